// SPDX-License-Identifier: GPL-2.0-only
/* What the DS28E39 signs, what is signed for it, and the checks of both */

#include <linux/bitops.h>
#include <linux/random.h>
#include <linux/string.h>

#include "ds28e39.h"

#define DS28E39_SIGNED_WRITE	0x80

/* A page's proof (Table 17) and a signed write (Table 32) have one layout. */
struct ds28e39_message {
	u8 id[DEEPCOVER_ID_SIZE];
	u8 data[DS28E39_PAGE_SIZE];
	u8 input[DS28E39_PAGE_SIZE];	/* the challenge, or the new data */
	u8 page;
	__le16 manid;
} __packed;

/* What an authority signs to vouch for a chip */
struct ds28e39_certified {
	u8 public_key[DEEPCOVER_PUBLIC_KEY_SIZE];
	u8 constant[DEEPCOVER_CONSTANT_SIZE];
	u8 id[DEEPCOVER_ID_SIZE];
	__le16 manid;
} __packed;

static int ds28e39_verify(struct ds28e39 *ds, const u8 *public_key, bool anonymous, u8 page,
			  const u8 *data, const u8 *input, const u8 *signature)
{
	struct ds28e39_message msg = {
		.page = page,
		.manid = cpu_to_le16(ds->chip.info.manufacturer_id),
	};
	int ret;

	if (anonymous)
		memset(msg.id, 0xff, sizeof(msg.id));
	else
		memcpy(msg.id, ds->chip.info.id, sizeof(msg.id));
	memcpy(msg.data, data, sizeof(msg.data));
	memcpy(msg.input, input, sizeof(msg.input));

	ret = deepcover_ecdsa_verify(public_key, &msg, sizeof(msg), signature);
	memzero_explicit(&msg, sizeof(msg));
	return ret;
}

/* The check is half of an authentication's CPU time, so the same one is made only once. */
static int ds28e39_verify_certificate(struct ds28e39 *ds, const struct deepcover_auth *auth,
				      const struct deepcover_key *key)
{
	struct {
		u8 authority[DEEPCOVER_PUBLIC_KEY_SIZE];
		u8 certificate[DEEPCOVER_SIGNATURE_SIZE];
		struct ds28e39_certified msg;
	} __packed in = { .msg.manid = cpu_to_le16(ds->chip.info.manufacturer_id) };
	u8 digest[SHA256_DIGEST_SIZE];
	int ret;

	memcpy(in.authority, key->public_key, sizeof(in.authority));
	memcpy(in.certificate, auth->certificate, sizeof(in.certificate));
	memcpy(in.msg.public_key, auth->public_key, sizeof(in.msg.public_key));
	memcpy(in.msg.constant, key->constant, sizeof(in.msg.constant));
	memcpy(in.msg.id, ds->chip.info.id, sizeof(in.msg.id));

	sha256((const u8 *)&in, sizeof(in), digest);
	if (!memcmp(digest, ds->certified, sizeof(digest)))
		return 0;

	ret = deepcover_ecdsa_verify(in.authority, &in.msg, sizeof(in.msg), in.certificate);
	if (!ret)
		memcpy(ds->certified, digest, sizeof(digest));
	return ret;
}

/* The public key to check the response with, and what vouches for that key */
static int ds28e39_recall_identity(struct ds28e39 *ds, struct deepcover_auth *auth,
				   const struct deepcover_key *key)
{
	int ret;

	if (key && key->kind == DEEPCOVER_KEY_DEVICE) {
		memcpy(auth->public_key, key->public_key, sizeof(auth->public_key));
		return 0;
	}

	if (!test_bit(DS28E39_PUBLIC_KEY, &ds->copies.valid)) {
		ret = ds28e39_read_public_key(ds);
		if (ret)
			return ret;
	}
	memcpy(auth->public_key, ds->public_key, sizeof(auth->public_key));
	if (!key)
		return 0;

	return deepcover_recall(&ds->chip, &ds->copies, key->certificate_pages[0],
				auth->certificate) ?:
	       deepcover_recall(&ds->chip, &ds->copies, key->certificate_pages[1],
				auth->certificate + DS28E39_PAGE_SIZE);
}

/* Returns 1 if the response is right for the rest of the evidence, and 0 if not. */
static int ds28e39_response_matches(struct ds28e39 *ds, const struct deepcover_auth *auth)
{
	int ret = ds28e39_verify(ds, auth->public_key, auth->flags & DEEPCOVER_AUTH_ANONYMOUS,
				 auth->page, auth->data, auth->challenge, auth->response);

	/* A chip whose key is off the curve has proved nothing. */
	if (ret == -EKEYREJECTED || ret == -EDOM)
		return 0;
	return ret ?: 1;
}

/* Returns the verdict of one clause on the response in @auth, with its evidence. */
static int ds28e39_judge(struct ds28e39 *ds, struct deepcover_auth *auth,
			 const struct deepcover_key *key)
{
	int ret = ds28e39_recall_identity(ds, auth, key);

	if (!ret && key->kind == DEEPCOVER_KEY_AUTHORITY)
		ret = ds28e39_verify_certificate(ds, auth, key);

	/* The chip has hidden the pages in which this authority puts its certificates. */
	if (ret == -EKEYREJECTED || ret == -EACCES)
		return DEEPCOVER_VERDICT_BAD_CERTIFICATE;

	ret = ret ?: ds28e39_response_matches(ds, auth);
	if (ret < 0)
		return ret;
	return ret ? DEEPCOVER_VERDICT_GENUINE : DEEPCOVER_VERDICT_BAD_RESPONSE;
}

