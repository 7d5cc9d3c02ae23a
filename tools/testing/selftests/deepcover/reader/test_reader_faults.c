// SPDX-License-Identifier: GPL-2.0-only
/* Faults on the reader's line and in its field: a specific error, and the next call works */
#include <poll.h>
#include <sys/wait.h>

#include "../lib/max66300.h"

#define GENUINE		DEEPCOVER_VERDICT_GENUINE
#define NOT_GENUINE	DEEPCOVER_VERDICT_BAD_RESPONSE
#define DERIVED_KEY	"reader slot=0 " SLOT_DERIVATION

static struct chip *reader, *tag;
static bool struck;

static void start(const char *settings)
{
	u8 memory[2 * PAGE];

	randomize(memory, sizeof(memory));
	reader = max66300_start(settings);
	tag = field_add(reader, "max66240", str("secret=" SLOT_SECRET " memory=%s",
						hex(memory, sizeof(memory))));
}

/* Returns the error; data that comes must be right. */
static int checked_read(unsigned int page)
{
	u8 data[PAGE];
	int error = page_read(tag, page, data);

	if (!error)
		EXPECT_MEM(sim_page(tag, page), data, PAGE);
	return error;
}

/*
 * Has @fault strike @victim at bytes all through @operation, after a run
 * without "struck" that counts them. SPI costs more, so it gets fewer.
 */
static void sweep(struct chip *victim, const char *fault, long strikes, void (*operation)(void))
{
	long bytes, step;

	struck = false;
	sim_set(victim, "fault", "none");
	operation();
	sim_set(victim, "fault", "none");
	operation();
	struck = true;
	bytes = sim_number(victim, "wire_bytes");
	step = bytes / strikes * (max66300_on_spi ? 3 : 1) | 1;

	for (long at = 0; at < bytes; at += step) {
		context("%s at byte %ld of %ld", fault, at, bytes);
		sim_set(victim, "fault", str("%s,at=%ld", fault, at));
		operation();
	}
}

static void read_survives(void)
{
	EXPECT_OK(checked_read(0));
	EXPECT_OK(checked_read(1));
}

TEST_BOTH(one_glitch_on_the_line_is_mended)
{
	static const char * const faults[] = {
		"flip", "flip,value=128", "drop", "stuck_low", "stuck_high", "length",
		"length_crc", "late,value=300", "power",
	};

	start("");
	for (size_t i = 0; i < ARRAY_SIZE(faults); i++)
		sweep(reader, faults[i], 16, read_survives);
}

TEST(one_glitch_on_the_air_is_mended)
{
	static const char * const faults[] = { "flip", "drop", "stuck_high", "length", "power" };

	start("");
	for (size_t i = 0; i < ARRAY_SIZE(faults); i++)
		sweep(tag, faults[i], 12, read_survives);
}

TEST_BOTH(lasting_faults_are_errors_and_not_verdicts)
{
	static const struct {
		struct chip **victim;
		const char *fault;
		int error;
	} rows[] = {
		{ &reader, "flip,every=3", -EBADMSG },
		{ &reader, "length,value=255,every=1", -EBADMSG },
		{ &reader, "length_crc,value=255,every=1", -EBADMSG },
		{ &reader, "length_crc,value=2,every=1", -EBADMSG },
		{ &reader, "result,value=1,every=1", -ENETDOWN },
		{ &reader, "stuck_high,every=1", -ETIMEDOUT },
		{ &reader, "remove", -ETIMEDOUT },
		{ &tag, "flip,at=48,every=1", -ETIMEDOUT },
		{ &tag, "length_crc,value=130,every=1", -EBADMSG },
		{ &tag, "result,value=15,every=1", -EIO },
		{ &tag, "remove", -ETIMEDOUT },
	};
	key_serial_t key = key_add("acme", "secret " SLOT_SECRET);

	start("");
	EXPECT_EQ(GENUINE, verdict(tag, key));
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		context("%s of the %s", rows[i].fault, rows[i].victim == &tag ? "tag" : "reader");
		sim_set(*rows[i].victim, "fault", rows[i].fault);
		EXPECT_EQ(rows[i].error, verdict(tag, key));
		sim_set(*rows[i].victim, "fault", "none");
		sim_set(*rows[i].victim, "present", "1");
		EXPECT_EQ(GENUINE, verdict(tag, key));
	}
}

TEST_BOTH(a_silent_reader_keeps_its_tags)
{
	start("");
	sim_set(reader, "present", "0");
	EXPECT_EQ(-ETIMEDOUT, max66300_scan(reader, 0));
	EXPECT_STR("ETIMEDOUT", attr_get(reader, "pages/0/data"));
	EXPECT_EQ(-ETIMEDOUT, attr_put(reader, "coil", "0"));
	EXPECT_STR("1", attr_get(reader, "coil"));
	sim_set(reader, "present", "1");
	EXPECT_EQ(1, max66300_scan(reader, 0));
	EXPECT_OK(checked_read(0));
}

