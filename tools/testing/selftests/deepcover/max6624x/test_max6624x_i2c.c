// SPDX-License-Identifier: GPL-2.0-only
/* What only the MAX66242's I2C port has to cope with */
#include <poll.h>

#include "../lib/max6624x.h"
#include "../lib/max66300.h"

static int adapter_put(struct chip *chip, const char *file, const char *line)
{
	return file_put(str("/sys/bus/i2c/devices/%s/%s", sim_get(chip, "bus_device"), file), line);
}

/* Runs i2c-tools' i2ctransfer, and returns the bytes that it read in hex. */
static const char *by_hand(struct chip *chip, const char *messages)
{
	FILE *out = popen(str("i2ctransfer -y %s %s", sim_get(chip, "bus_device") + strlen("i2c-"),
			      messages), "r");
	const char *bytes = "";
	unsigned int byte;

	while (fscanf(out, "%x", &byte) == 1)
		bytes = str("%s%02x", bytes, byte);
	EXPECT_OK(pclose(out));
	return bytes;
}

/* No driver takes part. The first MAC is the one that the vendor's host code gives. */
TEST(i2ctransfer)
{
	struct chip *chip = chip_new("max66242", "client=0 id=e0d5e70600002b11");
	const char *known = "dc87cdabc2533f9414699b30521fa7547041f3856efb48c87ed56c6a00ec0476";
	u8 data[PAGE] = {}, challenge[PAGE];

	sim_set(chip, "secret", hex(data, PAGE));
	sim_set(chip, "live", "1");
	EXPECT_STR(known, hex(max6624x_mac(hex(data, PAGE), data, data, chip->id, 0, 0, 0), PAGE));
	by_hand(chip, "w3@0x19 0x40 0xa5 0");
	usleep(10000);
	EXPECT_STR(known, by_hand(chip, "r32@0x19"));

	randomize(data, PAGE);
	sim_set_page(chip, 5, data);
	sim_set(chip, "secret", SECRET_HEX);
	EXPECT_STR(hex(data, PAGE), by_hand(chip, "w3@0x19 0x40 0xf0 5 r32"));

	for (int i = 0; i < PAGE; i++)
		challenge[i] = 0x60 + i;
	by_hand(chip, "w33@0x19 0 0x60+ w3 0x40 0xa5 5");
	usleep(10000);
	EXPECT_STR(hex(max6624x_mac(SECRET_HEX, data, challenge, chip->id, 0, 5, 0), PAGE),
		   by_hand(chip, "r32@0x19"));
}

TEST(every_kind_of_adapter)
{
	static const char *const kinds[] = {
		"nack_error=ENXIO", "nack_error=EREMOTEIO", "nack_error=EIO",
		"nack_error=ETIMEDOUT", "nack_error=ECONNREFUSED", "nack_error=EAGAIN",
		"nack_error=private", "nack_error=count", "nack_error=address_only",
		"no_zero_length=1",
		"poll_cancels=1", "time_percent=200",
	};
	key_serial_t key = key_add("new", "secret " OTHER_HEX);
	u8 data[PAGE] = { 1, [PAGE - 1] = 2 };

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		/* Short work means fewer polls, which are all alike. */
		struct chip *chip = max6624x_add(str("memory= time_percent=10 %s", kinds[i]));
		struct deepcover_protect request =
			max6624x_protect_request(chip, 7, DEEPCOVER_PROT_AUTH, 0);

		context("%s", kinds[i]);
		EXPECT_OK(page_write(chip, 6, data));
		EXPECT_OK(max6624x_set_secret(chip, key, DEEPCOVER_SECRET_LOCK));
		EXPECT(strcmp(OTHER_HEX, sim_get(chip, "scratchpad")));
		EXPECT_OK(attr_put(chip, "key", "new"));
		EXPECT_OK(CALL(chip, PROTECT, &request));
		EXPECT_OK(page_write(chip, 7, data));
		EXPECT_STR(hex(data, PAGE), attr_get(chip, "pages/7/verified"));
		sim_set(chip, "present", "0");
		EXPECT_STR("ETIMEDOUT", attr_get(chip, "authentic"));
	}
}

