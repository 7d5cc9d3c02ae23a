// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <unistd.h>

#include "cmd.h"

/* A tag's directory lies directly in its reader's, as does the reader's own nvmem. */
static bool is_child(const struct deepcover_device *reader, const struct deepcover_entry *entry)
{
	char path[sizeof(CLASS_DIR "//") + 2 * sizeof(entry->name)];

	snprintf(path, sizeof(path), CLASS_DIR "/%s/%s", reader->entry.name, entry->name);
	return *entry->uid && !access(path, F_OK);
}

static int print_tags(const struct args *args, const struct deepcover_device *dev)
{
	struct deepcover_entry **entries;
	json_object *result, *tags;
	int ret = lib_status(deepcover_list(&entries, &lib_error));

	if (ret)
		return ret;
	result = device_json(&dev->entry);
	tags = put_array(result, "tags");
	for (size_t i = 0; entries[i]; i++) {
		if (!is_child(dev, entries[i]))
			continue;
		if (args->opt[OPT_JSON])
			append(tags, device_json(entries[i]));
		else
			device_print(entries[i]);
	}
	deepcover_list_free(entries);

	if (args->opt[OPT_JSON])
		print_json(result);
	else
		json_object_put(result);
	return 0;
}

static int run_scan(const struct args *args, const struct deepcover_device *dev)
{
	const char *const *opt = args->opt;
	struct deepcover_scan scan = {
		.flags = (opt[OPT_RESET] ? DEEPCOVER_SCAN_RESET : 0) |
			 (opt[OPT_TUNE] ? DEEPCOVER_SCAN_TUNE : 0) |
			 (opt[OPT_AFI] ? DEEPCOVER_SCAN_AFI : 0),
	};
	uint8_t afi = 0;
	int ret;

	if (opt[OPT_AFI] && parse_hex("--afi", opt[OPT_AFI], &afi, sizeof(afi)))
		return STATUS_USAGE;
	scan.afi = afi;

	ret = device_call(dev, DEEPCOVER_IOC_SCAN, &scan, "look for tags") ?: print_tags(args, dev);
	if (!ret && !scan.tags && !opt[OPT_JSON])
		note("no tags; check the distance and the setting 'coil', or try --reset --tune");
	return ret;
}

const struct command cmd_scan = {
	.name = "scan",
	.usage = "READER [--reset] [--tune] [--afi HEX]",
	.summary = "Have a reader look for tags, and list those in its field",
	.help = "  --reset    first cut the tags' power\n"
		"  --tune     let the reader try other receiver gains\n"
		"  --afi HEX  take new tags only from this application family\n",
	.min_args = 1,
	.max_args = 1,
	.options = OPT(RESET) | OPT(TUNE) | OPT(AFI),
	.run_device = run_scan,
	.writes = true,
};
