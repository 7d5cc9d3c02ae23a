// SPDX-License-Identifier: GPL-2.0-only
/*
 * A simulated MAX66242 driven byte by byte on a clock of the test's own. Codes
 * and times are literal, so as to pin those of the simulator.
 */

#include <kunit/test.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "../../compat.h"
#include "max6624x.h"

enum vector_kind { PAGE, ANONYMOUS, SECRET_00, SECRET_FF, BLOCK, PROTECT };

struct vector {
	u8 id[8], manufacturer_id[2], page, secret[32], result[32];
	union {
		struct { u8 data[32], scratchpad[32]; };
		struct { u8 old_data[4], new_data[4], block; };
		struct { u8 old_protection, new_protection; };
	};
};

static const struct vector_row {
	enum vector_kind kind;
	const char *hex[5];
} vector_rows[] = {
#include "vectors.h"
};

struct rig {
	struct m24 *m24;
	ktime_t now;
};

struct bytes {
	const u8 *data;
	int len;
};

#define SPAN(data, len)	((struct bytes){ data, len })
#define BYTES(...)	SPAN(((const u8[]){ __VA_ARGS__ }), sizeof((const u8[]){ __VA_ARGS__ }))

/* Returns how many bytes were acknowledged, or -1 if the address was not. */
static int put(struct rig *rig, struct bytes bytes, bool stop)
{
	int acked = -1;

	if (dcsim_m24_i2c_start(rig->m24, 0x19 << 1, rig->now))
		for (acked = 0; acked < bytes.len; acked++)
			if (!dcsim_m24_i2c_write(rig->m24, bytes.data[acked], rig->now))
				break;
	if (stop)
		dcsim_m24_i2c_stop(rig->m24, rig->now);
	return acked;
}

#define PUT(...)	put(test->priv, BYTES(__VA_ARGS__), true)
#define ASK(...)	put(test->priv, BYTES(__VA_ARGS__), false)

static void put_register(struct kunit *test, u8 at, const u8 *data)
{
	u8 bytes[33] = { at };

	memcpy(bytes + 1, data, 32);
	KUNIT_EXPECT_EQ(test, put(test->priv, SPAN(bytes, 33), true), 33);
}

static void expect_read(struct kunit *test, struct bytes bytes)
{
	struct rig *rig = test->priv;

	KUNIT_EXPECT_TRUE(test, dcsim_m24_i2c_start(rig->m24, 0x19 << 1 | 1, rig->now));
	while (bytes.len--)
		KUNIT_EXPECT_EQ(test, dcsim_m24_i2c_read(rig->m24), *bytes.data++);
	dcsim_m24_i2c_stop(rig->m24, rig->now);
}

static void expect_busy(struct kunit *test, unsigned int ms)
{
	struct rig *rig = test->priv;

	rig->now += ms * NSEC_PER_MSEC - 1;
	KUNIT_EXPECT_EQ(test, put(rig, SPAN(NULL, 0), true), -1);
	rig->now++;
	KUNIT_EXPECT_EQ(test, put(rig, SPAN(NULL, 0), true), 0);
}

static struct m24 *chip_of(struct kunit *test)
{
	return ((struct rig *)test->priv)->m24;
}

/* Sends a MAC that is one bit off, and then the right one. */
static void expect_mac_needed(struct kunit *test, struct bytes command, u8 *mac)
{
	u32 try;

	for (try = 0; try < 2; try++) {
		mac[31] ^= 0x80;
		KUNIT_EXPECT_EQ(test, put(test->priv, command, true), command.len);
		expect_busy(test, 2);
		put_register(test, 0x41, mac);
		KUNIT_EXPECT_EQ(test, chip_of(test)->write_cycles, try);
	}
	expect_busy(test, 10);
}

