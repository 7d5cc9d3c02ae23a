// SPDX-License-Identifier: GPL-2.0-only
/*
 * Each fault at each byte of each operation, judged by the simulator's state.
 * Documentation/deepcover/faults.rst has the rules and the variables.
 */
#include "../lib/stage.h"

enum {
	LOSES_POWER	= 0x01,
	ON_A_REPLY	= 0x02,	/* it waits for the next reply, whichever byte it is armed at */
	SIBLING		= 0x04,	/* a genuine chip with another ID takes the chip's place */
	TWIN		= 0x08,	/* a clone does */
	REPLAYS		= 0x10,	/* which replays a true proof of the change */
	PRETENDS	= 0x20,	/* or has the key, and shows a change but never proves it */
	LIES		= 0x40,	/* any error may follow, so only a proved change is put to this */
};

static const struct fault {
	const char *text;
	unsigned int wires;
	unsigned int flags;
} faults[] = {
	{ "flip", WIRES_ALL, 0 },
	{ "drop", WIRES_ALL, 0 },
	{ "stuck_low", WIRES_ALL, 0 },
	{ "stuck_high", WIRES_ALL, 0 },
	{ "length value=4", WIRES_ALL & ~WIRE_i2c, ON_A_REPLY },
	{ "length value=255", WIRES_ALL & ~WIRE_i2c, ON_A_REPLY },
	{ "length_crc value=4", WIRES_ALL & ~WIRE_i2c, ON_A_REPLY },
	{ "length_crc value=70", WIRES_ALL & ~WIRE_i2c, ON_A_REPLY },
	{ "late value=100", WIRES_ALL, ON_A_REPLY },
	{ "late value=400", WIRES_ALL, ON_A_REPLY },
	{ "power", WIRES_ALL, LOSES_POWER },
	{ "remove", WIRES_ALL, LOSES_POWER },
	{ "swap", WIRES_ALL & ~WIRES_LINE, LOSES_POWER | SIBLING },
	{ "swap", WIRES_ALL & ~WIRES_LINE, LOSES_POWER | TWIN },
	{ "swap", WIRES_ALL & ~WIRES_LINE, LOSES_POWER | TWIN | REPLAYS | LIES },
	{ "swap", WIRES_ALL & ~WIRES_LINE, LOSES_POWER | TWIN | PRETENDS | LIES },
	{ "content value=0", WIRES_ALL & ~WIRES_LINE, ON_A_REPLY | LIES },
	{ "content value=31", WIRES_ALL & ~WIRES_LINE, ON_A_REPLY | LIES },
	{ "result value=85", WIRE_w1, ON_A_REPLY | LIES },
	{ "result value=18", WIRE_tag_air, ON_A_REPLY | LIES },
};

enum outcome {
	SUCCESS,
	ERROR,
	UNKNOWN,
	/* Out of reach on a bus without a checksum or an ID, but reported as an error */
	WRONG_WRITE,
	WRONG_LOCK,
	WRONG_CHIP,
	/* Never allowed */
	CLONE_PASSED,
	CALLED_FAKE,
	FALSE_OUTPUT,
	FALSE_SUCCESS,
	FALSE_ERROR,
	HIDDEN_HARM,
	NEEDLESS_HARM,
	NO_RECOVERY,
	OUTCOMES
};

static const char * const outcome_names[OUTCOMES] = {
	[SUCCESS] = "right answer or change",
	[ERROR] = "error",
	[UNKNOWN] = "outcome unknown",
	[WRONG_WRITE] = "error, after a wrong write",
	[WRONG_LOCK] = "error, after a wrong lock",
	[WRONG_CHIP] = "error, after a change to another chip",
	[CLONE_PASSED] = "a clone passed",
	[CALLED_FAKE] = "a genuine chip was called a fake",
	[FALSE_OUTPUT] = "false output",
	[FALSE_SUCCESS] = "success for what did not happen",
	[FALSE_ERROR] = "an error that says something untrue",
	[HIDDEN_HARM] = "a wrong change that was not reported",
	[NEEDLESS_HARM] = "a wrong change that could have been prevented",
	[NO_RECOVERY] = "the next operation failed",
};