/* A wrong answer from a chip that an authority has certified says the most. */
static int ds28e39_weight(const struct deepcover_key *key, int verdict)
{
	if (verdict == DEEPCOVER_VERDICT_GENUINE)
		return 4;
	if (key->kind == DEEPCOVER_KEY_DEVICE)
		return 1;
	return verdict == DEEPCOVER_VERDICT_BAD_RESPONSE ? 3 : 2;
}

static int ds28e39_judge_by_all(struct ds28e39 *ds, struct deepcover_auth *auth,
				const struct deepcover_keys *keys)
{
	unsigned long left = keys->usable;
	struct deepcover_auth tried;
	int verdict = 0, most = 0;
	unsigned int i;

	while (left && !auth->clause) {
		i = deepcover_keys_next(keys, &left);
		tried = *auth;
		memset(tried.certificate, 0, sizeof(tried.certificate));
		verdict = ds28e39_judge(ds, &tried, &keys->clauses[i]);
		if (verdict < 0)
			break;

		if (ds28e39_weight(&keys->clauses[i], verdict) > most) {
			most = ds28e39_weight(&keys->clauses[i], verdict);
			*auth = tried;
			auth->verdict = verdict;
			auth->clause = verdict == DEEPCOVER_VERDICT_GENUINE ? i + 1 : 0;
		}
	}

	memzero_explicit(tried.data, sizeof(tried.data));
	return min(verdict, 0);
}

int ds28e39_authenticate(struct deepcover_chip *chip, struct deepcover_auth *auth,
			 const struct deepcover_keys *keys, bool fresh)
{
	struct ds28e39 *ds = to_ds28e39(chip);
	struct ds28e39_status status;
	int ret;

	if (fresh) {
		ds->copies.valid = 0;
		ret = ds28e39_read_status(ds, false, &status);
		if (ret)
			return ret;
	}

	auth->response_length = DEEPCOVER_SIGNATURE_SIZE;
	ret = deepcover_recall_proved(chip, &ds->copies, auth);
	if (ret)
		return ret;

	/* The challenge comes last, so that the verdict is as fresh as it can be. */
	ret = ds28e39_recall_identity(ds, auth, keys ? &keys->clauses[keys->first] : NULL);
	if (ret && (ret != -EACCES || !keys || keys->usable == BIT(keys->first)))
		return ret;

	ret = ds28e39_sign_page(ds, auth->page, auth->flags & DEEPCOVER_AUTH_ANONYMOUS,
				auth->challenge, auth->response);
	return ret || !keys ? ret : ds28e39_judge_by_all(ds, auth, keys);
}

/*
 * Returns 1 if @page holds @data, and 0 if not. A read-protected page is
 * checked against the chip's own key, which shows nothing about who made the
 * chip; without ECDSA in the kernel, that gives -EOPNOTSUPP.
 */
int ds28e39_page_holds(struct ds28e39 *ds, unsigned int page, const u8 *data)
{
	struct deepcover_auth auth = {
		.flags = DEEPCOVER_AUTH_PAGE | DEEPCOVER_AUTH_DATA,
		.page = page,
	};
	int ret;

	ret = ds28e39_read_memory(ds, page);
	if (!ret)
		return !memcmp(ds->copies.pages[page], data, DS28E39_PAGE_SIZE);
	if (ret != -EACCES || page >= DS28E39_EEPROM_PAGES)
		return ret;

	memcpy(auth.data, data, sizeof(auth.data));
	get_random_bytes(auth.challenge, sizeof(auth.challenge));
	ret = ds28e39_authenticate(&ds->chip, &auth, NULL, true) ?:
	      ds28e39_response_matches(ds, &auth);

	memzero_explicit(auth.data, sizeof(auth.data));
	return ret;
}

/*
 * A signature that the chip finds wrong jams it until it loses power. These
 * two make the chip's check first, with the key that the chip will use.
 */
static int ds28e39_read_key_pages(struct ds28e39 *ds, unsigned int page, u8 *public_key)
{
	ds->copies.valid &= ~GENMASK(page + 1, page);
	return deepcover_recall(&ds->chip, &ds->copies, page, public_key) ?:
	       deepcover_recall(&ds->chip, &ds->copies, page + 1, public_key + DS28E39_PAGE_SIZE);
}

int ds28e39_check_write_certificate(struct ds28e39 *ds, const struct deepcover_authorize *req)
{
	u8 msg[sizeof(req->public_key) + sizeof(req->customization)];
	u8 authority[DEEPCOVER_PUBLIC_KEY_SIZE];
	int ret;

	ret = deepcover_ecdsa_check_key(req->public_key) ?:
	      ds28e39_read_key_pages(ds, DS28E39_PAGE_AUTHORITY, authority);
	if (ret)
		return ret;

	memcpy(msg, req->public_key, sizeof(req->public_key));
	memcpy(msg + sizeof(req->public_key), req->customization, req->customization_length);
	ret = deepcover_ecdsa_verify(authority, msg,
				     sizeof(req->public_key) + req->customization_length,
				     req->certificate);
	return ret == -EDOM ? -ENOKEY : ret;
}

int ds28e39_check_write_signature(struct ds28e39 *ds, const struct deepcover_signed_write *req)
{
	u8 write_key[DEEPCOVER_PUBLIC_KEY_SIZE];
	int ret;

	ret = ds28e39_read_key_pages(ds, DS28E39_PAGE_WRITE_KEY, write_key) ?:
	      ds28e39_verify(ds, write_key, false, DS28E39_SIGNED_WRITE | req->page,
			     req->old_data, req->new_data, req->signature);
	return ret == -EDOM ? -ENOKEY : ret;
}
