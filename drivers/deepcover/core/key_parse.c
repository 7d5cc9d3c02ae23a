// SPDX-License-Identifier: GPL-2.0-only
/*
 * The text form of a key. A clause is a kind, its value in hex, and name=value
 * options. "ban" with its IDs, "use=" and "uses=" apply to the whole key.
 */

#include <linux/kernel.h>
#include <linux/string.h>

#include "../compat.h"
#include "trust.h"

/* A certificate lies in EEPROM, and the DS28E39 has seven pages of it. */
#define DEEPCOVER_CERTIFICATE_PAGE_MAX	6
#define DEEPCOVER_MAC_PAGE_MAX		15
#define DEEPCOVER_SLOT_MAX		3
#define DEEPCOVER_READER_PAGE_MAX	3

const char * const deepcover_use_names[] = {
	[DEEPCOVER_USE_VERIFY] = "verify",
	[DEEPCOVER_USE_WRITE] = "write",
	[DEEPCOVER_USE_ALL] = "all",
};

const char * const deepcover_source_names[] = {
	[DEEPCOVER_SOURCE_ENCRYPTED] = "encrypted",
	[DEEPCOVER_SOURCE_TRUSTED] = "trusted",
};

static char *deepcover_next_word(char **text)
{
	char *word;

	do {
		word = strsep(text, " \t\r\n");
	} while (word && !*word);

	return word;
}

static int deepcover_parse_hex(const char *text, u8 *out, size_t len)
{
	return text && strlen(text) == 2 * len ? hex2bin(out, text, len) : -EINVAL;
}

static int deepcover_parse_number(const char *text, u8 *out, u8 max)
{
	return !text || kstrtou8(text, 10, out) || *out > max ? -EINVAL : 0;
}

static int deepcover_parse_public_key(char *text, struct deepcover_key *key)
{
	key->certificate_pages[1] = 1;
	return deepcover_parse_hex(text, key->public_key, sizeof(key->public_key));
}

static int deepcover_parse_pages(char *text, struct deepcover_key *key)
{
	u8 *pages = key->certificate_pages;
	char *first = strsep(&text, ",");

	if (deepcover_parse_number(first, &pages[0], DEEPCOVER_CERTIFICATE_PAGE_MAX) ||
	    deepcover_parse_number(text, &pages[1], DEEPCOVER_CERTIFICATE_PAGE_MAX))
		return -EINVAL;
	return pages[0] == pages[1] ? -EINVAL : 0;
}

static int deepcover_parse_constant(char *text, struct deepcover_key *key)
{
	return deepcover_parse_hex(text, key->constant, sizeof(key->constant));
}

/* Either the bytes, or TYPE:NAME; then the caller takes the name from after the colon. */
static int deepcover_parse_secret(char *text, struct deepcover_key *key)
{
	const char *type;

	if (!text || !strchr(text, ':'))
		return deepcover_parse_hex(text, key->secret, sizeof(key->secret));

	type = strsep(&text, ":");
	for (key->source = DEEPCOVER_SOURCE_TRUSTED; key->source; key->source--)
		if (!strcmp(type, deepcover_source_names[key->source]))
			break;
	return key->source && *text ? 0 : -EINVAL;
}

static int deepcover_parse_binding(char *text, struct deepcover_key *key)
{
	return deepcover_parse_hex(text, key->binding, sizeof(key->binding));
}

static int deepcover_parse_partial(char *text, struct deepcover_key *key)
{
	key->derived = true;
	return deepcover_parse_hex(text, key->partial, sizeof(key->partial));
}

static int deepcover_parse_page(char *text, struct deepcover_key *key)
{
	return deepcover_parse_number(text, &key->binding_page, DEEPCOVER_MAC_PAGE_MAX);
}

static int deepcover_parse_derivation(char *text, struct deepcover_key *key)
{
	key->i2c_derivation = !strcmp(text, "i2c");
	return key->i2c_derivation || !strcmp(text, "rf") ? 0 : -EINVAL;
}

static int deepcover_parse_id(char *text, struct deepcover_key *key)
{
	key->fixed_id = true;
	return deepcover_parse_hex(text, key->id, sizeof(key->id));
}

static int deepcover_parse_slot(char *text, struct deepcover_key *key)
{
	return deepcover_parse_number(text, &key->slot, DEEPCOVER_SLOT_MAX);
}

static int deepcover_parse_reader_page(char *text, struct deepcover_key *key)
{
	key->binding_in_reader = true;
	return deepcover_parse_number(text, &key->reader_page, DEEPCOVER_READER_PAGE_MAX);
}

enum deepcover_option {
	DEEPCOVER_OPT_PAGES,
	DEEPCOVER_OPT_CONSTANT,
	DEEPCOVER_OPT_BINDING,
	DEEPCOVER_OPT_PARTIAL,
	DEEPCOVER_OPT_PAGE,
	DEEPCOVER_OPT_DERIVATION,
	DEEPCOVER_OPT_ID,
	DEEPCOVER_OPT_SLOT,
	DEEPCOVER_OPT_READER_PAGE,
};

