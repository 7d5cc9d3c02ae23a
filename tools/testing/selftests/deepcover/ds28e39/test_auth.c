// SPDX-License-Identifier: GPL-2.0-only
/* Verdicts on a DS28E39: who passes, who does not, and the evidence */
#include "../lib/ds28e39.h"

#define ORDER	"ffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551"

static void expect_rejected(struct chip *chip, int why)
{
	EXPECT_EQ(why, verdict(chip, 0));
	EXPECT_STR("0", attr_get(chip, "authentic"));
	EXPECT_STR("EKEYREJECTED", attr_get(chip, "pages/2/verified"));
}

static void expect_evidence(struct chip *chip, const struct deepcover_auth *auth)
{
	EXPECT_MEM(chip->id, auth->id, sizeof(auth->id));
	EXPECT_EQ(0x12ab, auth->manufacturer_id);
	EXPECT_EQ(DEEPCOVER_SIGNATURE_SIZE, auth->response_length);
	EXPECT_MEM(sim_page(chip, auth->page), auth->data, PAGE);
	EXPECT_STR(sim_get(chip, "public_key"), hex(auth->public_key, sizeof(auth->public_key)));
	EXPECT(p256_verify(auth->public_key, auth_message(auth), auth->response));
}

static void flip_bit(struct chip *chip, unsigned int page)
{
	u8 *data = sim_page(chip, page);

	data[17] ^= 0x10;
	sim_set_page(chip, page, data);
}

TEST(genuine)
{
	struct deepcover_auth auth = {}, again = {};
	struct chip *chip = ds28e39_genuine("");

	EXPECT_OK(CALL(chip, AUTH, &auth));
	EXPECT_EQ(GENUINE, auth.verdict);
	EXPECT_EQ(0, auth.page);
	expect_evidence(chip, &auth);
	EXPECT_MEM(sim_page(chip, 0), auth.certificate, PAGE);
	EXPECT_MEM(sim_page(chip, 1), auth.certificate + PAGE, PAGE);

	/* Without their flags, the last call's challenge and page are ignored. */
	memcpy(again.challenge, auth.challenge, sizeof(auth.challenge));
	again.page = 3;
	EXPECT_OK(CALL(chip, AUTH, &again));
	EXPECT_EQ(0, again.page);
	expect_evidence(chip, &again);
	EXPECT_MEM(auth.certificate, again.certificate, sizeof(auth.certificate));
	for (size_t i = 0; i < sizeof(auth.challenge); i += 8)
		EXPECT(memcmp(auth.challenge + i, again.challenge + i, 8));
	EXPECT_STR("1", attr_get(chip, "authentic"));
	EXPECT_EQ(0, sim_number(chip, "eeprom_writes"));
}

TEST(verified_pages)
{
	struct chip *chip = ds28e39_genuine("");

	for (int page = 0; page < DS28E39_EEPROM_PAGES; page++)
		EXPECT_STR(hex(sim_page(chip, page), PAGE),
			   attr_get(chip, page_file(page, "verified")));
}

TEST(a_repeat_costs_one_command)
{
	struct chip *chip = ds28e39_genuine("");
	long commands;

	EXPECT_EQ(GENUINE, verdict(chip, 0));
	commands = sim_number(chip, "commands");
	EXPECT_EQ(GENUINE, verdict(chip, 0));
	EXPECT_EQ(commands + 1, sim_number(chip, "commands"));
}

TEST(clone)
{
	struct chip *chip = ds28e39_genuine("");
	struct deepcover_auth auth = {};
	struct chip *clone;

	EXPECT_EQ(GENUINE, verdict(chip, 0));
	clone = ds28e39_replace(chip, "");
	expect_rejected(clone, BAD_CERTIFICATE);
	EXPECT_EQ(-EKEYREJECTED, CALL(clone, AUTH, &auth));
	expect_evidence(clone, &auth);

	/* It can show the certified public key, but cannot sign for it. */
	sim_set(clone, "public_key", sim_get(chip, "public_key"));
	expect_rejected(clone, BAD_RESPONSE);
}

TEST(replay)
{
	struct chip *chip = ds28e39_genuine("");
	struct deepcover_auth auth = {};

	EXPECT_OK(CALL(chip, AUTH, &auth));
	sim_set(chip, "replay", hex(auth.response, sizeof(auth.response)));
	expect_rejected(chip, BAD_RESPONSE);
	auth.flags = DEEPCOVER_AUTH_CHALLENGE;
	EXPECT_OK(CALL(chip, AUTH, &auth));
	EXPECT_EQ(BAD_RESPONSE, verdict(chip, 0));
}

