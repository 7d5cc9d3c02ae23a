// SPDX-License-Identifier: GPL-2.0-only
/*
 * libcsv splits the text into cells. This finds the separator and the header, both by the
 * names that the manifest wants, and refuses what could be read in two ways.
 */
#include <csv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sheet.h"

#define SEPARATORS	",;\t"
#define TITLE_ROWS_MAX	100
#define NAME_SIZE	256

/**
 * struct reader - one pass over the text
 * @sheet: gets the header and the rows
 * @wanted: the names that make a row the header
 * @csv: libcsv's state
 * @survey: only look for the header, and print nothing
 * @row: the one being read
 * @cells: how many it has so far, with empty ones
 * @end: where its next cell goes
 * @line: the line being read
 * @seen: the rows so far that are not empty
 * @width: the header's cells, with empty ones; 0 until it is found
 * @nearest: the most wanted names that any row had
 * @missing: a name which that row lacked
 * @status: not 0 after an error
 */
struct reader {
	struct sheet *sheet;
	const struct values *wanted;
	struct csv_parser csv;
	bool survey;
	struct sheet_row row;
	size_t cells;
	size_t end;
	size_t line;
	size_t seen;
	size_t width;
	size_t nearest;
	const char *missing;
	int status;
};

static size_t blank_at(const char *text, size_t size)
{
	if (size >= 2 && !memcmp(text, NO_BREAK_SPACE, 2))
		return 2;
	return size && (*text == ' ' || *text == '\t');
}

static void on_cell(void *data, size_t size, void *context)
{
	struct reader *r = context;
	const char *text = data ?: "";

	for (size_t skip; (skip = blank_at(text, size)); size -= skip)
		text += skip;
	while (size && (blank_at(text + size - 1, 1) ||
			(size >= 2 && blank_at(text + size - 2, 2) == 2)))
		size -= blank_at(text + size - 1, 1) ?: 2;
	/* ="007" is how an export keeps a spreadsheet from dropping the zeros. */
	if (size >= 3 && !memcmp(text, "=\"", 2) &&
	    memchr(text + 2, '"', size - 2) == text + size - 1) {
		text += 2;
		size -= 3;
	}

	memcpy(r->sheet->cells + r->end, text, size);
	r->end += size;
	r->sheet->cells[r->end++] = '\0';
	r->cells++;
	if (size)
		r->row.count = r->cells;
}

static const char *next_cell(const char *cell)
{
	return cell + strlen(cell) + 1;
}

static bool cell_is(const char *cell, const char *name)
{
	char folded[NAME_SIZE];
	size_t size = strlen(cell) + 1;

	return size <= sizeof(folded) && !strcmp(name_fold(memcpy(folded, cell, size)), name);
}

static size_t count_cells(const struct reader *r, const char *name)
{
	const char *cell = r->sheet->cells + r->row.offset;
	size_t count = 0;

	for (size_t i = 0; i < r->row.count; i++, cell = next_cell(cell))
		count += cell_is(cell, name);
	return count;
}

static bool is_header(struct reader *r)
{
	const char *missing = NULL;
	size_t found = 0;

	for (size_t i = 0; i < r->wanted->count; i++) {
		if (count_cells(r, r->wanted->list[i].name))
			found++;
		else if (r->width)
			return false;
		else if (!missing)
			missing = r->wanted->list[i].name;
	}
	if (found > r->nearest) {
		r->nearest = found;
		r->missing = missing;
	}
	return !missing;
}

static void free_names(struct sheet *sheet)
{
	while (sheet->columns)
		free(sheet->names[--sheet->columns]);
}

