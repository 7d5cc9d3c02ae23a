// SPDX-License-Identifier: GPL-2.0-only
/* Each sysfs file of a DS28E39, and its uevents, nvmem, hwrng and tracepoints */
#include <ctype.h>
#include <glob.h>
#include <linux/netlink.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include "../lib/bay.h"

#define TRACING	"/sys/kernel/tracing/instances/deepcover-test/"

TEST(identity)
{
	struct chip *chip = ds28e39_add("id=4d0102030405a6");

	EXPECT_STR("ds28e39", attr_get(chip, "type"));
	EXPECT_STR(sim_get(chip, "id"), attr_get(chip, "id"));
	EXPECT(!strncmp("4d0102030405a6", attr_get(chip, "id"), 14));
	EXPECT_STR("12ab", attr_get(chip, "manufacturer_id"));
	EXPECT_STR("9", attr_get(chip, "page_count"));
	EXPECT_STR("32", attr_get(chip, "page_size"));
	EXPECT_STR(sim_get(chip, "public_key"), attr_get(chip, "public_key"));
	EXPECT_EQ(0, sim_number(chip, "eeprom_writes"));
}

TEST(only_the_chips_features_have_files)
{
	struct chip *chip = ds28e39_add("");

	EXPECT(!exists(attr_path(chip, "uid")));
	EXPECT(!exists(attr_path(chip, "secret_locked")));
	EXPECT(!exists(attr_path(chip, "pages/9")));
	for (int page = 0; page < DS28E39_PAGES; page++) {
		context("page %d", page);
		EXPECT_STR("none", attr_get(chip, page_file(page, "protection")));
		EXPECT_STR(page < DS28E39_EEPROM_PAGES ? "ENOKEY" : "ENOENT",
			   attr_get(chip, page_file(page, "verified")));
	}
}

TEST(read_only_files)
{
	static const char * const files[] = {
		"type", "id", "manufacturer_id", "page_count", "page_size", "authentic",
		"public_key", "counter", "uses", "trust", "sealed", "pages/0/protection",
		"pages/0/verified",
	};
	struct chip *chip = ds28e39_add("");

	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		context("%s", files[i]);
		EXPECT_REFUSED(chip, -EACCES, attr_put(chip, files[i], "write"));
	}
	EXPECT_STR("EACCES", attr_get(chip, "decrement"));
	EXPECT_STR("EACCES", attr_get(chip, "spend"));
}

TEST(page_data)
{
	struct chip *chip = ds28e39_add("");
	u8 data[DS28E39_PAGES][PAGE];

	randomize(data, sizeof(data));
	for (int page = 0; page < DS28E39_PAGES; page++) {
		char *text = hex(data[page], PAGE);

		for (int i = 0; page % 2 && text[i]; i++)
			text[i] = toupper(text[i]);
		EXPECT_OK(attr_put(chip, page_file(page, "data"), text));
	}
	EXPECT_STR(hex(data, DS28E39_EEPROM_PAGES * PAGE), sim_get(chip, "memory"));
	EXPECT_EQ(DS28E39_EEPROM_PAGES, sim_number(chip, "eeprom_writes"));
	for (int page = 0; page < DS28E39_PAGES; page++)
		EXPECT_STR(hex(data[page], PAGE), attr_get(chip, page_file(page, "data")));

	/* A newline is optional. */
	EXPECT_EQ(2 * PAGE, sys(write(must_open(attr_path(chip, "pages/0/data"), O_WRONLY),
				      hex(data[1], PAGE), 2 * PAGE)));
	EXPECT_MEM(data[1], sim_page(chip, 0), PAGE);
}

TEST(plain_reads_ask_the_chip)
{
	struct chip *chip = ds28e39_genuine("");
	u8 ones[PAGE];

	EXPECT_STR("1", attr_get(chip, "authentic"));
	EXPECT_STR("none", attr_get(chip, "pages/0/protection"));
	memset(ones, 0xff, PAGE);
	sim_set_page(chip, 0, ones);
	EXPECT_STR(hex(ones, PAGE), attr_get(chip, "pages/0/data"));
	sim_set(chip, "protection", "03");
	EXPECT_STR("read write", attr_get(chip, "pages/0/protection"));
	EXPECT_STR("EACCES", attr_get(chip, "pages/0/data"));
	sim_set(chip, "private_key", str("%064d", 7));
	EXPECT_STR(sim_get(chip, "public_key"), attr_get(chip, "public_key"));
}

TEST(bad_hex)
{
	const char * const values[] = {
		"", "00", str("%062d", 0), str("%063d", 0), str("%065d", 0), str("%066d", 0),
		str("%063dg", 0), str("0x%062x", 0), str("0x%064x", 0), str("%032d %032d", 0, 0),
		str("%064d\n%064d", 0, 0), str("%04000d", 0),
	};
	struct chip *chip = ds28e39_add("");

	for (size_t i = 0; i < ARRAY_SIZE(values); i++) {
		context("'%s'", values[i]);
		EXPECT_REFUSED(chip, -EINVAL, attr_put(chip, "pages/2/data", values[i]));
	}
}

