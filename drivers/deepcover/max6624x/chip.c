// SPDX-License-Identifier: GPL-2.0-only
/* A MAX66240 or MAX66242 as the core sees it, whatever the port */

#include <linux/export.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "max6624x.h"

#define MAX6624X_FAMILY		0xe0
#define MAX6624X_ID_POLYNOMIAL	0x8c

static int max6624x_read(struct deepcover_chip *chip, unsigned int offset, u8 *buf,
			 unsigned int len)
{
	unsigned int page = offset / MAX6624X_PAGE_SIZE;
	struct max6624x *mx = to_max6624x(chip);
	int ret = max6624x_read_page(mx, page);

	if (!ret)
		memcpy(buf, mx->part->copies.pages[page] + offset % MAX6624X_PAGE_SIZE, len);
	return ret;
}

static int max6624x_get_setting(struct deepcover_chip *chip, enum deepcover_setting_id id,
				u32 *value)
{
	struct max6624x *mx = to_max6624x(chip);

	if (BIT(id) & MAX66242_SETTINGS)
		return max6624x_get_pio_setting(mx, id, value);
	return mx->port->get_setting(mx, id, value);
}

static int max6624x_set_setting(struct deepcover_chip *chip, enum deepcover_setting_id id,
				u32 value)
{
	struct max6624x *mx = to_max6624x(chip);

	if (BIT(id) & MAX66242_SETTINGS)
		return max6624x_set_pio_setting(mx, id, value);
	return mx->port->set_setting(mx, id, value);
}

static int max6624x_lock_setting(struct deepcover_chip *chip, enum deepcover_setting_id id,
				 u32 value)
{
	struct max6624x *mx = to_max6624x(chip);

	return mx->port->lock_setting(mx, id, value);
}

static const struct deepcover_ops max6624x_ops = {
	.read = max6624x_read,
	.write = max6624x_write,
	.get_protection = max6624x_get_protection,
	.protect = max6624x_protect,
	.authenticate = max6624x_authenticate,
	.find_uses = max6624x_find_uses,
	.count_uses = max6624x_count_uses,
	.spend = max6624x_spend,
	.get_secret_lock = max6624x_get_secret_lock,
	.set_secret = max6624x_set_secret,
	.get_setting = max6624x_get_setting,
	.set_setting = max6624x_set_setting,
	.lock_setting = max6624x_lock_setting,
};

/**
 * max6624x_id_valid() - check a ROM ID's family code and CRC
 * @id: the ID
 *
 * The CRC is 1-Wire's, but a board with this chip need not have the w1 core,
 * and lib/crc8 is missing from kernels that have no other user for it.
 *
 * Return: whether both are right.
 */
bool max6624x_id_valid(const u8 *id)
{
	unsigned int bit;
	u8 crc = 0;

	for (bit = 0; bit < DEEPCOVER_ID_SIZE * 8; bit++)
		crc = crc >> 1 ^ ((crc ^ id[bit / 8] >> bit % 8) & 1 ? MAX6624X_ID_POLYNOMIAL : 0);

	return id[0] == MAX6624X_FAMILY && !crc;
}
EXPORT_SYMBOL_GPL(max6624x_id_valid);

/**
 * max6624x_register() - give a chip its deepcoverN
 * @mx: the chip, with its port, device and identity filled in
 *
 * max6624x_unregister() undoes this.
 *
 * Return: 0 or a negative error.
 */
int max6624x_register(struct max6624x *mx)
{
	int ret = max6624x_part_join(mx);

	if (ret)
		return ret;

	mx->chip.ops = &max6624x_ops;
	mx->chip.multiport = true;
	mx->chip.info.page_count = MAX6624X_PAGES;
	mx->chip.info.page_size = MAX6624X_PAGE_SIZE;
	mx->chip.provable_pages = MAX6624X_PAGES;
	mx->chip.info.secret_count = 1;
	mx->chip.key_kinds |= BIT(DEEPCOVER_KEY_SECRET) | BIT(DEEPCOVER_KEY_MASTER);

	ret = deepcover_chip_register(&mx->chip, mx->dev);
	if (ret)
		max6624x_part_leave(mx);
	return ret;
}
EXPORT_SYMBOL_GPL(max6624x_register);

/**
 * max6624x_unregister() - remove a chip's device
 * @mx: the chip; nothing happens if it is not registered
 */
void max6624x_unregister(struct max6624x *mx)
{
	if (!mx->part)
		return;

	deepcover_chip_unregister(&mx->chip);
	max6624x_part_leave(mx);
}
EXPORT_SYMBOL_GPL(max6624x_unregister);
