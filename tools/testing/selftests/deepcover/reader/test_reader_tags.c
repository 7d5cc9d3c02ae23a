// SPDX-License-Identifier: GPL-2.0-only
/* What only tags have: AFI and DSFID, other makers' memory, and a sensor behind a MAX66242 */
#include <glob.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>

#include "../lib/max66300.h"

static int locked_error = -EROFS;

static int lock_setting(struct chip *tag, const u8 *id, unsigned int setting, unsigned int value)
{
	struct deepcover_lock_setting request = { .setting = setting, .value = value };

	memcpy(request.id, id, sizeof(request.id));
	return CALL(tag, LOCK_SETTING, &request);
}

static void check_byte(struct chip *reader, struct chip *tag, const char *name, int setting)
{
	const char *locked = str("%s_locked", name);

	context("%s of %s", name, tag->sim);
	EXPECT_OK(attr_put(tag, name, "a5"));
	EXPECT_STR("a5", sim_get(tag, name));
	EXPECT_STR("a5", attr_get(tag, name));
	EXPECT_EQ(-EINVAL, attr_put(tag, name, "100"));

	EXPECT_EQ(-ESTALE, lock_setting(tag, tag->id, setting, 0xa4));
	EXPECT_EQ(-ESTALE, lock_setting(tag, reader->id, setting, 0xa5));
	EXPECT_STR("0", sim_get(tag, locked));
	for (int i = 0; i < 2; i++) {
		EXPECT_OK(lock_setting(tag, tag->id, setting, 0xa5));
		EXPECT_STR("1", sim_get(tag, locked));
	}
	EXPECT_EQ(locked_error, attr_put(tag, name, "00"));
	EXPECT_STR("a5", sim_get(tag, name));
}

TEST_BOTH(afi_and_dsfid_lock)
{
	static const char * const types[] = { "max66240", "max66242", "iso15693" };
	struct chip *reader = max66300_start("");

	for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
		struct chip *tag = field_add(reader, types[i], "");

		check_byte(reader, tag, "afi", DEEPCOVER_SETTING_AFI);
		check_byte(reader, tag, "dsfid", DEEPCOVER_SETTING_DSFID);
	}
}

TEST_BOTH(plain_tags_of_several_shapes)
{
	static const struct {
		unsigned int size, count;
		const char *settings;
	} shapes[] = {
		{ 4, 28, "" },
		{ 1, 3, "option_flag=refused" },
		{ 32, 8, "option_flag=required" },
		{ 4, 256, "read_multiple=0" },
		{ 8, 37, "system_info=no_size" },
		{ 4, 64, "system_info=none" },
		{ 4, 5, "system_info=none unknown_command=error" },
	};
	struct chip *reader = max66300_start("");

	for (size_t i = 0; i < ARRAY_SIZE(shapes); i++) {
		unsigned int size = shapes[i].size, count = shapes[i].count;
		struct deepcover_io io;
		u8 data[2 * PAGE], back[2 * PAGE];
		struct chip *tag;
		const char *memory;

		context("%u blocks of %u, %s", count, size, shapes[i].settings);
		tag = field_add(reader, "iso15693", str("block_size=%u block_count=%u locked=0 %s",
							size, count, shapes[i].settings));
		EXPECT_STR("iso15693", attr_get(tag, "type"));
		EXPECT_STR(sim_get(tag, "id"), attr_get(tag, "uid"));
		EXPECT_STR(str("%u", size), attr_get(tag, "page_size"));
		EXPECT_STR(str("%u", count), attr_get(tag, "page_count"));
		EXPECT_STR("ENOENT", attr_get(tag, "authentic"));

		/* The last block, and the byte before it */
		randomize(data, sizeof(data));
		io = io_request(data, (count - 1) * size - 1, size + 1);
		EXPECT_OK(CALL(tag, WRITE, &io));
		memory = sim_get(tag, "memory");
		EXPECT_STR(str("00%s", hex(data, size + 1)), memory + 2 * io.offset - 2);
		io = io_request(back, io.offset, io.length);
		EXPECT_OK(CALL(tag, READ, &io));
		EXPECT_MEM(data, back, size + 1);

		EXPECT_STR("write", attr_get(tag, "pages/0/protection"));
		EXPECT_STR("none", attr_get(tag, "pages/1/protection"));
		io = io_request(data, 0, 2 * size);
		EXPECT_EQ(-EROFS, CALL(tag, WRITE, &io));
		io = io_request(data, count * size, 1);
		EXPECT_EQ(-ERANGE, CALL(tag, WRITE, &io));
		EXPECT_STR(memory, sim_get(tag, "memory"));
		sim_set(tag, "present", "0");
	}
}

