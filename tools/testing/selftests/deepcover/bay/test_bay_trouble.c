// SPDX-License-Identifier: GPL-2.0-only
/* Chips that cannot be asked, and chips that share the bay's bus */
#include "../lib/bay.h"

BAY_TEST_ON(two_authenticators_are_one_too_many, w1, tag)
{
	struct chip *clone = cartridge_new(bay, CARTRIDGE_CLONE, "");

	bay_start(bay);
	plug(clone);
	AWAIT(bay, "unproved", "crowded");
	EXPECT_STAYS(bay, "unproved", 12000);
	pull(clone);
	AWAIT(bay, "genuine", "");

	plug(clone);
	AWAIT(bay, "unproved", "crowded");
	pull(bay->chip);
	AWAIT(bay, "rejected", NULL);
}

/* Fresh from power-up, two DS28E39s show the same ID. */
BAY_TEST_ON(two_arrive_together, w1, tag)
{
	struct chip *other = cartridge_new(bay, CARTRIDGE_GENUINE, "");

	bay_add(bay);
	bay_bind(bay, "acme", bay_payload(bay, true));
	uevents_listen(bay);
	plug(bay->chip);
	plug(other);
	AWAIT(bay, "unproved", "crowded");
	EXPECT(!strstr(bay_uevents(bay), "genuine"));
}

static void come_and_go(struct bay *bay)
{
	bay_add(bay);
	AWAIT(bay, "empty", "");
	EXPECT_STAYS(bay, "empty", 2000);
	bay_start(bay);
	EXPECT_STAYS(bay, "genuine", 12000);
	pull(bay->chip);
	AWAIT(bay, "empty", "");
	EXPECT_EQ(1, bay_number(bay, "insertions"));
}

static struct chip *w1_bystander(struct bay *bay, const char *type)
{
	return chip_new(type, str("bus=%s live=1", bay->name));
}

static const char *w1_node(struct chip *chip)
{
	const u8 *id = chip->id;

	return str("/sys/bus/w1/devices/%02x-%02x%02x%02x%02x%02x%02x", id[0], id[6], id[5], id[4],
		   id[3], id[2], id[1]);
}

/* The clock has its own use for the command that wakes a DS28E39. */
TEST(bystanders_on_w1_are_left_alone)
{
	struct bay *bay = bay_prepare(BAY_w1, "");
	struct chip *serial = w1_bystander(bay, "ds2401"), *clock = w1_bystander(bay, "ds2415");
	const char *search = file_get(w1_path(clock, "w1_master_search"));
	long heard;

	come_and_go(bay);
	EXPECT(exists(w1_node(serial)) && exists(w1_node(clock)));
	EXPECT_STR(search, file_get(w1_path(clock, "w1_master_search")));

	/* The Skip ROM that wakes a chip at its arrival is all that they hear. */
	bay_start(bay);
	heard = sim_number(serial, "commands") + sim_number(clock, "commands");
	EXPECT_STAYS(bay, "genuine", 12000);
	pull(bay->chip);
	AWAIT(bay, "empty", "");
	EXPECT_STAYS(bay, "empty", 2000);
	EXPECT_EQ(heard, sim_number(serial, "commands") + sim_number(clock, "commands"));

	bay_start(bay);
	pull(serial);
	EXPECT_STAYS(bay, "genuine", 1000);
	plug(serial);
	EXPECT_STAYS(bay, "genuine", 1000);
}

TEST(a_bystander_on_i2c_is_left_alone)
{
	struct bay *bay = bay_prepare(BAY_i2c, "");
	struct chip *other = chip_new("max66242", str("bus=%s address=0x1a", bay->name));
	long commands = sim_number(chip_start(other), "commands");
	u8 page[PAGE];

	come_and_go(bay);
	EXPECT_EQ(commands, sim_number(other, "commands"));
	EXPECT_OK(page_read(other, 0, page));
	EXPECT_STR("", attr_get(other, "key"));
}

TEST(a_plain_tag_is_left_alone)
{
	struct bay *bay = bay_prepare(BAY_tag, "");
	struct chip *label = field_add(bay->reader, "iso15693", "");
	u8 page[PAGE];

	come_and_go(bay);
	EXPECT_OK(page_read(label, 0, page));
	EXPECT_EQ(0, sim_number(label, "eeprom_writes"));

	bay_start(bay);
	pull(label);
	EXPECT_STAYS(bay, "genuine", 1000);
	plug(label);
	EXPECT_STAYS(bay, "genuine", 1000);
}

