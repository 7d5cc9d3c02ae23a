// SPDX-License-Identifier: GPL-2.0-only
/*
 * Pulls a chip out at a byte of its provisioning from an example manifest. By the
 * simulator's own state, it must then be worthless or have all its data locked,
 * and a second run must finish it. Variables:
 *
 * PULL_SAMPLES    how many bytes to try, one from each stretch of the run; 0 for all
 * PULL_SEED       which ones
 * PULL_MANIFESTS  a directory to take TYPE.yaml from, in place of the examples
 * PULL_OLD_TOOL   a release to make the first runs with; its chips need only be finished
 */
#include <signal.h>

#include "../lib/max66300.h"
#include "../lib/process.h"

#define STATES_MAX	256

/* In hex, as the simulator has it. @credential is the secrets, or the certificate. */
struct state {
	char *protection, *memory, *credential;
	bool locked;
};

static struct chip *chip;
static const char *type, *directory, *manifest, *secret_file;
static struct state blank, finished;
static key_serial_t key;
static FILE *station;

static bool is(const char *name)
{
	return !strcmp(type, name);
}

static long variable(const char *name, long otherwise)
{
	return getenv(name) ? atol(getenv(name)) : otherwise;
}

static void tool(const char *arguments)
{
	if (run(str("cd %s && exec deepcover %s >output 2>&1", directory, arguments))) {
		run(str("sed 's/^/# /' %s/output", directory));
		fail("deepcover %s failed", arguments);
	}
}

static const char *station_says(const char *part)
{
	static char line[8192];

	do {
		if (!fgets(line, sizeof(line), station))
			fail("the station ended after: %s", line);
	} while (!strstr(line, part));
	return line;
}

/* Starting the tool costs many times as much as a run, so one process makes all first runs. */
static pid_t start_station(const char *program)
{
	int ends[2];
	pid_t pid;

	EXPECT_OK(sys(pipe2(ends, O_CLOEXEC)));
	pid = spawn();
	if (!pid) {
		dup2(ends[1], STDOUT_FILENO);
		dup2(ends[1], STDERR_FILENO);
		execlp(program, program, "provision", "--watch", manifest, "--commit", "--json",
		       NULL);
		fail("%s: %m", program);
	}
	close(ends[1]);
	station = fdopen(ends[0], "r");
	EXPECT(station);
	station_says("waiting for chips");
	return pid;
}

/* Announces the chip to the station, and returns whether it was provisioned. */
static bool first_run(void)
{
	const char *record;

	EXPECT_OK(attr_put(chip, "uevent", "remove"));
	EXPECT_OK(attr_put(chip, "uevent", "add"));
	record = station_says("\"result\":");
	if (strstr(record, "\"result\":\"provisioned\""))
		return true;
	if (!strstr(record, "\"result\":\"failed\""))
		fail("the station says: %s", record);
	return false;
}

static struct state look(void)
{
	struct state now = {
		.protection = strdup(sim_get(chip, "protection")),
		.memory = strdup(sim_get(chip, "memory")),
	};

	if (is("ds28e39")) {
		now.credential = strndup(now.memory, 4 * PAGE);
		now.memory += 4 * PAGE;
		now.locked = strncmp(now.protection, "0000", 4);
	} else if (is("max66300")) {
		now.credential = strndup(sim_get(chip, "secrets"), 2 * PAGE);
		now.locked = now.protection[1] == '1';
	} else {
		now.credential = strdup(sim_get(chip, "secret"));
		now.locked = sim_number(chip, "secret_locked");
	}
	return now;
}

static void make_blank(void)
{
	sim_set(chip, "protection", blank.protection);
	sim_set(chip, "memory", str("%s%s", secret_file ? "" : blank.credential, blank.memory));
	if (secret_file)
		sim_set(chip, secret_file, blank.credential);
	if (secret_file && !is("max66300"))
		sim_set(chip, "secret_locked", "0");
}

/* Each certificate is another, so any that has both its halves counts. */
static bool is_genuine(const struct state *now)
{
	if (secret_file)
		return !strcmp(now->credential, finished.credential);
	return strncmp(now->credential, blank.credential, 2 * PAGE) &&
	       strcmp(now->credential + 2 * PAGE, blank.credential + 2 * PAGE);
}

/* Without the lock on the certificate or the secret, which can only come after it */
static const char *data_locks(const struct state *now)
{
	if (is("max66300"))
		return str("%c%s", now->protection[0], now->protection + 2);
	return now->protection + (is("ds28e39") ? 4 : 0);
}

/* Certificates and throwaways are random, so each two bytes are only blank, real or other. */
static const char *summary(const struct state *now)
{
	char marks[PAGE + 1] = "";

	for (size_t at = 0; now->credential[at]; at += 4) {
		if (!strncmp(now->credential + at, blank.credential + at, 4))
			marks[at / 4] = '-';
		else if (secret_file && !strncmp(now->credential + at, finished.credential + at, 4))
			marks[at / 4] = 'r';
		else
			marks[at / 4] = '?';
	}
	return str("%s %d %s %s", marks, now->locked, now->protection, now->memory);
}

