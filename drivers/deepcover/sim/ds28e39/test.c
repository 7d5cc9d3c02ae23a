// SPDX-License-Identifier: GPL-2.0-only
/*
 * The signer, and a simulated DS28E39 driven slot by slot on a clock of the
 * test's own. Codes and times are literal, so as to pin those of the simulator.
 */

#include <kunit/test.h>
#include <linux/crc16.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "../../compat.h"
#include "ds28e39.h"

#define EXPECT_BYTES(a, b, size)	KUNIT_EXPECT_EQ(test, memcmp(a, b, size), 0)
#define NO_REPLY			(-1)

/* RFC 6979, A.2.5 */
static const char rfc_private_key[] =
	"c9afa9d845ba75166b5c215767b1d6934e50c3db36e89b127b8a622b120f6721";
static const char *const rfc_public_key[] = {
	"60fed4ba255a9d31c961eb74c6356d68c049b8923b61fa6ce669622e60f29fb6",
	"7903fe1008b8bc99a41ae9e95628bc64f2f1b20c2d7e9f5177a3c294d4462299",
};

static const struct {
	const char *message, *nonce, *signature[2];
} rfc_signatures[] = {
	{ "sample", "a6e3c57dd01abe90086538398355dd4c3b17aa873382b0f24d6129493d8aad60",
	  { "efd48b2aacb6a8fd1140dd9cd45e81d69d2c877b56aaf991c34d0ea84eaf3716",
	    "f7cb1c942d657c41d436c7a1b6e29f65f3e900dbb9aff4064dc4ab2f843acda8" } },
	{ "test", "d16b6ae827f17175e040871a1c7ec3500192c4c92677336ec2537acaee0008e0",
	  { "f1abb023518351cd71d881567b1ea663ed3efcf6c5132b354f28d3b0b7d38367",
	    "019f4113742a2b14bd25926b49c649155f267e60d3814b4c0cc84250e46f0083" } },
};

static u8 *unhex(struct kunit *test, const char *text)
{
	u8 *bytes = kunit_kzalloc(test, strlen(text) / 2, GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, bytes);
	KUNIT_ASSERT_EQ(test, hex2bin(bytes, text, strlen(text) / 2), 0);
	return bytes;
}

static u8 *unhex_pair(struct kunit *test, const char *const *halves)
{
	char text[129];

	snprintf(text, sizeof(text), "%s%s", halves[0], halves[1]);
	return unhex(test, text);
}

static void p256_matches_rfc6979(struct kunit *test)
{
	const u8 *key = unhex(test, rfc_private_key);
	u8 point[64], signature[64], digest[32];
	size_t i;

	dcsim_p256_public_key(key, point);
	EXPECT_BYTES(point, unhex_pair(test, rfc_public_key), 64);

	for (i = 0; i < ARRAY_SIZE(rfc_signatures); i++) {
		sha256(rfc_signatures[i].message, strlen(rfc_signatures[i].message), digest);
		KUNIT_EXPECT_TRUE(test, dcsim_p256_sign(key, unhex(test, rfc_signatures[i].nonce),
							digest, signature));
		EXPECT_BYTES(signature, unhex_pair(test, rfc_signatures[i].signature), 64);
		KUNIT_EXPECT_EQ(test, dcsim_p256_verify(point, digest, signature), 0);
		digest[31] ^= 1;
		KUNIT_EXPECT_EQ(test, dcsim_p256_verify(point, digest, signature), -EKEYREJECTED);
	}
}

