// SPDX-License-Identifier: GPL-2.0-only
#include "../provision/signer.h"
#include "cmd.h"

static int run_write(const struct args *args, const struct deepcover_device *dev)
{
	uint8_t data[DEEPCOVER_PAGE_SIZE], old[DEEPCOVER_PAGE_SIZE];
	struct deepcover_write_opts opts = { .size = sizeof(opts) };
	struct deepcover_key *key;
	size_t offset, size;
	bool confirmed;
	uint32_t page;
	int ret;

	if (args->opt[OPT_SIGNER] && args->opt[OPT_KEY])
		return fail(STATUS_USAGE, "give --signer for a DS28E39, or --key for a MAX6624x");

	ret = page_parse_range(args, dev, &page, &offset, &size) ?:
	      parse_hex("the page's data", args->arg[2], data, size);
	if (!ret && args->opt[OPT_EXPECT]) {
		ret = parse_hex("--expect", args->opt[OPT_EXPECT], old, size);
		opts.old_data = old;
		opts.old_size = size;
	}
	ret = ret ?: key_find(args->opt[OPT_KEY], &key);
	if (ret)
		return ret;

	if (args->opt[OPT_SIGNER]) {
		ret = signed_write(args, dev, page, data);
		opts.written = ret ? 0 : size;
		confirmed = !ret;
	} else {
		ret = deepcover_write(dev, key, offset, data, size, &opts, &lib_error);
		confirmed = !ret;
		ret = ret == -EINPROGRESS ? 0 : lib_status(ret);
	}
	deepcover_key_free(key);
	if (!ret && !confirmed)
		note("%s: write unconfirmed: page %u cannot be read back; see 'auth --data'",
		     dev->entry.name, page);

	if (args->opt[OPT_JSON]) {
		json_object *result = device_json(&dev->entry);

		put_number(result, "page", page);
		put_number(result, "written", opts.written);
		put_bool(result, "confirmed", confirmed);
		print_json(result);
	}
	return ret;
}

const struct command cmd_write = {
	.name = "write",
	.usage = "DEVICE PAGE HEX [--expect HEX] [--key NAME | --signer KEY] [OPTION...]",
	.summary = "Write a whole page, and confirm it",
	.help = "  --expect HEX     refuse unless the page holds this now; a MAX6624x page with\n"
		"                   'read auth' protection cannot be written without it\n"
		"  --key NAME       for a page that needs a key, in place of the bound one; on I2C\n"
		"                   the key guards a write to any page against noise\n"
		"  --half low|high  only that half of a MAX66300's page\n"
		"  --signer KEY     for a DS28E39 page with 'auth' protection: the file or URI of\n"
		"                   the private key whose public half is in pages 5 and 6\n"
		"  --passphrase-file FILE  for that key, in place of a prompt\n",
	.min_args = 3,
	.max_args = 3,
	.options = OPT(EXPECT) | OPT(KEY) | OPT(HALF) | OPT(SIGNER) | OPT(PASSPHRASE_FILE),
	.run_device = run_write,
	.writes = true,
};
