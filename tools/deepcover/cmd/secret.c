// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "cmd.h"

static int read_lock(const struct deepcover_device *dev, uint32_t slot, bool *locked)
{
	struct deepcover_secret_lock lock = { .slot = slot };
	int ret = device_call(dev, DEEPCOVER_IOC_GET_SECRET_LOCK, &lock, "read the secret's lock");

	*locked = lock.locked;
	return ret;
}

static int show_locks(const struct args *args, const struct deepcover_device *dev, uint32_t slot)
{
	json_object *result = device_json(&dev->entry), *secrets = put_array(result, "secrets");
	uint32_t end = args->opt[OPT_SLOT] ? slot + 1 : dev->info.secret_count;

	for (; slot < end; slot++) {
		json_object *secret = append(secrets, new_object());
		bool locked;
		int ret = read_lock(dev, slot, &locked);

		if (ret) {
			json_object_put(result);
			return ret;
		}
		put_number(secret, "slot", slot);
		put_bool(secret, "locked", locked);
		if (!args->opt[OPT_JSON])
			printf("slot %u: %s\n", slot, locked ? "locked" : "not locked");
	}

	if (args->opt[OPT_JSON])
		print_json(result);
	else
		json_object_put(result);
	return 0;
}

static int load_temporary_key(const char *path, int32_t *serial)
{
	static const struct args no_options;
	struct deepcover_key *key;
	int ret;

	/* This may be the secret itself, so the message does not repeat it. */
	if (path && strcmp(path, "-") && access(path, F_OK))
		return fail(STATUS_USAGE,
			    "cannot find FILE: %s; a secret comes from a file, standard input or --key, never from an argument",
			    strerror(errno));

	ret = key_read(&no_options, path, &key);
	if (!ret && key->clauses->p256.key)
		ret = fail(STATUS_USAGE,
			   "%s holds a public key; a secret comes from 'deepcover keygen secret'",
			   path ?: "standard input");
	ret = ret ?: key_check_installs(key) ?:
	      lib_status(dcl_keyring_add_temporary(1, key, serial, &lib_error));
	deepcover_key_free(key);
	return ret;
}

/* The usual advice for these errors is about pages. */
static int install_failed(const struct deepcover_device *dev, int err)
{
	const char *why;

	switch (err) {
	case EROFS:
		why = "another secret is locked there, for good";
		break;
	case EACCES:
		why = "the binding page, or every page, is read-protected; see 'deepcover dump'";
		break;
	case ESTALE:
		why = "the key's page does not hold its binding, or the chip was replaced";
		break;
	case EPERM:
		why = "that needs a key of yours or root's with use=all; see 'deepcover key show'";
		break;
	case EMEDIUMTYPE:
	case EINVAL:
		why = "the key does not suit this chip, slot or option; see 'deepcover secret -h'";
		break;
	default:
		return device_failed(dev, DEEPCOVER_IOC_SET_SECRET, err, "install the secret");
	}
	return fail(err == EINVAL ? STATUS_USAGE : STATUS_FAILED,
		    "%s: cannot install the secret: %s", dev->entry.name, why);
}

/* Finds what can be known without a change. A reader's slot cannot be tried that way. */
static int check_state(const struct deepcover_device *dev, const struct deepcover_secret *request,
		       bool *locked, bool *needed)
{
	struct deepcover_auth auth = { .key = request->key };
	int ret = read_lock(dev, request->slot, locked), err;

	*needed = true;
	if (ret)
		return ret;
	if (!device_is_max6624x(dev))
		return *locked && request->flags & DEEPCOVER_SECRET_COMPUTE ?
		       install_failed(dev, EROFS) : 0;

	err = ioctl(dev->fd, DEEPCOVER_IOC_AUTH, &auth) ? errno : 0;
	if (err && err != EKEYREJECTED)
		return install_failed(dev, err);
	if (err && *locked)
		return install_failed(dev, EROFS);
	*needed = err || (!*locked && request->flags & DEEPCOVER_SECRET_LOCK);
	return 0;
}

