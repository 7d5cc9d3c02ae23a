// SPDX-License-Identifier: GPL-2.0-only
/* A MAX6624x's page protection */

#include <linux/dev_printk.h>
#include <linux/err.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "max6624x.h"

static const struct {
	u32 ours;
	u8 chips;
} max6624x_protections[] = {
	{ DEEPCOVER_PROT_READ, MAX6624X_RP },
	{ DEEPCOVER_PROT_WRITE, MAX6624X_WP },
	{ DEEPCOVER_PROT_EPROM, MAX6624X_EM },
	{ DEEPCOVER_PROT_AUTH, MAX6624X_AP },
};

int max6624x_get_protection(struct deepcover_chip *chip, unsigned int page, u32 *protection)
{
	struct max6624x *mx = to_max6624x(chip);
	unsigned int i;
	int ret;

	ret = max6624x_read_protection(mx);
	if (ret)
		return ret;

	*protection = 0;
	for (i = 0; i < ARRAY_SIZE(max6624x_protections); i++)
		if (mx->part->protection[page] & max6624x_protections[i].chips)
			*protection |= max6624x_protections[i].ours;
	return 0;
}

/* Returns 1 if the command is to carry a MAC, and 0 if not. */
static int max6624x_use_mac(struct max6624x *mx, const struct deepcover_protect *req,
			    const struct deepcover_key *key)
{
	bool needed = mx->part->protection[req->page] & MAX6624X_AP;
	int ret;

	if (IS_ERR(key))
		return needed ? PTR_ERR(key) : 0;

	/* On I2C, a MAC is all that stops a flipped bit from locking something else. */
	if (!needed && mx->port->has_checksum)
		return 0;

	ret = max6624x_proves_page(mx, key, req->page, req->contents);
	return !ret && needed ? -EKEYREJECTED : ret;
}

static int max6624x_send_protection(struct max6624x *mx, const struct deepcover_key *key,
				    unsigned int page, u8 old, u8 new)
{
	struct deepcover_write_message msg = { .origin.page = page };
	u8 mac[DEEPCOVER_MAC_SIZE];
	int ret;

	if (!key)
		return mx->port->set_protection(mx, page, new, NULL);

	deepcover_protection_message(&msg, old, new);
	ret = max6624x_sign_write(mx, key, &msg, mac) ?:
	      mx->port->set_protection(mx, page, new, mac);

	memzero_explicit(mac, sizeof(mac));
	return ret;
}

static int max6624x_change_protection(struct max6624x *mx, const struct deepcover_key *key,
				      unsigned int page, u8 want)
{
	/* Write protection overrides these two, so the chip need not store them beside it. */
	u8 moot = want & MAX6624X_WP ? MAX6624X_EM | MAX6624X_AP : 0;
	u8 before[MAX6624X_PAGES], *now = mx->part->protection;
	int attempt, ret;

	memcpy(before, now, sizeof(before));

	/* A page may become read-protected without our learning of it. */
	mx->part->copies.valid = 0;

	for (attempt = 0; attempt < MAX6624X_ATTEMPTS; attempt++) {
		ret = max6624x_send_protection(mx, key, page, before[page], want);
		if (max6624x_read_protection(mx))
			return -ECOMM;

		if (now[page] == want || now[page] == (want & ~moot) ||
		    now[page] == ((want & ~moot) | before[page]))
			return 0;

		if (memcmp(before, now, sizeof(before))) {
			dev_err(mx->dev, "asked to protect page %u, the chip did otherwise: check the bus\n",
				page);
			return -EIO;
		}
		if (max6624x_went_astray(mx, ret, key))
			return -EIO;
	}
	return ret ?: before[page] & MAX6624X_AP ? -EKEYREJECTED : -EIO;
}

int max6624x_protect(struct deepcover_chip *chip, const struct deepcover_protect *req,
		     const struct deepcover_key *key)
{
	struct max6624x *mx = to_max6624x(chip);
	unsigned int i;
	u8 old, want;
	int ret;

	if (req->protection & ~(DEEPCOVER_PROT_READ | DEEPCOVER_PROT_WRITE | DEEPCOVER_PROT_EPROM |
				DEEPCOVER_PROT_AUTH))
		return -EBADRQC;
	if (req->length != MAX6624X_PAGE_SIZE)
		return -EINVAL;

	ret = max6624x_read_protection(mx);
	if (ret)
		return ret;

	old = mx->part->protection[req->page];
	want = old;
	for (i = 0; i < ARRAY_SIZE(max6624x_protections); i++)
		if (req->protection & max6624x_protections[i].ours)
			want |= max6624x_protections[i].chips;

	if (want != old && old & MAX6624X_RP && old & MAX6624X_WP)
		return -EEXIST;

	ret = max6624x_expect_page(mx, key, req->page, req->contents);
	if (ret || want == old)
		return ret;

	ret = max6624x_use_mac(mx, req, key);
	if (ret < 0)
		return ret;

	return max6624x_change_protection(mx, ret ? key : NULL, req->page, want);
}
