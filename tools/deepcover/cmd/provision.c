// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "../provision/plan.h"
#include "cmd.h"

#define RECORD_VERSION	1

/* @log is -1 without --log. @status is that of the last chip that failed. */
struct station {
	const struct args *args;
	struct manifest manifest;
	int log;
	int status;
};

static int log_failed(const struct station *station)
{
	return fail(STATUS_FAILED, "cannot write to %s: %s", station->args->opt[OPT_LOG],
		    strerror(errno));
}

static int log_open(struct station *station)
{
	const char *path = station->args->opt[OPT_LOG];

	if (!path)
		return 0;
	station->log = open(path, O_RDWR | O_APPEND | O_CREAT | O_NOCTTY | O_CLOEXEC, 0666);
	return station->log < 0 ? log_failed(station) : 0;
}

/* One write, so that stations can share a log; and on disk before the next chip. */
static int log_append(const struct station *station, json_object *record)
{
	int flags = JSON_C_TO_STRING_PLAIN | JSON_C_TO_STRING_NOSLASHESCAPE;
	char *line, last = '\n';
	int length, ret = 0;
	off_t end;

	if (station->log < 0)
		return 0;
	/* A line that a crash cut short must not take this one with it. */
	end = lseek(station->log, 0, SEEK_END);
	if (end > 0 && pread(station->log, &last, 1, end - 1) < 0)
		return log_failed(station);

	length = asprintf(&line, "%s%s\n", last == '\n' ? "" : "\n",
			  (char *)need((void *)json_object_to_json_string_ext(record, flags)));
	if (length < 0)
		need(NULL);
	errno = ENOSPC;
	if (write(station->log, line, length) != length ||
	    (fdatasync(station->log) && errno != EINVAL))
		ret = log_failed(station);
	free(line);
	return ret;
}

static const char *result_of(const struct station *station, const struct plan *plan, int status)
{
	if (status)
		return plan->refused ? "refused" : "failed";
	if (!plan->count)
		return "unchanged";
	return station->args->opt[OPT_COMMIT] ? "provisioned" : "planned";
}

static json_object *make_record(const struct station *station, const struct deepcover_entry *entry,
				const struct plan *plan, int status)
{
	json_object *record = device_json(entry);

	put_number(record, "version", RECORD_VERSION);
	put_time(record);
	put_string(record, "result", result_of(station, plan, status));
	if (status)
		put_printable(record, "error", last_error());
	put_bool(record, "committed", station->args->opt[OPT_COMMIT]);
	put_hex(record, "manifest_sha256", station->manifest.digest, SHA256_DIGEST_LENGTH);
	if (plan->dev)
		put_manufacturer_id(record, plan->dev->info.manufacturer_id);
	plan_put(plan, record);
	return record;
}

static void print_outcome(const struct station *station, const struct deepcover_entry *entry,
			  const struct plan *plan, int status)
{
	if (station->args->opt[OPT_WATCH])
		printf("%-12s %s %s\n", entry->name, entry->id, result_of(station, plan, status));
	else if (status)
		return;
	else if (!plan->count)
		puts("Nothing to do: the chip is as the manifest says.");
	else if (station->args->opt[OPT_COMMIT])
		puts("Done: the chip is as the manifest says.");
}

static int plan_and_run(const struct station *station, struct plan *plan)
{
	const char *const *opt = station->args->opt;
	int ret;

	/* Two runs at once could lock one's half of a certificate beside the other's. */
	if (flock(plan->dev->fd, LOCK_EX))
		return fail(STATUS_FAILED, "cannot lock %s: %s", plan->dev->entry.name,
			    strerror(errno));
	ret = plan_make(plan);
	if (ret) {
		note("%s: nothing was changed", plan->dev->entry.name);
		return ret;
	}

	if (!opt[OPT_JSON] && !(opt[OPT_WATCH] && opt[OPT_COMMIT]))
		plan_print(plan);
	fflush(stdout);
	if (!opt[OPT_COMMIT]) {
		if (plan->count)
			print_dry_run();
		return 0;
	}

	ret = plan_run(plan);
	if (ret)
		note("%s is not finished; provision it again to resume", plan->dev->entry.name);
	return ret;
}

