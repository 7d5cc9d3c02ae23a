// SPDX-License-Identifier: GPL-2.0-only
/* Reading and writing a MAX6624x, on each of its ports */
#include "../lib/max6624x.h"

#define SIZE	(MAX6624X_PAGES * PAGE)

static u8 *sim_memory(struct chip *chip)
{
	u8 *memory = malloc(SIZE);

	unhex(memory, SIZE, sim_get(chip, "memory"));
	return memory;
}

/* The memory with each bit turned over, so that no block can be skipped */
static u8 *inverse(struct chip *chip)
{
	u8 *memory = sim_memory(chip);

	for (int i = 0; i < SIZE; i++)
		memory[i] ^= 0xff;
	return memory;
}

MAX6624X_TEST(identity_and_ranges)
{
	struct chip *chip = max6624x_add("");
	u8 *want = sim_memory(chip), *new = inverse(chip), seen[SIZE];
	struct deepcover_io io = io_request(seen, 0, SIZE);
	struct deepcover_info info;

	EXPECT_STR(max6624x_port == ON_MAX66240 ? "max66240" : "max66242", attr_get(chip, "type"));
	EXPECT_STR(sim_get(chip, "id"), attr_get(chip, "id"));
	EXPECT_STR(max6624x_port == ON_I2C ? "ENOENT" : sim_get(chip, "uid"),
		   attr_get(chip, "uid"));
	EXPECT_STR("1234", attr_get(chip, "manufacturer_id"));
	EXPECT_OK(CALL(chip, INFO, &info));
	EXPECT_EQ(DEEPCOVER_FEATURE_PROTECT | DEEPCOVER_FEATURE_AUTH | DEEPCOVER_FEATURE_SECRET |
		  DEEPCOVER_FEATURE_USES, info.features);

	EXPECT_OK(CALL(chip, READ, &io));
	EXPECT_MEM(want, seen, SIZE);
	EXPECT_EQ(0, sim_number(chip, "eeprom_writes"));

	/* From the middle of a block, across a page's end */
	io = io_request(new + 61, 61, 6);
	EXPECT_OK(CALL(chip, WRITE, &io));
	EXPECT_EQ(6, io.done);
	memcpy(want + 61, new + 61, 6);
	EXPECT_MEM(want, sim_memory(chip), SIZE);
	io = io_request(new, SIZE - 1, 2);
	EXPECT_REFUSED(chip, -ERANGE, CALL(chip, WRITE, &io));

	/* A page of FFh looks like a read-protected one, and a read always asks the chip. */
	memset(seen, 0xff, PAGE);
	sim_set_page(chip, 15, seen);
	EXPECT_STR(hex(seen, PAGE), attr_get(chip, "pages/15/data"));
	max6624x_set_protection(chip, 15, 0x80);
	io = io_request(seen, 14 * PAGE + 2, 40);
	EXPECT_EQ(-EACCES, CALL(chip, READ, &io));
	EXPECT_EQ(30, io.done);
}

MAX6624X_TEST(blocks_are_skipped)
{
	struct chip *chip = max6624x_add("protection=001090");

	key_bind(chip, "right", "secret " SECRET_HEX);
	for (unsigned int page = 0; page < 3; page++) {
		u8 *old = sim_page(chip, page), *new = sim_page(chip, page);
		struct deepcover_io io = io_request(new, page * PAGE, PAGE);

		context("page %u", page);
		io.old_data = (uintptr_t)old;
		EXPECT_REFUSED(chip, 0, CALL(chip, WRITE, &io));
		new[5]++;
		new[31]++;
		EXPECT_OK(CALL(chip, WRITE, &io));
		EXPECT_MEM(new, sim_page(chip, page), PAGE);
		EXPECT_EQ(2 * (page + 1), sim_number(chip, "write_cycles"));
	}
}

/* Only the last byte of the last page is at fault. */
MAX6624X_TEST(refused_before_any_write)
{
	struct chip *chip = max6624x_add("memory=ff");
	key_serial_t wrong = key_add("wrong", "secret " OTHER_HEX);
	u8 data[2 * PAGE] = { 0x0f, [2 * PAGE - 1] = 1 };
	struct deepcover_io io = io_request(data, 0, sizeof(data));

	sim_set(chip, "protection", "2020");
	EXPECT_REFUSED(chip, -EBADE, CALL(chip, WRITE, &io));
	sim_set(chip, "protection", "0040");
	EXPECT_REFUSED(chip, -EROFS, CALL(chip, WRITE, &io));
	sim_set(chip, "protection", "0010");
	EXPECT_REFUSED(chip, -ENOKEY, CALL(chip, WRITE, &io));

	/* A chip that has not proved itself is sent no MAC. */
	io.key = wrong;
	EXPECT_REFUSED(chip, -EKEYREJECTED, CALL(chip, WRITE, &io));
	EXPECT_EQ(0, io.done);
	EXPECT(!strstr(sim_get(chip, "log"), " 5a"));
}

