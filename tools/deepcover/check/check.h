/* SPDX-License-Identifier: GPL-2.0-only */
/* The first-board test. Its report holds no page contents and no keys. */
#ifndef DEEPCOVER_CHECK_H
#define DEEPCOVER_CHECK_H

#include "../cmd/cmd.h"

enum finding {
	FINDING_OK,
	FINDING_CONFIRMED,	/* an assumption about the silicon held */
	FINDING_UNKNOWN,	/* there was no way to look */
	FINDING_WARNING,
	FINDING_PROBLEM,
};

/**
 * struct check - a report in the making
 * @findings: an array of objects
 * @bays: all that there are
 * @subject: what the next findings are about
 * @problems: how many findings are problems
 */
struct check {
	json_object *findings;
	struct deepcover_bay **bays;
	const char *subject;
	int problems;
};

/* report.c. @advice may be NULL. */
void found(struct check *check, enum finding kind, const char *advice, const char *format, ...)
	__printf(4, 5);
void print_findings(json_object *findings);

/* system.c */
void check_modules(struct check *check);
void check_ecdsa(struct check *check, bool needed);
void check_buses(struct check *check);

/* bay.c */
bool yields_to_bay(const struct check *check, const char *dir);
void check_bays(struct check *check);

/* w1.c */
const char *w1_advice(const char *slave, int err);
const char *w1_zero_id_advice(const char *slave, bool silent);

/* chip.c */
void check_chip(struct check *check, const struct deepcover_device *dev, int32_t key);

/* cmd.c */
extern const struct command cmd_check;

#endif
