// SPDX-License-Identifier: GPL-2.0-only
/* Making, changing and removing simulated chips, which are items in configfs */
#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "sim.h"

#define ABI_PAGE	"Documentation/ABI/testing/configfs-deepcover-sim*"
#define W1_DIR		"/sys/bus/w1/devices"
#define W1_ZERO_SERIAL	"000000000000"

#define POLL_MS		10
#define SEARCH_MS	250
#define DRIVER_MS	15000

static sig_atomic_t interrupted;

static void interrupt(int number)
{
	interrupted = number;
}

static int check_attribute(const struct item *item, const char *name, bool writing)
{
	char path[PATH_MAX];
	struct stat file;

	snprintf(path, sizeof(path), "%s/%s", item->dir, name);
	if (!is_plain_name(name) || stat(path, &file))
		return fail(STATUS_USAGE, "a simulated %s has no attribute '%s'; see %s",
			    item->type, name, ABI_PAGE);
	if (!(file.st_mode & (writing ? 0200 : 0400)))
		return fail(STATUS_USAGE, "%s cannot be %s", name, writing ? "set" : "read");
	return 0;
}

static int set_attribute(const struct item *item, const char *name, const char *value)
{
	int err = dcl_write_attribute(item->dir, name, value);

	switch (err) {
	case 0:
		return 0;
	case EINVAL:
	case ERANGE:
		return fail(STATUS_USAGE, "the value of %s is %s; see %s", name,
			    err == ERANGE ? "out of range" : "not valid", ABI_PAGE);
	case EBUSY:
		return fail(STATUS_USAGE, "%s cannot change while the chip is live", name);
	case EEXIST:
		return fail(STATUS_FAILED, "the ID %s is live already; remove that chip first",
			    item->id);
	case EADDRINUSE:
		return fail(STATUS_FAILED, "the I2C address is taken on that bus; set another");
	case EDESTADDRREQ:
		return fail(STATUS_USAGE, "a simulated %s needs reader=DEVICE", item->type);
	case EXDEV:
		return fail(STATUS_USAGE, "the bus has another master or i2c_khz, or no channel %s",
			    item->channel);
	case ENODEV:
		if (*item->master)
			return fail(STATUS_FAILED, "this kernel has no driver for master=%s",
				    item->master);
		return fail(STATUS_FAILED, "no driver is there for the %s; load its module",
			    item->type);
	default:
		return fail(STATUS_FAILED, "cannot set %s: %s", name, strerror(err));
	}
}

/* The kernel knows a reader by its item's name. */
static int set_value(const struct item *item, const char *name, const char *value)
{
	struct item reader;
	int ret;

	if (strcmp(name, "reader") || !*value)
		return set_attribute(item, name, value);

	ret = item_find(value, &reader);
	if (!ret && strcmp(reader.type, READER_TYPE))
		ret = fail(STATUS_USAGE, "%s is a %s, not a reader", value, reader.type);
	return ret ?: set_attribute(item, name, reader.name);
}

/* With @stay_offline, a value for "live" is checked but not set. */
static int apply(const struct item *item, char *const *settings, bool stay_offline)
{
	int ret = 0;

	for (; *settings && !ret; settings++) {
		const char *value = strchr(*settings, '=');
		uint32_t live;
		char *name;

		if (!value)
			return fail(STATUS_USAGE, "'%s' is not ATTR=VALUE", *settings);
		name = need(strndup(*settings, value++ - *settings));

		if (stay_offline && !strcmp(name, "live"))
			ret = parse_number("live", value, 0, 1, &live);
		else
			ret = check_attribute(item, name, true) ?:
			      set_value(item, name, value);
		free(name);
	}
	return ret;
}

static bool on_w1(const struct item *item)
{
	return !strncmp(item->bus_device, "w1_", 3);
}

static void w1_command(const struct item *item, const char *file, const char *value)
{
	char dir[PATH_SIZE];

	snprintf(dir, sizeof(dir), W1_DIR "/%s", item->bus_device);
	dcl_write_attribute(dir, file, value);
}

/* The w1 core's name for the chip, by its real ID or by the one it has at power-up */
static char *w1_name(const struct item *item, bool zero, char *name)
{
	sprintf(name, "%.2s-" W1_ZERO_SERIAL, item->id);
	for (int i = 0; !zero && i < 6; i++)
		memcpy(name + 3 + 2 * i, item->id + 12 - 2 * i, 2);
	return name;
}

/* An empty @master stands for any. */
static bool w1_has_node(const struct item *item, const char *master, bool zero)
{
	char path[PATH_SIZE], name[NAME_SIZE];

	snprintf(path, sizeof(path), W1_DIR "/%s/%s", master, w1_name(item, zero, name));
	return !access(path, F_OK);
}

