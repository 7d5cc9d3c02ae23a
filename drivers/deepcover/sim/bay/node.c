// SPDX-License-Identifier: GPL-2.0-only
/* A simulated bay as firmware describes it, with software nodes in place of a device tree */

#include <linux/kmod.h>
#include <linux/platform_device.h>
#include <linux/property.h>
#include <linux/string.h>

#include "../bus/w1.h"
#include "../core/attr.h"
#include "bay.h"

#define BAY_DRIVER	"deepcover-bay"
#define BATTERY_DRIVER	"deepcover-example-battery"

/* The live ones; guarded by dcsim_lock */
static LIST_HEAD(dcsim_bays);

static bool bay_names(const struct dcsim_bay *bay, const struct dcsim_bus *bus)
{
	return !strcmp(bus->name, bay->chip.bus_name) && bus->channel == bay->chip.port.channel;
}

static bool bay_is_occupied(const struct dcsim_bay *bay)
{
	enum dcsim_bus_kind kind = bay->kind == DCSIM_BUS_READER ? DCSIM_BUS_FIELD : bay->kind;
	struct dcsim_port *port;
	struct dcsim_bus *bus;

	list_for_each_entry(bus, &dcsim_buses, node) {
		if (bus->type->kind != kind || !bay_names(bay, bus))
			continue;
		list_for_each_entry(port, &bus->ports, node)
			if (port->chip->present)
				return true;
	}
	return false;
}

/* A chip has come or gone. */
void dcsim_bays_sense(void)
{
	struct dcsim_bay *bay;

	list_for_each_entry(bay, &dcsim_bays, node)
		dcsim_bay_set_occupied(bay, bay_is_occupied(bay));
}

/*
 * The device has the node only between its adding and its removal, so that the driver
 * core never takes it for one that it must count references to.
 */
static void bay_connect(struct dcsim_bay *bay, struct dcsim_bus *bus, bool connected)
{
	if (bus->dev)
		WRITE_ONCE(bus->dev->fwnode, connected ? bay->target : NULL);

	bay->bus = bus;
	dcsim_bay_drive(bay, connected);
	if (!connected)
		bay->bus = NULL;
}

/* @bus has just been added, or is about to go. */
void dcsim_bays_connect(struct dcsim_bus *bus, bool connected)
{
	struct dcsim_bay *bay;

	list_for_each_entry(bay, &dcsim_bays, node)
		if (bus->type->kind == bay->kind && bay_names(bay, bus))
			bay_connect(bay, bus, connected);
	dcsim_bays_sense();
}

static void bay_unlist(void *data)
{
	struct dcsim_bay *bay = data;

	mutex_lock(&dcsim_lock);
	if (bay->bus)
		bay_connect(bay, bay->bus, false);
	list_del(&bay->node);
	mutex_unlock(&dcsim_lock);
}

static int bay_list(struct dcsim_bay *bay, struct dcsim_bus *bus)
{
	mutex_lock(&dcsim_lock);
	bay->kind = bus->type->kind;
	bay->occupied = bay_is_occupied(bay);
	list_add(&bay->node, &dcsim_bays);
	bay_connect(bay, bus, true);
	mutex_unlock(&dcsim_lock);
	return dcsim_bay_defer(bay_unlist, bay);
}

static void bay_remove_node(void *node)
{
	fwnode_remove_software_node(node);
}

static struct fwnode_handle *bay_add_node(const struct property_entry *properties)
{
	struct fwnode_handle *node = fwnode_create_software_node(properties, NULL);
	int ret = PTR_ERR_OR_ZERO(node) ?: dcsim_bay_defer(bay_remove_node, node);

	return ret ? ERR_PTR(ret) : node;
}

static void bay_remove_device(void *pdev)
{
	platform_device_unregister(pdev);
}

/* As on a board, a failed probe leaves the device in place. */
static int bay_add_device(const char *driver, int id, struct fwnode_handle *node,
			  struct platform_device **added)
{
	struct platform_device_info info = {
		.parent = dcsim_root,
		.name = driver,
		.id = id,
		.fwnode = node,
	};
	struct platform_device *pdev;
	int ret;

