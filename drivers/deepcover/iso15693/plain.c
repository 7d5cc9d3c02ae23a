// SPDX-License-Identifier: GPL-2.0-only
/* Another maker's ISO 15693 tag: each of its blocks is a page */

#include <linux/freezer.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "../compat.h"
#include "tag.h"

/* As many as one byte can number */
#define ISO15693_NEAR_BLOCKS	256
/* The largest tags have this many. A hostile one could claim 65536, each a directory in sysfs. */
#define ISO15693_BLOCKS_MAX	2048
/* Up to two seconds' work */
#define ISO15693_BATCH_BLOCKS	32
#define ISO15693_MAKER_ST	0x02
#define ISO15693_BLOCK_LOCKED	0x01

struct iso15693_plain {
	struct deepcover_chip chip;
	struct iso15693_tag *tag;
};

static struct iso15693_tag *iso15693_tag_of(struct deepcover_chip *chip)
{
	return container_of(chip, struct iso15693_plain, chip)->tag;
}

/* Whether the block takes the extended commands; tags with the extension flag have none. */
static bool iso15693_is_far(const struct iso15693_tag *tag, unsigned int block)
{
	return block >= ISO15693_NEAR_BLOCKS && !tag->extension;
}

/* Returns how many bytes the number has. */
static size_t iso15693_put_number(const struct iso15693_tag *tag, unsigned int block, u8 *params)
{
	put_unaligned_le16(block, params);
	return block >= ISO15693_NEAR_BLOCKS || tag->extension ? 2 : 1;
}

/* With ISO15693_OPTION, the block's security status comes before it. */
static int iso15693_read_block(struct deepcover_chip *chip, unsigned int block, u8 flags, u8 *data)
{
	struct iso15693_tag *tag = iso15693_tag_of(chip);
	u8 number[2];
	const struct iso15693_command cmd = {
		.code = iso15693_is_far(tag, block) ? ISO15693_READ_FAR : ISO15693_READ_BLOCK,
		.flags = flags | tag->extension,
		.params = number, .len = iso15693_put_number(tag, block, number),
		.data = data, .data_len = !!flags + chip->info.page_size,
	};

	return iso15693_run(tag, &cmd);
}

/*
 * A transfer on a large tag takes minutes, so between batches it gives way to a
 * kill or a suspend. After the latter its system call can start again.
 */
static int iso15693_give_way(unsigned int blocks_done, bool restartable)
{
	if (!blocks_done || blocks_done % ISO15693_BATCH_BLOCKS)
		return 0;
	if (fatal_signal_pending(current))
		return -EINTR;
	if (!freezing(current))
		return 0;
	return restartable ? restart_syscall() : -EINTR;
}

static int iso15693_plain_read(struct deepcover_chip *chip, unsigned int offset, u8 *buf,
			       unsigned int len)
{
	unsigned int block = offset / chip->info.page_size;
	u8 data[DEEPCOVER_PAGE_SIZE];
	int ret = iso15693_give_way(block, true) ?: iso15693_read_block(chip, block, 0, data);

	if (!ret)
		memcpy(buf, data + offset % chip->info.page_size, len);
	return ret;
}

static int iso15693_plain_get_protection(struct deepcover_chip *chip, unsigned int page,
					 u32 *protection)
{
	u8 data[1 + DEEPCOVER_PAGE_SIZE];
	int ret = iso15693_read_block(chip, page, ISO15693_OPTION, data);

	*protection = !ret && data[0] & ISO15693_BLOCK_LOCKED ? DEEPCOVER_PROT_WRITE : 0;

	/* A tag that will not say has no protection that we know of. */
	return ret == -EOPNOTSUPP ? 0 : ret;
}