/* A chip's failure goes to @station. This itself fails only if the log does. */
static int provision(struct station *station, const struct deepcover_entry *entry, const char *name)
{
	/* The kernel then holds a dry run to its word; but see plan_max66300.c. */
	bool read_only = !station->args->opt[OPT_COMMIT] &&
			 station->manifest.type != DEEPCOVER_TYPE_MAX66300;
	struct plan plan = { .manifest = &station->manifest };
	uint32_t flags = read_only ? 0 : DEEPCOVER_OPEN_WRITE;
	json_object *record;
	struct deepcover_device *dev;
	int status, ret;

	status = lib_status(name ? deepcover_open(&dev, name, flags, &lib_error) :
				   deepcover_open_entry(&dev, entry, flags, &lib_error));
	if (!status) {
		entry = &dev->entry;
		plan.dev = dev;
		status = plan_and_run(station, &plan);
		/* A slow log or terminal must not keep the chip from another run. */
		flock(dev->fd, LOCK_UN);
	}
	station->status = status ?: station->status;

	record = make_record(station, entry, &plan, status);
	ret = log_append(station, record);
	if (station->args->opt[OPT_JSON]) {
		print_json(record);
	} else {
		json_object_put(record);
		print_outcome(station, entry, &plan, status);
	}
	plan_free(&plan);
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

static int run_provision(const struct args *args)
{
	struct station station = { .args = args, .log = -1 };
	bool watch = args->opt[OPT_WATCH];
	struct deepcover_entry entry;
	int ret;

	if (args->count != (watch ? 1 : 2))
		return fail(STATUS_USAGE, "give either DEVICE MANIFEST or --watch MANIFEST");
	if ((args->opt[OPT_LIMIT] || args->opt[OPT_TIMEOUT]) && !watch)
		return fail(STATUS_USAGE, "%s goes with --watch",
			    args->opt[OPT_LIMIT] ? "--limit" : "--timeout");

	ret = manifest_load(&station.manifest, args->arg[args->count - 1],
			    args->opt[OPT_PASSPHRASE_FILE]);
	if (!ret && watch)
		ret = log_open(&station) ?: watch_events(args, WATCH_ARRIVALS, on_event, &station);
	else if (!ret)
		ret = device_find(args->arg[0], &entry) ?: log_open(&station) ?:
		      provision(&station, &entry, args->arg[0]);

	if (station.log >= 0)
		close(station.log);
	manifest_free(&station.manifest);
	return ret ?: station.status;
}

const struct command cmd_provision = {
	.name = "provision",
	.usage = "DEVICE|--watch MANIFEST [--commit] [--log FILE] [OPTION...]",
	.summary = "Bring a chip to what a manifest says; a dry run without --commit",
	.help = "  --commit                write, read back, prove, and lock last\n"
		"  --watch                 take each chip of the manifest's type as it arrives\n"
		"  --limit N               with --watch: stop after N chips\n"
		"  --timeout SECONDS       with --watch: stop after this long\n"
		"  --log FILE              append a line of JSON for each chip\n"
		"  --passphrase-file FILE  for the authority's key, in place of a prompt\n"
		"A second run does nothing, and an interrupted one resumes. A manifest is YAML:\n"
		"  type: ds28e39\n"
		"  certificate: {authority: authority.pem, protect: [write]}\n"
		"  pages:\n"
		"    2: {text: ACME probe, protect: [write]}\n"
		"'man deepcover' has the other keys.\n",
	.min_args = 1,
	.max_args = 2,
	.options = OPT(COMMIT) | OPT(WATCH) | OPT(LIMIT) | OPT(TIMEOUT) | OPT(LOG) |
		   OPT(PASSPHRASE_FILE),
	.run = run_provision,
};
