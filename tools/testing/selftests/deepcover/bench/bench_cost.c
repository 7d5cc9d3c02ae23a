// SPDX-License-Identifier: GPL-2.0-only
/* CPU time and memory, which mean something only on a kernel without sanitizers */
#include <glob.h>
#include <time.h>

#include "../lib/ds28e39.h"

#define SECRET	"0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef"
#define ROUNDS	20

static double cpu_ms(void)
{
	struct timespec time;

	clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
	return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

/* The chip replays its answer, so that the simulator's signing is left out. */
static double cpu_per_call(struct chip *chip)
{
	struct deepcover_auth auth = { .flags = DEEPCOVER_AUTH_CHALLENGE };
	double start;

	EXPECT_OK(CALL(chip, AUTH, &auth));
	sim_set(chip, "replay", hex(auth.response, auth.response_length));

	start = cpu_ms();
	for (int i = 0; i < ROUNDS; i++)
		EXPECT_OK(CALL(chip, AUTH, &auth));
	return (cpu_ms() - start) / ROUNDS;
}

TEST(cpu)
{
	struct chip *chip = chip_start(chip_new("max66242", "secret=" SECRET));

	key_bind(chip, "secret", "secret " SECRET);
	printf("| MAX66242, CPU per repeat authentication: %.2f ms\n", cpu_per_call(chip));
	printf("| DS28E39, CPU per repeat authentication: %.2f ms\n",
	       cpu_per_call(ds28e39_genuine("")));
}

/* Bytes in slab objects that are in use */
static long slab_bytes(void)
{
	long total = 0, count, size;
	char line[256];
	glob_t caches;
	FILE *table;

	/* Let RCU free what it holds, and empty the lists that count as in use. */
	EXPECT_OK(file_put("/proc/sys/vm/drop_caches", "2"));
	sleep(1);
	EXPECT_OK(glob("/sys/kernel/slab/[!:]*/shrink", 0, NULL, &caches));
	for (size_t i = 0; i < caches.gl_pathc; i++)
		file_put(caches.gl_pathv[i], "1");

	table = fopen("/proc/slabinfo", "r");
	EXPECT(table);
	while (fgets(line, sizeof(line), table))
		if (!strstr(line, "dentry") && !strstr(line, "inode_cache") &&
		    sscanf(line, "%*s %ld %*d %ld", &count, &size) == 2)
			total += count * size;
	fclose(table);
	return total;
}

/* What goes when the driver lets go of the chips, which stay on their buses */
static void weigh(const char *type, const char *settings)
{
	static const int counts[] = { 10, 100 };
	struct chip *chips[100];
	int made = 0;

	for (size_t i = 0; i < ARRAY_SIZE(counts); i++) {
		const char *modprobe = file_get("/proc/sys/kernel/modprobe");
		long with, without;
		int steps = 0;

		for (; made < counts[i]; made++) {
			chips[made] = chip_new(type, settings);
			sim_set(chips[made], "live", "1");
		}
		while (!exists(str("/sys/class/deepcover/deepcover%d/id", made - 1)))
			keep_waiting(&steps, "the devices");

		/* A search while a slave driver comes or goes upsets the w1 core. */
		for (int chip = 0; chip < made; chip++)
			file_put(w1_path(chips[chip], "w1_master_search"), "0");

		with = slab_bytes();
		EXPECT_OK(file_put("/proc/sys/kernel/modprobe", ""));
		EXPECT_OK(run(str("rmmod deepcover_%s", type)));
		without = slab_bytes();
		EXPECT_OK(run(str("modprobe deepcover_%s", type)));
		sleep(1);
		EXPECT_OK(file_put("/proc/sys/kernel/modprobe", modprobe));

		printf("| %s, memory per device with %d devices: %.1f KiB\n", type, made,
		       (with - without) / 1024.0 / made);
	}
}

TEST(max66242_memory)
{
	weigh("max66242", "");
}

TEST(ds28e39_memory)
{
	weigh("ds28e39", "awake=1 private_key=" SECRET);
}
