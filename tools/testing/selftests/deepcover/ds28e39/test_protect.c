// SPDX-License-Identifier: GPL-2.0-only
/* What is permanent on a DS28E39: protection, the counter and disabling */
#include "../lib/ds28e39.h"

#define READ	DEEPCOVER_PROT_READ
#define WRITE	DEEPCOVER_PROT_WRITE
#define EPROM	DEEPCOVER_PROT_EPROM
#define AUTH	DEEPCOVER_PROT_AUTH
#define COUNTER	DEEPCOVER_PROT_COUNTER

#define UNPROTECTED	"00000000000000"

/* Every mix that a chip takes, with its sysfs words and the simulator's byte */
static const struct mix {
	__u32 bits;
	const char *words;
	u8 byte;
	unsigned int first_page, last_page;
} mixes[] = {
	{ READ,			"read",			0x01, 0, 4 },
	{ WRITE,		"write",		0x02, 0, 6 },
	{ READ | WRITE,		"read write",		0x03, 0, 4 },
	{ EPROM,		"eprom",		0x04, 0, 4 },
	{ READ | EPROM,		"read eprom",		0x05, 0, 4 },
	{ COUNTER,		"counter",		0x08, 4, 4 },
	{ AUTH,			"auth",			0x10, 0, 4 },
	{ READ | AUTH,		"read auth",		0x11, 0, 4 },
	{ EPROM | AUTH,		"eprom auth",		0x14, 0, 4 },
	{ READ | EPROM | AUTH,	"read eprom auth",	0x15, 0, 4 },
};

static const struct mix *find_mix(unsigned int page, __u32 bits)
{
	for (size_t i = 0; i < ARRAY_SIZE(mixes); i++) {
		if (mixes[i].bits == bits && page >= mixes[i].first_page &&
		    page <= mixes[i].last_page)
			return &mixes[i];
	}
	return NULL;
}

static void expect_reads(struct chip *chip, unsigned int page, __u32 bits)
{
	struct deepcover_auth auth = { .flags = DEEPCOVER_AUTH_PAGE, .page = page };
	const u8 *held = sim_page(chip, page);

	EXPECT_STR(bits & READ ? "EACCES" : hex(held, PAGE),
		   attr_get(chip, page_file(page, "data")));
	if (bits & READ) {
		EXPECT_EQ(-EACCES, CALL(chip, AUTH, &auth));
		auth.flags |= DEEPCOVER_AUTH_DATA;
		memcpy(auth.data, held, PAGE);
	}
	EXPECT_OK(CALL(chip, AUTH, &auth));
	EXPECT_MEM(held, auth.data, PAGE);
}

static void expect_writes(struct chip *chip, struct p256 *writer, unsigned int page, __u32 bits)
{
	struct deepcover_signed_write request;
	u8 *data = sim_page(chip, page);

	/* An EPROM page takes this too. */
	data[0] &= data[0] - 1;
	request = write_request(chip, writer, page, data);
	if (bits & (WRITE | COUNTER)) {
		EXPECT_REFUSED(chip, -EROFS, page_write(chip, page, data));
		EXPECT_REFUSED(chip, page > 4 ? -ERANGE : -EROFS,
			       CALL(chip, SIGNED_WRITE, &request));
		return;
	}
	if (bits & AUTH) {
		EXPECT_REFUSED(chip, -ENOKEY, page_write(chip, page, data));
		EXPECT_OK(CALL(chip, SIGNED_WRITE, &request));
	} else {
		EXPECT_REFUSED(chip, -ENOMSG, CALL(chip, SIGNED_WRITE, &request));
		EXPECT_OK(page_write(chip, page, data));
	}
	EXPECT_MEM(data, sim_page(chip, page), PAGE);
}

static void check_page(unsigned int page)
{
	struct chip *chip = ds28e39_add("");
	struct p256 *writer = page < 5 ? authorize_writer(chip) : p256_new();
	const char *before = sim_get(chip, "protection");
	const u8 start[PAGE] = { 0xff, 0x01, [16] = 0xc3, [31] = 0x3c };

	key_bind(chip, "one", device_payload(chip));
	for (__u32 bits = 1; bits < 32; bits++) {
		const struct mix *mix = find_mix(page, bits);
		u8 after[DS28E39_EEPROM_PAGES];

		context("page %u, protection %#x", page, bits);
		if (!mix) {
			EXPECT_REFUSED(chip, -EBADRQC, protect(chip, page, bits));
			continue;
		}
		EXPECT_OK(page_write(chip, page, start));
		EXPECT_OK(protect(chip, page, bits));

		unhex(after, sizeof(after), before);
		memset(after + (page < 5 ? page : 5), mix->byte, page < 5 ? 1 : 2);
		EXPECT_STR(hex(after, sizeof(after)), sim_get(chip, "protection"));
		EXPECT_MEM(start, sim_page(chip, page), PAGE);
		EXPECT_EQ(bits, page_protection(chip, page));
		EXPECT_STR(mix->words, attr_get(chip, page_file(page, "protection")));
		expect_reads(chip, page, bits);
		expect_writes(chip, writer, page, bits);
		sim_set(chip, "protection", before);
	}
	context("page %u, no protection", page);
	EXPECT_REFUSED(chip, -EBADRQC, protect(chip, page, 0));
}

