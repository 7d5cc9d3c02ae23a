// SPDX-License-Identifier: LGPL-2.1-or-later
/* P-256 public keys from PEM or DER files, bare or in an X.509 certificate */
#include <openssl/core_names.h>
#include <openssl/decoder.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509.h>
#include <string.h>

#include "internal.h"

#define PEM_BEGIN	"-----BEGIN "
#define PEM_END		"-----END "
#define DER_SEQUENCE	0x30
#define COORDINATE_SIZE	(DEEPCOVER_PUBLIC_KEY_SIZE / 2)

static int refuse_private(const char *name, struct deepcover_error *err)
{
	return dcl_refuse(err,
			  "%s holds a private key; give its public half, from 'openssl pkey -pubout'",
			  name);
}

static int refuse_damaged(const char *name, struct deepcover_error *err)
{
	return dcl_refuse(err,
			  "%s is not a valid public key or certificate: it is damaged, or its point is not on the curve",
			  name);
}

static int refuse_several(const char *name, struct deepcover_error *err)
{
	return dcl_refuse(err,
			  "%s holds more than one key or certificate; only a key takes several, in PEM or in a file each",
			  name);
}

static bool get_coordinate(const EVP_PKEY *key, const char *which, uint8_t *bytes)
{
	BIGNUM *number = NULL;
	bool ok = EVP_PKEY_get_bn_param(key, which, &number) &&
		  BN_bn2binpad(number, bytes, COORDINATE_SIZE) > 0;

	BN_free(number);
	return ok;
}

/* Gives -ENODATA for a P-256 key that does not show its point. */
int dcl_pubkey_point(const char *name, const EVP_PKEY *key, uint8_t *point,
		     struct deepcover_error *err)
{
	char curve[64];

	if (!EVP_PKEY_get_group_name(key, curve, sizeof(curve), NULL))
		return dcl_refuse(err, "%s holds a key of type %s; the chips use P-256", name,
				  EVP_PKEY_get0_type_name(key) ?: "unknown");
	if (strcmp(curve, SN_X9_62_prime256v1))
		return dcl_refuse(err, "%s holds a key on the curve %s; the chips use P-256", name,
				  curve);
	if (!get_coordinate(key, OSSL_PKEY_PARAM_EC_PUB_X, point) ||
	    !get_coordinate(key, OSSL_PKEY_PARAM_EC_PUB_Y, point + COORDINATE_SIZE))
		return dcl_fail_input(err, ENODATA, "%s holds a key without its point", name);
	return 0;
}

static bool is_private(const uint8_t *der, long size)
{
	const uint8_t *plain = der, *encrypted = der;
	X509_SIG *envelope = d2i_X509_SIG(NULL, &encrypted, size);
	OSSL_DECODER_CTX *decoder;
	EVP_PKEY *key = NULL;
	size_t left = size;
	bool found;

	decoder = OSSL_DECODER_CTX_new_for_pkey(&key, "DER", NULL, NULL,
						OSSL_KEYMGMT_SELECT_PRIVATE_KEY, NULL, NULL);
	found = envelope || (decoder && OSSL_DECODER_from_data(decoder, &plain, &left));
	OSSL_DECODER_CTX_free(decoder);
	EVP_PKEY_free(key);
	X509_SIG_free(envelope);
	return found;
}

static int decode_der(const char *name, const uint8_t *der, long size, uint8_t *point,
		      struct deepcover_error *err)
{
	const uint8_t *end = der;
	X509 *certificate = d2i_X509(NULL, &end, size);
	EVP_PKEY *key;
	int ret;

	if (!certificate)
		end = der;
	key = certificate ? X509_get_pubkey(certificate) : d2i_PUBKEY(NULL, &end, size);
	X509_free(certificate);
	if (!key)
		return is_private(der, size) ? refuse_private(name, err) :
					       refuse_damaged(name, err);

	if (memchr(end, DER_SEQUENCE, der + size - end))
		ret = refuse_several(name, err);
	else
		ret = dcl_pubkey_point(name, key, point, err);
	EVP_PKEY_free(key);
	return ret == -ENODATA ? refuse_damaged(name, err) : ret;
}

