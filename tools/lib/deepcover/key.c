// SPDX-License-Identifier: LGPL-2.1-or-later
/* The key object: a name in the kernel's keyrings, or a payload from a file */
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

static int payload_from_point(const uint8_t *point, const struct deepcover_key_opts *opts,
			      char *payload, struct deepcover_error *err)
{
	const char *kind = opts->flags & DEEPCOVER_KEY_DEVICE ? "device" : "authority";
	char hex[HEX_SIZE(DEEPCOVER_PUBLIC_KEY_SIZE)], *text;
	int ret;

	if (asprintf(&text, "%s %s%s%s%s%s", kind,
		     dcl_format_hex(hex, point, DEEPCOVER_PUBLIC_KEY_SIZE),
		     opts->pages ? " pages=" : "", opts->pages ?: "",
		     opts->constant ? " constant=" : "", opts->constant ?: "") < 0)
		return dcl_no_memory(err);
	ret = dcl_payload_parse(text, false, payload, err);
	free(text);
	return ret;
}

/* Gives -ENOEXEC if @opts describe a public key, and @in is a payload. */
static int read_payload(struct dcl_input *in, const struct deepcover_key_opts *opts, char *payload,
			struct deepcover_error *err)
{
	bool for_authority = opts->pages || opts->constant, is_public_key;
	bool for_device = opts->flags & DEEPCOVER_KEY_DEVICE;
	uint8_t point[DEEPCOVER_PUBLIC_KEY_SIZE];
	int ret;

	if (for_authority && for_device)
		return dcl_refuse(err,
				  "the pages and the constant describe a certificate, and a chip's own key needs none");
	ret = dcl_pubkey_decode(in, point, &is_public_key, err);
	if (ret)
		return ret;
	if (is_public_key)
		return payload_from_point(point, opts, payload, err);
	if (for_authority || for_device)
		return dcl_fail_input(err, ENOEXEC,
				      "%s is not PEM or DER, so it takes no options for a public key; a payload has its own words for them",
				      in->name);
	return dcl_payload_parse(in->data, opts->flags & DEEPCOVER_KEY_BARE_SECRET, payload, err);
}

static int prepare(struct deepcover_key *key, struct deepcover_error *err)
{
	uint8_t point[DEEPCOVER_PUBLIC_KEY_SIZE];
	int ret = 0;

	if (dcl_payload_hex(key->payload, "authority ", point, sizeof(point)) ||
	    dcl_payload_hex(key->payload, "device ", point, sizeof(point)))
		ret = dcl_p256_prepare(&key->p256, point, err);
	return ret == -EKEYREJECTED ? dcl_fail_driver(err, EDOM, "the key") : ret;
}

/* Cuts @in to pieces. */
int dcl_key_from_input(struct deepcover_key **key, struct dcl_input *in,
		       const struct deepcover_key_opts *given, struct deepcover_error *err)
{
	struct deepcover_key_opts opts;
	int ret;

	*key = calloc(1, sizeof(**key));
	if (!*key)
		return dcl_no_memory(err);
	ret = dcl_copy_opts(&opts, sizeof(opts), given, err) ?:
	      dcl_check_flags(opts.flags, DEEPCOVER_KEY_DEVICE | DEEPCOVER_KEY_BARE_SECRET, err) ?:
	      read_payload(in, &opts, (*key)->payload, err) ?: prepare(*key, err);
	if (ret) {
		deepcover_key_free(*key);
		*key = NULL;
	}
	return ret;
}

int deepcover_key_from_file(struct deepcover_key **key, const char *path,
			    const struct deepcover_key_opts *opts, struct deepcover_error *err)
{
	struct dcl_input in;
	int ret;

	*key = NULL;
	if (!path)
		return dcl_refuse(err, "the key's path is NULL");
	ret = dcl_input_from_file(&in, path, err) ?: dcl_key_from_input(key, &in, opts, err);
	dcl_input_free(&in);
	return ret;
}

int deepcover_key_from_data(struct deepcover_key **key, const void *data, size_t size,
			    const struct deepcover_key_opts *opts, struct deepcover_error *err)
{
	struct dcl_input in;
	int ret;

	*key = NULL;
	ret = dcl_input_from_data(&in, "the key's data", data, size, err) ?:
	      dcl_key_from_input(key, &in, opts, err);
	dcl_input_free(&in);
	return ret;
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
	       dcl_keyring_add(name, key->payload, &added, err);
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
			   dcl_keyring_add_temporary(0, key->payload, serial, err);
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
	EVP_PKEY_free(key->p256.key);
	explicit_bzero(key, sizeof(*key));
	free(key);
}