TEST(every_mix_on_the_user_pages)
{
	for (int page = 0; page <= 3; page++)
		check_page(page);
}

TEST(every_mix_on_the_counter_page)
{
	check_page(4);
}

TEST(every_mix_on_the_key_pages)
{
	for (int page = 5; page < DS28E39_PAGES; page++)
		check_page(page);
}

TEST(request_must_name_chip_and_contents)
{
	static const unsigned int pages[] = { 2, 5, 6 };
	struct chip *chip = ds28e39_add("");

	for (size_t i = 0; i < ARRAY_SIZE(pages); i++) {
		struct deepcover_protect good = protect_request(chip, pages[i], WRITE), bad;
		const __u32 lengths[] = { 0, 31, 33, 3 * PAGE - good.length, 65, UINT32_MAX };

		context("page %u", pages[i]);
		for (size_t n = 0; n < sizeof(good.id); n++) {
			bad = good;
			bad.id[n] ^= 1;
			EXPECT_REFUSED(chip, -ESTALE, CALL(chip, PROTECT, &bad));
		}
		for (size_t n = 0; n < good.length; n += n % PAGE ? 1 : PAGE - 1) {
			bad = good;
			bad.contents[n] ^= 0x80;
			EXPECT_REFUSED(chip, -ESTALE, CALL(chip, PROTECT, &bad));
		}
		for (size_t n = 0; n < ARRAY_SIZE(lengths); n++) {
			bad = good;
			bad.length = lengths[n];
			EXPECT_REFUSED(chip, -EINVAL, CALL(chip, PROTECT, &bad));
		}
		EXPECT_REFUSED(chip, -EINVAL, protect(chip, pages[i], WRITE | 1U << 31));
	}
	EXPECT_STR(UNPROTECTED, sim_get(chip, "protection"));
}

TEST(contents_are_checked_against_the_chip)
{
	struct chip *chip = ds28e39_genuine("");
	struct deepcover_protect request = protect_request(chip, 0, WRITE);

	EXPECT_EQ(GENUINE, verdict(chip, 0));
	sim_set_page(chip, 0, sim_page(chip, 2));
	EXPECT_REFUSED(chip, -ESTALE, CALL(chip, PROTECT, &request));
}

TEST(one_protection_for_each_page)
{
	struct chip *chip = ds28e39_add("protection=02140300000202");
	struct deepcover_protect request;

	EXPECT_REFUSED(chip, 0, protect(chip, 0, WRITE));
	EXPECT_REFUSED(chip, 0, protect(chip, 1, EPROM | AUTH));
	EXPECT_REFUSED(chip, 0, protect(chip, 1, AUTH));
	EXPECT_REFUSED(chip, 0, protect(chip, 2, READ | WRITE));
	EXPECT_REFUSED(chip, 0, protect(chip, 6, WRITE));
	EXPECT_REFUSED(chip, -EEXIST, protect(chip, 0, READ | WRITE));
	EXPECT_REFUSED(chip, -EEXIST, protect(chip, 1, WRITE));

	/* Success must not suggest that other contents are locked in. */
	for (int page = 0; page < 3; page += 2) {
		context("page %d", page);
		request = protect_request(chip, page, WRITE);
		request.contents[0] ^= 1;
		EXPECT_REFUSED(chip, -ESTALE, CALL(chip, PROTECT, &request));
	}
}

TEST(eprom_bits_only_fall)
{
	struct chip *chip = ds28e39_add("memory=f0f0 protection=04");
	u8 byte = 0xf1;
	struct deepcover_io io = io_request(&byte, 1, 1);

	EXPECT_REFUSED(chip, -EBADE, CALL(chip, WRITE, &io));
	byte = 0x30;
	EXPECT_OK(CALL(chip, WRITE, &io));
	EXPECT_STR("f03000", hex(sim_page(chip, 0), 3));
}

TEST(hidden_page_is_confirmed_by_proof)
{
	struct chip *chip = ds28e39_add("memory=0f protection=05");
	u8 data[PAGE] = { 0x07 };
	struct deepcover_io io = io_request(data, 0, PAGE);

	EXPECT_OK(CALL(chip, WRITE, &io));
	EXPECT_EQ(0, io.result);

	/* Nothing shows beforehand that this bit cannot rise. */
	data[0] = 0x87;
	EXPECT_EQ(-EIO, CALL(chip, WRITE, &io));
	EXPECT_EQ(0, io.done);
	EXPECT_EQ(0x07, sim_page(chip, 0)[0]);
}

