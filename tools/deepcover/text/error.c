// SPDX-License-Identifier: GPL-2.0-only
/* Messages on stderr, and exit statuses */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "text.h"

struct deepcover_error lib_error;

static struct {
	const char *file;
	size_t line;
} place;

static char last_message[1024];

/* Starts each later message with @file, unless it is NULL, and @line, unless it is 0. */
void error_place(const char *file, size_t line)
{
	place.file = file;
	place.line = line;
}

/* The last failure, for a log */
const char *last_error(void)
{
	return last_message;
}

static void report(bool failure, const char *cause, const char *format, va_list ap)
{
	char *text = NULL;
	size_t size;
	FILE *out = open_memstream(&text, &size);

	/* Keeps the order when both go to one file. */
	fflush(stdout);
	if (out) {
		if (place.file)
			fprintf(out, place.line ? "%s:%zu: " : "%s: ", place.file, place.line);
		vfprintf(out, format, ap);
		if (cause)
			fprintf(out, ": %s", cause);
		fclose(out);
	}
	if (!text) {
		fprintf(stderr, "deepcover: %s\n", strerror(ENOMEM));
		return;
	}

	dcl_hide_controls(text);
	fprintf(stderr, "deepcover: %s\n", text);
	if (failure)
		snprintf(last_message, sizeof(last_message), "%s", text);
	free(text);
}

void note(const char *format, ...)
{
	va_list ap;

	va_start(ap, format);
	report(false, NULL, format, ap);
	va_end(ap);
}

int fail(int status, const char *format, ...)
{
	va_list ap;

	va_start(ap, format);
	report(true, NULL, format, ap);
	va_end(ap);
	return status;
}

/* Reports @err, an errno of the driver. None of them is a verdict here. */
int fail_driver(int err, const char *format, ...)
{
	va_list ap;

	va_start(ap, format);
	report(true, dcl_driver_advice(err), format, ap);
	va_end(ap);

	return dcl_driver_blames_input(err) ? STATUS_USAGE : STATUS_FAILED;
}

/* Prints why the library's last call failed, if it did, and gives the exit status. */
int lib_status(int ret)
{
	int status = lib_error.flags & DEEPCOVER_ERROR_INPUT ? STATUS_USAGE : STATUS_FAILED;

	if (!ret)
		return 0;
	return fail(*lib_error.reason ? STATUS_NOT_GENUINE : status, "%s", lib_error.message);
}

/* Whether one of the library's P-256 checks passed. Ends the program if it could not be made. */
bool lib_holds(int ret)
{
	if (ret && ret != -EKEYREJECTED)
		exit(lib_status(ret));
	return !ret;
}

/* Ends the program if an allocation failed. */
void *need(void *allocation)
{
	if (!allocation)
		exit(fail(STATUS_FAILED, "%s", strerror(ENOMEM)));
	return allocation;
}
