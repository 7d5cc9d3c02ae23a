// SPDX-License-Identifier: GPL-2.0-only
/*
 * A 1-Wire bus as a bay.
 *
 * The w1 core searches too seldom and forgets too slowly, so the bay searches for
 * this family by itself, and its chips are children of the master. A chip that has
 * lost its power, however briefly, shows a serial number of zero until it is woken.
 */

#include <linux/bitops.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "../bay/bus.h"
#include "ds28e39.h"

/* The two families differ in the last bit of the code. */
#define DS28E39_FAMILY_BITS	7
#define DS28E39_SERIAL		GENMASK_ULL(55, 8)
#define DS28E39_GLANCE_BITS	16

/* A hostile chip can answer to any number of IDs. */
#define DS28E39_BAY_CHIPS	8

/* A chip that returns needs only a challenge, if it is one of the last so many. */
#define DS28E39_BAY_MEMORY	16

/**
 * struct ds28e39_bay - what a bay knows of its bus
 * @place: the bay
 * @master: the bus
 * @seated: the chips that are there
 * @departed: those that were, the latest first
 * @waker: stands for the fresh chips
 */
struct ds28e39_bay {
	struct deepcover_place *place;
	struct w1_master *master;
	struct list_head seated;
	struct list_head departed;
	struct ds28e39 waker;
};

/**
 * struct ds28e39_seat - a chip of this family
 * @ds: the chip
 * @node: in one of the bay's lists
 * @id: its ID, with the first bit on the wire lowest
 * @trouble: why it has no device
 */
struct ds28e39_seat {
	struct ds28e39 ds;
	struct list_head node;
	u64 id;
	int trouble;
};

struct ds28e39_found {
	u64 ids[DS28E39_BAY_CHIPS];
	unsigned int count;
	u64 fresh;
};

/*
 * Searches along the first @bits of *@id. Where chips differ, it goes the way of
 * *@id and sets that bit in *@forks. Where they do not, it corrects *@id.
 * Returns -ENOENT if there is no chip of this family.
 */
static int ds28e39_walk(struct w1_master *master, unsigned int bits, u64 *id, u64 *forks)
{
	unsigned int i;
	int ret = 0;
	u8 seen;

	*forks = 0;
	mutex_lock(&master->bus_mutex);
	if (w1_reset_bus(master))
		ret = -ENOENT;
	else
		w1_write_8(master, W1_SEARCH);

	for (i = 0; !ret && i < bits; i++) {
		bool bit = *id & BIT_ULL(i);

		/* The chips that have this bit pull down the first slot for 0, the second for 1. */
		seen = w1_triplet(master, bit) & 3;
		if (i < DS28E39_FAMILY_BITS)
			ret = seen & BIT(bit) ? -ENOENT : 0;
		else if (seen == 3)
			ret = -EBADMSG;
		else if (!seen)
			*forks |= BIT_ULL(i);
		else if (seen & BIT(bit))
			*id ^= BIT_ULL(i);
	}
	mutex_unlock(&master->bus_mutex);
	return ret;
}

/*
 * A whole search would take 7% of the bus's time. One that goes as far as the first
 * 1 in the serial number shows that the chip is awake, and that no other is fresh.
 */
static bool ds28e39_is_alone(struct w1_master *master, u64 known)
{
	unsigned int bits = max_t(int, __ffs64(known & DS28E39_SERIAL) + 1, DS28E39_GLANCE_BITS);
	u64 id = known, forks;

	return !ds28e39_walk(master, bits, &id, &forks) && id == known && !forks;
}

