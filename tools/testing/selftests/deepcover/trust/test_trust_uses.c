// SPDX-License-Identifier: GPL-2.0-only
/* Counting uses and spending them. The sweep strikes a spend at each byte. */
#include "../lib/bay.h"
#include "../lib/process.h"

#define EPROM_PAGE_3	"00000020"

/* Leaves the chip with a few uses, which lie in three blocks of a MAX66242, and binds a key. */
static struct chip *cartridge(struct stage *stage, const char *words)
{
	const u8 page[PAGE] = { [0] = 0x81, [7] = 0x10, [31] = 0x06 };

	if (stage->wire == WIRE_w1) {
		sim_set(stage->chip, "counter", "5");
	} else {
		sim_set_page(stage->chip, STAGE_WRITE_PAGE, page);
		sim_set(stage->chip, "protection", EPROM_PAGE_3);
	}
	key_bind(stage->chip, "acme", str("%s uses=%d %s", stage->clause, STAGE_WRITE_PAGE, words));
	return stage->chip;
}

TEST_BUSES(down_to_zero_in_sysfs)
{
	static const char * const malformed[] = { "", "five", "5x", "-5", "5 5" };
	struct chip *chip = cartridge(stage, "use=verify");

	for (size_t i = 0; i < ARRAY_SIZE(malformed); i++)
		EXPECT_REFUSED(chip, -EINVAL, attr_put(chip, "spend", malformed[i]));
	EXPECT_REFUSED(chip, -ESTALE, attr_put(chip, "spend", "4"));
	EXPECT_REFUSED(chip, -ESTALE, attr_put(chip, "spend", "0"));

	for (int left = 5; left; left--) {
		context("%d left", left);
		EXPECT_STR(str("%d", left), attr_get(chip, "uses"));
		EXPECT_OK(attr_put(chip, "spend", str("%d", left)));
		EXPECT_EQ(left - 1, stage_uses(stage));
		EXPECT_REFUSED(chip, -ESTALE, attr_put(chip, "spend", str("%d", left)));
	}
	EXPECT_STR("0", attr_get(chip, "uses"));
	EXPECT_REFUSED(chip, -ENOSPC, attr_put(chip, "spend", "0"));
	EXPECT_REFUSED(chip, -ESTALE, attr_put(chip, "spend", "4294967295"));
	EXPECT_STR("1", attr_get(chip, "authentic"));
}

TEST_BUSES(the_ioctls)
{
	struct chip *chip = cartridge(stage, "");
	struct deepcover_uses uses = { .key = stage->key };
	long challenges, writes;

	EXPECT_OK(attr_put(chip, "key", ""));
	EXPECT_OK(CALL(chip, GET_USES, &uses));
	EXPECT_EQ(5, uses.count);
	EXPECT_EQ(GENUINE, uses.verdict);

	challenges = sim_number(chip, "challenges");
	writes = sim_number(chip, "eeprom_writes");
	EXPECT_OK(CALL(chip, SPEND, &uses));
	EXPECT_EQ(4, uses.count);
	EXPECT_OK(CALL(chip, SPEND, &uses));
	EXPECT_EQ(3, uses.count);
	EXPECT_EQ(3, stage_uses(stage));
	EXPECT_EQ(challenges + 4, sim_number(chip, "challenges"));
	EXPECT_EQ(writes + 2, sim_number(chip, "eeprom_writes"));

	/* A program that has crashed asks again, and learns that the use has been paid for. */
	uses.count = 4;
	EXPECT_REFUSED(chip, -ESTALE, CALL(chip, SPEND, &uses));
	EXPECT_EQ(3, uses.count);

	uses.key = 0;
	EXPECT_REFUSED(chip, -ENOKEY, CALL(chip, SPEND, &uses));
	EXPECT_EQ(DEEPCOVER_VERDICT_NONE, uses.verdict);
	EXPECT_STR("ENOKEY", attr_get(chip, "uses"));
}

