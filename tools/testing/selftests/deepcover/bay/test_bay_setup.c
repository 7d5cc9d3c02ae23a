// SPDX-License-Identifier: GPL-2.0-only
/* Making and removing bays, and what becomes of the devices that were there */
#include <glob.h>

#include "../lib/bay.h"

static int add_line(const char *line)
{
	context("%s", line);
	return file_put(BAY_DRIVER "/new_bay", line);
}

static size_t count(const char *pattern)
{
	glob_t found;

	return glob(pattern, 0, NULL, &found) ? 0 : found.gl_pathc;
}

TEST(bad_lines)
{
	static const char * const names[] = {
		".", "..", "-a", "_a", "a/b", "a:b", "a%s", "\xc3\xa4",
		"a2345678901234567890123456789012",
	};
	static const char * const buses[] = {
		"", "spi0", "i2c-", "i2c-x", "i2c--1", "i2c-0x", "w1_bus_master", "deepcover",
		"deepcover0x", "../i2c-0",
	};
	static const char * const addresses[] = { "0", "0x80", "0x119", "-1", "x", "0x19 more" };
	struct bay *i2c = bay_prepare(BAY_i2c, ""), *w1 = bay_prepare(BAY_w1, "");
	struct bay *tag = bay_prepare(BAY_tag, "");
	struct chip *no_reader = max6624x_add("");

	EXPECT_EQ(-EINVAL, add_line(""));
	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		EXPECT_EQ(-EINVAL, add_line(str("%s %s", names[i], bay_bus_name(i2c))));
	for (size_t i = 0; i < ARRAY_SIZE(buses); i++)
		EXPECT_EQ(-EINVAL, add_line(str("%s %s", i2c->name, buses[i])));
	for (size_t i = 0; i < ARRAY_SIZE(addresses); i++)
		EXPECT_EQ(-EINVAL, add_line(str("%s %s %s", i2c->name, bay_bus_name(i2c),
						addresses[i])));
	EXPECT_EQ(-EINVAL, add_line(str("%s %s 0x19", w1->name, bay_bus_name(w1))));
	EXPECT_EQ(-EINVAL, add_line(str("%s %s 0x19", tag->name, bay_bus_name(tag))));
	EXPECT_EQ(-EINVAL, add_line(str("%04000d", 0)));

	EXPECT_EQ(-ENODEV, add_line(str("%s i2c-999", i2c->name)));
	EXPECT_EQ(-ENODEV, add_line(str("%s w1_bus_master999", i2c->name)));
	EXPECT_EQ(-ENODEV, add_line(str("%s deepcover999", i2c->name)));
	EXPECT_EQ(-ENODEV, add_line(str("%s %s", i2c->name, no_reader->name)));
	EXPECT_EQ(-ENODEV, file_put(BAY_DRIVER "/delete_bay", i2c->name));
	EXPECT_EQ(0, count("/sys/class/deepcover_bay/*"));

	i2c->name = str("%.31s", str("test-%d-Az_.456789012345678901234567890", getpid()));
	bay_start(i2c);
}

TEST(bad_intervals)
{
	static const char * const lines[] = { "", "x", "-1", "1.5", "99999999999" };
	struct bay *bay = bay_prepare(BAY_i2c, "");

	bay_add(bay);
	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		context("%s", lines[i]);
		EXPECT(bay_put(bay, "poll_interval_ms", lines[i]) < 0);
		EXPECT(bay_put(bay, "recheck_interval_ms", lines[i]) < 0);
	}
	EXPECT(bay_put(bay, "poll_interval_ms", "0") < 0);
	EXPECT_EQ(200, bay_number(bay, "poll_interval_ms"));
	EXPECT_EQ(10000, bay_number(bay, "recheck_interval_ms"));
}

BAY_TEST(one_name_and_one_place_for_each)
{
	struct bay *other = bay_prepare(bay->bus, "");

	bay_start(bay);
	EXPECT_EQ(-EEXIST, add_line(str("%s %s", bay->name, bay_bus_name(other))));
	EXPECT_EQ(-EBUSY, add_line(str("%s %s", other->name, bay_bus_name(bay))));
	bay_start(other);
	EXPECT_STAYS(bay, "genuine", 1000);

	bay_delete(bay);
	EXPECT_STAYS(other, "genuine", 1000);
	bay_start(bay);
}

