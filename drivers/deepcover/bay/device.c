// SPDX-License-Identifier: GPL-2.0-only
/* The class deepcover_bay: a bay's lifetime, and its sleep */

#include <linux/ctype.h>
#include <linux/module.h>
#include <linux/property.h>
#include <linux/regulator/consumer.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/suspend.h>

#include "../compat.h"
#include "bay.h"

#define DEEPCOVER_BAY_POLL_MS		200
#define DEEPCOVER_BAY_RECHECK_MS	10000

/* The system is about to sleep; deepcover_bays_mutex guards this. */
static bool deepcover_bays_asleep;

static int deepcover_bay_uevent(DEEPCOVER_UEVENT_CONST struct device *dev,
				struct kobj_uevent_env *env)
{
	return deepcover_bay_add_uevent_vars(to_deepcover_bay(dev), env);
}

static void deepcover_bay_release(struct device *dev)
{
	struct deepcover_bay *bay = to_deepcover_bay(dev);

	fwnode_handle_put(bay->place.node);
	key_put(bay->key);
	kfree(bay);
}

static struct class deepcover_bay_class = {
	.name = "deepcover_bay",
	.dev_groups = deepcover_bay_groups,
	.dev_uevent = deepcover_bay_uevent,
	.dev_release = deepcover_bay_release,
};

/* A name goes into paths, uevents and the names of systemd units as it is. */
static bool deepcover_bay_name_valid(const char *name)
{
	const char *c;

	for (c = name; *c; c++)
		if (!isascii(*c) || !(isalnum(*c) || (c > name && strchr("_.-", *c))))
			return false;
	return c > name && c - name <= DEEPCOVER_BAY_NAME_MAX;
}

/* The caller may set the pins, supply, key and seal before it adds the bay, and puts the device. */
struct deepcover_bay *deepcover_bay_alloc(const char *name, const struct deepcover_place *place,
					  struct device *parent)
{
	struct deepcover_bay *bay;
	int ret;

	if (!deepcover_bay_name_valid(name))
		return ERR_PTR(-EINVAL);

	bay = kzalloc(sizeof(*bay), GFP_KERNEL);
	if (!bay)
		return ERR_PTR(-ENOMEM);

	bay->place = *place;
	fwnode_handle_get(place->node);
	bay->poll_ms = DEEPCOVER_BAY_POLL_MS;
	bay->recheck_ms = DEEPCOVER_BAY_RECHECK_MS;
	bay->view.state = DEEPCOVER_BAY_CHECKING;
	bay->lapse = KTIME_MAX;
	bay->look_began = KTIME_MAX;
	INIT_DELAYED_WORK(&bay->work, deepcover_bay_work);
	INIT_DELAYED_WORK(&bay->review, deepcover_bay_review_work);
	BLOCKING_INIT_NOTIFIER_HEAD(&bay->consumers);
	mutex_init(&bay->bus_lock);
	mutex_init(&bay->announce_lock);

	device_initialize(&bay->dev);
	bay->dev.class = &deepcover_bay_class;
	bay->dev.parent = parent;
	device_set_pm_not_required(&bay->dev);

	ret = dev_set_name(&bay->dev, "%s", name);
	if (ret) {
		put_device(&bay->dev);
		return ERR_PTR(ret);
	}
	return bay;
}

/* For devm_add_action_or_reset() */
void deepcover_bay_put(void *bay)
{
	put_device(&((struct deepcover_bay *)bay)->dev);
}

static void deepcover_bay_start(struct deepcover_bay *bay)
{
	spin_lock(&deepcover_bays_lock);
	bay->running = !deepcover_bays_asleep;
	deepcover_bay_void(bay);
	spin_unlock(&deepcover_bays_lock);
}

/* Nobody watches the chip from here on, so its verdict ends. */
static void deepcover_bay_stop(struct deepcover_bay *bay)
{
	spin_lock(&deepcover_bays_lock);
	bay->running = false;
	deepcover_bay_void(bay);
	spin_unlock(&deepcover_bays_lock);

	cancel_delayed_work_sync(&bay->work);
	cancel_delayed_work_sync(&bay->review);
	deepcover_bay_review_work(&bay->review.work);
}

static struct deepcover_bay *deepcover_bay_named(const char *name)
{
	struct deepcover_bay *bay;

	list_for_each_entry(bay, &deepcover_bays, node)
		if (sysfs_streq(dev_name(&bay->dev), name))
			return bay;
	return NULL;
}

