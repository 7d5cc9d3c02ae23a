// SPDX-License-Identifier: LGPL-2.1-or-later
/* What root does with a bay: making and removing it, its key, its intervals and its seal */
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "internal.h"

#define BUILTIN_KEY	".builtin"

/* A bus is announced a moment before it can be used. */
#define BUS_WAIT_MS	1000
#define BUS_STEP_MS	50

#define VERDICT_WAIT_MS	3000

static const struct {
	const char *prefix;
	const char *devices;
	const char *module;
} buses[] = {
	{ "w1_bus_master", "/sys/bus/w1/devices", "deepcover-ds28e39" },
	{ "i2c-", "/sys/bus/i2c/devices", "deepcover-max66242" },
	{ "deepcover", CLASS_DIR, "deepcover-max6624x" },
};

/* An index in buses[], or -1 */
static int kind_of(const char *bus)
{
	for (size_t i = 0; i < ARRAY_SIZE(buses); i++)
		if (dcl_is_numbered(bus, buses[i].prefix))
			return i;
	return -1;
}

static bool is_i2c(const char *bus)
{
	return dcl_is_numbered(bus, "i2c-");
}

/* Checks the words alone, since the bus need not be there yet. An @address of 0 is none. */
int dcl_bay_check_place(const char *bus, uint64_t address, struct deepcover_error *err)
{
	const char *name = bus ? basename(bus) : "";
	uint8_t id[DEEPCOVER_ID_SIZE];

	if (kind_of(name) < 0 && !(bus && (strchr(bus, '/') || dcl_id_parse(bus, id))))
		return dcl_refuse(err,
				  "'%s' is not a bus: give w1_bus_masterN, i2c-N, or a reader's name, node or ID",
				  name);
	if (address && !is_i2c(name))
		return dcl_refuse(err, "an address goes only with an I2C bus");
	if (address && (address < BAY_ADDRESS_FIRST || address > BAY_ADDRESS_LAST))
		return dcl_refuse(err, "an I2C address has 7 bits, and goes from 0x08 to 0x77");
	return 0;
}

/* Puts it as the bay's file "bus" does. Gives -ENODEV if there is no such bus. */
int dcl_bay_place(char *place, const char *bus, uint64_t address, struct deepcover_error *err)
{
	int kind, ret = dcl_bay_check_place(bus, address, err);
	struct deepcover_entry reader;
	char path[PATH_MAX];

	if (ret)
		return ret;
	kind = kind_of(basename(bus));
	if (kind < 0 || kind == kind_of("deepcover0")) {
		ret = dcl_find(bus, &reader, err);
		if (!ret && strcmp(reader.type, "max66300"))
			return dcl_refuse(err, "%s is a %s, not a reader; see 'deepcover list'",
					  bus, reader.type);
		snprintf(place, BAY_PLACE_SIZE, "%s", ret ? "" : reader.name);
		return ret;
	}

	bus = basename(bus);
	snprintf(path, sizeof(path), "%s/%s", buses[kind].devices, bus);
	if (access(path, F_OK))
		return dcl_fail(err, ENODEV, "%s: no such bus; see 'ls %s'", bus,
				buses[kind].devices);
	snprintf(place, BAY_PLACE_SIZE, is_i2c(bus) ? "%s 0x%02x" : "%s", bus,
		 (unsigned int)address ?: BAY_ADDRESS_DEFAULT);
	return 0;
}

static int driver_failed(const char *file, int code, struct deepcover_error *err)
{
	if (code == ENOENT)
		return dcl_fail(err, ENODEV,
				"the kernel has no bays; try 'modprobe deepcover', and check that the module is as new as this program");
	return dcl_fail(err, code, "cannot write to " BAY_DRIVER_DIR "/%s: %s%s", file,
			strerror(code), code == EACCES ? "; run this as root" : "");
}

static int make_bay(const char *name, char *place, struct deepcover_error *err)
{
	char line[BAY_PLACE_SIZE + BAY_NAME_SIZE];
	int code;

	snprintf(line, sizeof(line), "%s %s", name, place);
	for (int ms = 0; ; ms += BUS_STEP_MS) {
		code = dcl_write_attribute(BAY_DRIVER_DIR, "new_bay", line);
		if (code != ENODEV || ms >= BUS_WAIT_MS)
			break;
		usleep(1000 * BUS_STEP_MS);
	}

	switch (code) {
	case 0:
		return 0;
	case EEXIST:
		return dcl_fail(err, code,
				"a bay is called %s already; see 'deepcover bay list', and choose another name",
				name);
	case EBUSY:
		return dcl_fail(err, code,
				"another bay, or another kind of chip, has the place %s; see 'deepcover bay list'",
				place);
	case EPROTONOSUPPORT:
		return dcl_fail(err, code,
				"%s: the adapter cannot do plain I2C transfers; see 'i2cdetect -F', and use another",
				place);
	case ENODEV:
		place[strcspn(place, " ")] = '\0';
		return dcl_fail(err, code,
				"%s has gone, or the driver for its chips is missing; try 'modprobe %s'",
				place, buses[kind_of(place)].module);
	case EINVAL:
		return dcl_refuse(err, "the kernel finds '%s' malformed; check the bus's number",
				  line);
	default:
		return driver_failed("new_bay", code, err);
	}
}

static bool has_settled(const struct deepcover_bay_status *status, const void *unused)
{
	(void)unused;
	return !dcl_bay_is(status, "checking") && strncmp(status->reason, "key_", 4) &&
	       strcmp(status->reason, "no_key");
}

static int check_key(const char *key, struct deepcover_error *err)
{
	int32_t serial;

	return key && strcmp(key, BUILTIN_KEY) ? dcl_keyring_find(key, &serial, err) : 0;
}

