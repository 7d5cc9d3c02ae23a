// SPDX-License-Identifier: GPL-2.0-only
/* The driver against each reading of what the data sheets leave open */
#include "../lib/max66300.h"

struct reading {
	const char *reader, *tag;
};

static void expect_all_works(const struct reading *reading)
{
	struct chip *reader, *tag, *plain;
	u8 data[4];
	struct deepcover_io io = io_request(data, PAGE, sizeof(data));

	context("reader: %s; tag: %s", reading->reader, reading->tag);
	reader = max66300_start(reading->reader);
	tag = field_place(reader, "max66242", str("protection=0010 afi_locked=1 %s", reading->tag));
	plain = field_place(reader, "iso15693", "");
	EXPECT_EQ(2, max66300_scan(reader, DEEPCOVER_SCAN_TUNE));
	EXPECT_STR("max66242", attr_get(field_open(reader, tag), "type"));

	EXPECT_OK(slot_install(tag, 0, 0, "master " SLOT_SECRET " " SLOT_DERIVATION));
	key_bind(tag, "acme", "reader slot=0 " SLOT_DERIVATION);
	randomize(data, sizeof(data));
	EXPECT_OK(CALL(tag, WRITE, &io));
	EXPECT_MEM(data, sim_page(tag, 1), sizeof(data));
	EXPECT_STR("1", attr_get(tag, "authentic"));
	io = io_request(data, 0, sizeof(data));
	EXPECT_OK(CALL(tag, WRITE, &io));

	/* A tag's own error has to get through. */
	EXPECT_EQ(-EROFS, attr_put(tag, "afi", "01"));

	sim_set(plain, "present", "0");
	EXPECT_EQ(1, max66300_scan(reader, 0));
	EXPECT_STR("quiet", sim_get(tag, "state"));
	EXPECT_STR("02004473", sim_get(reader, "afe"));
	EXPECT_EQ(0, sim_number(reader, "violations"));
	sim_set(reader, "live", "0");
}

TEST(readings_that_the_driver_takes)
{
	static const struct reading readings[] = {
		{ "checks_crc=1 error_ack=00", "" },
		{ "error_ack=0b general_errors=1 inventory_crc=yes", "" },
		{ "error_ack=0e short_scratchpad=1 afe_reset_first=1", "" },
		{ "high_rate=0 field_at_power_up=0", "unknown_command=error" },
		{ "high_rate_bytes=0 high_rate_ack=01", "" },
		{ "high_rate_bytes=16 high_rate_ack=0b", "" },
		{ "inventory_crc=yes quiet_crc=yes inventory_reply_flags=0", "" },
		{ "inventory_crc=either quiet_crc=neither inventory_reply_crc=0", "" },
		{ "inventory_reply_flags=0 inventory_reply_crc=0 split=1 stray=open", "" },
		{ "inventory_crc=neither gpios=none", "" },
		{ "inventory_crc=neither checks_crc=1 general_errors=1", "" },
		{ "inventory_reset_last=1 split=257", "" },
		{ "inventory_afe_last=1", "rom_id_wrapped=1" },
		{ "stray=reply", "" },
		{ "stray=reply stray_byte=00", "" },
		{ "transport=spi spi_resume=1 spi_idle=00 inventory_crc=yes gpios=busy", "" },
		{ "transport=spi spi_idle=55 inventory_crc=neither high_rate=0", "" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(readings); i++)
		expect_all_works(&readings[i]);
}

TEST(a_max66240_may_refuse_what_it_lacks)
{
	struct chip *tag = field_add(max66300_start(""), "max66240", "unknown_command=error");

	EXPECT_STR("max66240", attr_get(tag, "type"));
}

TEST(the_drivers_own_search_finds_many)
{
	struct chip *reader = max66300_start("inventory_crc=neither");

	/* These differ only in the bits that a search comes to last. */
	for (int i = 0; i < 10; i++)
		field_place(reader, "iso15693", str("id=e0040000000%x0001 block_count=1", i));
	EXPECT_EQ(10, max66300_scan(reader, 0));
	EXPECT(strstr(file_get(max66300_debug_path(reader, "findings")), "inventory: host\n"));
}

/* These would need a change to the driver. Until then, they must harm no tag. */
TEST(readings_that_leave_tags_without_a_device)
{
	static const char * const readings[] = {
		"general_layout=delay_first", "general_layout=length_last", "general_reply_crc=0",
		"afe_high_first=1",
	};
	key_serial_t key = key_add("acme", "secret " SLOT_SECRET);

	for (size_t i = 0; i < ARRAY_SIZE(readings); i++) {
		struct chip *reader = max66300_start(readings[i]);
		struct chip *tag = field_place(reader, "max66240", "secret=" SLOT_SECRET);

		context("%s", readings[i]);
		if (max66300_scan(reader, 0) > 0)
			EXPECT(verdict(field_open(reader, tag), key) !=
			       DEEPCOVER_VERDICT_BAD_RESPONSE);
		EXPECT_EQ(0, sim_number(tag, "write_cycles"));
		EXPECT_OK(attr_put(reader, "pages/0/data", SLOT_BINDING));
	}
}

TEST(a_tag_that_wants_bare_commands_is_not_written)
{
	struct chip *reader = max66300_start("");
	struct chip *tag = field_add(reader, "max66242", "bare_commands=1 secret=" SLOT_SECRET);

	EXPECT_STR("max66240", attr_get(tag, "type"));
	EXPECT_EQ(DEEPCOVER_VERDICT_GENUINE, verdict(tag, key_add("acme", "secret " SLOT_SECRET)));
	EXPECT(attr_put(tag, "pages/0/data", SLOT_BINDING) < 0);
	EXPECT_EQ(0, sim_number(tag, "write_cycles"));
}