static int ds28e39_search(struct w1_master *master, struct ds28e39_found *found)
{
	u64 id = W1_FAMILY_DS28E39, forks;
	u8 bytes[DEEPCOVER_ID_SIZE];
	unsigned int i;
	int ret;

	memset(found, 0, sizeof(*found));
	for (i = 0; i < DS28E39_BAY_CHIPS; i++) {
		ret = ds28e39_walk(master, BITS_PER_TYPE(id), &id, &forks);
		if (ret)
			return ret == -ENOENT && !i ? 0 : -EBADMSG;

		put_unaligned_le64(id, bytes);
		if (w1_calc_crc8(bytes, sizeof(bytes)))
			return -EBADMSG;

		if (id & DS28E39_SERIAL)
			found->ids[found->count++] = id;
		else
			found->fresh = id;

		/* Next comes the 1 at the last fork where this walk took the 0. */
		forks &= ~id;
		if (!forks)
			break;
		id = (id & GENMASK_ULL(fls64(forks) - 1, 0)) | BIT_ULL(fls64(forks) - 1);
	}
	return 0;
}

static bool ds28e39_was_found(const struct ds28e39_found *found, u64 id)
{
	unsigned int i;

	for (i = 0; i < found->count; i++)
		if (found->ids[i] == id)
			return true;
	return false;
}

/* Searches, wakes the fresh chips, and searches again. */
static int ds28e39_survey(struct ds28e39_bay *bay, struct ds28e39_found *found)
{
	struct ds28e39_seat *seat;
	int ret, woken;

	ret = ds28e39_search(bay->master, found);
	if (ret || !found->fresh)
		return ret;

	list_for_each_entry(seat, &bay->seated, node)
		if (!ds28e39_was_found(found, seat->id))
			deepcover_chip_restarted(&seat->ds.chip);

	put_unaligned_le64(found->fresh, bay->waker.chip.info.id);
	woken = ds28e39_link_wake(&bay->waker);

	ret = ds28e39_search(bay->master, found);
	return ret ?: found->fresh ? woken ?: -EBADMSG : 0;
}

static struct ds28e39_seat *ds28e39_find_seat(struct list_head *list, u64 id)
{
	struct ds28e39_seat *seat;

	list_for_each_entry(seat, list, node)
		if (seat->id == id)
			return seat;
	return NULL;
}

static void ds28e39_bay_init_chip(struct ds28e39_bay *bay, struct ds28e39 *ds, u64 id)
{
	ds28e39_init(ds, bay->master, &bay->master->dev, id);
	ds->pullup = bay->place->pullup;
	ds->chip.on_bus = true;
}

static int ds28e39_welcome(struct ds28e39_bay *bay, u64 id)
{
	struct ds28e39_seat *seat = ds28e39_find_seat(&bay->seated, id);
	struct ds28e39_status status;

	if (!seat) {
		seat = ds28e39_find_seat(&bay->departed, id);
		if (!seat) {
			seat = kzalloc(sizeof(*seat), GFP_KERNEL);
			if (!seat)
				return -ENOMEM;

			seat->id = id;
			INIT_LIST_HEAD(&seat->node);
			ds28e39_bay_init_chip(bay, &seat->ds, id);
		}
		list_move(&seat->node, &bay->seated);
		seat->trouble = -EAGAIN;
	}

	/* Another chip of the family is left alone, and a disabled one stays so. */
	if (seat->trouble && seat->trouble != -EOPNOTSUPP && seat->trouble != -ESHUTDOWN)
		seat->trouble = ds28e39_read_status(&seat->ds, false, &status) ?:
				deepcover_chip_register(&seat->ds.chip, &bay->master->dev);
	return seat->trouble == -EOPNOTSUPP || seat->trouble == -EPROTO ? 0 : seat->trouble;
}

/* Takes the devices of the chips that are not in @found, and remembers the last @keep. */
static void ds28e39_evict(struct ds28e39_bay *bay, const struct ds28e39_found *found,
			  unsigned int keep)
{
	struct ds28e39_seat *seat, *next;

	list_for_each_entry_safe(seat, next, &bay->seated, node) {
		if (!ds28e39_was_found(found, seat->id)) {
			deepcover_chip_unregister(&seat->ds.chip);
			list_move(&seat->node, &bay->departed);
		}
	}

	list_for_each_entry_safe(seat, next, &bay->departed, node) {
		if (keep) {
			keep--;
		} else {
			list_del(&seat->node);
			kfree_sensitive(seat);
		}
	}
}

