// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>

#include "../line/line.h"
#include "../provision/plan.h"
#include "cmd.h"

/**
 * struct station - one run of the command
 * @args: its command line
 * @manifest: with the data of the chip in hand
 * @units: the values for its templates
 * @log: that of --log
 * @ledger: which of them each chip has
 * @warned: has a member for each warning that stderr has had
 * @good: the chips that have ended well
 * @bad: the others
 * @status: that of the last of those
 * @halt: not 0 if the log has failed, so that no other chip may be touched
 */
struct station {
	const struct args *args;
	struct manifest manifest;
	struct units units;
	struct log log;
	struct ledger ledger;
	json_object *warned;
	size_t good;
	size_t bad;
	int status;
	int halt;
};

/* One chip. @started: its steps have begun. */
struct job {
	const struct deepcover_entry *entry;
	struct unit unit;
	struct plan plan;
	bool started;
};

static const char *result_of(const struct station *station, const struct plan *plan, int status)
{
	if (status)
		return plan->refused ? "refused" : "failed";
	if (!plan->count)
		return "unchanged";
	return station->args->opt[OPT_COMMIT] ? "provisioned" : "planned";
}

static json_object *start_record(const struct station *station, const struct job *job,
				 const char *result, const char *error)
{
	json_object *record = device_json(job->entry);

	put_number(record, "version", RECORD_VERSION);
	put_time(record);
	put_string(record, "result", result);
	if (error)
		put_printable(record, "error", error);
	put_bool(record, "committed", station->args->opt[OPT_COMMIT]);
	put_hex(record, "manifest_sha256", station->manifest.digest, SHA256_DIGEST_LENGTH);
	if (job->plan.dev)
		put_manufacturer_id(record, job->plan.dev->info.manufacturer_id);
	return record;
}

static json_object *make_record(const struct station *station, const struct job *job, int status)
{
	json_object *record = start_record(station, job, result_of(station, &job->plan, status),
					   status ? last_error() : NULL);

	if (job->started || job->unit.claimed || !status)
		unit_put(&job->unit, &station->units, record);
	if (job->unit.claimed && !job->started)
		put_bool(record, "released", true);
	plan_put(&job->plan, record);
	return record;
}

static void print_outcome(const struct station *station, const struct job *job, int status)
{
	if (station->args->opt[OPT_WATCH])
		printf("%-12s %s %s\n", job->entry->name, job->entry->id,
		       result_of(station, &job->plan, status));
	else if (status)
		return;
	else if (!job->plan.count)
		puts("Nothing to do: the chip is as the manifest says.");
	else if (station->args->opt[OPT_COMMIT])
		puts("Done: the chip is as the manifest says.");
}

static void print_counts(const struct station *station)
{
	if (station->units.sheet.count)
		note("%zu good, %zu bad, %zu rows left", station->good, station->bad,
		     station->ledger.left);
	else
		note("%zu good, %zu bad", station->good, station->bad);
}

/* For runs that print no plan. A line hears each warning once. */
static void tell_warnings(const struct station *station, json_object *warnings)
{
	for (size_t i = 0; i < json_object_array_length(warnings); i++) {
		const char *text = json_object_get_string(json_object_array_get_idx(warnings, i));

		if (!json_object_object_get_ex(station->warned, text, NULL))
			note("warning: %s", text);
		put_null(station->warned, text);
	}
}

static void show_plan(const struct station *station, struct plan *plan)
{
	const char *const *opt = station->args->opt;
	json_object *warnings = station->manifest.warnings;

	for (size_t i = 0; i < json_object_array_length(warnings); i++)
		append(plan->warnings, json_object_get(json_object_array_get_idx(warnings, i)));
	if (opt[OPT_JSON] || (opt[OPT_WATCH] && opt[OPT_COMMIT]))
		tell_warnings(station, plan->warnings);
	else
		plan_print(plan);
	fflush(stdout);
}

static int claim_values(struct station *station, struct job *job)
{
	json_object *claim = station->args->opt[OPT_COMMIT] ?
			     start_record(station, job, "claimed", NULL) : NULL;
	int ret = ledger_claim(&station->ledger, &job->unit, job->entry->id, claim);

	json_object_put(claim);
	if (ret == LEDGER_REFUSED)
		job->plan.refused = true;
	else
		station->halt = ret;
	return ret ? STATUS_FAILED : 0;
}

