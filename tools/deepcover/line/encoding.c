// SPDX-License-Identifier: GPL-2.0-only
/*
 * From a value, as a person or a spreadsheet wrote it, to bytes. Nothing here prints a
 * value: a function returns NULL, or an objection that completes "the value ...".
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "template.h"

#define DIGITS		"0123456789"
#define DAY_SECONDS	86400

struct output {
	const struct encoding *encoding;
	uint8_t *bytes;
	size_t size;
};

/* @suffix is what follows the name: nothing, a number of bytes, or bits and their order. */
struct encoder {
	const char *name;
	enum { SUFFIX_NONE, SUFFIX_BYTES, SUFFIX_BITS } suffix;
	size_t size;
	const char *(*encode)(struct output *out, const char *value);
};

static const char too_long[] = "is too long for its place in the page";
static const char out_of_range[] = "is out of range for its format";

/* The length of the character at @text, or 0 if it is not valid UTF-8 */
size_t utf8_length(const char *text)
{
	const uint8_t *c = (const uint8_t *)text;
	size_t length = *c < 0xe0 ? 2 : *c < 0xf0 ? 3 : 4;

	if (*c < 0x80)
		return 1;
	if (*c < 0xc2 || *c > 0xf4 || (*c == 0xe0 && c[1] < 0xa0) || (*c == 0xed && c[1] > 0x9f) ||
	    (*c == 0xf0 && c[1] < 0x90) || (*c == 0xf4 && c[1] > 0x8f))
		return 0;
	for (size_t i = 1; i < length; i++)
		if ((c[i] & 0xc0) != 0x80)
			return 0;
	return length;
}

/* The first accent in @text that is a character of its own, as macOS may save it, or NULL */
const char *utf8_find_accent(const char *text)
{
	for (const char *c = text; (c = strpbrk(c, "\xcc\xcd")); c++)
		if ((uint8_t)*c == 0xcc || (uint8_t)c[1] < 0xb0)
			return c;
	return NULL;
}

/* As in 1.23457E+11, which is what a spreadsheet leaves of a long serial number */
static bool is_rounded(const char *value)
{
	const char *rest = value + strspn(value, DIGITS ".,");

	return rest > value && !strncasecmp(rest, "E+", 2) && rest[2] &&
	       !rest[2 + strspn(rest + 2, DIGITS)];
}

static const char *check_value(const char *value)
{
	size_t length = strlen(value);

	if (!length)
		return "is empty";
	for (const char *c = value; *c; c += utf8_length(c)) {
		if (!utf8_length(c) || !strncmp(c, "\xef\xbf\xbd", 3))
			return "has a damaged character; retype it in UTF-8";
		if ((uint8_t)*c < ' ' || *c == 0x7f)
			return "has a line end or another control character; remove it";
	}
	if (is_rounded(value))
		return "was rounded by a spreadsheet; make its column text, and enter it again";
	if (*value == '#' && (strchr("!?#", value[length - 1]) || !strcmp(value, "#N/A")))
		return "is a spreadsheet's error message; correct the cell";
	return NULL;
}

static const char *encode_text(struct output *out, const char *value)
{
	size_t length = strlen(value);

	if (strstr(value, NO_BREAK_SPACE) || strstr(value, "\xe2\x80\x8b"))
		return "has a no-break or zero-width space; retype it";
	if (*value == '\'' && !value[1 + strspn(value + 1, DIGITS)])
		return "starts with an apostrophe, a spreadsheet's mark for text; remove that";
	if (length > (out->size ?: DEEPCOVER_PAGE_SIZE))
		return too_long;
	memcpy(out->bytes, value, length);
	out->size = out->size ?: length;
	return NULL;
}

static const char *encode_hex(struct output *out, const char *value)
{
	if (out->size)
		return dcl_parse_hex("", value, out->bytes, out->size, NULL) ?
		       "is not hex of the length that its format gives" : NULL;
	while (++out->size <= DEEPCOVER_PAGE_SIZE)
		if (!dcl_parse_hex("", value, out->bytes, out->size, NULL))
			return NULL;
	return "is not 1 to 32 bytes in hex, with two digits for each";
}

static const char *put_integer(struct output *out, uint64_t magnitude, bool negative, bool sign)
{
	uint64_t max = UINT64_MAX >> (64 - 8 * out->size + sign);
	uint64_t bits = negative ? -magnitude : magnitude;

	if (magnitude > (!negative ? max : sign ? max + 1 : 0))
		return out_of_range;
	for (size_t i = 0; i < out->size; i++)
		out->bytes[out->encoding->big_endian ? out->size - 1 - i : i] = bits >> 8 * i;
	return NULL;
}

/* The length of the mark at @text if exactly three digits follow it, or else 0 */
static size_t group_mark(const char *text)
{
	static const char *const marks[] = {
		",", ".", " ", "'", NO_BREAK_SPACE, "\xe2\x80\xaf", "\xe2\x80\x99",
	};

	for (size_t i = 0; i < ARRAY_SIZE(marks); i++)
		if (!strncmp(text, marks[i], strlen(marks[i])) &&
		    strspn(text + strlen(marks[i]), DIGITS) == 3)
			return strlen(marks[i]);
	return 0;
}

static const char *read_decimal(const char *text, uint64_t *number)
{
	size_t digits = strspn(text, DIGITS), groups = 0;
	const char *at = text + digits;
	char mark = *at;

	for (; digits <= 3 && *text != '0' && *at == mark && group_mark(at); groups++)
		at += group_mark(at) + 3;
	if (groups == 1 && !*at && strchr(".,", mark))
		return "could have a decimal mark or a thousands mark; write it with digits only";
	if (!digits ||
	    (*at && (!strchr(".,", *at) || (groups && *at == mark) || at[1 + strspn(at + 1, "0")])))
		return "is not a whole number";

	for (*number = 0; text < at; text++)
		if (strchr(DIGITS, *text) && (__builtin_mul_overflow(*number, 10, number) ||
					      __builtin_add_overflow(*number, *text - '0', number)))
			return out_of_range;
	return NULL;
}

