/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What all simulated chips and buses have in common
 *
 * The simulator is a second reading of the data sheets, so it shares no
 * protocol code or constants with the drivers.
 */
#ifndef _DCSIM_H
#define _DCSIM_H

#include <linux/configfs.h>
#include <linux/ktime.h>
#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/prandom.h>
#include <linux/types.h>

#define DCSIM_ID_SIZE	8
#define DCSIM_NAME_SIZE	32

/*
 * Guards the state of every chip and bus. There is only one, because a chip can
 * sit on two buses; nobody holds it while simulated time passes.
 */
extern struct mutex dcsim_lock;

struct dcsim_bus;
struct dcsim_chip;

enum dcsim_fault_kind {
	DCSIM_FAULT_NONE,
	DCSIM_FAULT_FLIP,
	DCSIM_FAULT_DROP,
	DCSIM_FAULT_STUCK_LOW,
	DCSIM_FAULT_STUCK_HIGH,
	DCSIM_FAULT_POWER,
	DCSIM_FAULT_REMOVE,
	DCSIM_FAULT_SWAP,
	/* These wait for the chip's next reply: see dcsim_fault_take(). */
	DCSIM_FAULT_LENGTH,
	DCSIM_FAULT_LENGTH_CRC,
	DCSIM_FAULT_RESULT,
	DCSIM_FAULT_CONTENT,
	DCSIM_FAULT_LATE,
};

struct dcsim_fault {
	enum dcsim_fault_kind kind;
	u32 at, every, value;
	u32 bytes, hits;
	bool pending;
};

/* What happens to one byte on the wire */
struct dcsim_glitch {
	u8 flip;
	bool drop, stuck_low, stuck_high;
};

/* A chip's connection to one bus. The channel tells apart the buses of one name. */
struct dcsim_port {
	struct dcsim_chip *chip;
	u32 channel;
	struct dcsim_bus *bus;
	struct list_head node;
};

/**
 * struct dcsim_type - a kind of chip, and a directory in configfs
 * @name: of the directory
 * @size: of the chip's structure, which starts with a struct dcsim_chip
 * @own_attrs_only: for what is no chip: of the common files it has only "live" and "bus"
 * @bus_attrs: optional files that all chips on this kind of bus have
 * @attrs: optional files of this type alone
 * @shared_attrs: optional further lists, which other types have too
 * @init: optional; sets the defaults of a zeroed chip, whose ID is random
 * @check_id: optional; whether such a chip can have this ID
 * @parse_id: optional; reads an ID that is no ROM ID into a zeroed buffer
 * @attach: joins the chip's buses; called without dcsim_lock
 * @detach: leaves them; called without dcsim_lock
 * @power_off: forgets a chip's volatile state; called with dcsim_lock
 */
struct dcsim_type {
	const char *name;
	size_t size;
	bool own_attrs_only;
	struct configfs_attribute **bus_attrs;
	struct configfs_attribute **attrs;
	struct configfs_attribute **shared_attrs[2];
	void (*init)(struct dcsim_chip *chip);
	bool (*check_id)(const u8 *id);
	int (*parse_id)(const char *text, u8 *id);
	int (*attach)(struct dcsim_chip *chip);
	void (*detach)(struct dcsim_chip *chip);
	void (*power_off)(struct dcsim_chip *chip);
};

struct dcsim_chip {
	struct config_item item;
	const struct dcsim_type *type;
	/* The bus that "bus_device" names. A type may keep further ports. */
	struct dcsim_port port;
	char bus_name[DCSIM_NAME_SIZE];
	u8 id[DCSIM_ID_SIZE];
	bool live, present, bus_named;
	u32 time_percent;
	u32 commands, challenges, eeprom_writes;
	u32 noise, seed;
	struct rnd_state noise_state;
	struct dcsim_fault fault;
};

