// SPDX-License-Identifier: GPL-2.0-only
/* A plan for people and for the log. Neither gets a secret, or data that is to be hidden. */
#include <stdio.h>

#include "plan.h"

static bool locks_pair(const struct plan *plan, const struct step *step)
{
	return step->action == ACTION_PROTECT && step->number == DS28E39_AUTHORITY_PAGE &&
	       plan->manifest->type == DEEPCOVER_TYPE_DS28E39;
}

static bool is_hidden(const struct plan *plan, uint32_t number)
{
	return (plan->manifest->pages[number].protection | plan->now[number].protection) &
	       (DEEPCOVER_PROT_READ | READ_HALVES);
}

static void print_write(const struct plan *plan, uint32_t number)
{
	const struct manifest_page *goal = &plan->manifest->pages[number];
	char hex[HEX_SIZE(DEEPCOVER_PAGE_SIZE)], text[DEEPCOVER_PAGE_SIZE + 1];

	printf("write page %u: ", number);
	if (is_hidden(plan, number))
		puts("data that is to be read-protected");
	else if (goal->content == CONTENT_WRITE_AUTHORITY)
		printf("%c of the write authority\n", "XY"[number - DS28E39_AUTHORITY_PAGE]);
	else
		printf("|%s|\n%30s%s\n", format_text(text, goal->data, sizeof(goal->data)), "",
		       dcl_format_hex(hex, goal->data, sizeof(goal->data)));
}

static const char *what_is_proved(const struct plan *plan, const struct step *step)
{
	const struct manifest *manifest = plan->manifest;
	bool late = step->stage > STAGE_CREDENTIAL;

	if (manifest->type == DEEPCOVER_TYPE_DS28E39)
		return manifest->signer.key && (late || plan->certified) ?
		       ", and prove the certificate" : ", and prove the chip's key";
	if (!plan_key(plan))
		return "";
	return plan->steps->stage == STAGE_THROWAWAY && !late ?
	       ", and prove the throwaway secret" : ", and prove the secret";
}

static void print_step(const struct plan *plan, const struct step *step)
{
	const struct manifest *manifest = plan->manifest;
	bool reader = manifest->type == DEEPCOVER_TYPE_MAX66300;
	char words[PROTECTION_TEXT_SIZE];

	switch (step->action) {
	case ACTION_INSTALL_SECRET:
		if (reader)
			printf("install the secret in slot %u, unless it is there\n", step->number);
		else
			printf("install %s secret, in place of the old one\n",
			       step->stage == STAGE_THROWAWAY ? "a throwaway" : "the");
		break;
	case ACTION_WRITE:
		print_write(plan, step->number);
		break;
	case ACTION_CERTIFY:
		printf("write a certificate to pages %u and %u\n", manifest->certificate_pages[0],
		       manifest->certificate_pages[1]);
		break;
	case ACTION_PROVE:
		printf("read everything back%s\n", what_is_proved(plan, step));
		break;
	case ACTION_LOCK_SECRET:
		printf(reader ? "lock slot %u\n" : "lock the secret\n", step->number);
		break;
	case ACTION_PROTECT:
		if (manifest->pages[step->number].content == CONTENT_COUNTER)
			printf("start the counter in page %u at %u\n", step->number,
			       manifest->counter);
		else
			printf(locks_pair(plan, step) ? "protect pages %u and 6: %s\n" :
							"protect page %u: %s\n", step->number,
			       format_protection(words, manifest->pages[step->number].protection));
	}
}

void plan_print(const struct plan *plan)
{
	const struct deepcover_entry *entry = &plan->dev->entry;

	printf("%s: %s %s\n", entry->name, entry->type, entry->id);
	for (size_t i = 0; i < plan->count; i++) {
		printf("%3zu  %-9s  ", i + 1, plan->steps[i].permanent ? "PERMANENT" : "");
		print_step(plan, &plan->steps[i]);
	}
	for (size_t i = 0; i < json_object_array_length(plan->warnings); i++)
		printf("Warning: %s\n",
		       json_object_get_string(json_object_array_get_idx(plan->warnings, i)));
}

static json_object *step_json(const struct plan *plan, const struct step *step)
{
	static const char *const names[] = {
		[ACTION_INSTALL_SECRET] = "install_secret",
		[ACTION_WRITE] = "write",
		[ACTION_CERTIFY] = "certify",
		[ACTION_PROVE] = "prove",
		[ACTION_LOCK_SECRET] = "lock_secret",
		[ACTION_PROTECT] = "protect",
	};
	const struct manifest_page *goal = &plan->manifest->pages[step->number];
	json_object *object = new_object(), *pages;

	put_string(object, "action", names[step->action]);
	if (step->action == ACTION_INSTALL_SECRET || step->action == ACTION_LOCK_SECRET) {
		put_number(object, "slot", step->number);
	} else if (step->action != ACTION_PROVE) {
		pages = put_array(object, "pages");
		append(pages, json_object_new_int(step->number));
		if (step->action == ACTION_CERTIFY)
			append(pages, json_object_new_int(plan->manifest->certificate_pages[1]));
		if (locks_pair(plan, step))
			append(pages, json_object_new_int(step->number + 1));
	}
	if (step->action == ACTION_WRITE && !is_hidden(plan, step->number))
		put_hex(object, "data", goal->data, sizeof(goal->data));
	if (step->action == ACTION_PROTECT)
		put_protection(object, "protection", goal->protection);
	if (step->stage == STAGE_THROWAWAY)
		put_bool(object, "throwaway", true);
	put_bool(object, "permanent", step->permanent);
	put_bool(object, "done", step->done);
	return object;
}

/* @plan may be one that was never made. */
void plan_put(const struct plan *plan, json_object *record)
{
	json_object *steps = put_array(record, "steps"), *warnings = put_array(record, "warnings");
	const struct deepcover_auth *identity = &plan->identity;

	for (size_t i = 0; i < plan->count; i++)
		append(steps, step_json(plan, &plan->steps[i]));
	for (size_t i = 0; plan->warnings && i < json_object_array_length(plan->warnings); i++)
		append(warnings, json_object_get(json_object_array_get_idx(plan->warnings, i)));
	if (identity->response_length)
		put_hex(record, "public_key", identity->public_key, sizeof(identity->public_key));
	if (plan->certified)
		put_hex(record, "certificate", identity->certificate,
			sizeof(identity->certificate));
}
