// SPDX-License-Identifier: LGPL-2.1-or-later
/* What is asked of a proof, and what one shows */
#include <stdlib.h>
#include <string.h>

#include "internal.h"

static int take_bytes(const char *what, uint8_t *bytes, size_t size, const void *given,
		      size_t given_size, struct deepcover_error *err)
{
	if (!given && given_size)
		return dcl_refuse(err, "%s has a size, but is NULL", what);
	if (given && given_size != size)
		return dcl_refuse(err, "%s must be %zu bytes, not %zu", what, size, given_size);
	if (given)
		memcpy(bytes, given, size);
	return 0;
}

/* The caller wipes @auth, since the data may be that of a read-protected page. */
int dcl_proof_request(struct deepcover_auth *auth, int page, size_t page_size,
		      const struct deepcover_proof_opts *opts, struct deepcover_error *err)
{
	*auth = (struct deepcover_auth){
		.flags = (page >= 0 ? DEEPCOVER_AUTH_PAGE : 0) |
			 (opts->challenge ? DEEPCOVER_AUTH_CHALLENGE : 0) |
			 (opts->data ? DEEPCOVER_AUTH_DATA : 0) |
			 (opts->flags & DEEPCOVER_PROOF_ANONYMOUS ? DEEPCOVER_AUTH_ANONYMOUS : 0),
		.page = page >= 0 ? page : 0,
	};
	if (page < DEEPCOVER_ANY_PAGE)
		return dcl_fail_input(err, ERANGE, "there is no page %d", page);
	if (opts->data && page < 0)
		return dcl_refuse(err, "the data needs a page, to say which one holds it");
	return take_bytes("the challenge", auth->challenge, sizeof(auth->challenge),
			  opts->challenge, opts->challenge_size, err) ?:
	       take_bytes("the data", auth->data, page_size, opts->data, opts->data_size, err);
}

/* Takes only what has been proved, so that nothing else can be mistaken for it. */
struct deepcover_proof *dcl_proof_new(const struct deepcover_auth *auth, size_t proved_size,
				      bool proves_id)
{
	struct deepcover_proof *proof = calloc(1, sizeof(*proof));

	if (!proof)
		return NULL;
	proof->page = auth->page;
	proof->manufacturer_id = auth->manufacturer_id;
	proof->clause = auth->clause;
	proof->size = proved_size;
	memcpy(proof->data, auth->data, proved_size);
	if (proves_id)
		dcl_format_hex(proof->id, auth->id, sizeof(auth->id));
	return proof;
}

const uint8_t *deepcover_proof_data(const struct deepcover_proof *proof, size_t *size)
{
	if (size)
		*size = proof->size;
	return proof->size ? proof->data : NULL;
}

const char *deepcover_proof_id(const struct deepcover_proof *proof)
{
	return *proof->id ? proof->id : NULL;
}

uint32_t deepcover_proof_page(const struct deepcover_proof *proof)
{
	return proof->page;
}

uint32_t deepcover_proof_manufacturer_id(const struct deepcover_proof *proof)
{
	return proof->manufacturer_id;
}

uint32_t deepcover_proof_clause(const struct deepcover_proof *proof)
{
	return proof->clause;
}

const char *deepcover_proof_evidence(const struct deepcover_proof *proof)
{
	return *proof->evidence ? proof->evidence : NULL;
}

void deepcover_proof_free(struct deepcover_proof *proof)
{
	if (proof)
		explicit_bzero(proof, sizeof(*proof));
	free(proof);
}