/* The proof passes, and then the chip will not take our MAC. */
MAX6624X_TEST(dropped_mac_is_an_error)
{
	struct chip *chip = max6624x_add("protection=90");
	u8 *old = sim_page(chip, 0), *new = inverse(chip);
	struct deepcover_io io = io_request(new, 0, PAGE);

	key_bind(chip, "right", "secret " SECRET_HEX);
	sim_set(chip, "signed_memory", hex(old, PAGE));
	sim_set(chip, "memory", "");
	io.old_data = (uintptr_t)old;
	EXPECT_REFUSED(chip, -EKEYREJECTED, CALL(chip, WRITE, &io));
	EXPECT_EQ(0, io.done);
	EXPECT(strstr(sim_get(chip, "log"), " 5a"));
}

MAX6624X_TEST(progress_of_a_failed_write)
{
	/* In real time, the polls of a busy chip would differ in number from run to run. */
	struct chip *chip = max6624x_add("protection=001000 time_percent=1");
	const char *before = sim_get(chip, "memory");
	u8 *new = inverse(chip);
	struct deepcover_io io = io_request(new, 0, 3 * PAGE);
	unsigned int seen = 0;
	long bytes;

	key_bind(chip, "right", "secret " SECRET_HEX);
	sim_set(chip, "fault", "none");
	EXPECT_OK(CALL(chip, WRITE, &io));
	bytes = sim_number(chip, "wire_bytes");

	for (int part = 1; part < 8; part += 2) {
		int error;

		context("pulled out at %d/8", part);
		sim_set(chip, "memory", before);
		sim_set(chip, "fault", str("remove at=%ld", bytes * part / 8 + bytes / 10));
		error = CALL(chip, WRITE, &io);
		EXPECT(error == -ECOMM || error == -ETIMEDOUT);
		EXPECT(io.done < io.length);
		EXPECT_MEM(new, sim_memory(chip), io.done);
		seen |= 1 << io.done / PAGE;

		sim_set(chip, "fault", "none");
		sim_set(chip, "present", "1");
	}
	EXPECT_EQ(6, seen & 6);
	EXPECT_OK(CALL(chip, WRITE, &io));
	EXPECT_MEM(new, sim_memory(chip), io.length);
}

MAX6624X_TEST(read_protected_page)
{
	struct chip *chip = max6624x_add("protection=80");
	u8 *new = inverse(chip);
	struct deepcover_io io = io_request(new, 0, PAGE);

	EXPECT_OK(CALL(chip, WRITE, &io));
	EXPECT_EQ(DEEPCOVER_RESULT_UNCONFIRMED, io.result);
	EXPECT_MEM(new, sim_page(chip, 0), PAGE);

	key_bind(chip, "right", "secret " SECRET_HEX);
	new[0] ^= 0xff;
	EXPECT_OK(CALL(chip, WRITE, &io));
	EXPECT_EQ(0, io.result);
	io.length--;
	EXPECT_REFUSED(chip, -EACCES, CALL(chip, WRITE, &io));

	/* Without the old bytes, only the proof shows that EPROM mode kept its zeros. */
	sim_set(chip, "protection", "a0");
	new[0] ^= 0xff;
	new[1] = 0xff;
	sim_set(chip, "memory", "");
	EXPECT_EQ(-EIO, page_write(chip, 0, new));
}

MAX6624X_TEST(old_data)
{
	struct chip *chip = max6624x_add("protection=0000000090");

	key_bind(chip, "right", "secret " SECRET_HEX);
	check_old_data(chip);
}

MAX6624X_TEST(files_use_the_bound_key)
{
	struct chip *chip = max6624x_add("protection=1010");
	int nvmem = must_open(nvmem_path(chip), O_RDWR);
	u8 *new = inverse(chip), seen[8];

	EXPECT_REFUSED(chip, -ENOKEY, sys(pwrite(nvmem, new + 28, 8, 28)));
	EXPECT_REFUSED(chip, -ENOKEY, attr_put(chip, "pages/1/data", hex(new + PAGE, PAGE)));
	key_bind(chip, "wrong", "secret " OTHER_HEX);
	EXPECT_REFUSED(chip, -EKEYREJECTED, sys(pwrite(nvmem, new + 28, 8, 28)));

	key_bind(chip, "right", "secret " SECRET_HEX);
	EXPECT_EQ(8, sys(pwrite(nvmem, new + 28, 8, 28)));
	EXPECT_MEM(new + 28, sim_memory(chip) + 28, 8);
	EXPECT_EQ(8, sys(pread(nvmem, seen, 8, 28)));
	EXPECT_MEM(new + 28, seen, 8);
	EXPECT_OK(attr_put(chip, "pages/1/data", hex(new + PAGE, PAGE)));
	EXPECT_MEM(new + PAGE, sim_page(chip, 1), PAGE);
}
