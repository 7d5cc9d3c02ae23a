// SPDX-License-Identifier: GPL-2.0-only
/* What a bay says as cartridges come and go, and how it says it */
#include <poll.h>

#include "../lib/bay.h"
#include "../lib/process.h"

static void expect_empty(struct bay *bay)
{
	AWAIT(bay, "empty", "");
	EXPECT_STR("", bay_get(bay, "id"));
	EXPECT(!exists(bay_path(bay, "chip")));
}

BAY_TEST(in_and_out)
{
	struct chip *chip = bay->chip;

	bay_add(bay);
	expect_empty(bay);
	EXPECT_STR(bay_bus_name(bay), strtok(strdup(bay_get(bay, "bus")), " "));
	EXPECT_EQ(200, bay_number(bay, "poll_interval_ms"));
	EXPECT_EQ(10000, bay_number(bay, "recheck_interval_ms"));
	bay_bind(bay, "acme", bay_payload(bay, true));
	EXPECT_STAYS(bay, "empty", 1000);

	for (int round = 0; round < 3; round++) {
		long challenges = sim_number(chip, "challenges");

		context("round %d", round);
		EXPECT_EQ(round, bay_number(bay, "insertions"));
		uevents_listen(bay);
		plug(chip);
		AWAIT(bay, "genuine", "");
		EXPECT(sim_number(chip, "challenges") > challenges);
		EXPECT_STR("checking genuine", bay_uevents(bay));
		EXPECT_STR(sim_get(chip, "id"), bay_get(bay, "id"));
		EXPECT_EQ(GENUINE, verdict(bay_device(bay, chip), 0));
		EXPECT(strstr(realpath(attr_path(chip, ""), NULL), str("/%s/", bay_bus_name(bay))));

		pull(chip);
		expect_empty(bay);
		EXPECT_STR("empty", bay_uevents(bay));
		usleep(100000);
		EXPECT(!exists(node_path(chip)));
		EXPECT_EQ(-ENODEV, verdict(chip, 0));
		close(chip->fd);
	}
	EXPECT_EQ(0, sim_number(chip, "eeprom_writes"));
}

BAY_TEST(uevents_name_the_chip)
{
	bay_add(bay);
	uevents_listen(bay);
	bay_start(bay);
	EXPECT_STR(sim_get(bay->chip, "id"),
		   uevents(bay, "DEEPCOVER_STATE=genuine", "DEEPCOVER_ID"));

	/* For a program that starts later, and for udev's replay at boot */
	EXPECT(strstr(bay_get(bay, "uevent"), "DEEPCOVER_STATE=genuine"));
}

BAY_TEST(poll_wakes_for_each_change)
{
	struct pollfd poller = { .events = POLLPRI };

	bay_start(bay);
	poller.fd = bay->state_fd;
	EXPECT_STAYS(bay, "genuine", 25000);

	/* Not poll()'s own timeout, which looks once more and would hide a missing wake-up. */
	alarm(60);
	pull(bay->chip);
	while (!bay_is(bay, "empty"))
		EXPECT_EQ(1, sys(poll(&poller, 1, -1)));
	plug(bay->chip);
	while (!bay_is(bay, "genuine"))
		EXPECT_EQ(1, sys(poll(&poller, 1, -1)));

	if (!spawn()) {
		usleep(500000);
		bay_delete(bay);
		exit(EXIT_SUCCESS);
	}
	while (!bay_is(bay, "ENODEV"))
		EXPECT_EQ(1, sys(poll(&poller, 1, -1)));
}

BAY_TEST(clones_and_copies_are_rejected)
{
	struct chip *clone = cartridge_new(bay, CARTRIDGE_CLONE, "");
	struct chip *copy = cartridge_new(bay, CARTRIDGE_COPY, "");

	bay_start(bay);
	pull(bay->chip);
	AWAIT(bay, "empty", "");
	uevents_listen(bay);

	plug(clone);
	AWAIT(bay, "rejected", bay->bus == BAY_w1 ? "bad_certificate" : "bad_response");
	EXPECT_STR(sim_get(clone, "id"), bay_get(bay, "id"));
	EXPECT_STAYS(bay, "rejected", 12000);
	pull(clone);
	AWAIT(bay, "empty", "");

	plug(copy);
	AWAIT(bay, "rejected", "bad_response");
	EXPECT_STR("checking rejected empty checking rejected", bay_uevents(bay));
}

/* The bay never finds the place empty, and in the first two swaps the ID stays. */
BAY_TEST(a_swap_between_two_looks)
{
	struct chip *copy = cartridge_new(bay, CARTRIDGE_COPY, "");
	struct chip *other = cartridge_new(bay, CARTRIDGE_GENUINE, "");
	long insertions;

	bay_start(bay);
	EXPECT_OK(bay_put(bay, "recheck_interval_ms", "0"));
	usleep(50000);
	pull(bay->chip);
	plug(copy);
	AWAIT(bay, "rejected", "bad_response");

	usleep(50000);
	pull(copy);
	plug(bay->chip);
	AWAIT(bay, "genuine", "");

	insertions = bay_number(bay, "insertions");
	uevents_listen(bay);
	pull(bay->chip);
	plug(other);
	sleep(3);
	EXPECT_STR("genuine", bay_state(bay));
	EXPECT_STR(sim_get(other, "id"), bay_get(bay, "id"));
	EXPECT_EQ(insertions + 1, bay_number(bay, "insertions"));
	EXPECT(strstr(bay_uevents(bay), "checking genuine"));
	EXPECT(sim_number(other, "challenges"));
}

