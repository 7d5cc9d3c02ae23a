// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Turns a key's payload as people write it into the form that the kernel takes.
 * The kernel can only say EINVAL, so each field is checked here as well. Any
 * part may be a secret: no message quotes the input.
 */
#include <openssl/crypto.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "internal.h"

#define BLANKS		" \t\n"
#define MAX_FIELDS	8

/**
 * struct field - one value of a payload
 * @name: the word before the value: the kind of key, or "option="
 * @size: bytes in a hex value, of which one as large as a public key must be
 *	one; or how many values a number has
 * @write: checks @value, and appends it to @payload
 */
struct field {
	const char *name;
	size_t size;
	int (*write)(const struct field *field, const char *value, char *payload,
		     struct deepcover_error *err);
};

static int write_hex(const struct field *field, const char *value, char *payload,
		     struct deepcover_error *err)
{
	uint8_t bytes[DEEPCOVER_PUBLIC_KEY_SIZE];
	char what[64];
	int ret;

	snprintf(what, sizeof(what), "the value after '%s'", field->name);
	ret = dcl_parse_hex(what, value, bytes, field->size, err);
	/* A kernel without ECDSA would not notice a point off the curve. */
	if (!ret && field->size == DEEPCOVER_PUBLIC_KEY_SIZE)
		ret = dcl_p256_check_point(bytes, err);
	if (ret == -EKEYREJECTED)
		ret = dcl_fail_driver(err, EDOM, "%s", what);
	if (!ret)
		dcl_format_hex(strchr(payload, '\0'), bytes, field->size);
	explicit_bzero(bytes, sizeof(bytes));
	return ret;
}

/* "R,S" */
int dcl_parse_certificate_pages(const char *what, const char *text, uint32_t *pages,
				struct deepcover_error *err)
{
	char r[2], s[2], more;

	if (sscanf(text, " %1[0-6] , %1[0-6] %c", r, s, &more) != 2 || *r == *s)
		return dcl_refuse(err, "'%s' takes two different pages from 0 to 6, as in 0,1",
				  what);
	pages[0] = *r - '0';
	pages[1] = *s - '0';
	return 0;
}

static int write_pages(const struct field *field, const char *value, char *payload,
		       struct deepcover_error *err)
{
	uint32_t pages[2];
	int ret = dcl_parse_certificate_pages(field->name, value, pages, err);

	if (!ret)
		sprintf(strchr(payload, '\0'), "%u,%u", pages[0], pages[1]);
	return ret;
}

static int write_number(const struct field *field, const char *value, char *payload,
			struct deepcover_error *err)
{
	char digits[3], more;

	if (sscanf(value, " %2[0-9] %c", digits, &more) != 1 || atoi(digits) >= (int)field->size)
		return dcl_refuse(err, "'%s' takes a number from 0 to %zu", field->name,
				  field->size - 1);
	sprintf(strchr(payload, '\0'), "%d", atoi(digits));
	return 0;
}

static int write_derivation(const struct field *field, const char *value, char *payload,
			    struct deepcover_error *err)
{
	char port[4], more;

	if (sscanf(value, " %3s %c", port, &more) != 1 ||
	    (strcasecmp(port, "rf") && strcasecmp(port, "i2c")))
		return dcl_refuse(err, "'%s' takes rf or i2c", field->name);
	sprintf(strchr(payload, '\0'), strcasecmp(port, "rf") ? "i2c" : "rf");
	return 0;
}

static int write_nothing(const struct field *field, const char *value, char *payload,
			 struct deepcover_error *err)
{
	if (value[strspn(value, BLANKS)])
		return dcl_refuse(err, "'%s' takes only options, such as slot=0", field->name);
	strchr(payload, '\0')[-1] = '\0';
	return 0;
}

/* Each row is a kind of key, then its options. */
static const struct field kinds[][MAX_FIELDS + 1] = {
	{
		{ "authority", DEEPCOVER_PUBLIC_KEY_SIZE, write_hex },
		{ "pages=", 0, write_pages },
		{ "constant=", 16, write_hex },
	}, {
		{ "device", DEEPCOVER_PUBLIC_KEY_SIZE, write_hex },
	}, {
		{ "secret", SECRET_SIZE, write_hex },
	}, {
		{ "master", SECRET_SIZE, write_hex },
		{ "binding=", SECRET_SIZE, write_hex },
		{ "partial=", SECRET_SIZE, write_hex },
		{ "page=", 16, write_number },
		{ "derivation=", 0, write_derivation },
		{ "id=", DEEPCOVER_ID_SIZE, write_hex },
	}, {
		{ "reader", 0, write_nothing },
		{ "slot=", 4, write_number },
		{ "reader_page=", 4, write_number },
		{ "binding=", SECRET_SIZE, write_hex },
		{ "partial=", SECRET_SIZE, write_hex },
		{ "page=", 16, write_number },
		{ "derivation=", 0, write_derivation },
		{ "id=", DEEPCOVER_ID_SIZE, write_hex },
	},
};

