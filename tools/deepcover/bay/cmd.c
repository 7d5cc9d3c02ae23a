// SPDX-License-Identifier: GPL-2.0-only
/* Making, showing, changing and waiting for bays */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "bay.h"

json_object *bay_json(const struct deepcover_bay_status *status)
{
	json_object *object = new_object();

	put_string(object, "bay", status->name);
	put_string(object, "state", status->state);
	put_optional(object, "reason", status->reason);
	put_optional(object, "id", status->id);
	put_number(object, "insertions", status->insertions);
	return object;
}

/* Adds the bay to @list, or without one prints it. */
static void show_bay(const struct args *args, const struct deepcover_bay *bay,
		     const struct deepcover_bay_status *status, json_object *list)
{
	static const char *const intervals[] = { "poll_interval_ms", "recheck_interval_ms" };
	char bus[BAY_PLACE_SIZE], key[ATTRIBUTE_SIZE], value[32];
	bool sealed = dcl_is_sealed(bay->dir);
	json_object *object;

	dcl_read_attribute(bay->dir, "bus", bus, sizeof(bus));
	dcl_read_attribute(bay->dir, "key", key, sizeof(key));
	if (!args->opt[OPT_JSON]) {
		dcl_hide_controls(key);
		printf("%-12s %-8s %-16s %-14s %s%s%s%s%s\n", bay->name, status->state,
		       *status->id ? status->id : "-", *bus ? bus : "-", *key ? "key=" : "-", key,
		       sealed ? " sealed" : "", *status->reason ? " reason=" : "", status->reason);
		return;
	}

	object = bay_json(status);
	dcl_bay_chip(bay->name, value, sizeof(value));
	put_optional(object, "device", value);
	put_optional(object, "bus", bus);
	put_optional(object, "key", key);
	put_bool(object, "sealed", sealed);
	for (size_t i = 0; i < ARRAY_SIZE(intervals); i++)
		if (!dcl_read_attribute(bay->dir, intervals[i], value, sizeof(value)))
			put_number(object, intervals[i], atoi(value));
	if (list)
		append(list, object);
	else
		print_json(object);
}

static int name_bay(struct deepcover_bay *bay, const struct args *args)
{
	return lib_status(dcl_bay_init(bay, args->arg[0], &lib_error));
}

static int print_bay(const struct args *args, const struct deepcover_bay *bay)
{
	struct deepcover_bay_status status;
	int ret = lib_status(dcl_bay_read(bay, &status, &lib_error));

	if (!ret)
		show_bay(args, bay, &status, NULL);
	return ret;
}

static int run_add(const struct args *args)
{
	struct deepcover_bay_opts opts = { .size = sizeof(opts), .key = args->opt[OPT_KEY] };
	const char *bus = args->opt[OPT_BUS];
	struct deepcover_bay bay;
	uint32_t address = 0;
	int ret;

	if (!bus)
		return fail(STATUS_USAGE, "give --bus with w1_bus_masterN, i2c-N or a reader");
	ret = name_bay(&bay, args);
	if (!ret && args->opt[OPT_ADDRESS])
		ret = parse_address("--address", args->opt[OPT_ADDRESS], &address);
	if (ret)
		return ret;

	opts.address = address;
	bay_load_module();
	boot_lock();
	return lib_status(deepcover_bay_add(bay.name, bus, &opts, &lib_error)) ?:
	       print_bay(args, &bay);
}

static int run_list(const struct args *args)
{
	struct deepcover_bay_status status;
	struct deepcover_bay **bays;
	json_object *list;
	int ret = lib_status(deepcover_bay_list(&bays, &lib_error));

	if (ret)
		return ret;
	list = args->opt[OPT_JSON] ? need(json_object_new_array()) : NULL;
	for (size_t i = 0; !ret && bays[i]; i++) {
		ret = dcl_bay_read(bays[i], &status, &lib_error);
		if (!ret)
			show_bay(args, bays[i], &status, list);
		ret = ret == -ENODEV ? 0 : lib_status(ret);
	}
	if (list)
		print_json(list);
	else if (!*bays)
		note("no bays; see 'deepcover bay add -h'");
	deepcover_bay_list_free(bays);
	return ret;
}

static int run_remove(const struct args *args)
{
	struct deepcover_bay bay;
	int ret = name_bay(&bay, args) ?: lib_status(deepcover_bay_remove(&bay, &lib_error));

	if (!ret && args->opt[OPT_JSON]) {
		json_object *result = new_object();

		put_string(result, "bay", bay.name);
		put_bool(result, "removed", true);
		print_json(result);
	}
	return ret;
}

static int run_key(const struct args *args)
{
	struct deepcover_bay bay;

	if (!args->arg[1] == !args->opt[OPT_NO_KEY])
		return fail(STATUS_USAGE, "give either KEY or --no-key");
	return name_bay(&bay, args) ?:
	       lib_status(deepcover_bay_set_key(&bay, args->arg[1], &lib_error)) ?:
	       print_bay(args, &bay);
}

