// SPDX-License-Identifier: GPL-2.0-only
/*
 * Both of the kernel's ways to check a signature, against OpenSSL. Any r and s
 * are right for some public key, so edge values can be tried as valid
 * signatures too. ECDSA_SEED and ECDSA_ROUNDS choose the random ones.
 */
#define OPENSSL_API_COMPAT 10101

#include <openssl/ec.h>
#include <openssl/obj_mac.h>

#include "../lib/ds28e39.h"

static struct deepcover_auth request = {
	.flags = DEEPCOVER_AUTH_PAGE | DEEPCOVER_AUTH_DATA | DEEPCOVER_AUTH_CHALLENGE,
};

static const EC_GROUP *curve;
static const BIGNUM *order;
static struct chip *chip;
static BN_CTX *ctx;

static BIGNUM *plus(const BIGNUM *base, int offset)
{
	BIGNUM *sum = base ? BN_dup(base) : BN_new();

	EXPECT(offset < 0 ? BN_sub_word(sum, -offset) : BN_add_word(sum, offset));
	return sum;
}

static BIGNUM *add(const BIGNUM *a, const BIGNUM *b)
{
	BIGNUM *sum = BN_new();

	EXPECT(BN_add(sum, a, b));
	return sum;
}

static void seeded(u8 *bytes, size_t size)
{
	while (size--)
		*bytes++ = random();
}

static BIGNUM *seeded_number(size_t size)
{
	u8 bytes[32];

	seeded(bytes, size);
	return BN_bin2bn(bytes, size, NULL);
}

/* The first point whose X is at least @x, which is raised to it */
static EC_POINT *point_from(BIGNUM *x)
{
	EC_POINT *point = EC_POINT_new(curve);

	while (!EC_POINT_set_compressed_coordinates(curve, point, x, random() & 1, ctx))
		BN_add_word(x, 1);
	return point;
}

static u8 *encode(const EC_POINT *point)
{
	u8 *bytes;

	EXPECT_EQ(65, EC_POINT_point2buf(curve, point, POINT_CONVERSION_UNCOMPRESSED, &bytes, ctx));
	return bytes + 1;
}

/* The key for which a check of @r and @s arrives at @point: (s * point - e * G) / r */
static u8 *key_for(const EC_POINT *point, const BIGNUM *r, const BIGNUM *s)
{
	BIGNUM *e = BN_bin2bn(p256_digest(auth_message(&request)), 32, NULL);
	BIGNUM *inverse = BN_mod_inverse(NULL, r, order, ctx), *factor = BN_new();
	EC_POINT *key = EC_POINT_new(curve);

	EXPECT(inverse && BN_mod_sub(e, order, e, order, ctx) &&
	       BN_mod_mul(e, e, inverse, order, ctx) &&
	       BN_mod_mul(factor, s, inverse, order, ctx) &&
	       EC_POINT_mul(curve, key, e, point, factor, ctx));
	return encode(key);
}

static key_serial_t add_device_key(const u8 *public_key)
{
	return key_add("ecdsa", str("device %s", hex(public_key, DEEPCOVER_PUBLIC_KEY_SIZE)));
}

static void expect_valid(bool valid, const u8 *public_key, const BIGNUM *r, const BIGNUM *s)
{
	u8 signature[DEEPCOVER_SIGNATURE_SIZE];
	struct deepcover_auth auth = request;

	EXPECT(BN_bn2binpad(r, signature, 32) == 32 && BN_bn2binpad(s, signature + 32, 32) == 32);
	context("key %s, signature %s", hex(public_key, 64), hex(signature, 64));
	EXPECT_EQ(valid, p256_verify(public_key, auth_message(&request), signature));

	sim_set(chip, "replay", hex(signature, sizeof(signature)));
	auth.key = add_device_key(public_key);
	EXPECT(auth.key > 0);
	EXPECT_EQ(valid ? 0 : -EKEYREJECTED, CALL(chip, AUTH, &auth));
}

