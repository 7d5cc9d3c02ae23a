// SPDX-License-Identifier: GPL-2.0-only
/* Simulated buses: they last while a chip is on them, and traffic takes time. */

#include <linux/hrtimer.h>
#include <linux/math64.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "sim.h"

LIST_HEAD(dcsim_buses);

static void dcsim_port_link(struct dcsim_port *port, struct dcsim_bus *bus)
{
	mutex_lock(&dcsim_lock);
	port->bus = bus;
	list_add_tail(&port->node, &bus->ports);
	dcsim_bays_sense();
	mutex_unlock(&dcsim_lock);
}

static void dcsim_port_unlink(struct dcsim_port *port)
{
	mutex_lock(&dcsim_lock);
	list_del(&port->node);
	port->bus = NULL;
	dcsim_bays_sense();
	mutex_unlock(&dcsim_lock);
}

/* Puts @port on the bus of this type and name, which is made if need be. */
int dcsim_bus_join(struct dcsim_port *port, const struct dcsim_bus_type *type, const char *name)
{
	struct dcsim_bus *bus;
	int ret;

	list_for_each_entry(bus, &dcsim_buses, node) {
		if (bus->type == type && !strcmp(bus->name, name) &&
		    bus->channel == port->channel) {
			dcsim_port_link(port, bus);
			return 0;
		}
	}

	bus = kzalloc(type->size, GFP_KERNEL);
	if (!bus)
		return -ENOMEM;
	bus->type = type;
	strscpy(bus->name, name, sizeof(bus->name));
	bus->channel = port->channel;
	INIT_LIST_HEAD(&bus->ports);

	dcsim_port_link(port, bus);
	ret = type->add(bus);
	if (ret) {
		dcsim_port_unlink(port);
		kfree(bus);
		return ret;
	}

	mutex_lock(&dcsim_lock);
	list_add_tail(&bus->node, &dcsim_buses);
	dcsim_bays_connect(bus, true);
	mutex_unlock(&dcsim_lock);
	return 0;
}

void dcsim_bus_leave(struct dcsim_port *port)
{
	struct dcsim_bus *bus = port->bus;

	if (!list_is_singular(&bus->ports)) {
		dcsim_port_unlink(port);
		return;
	}

	mutex_lock(&dcsim_lock);
	dcsim_bays_connect(bus, false);
	mutex_unlock(&dcsim_lock);

	/* The bus goes first, so that its drivers see a removal and not silence. */
	bus->type->remove(bus);
	dcsim_port_unlink(port);

	mutex_lock(&dcsim_lock);
	list_del(&bus->node);
	mutex_unlock(&dcsim_lock);
	kfree(bus);
}

/*
 * Books the wire for @ns after whatever it is carrying, and returns when that
 * ends. The caller drops dcsim_lock and then sleeps until that time.
 */
ktime_t dcsim_bus_charge(struct dcsim_bus *bus, u64 ns)
{
	lockdep_assert_held(&dcsim_lock);

	bus->clock = ktime_add_ns(max(bus->clock, ktime_get()), ns);
	return bus->clock;
}

/* Advances the clock over a wire that is in use. */
void dcsim_bus_occupy(struct dcsim_bus *bus, u64 ns)
{
	bus->clock = ktime_add_ns(bus->clock, ns);
	bus->busy_ns += ns;
}

ssize_t dcsim_bus_busy_show(struct dcsim_chip *chip, char *page)
{
	struct dcsim_bus *bus = chip->port.bus;

	return sprintf(page, "%llu\n", bus ? div_u64(bus->busy_ns, NSEC_PER_USEC) : 0);
}

void dcsim_sleep_until(ktime_t end)
{
	while (ktime_before(ktime_get(), end)) {
		set_current_state(TASK_UNINTERRUPTIBLE);
		schedule_hrtimeout(&end, HRTIMER_MODE_ABS);
	}
}
