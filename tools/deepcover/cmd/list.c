// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>

#include "cmd.h"

static int run_list(const struct args *args)
{
	struct deepcover_entry **entries;
	int ret = lib_status(deepcover_list(&entries, &lib_error));

	if (ret)
		return ret;

	if (args->opt[OPT_JSON]) {
		json_object *list = need(json_object_new_array());

		for (size_t i = 0; entries[i]; i++)
			append(list, device_json(entries[i]));
		print_json(list);
	} else {
		for (size_t i = 0; entries[i]; i++)
			device_print(entries[i]);
		if (!*entries)
			note("no devices; check the kernel log, and that the driver is loaded");
	}
	deepcover_list_free(entries);
	return 0;
}

const struct command cmd_list = {
	.name = "list",
	.usage = "",
	.summary = "List the devices, with type and ID",
	.help = "It needs no access to the nodes.\n",
	.run = run_list,
};