/* Returns once the tag's reader, if it has one, has looked at its field. */
static void scan_field(const struct item *item)
{
	struct deepcover_entry reader;
	char dir[PATH_SIZE];

	if (!reader_device(item, &reader))
		return;
	snprintf(dir, sizeof(dir), CLASS_DIR "/%s", reader.name);
	dcl_write_attribute(dir, "scan", "1");
}

static bool wait_until(bool (*done)(const struct item *item), const struct item *item, bool search)
{
	int64_t deadline = dcl_now_ms() + DRIVER_MS, next_search = 0;

	while (!done(item)) {
		if (interrupted || dcl_now_ms() > deadline)
			return false;
		if (search && dcl_now_ms() >= next_search) {
			if (on_w1(item))
				w1_command(item, "w1_master_search", "-1");
			scan_field(item);
			next_search = dcl_now_ms() + SEARCH_MS;
			continue;
		}
		usleep(POLL_MS * 1000);
	}
	return true;
}

static bool zero_id_is_free(const struct item *item)
{
	struct item neighbour;

	if (!item->present || !reads_as(item->dir, "awake", "0") || !w1_has_node(item, "", true))
		return true;
	return item_search(is_live_beside, item, &neighbour) &&
	       w1_has_node(item, neighbour.bus_device, true);
}

/* After this, the next "sim add" can see whether the chip holds the zero ID. */
static bool was_searched(const struct item *item)
{
	return !on_w1(item) || !item->present || w1_has_node(item, item->bus_device, false) ||
	       w1_has_node(item, item->bus_device, true);
}

static bool has_gone(const struct item *item)
{
	struct deepcover_entry entry;

	return !device_search(is_device, item, &entry);
}

static bool is_ready(const struct item *item)
{
	struct deepcover_entry entry;

	if (*item->reader && !device_search(is_field_device, item, &entry))
		return false;
	return item_device(item, &entry) &&
	       !(on_w1(item) && w1_has_node(item, item->bus_device, true));
}

static int wait_failed(const char *message)
{
	return fail(STATUS_FAILED, "%s", interrupted ? "interrupted" : message);
}

static int item_start(struct item *item, bool wait)
{
	int ret;

	item_load(item);
	if (!wait_until(zero_id_is_free, item, false))
		return wait_failed("another bus has the zero ID; remove its chip or set awake=1");

	ret = set_attribute(item, "live", "1");
	if (ret)
		return ret;

	item_load(item);
	if (!wait_until(wait ? is_ready : was_searched, item, true))
		return wait_failed("no driver took the chip; check dmesg, or use --no-wait");
	return 0;
}

static bool is_twin(const struct item *item, const void *key)
{
	const struct item *other = key;

	if (strcmp(item->id, other->id))
		return false;
	return is_live_beside(item, other) ||
	       (*item->bus_device && item->present && *item->reader &&
		!strcmp(item->reader, other->reader));
}

static int item_remove(const struct item *item)
{
	char name[NAME_SIZE];
	struct item other;

	if (rmdir(item->dir))
		return fail(STATUS_FAILED, "cannot remove %s: %s", item->dir, strerror(errno));
	if (item_search(is_twin, item, &other))
		return 0;

	/*
	 * On a bus that stays, the w1 core would forget the chip after ten searches.
	 * A zero ID that another chip still shows comes back with the next one.
	 */
	for (int zero = 0; zero <= 1 && on_w1(item); zero++)
		if (w1_has_node(item, item->bus_device, zero))
			w1_command(item, "w1_master_remove", w1_name(item, zero, name));

	if (!wait_until(has_gone, item, true))
		return wait_failed("the chip has gone but its device has not; check dmesg");
	return 0;
}

static int run_add(const struct args *args)
{
	bool wait = !args->opt[OPT_NO_WAIT];
	struct deepcover_entry entry = {};
	json_object *result;
	struct item item;
	int ret;

	for (char **setting = args->arg + 1; *setting; setting++)
		if (!strncmp(*setting, "live=", 5))
			return fail(STATUS_USAGE, "'sim add' sets live itself; leave it out");

	ret = lock_simulator();
	if (ret)
		return ret;
	signal(SIGINT, interrupt);
	signal(SIGTERM, interrupt);
	signal(SIGHUP, interrupt);

	ret = item_make(&item, args->arg[0]);
	if (ret)
		return ret;
	ret = apply(&item, args->arg + 1, false) ?: item_start(&item, wait);
	if (!ret && wait && !item_device(&item, &entry))
		ret = fail(STATUS_FAILED, "the device left again; check the kernel log");
	if (ret) {
		item_remove(&item);
		return ret;
	}

	if (!args->opt[OPT_JSON]) {
		puts(wait ? entry.name : item.name);
		return 0;
	}
	result = new_object();
	if (wait)
		put_string(result, "device", entry.name);
	else
		put_null(result, "device");
	put_string(result, "type", item.type);
	put_string(result, "id", item.id);
	put_string(result, "item", item.name);
	print_json(result);
	return 0;
}

