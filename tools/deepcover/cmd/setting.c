// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>

#include "cmd.h"

static const char *const pio_modes[] = {
	[DEEPCOVER_PIO_RELEASE] = "release",
	[DEEPCOVER_PIO_LOW] = "low",
	[DEEPCOVER_PIO_RF_BUSY] = "rf_busy",
	[DEEPCOVER_PIO_RF_WRITE] = "rf_write",
};

/* Names and values are those of sysfs: a PIO mode, so many bytes in hex, or a number to @max. */
static const struct setting {
	const char *name;
	uint32_t max;
	int bytes;
	bool is_mode;
} settings[] = {
	[DEEPCOVER_SETTING_PIO_LEVEL] = { "pio_level", .max = 1 },
	[DEEPCOVER_SETTING_PIO_MODE] = { "pio_mode", .is_mode = true },
	[DEEPCOVER_SETTING_POWER_UP_PIO_MODE] = { "power_up_pio_mode", .is_mode = true },
	[DEEPCOVER_SETTING_HARVESTING] = { "harvesting", .max = 1 },
	[DEEPCOVER_SETTING_POWER_UP_HARVESTING] = { "power_up_harvesting", .max = 1 },
	[DEEPCOVER_SETTING_AFI] = { "afi", .bytes = 1 },
	[DEEPCOVER_SETTING_DSFID] = { "dsfid", .bytes = 1 },
	[DEEPCOVER_SETTING_PERIPHERAL_BUS] = { "peripheral_bus", .max = 1 },
	[DEEPCOVER_SETTING_POLL_INTERVAL_MS] = { "poll_interval_ms", .max = 24 * 60 * 60 * 1000 },
	[DEEPCOVER_SETTING_AFE] = { "afe", .bytes = 4 },
	[DEEPCOVER_SETTING_COIL] = { "coil", .max = 1 },
};

static bool has_setting(const struct deepcover_device *dev, uint32_t id)
{
	return dev->info.settings >> id & 1;
}

static int find_setting(const struct deepcover_device *dev, const char *name, uint32_t *id)
{
	for (*id = 0; *id < ARRAY_SIZE(settings); ++*id)
		if (!strcmp(settings[*id].name, name) && has_setting(dev, *id))
			return 0;
	return fail(STATUS_USAGE, "%s has no setting '%s'; see 'deepcover setting %s'",
		    dev->entry.name, name, dev->entry.name);
}

static int parse_value(const struct setting *setting, const char *text, uint32_t *value)
{
	uint8_t bytes[sizeof(*value)];

	if (setting->is_mode) {
		for (*value = 0; *value < ARRAY_SIZE(pio_modes); ++*value)
			if (!strcasecmp(pio_modes[*value], text))
				return 0;
		return fail(STATUS_USAGE, "%s takes release, low, rf_busy or rf_write",
			    setting->name);
	}
	if (!setting->bytes)
		return parse_number(setting->name, text, 0, setting->max, value);
	if (parse_hex(setting->name, text, bytes, setting->bytes))
		return STATUS_USAGE;

	*value = 0;
	for (int i = 0; i < setting->bytes; i++)
		*value = *value << 8 | bytes[i];
	return 0;
}

static void put_value(json_object *result, const struct deepcover_setting *request)
{
	const struct setting *setting = &settings[request->setting];
	char hex[HEX_SIZE(sizeof(request->value))];

	if (setting->is_mode && request->value < ARRAY_SIZE(pio_modes)) {
		put_string(result, setting->name, pio_modes[request->value]);
	} else if (setting->bytes) {
		snprintf(hex, sizeof(hex), "%0*x", 2 * setting->bytes, request->value);
		put_string(result, setting->name, hex);
	} else {
		put_number(result, setting->name, request->value);
	}
}

static int setting_failed(const struct deepcover_device *dev, const char *verb, uint32_t id,
			  int err)
{
	if (err == EROFS)
		return fail(STATUS_FAILED, "%s: %s is locked, for good", dev->entry.name,
			    settings[id].name);
	return lib_status(dcl_fail_call(&lib_error, dev,
					strcmp(verb, "read") ? DEEPCOVER_IOC_SET_SETTING :
							       DEEPCOVER_IOC_GET_SETTING,
					err, "%s: cannot %s %s", dev->entry.name, verb,
					settings[id].name));
}

static int show_all(const struct args *args, const struct deepcover_device *dev)
{
	json_object *result = args->opt[OPT_JSON] ? device_json(&dev->entry) : new_object();

	for (uint32_t id = 0; id < ARRAY_SIZE(settings); id++) {
		struct deepcover_setting request = { .setting = id };
		int err;

		if (!has_setting(dev, id))
			continue;
		err = ioctl(dev->fd, DEEPCOVER_IOC_GET_SETTING, &request) ? errno : 0;
		if (!err) {
			put_value(result, &request);
		} else if (err == EBUSY && id == DEEPCOVER_SETTING_PIO_LEVEL) {
			put_null(result, settings[id].name);
		} else {
			json_object_put(result);
			return setting_failed(dev, "read", id, err);
		}
	}
	print_result(args, result);
	if (!dev->info.settings)
		note("%s has no settings", dev->entry.name);
	return 0;
}