static int run_wait(const struct args *args)
{
	const char *state = args->arg[1];
	struct deepcover_bay_status status;
	struct deepcover_bay bay;
	int timeout_ms, ret;

	ret = name_bay(&bay, args) ?: lib_status(dcl_bay_check_state(state, &lib_error)) ?:
	      parse_timeout(args, &timeout_ms);
	if (ret)
		return ret;

	ret = dcl_bay_wait_until(&bay, dcl_bay_is, state, timeout_ms, &status, &lib_error);
	if (!ret)
		show_bay(args, &bay, &status, NULL);
	if (ret == -ETIMEDOUT && !strcmp(state, "genuine") && dcl_bay_is(&status, "rejected"))
		return fail(STATUS_NOT_GENUINE, "%s", lib_error.message);
	return lib_status(ret);
}

static int run_seal(const struct args *args)
{
	bool commit = args->opt[OPT_COMMIT];
	char trust[ATTRIBUTE_SIZE];
	struct deepcover_bay bay;
	int ret = name_bay(&bay, args) ?:
		  lib_status(commit ? deepcover_bay_seal(&bay, &lib_error) :
				      dcl_bay_check_seal(&bay, &lib_error));

	if (ret)
		return ret;
	dcl_read_attribute(bay.dir, "trust", trust, sizeof(trust));
	if (args->opt[OPT_JSON]) {
		json_object *result = new_object();

		put_string(result, "bay", bay.name);
		put_string(result, "trust", trust);
		put_bool(result, "sealed", dcl_is_sealed(bay.dir));
		put_bool(result, "committed", commit);
		print_json(result);
	} else {
		printf("%s bay %s until the next boot, with this key:\n  %s\n",
		       commit ? "Sealed" : "Would seal", bay.name, trust);
		puts("The key cannot change, and its chips take no lock, secret or disable.");
	}
	if (!commit)
		note("DRY RUN: nothing was changed. Add --commit to seal it until a reboot.");
	return 0;
}

const struct command cmd_bay_add = {
	.name = "bay add",
	.usage = "NAME --bus BUS [--address 0x19] [--key NAME]",
	.summary = "Make a connector that knows whether the part in it is genuine",
	.help = "  --bus BUS       w1_bus_masterN, i2c-N, or a reader's DEVICE\n"
		"  --address ADDR  on I2C, the chip's address (default 0x19)\n"
		"  --key NAME      the key to judge chips by; see 'deepcover key add'\n"
		"The bay lasts until the next boot; see 'deepcover bay load -h'.\n"
		"It needs root, and loads the module if need be. It waits for the first\n"
		"verdict, and prints the bay. A failure leaves no bay behind. bays.rst has the\n"
		"states and limits.\n",
	.min_args = 1,
	.max_args = 1,
	.options = OPT(BUS) | OPT(ADDRESS) | OPT(KEY),
	.run = run_add,
};

const struct command cmd_bay_list = {
	.name = "bay list",
	.usage = "",
	.summary = "List the bays, with state, chip, bus and key",
	.help = "Each line also says whether the bay is sealed, and why it is not genuine. Any\n"
		"user may list, wait and watch; the other bay commands need root.\n",
	.run = run_list,
};

const struct command cmd_bay_remove = {
	.name = "bay remove",
	.usage = "NAME",
	.summary = "Remove a bay",
	.min_args = 1,
	.max_args = 1,
	.run = run_remove,
};

const struct command cmd_bay_key = {
	.name = "bay key",
	.usage = "NAME KEY|--no-key",
	.summary = "Give a bay another key",
	.help = "  --no-key  take its key away\n",
	.min_args = 1,
	.max_args = 2,
	.options = OPT(NO_KEY),
	.run = run_key,
};

const struct command cmd_bay_wait = {
	.name = "bay wait",
	.usage = "NAME STATE [--timeout SECONDS]",
	.summary = "Wait until a bay is in a state",
	.help = "  --timeout SECONDS  give up after this long; 0 only looks\n"
		"STATE is empty, checking, genuine, rejected or unproved. The exit status is 0\n"
		"only if the bay was in STATE. When time is up it is 3, or 1 if STATE is genuine\n"
		"and the bay has rejected its chip.\n"
		"SECONDS may have a fraction.\n",
	.min_args = 2,
	.max_args = 2,
	.options = OPT(TIMEOUT),
	.run = run_wait,
};

const struct command cmd_bay_seal = {
	.name = "bay seal",
	.usage = "NAME [--commit]",
	.summary = "Fix a bay and its key until reboot; a dry run without --commit",
	.help = "  --commit  really do it\n"
		"\n"
		"The bay must have a valid key. Its chips then take no lock, secret or disable,\n"
		"even from root. See howto/seal.rst.\n",
	.min_args = 1,
	.max_args = 1,
	.options = OPT(COMMIT),
	.run = run_seal,
};