TEST(each_makers_bytes_lock)
{
	static const char * const models[] = { "icode_slix2", "m24lr64", "st25dv64" };
	struct chip *reader = max66300_start(""), *tag;

	for (size_t i = 0; i < ARRAY_SIZE(models); i++) {
		/* An ICODE does not say why it refuses. */
		locked_error = i ? -EROFS : -EIO;
		tag = field_add(reader, "iso15693", str("model=%s block_count=1 %s", models[i],
							i == 1 ? "system_info=none" : ""));
		check_byte(reader, tag, "afi", DEEPCOVER_SETTING_AFI);
		check_byte(reader, tag, "dsfid", DEEPCOVER_SETTING_DSFID);
	}

	/* The reader has no way to fetch a Tag-it's answer to a lock, or to any change of DSFID. */
	tag = field_add(reader, "iso15693", "model=tagit_plus block_count=1");
	check_byte(reader, tag, "afi", DEEPCOVER_SETTING_AFI);
	EXPECT_OK(attr_put(tag, "dsfid", "a5"));
	EXPECT_EQ(-ECOMM, lock_setting(tag, tag->id, DEEPCOVER_SETTING_DSFID, 0xa5));
	EXPECT_STR("1", sim_get(tag, "dsfid_locked"));
}

TEST(each_makers_blocks_are_all_reached)
{
	static const struct {
		const char *model;
		unsigned int count;
	} rows[] = {
		{ "icode_slix2", 80 }, { "tagit_plus", 64 }, { "tagit_standard", 11 },
		{ "m24lr64", 2048 }, { "st25dv64", 2048 }, { "generic block_count=260", 260 },
	};
	struct chip *reader = max66300_start("");

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		unsigned int last = rows[i].count - 1, blocks[] = { 0, 255, 256, last - 1 };
		struct chip *tag;

		context("%s", rows[i].model);
		tag = field_add(reader, "iso15693", str("model=%s locked=%u", rows[i].model, last));
		EXPECT_STR(str("%u", rows[i].count), attr_get(tag, "page_count"));
		EXPECT_STR("write", attr_get(tag, page_file(last, "protection")));
		EXPECT_EQ(-EROFS, attr_put(tag, page_file(last, "data"), "c0ffee00"));

		for (int n = 0; n < 4; n++)
			if (blocks[n] < last)
				EXPECT_OK(attr_put(tag, page_file(blocks[n], "data"),
						   str("c0ff%04x", blocks[n])));
		for (int n = 0; n < 4; n++) {
			const char *data = str("c0ff%04x", blocks[n]);

			if (blocks[n] < last)
				EXPECT_STR(data, attr_get(tag, page_file(blocks[n], "data")));
			if (blocks[n] < last && blocks[n] < 500)
				EXPECT_MEM(data, sim_get(tag, "memory") + 8 * blocks[n], 8);
		}
		sim_set(tag, "present", "0");
	}
}

/* The block counts writes, so it never reads back as it was written. */
TEST(one_write_adds_one_to_a_counter)
{
	struct chip *tag = field_add(max66300_start(""), "iso15693",
				     str("model=icode_slix2 memory=%0632d05", 0));
	unsigned int count = 5;
	long bytes;

	sim_set(tag, "fault", "none");
	EXPECT_EQ(-EIO, attr_put(tag, "pages/79/data", "01000000"));
	bytes = sim_number(tag, "wire_bytes");
	EXPECT_STR("06000000", attr_get(tag, "pages/79/data"));

	for (long at = 0; at < bytes; at += 3, count++) {
		context("a flip at byte %ld", at);
		sim_set(tag, "fault", str("flip,at=%ld", at));
		EXPECT_EQ(-EIO, attr_put(tag, "pages/79/data", "01000000"));
		EXPECT_STR(str("%02x000000", count + 2), attr_get(tag, "pages/79/data"));
	}
}

static const char *find_path(const char *pattern)
{
	glob_t paths;

	return glob(pattern, 0, NULL, &paths) ? NULL : paths.gl_pathv[0];
}

