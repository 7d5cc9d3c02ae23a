// SPDX-License-Identifier: GPL-2.0-only
/* A bay from a firmware node: its pins, its supply, and the example battery that asks it */
#include "../lib/bay.h"

#define MODEL	"Acme 5000"

static long traffic(struct bay *bay)
{
	if (bay->bus == BAY_w1)
		EXPECT_OK(file_put(w1_path(bay->chip, "w1_master_search"), "0"));
	return sim_number(bay->reader ?: bay->chip, bay->reader ? "wire_bytes" : "busy_us");
}

static void expect_silence(struct bay *bay, const char *state)
{
	long before;

	traffic(bay);
	sleep(1);
	before = traffic(bay);
	EXPECT_STAYS(bay, state, 5000);
	EXPECT_EQ(before, traffic(bay));
}

static void follow_the_pin(struct bay *bay, const char *settings)
{
	struct chip *copy = cartridge_new(bay, CARTRIDGE_COPY, "");

	bay_add_board(bay, settings);
	EXPECT_OK(bay_put(bay, "recheck_interval_ms", "0"));
	AWAIT(bay, "empty", "");
	expect_silence(bay, "empty");
	bay_start(bay);

	for (int ms = 5; ms <= 50; ms += 15) {
		context("a bounce of %d ms", ms);
		pull(bay->chip);
		usleep(ms * 1000);
		plug(bay->chip);
		EXPECT_STAYS(bay, "genuine", 1070);
	}

	context("a swap");
	pull(bay->chip);
	plug(copy);
	AWAIT(bay, "rejected", "bad_response");
	pull(copy);
	AWAIT(bay, "empty", "");
	expect_silence(bay, "empty");
}

BAY_TEST(a_detect_pin_without_an_interrupt)
{
	follow_the_pin(bay, "detect=pin");
}

BAY_TEST(a_detect_pin_with_an_interrupt)
{
	follow_the_pin(bay, "detect=irq");

	/* So it is not by polling that the bay finds out. */
	EXPECT_OK(bay_put(bay, "poll_interval_ms", "10000"));
	sleep(1);
	plug(bay->chip);
	AWAIT(bay, "genuine", "");
	expect_silence(bay, "genuine");
	pull(bay->chip);
	AWAIT(bay, "empty", "");
}

BAY_TEST(a_cartridge_that_is_in_at_boot)
{
	plug(bay->chip);
	bay_add_board(bay, "detect=irq");
	AWAIT(bay, "unproved", "no_key");
	bay_start(bay);
}

/* The switch closes before the chip's contacts do. */
TEST(a_part_whose_chip_does_not_answer)
{
	struct bay *bay = bay_prepare(BAY_i2c, "busy=1");

	bay_add_board(bay, "detect=irq");
	bay_bind(bay, "acme", bay_payload(bay, true));
	plug(bay->chip);
	AWAIT(bay, "unproved", "no_answer");
	sim_set(bay->chip, "busy", "0");
	AWAIT(bay, "genuine", "");
}

BAY_TEST_ON(the_supply_is_on_while_the_bay_needs_it, w1, i2c)
{
	bay_add_board(bay, "supply=1");
	bay_start(bay);
	EXPECT_STAYS(bay, "genuine", 12000);
	EXPECT_EQ(0, sim_number(bay->board, "power_cuts"));

	sim_set(bay->board, "live", "0");
	EXPECT_EQ(0, sim_number(bay->board, "powered"));
}

TEST(the_supply_frees_a_jammed_chip_w1)
{
	struct bay *bay = bay_prepare(BAY_w1, "");
	struct chip *chip = bay->chip;

	bay_add_board(bay, "supply=1");
	bay_start(bay);
	sim_set(chip, "stuck", "22");

	/* Whoever meets the jam first, the bay ends it. */
	EXPECT_EQ(-ENOTRECOVERABLE, verdict(bay_device(bay, chip), 0));
	sleep(3);
	AWAIT(bay, "genuine", "");
	EXPECT_STR("none", sim_get(chip, "stuck"));
	EXPECT_EQ(1, sim_number(bay->board, "power_cuts"));
	EXPECT_EQ(GENUINE, verdict(bay_device(bay, chip), 0));

	sim_set(chip, "stuck", "22");
	sleep(12);
	AWAIT(bay, "genuine", "");
	EXPECT_EQ(2, sim_number(bay->board, "power_cuts"));
}