TEST(the_highest_counts)
{
	struct chip *chip = ds28e39_genuine("counter=131071");
	u8 page[PAGE];

	EXPECT_OK(attr_put(chip, "spend", "131071"));
	sim_set(chip, "counter", "65536");
	EXPECT_OK(attr_put(chip, "spend", "65536"));
	EXPECT_EQ(65535, sim_number(chip, "counter"));

	/* On I2C, all ones is also what a silent chip gives. Some of the 256 MACs are unlucky. */
	chip = max6624x_add("protection=20");
	memset(page, 0xff, PAGE);
	sim_set_page(chip, 0, page);
	key_bind(chip, "secret", "uses=0 secret " SECRET_HEX);
	for (int left = 8 * PAGE; left; left--) {
		context("%d left", left);
		EXPECT_OK(attr_put(chip, "spend", str("%d", left)));
		page[(left - 1) / 8] >>= 1;
		EXPECT_MEM(page, sim_page(chip, 0), PAGE);
	}
}

static void expect_no_uses(struct chip *chip, int error, unsigned int verdict)
{
	struct deepcover_uses uses = { .count = 5, .verdict = GENUINE };

	EXPECT_STR(strerrorname_np(-error), attr_get(chip, "uses"));
	EXPECT_REFUSED(chip, error, CALL(chip, SPEND, &uses));
	EXPECT_EQ(verdict, uses.verdict);
}

TEST(a_chip_that_counts_nothing)
{
	struct chip *chip = max6624x_add("protection=0020a0");

	expect_no_uses(ds28e39_genuine(""), -ENODATA, DEEPCOVER_VERDICT_NONE);

	key_bind(chip, "secret", "secret " SECRET_HEX);
	expect_no_uses(chip, -ENODATA, DEEPCOVER_VERDICT_NONE);

	/* Anyone could fill this page up again. */
	key_bind(chip, "secret", "uses=0 secret " SECRET_HEX);
	expect_no_uses(chip, -ENODATA, DEEPCOVER_VERDICT_NONE);

	key_bind(chip, "secret", "uses=2 secret " SECRET_HEX);
	expect_no_uses(chip, -EACCES, DEEPCOVER_VERDICT_NONE);
	EXPECT(!exists(attr_path(max66300_start(""), "uses")));
}

TEST_BUSES(only_a_genuine_chip_has_uses)
{
	struct chip *chip = cartridge(stage, str("ban %s", sim_get(stage->chip, "id")));

	expect_no_uses(chip, -EKEYREJECTED, DEEPCOVER_VERDICT_BANNED);
	cartridge(stage, "");
	sim_set(chip, stage->wire == WIRE_w1 ? "private_key" : "secret", OTHER_HEX);
	expect_no_uses(chip, -EKEYREJECTED, BAD_RESPONSE);
}

/* To the host, this is a genuine chip behind something that swallows each change. */
TEST_BUSES(a_chip_that_only_pretends_to_count)
{
	struct chip *chip = cartridge(stage, "");

	EXPECT_STR("5", attr_get(chip, "uses"));
	sim_set(chip, "signed_memory", sim_get(chip, "memory"));
	EXPECT_EQ(-ECOMM, attr_put(chip, "spend", "5"));
	EXPECT_EQ(4, stage_uses(stage));

	EXPECT_STR("EKEYREJECTED", attr_get(chip, "uses"));
	EXPECT_REFUSED(chip, -EKEYREJECTED, attr_put(chip, "spend", "4"));
}

TEST_BUSES(a_recorded_proof_counts_for_nothing)
{
	struct deepcover_auth auth = { .flags = DEEPCOVER_AUTH_PAGE };
	struct chip *chip = cartridge(stage, "");

	auth.page = stage_uses_page(stage);
	EXPECT_OK(CALL(chip, AUTH, &auth));
	sim_set(chip, "replay", hex(auth.response, auth.response_length));
	expect_no_uses(chip, -EKEYREJECTED, BAD_RESPONSE);
}