TEST(changed_certificate)
{
	for (int page = 0; page < 2; page++) {
		struct chip *chip = ds28e39_genuine("");

		context("page %d", page);
		flip_bit(chip, page);
		expect_rejected(chip, BAD_CERTIFICATE);
		flip_bit(chip, page);
		EXPECT_EQ(GENUINE, verdict(chip, 0));
	}
}

TEST(certificate_changed_through_the_driver)
{
	struct chip *chip = ds28e39_genuine("");

	EXPECT_EQ(GENUINE, verdict(chip, 0));
	EXPECT_OK(page_write(chip, 1, sim_page(chip, 2)));
	expect_rejected(chip, BAD_CERTIFICATE);
}

TEST(certificate_covers_id_and_manufacturer)
{
	static const char * const changes[] = { "id=4d111111111111", "manufacturer_id=ab12" };
	struct chip *chip = ds28e39_genuine("");

	for (size_t i = 0; i < ARRAY_SIZE(changes); i++) {
		const char *same_key = str("private_key=%s", sim_get(chip, "private_key"));
		struct chip *twin = ds28e39_replace(chip, str("%s %s", same_key, changes[i]));

		context("%s", changes[i]);
		EXPECT_EQ(BAD_CERTIFICATE, verdict(twin, 0));
	}
}

TEST(swapped_for_a_clone_and_back)
{
	struct chip *chip = ds28e39_genuine("bus=socket");
	struct chip *clone = ds28e39_clone(chip, "bus=socket present=0 live=1");

	EXPECT_EQ(GENUINE, verdict(chip, 0));
	sim_set(chip, "present", "0");
	EXPECT_STR("ETIMEDOUT", attr_get(chip, "authentic"));
	sim_set(clone, "present", "1");
	expect_rejected(chip, BAD_CERTIFICATE);
	sim_set(clone, "present", "0");
	sim_set(chip, "present", "1");
	EXPECT_EQ(GENUINE, verdict(chip, 0));
}

TEST(rewritten_behind_the_drivers_back)
{
	struct chip *chip = ds28e39_genuine("");

	EXPECT_STR(hex(sim_page(chip, 2), PAGE), attr_get(chip, "pages/2/verified"));
	flip_bit(chip, 2);
	EXPECT_STR(hex(sim_page(chip, 2), PAGE), attr_get(chip, "pages/2/verified"));

	sim_set(chip, "private_key", str("%064d", 5));
	EXPECT_EQ(BAD_CERTIFICATE, verdict(chip, 0));
	certify(chip, 0, 1, NULL);
	EXPECT_EQ(GENUINE, verdict(chip, 0));
	flip_bit(chip, 0);
	EXPECT_EQ(BAD_CERTIFICATE, verdict(chip, 0));
}

TEST(page_reads_one_way_and_is_signed_another)
{
	struct chip *chip = ds28e39_genuine("");

	sim_set(chip, "signed_memory", sim_get(chip, "memory"));
	flip_bit(chip, 2);
	EXPECT_STR("EKEYREJECTED", attr_get(chip, "pages/2/verified"));
	EXPECT_STR(hex(sim_page(chip, 3), PAGE), attr_get(chip, "pages/3/verified"));
}

TEST(public_key_off_the_curve)
{
	const char * const points[] = { off_curve_point(), str("%0128d", 0) };

	for (size_t i = 0; i < ARRAY_SIZE(points); i++) {
		/* Not even a certificate for it makes it a key. */
		struct chip *chip = ds28e39_genuine(str("public_key=%s", points[i]));

		context("%s", points[i]);
		expect_rejected(chip, BAD_RESPONSE);
	}
}

TEST(numbers_that_no_signature_has)
{
	const char *zero = str("%064d", 0), *one = str("%064d", 1);
	const char *ones = memset(str("%64s", ""), 'f', 64);
	const char *pairs[][2] = {
		{ zero, zero }, { zero, one }, { one, zero }, { ORDER, one }, { one, ORDER },
		{ ones, ones },
	};
	struct chip *chip = ds28e39_genuine(""), *blank = ds28e39_genuine("");

	for (size_t i = 0; i < ARRAY_SIZE(pairs); i++) {
		const char *signature = str("%s%s", pairs[i][0], pairs[i][1]);

		context("%s", signature);
		sim_set(chip, "replay", signature);
		EXPECT_EQ(BAD_RESPONSE, verdict(chip, 0));
		sim_set(blank, "memory", signature);
		EXPECT_EQ(BAD_CERTIFICATE, verdict(blank, 0));
	}
}

