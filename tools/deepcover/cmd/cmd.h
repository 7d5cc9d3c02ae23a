/* SPDX-License-Identifier: GPL-2.0-only */
/* What a command is, and those that have a file each in this folder */
#ifndef DEEPCOVER_CMD_H
#define DEEPCOVER_CMD_H

#include "../text/text.h"

/**
 * struct command - an entry of the command table
 * @name: one word, or two as in "key add"
 * @usage: what follows the name
 * @summary: one line for the list of commands
 * @help: the rest of "--help" and of the manual's entry, or NULL; see reference.awk
 * @min_args: the fewest words that it takes
 * @max_args: the most
 * @options: OPT() of each option that it takes, besides --json and --help
 * @run: returns the exit status
 * @run_device: in place of @run, if the first word is a DEVICE to open
 * @write_options: with any of these OPT() it is opened for writing
 * @writes: it is always opened for writing
 */
struct command {
	const char *name;
	const char *usage;
	const char *summary;
	const char *help;
	int min_args;
	int max_args;
	uint64_t options;
	int (*run)(const struct args *args);
	int (*run_device)(const struct args *args, const struct deepcover_device *dev);
	uint64_t write_options;
	bool writes;
};

extern const struct command cmd_attach;
extern const struct command cmd_auth;
extern const struct command cmd_counter;
extern const struct command cmd_disable;
extern const struct command cmd_dump;
extern const struct command cmd_info;
extern const struct command cmd_key_add;
extern const struct command cmd_key_certify;
extern const struct command cmd_key_list;
extern const struct command cmd_key_public;
extern const struct command cmd_key_remove;
extern const struct command cmd_key_show;
extern const struct command cmd_keygen;
extern const struct command cmd_list;
extern const struct command cmd_monitor;
extern const struct command cmd_protect;
extern const struct command cmd_provision;
extern const struct command cmd_random;
extern const struct command cmd_read;
extern const struct command cmd_report;
extern const struct command cmd_scan;
extern const struct command cmd_secret;
extern const struct command cmd_setting;
extern const struct command cmd_uses;
extern const struct command cmd_verify;
extern const struct command cmd_write;

/* watch.c */

/* From a handler: the event does not count towards --limit. */
#define WATCH_IGNORED		(-1)

#define WATCH_ARRIVALS		(DEEPCOVER_WATCH_DEVICES | DEEPCOVER_WATCH_RESEATS)

bool event_is(const struct deepcover_event *event, const char *type);
int watch_events(const struct args *args, uint32_t flags,
		 int (*handle)(void *context, const struct deepcover_event *event), void *context);

#endif