static void p256_knows_its_ranges(struct kunit *test)
{
	u8 *key = unhex(test, rfc_private_key), *point = unhex_pair(test, rfc_public_key);
	u8 zero[64] = {}, ones[32], signature[64];

	memset(ones, 0xff, sizeof(ones));
	KUNIT_EXPECT_FALSE(test, dcsim_p256_sign(key, zero, ones, signature));
	KUNIT_EXPECT_FALSE(test, dcsim_p256_sign(ones, key, ones, signature));
	KUNIT_EXPECT_EQ(test, dcsim_p256_verify(point, ones, zero), -EKEYREJECTED);

	/* A digest may be zero, or above the order of the curve. */
	KUNIT_EXPECT_TRUE(test, dcsim_p256_sign(key, key, zero, signature));
	KUNIT_EXPECT_EQ(test, dcsim_p256_verify(point, zero, signature), 0);
	KUNIT_EXPECT_TRUE(test, dcsim_p256_sign(key, key, ones, signature));
	KUNIT_EXPECT_EQ(test, dcsim_p256_verify(point, ones, signature), 0);

	point[63] ^= 1;
	KUNIT_EXPECT_EQ(test, dcsim_p256_verify(point, ones, signature), -EINVAL);
}

struct bench {
	struct e39 *e39;
	ktime_t now;
	u8 release;
	/* The last reply: the result, and then its data */
	u8 reply[U8_MAX], len;
};

static u8 touch(struct bench *b, u8 out)
{
	u8 in = 0;
	int bit;

	for (bit = 0; bit < 8; bit++) {
		bool line = dcsim_w1_slave_drive(&b->e39->w1, b->now) && (out & BIT(bit));

		dcsim_w1_slave_sample(&b->e39->w1, line, b->now);
		in |= line << bit;
	}
	return in;
}

static void put_bytes(struct bench *b, const u8 *bytes, size_t len)
{
	while (len--)
		touch(b, *bytes++);
}

static void get_bytes(struct bench *b, u8 *bytes, size_t len)
{
	while (len--)
		*bytes++ = touch(b, 0xff);
}

static void rom_command(struct bench *b, u8 code)
{
	dcsim_w1_slave_reset(&b->e39->w1);
	touch(b, code);
}

static bool crc_follows(struct bench *b, u16 crc)
{
	u8 bytes[2];

	get_bytes(b, bytes, sizeof(bytes));
	return (get_unaligned_le16(bytes) ^ crc) == 0xffff;
}

/* Runs a command on the selected chip, with @ms of pull-up, and returns its result. */
static int exchange(struct bench *b, unsigned int ms, const u8 *request, u8 len)
{
	const u8 head[] = { 0x66, len };

	put_bytes(b, head, sizeof(head));
	put_bytes(b, request, len);
	if (!crc_follows(b, crc16(crc16(0, head, sizeof(head)), request, len)))
		return NO_REPLY;

	touch(b, b->release);
	b->now = ktime_add_ms(b->now, ms);
	b->e39->w1.ops->pullup_end(&b->e39->w1, b->now);

	touch(b, 0xff);
	b->len = touch(b, 0xff);
	get_bytes(b, b->reply, b->len);
	return crc_follows(b, crc16(crc16(0, &b->len, 1), b->reply, b->len)) ? b->reply[0] :
									      NO_REPLY;
}

static int run_for(struct bench *b, unsigned int ms, const u8 *request, u8 len)
{
	rom_command(b, 0xcc);
	return exchange(b, ms, request, len);
}

/* A request of @len bytes that starts with those given, and has all the time it needs */
#define RUN(len, ...)	run_for(test->priv, 1000, (const u8[98]) { __VA_ARGS__ }, len)
#define EXPECT_RESULT(result, ...)	KUNIT_EXPECT_EQ(test, RUN(__VA_ARGS__), result)

static void power_cycle(struct bench *b)
{
	dcsim_ds28e39_type.power_off(&b->e39->w1.chip);
}

