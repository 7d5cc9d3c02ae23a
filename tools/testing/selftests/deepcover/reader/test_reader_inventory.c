// SPDX-License-Identifier: GPL-2.0-only
/* No tag stays hidden, whatever the reader's inventory does and however a tag keeps Quiet */
#include "../lib/max66300.h"

#define SMALL_TAG	"block_count=1"

static bool finding_is(struct chip *reader, const char *form)
{
	return strstr(file_get(max66300_debug_path(reader, "findings")),
		      str("inventory: %s\n", form));
}

static void set_present(struct chip **tags, int count, int present)
{
	for (int i = 0; i < count; i++)
		sim_set(tags[i], "present", i < present ? "1" : "0");
}

TEST(every_inventory_finds_every_tag)
{
	static const struct {
		const char *settings, *finding;
		bool unreadable;
	} readers[] = {
		{ "", "without-crc", false },
		{ "inventory_quiets=0 quiet_crc=neither wrong_form=sent", "without-crc", false },
		{ "inventory_crc=yes wrong_form=sent", "with-crc", false },
		{ "inventory_crc=yes wrong_form=silence", "with-crc", false },
		{ "inventory_crc=yes wrong_form=08", "with-crc", false },
		{ "inventory_crc=neither wrong_form=sent", "host", false },
		{ "inventory_reply_crc=0 inventory_after=2", "host", true },
		{ "inventory_before=8 inventory_after=8", "host", true },
		{ "inventory_uid_reversed=1", "host", true },
		{ "inventory_replies=joined", "host", true },
		{ "inventory_replies=first", "host", false },
		{ "inventory_replies=none", "host", false },
		{ "inventory_end=12", "host", false },
		{ "inventory_end=silence", "host", false },
		{ "inventory_end=00 transport=spi", "host", true },
	};

	for (size_t i = 0; i < ARRAY_SIZE(readers); i++) {
		struct chip *reader, *tags[3];

		context("%s", readers[i].settings);
		kernel_said("");
		reader = max66300_start(readers[i].settings);
		for (int n = 0; n < 3; n++)
			tags[n] = field_place(reader, "iso15693",
					      str(SMALL_TAG " id=e00400000000000%d present=0", n));

		/* One in an empty field, two beside it, and all three at once */
		set_present(tags, 3, 1);
		EXPECT_EQ(1, max66300_scan(reader, 0));
		set_present(tags, 3, 3);
		EXPECT_EQ(3, max66300_scan(reader, 0));
		set_present(tags, 3, 0);
		EXPECT_EQ(0, max66300_scan(reader, 0));
		set_present(tags, 3, 3);
		EXPECT_EQ(3, max66300_scan(reader, 0));

		EXPECT(finding_is(reader, readers[i].finding));
		EXPECT_EQ(readers[i].unreadable, kernel_said("cannot read the reader's inventory"));
		sim_set(reader, "live", "0");
	}
}

/* The reader makes a tag Quiet before it reports it. */
TEST(a_lost_report_hides_no_tag)
{
	struct chip *reader = max66300_start(""), *tags[3];

	for (int n = 0; n < 3; n++)
		tags[n] = field_place(reader, "iso15693",
				      str(SMALL_TAG " id=e00400000000000%d", n));
	EXPECT_EQ(3, max66300_scan(reader, 0));

	for (int stays = 0; stays < 2; stays++) {
		for (long bytes = 0; bytes < 130; bytes += 20) {
			context("%d staying, byte %ld", stays, bytes);
			set_present(tags, 3, stays);
			EXPECT_EQ(stays, max66300_scan(reader, 0));
			set_present(tags, 3, 3);
			sim_set(reader, "fault", str("stuck_high,at=%ld", bytes));
			EXPECT_EQ(3, max66300_scan(reader, 0));
			EXPECT_EQ(1, sim_number(reader, "fault_hits"));
		}
	}
}