static void deepcover_bay_del(struct deepcover_bay *bay)
{
	struct kernfs_node *state = sysfs_get_dirent(bay->dev.kobj.sd, "state");

	lockdep_assert_held(&deepcover_bays_mutex);

	WRITE_ONCE(bay->leaving, true);
	deepcover_bay_stop(bay);

	mutex_lock(&bay->bus_lock);
	deepcover_bay_disconnect(bay);
	if (bay->powered)
		regulator_disable(bay->supply);
	mutex_unlock(&bay->bus_lock);

	spin_lock(&deepcover_bays_lock);
	list_del(&bay->node);
	spin_unlock(&deepcover_bays_lock);

	/* A sealed bay goes only with its firmware node. */
	if (bay->pinned)
		module_put(bay->pinned->owner);
	if (bay->sealed)
		module_put(THIS_MODULE);

	device_del(&bay->dev);
	put_device(&bay->dev);

	/* Removing a file does not wake those who poll it. */
	if (state)
		sysfs_notify_dirent(state);
	sysfs_put(state);
}

static int deepcover_bay_insert(struct deepcover_bay *bay)
{
	int ret;

	if (deepcover_bay_named(dev_name(&bay->dev)))
		return -EEXIST;

	/* A bay that is refused is never announced. */
	dev_set_uevent_suppress(&bay->dev, true);
	ret = device_add(&bay->dev);
	if (ret)
		return ret;

	get_device(&bay->dev);
	spin_lock(&deepcover_bays_lock);
	list_add_tail(&bay->node, &deepcover_bays);
	spin_unlock(&deepcover_bays_lock);

	if (bay->sealed)
		__module_get(THIS_MODULE);
	deepcover_bay_pin_driver(bay);

	if (bay->supply) {
		ret = regulator_enable(bay->supply);
		bay->powered = !ret;
	}
	if (!ret) {
		ret = deepcover_bay_connect(bay);

		/* A firmware node may be probed before its bus. */
		if (ret == -ENODEV && bay->dev.parent)
			ret = 0;
	}
	if (ret) {
		deepcover_bay_del(bay);
		return ret;
	}

	dev_set_uevent_suppress(&bay->dev, false);
	kobject_uevent(&bay->dev.kobj, KOBJ_ADD);
	deepcover_bay_start(bay);
	return 0;
}

int deepcover_bay_add(struct deepcover_bay *bay)
{
	int ret;

	deepcover_place_load_driver(&bay->place, !bay->dev.parent);

	mutex_lock(&deepcover_bays_mutex);
	ret = deepcover_bay_insert(bay);
	mutex_unlock(&deepcover_bays_mutex);
	return ret;
}

void deepcover_bay_remove(struct deepcover_bay *bay)
{
	mutex_lock(&deepcover_bays_mutex);
	deepcover_bay_del(bay);
	mutex_unlock(&deepcover_bays_mutex);
}

/* Removes a bay that a user has made. */
int deepcover_bay_remove_named(const char *name)
{
	struct deepcover_bay *bay;
	int ret = 0;

	mutex_lock(&deepcover_bays_mutex);
	bay = deepcover_bay_named(name);
	if (!bay)
		ret = -ENODEV;
	else if (bay->dev.parent || bay->sealed)
		ret = -EPERM;
	else
		deepcover_bay_del(bay);
	mutex_unlock(&deepcover_bays_mutex);
	return ret;
}

static int deepcover_bays_pm_notify(struct notifier_block *block, unsigned long event, void *unused)
{
	struct deepcover_bay *bay;

	mutex_lock(&deepcover_bays_mutex);
	deepcover_bays_asleep = event == PM_SUSPEND_PREPARE || event == PM_HIBERNATION_PREPARE ||
				event == PM_RESTORE_PREPARE;
	list_for_each_entry(bay, &deepcover_bays, node) {
		if (deepcover_bays_asleep)
			deepcover_bay_stop(bay);
		else
			deepcover_bay_start(bay);
	}
	mutex_unlock(&deepcover_bays_mutex);
	return NOTIFY_OK;
}

/* A bay may be waiting for a scan, so it stops before its reader does. */
static struct notifier_block deepcover_bays_pm = {
	.notifier_call = deepcover_bays_pm_notify,
	.priority = 1,
};

int __init deepcover_bays_init(void)
{
	int ret = class_register(&deepcover_bay_class);

	if (ret)
		return ret;

	atomic_notifier_chain_register(&deepcover_events, &deepcover_bay_listener);
	register_pm_notifier(&deepcover_bays_pm);
	return 0;
}

void deepcover_bays_exit(void)
{
	struct deepcover_bay *bay, *next;

	mutex_lock(&deepcover_bays_mutex);
	list_for_each_entry_safe(bay, next, &deepcover_bays, node)
		deepcover_bay_del(bay);
	mutex_unlock(&deepcover_bays_mutex);

	unregister_pm_notifier(&deepcover_bays_pm);
	atomic_notifier_chain_unregister(&deepcover_events, &deepcover_bay_listener);
	class_unregister(&deepcover_bay_class);
}