static void known_answer(struct kunit *test)
{
	const struct vector_row *row = test->param_value;
	struct m24 *m24 = chip_of(test);
	struct vector v;
	u8 *page, *next = (u8 *)&v;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(row->hex) && row->hex[i]; i++) {
		KUNIT_ASSERT_EQ(test, hex2bin(next, row->hex[i], strlen(row->hex[i]) / 2), 0);
		next += strlen(row->hex[i]) / 2;
	}
	memcpy(m24->tag.chip.id, v.id, 8);
	memcpy(m24->secret, v.secret, 32);
	m24->manufacturer_id = get_unaligned_le16(v.manufacturer_id);
	page = m24->memory + 32 * v.page;

	if (row->kind == BLOCK) {
		memcpy(page + 4 * v.block, v.old_data, 4);
		expect_mac_needed(test, BYTES(0x40, 0x5a, v.block << 5 | v.page, v.new_data[0],
					      v.new_data[1], v.new_data[2], v.new_data[3]),
				  v.result);
		KUNIT_EXPECT_EQ(test, memcmp(page + 4 * v.block, v.new_data, 4), 0);
		return;
	}
	if (row->kind == PROTECT) {
		m24->protection[v.page] = v.old_protection;
		expect_mac_needed(test, BYTES(0x40, 0xcc, v.page, v.new_protection), v.result);
		KUNIT_EXPECT_EQ(test, m24->protection[v.page], v.old_protection | v.new_protection);
		return;
	}

	memcpy(page, v.data, 32);
	put_register(test, 0x00, v.scratchpad);
	if (row->kind == PAGE || row->kind == ANONYMOUS) {
		PUT(0x40, 0xa5, (row->kind == ANONYMOUS ? 0xe0 : 0) | v.page);
		expect_busy(test, 4);
		expect_read(test, SPAN(v.result, 32));
		return;
	}

	if (row->kind == SECRET_00)
		m24->i2c_m10 = 0;
	PUT(0x40, 0x33, 0x20 | v.page);
	expect_busy(test, 84);
	KUNIT_EXPECT_EQ(test, memcmp(m24->secret, v.result, 32), 0);
}

static void vector_name(const struct vector_row *row, char *name)
{
	snprintf(name, KUNIT_PARAM_DESC_SIZE, "vector %td", row - vector_rows);
}

KUNIT_ARRAY_PARAM(vector, vector_rows, vector_name);

static void only_mixed_bits_lock_on_i2c(struct kunit *test)
{
	static const u8 parameters[] = { 0x00, 0xc0, 0x40, 0x80 };
	int i;

	for (i = 0; i < 4; i++) {
		chip_of(test)->secret_locked = false;
		KUNIT_EXPECT_EQ(test, PUT(0x40, 0x33, parameters[i]), 3);
		expect_busy(test, i < 2 ? 80 : 90);
		ASK(0x60);
		expect_read(test, BYTES(i < 2 ? 0x80 : 0xc0));
	}
	KUNIT_EXPECT_EQ(test, PUT(0x40, 0x33, 0x00), 2);
}

static void protection_is_enforced_on_i2c(struct kunit *test)
{
	struct m24 *m24 = chip_of(test);

	memset(m24->memory, 0x0f, sizeof(m24->memory));
	memcpy(m24->protection, "\x80\x40\x20\x10\xc0", 5);

	ASK(0x40, 0xf0, 0x00);
	expect_read(test, BYTES(0xff, 0xff, 0xff, 0xff));
	KUNIT_EXPECT_EQ(test, PUT(0x40, 0x55, 0x01, 1, 2, 3, 4), 3);
	KUNIT_EXPECT_EQ(test, PUT(0x40, 0x5a, 0x01, 1, 2, 3, 4), 3);
	KUNIT_EXPECT_EQ(test, PUT(0x40, 0x55, 0x03, 1, 2, 3, 4), 3);
	KUNIT_EXPECT_EQ(test, PUT(0x40, 0xc3, 0x03, 0x40), 3);
	KUNIT_EXPECT_EQ(test, PUT(0x40, 0xcc, 0x04, 0x10), 3);
	KUNIT_EXPECT_EQ(test, PUT(0x40, 0xc3, 0x05, 0x00), 3);
	KUNIT_EXPECT_EQ(test, PUT(0x40, 0xc3, 0x05, 0x48), 3);
	KUNIT_EXPECT_EQ(test, m24->write_cycles, 0);

	PUT(0x40, 0x55, 0xe2, 0x11, 0x22, 0x44, 0x88);
	expect_busy(test, 10);
	ASK(0x40, 0xf0, 0xe2);
	expect_read(test, BYTES(0x01, 0x02, 0x04, 0x08, 0xff));
}

