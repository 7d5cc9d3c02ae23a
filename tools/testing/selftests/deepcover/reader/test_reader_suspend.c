// SPDX-License-Identifier: GPL-2.0-only
/* Work at a reader that takes longer than the freezer waits */
#include "../lib/max66300.h"
#include "../lib/process.h"

static void expect_survives_suspend(void (*work)(struct chip *), struct chip *chip)
{
	pid_t worker = spawn();

	if (!worker) {
		work(chip);
		exit(0);
	}
	usleep(300000);
	suspend_system();
	EXPECT_EQ(0, reap(worker));
}

static void scan_slowly(struct chip *reader)
{
	struct deepcover_scan scan = { .flags = DEEPCOVER_SCAN_RESET, .reset_ms = 4000 };

	EXPECT_OK(CALL(reader, SCAN, &scan));
	EXPECT_EQ(10, scan.tags);
}

TEST(a_scan_gives_way)
{
	struct chip *reader = max66300_start("");

	for (int i = 0; i < 10; i++)
		field_place(reader, "iso15693", "block_count=1");
	expect_survives_suspend(scan_slowly, reader);
	EXPECT_EQ(0, sim_number(reader, "violations"));
}

static void read_all(struct chip *tag)
{
	u8 data[300];
	struct deepcover_io io = io_request(data, 0, sizeof(data));

	EXPECT_OK(CALL(tag, READ, &io));
	EXPECT_STR(sim_get(tag, "memory"), hex(data, sizeof(data)));
}

static void write_all(struct chip *tag)
{
	u8 data[300] = { [0] = 1, [299] = 2 };
	struct deepcover_io io = io_request(data, 0, sizeof(data));

	EXPECT_OK(CALL(tag, WRITE, &io));
	EXPECT_STR(hex(data, sizeof(data)), sim_get(tag, "memory"));
}

TEST(a_long_transfer_gives_way)
{
	struct chip *tag = field_add(max66300_start(""), "iso15693",
				     "block_size=1 block_count=300 memory=c0ffee");

	expect_survives_suspend(read_all, tag);
	expect_survives_suspend(write_all, tag);
}

/* Each of root's calls is on a tag of its own, so no tag's gate holds them back. */
TEST(many_verdicts_give_way)
{
	struct chip *reader = max66300_start(""), *tags[16];
	key_serial_t key = key_add("other", "secret " SLOT_SECRET);
	pid_t workers[ARRAY_SIZE(tags)];

	for (size_t i = 0; i < ARRAY_SIZE(tags); i++)
		tags[i] = field_place(reader, "max66240", "");
	EXPECT_EQ(ARRAY_SIZE(tags), max66300_scan(reader, 0));
	for (size_t i = 0; i < ARRAY_SIZE(tags); i++)
		field_open(reader, tags[i]);

	for (size_t i = 0; i < ARRAY_SIZE(tags); i++) {
		workers[i] = spawn();
		if (!workers[i])
			exit(verdict(tags[i], key) != DEEPCOVER_VERDICT_BAD_RESPONSE);
	}
	usleep(300000);
	suspend_system();
	for (size_t i = 0; i < ARRAY_SIZE(tags); i++)
		EXPECT_EQ(0, reap(workers[i]));
}
