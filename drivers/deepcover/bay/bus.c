// SPDX-License-Identifier: GPL-2.0-only
/* Joining a bay to its bus, either of which may come first and go first */

#include <linux/kmod.h>
#include <linux/module.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "bay.h"

#define DEEPCOVER_ECDSA_KEYS	(BIT(DEEPCOVER_KEY_AUTHORITY) | BIT(DEEPCOVER_KEY_DEVICE))
#define DEEPCOVER_MAC_KEYS	(BIT(DEEPCOVER_KEY_SECRET) | BIT(DEEPCOVER_KEY_MASTER))

/* deepcover_bays_mutex guards each @ops. */
static struct {
	const char *prefix;
	const char *module;
	unsigned int key_kinds;
	const struct deepcover_bus_ops *ops;
} deepcover_buses[DEEPCOVER_BUS_KINDS] = {
	[DEEPCOVER_BUS_W1] = { "w1_bus_master", "deepcover-ds28e39", DEEPCOVER_ECDSA_KEYS },
	[DEEPCOVER_BUS_I2C] = { "i2c-", "deepcover-max66242", DEEPCOVER_MAC_KEYS },
	[DEEPCOVER_BUS_READER] = {
		"deepcover", NULL, DEEPCOVER_MAC_KEYS | BIT(DEEPCOVER_KEY_READER),
		&deepcover_reader_bus
	},
};

static DEFINE_MUTEX(deepcover_tenants_mutex);
static LIST_HEAD(deepcover_tenants);

int deepcover_place_parse(struct deepcover_place *place, const char *bus)
{
	size_t len;

	for (place->kind = 0; place->kind < DEEPCOVER_BUS_KINDS; place->kind++) {
		len = str_has_prefix(bus, deepcover_buses[place->kind].prefix);
		if (len)
			return kstrtouint(bus + len, 10, &place->number) ? -EINVAL : 0;
	}
	return -EINVAL;
}

/* For sysfs: the bus and the address, or nothing while there is no bus */
int deepcover_place_name(const struct deepcover_place *place, char *buf)
{
	lockdep_assert_held(&deepcover_bays_lock);

	if (!place->host)
		return sysfs_emit(buf, "\n");
	if (place->kind == DEEPCOVER_BUS_I2C)
		return sysfs_emit(buf, "%s 0x%02x\n", dev_name(place->host), place->address);
	return sysfs_emit(buf, "%s\n", dev_name(place->host));
}

unsigned int deepcover_place_key_kinds(const struct deepcover_place *place)
{
	return deepcover_buses[place->kind].key_kinds;
}

/*
 * An empty bay has no chip whose arrival would load the module. A probe must not
 * @wait: it may be part of this module's init, which the other one waits for.
 */
void deepcover_place_load_driver(const struct deepcover_place *place, bool wait)
{
	if (READ_ONCE(deepcover_buses[place->kind].ops))
		return;

	if (wait)
		request_module("%s", deepcover_buses[place->kind].module);
	else
		request_module_nowait("%s", deepcover_buses[place->kind].module);
}

/**
 * deepcover_tenant_add() - have a work run when a bay comes to a place, or leaves it
 * @tenant: the place and the work. Call this before deepcover_tenant_yields().
 */
void deepcover_tenant_add(struct deepcover_tenant *tenant)
{
	mutex_lock(&deepcover_tenants_mutex);
	list_add(&tenant->node, &deepcover_tenants);
	mutex_unlock(&deepcover_tenants_mutex);
}
EXPORT_SYMBOL_GPL(deepcover_tenant_add);

/**
 * deepcover_tenant_del() - undo deepcover_tenant_add()
 * @tenant: the tenant; the caller then cancels its work
 */
void deepcover_tenant_del(struct deepcover_tenant *tenant)
{
	mutex_lock(&deepcover_tenants_mutex);
	list_del(&tenant->node);
	mutex_unlock(&deepcover_tenants_mutex);
}
EXPORT_SYMBOL_GPL(deepcover_tenant_del);

