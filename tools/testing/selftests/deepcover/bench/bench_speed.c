// SPDX-License-Identifier: GPL-2.0-only
/*
 * Each operation's time beside its floor, which is wire time plus the chip's
 * waits, and beside the vendor's sequence on the same simulated bus. It is meant
 * for virtual time, and judges nothing.
 */
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <sys/wait.h>
#include <time.h>

#include "../lib/ds28e39.h"

#define SECRET		"0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef"
#define I2C_ADDRESS	0x19
#define CHIPS		50

/* All times are in milliseconds. */
#define I2C_BYTE	0.0225
#define UART_BYTE	(10 / 38.4)
#define AIR_BYTE	0.30208
#define T_CSHA		2
#define T_PROG		10

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

static void row(const char *name, double time, double floor, double vendor)
{
	printf("| %-44s %8.2f %8.2f %6.3f %8s\n", name, time, floor, time / floor,
	       vendor ? str("%.2f", vendor) : "-");
}

static double time_verdict(struct chip *chip, key_serial_t key)
{
	double start = now();

	EXPECT_EQ(GENUINE, verdict(chip, key));
	return now() - start;
}

/* What each step on 1-Wire takes; the pull-up is armed once for each command */
struct w1_costs {
	double reset, write, read, pullup;
};

/*
 * To the wire's time, a bridge adds the I2C transfers that the ds2482 driver makes for
 * each step, counting one status read where it polls. @khz is 0 without a bridge.
 */
static struct w1_costs w1_costs(int khz)
{
	double two_bytes = khz ? 20.0 / khz : 0, three_bytes = khz ? 29.0 / khz : 0;

	return (struct w1_costs) {
		/* The status, the command, and the status again */
		.reset = 0.96 + 3 * two_bytes,
		/* The command and the status */
		.write = 0.56 + three_bytes + two_bytes,
		/* The same, the data, the read pointer there and back, and the status again */
		.read = 0.56 + 4 * two_bytes + 2 * three_bytes,
		/* The configuration, the read pointer and the status */
		.pullup = 2 * three_bytes + two_bytes,
	};
}

/* A reset, Match ROM, the request and its CRC, the release, the wait and the reply */
static double w1_floor(struct w1_costs costs, int request, int wait, int reply)
{
	return costs.reset + costs.write * (9 + 2 + request + 1) + costs.pullup + wait +
	       costs.read * (2 + 2 + reply + 2);
}

/* Status, public key, certificate, page and signature: one command each */
static double ds28e39_vendor(struct chip *chip, double *signature)
{
	struct deepcover_auth auth = {
		.flags = DEEPCOVER_AUTH_PAGE | DEEPCOVER_AUTH_DATA,
		.key = key_add("device", device_payload(chip)),
		.page = 2,
	};
	struct deepcover_public_key key = { };
	double start = now();

	EXPECT_OK(page_protection(chip, 0));
	EXPECT_OK(CALL(chip, GET_PUBLIC_KEY, &key));
	for (unsigned int page = 0; page <= auth.page; page++)
		EXPECT_OK(page_read(chip, page, auth.data));
	*signature = now();
	EXPECT_OK(CALL(chip, AUTH, &auth));
	*signature = now() - *signature;
	return now() - start;
}

static void bench_ds28e39(const char *name, const char *settings, int khz)
{
	struct w1_costs costs = w1_costs(khz);
	double sign = w1_floor(costs, 34, 130, 65), key = w1_floor(costs, 1, 200, 65);
	double page = w1_floor(costs, 2, 30, 33), signature;
	struct chip *chip = ds28e39_genuine(settings);
	double first = time_verdict(chip, 0), repeat = time_verdict(chip, 0);
	double vendor = ds28e39_vendor(chip, &signature);

	row(str("%s, repeat authentication", name), repeat, sign, vendor);
	/* The driver never sends Skip ROM for that, so the ID's time is taken off. */
	row("  beside the signature alone, with Skip ROM", repeat, sign,
	    signature - DEEPCOVER_ID_SIZE * costs.write);
	row(str("%s, first authentication", name), first, key + 2 * page + sign, vendor);
}

TEST(ds28e39)
{
	bench_ds28e39("DS28E39", "", 0);
}

TEST(ds28e39_behind_ds2482)
{
	bench_ds28e39("Via ds2482 at 400 kHz", "master=ds2484", 400);
	bench_ds28e39("Via ds2482 at 100 kHz", "master=ds2484 i2c_khz=100", 100);
}

static void i2c(int bus, u8 *out, __u16 out_length, __u16 in_length, int wait)
{
	u8 in[PAGE];
	struct i2c_msg msgs[] = {
		{ I2C_ADDRESS, 0, out_length, out },
		{ I2C_ADDRESS, I2C_M_RD, in_length, in },
	};
	struct i2c_rdwr_ioctl_data transfer = { msgs + !out_length, !!out_length + !!in_length };

	EXPECT(ioctl(bus, I2C_RDWR, &transfer) > 0);
	if (wait)
		usleep(wait * 1000);
}

/* The ID, the page, the challenge and the MAC */
static double max66242_vendor_auth(int bus)
{
	double start = now();

	i2c(bus, (u8[]){ 0x68 }, 1, 11, 0);
	i2c(bus, (u8[]){ 0x40, 0xf0, 0 }, 3, PAGE, 0);
	i2c(bus, (u8[1 + PAGE]) { 0 }, 1 + PAGE, 0, 0);
	i2c(bus, (u8[]){ 0x40, 0xa5, 0 }, 3, 0, 2 * T_CSHA);
	i2c(bus, NULL, 0, PAGE, 0);
	return now() - start;
}

