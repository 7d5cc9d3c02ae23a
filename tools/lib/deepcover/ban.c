// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Lists of banned IDs, as people keep them. An entry that names no chip would ban
 * nothing without anyone noticing, so each is checked. The file may be a key's by
 * mistake, so no message quotes it.
 */
#include <stdlib.h>
#include <string.h>

#include "internal.h"

#define ID_DIGITS	(2 * DEEPCOVER_ID_SIZE)
#define SEPARATORS	" \t\v\f,;|\"'[]()"

static int add_id(struct dcl_bans *bans, const uint8_t *id, struct deepcover_error *err)
{
	if (bans->count == bans->room) {
		void *ids = reallocarray(bans->ids, 2 * bans->room + 16, sizeof(*bans->ids));

		if (!ids)
			return dcl_no_memory(err);
		bans->ids = ids;
		bans->room = 2 * bans->room + 16;
	}
	memcpy(bans->ids[bans->count++], id, DEEPCOVER_ID_SIZE);
	return 0;
}

/* The proof covers the ROM ID. */
static int add_uid(struct dcl_bans *bans, const uint8_t *uid, struct deepcover_error *err)
{
	uint8_t id[DEEPCOVER_ID_SIZE];

	dcl_id_from_uid(id, uid);
	bans->from_uids++;
	return add_id(bans, id, err);
}

static int add_entry(struct dcl_bans *bans, const uint8_t *id, bool checked,
		     struct deepcover_error *err)
{
	char hex[HEX_SIZE(DEEPCOVER_ID_SIZE)];
	uint8_t other[DEEPCOVER_ID_SIZE];
	int ret = dcl_id_is_uid(id) ? add_uid(bans, id, err) : 0;

	if (ret || !dcl_id_flaw(id))
		return ret ?: add_id(bans, id, err);
	if (dcl_id_is_uid(id))
		return 0;
	if (!checked) {
		bans->odd++;
		return add_id(bans, id, err);
	}

	dcl_reverse(other, id, sizeof(other));
	if (!dcl_id_flaw(other) || dcl_id_is_uid(other))
		return dcl_refuse(err, "an ID has its bytes in the other order; write it as %s",
				  dcl_format_hex(hex, other, sizeof(other)));
	return dcl_refuse(err, "%s, so it would ban nothing; compare it with 'deepcover list'",
			  dcl_id_flaw(id));
}

/* A column's heading, or what "deepcover list" prints beside an ID */
static bool is_label(const char *word)
{
	static const char *const labels[] = {
		"ban", "id", "uid", "ds28e39", "max66240", "max66242"
	};

	for (size_t i = 0; i < ARRAY_SIZE(labels); i++)
		if (!strcasecmp(labels[i], word))
			return true;
	return dcl_is_numbered(word, "deepcover");
}

/* Adds the hex digits of @word to @digits, unless it has anything else or too many. */
static bool take_digits(const char *word, char *digits)
{
	size_t count = strlen(digits);

	while (*word) {
		size_t length;

		word += strncasecmp(word, "0x", 2) ? 0 : 2;
		length = strspn(word, "0123456789abcdefABCDEF");
		if (length % 2 || count + length > ID_DIGITS ||
		    (word[length] && !strchr(":-.", word[length])))
			return false;
		memcpy(digits + count, word, length);
		count += length;
		word += length + !!word[length];
	}
	digits[count] = '\0';
	return true;
}

static int parse_line(struct dcl_bans *bans, char *line, bool checked, struct deepcover_error *err)
{
	char digits[ID_DIGITS + 1] = "", *word;
	uint8_t id[DEEPCOVER_ID_SIZE];
	int ret = 0;

	line[strcspn(line, "#")] = '\0';
	for (char *space = line; (space = strstr(space, "\xc2\xa0"));)
		memset(space, ' ', 2);

	while (!ret && (word = strsep(&line, SEPARATORS)) && strncmp(word, "//", 2)) {
		/* As in /dev/deepcover/by-id/ID and DEEPCOVER_ID=ID */
		if (*word == '/' && *basename(word))
			word = basename(word);
		else if (!strncmp(word, "DEEPCOVER_ID=", 13))
			word += 13;

		if (!*digits && dcl_id_parse_name(word, id)) {
			ret = add_entry(bans, id, checked, err);
		} else if (!is_label(word) && !take_digits(word, digits)) {
			return dcl_refuse(err,
					  "this is not an ID of 16 hex digits, nor a name such as 4d-0123456789ab; a comment starts with #, and a table needs one column that is headed 'id'");
		} else if (strlen(digits) == ID_DIGITS) {
			ret = dcl_parse_hex("an ID", digits, id, sizeof(id), err) ?:
			      add_entry(bans, id, checked, err);
			*digits = '\0';
		}
	}
	if (!ret && *digits)
		return dcl_refuse(err, "an ID has %zu hex digits, and needs 16", strlen(digits));
	return ret;
}

/*
 * Cuts @text to pieces. With a @name, each entry must be a chip's, and an error names
 * its line. Without, as in a payload, 16 hex digits that are no chip's are only counted.
 */
int dcl_ban_parse(struct dcl_bans *bans, char *text, const char *name, struct deepcover_error *err)
{
	size_t number = 0;
	char *line;
	int ret = 0;

	while (!ret && (line = strsep(&text, "\n"))) {
		number++;
		ret = parse_line(bans, line, name, err);
	}
	if (ret)
		dcl_error_place(err, name ?: "after 'ban'", name ? number : 0);
	return ret;
}

