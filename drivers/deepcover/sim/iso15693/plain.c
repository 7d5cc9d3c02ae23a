// SPDX-License-Identifier: GPL-2.0-only
/* Another maker's ISO 15693 tag: blocks that can be read, written and locked */

#include <linux/bitmap.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "../../compat.h"
#include "../core/attr.h"
#include "tag.h"

#define PLAIN_MAX_BLOCKS	2048
#define PLAIN_MAX_BLOCK_SIZE	32
#define PLAIN_MAX_BYTES		8192
/* As many as one byte can number */
#define PLAIN_NEAR_BLOCKS	256
/* What fits a configfs file */
#define PLAIN_SHOWN		2000
#define PLAIN_T_PROG_US		5000

#define SLIX2_COUNTER_BLOCK	79
#define M24LR_SECTOR_BLOCKS	32
/* The others are protected by area, with passwords. */
#define ST25DV_LOCKABLE_BLOCKS	2

enum { PLAIN_INFO_FULL, PLAIN_INFO_NO_SIZE, PLAIN_INFO_NONE };
enum { PLAIN_OPTION_OPTIONAL, PLAIN_OPTION_REQUIRED, PLAIN_OPTION_REFUSED };
enum {
	PLAIN_GENERIC, PLAIN_SLIX2, PLAIN_TAGIT_PLUS, PLAIN_TAGIT_STANDARD, PLAIN_M24LR,
	PLAIN_ST25DV,
};

/* What a model starts out with. @uid follows E0h. */
static const struct plain_model {
	u8 uid[2], reference;
	u32 blocks, system_info, option_flag;
} plain_models[] = {
	[PLAIN_GENERIC] = { .blocks = 28 },
	[PLAIN_SLIX2] = { { 0x04, 0x01 }, 0x01, 80 },
	[PLAIN_TAGIT_PLUS] = { { 0x07, 0x00 }, 0x8b, 64, PLAIN_INFO_FULL, PLAIN_OPTION_REQUIRED },
	[PLAIN_TAGIT_STANDARD] = { { 0x07, 0xc0 }, 0, 11, PLAIN_INFO_NONE, PLAIN_OPTION_REQUIRED },
	[PLAIN_M24LR] = { { 0x02, 0x5c }, 0x5e, 2048, PLAIN_INFO_NO_SIZE },
	[PLAIN_ST25DV] = { { 0x02, 0x26 }, 0x26, 2048, PLAIN_INFO_NO_SIZE },
};

struct plain {
	struct dcsim_tag tag;
	u32 model, block_size, block_count, system_info, option_flag;
	bool read_multiple;
	DECLARE_BITMAP(locked, PLAIN_MAX_BLOCKS);
	u8 memory[PLAIN_MAX_BYTES];
};

/* A command on blocks, whichever way it numbers them */
struct plain_access {
	u8 command;
	unsigned int first, last;
	const u8 *data;
};

static struct plain *to_plain(struct dcsim_chip *chip)
{
	return container_of(chip, struct plain, tag.chip);
}

static void plain_uid(const struct dcsim_tag *tag, u8 *uid)
{
	int i;

	for (i = 0; i < ISO_UID_SIZE; i++)
		uid[i] = tag->chip.id[ISO_UID_SIZE - 1 - i];
}

static bool plain_is_extended(u8 command)
{
	return (command & 0xf0) == (ISO_CMD_READ_BLOCK | ISO_CMD_EXTENDED);
}

static bool plain_has_command(const struct plain *plain, u8 command)
{
	if (plain->model == PLAIN_TAGIT_STANDARD)
		return command == ISO_CMD_STAY_QUIET ||
		       (command >= ISO_CMD_READ_BLOCK && command <= ISO_CMD_LOCK_BLOCK);
	if (plain->model == PLAIN_M24LR)
		return command != ISO_CMD_LOCK_BLOCK && !plain_is_extended(command);
	return !plain_is_extended(command) || plain->model == PLAIN_ST25DV ||
	       plain->block_count > PLAIN_NEAR_BLOCKS;
}