TEST(counter)
{
	static const char * const malformed[] = { "", "two", "2x", "-2", "2 2" };
	struct chip *chip = ds28e39_add("");

	EXPECT_STR("ENODATA", attr_get(chip, "counter"));
	EXPECT_REFUSED(chip, -ENODATA, attr_put(chip, "decrement", "1"));
	sim_set(chip, "counter", "2");
	EXPECT_STR("counter", attr_get(chip, "pages/4/protection"));
	EXPECT_STR("2", attr_get(chip, "counter"));
	for (size_t i = 0; i < ARRAY_SIZE(malformed); i++)
		EXPECT_REFUSED(chip, -EINVAL, attr_put(chip, "decrement", malformed[i]));
	EXPECT_REFUSED(chip, -ESTALE, attr_put(chip, "decrement", "1"));
	EXPECT_OK(attr_put(chip, "decrement", "2"));
	EXPECT_REFUSED(chip, -ESTALE, attr_put(chip, "decrement", "2"));
	EXPECT_OK(attr_put(chip, "decrement", "1"));
	EXPECT_STR("0", attr_get(chip, "counter"));
	EXPECT_REFUSED(chip, -ENOSPC, attr_put(chip, "decrement", "0"));
}

TEST(unprivileged_user)
{
	struct chip *chip = ds28e39_genuine("counter=5");

	become_nobody();
	EXPECT_STR("ds28e39", attr_get(chip, "type"));
	EXPECT_REFUSED(chip, -EACCES, attr_put(chip, "pages/2/data", str("%064d", 0)));
	EXPECT_REFUSED(chip, -EACCES, attr_put(chip, "decrement", "5"));
	EXPECT_EQ(-EACCES, attr_put(chip, "key", ""));
	EXPECT_EQ(-EACCES, sys(open(nvmem_path(chip), O_WRONLY)));
	EXPECT_EQ(-EACCES, sys(open(node_path(chip), O_RDWR)));
	EXPECT_EQ(-EACCES, file_put(WAIT_PERCENT, "200"));
}

/* The next event of the class, with a space after each of its strings */
static const char *next_uevent(int fd)
{
	static char event[4096];

	do {
		long size = sys(recv(fd, event, sizeof(event) - 1, MSG_DONTWAIT));

		EXPECT(size > 0);
		for (event[size] = 0; size--;)
			event[size] = event[size] ?: ' ';
	} while (!strstr(event, " SUBSYSTEM=deepcover "));
	context("%s", event);
	return event;
}

TEST(uevents)
{
	struct sockaddr_nl address = { .nl_family = AF_NETLINK, .nl_groups = 1 };
	int fd = socket(AF_NETLINK, SOCK_DGRAM, NETLINK_KOBJECT_UEVENT);
	static const char * const actions[] = { " ACTION=add ", " ACTION=remove " };
	struct chip *chip;

	EXPECT_OK(sys(bind(fd, (struct sockaddr *)&address, sizeof(address))));
	chip = ds28e39_add("");
	EXPECT(strstr(attr_get(chip, "uevent"), "DEEPCOVER_TYPE=ds28e39"));
	sim_set(chip, "live", "0");
	for (size_t i = 0; i < ARRAY_SIZE(actions); i++) {
		const char *event = next_uevent(fd);

		EXPECT(strstr(event, actions[i]));
		EXPECT(strstr(event, str(" DEVNAME=%s ", chip->name)));
		EXPECT(strstr(event, " DEEPCOVER_TYPE=ds28e39 "));
		EXPECT(strstr(event, str(" DEEPCOVER_ID=%s ", sim_get(chip, "id"))));
	}
}

TEST(nvmem)
{
	struct chip *chip = ds28e39_add("");
	int fd = must_open(nvmem_path(chip), O_RDWR);
	u8 memory[DS28E39_PAGES * PAGE + 1], patch[40];

	EXPECT_EQ(DS28E39_PAGES * PAGE, sys(pread(fd, memory, sizeof(memory), 0)));
	EXPECT_STR(sim_get(chip, "memory"), hex(memory, DS28E39_EEPROM_PAGES * PAGE));

	randomize(patch, sizeof(patch));
	memcpy(memory + 30, patch, sizeof(patch));
	EXPECT_EQ(sizeof(patch), sys(pwrite(fd, patch, sizeof(patch), 30)));
	EXPECT_STR(hex(memory, DS28E39_EEPROM_PAGES * PAGE), sim_get(chip, "memory"));
	EXPECT_EQ(3, sys(pread(fd, patch, 3, 63)));
	EXPECT_MEM(memory + 63, patch, 3);
	EXPECT_EQ(0, sys(pread(fd, patch, 1, DS28E39_PAGES * PAGE)));
	EXPECT_REFUSED(chip, -EFBIG, sys(pwrite(fd, patch, 1, DS28E39_PAGES * PAGE)));

	sim_set(chip, "protection", "000201");
	EXPECT_REFUSED(chip, -EROFS, sys(pwrite(fd, patch, sizeof(patch), 0)));
	EXPECT_EQ(-EACCES, sys(pread(fd, patch, 1, 2 * PAGE)));
	sim_set(chip, "present", "0");
	EXPECT_EQ(-ETIMEDOUT, sys(pread(fd, patch, 1, 0)));
}

