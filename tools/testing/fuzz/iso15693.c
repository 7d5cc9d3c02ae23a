// SPDX-License-Identifier: GPL-2.0-only
/* The ISO 15693 codec, with the input as it is and with a good CRC after it */
#include "../../../drivers/deepcover/iso15693/codec.h"
#include "fuzz.h"

static void parse(const u8 *frame, size_t size)
{
	int len = iso15693_parse(frame, size);
	struct iso15693_info info;
	u8 uid[ISO15693_UID_SIZE];

	if (!iso15693_parse_inventory(frame, size, uid))
		assert(len == 1 + ISO15693_UID_SIZE && uid[ISO15693_UID_SIZE - 1] == 0xe0);
	if (len < 0)
		return;

	assert((size_t)len + ISO15693_OVERHEAD == size && iso15693_crc_matches(frame, size));
	for (int wide = 0; wide < 2; wide++)
		if (!iso15693_parse_info(frame + 1, len, wide, &info))
			assert(info.blocks <= (wide ? 65536 : 256) && info.block_size <= 32 &&
			       !info.blocks == !info.block_size);
}

static void build(const u8 *data, size_t size)
{
	const struct iso15693_request request = {
		.flags = data[0],
		.command = data[1],
		.uid = data[0] & ISO15693_ADDRESSED ? data + 2 : NULL,
		.params = data + 2 + ISO15693_UID_SIZE,
		.len = size - 2 - ISO15693_UID_SIZE,
	};
	u8 frame[ISO15693_FRAME_MAX];
	int len = iso15693_build(frame, &request);

	assert(len < 0 ? request.len > 100 : iso15693_crc_matches(frame, len));
}

int fuzz_one(const uint8_t *data, size_t size)
{
	u8 *frame = malloc(size + ISO15693_CRC_SIZE);

	parse(data, size);
	memcpy(frame, data, size);
	parse(frame, iso15693_add_crc(frame, size));
	free(frame);

	if (size >= 2 + ISO15693_UID_SIZE)
		build(data, size);
	return 0;
}
