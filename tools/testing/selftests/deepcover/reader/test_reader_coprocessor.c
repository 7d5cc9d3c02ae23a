// SPDX-License-Identifier: GPL-2.0-only
/* The reader's own pages, secrets and generator, and the keys that use them on tags */
#include "../lib/max66300.h"

#define HALF		(PAGE / 2)
#define OTHER_SECRET	"0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef"
#define MASTER		"master " SLOT_SECRET " " SLOT_DERIVATION

static int protect_page(struct chip *reader, unsigned int page, unsigned int bits, const u8 *data)
{
	struct deepcover_protect request = { .page = page, .protection = bits, .length = PAGE };

	memcpy(request.id, reader->id, sizeof(request.id));
	memcpy(request.contents, data, PAGE);
	return CALL(reader, PROTECT, &request);
}

static const char *slot_of(struct chip *reader, unsigned int slot)
{
	return strndup(sim_get(reader, "secrets") + slot * 2 * PAGE, 2 * PAGE);
}

TEST_BOTH(pages_are_written_in_any_range)
{
	struct chip *reader = max66300_start("");
	u8 data[4 * PAGE], back[4 * PAGE];
	struct deepcover_io io;

	randomize(data, sizeof(data));
	sim_set(reader, "memory", hex(data, sizeof(data)));
	randomize(data + 20, 70);
	io = io_request(data + 20, 20, 70);
	EXPECT_OK(CALL(reader, WRITE, &io));
	EXPECT_STR(hex(data, sizeof(data)), sim_get(reader, "memory"));
	EXPECT_EQ(4 * PAGE, sys(read(must_open(nvmem_path(reader), O_RDONLY), back, 4 * PAGE)));
	EXPECT_MEM(data, back, sizeof(data));
	EXPECT_EQ(-ERANGE, page_write(reader, 4, data));
}

static void check_half(struct chip *reader, unsigned int offset, bool hidden, bool locked)
{
	u8 data[HALF];
	struct deepcover_io io = io_request(data, offset, HALF);

	EXPECT_EQ(hidden ? -EACCES : 0, CALL(reader, READ, &io));
	if (!hidden)
		EXPECT_MEM(sim_page(reader, 2) + offset % PAGE, data, HALF);
	io = io_request(data, offset, HALF);
	if (locked)
		EXPECT_EQ(-EROFS, CALL(reader, WRITE, &io));
}

TEST_BOTH(each_mix_of_half_protections)
{
	struct chip *reader = max66300_start("");
	u8 data[PAGE], wrong[PAGE];

	/* In the order of the reader's status bits */
	for (unsigned int mix = 1; mix < 16; mix++) {
		unsigned int bits = (mix & 1 ? DEEPCOVER_PROT_WRITE_LOW : 0) |
				    (mix & 2 ? DEEPCOVER_PROT_READ_LOW : 0) |
				    (mix & 4 ? DEEPCOVER_PROT_WRITE_HIGH : 0) |
				    (mix & 8 ? DEEPCOVER_PROT_READ_HIGH : 0);

		context("status %x0h", mix);
		sim_set(reader, "protection", "00000000");
		randomize(data, PAGE);
		sim_set_page(reader, 2, data);
		EXPECT_OK(protect_page(reader, 2, bits, data));
		EXPECT_STR(str("0000%x000", mix), sim_get(reader, "protection"));
		check_half(reader, 2 * PAGE, mix & 2, mix & 1);
		check_half(reader, 2 * PAGE + HALF, mix & 8, mix & 4);
		EXPECT_MEM(data, sim_page(reader, 2), PAGE);
	}
	EXPECT_STR("read write", attr_get(reader, "pages/2/protection"));
	sim_set(reader, "protection", "906020");
	EXPECT_STR("read_high write_low", attr_get(reader, "pages/0/protection"));
	EXPECT_STR("read_low write_high", attr_get(reader, "pages/1/protection"));

	/* A half that cannot be read is checked all the same, and left nowhere that can. */
	memcpy(wrong, data, PAGE);
	wrong[0] ^= 1;
	EXPECT_EQ(-ESTALE, protect_page(reader, 2, DEEPCOVER_PROT_WRITE, wrong));
	EXPECT_EQ(-EBADRQC, protect_page(reader, 2, DEEPCOVER_PROT_EPROM, data));
	EXPECT_STR("90602000", sim_get(reader, "protection"));
	EXPECT_OK(page_write(reader, 2, wrong));
	EXPECT_MEM(wrong, sim_page(reader, 2), PAGE);
	EXPECT(!strstr(sim_get(reader, "scratchpad"), hex(wrong, HALF)));
	EXPECT_OK(protect_page(reader, 2, DEEPCOVER_PROT_WRITE, wrong));
}

