// SPDX-License-Identifier: GPL-2.0-only
/* The values for each chip: from --set, from a row of --units, or built in */
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "line.h"

#define ANY_ID	"0000000000000000"

static bool is_hidden(const struct manifest_page *page)
{
	return page->protection & (DEEPCOVER_PROT_READ | READ_HALVES);
}

static bool is_built_in(const char *name)
{
	return !strcmp(name, "id") || !strcmp(name, "date");
}

static enum use use_of(const struct manifest *manifest, const char *name)
{
	enum use use = USE_NONE;

	for (const struct manifest_page *page = manifest->pages;
	     page < manifest->pages + MANIFEST_PAGES; page++)
		for (size_t i = 0; use != USE_SHOWN && i < page->template.count; i++)
			if (!strcmp(page->template.fields[i].name ?: "", name) && *name)
				use = is_hidden(page) ? USE_HIDDEN : USE_SHOWN;
	return use;
}

/*
 * Puts a chip's data into the manifest's pages. @row may be NO_ROW. What the log had for
 * the chip comes last, so it gives only the date, and a row that has left the file.
 */
int unit_fill(struct unit *unit, const struct units *units, const char *id, size_t row)
{
	const struct sheet *sheet = &units->sheet;
	const char *cells[SHEET_COLUMNS_MAX];
	struct values *values = &unit->values;
	struct json_object_iter old;
	int ret = 0;

	values->count = 0;
	if (row != NO_ROW) {
		unit->line = sheet->rows[row].line;
		error_place(sheet->name, unit->line);
		sheet_cells(sheet, row, cells);
		for (size_t i = 0; i < sheet->columns; i++)
			if (*sheet->names[i])
				values_add(values, sheet->names[i], cells[i]);
	}
	for (size_t i = 0; i < units->set.count; i++)
		values_add(values, units->set.list[i].name, units->set.list[i].text);
	if (use_of(units->manifest, "id"))
		values_add(values, "id", id);
	if (unit->logged) {
		json_object_object_foreachC(unit->logged, old)
			values_add(values, old.key, json_object_get_string(old.val) ?: "");
	}
	if (units->dated && !*unit->date)
		strftime(unit->date, sizeof(unit->date), "%F", gmtime(&(time_t){ time(NULL) }));
	if (units->dated)
		values_add(values, "date", unit->date);

	for (int i = 0; !ret && i < MANIFEST_PAGES; i++) {
		struct manifest_page *page = &units->manifest->pages[i];
		size_t start = manifest_data_start(page);

		if (page->template.fields)
			ret = template_fill(&page->template, values, is_hidden(page),
					    page->data + start, sizeof(page->data) - start);
	}
	error_place(NULL, 0);
	return ret;
}

void unit_put(const struct unit *unit, const struct units *units, json_object *record)
{
	json_object *values;

	if (!unit->values.count)
		return;
	if (unit->line)
		put_number(record, "row", unit->line);
	values = new_object();
	for (size_t i = 0; i < unit->values.count; i++) {
		const struct value *value = &unit->values.list[i];
		enum use use = use_of(units->manifest, value->name);

		if (use != USE_HIDDEN && !(use && !strcmp(value->name, "id")))
			put_string(values, value->name, value->text);
	}
	if (json_object_object_add(record, "values", values))
		need(NULL);
}

void unit_free(struct unit *unit)
{
	free(unit->values.list);
	json_object_put(unit->logged);
	*unit = (struct unit){};
}

static int take_setting(struct units *units, const char *setting)
{
	const char *value = strchr(setting, '=');
	char *name;
	int ret = 0;

	if (!value)
		return fail(STATUS_USAGE, "--set takes NAME=VALUE");
	for (const char *c = setting; *c; c += utf8_length(c))
		if (!utf8_length(c))
			return fail(STATUS_USAGE, "--set takes UTF-8; check the terminal");

	name = name_fold(need(strndup(setting, value - setting)));
	if (!*name)
		ret = fail(STATUS_USAGE, "--set takes NAME=VALUE");
	else if (!strcmp(name, "id"))
		ret = fail(STATUS_USAGE, "{id} is the chip's own ID, and cannot be set");
	else if (values_get(&units->set, name))
		ret = fail(STATUS_USAGE, "--set gives '%s' twice", name);
	if (ret) {
		free(name);
		return ret;
	}
	if (!use_of(units->manifest, name))
		note("no template has {%s}, so no chip gets that value", name);
	values_add(&units->set, name, value + 1);
	return 0;
}

