// SPDX-License-Identifier: GPL-2.0-only
/* A reader's field: tags that come and go, and the settings that shape it */
#include <linux/netlink.h>
#include <sys/socket.h>

#include "../lib/max66300.h"

static int listen_to_uevents(void)
{
	struct sockaddr_nl group = { .nl_family = AF_NETLINK, .nl_groups = 1 };
	int fd = socket(AF_NETLINK, SOCK_DGRAM | SOCK_NONBLOCK, NETLINK_KOBJECT_UEVENT);

	EXPECT_OK(sys(bind(fd, (struct sockaddr *)&group, sizeof(group))));
	return fd;
}

/* The class's next uevent as one line, or "" */
static const char *next_uevent(int fd)
{
	char text[2048];
	long size;

	while ((size = recv(fd, text, sizeof(text) - 1, 0)) > 0) {
		text[size] = 0;
		while (size--)
			text[size] = text[size] ?: ' ';
		if (strstr(text, " SUBSYSTEM=deepcover "))
			return strdup(text);
	}
	return "";
}

static void expect_uevent(int fd, const char *action, struct chip *reader, struct chip *tag)
{
	const char *event = next_uevent(fd);

	context("%s", event);
	EXPECT(strstr(event, str(" ACTION=%s ", action)));
	EXPECT(strstr(event, str("/%s/%s ", reader->name, tag->name)));
	EXPECT(strstr(event, " DEEPCOVER_TYPE=max66240 "));
	EXPECT(strstr(event, str(" DEEPCOVER_ID=%s ", sim_get(tag, "id"))));
	EXPECT_STR("", next_uevent(fd));
}

TEST_BOTH(probe_describes_the_reader)
{
	struct chip *reader = max66300_start("manufacturer_id=1234 status=01020304");
	struct deepcover_info info;

	EXPECT_STR("max66300", attr_get(reader, "type"));
	EXPECT_STR("1234", attr_get(reader, "manufacturer_id"));
	EXPECT_STR("0 0 0 0", attr_get(reader, "secrets_locked"));
	EXPECT_STR("ENOENT", attr_get(reader, "authentic"));
	EXPECT_OK(CALL(reader, INFO, &info));
	EXPECT_EQ(0x04030201, info.version);
	EXPECT(info.features & DEEPCOVER_FEATURE_READER);

	EXPECT_STR("02004473", attr_get(reader, "afe"));
	EXPECT_STR("00", sim_get(reader, "manager"));
	EXPECT_EQ(1, sim_number(reader, "pin_resets"));
	EXPECT_EQ(0, sim_number(reader, "violations"));
	EXPECT_EQ(0, sim_number(reader, "eeprom_writes"));
}

TEST_BOTH(a_tag_comes_goes_and_returns)
{
	struct chip *reader = max66300_start("");
	int uevents = listen_to_uevents();
	struct chip *tag = field_add(reader, "max66240", "memory=c0ffee");
	struct chip gone = *tag;
	u8 data[PAGE];

	expect_uevent(uevents, "add", reader, tag);
	EXPECT_STR(sim_get(tag, "uid"), attr_get(tag, "uid"));
	EXPECT_EQ(1, max66300_scan(reader, 0));
	EXPECT_STR("", next_uevent(uevents));

	sim_set(tag, "present", "0");
	EXPECT_EQ(-ETIMEDOUT, page_read(tag, 0, data));
	EXPECT_EQ(0, max66300_scan(reader, 0));
	expect_uevent(uevents, "remove", reader, tag);

	sim_set(tag, "present", "1");
	EXPECT_EQ(1, max66300_scan(reader, 0));
	expect_uevent(uevents, "add", reader, field_open(reader, tag));
	EXPECT_EQ(-ENODEV, page_read(&gone, 0, data));
	EXPECT_OK(page_read(tag, 0, data));
	EXPECT_MEM(sim_page(tag, 0), data, PAGE);
}