static u8 plain_check(struct dcsim_tag *tag, const struct dcsim_request *request)
{
	u32 bad = request->flags & ISO_OPTION ? PLAIN_OPTION_REFUSED : PLAIN_OPTION_REQUIRED;
	struct plain *plain = to_plain(&tag->chip);
	u8 command = request->command;
	bool on_blocks = (command >= ISO_CMD_READ_BLOCK && command <= ISO_CMD_READ_BLOCKS) ||
			 command == ISO_CMD_SECURITY_STATUS;

	if (!plain_has_command(plain, command))
		return ISO_ERR_UNKNOWN_COMMAND;
	if (plain->model == PLAIN_M24LR && command != ISO_CMD_SYSTEM_INFO &&
	    on_blocks == !(request->flags & ISO_EXTENSION))
		return ISO_ERR_OTHER;
	if (iso_command_writes(command) && plain->option_flag == bad)
		return ISO_ERR_OPTION;
	return ISO_OK;
}

static void plain_cycle(struct dcsim_tag *tag)
{
	tag->chip.eeprom_writes++;
	tag->ready = ktime_add_ns(tag->ready, dcsim_chip_work_ns(&tag->chip, PLAIN_T_PROG_US));
}

static void plain_program(struct dcsim_tag *tag, u8 *at, u8 value)
{
	*at = value;
	plain_cycle(tag);
}

static u8 plain_parse(const struct plain *plain, const struct dcsim_request *request,
		      struct plain_access *access)
{
	bool extended = plain_is_extended(request->command);
	size_t first_len = extended || request->flags & ISO_EXTENSION ? 2 : 1;
	size_t count_len = 0, data_len = 0;
	u8 first[2] = {}, count[2] = {};

	access->command = request->command - (extended ? ISO_CMD_EXTENDED : 0);
	switch (access->command) {
	case ISO_CMD_READ_BLOCK:
	case ISO_CMD_LOCK_BLOCK:
		break;
	case ISO_CMD_WRITE_BLOCK:
		data_len = plain->block_size;
		break;
	case ISO_CMD_READ_BLOCKS:
		if (!plain->read_multiple)
			return ISO_ERR_UNKNOWN_COMMAND;
		count_len = 1 + extended;
		break;
	case ISO_CMD_SECURITY_STATUS:
		count_len = first_len;
		break;
	default:
		return ISO_ERR_UNKNOWN_COMMAND;
	}
	if (request->len != first_len + count_len + data_len)
		return ISO_ERR_FORMAT;

	memcpy(first, request->data, first_len);
	memcpy(count, request->data + first_len, count_len);
	access->first = get_unaligned_le16(first);
	access->last = access->first + get_unaligned_le16(count);
	access->data = request->data + first_len;

	/* An ICODE sends as many blocks as it has. */
	if (plain->model == PLAIN_SLIX2 && access->first < plain->block_count)
		access->last = min(access->last, plain->block_count - 1);
	return access->last < plain->block_count ? ISO_OK : ISO_ERR_NO_BLOCK;
}

static u8 plain_read(struct plain *plain, const struct plain_access *access, bool with_status)
{
	bool status_only = access->command == ISO_CMD_SECURITY_STATUS;
	unsigned int block;

	if (plain->model == PLAIN_M24LR && !status_only &&
	    access->first / M24LR_SECTOR_BLOCKS != access->last / M24LR_SECTOR_BLOCKS)
		return ISO_ERR_OTHER;

	for (block = access->first; block <= access->last; block++) {
		u8 status = test_bit(block, plain->locked);

		if (status_only || with_status)
			dcsim_tag_put(&plain->tag, &status, 1);
		if (!status_only)
			dcsim_tag_put(&plain->tag, plain->memory + block * plain->block_size,
				      plain->block_size);
	}
	return ISO_OK;
}

