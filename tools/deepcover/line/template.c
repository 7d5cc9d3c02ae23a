// SPDX-License-Identifier: GPL-2.0-only
/* Templates such as "SN {serial} {gain:u16le}", and the named values that fill them */
#include <stdlib.h>
#include <string.h>

#include "template.h"

/* Makes "Serial No", "serial-no" and "SERIAL_NO" one name, in place. */
char *name_fold(char *name)
{
	uint8_t *to = (uint8_t *)name, last = 0;

	for (const uint8_t *from = to; *from; from++) {
		bool space = *from == 0xc2 && from[1] == 0xa0;
		uint8_t c = space ? *++from : *from;

		/* The capitals of ASCII, and those of Latin-1 */
		if ((c >= 'A' && c <= 'Z') || (last == 0xc3 && c >= 0x80 && c < 0x9f && c != 0x97))
			c += 'a' - 'A';
		if (space || c <= ' ' || c == '-')
			c = '_';
		if (c != '_' || (last && last != '_'))
			*to++ = c;
		last = c;
	}
	to -= last == '_' && to > (uint8_t *)name;
	*to = '\0';
	return name;
}

const char *values_get(const struct values *values, const char *name)
{
	for (size_t i = 0; i < values->count; i++)
		if (!strcmp(values->list[i].name, name))
			return values->list[i].text;
	return NULL;
}

/* The first value of a name stays. */
void values_add(struct values *values, const char *name, const char *text)
{
	if (values_get(values, name))
		return;
	if (values->count == values->room) {
		values->room = 2 * values->room + 8;
		values->list = need(reallocarray(values->list, values->room, sizeof(struct value)));
	}
	values->list[values->count++] = (struct value){ name, text };
}

static int parse_field(struct field *field, const char **cursor)
{
	const char *text = *cursor + 1;
	size_t length = strcspn(text, "{}");
	char *format;

	if (**cursor == '}' || text[length] != '}')
		return fail(STATUS_USAGE,
			    "a brace in the template has no partner; write {{ or }} to store one");
	*cursor = text + length + 1;
	field->name = need(strndup(text, length));
	format = strchr(field->name, ':');
	if (format)
		*format++ = '\0';
	if (!*name_fold(field->name))
		return fail(STATUS_USAGE, "a field of the template has no name, as in {serial}");
	return encoding_parse(&field->encoding, format ? name_fold(format) : "text");
}

/* Call template_free() even if this fails. @room is the bytes that it may fill. */
int template_parse(struct template *template, const char *text, size_t room)
{
	size_t least = 0;
	int ret = 0;

	/* Each field takes a byte or more. */
	template->fields = need(calloc(room + 1, sizeof(*template->fields)));
	while (!ret && *text && least <= room) {
		struct field *field = &template->fields[template->count++];
		size_t length = strcspn(text, "{}");

		if (length || text[0] == text[1]) {
			field->literal = need(strndup(text, length ?: 1));
			text += length ?: 2;
			least += length ?: 1;
		} else {
			ret = parse_field(field, &text);
			least += field->encoding.size ?: 1;
		}
	}
	if (!ret && least > room)
		return fail(STATUS_USAGE, "the template takes more than the %zu bytes that fit",
			    room);
	return ret;
}

static int encode_field(const struct field *field, const struct values *values, bool hidden,
			uint8_t *bytes, size_t *size)
{
	const char *objection, *value;

	if (field->literal) {
		*size = strlen(field->literal);
		memcpy(bytes, field->literal, *size);
		return 0;
	}
	value = values_get(values, field->name);
	if (!value)
		return fail(STATUS_USAGE, "{%s} has no value; give --set %s=VALUE or --units",
			    field->name, field->name);
	objection = encoding_apply(&field->encoding, value, bytes, size);
	if (objection && (hidden || !*value))
		return fail(STATUS_USAGE, "the value of {%s} %s", field->name, objection);
	if (objection)
		return fail(STATUS_USAGE, "the value '%.64s' of {%s} %s", value, field->name,
			    objection);
	return 0;
}

/* Fills all @room bytes, the last with zeros. If @hidden, no message shows a value. */
int template_fill(const struct template *template, const struct values *values, bool hidden,
		  uint8_t *bytes, size_t room)
{
	uint8_t piece[DEEPCOVER_PAGE_SIZE];
	const char *longest = NULL;
	size_t used = 0, most = 0, size;
	int ret = 0;

	memset(bytes, 0, room);
	for (size_t i = 0; i < template->count; i++) {
		const struct field *field = &template->fields[i];

		ret = encode_field(field, values, hidden, piece, &size);
		if (ret)
			break;
		if (used + size <= room)
			memcpy(bytes + used, piece, size);
		used += size;
		if (field->name && !field->encoding.size && size > most) {
			longest = field->name;
			most = size;
		}
	}
	explicit_bzero(piece, sizeof(piece));
	if (!ret && used > room)
		return fail(STATUS_USAGE,
			    "the template comes to %zu bytes, of which {%s} takes %zu, and only %zu fit",
			    used, longest, most, room);
	return ret;
}

void template_free(struct template *template)
{
	for (size_t i = 0; i < template->count; i++) {
		free(template->fields[i].literal);
		free(template->fields[i].name);
	}
	free(template->fields);
	*template = (struct template){};
}
