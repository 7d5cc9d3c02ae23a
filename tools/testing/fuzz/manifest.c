// SPDX-License-Identifier: GPL-2.0-only
/* The tool's manifest parser, with its text decoding and YAML reader */
#include "../../deepcover/provision/manifest.h"
#include "fuzz.h"

int fuzz_one(const uint8_t *data, size_t size)
{
	struct dcl_input in = { .name = "manifest", .data = calloc(size + 1, 1), .size = size };
	struct manifest manifest = { };
	int status;

	memcpy(in.data, data, size);
	status = manifest_parse(&manifest, &in);
	assert(!status || status == STATUS_USAGE);

	if (!status) {
		assert(manifest.type && manifest.counter <= DS28E39_COUNTER_MAX);
		assert(manifest.type == DEEPCOVER_TYPE_DS28E39 ||
		       manifest.counter <= MAX6624X_COUNTER_MAX);
		assert(manifest.certificate_pages[0] < MANIFEST_PAGES);
		assert(manifest.certificate_pages[1] < MANIFEST_PAGES);
	}

	manifest_free(&manifest);
	dcl_input_free(&in);
	return 0;
}