static void sequences_are_strict(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, PUT(0x40, 0x3c, 0x00), 1);
	KUNIT_EXPECT_EQ(test, PUT(0x40, 0xa5, 0x20), 2);

	/* A stop where a repeated start belongs */
	PUT(0x40, 0xf0, 0x00);
	expect_read(test, BYTES(0xff));

	PUT(0x00, 1, 2, 3, 4, 5);
	PUT(0x04, 6, 7, 8, 9);
	ASK(0x00);
	expect_read(test, BYTES(1, 2, 3, 4, 0));

	/* A page MAC that is not read at once */
	PUT(0x40, 0xa5, 0x00);
	expect_busy(test, 4);
	PUT(0x70);
	ASK(0x41);
	expect_read(test, BYTES(0xff, 0xff, 0xff, 0xff));
}

static void polling_can_cancel(struct kunit *test)
{
	struct rig *rig = test->priv;
	u32 polls;

	rig->m24->poll_cancels = true;
	for (polls = 0; polls < 2; polls++) {
		PUT(0x40, 0x5a, 0x00, 1, 2, 3, 4);
		if (polls)
			put(rig, SPAN(NULL, 0), true);
		rig->now += 2 * NSEC_PER_MSEC;
		put_register(test, 0x41, rig->m24->setup.mac);
		rig->now += 10 * NSEC_PER_MSEC;
		KUNIT_EXPECT_EQ(test, rig->m24->write_cycles, 1);
	}
}

static void power_loss_tears_a_secret(struct kunit *test)
{
	struct dcsim_bus bus = {};
	struct rig *rig = test->priv;
	struct m24 *m24 = rig->m24;

	memset(m24->secret, 0x11, 32);
	PUT(0x40, 0x33, 0x40);
	bus.clock = rig->now + 35 * NSEC_PER_MSEC;
	m24->tag.chip.port.bus = &bus;
	m24->tag.chip.type->power_off(&m24->tag.chip);

	KUNIT_EXPECT_PTR_EQ(test, memchr_inv(m24->secret, 0, 32), (void *)m24->secret + 14);
	KUNIT_EXPECT_NULL(test, memchr_inv(m24->secret + 14, 0x11, 18));
	KUNIT_EXPECT_FALSE(test, m24->secret_locked);
}

/* Sends an addressed custom command. Returns the error code, 0, or -1 for silence. */
static int custom(struct kunit *test, u8 flags, struct bytes bytes)
{
	u8 frame[64] = { flags, 0xa9, 0x2b, 0xd5, 0xe7, 0x06, 0x00, 0x80, 0x00, 0x2b, 0xe0 };
	struct rig *rig = test->priv;
	struct dcsim_tag *tag = &rig->m24->tag;

	memcpy(tag->chip.id, "\xe0\xd5\xe7\x06\x00\x00\x2b\x11", 8);
	memcpy(frame + 11, bytes.data, bytes.len);
	dcsim_tag_receive(tag, frame, dcsim_iso_seal(frame, 11 + bytes.len), rig->now, rig->now);
	if (!tag->reply_len)
		return -1;

	rig->now = tag->reply_at;
	return tag->reply[0] ? tag->reply[1] : 0;
}

#define RF(...)	custom(test, 0x20, BYTES(__VA_ARGS__))

static void only_all_ones_lock_on_rf(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, RF(0x33, 0x40), 0xb0);
	KUNIT_EXPECT_EQ(test, RF(0x33, 0x80), 0xb0);
	KUNIT_EXPECT_EQ(test, RF(0x33, 0x00), 0);
	KUNIT_EXPECT_FALSE(test, chip_of(test)->secret_locked);
	KUNIT_EXPECT_EQ(test, RF(0x3c, 0xe0), 0);
	KUNIT_EXPECT_EQ(test, RF(0x33, 0x00), 0xa0);
	KUNIT_EXPECT_EQ(test, chip_of(test)->write_cycles, 17);
}

