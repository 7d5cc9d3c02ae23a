// SPDX-License-Identifier: GPL-2.0-only
/* libdeepcover on a server: keys and evidence, with no chip */
#include <ctype.h>
#include <openssl/err.h>

#include "../lib/p256.h"
#include "expect.h"

#define SAMPLES		"tools/testing/selftests/deepcover/samples/"
#define AUTHORITY	SAMPLES "made-up-authority.txt"
#define CHALLENGE	"a0b1c2d3e4f5061728394a5b6c7d8e9f00112233445566778899aabbccddeeff"

static struct deepcover_proof_opts opts;
static struct deepcover_proof *proof;
static struct deepcover_key *key;
static u8 challenge[DEEPCOVER_CHALLENGE_SIZE];
static char *evidence;

static void load(const char *type, const char *key_file)
{
	unhex(challenge, sizeof(challenge), CHALLENGE);
	opts = (struct deepcover_proof_opts){
		.size = sizeof(opts), .challenge = challenge, .challenge_size = sizeof(challenge),
	};
	evidence = str("%s", file_get(str(SAMPLES "evidence-1-%s.json", type)));
	EXPECT_OK(deepcover_key_from_file(&key, key_file, NULL, NULL));
}

static int verify(const char *text, int page)
{
	int ret = deepcover_verify(text, strlen(text), key, page, &opts, &proof, &err);

	EXPECT(!ret == !!proof);
	return ret;
}

TEST(samples)
{
	size_t size;

	load("ds28e39", AUTHORITY);
	EXPECT_OK(verify(evidence, 2));
	EXPECT_STR("ACME cartridge", (const char *)deepcover_proof_data(proof, &size));
	EXPECT_EQ(DEEPCOVER_PAGE_SIZE, size);
	EXPECT_STR("4d0102030405067f", deepcover_proof_id(proof));
	EXPECT_EQ(0x12ab, deepcover_proof_manufacturer_id(proof));
	EXPECT_EQ(2, deepcover_proof_page(proof));
	EXPECT(!deepcover_proof_evidence(proof));

	load("max66242", SAMPLES "made-up-master.txt");
	EXPECT_OK(verify(evidence, DEEPCOVER_ANY_PAGE));
	EXPECT_STR("ACME probe", (const char *)deepcover_proof_data(proof, NULL));
}

/* Changes the last digit of a member's value. */
static char *altered(const char *member)
{
	char *text = str("%s", evidence), *at = strstr(text, str("\"%s\":", member));

	for (at += strcspn(at, ",}"); !isxdigit(*at);)
		at--;
	*at = *at == '0' ? '1' : '0';
	return text;
}

TEST(each_member_counts)
{
	static const char *const rows[][2] = {
		{ "id", "bad_certificate" },
		{ "manufacturer_id", "bad_certificate" },
		{ "public_key", "bad_certificate" },
		{ "certificate", "bad_certificate" },
		{ "page", "bad_response" },
		{ "data", "bad_response" },
		{ "response", "bad_response" },
		{ "challenge", "wrong_challenge" },
	};

	load("ds28e39", AUTHORITY);
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		context("%s", rows[i][0]);
		EXPECT_FAILS(-EKEYREJECTED, "NOT genuine",
			     verify(altered(rows[i][0]), DEEPCOVER_ANY_PAGE));
		EXPECT_STR(rows[i][1], err.reason);
		EXPECT_EQ(0, err.flags);
	}
	EXPECT_EQ(0, ERR_peek_error());
}

/* A chip's key starts as a copy of the authority's, and must not stay that. */
TEST(a_certified_point_off_the_curve)
{
	const char *point = off_curve_point(), *id = "4d0102030405067f", *data = str("%064d", 0);
	u8 certificate[64], response[64];
	struct p256 *signer = p256_new();

	load("ds28e39", AUTHORITY);
	key = key_of(str("authority %s", hex(signer->public_key, sizeof(signer->public_key))));
	p256_sign(signer, str("%s%032d%s0000", point, 0, id), certificate);
	p256_sign(signer, str("%s%s" CHALLENGE "000000", id, data), response);
	evidence = str("{\"type\":\"ds28e39\",\"id\":\"%s\",\"manufacturer_id\":\"0000\",", id);
	evidence = str("%s\"page\":0,\"data\":\"%s\",\"challenge\":\"%s\",\"response\":\"%s\",",
		       evidence, data, CHALLENGE, hex(response, sizeof(response)));
	evidence = str("%s\"public_key\":\"%s\",\"certificate\":\"%s\"}", evidence, point,
		       hex(certificate, sizeof(certificate)));
	EXPECT_FAILS(-EKEYREJECTED, "its response", verify(evidence, 0));
	EXPECT_EQ(0, ERR_peek_error());
}