static struct {
	struct stage *stage;
	struct chip *bystander, *sibling, *twin, *replayer, *pretender, *stand_in;
	const struct operation *op;
	struct state before, after;
	long writes, other_writes;
	unsigned int seed, one_in;
	long counts[OUTCOMES];
	long misses;	/* an earlier case can make an operation a little shorter */
} now;

/* Nothing can keep a change from a clone, which has the ID that the command names. */
static long count_other_writes(void)
{
	bool sibling = now.stand_in && now.stand_in == now.sibling;

	return (now.bystander ? sim_number(now.bystander, "eeprom_writes") : 0) +
	       (sibling ? sim_number(now.sibling, "eeprom_writes") : 0);
}

static bool is_part(int i, const char *name)
{
	return strstr(now.stage->part_names[i], name);
}

/* A torn or unfinished change leaves each digit old or new. */
static bool is_between(const char *seen, const char *old, const char *new)
{
	for (; *seen && *old && *new; seen++, old++, new++) {
		if (*seen != *old && *seen != *new)
			return false;
	}
	return !*seen && !*old;
}

/* Returns SUCCESS if @seen lies on the way from the first state to the last. */
static enum outcome find_harm(const struct state *seen)
{
	enum outcome harm = SUCCESS;
	bool unfinished = false;

	for (int i = 0; i < STATE_PARTS && seen->parts[i]; i++) {
		const char *part = seen->parts[i], *old = now.before.parts[i];
		bool lock = is_part(i, "lock") || is_part(i, "protection") || is_part(i, "disable");
		bool any = now.op->flags & OP_ANY_SECRET && is_part(i, "secret") && !lock;

		if (!any && strcmp(part, old) &&
		    ((lock && unfinished) || !is_between(part, old, now.after.parts[i]))) {
			if (lock)
				return WRONG_LOCK;
			harm = WRONG_WRITE;
		}
		unfinished |= strcmp(part, now.after.parts[i]);
	}
	return harm;
}

/* Whether a genuine chip, asked for something that it can do, may give this error */
static bool is_true_error(int error, const struct fault *fault)
{
	switch (-error) {
	case ETIMEDOUT:
	case ENOLINK:
	case EBADMSG:
	case EPROTO:
	case EIO:
		return true;
	case ECOMM:
		return now.op->flags & (OP_CHANGES | OP_WRITABLE);
	case ESTALE:
	case ENODEV:
		return now.stage->wire == WIRE_i2c && fault->flags & (SIBLING | LIES);
	case ENOKEY:
		/* A DS28E39 has lost its write key. */
		return now.stage->wire == WIRE_w1 && fault->flags & LOSES_POWER;
	default:
		return false;
	}
}

static enum outcome judge(const struct fault *fault, int error, const struct state *seen,
			  bool other_changed)
{
	unsigned int flags = now.op->flags;
	bool undone = flags & OP_VOLATILE && fault->flags & LOSES_POWER;
	enum outcome harm = other_changed ? WRONG_CHIP : find_harm(seen);

	if (flags & OP_CLONE && error >= 0)
		return CLONE_PASSED;
	if (harm && flags & (OP_GUARDED | OP_PROBE))
		return NEEDLESS_HARM;
	if (harm)
		return error == -EIO || error == -ECOMM ? harm : HIDDEN_HARM;
	if (error == WRONG_ANSWER)
		return FALSE_OUTPUT;
	if (error && fault->flags & LIES)
		return error == -ECOMM ? UNKNOWN : ERROR;
	if (error == -EKEYREJECTED)
		return flags & OP_CLONE || fault->flags & TWIN ? SUCCESS : CALLED_FAKE;
	if (!error)
		return undone || state_equal(seen, &now.after) ? SUCCESS : FALSE_SUCCESS;
	if (!is_true_error(error, fault))
		return FALSE_ERROR;
	if (error == -ECOMM)
		return UNKNOWN;
	if (!(flags & OP_CHANGES) || flags & OP_FALLS_BACK)
		return ERROR;
	return state_equal(seen, &now.after) ? FALSE_ERROR : ERROR;
}

