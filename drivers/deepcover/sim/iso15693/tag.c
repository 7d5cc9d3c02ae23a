// SPDX-License-Identifier: GPL-2.0-only
/* What every simulated ISO 15693 tag does: frames, states, addressing, AFI and DSFID */

#include <linux/kernel.h>
#include <linux/string.h>

#include "../../compat.h"
#include "../core/attr.h"
#include "tag.h"

/* In place of an error code: the tag does not answer. */
#define TAG_SILENT	(-1)

/* The kernel has this CRC too, but a module cannot count on its being configured. */
static u16 iso_crc(const u8 *data, size_t len)
{
	u16 crc = 0xffff;
	int bit;

	while (len--)
		for (crc ^= *data++, bit = 0; bit < 8; bit++)
			crc = crc & 1 ? crc >> 1 ^ 0x8408 : crc >> 1;
	return ~crc;
}

/* Adds the CRC, and returns the new length. */
size_t dcsim_iso_seal(u8 *frame, size_t len)
{
	put_unaligned_le16(iso_crc(frame, len), frame + len);
	return len + ISO_CRC_SIZE;
}
EXPORT_SYMBOL_FOR_TESTS(dcsim_iso_seal);

bool dcsim_iso_intact(const u8 *frame, size_t len)
{
	return len > ISO_CRC_SIZE &&
	       iso_crc(frame, len - ISO_CRC_SIZE) == get_unaligned_le16(frame + len - ISO_CRC_SIZE);
}

/* The field has gone. */
void dcsim_tag_reset(struct dcsim_chip *chip)
{
	struct dcsim_tag *tag = to_dcsim_tag(chip);

	tag->state = DCSIM_TAG_READY;
	tag->reply_len = 0;
	tag->rf_until = 0;
}

/* Adds to the response. */
void dcsim_tag_put(struct dcsim_tag *tag, const void *data, size_t len)
{
	len = min(len, ISO_FRAME_MAX - ISO_CRC_SIZE - tag->reply_len);
	memcpy(tag->reply + tag->reply_len, data, len);
	tag->reply_len += len;
}

void dcsim_tag_put_info(struct dcsim_tag *tag, const struct dcsim_system_info *info)
{
	u8 uid[ISO_UID_SIZE], last[2], size = info->size - 1;

	tag->ops->uid(tag, uid);
	put_unaligned_le16(info->blocks - 1, last);

	dcsim_tag_put(tag, &info->fields, 1);
	dcsim_tag_put(tag, uid, sizeof(uid));
	if (info->fields & ISO_INFO_DSFID)
		dcsim_tag_put(tag, &tag->dsfid, 1);
	if (info->fields & ISO_INFO_AFI)
		dcsim_tag_put(tag, &tag->afi, 1);
	if (info->fields & ISO_INFO_SIZE) {
		dcsim_tag_put(tag, last, 1 + info->wide);
		dcsim_tag_put(tag, &size, 1);
	}
	if (info->fields & ISO_INFO_REFERENCE)
		dcsim_tag_put(tag, &info->reference, 1);
}

/* The answer of Maxim's tags */
void dcsim_tag_put_system_info(struct dcsim_tag *tag, unsigned int blocks, unsigned int size)
{
	struct dcsim_system_info info = {
		.fields = ISO_INFO_DSFID | ISO_INFO_AFI | ISO_INFO_SIZE,
		.blocks = blocks,
		.size = size,
	};

	dcsim_tag_put_info(tag, &info);
}

static int tag_inventory(struct dcsim_tag *tag, struct dcsim_request *request, const u8 *uid)
{
	unsigned int bits, slot_bits = request->flags & ISO_ONE_SLOT ? 0 : 4;
	bool has_afi = request->flags & ISO_AFI;
	u8 mask[ISO_UID_SIZE] = {};
	u64 wanted;

	if (request->command != ISO_CMD_INVENTORY || tag->state == DCSIM_TAG_QUIET ||
	    request->flags & (ISO_RESERVED | ISO_EXTENSION | ISO_OPTION) || request->len <= has_afi)
		return TAG_SILENT;
	if (has_afi && request->data[0] && request->data[0] != tag->afi)
		return TAG_SILENT;

	bits = request->data[has_afi];
	if (bits + slot_bits > 64 || request->len != has_afi + 1 + DIV_ROUND_UP(bits, 8))
		return TAG_SILENT;
	memcpy(mask, request->data + has_afi + 1, DIV_ROUND_UP(bits, 8));
	wanted = bits ? get_unaligned_le64(mask) & GENMASK_ULL(bits - 1, 0) : 0;

	/* Of 16 slots only the first ever comes: the reader cannot step through them. */
	bits += slot_bits;
	if (bits && (get_unaligned_le64(uid) ^ wanted) & GENMASK_ULL(bits - 1, 0))
		return TAG_SILENT;

	dcsim_tag_put(tag, &tag->dsfid, 1);
	dcsim_tag_put(tag, uid, ISO_UID_SIZE);
	return ISO_OK;
}

