// SPDX-License-Identifier: GPL-2.0-only
/* One flipped bit in 400 bytes, for BAY_SECONDS, from BAY_SEED */
#include "../lib/bay.h"

static void stay(struct bay *bay, struct chip *noisy, const char *state, unsigned int seconds)
{
	sim_set(noisy, "seed", str("%u", variable("BAY_SEED", 1)));
	sim_set(noisy, "noise", "400");
	if (bay->bus == BAY_w1)
		sim_set(noisy, "noisy_searches", "1");
	sim_set(noisy, "fault", "none");
	uevents_listen(bay);
	EXPECT_STAYS(bay, state, 1000.0 * seconds);
	EXPECT_STR("", bay_uevents(bay));
	EXPECT_EQ(0, sim_number(bay->chip, "eeprom_writes"));
	printf("# %s for %u s and %ld bytes\n", state, seconds, sim_number(noisy, "wire_bytes"));
}

static unsigned int seconds(void)
{
	return variable("BAY_SECONDS", 200);
}

BAY_TEST(a_seated_chip_stays_genuine)
{
	bay_start(bay);
	stay(bay, bay->chip, "genuine", seconds());
	EXPECT(sim_number(bay->chip, "challenges") >= seconds() / 11);
	EXPECT_EQ(1, bay_number(bay, "insertions"));
}

TEST(also_with_noise_on_the_readers_line)
{
	struct bay *bay = bay_prepare(BAY_tag, "");

	bay_start(bay);
	stay(bay, bay->reader, "genuine", seconds());
}

BAY_TEST(a_copy_stays_rejected)
{
	struct chip *copy = cartridge_new(bay, CARTRIDGE_COPY, "");

	bay_add(bay);
	bay_bind(bay, "acme", bay_payload(bay, true));
	plug(copy);
	AWAIT(bay, "rejected", "bad_response");
	stay(bay, copy, "rejected", seconds() / 4);
}

BAY_TEST(an_empty_bay_stays_empty)
{
	bay_add(bay);
	AWAIT(bay, "empty", "");
	stay(bay, bay->reader ?: bay->chip, "empty", seconds() / 4);
}
