// SPDX-License-Identifier: GPL-2.0-only
/* A bad wire to a DS28E39: no wrong answer, and no change made twice */
#include "../lib/ds28e39.h"

/* An operation for sweep(): @prepare undoes it, and @happened asks the simulator. */
struct change {
	void (*prepare)(struct chip *chip);
	int (*make)(struct chip *chip);
	bool (*happened)(struct chip *chip);
};

static const u8 data[PAGE] = { 0x12, 0x34, [31] = 0x56 };

static bool is_bus_error(int error)
{
	return error == -ETIMEDOUT || error == -ENOLINK || error == -EBADMSG;
}

static int strike(struct chip *chip, const struct change *change, const char *fault)
{
	long writes;
	int error;

	context("%s", fault);
	change->prepare(chip);
	writes = sim_number(chip, "eeprom_writes");
	sim_set(chip, "fault", fault);
	error = change->make(chip);
	context("%s, which gave %s", fault, error ? strerrorname_np(-error) : "success");

	EXPECT(sim_number(chip, "eeprom_writes") <= writes + 1);
	if (error != -ECOMM)
		EXPECT_EQ(!error, change->happened(chip));
	return error;
}

/*
 * Strikes all along the operation. A reply has five bytes at least, so steps of
 * five miss none. A passing fault must leave a known outcome.
 */
static void sweep(const struct change *change)
{
	static const char * const passing[] = { "flip", "stuck_high", "power" };
	struct chip *chip = ds28e39_add("");
	bool unknown = false;
	long bytes;

	EXPECT_OK(file_put(w1_path(chip, "w1_master_search"), "0"));
	EXPECT_OK(strike(chip, change, "none"));
	bytes = sim_number(chip, "wire_bytes");
	for (long at = 0; at < bytes; at += 5) {
		int error;

		for (size_t i = 0; i < ARRAY_SIZE(passing); i++) {
			error = strike(chip, change, str("%s at=%ld", passing[i], at));
			EXPECT(!error || error == -EIO || is_bus_error(error));
		}
		error = strike(chip, change, str("remove at=%ld", at));
		EXPECT(!error || error == -ECOMM || is_bus_error(error));
		unknown |= error == -ECOMM;
		sim_set(chip, "present", "1");
		sim_set(chip, "awake", "1");
	}
	EXPECT(unknown);
}

static void blank(struct chip *chip)
{
	sim_set(chip, "memory", "00");
}

static int write_page(struct chip *chip)
{
	return page_write(chip, 0, data);
}

static bool is_written(struct chip *chip)
{
	return !memcmp(data, sim_page(chip, 0), PAGE);
}

TEST(faults_during_a_write)
{
	sweep(&(struct change){ blank, write_page, is_written });
}

static void unlock(struct chip *chip)
{
	sim_set(chip, "protection", "00");
}

static int lock(struct chip *chip)
{
	return protect(chip, 0, DEEPCOVER_PROT_WRITE);
}

static bool is_locked(struct chip *chip)
{
	return !strcmp("02000000000000", sim_get(chip, "protection"));
}

TEST(faults_during_a_lock)
{
	sweep(&(struct change){ unlock, lock, is_locked });
}

static void refill(struct chip *chip)
{
	sim_set(chip, "counter", "9");
}

static int take_one(struct chip *chip)
{
	return decrement(chip, 9);
}

static bool is_taken(struct chip *chip)
{
	return sim_number(chip, "counter") == 8;
}

TEST(faults_during_a_decrement)
{
	sweep(&(struct change){ refill, take_one, is_taken });
}

static void revive(struct chip *chip)
{
	sim_set(chip, "disabled", "0");
}

static int disable(struct chip *chip)
{
	struct deepcover_disable request = {};

	memcpy(request.id, chip->id, sizeof(request.id));
	return CALL(chip, DISABLE, &request);
}

static bool is_disabled(struct chip *chip)
{
	return sim_number(chip, "disabled");
}

TEST(faults_during_disabling)
{
	sweep(&(struct change){ revive, disable, is_disabled });
}

TEST(failed_write_says_how_far_it_got)
{
	struct chip *chip = ds28e39_add("");
	u8 pages[4 * PAGE];
	struct deepcover_io io = io_request(pages, 0, sizeof(pages));

	randomize(pages, sizeof(pages));
	sim_set(chip, "fault", "none");
	EXPECT_OK(CALL(chip, WRITE, &io));
	sim_set(chip, "fault", str("remove at=%ld", sim_number(chip, "wire_bytes") * 3 / 4));
	randomize(pages, sizeof(pages));
	EXPECT(CALL(chip, WRITE, &io) < 0);
	EXPECT(io.done >= PAGE && io.done < sizeof(pages));
	EXPECT(!strncmp(hex(pages, io.done), sim_get(chip, "memory"), 2 * io.done));
}

