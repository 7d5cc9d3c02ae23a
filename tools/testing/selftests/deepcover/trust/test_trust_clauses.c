// SPDX-License-Identifier: GPL-2.0-only
/* Whom a key of several clauses and a ban list accepts, and what it may do */
#include "../lib/bay.h"

#define BANS_MAX	DEEPCOVER_KEY_BANS_MAX
#define BANNED		DEEPCOVER_VERDICT_BANNED
#define AUTH_PAGE_3	"00000010"

/* Clauses of the chip's own kind that do not accept it */
static const char *others(struct stage *stage, unsigned int count)
{
	return strangers(stage->wire == WIRE_w1, count);
}

static const char *id_of(struct chip *chip)
{
	return hex(chip->id, sizeof(chip->id));
}

/* The clause that accepts the chip under a new payload, which must take one challenge */
static unsigned int accepting_clause(struct chip *chip, const char *payload)
{
	struct deepcover_auth auth = { .key = key_add("acme", payload) };
	long challenges = sim_number(chip, "challenges");

	EXPECT(auth.key > 0);
	EXPECT_OK(CALL(chip, AUTH, &auth));
	EXPECT_EQ(GENUINE, auth.verdict);
	EXPECT_EQ(challenges + 1, sim_number(chip, "challenges"));
	return auth.clause;
}

static int verdict_by(struct chip *chip, const char *payload)
{
	struct deepcover_auth auth = { .key = key_add("acme", payload), .clause = 1 };

	EXPECT(auth.key > 0);
	EXPECT_EQ(-EKEYREJECTED, CALL(chip, AUTH, &auth));
	EXPECT_EQ(0, auth.clause);
	return auth.verdict;
}

TEST_BUSES(any_clause_accepts_for_one_challenge)
{
	static const unsigned int places[] = { 16, 1, 7 };
	struct chip *chip = stage->chip;

	for (size_t i = 0; i < ARRAY_SIZE(places); i++) {
		const char *payload = str("%s%s %s", others(stage, places[i] - 1), stage->clause,
					  others(stage, 16 - places[i]));
		struct deepcover_auth auth = {};
		long bytes;

		context("clause %u", places[i]);
		EXPECT_EQ(places[i], accepting_clause(chip, payload));

		/* A repeat costs the bus what it does under one clause. */
		EXPECT_OK(attr_put(chip, "key", "acme"));
		sim_set(chip, "fault", "none");
		EXPECT_OK(CALL(chip, AUTH, &auth));
		EXPECT_EQ(places[i], auth.clause);
		bytes = sim_number(chip, "wire_bytes");
		EXPECT_EQ(GENUINE, verdict(chip, stage->key));
		EXPECT_EQ(2 * bytes, sim_number(chip, "wire_bytes"));
	}

	/* The clause that accepted it last counts for nothing under a new payload. */
	EXPECT_EQ(stage->wire == WIRE_w1 ? BAD_CERTIFICATE : BAD_RESPONSE,
		  verdict_by(chip, others(stage, 16)));
	EXPECT_STR("0", attr_get(chip, "authentic"));
}

TEST(one_key_for_every_kind_of_chip)
{
	struct stage *w1 = stage_new(WIRE_w1), *i2c = stage_new(WIRE_i2c);
	struct chip *single = ds28e39_add(""), *reader = max66300_start("");
	struct chip *tag = field_add(reader, "max66240", "secret=" OTHER_HEX);
	const char *payload = str("reader slot=0 " SLOT_DERIVATION " %s %s secret " OTHER_HEX " %s",
				  w1->clause, i2c->master_clause, device_payload(single));

	EXPECT_EQ(2, accepting_clause(w1->chip, payload));
	EXPECT_EQ(3, accepting_clause(i2c->chip, payload));
	EXPECT_EQ(4, accepting_clause(tag, payload));
	EXPECT_EQ(5, accepting_clause(single, payload));

	EXPECT_OK(slot_install(tag, 0, 0, "master " SLOT_SECRET " " SLOT_DERIVATION));
	EXPECT_EQ(1, accepting_clause(tag, payload));
	EXPECT_EQ(-EMEDIUMTYPE, verdict(w1->chip, key_add("secrets", strangers(false, 3))));
	EXPECT_EQ(-EMEDIUMTYPE, verdict(tag, key_add("authorities", strangers(true, 3))));
}

