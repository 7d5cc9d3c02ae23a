// SPDX-License-Identifier: GPL-2.0-only
/* The library's parser of evidence, with its text decoding and JSON scanner */
#include "../../lib/deepcover/internal.h"
#include "fuzz.h"

int fuzz_one(const uint8_t *data, size_t size)
{
	struct dcl_evidence evidence;
	struct deepcover_error err;
	struct dcl_input in;
	int ret;

	ret = dcl_input_from_data(&in, "evidence", data, size, &err) ?:
	      dcl_evidence_parse(&evidence, &in, &err);
	if (ret)
		assert(ret == -EINVAL && err.flags & DEEPCOVER_ERROR_INPUT && *err.message);
	else
		assert(evidence.type && evidence.auth.page < MAX6624X_PAGES);

	dcl_input_free(&in);
	return 0;
}