TEST(write_that_reads_back_wrong)
{
	struct chip *chip = ds28e39_add("");

	sim_set(chip, "fault", "content value=20 every=1");
	EXPECT_EQ(-EIO, page_write(chip, 0, data));
}

TEST(a_read_survives_one_fault_anywhere)
{
	static const char * const kinds[] = { "flip", "drop", "stuck_low", "stuck_high", "power" };
	struct chip *chip = ds28e39_add("");
	const u8 *held = sim_page(chip, 2);
	u8 seen[PAGE];
	long bytes;

	sim_set(chip, "fault", "none");
	EXPECT_OK(page_read(chip, 2, seen));
	bytes = sim_number(chip, "wire_bytes");
	for (long at = 0; at < bytes; at++) {
		for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
			context("%s at=%ld", kinds[i], at);
			sim_set(chip, "fault", str("%s at=%ld", kinds[i], at));
			memset(seen, 0, PAGE);
			EXPECT_OK(page_read(chip, 2, seen));
			EXPECT_MEM(held, seen, PAGE);
		}
	}
}

TEST(lasting_faults_are_errors_and_not_verdicts)
{
	static const struct {
		const char *fault, *error;
	} rows[] = {
		{ "length value=66", "EBADMSG" },
		{ "length_crc value=254", "EBADMSG" },
		{ "length_crc value=66", "EBADMSG" },
		{ "length_crc value=2", "EPROTO" },
		{ "result value=0x5a", "EPROTO" },
		{ "late value=5000", "ENOLINK" },
		{ "stuck_high", "ETIMEDOUT" },
		{ "stuck_low", "EBADMSG" },
		{ "length value=255", "EBADMSG" },
	};
	struct chip *chip = ds28e39_genuine("");

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		context("%s", rows[i].fault);
		sim_set(chip, "fault", str("%s every=1", rows[i].fault));
		EXPECT_STR(rows[i].error, attr_get(chip, "authentic"));
		EXPECT_STR(rows[i].error, attr_get(chip, "pages/2/data"));
		EXPECT_STR(rows[i].error, attr_get(chip, "public_key"));
		EXPECT_REFUSED(chip, 1, protect(chip, 2, DEEPCOVER_PROT_WRITE) < 0);
		sim_set(chip, "fault", "none");
		EXPECT_STR("1", attr_get(chip, "authentic"));
	}
}

TEST(power_loss_during_an_authentication)
{
	struct chip *chip = ds28e39_genuine("");
	long bytes;

	EXPECT_EQ(GENUINE, verdict(chip, 0));
	sim_set(chip, "fault", "none");
	EXPECT_EQ(GENUINE, verdict(chip, 0));
	bytes = sim_number(chip, "wire_bytes");
	for (long at = 0; at < bytes; at += 12) {
		context("at byte %ld", at);
		sim_set(chip, "fault", str("power at=%ld", at));
		EXPECT_EQ(GENUINE, verdict(chip, 0));
		EXPECT_EQ(1, sim_number(chip, "fault_hits"));
	}
}

static void expect_despite_noise(struct chip *chip, int expected)
{
	int verdicts = 0;

	sim_set(chip, "noise", "200");
	for (int round = 0; round < 12; round++) {
		int seen = verdict(chip, 0);

		if (is_bus_error(seen))
			continue;
		EXPECT_EQ(expected, seen);
		verdicts++;
	}
	EXPECT(verdicts);
}

TEST(noise_never_changes_a_verdict)
{
	struct chip *chip = ds28e39_genuine("");

	expect_despite_noise(chip, GENUINE);
	expect_despite_noise(ds28e39_replace(chip, ""), BAD_CERTIFICATE);
}

TEST(noise_never_costs_a_count)
{
	struct chip *chip = ds28e39_add("counter=100");
	long value = 100;

	sim_set(chip, "noise", "100");
	for (int round = 0; round < 60; round++) {
		int error = decrement(chip, value);
		long now = sim_number(chip, "counter");

		context("round %d: error %d, from %ld to %ld", round, error, value, now);
		EXPECT(now == value - !error || (error == -ECOMM && now == value - 1));
		value = now;
	}
	EXPECT(value < 100);
}