static int iso15693_check_block(struct deepcover_chip *chip, unsigned int block,
				const struct deepcover_transfer *xfer)
{
	struct deepcover_span span = deepcover_span(&xfer->io, block, chip->info.page_size);
	u8 data[DEEPCOVER_PAGE_SIZE];
	u32 protection;
	int ret;

	ret = iso15693_plain_get_protection(chip, block, &protection);
	if (ret || protection)
		return ret ?: -EROFS;
	if (!xfer->old)
		return 0;

	ret = iso15693_read_block(chip, block, 0, data);
	if (!ret && memcmp(data + span.in_page, xfer->old + span.in_buf, span.len))
		ret = -ESTALE;
	return ret;
}

/* A block may be a counter, so a write that has had any effect is never sent again. */
static int iso15693_write_block(struct deepcover_chip *chip, unsigned int block,
				struct deepcover_transfer *xfer)
{
	u8 old[DEEPCOVER_PAGE_SIZE], now[DEEPCOVER_PAGE_SIZE], params[2 + DEEPCOVER_PAGE_SIZE];
	struct iso15693_tag *tag = iso15693_tag_of(chip);
	u8 code = iso15693_is_far(tag, block) ? ISO15693_WRITE_FAR : ISO15693_WRITE_BLOCK;
	u8 *new = params + iso15693_put_number(tag, block, params);
	unsigned int size = chip->info.page_size;
	struct deepcover_span span = deepcover_span(&xfer->io, block, size);
	int attempt, ret;

	ret = iso15693_read_block(chip, block, 0, old);
	if (ret)
		return ret;

	memcpy(now, old, size);
	memcpy(new, old, size);
	memcpy(new + span.in_page, xfer->buf + span.in_buf, span.len);

	for (attempt = 0; memcmp(now, new, size); attempt++) {
		if (memcmp(now, old, size))
			return -EIO;
		if (attempt == ISO15693_ATTEMPTS || (attempt && !iso15693_may_repeat(ret)))
			return ret ?: -EIO;

		ret = iso15693_write(tag, code, tag->extension, params, new + size - params);
		if (iso15693_read_block(chip, block, 0, now))
			return -ECOMM;
	}

	xfer->io.done += span.len;
	return 0;
}

static int iso15693_plain_write(struct deepcover_chip *chip, struct deepcover_transfer *xfer,
				const struct deepcover_key *key)
{
	unsigned int first = xfer->io.offset / chip->info.page_size;
	unsigned int end = DIV_ROUND_UP(xfer->io.offset + xfer->io.length, chip->info.page_size);
	unsigned int block;
	int ret = 0;

	for (block = first; !ret && block < end; block++)
		ret = iso15693_give_way(block - first, true) ?:
		      iso15693_check_block(chip, block, xfer);
	for (block = first; !ret && block < end; block++)
		ret = iso15693_give_way(block - first, !xfer->old) ?:
		      iso15693_write_block(chip, block, xfer);
	return ret;
}

static int iso15693_plain_get_setting(struct deepcover_chip *chip, enum deepcover_setting_id id,
				      u32 *value)
{
	return iso15693_get_setting(iso15693_tag_of(chip), id, value);
}

static int iso15693_plain_set_setting(struct deepcover_chip *chip, enum deepcover_setting_id id,
				      u32 value)
{
	return iso15693_set_setting(iso15693_tag_of(chip), id, value);
}

static int iso15693_plain_lock_setting(struct deepcover_chip *chip, enum deepcover_setting_id id,
				       u32 value)
{
	return iso15693_lock_setting(iso15693_tag_of(chip), id, value);
}

static const struct deepcover_ops iso15693_plain_ops = {
	.read = iso15693_plain_read,
	.write = iso15693_plain_write,
	.get_protection = iso15693_plain_get_protection,
	.get_setting = iso15693_plain_get_setting,
	.set_setting = iso15693_plain_set_setting,
	.lock_setting = iso15693_plain_lock_setting,
};

/* A tag may refuse what it lacks, or say nothing; so check that it is still there. */
static int iso15693_refused(struct iso15693_tag *tag, int err)
{
	if (err == -ETIMEDOUT)
		return iso15693_ping(tag);
	return err == -EOPNOTSUPP || err == -ERANGE || err == -EIO ? 0 : err;
}

