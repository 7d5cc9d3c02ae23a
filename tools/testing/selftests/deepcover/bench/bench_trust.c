// SPDX-License-Identifier: GPL-2.0-only
/*
 * What the largest key adds to a repeat verdict, and a spend beside its floor. The cases
 * time_* are meant for virtual time, and cpu_* for a kernel without sanitizers.
 */
#include <time.h>

#include "../lib/bay.h"

/* Milliseconds on the wire for a byte, and for the chips' work */
#define W1_RESET	0.96
#define W1_BYTE		0.56
#define I2C_BYTE	0.0225
#define UART_BYTE	(10 / 38.4)
#define AIR_BYTE	0.30208
#define T_CSHA		2
#define T_PROG		10

static const char * const names[] = {
	[BAY_w1] = "DS28E39", [BAY_i2c] = "MAX66242 on I2C", [BAY_tag] = "Tag, high rate",
};

/* With 9 uses. The chip's own clause comes last in the largest key. */
static struct chip *genuine_chip(enum bay_bus bus, bool largest)
{
	const char *settings = "secret=" SECRET_HEX " memory=ff01 protection=20";
	const char *payload = bus == BAY_w1 ? authority_payload() : "secret " SECRET_HEX " uses=0";
	struct chip *chip;

	if (bus == BAY_w1) {
		chip = ds28e39_genuine("counter=9");
		EXPECT_OK(file_put(w1_path(chip, "w1_master_search"), "0"));
	} else if (bus == BAY_i2c) {
		chip = chip_start(chip_new("max66242", settings));
	} else {
		chip = field_add(max66300_start("high_rate=1"), "max66240", settings);
	}

	if (largest)
		payload = str("%s%s %s", strangers(bus == BAY_w1, DEEPCOVER_KEY_CLAUSES_MAX - 1),
			      payload, made_up_bans(DEEPCOVER_KEY_BANS_MAX));
	key_bind(chip, largest ? "largest" : "plain", payload);
	EXPECT_EQ(GENUINE, verdict(chip, 0));
	return chip;
}

static void row(const char *name, double time, double floor)
{
	printf("| %-44s %8.2f %8.2f %6.3f %8s\n", name, time, floor, time / floor, "-");
}

static double time_verdict(struct chip *chip)
{
	double start = now_ms();

	EXPECT_EQ(GENUINE, verdict(chip, 0));
	return now_ms() - start;
}

/* Of a spend that follows a look at the count, as a product's does */
static double time_spend(struct chip *chip)
{
	struct deepcover_uses uses = {};
	double start;

	EXPECT_OK(CALL(chip, GET_USES, &uses));
	start = now_ms();
	EXPECT_OK(CALL(chip, SPEND, &uses));
	return now_ms() - start;
}

/* The floor of a spend is two proofs and one change. Returns the chip. */
static struct chip *bench_time(enum bay_bus bus, double proof, double change)
{
	struct chip *chip = genuine_chip(bus, false);
	double plain = time_verdict(chip);

	row(str("%s, largest key beside plain", names[bus]), time_verdict(genuine_chip(bus, true)),
	    plain);
	row(str("%s, spend", names[bus]), time_spend(chip), 2 * proof + change);
	return chip;
}

/* Beyond its request and its reply, a command has 12 bytes to write and 6 to read. */
TEST(time_w1)
{
	bench_time(BAY_w1, W1_RESET + (18 + 34 + 65) * W1_BYTE + 130,
		   W1_RESET + (18 + 1 + 1) * W1_BYTE + 65);
}

/* The write has a MAC even if the page asks for none, so that a flipped bit does no harm. */
TEST(time_i2c)
{
	double proof = 71 * I2C_BYTE + 2 * T_CSHA, write = 8 * I2C_BYTE + T_PROG;
	struct chip *chip = bench_time(BAY_i2c, proof, write + T_CSHA + 34 * I2C_BYTE);

	row("  beside a write without a MAC", time_spend(chip), 2 * proof + write);
}

static double tag_command(int request, double wait, int response)
{
	return (14 + request + response) * UART_BYTE + wait +
	       (request + response + 1.375) * AIR_BYTE;
}

TEST(time_tag)
{
	bench_time(BAY_tag, tag_command(47, 1.1, 3) + tag_command(15, 2 * T_CSHA, 35),
		   tag_command(19, T_PROG, 3));
}

static int by_value(const void *a, const void *b)
{
	return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b);
}

/*
 * Medians of calls that take turns, so that the host's load meets both. The chips replay
 * their answers, which leaves the simulator's signing out.
 */
static void bench_cpu(enum bay_bus bus, int rounds)
{
	struct chip *chips[] = { genuine_chip(bus, false), genuine_chip(bus, true) };
	struct deepcover_auth auth = { .flags = DEEPCOVER_AUTH_CHALLENGE };
	double times[2][rounds];

	for (int i = 0; i < 2; i++) {
		EXPECT_OK(CALL(chips[i], AUTH, &auth));
		sim_set(chips[i], "replay", hex(auth.response, auth.response_length));
	}

	for (int i = 0; i < 2 * rounds; i++) {
		clock_t start = clock();

		EXPECT_OK(CALL(chips[i % 2], AUTH, &auth));
		times[i % 2][i / 2] = (clock() - start) * 1e3 / CLOCKS_PER_SEC;
	}

	for (int i = 0; i < 2; i++)
		qsort(times[i], rounds, sizeof(double), by_value);
	printf("| %s, CPU with 16 clauses and 50,000 bans: %.3f ms, %.3f of the plain %.3f ms\n",
	       names[bus], times[1][rounds / 2], times[1][rounds / 2] / times[0][rounds / 2],
	       times[0][rounds / 2]);
}

TEST(cpu_w1)
{
	bench_cpu(BAY_w1, 101);
}

TEST(cpu_i2c)
{
	bench_cpu(BAY_i2c, 1001);
}
