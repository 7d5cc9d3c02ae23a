// SPDX-License-Identifier: GPL-2.0-only
/* Judging a chip by a key, whatever its kind: the challenge, the bans, and what the key may do */

#include <linux/bitops.h>
#include <linux/random.h>
#include <linux/string.h>

#include "core.h"

#include <trace/events/deepcover.h>

/**
 * deepcover_judge_get() - take up a key for one operation, inside the gate
 * @judge: has its device, and is otherwise zeroed. Its payload is to be put afterwards.
 * @named: the key that the caller named, an ERR_PTR(), or NULL for the device's
 *
 * Return: 0, or why there is no key that suits the chip.
 */
int deepcover_judge_get(struct deepcover_judge *judge, struct key *named)
{
	struct deepcover_device *dcdev = judge->dcdev;
	struct deepcover_payload *payload;
	bool lent = false;
	struct key *key;

	if (IS_ERR(named))
		return PTR_ERR(named);

	key = named ? key_get(named) : deepcover_key_of(dcdev, &lent);
	payload = key ? deepcover_payload_get(key) : ERR_PTR(-ENOKEY);
	key_put(key);
	if (IS_ERR(payload))
		return PTR_ERR(payload);

	judge->payload = payload;
	judge->keys.clauses = payload->trust.clauses;
	judge->keys.usable = deepcover_payload_clauses(payload, dcdev->chip->key_kinds);
	if (!judge->keys.usable)
		return -EMEDIUMTYPE;

	judge->keys.first = dcdev->last_payload == payload->serial ? dcdev->last_clause :
								     __ffs(judge->keys.usable);

	/* A bay gives its key to whatever is plugged in. */
	judge->use = payload->trust.use;
	if (lent && judge->use > DEEPCOVER_USE_WRITE)
		judge->use = DEEPCOVER_USE_WRITE;
	return 0;
}

/* Whether a proof that leaves the ID out is right for no other ID all the same */
static bool deepcover_key_ties_id(const struct deepcover_key *key)
{
	return key->kind == DEEPCOVER_KEY_AUTHORITY ||
	       (key->kind != DEEPCOVER_KEY_DEVICE && key->derived && !key->fixed_id);
}

/* For a proof that a clause has accepted */
static int deepcover_apply_bans(struct deepcover_judge *judge, struct deepcover_auth *auth)
{
	const struct deepcover_payload *payload = judge->payload;

	judge->keys.first = auth->clause - 1;
	judge->dcdev->last_payload = payload->serial;
	judge->dcdev->last_clause = judge->keys.first;

	if (deepcover_payload_bans(payload, auth->id)) {
		auth->verdict = DEEPCOVER_VERDICT_BANNED;
		auth->clause = 0;
		return -EKEYREJECTED;
	}

	if (payload->trust.ban_count && auth->flags & DEEPCOVER_AUTH_ANONYMOUS &&
	    !deepcover_key_ties_id(&judge->keys.clauses[judge->keys.first])) {
		auth->verdict = DEEPCOVER_VERDICT_NONE;
		auth->clause = 0;
		return -EPERM;
	}
	return 0;
}

/*
 * One challenge, for evidence alone if @judge has no payload. Nothing that the
 * caller left in @auth survives as a result.
 */
int deepcover_challenge(struct deepcover_judge *judge, struct deepcover_auth *auth, bool fresh)
{
	struct deepcover_chip *chip = judge->dcdev->chip;
	int ret;

	auth->verdict = DEEPCOVER_VERDICT_NONE;
	auth->clause = 0;
	memset(auth->response, 0, sizeof(auth->response));
	memset(auth->public_key, 0, sizeof(auth->public_key));
	memset(auth->certificate, 0, sizeof(auth->certificate));

	if (!(auth->flags & DEEPCOVER_AUTH_CHALLENGE)) {
		/* Early in boot, a challenge might be one that a clone has recorded. */
		if (get_random_bytes_wait(auth->challenge, sizeof(auth->challenge)))
			return -EINTR;
	}

	ret = chip->ops->authenticate(chip, auth, judge->payload ? &judge->keys : NULL, fresh);
	if (ret) {
		auth->verdict = DEEPCOVER_VERDICT_NONE;
		auth->clause = 0;
		return ret;
	}

	memcpy(auth->id, chip->info.id, sizeof(auth->id));
	auth->manufacturer_id = chip->info.manufacturer_id;
	if (!judge->payload)
		return 0;
	if (auth->verdict != DEEPCOVER_VERDICT_GENUINE)
		return -EKEYREJECTED;
	return deepcover_apply_bans(judge, auth);
}

/* The proof covers all that is remembered, so only a mismatch needs it read again. */
int deepcover_verdict(struct deepcover_judge *judge, struct deepcover_auth *auth)
{
	int ret = deepcover_challenge(judge, auth, false);

	if (ret == -EKEYREJECTED && auth->verdict != DEEPCOVER_VERDICT_BANNED)
		ret = deepcover_challenge(judge, auth, true);

	trace_deepcover_verdict(MINOR(judge->dcdev->dev.devt), auth);
	return ret;
}

/**
 * deepcover_choose_clause() - find the clause to make a change with
 * @judge: as for deepcover_judge_get()
 * @named: likewise
 * @use: what the change needs
 * @clause: gets the clause, or an ERR_PTR() that says why there is none
 *
 * The device's key matters only if a page needs it; one that is named must be good.
 *
 * Return: 0 if the change may be tried, or a negative error.
 */
int deepcover_choose_clause(struct deepcover_judge *judge, struct key *named,
			    enum deepcover_use use, const struct deepcover_key **clause)
{
	struct deepcover_chip *chip = judge->dcdev->chip;
	struct deepcover_auth auth = { };
	int ret;

	ret = deepcover_judge_get(judge, named);
	if (!ret && judge->use < use)
		ret = -EPERM;
	if (!ret && deepcover_payload_bans(judge->payload, chip->info.id))
		ret = -EKEYREJECTED;
	if (ret) {
		*clause = ERR_PTR(ret);
		return named ? ret : 0;
	}

	/* Only a chip with a secret takes a MAC. If it proves none, its driver finds that out. */
	if (hweight_long(judge->keys.usable) > 1 && chip->ops->authenticate &&
	    chip->info.secret_count) {
		ret = deepcover_verdict(judge, &auth);
		if (ret && ret != -EKEYREJECTED && ret != -EACCES)
			return ret;
	}

	*clause = &judge->keys.clauses[judge->keys.first];
	return 0;
}

/* One challenge for the kernel's own use. Only if @fresh does a wrong answer settle the matter. */
int deepcover_prove(struct deepcover_device *dcdev, struct key *key, struct deepcover_auth *auth,
		    bool fresh)
{
	struct deepcover_judge judge = { .dcdev = dcdev };
	struct deepcover_ticket ticket;
	int ret;

	ret = deepcover_enter(dcdev, &ticket, false);
	if (ret)
		return ret;

	if (auth->flags & DEEPCOVER_AUTH_PAGE && auth->page >= dcdev->chip->provable_pages)
		ret = -ERANGE;
	else
		ret = deepcover_judge_get(&judge, key) ?: deepcover_challenge(&judge, auth, fresh);
	deepcover_leave(&ticket);
	deepcover_payload_put(judge.payload);

	trace_deepcover_verdict(MINOR(dcdev->dev.devt), auth);
	return ret;
}
