// SPDX-License-Identifier: GPL-2.0-only
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cmd.h"

#define RECHECK_MS	10000
#define NEVER		INT64_MAX

/* udev binds a key only after the event. */
#define UDEV_WAIT_MS	2000
#define UDEV_STEP_MS	50

enum verdict { NO_KEY, GENUINE, NOT_GENUINE, OTHER_KIND, NO_VERDICT };

/**
 * struct chip - a device that is there
 * @next: in the monitor's list
 * @entry: the device
 * @verdict: the last that was printed
 * @clause: the one that accepted the chip at the last challenge
 * @due: when to ask for another
 * @by_bay: that is because its bay has changed
 */
struct chip {
	struct chip *next;
	struct deepcover_entry entry;
	enum verdict verdict;
	uint32_t clause;
	int64_t due;
	bool by_bay;
};

struct monitor {
	const struct args *args;
	struct deepcover_key *key;
	struct chip *chips;
};

/* A device that has been @judged and has gone does not lack one; it cannot be opened. */
static bool lacks_key(const struct deepcover_entry *entry, bool is_new, bool judged)
{
	char dir[PATH_MAX], file[PATH_MAX], name[2];

	snprintf(dir, sizeof(dir), CLASS_DIR "/%s", entry->name);
	snprintf(file, sizeof(file), KEY_FILES "%s", entry->type);
	for (int ms = 0; !dcl_read_attribute(dir, "key", name, sizeof(name)); ms += UDEV_STEP_MS) {
		if (*name || !is_new || ms >= UDEV_WAIT_MS || access(file, F_OK))
			return !*name;
		usleep(1000 * UDEV_STEP_MS);
	}
	return !access(dir, F_OK) || !judged;
}

/* Leaves the cause of a failure in lib_error. */
static enum verdict judge(const struct monitor *monitor, struct chip *chip, bool is_new)
{
	const struct deepcover_entry *entry = &chip->entry;
	struct deepcover_device *dev;
	struct deepcover_proof *proof;
	bool can_prove;
	int ret;

	if (!monitor->key && lacks_key(entry, is_new, chip->verdict != NO_KEY))
		return NO_KEY;
	if (deepcover_open_entry(&dev, entry, 0, &lib_error))
		return NO_VERDICT;
	can_prove = deepcover_device_features(dev) & DEEPCOVER_FEATURE_AUTH;
	ret = deepcover_authenticate(dev, monitor->key, DEEPCOVER_ANY_PAGE, NULL, &proof,
				     &lib_error);
	chip->clause = ret ? 0 : deepcover_proof_clause(proof);
	deepcover_proof_free(proof);
	deepcover_close(dev);
	if (!ret || ret == -EKEYREJECTED)
		return ret ? NOT_GENUINE : GENUINE;
	/* Such as the reader that the tags come through */
	return ret == -EMEDIUMTYPE || !can_prove ? OTHER_KIND : NO_VERDICT;
}

static void print_line(const struct monitor *monitor, const char *type, const struct chip *chip)
{
	static const char *const words[] = {
		[NO_KEY] = "",
		[GENUINE] = " genuine",
		[NOT_GENUINE] = " NOT genuine",
		[OTHER_KIND] = " not for this key",
		[NO_VERDICT] = " no verdict",
	};
	const struct deepcover_entry *entry = &chip->entry;
	enum verdict verdict = chip->verdict;
	json_object *line = device_json(entry);
	const char *time = put_time(line);

	put_string(line, "event", type);
	if (verdict == GENUINE || verdict == NOT_GENUINE)
		put_bool(line, "authentic", verdict == GENUINE);
	else if (verdict != NO_KEY)
		put_null(line, "authentic");
	if (verdict == GENUINE)
		put_number(line, "clause", chip->clause);
	if (verdict == NOT_GENUINE)
		put_string(line, "reason", lib_error.reason);
	if (verdict == NO_VERDICT) {
		lib_status(lib_error.code);
		put_printable(line, "error", last_error());
	}

	if (monitor->args->opt[OPT_JSON]) {
		print_json(line);
		return;
	}
	printf("%s %-7s %-12s %-9s %s%s%s\n", time, type, entry->name, entry->type, entry->id,
	       words[verdict],
	       verdict == NOT_GENUINE && !strcmp(lib_error.reason, "banned") ? " (banned)" : "");
	json_object_put(line);
}