	if (IS_ERR(node))
		return PTR_ERR(node);

	request_module("%s", driver);
	pdev = platform_device_register_full(&info);
	ret = PTR_ERR_OR_ZERO(pdev) ?: dcsim_bay_defer(bay_remove_device, pdev);
	if (!ret && added)
		*added = pdev;
	return ret;
}

static struct fwnode_handle *bay_describe(struct dcsim_bay *bay, const struct dcsim_bus *bus)
{
	const u32 pages[] = { bay->pages[0], bay->pages[1] };
	struct property_entry properties[9] = {
		PROPERTY_ENTRY_STRING("label", config_item_name(&bay->chip.item)),
		PROPERTY_ENTRY_REF(bay->kind == DCSIM_BUS_I2C ? "i2c-bus" : "maxim,reader",
				   to_software_node(bay->target)),
	};
	struct property_entry *next = properties + 2;
	u32 master;

	if (bay->address)
		*next++ = PROPERTY_ENTRY_U32("maxim,i2c-address", bay->address);
	if (bay->authorities_len)
		*next++ = PROPERTY_ENTRY_U8_ARRAY_LEN("maxim,authorities", bay->authorities,
						      bay->authorities_len);
	if (bay->has_pages)
		*next++ = PROPERTY_ENTRY_U32_ARRAY("maxim,certificate-pages", pages);
	if (bay->has_constant)
		*next++ = PROPERTY_ENTRY_U8_ARRAY("maxim,certificate-constant", bay->constant);
	if (bay->builtin_key)
		*next++ = PROPERTY_ENTRY_BOOL("maxim,builtin-key");
	if (bay->sealed)
		*next++ = PROPERTY_ENTRY_BOOL("maxim,sealed");

	if (sscanf(bus->device, "w1_bus_master%u", &master) == 1)
		properties[1] = PROPERTY_ENTRY_U32("maxim,w1-master", master);
	return bay_add_node(properties);
}

static int bay_add_battery(int id, struct fwnode_handle *bay_node)
{
	const struct property_entry properties[] = {
		PROPERTY_ENTRY_REF("maxim,bay", to_software_node(bay_node)),
		{ }
	};

	return bay_add_device(BATTERY_DRIVER, id, bay_add_node(properties), NULL);
}

static int bay_build(struct dcsim_bay *bay, struct dcsim_bus *bus)
{
	struct fwnode_handle *node;
	static int id;
	int ret;

	snprintf(bay->device, sizeof(bay->device), BAY_DRIVER ".%d", ++id);
	bay->target = bay_add_node(NULL);
	ret = PTR_ERR_OR_ZERO(bay->target) ?: dcsim_bay_add_wires(bay) ?: bay_list(bay, bus);
	if (ret)
		return ret;

	node = bay_describe(bay, bus);
	ret = bay_add_device(BAY_DRIVER, id, node, &bay->pdev);
	return ret || !bay->battery ? ret : bay_add_battery(id, node);
}

static struct dcsim_bus *bay_find_bus(const struct dcsim_bay *bay)
{
	struct dcsim_bus *bus;

	list_for_each_entry(bus, &dcsim_buses, node)
		if (bay_names(bay, bus) && (bus->dev || bus->type->kind == DCSIM_BUS_W1))
			return bus;
	return NULL;
}

/* All that a live bay has is one group of the simulator's managed resources. */
static void bay_detach(struct dcsim_chip *chip)
{
	struct dcsim_bay *bay = to_dcsim_bay(chip);

	/* The harder order for the drivers: the bay goes while its battery uses it. */
	if (bay->pdev)
		devm_release_action(dcsim_root, bay_remove_device, bay->pdev);
	bay->pdev = NULL;
	devres_release_group(dcsim_root, chip);
}

