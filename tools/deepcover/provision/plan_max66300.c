// SPDX-License-Identifier: GPL-2.0-only
/*
 * Planning for a MAX66300. It has no call that only compares a secret or a
 * read-protected page. But asking for a lock that is set already changes
 * nothing, and the driver compares first.
 */
#include <errno.h>
#include <string.h>
#include <sys/ioctl.h>

#include "plan.h"

static int plan_slot(struct plan *plan, uint32_t slot)
{
	const struct manifest_secret *goal = &plan->manifest->secrets[slot];
	struct deepcover_secret request = { .slot = slot, .key = goal->serial };
	struct deepcover_secret_lock state = { .slot = slot };
	int ret = device_call(plan->dev, DEEPCOVER_IOC_GET_SECRET_LOCK, &state, "read the lock");

	if (ret)
		return ret;
	if (state.locked) {
		memcpy(request.id, plan->dev->info.id, sizeof(request.id));
		if (!ioctl(plan->dev->fd, DEEPCOVER_IOC_SET_SECRET, &request))
			return 0;
		if (errno == EROFS)
			return plan_refuse(plan, "another secret is locked in slot %u", slot);
		return fail_driver(errno, "%s: cannot check slot %u", plan->dev->entry.name, slot);
	}

	/* That step writes only if it has to, and the driver proves the result. */
	if (!plan->recheck)
		plan_add(plan, STAGE_CREDENTIAL, ACTION_INSTALL_SECRET, slot);
	if (goal->lock)
		plan_add(plan, STAGE_LOCK_CREDENTIAL, ACTION_LOCK_SECRET, slot);
	else
		plan_warn(plan,
			  "while slot %u is unlocked anyone can install their own secret, and the reader then accepts their tags; add 'lock: true'",
			  slot);
	return 0;
}

static int plan_hidden_page(struct plan *plan, uint32_t number)
{
	struct deepcover_protect request = {
		.page = number,
		.protection = plan->now[number].protection,
		.length = DEEPCOVER_PAGE_SIZE,
	};
	int err;

	memcpy(request.id, plan->dev->info.id, sizeof(request.id));
	memcpy(request.contents, plan->manifest->pages[number].data, DEEPCOVER_PAGE_SIZE);
	err = ioctl(plan->dev->fd, DEEPCOVER_IOC_PROTECT, &request) ? errno : 0;
	explicit_bzero(&request, sizeof(request));
	if (err && err != ESTALE)
		return fail_driver(err, "%s: cannot check page %u", plan->dev->entry.name, number);
	return plan_page(plan, number, !err);
}

int plan_max66300(struct plan *plan)
{
	int ret = 0;

	for (int i = 0; !ret && i < MANIFEST_SECRETS; i++)
		if (plan->manifest->secrets[i].serial)
			ret = plan_slot(plan, i);
	for (int i = 0; !ret && i < MANIFEST_PAGES; i++) {
		if (!plan->manifest->pages[i].content)
			continue;
		if (plan->now[i].readable)
			ret = plan_page(plan, i, plan_page_shows(plan, i));
		else
			ret = plan_hidden_page(plan, i);
	}
	return ret;
}
