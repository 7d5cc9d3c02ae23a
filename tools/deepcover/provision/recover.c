// SPDX-License-Identifier: GPL-2.0-only
/* The public key that made a P-256 signature, as in SEC 1, section 4.1.6 */
#include <openssl/ec.h>
#include <openssl/obj_mac.h>
#include <string.h>

#include "signer.h"

/*
 * The key is (sR - eG) / r, where R is one of the two points whose X is r; @odd
 * picks one. R's X can also be r plus the order, once in 2^128 signatures.
 */
bool recover_point(const uint8_t *digest, const uint8_t *signature, bool odd, uint8_t *point)
{
	EC_GROUP *group = need(EC_GROUP_new_by_curve_name(NID_X9_62_prime256v1));
	EC_POINT *nonce = need(EC_POINT_new(group)), *key = need(EC_POINT_new(group));
	BIGNUM *r = need(BN_bin2bn(signature, NUMBER_SIZE, NULL));
	BIGNUM *s = need(BN_bin2bn(signature + NUMBER_SIZE, NUMBER_SIZE, NULL));
	BIGNUM *e = need(BN_bin2bn(digest, SHA256_DIGEST_LENGTH, NULL));
	const BIGNUM *order = EC_GROUP_get0_order(group);
	uint8_t octets[1 + DEEPCOVER_PUBLIC_KEY_SIZE];
	BN_CTX *context = need(BN_CTX_new());
	BIGNUM *inverse = BN_mod_inverse(NULL, r, order, context);
	bool found;

	BN_set_negative(e, 1);
	found = inverse && EC_POINT_set_compressed_coordinates(group, nonce, r, odd, context) &&
		BN_mod_mul(e, e, inverse, order, context) &&
		BN_mod_mul(s, s, inverse, order, context) &&
		EC_POINT_mul(group, key, e, nonce, s, context) &&
		EC_POINT_point2oct(group, key, POINT_CONVERSION_UNCOMPRESSED, octets,
				   sizeof(octets), context) == sizeof(octets);
	if (found)
		memcpy(point, octets + 1, DEEPCOVER_PUBLIC_KEY_SIZE);

	BN_free(inverse);
	BN_CTX_free(context);
	BN_free(e);
	BN_free(s);
	BN_free(r);
	EC_POINT_free(key);
	EC_POINT_free(nonce);
	EC_GROUP_free(group);
	return found;
}