static int ds28e39_bay_look(struct deepcover_place *place, bool thorough, bool evict)
{
	struct ds28e39_bay *bay = place->data;
	struct ds28e39_found found;
	struct ds28e39_seat *seat;
	unsigned int i;
	int ret;

	if (!thorough && list_is_singular(&bay->seated)) {
		seat = list_first_entry(&bay->seated, struct ds28e39_seat, node);
		if (!seat->trouble && ds28e39_is_alone(bay->master, seat->id))
			return 0;
	}

	ret = ds28e39_survey(bay, &found);

	/* Another ID in place of the old one is no bounce. */
	if (!evict && (ret || !found.count))
		return ret ?: list_empty(&bay->seated) ? 0 : -EAGAIN;

	ds28e39_evict(bay, &found, DS28E39_BAY_MEMORY);
	for (i = 0; i < found.count; i++)
		ret = ds28e39_welcome(bay, found.ids[i]) ?: ret;
	return ret;
}

static void ds28e39_bay_clear(struct deepcover_place *place)
{
	const struct ds28e39_found none = { };

	ds28e39_evict(place->data, &none, DS28E39_BAY_MEMORY);
}

static int ds28e39_bay_attach(struct deepcover_place *place)
{
	struct ds28e39_bay *bay = kzalloc(sizeof(*bay), GFP_KERNEL);

	if (!bay)
		return -ENOMEM;

	bay->place = place;
	bay->master = container_of(place->host, struct w1_master, dev);
	INIT_LIST_HEAD(&bay->seated);
	INIT_LIST_HEAD(&bay->departed);
	ds28e39_bay_init_chip(bay, &bay->waker, W1_FAMILY_DS28E39);
	place->data = bay;
	return 0;
}

static void ds28e39_bay_detach(struct deepcover_place *place)
{
	const struct ds28e39_found none = { };

	ds28e39_evict(place->data, &none, 0);
	kfree(place->data);
}

static struct notifier_block ds28e39_bus_notifier = { .notifier_call = deepcover_bus_notify };

/* The w1 core does not export its bus, so that is known once a master has been found. */
static typeof(platform_bus.bus) ds28e39_w1_bus;

static int ds28e39_bay_matches(struct device *dev, const void *data)
{
	const struct deepcover_place *place = data;

	return dev->bus && !strcmp(dev->bus->name, "w1") &&
	       container_of(dev, struct w1_master, dev)->id == place->number;
}

/* Nor does it export a way to find a master, but all devices are in one kset. */
static struct device *ds28e39_bay_find(struct deepcover_place *place)
{
	struct kobject *kobj;
	struct device *dev;
	char name[32];

	snprintf(name, sizeof(name), "w1_bus_master%u", place->number);
	kobj = kset_find_obj(platform_bus.kobj.kset, name);
	if (!kobj)
		return NULL;

	dev = kobj_to_dev(kobj);
	if (ds28e39_bay_matches(dev, place) &&
	    READ_ONCE(container_of(dev, struct w1_master, dev)->initialized) &&
	    (ds28e39_w1_bus || !bus_register_notifier(dev->bus, &ds28e39_bus_notifier))) {
		ds28e39_w1_bus = dev->bus;
		return dev;
	}

	put_device(dev);
	return NULL;
}

static const struct deepcover_bus_ops ds28e39_bay_ops = {
	.owner = THIS_MODULE,
	.matches = ds28e39_bay_matches,
	.find = ds28e39_bay_find,
	.attach = ds28e39_bay_attach,
	.detach = ds28e39_bay_detach,
	.look = ds28e39_bay_look,
	.clear = ds28e39_bay_clear,
};

void __init ds28e39_bays_init(void)
{
	deepcover_bus_register(DEEPCOVER_BUS_W1, &ds28e39_bay_ops);
}

void ds28e39_bays_exit(void)
{
	deepcover_bus_unregister(DEEPCOVER_BUS_W1);
	if (ds28e39_w1_bus)
		bus_unregister_notifier(ds28e39_w1_bus, &ds28e39_bus_notifier);
}
