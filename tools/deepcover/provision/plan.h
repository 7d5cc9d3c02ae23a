/* SPDX-License-Identifier: GPL-2.0-only */
/* The steps that take one chip from its present state to a manifest's */
#ifndef DEEPCOVER_PLAN_H
#define DEEPCOVER_PLAN_H

#include "manifest.h"

enum action {
	ACTION_INSTALL_SECRET,
	ACTION_WRITE,
	ACTION_CERTIFY,
	ACTION_PROVE,
	ACTION_LOCK_SECRET,
	ACTION_PROTECT,
};

/*
 * The order of the steps. What makes a chip genuine comes after every lock but
 * its own, so that a chip which is pulled in mid-run is worth nothing. Until
 * then a MAX6624x makes its proofs and checks its MACs with a random secret.
 */
enum stage {
	STAGE_THROWAWAY,
	STAGE_WRITE,
	STAGE_WRITE_EPROM,
	STAGE_PROTECT,
	STAGE_CREDENTIAL,
	STAGE_LOCK_CREDENTIAL,
	STAGE_END,
};

/* @number is a page or a slot. A proof has the @stage that it comes before. */
struct step {
	enum stage stage;
	enum action action;
	uint32_t number;
	bool permanent;
	bool done;
};

/**
 * struct plan - what is left to do
 * @manifest: the goal
 * @dev: the chip
 * @recheck: this plan only checks the work of another
 * @throwaway: the serial of the key that stands in for the manifest's just now, or 0
 * @unproved: a read-protected page can be checked only under that key
 * @refused: the chip cannot reach the goal
 * @now: the pages that the manifest names, as they were found
 * @identity: a DS28E39's proved identity, and the certificate that it has or gets
 * @certified: the chip holds that certificate
 * @steps: sorted by stage
 * @count: how many there are
 * @warnings: an array of strings
 */
struct plan {
	const struct manifest *manifest;
	const struct deepcover_device *dev;
	bool recheck;
	int32_t throwaway;
	bool unproved;
	bool refused;
	struct page now[MANIFEST_PAGES];
	struct deepcover_auth identity;
	bool certified;
	struct step steps[2 * MANIFEST_PAGES + 2 * MANIFEST_SECRETS + 2];
	size_t count;
	json_object *warnings;
};

/* plan.c */

void plan_add(struct plan *plan, enum stage stage, enum action action, uint32_t number);
void plan_add_proof(struct plan *plan);
int32_t plan_key(const struct plan *plan);
int plan_refuse(struct plan *plan, const char *format, ...) __printf(2, 3);
void plan_warn(struct plan *plan, const char *format, ...) __printf(2, 3);
bool plan_can_write(const struct plan *plan, uint32_t number);
int plan_page(struct plan *plan, uint32_t number, bool holds);
bool plan_page_shows(const struct plan *plan, uint32_t number);
bool plan_wants(const struct plan *plan, uint32_t protection);

/* plan_ds28e39.c, plan_max6624x.c and plan_max66300.c: each chip's part of plan_make() */

int plan_ds28e39(struct plan *plan);
int plan_max6624x(struct plan *plan);
int plan_max66300(struct plan *plan);

/* plan_make.c: changes nothing on the chip */

int plan_make(struct plan *plan);
void plan_free(struct plan *plan);

/* plan_run.c */

int plan_run(struct plan *plan);

/* plan_show.c */

void plan_print(const struct plan *plan);
void plan_put(const struct plan *plan, json_object *record);

#endif
