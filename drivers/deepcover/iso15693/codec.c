// SPDX-License-Identifier: GPL-2.0-only
/* ISO 15693 requests and responses, as bytes */

#include <linux/crc-ccitt.h>
#include <linux/errno.h>
#include <linux/string.h>

#include "codec.h"

/* The tests and the fuzzer also build this file in user space. */
#ifdef __KERNEL__
#include <linux/export.h>
#else
#define EXPORT_SYMBOL_GPL(...)
#endif

#define ISO15693_UID_MARK	0xe0

static u16 iso15693_crc(const u8 *frame, size_t len)
{
	return crc_ccitt(0xffff, frame, len) ^ 0xffff;
}

/**
 * iso15693_add_crc() - end a frame with its CRC
 * @frame: has room for it
 * @len: bytes in @frame so far
 *
 * Return: the new length.
 */
size_t iso15693_add_crc(u8 *frame, size_t len)
{
	u16 crc = iso15693_crc(frame, len);

	frame[len] = crc & 0xff;
	frame[len + 1] = crc >> 8;
	return len + ISO15693_CRC_SIZE;
}
EXPORT_SYMBOL_GPL(iso15693_add_crc);

/**
 * iso15693_crc_matches() - check a response
 * @frame: the response
 * @len: its length with the CRC
 *
 * Return: whether it has flags, and a CRC that is right.
 */
bool iso15693_crc_matches(const u8 *frame, size_t len)
{
	return len >= ISO15693_OVERHEAD &&
	       iso15693_crc(frame, len - 2) == (frame[len - 2] | frame[len - 1] << 8);
}
EXPORT_SYMBOL_GPL(iso15693_crc_matches);

/* @frame holds ISO15693_FRAME_MAX bytes. Returns the length with the CRC. */
int iso15693_build(u8 *frame, const struct iso15693_request *req)
{
	bool addressed = req->uid && !(req->flags & ISO15693_SELECTED);
	size_t len = 0;

	frame[len++] = req->flags | (addressed ? ISO15693_ADDRESSED : 0);
	frame[len++] = req->command;

	if (req->uid && req->command >= ISO15693_CUSTOM_FIRST)
		frame[len++] = req->uid[ISO15693_UID_SIZE - 2];
	/* Which fields are wanted */
	if (req->command == ISO15693_FAR_INFO)
		frame[len++] = ISO15693_HAS_MEMORY;
	if (addressed) {
		memcpy(frame + len, req->uid, ISO15693_UID_SIZE);
		len += ISO15693_UID_SIZE;
	}

	if (req->len > ISO15693_FRAME_MAX - ISO15693_CRC_SIZE - len)
		return -EMSGSIZE;
	if (req->len)
		memcpy(frame + len, req->params, req->len);
	return iso15693_add_crc(frame, len + req->len);
}

static int iso15693_error(u8 code)
{
	switch (code) {
	case 0x01:	/* not supported */
	case 0x02:	/* not recognised */
	case 0x03:	/* not with this option flag */
		return -EOPNOTSUPP;
	case 0x10:
		return -ERANGE;
	case 0x11:
		return -EALREADY;
	case 0x12:
		return -EROFS;
	default:
		return -EIO;
	}
}

/* Whether @err stands for a tag's error code, whichever */
bool iso15693_is_refusal(int err)
{
	return err == -EOPNOTSUPP || err == -ERANGE || err == -EALREADY || err == -EROFS ||
	       err == -EIO;
}

/*
 * Returns the length of the data, which starts at @frame + 1; -EBADMSG for a
 * corrupt response; or the tag's error: -EOPNOTSUPP, -ERANGE for no such block,
 * -EALREADY or -EROFS for something locked, or -EIO.
 */
int iso15693_parse(const u8 *frame, size_t len)
{
	if (!iso15693_crc_matches(frame, len))
		return -EBADMSG;
	if (!(frame[0] & ISO15693_ERROR_FLAG))
		return len - ISO15693_OVERHEAD;
	return len == ISO15693_OVERHEAD + 1 ? iso15693_error(frame[1]) : -EBADMSG;
}

/**
 * iso15693_parse_inventory() - read a tag's answer to an inventory
 * @frame: the answer
 * @len: its length with the CRC
 * @uid: gets the tag's
 *
 * Return: 0 or -EBADMSG.
 */
int iso15693_parse_inventory(const u8 *frame, size_t len, u8 *uid)
{
	/* The DSFID comes first. */
	if (iso15693_parse(frame, len) != 1 + ISO15693_UID_SIZE ||
	    frame[1 + ISO15693_UID_SIZE] != ISO15693_UID_MARK)
		return -EBADMSG;

	memcpy(uid, frame + 2, ISO15693_UID_SIZE);
	return 0;
}
EXPORT_SYMBOL_GPL(iso15693_parse_inventory);

/* Takes the data that iso15693_parse() found. If @wide, the count of blocks has two bytes. */
int iso15693_parse_info(const u8 *data, size_t len, bool wide, struct iso15693_info *info)
{
	size_t at = 1 + ISO15693_UID_SIZE;
	u8 has = len ? data[0] : 0;

	if (len < at + !!(has & ISO15693_HAS_DSFID) + !!(has & ISO15693_HAS_AFI) +
		  (2 + wide) * !!(has & ISO15693_HAS_MEMORY) + !!(has & ISO15693_HAS_IC))
		return -EPROTO;

	memset(info, 0, sizeof(*info));
	info->has = has;
	if (has & ISO15693_HAS_DSFID)
		info->dsfid = data[at++];
	if (has & ISO15693_HAS_AFI)
		info->afi = data[at++];
	if (has & ISO15693_HAS_MEMORY) {
		info->blocks = data[at++] + 1;
		if (wide)
			info->blocks += data[at++] << 8;
		info->block_size = (data[at++] & 0x1f) + 1;
	}
	if (has & ISO15693_HAS_IC)
		info->ic = data[at];
	return 0;
}
