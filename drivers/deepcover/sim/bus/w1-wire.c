// SPDX-License-Identifier: GPL-2.0-only
/* A simulated 1-Wire line: its time slots, its faults and the power that it carries */

#include <linux/bits.h>
#include <linux/kernel.h>

#include "w1.h"

#define ROM_SEARCH	0xf0
#define SEARCH_SLOTS	(3 * 8 * DCSIM_ID_SIZE)

/* A chip samples the line, or lets go of it, this long after it fell. */
#define SAMPLE_US	30
#define RESET_LOW_US	480
/* The presence pulse, from the end of the reset pulse */
#define PRESENCE_FROM_US	30
#define PRESENCE_UNTIL_US	150
/* How long after the last slot a working chip can do without a bay's pull-up */
#define PIN_GRACE_US	2000

/* Any activity ends the supply of power, so a master calls this before each. */
void dcsim_w1_begin(struct dcsim_w1_bus *wb, ktime_t now)
{
	ktime_t end = wb->pullup == DCSIM_W1_PULLUP_RESISTOR ? now : min(wb->pullup_until, now);
	struct dcsim_port *port;

	list_for_each_entry(port, &wb->bus.ports, node) {
		struct dcsim_w1_chip *w1 = to_dcsim_w1(port->chip);

		if (w1->state == DCSIM_W1_SELECTED && w1->ops->pullup_end)
			w1->ops->pullup_end(w1, end);
	}
	wb->bus.busy_ns += max_t(s64, min(wb->pullup_until, now) - wb->bus.clock, 0);
	wb->pullup_until = 0;
	wb->bus.clock = now;
}

void dcsim_w1_pullup_start(struct dcsim_w1_bus *wb, ktime_t until)
{
	if (wb->pullup != DCSIM_W1_PULLUP_NONE)
		wb->pullup_until = until;
}

/* The chips find out at the next activity. */
void dcsim_w1_pullup_stop(struct dcsim_w1_bus *wb, ktime_t now)
{
	if (!wb->pin_on)
		wb->pullup_until = min(wb->pullup_until, now);
}

void dcsim_w1_pullup_pin(struct dcsim_w1_bus *wb, bool on)
{
	ktime_t now = ktime_get();

	if (on == wb->pin_on)
		return;

	wb->pin_on = on;
	if (!on)
		dcsim_w1_pullup_stop(wb, now);
	else if (ktime_us_delta(now, wb->bus.clock) <= PIN_GRACE_US)
		wb->pullup_until = KTIME_MAX;
}

static void dcsim_w1_occupy(struct dcsim_w1_bus *wb, u64 ns)
{
	wb->shorts += wb->pin_on;
	dcsim_bus_occupy(&wb->bus, ns);
}

/* Returns whether a chip answers. */
bool dcsim_w1_reset(struct dcsim_w1_bus *wb)
{
	struct dcsim_port *port;
	bool presence = false;

	list_for_each_entry(port, &wb->bus.ports, node) {
		if (dcsim_chip_powered(port->chip)) {
			dcsim_w1_slave_reset(to_dcsim_w1(port->chip));
			presence = true;
		}
	}
	wb->just_reset = true;
	wb->stuck_low = false;
	wb->stuck_high = false;
	dcsim_w1_occupy(wb, DCSIM_W1_RESET_NS);
	return presence;
}

/* Searches have no bytes, so here each slot has an eighth of a byte's chance. */
static bool dcsim_w1_search_noise(struct dcsim_w1_chip *w1)
{
	struct dcsim_chip *chip = &w1->chip;

	return w1->noisy_searches && chip->noise && w1->state == DCSIM_W1_SEARCH_ROM &&
	       prandom_u32_state(&chip->noise_state) % chip->noise == 0 &&
	       prandom_u32_state(&chip->noise_state) % 8 == 0;
}

/* The line is the AND of the master and of every chip. Unplugged chips are idle. */
bool dcsim_w1_slot(struct dcsim_w1_bus *wb, bool line)
{
	struct dcsim_port *port;

	list_for_each_entry(port, &wb->bus.ports, node)
		line &= dcsim_w1_slave_drive(to_dcsim_w1(port->chip), wb->bus.clock);
	list_for_each_entry(port, &wb->bus.ports, node)
		line ^= dcsim_w1_search_noise(to_dcsim_w1(port->chip));
	line ^= wb->glitch.flip & 1;
	if (wb->stuck_low || wb->stuck_high)
		line = !wb->stuck_low;

	wb->just_reset = false;
	dcsim_w1_occupy(wb, DCSIM_W1_SLOT_NS);
	list_for_each_entry(port, &wb->bus.ports, node)
		dcsim_w1_slave_sample(to_dcsim_w1(port->chip), line, wb->bus.clock);
	return line;
}