TEST(each_authority_has_its_own_pages_and_constant)
{
	const char *own = authority_payload(), *constant = str("%032d", 7);
	struct chip *chip = ds28e39_add("");
	struct deepcover_auth auth = {};

	certify(chip, 3, 2, constant);
	EXPECT_EQ(BAD_CERTIFICATE,
		  verdict_by(chip, str("%s pages=3,2 %s constant=%s %s pages=3,2 constant=%s", own,
				       own, constant, strangers(true, 1), constant)));

	/* The first authority's pages are hidden, and the evidence is that of the second. */
	sim_set(chip, "protection", "0001");
	key_bind(chip, "acme", str("%s %s pages=3,2 constant=%s", own, own, constant));
	EXPECT_EQ(-EACCES, page_read(chip, 1, auth.data));
	EXPECT_OK(CALL(chip, AUTH, &auth));
	EXPECT_EQ(2, auth.clause);
	EXPECT(p256_verify(authority()->public_key, certificate_message(chip, constant),
			   auth.certificate));
}

/* One clause vouches for the key that it shows, and it signs with none that a clause names. */
TEST(clauses_do_not_combine_for_a_clone)
{
	struct chip *chip = ds28e39_genuine("");
	const char *device = device_payload(chip);

	chip = ds28e39_replace(chip, str("public_key=%s", sim_get(chip, "public_key")));
	EXPECT_EQ(BAD_RESPONSE, verdict_by(chip, str("%s%s %s", strangers(true, 2),
						     authority_payload(), device)));
}

static int write_with(struct chip *chip, key_serial_t key)
{
	u8 data[PAGE];
	struct deepcover_io io = io_request(data, STAGE_WRITE_PAGE * PAGE, PAGE);
	int error;

	randomize(data, PAGE);
	io.key = key;
	error = CALL(chip, WRITE, &io);
	if (!error)
		EXPECT_MEM(data, sim_page(chip, STAGE_WRITE_PAGE), PAGE);
	return error;
}

static int lock_with(struct chip *chip, key_serial_t key)
{
	struct deepcover_protect request = max6624x_protect_request(chip, STAGE_WRITE_PAGE,
								    DEEPCOVER_PROT_WRITE, key);

	return CALL(chip, PROTECT, &request);
}

TEST_MAC_BUSES(a_change_is_signed_with_the_chips_own_secret)
{
	key_serial_t wrong = key_add("wrong", others(stage, 3));
	struct chip *chip = stage->chip;
	key_serial_t key;

	sim_set(chip, "protection", AUTH_PAGE_3);
	EXPECT_REFUSED(chip, -EKEYREJECTED, write_with(chip, wrong));
	EXPECT_REFUSED(chip, -EKEYREJECTED, lock_with(chip, wrong));

	key_bind(chip, "acme", str("%s%s", others(stage, 2), stage->clause));
	EXPECT_OK(write_with(chip, 0));
	key = key_add("masters", str("%s%s %s", others(stage, 1), stage->master_clause,
				     others(stage, 1)));
	EXPECT_OK(lock_with(chip, key));
	EXPECT(page_protection(chip, STAGE_WRITE_PAGE) & DEEPCOVER_PROT_WRITE);
}

TEST_MAC_BUSES(several_secrets_name_none_to_install)
{
	const char *two = "secret " OTHER_HEX " secret " SLOT_SECRET;
	struct chip *chip = stage->chip;

	EXPECT_REFUSED(chip, -ENOTUNIQ, slot_install(chip, 0, 0, two));
	if (stage->reader)
		EXPECT_REFUSED(stage->reader, -ENOTUNIQ, slot_install(stage->reader, 3, 0, two));

	EXPECT_OK(slot_install(chip, 0, 0, str("%ssecret " OTHER_HEX, strangers(true, 2))));
	EXPECT_STR(OTHER_HEX, sim_get(chip, "secret"));
}