/* Most cases write nothing, and reading the whole state is most of their cost. */
static struct state look(const struct fault *fault)
{
	struct stage *stage = now.stage;
	long writes = sim_number(stage->chip, "eeprom_writes");
	struct state seen = now.before;

	if (writes != now.writes)
		seen = stage_state(stage);
	now.writes = writes;

	for (int i = 0; i < STATE_PARTS && seen.parts[i]; i++) {
		if (!is_part(i, "control") && !is_part(i, "stuck"))
			continue;
		seen.parts[i] = sim_get(stage->chip, stage->part_names[i]);

		/* The chip has loaded this register from its new power-up value. */
		if (is_part(i, "control") && fault->flags & LOSES_POWER &&
		    !strcmp(seen.parts[i], seen.parts[i - 1]) &&
		    strcmp(seen.parts[i], now.before.parts[i])) {
			sim_set(stage->chip, "control", now.before.parts[i]);
			seen.parts[i] = now.before.parts[i];
		}
	}
	return seen;
}

/* Kept, the states of a whole sweep would fill the machine. */
static void forget(const struct state *seen)
{
	for (int i = 0; i < STATE_PARTS; i++) {
		if (seen->parts[i] != now.before.parts[i])
			free((void *)seen->parts[i]);
	}
}

static bool next_operation_works(const struct fault *fault, int error)
{
	if (now.op->flags & OP_PROBE && error) {
		now.op->prepare(now.stage);
		if (now.op->run(now.stage))
			return false;
	}

	error = stage_read(now.stage);
	if (error == -ENODEV && is_true_error(error, fault)) {
		stage_reopen(now.stage);
		error = stage_read(now.stage);
	}
	return !error;
}

static const char *result_name(int error)
{
	return error < 0 ? strerrorname_np(-error) : "success";
}

/* Gives the stand-in the chip's first state. Only a clone that pretends has its secret. */
static void dress_stand_in(const struct fault *fault)
{
	for (int i = 0; i < STATE_PARTS && now.before.parts[i]; i++) {
		if (fault->flags & (SIBLING | PRETENDS) || !is_part(i, "secret"))
			sim_set(now.stand_in, now.stage->part_names[i], now.before.parts[i]);
	}
}

static enum outcome strike(const struct fault *fault, const char *text, int *error)
{
	struct stage *stage = now.stage;
	enum outcome outcome;
	long other_writes;
	struct state seen;

	context("%s, %s", now.op->name, text);
	if (now.op->prepare)
		now.op->prepare(stage);

	sim_set(stage->faulty, "fault", text);
	*error = now.op->run(stage);
	now.misses += !sim_number(stage->faulty, "fault_hits");
	sim_set(stage->faulty, "fault", "none");
	if (now.stand_in)
		sim_set(now.stand_in, "present", "0");
	if (fault->flags & TWIN && now.op->flags & OP_PROVED)
		dress_stand_in(fault);
	if (fault->flags & LOSES_POWER)
		sim_set(stage->faulty, "present", "1");

	/* Let a reader finish what the driver has given up on, and a driver replace a device. */
	if (*error || fault->flags & SIBLING)
		sleep(1);

	seen = look(fault);
	other_writes = count_other_writes();
	outcome = judge(fault, *error, &seen, other_writes != now.other_writes);
	now.other_writes = other_writes;

	if (!*error && now.op->confirm && !(fault->flags & LOSES_POWER)) {
		if (now.op->confirm(stage))
			outcome = FALSE_SUCCESS;
		seen = look(fault);
	}
	stage_restore(stage, &seen, &now.before);
	forget(&seen);
	if (!next_operation_works(fault, *error) && outcome < CLONE_PASSED)
		return NO_RECOVERY;
	return outcome;
}

static bool is_allowed(enum outcome outcome)
{
	return outcome < (now.stage->wire == WIRE_i2c ? CLONE_PASSED : WRONG_WRITE);
}