/* Takes @len bytes off the request, if they are these. */
static bool tag_skip(struct dcsim_request *request, const u8 *expected, size_t len)
{
	if (request->len < len || memcmp(request->data, expected, len))
		return false;

	request->data += len;
	request->len -= len;
	return true;
}

static bool tag_is_meant(struct dcsim_tag *tag, struct dcsim_request *request, const u8 *uid)
{
	u8 command = request->command;
	/* On Maxim's tags this command reaches further than the standard says. */
	bool resets_all = command == ISO_CMD_RESET_TO_READY && !tag->standard_states;

	if (command == ISO_CMD_EXTENDED_INFO && request->len) {
		request->wanted = *request->data++;
		request->len--;
	}
	if (command >= ISO_CMD_FIRST_CUSTOM && !tag_skip(request, &uid[6], 1))
		return false;

	if (request->flags & ISO_ADDRESSED) {
		if (tag_skip(request, uid, ISO_UID_SIZE))
			return true;
		if (tag->state == DCSIM_TAG_SELECTED && (command == ISO_CMD_SELECT || resets_all))
			tag->state = DCSIM_TAG_READY;
		return false;
	}

	if (command == ISO_CMD_STAY_QUIET || command == ISO_CMD_SELECT)
		return false;
	if (request->flags & ISO_SELECTED)
		return tag->state == DCSIM_TAG_SELECTED;
	return tag->state != DCSIM_TAG_QUIET || resets_all;
}

static int tag_change_byte(struct dcsim_tag *tag, const struct dcsim_request *request, bool lock,
			   u8 *value, u8 *locked)
{
	if (request->len != !lock)
		return ISO_ERR_FORMAT;
	if (*locked)
		return lock ? ISO_ERR_ALREADY_LOCKED : ISO_ERR_LOCKED;

	tag->ops->program(tag, lock ? locked : value, lock ? 1 : request->data[0]);
	return ISO_OK;
}

static int tag_enter(struct dcsim_tag *tag, const struct dcsim_request *request,
		     enum dcsim_tag_state state)
{
	if (request->len)
		return ISO_ERR_FORMAT;

	tag->state = state;
	return ISO_OK;
}

static int tag_run(struct dcsim_tag *tag, const struct dcsim_request *request)
{
	u8 error = tag->ops->check(tag, request);

	if (request->flags & (ISO_RESERVED | (tag->takes_extension ? 0 : ISO_EXTENSION)) ||
	    (request->flags & ISO_ADDRESSED && request->flags & ISO_SELECTED))
		return ISO_ERR_FORMAT;
	if (error)
		return error;

	switch (request->command) {
	case ISO_CMD_STAY_QUIET:
		return tag_enter(tag, request, DCSIM_TAG_QUIET);
	case ISO_CMD_SELECT:
		return tag_enter(tag, request, DCSIM_TAG_SELECTED);
	case ISO_CMD_RESET_TO_READY:
		return tag_enter(tag, request, DCSIM_TAG_READY);
	case ISO_CMD_WRITE_AFI:
	case ISO_CMD_LOCK_AFI:
		return tag_change_byte(tag, request, request->command == ISO_CMD_LOCK_AFI,
				       &tag->afi, &tag->afi_locked);
	case ISO_CMD_WRITE_DSFID:
	case ISO_CMD_LOCK_DSFID:
		return tag_change_byte(tag, request, request->command == ISO_CMD_LOCK_DSFID,
				       &tag->dsfid, &tag->dsfid_locked);
	default:
		return tag->ops->command(tag, request);
	}
}

