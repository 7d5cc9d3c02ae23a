// SPDX-License-Identifier: GPL-2.0-only
/*
 * The first allocation of something fails, then the second, and so on. Copies
 * to and from user space count too. The rig looks for leaks afterwards.
 */
#include <glob.h>

#include "../lib/stage.h"

#define FAILSLAB	"/sys/kernel/debug/failslab/"

static int nth;
static bool struck;

static int open_counter(const char *task)
{
	if (!exists(FAILSLAB))
		skip("this kernel has no fault injection");
	EXPECT_OK(file_put(FAILSLAB "ignore-gfp-wait", "N"));
	return open(str("%s/fail-nth", task), O_RDWR);
}

static void arm(int counter)
{
	char text[16];

	EXPECT(pwrite(counter, text, sprintf(text, "%d", nth), 0) > 0);
}

/* Returns whether the failure has come. These calls may still suffer it themselves. */
static bool disarm(int counter)
{
	char text[16] = {};
	bool spent = pread(counter, text, sizeof(text) - 1, 0) > 0 && !atoi(text);

	while (pwrite(counter, "0", 1, 0) < 0 && errno == EFAULT)
		;
	close(counter);
	return spent;
}

/* One system call under the failure */
#define FAILING(call) ({						\
	int counter = open_counter("/proc/thread-self");		\
	long result = (arm(counter), sys(call));			\
									\
	struck = disarm(counter);					\
	result;								\
})

static int failing_ioctl(int fd, unsigned long number, void *argument)
{
	return FAILING(ioctl(fd, number, argument));
}

static long failing_write(const char *path, const char *text)
{
	int fd = must_open(path, O_WRONLY);
	long size = FAILING(write(fd, text, strlen(text)));

	close(fd);
	return size < 0 ? size : 0;
}

static bool is_shortage(long error)
{
	return struck && (error == -ENOMEM || error == -EFAULT);
}

static void starve_operation(struct stage *stage, const struct operation *op)
{
	struct state before = stage_state(stage);

	for (nth = 1, struck = true; struck; nth++) {
		struct state after;
		int error;

		if (op->prepare)
			op->prepare(stage);
		stage->call = failing_ioctl;
		error = op->run(stage);
		stage->call = NULL;
		after = stage_state(stage);
		context("%s, failure %d, result %d", op->name, nth, error);

		if (error == (op->flags & OP_CLONE ? -EKEYREJECTED : 0))
			EXPECT_EQ(!(op->flags & OP_CHANGES), state_equal(&before, &after));
		else if (error == -ENOMEM)
			EXPECT(struck && state_equal(&before, &after));
		else
			EXPECT(is_shortage(error) || (error == -ECOMM && op->flags & OP_CHANGES));
		stage_restore(stage, &after, &before);
	}
	EXPECT(nth > 2);
}

static void calls(struct stage *stage)
{
	for (const struct operation *op = NULL; (op = next_operation(stage, op));)
		starve_operation(stage, op);
}

TEST_WIRE(calls, w1)
TEST_WIRE(calls, i2c)
TEST_WIRE(calls, tag_serdev)
TEST_WIRE(calls, reader_serdev)
TEST_WIRE(calls, plain_air)

/* A key that is added again must stay as it was, or be replaced whole. */
TEST(adding_and_binding_keys)
{
	struct stage *stage = stage_new(WIRE_i2c);
	const char * const payloads[] = {
		authority_payload(), str("%s %s", stage->clause, made_up_bans(3)),
	};

	for (size_t i = 0; i < 2 * ARRAY_SIZE(payloads); i++) {
		const char *payload = payloads[i / 2];

		for (nth = 1, struck = true; struck; nth++) {
			const char *name = i % 2 ? "again" : str("new-%zu-%d", i, nth);
			key_serial_t old = key_add("again", "secret " OTHER_HEX);
			key_serial_t key = FAILING(key_add(name, payload));

			context("%.9s as %s, failure %d, result %d", payload, name, nth, key);
			EXPECT(key > 0 || is_shortage(key));
			EXPECT_EQ(key < 0 ? BAD_RESPONSE : i / 2 ? GENUINE : -EMEDIUMTYPE,
				  verdict(stage->chip, key < 0 ? old : key));
		}
	}

	for (nth = 1, struck = true; struck; nth++) {
		long error = failing_write(attr_path(stage->chip, "key"), "secret");

		context("binding, failure %d, result %ld", nth, error);
		EXPECT(!error || is_shortage(error));
		EXPECT_STR(error ? "ENOKEY" : "1", attr_get(stage->chip, "authentic"));
		EXPECT_OK(attr_put(stage->chip, "key", ""));
	}
}

static size_t count(const char *pattern)
{
	glob_t found;

	return glob(pattern, 0, NULL, &found) ? 0 : found.gl_pathc;
}

