// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "../provision/signer.h"
#include "cmd.h"

/* Text is padded with zeros, as in a manifest. */
static int parse_data(const struct args *args, uint8_t *data, size_t size)
{
	const char *text = args->opt[OPT_TEXT];

	if (!text)
		return parse_hex("the page's data", args->arg[2], data, size);
	if (strlen(text) > size)
		return fail(STATUS_USAGE, "--text has %zu bytes, and only %zu fit", strlen(text),
			    size);
	memset(data, 0, size);
	memcpy(data, text, strlen(text));
	return 0;
}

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
	if (!args->opt[OPT_SIGNER] && args->opt[OPT_CERTIFICATE])
		return fail(STATUS_USAGE, "--certificate needs --signer, with its key");
	if (!args->opt[OPT_TEXT] == !args->arg[2])
		return fail(STATUS_USAGE,
			    "give the data either in HEX or with --text; put text with blanks in quotes");

	ret = page_parse_range(args, dev, &page, &offset, &size) ?: parse_data(args, data, size);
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
	.usage = "DEVICE PAGE HEX|--text TEXT [--key NAME | --signer KEY] [OPTION...]",
	.summary = "Write a whole page, and confirm it",
	.help = "  --text TEXT      in place of HEX: these bytes, then zeros to the page's end\n"
		"  --expect HEX     refuse unless the page holds this now; a MAX6624x page with\n"
		"                   'read auth' protection cannot be written without it\n"
		"  --key NAME       for a page that needs a key, in place of the bound one; on I2C\n"
		"                   the key guards a write to any page against noise\n"
		"  --half low|high  only that half of a MAX66300's page\n"
		"  --signer KEY     for a DS28E39 page with 'auth' protection: the file or URI of\n"
		"                   the private key whose public half is in pages 5 and 6\n"
		"  --certificate FILE  from 'key certify': the signer is not that authority,\n"
		"                   but a write key that it has certified\n"
		"  --passphrase-file FILE  the signer's passphrase or PIN, in place of a prompt\n"
		"\n"
		"If the driver cannot confirm the write, the tool says so on standard error and\n"
		"the status is 0. A failure says how many bytes are known to be written. With\n"
		"--signer, a read-protected page needs --expect, and the kernel must be able to\n"
		"check signatures.\n",
	.min_args = 2,
	.max_args = 3,
	.options = OPT(EXPECT) | OPT(KEY) | OPT(HALF) | OPT(SIGNER) | OPT(PASSPHRASE_FILE) |
		   OPT(TEXT) | OPT(CERTIFICATE),
	.run_device = run_write,
	.writes = true,
};