TEST(silence_is_no_verdict)
{
	static const char *const causes[][3] = {
		{ "present", "0", "1" }, { "busy", "1", "0" }, { "rf_held", "1", "0" },
	};
	struct chip *chip = max6624x_add("");
	key_serial_t key = key_bind(chip, "right", "secret " SECRET_HEX);
	u8 data[PAGE] = {};

	for (size_t i = 0; i < ARRAY_SIZE(causes); i++) {
		context("%s", causes[i][0]);
		sim_set(chip, causes[i][0], causes[i][1]);
		EXPECT_EQ(-ETIMEDOUT, verdict(chip, key));
		EXPECT_REFUSED(chip, -ETIMEDOUT, page_write(chip, 0, data));
		sim_set(chip, causes[i][0], causes[i][2]);
		EXPECT_EQ(DEEPCOVER_VERDICT_GENUINE, verdict(chip, key));
	}
}

TEST(reader_overwrites_the_scratchpad)
{
	struct chip *chip = max6624x_add("");
	key_serial_t key = key_bind(chip, "right", "secret " SECRET_HEX);

	sim_set(chip, "rf_overwrite", "5");
	EXPECT_EQ(DEEPCOVER_VERDICT_GENUINE, verdict(chip, key));
	EXPECT_EQ(0, sim_number(chip, "rf_overwrite"));

	sim_set(chip, "rf_overwrite", "1000");
	EXPECT_EQ(-EBADMSG, verdict(chip, key));
	EXPECT_REFUSED(chip, -EBADMSG, max6624x_set_secret(chip, key, DEEPCOVER_SECRET_LOCK));
}

/* Each byte of a short authentication, then every seventh of one that must read again */
TEST(no_flipped_bit_makes_a_fake)
{
	struct chip *chip = max6624x_add("");
	key_serial_t key = key_add("right", "secret " SECRET_HEX);

	for (int at = 0; at < 400; at += at < 80 ? 1 : 7) {
		u8 data[PAGE] = { at };

		context("byte %d", at);
		if (at >= 80)
			sim_set_page(chip, 0, data);
		sim_set(chip, "fault", str("flip at=%d value=%d", at, 1 << at % 8));
		EXPECT_EQ(DEEPCOVER_VERDICT_GENUINE, verdict(chip, key));
	}
	EXPECT_EQ(0, sim_number(chip, "eeprom_writes"));
}

/* Flips a bit in each byte around the command that writes one block. */
static void flip_a_write(struct chip *chip, unsigned int page)
{
	u8 *old = sim_page(chip, page), *new = sim_page(chip, page);
	struct deepcover_io io = io_request(new, page * PAGE, PAGE);
	const char *before = sim_get(chip, "memory"), *after;
	long first;

	/* A write that changes nothing ends a proof or less before the command. */
	io.old_data = (uintptr_t)old;
	sim_set(chip, "fault", "none");
	EXPECT_OK(CALL(chip, WRITE, &io));
	first = sim_number(chip, "wire_bytes");

	new[0]++;
	EXPECT_OK(CALL(chip, WRITE, &io));
	after = sim_get(chip, "memory");
	for (long at = first; at < first + 90; at++) {
		context("page %u, byte %ld", page, at);
		sim_set(chip, "memory", before);
		sim_set(chip, "fault", str("flip at=%ld value=%d", at, 1 << at % 4));
		EXPECT_OK(CALL(chip, WRITE, &io));
		EXPECT_STR(after, sim_get(chip, "memory"));
	}
}

