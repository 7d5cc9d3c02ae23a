// SPDX-License-Identifier: GPL-2.0-only
/* Properties of the drivers' parsers, compiled for user space, over seeded inputs */
#include <linux/kernel.h>

#include "../../../../../drivers/deepcover/core/trust.h"
#include "../../../../../drivers/deepcover/iso15693/codec.h"
#include "../../../../../drivers/deepcover/max66300/frame.h"
#include "../lib/harness.h"

#define ROUNDS	2000

static unsigned int below(unsigned int limit)
{
	return random() % limit;
}

/* Mostly the bytes that mean something to the frame parser */
static void fill(u8 *bytes, size_t size)
{
	while (size--)
		bytes[size] = below(2) ? below(8) : below(256);
}

static void start_round(int round)
{
	context("seed %d", round);
	srandom(round);
}

TEST(a_frame_survives_any_split)
{
	for (int round = 0; round < ROUNDS; round++) {
		u8 body[MAX66300_BODY_MAX], seen[MAX66300_BODY_MAX], wire[MAX66300_FRAME_MAX];
		struct max66300_parser parser = { };
		size_t length, size;

		start_round(round);
		length = 2 + below(sizeof(body) - 1);
		fill(body, length);
		size = max66300_frame_build(wire, body, length);

		max66300_parser_feed(&parser, (u8[]){ 0x00, 0xff, MAX66300_ETX }, below(4));
		for (size_t at = 0; at < size;) {
			EXPECT_EQ(0, max66300_parser_take(&parser, seen, false));
			at += max66300_parser_feed(&parser, wire + at, 1 + below(size - at));
		}
		EXPECT_EQ(length, max66300_parser_take(&parser, seen, false));
		EXPECT_MEM(body, seen, length);
	}
}

TEST(a_frame_is_found_behind_a_damaged_one)
{
	for (int round = 0; round < ROUNDS; round++) {
		u8 body[40], seen[MAX66300_BODY_MAX], wire[2 * (sizeof(body) + MAX66300_FRAMING)];
		struct max66300_parser parser = { };
		size_t size, length, last = 0;

		start_round(round);
		for (size_t i = 0; i < sizeof(body); i++)
			body[i] = 0x10 + below(0xf0);
		size = max66300_frame_build(wire, body, sizeof(body));
		wire[below(size)] ^= 1 << below(8);
		body[0]--;
		size += max66300_frame_build(wire + size, body, sizeof(body));

		EXPECT_EQ(size, max66300_parser_feed(&parser, wire, size));
		while ((length = max66300_parser_take(&parser, seen, true))) {
			EXPECT_EQ(0, last);
			last = length;
		}
		EXPECT_EQ(sizeof(body), last);
		EXPECT_MEM(body, seen, sizeof(body));
	}
}

TEST(a_flipped_bit_spoils_any_tag_response)
{
	for (int round = 0; round < ROUNDS; round++) {
		u8 frame[ISO15693_FRAME_MAX];
		size_t size;

		start_round(round);
		size = 1 + below(sizeof(frame) - ISO15693_CRC_SIZE);
		fill(frame, size);
		frame[0] &= ~ISO15693_ERROR_FLAG;
		size = iso15693_add_crc(frame, size);
		EXPECT_EQ(size - ISO15693_OVERHEAD, iso15693_parse(frame, size));

		frame[below(size)] ^= 1 << below(8);
		EXPECT_EQ(-EBADMSG, iso15693_parse(frame, size));
	}
}

static int parse_words(const char **words, size_t count, struct deepcover_key *key)
{
	struct deepcover_trust trust = { };
	struct deepcover_parse parse = { };
	int ret;
	static const char * const blanks[] = { " ", "\t", "\n", "\r\n", "  " };
	const char *text = "";

	for (size_t i = 0; i < count; i++)
		text = str("%s%s%s", text, words[i], blanks[below(ARRAY_SIZE(blanks))]);
	ret = deepcover_key_parse((char *)text, &trust, &parse);
	*key = trust.clauses[0];
	return ret;
}

TEST(a_key_needs_each_option_once_in_any_order)
{
	for (int round = 0; round < ROUNDS / 10; round++) {
		struct deepcover_key key;
		const char *words[6];
		unsigned int page;
		u8 bytes[3][32];

		start_round(round);
		fill(bytes[0], sizeof(bytes[0]));
		fill(bytes[1], sizeof(bytes[1]));
		fill(bytes[2], sizeof(bytes[2]));
		page = below(16);
		words[0] = "master";
		words[1] = hex(bytes[0], 32);
		words[2 + round % 3] = str("binding=%s", hex(bytes[1], 32));
		words[2 + (round + 1) % 3] = str("partial=%s", hex(bytes[2], 32));
		words[2 + (round + 2) % 3] = str("page=%u", page);
		words[5] = words[2 + below(3)];

		EXPECT_EQ(-EINVAL, parse_words(words, below(5), &key));
		EXPECT_EQ(-EINVAL, parse_words(words, 6, &key));
		EXPECT_OK(parse_words(words, 5, &key));
		EXPECT_MEM(bytes[0], key.secret, 32);
		EXPECT_MEM(bytes[1], key.binding, 32);
		EXPECT_MEM(bytes[2], key.partial, 32);
		EXPECT_EQ(page, key.binding_page);
	}
}
