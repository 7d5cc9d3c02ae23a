// SPDX-License-Identifier: GPL-2.0-only
/* Whose turn it is while many callers crowd a chip or its bus. Turns are counted, not timed. */
#include <linux/capability.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "../lib/process.h"
#include "../lib/stage.h"

#define CROWD	12
#define USER	1000

static struct crowd {
	atomic_int started, reads;
	atomic_bool stop;
	pid_t members[CROWD];
} *crowd;

/* Each member reads one of the open files over and over, and no read may fail. */
static void crowd_start(uid_t user, const int *files, unsigned int count)
{
	int steps = 0;

	crowd = shared_memory(sizeof(*crowd));
	for (unsigned int i = 0; i < CROWD; i++) {
		pid_t pid = spawn();
		int file = files[i % count];
		char text[2 * PAGE + 1];

		if (pid) {
			crowd->members[i] = pid;
			continue;
		}
		become(user);
		EXPECT_OK(sys(prctl(PR_SET_PDEATHSIG, SIGKILL)));
		for (crowd->started++; !crowd->stop; crowd->reads++)
			EXPECT_EQ(sizeof(text), sys(pread(file, text, sizeof(text), 0)));
		exit(EXIT_SUCCESS);
	}
	while (crowd->started < CROWD || !crowd->reads)
		keep_waiting(&steps, "the crowd");
}

static void crowd_chips(uid_t user, struct chip **chips, unsigned int count)
{
	int files[CROWD];

	for (unsigned int i = 0; i < CROWD; i++)
		files[i] = must_open(attr_path(chips[i % count], "pages/2/data"), O_RDONLY);
	crowd_start(user, files, CROWD);
}

static void crowd_stop(void)
{
	crowd->stop = true;
	for (unsigned int i = 0; i < CROWD; i++)
		EXPECT_OK(reap(crowd->members[i]));
}

/* Starts just after one of the crowd's reads, so that none has ended without being counted. */
static int crowd_reads(void)
{
	int reads = crowd->reads;

	while (crowd->reads == reads)
		usleep(1000);
	return crowd->reads;
}

/* As @user, asks for verdicts. The crowd gets at most @limit reads in during each. */
static void expect_prompt_verdicts(struct stage *stage, uid_t user, bool nice, int limit)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct caps[2] = { { 1 << CAP_SYS_NICE, 1 << CAP_SYS_NICE, 0 } };
	pid_t pid = spawn();

	if (pid) {
		EXPECT_OK(reap(pid));
		return;
	}
	EXPECT_OK(sys(prctl(PR_SET_KEEPCAPS, 1)));
	become(user);
	if (nice)
		EXPECT_OK(sys(syscall(SYS_capset, &header, caps)));

	for (int i = 0; i < 3; i++) {
		int before = crowd_reads();

		EXPECT_EQ(GENUINE, verdict(stage->chip, stage->key));
		context("user %d waited for %d reads", user, crowd->reads - before);
		EXPECT(crowd->reads - before <= limit);
	}
	exit(EXIT_SUCCESS);
}

static void crowd_on_the_chip(struct stage *stage)
{
	crowd_chips(NOBODY, &stage->chip, 1);
	expect_prompt_verdicts(stage, 0, false, 1);
	expect_prompt_verdicts(stage, USER, false, 1);
	crowd_stop();
}

TEST_WIRE(crowd_on_the_chip, w1)

static void crowd_on_neighbours(struct stage *stage)
{
	struct chip *chips[4] = { stage->reader };

	for (unsigned int i = !!stage->reader; i < ARRAY_SIZE(chips); i++) {
		chips[i] = stage_neighbour(stage, "");
		if (stage->reader) {
			EXPECT_EQ(i + 1, max66300_scan(stage->reader, 0));
			field_open(stage->reader, chips[i]);
		} else {
			w1_search(chips[i]);
			chip_wait(chips[i]);
		}
	}
	crowd_chips(NOBODY, chips, ARRAY_SIZE(chips));
	expect_prompt_verdicts(stage, 0, false, 1);
	expect_prompt_verdicts(stage, USER, false, 1);
	crowd_stop();
}

TEST_WIRE(crowd_on_neighbours, w1)
TEST_WIRE(crowd_on_neighbours, tag_serdev)

/* Taking turns by user would not help here. */
TEST(cap_sys_nice_goes_first)
{
	struct stage *stage = stage_new(WIRE_w1);

	crowd_chips(USER, &stage->chip, 1);
	expect_prompt_verdicts(stage, USER, true, 1);
	crowd_stop();
}

TEST(root_does_not_shut_users_out)
{
	struct stage *stage = stage_new(WIRE_w1);

	crowd_chips(0, &stage->chip, 1);
	expect_prompt_verdicts(stage, USER, false, CROWD);
	crowd_stop();
}

TEST(a_long_read_takes_several_turns)
{
	struct chip *tag = field_add(max66300_start(""), "iso15693", "block_count=200");
	u8 memory[200 * 4], seen[sizeof(memory)];
	struct deepcover_io io = io_request(seen, 1, sizeof(seen) - 1);
	pid_t user;

	randomize(memory, sizeof(memory));
	sim_set(tag, "memory", hex(memory, sizeof(memory)));
	user = spawn();
	if (!user) {
		become_nobody();
		EXPECT_OK(CALL(tag, READ, &io));
		EXPECT_MEM(memory + 1, seen, io.length);
		exit(EXIT_SUCCESS);
	}
	while (!strstr(file_get(str("/proc/%d/stat", user)), ") D "))
		usleep(1000);

	EXPECT_STR(hex(memory, 4), attr_get(tag, "pages/0/data"));
	EXPECT_EQ(0, sys(waitpid(user, NULL, WNOHANG)));
	EXPECT_OK(reap(user));
}

/* The scan removes a tag whose callers wait for the bus, which the scan has. */
TEST(a_users_scan_removes_a_crowded_tag)
{
	struct chip *reader = max66300_start(""), *tag = field_add(reader, "max66240", "");
	pid_t waiter;

	sim_set(tag, "present", "0");
	waiter = spawn();
	become(waiter ? USER : NOBODY);
	if (!waiter) {
		while (!strcmp("ETIMEDOUT", attr_get(tag, "pages/2/data")))
			;
		exit(EXIT_SUCCESS);
	}
	EXPECT_EQ(0, max66300_scan(reader, 0));
	EXPECT_OK(reap(waiter));
}

/* The read under way may end, and perhaps one that starts as the freezer does. */
static void suspend_under_crowd(void)
{
	int before, error;

	if (file_put("/sys/power/pm_test", "freezer"))
		skip("this kernel cannot test a suspend");
	before = crowd_reads();
	error = file_put("/sys/power/state", "freeze");
	context("%d reads", crowd->reads - before);
	EXPECT(crowd->reads - before <= 2);
	EXPECT_OK(file_put("/sys/power/pm_test", "none"));
	EXPECT_OK(error);
	crowd_stop();
}

TEST(waiters_freeze)
{
	struct chip *chip = ds28e39_add("");

	crowd_chips(NOBODY, &chip, 1);
	suspend_under_crowd();
}

/* These wait for the file's own lock, and so find the gate open. */
TEST(readers_of_one_open_file_freeze)
{
	int file = must_open(attr_path(ds28e39_add(""), "pages/2/data"), O_RDONLY);

	crowd_start(0, &file, 1);
	suspend_under_crowd();
}
