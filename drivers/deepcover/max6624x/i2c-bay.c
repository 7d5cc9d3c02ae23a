// SPDX-License-Identifier: GPL-2.0-only
/*
 * An address on an I2C bus as a bay.
 *
 * It makes no client: the I2C core removes an adapter's clients without a lock
 * that their maker could take, so one could be removed twice.
 */

#include <linux/module.h>
#include <linux/property.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "../bay/bus.h"
#include "i2c.h"

static int max66242_bay_look(struct deepcover_place *place, bool thorough, bool evict)
{
	struct max66242 *port = place->data;
	int ret;

	if (port->mx.chip.dcdev) {
		ret = deepcover_chip_run(&port->mx.chip, max66242_check_mark);
		if (ret == -ENXIO || ret == -ETIMEDOUT) {
			if (!evict)
				return -EAGAIN;
		} else if (ret != -ESTALE) {
			return ret;
		}
		max6624x_unregister(&port->mx);
	}

	if (!max66242_answers(port))
		return 0;
	return max66242_adopt(port) ?: deepcover_chip_run(&port->mx.chip, max66242_check_mark);
}

static void max66242_bay_clear(struct deepcover_place *place)
{
	struct max66242 *port = place->data;

	max6624x_unregister(&port->mx);
}

static int max66242_is_other_chip(struct device *dev, void *data)
{
	const struct i2c_client *client = i2c_verify_client(dev);
	const struct deepcover_place *place = data;

	return client && client->addr == place->address && strcmp(client->name, MAX66242_NAME);
}

static int max66242_bay_attach(struct deepcover_place *place)
{
	struct i2c_adapter *adapter = to_i2c_adapter(place->host);
	struct max66242 *port;

	if (!i2c_check_functionality(adapter, I2C_FUNC_I2C))
		return -EPROTONOSUPPORT;
	if (device_for_each_child(place->host, place, max66242_is_other_chip))
		return -EBUSY;

	port = kzalloc(sizeof(*port), GFP_KERNEL);
	if (!port)
		return -ENOMEM;

	max66242_init(port, adapter, place->address, place->host);
	port->mx.chip.on_bus = true;
	port->mx.chip.address = place->address;
	place->data = port;
	return 0;
}

static void max66242_bay_detach(struct deepcover_place *place)
{
	max66242_bay_clear(place);
	kfree_sensitive(place->data);
}

static int max66242_bay_matches(struct device *dev, const void *data)
{
	const struct i2c_adapter *adapter = i2c_verify_adapter(dev);
	const struct deepcover_place *place = data;

	if (!adapter)
		return false;
	if (!place->node)
		return adapter->nr == place->number;

	/* A mux's channels have nodes of their own, and an adapter for their parent. */
	if (dev_fwnode(dev))
		return dev_fwnode(dev) == place->node;
	return dev->parent && !i2c_verify_adapter(dev->parent) &&
	       dev_fwnode(dev->parent) == place->node;
}

static struct device *max66242_bay_find(struct deepcover_place *place)
{
	return bus_find_device(&i2c_bus_type, NULL, place, max66242_bay_matches);
}

static const struct deepcover_bus_ops max66242_bay_ops = {
	.owner = THIS_MODULE,
	.noisy = true,
	.matches = max66242_bay_matches,
	.find = max66242_bay_find,
	.attach = max66242_bay_attach,
	.detach = max66242_bay_detach,
	.look = max66242_bay_look,
	.clear = max66242_bay_clear,
};

static struct notifier_block max66242_bus_notifier = { .notifier_call = deepcover_bus_notify };

int __init max66242_bays_init(void)
{
	int ret = bus_register_notifier(&i2c_bus_type, &max66242_bus_notifier);

	if (!ret)
		deepcover_bus_register(DEEPCOVER_BUS_I2C, &max66242_bay_ops);
	return ret;
}

void max66242_bays_exit(void)
{
	deepcover_bus_unregister(DEEPCOVER_BUS_I2C);
	bus_unregister_notifier(&i2c_bus_type, &max66242_bus_notifier);
}
