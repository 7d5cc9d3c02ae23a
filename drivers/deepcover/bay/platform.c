// SPDX-License-Identifier: GPL-2.0-only
/* Where bays come from: a firmware node, or the driver's file new_bay */

#include <linux/gpio/consumer.h>
#include <linux/interrupt.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/property.h>
#include <linux/regulator/consumer.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "bay.h"

/* The MAX66242's, and the range that I2C leaves for chips */
#define DEEPCOVER_BAY_ADDRESS		0x19
#define DEEPCOVER_BAY_ADDRESS_FIRST	0x08
#define DEEPCOVER_BAY_ADDRESS_LAST	0x77

/* @address is NULL if none was given. */
static int deepcover_place_set_address(struct deepcover_place *place, const u32 *address)
{
	if (place->kind != DEEPCOVER_BUS_I2C)
		return address ? -EINVAL : 0;
	if (address &&
	    (*address < DEEPCOVER_BAY_ADDRESS_FIRST || *address > DEEPCOVER_BAY_ADDRESS_LAST))
		return -EINVAL;

	place->address = address ? *address : DEEPCOVER_BAY_ADDRESS;
	return 0;
}

static int deepcover_bay_add_from_words(char **words, int count)
{
	struct deepcover_place place = { };
	struct deepcover_bay *bay;
	u32 address;
	int ret;

	if (count < 2 || count > 3 || deepcover_place_parse(&place, words[1]) ||
	    (count == 3 && kstrtou32(words[2], 0, &address)) ||
	    deepcover_place_set_address(&place, count == 3 ? &address : NULL))
		return -EINVAL;

	bay = deepcover_bay_alloc(words[0], &place, NULL);
	if (IS_ERR(bay))
		return PTR_ERR(bay);

	/* The writer's next read then says what is in the bay. */
	ret = deepcover_bay_add(bay);
	if (!ret)
		flush_work(&bay->work.work);
	put_device(&bay->dev);
	return ret;
}

static ssize_t new_bay_store(struct device_driver *driver, const char *buf, size_t count)
{
	char **words;
	int ret, n;

	words = argv_split(GFP_KERNEL, buf, &n);
	if (!words)
		return -ENOMEM;

	ret = deepcover_bay_add_from_words(words, n);
	argv_free(words);
	return ret ?: count;
}
static DRIVER_ATTR_WO(new_bay);

static ssize_t delete_bay_store(struct device_driver *driver, const char *buf, size_t count)
{
	return deepcover_bay_remove_named(buf) ?: count;
}
static DRIVER_ATTR_WO(delete_bay);

static struct attribute *deepcover_bay_driver_attrs[] = {
	&driver_attr_new_bay.attr,
	&driver_attr_delete_bay.attr,
	NULL
};
ATTRIBUTE_GROUPS(deepcover_bay_driver);

/* The caller puts @place->node, even after an error. */
static int deepcover_bay_read_place(struct device *dev, struct deepcover_place *place)
{
	bool w1 = !device_property_read_u32(dev, "maxim,w1-master", &place->number);
	bool reader = device_property_present(dev, "maxim,reader");
	bool i2c = device_property_present(dev, "i2c-bus");
	struct fwnode_handle *node;
	bool has_address;
	u32 address;

	if (w1 + i2c + reader != 1)
		return dev_err_probe(dev, -EINVAL,
				     "give exactly one of maxim,w1-master, i2c-bus and maxim,reader\n");

	place->kind = w1 ? DEEPCOVER_BUS_W1 : i2c ? DEEPCOVER_BUS_I2C : DEEPCOVER_BUS_READER;
	if (!w1) {
		node = fwnode_find_reference(dev_fwnode(dev), i2c ? "i2c-bus" : "maxim,reader", 0);
		if (IS_ERR(node))
			return dev_err_probe(dev, -EINVAL, "the reference to the bus is broken\n");
		place->node = node;
	}

	has_address = !device_property_read_u32(dev, "maxim,i2c-address", &address);
	if (deepcover_place_set_address(place, has_address ? &address : NULL))
		return dev_err_probe(dev, -EINVAL,
				     "maxim,i2c-address needs i2c-bus, and a 7-bit address\n");

	place->pullup = devm_gpiod_get_optional(dev, "strong-pullup", GPIOD_OUT_LOW);
	if (IS_ERR(place->pullup))
		return dev_err_probe(dev, PTR_ERR(place->pullup), "cannot get the pull-up pin\n");
	if (place->pullup && !w1)
		return dev_err_probe(dev, -EINVAL, "strong-pullup-gpios is for 1-Wire alone\n");
	return 0;
}