/* Another caller's command may wipe the traces of the swap before the bay looks. */
BAY_TEST(a_swap_that_another_caller_meets_first)
{
	struct chip *copy = cartridge_new(bay, CARTRIDGE_COPY, "");
	u8 page[PAGE];

	bay_start(bay);
	bay_device(bay, bay->chip);
	EXPECT_OK(bay_put(bay, "recheck_interval_ms", "0"));
	usleep(50000);
	pull(bay->chip);
	plug(copy);
	page_read(bay->chip, 2, page);
	AWAIT(bay, "rejected", "bad_response");
}

BAY_TEST(a_swap_that_another_challenge_meets_first)
{
	struct chip *copy = cartridge_new(bay, CARTRIDGE_COPY, "");
	key_serial_t key = key_add("wrong", bay_payload(bay, false));

	bay_start(bay);
	bay_device(bay, bay->chip);
	EXPECT_OK(bay_put(bay, "recheck_interval_ms", "0"));
	usleep(50000);
	pull(bay->chip);
	plug(copy);
	EXPECT(verdict(bay->chip, key) != GENUINE);
	AWAIT(bay, "rejected", "bad_response");
}

BAY_TEST(bounce_is_not_seen)
{
	bay_start(bay);
	uevents_listen(bay);
	for (int i = 0; i < 30; i++) {
		long challenges = sim_number(bay->chip, "challenges");

		context("bounce %d", i);
		pull(bay->chip);
		usleep((i % 5 + 1) * 10000);
		plug(bay->chip);
		EXPECT_STAYS(bay, "genuine", 1000 + 13 * i);
		EXPECT(sim_number(bay->chip, "challenges") > challenges);
	}
	EXPECT_STR("", bay_uevents(bay));
	EXPECT_EQ(1, bay_number(bay, "insertions"));
}

BAY_TEST(a_recheck_ends_genuine)
{
	long challenges;

	bay_start(bay);
	challenges = sim_number(bay->chip, "challenges");
	EXPECT_OK(bay_put(bay, "recheck_interval_ms", "1000"));
	EXPECT_STAYS(bay, "genuine", 6000);
	EXPECT(sim_number(bay->chip, "challenges") >= challenges + 4);

	spoil(bay, bay->chip);
	AWAIT(bay, "rejected", "bad_response");
}

/* A MAX6624x shows no loss of power, so each look at it may be a challenge. */
TEST(rechecks_follow_their_interval_w1)
{
	struct bay *bay = bay_prepare(BAY_w1, "");
	long challenges;

	bay_start(bay);
	challenges = sim_number(bay->chip, "challenges");
	EXPECT_STAYS(bay, "genuine", 35000);
	EXPECT_EQ(challenges + 3, sim_number(bay->chip, "challenges"));
	EXPECT_OK(bay_put(bay, "recheck_interval_ms", "0"));
	EXPECT_STAYS(bay, "genuine", 1000);
	challenges = sim_number(bay->chip, "challenges");
	EXPECT_STAYS(bay, "genuine", 35000);
	EXPECT_EQ(challenges, sim_number(bay->chip, "challenges"));
}

BAY_TEST(reading_costs_no_bus_time)
{
	static const char * const files[] = { "state", "reason", "id", "insertions", "key", "bus" };
	long bytes;

	bay_start(bay);
	EXPECT_OK(bay_put(bay, "recheck_interval_ms", "0"));
	EXPECT_OK(bay_put(bay, "poll_interval_ms", "10000"));
	sleep(1);
	bytes = sim_number(bay->chip, "wire_bytes");
	for (size_t i = 0; i < 5 * ARRAY_SIZE(files); i++) {
		EXPECT(*bay_get(bay, files[i % ARRAY_SIZE(files)]) != 'E');
		usleep(50000);
	}
	EXPECT_EQ(bytes, sim_number(bay->chip, "wire_bytes"));

	/* A shorter interval does not wait for the longer one to end. */
	pull(bay->chip);
	EXPECT_OK(bay_put(bay, "poll_interval_ms", "200"));
	AWAIT(bay, "empty", "");
}

/* The w1 core's own thread is never frozen, and would search through a sleeping bridge. */
static void suspend(struct bay *bay)
{
	if (bay->bus == BAY_w1)
		EXPECT_OK(file_put(w1_path(bay->chip, "w1_master_search"), "0"));
	suspend_system();
}

BAY_TEST(a_resume_needs_a_new_proof)
{
	long challenges;

	bay_start(bay);
	uevents_listen(bay);
	challenges = sim_number(bay->chip, "challenges");
	suspend(bay);
	EXPECT(!bay_is(bay, "genuine") || sim_number(bay->chip, "challenges") > challenges);
	AWAIT(bay, "genuine", "");
	EXPECT(strstr(bay_uevents(bay), " genuine"));

	/* As if it were swapped while the system slept, with its power kept up */
	spoil(bay, bay->chip);
	suspend(bay);
	EXPECT(!bay_is(bay, "genuine"));
	AWAIT(bay, "rejected", "bad_response");
}

BAY_TEST(a_suspend_in_the_middle_of_a_check)
{
	bay_start(bay);
	for (int ms = 0; ms < 900; ms += 110) {
		context("after %d ms", ms);
		pull(bay->chip);
		AWAIT(bay, "empty", "");
		plug(bay->chip);
		usleep(ms * 1000);
		suspend(bay);
		AWAIT(bay, "genuine", "");
	}
}
