// SPDX-License-Identifier: GPL-2.0-only
/* Finding the tags in a field, and moving them between Ready and Quiet */

#include <linux/errno.h>
#include <linux/string.h>

#include "../compat.h"
#include "reader.h"

#define ISO15693_SEARCH_STEPS		256

/* One slot and the low rate, which ask the least of a reader */
#define ISO15693_INVENTORY_FLAGS	(ISO15693_INVENTORY_FLAG | ISO15693_ONE_SLOT)

/* For a request whose answer, if any, is of no interest */
static int iso15693_tell(struct iso15693_reader *reader, u8 command, const u8 *uid)
{
	const struct iso15693_request req = { .command = command, .uid = uid };
	u8 request[ISO15693_FRAME_MAX], response[ISO15693_FRAME_MAX];
	const struct iso15693_exchange air = {
		.request = request,
		.request_len = iso15693_build(request, &req),
		.response = response,
		.response_max = ISO15693_OVERHEAD,
	};
	int ret = reader->ops->exchange(reader, &air);

	return ret >= 0 || ret == -ENOMEDIUM || ret == -EBADMSG ? 0 : ret;
}

/* Lets the tag @uid, or all for NULL, answer inventories again. Their state is kept. */
int iso15693_reset_to_ready(struct iso15693_reader *reader, const u8 *uid)
{
	return iso15693_tell(reader, ISO15693_RESET_TO_READY, uid);
}

/**
 * iso15693_stay_quiet() - make a tag answer only to its UID
 * @reader: the reader, locked
 * @uid: the tag
 *
 * Return: 0, although no answer confirms it, or the reader's error.
 */
int iso15693_stay_quiet(struct iso15693_reader *reader, const u8 *uid)
{
	return iso15693_tell(reader, ISO15693_STAY_QUIET, uid);
}
EXPORT_SYMBOL_GPL(iso15693_stay_quiet);

/**
 * iso15693_build_inventory() - lay out an inventory request
 * @frame: gets it; holds ISO15693_FRAME_MAX bytes
 * @how: may name a family of tags
 * @mask: the low bits of the UIDs that are to answer
 * @bits: how many of those count
 *
 * Return: its length with the CRC.
 */
int iso15693_build_inventory(u8 *frame, const struct deepcover_scan *how, u64 mask,
			     unsigned int bits)
{
	bool afi = how->flags & DEEPCOVER_SCAN_AFI;
	u8 params[2 + ISO15693_UID_SIZE] = { how->afi, bits };
	const struct iso15693_request req = {
		.flags = ISO15693_INVENTORY_FLAGS | (afi ? ISO15693_WITH_AFI : 0),
		.command = ISO15693_INVENTORY,
		.params = params + !afi,
		.len = afi + 1 + DIV_ROUND_UP(bits, 8),
	};

	put_unaligned_le64(mask, params + 2);
	return iso15693_build(frame, &req);
}
EXPORT_SYMBOL_GPL(iso15693_build_inventory);

/**
 * iso15693_search() - find tags by a binary search, with nothing but exchanges
 * @reader: the reader, locked
 * @how: may name a family of tags
 * @found: empty; gets up to ISO15693_INVENTORY_MAX tags, which stay as they were
 *
 * Return: 0 or the reader's error.
 */
int iso15693_search(struct iso15693_reader *reader, const struct deepcover_scan *how,
		    struct iso15693_found *found)
{
	u8 request[ISO15693_FRAME_MAX], response[ISO15693_FRAME_MAX];
	struct iso15693_exchange air = {
		.request = request,
		.response = response,
		.response_max = ISO15693_INVENTORY_RESPONSE,
	};
	unsigned int step, bits = 0;
	u64 mask = 0;
	int ret;

	for (step = 0; step < ISO15693_SEARCH_STEPS; step++) {
		air.request_len = iso15693_build_inventory(request, how, mask, bits);
		ret = reader->ops->exchange(reader, &air);
		if (ret >= 0)
			ret = iso15693_parse_inventory(response, ret, found->uids[found->count]);

		if (ret == -EBADMSG && iso15693_line_garbled(reader))
			return ret;	/* on the line, not on the air */
		if (ret == -EBADMSG && bits < 64) {
			bits++;		/* a collision: try the half with a 0 next */
			continue;
		}
		if (!ret)
			found->count++;
		else if (ret != -ENOMEDIUM && ret != -EBADMSG)
			return ret;

		/* On to the next half that has not been tried */
		while (bits && mask & BIT_ULL(bits - 1))
			mask &= ~BIT_ULL(--bits);
		if (!bits || found->count == ISO15693_INVENTORY_MAX)
			break;
		mask |= BIT_ULL(bits - 1);
	}
	return 0;
}
EXPORT_SYMBOL_GPL(iso15693_search);

/* Leaves the tags that it finds Quiet. */
int iso15693_inventory(struct iso15693_reader *reader, const struct deepcover_scan *how,
		       struct iso15693_found *found)
{
	unsigned int i;
	int ret;

	memset(found, 0, sizeof(*found));
	ret = reader->ops->inventory(reader, how, found);
	for (i = 0; !ret && i < found->count; i++)
		ret = iso15693_stay_quiet(reader, found->uids[i]);
	return ret;
}
