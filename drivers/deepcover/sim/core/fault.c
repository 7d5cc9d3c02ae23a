// SPDX-License-Identifier: GPL-2.0-only
/* Noise, and faults at a chosen byte, for any kind of bus */

#include <linux/kernel.h>
#include <linux/string.h>

#include "attr.h"

static const struct {
	const char *name;
	u32 value, max;
} dcsim_faults[] = {
	[DCSIM_FAULT_NONE]	 = { "none" },
	[DCSIM_FAULT_FLIP]	 = { "flip", 1, U8_MAX },
	[DCSIM_FAULT_DROP]	 = { "drop" },
	[DCSIM_FAULT_STUCK_LOW]	 = { "stuck_low" },
	[DCSIM_FAULT_STUCK_HIGH] = { "stuck_high" },
	[DCSIM_FAULT_POWER]	 = { "power" },
	[DCSIM_FAULT_REMOVE]	 = { "remove" },
	[DCSIM_FAULT_SWAP]	 = { "swap" },
	[DCSIM_FAULT_LENGTH]	 = { "length", U8_MAX, U8_MAX },
	[DCSIM_FAULT_LENGTH_CRC] = { "length_crc", U8_MAX, U8_MAX },
	[DCSIM_FAULT_RESULT]	 = { "result", 0, U8_MAX },
	[DCSIM_FAULT_CONTENT]	 = { "content", 0, U8_MAX },
	[DCSIM_FAULT_LATE]	 = { "late", 100, 60 * MSEC_PER_SEC },
};

static bool dcsim_fault_due(struct dcsim_fault *fault)
{
	u32 byte = fault->bytes++;

	if (fault->kind == DCSIM_FAULT_NONE || byte < fault->at)
		return false;
	return fault->every ? (byte - fault->at) % fault->every == 0 : !fault->hits;
}

static void dcsim_fault_swap(struct dcsim_chip *chip, struct dcsim_bus *bus)
{
	struct dcsim_port *port;

	if (!chip->present)
		return;

	list_for_each_entry(port, &bus->ports, node) {
		if (!port->chip->present) {
			dcsim_chip_set_present(port->chip, true);
			break;
		}
	}
	dcsim_chip_set_present(chip, false);
}

static void dcsim_fault_strike(struct dcsim_chip *chip, struct dcsim_bus *bus,
			       struct dcsim_glitch *glitch)
{
	chip->fault.hits++;

	switch (chip->fault.kind) {
	case DCSIM_FAULT_FLIP:
		glitch->flip ^= chip->fault.value;
		break;
	case DCSIM_FAULT_DROP:
		glitch->drop = true;
		break;
	case DCSIM_FAULT_STUCK_LOW:
		glitch->stuck_low = true;
		break;
	case DCSIM_FAULT_STUCK_HIGH:
		glitch->stuck_high = true;
		break;
	case DCSIM_FAULT_POWER:
		chip->type->power_off(chip);
		break;
	case DCSIM_FAULT_REMOVE:
		dcsim_chip_set_present(chip, false);
		break;
	case DCSIM_FAULT_SWAP:
		dcsim_fault_swap(chip, bus);
		break;
	default:
		chip->fault.pending = true;
	}
}

/*
 * A bus calls this just before each byte, in either direction. Faults of a chip
 * are dealt with here; those of the wire are returned for the bus to apply.
 */
struct dcsim_glitch dcsim_fault_byte(struct dcsim_bus *bus)
{
	struct dcsim_glitch glitch = {};
	struct dcsim_port *port;

	lockdep_assert_held(&dcsim_lock);

	list_for_each_entry(port, &bus->ports, node) {
		struct dcsim_chip *chip = port->chip;

		if (chip->noise && prandom_u32_state(&chip->noise_state) % chip->noise == 0)
			glitch.flip ^= BIT(prandom_u32_state(&chip->noise_state) % 8);
		if (dcsim_fault_due(&chip->fault))
			dcsim_fault_strike(chip, bus, &glitch);
	}
	return glitch;
}

/* Whether the reply that a chip is making must suffer @kind, with chip->fault.value */
bool dcsim_fault_take(struct dcsim_chip *chip, enum dcsim_fault_kind kind)
{
	if (chip->fault.kind != kind || !chip->fault.pending)
		return false;

	chip->fault.pending = false;
	return true;
}

static ssize_t fault_show(struct dcsim_chip *chip, char *page)
{
	const struct dcsim_fault *fault = &chip->fault;

	if (fault->kind == DCSIM_FAULT_NONE)
		return sprintf(page, "none\n");

	return sprintf(page, "%s at=%u every=%u value=%u\n", dcsim_faults[fault->kind].name,
		       fault->at, fault->every, fault->value);
}

static int dcsim_fault_parse_option(struct dcsim_fault *fault, char *text)
{
	const char *name = strsep(&text, "=");

	if (!text)
		return -EINVAL;
	if (!strcmp(name, "at"))
		return kstrtou32(text, 0, &fault->at);
	if (!strcmp(name, "every"))
		return kstrtou32(text, 0, &fault->every);
	if (!strcmp(name, "value"))
		return dcsim_parse_number(text, 0, 0, dcsim_faults[fault->kind].max, &fault->value);
	return -EINVAL;
}

static int fault_store(struct dcsim_chip *chip, char *text)
{
	char *word = strsep(&text, " ,");
	struct dcsim_fault fault = {};
	int ret;

	while (strcmp(word, dcsim_faults[fault.kind].name))
		if (++fault.kind == ARRAY_SIZE(dcsim_faults))
			return -EINVAL;
	fault.value = dcsim_faults[fault.kind].value;

	while ((word = strsep(&text, " ,"))) {
		ret = *word ? dcsim_fault_parse_option(&fault, word) : 0;
		if (ret)
			return ret;
	}

	chip->fault = fault;
	return 0;
}

static void noise_changed(struct dcsim_chip *chip)
{
	prandom_seed_state(&chip->noise_state, chip->seed);
}

DCSIM_ATTR(noise, 0644, DCSIM_FIELD(NUMBER, dcsim_chip, noise), .max = U32_MAX,
	   .changed = noise_changed);
DCSIM_ATTR(seed, 0644, DCSIM_FIELD(NUMBER, dcsim_chip, seed), .max = U32_MAX,
	   .changed = noise_changed);
DCSIM_ATTR(fault, 0644, .show = fault_show, .store = fault_store);
DCSIM_ATTR(wire_bytes, 0444, DCSIM_FIELD(NUMBER, dcsim_chip, fault.bytes));
DCSIM_ATTR(fault_hits, 0444, DCSIM_FIELD(NUMBER, dcsim_chip, fault.hits));

struct configfs_attribute *dcsim_fault_attrs[] = {
	&attr_noise,
	&attr_seed,
	&attr_fault,
	&attr_wire_bytes,
	&attr_fault_hits,
	NULL
};
