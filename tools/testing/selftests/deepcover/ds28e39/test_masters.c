// SPDX-License-Identifier: GPL-2.0-only
/* The DS28E39 behind the kernel's own 1-Wire masters */
#include <signal.h>
#include <sys/time.h>

#include "../lib/ds28e39.h"
#include "../lib/process.h"

/* w1-gpio times its pulses by spinning, and an emulated CPU is too uneven for that. */
static void need_gpio(void)
{
	if (!in_uml())
		skip("w1-gpio needs virtual time");
}

static void need_uart(void)
{
	if (run("modprobe -q w1-uart"))
		skip("this kernel has no w1-uart");
}

/* The chip starts at its zero ID, and takes all the time that it is allowed. */
static void exercise_fresh(const char *settings)
{
	ds28e39_exercise(ds28e39_genuine(str("awake=0 %s", settings)));
}

TEST(ds2484_at_400_khz)
{
	exercise_fresh("master=ds2484");
}

TEST(ds2484_at_100_khz)
{
	exercise_fresh("master=ds2484 i2c_khz=100");
}

TEST(ds2482_800_at_400_khz)
{
	exercise_fresh("master=ds2482-800");
}

TEST(ds2482_800_at_100_khz)
{
	exercise_fresh("master=ds2482-800 i2c_khz=100 channel=5");
}

TEST(another_channel_ends_the_pull_up)
{
	struct chip *chip = ds28e39_genuine("master=ds2482-800 channel=3");
	const char *search = w1_channel_path(chip, 6, "w1_master_search");
	pid_t searcher = spawn();
	long brownouts;

	while (!searcher) {
		EXPECT_OK(file_put(search, "1"));
		usleep(100000);
	}
	EXPECT_EQ(-ENOLINK, verdict(chip, 0));
	EXPECT(sim_number(chip, "brownouts") > 0);

	kill(searcher, SIGKILL);
	reap(searcher);
	EXPECT_EQ(GENUINE, verdict(chip, 0));

	/* One search, in the middle of a signature, only costs time. */
	brownouts = sim_number(chip, "brownouts");
	if (!spawn()) {
		usleep(100000);
		_exit(file_put(search, "1"));
	}
	EXPECT_EQ(GENUINE, verdict(chip, 0));
	EXPECT_EQ(brownouts + 1, sim_number(chip, "brownouts"));
}

TEST(gpio_has_no_strong_pull_up)
{
	struct chip *chip;

	need_gpio();
	chip = ds28e39_new("master=gpio awake=0 live=1");
	sleep(2);
	EXPECT(sim_number(chip, "brownouts") > 0);
	EXPECT(!chip_find(chip));
}

TEST(gpio_with_a_resistor_that_is_enough)
{
	need_gpio();
	exercise_fresh("master=gpio pullup=resistor");
}

static void ignore(int number)
{
	(void)number;
}

/* w1-uart gives up on a bit if its caller has a signal. */
TEST(signals_leave_an_exchange_alone)
{
	const struct itimerval often = { { 0, 70000 }, { 0, 70000 } }, never = {};
	struct chip *chip;
	long bytes[2];

	need_uart();
	chip = ds28e39_genuine("master=uart pullup=resistor counter=9");
	EXPECT_OK(file_put(w1_path(chip, "w1_master_search"), "0"));
	EXPECT_EQ(GENUINE, verdict(chip, 0));
	signal(SIGALRM, ignore);

	for (int signals = 0; signals <= 1; signals++) {
		sim_set(chip, "fault", "none");
		EXPECT_OK(sys(setitimer(ITIMER_REAL, signals ? &often : &never, NULL)));
		EXPECT_EQ(GENUINE, verdict(chip, 0));
		EXPECT_OK(decrement(chip, 9 - signals));
		EXPECT_OK(sys(setitimer(ITIMER_REAL, &never, NULL)));
		bytes[signals] = sim_number(chip, "wire_bytes");
	}
	EXPECT_EQ(bytes[0], bytes[1]);
	EXPECT_EQ(7, sim_number(chip, "counter"));
}

/* Without power the chip keeps the driver trying: to wake it, or else to identify it. */
static void suspend_while_trying(const char *settings)
{
	struct chip *chip = ds28e39_new(str("master=ds2484 pullup=none %s live=1", settings));

	/* The w1 core's own searches do not stop for a suspend. */
	usleep(500000);
	EXPECT_OK(file_put(w1_path(chip, "w1_master_search"), "0"));
	prepare_suspend();
	EXPECT_OK(file_put("/sys/power/state", "freeze"));
	EXPECT_OK(file_put("/sys/power/pm_test", "none"));
	EXPECT_EQ(1, run("dmesg | grep 'Transfer while suspended'"));

	sim_set(chip, "pullup", "wait");
	sleep(7);
	EXPECT_EQ(1, sim_number(chip, "awake"));
}

TEST(waking_stops_for_a_suspend)
{
	suspend_while_trying("awake=0");
}

TEST(probing_stops_for_a_suspend)
{
	suspend_while_trying("awake=1");
}

static void sample_sweep(const char *settings)
{
	EXPECT_OK(run(str("out=$(W1_SETTINGS='%s' SWEEP_OPERATIONS='@(auth|decrement)' %s) || %s",
			  settings, "SWEEP_ONE_IN=200 test_sweep sweep_w1",
			  "{ echo \"$out\" | sed 's/^/# /'; exit 1; }")));
}

TEST(sweep_behind_ds2484)
{
	sample_sweep("master=ds2484 i2c_khz=100");
}

TEST(sweep_behind_gpio)
{
	need_gpio();
	sample_sweep("master=gpio pullup=resistor");
}