TEST_BUSES(a_banned_chip_is_never_genuine)
{
	struct chip *chip = stage->chip;
	struct chip near = *chip;

	/* Each byte of an ID counts. */
	for (size_t i = 0; i < sizeof(near.id); i++) {
		near.id[i] ^= 1;
		EXPECT_EQ(1, accepting_clause(chip, str("%s ban %s", stage->clause, id_of(&near))));
		near.id[i] ^= 1;
	}

	EXPECT_OK(attr_put(chip, "key", "acme"));
	EXPECT_EQ(BANNED, verdict_by(chip, str("%s ban %s", stage->clause, id_of(chip))));
	EXPECT_EQ(BANNED, verdict_by(chip, str("ban %s %s%s %s", id_of(chip), others(stage, 2),
					       stage->clause, made_up_bans(3))));
	EXPECT_STR("0", attr_get(chip, "authentic"));
	EXPECT_STR("EKEYREJECTED", attr_get(chip, "pages/2/verified"));

	EXPECT_EQ(1, accepting_clause(chip, stage->clause));
	EXPECT_STR("1", attr_get(chip, "authentic"));
}

TEST_MAC_BUSES(a_banned_chip_gets_no_mac_or_secret)
{
	struct chip *chip = stage->chip;
	key_serial_t key = key_bind(chip, "acme", str("%s ban %s", stage->clause, id_of(chip)));

	sim_set(chip, "protection", AUTH_PAGE_3);
	EXPECT_REFUSED(chip, -EKEYREJECTED, write_with(chip, key));
	EXPECT_REFUSED(chip, -EKEYREJECTED, write_with(chip, 0));
	EXPECT_REFUSED(chip, -EKEYREJECTED, lock_with(chip, 0));
	sim_set(chip, "secret", OTHER_HEX);
	EXPECT_REFUSED(chip, -EKEYREJECTED, max6624x_set_secret(chip, 0, 0));
}

static int anonymous(struct chip *chip, const char *clause, const char *bans)
{
	struct deepcover_auth auth = {
		.flags = DEEPCOVER_AUTH_ANONYMOUS,
		.key = key_add("acme", str("%s %s", clause, bans)),
	};
	int error = CALL(chip, AUTH, &auth);

	EXPECT_EQ(!error, auth.verdict == GENUINE);
	EXPECT_EQ(!error, auth.clause);
	return error;
}

/* Where the proof does not tie the chip to its ID, a banned one could claim any other. */
TEST_BUSES(an_anonymous_proof_cannot_pass_a_ban)
{
	struct chip *chip = stage->chip;
	const char *own = str("ban %s", id_of(chip));
	const char *tied = stage->wire == WIRE_w1 ? stage->clause : stage->master_clause;
	const char *loose = stage->wire == WIRE_w1 ? device_payload(chip) : stage->clause;

	EXPECT_OK(anonymous(chip, tied, made_up_bans(1)));
	EXPECT_EQ(-EKEYREJECTED, anonymous(chip, tied, own));
	EXPECT_OK(anonymous(chip, loose, ""));
	EXPECT_EQ(-EKEYREJECTED, anonymous(chip, loose, own));
	EXPECT_EQ(-EPERM, anonymous(chip, loose, made_up_bans(1)));
	if (stage->wire == WIRE_w1)
		return;

	loose = str("%s id=0102030405060708", tied);
	EXPECT_OK(slot_install(chip, 0, 0, loose));
	EXPECT_OK(anonymous(chip, loose, ""));
	EXPECT_EQ(-EPERM, anonymous(chip, loose, made_up_bans(1)));
}

TEST(the_longest_ban_list)
{
	struct stage *stage = stage_new(WIRE_i2c);
	const char *clause = stage->clause, *full = made_up_bans(BANS_MAX);
	const char *most = made_up_bans(BANS_MAX - 1);
	struct chip *chip = stage->chip;

	EXPECT_EQ(1, accepting_clause(chip, str("%s %s", clause, full)));
	EXPECT_EQ(BANNED, verdict_by(chip, str("%s ban %s %s", clause, id_of(chip), most)));
	EXPECT_EQ(BANNED, verdict_by(chip, str("%s %s%s", clause, most, id_of(chip))));

	EXPECT_OK(attr_put(chip, "key", "acme"));
	EXPECT_EQ(-E2BIG, key_add("acme", str("%s %s%016d", clause, full, 1)));
	EXPECT(kernel_said("key refused: it bans more than 50000 IDs"));
	EXPECT_EQ(BANNED, verdict(chip, 0));
}