static int plan_and_run(struct station *station, struct job *job)
{
	struct plan *plan = &job->plan;
	int ret;

	/* Two runs at once could lock one's half of a certificate beside the other's. */
	if (flock(plan->dev->fd, LOCK_EX))
		return fail(STATUS_FAILED, "cannot lock %s: %s", job->entry->name, strerror(errno));
	ret = claim_values(station, job) ?: plan_make(plan);
	if (ret) {
		note("%s: nothing was changed", job->entry->name);
		if (plan->refused && station->units.dated && !station->log.regular)
			note("if it was begun on another day, add --set date=YYYY-MM-DD");
		return ret;
	}

	show_plan(station, plan);
	if (!station->args->opt[OPT_COMMIT]) {
		if (plan->count)
			print_dry_run();
		return 0;
	}

	job->started = true;
	ret = plan_run(plan);
	if (ret && !plan->refused)
		note("%s is not finished; provision it again to resume", job->entry->name);
	return ret;
}

static int log_record(struct station *station, json_object *record)
{
	int ret;

	/* Another station must not read half a line. A log without rows needs no lock. */
	if (station->log.regular)
		flock(station->log.fd, LOCK_EX);
	ret = log_append(&station->log, record);
	if (station->log.regular)
		log_unlock(&station->log);
	return ret;
}

static int finish(struct station *station, const struct job *job, int status)
{
	const char *const *opt = station->args->opt;
	json_object *record = make_record(station, job, status);
	int ret = station->halt ?: log_record(station, record);

	station->status = status ?: station->status;
	station->good += !status;
	station->bad += !!status;
	if (opt[OPT_JSON])
		print_json(json_object_get(record));
	else
		print_outcome(station, job, status);
	if (!ret && opt[OPT_WATCH]) {
		ret = ledger_update(&station->ledger);
		print_counts(station);
	}
	if (opt[OPT_EXEC])
		ret = hook_run(opt[OPT_EXEC], record) ?: ret;
	json_object_put(record);
	return ret;
}

/* A chip's failure goes to @station. This itself fails only if the line must stop. */
static int provision(struct station *station, const struct deepcover_entry *entry, const char *name)
{
	/* The kernel then holds a dry run to its word; but see plan_max66300.c. */
	bool read_only = !station->args->opt[OPT_COMMIT] &&
			 station->manifest.type != DEEPCOVER_TYPE_MAX66300;
	struct job job = { .entry = entry, .plan.manifest = &station->manifest };
	uint32_t flags = read_only ? 0 : DEEPCOVER_OPEN_WRITE;
	struct deepcover_device *dev;
	int status, ret;

	status = lib_status(name ? deepcover_open(&dev, name, flags, &lib_error) :
				   deepcover_open_entry(&dev, entry, flags, &lib_error));
	if (!status) {
		job.entry = &dev->entry;
		job.plan.dev = dev;
		status = plan_and_run(station, &job);
		/* A slow log or terminal must not keep the chip from another run. */
		flock(dev->fd, LOCK_UN);
	}

	ret = finish(station, &job, status);
	plan_free(&job.plan);
	unit_free(&job.unit);
	deepcover_close(dev);
	return ret;
}

static int on_event(void *context, const struct deepcover_event *event)
{
	const struct deepcover_entry *entry = event ? deepcover_event_entry(event) : NULL;
	struct station *station = context;

	if (!entry || event_is(event, "removed") ||
	    strcmp(entry->type, station->manifest.type_name))
		return WATCH_IGNORED;
	if (!event_is(event, "present"))
		return provision(station, entry, NULL);

	/* It may be a part of the station itself. */
	note("%s was here before, and is left alone; plug it in again to provision it",
	     entry->name);
	return WATCH_IGNORED;
}