static irqreturn_t deepcover_bay_detect_irq(int irq, void *data)
{
	spin_lock(&deepcover_bays_lock);
	deepcover_bay_break(data);
	spin_unlock(&deepcover_bays_lock);
	return IRQ_HANDLED;
}

/* A pin that cannot interrupt is read at each poll. */
static int deepcover_bay_get_detect(struct device *dev, struct deepcover_bay *bay)
{
	unsigned long flags = IRQF_ONESHOT | IRQF_TRIGGER_RISING | IRQF_TRIGGER_FALLING;
	int irq;

	bay->detect = devm_gpiod_get_optional(dev, "detect", GPIOD_IN);
	if (IS_ERR(bay->detect))
		return dev_err_probe(dev, PTR_ERR(bay->detect), "cannot get the detect pin\n");

	irq = bay->detect ? gpiod_to_irq(bay->detect) : 0;
	if (irq == -EPROBE_DEFER)
		return irq;

	bay->detect_irq = irq > 0 && !devm_request_threaded_irq(dev, irq, NULL,
								deepcover_bay_detect_irq, flags,
								dev_name(&bay->dev), bay);
	return 0;
}

static int deepcover_bay_get_supply(struct device *dev, struct deepcover_bay *bay)
{
	struct regulator *supply = devm_regulator_get_optional(dev, "vdd");

	if (IS_ERR(supply) && PTR_ERR(supply) != -ENODEV)
		return dev_err_probe(dev, PTR_ERR(supply), "cannot get vdd\n");

	bay->supply = IS_ERR(supply) ? NULL : supply;
	return 0;
}

static void deepcover_bay_remove_action(void *bay)
{
	deepcover_bay_remove(bay);
}

static int deepcover_bay_probe(struct platform_device *pdev)
{
	struct deepcover_place place = { };
	struct device *dev = &pdev->dev;
	struct deepcover_bay *bay;
	const char *label;
	int ret;

	if (device_property_read_string(dev, "label", &label))
		return dev_err_probe(dev, -EINVAL, "the node needs a label, as the bay's name\n");

	ret = deepcover_bay_read_place(dev, &place);
	bay = ret ? NULL : deepcover_bay_alloc(label, &place, dev);
	fwnode_handle_put(place.node);
	if (ret)
		return ret;
	if (IS_ERR(bay))
		return dev_err_probe(dev, PTR_ERR(bay),
				     "a label has up to 31 letters, digits and any of _.-\n");

	ret = devm_add_action_or_reset(dev, deepcover_bay_put, bay) ?:
	      deepcover_bay_read_trust(bay) ?: deepcover_bay_get_supply(dev, bay) ?:
	      deepcover_bay_get_detect(dev, bay);
	if (ret)
		return ret;

	ret = deepcover_bay_add(bay);
	if (ret == -EEXIST)
		return dev_err_probe(dev, ret, "another bay is called %s\n", label);
	if (ret == -EBUSY)
		return dev_err_probe(dev, ret, "another bay or another chip has this place\n");

	return ret ?: devm_add_action_or_reset(dev, deepcover_bay_remove_action, bay);
}

/* ACPI's PRP0001 matches here too. */
static const struct of_device_id deepcover_bay_of_ids[] = {
	{ .compatible = "maxim,deepcover-bay" },
	{ }
};
MODULE_DEVICE_TABLE(of, deepcover_bay_of_ids);

struct platform_driver deepcover_bay_driver = {
	.driver = {
		.name = "deepcover-bay",
		.of_match_table = deepcover_bay_of_ids,
		.groups = deepcover_bay_driver_groups,
		/* Unbinding would undo a seal. */
		.suppress_bind_attrs = true,
	},
	.probe = deepcover_bay_probe,
};
MODULE_ALIAS("platform:deepcover-bay");
