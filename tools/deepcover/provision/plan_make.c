// SPDX-License-Identifier: GPL-2.0-only
/*
 * A plan depends only on the manifest and on what the chip shows now. So an
 * interrupted run needs no record to resume, and a second one finds no steps.
 */
#include <string.h>

#include "plan.h"

/* The kernel would refuse only when the pages have been written. */
static int check_seal(struct plan *plan)
{
	bool forbidden = plan->count && plan->manifest->type == DEEPCOVER_TYPE_MAX66300;

	for (size_t i = 0; i < plan->count; i++)
		forbidden |= plan->steps[i].action != ACTION_WRITE &&
			     plan->steps[i].action != ACTION_CERTIFY;
	if (forbidden && dcl_device_is_sealed(plan->dev))
		return plan_refuse(plan,
				   "its bay is sealed, and allows no lock or secret until the next boot");
	return 0;
}

/* The caller has set @plan's first two members, and calls plan_free() even if this fails. */
int plan_make(struct plan *plan)
{
	const struct manifest *manifest = plan->manifest;
	int ret = 0;

	plan->warnings = need(json_object_new_array());
	if (plan->dev->info.type != manifest->type)
		return plan_refuse(plan, "it is a %s, and the manifest is for a %s",
				   plan->dev->entry.type, manifest->type_name);

	for (int i = 0; !ret && i < MANIFEST_PAGES; i++)
		if (manifest->pages[i].content)
			ret = page_inspect(plan->dev, i, &plan->now[i]);
	if (ret)
		return ret;

	if (manifest->type == DEEPCOVER_TYPE_DS28E39)
		ret = plan_ds28e39(plan);
	else if (manifest->type == DEEPCOVER_TYPE_MAX66300)
		ret = plan_max66300(plan);
	else
		ret = plan_max6624x(plan);

	ret = ret ?: check_seal(plan);
	if (ret)
		plan->count = 0;
	else if (plan->count)
		plan_add_proof(plan);
	return ret;
}

void plan_free(struct plan *plan)
{
	json_object_put(plan->warnings);
	explicit_bzero(plan, sizeof(*plan));
}