/* With this ID and memory, neither MAC starts like a command. */
TEST(no_flipped_bit_misleads_a_write_with_a_key)
{
	struct chip *chip = max6624x_add("id=e001020304002b memory= time_percent=1");

	max6624x_set_protection(chip, 1, 0x80);
	key_bind(chip, "right", "secret " SECRET_HEX);
	flip_a_write(chip, 0);
	flip_a_write(chip, 1);
	EXPECT_EQ(2 * 91, sim_number(chip, "eeprom_writes"));
}

TEST(a_mac_goes_only_to_a_chip_that_proves_the_key)
{
	struct chip *chip = max6624x_add("memory=");
	u8 data[PAGE] = { 1 };

	key_bind(chip, "wrong", "secret " OTHER_HEX);
	EXPECT_OK(page_write(chip, 0, data));
	EXPECT(strstr(sim_get(chip, "log"), "i2c 55") && !strstr(sim_get(chip, "log"), "i2c 5a"));

	sim_set(chip, "log", "");
	key_bind(chip, "right", "secret " SECRET_HEX);
	EXPECT_OK(attr_put(chip, "pages/1/data", hex(data, PAGE)));
	EXPECT(strstr(sim_get(chip, "log"), "i2c 5a") && !strstr(sim_get(chip, "log"), "i2c 55"));
	EXPECT_MEM(data, sim_page(chip, 1), PAGE);
}

TEST(a_first_read_that_flips_into_a_write)
{
	struct chip *chip = chip_start(chip_new("max66242", "configuration=a0"));

	sim_set(chip, "fault", "flip at=13 value=1");
	EXPECT_STR("EIO", attr_get(chip, "power_up_pio_mode"));
	EXPECT_STR("00", sim_get(chip, "configuration"));
}

/* The last two hide the chip's refusal of the bytes that follow a command. */
static void on_each_adapter(void (*body)(const char *adapter))
{
	body("nack_error=ENXIO");
	body("nack_error=EAGAIN");
	body("nack_error=address_only");
}

static void flip_a_challenge(const char *adapter)
{
	struct chip *chip = max6624x_add(adapter);
	struct deepcover_auth auth = {
		.flags = DEEPCOVER_AUTH_CHALLENGE, .challenge = { 0x55, 0x0f },
	};
	int harmed = 0;

	key_bind(chip, "right", "secret " SECRET_HEX);
	EXPECT_OK(CALL(chip, AUTH, &auth));
	for (int at = 0; at < 16; at++) {
		long writes = sim_number(chip, "eeprom_writes");
		int error;

		context("%s, byte %d", adapter, at);
		auth.challenge[PAGE - 1]++;
		sim_set(chip, "fault", str("flip at=%d value=0x40", at));
		error = CALL(chip, AUTH, &auth);
		if (writes != sim_number(chip, "eeprom_writes")) {
			EXPECT_EQ(-EIO, error);
			harmed++;
		}
	}
	EXPECT_EQ(1, harmed);
}

TEST(a_challenge_that_flips_into_a_command)
{
	on_each_adapter(flip_a_challenge);
}

static void flip_a_mac(const char *adapter)
{
	struct chip *chip = max6624x_add(str("protection=10 time_percent=1 %s", adapter));
	const char *before = sim_get(chip, "memory");
	u8 *data = max6624x_unlucky_data(chip, 0);
	int at, error;

	context("%s", adapter);
	key_bind(chip, "right", "secret " SECRET_HEX);
	sim_set(chip, "fault", "none");
	EXPECT_OK(page_write(chip, 0, sim_page(chip, 0)));

	/* A write that changes nothing ends where this one sends its command. */
	at = sim_number(chip, "wire_bytes");
	do {
		EXPECT(at < 400);
		sim_set(chip, "memory", before);
		sim_set(chip, "fault", str("flip at=%d value=1", at++));
		error = page_write(chip, 0, data);
	} while (!strcmp(before + 2 * PAGE, sim_get(chip, "memory") + 2 * PAGE));
	EXPECT_EQ(-EIO, error);

	/* Such a MAC gets one try, which must do for a slow chip too. */
	if (in_uml())
		sim_set(chip, "time_percent", "200");
	EXPECT_OK(page_write(chip, 0, data));
}