/* What a bus is to a bay. A reader's line and its field have the same name. */
enum dcsim_bus_kind {
	DCSIM_BUS_OTHER,
	DCSIM_BUS_W1,
	DCSIM_BUS_I2C,
	DCSIM_BUS_READER,
	DCSIM_BUS_FIELD,
};

/**
 * struct dcsim_bus_type - a kind of bus
 * @size: of the bus's structure, which starts with a struct dcsim_bus
 * @kind: see &enum dcsim_bus_kind
 * @add: registers the bus, whose first chip is on it, and fills in its device
 * @remove: unregisters it, while its last chip is still on it
 *
 * Both are called without dcsim_lock, since drivers use the bus meanwhile.
 */
struct dcsim_bus_type {
	size_t size;
	enum dcsim_bus_kind kind;
	int (*add)(struct dcsim_bus *bus);
	void (*remove)(struct dcsim_bus *bus);
};

struct dcsim_bus {
	const struct dcsim_bus_type *type;
	struct list_head node;
	struct list_head ports;
	char name[DCSIM_NAME_SIZE];
	u32 channel;
	char device[DCSIM_NAME_SIZE];
	/* The I2C adapter or the reader, which a bay's firmware node refers to */
	struct device *dev;
	/* When the traffic so far will have ended */
	ktime_t clock;
	u64 busy_ns;
	bool unpowered;
};

/* types.c */
extern struct device *dcsim_root;
extern const struct dcsim_type dcsim_bay_type;
extern const struct dcsim_type dcsim_ds2401_type;
extern const struct dcsim_type dcsim_ds2415_type;
extern const struct dcsim_type dcsim_ds28e39_type;
extern const struct dcsim_type dcsim_iso15693_type;
extern const struct dcsim_type dcsim_max66020_type;
extern const struct dcsim_type dcsim_max66240_type;
extern const struct dcsim_type dcsim_max66242_type;
extern const struct dcsim_type dcsim_max66300_type;

/* chip.c */
extern struct configfs_attribute *dcsim_item_attrs[], *dcsim_chip_attrs[];

struct dcsim_chip *dcsim_chip_alloc(const struct dcsim_type *type);
int dcsim_chip_set_live(struct dcsim_chip *chip, bool live);
void dcsim_chip_set_present(struct dcsim_chip *chip, bool present);
void dcsim_chip_set_family(struct dcsim_chip *chip, u8 family);
u64 dcsim_chip_work_ns(const struct dcsim_chip *chip, u32 us);
u8 dcsim_crc8(const u8 *data, size_t len);

static inline struct dcsim_chip *to_dcsim_chip(struct config_item *item)
{
	return container_of(item, struct dcsim_chip, item);
}

static inline bool dcsim_chip_powered(const struct dcsim_chip *chip)
{
	return chip->present && !(chip->port.bus && chip->port.bus->unpowered);
}

/* bus.c. The list changes under dcsim_lock, in attach and detach, which run one at a time. */
extern struct list_head dcsim_buses;

int dcsim_bus_join(struct dcsim_port *port, const struct dcsim_bus_type *type, const char *name);
void dcsim_bus_leave(struct dcsim_port *port);
ktime_t dcsim_bus_charge(struct dcsim_bus *bus, u64 ns);
void dcsim_bus_occupy(struct dcsim_bus *bus, u64 ns);
ssize_t dcsim_bus_busy_show(struct dcsim_chip *chip, char *page);
void dcsim_sleep_until(ktime_t end);

/* bay/node.c. Each needs dcsim_lock. */
void dcsim_bays_connect(struct dcsim_bus *bus, bool connected);
void dcsim_bays_sense(void);

/* fault.c */
extern struct configfs_attribute *dcsim_fault_attrs[];

struct dcsim_glitch dcsim_fault_byte(struct dcsim_bus *bus);
bool dcsim_fault_take(struct dcsim_chip *chip, enum dcsim_fault_kind kind);

#endif /* _DCSIM_H */