/* Outside a bay, nothing but a challenge shows that a copy has taken a chip's place. */
static void settle(struct chip *chip, enum verdict verdict)
{
	chip->verdict = verdict;
	chip->due = verdict == GENUINE ? dcl_now_ms() + RECHECK_MS : NEVER;
	chip->by_bay = false;
}

/* Prints at most one line. A chip that has left gets its line when its device goes. */
static int recheck(struct monitor *monitor)
{
	for (struct chip *chip = monitor->chips; chip; chip = chip->next) {
		enum verdict verdict, old = chip->verdict;

		if (chip->due > dcl_now_ms())
			continue;
		verdict = judge(monitor, chip, false);
		if (verdict == NO_VERDICT && (lib_error.code == -ENODEV ||
					      (lib_error.code == -ETIMEDOUT && !chip->by_bay)))
			verdict = old;
		settle(chip, verdict);
		if (verdict != old) {
			print_line(monitor, "changed", chip);
			return 0;
		}
	}
	return WATCH_IGNORED;
}

static int on_bay(struct monitor *monitor, const struct deepcover_bay_status *bay)
{
	for (struct chip *chip = monitor->chips; chip; chip = chip->next) {
		if (strcmp(chip->entry.id, bay->id) || dcl_bay_is(bay, "checking") ||
		    (dcl_bay_is(bay, "genuine") && chip->verdict == GENUINE))
			continue;
		chip->due = 0;
		chip->by_bay = true;
	}
	return WATCH_IGNORED;
}

static int on_event(void *context, const struct deepcover_event *event)
{
	const struct deepcover_entry *entry;
	struct monitor *monitor = context;
	struct chip **at = &monitor->chips, *chip;

	if (!event)
		return recheck(monitor);
	entry = deepcover_event_entry(event);
	if (!entry)
		return on_bay(monitor, deepcover_event_bay(event));

	while (*at && strcmp((*at)->entry.name, entry->name))
		at = &(*at)->next;
	chip = *at ?: need(calloc(1, sizeof(*chip)));
	if (event_is(event, "removed")) {
		*at = chip->next;
		free(chip);
		print_line(monitor, "removed", &(struct chip){ .entry = *entry });
		return 0;
	}

	*at = chip;
	chip->entry = *entry;
	settle(chip, judge(monitor, chip, event_is(event, "added")));
	print_line(monitor, deepcover_event_type(event), chip);
	return 0;
}

static int run_monitor(const struct args *args)
{
	struct monitor monitor = { .args = args };
	int ret = key_find(args->opt[OPT_KEY], &monitor.key) ?:
		  watch_events(args, WATCH_ARRIVALS | DEEPCOVER_WATCH_BAYS, on_event, &monitor);

	for (struct chip *next; monitor.chips; monitor.chips = next) {
		next = monitor.chips->next;
		free(monitor.chips);
	}
	deepcover_key_free(monitor.key);
	return ret;
}

const struct command cmd_monitor = {
	.name = "monitor",
	.usage = "[--key NAME] [--limit N] [--timeout SECONDS]",
	.summary = "Print a line for each device that is there, arrives or leaves",
	.help = "  --key NAME         judge each chip by this key, in place of the bound one\n"
		"  --limit N          stop after N lines\n"
		"  --timeout SECONDS  stop after this long\n"
		"A genuine chip is challenged again every 10 s, and any chip when its bay changes.\n"
		"The exit status is no verdict.\n"
		"With a key, given or bound, a chip's line ends in 'genuine', 'NOT genuine',\n"
		"'not for this key', or 'no verdict' if it could not be asked. A chip that is\n"
		"seated again in a bay gets the line 'reseated', and a new verdict the line\n"
		"'changed'. Outside a bay, tags come and go only when their reader scans, so\n"
		"set its poll_interval_ms.\n",
	.options = OPT(KEY) | OPT(LIMIT) | OPT(TIMEOUT),
	.run = run_monitor,
};