TEST(a_mac_that_flips_into_a_command)
{
	on_each_adapter(flip_a_mac);
}

/* The chip starts with the master, so the first secret that it is given is the final one. */
static void lock_too_early(__u32 flags)
{
	struct chip *chip = max6624x_add("time_percent=1");
	const char *page = hex(sim_page(chip, 0), PAGE);
	key_serial_t key = key_add("master", str("master " SECRET_HEX " binding=%s partial=%s %s",
						 page, OTHER_HEX, "page=0 derivation=i2c"));
	const char *fault;
	int at = 0, error;

	do {
		EXPECT(at < 2000);
		fault = str("flip at=%d value=0x40", at++);
		sim_set(chip, "secret", SECRET_HEX);
		sim_set(chip, "fault", fault);
		error = max6624x_set_secret(chip, key, flags);
	} while (!sim_number(chip, "secret_locked"));
	EXPECT_EQ(-EIO, error);

	sim_set(chip, "secret_locked", "0");
	sim_set(chip, "secret", SECRET_HEX);
	sim_set(chip, "fault", fault);
	EXPECT_OK(max6624x_set_secret(chip, key, flags | DEEPCOVER_SECRET_LOCK));
	EXPECT_EQ(1, sim_number(chip, "secret_locked"));
	EXPECT_EQ(DEEPCOVER_VERDICT_GENUINE, verdict(chip, key));
}

TEST(an_early_lock_is_an_error_unless_one_was_wanted)
{
	lock_too_early(0);
	lock_too_early(DEEPCOVER_SECRET_COMPUTE);
}

TEST(probe_leaves_other_chips_alone)
{
	static const char *const others[] = { "factory_byte=aa", "rom_crc_bad=1" };

	for (size_t i = 0; i < ARRAY_SIZE(others); i++) {
		struct chip *chip = chip_new("max66242", str("client=0 %s", others[i]));

		context("%s", others[i]);
		sim_set(chip, "live", "1");
		EXPECT_OK(adapter_put(chip, "new_device", "max66242 0x19"));
		EXPECT(sim_number(chip, "wire_bytes") > 0);
		EXPECT(!exists("/sys/class/deepcover/deepcover0"));
		EXPECT_EQ(0, sim_number(chip, "bytes_written"));
	}
}

static void expect_gone(int fd)
{
	struct deepcover_protection request = {};
	struct pollfd file = { .fd = fd };

	EXPECT_EQ(1, sys(poll(&file, 1, 10000)));
	EXPECT(file.revents & POLLHUP);
	EXPECT_EQ(-ENODEV, sys(ioctl(fd, DEEPCOVER_IOC_GET_PROTECTION, &request)));
}

TEST(new_device)
{
	struct chip *chip = chip_new("max66242", "client=0 address=0x50 secret=" SECRET_HEX);

	sim_set(chip, "live", "1");
	EXPECT_OK(adapter_put(chip, "new_device", "max66242 0x51"));
	EXPECT(!chip_find(chip));
	EXPECT_OK(adapter_put(chip, "new_device", "max66242 0x50"));
	chip_wait(chip);
	key_bind(chip, "right", "secret " SECRET_HEX);
	EXPECT_STR("1", attr_get(chip, "authentic"));
	EXPECT_OK(adapter_put(chip, "delete_device", "0x50"));
	expect_gone(chip->fd);
}

TEST(address_in_its_8_bit_form)
{
	struct chip *chip = chip_new("max66242", "client=0");

	sim_set(chip, "live", "1");
	EXPECT_OK(adapter_put(chip, "new_device", "max66242 0x31"));
	EXPECT(!kernel_said("7-bit form, 0x19"));
	EXPECT_OK(adapter_put(chip, "new_device", "max66242 0x32"));
	EXPECT(kernel_said("7-bit form, 0x19"));
}

