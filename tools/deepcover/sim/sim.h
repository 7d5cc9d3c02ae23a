/* SPDX-License-Identifier: GPL-2.0-only */
/* Simulated chips, which are items in configfs */
#ifndef DEEPCOVER_SIM_H
#define DEEPCOVER_SIM_H

#include "../cmd/cmd.h"

#define SIM_DIR		"/sys/kernel/config/deepcover-sim"
#define READER_TYPE	"max66300"
#define NAME_SIZE	32
#define PATH_SIZE	256

/* @bus is the name that chips share, @bus_device is empty unless the chip is live. */
struct item {
	char dir[PATH_SIZE];
	char type[NAME_SIZE], name[NAME_SIZE], bus[NAME_SIZE], bus_device[NAME_SIZE];
	/* Empty but on 1-Wire, where the buses of a bridge share a name */
	char master[NAME_SIZE], channel[NAME_SIZE];
	char id[HEX_SIZE(DEEPCOVER_ID_SIZE)];
	/* For a tag, the name of the reader in whose field it lies */
	char reader[NAME_SIZE];
	bool present;
};

bool reads_as(const char *dir, const char *name, const char *expected);
bool is_plain_name(const char *name);
int lock_simulator(void);
bool item_load(struct item *item);
int item_search(bool (*match)(const struct item *item, const void *key), const void *key,
		struct item *found);
bool is_live_beside(const struct item *item, const void *other);
bool device_search(bool (*match)(const struct item *item, const void *device),
		   const struct item *item, struct deepcover_entry *found);
bool reader_device(const struct item *tag, struct deepcover_entry *found);
bool is_field_device(const struct item *item, const void *device);
bool is_device(const struct item *item, const void *device);
bool item_device(const struct item *item, struct deepcover_entry *found);
int item_find(const char *name, struct item *item);
int item_make(struct item *item, const char *type);

extern const struct command cmd_sim_add, cmd_sim_set, cmd_sim_get, cmd_sim_remove;

#endif
