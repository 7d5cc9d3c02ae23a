// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>

#include "cmd.h"

struct monitor {
	const struct args *args;
	struct deepcover_key *key;
};

/* Adds the verdict to @line, and returns it in words. */
static const char *judge(const struct monitor *monitor, const struct deepcover_entry *entry,
			 json_object *line)
{
	struct deepcover_device *dev;
	int ret = deepcover_open_entry(&dev, entry, 0, &lib_error);

	put_null(line, "authentic");
	if (!ret) {
		bool can_prove = deepcover_device_features(dev) & DEEPCOVER_FEATURE_AUTH;

		ret = deepcover_authenticate(dev, monitor->key, DEEPCOVER_ANY_PAGE, NULL, NULL,
					     &lib_error);
		deepcover_close(dev);
		if (!ret || ret == -EKEYREJECTED) {
			put_bool(line, "authentic", !ret);
			return ret ? " NOT genuine" : " genuine";
		}
		/* Such as the reader that the tags come through */
		if (ret == -EMEDIUMTYPE || !can_prove)
			return " not for this key";
	}
	lib_status(ret);
	put_printable(line, "error", last_error());
	return " no verdict";
}

static int on_event(void *context, const struct deepcover_event *event)
{
	const struct deepcover_entry *entry = deepcover_event_entry(event);
	const char *type = deepcover_event_type(event);
	const struct monitor *monitor = context;
	json_object *line = device_json(entry);
	const char *time = put_time(line), *verdict = "";

	put_string(line, "event", type);
	if (monitor->key && !event_is(event, "removed"))
		verdict = judge(monitor, entry, line);

	if (monitor->args->opt[OPT_JSON]) {
		print_json(line);
		return 0;
	}
	printf("%s %-7s %-12s %-9s %s%s\n", time, type, entry->name, entry->type, entry->id,
	       verdict);
	json_object_put(line);
	return 0;
}

static int run_monitor(const struct args *args)
{
	struct monitor monitor = { .args = args };
	int ret = key_find(args->opt[OPT_KEY], &monitor.key) ?:
		  watch_devices(args, on_event, &monitor);

	deepcover_key_free(monitor.key);
	return ret;
}

const struct command cmd_monitor = {
	.name = "monitor",
	.usage = "[--key NAME] [--limit N]",
	.summary = "Print a line for each device that is there, arrives or leaves",
	.help = "  --key NAME  authenticate each chip, and add the verdict\n"
		"  --limit N   stop after N lines\n"
		"The exit status is no verdict.\n",
	.options = OPT(KEY) | OPT(LIMIT),
	.run = run_monitor,
};