static void swap_chips(struct chip *out, struct chip *in)
{
	sim_set(out, "present", "0");
	sim_set(in, "present", "1");
}

/* A genuine chip that waits beside @first, and whose ID even has the same CRC */
static struct chip *add_lookalike(struct chip *first)
{
	struct chip *second = chip_new("max66242", str("bus=%s present=0 manufacturer_id=1234",
						       sim_get(first, "bus")));

	for (int serial = 0; !serial || second->id[7] != first->id[7]; serial++) {
		sim_set(second, "id", str("e0%02x%02x%02x%02x002b", serial, first->id[2] ^ 1,
					  first->id[3], first->id[4]));
		unhex(second->id, sizeof(second->id), sim_get(second, "id"));
	}
	sim_set(second, "secret", SECRET_HEX);
	sim_set(second, "memory", sim_get(first, "memory"));
	sim_set(second, "live", "1");
	return second;
}

/* Neither an anonymous MAC nor a page says which chip it came from. */
TEST(no_result_names_the_removed_chip)
{
	struct chip *first = max6624x_add(""), *second = add_lookalike(first);
	struct deepcover_auth auth = {
		.flags = DEEPCOVER_AUTH_ANONYMOUS, .key = key_add("right", "secret " SECRET_HEX),
	};
	u8 data[PAGE];

	EXPECT_OK(CALL(first, AUTH, &auth));
	swap_chips(first, second);
	EXPECT_EQ(-ESTALE, CALL(first, AUTH, &auth));
	chip_wait(second);
	EXPECT_OK(CALL(second, AUTH, &auth));
	EXPECT_MEM(second->id, auth.id, sizeof(auth.id));

	swap_chips(second, first);
	EXPECT_EQ(-ESTALE, page_read(second, 0, data));
}

/* After a swap, the driver looks for a chip each second until it finds one. */
TEST(no_retry_while_suspended)
{
	struct chip *first = max6624x_add("suspend_ms=3000"), *second = add_lookalike(first);

	prepare_suspend();

	/* The second chip stays for just as long as it takes to be noticed. */
	swap_chips(first, second);
	sim_set(second, "fault", "remove at=36");
	EXPECT_STR("ESTALE", attr_get(first, "secret_locked"));
	expect_gone(first->fd);
	sleep(1);
	EXPECT(!chip_find(second));

	EXPECT_OK(file_put("/sys/power/state", "freeze"));
	EXPECT_OK(file_put("/sys/power/pm_test", "none"));
	EXPECT(!kernel_said("Transfer while suspended"));
	sim_set(second, "present", "1");
	chip_wait(second);
}

/* Both are genuine, so only the ID tells them apart. */
TEST(swapped_cartridge)
{
	struct chip *first = max6624x_add("bus=holder id=e0010000000000");
	struct chip *second = chip_new("max66242", "bus=holder id=e0020000000000 present=0");
	key_serial_t key = key_bind(first, "right", "secret " SECRET_HEX);
	struct deepcover_protect request =
		max6624x_protect_request(first, 0, DEEPCOVER_PROT_WRITE, 0);

	sim_set(second, "secret", SECRET_HEX);
	sim_set(second, "memory", sim_get(first, "memory"));
	sim_set(second, "live", "1");
	swap_chips(first, second);
	EXPECT_REFUSED(second, -ESTALE, CALL(first, PROTECT, &request));
	expect_gone(first->fd);
	chip_wait(second);
	EXPECT_STR("", attr_get(second, "key"));
	EXPECT_EQ(DEEPCOVER_VERDICT_GENUINE, verdict(second, key));

	swap_chips(second, first);
	EXPECT_EQ(-ESTALE, verdict(second, key));
	chip_wait(first);
	EXPECT_EQ(DEEPCOVER_VERDICT_GENUINE, verdict(first, key));
}