/* Returns how many bytes the operation takes. */
static long run_clean(void)
{
	struct stage *stage = now.stage;
	long bytes;

	context("%s, without a fault", now.op->name);
	if (now.op->prepare)
		now.op->prepare(stage);
	sim_set(stage->faulty, "fault", "none");
	EXPECT_EQ(now.op->flags & OP_CLONE ? -EKEYREJECTED : 0, now.op->run(stage));
	bytes = sim_number(stage->faulty, "wire_bytes");

	now.after = stage_state(stage);
	EXPECT_EQ(!(now.op->flags & OP_CHANGES), state_equal(&now.before, &now.after));
	stage_restore(stage, &now.after, &now.before);
	EXPECT_OK(stage_read(stage));
	now.writes = sim_number(stage->chip, "eeprom_writes");
	return bytes;
}

/* No two replies on the wire are closer than this. */
static int shortest_exchange(void)
{
	return now.stage->wire == WIRE_w1 ? 16 : now.stage->wire == WIRE_i2c ? 4 : 6;
}

/* What the chip answers to one challenge when the change has been made */
static const char *record_proof(void)
{
	struct stage *stage = now.stage;
	struct deepcover_auth auth = {
		.flags = DEEPCOVER_AUTH_PAGE, .page = stage_uses_page(stage), .key = stage->key,
	};

	stage_restore(stage, &now.before, &now.after);
	EXPECT_OK(CALL(stage->chip, AUTH, &auth));
	stage_restore(stage, &now.after, &now.before);
	return hex(auth.response, auth.response_length);
}

static void choose_stand_in(const struct fault *fault)
{
	if (now.stand_in)
		sim_set(now.stand_in, "live", "0");

	now.stand_in = fault->flags & SIBLING ? now.sibling :
		       fault->flags & REPLAYS ? now.replayer :
		       fault->flags & PRETENDS ? now.pretender :
		       fault->flags & TWIN ? now.twin : NULL;
	if (fault->flags & REPLAYS)
		sim_set(now.stand_in, "replay", record_proof());
	if (fault->flags & PRETENDS)
		sim_set(now.stand_in, "signed_memory", now.before.parts[0]);
	if (now.stand_in) {
		dress_stand_in(fault);
		sim_set(now.stand_in, "live", "1");
	}
	now.other_writes = count_other_writes();
}

static void sweep_fault(const struct fault *fault, long bytes)
{
	bool flip = !strcmp(fault->text, "flip"), chosen = false;
	/* A checksum catches every flipped bit alike. Without one, each has its own effect. */
	int bits = flip && now.stage->wire == WIRE_i2c ? 8 : 1;
	int step = fault->flags & ON_A_REPLY ? shortest_exchange() : 1;
	long counts[OUTCOMES] = {};
	char first[OUTCOMES][80];

	for (long i = 0; i < bytes * bits; i += step) {
		enum outcome outcome;
		char text[48];
		int error;

		if (rand_r(&now.seed) % now.one_in)
			continue;
		if (!chosen)
			choose_stand_in(fault);
		chosen = true;

		snprintf(text, sizeof(text), flip ? "%s at=%ld value=%d" : "%s at=%ld", fault->text,
			 i / bits, 1 << i % 8);
		outcome = strike(fault, text, &error);
		now.counts[outcome]++;
		if (!counts[outcome]++)
			snprintf(first[outcome], sizeof(*first), "%s gave %s", text,
				 result_name(error));
	}

	for (int i = WRONG_WRITE; i < OUTCOMES; i++) {
		if (counts[i])
			printf("# %s%s: %ld times %s; first, %s\n", is_allowed(i) ? "" : "FAILED ",
			       now.op->name, counts[i], outcome_names[i], first[i]);
	}
}

static struct chip *add_stand_in(const char *settings)
{
	struct chip *chip = stage_neighbour(now.stage, str("present=0 %s", settings));

	sim_set(chip, "live", "0");
	return chip;
}

static struct chip *add_twin(void)
{
	struct chip *chip = now.stage->chip;
	struct chip *twin = add_stand_in(str("id=%s manufacturer_id=%s", sim_get(chip, "id"),
					     sim_get(chip, "manufacturer_id")));

	if (now.stage->wire == WIRE_w1)
		sim_set(twin, "public_key", now.stage->identity);
	return twin;
}

