// SPDX-License-Identifier: GPL-2.0-only
/*
 * How soon a bay with the default intervals knows of a plug or a pull at the worst moment,
 * and what it costs while nothing happens. It is meant for virtual time. A figure that
 * misses its target fails its case.
 */
#include <poll.h>

#include "../lib/bay.h"

#define POLL_MS		200
#define RECHECK_MS	10000
#define BAYS		50

static const char * const bus_names[] = { "1-Wire", "I2C", "Tag" };
static bool missed;

static void row(struct bay *bay, const char *name, double figure, double target)
{
	printf("| %-52s %8.2f %8.2f%s\n", str("%s, %s", bus_names[bay->bus], name), figure, target,
	       figure > target ? "  missed" : "");
	missed |= figure > target;
}

static double time_until(struct bay *bay, const char *state)
{
	double start = now_ms();

	AWAIT(bay, state, NULL);
	return now_ms() - start;
}

/* Each trial acts @delay after a change of state, which puts it in step with the bay's looks. */
static double plug_after(struct bay *bay, struct chip *chip, double delay)
{
	double time;

	usleep(delay * 1000);
	plug(chip);
	time = time_until(bay, "genuine");
	pull(chip);
	AWAIT(bay, "empty", NULL);
	return time;
}

static double plug_known(struct bay *bay, double delay)
{
	return plug_after(bay, bay->chip, delay);
}

static double plug_new(struct bay *bay, double delay)
{
	struct chip *chip = cartridge_new(bay, CARTRIDGE_GENUINE, "");
	double time = plug_after(bay, chip, delay);

	sim_set(chip, "live", "0");
	return time;
}

static double pull_out(struct bay *bay, double delay)
{
	plug(bay->chip);
	AWAIT(bay, "genuine", NULL);
	usleep(delay * 1000);
	pull(bay->chip);
	return time_until(bay, "empty");
}

/*
 * The time is a sawtooth of the delay, with each peak just after a look. This steps
 * through @span from @from on, and then halves its way up the highest tooth.
 */
static double worst(struct bay *bay, double (*trial)(struct bay *bay, double delay), double from,
		    double span)
{
	double step = 20, peak = 0, at = from;

	for (double delay = from; delay <= from + span; delay += step) {
		double time = trial(bay, delay);

		if (time > peak) {
			peak = time;
			at = delay;
		}
	}
	while ((step /= 2) > 0.2) {
		double time = at >= step ? trial(bay, at - step) : 0;

		if (time > peak) {
			peak = time;
			at -= step;
		}
	}
	return peak;
}

static double higher(double a, double b)
{
	return a > b ? a : b;
}

BAY_TEST(plug_and_pull)
{
	static const double new_targets[] = { 1000, 300, 600 }, known_targets[] = { 600, 300, 600 };

	bay_start(bay);
	pull(bay->chip);
	AWAIT(bay, "empty", NULL);
	row(bay, "plug to genuine, a chip seen before (ms)", worst(bay, plug_known, 0, 2 * POLL_MS),
	    known_targets[bay->bus]);
	row(bay, "plug to genuine, a new chip (ms)", worst(bay, plug_new, 0, 2 * POLL_MS),
	    new_targets[bay->bus]);

	/* The second sweep covers a recheck, which a pull makes the driver try again. */
	row(bay, "pull to empty (ms)",
	    higher(worst(bay, pull_out, 0, 2 * POLL_MS),
		   worst(bay, pull_out, RECHECK_MS - 2 * POLL_MS, 4 * POLL_MS)), 500);
	EXPECT(!missed);
}

static double busy_percent(struct bay *bay, const char *state)
{
	double start = now_ms();
	long busy = sim_number(bay->chip, "busy_us");

	EXPECT_STAYS(bay, state, 10.25 * RECHECK_MS);
	return (sim_number(bay->chip, "busy_us") - busy) / 10.0 / (now_ms() - start);
}

BAY_TEST_ON(bus_time, w1, i2c)
{
	bay_start(bay);
	row(bay, "bus time with a chip seated (%)", busy_percent(bay, "genuine"), 5);
	pull(bay->chip);
	AWAIT(bay, "empty", NULL);
	row(bay, "bus time while empty (%)", busy_percent(bay, "empty"), 5);
	EXPECT(!missed);
}

/* The longest that any of the bays takes, with the plugs spread over one interval */
static double plug_all(struct bay **bays, int count)
{
	double start = now_ms(), longest = 0, plugged[BAYS];
	struct pollfd pollers[BAYS];

	for (int next = 0, done = 0; done < count;) {
		EXPECT(now_ms() < start + RECHECK_MS);
		while (next < count && now_ms() >= start + next * POLL_MS / count) {
			pollers[next] = (struct pollfd){ bays[next]->state_fd, POLLPRI, 0 };
			EXPECT_STR("empty", bay_state(bays[next]));
			plugged[next] = now_ms();
			plug(bays[next++]->chip);
		}
		poll(pollers, next, next < count ? 1 : POLL_MS);
		for (int i = 0; i < next; i++) {
			if (pollers[i].revents && bay_is(bays[i], "genuine")) {
				longest = higher(longest, now_ms() - plugged[i]);
				pollers[i].fd = -1;
				done++;
			}
		}
	}
	return longest;
}

BAY_TEST(many_bays)
{
	struct bay *bays[BAYS];
	double alone;

	bay_start(bay);
	pull(bay->chip);
	AWAIT(bay, "empty", NULL);
	alone = worst(bay, plug_new, 0, POLL_MS);
	bay_delete(bay);

	for (int i = 0; i < BAYS; i++)
		bays[i] = bay_prepare(bay->bus, "");
	for (int i = 0; i < BAYS; i++) {
		bay_add(bays[i]);
		EXPECT_OK(bay_put(bays[i], "key", "acme"));
	}
	sleep(1);
	row(bay, str("slowest of %d bays beside one alone (ratio)", BAYS),
	    plug_all(bays, BAYS) / alone, 1.2);
	EXPECT(!missed);
}
