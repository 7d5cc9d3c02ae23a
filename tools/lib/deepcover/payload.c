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
#define SOURCE_NAME_MAX	255

const char *const dcl_use_names[] = {
	[USE_VERIFY] = "verify",
	[USE_WRITE] = "write",
	[USE_ALL] = "all",
};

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

/* Hex with a digit too few or too many must not pass for base64, nor must several words. */
static bool is_base64(const char *value, uint8_t *bytes, size_t size)
{
	const char *word = value + strspn(value, BLANKS);
	size_t length = strcspn(word, BLANKS);

	return !word[length + strspn(word + length, BLANKS)] &&
	       strspn(word, "0123456789abcdefABCDEFxX") < length &&
	       dcl_parse_base64(word, length, bytes, size) == (ssize_t)size;
}

static int write_hex(const struct field *field, const char *value, char *payload,
		     struct deepcover_error *err)
{
	uint8_t bytes[DEEPCOVER_PUBLIC_KEY_SIZE];
	char what[64];
	int ret;

	snprintf(what, sizeof(what), "the value after '%s'", field->name);
	ret = dcl_parse_hex(what, value, bytes, field->size, err);
	if (ret && field->size >= SECRET_SIZE && is_base64(value, bytes, field->size))
		ret = 0;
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

static bool is_source(const char *value)
{
	return !strncmp(value, "encrypted:", 10) || !strncmp(value, "trusted:", 8);
}

/* The bytes, or the name of the key that has them */
static int write_secret(const struct field *field, const char *value, char *payload,
			struct deepcover_error *err)
{
	const char *word = value + strspn(value, BLANKS);
	int length = strcspn(word, BLANKS), name = length - strcspn(word, ":") - 1;

