// SPDX-License-Identifier: GPL-2.0-only
/*
 * What is remembered of a part, for all of its ports.
 *
 * A MAX66242 can be on I2C and in a field at once, and any tag can be in two
 * fields. Ports that give the same ROM ID share the core's gate and this state.
 */

#include <linux/mutex.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "max6624x.h"

/* Guards the list, and each part's @ports and @joined */
static DEFINE_MUTEX(max6624x_parts_lock);
static LIST_HEAD(max6624x_parts);

static struct max6624x_part *max6624x_part_find_or_add(const u8 *id)
{
	struct max6624x_part *part;

	list_for_each_entry(part, &max6624x_parts, node)
		if (!memcmp(part->id, id, sizeof(part->id)))
			return part;

	part = kzalloc(sizeof(*part), GFP_KERNEL);
	if (part) {
		memcpy(part->id, id, sizeof(part->id));
		list_add(&part->node, &max6624x_parts);
	}
	return part;
}

int max6624x_part_join(struct max6624x *mx)
{
	mutex_lock(&max6624x_parts_lock);
	mx->part = max6624x_part_find_or_add(mx->chip.info.id);
	if (mx->part) {
		mx->part->ports++;
		mx->number = ++mx->part->joined;
	}
	mutex_unlock(&max6624x_parts_lock);

	return mx->part ? 0 : -ENOMEM;
}

void max6624x_part_leave(struct max6624x *mx)
{
	mutex_lock(&max6624x_parts_lock);
	if (!--mx->part->ports) {
		list_del(&mx->part->node);
		kfree_sensitive(mx->part);
	}
	mx->part = NULL;
	mutex_unlock(&max6624x_parts_lock);
}

/*
 * Call this before using or renewing the copies of the memory. An ID is only a
 * claim, and a clone must neither be shown the original's pages nor spoil its
 * verdict. So a port drops the copies that another has made.
 */
void max6624x_part_claim(struct max6624x *mx)
{
	struct max6624x_part *part = mx->part;

	if (part->source == mx->number)
		return;

	part->source = mx->number;
	memset(part->protection, 0, sizeof(part->protection));
	memzero_explicit(&part->copies, sizeof(part->copies));
}
