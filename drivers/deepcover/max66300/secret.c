// SPDX-License-Identifier: GPL-2.0-only
/* The reader's four master secrets: loading, rolling and locking */

#include <crypto/algapi.h>
#include <linux/random.h>
#include <linux/string.h>

#include "max66300.h"

int max66300_get_secret_lock(struct deepcover_chip *chip, unsigned int slot, u32 *locked)
{
	struct max66300 *reader = to_max66300(chip);
	u8 status;
	int ret;

	mutex_lock(&reader->iso.lock);
	ret = max66300_read_status(reader, slot, &status);
	mutex_unlock(&reader->iso.lock);

	if (!ret)
		*locked = !!(status & MAX66300_SLOT_LOCKED);
	return ret;
}

/* A slot cannot be read, but shows itself in a MAC under a secret that is derived from it. */
static int max66300_fingerprint(struct max66300 *reader, unsigned int slot,
				const struct deepcover_page_message *msg, u8 *mac)
{
	const struct max66300_mac_job job = { slot, msg, MAX66300_NO_PAGE, msg, sizeof(*msg) };

	return max66300_derived_mac(reader, &job, mac);
}

/* Returns 1 if @slot holds @secret, and 0 if not. */
static int max66300_slot_holds(struct max66300 *reader, unsigned int slot, const u8 *secret)
{
	u8 derived[DEEPCOVER_SECRET_SIZE], ours[DEEPCOVER_MAC_SIZE], theirs[DEEPCOVER_MAC_SIZE];
	struct deepcover_page_message msg;
	int ret;

	get_random_bytes(&msg, sizeof(msg));
	deepcover_page_mac(secret, &msg, derived);
	deepcover_page_mac(derived, &msg, ours);
	ret = max66300_fingerprint(reader, slot, &msg, theirs) ?:
	      !crypto_memneq(ours, theirs, sizeof(ours));

	memzero_explicit(derived, sizeof(derived));
	memzero_explicit(ours, sizeof(ours));
	return ret;
}

static int max66300_install(struct max66300 *reader, unsigned int slot, const u8 *secret,
			    bool locked)
{
	int attempt, holds, ret = 0;

	holds = max66300_slot_holds(reader, slot, secret);
	if (holds)
		return min(holds, 0);
	if (locked)
		return -EROFS;

	for (attempt = 0; attempt < MAX66300_ATTEMPTS; attempt++) {
		ret = max66300_load_slot(reader, slot, secret);
		holds = max66300_slot_holds(reader, slot, secret);
		if (holds)
			return holds > 0 ? 0 : -ECOMM;
	}
	return ret ?: -EIO;
}

/*
 * We know neither secret. But the S-Secret from the same input is the next one,
 * so a MAC under it foretells the slot's fingerprint.
 */
static int max66300_roll(struct max66300 *reader, const struct deepcover_key *key)
{
	static const u8 no_id[DEEPCOVER_ID_SIZE] = { [0 ... DEEPCOVER_ID_SIZE - 1] = 0xff };
	int page = key->binding_in_reader ? key->reader_page : MAX66300_NO_PAGE;
	u8 before[DEEPCOVER_MAC_SIZE], after[DEEPCOVER_MAC_SIZE], now[DEEPCOVER_MAC_SIZE];
	struct deepcover_page_message probe, msg;
	const struct max66300_mac_job next = { key->slot, &msg, page, &probe, sizeof(probe) };
	int attempt, ret;

	get_random_bytes(&probe, sizeof(probe));
	deepcover_derivation_message(&msg, key, no_id, 0);

	ret = max66300_fingerprint(reader, key->slot, &probe, before) ?:
	      max66300_derived_mac(reader, &next, now);
	if (ret)
		goto out;
	deepcover_page_mac(now, &probe, after);

	for (attempt = 0; attempt < MAX66300_ATTEMPTS; attempt++) {
		ret = max66300_derive(reader, key->slot, &msg, page, true) ?: -EIO;
		if (max66300_fingerprint(reader, key->slot, &probe, now)) {
			ret = -ECOMM;
			break;
		}
		if (crypto_memneq(now, before, sizeof(now))) {
			ret = crypto_memneq(now, after, sizeof(now)) ? -ECOMM : 0;
			break;
		}
	}

out:
	memzero_explicit(&msg, sizeof(msg));
	return ret;
}

static int max66300_lock(struct max66300 *reader, unsigned int slot)
{
	int attempt, ret;
	u8 status;

	for (attempt = 0; attempt < MAX66300_ATTEMPTS; attempt++) {
		ret = max66300_lock_slot(reader, slot);
		if (max66300_read_status(reader, slot, &status))
			return -ECOMM;
		if (status & MAX66300_SLOT_LOCKED)
			return 0;
	}
	return ret ?: -EIO;
}

int max66300_set_secret(struct deepcover_chip *chip, const struct deepcover_secret *req,
			const struct deepcover_key *key)
{
	bool roll = req->flags & DEEPCOVER_SECRET_COMPUTE, locked;
	bool inside = key->kind == DEEPCOVER_KEY_READER;
	struct max66300 *reader = to_max66300(chip);
	u8 status;
	int ret;

	if (roll && !(inside && key->derived))
		return -EMEDIUMTYPE;
	if (inside && (key->slot != req->slot || !req->flags))
		return -EINVAL;

	mutex_lock(&reader->iso.lock);

	ret = max66300_read_status(reader, req->slot, &status);
	locked = !ret && status & MAX66300_SLOT_LOCKED;

	if (!ret && roll)
		ret = locked ? -EROFS : max66300_roll(reader, key);
	else if (!ret && !inside)
		ret = max66300_install(reader, req->slot, key->secret, locked);

	if (!ret && !locked && req->flags & DEEPCOVER_SECRET_LOCK)
		ret = max66300_lock(reader, req->slot);

	mutex_unlock(&reader->iso.lock);
	return ret;
}