TEST(a_scan_of_the_field_does_no_harm)
{
	struct bay *bay = bay_prepare(BAY_tag, "");

	bay_start(bay);
	for (int i = 0; i < 5; i++) {
		EXPECT_EQ(1, max66300_scan(bay->reader, 0));
		EXPECT_STAYS(bay, "genuine", 330);
	}
}

/* A chip that cannot be asked is tried again at least this often. */
#define BACKOFF_S	10

static struct bay *cannot_ask(const char *settings, const char *reason)
{
	struct bay *bay = bay_prepare(BAY_w1, settings);

	bay_add(bay);
	bay_bind(bay, "acme", bay_payload(bay, true));
	uevents_listen(bay);
	plug(bay->chip);
	AWAIT(bay, "unproved", reason);
	EXPECT_STAYS(bay, "unproved", 12000);
	EXPECT(!strstr(bay_uevents(bay), "genuine"));
	return bay;
}

TEST(no_strong_pull_up_w1)
{
	struct bay *bay = cannot_ask("pullup=none", "no_power");

	sim_set(bay->chip, "pullup", "resistor");
	sleep(BACKOFF_S);
	AWAIT(bay, "genuine", "");
}

TEST(a_disabled_chip_w1)
{
	struct bay *bay = cannot_ask("disabled=1", "disabled");

	pull(bay->chip);
	plug(cartridge_new(bay, CARTRIDGE_GENUINE, ""));
	AWAIT(bay, "genuine", "");
}

TEST(a_ds28e38_is_never_asked_for_its_key_w1)
{
	struct bay *bay = bay_prepare(BAY_w1, "device_version=0000");

	bay_add(bay);
	bay_bind(bay, "acme", bay_payload(bay, true));
	plug(bay->chip);
	sleep(15);
	EXPECT(bay_is(bay, "unproved") || bay_is(bay, "empty"));
	EXPECT_EQ(0, sim_number(bay->chip, "other_commands"));
}

TEST(a_jammed_chip_w1)
{
	struct bay *bay = bay_prepare(BAY_w1, "");

	bay_start(bay);
	sim_set(bay->chip, "stuck", "22");
	EXPECT_OK(bay_put(bay, "recheck_interval_ms", "1000"));
	AWAIT(bay, "unproved", "jammed");
	sim_set(bay->chip, "power_cycle", "1");
	AWAIT(bay, "genuine", "");
}

/* "Could not ask" is neither genuine nor a verdict against the chip. */
BAY_TEST(a_broken_line)
{
	static const char * const faults[] = {
		"stuck_low every=1", "stuck_high every=1", "flip every=7", "drop every=7",
	};

	bay_start(bay);
	EXPECT_OK(bay_put(bay, "recheck_interval_ms", "1000"));
	for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
		context("%s", faults[i]);
		uevents_listen(bay);
		sim_set(bay->chip, "fault", faults[i]);
		sleep(4);
		EXPECT(!bay_is(bay, "genuine"));
		/* I2C has no checksum, so there a damaged MAC looks like a wrong one. */
		EXPECT(bay->bus == BAY_i2c || !strstr(bay_uevents(bay), "rejected"));
		sim_set(bay->chip, "fault", "none");
		bay_changes(bay, now_ms() + 1000 * BACKOFF_S);
		AWAIT(bay, "genuine", "");
	}
	EXPECT_EQ(0, sim_number(bay->chip, "eeprom_writes"));
}

/* A copy that never finishes its answer must not inherit the state. */
BAY_TEST(a_copy_that_stalls)
{
	struct chip *copy = cartridge_new(bay, CARTRIDGE_COPY, "time_percent=10000");

	bay_start(bay);
	usleep(50000);
	pull(bay->chip);
	plug(copy);
	usleep(in_uml() ? 850000 : 5000000);
	EXPECT(!bay_is(bay, "genuine"));
	uevents_listen(bay);
	sleep(15);
	EXPECT(!strstr(bay_uevents(bay), "genuine"));
}

BAY_TEST(a_replayed_answer)
{
	struct chip *copy = cartridge_new(bay, CARTRIDGE_COPY, "");
	struct deepcover_auth auth = {};

	bay_start(bay);
	EXPECT_OK(CALL(bay_device(bay, bay->chip), AUTH, &auth));
	sim_set(copy, "replay", hex(auth.response, bay->bus == BAY_w1 ? 2 * PAGE : PAGE));
	pull(bay->chip);
	plug(copy);
	AWAIT(bay, "rejected", "bad_response");
}