BAY_TEST(a_bay_follows_a_ban)
{
	struct chip *spare = cartridge_new(bay, CARTRIDGE_GENUINE, "");
	const char *payload = bay_payload(bay, true);

	bay_start(bay);
	EXPECT_EQ(bay->key, key_add("acme", str("%s ban %s", payload, id_of(bay->chip))));
	EXPECT(!bay_is(bay, "genuine"));
	AWAIT(bay, "rejected", "banned");
	EXPECT_STR("0", attr_get(bay_device(bay, bay->chip), "authentic"));

	pull(bay->chip);
	AWAIT(bay, "empty", "");
	plug(spare);
	AWAIT(bay, "genuine", "");
}

TEST_MAC_BUSES(use_limits_what_a_key_may_do)
{
	static const struct {
		const char *word;
		int write, make;
	} rows[] = {
		{ "use=verify", -EPERM, -EPERM },
		{ "use=write", 0, -EPERM },
		{ "use=all", 0, 0 },
		{ "", 0, 0 },
	};
	struct chip *chip = stage->chip;

	for (size_t i = 0; i < 2 * ARRAY_SIZE(rows); i++) {
		int write = rows[i / 2].write, make = rows[i / 2].make;
		const char *payload = str("%s %s", stage->master_clause, rows[i / 2].word);
		key_serial_t key = key_bind(chip, "acme", payload);

		key = i % 2 ? key : 0;
		context("'%s', %s", rows[i / 2].word, key ? "named" : "bound");
		sim_set(chip, "protection", AUTH_PAGE_3);
		sim_set(chip, "secret", stage->identity);
		EXPECT_EQ(GENUINE, verdict(chip, key));
		if (write)
			EXPECT_REFUSED(chip, write, write_with(chip, key));
		else
			EXPECT_OK(write_with(chip, key));
		EXPECT_EQ(make, lock_with(chip, key));
		EXPECT_EQ(make ? 0 : DEEPCOVER_PROT_WRITE,
			  page_protection(chip, STAGE_WRITE_PAGE) & DEEPCOVER_PROT_WRITE);

		/* For a key that may not make chips, not a byte goes to a blank one. */
		sim_set(chip, "secret", OTHER_HEX);
		sim_set(chip, "fault", "none");
		EXPECT_EQ(make, max6624x_set_secret(chip, key, DEEPCOVER_SECRET_COMPUTE));
		EXPECT_EQ(make, max6624x_set_secret(chip, key, 0));
		EXPECT_EQ(!make, !!sim_number(chip, "wire_bytes"));
		EXPECT_STR(make ? OTHER_HEX : stage->identity, sim_get(chip, "secret"));
	}
}

TEST(use_guards_a_readers_slots)
{
	struct chip *reader = max66300_start("");

	EXPECT_REFUSED(reader, -EPERM, slot_install(reader, 1, 0, "use=write secret " OTHER_HEX));
	EXPECT_REFUSED(reader, -EPERM, slot_install(reader, 0, DEEPCOVER_SECRET_COMPUTE,
						    "use=verify reader slot=0 " SLOT_DERIVATION));
	EXPECT_OK(slot_install(reader, 1, 0, "use=all secret " OTHER_HEX));
}

BAY_TEST_ON(a_bays_key_makes_no_chip, i2c, tag)
{
	struct chip *blank = cartridge_new(bay, CARTRIDGE_CLONE, "");
	struct chip *chip = bay->chip;

	bay_start(bay);
	sim_set(chip, "protection", AUTH_PAGE_3);
	EXPECT_OK(write_with(bay_device(bay, chip), 0));
	EXPECT_REFUSED(chip, -EPERM, lock_with(chip, 0));

	pull(chip);
	AWAIT(bay, "empty", "");
	plug(blank);
	AWAIT(bay, "rejected", "bad_response");
	bay_device(bay, blank);
	EXPECT_REFUSED(blank, -EPERM, max6624x_set_secret(blank, 0, 0));
	EXPECT_STR(OTHER_HEX, sim_get(blank, "secret"));

	/* Whoever has the key itself still can. */
	EXPECT_OK(max6624x_set_secret(blank, bay->key, 0));
	AWAIT(bay, "genuine", "");
}