/* Sets the value only if it differs, so that a repeat finds nothing to refuse. */
static int set_and_lock(const struct deepcover_device *dev, const struct deepcover_setting *request)
{
	struct deepcover_lock_setting lock = {
		.setting = request->setting,
		.value = request->value,
	};
	struct deepcover_setting now = { .setting = request->setting };

	memcpy(lock.id, dev->info.id, sizeof(lock.id));
	if (ioctl(dev->fd, DEEPCOVER_IOC_GET_SETTING, &now) ||
	    (now.value != request->value && ioctl(dev->fd, DEEPCOVER_IOC_SET_SETTING, request)) ||
	    ioctl(dev->fd, DEEPCOVER_IOC_LOCK_SETTING, &lock))
		return setting_failed(dev, "lock", request->setting, errno);
	return 0;
}

static int run_lock(const struct args *args, const struct deepcover_device *dev,
		    const struct deepcover_setting *request)
{
	bool commit = args->opt[OPT_COMMIT];
	int ret;

	if (request->setting != DEEPCOVER_SETTING_AFI &&
	    request->setting != DEEPCOVER_SETTING_DSFID)
		return fail(STATUS_USAGE, "only afi and dsfid can be locked");
	ret = device_require_unsealed(dev, "lock the setting") ?:
	      (commit ? set_and_lock(dev, request) : 0);
	if (ret)
		return ret;

	if (args->opt[OPT_JSON]) {
		json_object *result = device_json(&dev->entry);

		put_value(result, request);
		put_bool(result, "committed", commit);
		print_json(result);
	} else {
		printf("%s the %s of %s %s (%s) at %02x, for good.\n",
		       commit ? "Locked" : "Would lock", settings[request->setting].name,
		       dev->entry.type, dev->entry.id, dev->entry.name, request->value);
	}
	if (!commit)
		print_dry_run();
	return 0;
}

static int run_one(const struct args *args, const struct deepcover_device *dev)
{
	struct deepcover_setting request = {};
	const char *value = args->arg[2];
	json_object *result;
	int ret = find_setting(dev, args->arg[1], &request.setting);

	if (!ret && value)
		ret = request.setting == DEEPCOVER_SETTING_PIO_LEVEL ?
		      fail(STATUS_USAGE, "pio_level can only be read; set pio_mode") :
		      parse_value(&settings[request.setting], value, &request.value);
	if (ret)
		return ret;
	if (args->opt[OPT_LOCK])
		return run_lock(args, dev, &request);
	if (ioctl(dev->fd, value ? DEEPCOVER_IOC_SET_SETTING : DEEPCOVER_IOC_GET_SETTING, &request))
		return setting_failed(dev, value ? "set" : "read", request.setting, errno);

	if (!value || args->opt[OPT_JSON]) {
		result = device_json(&dev->entry);
		put_value(result, &request);
		print_field(args, result, settings[request.setting].name);
	}
	return 0;
}

static int run_setting(const struct args *args)
{
	bool lock = args->opt[OPT_LOCK], commit = args->opt[OPT_COMMIT];
	struct deepcover_device *dev;
	int ret;

	if (lock && args->count < 3)
		return fail(STATUS_USAGE, "--lock needs the setting's name and the value to lock");
	if (commit && !lock)
		return fail(STATUS_USAGE, "--commit goes with --lock");

	ret = device_open(&dev, args->arg[0], args->count == 3 && lock == commit);
	if (ret)
		return ret;
	ret = args->count > 1 ? run_one(args, dev) : show_all(args, dev);
	deepcover_close(dev);
	return ret;
}

const struct command cmd_setting = {
	.name = "setting",
	.usage = "DEVICE [NAME [VALUE [--lock [--commit]]]]",
	.summary = "Show a device's settings, or change one",
	.help = "  pio_mode, power_up_pio_mode        release, low, rf_busy or rf_write\n"
		"  harvesting, power_up_harvesting    0 for 1.8 V, 1 for 3.3 V\n"
		"  pio_level (read-only), peripheral_bus, coil    0 or 1\n"
		"  afi, dsfid                         a byte in hex\n"
		"  afe                                4 bytes in hex\n"
		"  poll_interval_ms                   0 for no polling\n"
		"  --lock    set afi or dsfid and lock it for good; a dry run without --commit\n"
		"The names and values are those of the device's files in sysfs.\n",
	.min_args = 1,
	.max_args = 3,
	.options = OPT(LOCK) | OPT(COMMIT),
	.run = run_setting,
};