BAY_TEST(a_firmware_node_claims_its_place_too)
{
	const char *second = str("%s-2", bay->name);

	bay_add_board(bay, "");
	bay_start(bay);
	EXPECT_EQ(-EPERM, file_put(BAY_DRIVER "/delete_bay", bay->name));
	EXPECT_EQ(-EBUSY, add_line(str("%s %s", second, bay_bus_name(bay))));
	EXPECT_STAYS(bay, "genuine", 1000);
	bay_delete(bay);

	/* The other way round, the node's bay may exist, but it does not get the chip. */
	bay_start(bay);
	item_new("bay", second, str("bus=%s channel=%s live=1",
				    bay->reader ? basename(bay->reader->sim) : bay->name,
				    bay->bus == BAY_w1 ? sim_get(bay->chip, "channel") : "0"));
	EXPECT_STAYS(bay, "genuine", 3000);
	bay->name = second;
	EXPECT(!exists(bay_path(bay, "chip")));
}

TEST(bad_nodes)
{
	struct bay *bay = bay_prepare(BAY_i2c, "");
	struct chip *board;

	kernel_said("");
	board = item_new("bay", str("%s!", bay->name), str("bus=%s live=1", bay->name));
	EXPECT(kernel_said("label"));
	sim_set(board, "live", "0");
	item_new("bay", bay->name, "address=0x119 live=1");
	EXPECT(kernel_said("address"));
	EXPECT_EQ(0, count("/sys/class/deepcover_bay/*"));
}

TEST(two_addresses_of_one_i2c_bus)
{
	struct bay *bay = bay_prepare(BAY_i2c, ""), second = *bay;

	second.chip = cartridge_new(bay, CARTRIDGE_GENUINE, "address=0x1a");
	second.name = str("%s-2", bay->name);
	EXPECT_OK(add_line(str("%s %s 0x1a", second.name, bay_bus_name(bay))));
	bay_open(&second);
	bay_start(&second);
	bay_add(bay);
	AWAIT(bay, "empty", "");
	bay_start(bay);

	bay_delete(&second);
	second.board = item_new("bay", second.name, str("bus=%s address=0x1a live=1", bay->name));
	bay_open(&second);
	bay_start(&second);
	EXPECT_STR(sim_get(second.chip, "id"), bay_get(&second, "id"));
}

TEST(an_address_that_another_kind_of_chip_has)
{
	struct bay *bay = bay_prepare(BAY_i2c, "");

	EXPECT_OK(file_put(str("/sys/bus/i2c/devices/%s/new_device", bay_bus_name(bay)),
			   "other-chip 0x19"));
	EXPECT_EQ(-EBUSY, add_line(str("%s %s", bay->name, bay_bus_name(bay))));
}

static void find_device(struct bay *bay)
{
	int steps = 0;

	if (!bay->reader) {
		chip_wait(bay->chip);
		return;
	}
	while (!field_find(bay->reader, bay->chip))
		keep_waiting(&steps, "the tag's device");
	field_open(bay->reader, bay->chip);
}

BAY_TEST(an_earlier_device_stands_aside)
{
	size_t devices = 1 + !!bay->reader;
	u8 page[PAGE];

	plug(bay->chip);
	if (bay->bus == BAY_i2c)
		EXPECT_OK(file_put(str("/sys/bus/i2c/devices/%s/new_device", bay_bus_name(bay)),
				   "max66242 0x19"));
	if (bay->reader)
		EXPECT_EQ(1, max66300_scan(bay->reader, 0));
	find_device(bay);

	bay_start(bay);
	EXPECT_STAYS(bay, "genuine", 25000);
	EXPECT_EQ(devices, count("/sys/class/deepcover/*"));

	bay_delete(bay);
	find_device(bay);
	EXPECT_OK(page_read(bay->chip, 0, page));
	EXPECT_EQ(devices, count("/sys/class/deepcover/*"));
	EXPECT_EQ(-ENOKEY, verdict(bay->chip, 0));
}

/* Firmware may describe the chip as well, and its driver may come later than the bay. */
TEST(a_later_i2c_client_stands_aside)
{
	struct bay *bay = bay_prepare(BAY_i2c, "");

	bay_start(bay);
	file_put(str("/sys/bus/i2c/devices/%s/new_device", bay_bus_name(bay)), "max66242 0x19");
	EXPECT_STAYS(bay, "genuine", 2000);
	EXPECT_EQ(1, count("/sys/class/deepcover/*"));
}

BAY_TEST(without_a_bay_the_bus_is_silent)
{
	long bytes;

	bay_start(bay);
	pull(bay->chip);
	AWAIT(bay, "empty", "");
	bay_delete(bay);

	/* The w1 core takes ten searches to forget a chip. */
	sleep(bay->bus == BAY_w1 ? 120 : 1);
	if (bay->bus != BAY_w1)
		plug(bay->chip);
	bytes = sim_number(bay->chip, "wire_bytes");
	sleep(5);
	EXPECT_EQ(bytes, sim_number(bay->chip, "wire_bytes"));
	EXPECT_EQ(!!bay->reader, count("/sys/class/deepcover/*"));
}
