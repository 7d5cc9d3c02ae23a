// SPDX-License-Identifier: GPL-2.0-only
/* What may not be changed, and what may not be seen, on every type of chip */
#include <ctype.h>
#include <fts.h>
#include <sys/klog.h>
#include <sys/stat.h>

#include "../lib/stage.h"

#define TRACING		"/sys/kernel/tracing/instances/secrecy/"
#define READ_LOG	3	/* for klogctl() */
#define PIECE		8	/* this many bytes of a secret count as a leak */

static void read_only_open(struct stage *stage)
{
	stage->chip->fd = must_open(node_path(stage->chip), O_RDONLY);

	for (const struct operation *op = NULL; (op = next_operation(stage, op));) {
		struct state before = stage_state(stage), after;
		long writes = sim_number(stage->chip, "eeprom_writes");

		sim_set(stage->faulty, "fault", "none");
		if (op->flags & (OP_CHANGES | OP_WRITABLE)) {
			EXPECT_EQ(-EBADF, op->run(stage));
			EXPECT_EQ(0, sim_number(stage->faulty, "wire_bytes"));
		} else {
			EXPECT_EQ(op->flags & OP_CLONE ? -EKEYREJECTED : 0, op->run(stage));
		}
		after = stage_state(stage);
		EXPECT(state_equal(&before, &after));
		EXPECT_EQ(writes, sim_number(stage->chip, "eeprom_writes"));
	}
}

TEST_WIRE(read_only_open, i2c)
TEST_WIRE(read_only_open, tag_serdev)
TEST_WIRE(read_only_open, reader_serdev)
TEST_WIRE(read_only_open, plain_air)

/* All that has been seen, as it came and as bare hex digits */
static struct {
	char raw[1 << 20], digits[1 << 20];
	size_t raw_size, digits_size;
} seen;

static void see(const void *bytes, size_t size)
{
	EXPECT(seen.raw_size + size <= sizeof(seen.raw));
	memcpy(seen.raw + seen.raw_size, bytes, size);
	seen.raw_size += size;
	for (const u8 *c = bytes; size--; c++) {
		if (isxdigit(*c))
			seen.digits[seen.digits_size++] = tolower(*c);
	}
}

static void see_file(const char *path)
{
	int fd = open(path, O_RDONLY | O_NONBLOCK);
	char bytes[4096];
	long size;

	while ((size = read(fd, bytes, sizeof(bytes))) > 0)
		see(bytes, size);
	close(fd);
}

static bool was_seen(const u8 *secret, size_t size)
{
	for (size_t at = 0; at + PIECE <= size; at += 4) {
		u8 forms[2][PIECE];

		for (int i = 0; i < PIECE; i++) {
			forms[0][i] = secret[at + i];
			forms[1][i] = secret[at + PIECE - 1 - i];
		}
		for (int i = 0; i < 2; i++) {
			if (memmem(seen.raw, seen.raw_size, forms[i], PIECE) ||
			    memmem(seen.digits, seen.digits_size, hex(forms[i], PIECE), 2 * PIECE))
				return true;
		}
	}
	return false;
}

static bool hex_was_seen(const char *text)
{
	u8 secret[PAGE];

	unhex(secret, strlen(text) / 2, text);
	return was_seen(secret, strlen(text) / 2);
}

/*
 * Reads each file and, unless we are root, fails to open it for writing. The
 * device's directory has those of its nvmem, GPIO chip and tags below it.
 */
static void try_files(struct chip *chip)
{
	FTS *tree = fts_open((char *[]){ realpath(attr_path(chip, ""), NULL), NULL },
			     FTS_PHYSICAL | FTS_NOCHDIR, NULL);
	const FTSENT *entry;
	int files = 0;

	while ((entry = fts_read(tree))) {
		if (entry->fts_info != FTS_F)
			continue;
		context("%s", entry->fts_path);
		see_file(entry->fts_path);
		if (getuid())
			EXPECT_EQ(-EACCES, sys(open(entry->fts_path, O_WRONLY)));
		files++;
	}
	EXPECT(files > 10);
}

static void unprivileged_user(struct stage *stage)
{
	struct state after;

	stage_bind(stage);
	EXPECT_OK(sys(setresuid(65534, 65534, 0)));
	EXPECT_EQ(-EACCES, sys(open(node_path(stage->chip), O_WRONLY)));
	try_files(stage->chip);
	if (stage->reader)
		EXPECT_EQ(-EACCES, file_put(max66300_debug_path(stage->reader, "debug_mode"), "1"));

	EXPECT_OK(sys(seteuid(0)));
	after = stage_state(stage);
	EXPECT(state_equal(&stage->start, &after));
	EXPECT_EQ(0, sim_number(stage->chip, "eeprom_writes"));
}

TEST_WIRE(unprivileged_user, w1)
TEST_WIRE(unprivileged_user, i2c)
TEST_WIRE(unprivileged_user, tag_serdev)
TEST_WIRE(unprivileged_user, reader_serdev)
TEST_WIRE(unprivileged_user, plain_air)

