// SPDX-License-Identifier: LGPL-2.1-or-later
/* The key object: a name in the kernel's keyrings, or a payload from files */
#include <openssl/evp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "internal.h"

int deepcover_key_find(struct deepcover_key **key, const char *name, struct deepcover_error *err)
{
	int32_t serial;
	int ret = dcl_keyring_find(name, &serial, err);

	*key = NULL;
	if (ret)
		return ret;
	*key = calloc(1, sizeof(**key));
	if (*key) {
		(*key)->name = strdup(name);
		if ((*key)->name)
			return 0;
	}
	free(*key);
	*key = NULL;
	return dcl_no_memory(err);
}

static int add_point(struct deepcover_key *key, const uint8_t *point,
		     const struct deepcover_key_opts *opts, struct deepcover_error *err)
{
	const char *kind = opts->flags & DEEPCOVER_KEY_DEVICE ? "device" : "authority";
	char hex[HEX_SIZE(DEEPCOVER_PUBLIC_KEY_SIZE)], *text;
	int ret;

	if (asprintf(&text, "%s %s%s%s%s%s", kind,
		     dcl_format_hex(hex, point, DEEPCOVER_PUBLIC_KEY_SIZE),
		     opts->pages ? " pages=" : "", opts->pages ?: "",
		     opts->constant ? " constant=" : "", opts->constant ?: "") < 0)
		return dcl_no_memory(err);
	ret = dcl_payload_add_clause(key, text, err);
	free(text);
	return ret;
}

/* @in is text with no public key: a secret alone, or else a payload. */
static int take_text(struct deepcover_key *key, struct dcl_input *in, bool bare_secret,
		     struct deepcover_error *err)
{
	char *rules = dcl_keytext_rules(in->data);
	uint8_t secret[SECRET_SIZE];
	size_t size;
	int ret = dcl_keytext_bytes(in->data, secret, sizeof(secret), &size, err);

	if (ret)
		return ret;
	if (size != SECRET_SIZE)
		ret = dcl_payload_parse(key, in->data, bare_secret, err);
	else if (!bare_secret)
		ret = dcl_refuse(err,
				 "32 bytes alone are not a key; if they are a secret, put the word 'secret' before them");
	else
		ret = dcl_payload_add_secret(key, secret, err) ?:
		      *rules ? dcl_payload_parse(key, rules, false, err) : 0;
	explicit_bzero(secret, sizeof(secret));
	return ret;
}

int dcl_key_new(struct deepcover_key **key, struct deepcover_error *err)
{
	*key = calloc(1, sizeof(**key));
	if (!*key)
		return dcl_no_memory(err);
	(*key)->uses_page = -1;
	return 0;
}

/* Cuts @in to pieces. Gives -ENOEXEC if the options describe a public key, and @in has none. */
int dcl_key_take_input(struct deepcover_key *key, struct dcl_input *in,
		       const struct deepcover_key_opts *given, struct deepcover_error *err)
{
	uint8_t points[DEEPCOVER_KEY_CLAUSES_MAX][DEEPCOVER_PUBLIC_KEY_SIZE];
	struct deepcover_key_opts opts;
	bool for_authority, for_device, bare_secret, raw_secret;
	size_t count = 0;
	char *rules;
	int ret;

	ret = dcl_copy_opts(&opts, sizeof(opts), given, err) ?:
	      dcl_check_flags(opts.flags, DEEPCOVER_KEY_DEVICE | DEEPCOVER_KEY_BARE_SECRET, err);
	for_authority = opts.pages || opts.constant;
	for_device = opts.flags & DEEPCOVER_KEY_DEVICE;
	if (!ret && for_authority && for_device)
		ret = dcl_refuse(err,
				 "the pages and the constant describe a certificate, and a chip's own key needs none");
	if (ret)
		return ret;
	bare_secret = opts.flags & DEEPCOVER_KEY_BARE_SECRET;
	raw_secret = bare_secret && in->size == SECRET_SIZE && dcl_input_is_binary(in);
	if (!raw_secret)
		ret = dcl_pubkey_decode(in, (uint8_t *)points, ARRAY_SIZE(points), &count, err);
	if (ret)
		return ret;

	if (!count && (for_authority || for_device))
		return dcl_fail_input(err, ENOEXEC,
				      "%s is not PEM or DER, nor another form of a public key, so it takes no options for one; a payload has its own words for them",
				      in->name);
	if (raw_secret)
		return dcl_payload_add_secret(key, (const uint8_t *)in->data, err);
	for (size_t i = 0; !ret && i < count; i++)
		ret = add_point(key, points[i], &opts, err);

	/* Text around a public key is a remark, but a payload that stands there must count. */
	rules = count ? dcl_payload_find(in->data) : in->data;
	if (ret || !rules)
		return ret;
	return count ? dcl_payload_parse(key, rules, false, err) :
		       take_text(key, in, bare_secret, err);
}

