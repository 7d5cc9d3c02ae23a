// SPDX-License-Identifier: GPL-2.0-only
/* From the bytes of a CSV file to UTF-8 */
#include <iconv.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "sheet.h"

#define PIPE_SIZE_MAX	(64 * INPUT_MAX)

/* Call dcl_input_free() even if this fails. */
int sheet_read(struct dcl_input *in, const char *path)
{
	size_t max = PIPE_SIZE_MAX;
	struct stat st;

	/* The reader asks for its limit in one piece, which a small machine may refuse. */
	*in = (struct dcl_input){ .name = path };
	if (!stat(path, &st) && S_ISREG(st.st_mode)) {
		if (st.st_size > SHEET_SIZE_MAX)
			return fail(STATUS_USAGE,
				    "%s is over %d MiB; split it into files of at most %d rows",
				    path, SHEET_SIZE_MAX >> 20, SHEET_ROWS_MAX);
		max = st.st_size + INPUT_MAX;
	}
	return lib_status(dcl_input_from_file(in, path, max, &lib_error));
}

static size_t line_of(const char *text, const char *at)
{
	size_t line = 1;

	while (text < at)
		line += *text++ == '\n';
	return line;
}

/* No file says which code page it has, so the user is shown how it was read. */
static int from_windows_1252(struct dcl_input *in, size_t first)
{
	size_t left = in->size, room = 3 * in->size;
	char *from = in->data, *text, *to;
	iconv_t converter = iconv_open("UTF-8", "WINDOWS-1252");

	if (converter == (iconv_t)-1)
		return fail(STATUS_USAGE,
			    "this is not UTF-8, and the system cannot convert Windows-1252; save it as CSV UTF-8");
	text = need(calloc(1, room + 1));
	to = text;
	iconv(converter, &from, &left, &to, &room);
	iconv_close(converter);
	dcl_input_free(in);
	in->data = text;
	in->size = to - text;

	if (left) {
		error_place(in->name, line_of(text, to));
		return fail(STATUS_USAGE,
			    "this is neither UTF-8 nor Windows-1252; save the file as CSV UTF-8");
	}
	note("warning: read as Windows-1252; if this line has no '%.*s', save it as CSV UTF-8",
	     (int)utf8_length(text + first), text + first);
	return 0;
}

int sheet_decode(struct dcl_input *in)
{
	bool unicode = !strncmp(in->data, "\xef\xbb\xbf", 3);
	const char *invalid = NULL;
	int ret;

	if (!strncmp(in->data, "PK\3\4", 4) || !strncmp(in->data, "\xd0\xcf\x11\xe0", 4))
		return fail(STATUS_USAGE, "%s is a workbook or an archive; save the sheet as CSV",
			    in->name);
	ret = input_to_text(in);
	if (ret)
		return ret;
	/* DOS ended a file with Ctrl-Z. */
	if (in->size && in->data[in->size - 1] == 0x1a)
		in->data[--in->size] = '\0';

	for (const char *c = in->data; *c;) {
		size_t length = utf8_length(c);

		unicode |= length > 1;
		if (!length && !invalid)
			invalid = c;
		c += length ?: 1;
	}
	if (!invalid) {
		const char *accent = utf8_find_accent(in->data);

		if (accent)
			note("%s:%zu: warning: an accent is apart from its letter; retype it",
			     in->name, line_of(in->data, accent));
		return 0;
	}

	error_place(in->name, line_of(in->data, invalid));
	if (unicode)
		ret = fail(STATUS_USAGE,
			   "this line is not UTF-8, and other parts of the file are; retype it, and save the file as CSV UTF-8");
	else
		ret = from_windows_1252(in, invalid - in->data);
	error_place(NULL, 0);
	return ret;
}
