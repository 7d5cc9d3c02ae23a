// SPDX-License-Identifier: GPL-2.0-only
/* One flipped bit in 400 bytes, and none at all, on each kind of wire */
#include "../lib/stage.h"

static void noisy(struct stage *stage)
{
	int rounds = variable("NOISE_ROUNDS", 20);
	bool enough = true;

	for (const struct operation *op = NULL; (op = next_operation(stage, op));) {
		int verdict = op->flags & OP_CLONE ? -EKEYREJECTED : 0, answers = 0;

		if (!(op->flags & OP_VERDICT) || !is_wanted("NOISE_OPERATIONS", op->name))
			continue;

		for (int round = 0; round < rounds; round++) {
			int error;

			context("%s, seed %d", op->name, round);
			if (op->prepare)
				op->prepare(stage);
			sim_set(stage->faulty, "seed", str("%d", round));
			sim_set(stage->faulty, "noise", "400");
			error = op->run(stage);
			sim_set(stage->faulty, "noise", "0");

			if (error == -ETIMEDOUT || error == -ENOLINK || error == -EBADMSG)
				continue;
			EXPECT_EQ(verdict, error);
			answers++;
		}
		printf("# %s: %d answers in %d\n", op->name, answers, rounds);
		enough &= op->flags & OP_CLONE || answers * 100 >= rounds * 95;
	}
	context("the rates");
	EXPECT(enough);
}

TEST_WIRE(noisy, w1)
TEST_WIRE(noisy, i2c)
TEST_WIRE(noisy, tag_air)
TEST_WIRE(noisy, tag_serdev)
TEST_WIRE(noisy, tag_spi)

/* A reader's line carries all traffic for its tags. */
static void idle(struct stage *stage)
{
	sim_set(stage->faulty, "fault", "none");
	EXPECT_OK(stage_read(stage));
	EXPECT(sim_number(stage->faulty, "wire_bytes"));

	stage_bind(stage);
	if (stage->wire & (WIRE_w1 | WIRES_READER))
		select_hwrng(stage->chip);
	sim_set(stage->faulty, "fault", "none");
	sleep(130);
	EXPECT_EQ(0, sim_number(stage->faulty, "wire_bytes"));
}

TEST_WIRE(idle, w1)
TEST_WIRE(idle, i2c)
TEST_WIRE(idle, tag_serdev)
TEST_WIRE(idle, reader_serdev)
TEST_WIRE(idle, reader_spi)
TEST_WIRE(idle, plain_air)
