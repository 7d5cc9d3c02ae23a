// SPDX-License-Identifier: GPL-2.0-only
/* The kernel's key parser. The drivers use a key's numbers as indices. */
#include <linux/kernel.h>

#include "../../../drivers/deepcover/core/trust.h"
#include "fuzz.h"

/* Few, so that inputs reach the limit */
#define BAN_ROOM	4

static void check_clause(const struct deepcover_trust *trust, const struct deepcover_key *key,
			 const char *source)
{
	if (key->kind == DEEPCOVER_KEY_AUTHORITY || key->kind == DEEPCOVER_KEY_DEVICE) {
		assert(key->certificate_pages[0] < 7 && key->certificate_pages[1] < 7);
		assert(key->certificate_pages[0] != key->certificate_pages[1]);
		assert(!source);
		return;
	}

	assert(key->kind <= DEEPCOVER_KEY_READER);
	assert(key->binding_page < 16 && key->slot < 4 && key->reader_page < 4);
	assert(key->kind != DEEPCOVER_KEY_MASTER || key->derived);
	assert(key->kind != DEEPCOVER_KEY_SECRET || !key->derived);
	assert(key->kind == DEEPCOVER_KEY_READER || !key->binding_in_reader);

	/* Without its name, a secret from another key would stay all zeros. */
	assert(key->source <= DEEPCOVER_SOURCE_TRUSTED && !key->source == !source);
	assert(!source || (key->kind != DEEPCOVER_KEY_READER && strlen(source)));

	if (key->kind == DEEPCOVER_KEY_READER && !key->derived)
		assert(trust->count == 1 && !trust->ban_count && trust->uses_page < 0);
}

int fuzz_one(const uint8_t *data, size_t size)
{
	char *text = strndup((const char *)data, size);
	bool limits_use = strstr(text, "use=verify") || strstr(text, "use=write");
	u8 bans[BAN_ROOM][DEEPCOVER_ID_SIZE];
	struct deepcover_parse parse = { .ban_room = BAN_ROOM };
	struct deepcover_trust trust = { .bans = bans };
	int ret = deepcover_key_parse(text, &trust, &parse);

	assert(!ret || ret == -EINVAL || ret == -E2BIG);
	assert(!ret == !parse.why);
	if (!ret) {
		assert(trust.count && trust.count <= DEEPCOVER_KEY_CLAUSES_MAX);
		assert(trust.ban_count <= BAN_ROOM);
		assert(trust.uses_page >= -1 && trust.uses_page < 16);
		assert(trust.use <= DEEPCOVER_USE_ALL);
		assert(trust.use == DEEPCOVER_USE_ALL || limits_use);
		for (unsigned int i = 0; i < trust.count; i++)
			check_clause(&trust, &trust.clauses[i], parse.sources[i]);
	}

	free(text);
	return 0;
}