/* An earlier one was a title. Files that were joined have a later one, too. */
static int take_header(struct reader *r)
{
	struct sheet *sheet = r->sheet;
	const char *cell = sheet->cells + r->row.offset;
	bool same = sheet->columns == r->row.count;

	if (sheet->count) {
		for (size_t i = 0; same && i < sheet->columns; i++, cell = next_cell(cell))
			same = cell_is(cell, sheet->names[i]);
		if (same && sheet->columns > 1)
			return 0;
		return fail(STATUS_USAGE,
			    "this is a second header, so the rows above it may be a title; leave only one header");
	}

	if (r->row.count > SHEET_COLUMNS_MAX)
		return fail(STATUS_USAGE, "the header has more than %d columns", SHEET_COLUMNS_MAX);
	for (size_t i = 0; i < r->wanted->count; i++)
		if (count_cells(r, r->wanted->list[i].name) > 1)
			return fail(STATUS_USAGE, "two columns are called '%s'; rename one",
				    r->wanted->list[i].name);
	free_names(sheet);
	for (; sheet->columns < r->row.count; cell = next_cell(cell))
		sheet->names[sheet->columns++] = name_fold(need(strdup(cell)));
	r->width = r->cells;
	csv_set_opts(&r->csv, CSV_STRICT | CSV_STRICT_FINI);
	return 0;
}

static int take_row(struct reader *r)
{
	struct sheet *sheet = r->sheet;

	if (r->row.count > sheet->columns || (r->width == 1 && r->cells > 1))
		return fail(STATUS_USAGE,
			    "this row has more cells than the header has names; name each column, and quote a value that has a comma, semicolon or tab");
	if (sheet->count == SHEET_ROWS_MAX)
		return fail(STATUS_USAGE, "there are more than %d rows; split the file",
			    SHEET_ROWS_MAX);
	/* The array doubles whenever the count is a power of two. */
	if (!(sheet->count & (sheet->count - 1)))
		sheet->rows = need(reallocarray(sheet->rows, 2 * sheet->count + 1, sizeof(r->row)));
	sheet->rows[sheet->count++] = r->row;
	r->row.offset = r->end;
	return 0;
}

static void on_row(int terminator, void *context)
{
	struct reader *r = context;

	(void)terminator;
	if (r->row.count) {
		bool header = is_header(r);

		r->seen++;
		error_place(r->sheet->name, r->row.line);
		if (r->survey && header && r->cells > r->width)
			r->width = r->cells;
		else if (!r->survey && (header || r->width))
			r->status = header ? take_header(r) : take_row(r);
	}
	r->end = r->row.offset;
	r->row.count = 0;
	r->row.line = 0;
	r->cells = 0;
}

static int is_space(unsigned char c)
{
	return c == ' ';
}

static int bad_quotes(struct reader *r)
{
	if (csv_error(&r->csv) != CSV_EPARSE && csv_error(&r->csv) != CSV_SUCCESS)
		need(NULL);
	error_place(r->sheet->name, r->row.line);
	return fail(STATUS_USAGE,
		    "a quotation mark is out of place, or never closed; put the whole value in quotes, and double each one inside it");
}

/* libcsv knows no ="007", so its rules are relaxed for a line that has no other quotes. */
static bool only_wraps(const char *line, const char *end, char separator)
{
	const char *open = memchr(line, '"', end - line), *close = NULL;

	for (; open; open = memchr(close + 1, '"', end - close - 1)) {
		close = memchr(open + 1, '"', end - open - 1);
		if (!close || open == line || open[-1] != '=' ||
		    memchr(open, separator, close - open))
			return false;
	}
	return close;
}

static void read_line(struct reader *r, const char *line, const char *end)
{
	int options = csv_get_opts(&r->csv);
	bool relaxed = options && !r->row.line && only_wraps(line, end, csv_get_delim(&r->csv));

	if (!r->row.line && line[strspn(line, " ")] != '\n')
		r->row.line = r->line;
	if (relaxed)
		csv_set_opts(&r->csv, 0);
	if (csv_parse(&r->csv, line, end - line, on_cell, on_row, r) != (size_t)(end - line))
		r->status = r->status ?: bad_quotes(r);
	if (relaxed)
		csv_set_opts(&r->csv, options);
}

/* A title may have any quotes, so libcsv is strict only below the header. */
static int read_text(struct reader *r, const char *text, char separator)
{
	if (csv_init(&r->csv, 0))
		need(NULL);
	csv_set_delim(&r->csv, separator);
	csv_set_space_func(&r->csv, is_space);
	csv_set_blk_size(&r->csv, BUFSIZ);
	r->sheet->count = 0;

	while (*text && !r->status && !(r->survey && r->seen > TITLE_ROWS_MAX)) {
		const char *end = strchrnul(text, '\n');

		end += !!*end;
		r->line++;
		read_line(r, text, end);
		text = end;
	}
	if (!r->status && csv_fini(&r->csv, on_cell, on_row, r))
		r->status = bad_quotes(r);
	csv_free(&r->csv);
	return r->status;
}