/* Every block, whatever it holds, and nothing read back */
static double max66242_vendor_write(int bus)
{
	double start = now();

	for (int block = 0; block < 128; block++)
		i2c(bus, (u8[7]) { 0x40, 0x55, block % 8 << 5 | block / 8 }, 7, 0, T_PROG);
	return now() - start;
}

static double time_write(struct chip *chip, u8 *memory, unsigned int length)
{
	struct deepcover_io io = io_request(memory, 0, length);
	double start = now();

	EXPECT_OK(CALL(chip, WRITE, &io));
	return now() - start;
}

TEST(max66242)
{
	struct chip *chip = chip_start(chip_new("max66242", "secret=" SECRET));
	int bus = must_open(str("/dev/%s", sim_get(chip, "bus_device")), O_RDWR);
	double block = T_PROG + 8 * I2C_BYTE, page = 37 * I2C_BYTE, time, vendor;
	key_serial_t key = key_add("secret", "secret " SECRET);
	u8 memory[16 * PAGE];

	time_verdict(chip, key);
	time = time_verdict(chip, key);
	row("MAX66242 on I2C, repeat authentication", time, 71 * I2C_BYTE + 2 * T_CSHA,
	    max66242_vendor_auth(bus));

	vendor = max66242_vendor_write(bus);
	memset(memory, 0x5a, sizeof(memory));
	row("MAX66242, write 512 bytes", time_write(chip, memory, sizeof(memory)), 128 * block,
	    vendor);

	/* Finding the block takes a read of each page. */
	memory[100] ^= 1;
	row("MAX66242, write 512 bytes, one block changed",
	    time_write(chip, memory, sizeof(memory)), block + 16 * page, vendor);
}

/* A General Write and its response on the UART, both frames on the air, and the tag's work */
static double rf_floor(int request, double wait, int response, int slowness)
{
	return (8 + request + 6 + response) * UART_BYTE + (request + 0.375) * AIR_BYTE + wait +
	       (response + 1) * AIR_BYTE * slowness;
}

static void frame(struct chip *reader, const char *request, __u32 response_length, __u32 delay_ms)
{
	struct deepcover_frame raw = {
		.request_length = strlen(request) / 2,
		.response_length = response_length,
		.delay_ms = delay_ms,
	};

	unhex(raw.request, raw.request_length, request);
	EXPECT_OK(CALL(reader, FRAME, &raw));
	EXPECT_EQ(response_length, raw.response_length);
}

/* The ROM ID, the MANID, the page, the challenge and the MAC */
static double tag_vendor(struct chip *reader, struct chip *tag, bool high)
{
	const char *flags = high ? "22" : "20", *uid = "", *own;
	double start;

	for (const char *byte = sim_get(tag, "uid"); *byte; byte += 2)
		uid = str("%.2s%s", byte, uid);
	own = str("%sa92b%s", flags, uid);

	start = now();
	frame(reader, str("%sa02b%s", flags, uid), 9, 0);
	frame(reader, str("%saae0", own), 5, 0);
	frame(reader, str("%sf000", own), 33, 0);
	frame(reader, str("%s0f20" SECRET, own), 1, 2);
	frame(reader, str("%sa500", own), 33, 2 * T_CSHA);
	return now() - start;
}

static void bench_tag(bool high)
{
	struct chip *reader = chip_start(chip_new("max66300", str("high_rate=%d secrets=" SECRET,
								  high)));
	struct chip *tag = chip_new("max66240", str("secret=" SECRET " reader=%s",
						    strrchr(reader->sim, '/') + 1));
	key_serial_t key = key_add("secret", "secret " SECRET);
	int slowness = high ? 1 : 4;
	double time;

	sim_set(tag, "live", "1");
	EXPECT_OK(attr_put(reader, "scan", "1"));
	tag->name = "deepcover1";
	tag->fd = must_open(node_path(tag), O_RDWR);

	time_verdict(tag, key);
	time = time_verdict(tag, key);
	row(str("Tag at the %s rate, repeat authentication", high ? "high" : "low"), time,
	    rf_floor(47, 1.1, 3, slowness) + rf_floor(15, 2 * T_CSHA, 35, slowness),
	    tag_vendor(reader, tag, high));
}

TEST(tag_at_the_high_rate)
{
	bench_tag(true);
}

TEST(tag_at_the_low_rate)
{
	bench_tag(false);
}

static void bench_many(const char *name, struct chip **chips, key_serial_t key)
{
	double alone, start;
	int status;

	for (int i = 0; i < CHIPS; i++)
		time_verdict(chips[i], key);
	alone = time_verdict(chips[0], key);

	fflush(stdout);
	start = now();
	for (int i = 0; i < CHIPS; i++)
		if (!fork())
			_exit(verdict(chips[i], key) != GENUINE);
	while (wait(&status) > 0)
		EXPECT_OK(status);
	row(str("%d %s on separate buses at once", CHIPS, name), now() - start, alone, 0);
}

TEST(many_ds28e39s)
{
	struct chip *chips[CHIPS];

	for (int i = 0; i < CHIPS; i++)
		chips[i] = ds28e39_add("private_key=" SECRET);
	bench_many("DS28E39s", chips, key_add("device", device_payload(chips[0])));
}

TEST(many_max66242s)
{
	struct chip *chips[CHIPS];

	for (int i = 0; i < CHIPS; i++)
		chips[i] = chip_start(chip_new("max66242", "secret=" SECRET));
	bench_many("MAX66242s", chips, key_add("secret", "secret " SECRET));
}
