// SPDX-License-Identifier: GPL-2.0-only
/* The DS28E39 on its 1-Wire bus: waking, plugging, neighbours and power */
#include "../lib/ds28e39.h"

#define ZERO_NODE	"4d-000000000000"

/* Long enough for the master to search, wake a chip and search again */
#define SEARCHES	35

/* No help from the test: only the master's own searches may find the chip. */
static void expect_found(struct chip *chip)
{
	u8 data[PAGE];
	int steps = 0;

	while (!chip_find(chip)) {
		if (++steps > SEARCHES)
			fail("%s got no device", sim_get(chip, "id"));
		sleep(1);
	}
	chip_wait(chip);
	EXPECT_OK(page_read(chip, 2, data));
	EXPECT_MEM(sim_page(chip, 2), data, PAGE);
}

static void expect_device_count(long count)
{
	long seen = 0;

	for (int i = 0; i < 16; i++)
		seen += exists(str("/sys/class/deepcover/deepcover%d", i));
	EXPECT_EQ(count, seen);
}

/* The bus "shared", with nothing on it and no searches */
static struct chip *empty_bus(void)
{
	struct chip *socket = chip_new("ds2401", "bus=shared present=0 live=1");

	EXPECT_OK(file_put(w1_path(socket, "w1_master_search"), "0"));
	sleep(1);
	return socket;
}

TEST(zero_id_at_power_up)
{
	for (int unknowns = 0; unknowns < 4; unknowns++) {
		const char *settings = str("awake=0 match_zero_id=%d first_reply_bad=%d live=1",
					   unknowns & 1, unknowns >> 1);
		struct chip *chip = ds28e39_new(settings);
		u8 data[PAGE];

		context("%s", settings);
		expect_found(chip);
		expect_device_count(1);
		EXPECT_STR("12ab", attr_get(chip, "manufacturer_id"));
		sim_set(chip, "power_cycle", "1");
		EXPECT_OK(page_read(chip, 2, data));
		sim_set(chip, "live", "0");
	}
}

TEST(several_fresh_chips_look_like_one)
{
	struct chip *socket = empty_bus(), *chips[3];

	for (size_t i = 0; i < ARRAY_SIZE(chips); i++)
		chips[i] = ds28e39_new(str("bus=shared awake=0 manufacturer_id=000%zu live=1", i));
	w1_search(socket);
	for (size_t i = 0; i < ARRAY_SIZE(chips); i++) {
		expect_found(chips[i]);
		EXPECT_STR(str("000%zu", i), attr_get(chips[i], "manufacturer_id"));
	}
	expect_device_count(ARRAY_SIZE(chips));
}

/* The w1 core refuses the second zero ID, with a stack trace that the rig knows. */
TEST(fresh_chips_on_two_buses)
{
	struct chip *first = ds28e39_new("awake=0"), *second = ds28e39_new("awake=0");

	sim_set(first, "live", "1");
	sim_set(second, "live", "1");
	expect_found(first);
	expect_found(second);
}

/* A DS2415 takes the first byte of a request for a command of its own, and talks over the rest. */
TEST(beside_a_clock)
{
	struct chip *clock = chip_new("ds2415", "bus=shared live=1");

	for (int bad = 0; bad <= 1; bad++) {
		struct chip *chip = ds28e39_new(str("id=%s0102030405a6 first_reply_bad=%d %s",
						    bad ? "cd" : "4d", bad,
						    "bus=shared awake=0 live=1"));
		u8 data[PAGE];

		context("first_reply_bad=%d", bad);
		expect_found(chip);
		sim_set(chip, "power_cycle", "1");
		EXPECT_OK(page_read(chip, 2, data));
		sim_set(chip, "present", "0");
		EXPECT_EQ(-ETIMEDOUT, page_read(chip, 2, data));
		EXPECT_EQ(0, sim_number(chip, "eeprom_writes"));
	}
	EXPECT(sim_number(clock, "commands") > 0);
}

TEST(hot_plug_while_the_zero_node_exists)
{
	struct chip *socket = empty_bus(), *second;
	struct chip *first = ds28e39_new("bus=shared awake=0 live=1");

	/* One search makes the node, and with no more of them it stays. */
	EXPECT_OK(file_put(w1_path(socket, "w1_master_search"), "1"));
	sleep(SEARCHES);
	second = ds28e39_new("bus=shared awake=0 live=1");
	sleep(10);
	EXPECT(exists(w1_path(socket, ZERO_NODE)));
	EXPECT_EQ(1, sim_number(second, "awake"));
	w1_search(socket);
	expect_found(first);
	expect_found(second);
}

TEST(hot_plug_after_the_zero_node_has_gone)
{
	struct chip *first = ds28e39_new("bus=shared awake=0 live=1");

	expect_found(first);
	sleep(120);
	EXPECT(!exists(w1_path(first, ZERO_NODE)));
	expect_found(ds28e39_new("bus=shared awake=0 live=1"));
}

TEST(unplugged_and_plugged_in_again)
{
	struct chip *chip = ds28e39_genuine("");

	EXPECT_EQ(GENUINE, verdict(chip, 0));
	sim_set(chip, "present", "0");
	EXPECT_EQ(-ETIMEDOUT, verdict(chip, 0));
	sleep(120);
	EXPECT(!chip_find(chip));
	EXPECT_EQ(-ENODEV, verdict(chip, 0));

	/* The old file must not come back to life with the new device. */
	sim_set(chip, "present", "1");
	sleep(SEARCHES);
	EXPECT_EQ(-ENODEV, verdict(chip, 0));
	expect_found(chip);
	EXPECT_STR("", attr_get(chip, "key"));
}

