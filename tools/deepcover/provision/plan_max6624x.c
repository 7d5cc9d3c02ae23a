// SPDX-License-Identifier: GPL-2.0-only
/* Planning for a MAX66240 or MAX66242, on either port */
#include <errno.h>
#include <string.h>
#include <sys/ioctl.h>

#include "plan.h"

/* Challenges the chip under the manifest's key, or the throwaway in its place. */
static int prove(const struct plan *plan, struct deepcover_auth *auth, bool *proved)
{
	int err;

	auth->key = plan_key(plan);
	err = ioctl(plan->dev->fd, DEEPCOVER_IOC_AUTH, auth) ? errno : 0;
	explicit_bzero(auth->data, sizeof(auth->data));
	*proved = !err;
	if (err && err != EKEYREJECTED)
		return fail_driver(err, "%s: cannot authenticate", plan->dev->entry.name);
	return 0;
}

/* Both the driver and later runs prove the secret over a page that they read. */
static int expect_readable_page(struct plan *plan)
{
	for (int i = 0; i < MANIFEST_PAGES; i++) {
		struct page page;
		int ret;

		if (plan->manifest->pages[i].protection & DEEPCOVER_PROT_READ)
			continue;
		ret = page_inspect(plan->dev, i, &page);
		if (ret || page.readable)
			return ret;
	}
	return plan_refuse(plan, "no page would stay readable, and authentication needs one");
}

static int plan_secret(struct plan *plan, bool *installed)
{
	struct deepcover_secret_lock state = {};
	struct deepcover_auth auth = {};
	bool real;
	int ret;

	ret = device_call(plan->dev, DEEPCOVER_IOC_GET_SECRET_LOCK, &state, "read the lock") ?:
	      expect_readable_page(plan) ?: prove(plan, &auth, installed);
	if (ret)
		return ret;

	real = *installed && !plan->throwaway;
	if (state.locked)
		return real ? 0 : plan_refuse(plan, "another secret is locked in it");

	if (!real)
		plan_add(plan, STAGE_CREDENTIAL, ACTION_INSTALL_SECRET, 0);
	if (plan->manifest->secrets->lock)
		plan_add(plan, STAGE_LOCK_CREDENTIAL, ACTION_LOCK_SECRET, 0);
	else if (plan_wants(plan, DEEPCOVER_PROT_AUTH | DEEPCOVER_PROT_READ))
		plan_warn(plan,
			  "while the secret is unlocked anyone can install their own, then write pages with 'auth' and test guesses at pages with 'read'; add 'lock: true'");
	return 0;
}

/* A counter that has been used since it was started is no reason to refuse. */
static int plan_started_counter(struct plan *plan, uint32_t number)
{
	const uint8_t *goal = plan->manifest->pages[number].data, *now = plan->now[number].data;
	uint32_t left = 0;

	for (int i = 0; i < DEEPCOVER_PAGE_SIZE; i++) {
		if (now[i] & ~goal[i])
			return plan_refuse(plan,
					   "page %u has the protection 'eprom', and bits that the manifest's counter lacks",
					   number);
		left += __builtin_popcount(now[i]);
	}
	if (left < plan->manifest->counter)
		plan_warn(plan, "the counter is already down to %u", left);
	return plan_page(plan, number, true);
}

/* @installed says that the chip has the secret of plan_key(). */
static int plan_hidden_page(struct plan *plan, uint32_t number, bool installed)
{
	struct deepcover_auth auth = {
		.flags = DEEPCOVER_AUTH_PAGE | DEEPCOVER_AUTH_DATA,
		.page = number,
	};
	bool holds;

	if (!plan->manifest->secrets->serial)
		return plan_refuse(plan,
				   "page %u is read-protected, and only the secret could prove it",
				   number);
	if (installed) {
		memcpy(auth.data, plan->manifest->pages[number].data, sizeof(auth.data));
		return prove(plan, &auth, &holds) ?: plan_page(plan, number, holds);
	}
	if (plan_can_write(plan, number))
		return plan_page(plan, number, false);

	/* An earlier run may have locked it, under a throwaway secret that is gone. */
	plan->unproved = true;
	plan_warn(plan,
		  "page %u is read-protected, so it can be checked only after the chip's secret has been replaced",
		  number);
	return plan_page(plan, number, true);
}

static int plan_one_page(struct plan *plan, uint32_t number, bool installed)
{
	if (!plan->now[number].readable)
		return plan_hidden_page(plan, number, installed);
	if (plan->manifest->pages[number].content == CONTENT_COUNTER &&
	    plan->now[number].protection & DEEPCOVER_PROT_EPROM)
		return plan_started_counter(plan, number);
	return plan_page(plan, number, plan_page_shows(plan, number));
}

int plan_max6624x(struct plan *plan)
{
	const struct manifest *manifest = plan->manifest;
	bool installed = false;
	int ret = manifest->secrets->serial ? plan_secret(plan, &installed) : 0;

	for (int i = 0; !ret && i < MANIFEST_PAGES; i++)
		if (manifest->pages[i].content)
			ret = plan_one_page(plan, i, installed);
	if (ret || !manifest->secrets->serial || installed)
		return ret;

	if (plan->steps->stage < STAGE_CREDENTIAL || plan->unproved || plan->throwaway)
		plan_add(plan, STAGE_THROWAWAY, ACTION_INSTALL_SECRET, 0);
	return 0;
}