static void id_is_zero_until_the_first_command(struct kunit *test)
{
	static const u8 status[] = { 0xaa, 0 };
	struct bench *b = test->priv;
	u8 id[8];

	rom_command(b, 0x33);
	get_bytes(b, id, sizeof(id));
	EXPECT_BYTES(id, unhex(test, "4d00000000000000"), 7);

	rom_command(b, 0x55);
	put_bytes(b, id, sizeof(id));
	KUNIT_EXPECT_EQ(test, exchange(b, 30, status, 2), NO_REPLY);
	b->e39->w1.match_zero_id = true;
	rom_command(b, 0x55);
	put_bytes(b, id, sizeof(id));
	KUNIT_EXPECT_EQ(test, exchange(b, 30, status, 2), 0xaa);

	rom_command(b, 0x33);
	get_bytes(b, id, sizeof(id));
	EXPECT_BYTES(id, b->e39->w1.chip.id, 8);

	rom_command(b, 0x55);
	put_bytes(b, id, sizeof(id));
	rom_command(b, 0xa5);
	KUNIT_EXPECT_EQ(test, exchange(b, 30, status, 2), 0xaa);

	id[7] ^= 0x80;
	rom_command(b, 0x55);
	put_bytes(b, id, sizeof(id));
	KUNIT_EXPECT_EQ(test, exchange(b, 30, status, 2), NO_REPLY);
}

static void short_pullup_browns_out(struct kunit *test)
{
	static const struct {
		unsigned int ms;
		u8 len, request[98];
	} rows[] = {
		{ 65, 34, { 0x96, 0, 1 } },	{ 30, 2, { 0x44 } },
		{ 30, 2, { 0xaa, 0 } },		{ 50, 2, { 0xaa, 1 } },
		{ 15, 3, { 0xc3, 1, 2 } },	{ 80, 3, { 0xc3, 4, 8 } },
		{ 130, 34, { 0xa5 } },		{ 65, 1, { 0xc9 } },
		{ 15, 9, { 0x33 } },		{ 15, 2, { 0xd2 } },
		{ 200, 1, { 0xcb } },		{ 180, 66, { 0x59 } },
		{ 245, 98, { 0x89 } },
	};
	struct bench *b = test->priv;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		u32 writes = b->e39->w1.chip.eeprom_writes;
		const u8 *request = rows[i].request;

		KUNIT_EXPECT_EQ(test, run_for(b, rows[i].ms - 1, request, rows[i].len), NO_REPLY);
		KUNIT_EXPECT_FALSE(test, b->e39->w1.awake);
		KUNIT_EXPECT_EQ(test, b->e39->w1.chip.eeprom_writes, writes);
		KUNIT_EXPECT_NE(test, run_for(b, rows[i].ms, request, rows[i].len), NO_REPLY);
	}
	KUNIT_EXPECT_EQ(test, b->e39->brownouts, ARRAY_SIZE(rows));

	b->e39->w1.chip.time_percent = 200;
	KUNIT_EXPECT_EQ(test, run_for(b, 59, rows[1].request, 2), NO_REPLY);
	KUNIT_EXPECT_EQ(test, run_for(b, 60, rows[1].request, 2), 0xaa);
}

static void bad_requests_change_nothing(struct kunit *test)
{
	struct bench *b = test->priv;

	EXPECT_RESULT(0x77, 33, 0x96, 0, 1);
	EXPECT_RESULT(0x77, 34, 0x96, 9, 1);
	EXPECT_RESULT(0x77, 2, 0x44, 9);
	EXPECT_RESULT(0x77, 2, 0xaa, 2);
	EXPECT_RESULT(0x77, 34, 0xa5, 7);
	EXPECT_RESULT(0x77, 34, 0xa5, 0x20);
	EXPECT_RESULT(0x77, 2, 0xd2, 64);
	EXPECT_RESULT(0x77, 2, 0xcb);
	EXPECT_RESULT(0x77, 65, 0x59);
	EXPECT_RESULT(0x77, 98, 0x59);
	EXPECT_RESULT(0x77, 98, 0x89, 5);
	EXPECT_RESULT(0x55, 9, 0x33);

	KUNIT_EXPECT_NE(test, RUN(1, 0x01), NO_REPLY);
	KUNIT_EXPECT_EQ(test, b->len, 0);

	b->release = 0xab;
	EXPECT_RESULT(NO_REPLY, 34, 0x96, 0, 1);
	KUNIT_EXPECT_EQ(test, b->e39->w1.chip.eeprom_writes, 0);
}

