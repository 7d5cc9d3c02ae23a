// SPDX-License-Identifier: GPL-2.0-only
/* The deepcover class: a device's lifetime */

#include <linux/fs.h>
#include <linux/idr.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "../compat.h"
#include "core.h"

#define DEEPCOVER_MINORS	4096

static DEFINE_IDA(deepcover_minors);
static dev_t deepcover_devt;

static int deepcover_uevent(DEEPCOVER_UEVENT_CONST struct device *dev, struct kobj_uevent_env *env)
{
	const struct deepcover_device *dcdev = to_deepcover_device(dev);

	return add_uevent_var(env, "DEEPCOVER_TYPE=%s", deepcover_type_name(dcdev)) ?:
	       add_uevent_var(env, "DEEPCOVER_ID=%8phN", dcdev->info.id);
}

static void deepcover_release(struct device *dev)
{
	struct deepcover_device *dcdev = to_deepcover_device(dev);

	key_put(dcdev->bay_key);
	ida_free(&deepcover_minors, MINOR(dev->devt));
	kfree(dcdev);
}

struct class deepcover_class = {
	.name = "deepcover",
	.dev_uevent = deepcover_uevent,
	.dev_release = deepcover_release,
};

static struct deepcover_device *deepcover_device_alloc(struct deepcover_chip *chip,
						       struct device *parent)
{
	struct deepcover_device *dcdev;
	int minor;

	dcdev = kzalloc(sizeof(*dcdev), GFP_KERNEL);
	if (!dcdev)
		return ERR_PTR(-ENOMEM);

	minor = ida_alloc_max(&deepcover_minors, DEEPCOVER_MINORS - 1, GFP_KERNEL);
	if (minor < 0) {
		kfree(dcdev);
		return ERR_PTR(minor);
	}

	dcdev->chip = chip;
	dcdev->info = chip->info;
	dcdev->address = chip->address;
	dcdev->info.features = deepcover_features(chip->ops);
	init_waitqueue_head(&dcdev->removal);

	device_initialize(&dcdev->dev);
	dcdev->dev.class = &deepcover_class;
	dcdev->dev.parent = parent;
	dcdev->dev.devt = deepcover_devt + minor;
	device_set_pm_not_required(&dcdev->dev);
	deepcover_gate_init(dcdev);

	/* The core owns the open files, so a chip's driver can be unloaded under them. */
	cdev_init(&dcdev->cdev, &deepcover_fops);
	dcdev->cdev.owner = THIS_MODULE;

	return dcdev;
}

/**
 * deepcover_chip_register() - give a chip its deepcoverN
 * @chip: the chip; its operations may be called before this returns
 * @parent: the device on the bus
 *
 * Return: 0 or a negative error.
 */
int deepcover_chip_register(struct deepcover_chip *chip, struct device *parent)
{
	struct deepcover_device *dcdev;
	int ret;

	dcdev = deepcover_device_alloc(chip, parent);
	if (IS_ERR(dcdev))
		return PTR_ERR(dcdev);

	deepcover_tell(DEEPCOVER_EVENT_NEW, dcdev);

	/* Announce the device only when all its files are there. */
	dev_set_uevent_suppress(&dcdev->dev, true);
	ret = dev_set_name(&dcdev->dev, "deepcover%u", MINOR(dcdev->dev.devt)) ?:
	      cdev_device_add(&dcdev->cdev, &dcdev->dev);
	if (ret) {
		put_device(&dcdev->dev);
		return ret;
	}
	chip->dcdev = dcdev;

	/* Scripts that cannot hear uevents wait for the file "id", so it comes last. */
	ret = deepcover_pages_add(dcdev) ?: deepcover_nvmem_add(dcdev) ?:
	      deepcover_hwrng_add(dcdev) ?: deepcover_gpio_add(dcdev) ?:
	      deepcover_settings_add(dcdev) ?: deepcover_sysfs_add(dcdev);
	if (ret) {
		deepcover_chip_unregister(chip);
		return ret;
	}

	WRITE_ONCE(dcdev->ready, true);
	deepcover_tell(DEEPCOVER_EVENT_READY, dcdev);
	dev_set_uevent_suppress(&dcdev->dev, false);
	kobject_uevent(&dcdev->dev.kobj, KOBJ_ADD);
	return 0;
}
EXPORT_SYMBOL_GPL(deepcover_chip_register);

/**
 * deepcover_chip_unregister() - remove a chip's device
 * @chip: the chip; nothing happens if it is not registered
 *
 * Waits for the operation under way. Files that stay open give ENODEV, and
 * the caller may free @chip.
 */
void deepcover_chip_unregister(struct deepcover_chip *chip)
{
	struct deepcover_device *dcdev = chip->dcdev;

	if (!dcdev)
		return;

	deepcover_gate_close(dcdev);
	dcdev->chip = NULL;
	key_put(dcdev->key);
	dcdev->key = NULL;
	deepcover_key_lend(dcdev, NULL, false);
	deepcover_tell(DEEPCOVER_EVENT_BREAK, dcdev);

	deepcover_sysfs_del(dcdev);
	deepcover_settings_del(dcdev);
	deepcover_gpio_del(dcdev);
	deepcover_hwrng_del(dcdev);
	deepcover_nvmem_del(dcdev);
	deepcover_pages_del(dcdev);
	cdev_device_del(&dcdev->cdev, &dcdev->dev);
	put_device(&dcdev->dev);
	chip->dcdev = NULL;
}
EXPORT_SYMBOL_GPL(deepcover_chip_unregister);

/**
 * deepcover_chip_device() - a chip's class device, as a parent for others
 * @chip: a registered chip
 *
 * Return: the device. Its children must go before the chip does.
 */
struct device *deepcover_chip_device(struct deepcover_chip *chip)
{
	return &chip->dcdev->dev;
}
EXPORT_SYMBOL_GPL(deepcover_chip_device);

int __init deepcover_devices_init(void)
{
	int ret;

	ret = alloc_chrdev_region(&deepcover_devt, 0, DEEPCOVER_MINORS, "deepcover");
	if (ret)
		return ret;

	ret = class_register(&deepcover_class);
	if (ret)
		unregister_chrdev_region(deepcover_devt, DEEPCOVER_MINORS);
	return ret;
}

void deepcover_devices_exit(void)
{
	deepcover_hwrng_exit();
	class_unregister(&deepcover_class);
	unregister_chrdev_region(deepcover_devt, DEEPCOVER_MINORS);
	ida_destroy(&deepcover_minors);
}