TEST(demands)
{
	u8 data[DEEPCOVER_PAGE_SIZE] = "ACME cartridge";

	load("ds28e39", AUTHORITY);
	EXPECT_FAILS(-EKEYREJECTED, "another page", verify(evidence, 3));
	EXPECT_STR("wrong_page", err.reason);
	EXPECT_FAILS(-ERANGE, "no page -2", verify(evidence, -2));

	opts.data = data;
	opts.data_size = sizeof(data);
	EXPECT_OK(verify(evidence, 2));
	EXPECT_FAILS(-EINVAL, "needs a page", verify(evidence, DEEPCOVER_ANY_PAGE));
	data[31] = 1;
	EXPECT_FAILS(-EKEYREJECTED, "other data", verify(evidence, 2));
	EXPECT_STR("wrong_data", err.reason);

	opts.data = NULL;
	EXPECT_FAILS(-EINVAL, "is NULL", verify(evidence, 2));
	opts.challenge_size = 16;
	EXPECT_FAILS(-EINVAL, "32 bytes, not 16", verify(evidence, 2));
	EXPECT_FAILS(-EINVAL, "a replay would pass",
		     deepcover_verify(evidence, strlen(evidence), key, 2, NULL, NULL, &err));
}

TEST(malformed_is_no_verdict)
{
	load("ds28e39", AUTHORITY);
	for (size_t size = 0; size < strlen(evidence); size++)
		EXPECT_EQ(-EINVAL, deepcover_verify(evidence, size, key, 2, &opts, NULL, NULL));
	EXPECT_FAILS(-EINVAL, "the evidence:2: not one JSON object", verify("{\n]", 2));
	EXPECT_EQ(DEEPCOVER_ERROR_INPUT, err.flags);
	EXPECT_FAILS(-EINVAL, "given twice", verify(str("{\"page\":3,%s", evidence + 1), 2));
	EXPECT_FAILS(-EINVAL, "over 1 MiB", verify(str("%s%*s", evidence, 1 << 20, ""), 2));

	key = key_of("secret " CHALLENGE);
	EXPECT_FAILS(-EMEDIUMTYPE, "authority or device", verify(evidence, 2));
	key = NULL;
	EXPECT_FAILS(-EINVAL, "a key from a file", verify(evidence, 2));
}

/* A later version may add members, and a server may have written the JSON out again. */
TEST(json)
{
	static const char *const valid[] = {
		"null", "-0.5e+10", "1E3", "[ ]", "{ }", "[1, [true], {\"page\": 3}]\r\n",
		"\"\\\"\\\\\\/\\n\\u00e9\\ud83d\\ude00 \xc3\xa9\"",
	};
	static const char *const invalid[] = {
		"", "01", "1.", "1e", "-", "+1", "NaN", "True", "nul", "'a'", "\"\n\"", "\"\\x\"",
		"\"\\u12\"", "[1,]", "[1 2]", "[1}", "{\"a\"}", "{\"a\":1,}", "{1:1}", "1/**/",
		"1,\"later\":1", "1,\"d\\u0061ta\":1", "1,\"x\\u0000\":1",
	};
	char *deep = calloc(1, 100000), *many = "";

	load("ds28e39", AUTHORITY);
	for (size_t i = 0; i < ARRAY_SIZE(valid); i++) {
		context("%s", valid[i]);
		EXPECT_OK(verify(str(" {\n\"later\" : %s , %s\n", valid[i], evidence + 1), 2));
	}
	for (size_t i = 0; i < ARRAY_SIZE(invalid); i++) {
		context("%s", invalid[i]);
		EXPECT_EQ(-EINVAL, verify(str("{\"later\":%s,%s", invalid[i], evidence + 1), 2));
	}
	EXPECT_FAILS(-EINVAL, "too deep", verify(memset(deep, '[', 99999), 2));
	for (int i = 0; i < 200; i++)
		many = str("%s\"%d\":0,", many, i);
	EXPECT_FAILS(-EINVAL, "too many", verify(str("{%s%s", many, evidence + 1), 2));
}

