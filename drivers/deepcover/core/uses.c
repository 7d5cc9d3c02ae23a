// SPDX-License-Identifier: GPL-2.0-only
/*
 * A count of uses that the chip proves, before it goes down and after.
 *
 * What the chip says of the change itself counts for nothing.
 */

#include <linux/string.h>

#include "core.h"

#define DEEPCOVER_SPEND_ATTEMPTS	4

/* Returns the count that the chip has just proved, in @auth. */
static int deepcover_prove_count(struct deepcover_judge *judge, struct deepcover_auth *auth)
{
	return deepcover_verdict(judge, auth) ?: judge->dcdev->chip->ops->count_uses(auth->data);
}

static int deepcover_first_count(struct deepcover_judge *judge, struct deepcover_auth *auth)
{
	struct deepcover_chip *chip = judge->dcdev->chip;
	int page = chip->ops->find_uses(chip, judge->payload->trust.uses_page);

	if (page < 0)
		return page;

	auth->flags = DEEPCOVER_AUTH_PAGE;
	auth->page = page;
	return deepcover_prove_count(judge, auth);
}

int deepcover_get_uses(struct deepcover_judge *judge, struct deepcover_uses *req)
{
	struct deepcover_auth auth = { };
	int count = deepcover_first_count(judge, &auth);

	req->verdict = auth.verdict;
	req->count = max(count, 0);
	return min(count, 0);
}

/* Whether a change may have been lost on its way, so that another try is worth it */
static bool deepcover_may_be_lost(int sent)
{
	return sent > 0 || sent == -EBADMSG || sent == -EPROTO || sent == -ETIMEDOUT ||
	       sent == -ENOLINK || sent == -ENOMEDIUM;
}

int deepcover_spend(struct deepcover_judge *judge, struct deepcover_uses *req)
{
	struct deepcover_chip *chip = judge->dcdev->chip;
	struct deepcover_auth before = { }, after;
	int attempt, count, sent;

	count = deepcover_first_count(judge, &before);
	req->verdict = before.verdict;

	/* Here ESTALE comes with a proved count, so it must not stand for another chip on I2C. */
	if (count < 0)
		return count == -ESTALE ? -ENODEV : count;
	if (count != req->count) {
		req->count = count;
		return -ESTALE;
	}
	if (!count)
		return -ENOSPC;

	/* The change goes out again only after the chip has proved that it had no effect. */
	for (attempt = 1; ; attempt++) {
		sent = chip->ops->spend(chip, before.page, before.data,
					&judge->keys.clauses[before.clause - 1],
					judge->use >= DEEPCOVER_USE_WRITE);

		after = before;
		count = deepcover_prove_count(judge, &after);
		if (count < 0 || after.clause != before.clause ||
		    memcmp(after.public_key, before.public_key, sizeof(after.public_key)))
			return -ECOMM;

		if (count == req->count - 1) {
			req->count = count;
			return 0;
		}
		if (memcmp(after.data, before.data, sizeof(after.data)))
			return -ECOMM;
		if (!deepcover_may_be_lost(sent) || attempt == DEEPCOVER_SPEND_ATTEMPTS)
			return sent < 0 ? sent : -EIO;
	}
}
