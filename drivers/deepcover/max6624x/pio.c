// SPDX-License-Identifier: GPL-2.0-only
/*
 * The MAX66242's PIO and energy harvesting: the control register, and the
 * configuration register that it is loaded from at power-up.
 *
 * One bit of the control register reads as either the output latch or the pin,
 * as RBS selects. We set RBS just when we pull the pin low, so that one read
 * gives both: a pin that we pull is low, and any other has its latch released.
 */

#include <linux/errno.h>
#include <linux/kernel.h>

#include "max6624x.h"

static const u8 max6624x_pio_modes[] = {
	[DEEPCOVER_PIO_RELEASE] = MAX6624X_PIO_CONTROL | MAX6624X_PIO_HIGH,
	[DEEPCOVER_PIO_LOW] = MAX6624X_PIO_CONTROL | MAX6624X_RBS,
	[DEEPCOVER_PIO_RF_BUSY] = 0,
	[DEEPCOVER_PIO_RF_WRITE] = MAX6624X_PIO_AIP,
};

/* Whether MAX6624X_PIO_HIGH was read from the pin, and not from the latch */
static bool max6624x_shows_pin(enum max6624x_register reg, u8 value)
{
	return reg == MAX6624X_CONTROL && value & MAX6624X_PIO_CONTROL && !(value & MAX6624X_RBS);
}

static int max6624x_pio_mode(u8 value)
{
	if (value & MAX6624X_PIO_CONTROL)
		return value & MAX6624X_PIO_HIGH ? DEEPCOVER_PIO_RELEASE : DEEPCOVER_PIO_LOW;
	if (value & MAX6624X_PIO_RESERVED)
		return -EPROTO;
	return value & MAX6624X_PIO_AIP ? DEEPCOVER_PIO_RF_WRITE : DEEPCOVER_PIO_RF_BUSY;
}

static int max6624x_read_register(struct max6624x *mx, enum max6624x_register reg, u8 *value)
{
	int ret = mx->port->read_register(mx, reg, value);

	if (ret)
		return ret;

	mx->part->registers[reg] = *value;
	if (max6624x_shows_pin(reg, *value))
		mx->part->registers[reg] |= MAX6624X_PIO_HIGH;
	mx->part->seen |= BIT(reg);
	return 0;
}

/* Reads a register as it was written. */
static int max6624x_read_latched(struct max6624x *mx, enum max6624x_register reg, u8 *value)
{
	u8 config;
	int ret;

	ret = max6624x_read_register(mx, reg, value);
	if (ret || !max6624x_shows_pin(reg, *value) || *value & MAX6624X_PIO_HIGH)
		return ret;

	/* The pin is low. Unless someone else's power-up value pulls it, the board does. */
	if (!mx->part->control_written) {
		ret = max6624x_read_register(mx, MAX6624X_CONFIG, &config);
		if (ret || !((config ^ *value) & MAX6624X_PIO_BITS))
			return ret;
	}

	*value |= MAX6624X_PIO_HIGH;
	return 0;
}

static int max6624x_write_register(struct max6624x *mx, enum max6624x_register reg, u8 value)
{
	u8 seen, mask = MAX6624X_PIO_BITS | MAX6624X_EHOE;
	int attempt, ret;

	if (max6624x_shows_pin(reg, value))
		mask &= ~MAX6624X_PIO_HIGH;
	if (reg == MAX6624X_CONTROL)
		mx->part->control_written = true;

	for (attempt = 0; attempt < MAX6624X_ATTEMPTS; attempt++) {
		mx->part->registers[reg] = value;
		ret = mx->port->write_register(mx, reg, value);
		if (max6624x_read_register(mx, reg, &seen))
			return -ECOMM;
		if (!((seen ^ value) & mask) && (!ret || mask & MAX6624X_PIO_HIGH))
			return 0;
		if (max6624x_went_astray(mx, ret, false))
			break;
	}
	return ret ?: -EIO;
}

static int max6624x_get_pio_level(struct max6624x *mx, u32 *level)
{
	u8 value;
	int ret;

	ret = max6624x_read_register(mx, MAX6624X_CONTROL, &value);
	if (ret)
		return ret;
	if (!(value & MAX6624X_PIO_CONTROL))
		return -EBUSY;

	/* Someone else released the pin with RBS set. */
	if (value & MAX6624X_RBS && value & MAX6624X_PIO_HIGH)
		ret = max6624x_write_register(mx, MAX6624X_CONTROL, value & ~MAX6624X_RBS) ?:
		      max6624x_read_register(mx, MAX6624X_CONTROL, &value);

	*level = !!(value & MAX6624X_PIO_HIGH);
	return ret;
}

static enum max6624x_register max6624x_register_of(enum deepcover_setting_id id)
{
	return id == DEEPCOVER_SETTING_PIO_MODE || id == DEEPCOVER_SETTING_HARVESTING ?
	       MAX6624X_CONTROL : MAX6624X_CONFIG;
}

static bool max6624x_is_harvesting(enum deepcover_setting_id id)
{
	return id == DEEPCOVER_SETTING_HARVESTING || id == DEEPCOVER_SETTING_POWER_UP_HARVESTING;
}

int max6624x_get_pio_setting(struct max6624x *mx, enum deepcover_setting_id id, u32 *value)
{
	int ret;
	u8 bits;

	if (id == DEEPCOVER_SETTING_PIO_LEVEL)
		return max6624x_get_pio_level(mx, value);

	ret = max6624x_read_latched(mx, max6624x_register_of(id), &bits);
	if (ret)
		return ret;

	ret = max6624x_is_harvesting(id) ? !!(bits & MAX6624X_EHOE) : max6624x_pio_mode(bits);
	if (ret < 0)
		return ret;

	*value = ret;
	return 0;
}

int max6624x_set_pio_setting(struct max6624x *mx, enum deepcover_setting_id id, u32 value)
{
	enum max6624x_register reg = max6624x_register_of(id);
	u8 old, pio, ehoe;
	int ret;

	ret = max6624x_read_latched(mx, reg, &old);
	if (ret)
		return ret;

	if (max6624x_is_harvesting(id)) {
		ret = max6624x_pio_mode(old);
		if (ret < 0)
			return ret;
		pio = max6624x_pio_modes[ret];
		ehoe = value ? MAX6624X_EHOE : 0;
	} else {
		pio = max6624x_pio_modes[value];
		ehoe = old & MAX6624X_EHOE;
	}

	/* Spare the EEPROM. */
	if (reg == MAX6624X_CONFIG && (old & (MAX6624X_PIO_BITS | MAX6624X_EHOE)) == (pio | ehoe))
		return 0;
	return max6624x_write_register(mx, reg, pio | ehoe);
}
