// SPDX-License-Identifier: GPL-2.0-only
/* The simulator's module: a configfs directory for each type of chip */

#include <linux/device.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "../bus/lm75.h"
#include "sim.h"

static const struct dcsim_type *const dcsim_types[] = {
#if IS_ENABLED(CONFIG_W1)
	&dcsim_ds2401_type,
	&dcsim_ds2415_type,
#endif
#if IS_ENABLED(CONFIG_W1) && IS_ENABLED(CONFIG_CRC16) && IS_ENABLED(CONFIG_CRYPTO_ECC)
	&dcsim_ds28e39_type,
#endif
#if IS_ENABLED(CONFIG_NFC_DIGITAL)
	&dcsim_max66020_type,
#endif
	&dcsim_iso15693_type,
	&dcsim_max66240_type,
	&dcsim_max66242_type,
	&dcsim_max66300_type,
	&dcsim_bay_type,
	NULL
};

struct dcsim_dir {
	struct config_group group;
	struct config_item_type chip_type;
	const struct dcsim_type *type;
};

static struct dcsim_dir dcsim_dirs[ARRAY_SIZE(dcsim_types)];

/* /sys/devices/deepcover-sim, for the buses whose device needs a parent */
struct device *dcsim_root;

static void dcsim_item_release(struct config_item *item)
{
	kfree_sensitive(to_dcsim_chip(item));
}

static struct configfs_item_operations dcsim_item_ops = {
	.release = dcsim_item_release,
};

static struct config_item *dcsim_make_item(struct config_group *group, const char *name)
{
	struct dcsim_dir *dir = container_of(group, struct dcsim_dir, group);
	struct dcsim_chip *chip;

	if (strlen(name) >= DCSIM_NAME_SIZE)
		return ERR_PTR(-ENAMETOOLONG);

	chip = dcsim_chip_alloc(dir->type);
	if (!chip)
		return ERR_PTR(-ENOMEM);

	strscpy(chip->bus_name, name, sizeof(chip->bus_name));
	config_item_init_type_name(&chip->item, name, &dir->chip_type);
	return &chip->item;
}

static void dcsim_drop_item(struct config_group *group, struct config_item *item)
{
	dcsim_chip_set_live(to_dcsim_chip(item), false);
	config_item_put(item);
}

static struct configfs_group_operations dcsim_dir_ops = {
	.make_item = dcsim_make_item,
	.drop_item = dcsim_drop_item,
};

static const struct config_item_type dcsim_dir_type = {
	.ct_group_ops = &dcsim_dir_ops,
	.ct_owner = THIS_MODULE,
};

static const struct config_item_type dcsim_top_type = {
	.ct_owner = THIS_MODULE,
};

static struct configfs_subsystem dcsim_subsystem;

/* configfs takes a single list of files for an item. */
static struct configfs_attribute **dcsim_join_attrs(const struct dcsim_type *type)
{
	struct configfs_attribute **lists[] = {
		dcsim_item_attrs, type->own_attrs_only ? NULL : dcsim_chip_attrs,
		type->own_attrs_only ? NULL : dcsim_fault_attrs, type->bus_attrs, type->attrs,
		type->shared_attrs[0], type->shared_attrs[1]
	};
	struct configfs_attribute **all, **attr;
	size_t i, count = 0;

	for (i = 0; i < ARRAY_SIZE(lists); i++)
		for (attr = lists[i]; attr && *attr; attr++)
			count++;

	all = kcalloc(count + 1, sizeof(*all), GFP_KERNEL);
	if (!all)
		return NULL;

	for (i = 0; i < ARRAY_SIZE(lists); i++)
		for (attr = lists[i]; attr && *attr; attr++)
			all[--count] = *attr;
	return all;
}

static int dcsim_dir_add(struct dcsim_dir *dir, const struct dcsim_type *type)
{
	dir->type = type;
	dir->chip_type.ct_owner = THIS_MODULE;
	dir->chip_type.ct_item_ops = &dcsim_item_ops;
	dir->chip_type.ct_attrs = dcsim_join_attrs(type);
	if (!dir->chip_type.ct_attrs)
		return -ENOMEM;

	config_group_init_type_name(&dir->group, type->name, &dcsim_dir_type);
	configfs_add_default_group(&dir->group, &dcsim_subsystem.su_group);
	return 0;
}

static void dcsim_cleanup(void)
{
	size_t i;

	for (i = 0; dcsim_types[i]; i++)
		kfree(dcsim_dirs[i].chip_type.ct_attrs);
	root_device_unregister(dcsim_root);
}

static int __init dcsim_init(void)
{
	int ret = 0;
	size_t i;

	dcsim_root = root_device_register("deepcover-sim");
	if (IS_ERR(dcsim_root))
		return PTR_ERR(dcsim_root);

	mutex_init(&dcsim_subsystem.su_mutex);
	config_group_init_type_name(&dcsim_subsystem.su_group, "deepcover-sim", &dcsim_top_type);
	for (i = 0; dcsim_types[i] && !ret; i++)
		ret = dcsim_dir_add(&dcsim_dirs[i], dcsim_types[i]);

	if (!ret)
		ret = dcsim_lm75_add_supply(dcsim_root);
	if (!ret)
		ret = configfs_register_subsystem(&dcsim_subsystem);
	if (ret)
		dcsim_cleanup();
	return ret;
}
module_init(dcsim_init);

static void __exit dcsim_exit(void)
{
	configfs_unregister_subsystem(&dcsim_subsystem);
	dcsim_cleanup();
}
module_exit(dcsim_exit);

MODULE_DESCRIPTION("Simulated DeepCover authenticators and their buses");
MODULE_LICENSE("GPL");
