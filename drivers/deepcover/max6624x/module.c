// SPDX-License-Identifier: GPL-2.0-only
/* Starting the module, which has the RF port and iso15693/ only if some reader needs them */

#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/module.h>

#include "rf.h"

static int __init max6624x_init(void)
{
	if (!deepcover_mac_works()) {
		pr_err("this kernel's SHA-256 does not give the chips' MAC; please report its version\n");
		return -ELIBBAD;
	}

	return IS_ENABLED(CONFIG_DEEPCOVER_ISO15693) ? max6624x_rf_init() : 0;
}
subsys_initcall(max6624x_init);

static void __exit max6624x_exit(void)
{
	if (IS_ENABLED(CONFIG_DEEPCOVER_ISO15693))
		max6624x_rf_exit();
}
module_exit(max6624x_exit);

MODULE_DESCRIPTION("Maxim MAX66240 and MAX66242 secure authenticators, and ISO 15693 tags");
MODULE_LICENSE("GPL");