/*
 * OpenSSL takes no indented PEM, and none with blank lines, as mail and YAML leave it.
 * Returns NULL if there is no memory.
 */
BIO *dcl_pubkey_open_pem(const char *text)
{
	BIO *bio = BIO_new(BIO_s_secmem());

	while (bio && *text) {
		int length;

		text += strspn(text, " \t\n");
		length = strcspn(text, "\n");
		/* The one blank line that belongs there: after an encrypted key's headers */
		if (BIO_write(bio, text, length) < length ||
		    BIO_puts(bio, strncmp(text, "DEK-Info:", 9) ? "\n" : "\n\n") <= 0) {
			BIO_free(bio);
			return NULL;
		}
		text += length;
	}
	return bio;
}

static int decode_block(const char *name, const char *begin, uint8_t *point,
			struct deepcover_error *err)
{
	BIO *bio = dcl_pubkey_open_pem(begin);
	char *label = NULL, *header = NULL;
	uint8_t *der = NULL;
	long size = 0;
	int ret;

	if (!bio)
		return dcl_no_memory(err);
	if (PEM_read_bio(bio, &label, &header, &der, &size))
		ret = decode_der(name, der, size, point, err);
	else
		ret = refuse_damaged(name, err);
	OPENSSL_free(label);
	OPENSSL_free(header);
	OPENSSL_clear_free(der, size);
	BIO_free(bio);
	return ret;
}

/* Puts blanks in place of each block. */
static int decode_pem(struct dcl_input *in, uint8_t *points, size_t room, size_t *count,
		      struct deepcover_error *err)
{
	char *begin, *end, after;
	int ret = 0;

	if (strstr(in->data, "PRIVATE KEY-----"))
		return refuse_private(in->name, err);

	while (!ret && (begin = strstr(in->data, PEM_BEGIN))) {
		if (*count == room && room == 1)
			return refuse_several(in->name, err);
		if (*count == room)
			return dcl_fail_input(err, E2BIG, "%s holds more than %zu keys", in->name,
					      room);
		end = strstr(begin, PEM_END);
		end = end ? strstr(end + strlen(PEM_END), "-----") : NULL;
		if (!end || memmem(begin + 1, end - begin, PEM_BEGIN, strlen(PEM_BEGIN)))
			return refuse_damaged(in->name, err);

		end += strlen("-----");
		after = *end;
		*end = '\0';
		ret = decode_block(in->name, begin, points + DEEPCOVER_PUBLIC_KEY_SIZE * (*count)++,
				   err);
		memset(begin, ' ', end - begin);
		*end = after;
	}
	return ret;
}

/* Text can start with "0" too, but not go on with a length and then a tag. */
bool dcl_pubkey_is_der(const struct dcl_input *in)
{
	const uint8_t *bytes = (const uint8_t *)in->data;

	return in->size > 2 && bytes[0] == DER_SEQUENCE && bytes[1] &&
	       (bytes[1] > 0x80 || bytes[2] == 0x02 ||
		(bytes[2] == DER_SEQUENCE && memchr(bytes, 0x06, in->size)));
}

/*
 * Puts X and Y of up to @room keys in @points. If @in is neither PEM nor DER, this
 * succeeds with a *@count of 0. It leaves in @in the text that is not part of a key.
 */
int dcl_pubkey_decode(struct dcl_input *in, uint8_t *points, size_t room, size_t *count,
		      struct deepcover_error *err)
{
	bool der = dcl_pubkey_is_der(in);
	int ret = der ? 0 : dcl_input_to_text(in, err);

	*count = der;
	if (ret || (!der && !strstr(in->data, PEM_BEGIN)))
		return ret;

	ERR_set_mark();
	errno = 0;
	ret = der ? decode_der(in->name, (const uint8_t *)in->data, in->size, points, err) :
		    decode_pem(in, points, room, count, err);
	if (der)
		*in->data = '\0';
	/* OpenSSL's decoders fail in the same way for damage and for want of memory. */
	if (ret && errno == ENOMEM)
		ret = dcl_no_memory(err);
	ERR_pop_to_mark();
	return ret;
}
