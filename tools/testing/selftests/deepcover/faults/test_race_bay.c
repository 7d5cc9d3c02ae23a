// SPDX-License-Identifier: GPL-2.0-only
/*
 * Bays on all three buses, while separate processes swap the cartridges, change the key,
 * call the chips, read the files, and remove the bays, the buses and the drivers.
 */
#include <stdatomic.h>

#include "../lib/bay.h"
#include "../lib/process.h"

#define SECONDS		20
#define BAYS		4

/* The last has a firmware node, a battery and every wire. */
static struct bay *bays[BAYS];
static struct chip *copies[BAYS];
static struct {
	atomic_bool over;
	atomic_int genuine, rejected, verdicts, removals;
} *shared;

static void pause_up_to(int ms)
{
	usleep(1000 + rand() % (ms * 1000));
}

static void swap_cartridges(int i)
{
	struct chip *chip = rand() % 3 ? bays[i]->chip : copies[i];

	plug(chip);
	pause_up_to(2500);
	pull(chip);
	pause_up_to(200);
}

static void change_key(int i)
{
	const char *name = str("key%d", i);

	key_add(name, bay_payload(bays[i], rand() % 8));
	bay_put(bays[i], "key", name);
	bay_put(bays[i], "recheck_interval_ms", rand() % 2 ? "0" : "1000");
	pause_up_to(2000);
}

static void use_bay(int i)
{
	static const char * const files[] = { "reason", "id", "key", "bus", "uevent" };
	const char *state = bay_get(bays[i], "state");

	shared->genuine += !strcmp(state, "genuine");
	shared->rejected += !strcmp(state, "rejected");
	close(open(bay_path(bays[i], "chip"), O_RDONLY));
	if (rand() % 4 == 0)
		shared->verdicts += *bay_get(bays[i], "chip/authentic") != 'E';
	if (exists(bay_path(bays[i], "")))
		bay_get(bays[i], files[rand() % ARRAY_SIZE(files)]);
	if (bays[i]->board)
		file_get(rand() % 2 ? BATTERY "/model_name" : BATTERY "/authentic");
	pause_up_to(150);
}

/* Its bus may be away just now, or have another number. */
static void try_to_add(struct bay *bay)
{
	const char *bus = bay->reader ? chip_find(bay->reader) : bay_bus_name(bay);

	if (bay->board)
		file_put(str("%s/live", bay->board->sim), "1");
	else if (bus)
		file_put(BAY_DRIVER "/new_bay", str("%s %s", bay->name, bus));
}

static void remove_bay(struct bay *bay)
{
	if (bay->board)
		sim_set(bay->board, "live", "0");
	else
		file_put(BAY_DRIVER "/delete_bay", bay->name);
}

static void renew_bay(int i)
{
	pause_up_to(8000);
	remove_bay(bays[i]);
	try_to_add(bays[i]);
	shared->removals++;
}

static void renew_bus(int i)
{
	struct chip *owner = bays[i]->reader ?: bays[i]->chip;

	if (!bays[i]->reader)
		sim_set(copies[i], "live", "0");
	sim_set(owner, "live", "0");
	pause_up_to(300);
	sim_set(owner, "live", "1");

	/* A twin may join only while it is pulled. */
	while (!bays[i]->reader && file_put(str("%s/live", copies[i]->sim), "1"))
		pull(copies[i]);
}

static void reload(const char *module)
{
	/* The w1 core attaches a slave twice if it searches just as a driver comes or goes. */
	for (int i = 0; i < BAYS; i++) {
		if (bays[i]->bus == BAY_w1)
			EXPECT_OK(file_put(w1_path(bays[i]->chip, "w1_master_search"), "0"));
	}
	usleep(200000);
	context("%s", module);
	EXPECT_OK(run(str("rmmod %s && modprobe %s", module, module)));
}

static pid_t start(void (*job)(int i), int i)
{
	pid_t pid = spawn();

	if (pid)
		return pid;
	srand(getpid());
	while (!shared->over)
		job(i);
	exit(EXIT_SUCCESS);
}

/* After all that, the bay still tells a cartridge from its copy. */
static void check_bay(int i)
{
	struct bay *bay = bays[i];

	context("bay %d", i);
	if (bay->reader)
		chip_wait(bay->reader);
	if (!exists(bay_path(bay, "")) || !bay->board) {
		remove_bay(bay);
		try_to_add(bay);
	}
	bay_open(bay);
	bay_start(bay);
	pull(bay->chip);
	plug(copies[i]);
	AWAIT(bay, "rejected", "bad_response");
	EXPECT_EQ(0, sim_number(bay->chip, "eeprom_writes"));
	EXPECT_EQ(0, sim_number(copies[i], "eeprom_writes"));
}

TEST(bays_under_fire)
{
	static void (* const jobs[])(int i) = { swap_cartridges, change_key, use_bay, renew_bay };
	static const char * const modules[] = {
		"deepcover_ds28e39", "deepcover_max66242", "deepcover_max66300_spi",
		"deepcover_example_battery",
	};
	pid_t workers[BAYS * ARRAY_SIZE(jobs)];
	double end;

	shared = shared_memory(sizeof(*shared));
	max66300_on_spi = true;
	for (int i = 0; i < BAYS; i++) {
		bays[i] = bay_prepare(i < BAYS - 1 ? i : BAY_i2c, "");
		copies[i] = cartridge_new(bays[i], CARTRIDGE_COPY, "");
		if (i == BAYS - 1)
			bay_add_board(bays[i], "detect=irq supply=1 battery=1");
		bay_start(bays[i]);
		pull(bays[i]->chip);
	}
	for (size_t i = 0; i < ARRAY_SIZE(workers); i++)
		workers[i] = start(jobs[i / BAYS], i % BAYS);

	end = now_ms() + 1000 * SECONDS;
	for (unsigned int turn = 0; turn < BAYS || now_ms() < end; turn++) {
		pause_up_to(3000);
		renew_bus(turn % BAYS);
		pause_up_to(3000);
		reload(modules[turn % ARRAY_SIZE(modules)]);
	}

	shared->over = true;
	context("the workers");
	for (size_t i = 0; i < ARRAY_SIZE(workers); i++)
		EXPECT_OK(reap(workers[i]));
	printf("# genuine %d times and rejected %d; %d verdicts; %d bays removed\n",
	       shared->genuine, shared->rejected, shared->verdicts, shared->removals);
	EXPECT(shared->genuine && shared->rejected && shared->verdicts && shared->removals);
	for (int i = 0; i < BAYS; i++)
		check_bay(i);
}
