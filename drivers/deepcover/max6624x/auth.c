// SPDX-License-Identifier: GPL-2.0-only
/* Challenging a MAX6624x, and computing the MACs that a key stands for */

#include <crypto/algapi.h>
#include <linux/bitops.h>
#include <linux/random.h>
#include <linux/string.h>

#include "max6624x.h"

/* Without a checksum, a wrong answer counts once it has come three times running. */
#define MAX6624X_AGREEMENT	3
#define MAX6624X_CHALLENGES	16

static void max6624x_fill_origin(struct max6624x *mx, struct deepcover_mac_origin *origin)
{
	memcpy(origin->id, mx->chip.info.id, sizeof(origin->id));
	origin->manid = cpu_to_le16(mx->chip.info.manufacturer_id);
}

/* The secret that this chip has if it belongs to @key; the caller wipes it. */
void max6624x_secret_of(struct max6624x *mx, const struct deepcover_key *key, u8 *secret)
{
	struct deepcover_page_message msg;

	if (key->kind == DEEPCOVER_KEY_SECRET) {
		memcpy(secret, key->secret, sizeof(key->secret));
		return;
	}

	deepcover_derivation_message(&msg, key, mx->chip.info.id, mx->chip.info.manufacturer_id);
	deepcover_page_mac(key->secret, &msg, secret);
	memzero_explicit(&msg, sizeof(msg));
}

/* Fills in the chip's identity; the caller has set the rest of @msg, and wipes @mac. */
int max6624x_sign_write(struct max6624x *mx, const struct deepcover_key *key,
			struct deepcover_write_message *msg, u8 *mac)
{
	u8 secret[DEEPCOVER_SECRET_SIZE];

	max6624x_fill_origin(mx, &msg->origin);
	if (key->kind == DEEPCOVER_KEY_READER)
		return mx->port->reader_mac(mx, key, msg, sizeof(*msg), mac);

	max6624x_secret_of(mx, key, secret);
	deepcover_write_mac(secret, msg, mac);
	memzero_explicit(secret, sizeof(secret));
	return 0;
}

static int max6624x_expected_mac(struct max6624x *mx, const struct deepcover_key *key,
				 const struct deepcover_auth *auth, u8 *mac)
{
	struct deepcover_page_message msg = { .origin.page = auth->page };
	u8 secret[DEEPCOVER_SECRET_SIZE];
	int ret = 0;

	memcpy(msg.data, auth->data, sizeof(msg.data));
	memcpy(msg.scratchpad, auth->challenge, sizeof(msg.scratchpad));
	max6624x_fill_origin(mx, &msg.origin);
	if (auth->flags & DEEPCOVER_AUTH_ANONYMOUS)
		memset(msg.origin.id, 0xff, sizeof(msg.origin.id));

	if (key->kind == DEEPCOVER_KEY_READER) {
		ret = mx->port->reader_mac(mx, key, &msg, sizeof(msg), mac);
	} else {
		max6624x_secret_of(mx, key, secret);
		deepcover_page_mac(secret, &msg, mac);
	}

	memzero_explicit(secret, sizeof(secret));
	memzero_explicit(&msg, sizeof(msg));
	return ret;
}

/* Returns the number, from 1, of the clause that the response is right for, or 0. */
static int max6624x_find_clause(struct max6624x *mx, const struct deepcover_keys *keys,
				const struct deepcover_auth *auth)
{
	unsigned long left = keys ? keys->usable : 0;
	u8 expected[DEEPCOVER_MAC_SIZE];
	unsigned int i;
	int ret = 0;

	while (left && !ret) {
		i = deepcover_keys_next(keys, &left);
		ret = max6624x_expected_mac(mx, &keys->clauses[i], auth, expected);
		if (!ret && !crypto_memneq(auth->response, expected, sizeof(expected)))
			ret = i + 1;
	}

	memzero_explicit(expected, sizeof(expected));
	return ret;
}

/*
 * Returns a clause's number as soon as the chip's answer suits @keys, which may be NULL.
 * Otherwise it returns 0, but if @sure only when the answer is the chip's true
 * one to our challenge, and not noise or the work of the chip's other port.
 */
static int max6624x_ask(struct max6624x *mx, struct deepcover_auth *auth,
			const struct deepcover_keys *keys, bool sure)
{
	unsigned int i, same = 0, needed = mx->port->has_checksum ? 1 : MAX6624X_AGREEMENT;
	u8 scratchpad[DEEPCOVER_CHALLENGE_SIZE], last[DEEPCOVER_MAC_SIZE];
	bool anonymous = auth->flags & DEEPCOVER_AUTH_ANONYMOUS;
	int ret;

	for (i = 0; i < MAX6624X_CHALLENGES; i++) {
		ret = mx->port->write_scratchpad(mx, auth->challenge) ?:
		      mx->port->page_mac(mx, auth->page, anonymous, auth->response) ?:
		      max6624x_find_clause(mx, keys, auth);
		if (ret || !sure)
			return ret;

		ret = mx->port->read_scratchpad(mx, scratchpad);
		if (ret)
			return ret;
		if (memcmp(scratchpad, auth->challenge, sizeof(scratchpad)))
			continue;

		same = same && !memcmp(last, auth->response, sizeof(last)) ? same + 1 : 1;
		if (same == needed)
			return 0;
		memcpy(last, auth->response, sizeof(last));
	}
	return -EBADMSG;
}

