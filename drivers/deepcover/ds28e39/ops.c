// SPDX-License-Identifier: GPL-2.0-only
/* The DS28E39's operations. One that changes the chip checks, sends and confirms. */

#include <linux/minmax.h>
#include <linux/string.h>

#include "../compat.h"
#include "ds28e39.h"

#define DS28E39_COUNTER_MAX	GENMASK(16, 0)
#define DS28E39_COUNTER_BYTES	16	/* of its page, which the counter takes over */
#define DS28E39_CHANGE_ATTEMPTS	4

/**
 * struct ds28e39_change - a command that changes the chip
 * @send: sends it
 * @happened: asks the chip: 1 if the change is there, 0 if it is not
 * @page: for the callbacks
 * @value: likewise
 * @data: likewise
 * @unconfirmed: out: the chip reported success, and there is no way to look
 */
struct ds28e39_change {
	int (*send)(struct ds28e39 *ds, const struct ds28e39_change *change);
	int (*happened)(struct ds28e39 *ds, const struct ds28e39_change *change);
	unsigned int page;
	u32 value;
	const void *data;
	bool unconfirmed;
};

/* The command goes out again only after the chip has shown that it had no effect. */
static int ds28e39_change(struct ds28e39 *ds, struct ds28e39_change *change)
{
	int attempt, happened, ret;

	for (attempt = 0; attempt < DS28E39_CHANGE_ATTEMPTS; attempt++) {
		ret = change->send(ds, change);
		if (ret && !ds->in_doubt)
			return ret;

		happened = change->happened(ds, change);
		if (happened > 0)
			return 0;

		/* A read-protected page, and no ECDSA on one side or the other */
		if (!ret && (happened == -EOPNOTSUPP || happened == -ENOTRECOVERABLE)) {
			change->unconfirmed = true;
			return 0;
		}
		if (happened < 0)
			return -ECOMM;
		if (!ret)
			return -EIO;
	}
	return ret;
}

static int ds28e39_expect_page(struct ds28e39 *ds, unsigned int page, const u8 *data)
{
	int ret = ds28e39_page_holds(ds, page, data);

	return ret ? min(ret, 0) : -ESTALE;
}

static int ds28e39_get_protection(struct deepcover_chip *chip, unsigned int page, u32 *protection)
{
	struct ds28e39_status status;
	int ret = ds28e39_read_status(to_ds28e39(chip), false, &status);

	if (!ret)
		*protection = status.protection[page];
	return ret;
}

static int ds28e39_read(struct deepcover_chip *chip, unsigned int offset, u8 *buf, unsigned int len)
{
	unsigned int page = offset / DS28E39_PAGE_SIZE;
	struct ds28e39 *ds = to_ds28e39(chip);
	int ret = ds28e39_read_memory(ds, page);

	if (!ret)
		memcpy(buf, ds->copies.pages[page] + offset % DS28E39_PAGE_SIZE, len);
	return ret;
}

static int ds28e39_send_write(struct ds28e39 *ds, const struct ds28e39_change *change)
{
	return ds28e39_write_memory(ds, change->page, change->data);
}

static int ds28e39_write_happened(struct ds28e39 *ds, const struct ds28e39_change *change)
{
	return ds28e39_page_holds(ds, change->page, change->data);
}

static int ds28e39_write_page(struct ds28e39 *ds, unsigned int page, const u8 *data, u32 *result)
{
	struct ds28e39_change change = {
		.send = ds28e39_send_write,
		.happened = ds28e39_write_happened,
		.page = page,
		.data = data,
	};
	int ret = ds28e39_change(ds, &change);

	if (change.unconfirmed)
		*result |= DEEPCOVER_RESULT_UNCONFIRMED;
	return ret;
}

/* Checks that @page can take its part of the write, and puts all its new bytes in @data. */
static int ds28e39_prepare_page(struct ds28e39 *ds, unsigned int page, u32 protection,
				const struct deepcover_transfer *xfer, u8 *data)
{
	struct deepcover_span span = deepcover_span(&xfer->io, page, DS28E39_PAGE_SIZE);
	const u8 *old = xfer->old ? xfer->old + span.in_buf : NULL;
	bool eprom = protection & DEEPCOVER_PROT_EPROM;
	int ret = 0;

	if (protection & (DEEPCOVER_PROT_WRITE | DEEPCOVER_PROT_COUNTER))
		return -EROFS;
	if (protection & DEEPCOVER_PROT_AUTH)
		return -ENOKEY;

	if (protection & DEEPCOVER_PROT_READ) {
		if (span.len < DS28E39_PAGE_SIZE)
			return -EACCES;
		if (old)
			ret = ds28e39_expect_page(ds, page, old);
	} else if (eprom || old || span.len < DS28E39_PAGE_SIZE) {
		ret = ds28e39_read(&ds->chip, page * DS28E39_PAGE_SIZE, data, DS28E39_PAGE_SIZE);
		if (!ret && old && memcmp(data + span.in_page, old, span.len))
			ret = -ESTALE;
		old = data + span.in_page;
	}
	if (ret)
		return ret;

	if (eprom && old && !deepcover_eprom_allows(old, xfer->buf + span.in_buf, span.len))
		return -EBADE;

	memcpy(data + span.in_page, xfer->buf + span.in_buf, span.len);
	return 0;
}