static void protection_is_valid_and_set_once(struct kunit *test)
{
	static const u8 user[] = { 0x01, 0x02, 0x03, 0x04, 0x05, 0x10, 0x11, 0x14, 0x15 };
	struct bench *b = test->priv;
	int page, bits;

	for (page = 0; page < 8; page++) {
		for (bits = 0; bits < 0x40; bits++) {
			bool valid = (page < 5 && memchr(user, bits, sizeof(user))) ||
				     (page == 4 && bits == 0x08) || (page < 7 && bits == 0x02);

			memset(b->e39->protection, 0, sizeof(b->e39->protection));
			EXPECT_RESULT(valid ? 0xaa : 0x77, 3, 0xc3, page, bits);
			if (valid)
				EXPECT_RESULT(0x55, 3, 0xc3, page, 0x02);
		}
	}
}

static void protection_is_enforced(struct kunit *test)
{
	struct bench *b = test->priv;

	EXPECT_RESULT(0xaa, 34, 0x96, 0, 0x3c);
	EXPECT_RESULT(0xaa, 3, 0xc3, 0, 0x04);
	EXPECT_RESULT(0xaa, 34, 0x96, 0, 0x0f);
	EXPECT_RESULT(0xaa, 2, 0x44, 0);
	KUNIT_EXPECT_EQ(test, b->reply[1], 0x0c);

	EXPECT_RESULT(0xaa, 3, 0xc3, 1, 0x11);
	EXPECT_RESULT(0x55, 34, 0x96, 1);
	EXPECT_RESULT(0x55, 2, 0x44, 1);
	KUNIT_EXPECT_EQ(test, b->len, 33);
	KUNIT_EXPECT_NULL(test, memchr_inv(b->reply + 1, 0xff, 32));

	EXPECT_RESULT(0xaa, 3, 0xc3, 6, 0x02);
	EXPECT_RESULT(0x55, 34, 0x96, 5);

	b->e39->manufacturer_id = 0x1234;
	EXPECT_RESULT(0xaa, 2, 0xaa, 1);
	EXPECT_BYTES(b->reply + 1, unhex(test, "0411000000020234120700aa"), 12);
}

static void counter_stops_at_zero(struct kunit *test)
{
	struct bench *b = test->priv;

	EXPECT_RESULT(0x33, 1, 0xc9);
	EXPECT_RESULT(0xaa, 34, 0x96, 4, 0x00, 0x00, 0xff, 0xff, [18] = 0x5a);
	EXPECT_RESULT(0xaa, 3, 0xc3, 4, 0x08);
	EXPECT_RESULT(0xaa, 1, 0xc9);
	EXPECT_RESULT(0x55, 34, 0x96, 4);
	EXPECT_RESULT(0xaa, 2, 0x44, 4);
	EXPECT_BYTES(b->reply + 1, unhex(test, "ffff00000000000000000000000000005a"), 17);

	put_unaligned_le16(1, e39_page(b->e39, 4));
	EXPECT_RESULT(0xaa, 1, 0xc9);
	EXPECT_RESULT(0x55, 1, 0xc9);
}

/* The hash of a page that starts with @first, and of an input that starts with @input */
static void page_digest(const u8 *id, u8 first, u8 input, u8 page_byte, u8 *digest)
{
	u8 message[75] = { [8] = first, [40] = input, [72] = page_byte, 0x34, 0x12 };

	memcpy(message, id, 8);
	sha256(message, sizeof(message), digest);
}

static void signature_covers_the_page(struct kunit *test)
{
	u8 point[64], signature[64], digest[32];
	struct bench *b = test->priv;
	int anonymous;

	b->e39->manufacturer_id = 0x1234;
	EXPECT_RESULT(0xaa, 34, 0x96, 3, 0x77);
	EXPECT_RESULT(0xaa, 1, 0xcb);
	memcpy(point, b->reply + 1, 64);

	for (anonymous = 0; anonymous <= 1; anonymous++) {
		EXPECT_RESULT(0xaa, 34, 0xa5, anonymous ? 0xe3 : 0x03, 0x99);
		memcpy(signature, b->reply + 33, 32);
		memcpy(signature + 32, b->reply + 1, 32);
		page_digest(anonymous ? unhex(test, "ffffffffffffffff") : b->e39->w1.chip.id,
			    0x77, 0x99, 3, digest);
		KUNIT_EXPECT_EQ(test, dcsim_p256_verify(point, digest, signature), 0);
	}
}