/* Switches the tag's bus on, and returns the adapter's directory. */
static const char *open_bus(struct chip *tag)
{
	EXPECT(!find_path(attr_path(tag, "i2c-*")));
	EXPECT_OK(attr_put(tag, "peripheral_bus", "1"));
	EXPECT_STR("1", attr_get(tag, "peripheral_bus"));
	EXPECT(find_path(attr_path(tag, "i2c-*")));
	return find_path(attr_path(tag, "i2c-*"));
}

static int read_two_bytes(const char *adapter, int address, u8 *data)
{
	struct i2c_msg message = { .addr = address, .flags = I2C_M_RD, .len = 2, .buf = data };
	struct i2c_rdwr_ioctl_data transfer = { &message, 1 };
	const char *node = str("/dev/%s", basename(adapter));
	int fd, result;

	if (!exists(node))
		EXPECT_OK(run("modprobe i2c-dev"));
	fd = must_open(node, O_RDWR);
	result = sys(ioctl(fd, I2C_RDWR, &transfer));
	close(fd);
	return result < 0 ? result : 0;
}

TEST_BOTH(a_sensor_read_is_the_kits_example)
{
	struct chip *reader = max66300_start("high_rate=0");
	struct chip *tag = field_add(reader, "max66242", "id=e0d5e70600002b11 temperature=-12500");
	const char *adapter = open_bus(tag);
	u8 data[2];

	EXPECT_STR("e02b00800006e7d5", attr_get(tag, "uid"));
	sim_set(reader, "log", "");
	EXPECT_OK(read_two_bytes(adapter, 0x48, data));
	EXPECT_STR("021790064c1d20a22bd5e7060080002be0100191028e525803", sim_get(reader, "log"));
	EXPECT_STR("f380", hex(data, 2));

	EXPECT_EQ(-ENXIO, read_two_bytes(adapter, 0x49, data));
	/* With the other order of the response, the data reads as a missing acknowledge. */
	sim_set(tag, "acks_last", "1");
	EXPECT_EQ(-ENXIO, read_two_bytes(adapter, 0x48, data));
	sim_set(tag, "sensor", "stuck");
	EXPECT_EQ(-EIO, read_two_bytes(adapter, 0x48, data));

	EXPECT_OK(attr_put(tag, "peripheral_bus", "0"));
	EXPECT(!exists(adapter));
	EXPECT_STR("ENOENT", attr_get(field_add(reader, "max66240", ""), "peripheral_bus"));
}

TEST_BOTH(the_lm75_driver_reads_through_a_tag)
{
	struct chip *reader = max66300_start("");
	struct chip *tag = field_add(reader, "max66242", "temperature=36500");
	const char *adapter = open_bus(tag), *hwmon;

	if (!exists("/sys/bus/i2c/drivers/lm75"))
		EXPECT_OK(run("modprobe lm75"));
	EXPECT_OK(file_put(str("%s/new_device", adapter), "lm75 0x48"));
	hwmon = find_path(str("%s/*-0048/hwmon/hwmon*", adapter));
	EXPECT(hwmon);

	EXPECT_STR("36500", file_get(str("%s/temp1_input", hwmon)));
	sim_set(tag, "temperature", "-500");
	EXPECT_STR("-500", file_get(str("%s/temp1_input", hwmon)));
	EXPECT_OK(file_put(str("%s/temp1_max", hwmon), "42000"));
	EXPECT_STR("42000", file_get(str("%s/temp1_max", hwmon)));

	sim_set(tag, "present", "0");
	EXPECT_STR("ETIMEDOUT", file_get(str("%s/temp1_input", hwmon)));
	EXPECT_EQ(0, max66300_scan(reader, 0));
	EXPECT(!exists(hwmon));
}

/* An open adapter cannot be deleted, and anyone in the i2c group can hold one. */
TEST(an_open_adapter_does_not_stall_the_field)
{
	struct chip *reader = max66300_start("");
	struct chip *tag = field_add(reader, "max66242", "");
	const char *adapter = open_bus(tag);
	u8 data[2];
	int fd;

	EXPECT_OK(read_two_bytes(adapter, 0x48, data));
	fd = must_open(str("/dev/%s", basename(adapter)), O_RDWR);
	EXPECT_OK(sys(ioctl(fd, I2C_SLAVE, 0x48)));
	sim_set(tag, "present", "0");

	alarm(60);
	EXPECT_EQ(0, max66300_scan(reader, 0));
	EXPECT(!field_find(reader, tag));
	EXPECT_EQ(-ENODEV, sys(read(fd, data, 2)));
	field_add(reader, "iso15693", "");
}
