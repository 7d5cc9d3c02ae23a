// SPDX-License-Identifier: GPL-2.0-only
/* Each of a MAX6624x's sixteen protections against each operation, on each port */
#include "../lib/max6624x.h"

#define READ	DEEPCOVER_PROT_READ
#define WRITE	DEEPCOVER_PROT_WRITE
#define EPROM	DEEPCOVER_PROT_EPROM
#define AUTH	DEEPCOVER_PROT_AUTH

/* Page N has the mix whose DEEPCOVER_PROT_* bits are N. The bytes are those of Table 41. */
#define EVERY_MIX	"008040c020a060e0109050d030b070f0"

static const char *const words[MAX6624X_PAGES] = {
	"none", "read", "write", "read write",
	"eprom", "read eprom", "write eprom", "read write eprom",
	"auth", "read auth", "write auth", "read write auth",
	"eprom auth", "read eprom auth", "write eprom auth", "read write eprom auth",
};

MAX6624X_TEST(reads_and_proofs)
{
	struct chip *chip = max6624x_add("protection=" EVERY_MIX);

	key_bind(chip, "right", "secret " SECRET_HEX);
	for (unsigned int mix = 0; mix < MAX6624X_PAGES; mix++) {
		struct deepcover_auth auth = {
			.flags = DEEPCOVER_AUTH_PAGE | DEEPCOVER_AUTH_DATA,
			.page = mix,
		};
		const u8 *held = sim_page(chip, mix);
		const char *shown = mix & READ ? "EACCES" : hex(held, PAGE);

		context("%s", words[mix]);
		EXPECT_STR(words[mix], attr_get(chip, page_file(mix, "protection")));
		EXPECT_STR(shown, attr_get(chip, page_file(mix, "data")));
		EXPECT_STR(shown, attr_get(chip, page_file(mix, "verified")));
		memcpy(auth.data, held, PAGE);
		EXPECT_OK(CALL(chip, AUTH, &auth));
	}
}

/* Writes a page whose first byte is 0fh with @first there, and returns the call's result. */
static int expect_write(struct chip *chip, unsigned int page, u8 first, key_serial_t key,
			bool with_old, int error)
{
	u8 old[PAGE] = { 0x0f, [PAGE - 1] = page }, new[PAGE] = { first, [PAGE - 1] = page };
	struct deepcover_io io = io_request(new, page * PAGE, PAGE);

	sim_set_page(chip, page, old);
	io.key = key;
	io.old_data = with_old ? (uintptr_t)old : 0;
	if (error) {
		EXPECT_REFUSED(chip, error, CALL(chip, WRITE, &io));
	} else {
		EXPECT_OK(CALL(chip, WRITE, &io));
		EXPECT_MEM(new, sim_page(chip, page), PAGE);
	}
	return io.result;
}

MAX6624X_TEST(writes)
{
	struct chip *chip = max6624x_add("protection=" EVERY_MIX);
	key_serial_t right = key_add("right", "secret " SECRET_HEX);
	key_serial_t wrong = key_add("wrong", "secret " OTHER_HEX);

	for (unsigned int mix = 0; mix < MAX6624X_PAGES; mix++) {
		int locked = mix & WRITE ? -EROFS : 0;
		bool blind = (mix & (READ | WRITE | AUTH)) == READ;

		context("%s, no key", words[mix]);
		EXPECT_EQ(blind, expect_write(chip, mix, 0x03, 0, false,
					      locked ?: mix & AUTH ? -ENOKEY : 0));
		context("%s, wrong key", words[mix]);
		expect_write(chip, mix, 0x03, wrong, true,
			     locked ?: mix & (READ | AUTH) ? -EKEYREJECTED : 0);
		context("%s, right key without the old bytes", words[mix]);
		EXPECT_EQ(0, expect_write(chip, mix, 0x03, right, false,
					  locked ?: mix & READ && mix & AUTH ? -EACCES : 0));
		context("%s, right key", words[mix]);
		EXPECT_EQ(0, expect_write(chip, mix, 0x03, right, true, locked));
		context("%s, a bit from 0 to 1", words[mix]);
		expect_write(chip, mix, 0x1f, right, true, locked ?: mix & EPROM ? -EBADE : 0);
	}
}

/* @refusal is what this key gets where a good one is needed. */
static void expect_protect(struct chip *chip, unsigned int mix, __u32 more, key_serial_t key,
			   int refusal)
{
	struct deepcover_protect request = max6624x_protect_request(chip, mix, more, key);
	char after[] = EVERY_MIX;
	bool changes = more & ~mix;
	int error = 0;

	context("%s, then %s, where a key gives %d", words[mix], words[more], refusal);
	if (changes && mix & READ && mix & WRITE)
		error = -EEXIST;
	else if (mix & READ || (changes && mix & AUTH))
		error = refusal;

	if (error || !changes) {
		EXPECT_REFUSED(chip, error, CALL(chip, PROTECT, &request));
		return;
	}
	EXPECT_OK(CALL(chip, PROTECT, &request));
	after[2 * mix] = EVERY_MIX[2 * (mix | more)];
	EXPECT_STR(after, sim_get(chip, "protection"));
	sim_set(chip, "protection", EVERY_MIX);
}

MAX6624X_TEST(more_protection)
{
	struct chip *chip = max6624x_add("protection=" EVERY_MIX);
	key_serial_t right = key_add("right", "secret " SECRET_HEX);
	key_serial_t wrong = key_add("wrong", "secret " OTHER_HEX);

	for (unsigned int mix = 0; mix < MAX6624X_PAGES; mix++) {
		/* All that it lacks; or for the last mix, what it has */
		__u32 rest = 15 & ~mix ?: mix;

		/* Each other mix on the quickest port, and each single bit on the rest */
		for (__u32 more = 1; more < 16; more += max6624x_port == ON_I2C ? 1 : more)
			expect_protect(chip, mix, more, right, 0);
		expect_protect(chip, mix, rest, right, 0);
		expect_protect(chip, mix, rest, 0, -ENOKEY);
		expect_protect(chip, mix, rest, wrong, -EKEYREJECTED);
		expect_protect(chip, 0, rest, 0, -ENOKEY);
	}
}

MAX6624X_TEST(nothing_by_accident)
{
	struct chip *chip = max6624x_add("protection=001080");
	struct deepcover_protect request;

	key_bind(chip, "right", "secret " SECRET_HEX);
	for (unsigned int page = 0; page < 3; page++) {
		context("page %u", page);
		request = max6624x_protect_request(chip, page, WRITE, 0);
		request.contents[PAGE - 1] ^= 1;
		EXPECT_REFUSED(chip, -ESTALE, CALL(chip, PROTECT, &request));
	}

	request = max6624x_protect_request(chip, 0, DEEPCOVER_PROT_COUNTER, 0);
	EXPECT_REFUSED(chip, -EBADRQC, CALL(chip, PROTECT, &request));
	request.protection = DEEPCOVER_PROT_WRITE_LOW;
	EXPECT_REFUSED(chip, -EBADRQC, CALL(chip, PROTECT, &request));
	request.protection = WRITE;
	request.length = 2 * PAGE;
	EXPECT_REFUSED(chip, -EINVAL, CALL(chip, PROTECT, &request));
	request.length = PAGE;
	request.id[1] ^= 1;
	EXPECT_REFUSED(chip, -ESTALE, CALL(chip, PROTECT, &request));
}
