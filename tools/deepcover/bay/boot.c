// SPDX-License-Identifier: GPL-2.0-only
/* What udev runs: it sets up the keys and the bays that have files in /etc/deepcover */
#include <fcntl.h>
#include <fnmatch.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "bay.h"

#define BAY_FILES	"/etc/deepcover/bays"

/*
 * udev runs these commands side by side, and a new bay's chip is announced before
 * the bay has its key. The lock is held until the program ends. Only root can take it.
 */
void boot_lock(void)
{
	int fd;

	mkdir(RUN_DIR, 0755);
	fd = open(RUN_DIR "lock", O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	if (fd >= 0)
		flock(fd, LOCK_EX);
}

/* Once for each boot, or a new chip would undo a rotation, an expiry or a revocation */
static int load_key(const char *name, bool *loaded)
{
	static const struct args no_options;
	struct deepcover_key *key;
	char path[PATH_MAX];
	int ret;

	*loaded = dcl_keyring_awaits_file(name);
	if (!*loaded)
		return 0;
	snprintf(path, sizeof(path), KEY_FILES "%s", name);
	ret = key_read(&no_options, path, &key) ?:
	      lib_status(deepcover_key_add(key, name, &lib_error));
	deepcover_key_free(key);
	return ret;
}

static int run_key_load(const struct args *args)
{
	const char *name = args->arg[0];
	struct deepcover_entry entry = {};
	char dir[sizeof(CLASS_DIR "/") + sizeof(entry.name)];
	bool loaded, bind = args->arg[1];
	struct binding binding;
	json_object *result;
	int32_t serial;
	int ret, err;

	boot_lock();
	ret = bind ? device_find(args->arg[1], &entry) : 0;
	ret = ret ?: load_key(name, &loaded) ?: key_find_serial(name, &serial);
	if (ret)
		return ret;

	snprintf(dir, sizeof(dir), CLASS_DIR "/%s", entry.name);
	bind = bind && !dcl_is_sealed(dir) &&
	       !(binding_read(&binding, dir) && binding_is_bays(&binding, dir));
	err = bind ? dcl_write_attribute(dir, "key", name) : 0;
	if (err == EACCES || err == ENOENT)
		return fail(STATUS_FAILED, "cannot write to %s/key: %s", dir, strerror(err));
	if (err)
		return fail_driver(err, "%s: cannot bind key '%s'", entry.name, name);

	result = new_object();
	put_string(result, "name", name);
	put_number(result, "serial", serial);
	put_bool(result, "loaded", loaded);
	put_bool(result, "bound", bind);
	print_result(args, result);
	return 0;
}

/* Leaves *@there false if the bus, or the firmware's bay, has yet to come. */
static int make_bay(const struct deepcover_bay *bay, const struct bay_file *file, bool *there)
{
	struct deepcover_bay_opts opts = { .size = sizeof(opts), .address = file->address };
	char place[BAY_PLACE_SIZE], now[BAY_PLACE_SIZE];
	int ret;

	*there = !dcl_read_attribute(bay->dir, "bus", now, sizeof(now));
	if (!file->bus)
		return 0;
	ret = dcl_bay_place(place, file->bus, file->address, &lib_error);
	if (ret)
		return ret == -ENODEV ? 0 : lib_status(ret);
	if (*there && *now && strcmp(now, place))
		return fail(STATUS_FAILED,
			    "bay %s is on %s, not on %s; run 'deepcover bay remove %s' first",
			    bay->name, now, place, bay->name);
	if (*there)
		return 0;

	bay_load_module();
	*there = true;
	return lib_status(deepcover_bay_add(bay->name, file->bus, &opts, &lib_error));
}

static int give_key(const struct deepcover_bay *bay, const char *name)
{
	char old[ATTRIBUTE_SIZE], chip[sizeof(bay->dir) + sizeof("/chip")];
	bool loaded;
	int ret;

	dcl_read_attribute(bay->dir, "key", old, sizeof(old));
	if (!strcmp(old, name) && dcl_is_sealed(bay->dir))
		return 0;
	ret = load_key(name, &loaded) ?: lib_status(deepcover_bay_set_key(bay, name, &lib_error));

	/* A tag that came before its bay may have got a key from udev. */
	snprintf(chip, sizeof(chip), "%s/chip", bay->dir);
	if (!ret && !*old)
		dcl_write_attribute(chip, "key", "");
	return ret;
}

/* A bay whose key fails stays, as "unproved". It is sealed only if all else has worked. */
static int apply(const struct deepcover_bay *bay, const struct bay_file *file, bool *there)
{
	int ret = make_bay(bay, file, there);

	if (ret || !*there)
		return ret;
	ret = lib_status(deepcover_bay_set_intervals(bay, file->poll_ms, file->recheck_ms,
						     &lib_error));
	if (!ret && file->key)
		ret = give_key(bay, file->key);
	if (!ret && file->sealed)
		ret = lib_status(deepcover_bay_seal(bay, &lib_error));
	return ret;
}

static void put_settings(json_object *object, const struct bay_file *file)
{
	put_optional(object, "bus", file->bus ?: "");
	if (file->address)
		put_number(object, "address", file->address);
	put_optional(object, "key", file->key ?: "");
	if (file->poll_ms >= 0)
		put_number(object, "poll_interval_ms", file->poll_ms);
	if (file->recheck_ms >= 0)
		put_number(object, "recheck_interval_ms", file->recheck_ms);
	put_bool(object, "sealed", file->sealed);
}

static int load_file(const struct args *args, const char *path, json_object *list)
{
	json_object *object = append(list, new_object());
	bool test = args->opt[OPT_TEST], there = false;
	struct deepcover_bay bay;
	struct bay_file file;
	const char *result;
	int ret;

	put_printable(object, "bay", basename(path));
	ret = bay_file_read(&file, path);
	if (!ret) {
		put_settings(object, &file);
		error_place(path, 0);
		ret = lib_status(dcl_bay_init(&bay, basename(path), &lib_error)) ?:
		      test ? 0 : apply(&bay, &file, &there);
		error_place(NULL, 0);
	}

	result = ret ? "failed" : test ? "valid" : there ? "ready" : "waiting";
	put_string(object, "result", result);
	if (ret)
		put_printable(object, "error", last_error());
	else if (!args->opt[OPT_JSON])
		printf("%-12s %s%s%s\n", bay.name, result, test || there ? "" : " for ",
		       test || there ? "" : file.bus ?: "the firmware's bay; is bus= missing?");
	dcl_input_free(&file.text);
	return ret;
}

/* As editors and package managers leave them */
static bool is_backup(const char *path)
{
	return !fnmatch("*@(~|#|.@(bak|old|orig|save|swp|tmp|dpkg-*|ucf-*|rpm*|pacnew|pacsave))",
			path, FNM_EXTMATCH);
}

static int run_bay_load(const struct args *args)
{
	json_object *list = need(json_object_new_array());
	char **paths = args->arg;
	glob_t files = {};
	int ret = 0;

	if (!args->opt[OPT_TEST])
		boot_lock();
	if (!args->count && !glob(BAY_FILES "/*", 0, NULL, &files))
		paths = files.gl_pathv;
	for (; *paths; paths++)
		if (args->count || !is_backup(*paths))
			ret = load_file(args, *paths, list) ?: ret;
	globfree(&files);

	if (!json_object_array_length(list))
		note("no files in " BAY_FILES "; see 'deepcover bay load -h'");
	if (args->opt[OPT_JSON])
		print_json(list);
	else
		json_object_put(list);
	return ret;
}

const struct command cmd_bay_load = {
	.name = "bay load",
	.usage = "[FILE...] [--test]",
	.summary = "Set up the bays that have files in " BAY_FILES ", as udev does",
	.help = "  --test  only check the files\n"
		"A file has its bay's name, and any of these lines:\n"
		"  bus=BUS                as for 'bay add'; leave it out for a firmware's bay\n"
		"  address=0x19\n"
		"  key=NAME               loaded from " KEY_FILES "NAME, once for each boot\n"
		"  poll_interval_ms=N\n"
		"  recheck_interval_ms=N\n"
		"  sealed=1               only a reboot undoes this\n"
		"A second run changes nothing. A bay whose bus is missing is left for a later run.\n"
		"\n"
		"udev runs this whenever a 1-Wire master, I2C adapter, reader or bay appears.\n"
		"Name a reader by its ID, since its number may change. # starts a comment. A\n"
		"bay whose key cannot be loaded stays unproved, and is not sealed. Backups such\n"
		"as ink~ and ink.bak are passed over.\n",
	.max_args = INT_MAX,
	.options = OPT(TEST),
	.run = run_bay_load,
};

const struct command cmd_key_load = {
	.name = "key load",
	.usage = "NAME [DEVICE]",
	.summary = "Add a key from /etc/deepcover/keys once for each boot, as udev does",
	.help = "With DEVICE, also bind the key to it, unless it has the key of its bay.\n"
		"A name that has been added or removed since the boot is not loaded again.\n",
	.min_args = 1,
	.max_args = 2,
	.run = run_key_load,
};

/* An empty bay has no chip whose arrival would do it. If this fails, the next step says so. */
void bay_load_module(void)
{
	static char *const programs[] = { "/sbin/modprobe", "modprobe" };

	for (size_t i = 0; i < ARRAY_SIZE(programs) && access(BAY_DRIVER_DIR, F_OK); i++)
		run_program((char *[]){ programs[i], "-q", "deepcover", NULL });
}
