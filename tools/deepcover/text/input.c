// SPDX-License-Identifier: GPL-2.0-only
/* The library's decoding of files, hex and numbers, with its failures printed */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "text.h"

#define TIMEOUT_MAX	2000000

/* Reads the bytes of @path, or of stdin for NULL or "-". Call dcl_input_free() if it succeeds. */
int input_read(struct dcl_input *in, const char *path)
{
	if (!path || !strcmp(path, "-"))
		return lib_status(dcl_input_from_fd(in, "standard input", STDIN_FILENO, INPUT_MAX,
						    &lib_error));
	return lib_status(dcl_input_from_file(in, path, INPUT_MAX, &lib_error));
}

int input_to_text(struct dcl_input *in)
{
	return lib_status(dcl_input_to_text(in, &lib_error));
}

int parse_hex(const char *what, const char *text, uint8_t *bytes, size_t size)
{
	return lib_status(dcl_parse_hex(what, text, bytes, size, &lib_error));
}

int parse_number(const char *what, const char *text, uint32_t min, uint32_t max, uint32_t *value)
{
	return lib_status(dcl_parse_number(what, text, min, max, value, &lib_error));
}

/* i2cdetect shows 0x19 as 19, and 19 is another valid address, so that gets a note. */
int parse_address(const char *what, const char *text, uint32_t *address)
{
	if (dcl_parse_number(what, text, BAY_ADDRESS_FIRST, BAY_ADDRESS_LAST, address, NULL))
		return fail(STATUS_USAGE, "%s must be a 7-bit address from 0x08 to 0x77, not '%s'",
			    what, text);
	if (strncasecmp(text, "0x", 2))
		note("%s %s is decimal, and means 0x%02x", what, text, *address);
	return 0;
}

/* --timeout in seconds, which may have a fraction. Without it, *@ms is -1. */
int parse_timeout(const struct args *args, int *ms)
{
	const char *text = args->opt[OPT_TIMEOUT];
	double seconds;
	char *end;

	*ms = -1;
	if (!text)
		return 0;
	seconds = strtod(text, &end);
	if (end == text || *end || text[strspn(text, "0123456789.")] || seconds > TIMEOUT_MAX)
		return fail(STATUS_USAGE, "--timeout takes 0 to %d seconds, as in 2.5, not '%s'",
			    TIMEOUT_MAX, text);
	*ms = seconds * 1000 + 0.5;
	return 0;
}
