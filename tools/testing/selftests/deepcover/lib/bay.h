/* SPDX-License-Identifier: GPL-2.0-only */
/* A bay on each kind of bus, and cartridges to put in it */
#ifndef DEEPCOVER_TEST_BAY_H
#define DEEPCOVER_TEST_BAY_H

#include "stage.h"

#define BAY_DRIVER	"/sys/bus/platform/drivers/deepcover-bay"
#define BATTERY		"/sys/class/power_supply/deepcover-battery"

enum bay_bus { BAY_w1, BAY_i2c, BAY_tag };

#define BAY_CASE(name, body, bus)					\
	static void test_##name(void);					\
	TEST(name)							\
	{								\
		body(bay_prepare(bus, ""));				\
	}

/* One body, which is given a bay_prepare(), and a case for each of two buses or of all */
#define BAY_TEST_ON(name, first, second)				\
	static void case_##name(struct bay *bay);			\
	BAY_CASE(name##_##first, case_##name, BAY_##first)		\
	BAY_CASE(name##_##second, case_##name, BAY_##second)		\
	static void case_##name(struct bay *bay)

#define BAY_TEST(name)							\
	static void case_##name(struct bay *bay);			\
	BAY_CASE(name##_tag, case_##name, BAY_tag)			\
	BAY_TEST_ON(name, w1, i2c)

struct bay {
	enum bay_bus bus;
	const char *name;
	struct chip *chip;	/* a genuine cartridge, which keeps a wired bus in being */
	struct chip *reader;	/* or NULL */
	struct chip *board;	/* the simulator's item for a firmware node, or NULL */
	key_serial_t key;
	int state_fd, uevent_fd;
};

enum cartridge {
	CARTRIDGE_GENUINE,
	CARTRIDGE_CLONE,	/* the memory of the bay's own, with another ID and key */
	CARTRIDGE_COPY,		/* its ID and public key too; only the secret differs */
};

/* The bus, with its cartridge pulled, and no bay yet. @settings are the cartridge's. */
struct bay *bay_prepare(enum bay_bus bus, const char *settings);
/* What new_bay calls the bus */
const char *bay_bus_name(struct bay *bay);
/* Makes the bay through new_bay, with no key. */
void bay_add(struct bay *bay);
/* The same from a firmware node; @settings are those of the simulator's "bay". */
void bay_add_board(struct bay *bay, const char *settings);
/* Opens a bay that has come into being by other means. */
void bay_open(struct bay *bay);
void bay_delete(struct bay *bay);
/* The payload that genuine cartridges pass, and one that none does */
const char *bay_payload(struct bay *bay, bool right);
/* Binds a new key, which becomes the bay's @key. */
void bay_bind(struct bay *bay, const char *name, const char *payload);
/* Adds the bay unless it is there, binds "acme", and plugs the cartridge in until it is genuine. */
void bay_start(struct bay *bay);

/* One more for the bay, live but pulled */
struct chip *cartridge_new(struct bay *bay, enum cartridge kind, const char *settings);
void plug(struct chip *chip);
void pull(struct chip *chip);
/* Makes a chip answer wrongly from now on, without a loss of power. */
void spoil(struct bay *bay, struct chip *chip);

const char *bay_path(struct bay *bay, const char *file);
const char *bay_get(struct bay *bay, const char *file);
int bay_put(struct bay *bay, const char *file, const char *line);
long bay_number(struct bay *bay, const char *file);
/* The state, until the next call */
const char *bay_state(struct bay *bay);
bool bay_is(struct bay *bay, const char *state);
/* Whether poll() reports a change since the state was last read, before now_ms() is @until */
bool bay_changes(struct bay *bay, double until);
/* Waits for less than the default time between rechecks, so that no recheck can stand in. */
#define AWAIT(bay, state, reason)	bay_await(HERE, bay, state, reason)
void bay_await(const char *where, struct bay *bay, const char *state, const char *reason);
/* The state is this, and poll() stays silent for that long. */
#define EXPECT_STAYS(bay, state, ms)	bay_stays(HERE, bay, state, ms)
void bay_stays(const char *where, struct bay *bay, const char *state, double ms);
/* Opens the device that the bay's "chip" leads to as that of @chip. */
struct chip *bay_device(struct bay *bay, struct chip *chip);

/* Starts listening, or forgets what has been heard. */
void uevents_listen(struct bay *bay);
/* The values of @variable in the change events since then that have the line @with */
const char *uevents(struct bay *bay, const char *with, const char *variable);
/* The same for the bay's own, as "STATE STATE ..." */
const char *bay_uevents(struct bay *bay);

double now_ms(void);

#endif
