// SPDX-License-Identifier: GPL-2.0-only
/*
 * Each operation on one port of a MAX66242, while its other port acts at each
 * moment. Documentation/deepcover/faults.rst has the rules and the variables.
 */
#include <time.h>

#include "../lib/process.h"
#include "../lib/stage.h"

/* In microseconds: the pause that the chip needs between its ports */
#define STEP	1000

struct rival {
	const char *name;
	int (*run)(void);
};

static struct stage *stage, other;
static const struct operation *probe;
static unsigned int seed, one_in;
static long cases;

/* It replaces the scratchpad, as every use of the secret does. */
static int challenge(void)
{
	return stage_authenticate(&other);
}

/* These two pass no gate of the chip's, and may find it busy. */
static int scan(void)
{
	int tags = max66300_scan(stage->reader, 0);

	return tags < 0 ? tags : 0;
}

static int probe_again(void)
{
	probe->prepare(&other);
	return probe->run(&other);
}

/* A challenge may come before a new secret or after it. */
static void run_rival(const struct rival *rival, const struct operation *op)
{
	int error = rival->run();

	if (rival->run == challenge && op->flags & OP_CLONE)
		EXPECT_EQ(-EKEYREJECTED, error);
	else if (!(op->flags & OP_ANY_SECRET) || error != -EKEYREJECTED)
		EXPECT_OK(error);
}

static long microseconds(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * 1000000L + time.tv_nsec / 1000;
}

/* The rival starts @offset microseconds after the operation, or before it. */
static int meet(const struct operation *op, const struct rival *rival, long offset)
{
	pid_t child = spawn();
	int error;

	if (!child) {
		usleep(offset > 0 ? offset : 0);
		run_rival(rival, op);
		_exit(0);
	}

	usleep(offset < 0 ? -offset : 0);
	error = op->run(stage);
	EXPECT_OK(reap(child));
	return error;
}

/* Judges a run by the chip's state, and undoes it. */
static void check(const struct operation *op, int error, const struct state *before,
		  const struct state *after)
{
	struct state seen = stage_state(stage);

	EXPECT_EQ(op->flags & OP_CLONE ? -EKEYREJECTED : 0, error);
	EXPECT(state_equal(&seen, after));
	stage_restore(stage, &seen, before);
	for (int i = 0; i < STATE_PARTS; i++)
		free((void *)seen.parts[i]);
}

static void prepare(const struct operation *op)
{
	if (op->prepare)
		op->prepare(stage);
}

/* @first is the earliest offset at which the rival can meet the operation. */
static void sweep_operation(const struct operation *op, const struct rival *rival, long first)
{
	struct state before = stage_state(stage), after;
	long start, last;
	int error;

	prepare(op);
	start = microseconds();
	error = op->run(stage);
	last = microseconds() - start;
	after = stage_state(stage);
	check(op, error, &before, &after);

	for (long offset = first; offset < last; offset += STEP) {
		if (rand_r(&seed) % one_in)
			continue;

		context("%s, %s at %ld us", op->name, rival->name, offset);
		prepare(op);
		check(op, meet(op, rival, offset), &before, &after);
		cases++;
	}
}

static void sweep_rival(const struct rival *rival)
{
	long first = microseconds();

	if (!is_wanted("SWEEP_FAULTS", rival->name))
		return;

	EXPECT_OK(rival->run());
	first -= microseconds();
	for (const struct operation *op = NULL; (op = next_operation(stage, op));) {
		if (is_wanted("SWEEP_OPERATIONS", op->name))
			sweep_operation(op, rival, first);
	}
}

/* @last may replace the other port's device, which leaves no file open for a challenge. */
static void sweep_ports(enum wire wire, enum wire other_wire, const struct rival *last,
			unsigned int share)
{
	stage = stage_new_on_both(wire);
	other = *stage;
	other.wire = other_wire;
	other.chip = stage->other;
	probe = probe_operation(&other);
	seed = variable("SWEEP_SEED", 1);
	one_in = variable("SWEEP_ONE_IN", share);
	EXPECT(one_in);

	sweep_rival(&(struct rival){ "challenge", challenge });
	sweep_rival(last);
	printf("# %6ld cases\n", cases);
	EXPECT(cases);
}

TEST(sweep_ports_i2c)
{
	sweep_ports(WIRE_i2c, WIRE_tag_air, &(struct rival){ "scan", scan }, 300);
}

TEST(sweep_ports_tag_air)
{
	sweep_ports(WIRE_tag_air, WIRE_i2c, &(struct rival){ "probe", probe_again }, 600);
}
