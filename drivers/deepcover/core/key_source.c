// SPDX-License-Identifier: GPL-2.0-only
/* A secret that comes from a key of type "encrypted" or "trusted", and so is in no file */

#include <keys/encrypted-type.h>
#include <keys/trusted-type.h>
#include <linux/capability.h>
#include <linux/module.h>
#include <linux/string.h>

#include "core.h"

static int deepcover_copy_secret(struct deepcover_key *clause, struct key *source)
{
	const struct encrypted_key_payload *encrypted = source->payload.data[0];
	const struct trusted_key_payload *trusted = source->payload.data[0];
	bool is_trusted = clause->source == DEEPCOVER_SOURCE_TRUSTED;
	size_t len = is_trusted ? trusted->key_len : encrypted->decrypted_datalen;

	if (len != sizeof(clause->secret))
		return -EMSGSIZE;

	memcpy(clause->secret, is_trusted ? trusted->key : encrypted->decrypted_data, len);
	return 0;
}

static int deepcover_fetch_from(struct deepcover_key *clause, struct key_type *type,
				const char *name)
{
	struct key *source = deepcover_key_search(type, name);
	int ret;

	if (IS_ERR(source))
		return PTR_ERR(source);

	down_read(&source->sem);
	ret = key_validate(source) ?: deepcover_copy_secret(clause, source);
	up_read(&source->sem);
	key_put(source);
	return ret;
}

/* Copies the secret, once: a later change of the source does not reach @clause. */
int deepcover_key_fetch_secret(struct deepcover_key *clause, const char *name, const char **why)
{
	bool is_trusted = clause->source == DEEPCOVER_SOURCE_TRUSTED;
	struct key_type *type;
	int ret;

	/* Installing a secret puts it on a bus, and the source might be the key to a disk. */
	if (!capable(CAP_SYS_ADMIN)) {
		*why = "a secret from another key needs CAP_SYS_ADMIN";
		return -EPERM;
	}

	/* If there is such a key, its module is loaded. No other board needs that module. */
	type = is_trusted ? symbol_get(key_type_trusted) : symbol_get(key_type_encrypted);
	ret = type ? deepcover_fetch_from(clause, type, name) : -ENOKEY;
	if (type && is_trusted)
		symbol_put(key_type_trusted);
	else if (type)
		symbol_put(key_type_encrypted);

	if (ret)
		*why = ret == -EMSGSIZE ? "the key that holds the secret must have 32 bytes" :
					  "the key that holds the secret is missing or unusable";
	return ret;
}