static u8 plain_write(struct plain *plain, const struct plain_access *access)
{
	static const u8 increment[PLAIN_MAX_BLOCK_SIZE] = { 1 };
	u8 *block = plain->memory + access->first * plain->block_size;
	bool lock = access->command == ISO_CMD_LOCK_BLOCK;

	if (test_bit(access->first, plain->locked))
		return lock ? ISO_ERR_ALREADY_LOCKED : ISO_ERR_LOCKED;
	if (lock && plain->model == PLAIN_ST25DV && access->first >= ST25DV_LOCKABLE_BLOCKS)
		return ISO_ERR_NO_BLOCK;

	if (plain->model == PLAIN_SLIX2 && access->first == SLIX2_COUNTER_BLOCK) {
		/* Any other value would preset the counter, which takes a password. */
		if (lock || memcmp(access->data, increment, plain->block_size) ||
		    get_unaligned_le16(block) == U16_MAX)
			return ISO_ERR_LOCKED;
		put_unaligned_le16(get_unaligned_le16(block) + 1, block);
	} else if (!lock) {
		memcpy(block, access->data, plain->block_size);
	} else {
		__set_bit(access->first, plain->locked);
	}
	plain_cycle(&plain->tag);
	return ISO_OK;
}

static u8 plain_system_info(struct plain *plain, const struct dcsim_request *request)
{
	bool extended = request->command == ISO_CMD_EXTENDED_INFO;
	struct dcsim_system_info info = {
		.fields = ISO_INFO_DSFID | ISO_INFO_AFI | ISO_INFO_SIZE,
		.reference = plain_models[plain->model].reference,
		.blocks = plain->block_count,
		.size = plain->block_size,
		.wide = extended || request->flags & ISO_EXTENSION,
	};

	if (!info.wide && plain->system_info == PLAIN_INFO_NONE)
		return ISO_ERR_UNKNOWN_COMMAND;
	if (request->len)
		return ISO_ERR_FORMAT;

	if (info.reference)
		info.fields |= ISO_INFO_REFERENCE;
	if (extended && info.blocks > PLAIN_NEAR_BLOCKS)
		info.fields |= ISO_INFO_WIDE;
	if (extended)
		info.fields &= request->wanted;

	if (!info.wide) {
		info.blocks = min_t(u32, info.blocks, PLAIN_NEAR_BLOCKS);
		if (plain->system_info == PLAIN_INFO_NO_SIZE)
			info.fields &= ~ISO_INFO_SIZE;
	}
	dcsim_tag_put_info(&plain->tag, &info);
	return ISO_OK;
}

static u8 plain_command(struct dcsim_tag *tag, const struct dcsim_request *request)
{
	struct plain *plain = to_plain(&tag->chip);
	struct plain_access access;
	u8 error;

	if (request->command == ISO_CMD_SYSTEM_INFO || request->command == ISO_CMD_EXTENDED_INFO)
		return plain_system_info(plain, request);

	error = plain_parse(plain, request, &access);
	if (error)
		return error;
	if (iso_command_writes(access.command))
		return plain_write(plain, &access);
	return plain_read(plain, &access, request->flags & ISO_OPTION);
}

static const struct dcsim_tag_ops plain_ops = {
	.uid = plain_uid,
	.check = plain_check,
	.command = plain_command,
	.program = plain_program,
};

static ssize_t memory_show(struct dcsim_chip *chip, char *page)
{
	struct plain *plain = to_plain(chip);

	return dcsim_show_hex(page, plain->memory,
			      min_t(u32, plain->block_size * plain->block_count, PLAIN_SHOWN));
}

static ssize_t locked_show(struct dcsim_chip *chip, char *page)
{
	return scnprintf(page, 2 * PLAIN_SHOWN, "%*pbl\n", PLAIN_MAX_BLOCKS,
			 to_plain(chip)->locked);
}