static int ds28e39_write(struct deepcover_chip *chip, struct deepcover_transfer *xfer,
			 const struct deepcover_key *key)
{
	struct deepcover_io *io = &xfer->io;
	unsigned int first = io->offset / DS28E39_PAGE_SIZE;
	unsigned int end = DIV_ROUND_UP(io->offset + io->length, DS28E39_PAGE_SIZE);
	u8 data[DS28E39_PAGES][DS28E39_PAGE_SIZE];
	struct ds28e39 *ds = to_ds28e39(chip);
	struct ds28e39_status status;
	unsigned int page;
	int ret;

	ret = ds28e39_read_status(ds, false, &status);

	for (page = first; !ret && page < end; page++)
		ret = ds28e39_prepare_page(ds, page, status.protection[page], xfer, data[page]);

	for (page = first; !ret && page < end; page++) {
		ret = ds28e39_write_page(ds, page, data[page], &io->result);
		if (!ret)
			io->done = min((page + 1) * DS28E39_PAGE_SIZE - io->offset, io->length);
	}

	memzero_explicit(data, sizeof(data));
	return ret;
}

/* Table 13 */
static bool ds28e39_protection_valid(unsigned int page, u32 protection)
{
	if (page >= DS28E39_EEPROM_PAGES)
		return false;
	if (page >= DS28E39_PAGE_AUTHORITY)
		return protection == DEEPCOVER_PROT_WRITE;
	if (protection & DEEPCOVER_PROT_COUNTER)
		return page == DS28E39_PAGE_COUNTER && protection == DEEPCOVER_PROT_COUNTER;
	if (protection & DEEPCOVER_PROT_WRITE)
		return !(protection & ~(DEEPCOVER_PROT_WRITE | DEEPCOVER_PROT_READ));
	return !(protection & ~(DEEPCOVER_PROT_READ | DEEPCOVER_PROT_EPROM | DEEPCOVER_PROT_AUTH));
}

/* The chip would drop any other bits, and the counter cannot be set again. */
static bool ds28e39_counter_fits(const u8 *data)
{
	return get_unaligned_le32(data) <= DS28E39_COUNTER_MAX &&
	       !memchr_inv(data + sizeof(u32), 0, DS28E39_COUNTER_BYTES - sizeof(u32));
}

static int ds28e39_send_protect(struct ds28e39 *ds, const struct ds28e39_change *change)
{
	return ds28e39_set_protection(ds, change->page, change->value);
}

static int ds28e39_protect_happened(struct ds28e39 *ds, const struct ds28e39_change *change)
{
	u32 protection;

	/* Any error must read as "unknown", and none as "no way to look". */
	if (ds28e39_get_protection(&ds->chip, change->page, &protection))
		return -ECOMM;
	return protection == change->value;
}

static int ds28e39_protect(struct deepcover_chip *chip, const struct deepcover_protect *req,
			   const struct deepcover_key *key)
{
	struct ds28e39_change change = {
		.send = ds28e39_send_protect,
		.happened = ds28e39_protect_happened,
		.page = min_t(u32, req->page, DS28E39_PAGE_AUTHORITY),
		.value = req->protection,
	};
	unsigned int i, pages = change.page == DS28E39_PAGE_AUTHORITY ? 2 : 1;
	struct ds28e39 *ds = to_ds28e39(chip);
	u32 old;
	int ret;

	if (!ds28e39_protection_valid(req->page, req->protection))
		return -EBADRQC;
	if (req->length != pages * DS28E39_PAGE_SIZE)
		return -EINVAL;
	if (req->protection == DEEPCOVER_PROT_COUNTER && !ds28e39_counter_fits(req->contents))
		return -EOVERFLOW;

	ret = ds28e39_get_protection(chip, change.page, &old);
	if (ret)
		return ret;
	if (old && req->protection & ~old)
		return -EEXIST;

	for (i = 0; i < pages; i++) {
		ret = ds28e39_expect_page(ds, change.page + i,
					  req->contents + i * DS28E39_PAGE_SIZE);
		if (ret)
			return ret;
	}

	return old ? 0 : ds28e39_change(ds, &change);
}