/* One step of a search. Returns the two bits that were read, and the one written. */
u8 dcsim_w1_triplet(struct dcsim_w1_bus *wb, bool direction)
{
	bool bit = dcsim_w1_slot(wb, true);
	bool complement = dcsim_w1_slot(wb, true);
	bool choice = bit || complement ? bit : direction;

	dcsim_w1_slot(wb, choice);
	return bit | complement << 1 | choice << 2;
}

static u8 dcsim_w1_byte(struct dcsim_w1_bus *wb, u8 out)
{
	u8 in = 0;
	int bit;

	for (bit = 0; bit < 8; bit++)
		in |= dcsim_w1_slot(wb, out & BIT(bit)) << bit;
	return in;
}

static struct dcsim_glitch dcsim_w1_glitch(struct dcsim_w1_bus *wb)
{
	struct dcsim_glitch glitch = dcsim_fault_byte(&wb->bus);

	wb->stuck_low |= glitch.stuck_low;
	wb->stuck_high |= glitch.stuck_high;
	return glitch;
}

void dcsim_w1_write(struct dcsim_w1_bus *wb, u8 byte)
{
	struct dcsim_glitch glitch = {};

	/* The core searches when it likes, which must not move a fault. */
	if (!wb->just_reset || byte != ROM_SEARCH)
		glitch = dcsim_w1_glitch(wb);

	if (glitch.drop)
		dcsim_w1_occupy(wb, 8 * DCSIM_W1_SLOT_NS);
	else
		dcsim_w1_byte(wb, byte ^ glitch.flip);
}

u8 dcsim_w1_read(struct dcsim_w1_bus *wb)
{
	struct dcsim_glitch glitch = dcsim_w1_glitch(wb);

	if (glitch.drop)
		dcsim_w1_byte(wb, 0xff);
	return dcsim_w1_byte(wb, 0xff) ^ glitch.flip;
}

/*
 * Faults strike bytes and spare searches, so single slots are counted off. The ROM
 * command, during which no chip drives the line, goes to the chips once it is whole.
 */
static bool dcsim_w1_counted_slot(struct dcsim_w1_bus *wb, bool line)
{
	int slot = wb->slot++;

	if (wb->just_reset) {
		wb->rom_command = wb->rom_command >> 1 | line << 7;
		if (slot == 7) {
			dcsim_w1_write(wb, wb->rom_command);
			wb->just_reset = false;
			wb->slot = wb->rom_command == ROM_SEARCH ? -SEARCH_SLOTS : 0;
		}
		return line;
	}

	if (slot >= 0 && slot % 8 == 0)
		wb->glitch = dcsim_w1_glitch(wb);
	if (!wb->glitch.drop)
		line = dcsim_w1_slot(wb, line);
	wb->glitch.flip >>= 1;
	return line;
}

/* The master has held the line low. How long tells a one from a zero and a reset. */
void dcsim_w1_pulse(struct dcsim_w1_bus *wb, ktime_t fall, ktime_t rise)
{
	s64 us = ktime_us_delta(rise, fall);

	dcsim_w1_begin(wb, fall);
	wb->low_from = fall;
	wb->low_until = rise;

	if (us >= RESET_LOW_US) {
		wb->slot = 0;
		wb->glitch = (struct dcsim_glitch){};
		if (dcsim_w1_reset(wb)) {
			wb->low_from = ktime_add_us(rise, PRESENCE_FROM_US);
			wb->low_until = ktime_add_us(rise, PRESENCE_UNTIL_US);
		}
	} else if (!dcsim_w1_counted_slot(wb, us < SAMPLE_US)) {
		wb->low_until = ktime_add_us(fall, SAMPLE_US);
	}
}

/* The line after a pulse, while the master leaves it alone */
bool dcsim_w1_level(const struct dcsim_w1_bus *wb, ktime_t now)
{
	return ktime_before(now, wb->low_from) || !ktime_before(now, wb->low_until);
}
