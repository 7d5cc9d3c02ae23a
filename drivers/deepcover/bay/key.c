// SPDX-License-Identifier: GPL-2.0-only
/* A bay's key, from a keyring, its firmware node or the kernel's configuration; and its seal */

#include <linux/delay.h>
#include <linux/module.h>
#include <linux/property.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "bay.h"

#define DEEPCOVER_BUILTIN_NAME	".builtin"
#define DEEPCOVER_NODE_NAME	".firmware"

/* Room for one authority as text */
#define DEEPCOVER_CLAUSE_TEXT	200

static struct key *deepcover_builtin_key(void)
{
	if (sizeof(CONFIG_DEEPCOVER_BUILTIN_KEY) == 1)
		return ERR_PTR(-ENOKEY);
	return deepcover_key_make(DEEPCOVER_BUILTIN_NAME, CONFIG_DEEPCOVER_BUILTIN_KEY);
}

/* Takes over the reference to @key, which may be NULL or an ERR_PTR(). */
static int deepcover_bay_take_key(struct deepcover_bay *bay, struct key *key)
{
	struct key *held;
	bool seal = false;
	int ret;

	if (IS_ERR(key))
		return PTR_ERR(key);

	held = key_get(key);
	ret = key ? deepcover_key_suits(key, deepcover_place_key_kinds(&bay->place)) : 0;

	spin_lock(&deepcover_bays_lock);
	if (bay->sealed && !bay->key_open) {
		ret = -EPERM;
	} else if (!ret && key != bay->key) {
		seal = bay->sealed;
		bay->key_open = false;
		swap(bay->key, key);
		deepcover_bay_void(bay);
	}
	spin_unlock(&deepcover_bays_lock);

	if (seal)
		deepcover_key_seal(held);
	deepcover_bay_lend_key(bay);
	key_put(held);
	key_put(key);
	return ret;
}

/* Gives a bay the caller's key of that description; an empty one takes its key away. */
int deepcover_bay_set_key(struct deepcover_bay *bay, const char *description)
{
	struct key *key = NULL;

	if (!strcmp(description, DEEPCOVER_BUILTIN_NAME))
		key = deepcover_builtin_key();
	else if (*description)
		key = deepcover_key_search(&deepcover_key_type, description);
	return deepcover_bay_take_key(bay, key);
}

static struct key *deepcover_node_key(struct device *dev)
{
	int size = device_property_count_u8(dev, "maxim,authorities");
	int i, len = 0, count = size / DEEPCOVER_PUBLIC_KEY_SIZE;
	u8 constant[DEEPCOVER_CONSTANT_SIZE] = { }, *points;
	const size_t room = count * DEEPCOVER_CLAUSE_TEXT;
	u32 pages[2] = { 0, 1 };
	struct key *key;
	char *text;

	if (size <= 0 || size % DEEPCOVER_PUBLIC_KEY_SIZE || count > DEEPCOVER_KEY_CLAUSES_MAX ||
	    (device_property_present(dev, "maxim,certificate-pages") &&
	     device_property_read_u32_array(dev, "maxim,certificate-pages", pages, 2)) ||
	    (device_property_present(dev, "maxim,certificate-constant") &&
	     device_property_read_u8_array(dev, "maxim,certificate-constant", constant,
					   sizeof(constant))) ||
	    pages[0] > U8_MAX || pages[1] > U8_MAX)
		return ERR_PTR(-EINVAL);

	points = kzalloc(size + room, GFP_KERNEL);
	if (!points)
		return ERR_PTR(-ENOMEM);

	text = (char *)points + size;
	if (device_property_read_u8_array(dev, "maxim,authorities", points, size))
		count = 0;
	for (i = 0; i < count; i++)
		len += scnprintf(text + len, room - len,
				 "authority %64phN pages=%u,%u constant=%16phN ",
				 points + i * DEEPCOVER_PUBLIC_KEY_SIZE, pages[0], pages[1],
				 constant);

	key = deepcover_key_make(DEEPCOVER_NODE_NAME, text);
	kfree(points);
	return key;
}

/* Reads the key and the seal from the node of a bay that has not been added yet. */
int deepcover_bay_read_trust(struct deepcover_bay *bay)
{
	struct device *dev = bay->dev.parent;
	bool in_node = device_property_present(dev, "maxim,authorities");
	bool builtin = device_property_read_bool(dev, "maxim,builtin-key");
	int ret = 0;

	if (in_node && builtin)
		return dev_err_probe(dev, -EINVAL,
				     "give maxim,authorities or maxim,builtin-key, not both\n");

	if (in_node || builtin)
		ret = deepcover_bay_take_key(bay, builtin ? deepcover_builtin_key() :
							    deepcover_node_key(dev));
	if (ret && builtin)
		return dev_err_probe(dev, ret,
				     "CONFIG_DEEPCOVER_BUILTIN_KEY has no key for this bay\n");
	if (ret)
		return dev_err_probe(dev, ret,
				     "maxim,authorities is for 1-Wire, and holds 1 to 16 points on P-256\n");

	/* A secret cannot be in a node, so such a bay takes the first key that it is given. */
	bay->sealed = device_property_read_bool(dev, "maxim,sealed");
	bay->key_open = bay->sealed && !bay->key;
	return 0;
}

int deepcover_bay_seal(struct deepcover_bay *bay)
{
	struct key *key;

	/* Its holder may be removing this bay, and so waiting for the caller's file. */
	while (!mutex_trylock(&deepcover_bays_mutex)) {
		if (READ_ONCE(bay->leaving))
			return -ENODEV;
		if (msleep_interruptible(10))
			return -ERESTARTSYS;
	}

	if (!bay->sealed && !try_module_get(THIS_MODULE)) {
		mutex_unlock(&deepcover_bays_mutex);
		return -ENODEV;
	}

	spin_lock(&deepcover_bays_lock);
	WRITE_ONCE(bay->sealed, true);
	bay->key_open = false;
	key = key_get(bay->key);
	spin_unlock(&deepcover_bays_lock);

	deepcover_bay_pin_driver(bay);
	mutex_unlock(&deepcover_bays_mutex);

	if (key)
		deepcover_key_seal(key);
	key_put(key);
	deepcover_bay_lend_key(bay);
	return 0;
}