static void expect_worthless_or_locked(const struct state *now)
{
	if (now->locked)
		EXPECT(is_genuine(now));
	if (is_genuine(now)) {
		EXPECT_STR(data_locks(&finished), data_locks(now));
		EXPECT_STR(finished.memory, now->memory);
	}
}

/* A reader gives no verdict on itself. */
static void expect_verdict(bool genuine)
{
	if (!is("max66300"))
		EXPECT_EQ(genuine, verdict(chip, key) == DEEPCOVER_VERDICT_GENUINE);
}

static void finish(void)
{
	struct state now;

	tool(str("provision %s %s --commit", chip->name, manifest));
	now = look();
	EXPECT(is_genuine(&now) && now.locked);
	EXPECT_STR(finished.protection, now.protection);
	EXPECT_STR(finished.memory, now.memory);
	if (secret_file)
		EXPECT(!strstr(sim_get(chip, "scratchpad"), now.credential));
	expect_verdict(true);
}

/* Returns false if the run ended before that byte. */
static bool pull_at(long byte)
{
	bool done, hit;

	context("a pull at byte %ld", byte);
	make_blank();
	sim_set(chip, "fault", str("remove at=%ld", byte));
	done = first_run();
	hit = sim_number(chip, "fault_hits");
	sim_set(chip, "fault", "none");
	sim_set(chip, "present", "1");

	/* A pull at the very end may come after the last answer that counts. */
	if (done)
		EXPECT_STR(finished.protection, sim_get(chip, "protection"));
	else
		EXPECT(hit);
	return hit;
}

static void make_keys(void)
{
	directory = mkdtemp(strdup("/tmp/pull-XXXXXX"));
	EXPECT(directory);
	manifest = str("%s/%s.yaml", directory, type);
	EXPECT_OK(run(str("cp %s/%s.yaml %s", getenv("PULL_MANIFESTS") ?: "examples", type,
			  manifest)));
	if (secret_file) {
		tool("keygen master ./master.key");
		tool(str("key add %s master.key", type));
	} else {
		tool("keygen authority ./authority.pem");
		tool("keygen authority writer.pem");
		tool(str("key add %s authority.pem.pub", type));
	}
	EXPECT_OK(sys(keyctl_link(KEY_SPEC_USER_KEYRING, KEY_SPEC_SESSION_KEYRING)));
	key = sys(keyctl_search(KEY_SPEC_USER_KEYRING, "deepcover", type, 0));
	EXPECT(key > 0);
}

static void sweep(const char *its_type, struct chip *its_chip, const char *its_secret_file)
{
	const char *old_tool = getenv("PULL_OLD_TOOL");
	long samples = variable("PULL_SAMPLES", 10), bytes, stride, pulls = 0;
	unsigned int seed = variable("PULL_SEED", 1), count = 0, genuine = 0;
	const char *seen[STATES_MAX];
	pid_t pid;

	type = its_type;
	chip = its_chip;
	secret_file = its_secret_file;
	make_keys();
	pid = start_station(old_tool ?: "deepcover");

	blank = look();
	sim_set(chip, "fault", "none");
	EXPECT(first_run());
	bytes = sim_number(chip, "wire_bytes");
	finished = look();
	EXPECT(finished.locked && strcmp(data_locks(&blank), data_locks(&finished)));
	expect_verdict(true);

	stride = samples && samples < bytes ? bytes / samples : 1;
	for (long from = 0; pull_at(from + rand_r(&seed) % stride); from += stride) {
		struct state now = look();
		const char *text = summary(&now);
		unsigned int i = 0;

		pulls++;
		if (!old_tool)
			expect_worthless_or_locked(&now);

		/* All the bytes between two changes leave the same chip. */
		while (i < count && strcmp(seen[i], text))
			i++;
		if (i < count)
			continue;
		EXPECT(count < STATES_MAX);
		seen[count++] = text;
		genuine += is_genuine(&now);
		expect_verdict(is_genuine(&now));
		finish();
	}

	printf("# %s: a run has %ld bytes; %ld pulls left %u distinct states, %u of them genuine\n",
	       type, bytes, pulls, count, genuine);
	EXPECT(count > 2 && pulls >= bytes / stride * 3 / 4);
	EXPECT_OK(sys(kill(pid, SIGTERM)));
	reap(pid);
	EXPECT_OK(sys(keyctl_unlink(key, KEY_SPEC_USER_KEYRING)));
	EXPECT_OK(run(str("rm -r %s", directory)));
}

TEST(ds28e39)
{
	struct chip *ds = chip_start(chip_new("ds28e39", "manufacturer_id=12ab"));

	/* Searches that miss the chip would take its device away. */
	EXPECT_OK(file_put(w1_path(ds, "w1_master_search"), "0"));
	sweep("ds28e39", ds, NULL);
}

TEST(max66242_on_i2c)
{
	sweep("max66242", chip_start(chip_new("max66242", "manufacturer_id=12ab")), "secret");
}

TEST(max66240)
{
	sweep("max66240", field_add(max66300_start(""), "max66240", ""), "secret");
}

TEST(max66300)
{
	sweep("max66300", max66300_start(""), "secrets");
}