static int ds28e39_find_uses(struct deepcover_chip *chip, int page)
{
	struct ds28e39 *ds = to_ds28e39(chip);
	struct ds28e39_status status;
	int ret = ds->has_counter ? 0 : ds28e39_read_status(ds, false, &status);

	return ret ?: ds->has_counter ? DS28E39_PAGE_COUNTER : -ENODATA;
}

static int ds28e39_count_uses(const u8 *data)
{
	u32 value = get_unaligned_le24(data);

	return value > DS28E39_COUNTER_MAX ? -EPROTO : value;
}

static int ds28e39_spend(struct deepcover_chip *chip, unsigned int page, const u8 *data,
			 const struct deepcover_key *key, bool may_sign)
{
	struct ds28e39 *ds = to_ds28e39(chip);
	int ret = ds28e39_decrement_counter(ds);

	/* If this is wrong, the proof fails, and the page is read afresh. */
	if (!ret) {
		memcpy(ds->copies.pages[page], data, DS28E39_PAGE_SIZE);
		put_unaligned_le24(get_unaligned_le24(data) - 1, ds->copies.pages[page]);
		__set_bit(page, &ds->copies.valid);
	}
	return ret;
}

static int ds28e39_read_counter(struct ds28e39 *ds, u32 *value)
{
	int ret = ds28e39_read_memory(ds, DS28E39_PAGE_COUNTER);

	if (ret)
		return ret;

	ret = ds28e39_count_uses(ds->copies.pages[DS28E39_PAGE_COUNTER]);
	*value = max(ret, 0);
	return min(ret, 0);
}

static int ds28e39_get_counter(struct deepcover_chip *chip, u32 *value)
{
	u32 protection;
	int ret = ds28e39_get_protection(chip, DS28E39_PAGE_COUNTER, &protection);

	if (ret)
		return ret;
	if (!(protection & DEEPCOVER_PROT_COUNTER))
		return -ENODATA;
	return ds28e39_read_counter(to_ds28e39(chip), value);
}

static int ds28e39_send_decrement(struct ds28e39 *ds, const struct ds28e39_change *change)
{
	return ds28e39_decrement_counter(ds);
}

static int ds28e39_decrement_happened(struct ds28e39 *ds, const struct ds28e39_change *change)
{
	u32 value;

	if (ds28e39_read_counter(ds, &value))
		return -ECOMM;
	if (value == change->value)
		return 0;
	return value == change->value - 1 ? 1 : -ECOMM;
}

static int ds28e39_decrement(struct deepcover_chip *chip, u32 expected)
{
	struct ds28e39_change change = {
		.send = ds28e39_send_decrement,
		.happened = ds28e39_decrement_happened,
	};
	int ret = ds28e39_get_counter(chip, &change.value);

	if (ret)
		return ret;
	if (change.value != expected)
		return -ESTALE;
	if (!change.value)
		return -ENOSPC;
	return ds28e39_change(to_ds28e39(chip), &change);
}

static int ds28e39_authorize(struct deepcover_chip *chip, const struct deepcover_authorize *req)
{
	struct ds28e39 *ds = to_ds28e39(chip);
	int attempt, ret;
	u32 result = 0;

	ret = ds28e39_check_write_certificate(ds, req);
	if (ret)
		return ret;

	/* A loss of power blanks the key, and the certificate would then jam the chip. */
	for (attempt = 0; attempt < DS28E39_CHANGE_ATTEMPTS; attempt++) {
		ds->woken = false;
		ret = ds28e39_write_page(ds, DS28E39_PAGE_WRITE_KEY, req->public_key, &result) ?:
		      ds28e39_write_page(ds, DS28E39_PAGE_WRITE_KEY + 1,
					 req->public_key + DS28E39_PAGE_SIZE, &result) ?:
		      ds28e39_authenticate_public_key(ds, req);
		if (ret != -EAGAIN && !(ret == -EIO && ds->woken))
			return ret;
	}
	return -ETIMEDOUT;
}

static int ds28e39_send_signed_write(struct ds28e39 *ds, const struct ds28e39_change *change)
{
	const struct deepcover_signed_write *req = change->data;

	/* Check before each attempt: the last one may have torn the page or cost the key. */
	int ret = ds28e39_expect_page(ds, req->page, req->old_data) ?:
		  ds28e39_check_write_signature(ds, req);

	if (ret) {
		ds->in_doubt = false;
		return ret;
	}
	return ds28e39_authenticated_write(ds, req);
}

