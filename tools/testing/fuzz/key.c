// SPDX-License-Identifier: GPL-2.0-only
/* The kernel's key parser. The drivers use a key's numbers as indices. */
#include <linux/kernel.h>

#include "../../../drivers/deepcover/core/trust.h"
#include "fuzz.h"

int fuzz_one(const uint8_t *data, size_t size)
{
	char *text = strndup((const char *)data, size);
	struct deepcover_trust trust = { };
	struct deepcover_parse parse = { };
	int ret = deepcover_key_parse(text, &trust, &parse);
	struct deepcover_key key = trust.clauses[0];

	free(text);
	assert(!ret || ret == -EINVAL || ret == -E2BIG);
	if (ret)
		return 0;

	if (key.kind == DEEPCOVER_KEY_AUTHORITY || key.kind == DEEPCOVER_KEY_DEVICE) {
		assert(key.certificate_pages[0] < 7 && key.certificate_pages[1] < 7);
		assert(key.certificate_pages[0] != key.certificate_pages[1]);
	} else {
		assert(key.kind <= DEEPCOVER_KEY_READER);
		assert(key.binding_page < 16 && key.slot < 4 && key.reader_page < 4);
		assert(key.kind != DEEPCOVER_KEY_MASTER || key.derived);
		assert(key.kind == DEEPCOVER_KEY_READER || !key.binding_in_reader);
	}
	return 0;
}
