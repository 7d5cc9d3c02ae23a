// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "cmd.h"

static int run_key_add(const struct args *args)
{
	struct deepcover_key *key;
	struct dcl_added added;
	int ret = key_read(args, args->arg[1], false, &key) ?:
		  lib_status(dcl_keyring_add(args->arg[0], key->payload, &added, &lib_error));

	if (!ret) {
		json_object *result = new_object();

		for (size_t i = 0; i < added.note_count; i++)
			note("%s", added.notes[i].message);
		key->payload[strcspn(key->payload, " ")] = '\0';
		put_string(result, "name", args->arg[0]);
		put_string(result, "kind", key->payload);
		put_number(result, "serial", added.serial);
		print_result(args, result);
	}
	deepcover_key_free(key);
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