TEST(hidden_page_on_a_jammed_chip_is_unconfirmed)
{
	struct chip *chip = ds28e39_add("protection=01 stuck=22");
	u8 data[PAGE] = { 0x07 };
	struct deepcover_io io = io_request(data, 0, PAGE);

	EXPECT_OK(CALL(chip, WRITE, &io));
	EXPECT_EQ(DEEPCOVER_RESULT_UNCONFIRMED, io.result);
	EXPECT_MEM(data, sim_page(chip, 0), PAGE);
}

static long get_counter(struct chip *chip)
{
	struct deepcover_counter counter = {};

	return CALL(chip, GET_COUNTER, &counter) ?: counter.value;
}

TEST(old_data)
{
	struct chip *chip = ds28e39_add("protection=0000000001");

	key_bind(chip, "right", device_payload(chip));
	check_old_data(chip);
}

TEST(counter_to_zero)
{
	struct chip *chip = ds28e39_genuine("");
	u8 data[PAGE] = { 3 };

	randomize(data + 16, 16);
	EXPECT_OK(page_write(chip, 4, data));
	EXPECT_EQ(-ENODATA, get_counter(chip));
	EXPECT_REFUSED(chip, -ENODATA, decrement(chip, 3));
	EXPECT_OK(protect(chip, 4, COUNTER));
	for (; data[0]; data[0]--) {
		EXPECT_EQ(data[0], get_counter(chip));
		EXPECT_STR(hex(data, PAGE), attr_get(chip, "pages/4/verified"));
		EXPECT_REFUSED(chip, -ESTALE, decrement(chip, data[0] - 1));
		EXPECT_OK(decrement(chip, data[0]));
		EXPECT_REFUSED(chip, -ESTALE, decrement(chip, data[0]));
	}
	EXPECT_EQ(0, get_counter(chip));
	EXPECT_REFUSED(chip, -ENOSPC, decrement(chip, 0));
	EXPECT_MEM(data, sim_page(chip, 4), PAGE);
}

TEST(counter_has_17_bits)
{
	static const __u32 values[] = { 0x1ffff, 0x10000, 0x100 };
	struct chip *chip = ds28e39_add("");

	for (int byte = 2; byte < 16; byte++) {
		u8 data[PAGE] = {};

		context("byte %d", byte);
		data[byte] = 2;
		sim_set_page(chip, 4, data);
		EXPECT_REFUSED(chip, -EOVERFLOW, protect(chip, 4, COUNTER));
	}
	for (size_t i = 0; i < ARRAY_SIZE(values); i++) {
		context("%#x", values[i]);
		sim_set(chip, "counter", str("%u", values[i]));
		EXPECT_EQ(values[i], get_counter(chip));
		EXPECT_REFUSED(chip, -ESTALE, decrement(chip, values[i] + (1 << 24)));
		EXPECT_OK(decrement(chip, values[i]));
		EXPECT_EQ(values[i] - 1, sim_number(chip, "counter"));
	}
}

TEST(disable_with_a_sequence)
{
	struct deepcover_disable request = {
		.sequence = { 0x9e, 0xa7, 0x49, 0xfb, 0x10, 0x62, 0x0a, 0x27 },
		.flags = DEEPCOVER_DISABLE_SEQUENCE,
	};
	struct chip *chip = ds28e39_add("");

	memcpy(request.id, chip->id, sizeof(request.id));
	EXPECT_REFUSED(chip, -EKEYREJECTED, CALL(chip, DISABLE, &request));
	request.sequence[7] ^= 1;
	EXPECT_OK(CALL(chip, DISABLE, &request));
	EXPECT_EQ(1, sim_number(chip, "disabled"));
}

TEST(disable)
{
	struct chip *chip = ds28e39_genuine("");
	struct deepcover_disable request = {};

	EXPECT_REFUSED(chip, -ESTALE, CALL(chip, DISABLE, &request));
	memcpy(request.id, chip->id, sizeof(request.id));
	request.id[7] ^= 1;
	EXPECT_REFUSED(chip, -ESTALE, CALL(chip, DISABLE, &request));
	EXPECT_STR("1", attr_get(chip, "authentic"));

	request.id[7] ^= 1;
	EXPECT_OK(CALL(chip, DISABLE, &request));
	EXPECT_EQ(1, sim_number(chip, "disabled"));
	EXPECT_STR("ESHUTDOWN", attr_get(chip, "authentic"));

	sim_set(chip, "live", "0");
	sim_set(chip, "live", "1");
	sleep(30);
	EXPECT(!chip_find(chip));
}
