// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <string.h>

#include "cmd.h"

/* The sequence is a password, so it never comes from the command line. */
static int load_sequence(const char *path, struct deepcover_disable *request)
{
	struct dcl_input in;
	int ret = input_read(&in, path);

	if (ret)
		return ret;
	request->flags = DEEPCOVER_DISABLE_SEQUENCE;
	ret = input_to_text(&in) ?: parse_hex("the release sequence", in.data, request->sequence,
					      sizeof(request->sequence));
	dcl_input_free(&in);
	return ret;
}

/* A bay's name can look like an ID, so compare it with the chip's. */
static bool is_named_by_id(const struct deepcover_device *dev, const char *name)
{
	char hex[HEX_SIZE(DEEPCOVER_ID_SIZE)];
	uint8_t id[DEEPCOVER_ID_SIZE];

	if (!dcl_id_parse(name, id))
		return false;
	dcl_format_hex(hex, id, sizeof(id));
	return !strcmp(hex, dev->entry.id) || !strcmp(hex, dev->entry.uid);
}

static int run_disable(const struct args *args, const struct deepcover_device *dev)
{
	struct deepcover_disable request = {};
	bool commit = args->opt[OPT_COMMIT];
	int ret;

	if (!is_named_by_id(dev, args->arg[0]))
		return fail(STATUS_USAGE,
			    "name the chip to disable by its ID, since %s may be another chip by now; see 'deepcover list'",
			    dev->entry.name);

	memcpy(request.id, dev->info.id, sizeof(request.id));
	ret = device_require(dev, DEEPCOVER_FEATURE_DISABLE, "disable the chip") ?:
	      device_require_unsealed(dev, "disable the chip");
	if (!ret && args->opt[OPT_SEQUENCE_FILE])
		ret = load_sequence(args->opt[OPT_SEQUENCE_FILE], &request);
	if (!ret && commit)
		ret = device_call(dev, DEEPCOVER_IOC_DISABLE, &request, "disable the chip");
	explicit_bzero(&request, sizeof(request));
	if (ret)
		return ret;

	if (args->opt[OPT_JSON]) {
		json_object *result = device_json(&dev->entry);

		put_bool(result, "committed", commit);
		print_json(result);
	} else {
		printf("%s %s %s (%s), for good: a disabled chip refuses every command.\n",
		       commit ? "Disabled" : "Would disable", dev->entry.type, dev->entry.id,
		       dev->entry.name);
	}
	if (!commit)
		print_dry_run();
	return 0;
}

const struct command cmd_disable = {
	.name = "disable",
	.usage = "ID [--sequence-file FILE] [--commit]",
	.summary = "Make a chip useless for good; a dry run without --commit",
	.help = "  --sequence-file FILE  a factory-programmed part's release sequence, in hex\n"
		"  --commit              really do it; needs CAP_SYS_RAWIO\n"
		"\n"
		"The chip refuses every command afterwards. This takes only an ID, because\n"
		"device numbers are reused. A release sequence has 8 bytes.\n",
	.min_args = 1,
	.max_args = 1,
	.options = OPT(SEQUENCE_FILE) | OPT(COMMIT),
	.run_device = run_disable,
	.write_options = OPT(COMMIT),
};