int deepcover_bay_add(const char *name, const char *bus, const struct deepcover_bay_opts *opts,
		      struct deepcover_error *err)
{
	struct deepcover_bay_opts copy;
	char place[BAY_PLACE_SIZE];
	struct deepcover_bay bay;
	int ret;

	ret = dcl_copy_opts(&copy, sizeof(copy), opts, err) ?: dcl_bay_init(&bay, name, err) ?:
	      dcl_bay_place(place, bus, copy.address, err) ?: check_key(copy.key, err) ?:
	      make_bay(name, place, err);
	if (ret || !copy.key)
		return ret;

	ret = deepcover_bay_set_key(&bay, copy.key, err);
	if (ret)
		deepcover_bay_remove(&bay, NULL);
	return ret;
}

bool dcl_is_sealed(const char *dir)
{
	char value[4];

	return !dcl_read_attribute(dir, "sealed", value, sizeof(value)) && *value == '1';
}

static int change_failed(const struct deepcover_bay *bay, const char *file, int code,
			 struct deepcover_error *err)
{
	if (code == EPERM && dcl_is_sealed(bay->dir))
		return dcl_fail(err, code,
				"bay %s is sealed, and stays as it is until the next boot",
				bay->name);
	return dcl_bay_failed(bay, file, code, err);
}

int deepcover_bay_remove(const struct deepcover_bay *bay, struct deepcover_error *err)
{
	int code = dcl_write_attribute(BAY_DRIVER_DIR, "delete_bay", bay->name);

	if (code == EPERM && !dcl_is_sealed(bay->dir))
		return dcl_fail(err, code,
				"bay %s comes from the firmware; take its node out of the device tree or ACPI table",
				bay->name);
	if (code == EPERM || code == ENODEV)
		return change_failed(bay, "", code, err);
	return code ? driver_failed("delete_bay", code, err) : 0;
}

int deepcover_bay_set_key(const struct deepcover_bay *bay, const char *key,
			  struct deepcover_error *err)
{
	struct deepcover_bay_status status;
	int code, ret = check_key(key, err);

	if (ret)
		return ret;
	code = dcl_write_attribute(bay->dir, "key", key ?: "");
	if (!code && key)
		dcl_bay_wait_until(bay, has_settled, NULL, VERDICT_WAIT_MS, &status, NULL);

	if (code == EMEDIUMTYPE)
		return dcl_fail(err, code,
				"key '%s' is for another kind of chip: 1-Wire takes 'authority' or 'device', I2C 'secret' or 'master', and a reader those two or 'reader'",
				key);
	if (code == ENOKEY && key && !strcmp(key, BUILTIN_KEY))
		return dcl_fail(err, code, "the kernel has no CONFIG_DEEPCOVER_BUILTIN_KEY");
	if (code == ENOKEY || code == EKEYREVOKED || code == EKEYEXPIRED ||
	    (code == EPERM && !dcl_is_sealed(bay->dir)))
		return dcl_fail_driver(err, code, "bay %s cannot take key '%s'", bay->name, key);
	return code ? change_failed(bay, "key", code, err) : 0;
}

int dcl_bay_check_intervals(int poll_ms, int recheck_ms, struct deepcover_error *err)
{
	if (poll_ms != -1 && (poll_ms < BAY_INTERVAL_MIN_MS || poll_ms > BAY_INTERVAL_MAX_MS))
		return dcl_refuse(err, "poll_interval_ms goes from %d to %d", BAY_INTERVAL_MIN_MS,
				  BAY_INTERVAL_MAX_MS);
	if (recheck_ms != -1 && recheck_ms &&
	    (recheck_ms < BAY_INTERVAL_MIN_MS || recheck_ms > BAY_INTERVAL_MAX_MS))
		return dcl_refuse(err, "recheck_interval_ms goes from %d to %d, or is 0 for none",
				  BAY_INTERVAL_MIN_MS, BAY_INTERVAL_MAX_MS);
	return 0;
}

/* A sealed bay refuses even the value that it has. */
static int set_interval(const struct deepcover_bay *bay, const char *file, int ms,
			struct deepcover_error *err)
{
	char old[16], new[16];
	int code;

	snprintf(new, sizeof(new), "%d", ms);
	if (ms < 0 || (!dcl_read_attribute(bay->dir, file, old, sizeof(old)) && !strcmp(old, new)))
		return 0;
	code = dcl_write_attribute(bay->dir, file, new);
	return code ? change_failed(bay, file, code, err) : 0;
}

int deepcover_bay_set_intervals(const struct deepcover_bay *bay, int poll_ms, int recheck_ms,
				struct deepcover_error *err)
{
	return dcl_bay_check_intervals(poll_ms, recheck_ms, err) ?:
	       set_interval(bay, "poll_interval_ms", poll_ms, err) ?:
	       set_interval(bay, "recheck_interval_ms", recheck_ms, err);
}

/* Without a key that works, a seal would reject every chip until the next boot. */
int dcl_bay_check_seal(const struct deepcover_bay *bay, struct deepcover_error *err)
{
	char trust[ATTRIBUTE_SIZE];
	int ret = deepcover_bay_get_attribute(bay, "trust", trust, sizeof(trust), err);

	if (!ret && !strstr(trust, " state=valid"))
		return dcl_fail(err, ENOKEY,
				"bay %s has no %skey, and could get none once it is sealed; give it one with 'deepcover bay key'",
				bay->name, *trust ? "valid " : "");
	return ret;
}

int deepcover_bay_seal(const struct deepcover_bay *bay, struct deepcover_error *err)
{
	int code, ret = dcl_bay_check_seal(bay, err);

	if (ret)
		return ret;
	code = dcl_write_attribute(bay->dir, "sealed", "1");
	return code ? change_failed(bay, "sealed", code, err) : 0;
}