static void power_through_the_pin(const char *master)
{
	struct bay *bay = bay_prepare(BAY_w1, master);

	bay_add_board(bay, "");
	bay_bind(bay, "acme", bay_payload(bay, true));
	plug(bay->chip);
	AWAIT(bay, "unproved", "no_power");
	pull(bay->chip);
	bay_delete(bay);

	/* Another chip, for a count of brown-outs that starts at zero */
	bay->chip = cartridge_new(bay, CARTRIDGE_GENUINE, "");
	bay_add_board(bay, "pullup_pin=1");
	bay_start(bay);
	EXPECT_STAYS(bay, "genuine", 12000);
	ds28e39_exercise(bay_device(bay, bay->chip));
	EXPECT_EQ(0, sim_number(bay->chip, "shorts"));
}

TEST(a_pull_up_pin_behind_w1_gpio)
{
	if (!in_uml())
		skip("w1-gpio needs virtual time");
	power_through_the_pin("master=gpio");
}

TEST(a_pull_up_pin_behind_w1_uart)
{
	if (run("modprobe -q w1-uart"))
		skip("this kernel has no w1-uart");
	power_through_the_pin("master=uart");
}

static void expect_battery(struct bay *bay, int present, int authentic, const char *model)
{
	/* The power supply core sends its event from a work item. */
	usleep(300000);
	EXPECT_STR(str("%d", present), file_get(BATTERY "/present"));
	EXPECT_STR(str("%d", authentic), file_get(BATTERY "/authentic"));
	EXPECT_STR(model, file_get(BATTERY "/model_name"));
	EXPECT(*uevents(bay, "POWER_SUPPLY_NAME=deepcover-battery", "POWER_SUPPLY_NAME"));
}

BAY_TEST(the_battery_follows_the_bay)
{
	const char *payload = bay->bus == BAY_w1 ? device_payload(bay->chip) : "secret " SECRET_HEX;
	struct chip *copy;

	sim_set_page(bay->chip, 0, (u8[PAGE]) { MODEL });
	copy = cartridge_new(bay, CARTRIDGE_COPY, "");
	uevents_listen(bay);
	bay_add_board(bay, "battery=1");
	bay_bind(bay, "acme", payload);
	AWAIT(bay, "empty", "");
	EXPECT_STR("0", file_get(BATTERY "/present"));

	plug(bay->chip);
	AWAIT(bay, "genuine", "");
	expect_battery(bay, 1, 1, MODEL);
	pull(bay->chip);
	plug(copy);
	AWAIT(bay, "rejected", NULL);
	expect_battery(bay, 1, 0, "");
	pull(copy);
	AWAIT(bay, "empty", "");
	expect_battery(bay, 0, 0, "");

	plug(bay->chip);
	AWAIT(bay, "genuine", "");
	expect_battery(bay, 1, 1, MODEL);
	EXPECT_OK(sys(keyctl_revoke(bay->key)));
	EXPECT_STR("0", file_get(BATTERY "/authentic"));
	expect_battery(bay, 1, 0, "");
}

TEST(the_battery_shows_no_page_that_was_not_proved)
{
	struct bay *bay = bay_prepare(BAY_i2c, "");

	sim_set(bay->chip, "signed_memory", hex(MODEL, sizeof(MODEL)));
	sim_set(bay->chip, "memory", hex("Forged", 6));
	bay_add_board(bay, "battery=1");
	bay_bind(bay, "acme", bay_payload(bay, true));
	plug(bay->chip);
	sleep(2);
	EXPECT_STR("", file_get(BATTERY "/model_name"));
}

/* A page need not end in a zero, and its bytes go into the battery's uevents. */
TEST(the_battery_takes_any_page)
{
	struct bay *bay = bay_prepare(BAY_i2c, "");
	const char *full = "0123456789abcdef0123456789ABCDEF", *lines = "a\nEVIL=1";

	sim_set(bay->chip, "memory", hex(full, PAGE));
	bay_add_board(bay, "battery=1");
	bay_start(bay);
	usleep(300000);
	EXPECT_STR(full, file_get(BATTERY "/model_name"));

	pull(bay->chip);
	AWAIT(bay, "empty", "");
	sim_set(bay->chip, "memory", hex(lines, strlen(lines)));
	bay_start(bay);
	usleep(300000);
	EXPECT(!strchr(file_get(BATTERY "/model_name"), '\n'));
}
