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

#define MODEL_BANS	40

/* A whole payload, as the parser should find it */
struct model {
	struct deepcover_trust trust;
	u8 bans[MODEL_BANS][DEEPCOVER_ID_SIZE];
	const char *sources[DEEPCOVER_KEY_CLAUSES_MAX];
};

static const char *make_clause(struct deepcover_key *key, const char **source)
{
	static const char * const names[] = { "ban", "use=all", "a:b", "secret" };
	const char *secret;

	key->kind = below(DEEPCOVER_KEY_MASTER + 1);
	if (key->kind <= DEEPCOVER_KEY_DEVICE) {
		fill(key->public_key, sizeof(key->public_key));
		key->certificate_pages[1] = 1;
		if (key->kind == DEEPCOVER_KEY_DEVICE)
			return str("device %s", hex(key->public_key, 64));

		key->certificate_pages[0] = 2 + below(5);
		return str("authority %s pages=%u,1", hex(key->public_key, 64),
			   key->certificate_pages[0]);
	}

	/* A name may look like any other word. */
	key->source = below(3);
	if (key->source) {
		*source = names[below(ARRAY_SIZE(names))];
		secret = str(key->source == DEEPCOVER_SOURCE_TRUSTED ? "trusted:%s" :
								       "encrypted:%s", *source);
	} else {
		fill(key->secret, sizeof(key->secret));
		secret = hex(key->secret, 32);
	}
	if (key->kind == DEEPCOVER_KEY_SECRET)
		return str("secret %s", secret);

	key->derived = true;
	key->binding_page = below(16);
	fill(key->partial, sizeof(key->partial));
	return str("master %s page=%u partial=%s binding=%064d", secret, key->binding_page,
		   hex(key->partial, 32), 0);
}

static const char *make_bans(struct model *model)
{
	const char *text = "ban";

	for (int left = 1 + below(2); left--;) {
		u8 *id = model->bans[model->trust.ban_count++];

		fill(id, DEEPCOVER_ID_SIZE);
		text = str("%s\n%s", text, hex(id, DEEPCOVER_ID_SIZE));
	}
	return text;
}

/* Lists of bans, "use" and "uses" come anywhere among the clauses. */
static char *make_payload(struct model *model, unsigned int clauses)
{
	static const char * const uses[] = { "verify", "write", "all" };
	unsigned int use_at = below(clauses + 3), uses_at = below(clauses + 3);
	struct deepcover_trust *trust = &model->trust;
	char *text = "";

	memset(model, 0, sizeof(*model));
	trust->count = clauses;
	trust->use = DEEPCOVER_USE_ALL;
	trust->uses_page = -1;

	for (unsigned int i = 0; i <= clauses; i++) {
		if (i == use_at) {
			trust->use = below(3);
			text = str("%s use=%s", text, uses[trust->use]);
		}
		if (!below(3))
			text = str("%s %s", text, make_bans(model));
		if (i == uses_at) {
			trust->uses_page = below(16);
			text = str("%s uses=%d", text, trust->uses_page);
		}
		if (i < clauses)
			text = str("%s %s", text,
				   make_clause(&trust->clauses[i], &model->sources[i]));
	}
	return text;
}

static int parse_whole(const char *text, unsigned int ban_room, struct model *seen)
{
	struct deepcover_parse parse = { .ban_room = ban_room };
	int ret;

	memset(seen, 0, sizeof(*seen));
	seen->trust.bans = seen->bans;
	ret = deepcover_key_parse(strdup(text), &seen->trust, &parse);
	memcpy(seen->sources, parse.sources, sizeof(seen->sources));
	EXPECT_EQ(!!ret, !!parse.why);
	return ret;
}

TEST(a_payload_means_the_sum_of_its_parts)
{
	for (int round = 0; round < ROUNDS / 4; round++) {
		struct model model, seen;
		const char *text;

		start_round(round);
		text = make_payload(&model, 1 + round % DEEPCOVER_KEY_CLAUSES_MAX);
		EXPECT_OK(parse_whole(text, model.trust.ban_count, &seen));
		EXPECT_EQ(model.trust.count, seen.trust.count);
		EXPECT_EQ(model.trust.use, seen.trust.use);
		EXPECT_EQ(model.trust.uses_page, seen.trust.uses_page);
		EXPECT_EQ(model.trust.ban_count, seen.trust.ban_count);
		EXPECT_MEM(model.bans, seen.bans, sizeof(seen.bans));
		EXPECT_MEM(model.trust.clauses, seen.trust.clauses, sizeof(seen.trust.clauses));
		for (int i = 0; i < DEEPCOVER_KEY_CLAUSES_MAX; i++)
			EXPECT_STR(model.sources[i] ?: "", seen.sources[i] ?: "");
	}
}

TEST(a_payload_is_refused_for_one_part_too_many)
{
	for (int round = 0; round < ROUNDS / 10; round++) {
		struct model model, seen;
		const char *text;

		start_round(round);
		text = make_payload(&model, DEEPCOVER_KEY_CLAUSES_MAX);
		EXPECT_EQ(-E2BIG, parse_whole(str("%s secret %064d", text, 0), MODEL_BANS, &seen));
		EXPECT_EQ(-E2BIG, parse_whole(str("%s ban %016d", text, 0), model.trust.ban_count,
					      &seen));
		EXPECT_EQ(-EINVAL, parse_whole(str("%s ban", text), MODEL_BANS, &seen));
		EXPECT_EQ(-EINVAL, parse_whole(str("use=all %s use=all", text), MODEL_BANS, &seen));
		EXPECT_EQ(-EINVAL, parse_whole(str("uses=1 %s uses=1", text), MODEL_BANS, &seen));
		EXPECT_EQ(-EINVAL, parse_whole(make_payload(&model, 0), MODEL_BANS, &seen));
	}
}
