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

static bool is_for_mac(const struct dcl_clause *clause)
{
	return !clause->p256.key;
}

/* A reader's secret and one from another key never leave the kernel. */
static bool can_check(const struct dcl_evidence *evidence, const struct dcl_clause *clause)
{
	if (evidence->ecdsa || !is_for_mac(clause))
		return evidence->ecdsa && !is_for_mac(clause);
	return !dcl_payload_is(clause->payload, "reader") &&
	       !dcl_payload_has_source(clause->payload);
}

static int check_kind(const struct dcl_evidence *evidence, const struct deepcover_key *key,
		      struct deepcover_error *err)
{
	for (size_t i = 0; i < key->count; i++)
		if (can_check(evidence, &key->clauses[i]))
			return 0;
	return dcl_fail_input(err, EMEDIUMTYPE,
			      "the evidence is from a %s, which takes a key of the kind %s",
			      evidence->type, evidence->ecdsa ? "authority or device" :
								"secret or master, with its bytes");
}

/* Why a clause rejects a chip. A wrong answer from one that is certified says the most. */
enum fault { NOT_THIS_CHIP, NO_CERTIFICATE, CERTIFIED_BUT_WRONG };

/* Gives 0, -EKEYREJECTED with a *@fault, or why it could not check. */
static int check_clause(struct deepcover_auth auth, const struct dcl_clause *clause,
			enum fault *fault, struct deepcover_error *err)
{
	const struct dcl_p256 *trusted = &clause->p256;
	uint8_t constant[CONSTANT_SIZE] = {};
	int ret = 0;

	*fault = NOT_THIS_CHIP;
	if (dcl_payload_is(clause->payload, "device")) {
		memcpy(auth.public_key, trusted->point, sizeof(auth.public_key));
	} else if (!is_for_mac(clause)) {
		dcl_payload_hex(clause->payload, " constant=", constant, sizeof(constant));
		ret = dcl_ds28e39_check_certificate(trusted, &auth, trusted->point, constant, err);
		*fault = ret ? NO_CERTIFICATE : CERTIFIED_BUT_WRONG;
	}

	if (is_for_mac(clause))
		ret = dcl_max6624x_response_valid(&auth, clause->payload) ? 0 : -EKEYREJECTED;
	else
		ret = ret ?: dcl_ds28e39_check_response(trusted, &auth, err);
	explicit_bzero(&auth, sizeof(auth));
	return ret;
}

/* Sets the evidence's clause to the first that accepts it. */
static int find_clause(struct dcl_evidence *evidence, const struct deepcover_key *key,
		       struct deepcover_error *err)
{
	enum fault fault, worst = NOT_THIS_CHIP;
	size_t unchecked = 0;

	for (size_t i = 0; i < key->count; i++) {
		const struct dcl_clause *clause = &key->clauses[i];
		int ret;

		if (!can_check(evidence, clause)) {
			unchecked = !evidence->ecdsa && is_for_mac(clause) ? i + 1 : unchecked;
			continue;
		}
		ret = check_clause(evidence->auth, clause, &fault, err);
		if (ret != -EKEYREJECTED) {
			evidence->auth.clause = i + 1;
			return ret;
		}
		worst = fault > worst ? fault : worst;
	}

	if (unchecked)
		return dcl_fail(err, ENOKEY,
				"no verdict: only the kernel has the secret of clause %zu, and no other clause accepts the evidence",
				unchecked);
	return dcl_reject(err, SUBJECT,
			  worst == NO_CERTIFICATE ? REASON_CERTIFICATE : REASON_RESPONSE);
}

/* An anonymous response is one for the ID of all FFh, whatever the evidence calls it. */
static bool is_anonymous(const struct deepcover_auth *auth)
{
	return auth->flags & DEEPCOVER_AUTH_ANONYMOUS ||
	       !memcmp(auth->id, "\xff\xff\xff\xff\xff\xff\xff\xff", sizeof(auth->id));
}

/* Whether a certificate or a derived secret makes the response right for no other ID */
static bool ties_id(const struct dcl_clause *clause)
{
	return dcl_payload_is(clause->payload, "authority") ||
	       (dcl_payload_is(clause->payload, "master") &&
		!dcl_payload_value(clause->payload, " id="));
}

/*
 * For evidence that a clause has accepted. The chips of a clause with "id=" share a
 * secret that the same master also derives for that one ID, so each clause has a say.
 */
static bool proves_id(const struct dcl_evidence *evidence, const struct deepcover_key *key)
{
	const struct deepcover_auth *auth = &evidence->auth;

	if (!is_anonymous(auth))
		return true;
	for (size_t i = auth->clause; !evidence->ecdsa && i < key->count; i++)
		if (can_check(evidence, &key->clauses[i]) && !ties_id(&key->clauses[i]) &&
		    dcl_max6624x_response_valid(auth, key->clauses[i].payload))
			return false;
	return ties_id(&key->clauses[auth->clause - 1]);
}

static int judge(struct dcl_evidence *evidence, const struct deepcover_auth *asked,
		 const struct deepcover_key *key, struct deepcover_error *err)
{
	struct deepcover_auth *auth = &evidence->auth;
	int ret;

	if (memcmp(auth->challenge, asked->challenge, sizeof(auth->challenge)))
		return dcl_reject(err, SUBJECT, REASON_CHALLENGE);
	ret = find_clause(evidence, key, err);
	if (ret)
		return ret;

	if (dcl_ban_has(&key->bans, auth->id))
		return dcl_reject(err, SUBJECT, REASON_BANNED);
	if (key->bans.count && !proves_id(evidence, key))
		return dcl_fail(err, EPERM,
				"no verdict: the key has bans, and anonymous evidence could be a banned chip's; ask for evidence that proves the ID");

	if (asked->flags & DEEPCOVER_AUTH_PAGE && auth->page != asked->page)
		return dcl_reject(err, SUBJECT, REASON_PAGE);
	if (asked->flags & DEEPCOVER_AUTH_DATA &&
	    CRYPTO_memcmp(auth->data, asked->data, sizeof(auth->data)))
		return dcl_reject(err, SUBJECT, REASON_DATA);
	return 0;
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
				       proves_id(&evidence, key));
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