/* A valid signature with that @s, whose point has an X near @x; then its aliases */
static void check_near(BIGNUM *x, const BIGNUM *s)
{
	EC_POINT *point = point_from(x);
	BIGNUM *r = BN_new();
	u8 *key;

	EXPECT(BN_mod(r, x, order, ctx));
	key = key_for(point, r, s);
	expect_valid(true, key, r, s);
	if (BN_num_bits(add(r, order)) <= 256)
		expect_valid(false, key, add(r, order), s);
	if (BN_num_bits(add(s, order)) <= 256)
		expect_valid(false, key, r, add(s, order));
}

static void check_edges(void)
{
	BIGNUM *r = seeded_number(32), *s = seeded_number(32), *zero = plus(NULL, 0);
	const u8 *key = key_for(point_from(r), r, s);

	expect_valid(true, key, r, s);
	expect_valid(false, key, zero, s);
	expect_valid(false, key, r, zero);
	expect_valid(false, key, zero, zero);
	expect_valid(false, key, order, s);
	expect_valid(false, key, r, order);
	expect_valid(false, key, order, order);

	/* The smallest and the largest of each, and an X that is above n */
	check_near(plus(NULL, 1), plus(NULL, 1));
	check_near(plus(order, -20), plus(order, -1));
	check_near(plus(order, 1), s);

	/* Leading zeros, down to whole words of them */
	for (int size = 31; size > 0; size -= 7)
		check_near(seeded_number(size), seeded_number(size));

	/* The check arrives at the point at infinity. */
	expect_valid(false, key_for(EC_POINT_new(curve), r, s), r, s);
}

static void check_random(void)
{
	BIGNUM *r = seeded_number(32), *s = seeded_number(32), *other = random() & 1 ? r : s;
	int bit = random() % 256;
	u8 *key;

	seeded(request.challenge, sizeof(request.challenge));
	key = key_for(point_from(r), r, s);
	expect_valid(true, key, r, s);

	EXPECT(BN_is_bit_set(other, bit) ? BN_clear_bit(other, bit) : BN_set_bit(other, bit));
	expect_valid(false, key, r, s);

	key[bit / 4] ^= 1 << bit % 8;
	EXPECT_EQ(-EDOM, add_device_key(key));
}

static void check_points(void)
{
	BIGNUM *x = plus(NULL, 1);
	u8 *key = encode(point_from(x));

	context("points");
	EXPECT(add_device_key(key) > 0);

	/* The same X, not reduced */
	BN_bn2binpad(add(x, EC_GROUP_get0_field(curve)), key, 32);
	EXPECT_EQ(-EDOM, add_device_key(key));
	EXPECT_EQ(-EDOM, add_device_key(memset(key, 0, DEEPCOVER_PUBLIC_KEY_SIZE)));
	EXPECT_EQ(-EDOM, add_device_key(memset(key, 0xff, DEEPCOVER_PUBLIC_KEY_SIZE)));
}

static void agrees_with_openssl(void)
{
	srandom(atoi(getenv("ECDSA_SEED") ?: "1"));
	curve = EC_GROUP_new_by_curve_name(NID_X9_62_prime256v1);
	order = EC_GROUP_get0_order(curve);
	ctx = BN_CTX_new();

	/* A fixed ID, so that the seed decides every byte that is signed */
	chip = ds28e39_add("id=4d2b423200000094");
	memcpy(request.id, chip->id, sizeof(request.id));
	request.manufacturer_id = 0x12ab;

	check_points();
	check_edges();
	for (int i = atoi(getenv("ECDSA_ROUNDS") ?: "20"); i > 0; i--)
		check_random();
}

TEST(by_the_crypto_api)
{
	require_ecdsa_api();
	agrees_with_openssl();
}

TEST(by_the_ecc_library)
{
	require_ecc_library();
	agrees_with_openssl();
}