static bool is_offline_only(const char *setting)
{
	static const char *const prefixes[] = {
		"id=", "bus=", "address=", "client=", "reader=", "transport=", "gpios=",
		"block_size=", "block_count=", "master=", "i2c_khz=", "channel=", NULL
	};

	for (const char *const *prefix = prefixes; *prefix; prefix++)
		if (!strncmp(setting, *prefix, strlen(*prefix)))
			return true;
	return false;
}

/* The kernel takes one value at a time, so several are tried on a spare chip first. */
static int rehearse(const struct item *item, char *const *settings)
{
	struct item spare;
	int ret;

	for (char *const *setting = settings; *setting && *item->bus_device; setting++) {
		if (!strcmp(*setting, "live=0"))
			break;
		if (is_offline_only(*setting))
			return fail(STATUS_USAGE, "%.*s cannot change while the chip is live",
				    (int)strcspn(*setting, "="), *setting);
	}

	ret = item_make(&spare, item->type);
	if (ret)
		return ret;
	ret = apply(&spare, settings, true);
	rmdir(spare.dir);
	return ret;
}

static int run_set(const struct args *args)
{
	struct item item;
	int ret = item_find(args->arg[0], &item);

	if (!ret && args->count > 2)
		ret = lock_simulator() ?: rehearse(&item, args->arg + 1);
	return ret ?: apply(&item, args->arg + 1, false);
}

static int run_get(const struct args *args)
{
	const char *name = args->arg[1];
	json_object *result;
	char value[4097];
	struct item item;
	int ret, err;

	ret = item_find(args->arg[0], &item) ?: check_attribute(&item, name, false);
	if (ret)
		return ret;
	err = dcl_read_attribute(item.dir, name, value, sizeof(value));
	if (err)
		return fail(STATUS_FAILED, "cannot read %s: %s", name,
			    err == ENODATA ? "it has not been set" : strerror(err));

	if (!args->opt[OPT_JSON]) {
		puts(value);
		return 0;
	}
	result = new_object();
	put_string(result, "attribute", name);
	put_string(result, "value", value);
	print_json(result);
	return 0;
}

static int run_remove(const struct args *args)
{
	struct item item;

	return lock_simulator() ?: item_find(args->arg[0], &item) ?: item_remove(&item);
}

#define DEVICE_HELP "DEVICE can also be the name that 'sim add --no-wait' printed.\n"

const struct command cmd_sim_add = {
	.name = "sim add",
	.usage = "TYPE [ATTR=VALUE...] [--no-wait]",
	.summary = "Make a simulated chip, and print its device",
	.help = "TYPE is a directory in " SIM_DIR ":\n"
		"ds28e39, max66242, max66300, and the tags max66240 and iso15693.\n"
		"A max66020 needs a kernel with NFC; its device is the adapter that it lies on.\n"
		"Attributes include id, manufacturer_id, memory, private_key, secret and bus.\n"
		"master=ds2484, ds2482-800, gpio or uart puts a ds28e39 behind that 1-Wire master.\n"
		"reader=DEVICE puts a tag or a max66242 in that reader's field.\n"
		"--no-wait is for a chip that no driver will take: it prints the chip's name.\n"
		"\n"
		"Without --no-wait, it returns when the device is ready, or removes the chip\n"
		"again after 15 s. A bad attribute gives status 2 and changes nothing.\n"
		"simulator.rst has recipes.\n",
	.min_args = 1,
	.max_args = INT_MAX,
	.options = OPT(NO_WAIT),
	.run = run_add,
};

const struct command cmd_sim_set = {
	.name = "sim set",
	.usage = "DEVICE ATTR=VALUE...",
	.summary = "Change a simulated chip",
	.help = DEVICE_HELP,
	.min_args = 2,
	.max_args = INT_MAX,
	.run = run_set,
};

const struct command cmd_sim_get = {
	.name = "sim get",
	.usage = "DEVICE ATTR",
	.summary = "Print an attribute of a simulated chip",
	.help = DEVICE_HELP,
	.min_args = 2,
	.max_args = 2,
	.run = run_get,
};

const struct command cmd_sim_remove = {
	.name = "sim remove",
	.usage = "DEVICE",
	.summary = "Remove a simulated chip, and wait until its device has gone",
	.help = DEVICE_HELP,
	.min_args = 1,
	.max_args = 1,
	.run = run_remove,
};
