// SPDX-License-Identifier: GPL-2.0-only
/* A result is built once, as JSON, and printed as that or as lines for people. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "text.h"

/* Only printable ASCII gets through: the bytes may be meant to steer a terminal. */
char *format_text(char *text, const uint8_t *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++)
		text[i] = bytes[i] >= ' ' && bytes[i] <= '~' ? bytes[i] : '.';
	text[size] = '\0';
	return text;
}

json_object *new_object(void)
{
	return need(json_object_new_object());
}

static json_object *put(json_object *object, const char *key, json_object *value)
{
	if (json_object_object_add(object, key, value))
		need(NULL);
	return value;
}

void put_string(json_object *object, const char *key, const char *value)
{
	put(object, key, need(json_object_new_string(value)));
}

/* An empty @value is null. */
void put_optional(json_object *object, const char *key, const char *value)
{
	put(object, key, *value ? need(json_object_new_string(value)) : NULL);
}

/* For text that need not be UTF-8, as JSON must be */
void put_printable(json_object *object, const char *key, const char *value)
{
	char *text = need(strdup(value));

	put_string(object, key, format_text(text, (const uint8_t *)value, strlen(value)));
	free(text);
}

/* Adds "time", in UTC, and returns it. */
const char *put_time(json_object *object)
{
	time_t now = time(NULL);
	char text[32];

	strftime(text, sizeof(text), "%FT%TZ", gmtime(&now));
	return json_object_get_string(put(object, "time", need(json_object_new_string(text))));
}

void put_hex(json_object *object, const char *key, const uint8_t *bytes, size_t size)
{
	char *text = need(malloc(HEX_SIZE(size)));

	put_string(object, key, dcl_format_hex(text, bytes, size));
	free(text);
}

void put_number(json_object *object, const char *key, int64_t value)
{
	put(object, key, need(json_object_new_int64(value)));
}

void put_bool(json_object *object, const char *key, bool value)
{
	put(object, key, need(json_object_new_boolean(value)));
}

void put_null(json_object *object, const char *key)
{
	put(object, key, NULL);
}

json_object *put_array(json_object *object, const char *key)
{
	return put(object, key, need(json_object_new_array()));
}

json_object *append(json_object *array, json_object *value)
{
	if (json_object_array_add(array, need(value)))
		need(NULL);
	return value;
}

void append_string(json_object *array, const char *value)
{
	append(array, json_object_new_string(value));
}

/* A number in hex, as in sysfs */
void put_manufacturer_id(json_object *object, uint32_t id)
{
	char text[HEX_SIZE(sizeof(id))];

	sprintf(text, "%04x", id);
	put_string(object, "manufacturer_id", text);
}

/* Prints @object on one line, and frees it. */
void print_json(json_object *object)
{
	int flags = JSON_C_TO_STRING_PLAIN | JSON_C_TO_STRING_NOSLASHESCAPE;

	puts(need((void *)json_object_to_json_string_ext(object, flags)));
	json_object_put(object);
}

static void print_value(json_object *value)
{
	if (json_object_is_type(value, json_type_boolean)) {
		fputs(json_object_get_boolean(value) ? " yes" : " no", stdout);
	} else if (!value) {
		fputs(" -", stdout);
	} else if (!json_object_is_type(value, json_type_array)) {
		putchar(' ');
		for (const char *c = json_object_get_string(value); *c; c++)
			printf(*c >= ' ' && *c <= '~' ? "%c" : "\\x%02x", (unsigned char)*c);
	} else if (!json_object_array_length(value)) {
		fputs(" none", stdout);
	} else {
		for (size_t i = 0; i < json_object_array_length(value); i++)
			print_value(json_object_array_get_idx(value, i));
	}
}

/* Prints @object as JSON with --json, else as a line for each key, and frees it. */
void print_result(const struct args *args, json_object *object)
{
	struct json_object_iter field;

	if (args->opt[OPT_JSON]) {
		print_json(object);
		return;
	}
	json_object_object_foreachC(object, field) {
		printf("%-16s", field.key);
		print_value(field.val);
		putchar('\n');
	}
	json_object_put(object);
}

/* Like print_result(), but without --json it prints only the value of @key. */
void print_field(const struct args *args, json_object *object, const char *key)
{
	if (args->opt[OPT_JSON]) {
		print_json(object);
		return;
	}
	puts(json_object_get_string(json_object_object_get(object, key)));
	json_object_put(object);
}

/* On stderr, so that it shows with --json and when the output is thrown away. */
void print_dry_run(void)
{
	note("DRY RUN: nothing was changed. Add --commit to do this; it cannot be undone.");
}