static void stop_tracing(void)
{
	rmdir(TRACING);
}

static void start_tracing(const char *system)
{
	EXPECT_OK(sys(mkdir(TRACING, 0700)));
	atexit(stop_tracing);
	EXPECT_OK(file_put(TRACING "options/context-info", "0"));
	EXPECT_OK(file_put(str(TRACING "events/%s/enable", system), "1"));
}

/* The text first, since reading the raw buffer empties it */
static void see_trace(void)
{
	see_file(TRACING "trace");
	see_file(TRACING "per_cpu/cpu0/trace_pipe_raw");
	see_file(TRACING "per_cpu/cpu1/trace_pipe_raw");
}

static void see_log(void)
{
	static char text[1 << 18];
	int size = klogctl(READ_LOG, text, sizeof(text));

	EXPECT(size > 0);
	see(text, size);
}

/* The simulated reader logs each request, and so most of the MAC in a write's second step. */
static int note_write_macs(struct stage *stage, const char **macs)
{
	char *log = strdup(sim_get(stage->reader, "log"));
	const char *line;
	int count = 0;

	while ((line = strtok_r(NULL, "\n", &log))) {
		if (strlen(line) == 96 && !strncmp(line + 14, "a92b", 4) &&
		    (!strncmp(line + 34, "5b00", 4) || !strncmp(line + 34, "cd00", 4)))
			macs[count++] = line + 38;
	}
	sim_set(stage->reader, "log", "");
	return count;
}

/* What a clone should have said */
static const char *expected_mac(struct stage *stage, const struct deepcover_auth *auth)
{
	return hex(max6624x_mac(stage->identity, auth->data, auth->challenge, stage->chip->id,
				STAGE_MANID, auth->page, 0), PAGE);
}

static void secrets_stay_in(struct stage *stage)
{
	struct deepcover_auth *auth = (void *)stage->result;
	const char *secrets[128] = { STAGE_MASTER, stage->identity };
	int count = 2;

	start_tracing("deepcover");
	/* Polls of a silent chip would push all else out of the buffer. */
	EXPECT_OK(file_put(TRACING "events/deepcover/deepcover_command/filter",
			   str("result != %d", -ENXIO)));
	file_put("/sys/kernel/debug/dynamic_debug/control", "module deepcover* +p");

	for (const struct operation *op = NULL; (op = next_operation(stage, op));) {
		struct state before = stage_state(stage), after;

		/* The second round fails half-way. */
		for (int round = 0; round < 2; round++) {
			long half = sim_number(stage->faulty, "wire_bytes") / 2;

			if (op->prepare)
				op->prepare(stage);
			sim_set(stage->faulty, "fault",
				round == 1 ? str("drop at=%ld every=1", half) : "none");
			EXPECT(op->run(stage) == (op->flags & OP_CLONE ? -EKEYREJECTED : 0) ||
			       round == 1);
			see(stage->result, sizeof(stage->result));
			if (round == 1)
				sim_set(stage->faulty, "fault", "none");

			if (op->flags & OP_CLONE && auth->response_length)
				secrets[count++] = expected_mac(stage, auth);
			if (stage->wire & WIRES_TAG)
				count += note_write_macs(stage, secrets + count);
			after = stage_state(stage);
			stage_restore(stage, &after, &before);
		}
	}

	/* A payload that is refused holds a secret all the same. */
	EXPECT_EQ(-EINVAL, key_add("bad", "secret " STAGE_MASTER " page=x"));
	stage_bind(stage);
	try_files(stage->chip);
	see_file("/proc/keys");
	see_trace();
	see_log();

	EXPECT(memmem(seen.raw, seen.raw_size, "set_secret result=0", 19));
	EXPECT(count >= (stage->wire & WIRES_TAG ? 12 : stage->wire == WIRE_i2c ? 4 : 2));
	while (count--) {
		context("%s", secrets[count]);
		EXPECT(!hex_was_seen(secrets[count]));
	}
}

TEST_WIRE(secrets_stay_in, i2c)
TEST_WIRE(secrets_stay_in, tag_serdev)
TEST_WIRE(secrets_stay_in, reader_serdev)

/* The kernel's own tracepoints record every byte, as security.rst warns. */
TEST(the_search_finds_a_secret_in_a_trace_of_the_bus)
{
	struct stage *stage = stage_new(WIRE_i2c);

	start_tracing("i2c");
	EXPECT_OK(max6624x_set_secret(stage->chip, stage->key, DEEPCOVER_SECRET_LOCK));
	see_file(TRACING "trace");
	EXPECT(hex_was_seen(stage->identity));

	memset(&seen, 0, sizeof(seen));
	see_file(TRACING "per_cpu/cpu0/trace_pipe_raw");
	see_file(TRACING "per_cpu/cpu1/trace_pipe_raw");
	EXPECT(hex_was_seen(stage->identity));
}