static int tag_handle(struct dcsim_tag *tag, struct dcsim_request *request)
{
	u8 uid[ISO_UID_SIZE];
	int error;

	tag->ops->uid(tag, uid);
	if (request->flags & ISO_INVENTORY)
		return tag_inventory(tag, request, uid);
	if (!tag_is_meant(tag, request, uid))
		return TAG_SILENT;

	tag->chip.commands++;
	error = tag_run(tag, request);
	if (request->command == ISO_CMD_STAY_QUIET ||
	    (error && !(request->flags & (ISO_ADDRESSED | ISO_SELECTED))) ||
	    (error == ISO_ERR_UNKNOWN_COMMAND && !tag->unknown_is_error))
		return TAG_SILENT;
	if (error && tag->one_error_code)
		return request->flags & ISO_EXTENSION ? TAG_SILENT : ISO_ERR_OTHER;
	return error;
}

static void tag_resize(struct dcsim_tag *tag, size_t len)
{
	if (len > tag->reply_len)
		memset(tag->reply + tag->reply_len, 0, len - tag->reply_len);
	tag->reply_len = len;
}

static void tag_respond(struct dcsim_tag *tag, u8 error)
{
	struct dcsim_chip *chip = &tag->chip;
	u32 value = chip->fault.value;
	bool forced = dcsim_fault_take(chip, DCSIM_FAULT_RESULT);

	tag->reply[0] = error || forced;
	if (tag->reply[0]) {
		tag->reply[1] = forced ? value : error;
		tag->reply_len = 2;
	}
	if (1 + value < tag->reply_len && dcsim_fault_take(chip, DCSIM_FAULT_CONTENT))
		tag->reply[1 + value] ^= 1;
	if (dcsim_fault_take(chip, DCSIM_FAULT_LENGTH_CRC))
		tag_resize(tag, 1 + value);

	tag->reply_len = dcsim_iso_seal(tag->reply, tag->reply_len);
	if (dcsim_fault_take(chip, DCSIM_FAULT_LENGTH))
		tag_resize(tag, 1 + value + ISO_CRC_SIZE);

	tag->reply_at = ktime_add_ns(tag->ready, ISO_T1_NS);
	if (dcsim_fault_take(chip, DCSIM_FAULT_LATE))
		tag->reply_at = ktime_add_ms(tag->reply_at, value);
}

/* Acts on a frame, and leaves any response in @tag. */
void dcsim_tag_receive(struct dcsim_tag *tag, const u8 *frame, size_t len, ktime_t sof,
		       ktime_t eof)
{
	struct dcsim_request request = {
		.flags = frame[0], .command = frame[1],
		.data = frame + 2, .len = len - 2 - ISO_CRC_SIZE,
	};
	int error;

	tag->reply_len = 0;
	if (!tag->chip.present || sof < tag->ready || len < 2 + ISO_CRC_SIZE ||
	    !dcsim_iso_intact(frame, len) || (tag->ops->hears && !tag->ops->hears(tag, sof)))
		return;

	tag->ready = eof;
	tag->reply_len = 1;
	error = tag_handle(tag, &request);
	tag->rf_until = tag->ready;
	tag->awaits_eof = request.flags & ISO_OPTION && iso_command_writes(request.command) &&
			  error != ISO_ERR_OPTION;
	if (error == TAG_SILENT)
		tag->reply_len = 0;
	else
		tag_respond(tag, error);
}
EXPORT_SYMBOL_FOR_TESTS(dcsim_tag_receive);

static ssize_t reader_show(struct dcsim_chip *chip, char *page)
{
	return sprintf(page, "%s\n", to_dcsim_tag(chip)->reader);
}

static int reader_store(struct dcsim_chip *chip, char *text)
{
	return dcsim_parse_name(text, to_dcsim_tag(chip)->reader);
}

DCSIM_ATTR(reader, 0644, .show = reader_show, .store = reader_store, .offline = true);
DCSIM_ATTR(afi, 0644, DCSIM_HEX(dcsim_tag, afi));
DCSIM_ATTR(dsfid, 0644, DCSIM_HEX(dcsim_tag, dsfid));
DCSIM_ATTR(afi_locked, 0644, DCSIM_FIELD(BOOL, dcsim_tag, afi_locked));
DCSIM_ATTR(dsfid_locked, 0644, DCSIM_FIELD(BOOL, dcsim_tag, dsfid_locked));
DCSIM_ATTR(state, 0444, DCSIM_WORDS(dcsim_tag, state, "ready", "quiet", "selected"));
DCSIM_ATTR(unknown_command, 0644, DCSIM_WORDS(dcsim_tag, unknown_is_error, "silence", "error"));

struct configfs_attribute *dcsim_tag_attrs[] = {
	&attr_reader,
	&attr_afi,
	&attr_dsfid,
	&attr_afi_locked,
	&attr_dsfid_locked,
	&attr_state,
	&attr_unknown_command,
	NULL
};
