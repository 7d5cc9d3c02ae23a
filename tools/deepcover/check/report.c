// SPDX-License-Identifier: GPL-2.0-only
/* The findings that the checks collect, and their form for people */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "check.h"

void found(struct check *check, enum finding kind, const char *advice, const char *format, ...)
{
	static const char *const names[] = {
		[FINDING_OK] = "ok",
		[FINDING_CONFIRMED] = "confirmed",
		[FINDING_UNKNOWN] = "unknown",
		[FINDING_WARNING] = "warning",
		[FINDING_PROBLEM] = "problem",
	};
	json_object *finding = append(check->findings, new_object());
	char *text;
	va_list ap;

	va_start(ap, format);
	if (vasprintf(&text, format, ap) < 0)
		need(NULL);
	va_end(ap);

	put_printable(finding, "subject", check->subject);
	put_string(finding, "status", names[kind]);
	put_printable(finding, "text", text);
	if (advice)
		put_string(finding, "advice", advice);
	check->problems += kind == FINDING_PROBLEM;
	free(text);
}

static const char *member(json_object *object, const char *key)
{
	return json_object_get_string(json_object_object_get(object, key));
}

void print_findings(json_object *findings)
{
	const char *subject = "";

	for (size_t i = 0; i < json_object_array_length(findings); i++) {
		json_object *finding = json_object_array_get_idx(findings, i);

		if (strcmp(subject, member(finding, "subject"))) {
			subject = member(finding, "subject");
			printf("%s\n", subject);
		}
		printf("  %-10s %s\n", member(finding, "status"), member(finding, "text"));
		if (member(finding, "advice"))
			printf("  %-10s -> %s\n", "", member(finding, "advice"));
	}
}
