/* SPDX-License-Identifier: GPL-2.0-only */
/* Templates: page contents with fields that are filled in for each chip */
#ifndef DEEPCOVER_TEMPLATE_H
#define DEEPCOVER_TEMPLATE_H

#include "../text/text.h"

#define NO_BREAK_SPACE	"\xc2\xa0"

/* How a value becomes bytes. @size is 0 if it depends on the value. */
struct encoding {
	const struct encoder *encoder;
	size_t size;
	bool big_endian;
};

/* One of @literal and @name is NULL. */
struct field {
	char *literal;
	char *name;
	struct encoding encoding;
};

struct template {
	struct field *fields;
	size_t count;
};

struct value {
	const char *name;
	const char *text;
};

/* Each name is there once. The strings belong to the caller. */
struct values {
	struct value *list;
	size_t count;
	size_t room;
};

/* encoding.c */

int encoding_parse(struct encoding *encoding, const char *text);
const char *encoding_apply(const struct encoding *encoding, const char *value,
			   uint8_t bytes[DEEPCOVER_PAGE_SIZE], size_t *size);
size_t utf8_length(const char *text);
const char *utf8_find_accent(const char *text);

/* template.c */

char *name_fold(char *name);
const char *values_get(const struct values *values, const char *name);
void values_add(struct values *values, const char *name, const char *text);
int template_parse(struct template *template, const char *text, size_t room);
int template_fill(const struct template *template, const struct values *values, bool hidden,
		  uint8_t *bytes, size_t room);
void template_free(struct template *template);

#endif
