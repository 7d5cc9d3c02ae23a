// SPDX-License-Identifier: GPL-2.0-only
/*
 * A row is known by its values and not by its place, so that the file may be sorted,
 * extended or saved in another form between runs. Hidden values cannot serve: the log
 * must not have them, nor a hash against which to test guesses.
 */
#include <stdlib.h>
#include <string.h>

#include "line.h"

#define FNV_BASIS	0xcbf29ce484222325
#define FNV_PRIME	0x100000001b3

/* How many rows have the key of an earlier one, and the lines of the first such pair */
struct repeats {
	size_t count;
	uint32_t first;
	uint32_t second;
};

/* A spreadsheet that has dropped the zeros has not made a new serial number. */
static const char *significant(const struct units *units, const char *cell)
{
	return units->loose ? cell + strspn(cell, "0") : cell;
}

static bool has_key(const struct units *units, size_t row, const char *const *cells)
{
	int (*compare)(const char *a, const char *b) = units->loose ? strcasecmp : strcmp;
	const char *own[SHEET_COLUMNS_MAX];

	sheet_cells(&units->sheet, row, own);
	for (size_t i = 0; i < units->sheet.columns; i++)
		if (units->keys[i] &&
		    compare(significant(units, own[i]), significant(units, cells[i])))
			return false;
	return true;
}

static uint32_t *find_slot(const struct units *units, const char *const *cells)
{
	uint64_t hash = FNV_BASIS;
	size_t at;

	for (size_t i = 0; i < units->sheet.columns; i++) {
		if (!units->keys[i])
			continue;
		for (const char *c = significant(units, cells[i]); *c; c++)
			hash = (hash ^ (uint8_t)(*c | 0x20)) * FNV_PRIME;
		hash *= FNV_PRIME;
	}
	at = (hash ^ hash >> 32) & units->mask;
	while (units->index[at] && !has_key(units, units->index[at] - 1, cells))
		at = (at + 1) & units->mask;
	return &units->index[at];
}

/* The row that has the key of @cells, or NO_ROW */
size_t units_find(const struct units *units, const char *const *cells)
{
	uint32_t found = *find_slot(units, cells);

	return found ? found - 1 : NO_ROW;
}

static struct repeats make_index(struct units *units)
{
	const struct sheet *sheet = &units->sheet;
	const char *cells[SHEET_COLUMNS_MAX];
	struct repeats repeats = {};

	memset(units->index, 0, (units->mask + 1) * sizeof(*units->index));
	for (size_t row = 0; row < sheet->count; row++) {
		uint32_t *slot;

		sheet_cells(sheet, row, cells);
		slot = find_slot(units, cells);
		if (!*slot) {
			*slot = row + 1;
		} else if (!repeats.count++) {
			repeats.first = sheet->rows[*slot - 1].line;
			repeats.second = sheet->rows[row].line;
		}
	}
	return repeats;
}

/* The first column of the templates that tells all rows apart; else those; else all. */
int units_choose_key(struct units *units)
{
	const struct sheet *sheet = &units->sheet;
	struct repeats repeats, doubt = {};
	const char *doubted = NULL;
	bool shown = false, any = false;

	for (units->mask = 1; units->mask < 2 * sheet->count;)
		units->mask = 2 * units->mask + 1;
	units->index = need(calloc(units->mask + 1, sizeof(*units->index)));

	for (size_t i = 0; !units->loose && i < sheet->columns; i++) {
		if (units->uses[i] != USE_SHOWN)
			continue;
		shown = true;
		units->keys[i] = true;
		units->loose = true;
		repeats = make_index(units);
		if (repeats.count && 2 * repeats.count <= sheet->count && !doubted) {
			doubted = sheet->names[i];
			doubt = repeats;
		}
		units->keys[i] = !repeats.count;
		units->loose = !repeats.count;
	}

	for (int all = !shown; !units->loose && all < 2; all++) {
		for (size_t i = 0; i < sheet->columns; i++) {
			units->keys[i] = units->uses[i] == USE_SHOWN ||
					 (all && !units->uses[i] && *sheet->names[i]);
			any |= units->keys[i];
		}
		repeats = make_index(units);
		if (!repeats.count)
			break;
	}

	if (!units->loose && !any)
		return fail(STATUS_USAGE,
			    "%s has only values that are to be read-protected, and the log must not name a row by those; add a column that numbers the rows",
			    sheet->name);
	if (repeats.count)
		return fail(STATUS_USAGE,
			    "%s:%u: the log could not tell this row from that in line %u; remove one, or add a column that numbers the rows",
			    sheet->name, repeats.second, repeats.first);
	if (doubted)
		note("%s:%u: warning: this row repeats the '%s' of line %u, so two chips will get it",
		     sheet->name, doubt.second, doubted, doubt.first);
	return 0;
}
