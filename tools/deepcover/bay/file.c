// SPDX-License-Identifier: GPL-2.0-only
/* A file in /etc/deepcover/bays: lines of NAME=VALUE, as people save them */
#include <string.h>

#include "bay.h"

enum setting { BUS, ADDRESS, KEY, POLL, RECHECK, SEALED, SETTINGS };

static const char *const names[SETTINGS] = {
	"bus", "address", "key", "poll_interval_ms", "recheck_interval_ms", "sealed"
};

static char *trim(char *text)
{
	char *end;

	text += strspn(text, " \t");
	for (end = strchr(text, '\0'); end > text && strchr(" \t", end[-1]);)
		*--end = '\0';
	return text;
}

/* Takes away quotes and a comment. Returns NULL if the quotes do not match. */
static char *clean_value(char *value)
{
	char *start = trim(value), *end;

	if (*start == '"' || *start == '\'') {
		end = strchr(start + 1, *start);
		if (!end || !strchr("#;", *trim(end + 1)))
			return NULL;
		*end = '\0';
		return start + 1;
	}
	for (end = value; *end; end++)
		if (strchr(" \t", end[0]) && end[1] && strchr("#;", end[1]))
			break;
	*end = '\0';
	return trim(value);
}

static int parse_flag(const char *value, bool *flag)
{
	static const char *const words[] = { "0", "1", "no", "yes", "false", "true", "off", "on" };

	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		if (!strcasecmp(words[i], value)) {
			*flag = i % 2;
			return 0;
		}
	}
	return fail(STATUS_USAGE, "sealed must be 0 or 1, not '%s'", value);
}

static int take_setting(struct bay_file *file, enum setting setting, const char *value)
{
	uint32_t ms;

	switch (setting) {
	case BUS:
		file->bus = value;
		return lib_status(dcl_bay_check_place(value, 0, &lib_error));
	case ADDRESS:
		return parse_address("address", value, &file->address);
	case KEY:
		file->key = value;
		return 0;
	case SEALED:
		return parse_flag(value, &file->sealed);
	default:
		if (parse_number(names[setting], value, 0, BAY_INTERVAL_MAX_MS, &ms))
			return STATUS_USAGE;
		*(setting == POLL ? &file->poll_ms : &file->recheck_ms) = ms;
		return lib_status(dcl_bay_check_intervals(file->poll_ms, file->recheck_ms,
							  &lib_error));
	}
}

/* The line may come from a key's file that is in the wrong folder, so it is not quoted. */
static int take_line(struct bay_file *file, char *line, bool *seen)
{
	enum setting setting = 0;
	char *value = strchr(line, '=');

	if (strchr("#;", *trim(line)))
		return 0;
	if (value)
		*value++ = '\0';
	while (value && setting < SETTINGS && strcasecmp(names[setting], trim(line)))
		setting++;
	if (!value || setting == SETTINGS)
		return fail(STATUS_USAGE,
			    "a line starts with bus=, address=, key=, poll_interval_ms=, recheck_interval_ms=, sealed= or #");
	if (seen[setting])
		return fail(STATUS_USAGE, "%s is given twice", names[setting]);
	seen[setting] = true;

	value = clean_value(value);
	if (!value || !*value)
		return fail(STATUS_USAGE, "%s %s", names[setting],
			    value ? "has no value" : "has quotes that do not enclose its value");
	return take_setting(file, setting, value);
}

int bay_file_read(struct bay_file *file, const char *path)
{
	bool seen[SETTINGS] = {};
	size_t number = 0;
	char *rest, *line;
	int ret;

	*file = (struct bay_file){ .poll_ms = -1, .recheck_ms = -1 };
	ret = input_read(&file->text, path) ?: input_to_text(&file->text);
	for (rest = file->text.data; !ret && (line = strsep(&rest, "\n"));) {
		error_place(path, ++number);
		ret = take_line(file, line, seen);
	}

	error_place(path, 0);
	if (!ret && !memchr(seen, true, sizeof(seen)))
		ret = fail(STATUS_USAGE, "the file sets nothing; see 'deepcover bay load -h'");
	if (!ret && file->address)
		ret = file->bus ? lib_status(dcl_bay_check_place(file->bus, file->address,
								 &lib_error)) :
				  fail(STATUS_USAGE, "address= goes with bus=");
	error_place(NULL, 0);
	return ret;
}