static void come_back(void)
{
	sim_set(tag, "fault", "none");
	sim_set(tag, "present", "1");
}

static void authenticate_while_leaving(void)
{
	EXPECT_STR(struck ? "ETIMEDOUT" : "1", attr_get(tag, "authentic"));
	if (struck) {
		come_back();
		EXPECT_STR("1", attr_get(tag, "authentic"));
	}
}

static void write_while_leaving(void)
{
	u8 data[4];
	struct deepcover_io io = io_request(data, PAGE, sizeof(data));
	long writes = sim_number(tag, "write_cycles");
	int error;

	randomize(data, sizeof(data));
	error = CALL(tag, WRITE, &io);
	if (struck) {
		/* "No answer" must mean that nothing has changed. */
		if (error != -ECOMM) {
			EXPECT_EQ(-ETIMEDOUT, error);
			EXPECT_EQ(writes, sim_number(tag, "write_cycles"));
		}
		come_back();
		io = io_request(data, PAGE, sizeof(data));
		error = CALL(tag, WRITE, &io);
	}
	EXPECT_OK(error);
	EXPECT_MEM(data, sim_page(tag, 1), sizeof(data));
}

TEST_BOTH(a_tag_leaves_in_the_middle)
{
	start("");
	key_bind(tag, "acme", "secret " SLOT_SECRET);
	sweep(tag, "remove", 12, authenticate_while_leaving);
	sim_set(tag, "protection", "0010");
	sweep(tag, "remove", 18, write_while_leaving);
}

/* Each reply is late until the call has failed, so that several are still to come. */
TEST_BOTH(a_late_reply_answers_no_other_request)
{
	struct chip *first, *second;

	reader = max66300_start("");
	first = field_add(reader, "iso15693", "memory=11111111");
	second = field_add(reader, "iso15693", "memory=22222222");

	for (int ms = 220; ms < 1200; ms += ms / (max66300_on_spi ? 2 : 12)) {
		const char *data;

		context("%d ms late", ms);
		sim_set(reader, "fault", str("late,every=1,value=%d", ms));
		data = attr_get(first, "pages/0/data");
		EXPECT(!strcmp(data, "11111111") || *data == 'E');
		sim_set(reader, "fault", "none");
		data = attr_get(second, "pages/0/data");
		EXPECT_STR("22222222", *data == 'E' ? attr_get(second, "pages/0/data") : data);
	}
}

TEST_BOTH(a_late_ok_never_passes_a_clone)
{
	key_serial_t key = key_add("acme", "reader slot=0");
	struct chip *clone;

	start("");
	clone = field_add(reader, "max66240", "");
	EXPECT_EQ(GENUINE, verdict(tag, key));
	EXPECT_EQ(NOT_GENUINE, verdict(clone, key));

	/* From byte 95 on, the scratchpad is written and the reader has been told to judge. */
	for (int ms = 450; ms < 3000; ms += ms / (max66300_on_spi ? 1 : 4)) {
		for (int every = 0; every < 2; every++) {
			context("%d ms late, every=%d", ms, every);
			sim_set(reader, "fault", str("late,at=95,every=%d,value=%d", every, ms));
			EXPECT(verdict(tag, key) != NOT_GENUINE);
			EXPECT(sim_number(reader, "fault_hits"));
			sim_set(reader, "fault", "none");
			EXPECT(verdict(clone, key) != GENUINE);
			sleep(3);
			EXPECT_EQ(NOT_GENUINE, verdict(clone, key));
		}
	}
}

TEST_BOTH(a_restarted_reader_gets_its_settings_back)
{
	for (int field = 0; field < 2; field++) {
		context("field_at_power_up=%d", field);
		start(str("field_at_power_up=%d", field));
		EXPECT_OK(attr_put(reader, "afe", "02004873"));
		EXPECT_EQ(1, max66300_scan(reader, 0));

		/* Unnoticed, and found by a scan */
		sim_set(reader, "power_cycle", "1");
		EXPECT_EQ(1, max66300_scan(reader, 0));
		EXPECT_STR("02004873", sim_get(reader, "afe"));

		/* Unnoticed, and a tag is wanted first */
		sim_set(reader, "power_cycle", "1");
		EXPECT_OK(checked_read(0));
		key_bind(tag, "acme", "reader slot=0");
		sim_set(reader, "power_cycle", "1");
		EXPECT_STR("1", attr_get(tag, "authentic"));

		/* In the middle of a call, which the next makes good */
		sim_set(reader, "fault", "power,at=30");
		EXPECT_OK(checked_read(0));
		EXPECT_OK(checked_read(0));
		EXPECT_STR("02004873", sim_get(reader, "afe"));

		EXPECT_OK(attr_put(reader, "coil", "0"));
		EXPECT_EQ(0, max66300_scan(reader, 0));
		sim_set(reader, "power_cycle", "1");
		EXPECT_EQ(0, max66300_scan(reader, 0));
		EXPECT_STR("0", sim_get(reader, "field"));
	}
}