TEST(power_loss_between_commands)
{
	struct chip *chip = ds28e39_genuine("counter=9");

	sim_set(chip, "power_cycle", "1");
	EXPECT_EQ(GENUINE, verdict(chip, 0));
	sim_set(chip, "power_cycle", "1");
	EXPECT_OK(decrement(chip, 9));
	EXPECT_EQ(8, sim_number(chip, "counter"));

	/* Left alone, the chip is woken before the master forgets its ID. */
	sim_set(chip, "power_cycle", "1");
	sleep(150);
	EXPECT_EQ(GENUINE, verdict(chip, 0));
}

TEST(changes_hit_only_their_chip)
{
	struct chip *plain = chip_new("ds2401", "bus=shared live=1");
	struct chip *chip = ds28e39_genuine("bus=shared counter=9");
	struct chip *other = ds28e39_genuine("bus=shared counter=9");
	struct deepcover_protect request = protect_request(other, 2, DEEPCOVER_PROT_WRITE);
	struct deepcover_disable disable = {};

	EXPECT_EQ(GENUINE, verdict(chip, 0));
	EXPECT_OK(page_write(chip, 2, request.contents));
	EXPECT_REFUSED(chip, -ESTALE, CALL(chip, PROTECT, &request));
	EXPECT_OK(protect(chip, 2, DEEPCOVER_PROT_WRITE));
	EXPECT_OK(decrement(chip, 9));
	memcpy(disable.id, chip->id, sizeof(disable.id));
	EXPECT_OK(CALL(chip, DISABLE, &disable));

	EXPECT_EQ(0, sim_number(other, "other_commands"));
	EXPECT_EQ(0, sim_number(plain, "commands"));
	EXPECT_EQ(GENUINE, verdict(other, 0));
	expect_device_count(2);
}

/* With one slave registered, the w1 core's own select would address them all. */
TEST(lock_spares_a_chip_that_the_master_has_not_seen)
{
	struct chip *chip = ds28e39_add("bus=shared"), *other;

	EXPECT_OK(file_put(w1_path(chip, "w1_master_search"), "0"));
	sleep(1);
	other = ds28e39_new(str("bus=shared memory=%s live=1", sim_get(chip, "memory")));
	EXPECT_STR("1", file_get(w1_path(chip, "w1_master_slave_count")));
	EXPECT_OK(protect(chip, 2, DEEPCOVER_PROT_WRITE));
	sim_set(chip, "present", "0");
	EXPECT_EQ(-ETIMEDOUT, protect(chip, 3, DEEPCOVER_PROT_WRITE));
	EXPECT_EQ(0, sim_number(other, "other_commands"));
}

TEST(custom_family)
{
	struct chip *chip = ds28e39_new("id=cd0102030405a6 awake=0 live=1");

	expect_found(chip);
	certify(chip, 0, 1, NULL);
	EXPECT_EQ(GENUINE, verdict(chip, key_add("acme", authority_payload())));
}

TEST(ds28e38_gets_only_read_status)
{
	struct chip *e38 = ds28e39_new("bus=shared awake=0 device_version=0000 live=1");
	struct chip *chip = ds28e39_genuine("bus=shared");

	sleep(SEARCHES);
	EXPECT_EQ(GENUINE, verdict(chip, 0));
	EXPECT(!chip_find(e38));
	EXPECT(sim_number(e38, "commands") > 0);
	EXPECT_EQ(0, sim_number(e38, "other_commands"));
	EXPECT_EQ(0, sim_number(e38, "key_generations"));
}

TEST(master_that_waits_out_the_pull_up)
{
	ds28e39_exercise(ds28e39_genuine("master=plain pullup=wait"));
}

TEST(master_that_only_arms_the_pull_up)
{
	ds28e39_exercise(ds28e39_genuine("master=plain pullup=arm"));
}

TEST(master_without_a_pull_up)
{
	struct chip *chip = ds28e39_genuine("");
	const char *pullup = sim_get(chip, "pullup");

	sim_set(chip, "pullup", "none");
	EXPECT_STR("ENOLINK", attr_get(chip, "authentic"));
	EXPECT_REFUSED(chip, -ENOLINK, protect(chip, 2, DEEPCOVER_PROT_WRITE));
	EXPECT(sim_number(chip, "brownouts") > 0);
	sim_set(chip, "pullup", pullup);
	EXPECT_STR("1", attr_get(chip, "authentic"));
}

TEST(slow_chip)
{
	static const char * const refused[] = { "99", "1001", "0", "-100", "slow" };
	struct chip *chip = ds28e39_genuine("");

	EXPECT_STR("100", file_get(WAIT_PERCENT));
	sim_set(chip, "time_percent", "400");
	EXPECT_STR("ENOLINK", attr_get(chip, "authentic"));
	set_wait_percent("400");
	for (size_t i = 0; i < ARRAY_SIZE(refused); i++)
		EXPECT_EQ(-EINVAL, file_put(WAIT_PERCENT, refused[i]));
	EXPECT_STR("400", file_get(WAIT_PERCENT));
	EXPECT_STR("1", attr_get(chip, "authentic"));

	set_wait_percent("1000");
	ds28e39_exercise(ds28e39_genuine("master=plain time_percent=1000 pullup=arm"));
}