static int bay_attach(struct dcsim_chip *chip)
{
	struct dcsim_bay *bay = to_dcsim_bay(chip);
	struct dcsim_bus *bus = bay_find_bus(bay);
	int ret;

	if (!bus)
		return -ENODEV;
	if (bus->dev && dev_fwnode(bus->dev))
		return -EBUSY;
	if ((bay->pullup_pin && bus->type->kind != DCSIM_BUS_W1) ||
	    (bay->supply && bus->type->kind == DCSIM_BUS_READER))
		return -EXDEV;

	if (!devres_open_group(dcsim_root, chip, GFP_KERNEL))
		return -ENOMEM;
	ret = bay_build(bay, bus);
	devres_close_group(dcsim_root, chip);
	if (ret)
		bay_detach(chip);
	return ret;
}

static ssize_t address_show(struct dcsim_chip *chip, char *page)
{
	return sprintf(page, "0x%02x\n", to_dcsim_bay(chip)->address);
}

static int address_store(struct dcsim_chip *chip, char *text)
{
	return kstrtou32(text, 0, &to_dcsim_bay(chip)->address);
}

static ssize_t authorities_show(struct dcsim_chip *chip, char *page)
{
	struct dcsim_bay *bay = to_dcsim_bay(chip);

	return dcsim_show_hex(page, bay->authorities, bay->authorities_len);
}

static int authorities_store(struct dcsim_chip *chip, char *text)
{
	struct dcsim_bay *bay = to_dcsim_bay(chip);
	int len = dcsim_parse_hex(text, bay->authorities, 0, sizeof(bay->authorities));

	if (len < 0)
		return len;

	bay->authorities_len = len;
	return 0;
}

DCSIM_ATTR(channel, 0644, DCSIM_FIELD(NUMBER, dcsim_chip, port.channel),
	   .max = DCSIM_W1_CHANNELS - 1, .offline = true);
DCSIM_ATTR(address, 0644, .show = address_show, .store = address_store, .offline = true);
DCSIM_ATTR(detect, 0644, DCSIM_WORDS(dcsim_bay, detect, "none", "pin", "irq"), .offline = true);
DCSIM_ATTR(supply, 0644, DCSIM_FIELD(BOOL, dcsim_bay, supply), .offline = true);
DCSIM_ATTR(pullup_pin, 0644, DCSIM_FIELD(BOOL, dcsim_bay, pullup_pin), .offline = true);
DCSIM_ATTR(battery, 0644, DCSIM_FIELD(BOOL, dcsim_bay, battery), .offline = true);
DCSIM_ATTR(authorities, 0644, .show = authorities_show, .store = authorities_store,
	   .offline = true);
DCSIM_ATTR(certificate_pages, 0644, DCSIM_HEX(dcsim_bay, pages),
	   .flag = offsetof(struct dcsim_bay, has_pages), .offline = true);
DCSIM_ATTR(certificate_constant, 0644, DCSIM_HEX(dcsim_bay, constant),
	   .flag = offsetof(struct dcsim_bay, has_constant), .offline = true);
DCSIM_ATTR(builtin_key, 0644, DCSIM_FIELD(BOOL, dcsim_bay, builtin_key), .offline = true);
DCSIM_ATTR(sealed, 0644, DCSIM_FIELD(BOOL, dcsim_bay, sealed), .offline = true);
DCSIM_ATTR(powered, 0444, DCSIM_FIELD(BOOL, dcsim_bay, powered));
DCSIM_ATTR(power_cuts, 0444, DCSIM_FIELD(NUMBER, dcsim_bay, power_cuts));

static struct configfs_attribute *bay_attrs[] = {
	&attr_channel,
	&attr_address,
	&attr_detect,
	&attr_supply,
	&attr_pullup_pin,
	&attr_battery,
	&attr_authorities,
	&attr_certificate_pages,
	&attr_certificate_constant,
	&attr_builtin_key,
	&attr_sealed,
	&attr_powered,
	&attr_power_cuts,
	NULL
};

const struct dcsim_type dcsim_bay_type = {
	.name = "bay",
	.size = sizeof(struct dcsim_bay),
	.own_attrs_only = true,
	.attrs = bay_attrs,
	.attach = bay_attach,
	.detach = bay_detach,
};