static bool deepcover_place_claimed(const struct device *host, u16 address)
{
	struct deepcover_bay *bay;

	lockdep_assert_held(&deepcover_bays_lock);

	list_for_each_entry(bay, &deepcover_bays, node)
		if (bay->place.host == host && bay->place.address == address)
			return true;
	return false;
}

/* Whether a sealed bay is waiting to have this place again */
static bool deepcover_place_guarded(struct device *host, u16 address)
{
	struct deepcover_bay *bay;

	list_for_each_entry(bay, &deepcover_bays, node)
		if (bay->place.address == address && deepcover_bay_guards(bay, host))
			return true;
	return false;
}

/**
 * deepcover_tenant_yields() - ask whether a bay has a tenant's place
 * @tenant: the tenant
 *
 * Return: true if the tenant must have no device, and leave the bus alone.
 */
bool deepcover_tenant_yields(const struct deepcover_tenant *tenant)
{
	bool claimed;

	spin_lock(&deepcover_bays_lock);
	claimed = deepcover_place_claimed(tenant->host, tenant->address) ||
		  deepcover_place_guarded(tenant->host, tenant->address);
	spin_unlock(&deepcover_bays_lock);
	return claimed;
}
EXPORT_SYMBOL_GPL(deepcover_tenant_yields);

void deepcover_place_rouse_tenants(const struct deepcover_place *place, bool wait)
{
	struct deepcover_tenant *tenant;

	mutex_lock(&deepcover_tenants_mutex);
	list_for_each_entry(tenant, &deepcover_tenants, node) {
		if (tenant->host != place->host || tenant->address != place->address)
			continue;

		mod_delayed_work(system_freezable_wq, tenant->work, 0);
		if (wait)
			flush_delayed_work(tenant->work);
	}
	mutex_unlock(&deepcover_tenants_mutex);
}

/* A device leaves its bus's list before deepcover_bus_notify() acts on it. */
static bool deepcover_host_is_there(struct device *host)
{
	struct device *found;

	if (!host->bus)
		return true;

	found = bus_find_device_by_name(host->bus, NULL, dev_name(host));
	put_device(found);
	return found == host;
}

static void deepcover_bay_set_lending(struct deepcover_bay *bay, bool lending)
{
	spin_lock(&deepcover_bays_lock);
	bay->lending = lending;
	spin_unlock(&deepcover_bays_lock);
	deepcover_bay_lend_key(bay);
}

static void deepcover_bay_let_go(struct deepcover_bay *bay)
{
	const struct deepcover_place place = bay->place;

	spin_lock(&deepcover_bays_lock);
	bay->place.host = NULL;
	spin_unlock(&deepcover_bays_lock);

	deepcover_place_rouse_tenants(&place, false);
	put_device(place.host);
	bay->bus = NULL;
}

/* A sealed bay keeps its chips' driver loaded, from the moment that there is one. */
void deepcover_bay_pin_driver(struct deepcover_bay *bay)
{
	const struct deepcover_bus_ops *ops = deepcover_buses[bay->place.kind].ops;

	lockdep_assert_held(&deepcover_bays_mutex);

	spin_lock(&deepcover_bays_lock);
	if (bay->sealed && !bay->pinned && ops && try_module_get(ops->owner))
		bay->pinned = ops;
	spin_unlock(&deepcover_bays_lock);
}

/* Returns 0, ENODEV if the bus or its driver is missing, EBUSY, or ENOMEM. */
int deepcover_bay_connect(struct deepcover_bay *bay)
{
	const struct deepcover_bus_ops *ops = deepcover_buses[bay->place.kind].ops;
	struct device *host = ops ? ops->find(&bay->place) : NULL;
	int ret = 0;

	lockdep_assert_held(&deepcover_bays_mutex);

	if (!host)
		return -ENODEV;

	mutex_lock(&bay->bus_lock);
	spin_lock(&deepcover_bays_lock);
	if (deepcover_place_claimed(host, bay->place.address) ||
	    (!bay->sealed && deepcover_place_guarded(host, bay->place.address)))
		ret = -EBUSY;
	else
		bay->place.host = get_device(host);
	bay->doubt = true;
	spin_unlock(&deepcover_bays_lock);
	if (ret)
		goto out;

	if (!deepcover_host_is_there(host))
		ret = -ENODEV;
	else if (ops->attach)
		ret = ops->attach(&bay->place);
	if (ret) {
		deepcover_bay_let_go(bay);
		goto out;
	}

	bay->bus = ops;
	bay->failures = 0;
	deepcover_place_rouse_tenants(&bay->place, true);
	deepcover_bay_set_lending(bay, true);
out:
	mutex_unlock(&bay->bus_lock);
	put_device(host);
	return ret;
}

