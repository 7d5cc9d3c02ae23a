// SPDX-License-Identifier: GPL-2.0-only
#include "cmd.h"

static int run_counter(const struct args *args, const struct deepcover_device *dev)
{
	const char *from = args->opt[OPT_DECREMENT_FROM];
	struct deepcover_counter counter = {};
	json_object *result;
	int ret;

	if (from)
		ret = parse_number("--decrement-from", from, 0, UINT32_MAX, &counter.value) ?:
		      device_call(dev, DEEPCOVER_IOC_DECREMENT, &counter, "decrement the counter");
	else
		ret = device_call(dev, DEEPCOVER_IOC_GET_COUNTER, &counter, "read the counter");
	if (ret)
		return ret;

	result = device_json(&dev->entry);
	put_number(result, "counter", from ? counter.value - 1 : counter.value);
	print_field(args, result, "counter");
	return 0;
}

const struct command cmd_counter = {
	.name = "counter",
	.usage = "DEVICE [--decrement-from VALUE]",
	.summary = "Print or decrement a DS28E39's counter without proof; see 'uses'",
	.help = "  --decrement-from VALUE  take one off if it is VALUE now; a repeat is harmless\n"
		"A fake can pretend to do either, so a product counts with 'deepcover uses'.\n"
		"To enable it, write page 4: a value up to 131071 in the first 3 bytes, low byte\n"
		"first, then 13 zero bytes and any 16. Then: deepcover protect DEVICE 4 counter\n",
	.min_args = 1,
	.max_args = 1,
	.options = OPT(DECREMENT_FROM),
	.run_device = run_counter,
	.write_options = OPT(DECREMENT_FROM),
};
