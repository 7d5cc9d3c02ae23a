// SPDX-License-Identifier: GPL-2.0-only
/* Signatures over "cartridge" by a made-up key, in each shape that DER treats differently */

#include <kunit/test.h>
#include <linux/deepcover.h>
#include <linux/string.h>

#include "../compat.h"

struct signature_case {
	const char *name;
	const char *r, *s;
};

static const char * const public_key[] = {
	"27ea52b6236c26f9740011fa946d4f620584c3ac6d823ca5c8459c5a9a2f5644",
	"77963df835beddeea22c2d56f5300f0923a71d42147ba0f3add9159eaa186c02",
};

static const struct signature_case good_cases[] = {
	{ "r and s below 80h",
	  "78d52ddd8811ca92c44e42a226f604f68afae6f85ff804b547ffd40306ba5fb0",
	  "31b49dae07af12b86a4ecd66060c1cd124ac2e72f8dbb610efa4c7845867c1b5" },
	{ "r and s from 80h",
	  "9ad4fa69d388c1b5cfa39abab925e0238210b6c26905f16b64b614c306fd3cba",
	  "c2cda1f5cd522ee513c7cc98355d7debb6066d09a3d7bc2461202a9683c342fe" },
	{ "r starts 00h, then from 80h",
	  "008ad58dcffc16dadcc9ce1dfa3cf7c3cf46e7ea7bf1060b7a47985becddc2f3",
	  "97c16099a401fe5059b2bbde3d3061a468c76578982a4718d8cf4c74a9a36a2c" },
	{ "r starts 00h, then below 80h",
	  "004cf18439d6c02004e5ba1a06efb23f4ce3f77770fdd0d6cdbe6c96b029761d",
	  "09a1576c44b2ecfbce94505b3d20923898bed93ce5b6b3a20ad8a57b8411427a" },
	{ "s starts 00h, then from 80h",
	  "d52bd7ba44aef701ec635226ac4850d3efa22291475b143a24f7cb07f5ba5c4b",
	  "00fc2f88f7d148b8a30b31a0557f89f7069cdeaf6c6c871191ed2583ef31cf11" },
	{ "s starts 00h, then below 80h",
	  "5b5e543c77db4e161b28a58ab622436c23aa35f7af129d458d2c62348d6fbb12",
	  "006804ff66404406a8ea7bc154f74ea187c9cc415b635848662d096764cd5f87" },
};

static void signature_case_name(const struct signature_case *c, char *desc)
{
	strscpy(desc, c->name, KUNIT_PARAM_DESC_SIZE);
}

KUNIT_ARRAY_PARAM(good, good_cases, signature_case_name);

struct signed_message {
	u8 key[DEEPCOVER_PUBLIC_KEY_SIZE];
	u8 signature[DEEPCOVER_SIGNATURE_SIZE];
};

static void decode(struct kunit *test, const struct signature_case *c, struct signed_message *m)
{
	KUNIT_ASSERT_EQ(test, hex2bin(m->key, public_key[0], 32) ?:
			hex2bin(m->key + 32, public_key[1], 32) ?:
			hex2bin(m->signature, c->r, 32) ?: hex2bin(m->signature + 32, c->s, 32), 0);
}

static int verify(const struct signed_message *m, const char *text)
{
	return deepcover_ecdsa_verify(m->key, text, strlen(text), m->signature);
}

static void only_the_right_signature_passes(struct kunit *test)
{
	struct signed_message m;

	decode(test, test->param_value, &m);
	KUNIT_EXPECT_EQ(test, verify(&m, "cartridge"), 0);
	KUNIT_EXPECT_EQ(test, verify(&m, "partridge"), -EKEYREJECTED);
	m.signature[32] ^= 0x80;
	KUNIT_EXPECT_EQ(test, verify(&m, "cartridge"), -EKEYREJECTED);
}

static void out_of_range_is_a_wrong_signature(struct kunit *test)
{
	struct signed_message m;

	decode(test, good_cases, &m);
	memset(m.signature, 0, sizeof(m.signature));
	KUNIT_EXPECT_EQ(test, verify(&m, "cartridge"), -EKEYREJECTED);
	memset(m.signature, 0xff, sizeof(m.signature));
	KUNIT_EXPECT_EQ(test, verify(&m, "cartridge"), -EKEYREJECTED);
}

static void point_off_the_curve_is_refused(struct kunit *test)
{
	struct signed_message m;

	decode(test, good_cases, &m);
	KUNIT_EXPECT_EQ(test, deepcover_ecdsa_check_key(m.key), 0);
	m.key[63] ^= 1;
	KUNIT_EXPECT_EQ(test, deepcover_ecdsa_check_key(m.key), -EDOM);
	KUNIT_EXPECT_EQ(test, verify(&m, "cartridge"), -EDOM);
	memset(m.key, 0, sizeof(m.key));
	KUNIT_EXPECT_EQ(test, deepcover_ecdsa_check_key(m.key), -EDOM);
}

static struct kunit_case ecdsa_cases[] = {
	KUNIT_CASE_PARAM(only_the_right_signature_passes, good_gen_params),
	KUNIT_CASE(out_of_range_is_a_wrong_signature),
	KUNIT_CASE(point_off_the_curve_is_refused),
	{ }
};

static struct kunit_suite ecdsa_suite = {
	.name = "deepcover-ecdsa",
	.test_cases = ecdsa_cases,
};

kunit_test_suite(ecdsa_suite);