void deepcover_bay_disconnect(struct deepcover_bay *bay)
{
	lockdep_assert_held(&bay->bus_lock);

	deepcover_bay_seat(bay, NULL, -ENODEV);
	if (!bay->bus)
		return;

	if (bay->bus->detach)
		bay->bus->detach(&bay->place);

	deepcover_bay_set_lending(bay, false);
	deepcover_bay_let_go(bay);

	spin_lock(&deepcover_bays_lock);
	deepcover_bay_schedule(bay, 0);
	spin_unlock(&deepcover_bays_lock);
}

static struct deepcover_bay *deepcover_bay_get_on(const struct device *host)
{
	struct deepcover_bay *bay, *found = NULL;

	spin_lock(&deepcover_bays_lock);
	list_for_each_entry(bay, &deepcover_bays, node)
		if (!found && bay->place.host == host)
			found = to_deepcover_bay(get_device(&bay->dev));
	spin_unlock(&deepcover_bays_lock);
	return found;
}

/**
 * deepcover_bus_notify() - take the bays off a bus that is being removed
 * @block: registered with bus_register_notifier()
 * @event: a BUS_NOTIFY_* value
 * @host: the device that it is about
 *
 * Return: NOTIFY_DONE, once no bay uses the bus or has a device below it.
 */
int deepcover_bus_notify(struct notifier_block *block, unsigned long event, void *host)
{
	struct deepcover_bay *bay;

	while (event == BUS_NOTIFY_REMOVED_DEVICE && (bay = deepcover_bay_get_on(host))) {
		mutex_lock(&bay->bus_lock);
		if (bay->place.host == host)
			deepcover_bay_disconnect(bay);
		mutex_unlock(&bay->bus_lock);
		put_device(&bay->dev);
	}
	return NOTIFY_DONE;
}
EXPORT_SYMBOL_GPL(deepcover_bus_notify);

/**
 * deepcover_bus_register() - let bays use a kind of bus
 * @kind: the kind
 * @ops: the way. Its driver has deepcover_bus_notify() hear of each bus that goes.
 */
void deepcover_bus_register(enum deepcover_bus_kind kind, const struct deepcover_bus_ops *ops)
{
	struct deepcover_bay *bay;

	mutex_lock(&deepcover_bays_mutex);
	WRITE_ONCE(deepcover_buses[kind].ops, ops);
	list_for_each_entry(bay, &deepcover_bays, node) {
		deepcover_bay_pin_driver(bay);
		spin_lock(&deepcover_bays_lock);
		if (bay->place.kind == kind)
			deepcover_bay_schedule(bay, 0);
		spin_unlock(&deepcover_bays_lock);
	}
	mutex_unlock(&deepcover_bays_mutex);
}
EXPORT_SYMBOL_GPL(deepcover_bus_register);

/**
 * deepcover_bus_unregister() - take the bays off all buses of a kind
 * @kind: the kind. Its bays stay, and wait for the driver's return.
 */
void deepcover_bus_unregister(enum deepcover_bus_kind kind)
{
	struct deepcover_bay *bay;

	mutex_lock(&deepcover_bays_mutex);
	WRITE_ONCE(deepcover_buses[kind].ops, NULL);
	list_for_each_entry(bay, &deepcover_bays, node) {
		if (bay->place.kind != kind)
			continue;

		mutex_lock(&bay->bus_lock);
		deepcover_bay_disconnect(bay);
		mutex_unlock(&bay->bus_lock);
	}
	mutex_unlock(&deepcover_bays_mutex);
}
EXPORT_SYMBOL_GPL(deepcover_bus_unregister);
