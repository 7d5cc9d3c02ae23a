// SPDX-License-Identifier: GPL-2.0-only
/*
 * Pulls a chip out at a byte of its provisioning from an example manifest. By the
 * simulator's own state, it must then be worthless or have all its data locked,
 * and a second run must finish it. Variables:
 *
 * PULL_SAMPLES   how many bytes to try, one from each stretch of the run; 0 for all
 * PULL_SEED      which ones
 * PULL_OLD_TOOL  a release to make the first run with, which need only be finished
 */
#include <spawn.h>
#include <sys/wait.h>

#include "../lib/max66300.h"
#include "../lib/process.h"

#define STATUS_FAILED	3
#define STATES_MAX	256

/* In hex, as the simulator has it. @credential is the secrets, or the certificate. */
struct state {
	char *protection, *memory, *credential;
	bool locked;
};

static struct chip *chip;
static const char *type, *directory, *secret_file;
static struct state blank, finished;
static key_serial_t key;

static bool is(const char *name)
{
	return !strcmp(type, name);
}

static long variable(const char *name, long otherwise)
{
	return getenv(name) ? atol(getenv(name)) : otherwise;
}

static int provision(const char *tool, bool quiet)
{
	const char *argv[] = {
		tool, "provision", chip->name, str("%s/%s.yaml", directory, type), "--commit", NULL,
	};
	posix_spawn_file_actions_t files;
	int status;
	pid_t pid;

	posix_spawn_file_actions_init(&files);
	posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
	if (quiet)
		posix_spawn_file_actions_adddup2(&files, STDOUT_FILENO, STDERR_FILENO);
	EXPECT_OK(posix_spawnp(&pid, tool, &files, NULL, (char **)argv, environ));
	posix_spawn_file_actions_destroy(&files);
	status = reap(pid);
	EXPECT(WIFEXITED(status));
	return WEXITSTATUS(status);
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

	EXPECT_OK(provision("deepcover", false));
	now = look();
	EXPECT(is_genuine(&now) && now.locked);
	EXPECT_STR(finished.protection, now.protection);
	EXPECT_STR(finished.memory, now.memory);
	if (secret_file)
		EXPECT(!strstr(sim_get(chip, "scratchpad"), now.credential));
	expect_verdict(true);
}

/* Returns false if the run ended before that byte. */
static bool pull_at(const char *tool, long byte)
{
	int status;
	bool hit;

	context("a pull at byte %ld", byte);
	make_blank();
	sim_set(chip, "fault", str("remove at=%ld", byte));
	status = provision(tool, true);
	hit = sim_number(chip, "fault_hits");
	sim_set(chip, "fault", "none");
	sim_set(chip, "present", "1");

	/* A pull at the very end may come after the last answer that counts. */
	if (!status)
		EXPECT_STR(finished.protection, sim_get(chip, "protection"));
	else
		EXPECT(hit && status == STATUS_FAILED);
	return hit;
}

static void make_keys(void)
{
	const char *file = secret_file ? "master.key" : "authority.pem.pub";

	directory = mkdtemp(strdup("/tmp/pull-XXXXXX"));
	EXPECT(directory);
	EXPECT_OK(run(str("cp examples/%s.yaml %s && cd %s && { %s && deepcover key add %s %s; } >log 2>&1",
			  type, directory, directory,
			  secret_file ? "deepcover keygen master master.key" :
			  "deepcover keygen authority authority.pem && deepcover keygen authority writer.pem",
			  type, file)));
	EXPECT_OK(sys(keyctl_link(KEY_SPEC_USER_KEYRING, KEY_SPEC_SESSION_KEYRING)));
	key = sys(keyctl_search(KEY_SPEC_USER_KEYRING, "deepcover", type, 0));
	EXPECT(key > 0);
}

static void sweep(const char *its_type, struct chip *its_chip, const char *its_secret_file)
{
	const char *old_tool = getenv("PULL_OLD_TOOL"), *tool = old_tool ?: "deepcover";
	long samples = variable("PULL_SAMPLES", 10), bytes, stride, pulls = 0;
	unsigned int seed = variable("PULL_SEED", 1), count = 0, genuine = 0;
	const char *seen[STATES_MAX];

	type = its_type;
	chip = its_chip;
	secret_file = its_secret_file;
	make_keys();

	blank = look();
	sim_set(chip, "fault", "none");
	EXPECT_OK(provision(tool, false));
	bytes = sim_number(chip, "wire_bytes");
	finished = look();
	EXPECT(finished.locked && strcmp(data_locks(&blank), data_locks(&finished)));
	expect_verdict(true);

	stride = samples && samples < bytes ? bytes / samples : 1;
	for (long from = 0; pull_at(tool, from + rand_r(&seed) % stride); from += stride) {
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
