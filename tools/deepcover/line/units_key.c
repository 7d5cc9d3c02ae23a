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

/* A heading or a footer among the rows seldom has a digit where the serial numbers have. */
static void warn_of_odd_row(const struct sheet *sheet, size_t column)
{
	const char *cells[SHEET_COLUMNS_MAX];
	size_t odd = 0, count = 0;

	for (size_t row = 0; row < sheet->count; row++) {
		sheet_cells(sheet, row, cells);
		if (!strpbrk(cells[column], "0123456789") && !count++)
			odd = row;
	}
	if (count && 2 * count < sheet->count)
		note("%s:%u: warning: unlike most rows, this has no digit in '%s'; is it a chip's?",
		     sheet->name, sheet->rows[odd].line, sheet->names[column]);
}

static bool names_serial(const char *name)
{
	return strstr(name, "serial") || !strcmp(name, "sn");
}

/* Looks for a column of the templates that tells all rows apart. */
static bool choose_column(struct units *units, bool serial)
{
	const struct sheet *sheet = &units->sheet;

	units->loose = true;
	for (size_t i = 0; i < sheet->columns; i++) {
		struct repeats repeats;

		if (units->uses[i] != USE_SHOWN || names_serial(sheet->names[i]) != serial)
			continue;
		units->keys[i] = true;
		repeats = make_index(units);
		if (!repeats.count) {
			warn_of_odd_row(sheet, i);
			return true;
		}
		units->keys[i] = false;
		if (serial || 2 * repeats.count < sheet->count)
			note("%s:%u: warning: this row repeats the '%s' of line %u", sheet->name,
			     repeats.second, sheet->names[i], repeats.first);
	}
	units->loose = false;
	return false;
}

/* The key is a serial number; else one column of the templates; else those; else all. */
int units_choose_key(struct units *units)
{
	const struct sheet *sheet = &units->sheet;
	struct repeats repeats = {};

	for (units->mask = 1; units->mask < 2 * sheet->count;)
		units->mask = 2 * units->mask + 1;
	units->index = need(calloc(units->mask + 1, sizeof(*units->index)));
	if (choose_column(units, true) || choose_column(units, false))
		return 0;

	for (int all = 0; all < 2; all++) {
		for (size_t i = 0; i < sheet->columns; i++)
			units->keys[i] = units->uses[i] == USE_SHOWN ||
					 (all && !units->uses[i] && *sheet->names[i]);
		if (!memchr(units->keys, true, sheet->columns))
			continue;
		repeats = make_index(units);
		if (!repeats.count)
			return 0;
	}

	if (!repeats.count)
		return fail(STATUS_USAGE,
			    "%s has only values that are to be read-protected, and the log must not name a row by those; add a column that numbers the rows",
			    sheet->name);
	return fail(STATUS_USAGE,
		    "%s:%u: the log could not tell this row from that in line %u; remove one, or add a column that numbers the rows",
		    sheet->name, repeats.second, repeats.first);
}
