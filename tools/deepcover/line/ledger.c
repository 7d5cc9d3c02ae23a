// SPDX-License-Identifier: GPL-2.0-only
/*
 * Which chip has which row, and which date. A station locks the log, reads what is new in
 * it, and appends a claim before it touches the chip. It learns of its own claims as it
 * does of others', by reading them, so a restart cannot come to another view.
 */
#include <stdlib.h>
#include <string.h>

#include "line.h"

/**
 * struct holder - a chip that has been given values
 * @id: its ID
 * @values: those, in JSON
 * @row: NO_ROW if it has none, or the file has it no more
 * @line: where the row was
 * @holds: its records, without those of the runs that claimed and then wrote nothing
 * @conflict: the row has other values now
 */
struct holder {
	char *id;
	char *values;
	size_t row;
	size_t line;
	size_t holds;
	bool conflict;
};

static void free_holder(struct lh_entry *entry)
{
	struct holder *holder = lh_entry_v(entry);

	free(holder->id);
	free(holder->values);
	free(holder);
}

static struct holder *find_holder(const struct ledger *ledger, const char *id)
{
	void *holder = NULL;

	lh_table_lookup_ex(ledger->chips, id, &holder);
	return holder;
}

/* A column that was renamed must not make its rows new. */
static size_t find_by_any_value(const struct units *units, json_object *values)
{
	const char *cells[SHEET_COLUMNS_MAX];
	struct json_object_iter value;
	size_t row = NO_ROW;

	json_object_object_foreachC(values, value) {
		for (size_t i = 0; i < units->sheet.columns; i++)
			cells[i] = json_object_get_string(value.val) ?: "";
		if (row == NO_ROW)
			row = units_find(units, cells);
	}
	return row;
}

/* Finds the row that @values came from. False if they have nothing to do with this file. */
static bool match_row(const struct units *units, json_object *values, size_t *row, bool *conflict)
{
	const char *logged[SHEET_COLUMNS_MAX], *cells[SHEET_COLUMNS_MAX];
	const struct sheet *sheet = &units->sheet;
	bool keyed = true, related = false;

	for (size_t i = 0; i < sheet->columns; i++) {
		bool has = json_object_object_get(values, sheet->names[i]);

		logged[i] = record_text(values, sheet->names[i]);
		keyed &= has || !units->keys[i];
		related |= has && units->keys[i];
	}
	*row = keyed ? units_find(units, logged) : find_by_any_value(units, values);
	/* With a part of the key, it could be any of several rows. */
	*conflict = !keyed && (related || *row != NO_ROW);
	if (!keyed || *row == NO_ROW)
		return keyed || *conflict;

	sheet_cells(sheet, *row, cells);
	for (size_t i = 0; i < sheet->columns; i++)
		*conflict |= units->uses[i] == USE_SHOWN && strcmp(logged[i], cells[i]) &&
			     json_object_object_get(values, sheet->names[i]);
	return true;
}

static void release(struct ledger *ledger, struct holder *holder)
{
	if (--holder->holds)
		return;
	if (holder->row != NO_ROW && !--ledger->takers[holder->row]) {
		ledger->left++;
		if (holder->row < ledger->next)
			ledger->next = holder->row;
	}
	ledger->conflicts -= holder->conflict;
	lh_table_delete(ledger->chips, holder->id);
}

static int take_record(void *context, json_object *record)
{
	json_object *values = json_object_object_get(record, "values");
	size_t line = json_object_get_int(json_object_object_get(record, "row")), row = NO_ROW;
	struct ledger *ledger = context;
	struct holder *holder = find_holder(ledger, record_text(record, "id"));
	bool conflict = false;

	if (!values || !record_flag(record, "committed"))
		return 0;
	if (ledger->takers ? !line || !match_row(ledger->units, values, &row, &conflict) :
			     !*record_text(values, "date"))
		return 0;
	if (record_flag(record, "released")) {
		if (holder && holder->row == row)
			release(ledger, holder);
		return 0;
	}

	if (!holder) {
		holder = need(calloc(1, sizeof(*holder)));
		holder->id = need(strdup(record_text(record, "id")));
		holder->row = NO_ROW;
		if (lh_table_insert(ledger->chips, holder->id, holder))
			need(NULL);
	}
	/* Only logs that were joined give a chip a second row. Its first stays taken. */
	if (row != holder->row && row != NO_ROW && !ledger->takers[row]++)
		ledger->left--;
	ledger->conflicts += conflict && !holder->conflict;
	holder->conflict |= conflict;
	holder->row = row;
	holder->line = line;
	holder->holds++;
	free(holder->values);
	holder->values = need(strdup(need((void *)json_object_to_json_string(values))));
	return 0;
}