static void add_neighbours(struct stage *stage)
{
	if (stage->wire & WIRES_READER)
		return;

	/* On I2C, one flipped bit away from the chip's address */
	now.bystander = stage_neighbour(stage, stage->wire == WIRE_i2c ? "address=0x18" : "");
	if (stage->wire & WIRES_LINE)
		return;

	now.sibling = add_stand_in("");
	if (!(stage->wire & WIRES_AUTH))
		return;

	now.twin = add_twin();
	now.replayer = add_twin();
	now.pretender = add_twin();
	if (stage->wire == WIRE_w1)
		sim_set(now.pretender, "private_key", sim_get(stage->chip, "private_key"));
}

/* Gives each wire two or three seconds. */
static unsigned int quick_share(enum wire wire)
{
	if (wire == WIRE_plain_air)
		return 40;
	if (wire == WIRE_reader_serdev)
		return 100;
	return wire == WIRE_tag_spi ? 4000 : wire & WIRES_TAG ? 600 : 400;
}

static void begin(struct stage *stage, unsigned int one_in)
{
	now.stage = stage;
	now.seed = variable("SWEEP_SEED", 1);
	now.one_in = variable("SWEEP_ONE_IN", one_in);
	EXPECT(now.one_in);
	add_neighbours(stage);
}

static bool fault_applies(const struct fault *fault)
{
	if (!(fault->wires & now.stage->wire) || !is_wanted("SWEEP_FAULTS", fault->text))
		return false;
	if (fault->flags & LIES)
		return now.op->flags & OP_PROVED;
	return !(fault->flags & TWIN) || now.op->flags & (OP_VERDICT | OP_PROVED);
}

static void sweep_operation(void)
{
	long bytes;

	/* The first run may have to fill the driver's memory. */
	now.before = stage_state(now.stage);
	run_clean();
	bytes = run_clean();
	for (const struct fault *f = faults; f < faults + ARRAY_SIZE(faults); f++) {
		if (fault_applies(f))
			sweep_fault(f, bytes);
	}
	choose_stand_in(faults);
	run_clean();
}

static void finish(void)
{
	long cases = 0, failures = 0;

	context("the totals");
	for (int i = 0; i < OUTCOMES; i++) {
		if (now.counts[i])
			printf("# %6ld %s\n", now.counts[i], outcome_names[i]);
		cases += now.counts[i];
		failures += is_allowed(i) ? 0 : now.counts[i];
	}
	printf("# %6ld cases, of which %ld ended before their fault\n", cases, now.misses);
	/* Even a small sample may have one miss. */
	EXPECT(cases > now.misses && cases > 20 * (now.misses - 1));
	EXPECT_EQ(0, failures);
}

static void sweep(struct stage *stage)
{
	begin(stage, quick_share(stage->wire));
	while ((now.op = next_operation(stage, now.op))) {
		if (is_wanted("SWEEP_OPERATIONS", now.op->name))
			sweep_operation();
	}
	finish();
}

static void sweep_probe(struct stage *stage)
{
	begin(stage, stage->wire == WIRE_w1 ? 40 : stage->wire == WIRE_i2c ? 150 : 400);
	now.op = probe_operation(stage);
	sweep_operation();
	finish();
}

TEST_WIRE(sweep, w1)
TEST_WIRE(sweep, i2c)
TEST_WIRE(sweep, tag_air)
TEST_WIRE(sweep, tag_serdev)
TEST_WIRE(sweep, tag_spi)
TEST_WIRE(sweep, reader_serdev)
TEST_WIRE(sweep, reader_spi)
TEST_WIRE(sweep, plain_air)

TEST_WIRE(sweep_probe, w1)
TEST_WIRE(sweep_probe, i2c)
TEST_WIRE(sweep_probe, tag_air)
TEST_WIRE(sweep_probe, tag_serdev)
TEST_WIRE(sweep_probe, tag_spi)
TEST_WIRE(sweep_probe, reader_serdev)
TEST_WIRE(sweep_probe, reader_spi)
TEST_WIRE(sweep_probe, plain_air)
