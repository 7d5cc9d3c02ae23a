// SPDX-License-Identifier: GPL-2.0-only
/* What the planning for every chip shares: steps, refusals, warnings and pages */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "plan.h"

#define TEXT_SIZE	256

static void insert(struct plan *plan, size_t at, struct step step)
{
	memmove(plan->steps + at + 1, plan->steps + at, (plan->count++ - at) * sizeof(step));
	plan->steps[at] = step;
}

void plan_add(struct plan *plan, enum stage stage, enum action action, uint32_t number)
{
	bool permanent = stage == STAGE_WRITE_EPROM || stage == STAGE_PROTECT ||
			 stage == STAGE_LOCK_CREDENTIAL;
	size_t at = plan->count;

	while (at && plan->steps[at - 1].stage > stage)
		at--;
	insert(plan, at, (struct step){ stage, action, number, permanent, false });
}

/* Before the first permanent step, or else at the end */
void plan_add_proof(struct plan *plan)
{
	size_t at = 0;

	while (at < plan->count && !plan->steps[at].permanent)
		at++;
	insert(plan, at, (struct step){
		.stage = at < plan->count ? plan->steps[at].stage : STAGE_END,
		.action = ACTION_PROVE,
	});
}

/* With a key, the driver guards each command on I2C with a MAC where the chip lets it. */
int32_t plan_key(const struct plan *plan)
{
	if (plan->manifest->type == DEEPCOVER_TYPE_MAX66300)
		return 0;
	return plan->throwaway ?: plan->manifest->secrets->serial;
}

int plan_refuse(struct plan *plan, const char *format, ...)
{
	char text[TEXT_SIZE];
	va_list ap;

	va_start(ap, format);
	vsnprintf(text, sizeof(text), format, ap);
	va_end(ap);
	plan->refused = true;
	return fail(STATUS_FAILED, "%s cannot reach the manifest: %s", plan->dev->entry.name, text);
}

void plan_warn(struct plan *plan, const char *format, ...)
{
	char text[TEXT_SIZE];
	va_list ap;

	va_start(ap, format);
	vsnprintf(text, sizeof(text), format, ap);
	va_end(ap);
	append_string(plan->warnings, text);
}

/* Whether the manifest gives any page any of @protection */
bool plan_wants(const struct plan *plan, uint32_t protection)
{
	for (int i = 0; i < MANIFEST_PAGES; i++)
		if (plan->manifest->pages[i].protection & protection)
			return true;
	return false;
}

/* Whether a page can be read, and has the manifest's data */
bool plan_page_shows(const struct plan *plan, uint32_t number)
{
	return plan->now[number].readable &&
	       !memcmp(plan->now[number].data, plan->manifest->pages[number].data,
		       DEEPCOVER_PAGE_SIZE);
}

bool plan_can_write(const struct plan *plan, uint32_t number)
{
	const struct manifest_page *goal = &plan->manifest->pages[number];
	const struct page *now = &plan->now[number];

	if (expand_protection(now->protection) & (WRITE_HALVES | DEEPCOVER_PROT_COUNTER))
		return false;
	/* A MAC covers the old bytes. */
	if (now->protection & DEEPCOVER_PROT_AUTH &&
	    (!plan->manifest->secrets->serial || !now->readable))
		return false;
	if (!(now->protection & DEEPCOVER_PROT_EPROM))
		return true;

	if (!now->readable || goal->content == CONTENT_CERTIFICATE)
		return false;
	for (int i = 0; i < DEEPCOVER_PAGE_SIZE; i++)
		if (goal->data[i] & ~now->data[i])
			return false;
	return true;
}

static void warn_of_spent_eprom(struct plan *plan, uint32_t number)
{
	static const uint8_t zeros[DEEPCOVER_PAGE_SIZE];
	const struct manifest_page *goal = &plan->manifest->pages[number];

	if (goal->protection & DEEPCOVER_PROT_EPROM && !memcmp(goal->data, zeros, sizeof(zeros)))
		plan_warn(plan, "page %u gets 'eprom' with all bits at 0, so it can never change",
			  number);
}

static void add_protection(struct plan *plan, uint32_t number)
{
	const struct manifest_page *goal = &plan->manifest->pages[number];
	bool late = goal->content == CONTENT_CERTIFICATE;

	/* Page 6 of a DS28E39 is locked along with page 5. */
	if (plan->manifest->type == DEEPCOVER_TYPE_DS28E39 && number >= DS28E39_AUTHORITY_PAGE) {
		bool other_late = goal[1].content == CONTENT_CERTIFICATE;

		if (number > DS28E39_AUTHORITY_PAGE)
			return;
		if (late != other_late) {
			plan_warn(plan,
				  "pages 5 and 6 lock together, so the chip is genuine before the data in page %u is locked; put the certificate in other pages",
				  number + late);
			late = true;
		}
	}
	plan_add(plan, late ? STAGE_LOCK_CREDENTIAL : STAGE_PROTECT, ACTION_PROTECT, number);
}

/* Adds the steps for one page. @holds says that its contents are right already. */
int plan_page(struct plan *plan, uint32_t number, bool holds)
{
	const struct manifest_page *goal = &plan->manifest->pages[number];
	uint32_t has = expand_protection(plan->now[number].protection);
	uint32_t wants = expand_protection(goal->protection);
	bool ds28e39 = plan->manifest->type == DEEPCOVER_TYPE_DS28E39;
	uint32_t extra = has & ~wants, missing = wants & ~has;
	char words[PROTECTION_TEXT_SIZE];

	/* Write protection overrides these two. */
	if (wants & WRITE_HALVES)
		extra &= ~(DEEPCOVER_PROT_EPROM | DEEPCOVER_PROT_AUTH);

	format_protection(words, plan->now[number].protection);
	if ((extra && goal->exact) || (ds28e39 && has && missing))
		return plan_refuse(plan, "page %u has the protection '%s' for good", number, words);
	if (!holds && !plan_can_write(plan, number))
		return plan_refuse(plan, "page %u has the protection '%s', and does not %s %s",
				   number, words, plan->now[number].readable ? "hold" : "prove",
				   goal->content == CONTENT_CERTIFICATE ?
				   "a certificate from this authority" : "the manifest's data");
	if (extra)
		plan_warn(plan, "page %u has the protection '%s', which the manifest does not name",
			  number, words);
	warn_of_spent_eprom(plan, number);

	if (!holds && goal->content != CONTENT_CERTIFICATE)
		plan_add(plan, has & DEEPCOVER_PROT_EPROM ? STAGE_WRITE_EPROM : STAGE_WRITE,
			 ACTION_WRITE, number);
	if (missing)
		add_protection(plan, number);
	return 0;
}