static int locked_store(struct dcsim_chip *chip, char *text)
{
	DECLARE_BITMAP(locked, PLAIN_MAX_BLOCKS);
	int ret = bitmap_parselist(text, locked, PLAIN_MAX_BLOCKS);

	if (!ret)
		bitmap_copy(to_plain(chip)->locked, locked, PLAIN_MAX_BLOCKS);
	return ret;
}

static void model_changed(struct dcsim_chip *chip)
{
	struct plain *plain = to_plain(chip);
	const struct plain_model *model = &plain_models[plain->model];

	if (plain->model != PLAIN_GENERIC)
		memcpy(chip->id + 1, model->uid, sizeof(model->uid));
	plain->block_size = 4;
	plain->block_count = model->blocks;
	plain->system_info = model->system_info;
	plain->option_flag = model->option_flag;
	plain->tag.takes_extension = plain->model == PLAIN_M24LR;
	plain->tag.one_error_code = plain->model == PLAIN_SLIX2;
	plain->tag.unknown_is_error = plain->model == PLAIN_SLIX2 || plain->model == PLAIN_ST25DV;
}

DCSIM_ATTR(model, 0644,
	   DCSIM_WORDS(plain, model, "generic", "icode_slix2", "tagit_plus", "tagit_standard",
		       "m24lr64", "st25dv64"),
	   .offline = true, .changed = model_changed);
DCSIM_ATTR(block_size, 0644, DCSIM_FIELD(NUMBER, plain, block_size), .min = 1,
	   .max = PLAIN_MAX_BLOCK_SIZE, .offline = true);
DCSIM_ATTR(block_count, 0644, DCSIM_FIELD(NUMBER, plain, block_count), .min = 1,
	   .max = PLAIN_MAX_BLOCKS, .offline = true);
DCSIM_ATTR(memory, 0644, DCSIM_FIELD(BYTES, plain, memory),
	   .max = sizeof_field(struct plain, memory), .show = memory_show);
DCSIM_ATTR(locked, 0644, .show = locked_show, .store = locked_store);
DCSIM_ATTR(system_info, 0644, DCSIM_WORDS(plain, system_info, "full", "no_size", "none"));
DCSIM_ATTR(read_multiple, 0644, DCSIM_FIELD(BOOL, plain, read_multiple));
DCSIM_ATTR(option_flag, 0644, DCSIM_WORDS(plain, option_flag, "optional", "required", "refused"));

static struct configfs_attribute *plain_attrs[] = {
	&attr_model,
	&attr_block_size,
	&attr_block_count,
	&attr_memory,
	&attr_locked,
	&attr_system_info,
	&attr_read_multiple,
	&attr_option_flag,
	NULL
};

static void plain_init(struct dcsim_chip *chip)
{
	struct plain *plain = to_plain(chip);

	chip->id[0] = 0xe0;
	chip->id[1] = 0x04;
	plain->tag.ops = &plain_ops;
	plain->tag.standard_states = true;
	plain->read_multiple = true;
	model_changed(chip);
}

static int plain_attach(struct dcsim_chip *chip)
{
	struct plain *plain = to_plain(chip);

	if (plain->block_size * plain->block_count > PLAIN_MAX_BYTES)
		return -EFBIG;
	return dcsim_field_attach(chip);
}

static int plain_parse_id(const char *text, u8 *id)
{
	int len = dcsim_parse_hex(text, id, ISO_UID_SIZE, ISO_UID_SIZE);

	return len < 0 || id[0] != 0xe0 ? -EINVAL : 0;
}

const struct dcsim_type dcsim_iso15693_type = {
	.name = "iso15693",
	.size = sizeof(struct plain),
	.bus_attrs = dcsim_tag_attrs,
	.attrs = plain_attrs,
	.init = plain_init,
	.parse_id = plain_parse_id,
	.attach = plain_attach,
	.detach = dcsim_field_detach,
	.power_off = dcsim_tag_reset,
};