/* The separator is the one that splits the header. With one column, each of them is tried. */
static int find_separators(struct sheet *sheet, const char *text, const struct values *wanted,
			   char separators[sizeof(SEPARATORS)])
{
	const char *missing = wanted->list->name;
	size_t nearest = 0, widest = 0;
	char candidates[] = SEPARATORS;

	if (!strncasecmp(text, "sep=", 4) && text[4] && text[5] == '\n' && text[4] != '"')
		memcpy(candidates, (char[]){ text[4], '\0' }, 2);
	for (const char *c = candidates; *c; c++) {
		struct reader r = { .sheet = sheet, .wanted = wanted, .survey = true };

		read_text(&r, text, *c);
		if (r.nearest > nearest) {
			nearest = r.nearest;
			missing = r.missing;
		}
		error_place(sheet->name, 0);
		if (r.width > 1 && widest > 1)
			return fail(STATUS_USAGE,
				    "the header can be split in two ways; use only commas, semicolons or tabs");
		if (r.width > widest)
			memset(separators, 0, sizeof(SEPARATORS));
		if (r.width && r.width >= widest) {
			separators[strlen(separators)] = *c;
			widest = r.width;
		}
	}
	if (!widest)
		return fail(STATUS_USAGE,
			    "no header has a column '%s', which the manifest needs; add it, with commas, semicolons or tabs between the names, or give --set %s=VALUE",
			    missing, missing);
	return 0;
}

/* What stands below a table would become a chip's serial number. */
static int check_last_row(const struct sheet *sheet)
{
	static const char *const sums[] = { "total", "totals", "total:", "grand_total", "sum" };
	const struct sheet_row *last = &sheet->rows[sheet->count - 1];
	const char *cell = sheet->cells + last->offset;
	bool remark = last->count == 1 && sheet->count > 1 && strchr(cell, ' ') &&
		      !strchr(sheet->cells + last[-1].offset, ' ') &&
		      (last[-1].count > 1 || last->line > last[-1].line + 1);

	for (size_t i = 0; i < ARRAY_SIZE(sums); i++)
		remark |= cell_is(cell, sums[i]);
	error_place(sheet->name, last->line);
	if (remark)
		return fail(STATUS_USAGE,
			    "the last row looks like a total or a remark; remove it, or move it up if it is a chip's");
	return 0;
}

int sheet_parse(struct sheet *sheet, const struct dcl_input *text, const struct values *wanted)
{
	char separators[sizeof(SEPARATORS)] = "";
	int ret;

	/* A cell's NUL takes the place of what ended it. */
	*sheet = (struct sheet){ .name = text->name, .size = text->size + 1 };
	sheet->cells = need(calloc(1, sheet->size));

	ret = find_separators(sheet, text->data, wanted, separators);
	for (const char *c = separators; !ret && *c; c++) {
		struct reader r = { .sheet = sheet, .wanted = wanted };

		ret = read_text(&r, text->data, *c);
	}
	error_place(sheet->name, 0);
	if (!ret)
		ret = sheet->count ? check_last_row(sheet) :
				     fail(STATUS_USAGE, "there are no rows below the header");
	error_place(NULL, 0);
	return ret;
}

/* @cells needs room for each column. */
void sheet_cells(const struct sheet *sheet, size_t row, const char **cells)
{
	const char *cell = sheet->cells + sheet->rows[row].offset;
	size_t i;

	for (i = 0; i < sheet->rows[row].count; i++, cell = next_cell(cell))
		cells[i] = cell;
	while (i < sheet->columns)
		cells[i++] = "";
}

void sheet_free(struct sheet *sheet)
{
	if (sheet->cells)
		explicit_bzero(sheet->cells, sheet->size);
	free(sheet->cells);
	free(sheet->rows);
	free_names(sheet);
	*sheet = (struct sheet){};
}