static void list_wanted(const struct units *units, struct values *wanted)
{
	for (int page = 0; page < MANIFEST_PAGES; page++) {
		const struct template *template = &units->manifest->pages[page].template;

		for (size_t i = 0; i < template->count; i++) {
			const char *name = template->fields[i].name;

			if (name && !is_built_in(name) && !values_get(&units->set, name))
				values_add(wanted, name, "");
		}
	}
}

static int check_columns(struct units *units)
{
	struct sheet *sheet = &units->sheet;

	for (size_t i = 0; i < sheet->columns; i++) {
		const char *name = sheet->names[i];

		units->uses[i] = use_of(units->manifest, name);
		if (values_get(&units->set, name))
			return fail(STATUS_USAGE,
				    "%s has a column '%s', and --set gives it too; remove one",
				    sheet->name, name);
		if (units->uses[i] && is_built_in(name))
			return fail(STATUS_USAGE,
				    "%s has a column '%s', and {%s} is built in; rename the column",
				    sheet->name, name, name);
		/* Of two with one name, which no template has, the first is logged. */
		for (size_t j = 0; j < i; j++)
			if (!strcmp(sheet->names[j], name))
				*sheet->names[i] = '\0';
	}
	return 0;
}

/* A fault in a value of --set must not be blamed on the first row. */
static int check_settings(const struct units *units)
{
	uint8_t bytes[DEEPCOVER_PAGE_SIZE];
	int ret = 0;

	for (int page = 0; page < MANIFEST_PAGES; page++) {
		const struct manifest_page *goal = &units->manifest->pages[page];

		for (size_t i = 0; !ret && i < goal->template.count; i++) {
			struct template one = { &goal->template.fields[i], 1 };

			if (one.fields->name && values_get(&units->set, one.fields->name))
				ret = template_fill(&one, &units->set, is_hidden(goal), bytes,
						    sizeof(bytes));
		}
	}
	explicit_bzero(bytes, sizeof(bytes));
	return ret;
}

/* Checks every row against the manifest. */
int units_take_sheet(struct units *units, struct dcl_input *in)
{
	struct values wanted = {};
	struct unit unit = {};
	int ret;

	list_wanted(units, &wanted);
	if (!wanted.count)
		return fail(STATUS_USAGE,
			    "the manifest takes nothing from %s; give a page a 'template' that names a column, as in \"SN {serial}\"",
			    in->name);
	ret = sheet_decode(in) ?: sheet_parse(&units->sheet, in, &wanted) ?: check_columns(units);
	for (size_t row = 0; !ret && row < units->sheet.count; row++)
		ret = unit_fill(&unit, units, ANY_ID, row);
	unit_free(&unit);
	free(wanted.list);
	return ret ?: units_choose_key(units);
}

int units_open(struct units *units, struct manifest *manifest, const struct args *args)
{
	struct unit unit = {};
	struct dcl_input in;
	int ret = 0;

	*units = (struct units){ .manifest = manifest };
	for (size_t i = 0; !ret && i < args->set_count; i++)
		ret = take_setting(units, args->set[i]);
	units->dated = use_of(manifest, "date") && !values_get(&units->set, "date");
	ret = ret ?: check_settings(units);
	if (ret)
		return ret;

	if (args->opt[OPT_UNITS]) {
		ret = sheet_read(&in, args->opt[OPT_UNITS]) ?: units_take_sheet(units, &in);
		dcl_input_free(&in);
	} else {
		ret = unit_fill(&unit, units, ANY_ID, NO_ROW);
		unit_free(&unit);
	}
	return ret;
}

void units_free(struct units *units)
{
	for (size_t i = 0; i < units->set.count; i++)
		free((char *)units->set.list[i].name);
	free(units->set.list);
	free(units->index);
	sheet_free(&units->sheet);
}
