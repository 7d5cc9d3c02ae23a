// SPDX-License-Identifier: GPL-2.0-only
/* Telling a genuine MAX6624x from its copies, on each port */
#include "../lib/max6624x.h"

static void expect_response(const struct deepcover_auth *auth, const u8 *id)
{
	EXPECT_EQ(PAGE, auth->response_length);
	EXPECT_MEM(max6624x_mac(SECRET_HEX, auth->data, auth->challenge, id, 0x1234, auth->page, 0),
		   auth->response, PAGE);
}

MAX6624X_TEST(genuine)
{
	static const u8 no_id[DEEPCOVER_ID_SIZE] = { [0 ... DEEPCOVER_ID_SIZE - 1] = 0xff };
	struct chip *chip = max6624x_add("protection=8080");
	struct deepcover_auth auth = {}, again = { .flags = DEEPCOVER_AUTH_NO_KEY };

	EXPECT_STR("ENOKEY", attr_get(chip, "authentic"));
	key_bind(chip, "right", "secret " SECRET_HEX);
	EXPECT_STR("1", attr_get(chip, "authentic"));

	EXPECT_OK(CALL(chip, AUTH, &auth));
	EXPECT_EQ(2, auth.page);
	EXPECT_MEM(sim_page(chip, 2), auth.data, PAGE);
	EXPECT_MEM(chip->id, auth.id, sizeof(auth.id));
	expect_response(&auth, chip->id);

	EXPECT_OK(CALL(chip, AUTH, &again));
	EXPECT_EQ(DEEPCOVER_VERDICT_NONE, again.verdict);
	EXPECT(memcmp(auth.challenge, again.challenge, PAGE));
	expect_response(&again, chip->id);

	auth.flags = DEEPCOVER_AUTH_ANONYMOUS | DEEPCOVER_AUTH_CHALLENGE | DEEPCOVER_AUTH_PAGE;
	auth.page = 15;
	memset(auth.challenge, 0, PAGE);
	EXPECT_OK(CALL(chip, AUTH, &auth));
	EXPECT(all_bytes(auth.challenge, PAGE, 0));
	expect_response(&auth, no_id);
	EXPECT_EQ(0, sim_number(chip, "eeprom_writes"));
}

/* What the driver remembers of a page must neither condemn the chip nor be shown as proved. */
MAX6624X_TEST(changed_behind_our_back)
{
	struct chip *chip = max6624x_add("");
	u8 data[PAGE] = { 0xc4 };

	key_bind(chip, "right", "secret " SECRET_HEX);
	EXPECT_STR("1", attr_get(chip, "authentic"));
	sim_set_page(chip, 0, data);
	EXPECT_STR(hex(data, PAGE), attr_get(chip, "pages/0/verified"));

	sim_set(chip, "secret", OTHER_HEX);
	EXPECT_STR("0", attr_get(chip, "authentic"));
	sim_set(chip, "present", "0");
	EXPECT_STR("ETIMEDOUT", attr_get(chip, "authentic"));
}

MAX6624X_TEST(clone_and_replay)
{
	struct chip *chip = max6624x_add("");
	key_serial_t key = key_bind(chip, "right", "secret " SECRET_HEX);
	struct deepcover_auth recorded = {}, auth = { .key = key };
	struct chip *clone;

	EXPECT_OK(CALL(chip, AUTH, &recorded));
	clone = max6624x_add(str("id=%s memory=%s secret=" OTHER_HEX, sim_get(chip, "id"),
				 sim_get(chip, "memory")));
	EXPECT_OK(attr_put(clone, "key", "right"));
	EXPECT_STR("0", attr_get(clone, "authentic"));
	EXPECT_STR("EKEYREJECTED", attr_get(clone, "pages/0/verified"));

	/* The evidence is the clone's answer; the right one would be a gift to it. */
	EXPECT_EQ(-EKEYREJECTED, CALL(clone, AUTH, &auth));
	EXPECT_MEM(max6624x_mac(OTHER_HEX, auth.data, auth.challenge, chip->id, 0x1234, 0, 0),
		   auth.response, PAGE);

	/* The recording is good, but only for its own challenge. */
	sim_set(clone, "replay", hex(recorded.response, PAGE));
	EXPECT_STR("0", attr_get(clone, "authentic"));
	recorded.flags = DEEPCOVER_AUTH_CHALLENGE;
	EXPECT_OK(CALL(clone, AUTH, &recorded));

	/* All of the MAC counts. */
	recorded.response[PAGE - 1] ^= 1;
	sim_set(clone, "replay", hex(recorded.response, PAGE));
	EXPECT_EQ(-EKEYREJECTED, CALL(clone, AUTH, &recorded));
}

MAX6624X_TEST(reads_one_way_and_proves_another)
{
	struct chip *chip = max6624x_add("");
	struct deepcover_auth auth = {
		.flags = DEEPCOVER_AUTH_PAGE | DEEPCOVER_AUTH_DATA,
		.page = 3,
	};
	u8 *shown = sim_page(chip, 3);

	key_bind(chip, "right", "secret " SECRET_HEX);
	sim_set(chip, "signed_memory", sim_get(chip, "memory"));
	shown[PAGE - 1] ^= 0x80;
	sim_set_page(chip, 3, shown);

	EXPECT_STR(hex(shown, PAGE), attr_get(chip, "pages/3/data"));
	EXPECT_STR("EKEYREJECTED", attr_get(chip, "pages/3/verified"));
	EXPECT_STR(hex(sim_page(chip, 4), PAGE), attr_get(chip, "pages/4/verified"));
	memcpy(auth.data, shown, PAGE);
	EXPECT_EQ(-EKEYREJECTED, CALL(chip, AUTH, &auth));
}

MAX6624X_TEST(noise_makes_no_fake)
{
	struct chip *chip = max6624x_add("");
	key_serial_t key = key_add("right", "secret " SECRET_HEX);
	int genuine = 0;

	for (int seed = 0; seed < 24; seed++) {
		int seen;

		context("seed %d", seed);
		sim_set(chip, "noise", seed % 2 ? "60" : "300");
		sim_set(chip, "seed", str("%d", seed));
		seen = verdict(chip, key);
		EXPECT(seen == DEEPCOVER_VERDICT_GENUINE || seen == -EBADMSG || seen == -ETIMEDOUT);
		genuine += seen == DEEPCOVER_VERDICT_GENUINE;
	}
	EXPECT(genuine >= 10);
	EXPECT_EQ(0, sim_number(chip, "eeprom_writes"));
}
