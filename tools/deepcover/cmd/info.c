// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>

#include "cmd.h"

static const struct {
	uint64_t bit;
	const char *word;
} features[] = {
	{ DEEPCOVER_FEATURE_PROTECT, "protect" },
	{ DEEPCOVER_FEATURE_AUTH, "auth" },
	{ DEEPCOVER_FEATURE_PUBLIC_KEY, "public_key" },
	{ DEEPCOVER_FEATURE_COUNTER, "counter" },
	{ DEEPCOVER_FEATURE_RANDOM, "random" },
	{ DEEPCOVER_FEATURE_ENTROPY_TEST, "entropy_test" },
	{ DEEPCOVER_FEATURE_SIGNED_WRITE, "signed_write" },
	{ DEEPCOVER_FEATURE_DISABLE, "disable" },
	{ DEEPCOVER_FEATURE_SECRET, "secret" },
	{ DEEPCOVER_FEATURE_READER, "reader" },
};

static void put_bound_key(json_object *result, const struct deepcover_device *dev)
{
	char dir[64], name[4097];

	snprintf(dir, sizeof(dir), CLASS_DIR "/%s", dev->entry.name);
	if (!dcl_read_attribute(dir, "key", name, sizeof(name)) && *name)
		put_string(result, "key", name);
	else
		put_null(result, "key");
}

static int run_info(const struct args *args, const struct deepcover_device *dev)
{
	json_object *result = device_json(&dev->entry), *words;
	struct deepcover_public_key key = {};
	int ret = 0;

	put_manufacturer_id(result, dev->info.manufacturer_id);
	put_number(result, "version", dev->info.version);
	put_number(result, "page_count", dev->info.page_count);
	put_number(result, "page_size", dev->info.page_size);
	if (dev->info.secret_count)
		put_number(result, "secret_count", dev->info.secret_count);
	words = put_array(result, "features");
	for (size_t i = 0; i < ARRAY_SIZE(features); i++)
		if (dev->info.features & features[i].bit)
			append_string(words, features[i].word);
	put_bound_key(result, dev);

	/* Only this needs the chip, and the rest helps most when the chip is in trouble. */
	if (dev->info.features & DEEPCOVER_FEATURE_PUBLIC_KEY) {
		ret = device_call(dev, DEEPCOVER_IOC_GET_PUBLIC_KEY, &key, "read the public key");
		if (ret)
			put_null(result, "public_key");
		else
			put_hex(result, "public_key", key.public_key, sizeof(key.public_key));
	}
	print_result(args, result);
	return ret;
}

const struct command cmd_info = {
	.name = "info",
	.usage = "DEVICE",
	.summary = "Show what a device is, and what it can do",
	.min_args = 1,
	.max_args = 1,
	.run_device = run_info,
};
