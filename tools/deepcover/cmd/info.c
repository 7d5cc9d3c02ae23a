// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <string.h>
#include <unistd.h>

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
	{ DEEPCOVER_FEATURE_USES, "uses" },
};

/* A device keeps the key that it was given, whatever becomes of the name. */
static bool check_name(const struct deepcover_device *dev, const struct binding *binding)
{
	int32_t serial;
	int ret = dcl_keyring_find(binding->name, &serial, NULL);

	if (!ret && serial != binding->serial)
		note("warning: '%s' now belongs to another key; bind it again, or %s keeps the old",
		     binding->name, dev->entry.name);
	else if (ret == -ENOKEY && !geteuid() && *binding->name != '.' &&
		 strstr(binding->trust, " state=valid"))
		note("warning: key '%s' is in none of your keyrings, but %s still goes by it",
		     binding->name, dev->entry.name);
	return !ret && serial != binding->serial;
}

static void put_bound_key(json_object *result, const struct deepcover_device *dev)
{
	struct binding binding;
	char dir[64];
	bool bound;

	snprintf(dir, sizeof(dir), CLASS_DIR "/%s", dev->entry.name);
	bound = binding_read(&binding, dir);
	put_optional(result, "key", binding.name);
	put_optional(result, "trust", binding.trust);
	if (bound && check_name(dev, &binding))
		put_bool(result, "key_replaced", true);
	put_bool(result, "sealed", dcl_device_is_sealed(dev));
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
	.help = "It shows the chip's identity, memory size, features and public key; its bound\n"
		"key and what that stands for; and whether it is sealed. It warns if the key's\n"
		"name now belongs to another key.\n",
	.min_args = 1,
	.max_args = 1,
	.run_device = run_info,
};
