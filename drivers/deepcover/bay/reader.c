// SPDX-License-Identifier: GPL-2.0-only
/* A reader's field as a bay's bus. The reader's own scan brings and takes the devices. */

#include <linux/property.h>
#include <linux/string.h>

#include "bay.h"

static int deepcover_reader_matches(struct device *dev, const void *data)
{
	const struct deepcover_device *dcdev = to_deepcover_device(dev);
	const struct deepcover_place *place = data;

	if (dev->class != &deepcover_class || !(dcdev->info.features & DEEPCOVER_FEATURE_READER))
		return false;
	if (place->node)
		return dev->parent && dev_fwnode(dev->parent) == place->node;
	if (place->reader_known)
		return !memcmp(dcdev->info.id, place->reader_id, sizeof(place->reader_id));
	return MINOR(dev->devt) == place->number;
}

static int deepcover_reader_is_usable(struct device *dev, const void *place)
{
	const struct deepcover_device *dcdev = to_deepcover_device(dev);

	return READ_ONCE(dcdev->ready) && !READ_ONCE(dcdev->removed) &&
	       deepcover_reader_matches(dev, place);
}

static struct device *deepcover_reader_find(struct deepcover_place *place)
{
	struct device *dev;

	dev = class_find_device(&deepcover_class, NULL, place, deepcover_reader_is_usable);
	if (dev) {
		memcpy(place->reader_id, to_deepcover_device(dev)->info.id, DEEPCOVER_ID_SIZE);
		place->reader_known = true;
	}
	return dev;
}

static int deepcover_reader_look(struct deepcover_place *place, bool thorough, bool evict)
{
	struct deepcover_scan scan = { .flags = DEEPCOVER_SCAN_POLL };

	return deepcover_kernel_call(to_deepcover_device(place->host), DEEPCOVER_IOC_SCAN, &scan);
}

/* A reader that is in trouble keeps the devices until a scan works. */
static void deepcover_reader_clear(struct deepcover_place *place)
{
	deepcover_reader_look(place, true, true);
}

const struct deepcover_bus_ops deepcover_reader_bus = {
	.matches = deepcover_reader_matches,
	.find = deepcover_reader_find,
	.look = deepcover_reader_look,
	.clear = deepcover_reader_clear,
};
