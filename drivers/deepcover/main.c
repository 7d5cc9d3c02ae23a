// SPDX-License-Identifier: GPL-2.0-only
/* The module deepcover */

#include <linux/key-type.h>
#include <linux/module.h>
#include <linux/platform_device.h>

#include "bay/bay.h"

static int __init deepcover_init(void)
{
	int ret;

	ret = deepcover_devices_init();
	if (ret)
		return ret;

	ret = register_key_type(&deepcover_key_type);
	if (ret)
		goto err_devices;

	ret = deepcover_bays_init();
	if (ret)
		goto err_key;

	ret = platform_driver_register(&deepcover_bay_driver);
	if (ret)
		goto err_bays;

	return 0;

err_bays:
	deepcover_bays_exit();
err_key:
	unregister_key_type(&deepcover_key_type);
err_devices:
	deepcover_devices_exit();
	return ret;
}
subsys_initcall(deepcover_init);

static void __exit deepcover_exit(void)
{
	platform_driver_unregister(&deepcover_bay_driver);
	deepcover_bays_exit();
	unregister_key_type(&deepcover_key_type);
	deepcover_devices_exit();
}
module_exit(deepcover_exit);

MODULE_DESCRIPTION("Core for Maxim DeepCover secure authenticators");
MODULE_LICENSE("GPL");