static void rf_errors_follow_the_matrix(struct kunit *test)
{
	u8 execute[34] = { 0x5b };

	memcpy(chip_of(test)->protection, "\x10\x40\x50\xc0", 4);
	KUNIT_EXPECT_EQ(test, RF(0x55, 0x00, 1, 2, 3, 4), 0xa0);
	KUNIT_EXPECT_EQ(test, RF(0x55, 0x01, 1, 2, 3, 4), 0xa1);
	KUNIT_EXPECT_EQ(test, RF(0x55, 0x02, 1, 2, 3, 4), 0xa2);
	KUNIT_EXPECT_EQ(test, RF(0x55, 0x04, 1, 2, 3), 0x02);
	KUNIT_EXPECT_EQ(test, RF(0xc3, 0x13), 0xb0);
	KUNIT_EXPECT_EQ(test, RF(0x99, 0x00), -1);
	KUNIT_EXPECT_EQ(test, custom(test, 0x60, BYTES(0xf0, 0x00)), 0x03);

	KUNIT_EXPECT_EQ(test, RF(0x5a, 0x00, 1, 2, 3, 4), 0);
	KUNIT_EXPECT_EQ(test, custom(test, 0x20, SPAN(execute, 34)), 0xa0);
	memcpy(execute + 2, chip_of(test)->setup.mac, 32);
	KUNIT_EXPECT_EQ(test, RF(0x5a, 0x00, 1, 2, 3, 4), 0);
	KUNIT_EXPECT_EQ(test, RF(0xf0, 0x00), 0);
	KUNIT_EXPECT_EQ(test, custom(test, 0x20, SPAN(execute, 34)), 0xa1);
	KUNIT_EXPECT_EQ(test, chip_of(test)->write_cycles, 0);

	KUNIT_EXPECT_EQ(test, RF(0x5a, 0x00, 1, 2, 3, 4), 0);
	KUNIT_EXPECT_EQ(test, custom(test, 0x20, SPAN(execute, 34)), 0);
	KUNIT_EXPECT_EQ(test, chip_of(test)->memory[3], 4);
}

static void ports_take_turns(struct kunit *test)
{
	struct rig *rig = test->priv;

	PUT(0x70);
	KUNIT_EXPECT_EQ(test, RF(0xf0, 0x00), -1);
	rig->now += NSEC_PER_MSEC;
	KUNIT_EXPECT_EQ(test, RF(0xf0, 0x00), 0);
	rig->now = rig->m24->tag.rf_until;
	expect_busy(test, 1);
}

static int rig_init(struct kunit *test)
{
	struct rig *rig = kunit_kzalloc(test, sizeof(*rig), GFP_KERNEL);
	struct dcsim_chip *chip = rig ? dcsim_chip_alloc(&dcsim_max66242_type) : NULL;

	if (!chip)
		return -ENOMEM;

	rig->m24 = to_m24(chip);
	/* Far enough ahead that the real clock plays no part */
	rig->now = ktime_add_ms(ktime_get(), 3600 * MSEC_PER_SEC);
	test->priv = rig;
	return 0;
}

static void rig_exit(struct kunit *test)
{
	if (test->priv)
		kfree(chip_of(test));
}

static struct kunit_case m24_cases[] = {
	KUNIT_CASE_PARAM(known_answer, vector_gen_params),
	KUNIT_CASE(only_mixed_bits_lock_on_i2c),
	KUNIT_CASE(protection_is_enforced_on_i2c),
	KUNIT_CASE(sequences_are_strict),
	KUNIT_CASE(polling_can_cancel),
	KUNIT_CASE(power_loss_tears_a_secret),
	KUNIT_CASE(only_all_ones_lock_on_rf),
	KUNIT_CASE(rf_errors_follow_the_matrix),
	KUNIT_CASE(ports_take_turns),
	{}
};

static struct kunit_suite m24_suite = {
	.name = "deepcover-sim-max6624x",
	.init = rig_init,
	.exit = rig_exit,
	.test_cases = m24_cases,
};

kunit_test_suite(m24_suite);

MODULE_DESCRIPTION("KUnit tests of the simulated MAX66242");
MODULE_LICENSE("GPL");
