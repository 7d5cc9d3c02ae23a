// SPDX-License-Identifier: GPL-2.0-only
/*
 * Data that is valid, but probably not what its author meant. A warning shows no data,
 * since the page may be one that is to be read-protected.
 */
#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "manifest.h"

#define NAME_CHARACTERS	"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_0123456789"

void manifest_warn(struct manifest *manifest, size_t line, const char *format, ...)
{
	char text[320];
	int length = snprintf(text, sizeof(text), "line %zu of the manifest: ", line);
	va_list ap;

	va_start(ap, format);
	vsnprintf(text + length, sizeof(text) - length, format, ap);
	va_end(ap);
	append_string(manifest->warnings, text);
}

/* As a shell, a batch file or a template would have it */
static bool has_variable(const char *text, bool template)
{
	for (const char *c = text; *c; c++) {
		size_t name = isdigit((unsigned char)c[1]) ? 0 : strspn(c + 1, NAME_CHARACTERS);

		if ((*c == '$' && (name || c[1] == '{' || c[1] == '(')) ||
		    (*c == '%' && name && c[name + 1] == '%') ||
		    (*c == '{' && !template && name && strchr(c, '}')) ||
		    (*c == '{' && c[1] == '{' && c[2] != '{' && strstr(c, "}}")))
			return true;
	}
	return false;
}

static bool has_escape(const char *text)
{
	for (const char *c = text; (c = strchr(c, '\\')); c++)
		if (c[1] && strchr("0nrtx", c[1]))
			return true;
	return false;
}

void manifest_warn_of_text(struct manifest *manifest, size_t line, const char *text, bool template)
{
	if (strpbrk(text, "\r\n"))
		manifest_warn(manifest, line,
			      "a line end is stored with the text, as '|' and '>' add one; put the text in quotes on the line of its key");
	else if (strpbrk(text, "\a\b\t\v\f\e"))
		manifest_warn(manifest, line,
			      "a tab or another control character is stored with the text; for a backslash, use single quotes");
	if (has_variable(text, template))
		manifest_warn(manifest, line,
			      "what looks like a variable is not replaced: its marks are stored as typed; write a plain {name} in a 'template', and give --set or --units");
	if (utf8_find_accent(text))
		manifest_warn(manifest, line,
			      "an accent is stored apart from its letter; retype the two as one character");
	if (has_escape(text))
		manifest_warn(manifest, line,
			      "the backslash is stored as typed; to store other bytes, use 'hex'");
	if (!strncmp(text, "\xe2\x80", 2) && text[2] && strchr("\x98\x9c\x9e", text[2]))
		manifest_warn(manifest, line,
			      "the curly quotation marks are stored with the text; use straight ones");
}

void manifest_warn_of_file(struct manifest *manifest, size_t line, const struct dcl_input *in)
{
	bool text = strlen(in->data) == in->size;
	uint8_t bytes[DEEPCOVER_PAGE_SIZE];
	size_t size = 0;

	for (size_t i = 2; i <= sizeof(bytes); i++)
		if (text && !dcl_parse_hex("", in->data, bytes, i, NULL))
			size = i;
	explicit_bzero(bytes, sizeof(bytes));
	for (size_t i = 0; text && i < in->size; i++)
		text = (uint8_t)in->data[i] >= ' ' || strchr("\t\r\n", in->data[i]);

	if (size)
		manifest_warn(manifest, line,
			      "the file holds hex digits, which are stored as %zu characters and not as %zu bytes; convert it with 'xxd -r -p'",
			      in->size, size);
	else if (!strncmp(in->data, "\xef\xbb\xbf", 3) ||
		 (in->size >= 4 && !memcmp(in->data, "\xff\xfe", 2) && in->data[2] && !in->data[3]))
		manifest_warn(manifest, line,
			      "the file starts with a byte-order mark, which is stored too; save it as UTF-8 without one");
	else if (text && in->size > 1 && in->data[in->size - 1] == '\n')
		manifest_warn(manifest, line,
			      "the file ends with a line end, which is stored too; write it with 'printf %%s'");
}

void manifest_warn_of_secret(struct manifest *manifest, size_t line, const char *payload)
{
	const char *kind = dcl_payload_is(payload, "master") ? "master " : "secret ";
	uint8_t secret[SECRET_SIZE];

	if (!dcl_payload_has_source(payload) &&
	    dcl_payload_hex(payload, kind, secret, sizeof(secret)) &&
	    !memcmp(secret, secret + 1, sizeof(secret) - 1))
		manifest_warn(manifest, line,
			      "the secret is %s, so anyone can guess it; make one with 'deepcover keygen'",
			      *secret ? "one byte repeated" : "all zeros");
	explicit_bzero(secret, sizeof(secret));
}