/* In a bay, a chip's parent is the adapter, whose node says nothing about the chip's pin. */
TEST(a_gpio_chip_does_not_take_the_node_of_its_bus)
{
	struct bay *bay = bay_prepare(BAY_i2c, "");
	glob_t found;

	bay_add_board(bay, "");
	bay_start(bay);
	EXPECT_OK(glob(bay_path(bay, "chip/gpiochip*"), 0, NULL, &found));
	EXPECT(!exists(str("%s/software_node", found.gl_pathv[0])));
}

TEST(hwrng)
{
	struct chip *chip = ds28e39_add("");
	u8 bytes[2][300];
	long commands;
	int fd;

	select_hwrng(chip);
	fd = must_open("/dev/hwrng", O_RDONLY);
	commands = sim_number(chip, "other_commands");
	EXPECT_EQ(sizeof(bytes), sys(read(fd, bytes, sizeof(bytes))));
	EXPECT(sim_number(chip, "other_commands") >= commands + (long)sizeof(bytes) / 64);
	for (size_t i = 0; i + 8 <= sizeof(bytes[0]); i++)
		EXPECT(!memmem(bytes[1], sizeof(bytes[1]), bytes[0] + i, 8));

	sim_set(chip, "live", "0");
	EXPECT(!strstr(file_get("/sys/class/misc/hw_random/rng_available"), chip->name));
}

TEST(hwrng_does_not_feed_the_kernel)
{
	struct chip *chip = ds28e39_add("");
	long commands;

	/* Older kernels take one sample, without credit, from the generator that root chooses. */
	select_hwrng(chip);
	commands = sim_number(chip, "other_commands");
	EXPECT(commands <= 1);
	sleep(130);
	EXPECT_EQ(commands, sim_number(chip, "other_commands"));
}

static void expect_no_chip_at_dev_hwrng(void)
{
	int fd = must_open("/dev/hwrng", O_RDONLY);
	u8 bytes[256];

	/* The hwrng core may have some bytes left from the last generator that was chosen. */
	EXPECT(read(fd, bytes, sizeof(bytes)) < (long)sizeof(bytes));
	EXPECT_EQ(-ENODEV, sys(read(fd, bytes, sizeof(bytes))));
	EXPECT_STR("deepcover-none", file_get(HWRNG_CURRENT));
}

TEST(hwrng_serves_only_once_chosen)
{
	struct chip *first, *second;

	if (!strstr("deepcover-none", file_get(HWRNG_CURRENT)))
		skip("this machine has a generator of its own");
	first = ds28e39_add("");
	second = ds28e39_add("");
	expect_no_chip_at_dev_hwrng();

	/* The choice does not pass to another chip. */
	select_hwrng(first);
	sim_set(first, "live", "0");
	expect_no_chip_at_dev_hwrng();

	sim_set(second, "live", "0");
	EXPECT_STR("deepcover-none", file_get(HWRNG_CURRENT));
}

static void stop_tracing(void)
{
	rmdir(TRACING);
}

/* On SPI, the reader is probed by the process that makes it live. */
TEST(hwrng_is_not_read_on_arrival)
{
	EXPECT_OK(sys(mkdir(TRACING, 0700)));
	atexit(stop_tracing);
	EXPECT_OK(file_put(TRACING "events/deepcover/deepcover_call/enable", "1"));
	max66300_on_spi = true;
	max66300_start("");
	EXPECT(strstr(file_get(TRACING "trace"), " scan result=0"));
	EXPECT(!strstr(file_get(TRACING "trace"), " random "));
}

TEST(tracepoints)
{
	struct chip *chip = ds28e39_genuine("");
	const char *id = sim_get(chip, "id"), *trace;
	const char * const events[] = {
		str("deepcover_command: id=%s command=a5 result=0", id),
		str("deepcover_verdict: %s page=2 verdict=%d", chip->name, GENUINE),
		str("deepcover_call: %s auth result=0", chip->name),
		str("deepcover_command: id=%s command=44 result=%d", id, -ETIMEDOUT),
		str("deepcover_call: %s read result=%d", chip->name, -ETIMEDOUT),
	};

	EXPECT_OK(sys(mkdir(TRACING, 0700)));
	atexit(stop_tracing);
	EXPECT_OK(file_put(TRACING "options/context-info", "0"));
	EXPECT_OK(file_put(TRACING "events/deepcover/enable", "1"));
	EXPECT_STR(hex(sim_page(chip, 2), PAGE), attr_get(chip, "pages/2/verified"));
	sim_set(chip, "present", "0");
	EXPECT_STR("ETIMEDOUT", attr_get(chip, "pages/2/data"));

	trace = file_get(TRACING "trace");
	EXPECT(!strstr(trace, hex(sim_page(chip, 2), 4)));
	for (size_t i = 0; i < ARRAY_SIZE(events); i++) {
		context("%s", events[i]);
		trace = strstr(trace, events[i]);
		EXPECT(trace);
	}
}