static int read_on(struct ledger *ledger)
{
	const struct sheet *sheet = &ledger->units->sheet;
	int ret = log_read_on(ledger->log, take_record, ledger);
	struct lh_entry *entry;

	if (ret || !ledger->conflicts)
		return ret;
	lh_foreach(ledger->chips, entry) {
		const struct holder *holder = lh_entry_v(entry);

		if (!holder->conflict)
			continue;
		error_place(sheet->name, holder->row == NO_ROW ? 0 : sheet->rows[holder->row].line);
		ret = fail(STATUS_USAGE,
			   "a row has changed since %s gave it to chip %s as %.200s; restore the row and its header, or remove the row",
			   ledger->log->path, holder->id, holder->values);
		break;
	}
	error_place(NULL, 0);
	return ret;
}

static bool keeps_track(const struct ledger *ledger)
{
	return ledger->log->regular && (ledger->takers || ledger->units->dated);
}

int ledger_update(struct ledger *ledger)
{
	int ret;

	if (!keeps_track(ledger))
		return 0;
	ret = log_lock(ledger->log) ?: read_on(ledger);
	log_unlock(ledger->log);
	return ret;
}

/* Call ledger_free() even if this fails. */
int ledger_open(struct ledger *ledger, const struct units *units, struct log *log)
{
	*ledger = (struct ledger){ .units = units, .log = log, .left = units->sheet.count };
	ledger->chips = need(lh_kchar_table_new(64, free_holder));
	if (ledger->left)
		ledger->takers = need(calloc(ledger->left, sizeof(*ledger->takers)));
	if (ledger->takers && log->path && !log->regular)
		return fail(STATUS_USAGE, "with --units, the log %s must be a regular file",
			    log->path);
	return ledger_update(ledger);
}

static int choose(struct ledger *ledger, struct unit *unit, const char *id)
{
	const struct holder *holder = find_holder(ledger, id);
	size_t row = NO_ROW;

	if (holder) {
		unit->logged = need(json_tokener_parse(holder->values));
		unit->line = ledger->takers ? holder->line : 0;
		row = holder->row;
	} else if (ledger->takers && !ledger->left) {
		fail(STATUS_FAILED, "no row is left for chip %s; add rows to %s, and start again",
		     id, ledger->units->sheet.name);
		return LEDGER_REFUSED;
	} else if (ledger->takers) {
		while (ledger->takers[ledger->next])
			ledger->next++;
		row = ledger->next;
	}
	if (!unit_fill(unit, ledger->units, id, row))
		return 0;
	note("chip %s had line %zu, which is no longer in the file; put it back", id, unit->line);
	unit_free(unit);
	return LEDGER_REFUSED;
}

/*
 * Gives @unit and the manifest the values of the chip @id. If they must be remembered, they
 * are added to the record @claim, and it is logged. A dry run has no @claim.
 */
int ledger_claim(struct ledger *ledger, struct unit *unit, const char *id, json_object *claim)
{
	int ret;

	if (!keeps_track(ledger))
		return choose(ledger, unit, id);
	ret = log_lock(ledger->log) ?: read_on(ledger) ?: choose(ledger, unit, id);
	if (!ret && claim) {
		unit_put(unit, ledger->units, claim);
		ret = log_append(ledger->log, claim);
		unit->claimed = !ret;
	}
	log_unlock(ledger->log);
	return ret;
}

void ledger_free(struct ledger *ledger)
{
	if (ledger->chips)
		lh_table_free(ledger->chips);
	free(ledger->takers);
}