/* Ends the CSV cell at *@text, and moves past it. Gives what ended it, or '"' for an open quote. */
static char end_cell(char **text, char delimiter, size_t *line)
{
	char *at = *text + strspn(*text, " "), end;

	while (*at == '"') {
		for (at++; *at != '"'; at++) {
			if (!*at)
				return '"';
			*line += *at == '\n';
		}
		at++;
	}
	at += strcspn(at, (char []){ delimiter, '\n', '\0' });
	end = *at;
	*at = '\0';
	*text = at + !!end;
	*line += end == '\n';
	return end;
}

/* How well the @length bytes at @cell do as the heading of the IDs: 0 if not at all */
static int heading_rank(const char *cell, size_t length)
{
	char name[16];
	size_t count = 0;

	for (size_t i = 0; i < length && count < sizeof(name) - 1; i++)
		if (!strchr(" \"_-", cell[i]))
			name[count++] = cell[i];
	name[count] = '\0';
	if (!strcasecmp(name, "id") || !strcasecmp(name, "romid") || !strcasecmp(name, "chipid"))
		return 2;
	return !strcasecmp(name, "uid");
}

/* Whether @line is a header with just one column of IDs */
static bool is_header(const char *line, char delimiter, size_t *column)
{
	int best = 0, ties = 0;

	for (size_t i = 0; ; i++, line++) {
		size_t length = strcspn(line, (char []){ delimiter, '\n', '\0' });
		int rank = heading_rank(line, length);

		ties = rank > best ? 0 : ties + (rank == best);
		if (rank > best) {
			best = rank;
			*column = i;
		}
		line += length;
		if (*line != delimiter)
			return best && !ties;
	}
}

/* Gives the header's line, or NULL. What is above it is a title, unless it may hold an ID. */
static char *find_header(char *text, char *delimiter, size_t *column, size_t *line)
{
	for (*line = 1; *text; ++*line) {
		char *end = strchrnul(text, '\n');
		size_t digits = 0;

		for (const char *at = text; at < end; at++) {
			if (strchr("0123456789abcdefABCDEF", *at))
				digits++;
			else if (!strchr(":-. x", *at))
				digits = 0;
			if (digits >= ID_DIGITS - 2)
				return NULL;
		}
		for (const char *try = "\t;,"; *try; try++) {
			*delimiter = *try;
			if ((*try == ',' || memchr(text, *try, end - text)) &&
			    is_header(text, *try, column))
				return text;
		}
		text = end + !!*end;
	}
	return NULL;
}

/* @text starts with the header, which is @line. Each row that is not empty must have an ID. */
static int parse_table(struct dcl_bans *bans, char *text, char delimiter, size_t column,
		       size_t line, const char *name, struct deepcover_error *err)
{
	for (bool header = true; *text; header = false) {
		size_t first = line, before = bans->count;
		bool empty = true, remark = *text == '#';
		char end = delimiter;
		int ret = 0;

		for (size_t i = 0; !ret && end == delimiter; i++) {
			char *cell = text;

			end = end_cell(&text, delimiter, &line);
			empty &= !cell[strspn(cell, " \t\"")];
			if (end == '"')
				ret = dcl_refuse(err, "a quote is never closed");
			else if (i == column && !header)
				ret = parse_line(bans, cell, true, err);
		}
		if (!ret && !header && !empty && !remark && bans->count == before)
			ret = dcl_refuse(err, "this row has no ID in column %zu", column + 1);
		if (ret) {
			dcl_error_place(err, name, first);
			return ret;
		}
	}
	return 0;
}

/* A list of IDs, or else a spreadsheet's table with a column of them. Frees @in. */
int dcl_ban_read(struct dcl_bans *bans, struct dcl_input *in, struct deepcover_error *err)
{
	size_t count = bans->count, from_uids = bans->from_uids, column = 0, line;
	int ret = dcl_input_to_text(in, err);
	char *list = ret ? NULL : strdup(in->data), *header, delimiter;

	if (!ret)
		ret = list ? dcl_ban_parse(bans, list, in->name, err) : dcl_no_memory(err);
	header = list && ret == -EINVAL ? find_header(in->data, &delimiter, &column, &line) : NULL;
	if (header) {
		bans->count = count;
		bans->from_uids = from_uids;
		ret = parse_table(bans, header, delimiter, column, line, in->name, err);
	}

	if (list)
		explicit_bzero(list, in->size);
	free(list);
	dcl_input_free(in);
	return ret;
}

static int compare_ids(const void *a, const void *b)
{
	return memcmp(a, b, DEEPCOVER_ID_SIZE);
}

/* Sorts the list, and leaves each ID in it once. */
int dcl_ban_finish(struct dcl_bans *bans, struct deepcover_error *err)
{
	size_t kept = 0;

	if (bans->count)
		qsort(bans->ids, bans->count, sizeof(*bans->ids), compare_ids);
	for (size_t i = 0; i < bans->count; i++)
		if (!kept || compare_ids(bans->ids[kept - 1], bans->ids[i]))
			memmove(bans->ids[kept++], bans->ids[i], sizeof(*bans->ids));
	bans->count = kept;

	if (kept > DEEPCOVER_KEY_BANS_MAX)
		return dcl_fail_input(err, E2BIG,
				      "the key bans %zu IDs, and at most %d fit; retire the authority of a batch instead",
				      kept, DEEPCOVER_KEY_BANS_MAX);
	return 0;
}

bool dcl_ban_has(const struct dcl_bans *bans, const uint8_t *id)
{
	return bans->count && bsearch(id, bans->ids, bans->count, sizeof(*bans->ids), compare_ids);
}