/* DER drops a leading zero, and adds one before a top bit: r and s in each shape */
TEST(signature_shapes)
{
	static const struct {
		unsigned int mask, value;
	} shapes[] = { { 0xff80, 0x0000 }, { 0xff80, 0x0080 }, { 0x8000, 0x8000 } };
	struct deepcover_auth auth = {
		.flags = DEEPCOVER_AUTH_PAGE | DEEPCOVER_AUTH_CHALLENGE,
		.page = 2,
	};
	struct p256 *pair = p256_new();
	struct chip *chip = ds28e39_genuine(str("public_key=%s", hex(pair->public_key, 64)));

	EXPECT_EQ(-EKEYREJECTED, CALL(chip, AUTH, &auth));
	for (size_t i = 0; i < 2 * ARRAY_SIZE(shapes); i++) {
		const char * const messages[] = {
			auth_message(&auth), certificate_message(chip, NULL),
		};
		struct p256 *signers[] = { pair, authority() };
		u8 signatures[2][DEEPCOVER_SIGNATURE_SIZE];

		for (int n = 0; n < 2; n++) {
			const u8 *number = signatures[n] + i % 2 * 32;

			do
				p256_sign(signers[n], messages[n], signatures[n]);
			while (((number[0] << 8 | number[1]) & shapes[i / 2].mask) !=
			       shapes[i / 2].value);
		}
		context("%c starts like %04x", "rs"[i % 2], shapes[i / 2].value);
		sim_set(chip, "replay", hex(signatures[0], DEEPCOVER_SIGNATURE_SIZE));
		EXPECT_OK(page_write(chip, 0, signatures[1]));
		EXPECT_OK(page_write(chip, 1, signatures[1] + PAGE));
		EXPECT_OK(CALL(chip, AUTH, &auth));
		EXPECT_MEM(signatures[0], auth.response, sizeof(auth.response));
		EXPECT_MEM(signatures[1], auth.certificate, sizeof(auth.certificate));
	}
}

TEST(flags_in_every_mix)
{
	struct chip *chip = ds28e39_genuine("");

	for (__u32 flags = 0; flags < 2 * DEEPCOVER_AUTH_ANONYMOUS; flags++) {
		struct deepcover_auth auth = { .flags = flags, .page = 6 }, asked;
		bool no_key = flags & DEEPCOVER_AUTH_NO_KEY;

		context("flags %#x", flags);
		randomize(auth.challenge, sizeof(auth.challenge));
		memcpy(auth.data, sim_page(chip, 6), PAGE);
		asked = auth;
		if (flags & DEEPCOVER_AUTH_DATA && !(flags & DEEPCOVER_AUTH_PAGE)) {
			EXPECT_EQ(-EINVAL, CALL(chip, AUTH, &auth));
			continue;
		}
		EXPECT_OK(CALL(chip, AUTH, &auth));
		EXPECT_EQ(flags, auth.flags);
		EXPECT_EQ(no_key ? DEEPCOVER_VERDICT_NONE : GENUINE, auth.verdict);
		EXPECT_EQ(flags & DEEPCOVER_AUTH_PAGE ? 6 : 0, auth.page);
		EXPECT_EQ(!!(flags & DEEPCOVER_AUTH_CHALLENGE),
			  !memcmp(asked.challenge, auth.challenge, sizeof(auth.challenge)));
		EXPECT_EQ(no_key, all_bytes(auth.certificate, sizeof(auth.certificate), 0));
		expect_evidence(chip, &auth);
	}
}

TEST(bad_requests)
{
	static const unsigned int pages[] = { 7, 8, 9, 0xe0, 256, UINT32_MAX };
	struct chip *chip = ds28e39_genuine("");
	struct deepcover_auth auth = {
		.flags = DEEPCOVER_AUTH_NO_KEY,
		.key = key_add("acme", authority_payload()),
	};

	EXPECT_EQ(-EINVAL, CALL(chip, AUTH, &auth));
	auth.key = 0;
	for (auth.flags = 2 * DEEPCOVER_AUTH_ANONYMOUS; auth.flags; auth.flags <<= 1)
		EXPECT_EQ(-EINVAL, CALL(chip, AUTH, &auth));
	auth.flags = DEEPCOVER_AUTH_PAGE;
	for (size_t i = 0; i < ARRAY_SIZE(pages); i++) {
		auth.page = pages[i];
		EXPECT_EQ(-ERANGE, CALL(chip, AUTH, &auth));
	}
	EXPECT_EQ(0, sim_number(chip, "other_commands"));
}

