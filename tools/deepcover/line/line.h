/* SPDX-License-Identifier: GPL-2.0-only */
/* A production line: the values for each chip, the log, and who has which row */
#ifndef DEEPCOVER_LINE_H
#define DEEPCOVER_LINE_H

#include <stdio.h>

#include "../provision/manifest.h"
#include "sheet.h"

#define RECORD_VERSION	1
#define NO_ROW		SIZE_MAX
#define DATE_SIZE	sizeof("2026-12-20")

/* What the manifest does with a value. One that only read-protected pages get is hidden. */
enum use {
	USE_NONE,
	USE_HIDDEN,
	USE_SHOWN,
};

/**
 * struct units - where the values come from
 * @manifest: has the templates, and gets each chip's data
 * @set: those of --set
 * @sheet: that of --units; it has no rows without the option
 * @uses: for each of its columns
 * @keys: the columns by which a row is known, whatever its place in the file
 * @loose: the key is one column, and compared without case and leading zeros
 * @index: a hash table of row numbers plus one, by key
 * @mask: its size less one
 * @dated: the manifest has {date}, and --set does not give it
 */
struct units {
	struct manifest *manifest;
	struct values set;
	struct sheet sheet;
	enum use uses[SHEET_COLUMNS_MAX];
	bool keys[SHEET_COLUMNS_MAX];
	bool loose;
	uint32_t *index;
	size_t mask;
	bool dated;
};

/**
 * struct unit - the values of one chip
 * @values: all of them
 * @line: of its row in the file, or 0
 * @logged: what the log had for it, or NULL
 * @date: today's
 * @claimed: the log has a claim of this run
 */
struct unit {
	struct values values;
	size_t line;
	json_object *logged;
	char date[DATE_SIZE];
	bool claimed;
};

/* units.c. Call the freeing functions even after a failure. */

int units_open(struct units *units, struct manifest *manifest, const struct args *args);
int units_take_sheet(struct units *units, struct dcl_input *in);
void units_free(struct units *units);
int unit_fill(struct unit *unit, const struct units *units, const char *id, size_t row);
void unit_put(const struct unit *unit, const struct units *units, json_object *record);
void unit_free(struct unit *unit);

/* units_key.c */

int units_choose_key(struct units *units);
size_t units_find(const struct units *units, const char *const *cells);

/* log.c */

/**
 * struct log - a file with a line of JSON for each event
 * @path: its name, or NULL if there is none
 * @fd: open for appending, unless it is only read
 * @regular: it is a file that can be read back
 * @offset: how far it has been read
 * @line: the lines that ended before there
 */
struct log {
	const char *path;
	int fd;
	bool regular;
	off_t offset;
	size_t line;
};

int log_open(struct log *log, const char *path);
int log_lock(const struct log *log);
void log_unlock(const struct log *log);
int log_append(const struct log *log, json_object *record);
int log_read(struct log *log, FILE *file, int (*take)(void *context, json_object *record),
	     void *context);
int log_read_on(struct log *log, int (*take)(void *context, json_object *record), void *context);
void log_close(struct log *log);
const char *record_text(json_object *record, const char *key);
bool record_flag(json_object *record, const char *key);

/* ledger.c */

/**
 * struct ledger - what the log says has been given out
 * @units: the rows
 * @log: the only record of it
 * @chips: a &struct holder for each ID
 * @takers: for each row, how many chips have it
 * @next: no row before this one is free
 * @left: the free rows
 * @conflicts: the chips whose row has other values now than they got
 */
struct ledger {
	const struct units *units;
	struct log *log;
	struct lh_table *chips;
	uint32_t *takers;
	size_t next;
	size_t left;
	size_t conflicts;
};

/* From ledger_claim(), after it has said why: this chip gets no values, but the next may. */
#define LEDGER_REFUSED	(-1)

int ledger_open(struct ledger *ledger, const struct units *units, struct log *log);
int ledger_update(struct ledger *ledger);
int ledger_claim(struct ledger *ledger, struct unit *unit, const char *id, json_object *claim);
void ledger_free(struct ledger *ledger);

/* hook.c */

int hook_check(const char *program);
int hook_run(const char *program, json_object *record);

#endif
