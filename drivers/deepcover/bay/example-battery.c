// SPDX-License-Identifier: GPL-2.0-only
/*
 * An example of a bay's consumer: a battery that says whether its pack is genuine,
 * and takes the model's name from the pack's first page. A charger's driver would
 * allow a fast charge on the same grounds.
 */

#include <linux/ctype.h>
#include <linux/deepcover_bay.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/notifier.h>
#include <linux/platform_device.h>
#include <linux/power_supply.h>
#include <linux/workqueue.h>

struct example_battery {
	struct deepcover_bay *bay;
	struct power_supply *supply;
	struct notifier_block notifier;
	struct work_struct work;
	char model[DEEPCOVER_PAGE_SIZE + 1];
};

static const enum power_supply_property example_battery_properties[] = {
	POWER_SUPPLY_PROP_PRESENT,
	POWER_SUPPLY_PROP_AUTHENTIC,
	POWER_SUPPLY_PROP_MODEL_NAME,
};

/* The bay is asked each time: a copy of its state could outlive the grounds. */
static int example_battery_get(struct power_supply *supply, enum power_supply_property property,
			       union power_supply_propval *value)
{
	struct example_battery *battery = power_supply_get_drvdata(supply);
	enum deepcover_bay_state state = deepcover_bay_state(battery->bay);

	switch (property) {
	case POWER_SUPPLY_PROP_PRESENT:
		value->intval = state != DEEPCOVER_BAY_EMPTY;
		return 0;
	case POWER_SUPPLY_PROP_AUTHENTIC:
		value->intval = state == DEEPCOVER_BAY_GENUINE;
		return 0;
	case POWER_SUPPLY_PROP_MODEL_NAME:
		value->strval = state == DEEPCOVER_BAY_GENUINE ? battery->model : "";
		return 0;
	default:
		return -EINVAL;
	}
}

static const struct power_supply_desc example_battery_desc = {
	.name = "deepcover-battery",
	.type = POWER_SUPPLY_TYPE_BATTERY,
	.properties = example_battery_properties,
	.num_properties = ARRAY_SIZE(example_battery_properties),
	.get_property = example_battery_get,
};

/* Reading a proved page takes a challenge, which the bay should not have to wait for. */
static void example_battery_update(struct work_struct *work)
{
	struct example_battery *battery = container_of(work, struct example_battery, work);
	u8 page[DEEPCOVER_PAGE_SIZE];
	unsigned int i = 0;

	if (deepcover_bay_state(battery->bay) == DEEPCOVER_BAY_GENUINE &&
	    !deepcover_bay_read_page(battery->bay, 0, page))
		for (; i < sizeof(page) && isascii(page[i]) && isprint(page[i]); i++)
			battery->model[i] = page[i];
	battery->model[i] = '\0';

	power_supply_changed(battery->supply);
}

static int example_battery_notify(struct notifier_block *block, unsigned long state, void *bay)
{
	struct example_battery *battery = container_of(block, struct example_battery, notifier);

	queue_work(system_freezable_wq, &battery->work);
	return NOTIFY_OK;
}

static void example_battery_cancel(void *work)
{
	cancel_work_sync(work);
}

static int example_battery_probe(struct platform_device *pdev)
{
	struct power_supply_config config = { };
	struct device *dev = &pdev->dev;
	struct example_battery *battery;
	int ret;

	battery = devm_kzalloc(dev, sizeof(*battery), GFP_KERNEL);
	if (!battery)
		return -ENOMEM;

	battery->bay = devm_deepcover_bay_get(dev, "maxim,bay");
	if (IS_ERR(battery->bay))
		return dev_err_probe(dev, PTR_ERR(battery->bay), "cannot get the bay\n");

	config.drv_data = battery;
	battery->supply = devm_power_supply_register(dev, &example_battery_desc, &config);
	if (IS_ERR(battery->supply))
		return PTR_ERR(battery->supply);

	INIT_WORK(&battery->work, example_battery_update);
	battery->notifier.notifier_call = example_battery_notify;
	ret = devm_add_action_or_reset(dev, example_battery_cancel, &battery->work) ?:
	      devm_deepcover_bay_register_notifier(dev, battery->bay, &battery->notifier);
	if (!ret)
		queue_work(system_freezable_wq, &battery->work);
	return ret;
}

static const struct of_device_id example_battery_of_ids[] = {
	{ .compatible = "maxim,deepcover-example-battery" },
	{ }
};
MODULE_DEVICE_TABLE(of, example_battery_of_ids);

static struct platform_driver example_battery_driver = {
	.driver = {
		.name = "deepcover-example-battery",
		.of_match_table = example_battery_of_ids,
	},
	.probe = example_battery_probe,
};
module_platform_driver(example_battery_driver);

MODULE_ALIAS("platform:deepcover-example-battery");
MODULE_DESCRIPTION("Example of a battery that a DeepCover bay vouches for");
MODULE_LICENSE("GPL");