/* A probe gives a whole device or none. */
static void starve_probe(struct chip *chip, const char *driver, const char *device)
{
	size_t files = count(attr_path(chip, "*")) + count(attr_path(chip, "pages/*/*"));
	int failures = 0;

	EXPECT_OK(file_put(str("%s/unbind", driver), device));
	close(chip->fd);
	for (nth = 1, struck = true; struck; nth++) {
		long error = failing_write(str("%s/bind", driver), device);

		context("failure %d, result %ld", nth, error);
		failures += !!error;
		if (error) {
			EXPECT(struck && !count("/sys/class/deepcover/*"));
			continue;
		}

		chip->name = chip_find(chip);
		EXPECT(chip->name);
		EXPECT_EQ(files, count(attr_path(chip, "*")) + count(attr_path(chip, "pages/*/*")));
		EXPECT_STR(hex(sim_page(chip, 1), PAGE), attr_get(chip, "pages/1/data"));
		EXPECT_OK(file_put(str("%s/unbind", driver), device));
	}
	printf("# %d sites, of which %d stop the probe\n", nth - 2, failures);
	EXPECT(failures);
}

TEST(probe_on_i2c)
{
	struct chip *chip = chip_start(chip_new("max66242", ""));

	starve_probe(chip, "/sys/bus/i2c/drivers/max66242",
		     str("%s-0019", sim_get(chip, "bus_device") + strlen("i2c-")));
}

TEST(probe_on_spi)
{
	struct chip *reader = max66300_start("transport=spi time_percent=10");

	starve_probe(reader, "/sys/bus/spi/drivers/max66300", sim_get(reader, "bus_device"));
}

/* Any worker may get the work, so each is given the same failure. */
static void with_starved_workers(void (*action)(struct stage *stage), struct stage *stage)
{
	int counters[64], workers = 0;
	glob_t tasks;

	EXPECT_OK(glob("/proc/[0-9]*", 0, NULL, &tasks));
	for (size_t i = 0; i < tasks.gl_pathc; i++) {
		if (strncmp(file_get(str("%s/comm", tasks.gl_pathv[i])), "kworker/", 8) ||
		    strstr(file_get(str("%s/comm", tasks.gl_pathv[i])), "/R-"))
			continue;
		EXPECT(workers < (int)ARRAY_SIZE(counters));
		counters[workers] = open_counter(tasks.gl_pathv[i]);
		if (counters[workers] >= 0)
			arm(counters[workers++]);
	}

	action(stage);
	for (struck = false; workers--;)
		struck |= disarm(counters[workers]);
}

static void plug_tag_in(struct stage *stage)
{
	sim_set(stage->chip, "present", "1");
	EXPECT(max66300_scan(stage->reader, 0) >= 0);
}

/* Beyond the first few, a tag's sites are those of any registration. */
static void arrival(struct stage *stage)
{
	for (nth = 1; nth <= 8; nth++) {
		context("failure %d", nth);
		sim_set(stage->chip, "present", "0");
		EXPECT_EQ(0, max66300_scan(stage->reader, 0));
		with_starved_workers(plug_tag_in, stage);
		EXPECT(struck);
		stage_reopen(stage);
		EXPECT_OK(stage_read(stage));
	}
}

TEST_WIRE(arrival, tag_serdev)
TEST_WIRE(arrival, plain_air)

static const char *slave_name(struct stage *stage)
{
	const u8 *id = stage->chip->id;

	return str("%02x-%s", id[0], hex((u8 []){ id[6], id[5], id[4], id[3], id[2], id[1] }, 6));
}

static void attach_slave(struct stage *stage)
{
	EXPECT_OK(file_put(w1_path(stage->chip, "w1_master_add"), slave_name(stage)));
	sleep(1);
}

/* The driver tries again by itself. */
TEST(arrival_w1)
{
	struct stage *stage = stage_new(WIRE_w1);

	for (nth = 1; nth <= 8; nth++) {
		context("failure %d", nth);
		EXPECT_OK(file_put(w1_path(stage->chip, "w1_master_remove"), slave_name(stage)));
		with_starved_workers(attach_slave, stage);
		EXPECT(struck && chip_find(stage->chip));
		chip_wait(stage->chip);
		EXPECT_OK(stage_read(stage));
	}
}

/* The driver makes the new cartridge's device in a work item, and tries again by itself. */
static void notice_swap(struct stage *stage)
{
	EXPECT_STR("ESTALE", attr_get(stage->chip, "secret_locked"));
	sleep(3);
}

TEST(arrival_i2c)
{
	struct stage *stage = stage_new(WIRE_i2c);
	struct chip *chips[] = { stage->chip, stage_neighbour(stage, "present=0") };

	for (nth = 1; nth <= 4; nth++) {
		context("failure %d", nth);
		sim_set(stage->chip, "present", "0");
		sim_set(chips[nth % 2], "present", "1");
		with_starved_workers(notice_swap, stage);
		stage->chip = chips[nth % 2];
		EXPECT(struck && chip_find(stage->chip));
		chip_wait(stage->chip);
		EXPECT_OK(stage_read(stage));
	}
}
