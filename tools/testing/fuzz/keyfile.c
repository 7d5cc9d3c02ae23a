// SPDX-License-Identifier: GPL-2.0-only
/* The library's reader of key files and ban lists, in all their forms */
#include "../../lib/deepcover/internal.h"
#include "fuzz.h"

static void check_refusal(int ret, const struct deepcover_error *err)
{
	assert(!ret || (err->code == ret && err->flags & DEEPCOVER_ERROR_INPUT && *err->message));
}

/* What the kernel would be given must read back as the same key. */
static void check_key(const struct deepcover_key *key)
{
	char *text = dcl_payload_format(key), *again;
	struct deepcover_key *copy;

	assert(!deepcover_key_from_data(&copy, text, strlen(text), NULL, NULL));
	again = dcl_payload_format(copy);
	assert(!strcmp(text, again));
	dcl_payload_free(again);
	dcl_payload_free(text);
	deepcover_key_free(copy);
}

int fuzz_one(const uint8_t *data, size_t size)
{
	struct deepcover_key_opts opts = {
		.size = sizeof(opts),
		.flags = DEEPCOVER_KEY_BARE_SECRET,
	};
	struct dcl_bans bans = {};
	struct deepcover_error err;
	struct deepcover_key *key;
	struct dcl_input in;
	int ret = deepcover_key_from_data(&key, data, size, &opts, &err);

	check_refusal(ret, &err);
	if (!ret)
		check_key(key);
	deepcover_key_free(key);

	ret = dcl_input_from_data(&in, "bans", data, size, &err) ?: dcl_ban_read(&bans, &in, &err);
	check_refusal(ret, &err);
	for (size_t i = 0; i < bans.count; i++)
		assert(!dcl_id_flaw(bans.ids[i]));
	free(bans.ids);
	return 0;
}