TEST(options_can_grow)
{
	struct {
		struct deepcover_proof_opts opts;
		uint64_t later;
	} newer = {};
	size_t size;

	load("ds28e39", AUTHORITY);
	size = strlen(evidence);
	newer.opts = opts;
	newer.opts.size = sizeof(newer);
	EXPECT_OK(deepcover_verify(evidence, size, key, 2, &newer.opts, NULL, &err));
	newer.later = 1;
	EXPECT_FAILS(-EINVAL, "a newer libdeepcover",
		     deepcover_verify(evidence, size, key, 2, &newer.opts, NULL, &err));

	opts.data_size = 1;
	opts.size = offsetof(struct deepcover_proof_opts, data);
	EXPECT_OK(verify(evidence, 2));
	opts.flags = 1ULL << 40;
	EXPECT_FAILS(-EINVAL, "flags 0x10000000000", verify(evidence, 2));
	opts.size = 0;
	EXPECT_FAILS(-EINVAL, "structure's size", verify(evidence, 2));
}

TEST(bad_keys)
{
	struct deepcover_key_opts how = { .size = sizeof(how), .pages = "2,3" };
	const char *text = str("device %s", off_curve_point());

	EXPECT_FAILS(-ENOENT, "cannot open /no?[2Jkey",
		     deepcover_key_from_file(&key, "/no\033[2Jkey", NULL, &err));
	EXPECT_EQ(DEEPCOVER_ERROR_INPUT, err.flags);
	EXPECT_FAILS(-EINVAL, "empty", deepcover_key_from_data(&key, NULL, 0, NULL, &err));
	EXPECT_FAILS(-EDOM, "not a point",
		     deepcover_key_from_data(&key, text, strlen(text), NULL, &err));
	text = "secret " CHALLENGE "00";
	EXPECT_FAILS(-EINVAL, "not 33",
		     deepcover_key_from_data(&key, text, strlen(text), NULL, &err));
	EXPECT(!key && !strstr(err.message, "a0b1"));

	EXPECT_FAILS(-ENOEXEC, "not PEM or DER",
		     deepcover_key_from_file(&key, SAMPLES "made-up-master.txt", &how, &err));
	how.flags = DEEPCOVER_KEY_DEVICE;
	EXPECT_FAILS(-EINVAL, "needs none", deepcover_key_from_file(&key, AUTHORITY, &how, &err));

	how = (struct deepcover_key_opts){ .size = sizeof(how) };
	EXPECT_FAILS(-EINVAL, "not a key",
		     deepcover_key_from_data(&key, CHALLENGE, 64, &how, &err));
	how.flags = DEEPCOVER_KEY_BARE_SECRET;
	EXPECT_OK(deepcover_key_from_data(&key, CHALLENGE, 64, &how, &err));
}

static void *verify_both(void *forged)
{
	size_t size = strlen(evidence);
	struct deepcover_error own;

	for (int i = 0; i < 200; i++) {
		EXPECT_OK(deepcover_verify(evidence, size, key, 2, &opts, NULL, &own));
		EXPECT_EQ(-EKEYREJECTED, deepcover_verify(forged, size, key, 2, &opts, NULL, &own));
		EXPECT_STR("bad_response", own.reason);
	}
	return NULL;
}

TEST(threads_share_a_key)
{
	load("ds28e39", AUTHORITY);
	in_threads(verify_both, altered("data"));
}

/* These take the place of the C library's, for OpenSSL too. */
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);

static int allocations_left = -1;

static bool runs_out(void)
{
	if (allocations_left < 0 || allocations_left--)
		return false;
	errno = ENOMEM;
	return true;
}

void *malloc(size_t size)
{
	return runs_out() ? NULL : __libc_malloc(size);
}

void *calloc(size_t count, size_t size)
{
	return runs_out() ? NULL : __libc_calloc(count, size);
}

/* Fails each allocation in turn. The verdict is then the right one, or there is none. */
static void starve(const char *text, int verdict)
{
	bool struck = true;

	EXPECT_EQ(verdict, verify(text, 2));
	for (int at = 0; struck; at++) {
		int ret;

		context("allocation %d", at);
		allocations_left = at;
		ret = verify(text, 2);
		struck = allocations_left < 0;
		allocations_left = -1;
		if (ret != verdict || !at)
			EXPECT_EQ(-ENOMEM, ret);
	}
}

TEST(no_memory_is_no_verdict)
{
	load("ds28e39", AUTHORITY);
	starve(evidence, 0);
	starve(altered("data"), -EKEYREJECTED);
}
