// SPDX-License-Identifier: GPL-2.0-only
/* The ROM commands of a simulated 1-Wire chip, one time slot at a time */

#include <linux/bits.h>
#include <linux/string.h>

#include "../../compat.h"
#include "w1.h"

#define ROM_READ	0x33
#define ROM_MATCH	0x55
#define ROM_RESUME	0xa5
#define ROM_SKIP	0xcc
#define ROM_SEARCH	0xf0

#define ROM_BITS	(8 * DCSIM_ID_SIZE)

/* A search spends three slots on each bit of the ID. */
enum { SEARCH_BIT, SEARCH_COMPLEMENT, SEARCH_CHOICE, SEARCH_SLOTS };

static bool dcsim_w1_rom_bit(const struct dcsim_w1_chip *w1, unsigned int bit)
{
	return w1->rom[bit / 8] & BIT(bit % 8);
}

static void dcsim_w1_enter(struct dcsim_w1_chip *w1, enum dcsim_w1_state state)
{
	w1->state = state;
	w1->slot = 0;
	if (state == DCSIM_W1_SELECTED && w1->ops->select)
		w1->ops->select(w1);
}

void dcsim_w1_slave_power_off(struct dcsim_chip *chip)
{
	struct dcsim_w1_chip *w1 = to_dcsim_w1(chip);

	w1->resume = false;
	dcsim_w1_enter(w1, DCSIM_W1_IDLE);
}

void dcsim_w1_slave_reset(struct dcsim_w1_chip *w1)
{
	memcpy(w1->rom, w1->chip.id, sizeof(w1->rom));
	if (!w1->awake) {
		memset(w1->rom + 1, 0, DCSIM_ID_SIZE - 2);
		w1->rom[DCSIM_ID_SIZE - 1] = dcsim_crc8(w1->rom, DCSIM_ID_SIZE - 1);
	}
	dcsim_w1_enter(w1, DCSIM_W1_ROM_COMMAND);
}
EXPORT_SYMBOL_FOR_TESTS(dcsim_w1_slave_reset);

/* The first half of a slot: false pulls the line low. */
bool dcsim_w1_slave_drive(struct dcsim_w1_chip *w1, ktime_t now)
{
	unsigned int step = w1->slot % SEARCH_SLOTS;

	switch (w1->state) {
	case DCSIM_W1_READ_ROM:
		return dcsim_w1_rom_bit(w1, w1->slot);
	case DCSIM_W1_SEARCH_ROM:
		return step == SEARCH_CHOICE ||
		       dcsim_w1_rom_bit(w1, w1->slot / SEARCH_SLOTS) == (step == SEARCH_BIT);
	case DCSIM_W1_SELECTED:
		if (w1->slot % 8 == 0)
			w1->out = w1->ops->send ? w1->ops->send(w1, now) : 0xff;
		return w1->out & BIT(w1->slot % 8);
	default:
		return true;
	}
}
EXPORT_SYMBOL_FOR_TESTS(dcsim_w1_slave_drive);

static enum dcsim_w1_state dcsim_w1_rom_command(struct dcsim_w1_chip *w1, u8 command)
{
	if (command == ROM_RESUME)
		return w1->resume ? DCSIM_W1_SELECTED : DCSIM_W1_IDLE;

	w1->resume = false;
	switch (command) {
	case ROM_READ:
		return DCSIM_W1_READ_ROM;
	case ROM_MATCH:
		return w1->awake || w1->match_zero_id ? DCSIM_W1_MATCH_ROM : DCSIM_W1_IDLE;
	case ROM_SKIP:
		return DCSIM_W1_SELECTED;
	case ROM_SEARCH:
		return DCSIM_W1_SEARCH_ROM;
	default:
		return DCSIM_W1_IDLE;
	}
}

/* The master has named one bit of the ID that it wants. */
static void dcsim_w1_compare(struct dcsim_w1_chip *w1, unsigned int bit, bool line)
{
	if (line != dcsim_w1_rom_bit(w1, bit)) {
		dcsim_w1_enter(w1, DCSIM_W1_IDLE);
	} else if (bit == ROM_BITS - 1) {
		w1->resume = true;
		dcsim_w1_enter(w1, DCSIM_W1_SELECTED);
	}
}

/* The second half of a slot, which ends at @now */
void dcsim_w1_slave_sample(struct dcsim_w1_chip *w1, bool line, ktime_t now)
{
	unsigned int slot = w1->slot++;

	w1->in = w1->in >> 1 | line << 7;

	switch (w1->state) {
	case DCSIM_W1_IDLE:
		break;
	case DCSIM_W1_ROM_COMMAND:
		if (slot == 7)
			dcsim_w1_enter(w1, dcsim_w1_rom_command(w1, w1->in));
		break;
	case DCSIM_W1_READ_ROM:
		if (slot == ROM_BITS - 1)
			dcsim_w1_enter(w1, DCSIM_W1_SELECTED);
		break;
	case DCSIM_W1_MATCH_ROM:
		dcsim_w1_compare(w1, slot, line);
		break;
	case DCSIM_W1_SEARCH_ROM:
		if (slot % SEARCH_SLOTS == SEARCH_CHOICE)
			dcsim_w1_compare(w1, slot / SEARCH_SLOTS, line);
		break;
	case DCSIM_W1_SELECTED:
		if (slot % 8 == 7)
			w1->ops->receive(w1, w1->in, now);
		break;
	}
}
EXPORT_SYMBOL_FOR_TESTS(dcsim_w1_slave_sample);
