// SPDX-License-Identifier: GPL-2.0-only

#include <kunit/test.h>
#include <linux/string.h>

#include "core.h"

#define HEX16	"000102030405060708090a0b0c0d0e0f"
#define HEX32	HEX16 "101112131415161718191A1B1C1D1E1F"
#define HEX64	HEX32 "" HEX32

struct key_case {
	const char *name;
	const char *text;
};

static void key_case_name(const struct key_case *c, char *desc)
{
	strscpy(desc, c->name, KUNIT_PARAM_DESC_SIZE);
}

static int parse(struct kunit *test, const char *text, struct deepcover_key *key)
{
	struct deepcover_trust *trust = kunit_kzalloc(test, sizeof(*trust), GFP_KERNEL);
	char *copy = kunit_kzalloc(test, strlen(text) + 1, GFP_KERNEL);
	struct deepcover_parse notes = { };
	int ret;

	KUNIT_ASSERT_NOT_NULL(test, trust);
	KUNIT_ASSERT_NOT_NULL(test, copy);
	memcpy(copy, text, strlen(text));
	ret = deepcover_key_parse(copy, trust, &notes);
	*key = trust->clauses[0];
	return ret;
}

static void authority_has_defaults(struct kunit *test)
{
	struct deepcover_key key;

	KUNIT_ASSERT_EQ(test, parse(test, "authority " HEX64, &key), 0);
	KUNIT_EXPECT_EQ(test, key.kind, DEEPCOVER_KEY_AUTHORITY);
	KUNIT_EXPECT_EQ(test, key.public_key[1], 0x01);
	KUNIT_EXPECT_EQ(test, key.public_key[63], 0x1f);
	KUNIT_EXPECT_EQ(test, key.certificate_pages[0], 0);
	KUNIT_EXPECT_EQ(test, key.certificate_pages[1], 1);
	KUNIT_EXPECT_NULL(test, memchr_inv(key.constant, 0, sizeof(key.constant)));
}

static void options_come_in_any_order_and_spacing(struct kunit *test)
{
	struct deepcover_key key;

	KUNIT_ASSERT_EQ(test, parse(test, " authority\t" HEX64 "\r\n constant=" HEX16
				    "  pages=3,2\r\n", &key), 0);
	KUNIT_EXPECT_EQ(test, key.certificate_pages[0], 3);
	KUNIT_EXPECT_EQ(test, key.certificate_pages[1], 2);
	KUNIT_EXPECT_EQ(test, key.constant[15], 0x0f);
}

#define DERIVED	" binding=" HEX32 " partial=" HEX32

static void master_derives_as_over_rf_by_default(struct kunit *test)
{
	struct deepcover_key key;

	KUNIT_ASSERT_EQ(test, parse(test, "master " HEX32 DERIVED " page=15", &key), 0);
	KUNIT_EXPECT_EQ(test, key.kind, DEEPCOVER_KEY_MASTER);
	KUNIT_EXPECT_EQ(test, key.binding_page, 15);
	KUNIT_EXPECT_FALSE(test, key.i2c_derivation);

	KUNIT_ASSERT_EQ(test, parse(test, "master " HEX32 DERIVED " page=0 derivation=i2c", &key),
			0);
	KUNIT_EXPECT_TRUE(test, key.i2c_derivation);
}

static const struct key_case malformed_cases[] = {
	{ "blank", "\t\n" },
	{ "unknown kind", "authorit " HEX64 },
	{ "no value", "device" },
	{ "short value", "device " HEX32 },
	{ "odd value", "device " HEX64 "0" },
	{ "not hex", "device " HEX32 HEX16 "g00102030405060708090a0b0c0d0e0f" },
	{ "another kind's option", "device " HEX64 " pages=0,1" },
	{ "unknown option", "authority " HEX64 " colour=red" },
	{ "option without a value", "authority " HEX64 " pages" },
	{ "repeated option", "authority " HEX64 " pages=0,1 pages=0,1" },
	{ "one page", "authority " HEX64 " pages=0" },
	{ "three pages", "authority " HEX64 " pages=0,1,2" },
	{ "one page twice", "authority " HEX64 " pages=2,2" },
	{ "volatile page", "authority " HEX64 " pages=0,7" },
	{ "negative page", "authority " HEX64 " pages=-1,0" },
	{ "long constant", "authority " HEX64 " constant=" HEX32 },
	{ "short secret", "secret " HEX16 },
	{ "secret with a derivation", "secret " HEX32 DERIVED " page=0" },
	{ "master without its page", "master " HEX32 DERIVED },
	{ "page past the end", "master " HEX32 DERIVED " page=16" },
	{ "unknown derivation", "master " HEX32 DERIVED " page=0 derivation=spi" },
	{ "reader without a slot", "reader" },
	{ "slot past the end", "reader slot=4" },
	{ "reader with half a derivation", "reader slot=0 partial=" HEX32 " page=0" },
	{ "reader with two bindings", "reader slot=0" DERIVED " page=0 reader_page=1" },
	{ "ID without a derivation", "reader slot=0 id=0001020304050607" },
};

KUNIT_ARRAY_PARAM(malformed, malformed_cases, key_case_name);

static void malformed_is_refused(struct kunit *test)
{
	const struct key_case *c = test->param_value;
	struct deepcover_key key;

	KUNIT_EXPECT_EQ(test, parse(test, c->text, &key), -EINVAL);
}

static struct kunit_case key_parse_cases[] = {
	KUNIT_CASE(authority_has_defaults),
	KUNIT_CASE(options_come_in_any_order_and_spacing),
	KUNIT_CASE(master_derives_as_over_rf_by_default),
	KUNIT_CASE_PARAM(malformed_is_refused, malformed_gen_params),
	{ }
};

static struct kunit_suite key_parse_suite = {
	.name = "deepcover-key-parse",
	.test_cases = key_parse_cases,
};

kunit_test_suite(key_parse_suite);