	if (!is_source(word))
		return write_hex(field, value, payload, err);
	if (!name || name > SOURCE_NAME_MAX || word[length + strspn(word + length, BLANKS)])
		return dcl_refuse(err,
				  "after 'encrypted:' or 'trusted:' comes a key's name, of up to %d bytes and without blanks",
				  SOURCE_NAME_MAX);
	sprintf(strchr(payload, '\0'), "%.*s", length, word);
	return 0;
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
		{ "secret", SECRET_SIZE, write_secret },
	}, {
		{ "master", SECRET_SIZE, write_secret },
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

/* Whether the first word of @text is a kind of key */
bool dcl_payload_starts_clause(const char *text)
{
	return find_kind(text + strspn(text, BLANKS));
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
	if (is_source(value + strspn(value, BLANKS)))
		value += strspn(value, BLANKS);
	for (char *blank = strpbrk(value, BLANKS); blank; blank = strpbrk(blank + 1, BLANKS)) {
		size_t length = strcspn(blank + 1, BLANKS "=");

		/* Base64 ends with "=" too, but is longer than any option's name. */
		if (blank[1 + length] == '=' && length < SECRET_SIZE) {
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

static int refuse_input(const char *what, struct deepcover_error *err)
{
	return dcl_refuse(err,
			  "the input is %s: give a P-256 public key or certificate, a secret, which must be 32 bytes, or a payload that starts with 'authority', 'device', 'secret', 'master' or 'reader'",
			  what);
}

static int normalize(char *text, char *payload, struct deepcover_error *err)
{
	const struct field *kind, *field;
	bool seen[MAX_FIELDS] = {};
	int ret;

	text += strspn(text, BLANKS);
	kind = find_kind(text);
	if (!kind)
		return refuse_input("not a key", err);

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

/* Cuts @text, which is one clause, to pieces. */
int dcl_payload_add_clause(struct deepcover_key *key, char *text, struct deepcover_error *err)
{
	if (key->count == DEEPCOVER_KEY_CLAUSES_MAX)
		return dcl_fail_input(err, E2BIG,
				      "a key takes at most %d clauses; retire one that is no longer needed",
				      DEEPCOVER_KEY_CLAUSES_MAX);
	return normalize(text, key->clauses[key->count++].payload, err);
}

/* With @narrow, @value may take away from what the key has been given so far. */
int dcl_payload_set_use(struct deepcover_key *key, const char *value, bool narrow,
			struct deepcover_error *err)
{
	enum dcl_use use = USE_VERIFY;

	while (use <= USE_ALL && strcasecmp(dcl_use_names[use], value))
		use++;
	if (use > USE_ALL)
		return dcl_refuse(err, "'use' is verify, write or all");
	if (key->use && (narrow ? use > key->use : use != key->use))
		return dcl_refuse(err, "the key has use=%s already, and cannot also have use=%s",
				  dcl_use_names[key->use], dcl_use_names[use]);
	key->use = use;
	return 0;
}

int dcl_payload_set_uses(struct deepcover_key *key, const char *value, struct deepcover_error *err)
{
	uint32_t page;

	if (dcl_parse_number("", value, 0, MAX6624X_PAGES - 1, &page, NULL))
		return dcl_refuse(err, "'uses' is a page from 0 to %d", MAX6624X_PAGES - 1);
	if (key->uses_page >= 0 && key->uses_page != (int)page)
		return dcl_refuse(err, "the key has uses=%d already, and cannot also have uses=%u",
				  key->uses_page, page);
	key->uses_page = page;
	return 0;
}

static char *next_word(char *word)
{
	word += strcspn(word, BLANKS);
	return word + strspn(word, BLANKS);
}

/* Takes the comments, "use=" and "uses=" out of @text. They may stand anywhere. */
static int take_whole_words(struct deepcover_key *key, char *text, struct deepcover_error *err)
{
	bool has_use = false, has_uses = false;
	int ret = 0;

	for (char *word = text + strspn(text, BLANKS); !ret && *word; word = next_word(word)) {
		size_t length = strcspn(word, *word == '#' ? "\n" : BLANKS);
		char after = word[length];

		if (*word != '#' && strncasecmp(word, "use=", 4) && strncasecmp(word, "uses=", 5))
			continue;
		word[length] = '\0';
		if (*word != '#' && word[3] == '=') {
			ret = has_use ? dcl_refuse(err, "the payload has 'use=' twice") :
					dcl_payload_set_use(key, word + 4, false, err);
			has_use = true;
		} else if (*word != '#') {
			ret = has_uses ? dcl_refuse(err, "the payload has 'uses=' twice") :
					 dcl_payload_set_uses(key, word + 5, err);
			has_uses = true;
		}
		memset(word, ' ', length);
		word[length] = after;
	}
	return ret;
}

static bool is_ban(const char *word)
{
	return !strncasecmp(word, "ban", 3) && strchr(BLANKS, word[3]);
}

/* Whether @word is about the whole key */
bool dcl_payload_is_rule(const char *word)
{
	return !strncasecmp(word, "use=", 4) || !strncasecmp(word, "uses=", 5) || is_ban(word);
}

/* Text around PEM is a remark, up to the first line that is plainly a payload's. */
char *dcl_payload_find(char *text)
{
	for (; *(text += strspn(text, BLANKS)); text += strcspn(text, "\n")) {
		const char *value = next_word(text);

		if (dcl_payload_is_rule(text))
			return text;
		if (find_kind(text) && (is_source(value) || !strncmp(value, "slot=", 5) ||
					strspn(value, "0123456789abcdefABCDEF") >= 2 * SECRET_SIZE))
			return text;
	}
	return NULL;
}

/* Ends the clause or list at @part, and returns the next one or NULL. */
static char *end_part(char *part)
{
	for (char *word = next_word(part); *word; word = next_word(word)) {
		if (is_ban(word) || find_kind(word)) {
			word[-1] = '\0';
			return word;
		}
	}
	return NULL;
}

static int add_bans(struct deepcover_key *key, char *part, struct deepcover_error *err)
{
	size_t before = key->bans.count;
	int ret = dcl_ban_parse(&key->bans, part + strlen("ban"), NULL, err);

	return ret || key->bans.count > before ? ret : dcl_refuse(err, "no ID follows 'ban'");
}

int dcl_payload_add_secret(struct deepcover_key *key, const uint8_t *secret,
			   struct deepcover_error *err)
{
	char clause[sizeof("secret ") + HEX_SIZE(SECRET_SIZE)];
	int ret;

	dcl_format_hex(stpcpy(clause, "secret "), secret, SECRET_SIZE);
	ret = dcl_payload_add_clause(key, clause, err);
	explicit_bzero(clause, sizeof(clause));
	return ret;
}

static int add_bare_secret(struct deepcover_key *key, const char *hex, struct deepcover_error *err)
{
	uint8_t secret[SECRET_SIZE];
	size_t size = 0;
	int ret = dcl_scan_hex("the hex", hex, secret, sizeof(secret), &size, err);

	if (!ret && size == DEEPCOVER_PUBLIC_KEY_SIZE)
		ret = dcl_refuse(err, "use= and uses= go on the lines after a public key");
	else if (!ret && size == SECRET_SIZE / 2)
		ret = dcl_refuse(err,
				 "a secret must be 32 bytes (64 hex digits), not 16; if these 32 characters are its bytes, convert them with 'xxd -p -c 32 -l 32'");
	else if (!ret && size != SECRET_SIZE)
		ret = dcl_refuse(err,
				 "a secret must be 32 bytes (64 hex digits) and a public key 64, not %zu",
				 size);
	ret = ret ?: dcl_payload_add_secret(key, secret, err);
	explicit_bzero(secret, sizeof(secret));
	return ret;
}

/*
 * Adds what @text says to @key, and cuts it to pieces; the caller wipes it. With
 * @bare_secret, hex alone is a secret: no kind of key is spelt with hex digits alone.
 */
int dcl_payload_parse(struct deepcover_key *key, char *text, bool bare_secret,
		      struct deepcover_error *err)
{
	char *part, *next;
	int ret;

	if (!text[strspn(text, BLANKS)])
		return bare_secret ? dcl_refuse(err, "it is empty; a secret must be 32 bytes") :
				     refuse_input("empty", err);
	ret = take_whole_words(key, text, err);
	part = text + strspn(text, BLANKS);
	if (ret || !*part)
		return ret;
	if (bare_secret && strspn(part, "0123456789abcdefABCDEFxX:,") >= strcspn(part, BLANKS))
		return add_bare_secret(key, text, err);

	for (; !ret && part; part = next) {
		next = end_part(part);
		ret = is_ban(part) ? add_bans(key, part, err) :
				     dcl_payload_add_clause(key, part, err);
	}
	return ret;
}

/* A reader that judges by itself picks the challenge, and does not show which ID it proved. */
int dcl_payload_check_whole(const struct deepcover_key *key, struct deepcover_error *err)
{
	if (!key->count)
		return dcl_refuse(err,
				  "the key has no clause, so it would trust no chip; give a public key, or 'authority', 'device', 'secret', 'master' or 'reader'");
	for (size_t i = 0; i < key->count; i++)
		if (dcl_payload_is(key->clauses[i].payload, "reader") &&
		    !dcl_payload_value(key->clauses[i].payload, " partial=") &&
		    (key->count > 1 || key->bans.count || key->uses_page >= 0))
			return dcl_refuse(err,
					  "a 'reader' clause without partial= must stand alone, with no other clause, ban or uses=");
	return 0;
}

/* The whole key for the kernel, or NULL without memory. Free it with dcl_payload_free(). */
char *dcl_payload_format(const struct deepcover_key *key)
{
	char *text = malloc((key->count + 1) * PAYLOAD_SIZE +
			    key->bans.count * HEX_SIZE(DEEPCOVER_ID_SIZE)), *end = text;

	if (!text)
		return NULL;
	for (size_t i = 0; i < key->count; i++)
		end = stpcpy(stpcpy(end, i ? " " : ""), key->clauses[i].payload);
	if (key->use)
		end += sprintf(end, " use=%s", dcl_use_names[key->use]);
	if (key->uses_page >= 0)
		end += sprintf(end, " uses=%d", key->uses_page);
	for (size_t i = 0; i < key->bans.count; i++) {
		end = stpcpy(end, i ? " " : " ban ");
		end = strchr(dcl_format_hex(end, key->bans.ids[i], DEEPCOVER_ID_SIZE), '\0');
	}
	return text;
}

void dcl_payload_free(char *text)
{
	explicit_bzero(text, strlen(text));
	free(text);
}

/* Whether the clause's secret is in another key, which only the kernel can read */
bool dcl_payload_has_source(const char *payload)
{
	return is_source(strchr(payload, ' ') + 1);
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
