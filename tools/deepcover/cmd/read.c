// SPDX-License-Identifier: GPL-2.0-only
#include "cmd.h"

static int run_read(const struct args *args, const struct deepcover_device *dev)
{
	uint8_t data[DEEPCOVER_PAGE_SIZE];
	size_t offset, size;
	json_object *result;
	uint32_t page;
	int ret;

	ret = page_parse_range(args, dev, &page, &offset, &size) ?:
	      lib_status(deepcover_read(dev, offset, data, size, &lib_error));
	if (ret)
		return ret;

	result = device_json(&dev->entry);
	put_number(result, "page", page);
	put_hex(result, "data", data, size);
	print_field(args, result, "data");
	return 0;
}

const struct command cmd_read = {
	.name = "read",
	.usage = "DEVICE PAGE [--half low|high]",
	.summary = "Print a page in hex, without proof",
	.help = "  --half low|high  only that half of a MAX66300's page\n",
	.min_args = 2,
	.max_args = 2,
	.options = OPT(HALF),
	.run_device = run_read,
};