/* For a tag that does not give its size: block 0's length, and a binary search for the end */
static int iso15693_measure(struct deepcover_chip *chip)
{
	unsigned int low = 1, high = ISO15693_NEAR_BLOCKS;
	struct iso15693_tag *tag = iso15693_tag_of(chip);
	u8 block = 0, data[DEEPCOVER_PAGE_SIZE];
	const struct iso15693_command cmd = {
		.code = ISO15693_READ_BLOCK, .params = &block, .len = 1,
		.data = data, .data_len = sizeof(data), .may_be_short = true,
	};
	int ret;

	ret = iso15693_run(tag, &cmd);
	if (ret <= 0)
		return iso15693_refused(tag, ret);
	chip->info.page_size = ret;

	while (low < high) {
		block = (low + high) / 2;
		ret = iso15693_run(tag, &cmd);
		if (ret > 0) {
			low = block + 1;
			continue;
		}

		ret = iso15693_refused(tag, ret);
		if (ret)
			return ret;
		high = block;
	}

	chip->info.page_count = low;
	return 0;
}

/*
 * The plain system information can count only 256 blocks, and large tags leave
 * the size out of it. Most have an extended command that gives it; ST's older
 * ones want the extension flag, which could mean anything to another maker.
 */
static int iso15693_read_system(struct iso15693_tag *tag, struct iso15693_info *system)
{
	struct iso15693_info wide = { };
	int ret;

	ret = iso15693_refused(tag, iso15693_read_info(tag, ISO15693_SYSTEM_INFO, system));
	if (ret || (system->blocks && system->blocks < ISO15693_NEAR_BLOCKS))
		return ret;

	ret = iso15693_refused(tag, iso15693_read_info(tag, ISO15693_FAR_INFO, &wide));
	if (wide.blocks) {
		system->blocks = wide.blocks;
		system->block_size = wide.block_size;
	}
	if (ret || system->blocks || tag->uid[ISO15693_UID_SIZE - 2] != ISO15693_MAKER_ST)
		return ret;

	tag->extension = ISO15693_EXTENSION;
	ret = iso15693_refused(tag, iso15693_read_info(tag, ISO15693_SYSTEM_INFO, &wide));
	if (wide.blocks)
		*system = wide;
	else
		tag->extension = 0;
	return ret;
}

static void iso15693_plain_remove(struct iso15693_tag *tag)
{
	struct iso15693_plain *plain = tag->priv;

	deepcover_chip_unregister(&plain->chip);
	kfree(plain);
}

static int iso15693_plain_add(struct iso15693_tag *tag, struct device *parent)
{
	struct iso15693_info system = { };
	struct iso15693_plain *plain;
	struct deepcover_info *info;
	int ret;

	ret = iso15693_read_system(tag, &system);
	if (ret)
		return ret;

	plain = kzalloc(sizeof(*plain), GFP_KERNEL);
	if (!plain)
		return -ENOMEM;

	plain->tag = tag;
	plain->chip.ops = &iso15693_plain_ops;
	info = &plain->chip.info;
	iso15693_describe(tag, info);
	memcpy(info->id, info->uid, sizeof(info->id));
	info->type = DEEPCOVER_TYPE_ISO15693;
	info->version = system.ic;
	info->page_count = min_t(unsigned int, system.blocks, ISO15693_BLOCKS_MAX);
	info->page_size = system.block_size;
	info->settings = (system.has & ISO15693_HAS_AFI ? BIT(DEEPCOVER_SETTING_AFI) : 0) |
			 (system.has & ISO15693_HAS_DSFID ? BIT(DEEPCOVER_SETTING_DSFID) : 0);

	if (!system.blocks)
		ret = iso15693_measure(&plain->chip);
	if (!ret)
		ret = deepcover_chip_register(&plain->chip, parent);
	if (ret) {
		kfree(plain);
		return ret;
	}

	tag->priv = plain;
	return 0;
}

const struct iso15693_driver iso15693_plain_driver = {
	.add = iso15693_plain_add,
	.remove = iso15693_plain_remove,
};