static int ds28e39_signed_write_happened(struct ds28e39 *ds, const struct ds28e39_change *change)
{
	const struct deepcover_signed_write *req = change->data;
	int ret = ds28e39_page_holds(ds, req->page, req->new_data);

	/* This call has no way to say "unconfirmed". */
	return ret < 0 ? -ECOMM : ret;
}

static int ds28e39_signed_write(struct deepcover_chip *chip,
				const struct deepcover_signed_write *req)
{
	struct ds28e39_change change = {
		.send = ds28e39_send_signed_write,
		.happened = ds28e39_signed_write_happened,
		.data = req,
	};
	u32 protection;
	int ret;

	if (req->page >= DS28E39_PAGE_AUTHORITY)
		return -ERANGE;

	ret = ds28e39_get_protection(chip, req->page, &protection);
	if (ret)
		return ret;
	if (protection & (DEEPCOVER_PROT_WRITE | DEEPCOVER_PROT_COUNTER))
		return -EROFS;
	if (!(protection & DEEPCOVER_PROT_AUTH))
		return -ENOMSG;
	if (protection & DEEPCOVER_PROT_EPROM &&
	    !deepcover_eprom_allows(req->old_data, req->new_data, DS28E39_PAGE_SIZE))
		return -EBADE;

	return ds28e39_change(to_ds28e39(chip), &change);
}

static int ds28e39_send_disable(struct ds28e39 *ds, const struct ds28e39_change *change)
{
	return ds28e39_device_disable(ds, change->data);
}

static int ds28e39_disable_happened(struct ds28e39 *ds, const struct ds28e39_change *change)
{
	struct ds28e39_status status;
	int ret = ds28e39_read_status(ds, false, &status);

	if (ret == -ESHUTDOWN)
		return 1;
	return ret ? -ECOMM : 0;
}

static int ds28e39_disable(struct deepcover_chip *chip, const u8 *sequence)
{
	struct ds28e39_change change = {
		.send = ds28e39_send_disable,
		.happened = ds28e39_disable_happened,
		.data = sequence,
	};

	return ds28e39_change(to_ds28e39(chip), &change);
}

static int ds28e39_get_public_key(struct deepcover_chip *chip, u8 *public_key)
{
	struct ds28e39 *ds = to_ds28e39(chip);
	int ret = ds28e39_read_public_key(ds);

	if (!ret)
		memcpy(public_key, ds->public_key, sizeof(ds->public_key));
	return ret;
}

static int ds28e39_random(struct deepcover_chip *chip, u8 *buf, unsigned int len)
{
	unsigned int done;
	int ret = 0;

	for (done = 0; !ret && done < len; done += DS28E39_RNG_MAX)
		ret = ds28e39_read_rng(to_ds28e39(chip), buf + done,
				       min_t(unsigned int, len - done, DS28E39_RNG_MAX));
	return ret;
}

static int ds28e39_entropy_test(struct deepcover_chip *chip, u32 *healthy)
{
	struct ds28e39_status status;
	int ret = ds28e39_read_status(to_ds28e39(chip), true, &status);

	if (!ret)
		*healthy = status.entropy_healthy;
	return ret;
}

static const struct deepcover_ops ds28e39_ops = {
	.read = ds28e39_read,
	.write = ds28e39_write,
	.get_protection = ds28e39_get_protection,
	.protect = ds28e39_protect,
	.authenticate = ds28e39_authenticate,
	.find_uses = ds28e39_find_uses,
	.count_uses = ds28e39_count_uses,
	.spend = ds28e39_spend,
	.get_public_key = ds28e39_get_public_key,
	.get_counter = ds28e39_get_counter,
	.decrement = ds28e39_decrement,
	.random = ds28e39_random,
	.entropy_test = ds28e39_entropy_test,
	.authorize = ds28e39_authorize,
	.signed_write = ds28e39_signed_write,
	.disable = ds28e39_disable,
};

/* @ds is zeroed, and @id has the first bit on the wire lowest. */
void ds28e39_init(struct ds28e39 *ds, struct w1_master *master, struct device *dev, u64 id)
{
	ds->master = master;
	ds->dev = dev;
	ds->chip.ops = &ds28e39_ops;
	ds->chip.key_kinds = BIT(DEEPCOVER_KEY_AUTHORITY) | BIT(DEEPCOVER_KEY_DEVICE);
	ds->chip.provable_pages = DS28E39_EEPROM_PAGES;
	ds->chip.info.type = DEEPCOVER_TYPE_DS28E39;
	ds->chip.info.page_count = DS28E39_PAGES;
	ds->chip.info.page_size = DS28E39_PAGE_SIZE;
	put_unaligned_le64(id, ds->chip.info.id);
}
