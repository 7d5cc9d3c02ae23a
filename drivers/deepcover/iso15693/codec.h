/* SPDX-License-Identifier: GPL-2.0-only */
/* ISO 15693 requests and responses, as bytes */
#ifndef _DEEPCOVER_ISO15693_CODEC_H
#define _DEEPCOVER_ISO15693_CODEC_H

#include <linux/types.h>

#define ISO15693_UID_SIZE	8
#define ISO15693_CRC_SIZE	2
#define ISO15693_FRAME_MAX	128	/* with the CRC; the reader's limit */

/* A response's flags and CRC */
#define ISO15693_OVERHEAD	(1 + ISO15693_CRC_SIZE)

#define ISO15693_HIGH_RATE	0x02
#define ISO15693_INVENTORY_FLAG	0x04
#define ISO15693_EXTENSION	0x08
#define ISO15693_WITH_AFI	0x10	/* in an inventory */
#define ISO15693_SELECTED	0x10	/* in other requests */
#define ISO15693_ONE_SLOT	0x20	/* in an inventory */
#define ISO15693_ADDRESSED	0x20	/* in other requests */
#define ISO15693_OPTION		0x40

#define ISO15693_ERROR_FLAG	0x01	/* in a response */

#define ISO15693_INVENTORY	0x01
#define ISO15693_STAY_QUIET	0x02
#define ISO15693_READ_BLOCK	0x20
#define ISO15693_WRITE_BLOCK	0x21
#define ISO15693_SELECT		0x25
#define ISO15693_RESET_TO_READY	0x26
#define ISO15693_WRITE_AFI	0x27
#define ISO15693_LOCK_AFI	0x28
#define ISO15693_WRITE_DSFID	0x29
#define ISO15693_LOCK_DSFID	0x2a
#define ISO15693_SYSTEM_INFO	0x2b
#define ISO15693_READ_FAR	0x30	/* these three count blocks in two bytes */
#define ISO15693_WRITE_FAR	0x31
#define ISO15693_FAR_INFO	0x3b
#define ISO15693_CUSTOM_FIRST	0xa0

/**
 * struct iso15693_request - a request, less its CRC
 * @flags: all but ISO15693_ADDRESSED, which @uid implies unless ISO15693_SELECTED is set
 * @command: its code; a custom one gets the maker's code from @uid
 * @uid: the tag, low byte first as on the air, or NULL for all
 * @params: the rest
 * @len: bytes in @params
 */
struct iso15693_request {
	u8 flags;
	u8 command;
	const u8 *uid;
	const u8 *params;
	size_t len;
};

#define ISO15693_HAS_DSFID	0x01
#define ISO15693_HAS_AFI	0x02
#define ISO15693_HAS_MEMORY	0x04
#define ISO15693_HAS_IC		0x08
#define ISO15693_INFO_MAX	(1 + ISO15693_UID_SIZE + 6)

/* The answer to Get System Information; @has says which fields count. */
struct iso15693_info {
	u8 has;
	u8 dsfid;
	u8 afi;
	u8 ic;
	unsigned int blocks;
	unsigned int block_size;
};

size_t iso15693_add_crc(u8 *frame, size_t len);
bool iso15693_crc_matches(const u8 *frame, size_t len);
int iso15693_build(u8 *frame, const struct iso15693_request *req);
bool iso15693_is_refusal(int err);
int iso15693_parse(const u8 *frame, size_t len);
int iso15693_parse_inventory(const u8 *frame, size_t len, u8 *uid);
int iso15693_parse_info(const u8 *data, size_t len, bool wide, struct iso15693_info *info);

#endif /* _DEEPCOVER_ISO15693_CODEC_H */