TEST(the_free_half_of_a_locked_page)
{
	struct chip *reader = max66300_start("protection=10");
	u8 data[HALF] = { 1, 2, 3 };
	struct deepcover_io io = io_request(data, HALF, HALF);

	EXPECT_EQ(-EROFS, CALL(reader, WRITE, &io));
	EXPECT(all_bytes(sim_page(reader, 0), PAGE, 0));
	sim_set(reader, "half_write", "1");
	EXPECT_OK(CALL(reader, WRITE, &io));
	EXPECT_MEM(data, sim_page(reader, 0) + HALF, HALF);
}

TEST_BOTH(slots_are_loaded_and_locked)
{
	struct chip *reader = max66300_start("");
	struct chip stranger = *reader;

	stranger.id[0] ^= 1;
	EXPECT_EQ(-ESTALE, slot_install(&stranger, 1, DEEPCOVER_SECRET_LOCK, MASTER));
	EXPECT_EQ(-ERANGE, slot_install(reader, 4, 0, MASTER));
	EXPECT_EQ(-EINVAL, slot_install(reader, 1, DEEPCOVER_SECRET_LOCK, "reader slot=2"));
	EXPECT_EQ(0, sim_number(reader, "eeprom_writes"));

	for (unsigned int slot = 0; slot < 4; slot++) {
		EXPECT_OK(slot_install(reader, slot, 0, "secret " OTHER_SECRET));
		EXPECT_STR(OTHER_SECRET, slot_of(reader, slot));
	}
	EXPECT_OK(slot_install(reader, 1, DEEPCOVER_SECRET_LOCK, MASTER));
	EXPECT_OK(slot_install(reader, 3, DEEPCOVER_SECRET_LOCK, "reader slot=3"));
	EXPECT_STR("0 1 0 1", attr_get(reader, "secrets_locked"));
	EXPECT_STR("00010001", sim_get(reader, "protection"));

	EXPECT_OK(slot_install(reader, 1, DEEPCOVER_SECRET_LOCK, MASTER));
	EXPECT_EQ(-EROFS, slot_install(reader, 1, 0, "secret " OTHER_SECRET));
	EXPECT_EQ(-EROFS, slot_install(reader, 1, DEEPCOVER_SECRET_COMPUTE,
				       "reader slot=1 " SLOT_DERIVATION));
	EXPECT_STR(OTHER_SECRET SLOT_SECRET OTHER_SECRET OTHER_SECRET, sim_get(reader, "secrets"));
}

TEST(a_slot_that_is_not_proved_is_not_locked)
{
	struct chip *reader = max66300_start("");

	sim_set(reader, "fault", "content,value=31,every=1");
	EXPECT_EQ(-EIO, slot_install(reader, 1, DEEPCOVER_SECRET_LOCK, MASTER));
	EXPECT_STR("00000000", sim_get(reader, "protection"));
}

TEST_BOTH(a_slot_rolls_to_what_the_host_would_derive)
{
	struct chip *reader = max66300_start("memory=" SLOT_BINDING);
	struct chip *tag = field_add(reader, "max66240", "");

	EXPECT_OK(slot_install(tag, 0, 0, MASTER " id=ffffffffffffffff"));
	EXPECT_OK(slot_install(reader, 2, 0, MASTER));
	EXPECT_EQ(-EMEDIUMTYPE, slot_install(reader, 0, DEEPCOVER_SECRET_COMPUTE, "reader slot=0"));

	EXPECT_OK(slot_install(reader, 0, DEEPCOVER_SECRET_COMPUTE,
			       "reader slot=0 " SLOT_DERIVATION));
	EXPECT_STR(sim_get(tag, "secret"), slot_of(reader, 0));
	EXPECT_OK(slot_install(reader, 2, DEEPCOVER_SECRET_COMPUTE | DEEPCOVER_SECRET_LOCK,
			       "reader slot=2 reader_page=0 " SLOT_RECIPE));
	EXPECT_STR(sim_get(tag, "secret"), slot_of(reader, 2));
	EXPECT_STR("0 0 1 0", attr_get(reader, "secrets_locked"));
}

/* The last 32 requests hold no piece of the master, or of the tag's own secret. */
static void expect_no_secret_was_sent(struct chip *reader, struct chip *tag)
{
	const char *log = sim_get(reader, "log");

	EXPECT(!strstr(log, strndup(SLOT_SECRET, 16)));
	EXPECT(!strstr(log, strndup(sim_get(tag, "secret"), 16)));
	sim_set(reader, "log", "");
}

