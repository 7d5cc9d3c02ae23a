/* SPDX-License-Identifier: GPL-2.0-only */
/* Simulated 1-Wire: what passes between a master, the wire and its chips */
#ifndef _DCSIM_W1_H
#define _DCSIM_W1_H

#include "../core/sim.h"

#define DCSIM_W1_SLOT_NS	(70 * NSEC_PER_USEC)
#define DCSIM_W1_RESET_NS	(960 * NSEC_PER_USEC)
#define DCSIM_W1_CHANNELS	8

struct dcsim_w1_bus;
struct dcsim_w1_chip;

/* In the order of the words of "master" */
enum {
	DCSIM_W1_PLAIN,
	DCSIM_W1_DS2484,
	DCSIM_W1_DS2482_800,
	DCSIM_W1_GPIO,
	DCSIM_W1_UART,
	DCSIM_W1_MASTERS
};

enum dcsim_w1_pullup {
	DCSIM_W1_PULLUP_WAIT,
	DCSIM_W1_PULLUP_ARM,
	DCSIM_W1_PULLUP_NONE,
	DCSIM_W1_PULLUP_RESISTOR,
};

enum dcsim_w1_state {
	DCSIM_W1_IDLE,		/* until the next reset */
	DCSIM_W1_ROM_COMMAND,
	DCSIM_W1_READ_ROM,
	DCSIM_W1_MATCH_ROM,
	DCSIM_W1_SEARCH_ROM,
	DCSIM_W1_SELECTED,
};

/**
 * struct dcsim_w1_ops - a 1-Wire chip, once a ROM command has selected it
 * @select: optional; the exchange starts
 * @send: optional; the byte that the chip drives next, 0xff while it listens
 * @receive: the byte that was on the line
 * @pullup_end: optional; the line has had a strong pull-up until @end, or none
 *	if that is 0, and has none now
 *
 * These must not sleep, since w1-gpio makes its slots with interrupts off.
 */
struct dcsim_w1_ops {
	void (*select)(struct dcsim_w1_chip *w1);
	u8 (*send)(struct dcsim_w1_chip *w1, ktime_t now);
	void (*receive)(struct dcsim_w1_chip *w1, u8 byte, ktime_t now);
	void (*pullup_end)(struct dcsim_w1_chip *w1, ktime_t end);
};

struct dcsim_w1_chip {
	struct dcsim_chip chip;
	const struct dcsim_w1_ops *ops;
	enum dcsim_w1_pullup pullup;
	u32 master, i2c_slow;
	bool noisy_searches;
	/* Until it is awake, the chip shows a serial number of zero. */
	bool awake, match_zero_id;

	enum dcsim_w1_state state;
	/* The ID as it was at the last reset */
	u8 rom[DCSIM_ID_SIZE];
	bool resume;
	unsigned int slot;
	u8 in, out;
};

/**
 * struct dcsim_w1_master - the hardware that drives a wire
 * @add: sets the wire's @hardware, and has a driver register its w1 master
 * @remove: undoes that
 *
 * Both are called without dcsim_lock.
 */
struct dcsim_w1_master {
	int (*add)(struct dcsim_w1_bus *wb);
	void (*remove)(struct dcsim_w1_bus *wb);
};

/* One wire. Those of a bridge share a name and @hardware, and differ in their channel. */
struct dcsim_w1_bus {
	struct dcsim_bus bus;
	u32 master, i2c_slow;
	void *hardware;

	enum dcsim_w1_pullup pullup;
	ktime_t pullup_until;
	bool just_reset, stuck_low, stuck_high;
	/* A bay's own transistor holds the line high; and the slots and resets that fought it */
	bool pin_on;
	u32 shorts;

	/* For a master that makes only pulses: the byte under way, and the chips' answer */
	int slot;
	u8 rom_command;
	struct dcsim_glitch glitch;
	ktime_t low_from, low_until;
};

static inline struct dcsim_w1_chip *to_dcsim_w1(struct dcsim_chip *chip)
{
	return container_of(chip, struct dcsim_w1_chip, chip);
}

static inline struct dcsim_w1_bus *to_dcsim_w1_bus(struct dcsim_bus *bus)
{
	return container_of(bus, struct dcsim_w1_bus, bus);
}

/* w1-slave.c */
void dcsim_w1_slave_power_off(struct dcsim_chip *chip);
void dcsim_w1_slave_reset(struct dcsim_w1_chip *w1);
bool dcsim_w1_slave_drive(struct dcsim_w1_chip *w1, ktime_t now);
void dcsim_w1_slave_sample(struct dcsim_w1_chip *w1, bool line, ktime_t now);

/* w1-wire.c. Each of these needs dcsim_lock; traffic starts at the bus's clock and advances it. */
void dcsim_w1_begin(struct dcsim_w1_bus *wb, ktime_t now);
void dcsim_w1_pullup_start(struct dcsim_w1_bus *wb, ktime_t until);
void dcsim_w1_pullup_stop(struct dcsim_w1_bus *wb, ktime_t now);
void dcsim_w1_pullup_pin(struct dcsim_w1_bus *wb, bool on);
bool dcsim_w1_reset(struct dcsim_w1_bus *wb);
bool dcsim_w1_slot(struct dcsim_w1_bus *wb, bool line);
u8 dcsim_w1_triplet(struct dcsim_w1_bus *wb, bool direction);
void dcsim_w1_write(struct dcsim_w1_bus *wb, u8 byte);
u8 dcsim_w1_read(struct dcsim_w1_bus *wb);
void dcsim_w1_pulse(struct dcsim_w1_bus *wb, ktime_t fall, ktime_t rise);
bool dcsim_w1_level(const struct dcsim_w1_bus *wb, ktime_t now);

/* w1-bus.c */
extern struct configfs_attribute *dcsim_w1_attrs[];

int dcsim_w1_attach(struct dcsim_chip *chip);
void dcsim_w1_detach(struct dcsim_chip *chip);
struct dcsim_w1_bus *dcsim_w1_sibling(const struct dcsim_w1_bus *wb);
void dcsim_w1_newest_master(unsigned int skip, char *name);

/* w1-plain.c, w1-bridge.c, w1-pin.c and w1-serial.c */
extern const struct dcsim_w1_master dcsim_w1_plain, dcsim_w1_bridge, dcsim_w1_pin, dcsim_w1_serial;

#endif /* _DCSIM_W1_H */