static const struct field *find_kind(const char *text)
{
	size_t length = strcspn(text, BLANKS);

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		if (!strncasecmp(kinds[i]->name, text, length) && !kinds[i]->name[length])
			return kinds[i];
	return NULL;
}

static const struct field *find_option(const struct field *kind, const char *text)
{
	for (const struct field *option = kind + 1; option->name; option++)
		if (!strncasecmp(option->name, text, strlen(option->name)))
			return option;
	return NULL;
}

/* Hex may have blanks in it, so a value runs up to the next word with "=", which is returned. */
static char *end_value(char *value)
{
	for (char *blank = strpbrk(value, BLANKS); blank; blank = strpbrk(blank + 1, BLANKS)) {
		if (blank[1 + strcspn(blank + 1, BLANKS "=")] == '=') {
			*blank = '\0';
			return blank + 1;
		}
	}
	return NULL;
}

/* Checks that a finished payload has the options that go together. */
static int check_form(const char *payload, struct deepcover_error *err)
{
	bool reader = !strncmp(payload, "reader", strlen("reader"));
	bool inside = strstr(payload, " reader_page="), binding = strstr(payload, " binding=");

	if (reader && !strstr(payload, " slot="))
		return dcl_refuse(err, "a 'reader' payload needs slot=");
	if (reader ? strchr(payload, ' ') == strrchr(payload, ' ') :
		     strncmp(payload, "master", strlen("master")))
		return 0;
	if (binding == inside || !strstr(payload, " partial=") || !strstr(payload, " page="))
		return dcl_refuse(err, "to derive secrets, give partial=, page= and %s",
				  reader ? "either binding= or reader_page=" : "binding=");
	return 0;
}

static int normalize(char *text, char *payload, struct deepcover_error *err)
{
	const struct field *kind, *field;
	bool seen[MAX_FIELDS] = {};
	int ret;

	text += strspn(text, BLANKS);
	kind = find_kind(text);
	if (!kind)
		return dcl_refuse(err,
				  "the input is %s: give a PEM or DER public key or certificate, or a payload that starts with 'authority', 'device', 'secret', 'master' or 'reader'",
				  *text ? "not a key" : "empty");

	*payload = '\0';
	for (field = kind; field; field = find_option(kind, text)) {
		char *value = text + strlen(field->name);

		if (seen[field - kind])
			return dcl_refuse(err, "the payload has '%s' twice", field->name);
		seen[field - kind] = true;

		text = end_value(value);
		sprintf(strchr(payload, '\0'), field == kind ? "%s " : " %s", field->name);
		ret = field->write(field, value, payload, err);
		if (ret)
			return ret;
		if (!text)
			return check_form(payload, err);
	}
	return dcl_refuse(err,
			  "the payload has an option that '%s' does not take; see 'deepcover key add -h'",
			  kind->name);
}

/*
 * Cuts @text to pieces. @payload needs PAYLOAD_SIZE bytes; the caller wipes both.
 * With @bare_secret, hex alone is a secret: no kind of key is spelt with hex digits alone.
 */
int dcl_payload_parse(char *text, bool bare_secret, char *payload, struct deepcover_error *err)
{
	const char *word = text + strspn(text, BLANKS);
	uint8_t secret[SECRET_SIZE];
	int ret;

	if (!bare_secret || strspn(word, "0123456789abcdefABCDEFxX:,") < strcspn(word, BLANKS))
		return normalize(text, payload, err);

	ret = dcl_parse_hex("the secret", text, secret, sizeof(secret), err);
	if (!ret)
		dcl_format_hex(payload + sprintf(payload, "secret "), secret, sizeof(secret));
	explicit_bzero(secret, sizeof(secret));
	return ret;
}

bool dcl_payload_is(const char *payload, const char *kind)
{
	return !strncmp(payload, kind, strlen(kind));
}

/* What follows @label, as in "secret " or " page=", or NULL */
const char *dcl_payload_value(const char *payload, const char *label)
{
	const char *at = strstr(payload, label);

	return at ? at + strlen(label) : NULL;
}

/* Leaves @bytes alone, and returns false, if @payload has no @label. */
bool dcl_payload_hex(const char *payload, const char *label, uint8_t *bytes, size_t size)
{
	const char *hex = dcl_payload_value(payload, label);

	for (size_t i = 0; hex && i < size; i++)
		bytes[i] = OPENSSL_hexchar2int(hex[2 * i]) << 4 |
			   OPENSSL_hexchar2int(hex[2 * i + 1]);
	return hex;
}
