// SPDX-License-Identifier: GPL-2.0-only
/* Simulated 1-Wire buses. The w1 core finds their chips by an ordinary search. */

#include <linux/device.h>
#include <linux/kobject.h>
#include <linux/string.h>
#include <linux/w1.h>

#include "../../compat.h"
#include "../core/attr.h"
#include "w1.h"

static const struct dcsim_w1_master *const dcsim_w1_masters[DCSIM_W1_MASTERS] = {
	[DCSIM_W1_PLAIN] = &dcsim_w1_plain,
#if IS_ENABLED(CONFIG_W1_MASTER_DS2482)
	[DCSIM_W1_DS2484] = &dcsim_w1_bridge,
	[DCSIM_W1_DS2482_800] = &dcsim_w1_bridge,
#endif
#if IS_ENABLED(CONFIG_W1_MASTER_GPIO) && IS_ENABLED(CONFIG_GPIOLIB)
	[DCSIM_W1_GPIO] = &dcsim_w1_pin,
#endif
#if IS_ENABLED(CONFIG_W1_MASTER_UART)
	[DCSIM_W1_UART] = &dcsim_w1_serial,
#endif
};

static const struct dcsim_bus_type dcsim_w1_bus_type;

/*
 * Copies the name of the master of the slave called @slave, or, given none, of the
 * newest master but @skip. The w1 core exports neither its bus type nor the masters
 * that it makes, and gives them no parent, so this looks through all devices. It
 * takes no reference, since the core frees a slave whatever its count.
 */
static bool dcsim_w1_find_master(const char *slave, unsigned int skip, char *name)
{
	struct kset *devices = dcsim_root->kobj.kset;
	struct device *dev, *master = NULL;

	spin_lock(&devices->list_lock);
	list_for_each_entry_reverse(dev, &devices->list, kobj.entry) {
		if (!dev->bus || strcmp(dev->bus->name, "w1"))
			continue;
		if (slave && !strcmp(dev_name(dev), slave))
			master = dev->parent;
		else if (!slave && str_has_prefix(dev_name(dev), "w1_bus_master") && !skip--)
			master = dev;
		if (master) {
			strscpy(name, dev_name(master), DCSIM_NAME_SIZE);
			break;
		}
	}
	spin_unlock(&devices->list_lock);
	return master;
}

/* Names one of the masters that a driver has just registered; @skip of them came later. */
void dcsim_w1_newest_master(unsigned int skip, char *name)
{
	dcsim_w1_find_master(NULL, skip, name);
}

static struct dcsim_w1_bus *dcsim_w1_find_bus(const char *name, const struct dcsim_w1_bus *except)
{
	struct dcsim_bus *bus;

	list_for_each_entry(bus, &dcsim_buses, node)
		if (bus->type == &dcsim_w1_bus_type && !strcmp(bus->name, name) &&
		    to_dcsim_w1_bus(bus) != except)
			return to_dcsim_w1_bus(bus);
	return NULL;
}

/* Another wire of the same bridge, or NULL */
struct dcsim_w1_bus *dcsim_w1_sibling(const struct dcsim_w1_bus *wb)
{
	return dcsim_w1_find_bus(wb->bus.name, wb);
}

static int dcsim_w1_bus_add(struct dcsim_bus *bus)
{
	struct dcsim_port *first = list_first_entry(&bus->ports, struct dcsim_port, node);
	struct dcsim_w1_chip *w1 = to_dcsim_w1(first->chip);
	struct dcsim_w1_bus *wb = to_dcsim_w1_bus(bus);

	wb->master = w1->master;
	wb->i2c_slow = w1->i2c_slow;
	wb->pullup = w1->pullup;
	return dcsim_w1_masters[wb->master] ? dcsim_w1_masters[wb->master]->add(wb) : -ENODEV;
}

static void dcsim_w1_bus_remove(struct dcsim_bus *bus)
{
	struct dcsim_w1_bus *wb = to_dcsim_w1_bus(bus);

	dcsim_w1_masters[wb->master]->remove(wb);
}

static const struct dcsim_bus_type dcsim_w1_bus_type = {
	.size = sizeof(struct dcsim_w1_bus),
	.kind = DCSIM_BUS_W1,
	.add = dcsim_w1_bus_add,
	.remove = dcsim_w1_bus_remove,
};

/*
 * The w1 core names a slave by its ID alone, and warns if two masters find the
 * same one. The node of a chip that has left counts too, while it lingers.
 */
