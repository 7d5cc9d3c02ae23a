// SPDX-License-Identifier: GPL-2.0-only
/*
 * A bay, its bus, its consumer or a module goes, at BAY_MOMENTS moments of a chip's
 * arrival. The kernel's checkers judge the removal, and these cases what comes after.
 */
#include <glob.h>

#include "../lib/bay.h"

#define BATTERY_MODULE	"deepcover-example-battery"

/* Calls @remove, which also brings back what it took, ever later after a plug. */
static void at_each_moment(struct bay *bay, void (*remove)(struct bay *bay))
{
	static const int span_us[] = { [BAY_w1] = 500000, [BAY_i2c] = 12000, [BAY_tag] = 150000 };
	int moments = variable("BAY_MOMENTS", 4);

	for (int i = 0; i < moments; i++) {
		int delay = span_us[bay->bus] * i / moments;

		context("%d us into the check", delay);
		bay_start(bay);
		pull(bay->chip);
		AWAIT(bay, "empty", "");
		plug(bay->chip);
		EXPECT(bay_changes(bay, now_ms() + 10000));
		usleep(delay);
		remove(bay);
	}

	context("at rest");
	bay_start(bay);
	bay_device(bay, bay->chip);
	sleep(1);
	remove(bay);
	bay_start(bay);
}

BAY_TEST(the_bay)
{
	at_each_moment(bay, bay_delete);
}

static const char *all_wires(struct bay *bay)
{
	return str("detect=irq battery=1 supply=%d pullup_pin=%d", !bay->reader,
		   bay->bus == BAY_w1);
}

/* The simulator takes the bay away from under its battery. */
static void remove_board(struct bay *bay)
{
	bay_delete(bay);
	EXPECT(!exists(BATTERY));
	bay_add_board(bay, all_wires(bay));
}

BAY_TEST(the_firmware_node)
{
	bay_add_board(bay, all_wires(bay));
	at_each_moment(bay, remove_board);
}

/* The bay needs no help, not even its key again. */
static void expect_return(struct bay *bay)
{
	AWAIT(bay, "genuine", "");
	if (bay->board)
		EXPECT_STR("1", file_get(BATTERY "/authentic"));
}

static void remove_bus(struct bay *bay)
{
	struct chip *owner = bay->reader ?: bay->chip;

	sim_set(owner, "live", "0");
	AWAIT(bay, "unproved", "no_bus");
	EXPECT(!exists(bay_path(bay, "chip")));

	sim_set(owner, "live", "1");
	expect_return(bay);
}

BAY_TEST(the_bus)
{
	if (bay->reader)
		close(bay->reader->fd);
	at_each_moment(bay, remove_bus);
}

BAY_TEST(the_bus_of_a_firmware_node)
{
	bay_add_board(bay, all_wires(bay));
	at_each_moment(bay, remove_bus);
}

static void reload_consumer(struct bay *bay)
{
	EXPECT_OK(run("rmmod " BATTERY_MODULE " && modprobe " BATTERY_MODULE));
	expect_return(bay);
}

TEST(the_consumer)
{
	struct bay *bay = bay_prepare(BAY_w1, "");

	bay_add_board(bay, "battery=1");
	at_each_moment(bay, reload_consumer);
}

static const char *module;

/* Unloads the module with all that depends on it, and returns their names. */
static const char *unload(const char *name)
{
	const char *names = name;
	glob_t holders;

	while (!glob(str("/sys/module/%s/holders/*", name), 0, NULL, &holders))
		names = str("%s %s", names, unload(basename(holders.gl_pathv[0])));
	EXPECT_OK(run(str("rmmod %s", name)));
	return names;
}

static void reload_module(struct bay *bay)
{
	const char *names;
	bool has_bay;

	/* An open device holds the core. */
	if (!strcmp(module, "deepcover") && !close(bay->chip->fd))
		bay->chip->fd = -1;
	names = unload(module);
	has_bay = exists(bay_path(bay, ""));
	EXPECT(!bay_is(bay, "genuine"));
	EXPECT_OK(run(str("modprobe -a %s", names)));
	if (has_bay)
		expect_return(bay);
}

/* The reader is on SPI, since a simulated UART has no firmware node to match again. */
static void reload_at_each_moment(enum bay_bus bus, const char *name)
{
	struct bay *bay;

	max66300_on_spi = true;
	bay = bay_prepare(bus, "");
	if (bay->reader)
		close(bay->reader->fd);

	/* The w1 core attaches a slave twice if it searches just as a driver comes or goes. */
	if (bus == BAY_w1)
		EXPECT_OK(file_put(w1_path(bay->chip, "w1_master_search"), "0"));
	module = name;
	at_each_moment(bay, reload_module);
}

#define TEST_MODULE(bus, name)						\
	static void test_##name##_##bus(void);				\
	TEST(name##_##bus)						\
	{								\
		reload_at_each_moment(BAY_##bus, #name);		\
	}

TEST_MODULE(w1, deepcover_ds28e39)
TEST_MODULE(w1, deepcover)
TEST_MODULE(i2c, deepcover_max66242)
TEST_MODULE(i2c, deepcover_max6624x)
TEST_MODULE(tag, deepcover_max6624x)
TEST_MODULE(tag, deepcover_max66300_spi)
TEST_MODULE(tag, deepcover_max66300)
