// SPDX-License-Identifier: GPL-2.0-only
/* Signatures that real chips made, replayed through the wire and the driver */
#include <json-c/json.h>

#include "../lib/ds28e39.h"

#define VECTORS	"../shared/vectors/ds28e38-signatures.json"

static const char *field(json_object *vector, const char *name)
{
	const char *text = json_object_get_string(json_object_object_get(vector, name));

	if (!text)
		fail("a vector has no %s", name);
	return text;
}

/* Flips one bit of a simulator attribute or of the challenge, for one call. */
static void expect_bit_matters(struct chip *chip, struct deepcover_auth auth,
			       const char *attribute, unsigned int bit)
{
	const char *good = attribute ? sim_get(chip, attribute) : NULL;
	u8 bytes[DS28E39_EEPROM_PAGES * PAGE];

	if (good) {
		unhex(bytes, strlen(good) / 2, good);
		bytes[bit / 8] ^= 1 << bit % 8;
		sim_set(chip, attribute, hex(bytes, strlen(good) / 2));
	} else {
		auth.challenge[bit / 8] ^= 1 << bit % 8;
	}
	expect_number(str("bit %u of %s", bit, attribute ?: "challenge"), -EKEYREJECTED,
		      CALL(chip, AUTH, &auth));
	if (good)
		sim_set(chip, attribute, good);
}

static void check_vector(json_object *vector, unsigned int bit)
{
	const char *signature = str("%s%s", field(vector, "r"), field(vector, "s"));
	struct deepcover_auth auth = {
		.flags = DEEPCOVER_AUTH_PAGE | DEEPCOVER_AUTH_CHALLENGE,
		.page = atoi(field(vector, "page")),
	};
	struct chip *chip;

	chip = ds28e39_new(str("id=%s manufacturer_id=%s public_key=%s%s replay=%s",
			       field(vector, "rom_id"), field(vector, "manid"),
			       field(vector, "pub_x"), field(vector, "pub_y"), signature));
	unhex(auth.data, PAGE, field(vector, "page_data"));
	sim_set_page(chip, auth.page, auth.data);
	key_bind(chip_start(chip), "real", device_payload(chip));
	unhex(auth.challenge, sizeof(auth.challenge), field(vector, "challenge"));

	/* First, or the driver would rightly prove the copy that it remembers. */
	expect_bit_matters(chip, auth, "memory", auth.page * 8 * PAGE + bit);
	EXPECT_OK(CALL(chip, AUTH, &auth));
	EXPECT_STR(signature, hex(auth.response, sizeof(auth.response)));
	expect_bit_matters(chip, auth, "replay", bit);
	expect_bit_matters(chip, auth, "replay", 256 + bit);
	expect_bit_matters(chip, auth, NULL, bit);
	EXPECT_STR("0", attr_get(chip, "authentic"));
	sim_set(chip, "live", "0");
}

static void check_vectors(void)
{
	json_object *list;
	size_t count;

	if (!exists(VECTORS))
		skip("no " VECTORS);
	list = json_object_object_get(json_object_from_file(VECTORS), "signatures");
	EXPECT(json_object_is_type(list, json_type_array));
	count = json_object_array_length(list);
	EXPECT(count > 0);
	for (size_t i = 0; i < count; i++) {
		context("signature %zu", i);
		check_vector(json_object_array_get_idx(list, i), i * 27 % 256);
	}
}

TEST(signatures_of_real_chips_by_the_crypto_api)
{
	require_ecdsa_api();
	check_vectors();
}

TEST(signatures_of_real_chips_by_the_ecc_library)
{
	require_ecc_library();
	check_vectors();
}
