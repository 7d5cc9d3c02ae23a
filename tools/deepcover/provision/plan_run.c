// SPDX-License-Identifier: GPL-2.0-only
/* Carrying a plan out */
#include <errno.h>
#include <string.h>
#include <sys/ioctl.h>

#include "plan.h"

static const uint8_t *page_goal(const struct plan *plan, uint32_t number)
{
	const struct manifest *manifest = plan->manifest;

	if (manifest->pages[number].content != CONTENT_CERTIFICATE)
		return manifest->pages[number].data;
	return plan->identity.certificate +
	       (number == manifest->certificate_pages[0] ? 0 : DEEPCOVER_PAGE_SIZE);
}

/* With the key, the driver guards each command on I2C with a MAC where the chip lets it. */
static int32_t page_key(const struct plan *plan)
{
	return plan->manifest->type == DEEPCOVER_TYPE_MAX66300 ? 0 :
	       plan->manifest->secrets->serial;
}

static int write_page(const struct plan *plan, uint32_t number)
{
	struct deepcover_io io = {
		.data = (uintptr_t)page_goal(plan, number),
		.offset = number * DEEPCOVER_PAGE_SIZE,
		.length = DEEPCOVER_PAGE_SIZE,
		.key = page_key(plan),
	};

	if (ioctl(plan->dev->fd, DEEPCOVER_IOC_WRITE, &io))
		return fail_driver(errno, "%s: cannot write page %u", plan->dev->entry.name,
				   number);
	return 0;
}

static int protect_page(const struct plan *plan, uint32_t number)
{
	bool pair = plan->manifest->type == DEEPCOVER_TYPE_DS28E39 &&
		    number == DS28E39_AUTHORITY_PAGE;
	struct deepcover_protect request = {
		.page = number,
		.protection = plan->manifest->pages[number].protection,
		.key = page_key(plan),
	};
	int ret = 0;

	memcpy(request.id, plan->dev->info.id, sizeof(request.id));
	for (uint32_t page = number; page <= number + pair; page++) {
		memcpy(request.contents + request.length, page_goal(plan, page),
		       DEEPCOVER_PAGE_SIZE);
		request.length += DEEPCOVER_PAGE_SIZE;
	}
	if (ioctl(plan->dev->fd, DEEPCOVER_IOC_PROTECT, &request))
		ret = fail_driver(errno, "%s: cannot protect page %u", plan->dev->entry.name,
				  number);
	explicit_bzero(&request, sizeof(request));
	return ret;
}

static int set_secret(const struct plan *plan, uint32_t slot, uint32_t flags)
{
	struct deepcover_secret request = {
		.slot = slot,
		.flags = flags,
		.key = plan->manifest->secrets[slot].serial,
	};

	memcpy(request.id, plan->dev->info.id, sizeof(request.id));
	return device_call(plan->dev, DEEPCOVER_IOC_SET_SECRET, &request,
			   flags ? "lock the secret" : "install the secret");
}

/* Plans afresh, which reads and proves everything, and expects no step up to @last. */
static int recheck(const struct plan *plan, enum action last)
{
	struct plan again = { .manifest = plan->manifest, .dev = plan->dev, .recheck = true };
	int ret = plan_make(&again);

	for (size_t i = 0; !ret && i < again.count; i++)
		if (again.steps[i].action <= last && again.steps[i].action != ACTION_PROVE)
			ret = fail(STATUS_FAILED,
				   "%s does not hold what it was given; check its supply, and that no other program uses it",
				   plan->dev->entry.name);
	plan_free(&again);
	return ret;
}

static int run_step(struct plan *plan, const struct step *step)
{
	const uint32_t *pages = plan->manifest->certificate_pages;
	int ret;

	switch (step->action) {
	case ACTION_INSTALL_SECRET:
		return set_secret(plan, step->number, 0);
	case ACTION_WRITE:
		return write_page(plan, step->number);
	case ACTION_CERTIFY:
		ret = write_page(plan, pages[0]) ?: write_page(plan, pages[1]);
		plan->certified = !ret;
		return ret;
	case ACTION_PROVE:
		return recheck(plan, ACTION_PROVE);
	case ACTION_LOCK_SECRET:
		return set_secret(plan, step->number, DEEPCOVER_SECRET_LOCK);
	default:
		return protect_page(plan, step->number);
	}
}

int plan_run(struct plan *plan)
{
	const struct manifest *manifest = plan->manifest;
	uint8_t message[DS28E39_CERTIFIED_SIZE];
	int ret = 0;

	/* A signer that fails must do so before the first write. */
	if (manifest->signer.key && !plan->certified) {
		dcl_ds28e39_certified(message, &plan->identity, manifest->constant);
		ret = signer_sign(&manifest->signer, message, sizeof(message),
				  plan->identity.certificate);
	}

	for (size_t i = 0; !ret && i < plan->count; i++) {
		ret = run_step(plan, &plan->steps[i]);
		plan->steps[i].done = !ret;
	}

	/* A chip leaves the line only if it still works with its locks on. */
	if (!ret && plan->count && plan->steps[plan->count - 1].action > ACTION_PROVE)
		ret = recheck(plan, ACTION_PROTECT);
	return ret;
}
