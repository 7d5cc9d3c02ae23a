// SPDX-License-Identifier: GPL-2.0-only
/* A simulated LM75 temperature sensor, byte by byte */

#include <linux/kernel.h>
#include <linux/module.h>
#include <linux/regulator/driver.h>
#include <linux/regulator/machine.h>

#include "../../compat.h"
#include "lm75.h"

#define LM75_ADDRESS	0x48

enum { LM75_TEMPERATURE, LM75_CONFIGURATION, LM75_HYSTERESIS, LM75_LIMIT };

/*
 * The lm75 driver needs a supply, and only a kernel that firmware has described
 * makes one up. The sensor's name is not known in advance, so this serves every
 * "vs"; hence it is for UML alone. It goes with @parent.
 */
int dcsim_lm75_add_supply(struct device *parent)
{
	static struct regulator_consumer_supply consumer = { .supply = "vs" };
	static const struct regulator_init_data board = {
		.constraints.always_on = true,
		.num_consumer_supplies = 1,
		.consumer_supplies = &consumer,
	};
	static const struct regulator_ops ops;
	static const struct regulator_desc desc = {
		.name = "deepcover-sim-lm75",
		.ops = &ops,
		.owner = THIS_MODULE,
	};
	struct regulator_config config = { .dev = parent, .init_data = &board };

	if (!IS_ENABLED(CONFIG_REGULATOR) || !IS_ENABLED(CONFIG_UML))
		return 0;
	return PTR_ERR_OR_ZERO(devm_regulator_register(parent, &desc, &config));
}

void dcsim_lm75_reset(struct dcsim_lm75 *lm75)
{
	*lm75 = (struct dcsim_lm75) {
		.millidegrees = lm75->millidegrees,
		.registers = { [LM75_HYSTERESIS] = { 75 }, [LM75_LIMIT] = { 80 } },
	};
}

/* This and the next return whether the sensor acknowledges. */
bool dcsim_lm75_start(struct dcsim_lm75 *lm75, u8 address_byte)
{
	/* Half degrees, in the top nine bits */
	put_unaligned_be16(DIV_ROUND_CLOSEST(lm75->millidegrees, 500) * 128,
			   lm75->registers[LM75_TEMPERATURE]);
	lm75->selected = address_byte >> 1 == LM75_ADDRESS;
	lm75->reading = address_byte & 1;
	lm75->count = 0;
	return lm75->selected;
}

static u8 *lm75_register_byte(struct dcsim_lm75 *lm75, unsigned int at)
{
	return &lm75->registers[lm75->pointer][lm75->pointer == LM75_CONFIGURATION ? 0 : at % 2];
}

bool dcsim_lm75_write(struct dcsim_lm75 *lm75, u8 byte)
{
	if (!lm75->selected || lm75->reading)
		return false;

	if (!lm75->count)
		lm75->pointer = byte % ARRAY_SIZE(lm75->registers);
	else
		*lm75_register_byte(lm75, lm75->count - 1) = byte;
	lm75->count++;
	return true;
}

u8 dcsim_lm75_read(struct dcsim_lm75 *lm75)
{
	return lm75->selected && lm75->reading ? *lm75_register_byte(lm75, lm75->count++) : 0xff;
}