TEST_BOTH(twenty_tags_are_found_and_each_authenticates)
{
	key_serial_t key = key_add("acme", "secret " SLOT_SECRET);
	struct chip *reader = max66300_start("");
	struct chip *tags[20];

	for (size_t i = 0; i < ARRAY_SIZE(tags); i++)
		tags[i] = field_place(reader, i % 2 ? "max66242" : "max66240",
				      "secret=" SLOT_SECRET);
	EXPECT_EQ(20, max66300_scan(reader, 0));

	for (size_t i = 0; i < ARRAY_SIZE(tags); i++) {
		context("tag %zu", i);
		EXPECT_EQ(DEEPCOVER_VERDICT_GENUINE, verdict(field_open(reader, tags[i]), key));
		EXPECT_STR(i % 2 ? "max66242" : "max66240", attr_get(tags[i], "type"));
	}

	sim_set(tags[7], "present", "0");
	EXPECT_EQ(19, max66300_scan(reader, 0));
	EXPECT(!field_find(reader, tags[7]));
	EXPECT_EQ(0, sim_number(reader, "violations"));
}

TEST(two_readers_keep_their_own_tags)
{
	struct chip *first = max66300_start(""), *second = max66300_start("transport=spi");
	struct chip *tag = field_add(first, "max66240", "");

	EXPECT_EQ(0, max66300_scan(second, 0));
	field_add(second, "iso15693", "");
	sim_set(second, "live", "0");
	EXPECT_STR(hex(sim_page(tag, 0), PAGE), attr_get(tag, "pages/0/data"));
}

TEST_BOTH(a_page_written_over_i2c_is_verified_over_rf)
{
	struct chip *reader = max66300_start("");
	struct chip *tag = field_add(reader, "max66242", "bus=board secret=" SLOT_SECRET);
	struct chip wired = *tag;
	u8 data[PAGE];

	wired.fd = -1;
	chip_wait(&wired);
	EXPECT(strcmp(wired.name, tag->name));
	key_bind(tag, "acme", "secret " SLOT_SECRET);

	/* The second time, the RF side remembers a page that is out of date. */
	for (int round = 0; round < 2; round++) {
		randomize(data, PAGE);
		EXPECT_OK(page_write(&wired, 5, data));
		EXPECT_STR(hex(data, PAGE), attr_get(tag, "pages/5/verified"));
	}
}

TEST_BOTH(scan_flags)
{
	static const struct {
		const char *words, *request;
		bool resets;
	} rows[] = {
		{ "", "0206832401", false }, { "1", "0206832401", false },
		{ "tune", "0206802401", false }, { "reset", "0204f001", true },
		{ "reset tune", "0206802401", true },
	};
	struct chip *reader = max66300_start("");
	struct chip *tag = field_add(reader, "max66240", "");

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		context("'%s'", rows[i].words);
		sim_set(tag, "scratchpad", SLOT_BINDING);
		sim_set(reader, "log", "");
		EXPECT_OK(attr_put(reader, "scan", rows[i].words));
		EXPECT(strstr(sim_get(reader, "log"), rows[i].request));
		EXPECT_EQ(rows[i].resets, !!strcmp(SLOT_BINDING, sim_get(tag, "scratchpad")));
		EXPECT_STR(tag->name, field_find(reader, tag) ?: "gone");
	}
	EXPECT_EQ(-EINVAL, attr_put(reader, "scan", "now"));
}

TEST(scan_by_family_and_with_a_long_reset)
{
	static const struct deepcover_scan bad[] = {
		{ .flags = 8 }, { .afi = 1 }, { .flags = DEEPCOVER_SCAN_AFI, .afi = 256 },
		{ .reset_ms = 1 }, { .flags = DEEPCOVER_SCAN_RESET, .reset_ms = 8001 },
	};
	struct deepcover_scan scan = { .flags = DEEPCOVER_SCAN_AFI, .afi = 0x32 };
	struct chip *reader = max66300_start("");
	struct chip *known = field_add(reader, "iso15693", "afi=11");
	struct chip *wanted = field_place(reader, "max66240", "afi=32");
	struct chip *other = field_place(reader, "max66240", "afi=41");

	EXPECT_OK(CALL(reader, SCAN, &scan));
	EXPECT(field_find(reader, known) && field_find(reader, wanted));
	EXPECT(!field_find(reader, other));

	sim_set(reader, "log", "");
	scan = (struct deepcover_scan){ .flags = DEEPCOVER_SCAN_RESET, .reset_ms = 8000 };
	EXPECT_OK(CALL(reader, SCAN, &scan));
	EXPECT_EQ(3, scan.tags);
	EXPECT(strstr(sim_get(reader, "log"), "0204f0f5"));

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		context("bad request %zu", i);
		scan = bad[i];
		EXPECT_EQ(-EINVAL, CALL(reader, SCAN, &scan));
	}
}

