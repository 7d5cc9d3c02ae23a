// SPDX-License-Identifier: GPL-2.0-only
/* From a log, which has a line for each event, to a table with a row for each chip */
#include <csv.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "../cmd/cmd.h"
#include "line.h"

static const char *const columns[] = { "id", "type", "result", "time", "runs", "error", "row" };

/**
 * struct report - what has been read
 * @chips: for each ID, in the order of their first records, an object with @columns and "values"
 * @names: has a member for the name of each value
 */
struct report {
	json_object *chips;
	json_object *names;
};

static void share(json_object *to, const char *key, json_object *value)
{
	if (json_object_object_add(to, key, json_object_get(value)))
		need(NULL);
}

static json_object *find_chip(struct report *report, const char *id)
{
	json_object *chip = json_object_object_get(report->chips, id);

	if (chip)
		return chip;
	chip = new_object();
	if (json_object_object_add(report->chips, id, chip))
		need(NULL);
	for (size_t i = 0; i < ARRAY_SIZE(columns); i++)
		put_null(chip, columns[i]);
	put_null(chip, "values");
	put_number(chip, "runs", 0);
	return chip;
}

static int take_record(void *context, json_object *record)
{
	static const char *const copied[] = { "id", "type", "result", "time", "error" };
	json_object *values = json_object_object_get(record, "values");
	struct report *report = context;
	json_object *chip = find_chip(report, record_text(record, "id"));
	json_object *runs = json_object_object_get(chip, "runs");
	bool claim = !strcmp(record_text(record, "result"), "claimed");
	bool open = !strcmp(record_text(chip, "result"), "interrupted");
	struct json_object_iter value;

	/* A dry run says nothing about what was done to a chip. */
	if (record_flag(record, "committed"))
		json_object_int_inc(runs, claim || !open);
	else if (json_object_get_int(runs))
		return 0;

	for (size_t i = 0; i < ARRAY_SIZE(copied); i++)
		share(chip, copied[i], json_object_object_get(record, copied[i]));
	if (claim)
		put_string(chip, "result", "interrupted");
	if (!values || !record_flag(record, "committed"))
		return 0;

	/* A run that wrote nothing leaves the chip with the values that it had. */
	if (claim)
		share(chip, "before", json_object_object_get(chip, "values"));
	if (record_flag(record, "released"))
		values = json_object_object_get(chip, "before");
	share(chip, "values", values);
	share(chip, "row", values ? json_object_object_get(record, "row") : NULL);
	if (values) {
		json_object_object_foreachC(values, value)
			put_null(report->names, value.key);
	}
	return 0;
}

/* A spreadsheet takes a cell that starts with one of "=+-@" for a formula. */
static void print_cell(const char *prefix, const char *text, bool first)
{
	char *cell, start = text[strspn(text, " \t\r\n")];

	if (asprintf(&cell, "%s%s", start && !*prefix && strchr("=+-@", start) ? "'" : prefix,
		     text) < 0)
		need(NULL);
	dcl_hide_controls(cell);
	if (!first)
		putchar(',');
	if (strpbrk(cell, ",;\"") || *cell == ' ')
		csv_fwrite(stdout, cell, strlen(cell));
	else
		fputs(cell, stdout);
	free(cell);
}

static void print_header(const struct report *report)
{
	struct json_object_iter name;

	for (size_t i = 0; i < ARRAY_SIZE(columns); i++)
		print_cell("", columns[i], !i);
	json_object_object_foreachC(report->names, name) {
		bool taken = false;

		for (size_t i = 0; i < ARRAY_SIZE(columns); i++)
			taken |= !strcmp(columns[i], name.key);
		print_cell(taken ? "value_" : "", name.key, false);
	}
	putchar('\n');
}

static void print_row(const struct report *report, json_object *chip)
{
	json_object *values = json_object_object_get(chip, "values");
	struct json_object_iter name;

	for (size_t i = 0; i < ARRAY_SIZE(columns); i++)
		print_cell("", record_text(chip, columns[i]), !i);
	json_object_object_foreachC(report->names, name)
		print_cell("", record_text(values, name.key), false);
	putchar('\n');
}

static void print_report(const struct report *report, bool json)
{
	json_object *list = json ? need(json_object_new_array()) : NULL;
	size_t count = 0, good = 0;
	struct json_object_iter chip;

	if (!json)
		print_header(report);
	json_object_object_foreachC(report->chips, chip) {
		const char *result = record_text(chip.val, "result");

		if (record_flag(chip.val, "runs")) {
			count++;
			good += !strcmp(result, "provisioned") || !strcmp(result, "unchanged");
		}
		json_object_object_del(chip.val, "before");
		if (json)
			append(list, json_object_get(chip.val));
		else
			print_row(report, chip.val);
	}
	if (json)
		print_json(list);

	/* Rounded down, so that 100% means all. */
	if (count)
		note("yield %.1f%%: %zu of %zu chips are good", good * 1000 / count / 10.0, good,
		     count);
	else
		note("there is no yield: the log has no run with --commit");
}

static int run_report(const struct args *args)
{
	bool piped = !strcmp(args->arg[0], "-");
	struct log log = { .path = piped ? "standard input" : args->arg[0] };
	FILE *file = piped ? stdin : fopen(log.path, "re");
	struct report report;
	int ret;

	if (!file)
		return fail(STATUS_USAGE, "cannot open %s: %s", log.path, strerror(errno));
	report = (struct report){ new_object(), new_object() };
	ret = log_read(&log, file, take_record, &report);
	if (!ret)
		print_report(&report, args->opt[OPT_JSON]);
	json_object_put(report.chips);
	json_object_put(report.names);
	fclose(file);
	return ret;
}

const struct command cmd_report = {
	.name = "report",
	.usage = "LOG",
	.summary = "Print a provisioning log as CSV, with a row for each chip",
	.help = "LOG is the file of 'deepcover provision --log', or - for standard input.\n"
		"The columns are id, type, result, time, runs, error and row, and then the chip's\n"
		"values. The result is that of its last run with --commit, or 'interrupted' if\n"
		"that run never ended. The yield goes to standard error.\n"
		"The text is UTF-8. A value that starts with =, +, - or @ gets an apostrophe, so\n"
		"that a spreadsheet shows it as text; --json gives each value as it is.\n",
	.min_args = 1,
	.max_args = 1,
	.run = run_report,
};
