// SPDX-License-Identifier: GPL-2.0-only
/* Removal, and other callers, while calls are under way */
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/wait.h>

#include "../lib/ds28e39.h"
#include "../lib/process.h"

/* One call on an open file: 0 or a negative errno */
typedef int (*operation)(int fd);

static int authenticate(int fd)
{
	struct deepcover_auth auth = {};

	return sys(ioctl(fd, DEEPCOVER_IOC_AUTH, &auth));
}

static int write_page(int fd)
{
	u8 data[PAGE];

	randomize(data, PAGE);
	return page_write(&(struct chip){ .fd = fd }, 2, data);
}

static int read_file(int fd)
{
	char bytes[64];
	long size = sys(pread(fd, bytes, sizeof(bytes), 0));

	return size < 0 ? size : 0;
}

static int read_verdict(int fd)
{
	char text[8] = {};
	long size = sys(pread(fd, text, sizeof(text) - 1, 0));

	if (size < 0)
		return size;
	EXPECT_STR("1\n", text);
	return 0;
}

static int read_hwrng(int fd)
{
	char bytes[64];
	long size = sys(read(fd, bytes, sizeof(bytes)));

	if (size < 0)
		return size;
	/* A machine's own generator takes over when the chip has gone. */
	return strstr(file_get(HWRNG_CURRENT), "deepcover") ? 0 : -ENODEV;
}

static int bind_key(int fd)
{
	long size = sys(pwrite(fd, "acme\n", 5, 0));

	/* It never sleeps, and virtual time passes only while everyone does. */
	usleep(10000);
	return size < 0 ? size : 0;
}

static int await_hangup(int fd)
{
	struct pollfd poller = { .fd = fd };

	/* Not poll()'s own timeout, which looks once more and would hide a missing wake-up. */
	alarm(100);
	EXPECT_EQ(1, sys(poll(&poller, 1, -1)));
	alarm(0);
	EXPECT(poller.revents & POLLHUP);
	return authenticate(fd);
}

/* Repeats the call until the device has gone. The chip may go a moment earlier. */
static pid_t start_worker(const char *path, int flags, operation call, atomic_int *started)
{
	pid_t pid = spawn();
	int fd, error;

	if (pid)
		return pid;
	fd = must_open(path, flags);
	++*started;
	while ((error = call(fd)) != -ENODEV) {
		context("%s: %s", path, strerror(-error));
		EXPECT(!error || error == -ETIMEDOUT || error == -ENOLINK || error == -EBADMSG ||
		       error == -ECOMM);
	}
	EXPECT_EQ(-ENODEV, call(fd));
	exit(EXIT_SUCCESS);
}

static void remove_under_load(void (*take_away)(struct chip *chip))
{
	struct chip *chip = ds28e39_genuine("");
	const struct {
		const char *path;
		int flags;
		operation call;
	} jobs[] = {
		{ node_path(chip), O_RDONLY, await_hangup },
		{ node_path(chip), O_RDONLY, authenticate },
		{ node_path(chip), O_RDWR, write_page },
		{ attr_path(chip, "authentic"), O_RDONLY, read_verdict },
		{ attr_path(chip, "pages/3/data"), O_RDONLY, read_file },
		{ attr_path(chip, "key"), O_WRONLY, bind_key },
		{ nvmem_path(chip), O_RDONLY, read_file },
		{ "/dev/hwrng", O_RDONLY, read_hwrng },
	};
	atomic_int *started = shared_memory(sizeof(atomic_int));
	pid_t workers[ARRAY_SIZE(jobs)];
	int steps = 0;
	u8 delay;

	select_hwrng(chip);
	for (size_t i = 0; i < ARRAY_SIZE(jobs); i++)
		workers[i] = start_worker(jobs[i].path, jobs[i].flags, jobs[i].call, started);
	while (*started < (int)ARRAY_SIZE(jobs) || sim_number(chip, "other_commands") < 6)
		keep_waiting(&steps, "the workers");
	randomize(&delay, 1);
	usleep(delay * 1000);

	take_away(chip);
	for (size_t i = 0; i < ARRAY_SIZE(jobs); i++)
		EXPECT_OK(reap(workers[i]));
	EXPECT_EQ(-ENODEV, await_hangup(chip->fd));
	EXPECT(!exists(node_path(chip)) && !exists(nvmem_path(chip)));
}

static void remove_bus(struct chip *chip)
{
	sim_set(chip, "live", "0");
}

TEST(bus_removed)
{
	remove_under_load(remove_bus);
}

static void unplug(struct chip *chip)
{
	int steps = 0;

	sim_set(chip, "present", "0");
	while (exists(node_path(chip))) {
		w1_search(chip);
		keep_waiting(&steps, "the master to forget the chip");
	}
}

TEST(chip_unplugged)
{
	remove_under_load(unplug);
}

static void load_modules(void)
{
	run("modprobe -a deepcover-ds28e39 deepcover-sim");
}

static void unload_driver(struct chip *chip)
{
	/* The w1 core attaches a slave twice if it searches just as a driver comes or goes. */
	EXPECT_OK(file_put(w1_path(chip, "w1_master_search"), "0"));
	atexit(load_modules);
	EXPECT_OK(run("rmmod deepcover_ds28e39"));
	EXPECT(!chip_find(chip));
}

TEST(driver_unloaded)
{
	remove_under_load(unload_driver);
}

static void unload_simulator(struct chip *chip)
{
	atexit(load_modules);
	EXPECT_OK(sys(rmdir(chip->sim)));
	EXPECT_OK(run("rmmod deepcover_sim"));
}

TEST(bus_master_unloaded)
{
	remove_under_load(unload_simulator);
}

TEST(one_of_many_takes_each_count)
{
	struct chip *chip = ds28e39_add("counter=3");
	atomic_int *taken = shared_memory(sizeof(atomic_int));
	pid_t workers[3];

	for (size_t i = 0; i < ARRAY_SIZE(workers); i++) {
		workers[i] = spawn();
		if (workers[i])
			continue;
		for (int value = 3; value > 1; value--) {
			int error = decrement(chip, value);

			EXPECT(!error || error == -ESTALE);
			*taken += !error;
		}
		exit(EXIT_SUCCESS);
	}
	for (size_t i = 0; i < ARRAY_SIZE(workers); i++)
		EXPECT_OK(reap(workers[i]));
	EXPECT_EQ(2, *taken);
	EXPECT_EQ(1, sim_number(chip, "counter"));
}

TEST(a_waiter_can_be_killed)
{
	struct chip *chip = ds28e39_genuine("");
	pid_t holder, waiter;
	int steps = 0;

	set_wait_percent("600");
	holder = spawn();
	if (!holder)
		exit(!!authenticate(chip->fd));
	while (!sim_number(chip, "other_commands"))
		keep_waiting(&steps, "the first call to start");
	waiter = spawn();
	if (!waiter)
		exit(!!write_page(chip->fd));
	while (!strstr(file_get(str("/proc/%d/stat", waiter)), ") D "))
		keep_waiting(&steps, "the second call to wait");

	EXPECT_OK(sys(kill(waiter, SIGKILL)));
	EXPECT_EQ(SIGKILL, WTERMSIG(reap(waiter)));
	EXPECT_EQ(0, sys(waitpid(holder, NULL, WNOHANG)));
	EXPECT_OK(reap(holder));
	EXPECT_EQ(0, sim_number(chip, "eeprom_writes"));
}