/* ESTALE would tell a program that repeats its spend that the count has been proved. */
TEST(another_chip_on_i2c_is_no_stale_count)
{
	struct stage *stage = stage_new(WIRE_i2c);
	struct chip *chip = cartridge(stage, ""), *next = stage_neighbour(stage, "present=0");

	EXPECT_STR("5", attr_get(chip, "uses"));
	pull(chip);
	plug(next);
	EXPECT_REFUSED(next, -ENODEV, CALL(chip, SPEND, &(struct deepcover_uses){ .count = 5 }));
}

TEST_MAC_BUSES(a_page_that_needs_a_mac)
{
	struct chip *chip = cartridge(stage, "use=verify");

	sim_set(chip, "protection", "00000030");
	EXPECT_STR("5", attr_get(chip, "uses"));
	EXPECT_REFUSED(chip, -EPERM, attr_put(chip, "spend", "5"));

	key_bind(chip, "acme", str("use=write uses=3 %s%s", strangers(false, 2),
				   stage->master_clause));
	EXPECT_OK(attr_put(chip, "spend", "5"));
	EXPECT_EQ(4, stage_uses(stage));

	sim_set(chip, "protection", "00000070");
	EXPECT_REFUSED(chip, -EROFS, attr_put(chip, "spend", "4"));
}

/* A tag that has forgotten the first half of a signed write refuses the second. */
TEST(a_loss_of_power_makes_no_tag_a_fake)
{
	struct stage *stage = stage_new(WIRE_tag_air);
	struct chip *chip = cartridge(stage, "");
	long proof;

	sim_set(chip, "protection", "00000030");
	EXPECT_STR("5", attr_get(chip, "uses"));
	sim_set(chip, "fault", "none");
	EXPECT_STR("5", attr_get(chip, "uses"));
	proof = sim_number(chip, "wire_bytes");

	/* The first half takes 22 bytes. */
	sim_set(chip, "fault", str("power at=%ld", proof + 25));
	EXPECT_OK(attr_put(chip, "spend", "5"));
	EXPECT_EQ(1, sim_number(chip, "fault_hits"));
	EXPECT_EQ(4, stage_uses(stage));
}

TEST_BUSES(of_those_who_spend_one_count_one_succeeds)
{
	struct chip *chip = cartridge(stage, "");
	int successes = 0;
	pid_t spenders[4];

	for (size_t i = 0; i < ARRAY_SIZE(spenders); i++) {
		spenders[i] = spawn();
		if (!spenders[i])
			exit(-attr_put(chip, "spend", "5"));
	}
	for (size_t i = 0; i < ARRAY_SIZE(spenders); i++) {
		int status = reap(spenders[i]);

		EXPECT(!status || WEXITSTATUS(status) == ESTALE);
		successes += !status;
	}
	EXPECT_EQ(1, successes);
	EXPECT_EQ(4, stage_uses(stage));
}

TEST(anyone_may_ask_but_not_spend)
{
	struct chip *chip = ds28e39_genuine("counter=5");

	become_nobody();
	EXPECT_STR("5", attr_get(chip, "uses"));
	EXPECT_REFUSED(chip, -EACCES, attr_put(chip, "spend", "5"));
}

/* The page that the bay proves is the one that changes. */
BAY_TEST(a_spend_leaves_a_bay_genuine)
{
	struct chip *chip = bay->chip;

	if (bay->bus == BAY_w1) {
		sim_set(chip, "counter", "2");
	} else {
		sim_set(chip, "memory", "03");
		sim_set(chip, "protection", "30");
	}
	bay_start(bay);
	bay_bind(bay, "counting", str("%s uses=0", bay_payload(bay, true)));
	AWAIT(bay, "genuine", "");

	EXPECT_OK(attr_put(bay_device(bay, chip), "spend", "2"));
	EXPECT_OK(attr_put(chip, "spend", "1"));
	EXPECT_STR("0", attr_get(chip, "uses"));
	EXPECT_STAYS(bay, "genuine", 12000);
}
