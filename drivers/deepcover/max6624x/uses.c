// SPDX-License-Identifier: GPL-2.0-only
/* A MAX6624x's uses: the bits that are still 1 in a page in EPROM mode */

#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "max6624x.h"

int max6624x_find_uses(struct deepcover_chip *chip, int page)
{
	struct max6624x *mx = to_max6624x(chip);
	int ret;

	if (page < 0)
		return -ENODATA;

	/* A page never leaves that mode. */
	max6624x_part_claim(mx);
	if (mx->part->protection[page] & MAX6624X_EM)
		return page;

	ret = max6624x_read_protection(mx);
	if (ret)
		return ret;
	return mx->part->protection[page] & MAX6624X_EM ? page : -ENODATA;
}

int max6624x_count_uses(const u8 *data)
{
	return memweight(data, MAX6624X_PAGE_SIZE);
}

/* The page has a bit to clear, and it is the highest one of the last byte that has any. */
int max6624x_spend(struct deepcover_chip *chip, unsigned int page, const u8 *data,
		   const struct deepcover_key *key, bool may_sign)
{
	struct deepcover_write_message msg = { .origin.page = page };
	struct max6624x *mx = to_max6624x(chip);
	u8 protection = mx->part->protection[page], mac[DEEPCOVER_MAC_SIZE];
	unsigned int at = MAX6624X_PAGE_SIZE - 1, block;
	bool with_mac;
	int ret;

	if (protection & MAX6624X_WP)
		return -EROFS;
	if (protection & MAX6624X_AP && !may_sign)
		return -EPERM;

	while (!data[at])
		at--;
	block = at / DEEPCOVER_BLOCK_SIZE;
	msg.origin.detail = block;
	memcpy(msg.old, data + block * DEEPCOVER_BLOCK_SIZE, sizeof(msg.old));
	memcpy(msg.new, msg.old, sizeof(msg.new));
	msg.new[at % DEEPCOVER_BLOCK_SIZE] &= ~BIT(__fls(data[at]));

	/* On I2C any key signs: that keeps a flipped bit from costing more than one use. */
	with_mac = protection & MAX6624X_AP || !mx->port->has_checksum;
	ret = with_mac ? max6624x_sign_write(mx, key, &msg, mac) : 0;
	if (!ret)
		ret = mx->port->write_block(mx, page, block, msg.new, with_mac ? mac : NULL);
	memzero_explicit(mac, sizeof(mac));

	/* If this is wrong, the proof fails, and the page and its protection are read afresh. */
	memcpy(mx->part->copies.pages[page] + block * DEEPCOVER_BLOCK_SIZE, msg.new,
	       sizeof(msg.new));

	/* The chip drops a write without a sign. But a MAC may have been taken for a command. */
	if (ret == -EILSEQ)
		return -EIO;

	/* It has just proved the key, so it refuses a MAC only if it lost power on the way. */
	return !ret || ret == -EIO || ret == -EKEYREJECTED ? 1 : ret;
}