static void blank_clone_is_rejected(void)
{
	EXPECT_STR("0", attr_get(tag, "authentic"));
}

/* After a restart the reader computes with a blank secret, which any tag can have. */
TEST_BOTH(a_restart_never_passes_a_clone)
{
	start("");
	sim_set(tag, "secret", str("%064d", 0));
	key_bind(tag, "acme", DERIVED_KEY);
	sweep(reader, "power", 18, blank_clone_is_rejected);
}

static void roll_once(void)
{
	sim_set(reader, "secrets", SLOT_SECRET);
	EXPECT_OK(slot_install(reader, 0, DEEPCOVER_SECRET_COMPUTE, DERIVED_KEY));
	EXPECT_STR(sim_get(tag, "secret"), strndup(sim_get(reader, "secrets"), 64));
}

TEST_BOTH(a_disturbed_roll_happens_once_and_rightly)
{
	start("");
	EXPECT_OK(slot_install(tag, 0, 0, "master " SLOT_SECRET " id=ffffffffffffffff "
			       SLOT_DERIVATION));
	sweep(reader, "power", 40, roll_once);
	sweep(reader, "flip", 20, roll_once);
}

TEST_BOTH(tags_are_found_and_judged_through_noise)
{
	key_serial_t key = key_add("acme", "secret " SLOT_SECRET);
	int answered = 0;

	start("");
	field_place(reader, "iso15693", "");
	field_place(reader, "max66242", "");
	sim_set(reader, "noise", "600");
	sim_set(tag, "noise", "600");
	for (int i = 0; i < 12; i++) {
		int tags = max66300_scan(reader, 0), result = verdict(tag, key);

		EXPECT(tags < 0 || field_find(reader, tag));
		EXPECT(result != NOT_GENUINE);
		answered += tags == 3 && result == GENUINE;
	}
	EXPECT(answered >= 8);
}

TEST_BOTH(a_failed_probe_says_what_to_check)
{
	static const struct {
		const char *settings, *advice;
	} rows[] = {
		{ "present=0", ": check its power" },
		{ "fault=flip,every=3", ": check the port's speed" },
		{ "factory_byte=aa", ": check the port's speed" },
		{ "transport=spi gpios=none", "cannot get the busy GPIO" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		context("%s", rows[i].settings);
		kernel_said("");
		reader = max66300_new(rows[i].settings);
		sim_set(reader, "live", "1");
		EXPECT(kernel_said(rows[i].advice));
		EXPECT(!chip_find(reader));
	}
}

static int call(int which)
{
	struct deepcover_random random = { .length = 64 };
	int result;

	switch (which) {
	case 0:
		result = max66300_scan(reader, 0);
		return result < 0 ? result : 0;
	case 1:
		return CALL(reader, RANDOM, &random);
	default:
		result = verdict(tag, 0);
		return result == GENUINE ? 0 : result;
	}
}

/* Starts callers that must each end with ENODEV, and with no other error first. */
static void start_callers(void)
{
	start("");
	key_bind(tag, "acme", "secret " SLOT_SECRET);
	EXPECT_OK(attr_put(field_add(reader, "max66242", ""), "peripheral_bus", "1"));
	EXPECT_OK(attr_put(reader, "poll_interval_ms", "30"));

	for (int which = 0; which < 4; which++) {
		int error;

		if (fork())
			continue;
		while (!(error = call(which)))
			usleep(20000);
		EXPECT_EQ(-ENODEV, error);
		exit(0);
	}
	usleep(300000);
}

static void expect_callers_end(void)
{
	struct pollfd files[] = { { .fd = reader->fd }, { .fd = tag->fd } };
	int status;

	while (wait(&status) > 0)
		EXPECT_EQ(0, status);
	EXPECT_EQ(2, poll(files, 2, 0));
	EXPECT(files[0].revents & files[1].revents & POLLHUP);
	EXPECT(!exists(max66300_debug_path(reader, "")));
}

TEST_BOTH(the_reader_is_removed_under_its_callers)
{
	start_callers();
	sim_set(reader, "live", "0");
	expect_callers_end();
}

TEST_BOTH(the_driver_is_unloaded_under_its_callers)
{
	const char *module = str("deepcover_max66300_%s", max66300_on_spi ? "spi" : "serdev");

	start_callers();
	EXPECT_OK(run(str("rmmod %s", module)));
	expect_callers_end();
	EXPECT_OK(run(str("modprobe %s", module)));
}
