// SPDX-License-Identifier: LGPL-2.1-or-later
/* Judging evidence, with no chip and no module */
#include <openssl/crypto.h>
#include <string.h>

#include "internal.h"

#define SUBJECT		"the evidence"

/* Fills @asked with what the caller demands of the evidence. */
static int take_demands(struct deepcover_auth *asked, int page,
			const struct deepcover_proof_opts *given, struct deepcover_error *err)
{
	struct deepcover_proof_opts opts;
	int ret = dcl_copy_opts(&opts, sizeof(opts), given, err) ?:
		  dcl_check_flags(opts.flags, 0, err);

	if (ret)
		return ret;
	if (!opts.challenge)
		return dcl_refuse(err,
				  "give the challenge that you issued; without it a replay would pass");
	if (opts.certificate_pages)
		return dcl_refuse(err, "evidence holds its certificate, so no pages are needed");
	return dcl_proof_request(asked, page, DEEPCOVER_PAGE_SIZE, &opts, err);
}

static int check_kind(const struct dcl_evidence *evidence, const struct deepcover_key *key,
		      struct deepcover_error *err)
{
	bool for_mac = dcl_payload_is(key->payload, "secret") ||
		       dcl_payload_is(key->payload, "master");

	if (evidence->ecdsa ? !!key->p256.key : for_mac)
		return 0;
	return dcl_fail_input(err, EMEDIUMTYPE,
			      "the evidence is from a %s, which takes a key of the kind %s",
			      evidence->type,
			      evidence->ecdsa ? "authority or device" : "secret or master");
}

static int check_signatures(struct deepcover_auth *auth, const struct deepcover_key *key,
			    struct deepcover_error *err)
{
	const struct dcl_p256 *trusted = &key->p256;
	uint8_t constant[CONSTANT_SIZE] = {};
	int ret;

	if (dcl_payload_is(key->payload, "device")) {
		memcpy(auth->public_key, trusted->point, sizeof(auth->public_key));
	} else {
		dcl_payload_hex(key->payload, " constant=", constant, sizeof(constant));
		ret = dcl_ds28e39_check_certificate(trusted, auth, trusted->point, constant, err);
		if (ret == -EKEYREJECTED)
			return dcl_reject(err, SUBJECT, REASON_CERTIFICATE);
		if (ret)
			return ret;
	}
	ret = dcl_ds28e39_check_response(trusted, auth, err);
	return ret == -EKEYREJECTED ? dcl_reject(err, SUBJECT, REASON_RESPONSE) : ret;
}

static int judge(struct dcl_evidence *evidence, const struct deepcover_auth *asked,
		 const struct deepcover_key *key, struct deepcover_error *err)
{
	struct deepcover_auth *auth = &evidence->auth;
	int ret = 0;

	if (memcmp(auth->challenge, asked->challenge, sizeof(auth->challenge)))
		return dcl_reject(err, SUBJECT, REASON_CHALLENGE);

	if (evidence->ecdsa)
		ret = check_signatures(auth, key, err);
	else if (!dcl_max6624x_response_valid(auth, key->payload))
		ret = dcl_reject(err, SUBJECT, REASON_RESPONSE);
	if (ret)
		return ret;

	if (asked->flags & DEEPCOVER_AUTH_PAGE && auth->page != asked->page)
		return dcl_reject(err, SUBJECT, REASON_PAGE);
	if (asked->flags & DEEPCOVER_AUTH_DATA &&
	    CRYPTO_memcmp(auth->data, asked->data, sizeof(auth->data)))
		return dcl_reject(err, SUBJECT, REASON_DATA);
	return 0;
}

/* An anonymous response leaves the ID out, but a certificate or a derived secret binds it. */
static bool proves_id(const struct deepcover_auth *auth, const char *payload)
{
	return !(auth->flags & DEEPCOVER_AUTH_ANONYMOUS) || dcl_payload_is(payload, "authority") ||
	       (dcl_payload_is(payload, "master") && !dcl_payload_value(payload, " id="));
}

/* Sets *@proof only if it succeeds. */
int dcl_verify(struct dcl_input *in, const struct deepcover_key *key, int page,
	       const struct deepcover_proof_opts *given, struct deepcover_proof **proof,
	       struct deepcover_error *err)
{
	struct dcl_evidence evidence;
	struct deepcover_auth asked;
	int ret;

	ret = dcl_key_require_payload(key, err) ?: take_demands(&asked, page, given, err) ?:
	      dcl_evidence_parse(&evidence, in, err) ?: check_kind(&evidence, key, err) ?:
	      judge(&evidence, &asked, key, err);
	if (!ret && proof) {
		*proof = dcl_proof_new(&evidence.auth, DEEPCOVER_PAGE_SIZE,
				       proves_id(&evidence.auth, key->payload));
		ret = *proof ? 0 : dcl_no_memory(err);
	}
	explicit_bzero(&asked, sizeof(asked));
	explicit_bzero(&evidence, sizeof(evidence));
	return ret;
}

int deepcover_verify(const void *evidence, size_t size, const struct deepcover_key *key, int page,
		     const struct deepcover_proof_opts *opts, struct deepcover_proof **proof,
		     struct deepcover_error *err)
{
	struct dcl_input in;
	int ret;

	if (proof)
		*proof = NULL;
	ret = dcl_input_from_data(&in, SUBJECT, evidence, size, err) ?:
	      dcl_verify(&in, key, page, opts, proof, err);
	dcl_input_free(&in);
	return ret;
}