#define OPT(name)	BIT(DEEPCOVER_OPT_##name)

struct deepcover_key_word {
	const char *name;
	int (*parse)(char *text, struct deepcover_key *key);
};

static const struct deepcover_key_word deepcover_key_kinds[] = {
	[DEEPCOVER_KEY_AUTHORITY] = { "authority", deepcover_parse_public_key },
	[DEEPCOVER_KEY_DEVICE] = { "device", deepcover_parse_public_key },
	[DEEPCOVER_KEY_SECRET] = { "secret", deepcover_parse_secret },
	[DEEPCOVER_KEY_MASTER] = { "master", deepcover_parse_secret },
	[DEEPCOVER_KEY_READER] = { "reader" },
	{ }
};

static const struct deepcover_key_word deepcover_key_options[] = {
	[DEEPCOVER_OPT_PAGES] = { "pages", deepcover_parse_pages },
	[DEEPCOVER_OPT_CONSTANT] = { "constant", deepcover_parse_constant },
	[DEEPCOVER_OPT_BINDING] = { "binding", deepcover_parse_binding },
	[DEEPCOVER_OPT_PARTIAL] = { "partial", deepcover_parse_partial },
	[DEEPCOVER_OPT_PAGE] = { "page", deepcover_parse_page },
	[DEEPCOVER_OPT_DERIVATION] = { "derivation", deepcover_parse_derivation },
	[DEEPCOVER_OPT_ID] = { "id", deepcover_parse_id },
	[DEEPCOVER_OPT_SLOT] = { "slot", deepcover_parse_slot },
	[DEEPCOVER_OPT_READER_PAGE] = { "reader_page", deepcover_parse_reader_page },
	{ }
};

#define DERIVED		(OPT(PARTIAL) | OPT(PAGE))
#define VARIANTS	(OPT(DERIVATION) | OPT(ID))

/* The sets of options that make sense */
static const struct {
	enum deepcover_key_kind kind;
	unsigned long required;
	unsigned long optional;
} deepcover_key_forms[] = {
	{ DEEPCOVER_KEY_AUTHORITY, 0, OPT(PAGES) | OPT(CONSTANT) },
	{ DEEPCOVER_KEY_DEVICE },
	{ DEEPCOVER_KEY_SECRET },
	{ DEEPCOVER_KEY_MASTER, OPT(BINDING) | DERIVED, VARIANTS },
	{ DEEPCOVER_KEY_READER, OPT(SLOT) },
	{ DEEPCOVER_KEY_READER, OPT(SLOT) | OPT(BINDING) | DERIVED, VARIANTS },
	{ DEEPCOVER_KEY_READER, OPT(SLOT) | OPT(READER_PAGE) | DERIVED, VARIANTS },
};

static const struct deepcover_key_word *deepcover_find_word(const struct deepcover_key_word *word,
							    const char *name)
{
	for (; name && word->name; word++)
		if (!strcmp(word->name, name))
			return word;
	return NULL;
}

const char *deepcover_kind_name(enum deepcover_key_kind kind)
{
	return deepcover_key_kinds[kind].name;
}

/**
 * struct deepcover_parser - where the parser is
 * @text: what is left to read
 * @trust: what has been read
 * @parse: the caller's
 * @clause: the one that options now belong to, or NULL
 * @seen: a bit for each option that it has
 * @in_bans: IDs are now expected
 * @bans_before: how many there were before the last "ban"
 * @has_use: "use=" has been given
 */
struct deepcover_parser {
	char *text;
	struct deepcover_trust *trust;
	struct deepcover_parse *parse;
	struct deepcover_key *clause;
	unsigned long seen;
	bool in_bans;
	unsigned int bans_before;
	bool has_use;
};

static int deepcover_refuse(struct deepcover_parser *p, int error, const char *why)
{
	p->parse->why = why;
	return error;
}

/* Ends a clause or a list of IDs. */
static int deepcover_end_part(struct deepcover_parser *p)
{
	const struct deepcover_key *clause = p->clause;
	unsigned int i;

	if (p->in_bans && p->trust->ban_count == p->bans_before)
		return deepcover_refuse(p, -EINVAL, "no ID follows 'ban'");

	p->in_bans = false;
	p->clause = NULL;
	if (!clause)
		return 0;

	for (i = 0; i < ARRAY_SIZE(deepcover_key_forms); i++) {
		unsigned long needed = p->seen & ~deepcover_key_forms[i].optional;

		if (deepcover_key_forms[i].kind == clause->kind &&
		    deepcover_key_forms[i].required == needed)
			return 0;
	}
	return deepcover_refuse(p, -EINVAL, "a clause lacks an option, or has another kind's");
}