static const char *encode_integer(struct output *out, const char *value)
{
	size_t minus = strncmp(value, "\xe2\x88\x92", 3) ? *value == '-' : 3;
	const char *objection;
	uint64_t number;
	char *end;

	value += minus ?: *value == '+';
	if (strncasecmp(value, "0x", 2)) {
		objection = read_decimal(value, &number);
	} else {
		errno = 0;
		number = strtoull(value, &end, 16);
		objection = *end ? "is not a whole number" : errno ? out_of_range : NULL;
	}
	return objection ?: put_integer(out, number, minus, *out->encoding->encoder->name == 'i');
}

static bool date_matches(const char *value, const char *form, time_t *seconds)
{
	static const char *const midnights[] = {
		"", " 00:00", " 0:00", " 00:00:00", " 0:00:00", "T00:00:00", "T00:00:00Z",
	};
	struct tm date = {};
	const char *rest = strptime(value, form, &date);
	int day = date.tm_mday;

	/* A year of two digits ends up before 1900, and timegm() moves 30 February. */
	if (!rest || date.tm_year < 0)
		return false;
	*seconds = timegm(&date);
	for (size_t i = 0; i < ARRAY_SIZE(midnights); i++)
		if (!strcmp(rest, midnights[i]))
			return date.tm_mday == day;
	return false;
}

static const char *read_date(const char *value, time_t *seconds)
{
	static const char *const forms[] = {
		"%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y",
		"%d %b %Y", "%d-%b-%Y", "%b %d, %Y", "%b %d %Y",
	};
	bool found = false;
	time_t reading;

	if (date_matches(value, strspn(value, DIGITS) == 8 ? "%Y%m%d" : "%Y-%m-%d", seconds))
		return NULL;
	for (size_t i = 0; i < ARRAY_SIZE(forms); i++) {
		if (!date_matches(value, forms[i], &reading))
			continue;
		if (found && reading != *seconds)
			return "could have the day or the month first; write it as YYYY-MM-DD";
		*seconds = reading;
		found = true;
	}
	return found ? NULL : "is not a date; write it as YYYY-MM-DD";
}

static const char *encode_date(struct output *out, const char *value)
{
	const char *name = out->encoding->encoder->name;
	time_t seconds;
	const char *objection = read_date(value, &seconds);
	char text[16];

	if (objection)
		return objection;
	if (!strcmp(name, "days") || !strcmp(name, "unix"))
		return put_integer(out, llabs(seconds) / (*name == 'd' ? DAY_SECONDS : 1),
				   seconds < 0, false);
	strftime(text, sizeof(text), strcmp(name, "date") ? "%Y%m%d" : "%F", gmtime(&seconds));
	return strcmp(name, "bcd") ? encode_text(out, text) : encode_hex(out, text);
}

static const struct encoder encoders[] = {
	{ "text", SUFFIX_BYTES, 0, encode_text },
	{ "hex", SUFFIX_BYTES, 0, encode_hex },
	{ "u", SUFFIX_BITS, 0, encode_integer },
	{ "i", SUFFIX_BITS, 0, encode_integer },
	{ "date", SUFFIX_NONE, 10, encode_date },
	{ "yyyymmdd", SUFFIX_NONE, 8, encode_date },
	{ "bcd", SUFFIX_NONE, 4, encode_date },
	{ "days", SUFFIX_BITS, 0, encode_date },
	{ "unix", SUFFIX_BITS, 0, encode_date },
};

static bool parse_suffix(struct encoding *encoding, const char *suffix)
{
	size_t digits = strspn(suffix, DIGITS);
	size_t number = digits && digits <= 2 ? atoi(suffix) : 0;
	const char *order = suffix + digits;

	if (!*suffix)
		return encoding->encoder->suffix != SUFFIX_BITS;
	if (encoding->encoder->suffix == SUFFIX_BYTES) {
		encoding->size = number;
		return number && number <= DEEPCOVER_PAGE_SIZE && !*order;
	}
	encoding->size = number / 8;
	encoding->big_endian = !strcasecmp(order, "be");
	return encoding->encoder->suffix == SUFFIX_BITS && number && number <= 64 &&
	       !(number % 8) &&
	       (encoding->big_endian || !strcasecmp(order, "le") || (number == 8 && !*order));
}

int encoding_parse(struct encoding *encoding, const char *text)
{
	for (size_t i = 0; i < ARRAY_SIZE(encoders); i++) {
		size_t length = strlen(encoders[i].name);

		*encoding = (struct encoding){ &encoders[i], encoders[i].size, false };
		if (!strncasecmp(text, encoders[i].name, length) &&
		    parse_suffix(encoding, text + length))
			return 0;
	}
	return fail(STATUS_USAGE,
		    "unknown format '%.24s'; use text or hex, a number with its bits and byte order as in u8, u16le or i32be, or for a date: date, yyyymmdd, bcd, days16le or unix32be",
		    text);
}

const char *encoding_apply(const struct encoding *encoding, const char *value,
			   uint8_t bytes[DEEPCOVER_PAGE_SIZE], size_t *size)
{
	struct output out = { encoding, memset(bytes, 0, DEEPCOVER_PAGE_SIZE), encoding->size };
	const char *objection = check_value(value) ?: encoding->encoder->encode(&out, value);

	*size = out.size;
	return objection;
}
