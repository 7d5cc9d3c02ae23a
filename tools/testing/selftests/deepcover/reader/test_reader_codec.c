// SPDX-License-Identifier: GPL-2.0-only
/* The driver's own ISO 15693 codec, on frames that other makers' tags and readers sent */
#include <json-c/json.h>

#include "../lib/harness.h"
#include "../../../../../drivers/deepcover/iso15693/codec.h"

#define VECTORS	"../shared/vectors/iso15693-frames.json"

static const char *text_of(json_object *entry, const char *name)
{
	return json_object_get_string(json_object_object_get(entry, name)) ?: "";
}

/* Runs @check on each frame that went in @direction. */
static void each_frame(const char *direction, void (*check)(const char *, u8 *, size_t))
{
	unsigned int checked = 0;
	json_object *list;

	if (!exists(VECTORS))
		skip("no " VECTORS);
	list = json_object_object_get(json_object_from_file(VECTORS), "frames");
	EXPECT(json_object_is_type(list, json_type_array));

	for (size_t i = 0; i < json_object_array_length(list); i++) {
		json_object *entry = json_object_array_get_idx(list, i);
		size_t len = strlen(text_of(entry, "frame")) / 2;
		u8 frame[ISO15693_FRAME_MAX];

		if (strcmp(text_of(entry, "direction"), direction))
			continue;
		context("frame %zu: %s", i, text_of(entry, "what"));
		EXPECT(len >= ISO15693_OVERHEAD && len <= sizeof(frame));
		unhex(frame, len, text_of(entry, "frame"));
		EXPECT(iso15693_crc_matches(frame, len));
		check(text_of(entry, "what"), frame, len);
		checked++;

		for (size_t bit = 0; bit < 8 * len; bit++) {
			frame[bit / 8] ^= 1 << bit % 8;
			EXPECT_EQ(-EBADMSG, iso15693_parse(frame, len));
			frame[bit / 8] ^= 1 << bit % 8;
		}
	}
	EXPECT(checked);
}

static void rebuild(const char *what, u8 *frame, size_t len)
{
	struct iso15693_request req = { frame[0], frame[1], NULL, frame + 2, 0 };
	u8 built[ISO15693_FRAME_MAX];

	if (!(frame[0] & ISO15693_INVENTORY_FLAG) && frame[0] & ISO15693_ADDRESSED) {
		/* The codec has to put the flag and the maker's code back by itself. */
		req.flags &= ~ISO15693_ADDRESSED;
		req.uid = req.params + !!strstr(what, "custom");
		req.params = req.uid + ISO15693_UID_SIZE;
	}
	req.len = frame + len - ISO15693_CRC_SIZE - req.params;
	EXPECT_EQ(len, iso15693_build(built, &req));
	EXPECT_MEM(frame, built, len);
}

TEST(requests_are_rebuilt_byte_for_byte)
{
	each_frame("request", rebuild);
}

static void read_response(const char *what, u8 *frame, size_t len)
{
	bool inventory = strstr(what, "inventory");
	u8 uid[ISO15693_UID_SIZE];

	EXPECT_EQ(len - 3, iso15693_parse(frame, len));
	EXPECT_EQ(inventory ? 0 : -EBADMSG, iso15693_parse_inventory(frame, len, uid));
	if (inventory)
		EXPECT_MEM(frame + 2, uid, sizeof(uid));
}

TEST(responses_are_read)
{
	each_frame("response", read_response);
}