static bool dcsim_w1_id_in_use(struct dcsim_chip *chip)
{
	u64 serial = get_unaligned_le64(chip->id) >> 8 & GENMASK_ULL(47, 0);
	char slave[W1_MAXNAMELEN], owner[DCSIM_NAME_SIZE];
	const char *master = "";
	struct dcsim_port *port;
	struct dcsim_bus *bus;

	list_for_each_entry(bus, &dcsim_buses, node) {
		bool same_bus = !strcmp(bus->name, chip->bus_name) &&
				bus->channel == chip->port.channel;

		if (bus->type != &dcsim_w1_bus_type)
			continue;
		if (same_bus)
			master = bus->device;
		if (same_bus && !READ_ONCE(chip->present))
			continue;

		list_for_each_entry(port, &bus->ports, node)
			if (!memcmp(port->chip->id, chip->id, DCSIM_ID_SIZE))
				return true;
	}

	snprintf(slave, sizeof(slave), "%02x-%012llx", chip->id[0], serial);
	return dcsim_w1_find_master(slave, 0, owner) && strcmp(owner, master);
}

/* A chip that has the defaults takes the hardware of the bus that it joins. */
static int dcsim_w1_choose_master(struct dcsim_w1_chip *w1)
{
	struct dcsim_w1_bus *wb = dcsim_w1_find_bus(w1->chip.bus_name, NULL);
	u32 master = wb ? wb->master : w1->master;
	u32 i2c_slow = wb ? wb->i2c_slow : w1->i2c_slow;

	if ((w1->master != DCSIM_W1_PLAIN && w1->master != master) || (w1->i2c_slow && !i2c_slow) ||
	    (w1->chip.port.channel && master != DCSIM_W1_DS2482_800))
		return -EXDEV;

	mutex_lock(&dcsim_lock);
	w1->master = master;
	w1->i2c_slow = i2c_slow;
	mutex_unlock(&dcsim_lock);
	return 0;
}

int dcsim_w1_attach(struct dcsim_chip *chip)
{
	struct dcsim_w1_chip *w1 = to_dcsim_w1(chip);
	int ret;

	if (dcsim_w1_id_in_use(chip))
		return -EEXIST;

	ret = dcsim_w1_choose_master(w1) ?:
	      dcsim_bus_join(&chip->port, &dcsim_w1_bus_type, chip->bus_name);
	if (ret)
		return ret;

	mutex_lock(&dcsim_lock);
	if (w1->pullup != DCSIM_W1_PULLUP_WAIT)
		to_dcsim_w1_bus(chip->port.bus)->pullup = w1->pullup;
	mutex_unlock(&dcsim_lock);
	return 0;
}

void dcsim_w1_detach(struct dcsim_chip *chip)
{
	dcsim_bus_leave(&chip->port);
}

static const char *const dcsim_w1_pullups[] = {
	[DCSIM_W1_PULLUP_WAIT] = "wait",
	[DCSIM_W1_PULLUP_ARM] = "arm",
	[DCSIM_W1_PULLUP_NONE] = "none",
	[DCSIM_W1_PULLUP_RESISTOR] = "resistor",
};

static ssize_t pullup_show(struct dcsim_chip *chip, char *page)
{
	struct dcsim_bus *bus = chip->port.bus;
	int mode = bus ? to_dcsim_w1_bus(bus)->pullup : to_dcsim_w1(chip)->pullup;

	return sprintf(page, "%s\n", dcsim_w1_pullups[mode]);
}

static int pullup_store(struct dcsim_chip *chip, char *text)
{
	int mode = sysfs_match_string(dcsim_w1_pullups, text);

	if (mode < 0)
		return mode;

	to_dcsim_w1(chip)->pullup = mode;
	if (chip->port.bus)
		to_dcsim_w1_bus(chip->port.bus)->pullup = mode;
	return 0;
}

static ssize_t shorts_show(struct dcsim_chip *chip, char *page)
{
	return sprintf(page, "%u\n", chip->port.bus ? to_dcsim_w1_bus(chip->port.bus)->shorts : 0);
}

DCSIM_ATTR(busy_us, 0444, .show = dcsim_bus_busy_show);
DCSIM_ATTR(shorts, 0444, .show = shorts_show);
DCSIM_ATTR(noisy_searches, 0644, DCSIM_FIELD(BOOL, dcsim_w1_chip, noisy_searches));
DCSIM_ATTR(pullup, 0644, .show = pullup_show, .store = pullup_store);
DCSIM_ATTR(master, 0644, .offline = true,
	   DCSIM_WORDS(dcsim_w1_chip, master, "plain", "ds2484", "ds2482-800", "gpio", "uart"));
DCSIM_ATTR(i2c_khz, 0644, DCSIM_WORDS(dcsim_w1_chip, i2c_slow, "400", "100"), .offline = true);
DCSIM_ATTR(channel, 0644, DCSIM_FIELD(NUMBER, dcsim_chip, port.channel),
	   .max = DCSIM_W1_CHANNELS - 1, .offline = true);

struct configfs_attribute *dcsim_w1_attrs[] = {
	&attr_busy_us,
	&attr_shorts,
	&attr_noisy_searches,
	&attr_pullup,
	&attr_master,
	&attr_i2c_khz,
	&attr_channel,
	NULL
};