/* Makes the RFC's key both the authority and the write key, and has the chip check that. */
static int authorize(struct kunit *test, u8 customization)
{
	u8 *key = unhex(test, rfc_private_key), message[65], digest[32];
	u8 request[66] = { 0x59, [65] = customization };
	struct bench *b = test->priv;

	memcpy(message, unhex_pair(test, rfc_public_key), 64);
	message[64] = 0xc5;
	memcpy(e39_page(b->e39, 5), message, 64);
	memcpy(e39_page(b->e39, 7), message, 64);
	sha256(message, sizeof(message), digest);
	dcsim_p256_sign(key, key, digest, request + 1);
	return run_for(b, 180, request, sizeof(request));
}

static int signed_write(struct kunit *test, u8 old, u8 new)
{
	u8 *key = unhex(test, rfc_private_key), request[98] = { 0x89, 2, new }, digest[32];
	struct bench *b = test->priv;

	b->e39->manufacturer_id = 0x1234;
	page_digest(b->e39->w1.chip.id, old, new, 0x82, digest);
	dcsim_p256_sign(key, key, digest, request + 34);
	return run_for(b, 245, request, sizeof(request));
}

static void authenticated_write_needs_each_step(struct kunit *test)
{
	struct bench *b = test->priv;

	KUNIT_EXPECT_EQ(test, signed_write(test, 0, 1), 0x55);
	EXPECT_RESULT(0xaa, 3, 0xc3, 2, 0x10);
	KUNIT_EXPECT_EQ(test, signed_write(test, 0, 1), 0x33);
	KUNIT_EXPECT_EQ(test, authorize(test, 0xc5), 0xaa);
	KUNIT_EXPECT_EQ(test, signed_write(test, 0, 1), 0xaa);

	EXPECT_RESULT(0xaa, 34, 0x96, 8);
	KUNIT_EXPECT_EQ(test, signed_write(test, 1, 2), 0x33);

	KUNIT_EXPECT_EQ(test, authorize(test, 0xc5), 0xaa);
	power_cycle(b);
	KUNIT_EXPECT_EQ(test, signed_write(test, 1, 2), 0x33);
	KUNIT_EXPECT_NULL(test, memchr_inv(e39_page(b->e39, 7), 0, 64));

	KUNIT_EXPECT_EQ(test, authorize(test, 0xc5), 0xaa);
	KUNIT_EXPECT_EQ(test, signed_write(test, 0, 2), 0x00);
	KUNIT_EXPECT_EQ(test, signed_write(test, 1, 2), 0x00);
	KUNIT_EXPECT_EQ(test, *e39_page(b->e39, 2), 1);
}

static void ecdsa_errors_stick_until_power_off(struct kunit *test)
{
	/* A blank authority key is not on the curve. */
	EXPECT_RESULT(0x22, 66, 0x59);
	EXPECT_RESULT(0x22, 1, 0xcb);
	EXPECT_RESULT(0xaa, 2, 0x44);
	power_cycle(test->priv);

	KUNIT_EXPECT_EQ(test, authorize(test, 0xc6), 0x00);
	KUNIT_EXPECT_EQ(test, authorize(test, 0xc5), 0x00);
	EXPECT_RESULT(0x00, 34, 0xa5);
	power_cycle(test->priv);
	EXPECT_RESULT(0xaa, 34, 0xa5);
}

static void disable_is_for_good(struct kunit *test)
{
	struct bench *b = test->priv;

	EXPECT_RESULT(0xaa, 9, 0x33, 0x9e, 0xa7, 0x49, 0xfb, 0x10, 0x62, 0x0a, 0x26);
	power_cycle(b);
	EXPECT_RESULT(0x88, 2, 0xaa);
	KUNIT_EXPECT_EQ(test, b->len, 1);
}