TEST_BOTH(polling_follows_the_field_and_spares_tags_in_use)
{
	struct chip *reader = max66300_start("");
	struct chip *busy = field_add(reader, "max66240", "secret=" SLOT_SECRET);
	struct chip *visitor = field_place(reader, "iso15693", "");
	key_serial_t key = key_add("acme", "secret " SLOT_SECRET);
	long resets = sim_number(reader, "rf_resets");
	int steps = 0;

	sim_set(reader, "fault", "none");
	sleep(2);
	EXPECT_EQ(0, sim_number(reader, "wire_bytes"));

	EXPECT_OK(attr_put(reader, "poll_interval_ms", "50"));
	EXPECT_STR("50", attr_get(reader, "poll_interval_ms"));
	while (!field_find(reader, visitor))
		keep_waiting(&steps, "the tag to come");
	for (int i = 0; i < 3; i++)
		EXPECT_EQ(DEEPCOVER_VERDICT_GENUINE, verdict(busy, key));

	sim_set(busy, "scratchpad", SLOT_BINDING);
	sim_set(visitor, "present", "0");
	while (field_find(reader, visitor))
		keep_waiting(&steps, "the tag to go");

	EXPECT_OK(attr_put(reader, "poll_interval_ms", "0"));
	EXPECT_EQ(1, max66300_scan(reader, 0));
	EXPECT_EQ(resets, sim_number(reader, "rf_resets"));
	EXPECT_STR(SLOT_BINDING, sim_get(busy, "scratchpad"));
	sim_set(reader, "fault", "none");
	sleep(2);
	EXPECT_EQ(0, sim_number(reader, "wire_bytes"));
}

TEST(one_missed_answer_removes_nothing)
{
	struct chip *reader = max66300_start("");
	struct chip *tag = field_add(reader, "max66240", "");
	u8 data[PAGE];
	long bytes;

	sim_set(tag, "fault", "none");
	EXPECT_EQ(1, max66300_scan(reader, 0));
	bytes = sim_number(tag, "wire_bytes");
	for (long at = 0; at < bytes; at++) {
		context("silence from byte %ld", at);
		sim_set(tag, "fault", str("stuck_high,at=%ld", at));
		EXPECT_EQ(1, max66300_scan(reader, 0));
		EXPECT_EQ(1, sim_number(tag, "fault_hits"));
	}
	EXPECT_OK(page_read(tag, 0, data));
}

TEST_BOTH(afe_and_coil)
{
	struct chip *reader = max66300_start("");
	struct chip *tag = field_add(reader, "max66240", "");

	EXPECT_OK(attr_put(reader, "afe", "02004873"));
	EXPECT_EQ(-EINVAL, attr_put(reader, "afe", "0a004473"));
	EXPECT_STR("02004873", attr_get(reader, "afe"));
	EXPECT_STR("02004873", sim_get(reader, "afe"));
	EXPECT_EQ(1, max66300_scan(reader, 0));

	EXPECT_OK(attr_put(reader, "coil", "0"));
	EXPECT_STR("0", attr_get(reader, "coil"));
	EXPECT_STR("ETIMEDOUT", attr_get(tag, "pages/0/data"));
	EXPECT_EQ(0, max66300_scan(reader, DEEPCOVER_SCAN_RESET));
	EXPECT_STR("0", sim_get(reader, "field"));

	EXPECT_OK(attr_put(reader, "coil", "1"));
	EXPECT_EQ(1, max66300_scan(reader, 0));
}

