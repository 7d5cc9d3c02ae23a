// SPDX-License-Identifier: GPL-2.0-only
/* What the MAX66300 offers to the drivers of the tags in its field */

#include <linux/random.h>
#include <linux/string.h>

#include "max66300.h"

/* The MAC over a page message or a write message, with the secret that a reader key gives @tag */
int max66300_key_mac(struct max66300 *reader, const struct deepcover_key *key,
		     const struct deepcover_info *tag, const void *msg, size_t len, u8 *mac)
{
	int page = key->binding_in_reader ? key->reader_page : MAX66300_NO_PAGE;
	struct deepcover_page_message derivation;
	int ret;

	if (!key->derived)
		return -EOPNOTSUPP;

	deepcover_derivation_message(&derivation, key, tag->id, tag->manufacturer_id);

	mutex_lock(&reader->lock);
	ret = max66300_derived_mac(reader, key->slot, &derivation, page, msg, len, mac);
	mutex_unlock(&reader->lock);

	memzero_explicit(&derivation, sizeof(derivation));
	return ret;
}

/* Returns 1 if the reader finds that the tag holds the secret of @slot itself, and 0 if not. */
int max66300_authenticate_tag(struct max66300 *reader, unsigned int slot, const u8 *uid,
			      unsigned int page)
{
	struct deepcover_page_message noise;
	int attempt, ret;

	/* A reader that cannot use a secret as it is derives one: let that match no tag. */
	get_random_bytes(&noise, sizeof(noise));

	mutex_lock(&reader->lock);
	ret = max66300_write_scratchpad(reader, &noise, sizeof(noise)) ?: -ENOMEDIUM;
	for (attempt = 0; ret == -ENOMEDIUM && attempt < MAX66300_ATTEMPTS; attempt++) {
		ret = max66300_restore(reader) ?: max66300_challenge_tag(reader, slot, uid, page);
		reader->in_doubt |= ret == -ENOMEDIUM;
	}
	mutex_unlock(&reader->lock);

	return ret == -ENOMEDIUM ? -ETIMEDOUT : ret;
}