/* General Read may report a collision as silence, or as a fault of the antenna. */
TEST(the_readers_inventory_covers_for_our_search)
{
	struct chip *reader = max66300_start(""), *tags[2];

	for (int n = 0; n < 2; n++)
		tags[n] = field_place(reader, "iso15693", SMALL_TAG);
	for (int round = 0; round < 2; round++) {
		sim_set(reader, "collision_ack", round ? "01" : "15");
		set_present(tags, 2, 2);
		EXPECT_EQ(2, max66300_scan(reader, 0));
		set_present(tags, 2, 0);
		EXPECT_EQ(0, max66300_scan(reader, 0));
	}
}

/* The tag keeps its power, and so stays Quiet, but the reader cannot hear it. */
static void miss_a_scan(struct chip *reader, struct chip *tag)
{
	sim_set(tag, "fault", "late,every=1,value=2");
	EXPECT_EQ(1, max66300_scan(reader, 0));
	EXPECT_EQ(1, max66300_scan(reader, 0));
	sim_set(tag, "fault", "none");
}

TEST(a_tag_that_misses_a_scan_is_found_again)
{
	static const char * const models[] = { "generic", "tagit_standard" };
	struct chip *reader = max66300_start("");
	struct chip *stays = field_add(reader, "max66240", "");

	sim_set(stays, "scratchpad", SLOT_BINDING);
	for (size_t i = 0; i < ARRAY_SIZE(models); i++) {
		struct chip *tag = field_add(reader, "iso15693", str("model=%s", models[i]));

		context("%s", models[i]);
		miss_a_scan(reader, tag);
		EXPECT_EQ(2, max66300_scan(reader, 0));
		sim_set(tag, "present", "0");
	}
	EXPECT_STR(SLOT_BINDING, sim_get(stays, "scratchpad"));
}

TEST(a_scan_by_family_takes_back_only_that_family)
{
	struct deepcover_scan scan = { .flags = DEEPCOVER_SCAN_AFI, .afi = 0x41 };
	struct chip *reader = max66300_start(""), *tag;

	field_add(reader, "iso15693", SMALL_TAG);
	tag = field_add(reader, "iso15693", SMALL_TAG " afi=32");
	miss_a_scan(reader, tag);
	EXPECT_OK(CALL(reader, SCAN, &scan));
	EXPECT_EQ(1, scan.tags);
	scan = (struct deepcover_scan){ .flags = DEEPCOVER_SCAN_AFI, .afi = 0x32 };
	EXPECT_OK(CALL(reader, SCAN, &scan));
	EXPECT_EQ(2, scan.tags);
}

TEST(a_tag_whose_set_up_failed_is_tried_again)
{
	struct chip *reader = max66300_start(""), *tag;

	field_add(reader, "iso15693", SMALL_TAG);
	/* Its inventory response is whole, but its system information is cut short. */
	tag = field_place(reader, "iso15693", SMALL_TAG " fault=length_crc,every=1,value=9");
	EXPECT_EQ(1, max66300_scan(reader, 0));
	EXPECT_STR("quiet", sim_get(tag, "state"));
	sim_set(tag, "fault", "none");
	EXPECT_EQ(2, max66300_scan(reader, 0));
}

TEST(polling_gets_round_to_a_quiet_tag_among_many_that_left)
{
	struct chip *reader = max66300_start(""), *visitors[9], *tag;
	int steps = 0;

	field_add(reader, "iso15693", SMALL_TAG);
	for (int n = 0; n < 9; n++)
		visitors[n] = field_place(reader, "iso15693", SMALL_TAG);
	tag = field_add(reader, "iso15693", SMALL_TAG);
	set_present(visitors, 9, 0);
	EXPECT_EQ(2, max66300_scan(reader, 0));
	miss_a_scan(reader, tag);

	EXPECT_OK(attr_put(reader, "poll_interval_ms", "50"));
	while (!field_find(reader, tag))
		keep_waiting(&steps, "the tag to come back");
}
