// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>

#include "cmd.h"

static int run_dump(const struct args *args, const struct deepcover_device *dev)
{
	json_object *result = device_json(&dev->entry), *pages = put_array(result, "pages");
	int ret = 0;

	if (!args->opt[OPT_JSON])
		printf("%s: %s %s\npage protection       data\n", dev->entry.name, dev->entry.type,
		       dev->entry.id);
	for (uint32_t number = 0; number < dev->info.page_count; number++) {
		struct page page;

		ret = page_inspect(dev, number, &page);
		if (ret)
			break;
		if (args->opt[OPT_JSON])
			append(pages, page_json(dev, &page));
		else
			page_print(dev, &page);
	}

	if (!ret && args->opt[OPT_JSON])
		print_json(result);
	else
		json_object_put(result);
	return ret;
}

const struct command cmd_dump = {
	.name = "dump",
	.usage = "DEVICE",
	.summary = "Show each page's protection, bytes and text, without proof",
	.help = "A read-protected page is marked and passed over. If only half of a MAX66300's\n"
		"page is read-protected, the other half is shown. In the text, a byte that is\n"
		"not printable ASCII is a dot.\n",
	.min_args = 1,
	.max_args = 1,
	.run_device = run_dump,
};