/* A wrong MAC says nothing if the chip or the page changed while it was computed. */
static int max6624x_check_unchanged(struct max6624x *mx, const struct deepcover_auth *auth)
{
	int ret;

	if (auth->flags & DEEPCOVER_AUTH_DATA)
		return max6624x_read_protection(mx);

	ret = max6624x_read_page(mx, auth->page);
	if (!ret && memcmp(mx->part->copies.pages[auth->page], auth->data, MAX6624X_PAGE_SIZE))
		ret = -EBADMSG;
	return ret;
}

/* The reader reads a page and picks the challenge by itself, and shows us neither. */
static int max6624x_ask_reader(struct max6624x *mx, struct deepcover_auth *auth,
			       const struct deepcover_key *key)
{
	int ret;

	if (auth->flags)
		return -EOPNOTSUPP;

	ret = deepcover_recall_proved(&mx->chip, &mx->part->copies, auth) ?:
	      mx->port->reader_verdict(mx, key, auth->page);
	if (ret < 0)
		return ret;

	memset(auth->data, 0, sizeof(auth->data));
	memset(auth->challenge, 0, sizeof(auth->challenge));
	auth->response_length = 0;
	auth->clause = !!ret;
	auth->verdict = ret ? DEEPCOVER_VERDICT_GENUINE : DEEPCOVER_VERDICT_BAD_RESPONSE;
	return 0;
}

int max6624x_authenticate(struct deepcover_chip *chip, struct deepcover_auth *auth,
			  const struct deepcover_keys *keys, bool fresh)
{
	const struct deepcover_key *key = keys ? &keys->clauses[keys->first] : NULL;
	struct max6624x *mx = to_max6624x(chip);
	bool locked;
	int ret;

	max6624x_part_claim(mx);
	if (fresh) {
		mx->part->copies.valid = 0;
		ret = mx->port->read_personality(mx, &locked) ?: max6624x_read_protection(mx);
		if (ret)
			return ret;
	}

	if (key && key->kind == DEEPCOVER_KEY_READER && !key->derived)
		return max6624x_ask_reader(mx, auth, key);

	/*
	 * One flipped bit in an I2C address would send the challenge to the
	 * command register. No command that acts without a MAC has bit 3 set.
	 */
	if (!mx->port->has_checksum && !(auth->flags & DEEPCOVER_AUTH_CHALLENGE))
		auth->challenge[0] |= BIT(3);

	auth->response_length = DEEPCOVER_MAC_SIZE;
	ret = deepcover_recall_proved(chip, &mx->part->copies, auth) ?:
	      max6624x_ask(mx, auth, keys, fresh);
	if (!ret && fresh)
		ret = max6624x_check_unchanged(mx, auth);
	if (ret < 0)
		return ret;

	auth->clause = ret;
	if (key)
		auth->verdict = ret ? DEEPCOVER_VERDICT_GENUINE : DEEPCOVER_VERDICT_BAD_RESPONSE;
	return 0;
}

static int max6624x_proves(struct max6624x *mx, const struct deepcover_key *key,
			   struct deepcover_auth *auth)
{
	const struct deepcover_keys keys = { .clauses = key, .usable = 1 };
	int ret;

	get_random_bytes(auth->challenge, sizeof(auth->challenge));
	ret = max6624x_authenticate(&mx->chip, auth, &keys, false);
	if (!ret && auth->verdict != DEEPCOVER_VERDICT_GENUINE)
		ret = max6624x_authenticate(&mx->chip, auth, &keys, true);

	memzero_explicit(auth->data, sizeof(auth->data));
	return ret ?: auth->verdict == DEEPCOVER_VERDICT_GENUINE;
}

/* Returns 1 if the chip has @key's secret and @page holds @data, and 0 if not. */
int max6624x_proves_page(struct max6624x *mx, const struct deepcover_key *key, unsigned int page,
			 const u8 *data)
{
	struct deepcover_auth auth = {
		.flags = DEEPCOVER_AUTH_PAGE | DEEPCOVER_AUTH_DATA,
		.page = page,
	};

	memcpy(auth.data, data, sizeof(auth.data));
	return max6624x_proves(mx, key, &auth);
}

/* Returns 1 if the chip has @key's secret, 0 if not, and -EACCES if no page can be read. */
int max6624x_proves_key(struct max6624x *mx, const struct deepcover_key *key)
{
	struct deepcover_auth auth = { };

	return max6624x_proves(mx, key, &auth);
}
