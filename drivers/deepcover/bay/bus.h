/* SPDX-License-Identifier: GPL-2.0-only */
/* What a bay needs from the driver of a kind of chip, and what it offers that driver */
#ifndef _DEEPCOVER_BAY_BUS_H
#define _DEEPCOVER_BAY_BUS_H

#include <linux/deepcover.h>
#include <linux/list.h>

struct delayed_work;
struct fwnode_handle;
struct gpio_desc;
struct module;
struct notifier_block;

enum deepcover_bus_kind {
	DEEPCOVER_BUS_W1,
	DEEPCOVER_BUS_I2C,
	DEEPCOVER_BUS_READER,
	DEEPCOVER_BUS_KINDS
};

/**
 * struct deepcover_place - where a bay is
 * @kind: of its bus
 * @node: the firmware node of the bus, or NULL to go by @number
 * @number: the N in the bus's name
 * @address: on I2C; otherwise 0
 * @pullup: the pin that switches a strong pull-up on, or NULL
 * @reader_known: a reader has been found by its number, which may change
 * @reader_id: so from then on it is found by this
 * @host: the bus's device, while the bay is attached to it
 * @data: belongs to the bus's driver, likewise
 */
struct deepcover_place {
	enum deepcover_bus_kind kind;
	struct fwnode_handle *node;
	unsigned int number;
	u16 address;
	struct gpio_desc *pullup;
	bool reader_known;
	u8 reader_id[DEEPCOVER_ID_SIZE];
	struct device *host;
	void *data;
};

/**
 * struct deepcover_bus_ops - how a bay watches one kind of bus
 * @owner: the module, which a sealed bay keeps loaded
 * @noisy: the bus has no checksum, so one wrong answer means little
 * @matches: whether a bus's device is the one that a &struct deepcover_place names.
 *	It must not sleep.
 * @find: get a reference to the bus's device, or return NULL
 * @attach: start to use @place->host; EBUSY if the place is another driver's
 * @detach: undo that, and remove the devices
 * @look: give each authenticator that is there a device, as a child of the host.
 *	If one that has a device is missing, fail with EAGAIN, or if @evict
 *	remove the device. Tell of a loss of power with deepcover_chip_restarted().
 *	Unless @thorough, it need only notice what a plug or a pull leaves behind.
 *	ENODEV means that the bus has gone.
 * @clear: remove the devices, since the detect pin says that nothing is there
 *
 * A bay makes one call at a time. @attach and @detach may be NULL.
 */
struct deepcover_bus_ops {
	struct module *owner;
	bool noisy;
	int (*matches)(struct device *host, const void *place);
	struct device *(*find)(struct deepcover_place *place);
	int (*attach)(struct deepcover_place *place);
	void (*detach)(struct deepcover_place *place);
	int (*look)(struct deepcover_place *place, bool thorough, bool evict);
	void (*clear)(struct deepcover_place *place);
};

void deepcover_bus_register(enum deepcover_bus_kind kind, const struct deepcover_bus_ops *ops);
void deepcover_bus_unregister(enum deepcover_bus_kind kind);
int deepcover_bus_notify(struct notifier_block *block, unsigned long event, void *host);

/**
 * struct deepcover_tenant - a w1 slave or I2C client, which yields its place to a bay
 * @host: its bus
 * @address: as a place's
 * @work: runs on system_freezable_wq when a bay comes or goes, or loses a chip. It asks
 *	deepcover_tenant_yields(), and removes or adds the chip's device.
 * @node: in the list of tenants
 */
struct deepcover_tenant {
	struct device *host;
	u16 address;
	struct delayed_work *work;
	struct list_head node;
};

void deepcover_tenant_add(struct deepcover_tenant *tenant);
void deepcover_tenant_del(struct deepcover_tenant *tenant);
bool deepcover_tenant_yields(const struct deepcover_tenant *tenant);

#endif /* _DEEPCOVER_BAY_BUS_H */
