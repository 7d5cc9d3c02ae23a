// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * What a DS28E39 and its authority sign, and the check of it by OpenSSL.
 *
 * A library that cannot check must not look like a chip that is not genuine.
 * OpenSSL gives one result for a wrong input and for a failed allocation, so errno
 * tells them apart. Its error queue is the program's, and is left as it was.
 */
#include <openssl/core_names.h>
#include <openssl/ec.h>
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/sha.h>
#include <string.h>

#include "internal.h"

#define NUMBER_SIZE	(DEEPCOVER_SIGNATURE_SIZE / 2)

static int cannot_check(struct deepcover_error *err)
{
	if (errno == ENOMEM)
		return dcl_no_memory(err);
	return dcl_fail(err, ELIBBAD, "OpenSSL cannot check P-256; see its configuration");
}

/* A key that has only its curve */
static EVP_PKEY *new_curve(void)
{
	EVP_PKEY_CTX *context = EVP_PKEY_CTX_new_from_name(NULL, "EC", NULL);
	OSSL_PARAM params[] = {
		OSSL_PARAM_construct_utf8_string(OSSL_PKEY_PARAM_GROUP_NAME, "P-256", 0),
		OSSL_PARAM_construct_end(),
	};
	EVP_PKEY *key = NULL;

	if (context && EVP_PKEY_fromdata_init(context) > 0)
		EVP_PKEY_fromdata(context, &key, EVP_PKEY_KEY_PARAMETERS, params);
	EVP_PKEY_CTX_free(context);
	return key;
}

/* Copying the curve from @model is much faster than setting it up by name. */
static int import(EVP_PKEY **key, EVP_PKEY *model, const uint8_t *point,
		  struct deepcover_error *err)
{
	uint8_t octets[1 + DEEPCOVER_PUBLIC_KEY_SIZE] = { POINT_CONVERSION_UNCOMPRESSED };
	int ret = 0;

	memcpy(octets + 1, point, DEEPCOVER_PUBLIC_KEY_SIZE);
	ERR_set_mark();
	errno = 0;
	*key = model ? EVP_PKEY_dup(model) : new_curve();
	if (!*key || EVP_PKEY_set1_encoded_public_key(*key, octets, sizeof(octets)) <= 0) {
		ret = *key && errno != ENOMEM ? -EKEYREJECTED : cannot_check(err);
		EVP_PKEY_free(*key);
		*key = NULL;
	}
	ERR_pop_to_mark();
	return ret;
}

/* Gives -EKEYREJECTED if @point is not on the curve. The caller frees the key in @prepared. */
int dcl_p256_prepare(struct dcl_p256 *prepared, const uint8_t *point, struct deepcover_error *err)
{
	memcpy(prepared->point, point, sizeof(prepared->point));
	return import(&prepared->key, NULL, point, err);
}

int dcl_p256_check_point(const uint8_t *point, struct deepcover_error *err)
{
	EVP_PKEY *key;
	int ret = import(&key, NULL, point, err);

	EVP_PKEY_free(key);
	return ret;
}

/* Returns the length of *@der, or less than 1. */
static int encode_signature(const uint8_t *signature, uint8_t **der)
{
	BIGNUM *r = BN_bin2bn(signature, NUMBER_SIZE, NULL);
	BIGNUM *s = BN_bin2bn(signature + NUMBER_SIZE, NUMBER_SIZE, NULL);
	ECDSA_SIG *numbers = ECDSA_SIG_new();
	int length = 0;

	if (numbers && ECDSA_SIG_set0(numbers, r, s)) {
		length = i2d_ECDSA_SIG(numbers, der);
	} else {
		BN_free(r);
		BN_free(s);
	}
	ECDSA_SIG_free(numbers);
	return length;
}

static int check_by_key(EVP_PKEY *key, const void *message, size_t size, const uint8_t *signature,
			struct deepcover_error *err)
{
	uint8_t digest[SHA256_DIGEST_LENGTH], *der = NULL;
	EVP_PKEY_CTX *context;
	int length, ret = 0;

	ERR_set_mark();
	errno = 0;
	length = encode_signature(signature, &der);
	context = EVP_PKEY_CTX_new(key, NULL);
	if (length <= 0 || !context || !SHA256(message, size, digest) ||
	    EVP_PKEY_verify_init(context) <= 0)
		ret = cannot_check(err);
	else if (EVP_PKEY_verify(context, der, length, digest, sizeof(digest)) != 1)
		ret = errno == ENOMEM ? dcl_no_memory(err) : -EKEYREJECTED;

	EVP_PKEY_CTX_free(context);
	OPENSSL_free(der);
	ERR_pop_to_mark();
	return ret;
}

/* @signature is r, then s, by @point over SHA-256 of @message. @prepared may be NULL. */
int dcl_p256_check(const struct dcl_p256 *prepared, const uint8_t *point, const void *message,
		   size_t size, const uint8_t *signature, struct deepcover_error *err)
{
	EVP_PKEY *key;
	int ret;

	if (prepared && !memcmp(prepared->point, point, sizeof(prepared->point)))
		return check_by_key(prepared->key, message, size, signature, err);

	ret = import(&key, prepared ? prepared->key : NULL, point, err) ?:
	      check_by_key(key, message, size, signature, err);
	EVP_PKEY_free(key);
	return ret;
}

/* A signed write has this layout too, with the new data as the challenge. */
void dcl_ds28e39_message(uint8_t *message, const struct deepcover_auth *auth)
{
	memcpy(message, auth->id, sizeof(auth->id));
	if (auth->flags & DEEPCOVER_AUTH_ANONYMOUS)
		memset(message, 0xff, sizeof(auth->id));
	message = mempcpy(message + sizeof(auth->id), auth->data, sizeof(auth->data));
	message = mempcpy(message, auth->challenge, sizeof(auth->challenge));
	message[0] = auth->page;
	message[1] = auth->manufacturer_id;
	message[2] = auth->manufacturer_id >> 8;
}

void dcl_ds28e39_certified(uint8_t *message, const struct deepcover_auth *auth,
			   const uint8_t *constant)
{
	message = mempcpy(message, auth->public_key, sizeof(auth->public_key));
	message = mempcpy(message, constant, CONSTANT_SIZE);
	message = mempcpy(message, auth->id, sizeof(auth->id));
	message[0] = auth->manufacturer_id;
	message[1] = auth->manufacturer_id >> 8;
}

/* By the public key in @auth, so this alone says nothing of who made the chip. */
int dcl_ds28e39_check_response(const struct dcl_p256 *prepared, const struct deepcover_auth *auth,
			       struct deepcover_error *err)
{
	uint8_t message[DS28E39_MESSAGE_SIZE];
	int ret;

	dcl_ds28e39_message(message, auth);
	ret = dcl_p256_check(prepared, auth->public_key, message, sizeof(message), auth->response,
			     err);
	explicit_bzero(message, sizeof(message));
	return ret;
}

int dcl_ds28e39_check_certificate(const struct dcl_p256 *prepared,
				  const struct deepcover_auth *auth, const uint8_t *authority,
				  const uint8_t *constant, struct deepcover_error *err)
{
	uint8_t message[DS28E39_CERTIFIED_SIZE];

	dcl_ds28e39_certified(message, auth, constant);
	return dcl_p256_check(prepared, authority, message, sizeof(message), auth->certificate,
			      err);
}