static int watch_line(struct station *station)
{
	struct manifest *manifest = &station->manifest;

	for (int i = 0; i < MANIFEST_PAGES; i++)
		if (manifest->pages[i].file.path)
			manifest_warn(manifest, manifest->pages[i].file.line,
				      "the file is read once, so every chip gets the same bytes; for data of each chip's own, use 'template' and --units");
	tell_warnings(station, manifest->warnings);
	if (station->units.sheet.count)
		note("%zu of the %zu rows are left", station->ledger.left,
		     station->units.sheet.count);
	else if (station->units.set.count)
		note("warning: every chip gets the same values; serial numbers need --units");
	return watch_events(station->args, WATCH_ARRIVALS, on_event, station);
}

static int check_options(const struct args *args)
{
	const char *const *opt = args->opt;

	if (args->count != (opt[OPT_WATCH] ? 1 : 2))
		return fail(STATUS_USAGE, "give either DEVICE MANIFEST or --watch MANIFEST");
	if ((opt[OPT_LIMIT] || opt[OPT_TIMEOUT]) && !opt[OPT_WATCH])
		return fail(STATUS_USAGE, "%s goes with --watch",
			    opt[OPT_LIMIT] ? "--limit" : "--timeout");
	if (opt[OPT_UNITS] && opt[OPT_COMMIT] && !opt[OPT_LOG])
		return fail(STATUS_USAGE, "--units needs --log FILE to record the rows used");
	return opt[OPT_EXEC] ? hook_check(opt[OPT_EXEC]) : 0;
}

static int run_provision(const struct args *args)
{
	struct station station = { .args = args };
	bool watch = args->opt[OPT_WATCH];
	struct deepcover_entry entry;
	int ret = check_options(args);

	if (ret)
		return ret;
	station.warned = new_object();
	ret = manifest_load(&station.manifest, args->arg[args->count - 1],
			    args->opt[OPT_PASSPHRASE_FILE]) ?:
	      units_open(&station.units, &station.manifest, args);
	if (!ret && !watch)
		ret = device_find(args->arg[0], &entry);
	ret = ret ?: log_open(&station.log, args->opt[OPT_LOG]) ?:
	      ledger_open(&station.ledger, &station.units, &station.log);
	if (!ret)
		ret = watch ? watch_line(&station) : provision(&station, &entry, args->arg[0]);

	ledger_free(&station.ledger);
	log_close(&station.log);
	units_free(&station.units);
	manifest_free(&station.manifest);
	json_object_put(station.warned);
	return ret ?: station.status;
}

const struct command cmd_provision = {
	.name = "provision",
	.usage = "DEVICE|--watch MANIFEST [--commit] [--log FILE] [OPTION...]",
	.summary = "Bring a chip to what a manifest says; a dry run without --commit",
	.help = "  --commit                write, lock, and make the chip genuine last\n"
		"  --set NAME=VALUE        a value for {NAME} in the templates; may be repeated\n"
		"  --units FILE            a CSV file with a header, and a row for each chip\n"
		"  --log FILE              append JSON for each chip; --units needs it to commit\n"
		"  --exec PROGRAM          run it after each chip, and wait for it\n"
		"  --watch                 take each chip of the manifest's type as it arrives\n"
		"  --limit N               with --watch: stop after N chips\n"
		"  --timeout SECONDS       with --watch: stop after this long\n"
		"  --passphrase-file FILE  for the authority's key, in place of a prompt\n"
		"A second run does nothing, and an interrupted one resumes. A manifest is YAML:\n"
		"  type: ds28e39\n"
		"  certificate: {authority: authority.pem, protect: [write]}\n"
		"  pages:\n"
		"    2: {template: \"ACME probe {serial}\", protect: [write]}\n"
		"provisioning.rst in the manual has the other keys. A row goes to one chip\n"
		"only, and stations that share a CSV file must share its log.\n"
		"PROGRAM gets DEEPCOVER_RESULT, DEEPCOVER_ID, DEEPCOVER_DEVICE, DEEPCOVER_ERROR,\n"
		"DEEPCOVER_ROW, and DEEPCOVER_VALUE_NAME for each value, in its environment.\n"
		"With --watch, a chip that fails does not stop the others, but the status is 3.\n",
	.min_args = 1,
	.max_args = 2,
	.options = OPT(COMMIT) | OPT(WATCH) | OPT(LIMIT) | OPT(TIMEOUT) | OPT(LOG) |
		   OPT(PASSPHRASE_FILE) | OPT(SET) | OPT(UNITS) | OPT(EXEC),
	.run = run_provision,
};
