// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <string.h>
#include <sys/utsname.h>

#include "check.h"

static void check_device(struct check *check, const char *name, const struct deepcover_entry *entry,
			 int32_t key)
{
	struct deepcover_device *dev;

	check->subject = entry->name;
	if (device_open(&dev, name, false)) {
		found(check, FINDING_PROBLEM, "run this as root", "%s", last_error());
		return;
	}
	check_chip(check, dev, key);
	deepcover_close(dev);
}

static void check_all(struct check *check, const char *name, struct deepcover_entry **entries,
		      int32_t key)
{
	bool ds28e39 = false;
	struct utsname system;

	for (size_t i = 0; entries[i]; i++)
		ds28e39 |= !strcmp(entries[i]->type, "ds28e39");

	check->subject = "system";
	if (!uname(&system))
		found(check, FINDING_OK, NULL, "Linux %s on %s", system.release, system.machine);
	check_modules(check);
	check_ecdsa(check, ds28e39);
	if (!*entries && !*check->bays)
		found(check, FINDING_PROBLEM,
		      "check the wiring, and that the device tree has the bus and, on I2C, SPI or a UART, the chip",
		      "no chip has a device");
	if (!name) {
		check_buses(check);
		check_bays(check);
	}
	for (size_t i = 0; entries[i]; i++)
		check_device(check, name ?: entries[i]->name, entries[i], key);
}

static int run_check(const struct args *args)
{
	struct deepcover_entry **entries = NULL, one, *only[] = { &one, NULL };
	const char *name = args->arg[0];
	struct check check = {};
	json_object *report;
	int32_t key;
	int ret;

	ret = key_find_serial(args->opt[OPT_KEY], &key) ?:
	      (name ? device_find(name, &one) : lib_status(deepcover_list(&entries, &lib_error)));
	ret = ret ?: lib_status(deepcover_bay_list(&check.bays, &lib_error));
	if (ret) {
		deepcover_list_free(entries);
		return ret;
	}

	report = new_object();
	check.findings = put_array(report, "findings");
	check_all(&check, name, name ? only : entries, key);
	deepcover_list_free(entries);
	deepcover_bay_list_free(check.bays);

	put_number(report, "problems", check.problems);
	if (args->opt[OPT_JSON]) {
		print_json(report);
	} else {
		print_findings(check.findings);
		printf("Problems found: %d\n", check.problems);
		json_object_put(report);
	}
	return check.problems ? STATUS_FAILED : 0;
}

const struct command cmd_check = {
	.name = "check",
	.usage = "[DEVICE] [--key NAME]",
	.summary = "Test a new board without changing anything, and say what to mend",
	.help = "  --key NAME  also ask for a verdict, which confirms a MAX6624x's MAC\n"
		"Without DEVICE it tests every device and bay, and looks for chips that did not get one.\n"
		"The output is fit for a bug report: it has IDs, but no page contents or keys.\n"
		"\n"
		"It opens each device read-only and tries its commands. It finds missing\n"
		"modules, a kernel that cannot check signatures, a 1-Wire master that cannot\n"
		"power the chip, a silent reader, and bays that are unproved or rejected. It\n"
		"warns of a bound key that can make chips. Any problem gives status 3. Run it\n"
		"as root, so that it can read the kernel's log and debugfs.\n"
		"\n"
		"Lines that say 'confirmed' are points of assumptions.rst that the chip has\n"
		"borne out.\n",
	.max_args = 1,
	.options = OPT(KEY),
	.run = run_check,
};
