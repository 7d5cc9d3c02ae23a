// SPDX-License-Identifier: GPL-2.0-only
/* Keys as the command line names them */
#include <unistd.h>

#include "text.h"

/*
 * Reads a payload, or a public key with the options in @args that describe it.
 * With @bare_secret, hex alone is a secret. The caller frees *@key even if this fails.
 */
int key_read(const struct args *args, const char *path, bool bare_secret,
	     struct deepcover_key **key)
{
	struct deepcover_key_opts opts = {
		.size = sizeof(opts),
		.flags = (args->opt[OPT_DEVICE_KEY] ? DEEPCOVER_KEY_DEVICE : 0) |
			 (bare_secret ? DEEPCOVER_KEY_BARE_SECRET : 0),
		.pages = args->opt[OPT_PAGES],
		.constant = args->opt[OPT_CONSTANT],
	};
	struct dcl_input in;
	int ret;

	*key = NULL;
	if ((opts.pages || opts.constant) && args->opt[OPT_DEVICE_KEY])
		return fail(STATUS_USAGE,
			    "--pages and --constant describe a certificate, and --device-key needs none");
	if (!path && isatty(STDIN_FILENO))
		note("reading the key from the terminal; end it with Ctrl-D");
	ret = input_read(&in, path);
	if (ret)
		return ret;

	ret = dcl_key_from_input(key, &in, &opts, &lib_error);
	dcl_input_free(&in);
	if (ret == -ENOEXEC)
		return fail(STATUS_USAGE,
			    "--device-key, --pages and --constant go with a PEM or DER file; a payload has its own words for them");
	return lib_status(ret);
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