static void ds28e38_loses_its_key(struct kunit *test)
{
	struct bench *b = test->priv;
	u8 point[64];

	EXPECT_RESULT(0xaa, 1, 0xcb);
	memcpy(point, b->reply + 1, 64);
	b->e39->version = 0;
	EXPECT_RESULT(0xaa, 2, 0xaa);
	EXPECT_RESULT(0xaa, 1, 0xcb);
	KUNIT_EXPECT_NE(test, memcmp(point, b->reply + 1, 64), 0);
	KUNIT_EXPECT_EQ(test, b->e39->key_generations, 1);
	KUNIT_EXPECT_EQ(test, b->e39->other_commands, 2);
}

static void replies_can_lie(struct kunit *test)
{
	struct bench *b = test->priv;
	struct dcsim_fault *fault = &b->e39->w1.chip.fault;

	*fault = (struct dcsim_fault){ DCSIM_FAULT_LENGTH_CRC, .value = 255, .pending = true };
	EXPECT_RESULT(0xaa, 2, 0xd2, 3);
	KUNIT_EXPECT_EQ(test, b->len, 255);
	EXPECT_RESULT(0xaa, 2, 0xd2, 3);
	KUNIT_EXPECT_EQ(test, b->len, 5);

	*fault = (struct dcsim_fault){ DCSIM_FAULT_LENGTH, .value = 32, .pending = true };
	EXPECT_RESULT(NO_REPLY, 2, 0x44);
	KUNIT_EXPECT_EQ(test, b->len, 32);

	*fault = (struct dcsim_fault){ DCSIM_FAULT_CONTENT, .value = 31, .pending = true };
	EXPECT_RESULT(0xaa, 2, 0x44);
	KUNIT_EXPECT_EQ(test, b->reply[32], 1);

	*fault = (struct dcsim_fault){ DCSIM_FAULT_RESULT, .value = 0x55, .pending = true };
	EXPECT_RESULT(0x55, 2, 0x44);

	*fault = (struct dcsim_fault){ DCSIM_FAULT_LATE, .value = 2000, .pending = true };
	EXPECT_RESULT(NO_REPLY, 2, 0x44);
	KUNIT_EXPECT_EQ(test, b->e39->brownouts, 0);
}

static int bench_init(struct kunit *test)
{
	struct bench *b = kunit_kzalloc(test, sizeof(*b), GFP_KERNEL);
	struct dcsim_chip *chip = b ? dcsim_chip_alloc(&dcsim_ds28e39_type) : NULL;

	if (!chip)
		return -ENOMEM;

	b->e39 = to_e39(chip);
	b->release = 0xaa;
	test->priv = b;
	return 0;
}

static void bench_exit(struct kunit *test)
{
	struct bench *b = test->priv;

	if (b)
		kfree_sensitive(b->e39);
}

static struct kunit_case sim_cases[] = {
	KUNIT_CASE(p256_matches_rfc6979),
	KUNIT_CASE(p256_knows_its_ranges),
	KUNIT_CASE(id_is_zero_until_the_first_command),
	KUNIT_CASE(short_pullup_browns_out),
	KUNIT_CASE(bad_requests_change_nothing),
	KUNIT_CASE(protection_is_valid_and_set_once),
	KUNIT_CASE(protection_is_enforced),
	KUNIT_CASE(counter_stops_at_zero),
	KUNIT_CASE(signature_covers_the_page),
	KUNIT_CASE(authenticated_write_needs_each_step),
	KUNIT_CASE(ecdsa_errors_stick_until_power_off),
	KUNIT_CASE(disable_is_for_good),
	KUNIT_CASE(ds28e38_loses_its_key),
	KUNIT_CASE(replies_can_lie),
	{}
};

static struct kunit_suite sim_suite = {
	.name = "deepcover-sim-ds28e39",
	.init = bench_init,
	.exit = bench_exit,
	.test_cases = sim_cases,
};

kunit_test_suite(sim_suite);

MODULE_DESCRIPTION("KUnit tests of the simulated DS28E39");
MODULE_LICENSE("GPL");
