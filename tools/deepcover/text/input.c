// SPDX-License-Identifier: GPL-2.0-only
/* The library's decoding of files, hex and numbers, with its failures printed */
#include <string.h>
#include <unistd.h>

#include "text.h"

/* Reads the bytes of @path, or of stdin for NULL or "-". Call dcl_input_free() if it succeeds. */
int input_read(struct dcl_input *in, const char *path)
{
	if (!path || !strcmp(path, "-"))
		return lib_status(dcl_input_from_fd(in, "standard input", STDIN_FILENO,
						    &lib_error));
	return lib_status(dcl_input_from_file(in, path, &lib_error));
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
