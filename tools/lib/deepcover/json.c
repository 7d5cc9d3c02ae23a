// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The members of one JSON object (RFC 8259) from someone who is not trusted. This
 * allocates nothing, whereas json-c crashes if an allocation fails.
 */
#include <openssl/crypto.h>
#include <string.h>

#include "internal.h"

#define DEPTH_MAX	32

/* The text ends with a NUL, and @at never passes that. */
struct scanner {
	char *at;
	struct dcl_json *json;
};

static bool refuse(struct scanner *s, const char *problem)
{
	s->json->problem = problem;
	return false;
}

static void skip_blanks(struct scanner *s)
{
	for (; *s->at == ' ' || *s->at == '\t' || *s->at == '\r' || *s->at == '\n'; s->at++)
		s->json->line += *s->at == '\n' && s->at[1];
}

static bool take(struct scanner *s, const char *word)
{
	if (strncmp(s->at, word, strlen(word)))
		return false;
	s->at += strlen(word);
	return true;
}

static bool take_mark(struct scanner *s, const char *mark)
{
	skip_blanks(s);
	return take(s, mark);
}

static bool take_digits(struct scanner *s)
{
	size_t count = strspn(s->at, "0123456789");

	s->at += count;
	return count;
}

/* What follows a backslash, or -1 */
static int take_escape(struct scanner *s)
{
	static const char letters[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
	const char *letter = *s->at ? strchr(letters, *s->at) : NULL;
	int code = 0;

	if (letter) {
		s->at++;
		return meanings[letter - letters];
	}
	if (!take(s, "u") || strspn(s->at, "0123456789abcdefABCDEF") < 4)
		return -1;
	for (int i = 0; i < 4; i++)
		code = code << 4 | OPENSSL_hexchar2int(*s->at++);
	return code;
}

/* Decodes it in place, and ends it with a NUL. No escape is shorter than its UTF-8. */
static bool scan_string(struct scanner *s, struct dcl_json_value *value)
{
	char *to = s->at;

	*value = (struct dcl_json_value){ .type = DCL_JSON_STRING, .text = to };
	if (!take(s, "\""))
		return false;
	while (*s->at != '"') {
		int code;

		if ((unsigned char)*s->at < ' ')
			return false;
		if (*s->at != '\\') {
			*to++ = *s->at++;
			continue;
		}
		s->at++;
		code = take_escape(s);
		if (code < 0)
			return false;
		if (code >= 0x800)
			*to++ = 0xe0 | code >> 12;
		if (code >= 0x80)
			*to++ = (code >= 0x800 ? 0x80 : 0xc0) | (code >> 6 & 0x3f);
		*to++ = code >= 0x80 ? 0x80 | (code & 0x3f) : code;
	}
	s->at++;
	*to = '\0';
	value->size = to - value->text;
	return true;
}

static bool scan_number(struct scanner *s, struct dcl_json_value *value)
{
	take(s, "-");
	if (!take(s, "0") && !take_digits(s))
		return false;
	value->size = s->at - value->text;
	if (take(s, ".") && !take_digits(s))
		return false;
	if (take(s, "e") || take(s, "E")) {
		s->at += *s->at == '+' || *s->at == '-';
		if (!take_digits(s))
			return false;
	}
	if (s->at == value->text + value->size)
		value->type = DCL_JSON_INTEGER;
	return true;
}

/* Returns NULL if there is no such member. */
const struct dcl_json_value *dcl_json_find(const struct dcl_json *json, const char *name)
{
	for (size_t i = 0; i < json->count; i++)
		if (!strcmp(json->members[i].name, name))
			return &json->members[i].value;
	return NULL;
}

/* Of two members of one name, the caller's own parser might take the other. */
static bool keep_member(struct scanner *s, const struct dcl_json_value *name,
			const struct dcl_json_value *value)
{
	struct dcl_json *json = s->json;

	if (strlen(name->text) != name->size)
		return refuse(s, "a name has a NUL character");
	if (json->count == ARRAY_SIZE(json->members))
		return refuse(s, "too many members");
	json->ambiguous |= !!dcl_json_find(json, name->text);
	json->members[json->count].name = name->text;
	json->members[json->count++].value = *value;
	return true;
}

static bool scan_value(struct scanner *s, struct dcl_json_value *value, int depth);

/* The rest of an object or array. Only the outermost object's members are kept. */
static bool scan_items(struct scanner *s, bool object, int depth)
{
	const char *end = object ? "}" : "]";
	struct dcl_json_value name, value;

	if (depth >= DEPTH_MAX)
		return refuse(s, "nesting too deep");
	if (take_mark(s, end))
		return true;
	do {
		skip_blanks(s);
		if (object && (!scan_string(s, &name) || !take_mark(s, ":")))
			return false;
		if (!scan_value(s, &value, depth + 1))
			return false;
		if (object && !depth && !keep_member(s, &name, &value))
			return false;
	} while (take_mark(s, ","));
	return take(s, end);
}

static bool scan_value(struct scanner *s, struct dcl_json_value *value, int depth)
{
	skip_blanks(s);
	*value = (struct dcl_json_value){ .type = DCL_JSON_OTHER, .text = s->at };
	if (*s->at == '"')
		return scan_string(s, value);
	if (*s->at == '{' || *s->at == '[')
		return scan_items(s, *s->at++ == '{', depth);

	if (take(s, "true") || take(s, "false"))
		value->type = DCL_JSON_BOOLEAN;
	else if (take(s, "null"))
		value->type = DCL_JSON_NULL;
	else
		return scan_number(s, value);
	return true;
}

/* Cuts @text to pieces, which @json then points to. Returns false unless it is one object. */
bool dcl_json_scan(struct dcl_json *json, char *text)
{
	bool object = text[strspn(text, " \t\r\n")] == '{';
	struct scanner s = { .at = text, .json = json };
	struct dcl_json_value root;

	*json = (struct dcl_json){ .line = 1 };
	if (scan_value(&s, &root, 0)) {
		skip_blanks(&s);
		if (!*s.at && object)
			return true;
		if (!*s.at)
			return refuse(&s, "another type");
	}
	return refuse(&s, json->problem ?:
		      *s.at ? "unexpected character" : "unexpected end of data");
}
