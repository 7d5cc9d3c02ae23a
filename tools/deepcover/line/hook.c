// SPDX-License-Identifier: GPL-2.0-only
/* The program that runs after each chip, for a lamp or a label printer */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "line.h"

static bool is_program(const char *dir, int length, const char *name)
{
	struct stat st;
	char *path;
	bool found;

	if (asprintf(&path, "%.*s%s%s", length, dir, length ? "/" : "", name) < 0)
		need(NULL);
	found = !stat(path, &st) && S_ISREG(st.st_mode) && !access(path, X_OK);
	free(path);
	return found;
}

/* The first chip must not be locked only to find that it gets no label. */
int hook_check(const char *program)
{
	const char *dirs = strchr(program, '/') ? "" : getenv("PATH") ?: "/bin:/usr/bin";

	do {
		int length = strcspn(dirs, ":");

		if (is_program(dirs, length, program))
			return 0;
		dirs += length;
	} while (*dirs++);
	return fail(STATUS_USAGE,
		    "cannot run %s; --exec takes one executable file, without arguments", program);
}

/* A NULL @value removes the variable. */
static void export(const char *prefix, const char *name, const char *value)
{
	char *variable;

	if (asprintf(&variable, "DEEPCOVER_%s%s", prefix, name) < 0)
		need(NULL);
	for (char *c = variable; *c; c++)
		*c = isalnum((unsigned char)*c) ? toupper(*c) : '_';
	if (value ? setenv(variable, value, 1) : unsetenv(variable))
		need(NULL);
	free(variable);
}

static void export_values(json_object *record, bool set)
{
	json_object *values = json_object_object_get(record, "values");
	struct json_object_iter value;

	if (!values)
		return;
	json_object_object_foreachC(values, value)
		export("VALUE_", value.key, set ? json_object_get_string(value.val) : NULL);
}

int hook_run(const char *program, json_object *record)
{
	static const char *const keys[] = { "result", "id", "device", "error", "row" };
	int status;

	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		export("", keys[i], record_text(record, keys[i]));
	/* A row that has been released will go to another chip, and so must its label. */
	export_values(record, !record_flag(record, "released"));
	status = run_program((char *[]){ (char *)program, NULL });
	export_values(record, false);

	if (status < 0)
		return fail(STATUS_FAILED, "cannot run %s: %s", program, strerror(-status));
	if (status)
		note("%s %s %d for chip %s", program,
		     WIFSIGNALED(status) ? "was killed by signal" : "ended with status",
		     WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status),
		     record_text(record, "id"));
	return 0;
}