static int deepcover_begin_clause(struct deepcover_parser *p, const struct deepcover_key_word *kind)
{
	struct deepcover_trust *trust = p->trust;
	char *value;

	if (trust->count == DEEPCOVER_KEY_CLAUSES_MAX)
		return deepcover_refuse(p, -E2BIG, "it has more than 16 clauses");

	p->seen = 0;
	p->clause = &trust->clauses[trust->count];
	p->clause->kind = kind - deepcover_key_kinds;

	value = kind->parse ? deepcover_next_word(&p->text) : NULL;
	if (kind->parse && kind->parse(value, p->clause))
		return deepcover_refuse(p, -EINVAL, "a public key or a secret is malformed");
	if (kind->parse == deepcover_parse_secret && p->clause->source)
		p->parse->sources[trust->count] = value + strlen(value) + 1;

	trust->count++;
	return 0;
}

static int deepcover_add_ban(struct deepcover_parser *p, const char *word)
{
	struct deepcover_trust *trust = p->trust;
	u8 id[DEEPCOVER_ID_SIZE];

	if (deepcover_parse_hex(word, id, sizeof(id)))
		return deepcover_refuse(p, -EINVAL, "a banned ID must have 16 hex digits");
	if (trust->ban_count == p->parse->ban_room)
		return deepcover_refuse(p, -E2BIG, "it bans more than 50000 IDs");

	memcpy(trust->bans[trust->ban_count++], id, sizeof(id));
	return 0;
}

static int deepcover_set_use(struct deepcover_parser *p, const char *value)
{
	unsigned int use;

	for (use = 0; !p->has_use && use < ARRAY_SIZE(deepcover_use_names); use++) {
		if (!strcmp(value, deepcover_use_names[use])) {
			p->trust->use = use;
			p->has_use = true;
			return 0;
		}
	}
	return deepcover_refuse(p, -EINVAL, "'use' comes once, and is verify, write or all");
}

static int deepcover_set_uses(struct deepcover_parser *p, const char *value)
{
	u8 page;

	if (p->trust->uses_page >= 0 ||
	    deepcover_parse_number(value, &page, DEEPCOVER_MAC_PAGE_MAX))
		return deepcover_refuse(p, -EINVAL, "'uses' comes once, and is a page up to 15");

	p->trust->uses_page = page;
	return 0;
}

static int deepcover_take_word(struct deepcover_parser *p, char *value)
{
	const char *name = strsep(&value, "=");
	const struct deepcover_key_word *word;
	int ret;

	if (!value) {
		word = deepcover_find_word(deepcover_key_kinds, name);
		if (word)
			return deepcover_end_part(p) ?: deepcover_begin_clause(p, word);
		if (!strcmp(name, "ban")) {
			ret = deepcover_end_part(p);
			p->in_bans = true;
			p->bans_before = p->trust->ban_count;
			return ret;
		}
		return p->in_bans ? deepcover_add_ban(p, name) :
				    deepcover_refuse(p, -EINVAL, "a word is unknown");
	}

	if (!strcmp(name, "use"))
		return deepcover_set_use(p, value);
	if (!strcmp(name, "uses"))
		return deepcover_set_uses(p, value);

	word = deepcover_find_word(deepcover_key_options, name);
	if (!word || !p->clause || p->seen & BIT(word - deepcover_key_options))
		return deepcover_refuse(p, -EINVAL,
					"an option is unknown, repeated or outside a clause");
	if (word->parse(value, p->clause))
		return deepcover_refuse(p, -EINVAL, "an option's value is malformed or too high");

	p->seen |= BIT(word - deepcover_key_options);
	return 0;
}

/* A reader that judges by itself picks the challenge, and does not show which ID it proved. */
static int deepcover_check_whole(struct deepcover_parser *p)
{
	const struct deepcover_trust *trust = p->trust;
	unsigned int i;

	if (!trust->count)
		return deepcover_refuse(p, -EINVAL, "it has no clause");

	for (i = 0; i < trust->count; i++)
		if (trust->clauses[i].kind == DEEPCOVER_KEY_READER && !trust->clauses[i].derived &&
		    (trust->count > 1 || trust->ban_count || trust->uses_page >= 0))
			return deepcover_refuse(p, -EINVAL,
						"a reader clause without a derivation must stand alone");
	return 0;
}

/*
 * Cuts @text up, and fills in @trust, which is zeroed but for its room for bans.
 * Returns 0, -E2BIG past a limit, or -EINVAL.
 */
int deepcover_key_parse(char *text, struct deepcover_trust *trust, struct deepcover_parse *parse)
{
	struct deepcover_parser p = { .text = text, .trust = trust, .parse = parse };
	char *word;
	int ret = 0;

	trust->use = DEEPCOVER_USE_ALL;
	trust->uses_page = -1;

	while (!ret && (word = deepcover_next_word(&p.text)))
		ret = deepcover_take_word(&p, word);
	return ret ?: deepcover_end_part(&p) ?: deepcover_check_whole(&p);
}
EXPORT_SYMBOL_FOR_TESTS(deepcover_key_parse);