TEST_BOTH(each_derived_key_authenticates_and_writes)
{
	static const struct {
		const char *master, *reader;
	} forms[] = {
		{ "", SLOT_DERIVATION },
		{ "", "reader_page=1 " SLOT_RECIPE },
		{ "derivation=i2c", SLOT_DERIVATION },
		{ "id=0102030405060708", SLOT_DERIVATION },
	};
	struct chip *reader = max66300_start("protection=00a0 memory=" OTHER_SECRET SLOT_BINDING);
	struct chip *tag = field_add(reader, "max66242", "manufacturer_id=1234 protection=000010");
	u8 data[4];

	EXPECT_OK(slot_install(reader, 0, 0, "secret " OTHER_SECRET));
	EXPECT_OK(slot_install(reader, 3, DEEPCOVER_SECRET_LOCK, MASTER));

	for (size_t i = 0; i < ARRAY_SIZE(forms); i++) {
		const char *options = str("%s %s", forms[i].reader, forms[i].master);
		struct deepcover_io io = io_request(data, 2 * PAGE + 8, sizeof(data));

		context("%s", options);
		EXPECT_OK(slot_install(tag, 0, 0, str(MASTER " %s", forms[i].master)));
		sim_set(reader, "log", "");

		key_bind(tag, "acme", str("reader slot=3 %s", options));
		EXPECT_STR("1", attr_get(tag, "authentic"));
		expect_no_secret_was_sent(reader, tag);
		randomize(data, sizeof(data));
		EXPECT_OK(CALL(tag, WRITE, &io));
		expect_no_secret_was_sent(reader, tag);
		EXPECT_MEM(data, sim_page(tag, 2) + 8, sizeof(data));
		EXPECT_STR(hex(sim_page(tag, 2), PAGE), attr_get(tag, "pages/2/verified"));

		key_bind(tag, "acme", str("reader slot=0 %s", options));
		EXPECT_STR("0", attr_get(tag, "authentic"));
		data[0] ^= 1;
		EXPECT_EQ(-EKEYREJECTED, CALL(tag, WRITE, &io));
		EXPECT(data[0] != sim_page(tag, 2)[8]);
	}
}

TEST_BOTH(a_fixed_key_gives_a_verdict_and_no_more)
{
	struct chip *reader = max66300_start("");
	struct chip *tag = field_add(reader, "max66240", "protection=8010 secret=" SLOT_SECRET);
	struct chip *clone = field_add(reader, "max66240", "");
	key_serial_t key = key_bind(tag, "acme", "reader slot=0");

	sim_set(reader, "log", "");
	EXPECT_STR("1", attr_get(tag, "authentic"));
	expect_no_secret_was_sent(reader, tag);
	EXPECT_EQ(DEEPCOVER_VERDICT_BAD_RESPONSE, verdict(clone, key));
	EXPECT_EQ(DEEPCOVER_VERDICT_BAD_RESPONSE, verdict(tag, key_add("wrong", "reader slot=1")));
	EXPECT_STR("EOPNOTSUPP", attr_get(tag, "pages/1/verified"));
	EXPECT_EQ(-EOPNOTSUPP, attr_put(tag, "pages/1/data", OTHER_SECRET));

	sim_set(reader, "fixed_secret", "ignored");
	EXPECT_STR("0", attr_get(tag, "authentic"));
	sim_set(reader, "fixed_secret", "refused");
	EXPECT_STR("EPROTO", attr_get(tag, "authentic"));
	sim_set(reader, "fixed_secret", "honoured");
	sim_set(tag, "present", "0");
	EXPECT_STR("ETIMEDOUT", attr_get(tag, "authentic"));
}

TEST(a_chip_on_i2c_has_no_reader)
{
	struct chip *chip = chip_start(chip_new("max66242", ""));

	EXPECT_EQ(-EMEDIUMTYPE, verdict(chip, key_add("acme", "reader slot=0 " SLOT_DERIVATION)));
}

TEST_BOTH(random_numbers)
{
	static const unsigned int lengths[] = { 1, 32, 33, 128, 129, DEEPCOVER_RANDOM_MAX };
	struct chip *reader = max66300_start("");
	u8 first[32], second[32];
	int fd;

	for (size_t i = 0; i < ARRAY_SIZE(lengths); i++) {
		struct deepcover_random request = { .length = lengths[i] };

		context("%u bytes", lengths[i]);
		EXPECT_OK(CALL(reader, RANDOM, &request));
		EXPECT(all_bytes(request.data + lengths[i], sizeof(request.data) - lengths[i], 0));
		EXPECT(lengths[i] < 8 || !all_bytes(request.data + lengths[i] - 8, 8, 0));
	}

	select_hwrng(reader);
	sim_set(reader, "log", "");
	fd = must_open("/dev/hwrng", O_RDONLY);
	EXPECT_EQ(sizeof(first), sys(read(fd, first, sizeof(first))));
	EXPECT_EQ(sizeof(second), sys(read(fd, second, sizeof(second))));
	EXPECT(memcmp(first, second, sizeof(first)));
	EXPECT(strstr(sim_get(reader, "log"), "0205e1d2"));
}