TEST_BOTH(debug_commands)
{
	struct chip *reader = max66300_start("status=01020304");
	struct chip *tag = field_add(reader, "iso15693", "memory=c0ffee00");
	const char *mode = max66300_debug_path(reader, "debug_mode");

	EXPECT_STR("01020304", file_get(max66300_debug_path(reader, "status")));
	EXPECT_STR("inventory: without-crc\nlost-messages: 0",
		   file_get(max66300_debug_path(reader, "findings")));
	EXPECT_EQ(-EINVAL, file_put(mode, "3"));

	for (int i = 1; i <= 2; i++) {
		EXPECT_OK(file_put(mode, str("%d", i)));
		EXPECT_EQ(i, sim_number(reader, "debug_mode"));
		EXPECT_STR("EBUSY", attr_get(tag, "pages/0/data"));
		EXPECT(strstr(file_get(max66300_debug_path(reader, "debug_data")), "00c0ffee00"));
		EXPECT(strstr(file_get(max66300_debug_path(reader, "raw_data")), "00c0ffee00"));
		EXPECT(strstr(file_get(max66300_debug_path(reader, "capture_data")), "00c0ffee00"));
	}
	EXPECT_OK(file_put(mode, "0"));
	EXPECT_STR("c0ffee00", attr_get(tag, "pages/0/data"));
}

static int send_frame(struct chip *reader, const char *request, const char **response)
{
	struct deepcover_frame frame = {
		.request_length = strlen(request) / 2, .response_length = 5,
	};
	int error;

	unhex(frame.request, frame.request_length, request);
	error = CALL(reader, FRAME, &frame);
	*response = error ? "" : hex(frame.response, frame.response_length);
	return error;
}

TEST_BOTH(raw_frames)
{
	struct chip *reader = max66300_start("");
	struct chip *tag = field_add(reader, "iso15693", "id=e004000000000001 memory=c0ffee00");
	struct chip read_only = { .fd = must_open(node_path(reader), O_RDONLY) };
	const char *response;

	EXPECT_OK(send_frame(reader, "222001000000000004e000", &response));
	EXPECT_STR("00c0ffee00", response);
	EXPECT_OK(send_frame(reader, "222001000000000004e0ff", &response));
	EXPECT_STR("0110", response);
	EXPECT_EQ(-ETIMEDOUT, send_frame(reader, "222002000000000004e000", &response));
	EXPECT_OK(send_frame(reader, "222601000000000004e0", &response));
	EXPECT_STR("ready", sim_get(tag, "state"));
	EXPECT_OK(send_frame(reader, "220201000000000004e0", &response));
	EXPECT_STR("quiet", sim_get(tag, "state"));

	sim_set(reader, "fault", "none");
	EXPECT_EQ(-EINVAL, send_frame(reader, "22", &response));
	EXPECT_EQ(-EBADF, send_frame(&read_only, "0226", &response));
	EXPECT_OK(sys(seteuid(65534)));
	EXPECT_EQ(-EPERM, send_frame(reader, "0226", &response));
	EXPECT_EQ(0, sim_number(reader, "wire_bytes"));
}

TEST_BOTH(suspend_and_resume)
{
	struct chip *reader = max66300_start("");
	struct chip *stays = field_add(reader, "max66240", "");
	struct chip *leaves = field_add(reader, "iso15693", "");
	int steps = 0;

	EXPECT_OK(attr_put(reader, "afe", "02004873"));
	sim_set(leaves, "present", "0");
	sim_set(stays, "scratchpad", SLOT_BINDING);
	sim_set(reader, "log", "");

	suspend_system();
	while (field_find(reader, leaves))
		keep_waiting(&steps, "the scan after the resume");

	EXPECT(strstr(sim_get(reader, "log"), "0204fe01"));
	EXPECT(strcmp(SLOT_BINDING, sim_get(stays, "scratchpad")));
	EXPECT_STR("02004873", sim_get(reader, "afe"));
	EXPECT_STR(hex(sim_page(stays, 0), PAGE), attr_get(stays, "pages/0/data"));
	EXPECT_EQ(0, sim_number(reader, "violations"));
}

TEST_BOTH(an_unbound_reader_sleeps)
{
	struct chip *reader = max66300_start("");
	const char *device = sim_get(reader, "bus_device");

	EXPECT_STR("0", sim_get(reader, "asleep"));
	EXPECT_OK(file_put(attr_path(reader, "device/driver/unbind"), device));
	EXPECT_STR("0", sim_get(reader, "coil"));
	EXPECT_STR("1", sim_get(reader, "asleep"));
}
