// SPDX-License-Identifier: GPL-2.0-only
/* Keys as the command line names them, and as devices and bays hold them */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "text.h"

static bool is_stdin(const char *path)
{
	return !path || !strcmp(path, "-");
}

static int take_file(const struct deepcover_key_opts *opts, const char *path,
		     struct deepcover_key *key)
{
	struct dcl_input in;
	int ret;

	if (!path && isatty(STDIN_FILENO))
		note("reading the key from the terminal; end it with Ctrl-D");
	ret = input_read(&in, path);
	if (ret)
		return ret;

	ret = dcl_key_take_input(key, &in, opts, &lib_error);
	if (ret && strncmp(lib_error.message, in.name, strlen(in.name)))
		dcl_error_place(&lib_error, in.name, 0);
	dcl_input_free(&in);
	if (ret == -ENOEXEC)
		return fail(STATUS_USAGE,
			    "--device-key, --pages and --constant go with the file of a public key; a payload has its own words for them");
	return lib_status(ret);
}

static int finish(const struct args *args, struct deepcover_key *key)
{
	const char *bans = args->opt[OPT_BAN];
	struct deepcover_key_rules rules = {
		.size = sizeof(rules),
		.use = args->opt[OPT_USE],
		.uses_page = args->opt[OPT_USES],
		.ban_file = is_stdin(bans) ? NULL : bans,
	};
	struct dcl_input in;
	int ret = 0;

	if (bans && !rules.ban_file)
		ret = dcl_input_from_fd(&in, "standard input", STDIN_FILENO, BAN_FILE_MAX,
					&lib_error) ?: dcl_ban_read(&key->bans, &in, &lib_error);
	ret = lib_status(ret ?: dcl_key_finish(key, &rules, &lib_error));
	if (ret)
		return ret;

	if (bans && !key->bans.count)
		note("%s has no IDs, so nothing is banned", bans);
	if (key->bans.odd)
		note("%zu of the IDs after 'ban' can be no chip's; --ban FILE names their lines",
		     key->bans.odd);
	if (key->bans.from_uids)
		note("%zu of the bans are UIDs, and their IDs only inferred; ban by ID if you can",
		     key->bans.from_uids);
	return 0;
}

/*
 * Makes one key of the files in @paths, which ends with NULL, or else of stdin, and of
 * the options in @args. 32 bytes alone are a secret. @origins
 * gets the name of each clause's file. The caller frees *@key even if this fails.
 */
int key_read_files(const struct args *args, const char *const *paths, struct deepcover_key **key,
		   const char **origins)
{
	struct deepcover_key_opts opts = {
		.size = sizeof(opts),
		.flags = (args->opt[OPT_DEVICE_KEY] ? DEEPCOVER_KEY_DEVICE : 0) |
			 DEEPCOVER_KEY_BARE_SECRET,
		.pages = args->opt[OPT_PAGES],
		.constant = args->opt[OPT_CONSTANT],
	};
	bool stdin_taken = args->opt[OPT_BAN] && is_stdin(args->opt[OPT_BAN]);
	int ret = lib_status(dcl_key_new(key, &lib_error));

	if (!ret && (opts.pages || opts.constant) && args->opt[OPT_DEVICE_KEY])
		return fail(STATUS_USAGE,
			    "--pages and --constant describe a certificate, and --device-key needs none");

	for (size_t i = 0; !ret && (!i || (paths[i - 1] && paths[i])); i++) {
		size_t clause = (*key)->count;

		if (is_stdin(paths[i]) && stdin_taken)
			return fail(STATUS_USAGE, "only one of the files can be standard input");
		stdin_taken |= is_stdin(paths[i]);
		ret = take_file(&opts, paths[i], *key);
		while (clause < (*key)->count)
			origins[clause++] = is_stdin(paths[i]) ? "standard input" : paths[i];
	}
	return ret ?: finish(args, *key);
}

/* The same for one file */
int key_read(const struct args *args, const char *path, struct deepcover_key **key)
{
	const char *origins[DEEPCOVER_KEY_CLAUSES_MAX], *paths[2] = { path };

	return key_read_files(args, paths, key, origins);
}

/* X and Y of the one public key in @path */
int key_read_point(const char *path, uint8_t *point)
{
	struct dcl_input in;
	size_t found;
	int ret = input_read(&in, path);

	if (ret)
		return ret;
	ret = lib_status(dcl_pubkey_decode(&in, point, 1, &found, &lib_error));
	if (!ret && !found)
		ret = fail(STATUS_USAGE, "%s is not a public key; see 'deepcover key add -h'",
			   in.name);
	dcl_input_free(&in);
	return ret;
}

/* The kernel would find this out only at the step that installs the secret. */
int key_check_installs(const struct deepcover_key *key)
{
	if (key->count > 1)
		return fail(STATUS_USAGE, "the key has %zu clauses, and a chip takes one secret",
			    key->count);
	if (key->use && key->use != USE_ALL)
		return fail(STATUS_USAGE, "the key has use=%s, so it installs no secret",
			    dcl_use_names[key->use]);
	return 0;
}

/* @dir is a device's or a bay's. Returns whether it has a key. */
bool binding_read(struct binding *binding, const char *dir)
{
	dcl_read_attribute(dir, "key", binding->name, sizeof(binding->name));
	dcl_read_attribute(dir, "trust", binding->trust, sizeof(binding->trust));
	return sscanf(binding->trust, "serial=%d", &binding->serial) == 1 && *binding->name;
}

/* A chip in a bay is a child of the bay's bus, and shows the bay's key unless it has its own. */
bool binding_is_bays(const struct binding *binding, const char *dir)
{
	char link[PATH_MAX], parent[PATH_MAX], bus[BAY_PLACE_SIZE];
	struct deepcover_bay **bays;
	struct binding theirs;
	bool found = false;

	snprintf(link, sizeof(link), "%s/device", dir);
	if (!realpath(link, parent) || deepcover_bay_list(&bays, NULL))
		return false;
	for (size_t i = 0; !found && bays[i]; i++) {
		dcl_read_attribute(bays[i]->dir, "bus", bus, sizeof(bus));
		bus[strcspn(bus, " ")] = '\0';
		found = !strcmp(bus, basename(parent)) && binding_read(&theirs, bays[i]->dir) &&
			theirs.serial == binding->serial;
	}
	deepcover_bay_list_free(bays);
	return found;
}

/* A NULL @name gives NULL, which means the bound key. */
int key_find(const char *name, struct deepcover_key **key)
{
	*key = NULL;
	return name ? lib_status(deepcover_key_find(key, name, &lib_error)) : 0;
}

/* The same for an ioctl, where the bound key is 0 */
int key_find_serial(const char *name, int32_t *serial)
{
	*serial = 0;
	return name ? lib_status(dcl_keyring_find(name, serial, &lib_error)) : 0;
}
