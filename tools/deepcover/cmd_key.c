// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tool.h"

/* Both are also in 60-deepcover.rules. */
#define KEY_FILES	"/etc/deepcover/keys/"
#define KEYS_ADDED	"/run/deepcover/added/"

/* @path ends with a slash. */
static int make_directories(char *path)
{
	for (char *slash = path; (slash = strchr(slash + 1, '/')); *slash = '/') {
		*slash = '\0';
		if (mkdir(path, 0755) && errno != EEXIST)
			return -1;
	}
	return 0;
}

/*
 * Tells udev to leave root's key of this name alone until the next boot. The
 * key itself cannot show that: the kernel soon forgets one that has been revoked.
 */
static void mark_added(const char *name)
{
	char *file, *mark;

	if (asprintf(&file, KEY_FILES "%s", name) < 0 ||
	    asprintf(&mark, KEYS_ADDED "%s/", name) < 0)
		exit(fail(STATUS_FAILED, "%s", strerror(ENOMEM)));

	if (!getuid() && !access(file, F_OK) && make_directories(mark))
		note("cannot make %s: %s; udev may replace the key with %s", mark, strerror(errno),
		     file);
	free(file);
	free(mark);
}

static int run_key_add(const struct args *args)
{
	char payload[PAYLOAD_SIZE];
	int32_t serial;
	int ret = keyfile_read(args, args->arg[1], false, payload) ?:
		  keyring_add(args->arg[0], payload, &serial);

	if (!ret) {
		json_object *result = new_object();

		mark_added(args->arg[0]);
		payload[strcspn(payload, " ")] = '\0';
		put_string(result, "name", args->arg[0]);
		put_string(result, "kind", payload);
		put_number(result, "serial", serial);
		print_result(args, result);
	}
	explicit_bzero(payload, sizeof(payload));
	return ret;
}

const struct command cmd_key_add = {
	.name = "key add",
	.usage = "NAME [FILE] [--pages R,S] [--constant HEX] [--device-key]",
	.summary = "Put a key in your user keyring, or replace the one of that name",
	.help = "FILE, or standard input, holds a payload:\n"
		"  authority <X||Y> [pages=0,1] [constant=<16 bytes>]\n"
		"  device <X||Y>\n"
		"  secret <32 bytes>\n"
		"  master <32 bytes> binding=<32 bytes> partial=<32 bytes> page=N\n"
		"         [derivation=rf|i2c] [id=<8 bytes>]\n"
		"  reader slot=N [the options of master; reader_page=R may replace binding]\n"
		"or a P-256 public key or certificate in PEM or DER, which becomes an authority:\n"
		"  --pages R,S     the pages that hold a chip's certificate (default 0,1)\n"
		"  --constant HEX  the 16 bytes that the certificates cover (default zeros)\n"
		"  --device-key    it is one chip's own key: trust that chip alone\n",
	.min_args = 1,
	.max_args = 2,
	.options = OPT(PAGES) | OPT(CONSTANT) | OPT(DEVICE_KEY),
	.run = run_key_add,
};
