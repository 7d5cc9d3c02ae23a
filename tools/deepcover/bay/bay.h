/* SPDX-License-Identifier: GPL-2.0-only */
/* The commands for bays, and the files that set them up at boot */
#ifndef DEEPCOVER_BAY_H
#define DEEPCOVER_BAY_H

#include "../cmd/cmd.h"

/* What a file in /etc/deepcover/bays says. A string may be NULL, and an interval -1. */
struct bay_file {
	struct dcl_input text;
	const char *bus;
	const char *key;
	uint32_t address;
	int poll_ms;
	int recheck_ms;
	bool sealed;
};

/* file.c. The caller frees @file->text even if this fails. */
int bay_file_read(struct bay_file *file, const char *path);

/* cmd.c */
json_object *bay_json(const struct deepcover_bay_status *status);

/* boot.c */
void boot_lock(void);
void bay_load_module(void);

extern const struct command cmd_bay_add, cmd_bay_key, cmd_bay_list, cmd_bay_load, cmd_bay_remove;
extern const struct command cmd_bay_seal, cmd_bay_wait, cmd_bay_watch, cmd_key_load;

#endif
