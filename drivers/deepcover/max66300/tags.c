// SPDX-License-Identifier: GPL-2.0-only
/* What the MAX66300 offers to the drivers of the tags in its field */

#include <linux/random.h>
#include <linux/string.h>

#include "max66300.h"

static int max66300_key_mac(struct iso15693_reader *iso, const struct deepcover_key *key,
			    const struct deepcover_info *tag, const void *msg, size_t len, u8 *mac)
{
	struct max66300 *reader = max66300_of(iso);
	struct deepcover_page_message derivation;
	const struct max66300_mac_job job = {
		.slot = key->slot, .derivation = &derivation, .msg = msg, .len = len,
		.page = key->binding_in_reader ? key->reader_page : MAX66300_NO_PAGE,
	};
	int ret;

	if (!key->derived)
		return -EOPNOTSUPP;

	deepcover_derivation_message(&derivation, key, tag->id, tag->manufacturer_id);

	mutex_lock(&reader->iso.lock);
	ret = max66300_derived_mac(reader, &job, mac);
	mutex_unlock(&reader->iso.lock);

	memzero_explicit(&derivation, sizeof(derivation));
	return ret;
}

static int max66300_authenticate_tag(struct iso15693_reader *iso, unsigned int slot, const u8 *uid,
				     unsigned int page)
{
	struct max66300 *reader = max66300_of(iso);
	struct deepcover_page_message noise;
	int attempt, ret;

	/* A reader that cannot use a secret as it is derives one: let that match no tag. */
	get_random_bytes(&noise, sizeof(noise));

	mutex_lock(&reader->iso.lock);
	ret = max66300_write_scratchpad(reader, &noise, sizeof(noise)) ?: -ENOMEDIUM;
	for (attempt = 0; ret == -ENOMEDIUM && attempt < MAX66300_ATTEMPTS; attempt++) {
		ret = max66300_restore(reader) ?: max66300_challenge_tag(reader, slot, uid, page);
		reader->in_doubt |= ret == -ENOMEDIUM;
	}
	mutex_unlock(&reader->iso.lock);

	return ret == -ENOMEDIUM ? -ETIMEDOUT : ret;
}

static const struct iso15693_coprocessor max66300_coprocessor = {
	.mac = max66300_key_mac,
	.verdict = max66300_authenticate_tag,
};

static bool max66300_line_garbled(struct iso15693_reader *iso)
{
	return max66300_of(iso)->out_of_step;
}

static void max66300_suspect_restart(struct iso15693_reader *iso)
{
	max66300_of(iso)->in_doubt = true;
}

const struct iso15693_reader_ops max66300_reader_ops = {
	.exchange = max66300_transceive,
	.inventory = max66300_inventory,
	.line_garbled = max66300_line_garbled,
	.suspect_restart = max66300_suspect_restart,
	.coprocessor = &max66300_coprocessor,
};