TEST(evidence_needs_no_key_and_gives_no_verdict)
{
	struct deepcover_auth auth = { .flags = DEEPCOVER_AUTH_NO_KEY, .verdict = GENUINE };
	struct chip *chip = ds28e39_add("");

	EXPECT_OK(CALL(chip, AUTH, &auth));
	EXPECT_EQ(DEEPCOVER_VERDICT_NONE, auth.verdict);

	/* Nothing checks this evidence in the kernel, so it must not be stale. */
	flip_bit(chip, 0);
	sim_set(chip, "private_key", str("%064d", 5));
	EXPECT_OK(CALL(chip, AUTH, &auth));
	expect_evidence(chip, &auth);
}

TEST(anonymous_answer_does_not_pass_for_a_named_one)
{
	struct deepcover_auth auth = {
		.flags = DEEPCOVER_AUTH_ANONYMOUS | DEEPCOVER_AUTH_CHALLENGE,
	};
	struct chip *chip = ds28e39_genuine("");

	EXPECT_OK(CALL(chip, AUTH, &auth));
	sim_set(chip, "replay", hex(auth.response, sizeof(auth.response)));
	auth.flags = DEEPCOVER_AUTH_CHALLENGE;
	EXPECT_EQ(-EKEYREJECTED, CALL(chip, AUTH, &auth));
}

TEST(read_protected_pages)
{
	struct chip *chip = ds28e39_add("protection=0103");
	struct deepcover_auth auth = {};

	key_bind(chip, "one", device_payload(chip));
	EXPECT_OK(CALL(chip, AUTH, &auth));
	EXPECT_EQ(2, auth.page);
	expect_evidence(chip, &auth);
	EXPECT_STR("EACCES", attr_get(chip, "pages/1/verified"));

	auth.flags = DEEPCOVER_AUTH_PAGE | DEEPCOVER_AUTH_DATA;
	auth.page = 1;
	EXPECT_EQ(-EKEYREJECTED, CALL(chip, AUTH, &auth));
	EXPECT_EQ(BAD_RESPONSE, auth.verdict);
	memcpy(auth.data, sim_page(chip, 1), PAGE);
	EXPECT_OK(CALL(chip, AUTH, &auth));

	/* What one caller proved must not become readable to the next. */
	EXPECT_STR("EACCES", attr_get(chip, "pages/1/verified"));
	auth.flags = DEEPCOVER_AUTH_PAGE;
	EXPECT_EQ(-EACCES, CALL(chip, AUTH, &auth));

	sim_set(chip, "protection", "0101010101");
	EXPECT_STR("1", attr_get(chip, "authentic"));
}

TEST(page_hidden_after_it_was_proved)
{
	struct chip *chip = ds28e39_genuine("");

	EXPECT_STR(hex(sim_page(chip, 2), PAGE), attr_get(chip, "pages/2/verified"));
	EXPECT_OK(protect(chip, 2, DEEPCOVER_PROT_READ));
	EXPECT_STR("EACCES", attr_get(chip, "pages/2/verified"));
}

TEST(unreadable_certificate_is_no_verdict)
{
	struct chip *chip = ds28e39_genuine("protection=0001");

	EXPECT_STR("EACCES", attr_get(chip, "authentic"));
}

TEST(jammed_until_power_off)
{
	static const char * const results[] = { "00", "22" };
	struct chip *chip = ds28e39_genuine("");
	u8 data[PAGE];

	for (size_t i = 0; i < ARRAY_SIZE(results); i++) {
		context("stuck at %sh", results[i]);
		sim_set(chip, "stuck", results[i]);
		EXPECT_EQ(-ENOTRECOVERABLE, verdict(chip, 0));
		EXPECT_STR("ENOTRECOVERABLE", attr_get(chip, "authentic"));
		EXPECT_STR("ENOTRECOVERABLE", attr_get(chip, "public_key"));
		EXPECT_OK(page_read(chip, 2, data));
		sim_set(chip, "power_cycle", "1");
		EXPECT_EQ(GENUINE, verdict(chip, 0));
	}
}