static void print_plan(const struct args *args, const struct deepcover_device *dev, uint32_t slot,
		       bool locked, bool needed)
{
	bool commit = args->opt[OPT_COMMIT], lock = args->opt[OPT_LOCK];

	if (args->opt[OPT_JSON]) {
		json_object *result = device_json(&dev->entry);

		put_bool(result, "committed", commit);
		put_bool(result, "needed", needed);
		put_number(result, "slot", slot);
		put_bool(result, "locked", locked || lock);
		print_json(result);
		return;
	}

	printf("%s: %s %s\n", dev->entry.name, dev->entry.type, dev->entry.id);
	if (!needed || (locked && commit))
		printf("Nothing to do: the chip has this secret already, %s.\n",
		       locked ? "locked" : "not locked");
	else if (locked)
		printf("Slot %u is locked, so this would fail unless it has that secret.\n", slot);
	else
		printf("%s the secret in slot %u, %s.\n", commit ? "Installed" : "Would install",
		       slot, lock ? "locked for good" : "not locked");
}

static int install(const struct args *args, const struct deepcover_device *dev,
		   struct deepcover_secret *request)
{
	bool locked, needed;
	int ret = device_require_unsealed(dev, "take a secret") ?:
		  check_state(dev, request, &locked, &needed);

	if (ret)
		return ret;
	if (args->opt[OPT_COMMIT] && ioctl(dev->fd, DEEPCOVER_IOC_SET_SECRET, request))
		return install_failed(dev, errno);

	print_plan(args, dev, request->slot, locked, needed);
	if (needed && !args->opt[OPT_COMMIT])
		print_dry_run();
	return 0;
}

static int run_secret(const struct args *args, const struct deepcover_device *dev)
{
	const char *const *opt = args->opt, *path = args->arg[1];
	struct deepcover_secret request = {
		.flags = (opt[OPT_LOCK] ? DEEPCOVER_SECRET_LOCK : 0) |
			 (opt[OPT_COMPUTE] ? DEEPCOVER_SECRET_COMPUTE : 0),
	};
	int ret = device_require(dev, DEEPCOVER_FEATURE_SECRET, "hold a secret");

	if (!ret && opt[OPT_SLOT])
		ret = parse_number("--slot", opt[OPT_SLOT], 0, dev->info.secret_count - 1,
				   &request.slot);
	if (ret)
		return ret;
	if (!path && !opt[OPT_KEY] && !opt[OPT_COMMIT] && !request.flags)
		return show_locks(args, dev, request.slot);

	if (path && opt[OPT_KEY])
		return fail(STATUS_USAGE, "give either FILE or --key");
	if (!opt[OPT_SLOT] && dev->info.secret_count > 1)
		return fail(STATUS_USAGE, "%s has %u secrets; say which with --slot",
			    dev->entry.name, dev->info.secret_count);
	memcpy(request.id, dev->info.id, sizeof(request.id));
	if (opt[OPT_KEY])
		return key_find_serial(opt[OPT_KEY], &request.key) ?: install(args, dev, &request);

	ret = load_temporary_key(path, &request.key);
	if (ret)
		return ret;
	ret = install(args, dev, &request);
	dcl_keyring_drop(request.key);
	return ret;
}

const struct command cmd_secret = {
	.name = "secret",
	.usage = "DEVICE [FILE | --key NAME] [--slot N] [--lock] [--compute] [--commit]",
	.summary = "Show a secret's lock, or install a secret; a dry run without --commit",
	.help = "FILE, or standard input, holds 32 bytes in hex, base64 or binary, or a payload\n"
		"for 'key add'.\n"
		"  --key NAME  take the secret from this key\n"
		"  --slot N    which of a MAX66300's four secrets\n"
		"  --lock      lock it for good, once it has been proved\n"
		"  --compute   the chip derives it. A MAX6624x takes a 'master' key with the\n"
		"              port's derivation, whose page holds its binding. A MAX66300 takes\n"
		"              a 'reader' key for the slot, and rolls the slot on each time\n"
		"  --commit    really do it\n"
		"\n"
		"With only DEVICE and perhaps --slot, it shows whether each secret is locked.\n"
		"The key that the tool makes of FILE ends with the command. The dry run finds a\n"
		"MAX6624x that has the secret already, or another one locked. What a reader's\n"
		"slot holds, and whether the key suits --compute, show only with --commit.\n"
		"SET_SECRET in ioctl.rst has the rules.\n",
	.min_args = 1,
	.max_args = 2,
	.options = OPT(KEY) | OPT(SLOT) | OPT(LOCK) | OPT(COMPUTE) | OPT(COMMIT),
	.run_device = run_secret,
	.write_options = OPT(COMMIT),
};
