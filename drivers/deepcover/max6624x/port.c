// SPDX-License-Identifier: GPL-2.0-only
/* Just above a MAX6624x's port: remembering what it reads, and judging a change that it lost */

#include <linux/bitops.h>
#include <linux/dev_printk.h>
#include <linux/string.h>

#include "max6624x.h"

/* Reads into the part, and forgets the pages that may no longer be read. */
int max6624x_read_protection(struct max6624x *mx)
{
	u8 protection[MAX6624X_PAGES];
	unsigned int page;
	int ret;

	max6624x_part_claim(mx);
	ret = mx->port->read_protection(mx, protection);
	if (ret)
		return ret;

	for (page = 0; page < MAX6624X_PAGES; page++) {
		mx->part->protection[page] = protection[page] & MAX6624X_PROTECTIONS;
		__assign_bit(page, &mx->part->copies.hidden, protection[page] & MAX6624X_RP);
		if (protection[page] & MAX6624X_RP) {
			__clear_bit(page, &mx->part->copies.valid);
			memzero_explicit(mx->part->copies.pages[page], MAX6624X_PAGE_SIZE);
		}
	}
	return 0;
}

/* Reads into the part; @written is as for the port's read_page(). */
int max6624x_read_back(struct max6624x *mx, unsigned int page, const u8 *written)
{
	int ret;

	max6624x_part_claim(mx);
	ret = mx->port->read_page(mx, page, mx->part->copies.pages[page], written);

	/* FFh is also what a read-protected page gives. */
	if (!ret && !memchr_inv(mx->part->copies.pages[page], 0xff, MAX6624X_PAGE_SIZE)) {
		ret = max6624x_read_protection(mx);
		if (!ret && mx->part->protection[page] & MAX6624X_RP)
			ret = -EACCES;
	}

	__assign_bit(page, &mx->part->copies.valid, !ret);
	return ret;
}

/* Reads into the part. */
int max6624x_read_page(struct max6624x *mx, unsigned int page)
{
	return max6624x_read_back(mx, page, NULL);
}

/*
 * For a change that the chip turns out to lack; @sent is the port's result. One
 * that was acknowledged without a MAC may have reached another page, register
 * or chip, and to try again would hide that.
 */
bool max6624x_went_astray(struct max6624x *mx, int sent, bool with_mac)
{
	if (mx->port->has_checksum || sent != (with_mac ? -EILSEQ : 0))
		return false;

	dev_warn_ratelimited(mx->dev,
			     "a change was sent but not made: check the bus, and what changed instead\n");
	return true;
}
