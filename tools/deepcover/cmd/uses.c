// SPDX-License-Identifier: GPL-2.0-only
#include "cmd.h"

static int run_uses(const struct args *args, const struct deepcover_device *dev)
{
	const char *spend = args->opt[OPT_SPEND_FROM];
	struct deepcover_key *key;
	uint32_t from = 0, count;
	int ret;

	ret = (spend ? parse_number("--spend-from", spend, 0, UINT32_MAX, &from) : 0) ?:
	      key_find(args->opt[OPT_KEY], &key);
	if (ret)
		return ret;
	ret = spend ? deepcover_spend(dev, key, from, &count, &lib_error) :
		      deepcover_get_uses(dev, key, &count, &lib_error);
	deepcover_key_free(key);

	/* A script that repeats a spend needs the true count. */
	if (!ret || (ret == -ESTALE && args->opt[OPT_JSON])) {
		json_object *result = device_json(&dev->entry);

		put_number(result, "uses", count);
		if (spend)
			put_bool(result, "spent", !ret);
		print_field(args, result, "uses");
	}
	return lib_status(ret);
}

const struct command cmd_uses = {
	.name = "uses",
	.usage = "DEVICE [--key NAME] [--spend-from N]",
	.summary = "Print the uses that a chip proves it has left, or spend one",
	.help = "  --key NAME      judge by this key, in place of the bound one\n"
		"  --spend-from N  spend one if the chip proves N, and then one less;\n"
		"                  any other count costs nothing, and gives status 3\n"
		"A manifest's 'counter' sets the count up. A MAX6624x's key needs --uses PAGE.\n"
		"See howto/uses.rst.\n",
	.min_args = 1,
	.max_args = 1,
	.options = OPT(KEY) | OPT(SPEND_FROM),
	.run_device = run_uses,
	.write_options = OPT(SPEND_FROM),
};
