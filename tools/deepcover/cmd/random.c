// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>
#include <sys/param.h>

#include "cmd.h"

#define MAX_BYTES	65536

static int test_entropy(const struct deepcover_device *dev)
{
	struct deepcover_entropy_test test = {};
	int ret = device_call(dev, DEEPCOVER_IOC_ENTROPY_TEST, &test, "run the entropy test");

	if (!ret && !test.healthy)
		return fail(STATUS_FAILED,
			    "%s failed its entropy test; check its supply, and do not use its random numbers",
			    dev->entry.name);
	return ret;
}

static int run_random(const struct args *args, const struct deepcover_device *dev)
{
	uint8_t bytes[MAX_BYTES];
	json_object *result;
	uint32_t size = 32;
	int ret = 0;

	if (args->arg[1])
		ret = parse_number("the byte count", args->arg[1], 1, MAX_BYTES, &size);
	if (!ret && args->opt[OPT_TEST])
		ret = test_entropy(dev);
	for (uint32_t done = 0; !ret && done < size; done += DEEPCOVER_RANDOM_MAX) {
		struct deepcover_random part = { .length = MIN(size - done, DEEPCOVER_RANDOM_MAX) };

		ret = device_call(dev, DEEPCOVER_IOC_RANDOM, &part, "read random numbers");
		memcpy(bytes + done, part.data, part.length);
	}
	if (ret)
		return ret;

	result = device_json(&dev->entry);
	put_bool(result, "tested", args->opt[OPT_TEST]);
	put_hex(result, "data", bytes, size);
	print_field(args, result, "data");
	return 0;
}

const struct command cmd_random = {
	.name = "random",
	.usage = "DEVICE [BYTES] [--test]",
	.summary = "Print bytes from the chip's random number generator in hex",
	.help = "  BYTES   1 to 65536; the default is 32\n"
		"  --test  run the chip's entropy test first, and print nothing if it fails\n"
		"A failed test gives status 3.\n",
	.min_args = 1,
	.max_args = 2,
	.options = OPT(TEST),
	.run_device = run_random,
};
