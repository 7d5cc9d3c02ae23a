/* SPDX-License-Identifier: GPL-2.0-only */
/* A CSV file, as any spreadsheet may have saved it */
#ifndef DEEPCOVER_SHEET_H
#define DEEPCOVER_SHEET_H

#include "template.h"

#define SHEET_ROWS_MAX		1000000
#define SHEET_COLUMNS_MAX	256
#define SHEET_SIZE_MAX		(256 * INPUT_MAX)

/* @count cells, each with its NUL, start at @offset. Empty ones at the end are left out. */
struct sheet_row {
	uint32_t offset;
	uint32_t count;
	uint32_t line;
};

/**
 * struct sheet - the header, and the rows below it that are not empty
 * @name: the file's, for messages
 * @cells: the text of all cells
 * @size: the bytes of @cells
 * @names: each column's, after name_fold(); may be empty
 * @columns: how many there are
 * @rows: in the file's order
 * @count: how many there are
 */
struct sheet {
	const char *name;
	char *cells;
	size_t size;
	char *names[SHEET_COLUMNS_MAX];
	size_t columns;
	struct sheet_row *rows;
	size_t count;
};

/* sheet_text.c */

int sheet_read(struct dcl_input *in, const char *path);
int sheet_decode(struct dcl_input *in);

/* sheet.c. The header is the row that has each name of @wanted. Always call sheet_free(). */

int sheet_parse(struct sheet *sheet, const struct dcl_input *text, const struct values *wanted);
void sheet_cells(const struct sheet *sheet, size_t row, const char **cells);
void sheet_free(struct sheet *sheet);

#endif