static int prepare(struct dcl_clause *clause, struct deepcover_error *err)
{
	uint8_t point[DEEPCOVER_PUBLIC_KEY_SIZE];
	int ret;

	if (!dcl_payload_is(clause->payload, "authority") &&
	    !dcl_payload_is(clause->payload, "device"))
		return 0;
	dcl_payload_hex(clause->payload, " ", point, sizeof(point));
	ret = dcl_p256_prepare(&clause->p256, point, err);
	return ret == -EKEYREJECTED ? dcl_fail_driver(err, EDOM, "the key") : ret;
}

int dcl_key_finish(struct deepcover_key *key, const struct deepcover_key_rules *given,
		   struct deepcover_error *err)
{
	struct deepcover_key_rules rules;
	struct dcl_input in;
	int ret = dcl_copy_opts(&rules, sizeof(rules), given, err);

	if (!ret && rules.use)
		ret = dcl_payload_set_use(key, rules.use, true, err);
	if (!ret && rules.uses_page)
		ret = dcl_payload_set_uses(key, rules.uses_page, err);
	if (!ret && rules.ban_file)
		ret = dcl_input_from_file(&in, rules.ban_file, BAN_FILE_MAX, err) ?:
		      dcl_ban_read(&key->bans, &in, err);
	if (!ret && rules.bans)
		ret = dcl_input_from_data(&in, "the bans", rules.bans, strlen(rules.bans), err) ?:
		      dcl_ban_read(&key->bans, &in, err);

	ret = ret ?: dcl_ban_finish(&key->bans, err) ?: dcl_payload_check_whole(key, err);
	for (size_t i = 0; !ret && i < key->count; i++)
		ret = prepare(&key->clauses[i], err);
	return ret;
}

static int keep_unless(int ret, struct deepcover_key **key)
{
	if (ret) {
		deepcover_key_free(*key);
		*key = NULL;
	}
	return ret;
}

/* Frees @in. */
static int key_from_input(struct deepcover_key **key, struct dcl_input *in,
			  const struct deepcover_key_opts *opts, struct deepcover_error *err)
{
	int ret = dcl_key_new(key, err) ?: dcl_key_take_input(*key, in, opts, err) ?:
		  dcl_key_finish(*key, NULL, err);

	dcl_input_free(in);
	return keep_unless(ret, key);
}

int deepcover_key_from_file(struct deepcover_key **key, const char *path,
			    const struct deepcover_key_opts *opts, struct deepcover_error *err)
{
	struct dcl_input in;

	*key = NULL;
	if (!path)
		return dcl_refuse(err, "the key's path is NULL");
	return dcl_input_from_file(&in, path, INPUT_MAX, err) ?:
	       key_from_input(key, &in, opts, err);
}

int deepcover_key_from_data(struct deepcover_key **key, const void *data, size_t size,
			    const struct deepcover_key_opts *opts, struct deepcover_error *err)
{
	struct dcl_input in;

	*key = NULL;
	return dcl_input_from_data(&in, "the key's data", data, size, err) ?:
	       key_from_input(key, &in, opts, err);
}

static int take_key(struct deepcover_key *key, const struct deepcover_key *part,
		    struct deepcover_error *err)
{
	int ret = dcl_key_require_payload(part, err);
	char *text = ret ? NULL : dcl_payload_format(part);
	size_t size = text ? strlen(text) : 0;

	if (!text)
		return ret ?: dcl_no_memory(err);
	ret = dcl_payload_parse(key, text, false, err);
	explicit_bzero(text, size);
	free(text);
	return ret;
}

int deepcover_key_combine(struct deepcover_key **key, const struct deepcover_key *const *parts,
			  size_t count, const struct deepcover_key_rules *rules,
			  struct deepcover_error *err)
{
	int ret = dcl_key_new(key, err);

	for (size_t i = 0; !ret && parts && i < count; i++)
		ret = take_key(*key, parts[i], err);
	return keep_unless(ret ?: dcl_key_finish(*key, rules, err), key);
}

int dcl_key_require_payload(const struct deepcover_key *key, struct deepcover_error *err)
{
	if (!key || key->name)
		return dcl_refuse(err,
				  "this needs a key from a file or from memory; the kernel gives none back");
	return 0;
}

int deepcover_key_add(const struct deepcover_key *key, const char *name,
		      struct deepcover_error *err)
{
	struct dcl_added added;

	return dcl_key_require_payload(key, err) ?:
	       dcl_keyring_add(name, key, &added, err);
}

/*
 * Gives a serial that this thread may pass to the driver, or for NULL the 0 that
 * means the bound key. Call dcl_key_take_back() if it succeeds.
 */
int dcl_key_lend(const struct deepcover_key *key, int32_t *serial, struct deepcover_error *err)
{
	*serial = 0;
	if (!key)
		return 0;
	return key->name ? dcl_keyring_find(key->name, serial, err) :
			   dcl_keyring_add_temporary(0, key, serial, err);
}

void dcl_key_take_back(const struct deepcover_key *key, int32_t serial)
{
	if (key && !key->name)
		dcl_keyring_drop(serial);
}

void deepcover_key_free(struct deepcover_key *key)
{
	if (!key)
		return;
	free(key->name);
	for (size_t i = 0; i < key->count; i++)
		EVP_PKEY_free(key->clauses[i].p256.key);
	free(key->bans.ids);
	explicit_bzero(key, sizeof(*key));
	free(key);
}
