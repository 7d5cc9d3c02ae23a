// SPDX-License-Identifier: GPL-2.0-only
/* The MAX66242 as an I2C client that firmware or a user has declared */

#include <linux/delay.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/regulator/consumer.h>

#include "../bay/bus.h"
#include "../compat.h"
#include "i2c.h"

/* By one quotation of the data sheet. It serves only for a hint. */
#define MAX66242_LIKELY_ADDRESS	0x19

#define MAX66242_T_POR_US	1000

/**
 * struct max66242_client - an I2C client
 * @port: its address
 * @swap: gives a chip that has replaced the last one a device of its own; it runs
 *	on a freezable queue, so that it never meets a suspended adapter
 * @swap_lock: held while a chip is registered or replaced; guards @leaving
 * @leaving: @swap must do nothing any more
 * @tenant: at an address that is a bay, the client has no device and sends nothing
 */
struct max66242_client {
	struct max66242 port;
	struct delayed_work swap;
	struct mutex swap_lock;	/* see above */
	bool leaving;
	struct deepcover_tenant tenant;
};

/* A deepcoverN stands for one chip, so a new cartridge is a removal and an arrival. */
static void max66242_swap_work(struct work_struct *work)
{
	struct max66242_client *mc = container_of(to_delayed_work(work), typeof(*mc), swap);

	mutex_lock(&mc->swap_lock);
	if (!mc->leaving) {
		max6624x_unregister(&mc->port.mx);

		/* Other operations may have noticed the same swap. */
		cancel_delayed_work(&mc->swap);
		if (!deepcover_tenant_yields(&mc->tenant) && max66242_adopt(&mc->port))
			queue_delayed_work(system_freezable_wq, &mc->swap, HZ);
	}
	mutex_unlock(&mc->swap_lock);
}

static int max66242_probe(struct i2c_client *client)
{
	struct device *dev = &client->dev;
	struct max66242_client *mc;
	int ret;

	if (!i2c_check_functionality(client->adapter, I2C_FUNC_I2C))
		return dev_err_probe(dev, -EOPNOTSUPP, "the adapter must do plain I2C transfers\n");

	mc = devm_kzalloc(dev, sizeof(*mc), GFP_KERNEL);
	if (!mc)
		return -ENOMEM;

	ret = devm_regulator_get_enable_optional(dev, "vcc");
	if (ret && ret != -ENODEV)
		return dev_err_probe(dev, ret, "cannot enable vcc\n");
	usleep_range(MAX66242_T_POR_US, 2 * MAX66242_T_POR_US);

	max66242_init(&mc->port, client->adapter, client->addr, dev);
	mc->port.swap = &mc->swap;
	mc->tenant.host = &client->adapter->dev;
	mc->tenant.address = client->addr;
	mc->tenant.work = &mc->swap;
	INIT_DELAYED_WORK(&mc->swap, max66242_swap_work);
	mutex_init(&mc->swap_lock);
	i2c_set_clientdata(client, mc);

	deepcover_tenant_add(&mc->tenant);
	mutex_lock(&mc->swap_lock);
	ret = deepcover_tenant_yields(&mc->tenant) ? 0 : max66242_adopt(&mc->port);
	mc->leaving = ret;
	mutex_unlock(&mc->swap_lock);
	if (!ret)
		return 0;

	deepcover_tenant_del(&mc->tenant);
	cancel_delayed_work_sync(&mc->swap);
	if (client->addr >> 1 == MAX66242_LIKELY_ADDRESS && (ret == -ETIMEDOUT || ret == -EBADMSG))
		return dev_err_probe(dev, ret == -EBADMSG ? -ENODEV : ret,
				     "no MAX66242 here: Linux takes the address in its 7-bit form, %#x\n",
				     MAX66242_LIKELY_ADDRESS);
	if (ret == -ETIMEDOUT)
		return dev_err_probe(dev, ret,
				     "no answer: check the address, power and pull-ups\n");
	if (ret == -EBADMSG)
		return dev_err_probe(dev, -ENODEV,
				     "not a MAX66242: wrong factory byte or ROM ID\n");
	return ret;
}

static DEEPCOVER_I2C_REMOVE_TYPE max66242_remove(struct i2c_client *client)
{
	struct max66242_client *mc = i2c_get_clientdata(client);

	deepcover_tenant_del(&mc->tenant);

	/* Operations queue the work and the work registers the chip, so stop both. */
	mutex_lock(&mc->swap_lock);
	mc->leaving = true;
	mutex_unlock(&mc->swap_lock);

	max6624x_unregister(&mc->port.mx);
	cancel_delayed_work_sync(&mc->swap);
	return DEEPCOVER_I2C_REMOVE_RESULT;
}

static const struct i2c_device_id max66242_ids[] = {
	{ MAX66242_NAME },
	{ }
};
MODULE_DEVICE_TABLE(i2c, max66242_ids);

/* ACPI's PRP0001 matches here too. */
static const struct of_device_id max66242_of_ids[] = {
	{ .compatible = "maxim,max66242" },
	{ }
};
MODULE_DEVICE_TABLE(of, max66242_of_ids);

static struct i2c_driver max66242_driver = {
	.driver = {
		.name = MAX66242_NAME,
		.of_match_table = max66242_of_ids,
	},
	.DEEPCOVER_I2C_PROBE = max66242_probe,
	.remove = max66242_remove,
	.id_table = max66242_ids,
};

static int __init max66242_module_init(void)
{
	int ret = i2c_add_driver(&max66242_driver);

	if (ret)
		return ret;

	ret = max66242_bays_init();
	if (ret)
		i2c_del_driver(&max66242_driver);
	return ret;
}
module_init(max66242_module_init);

static void __exit max66242_module_exit(void)
{
	i2c_del_driver(&max66242_driver);
	max66242_bays_exit();
}
module_exit(max66242_module_exit);

MODULE_DESCRIPTION("Maxim MAX66242 secure authenticator on I2C");
MODULE_LICENSE("GPL");
