// SPDX-License-Identifier: LGPL-2.1-or-later
/* P-256 public keys from files: bare, in X.509 certificates, or in a PKCS#7 bundle */
#include <openssl/core_names.h>
#include <openssl/decoder.h>
#include <openssl/ec.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/pkcs12.h>
#include <openssl/x509v3.h>
#include <stdlib.h>
#include <string.h>

#include "internal.h"

#define PEM_BEGIN	"-----BEGIN "
#define PEM_END		"-----END "
#define DER_OCTETS	0x04
#define DER_OID		0x06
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

static int add_point(struct dcl_points *points, const uint8_t *point, struct deepcover_error *err)
{
	if (points->count == points->room && points->room == 1)
		return refuse_several(points->name, err);
	if (points->count == points->room)
		return dcl_fail_input(err, E2BIG, "%s holds more than %zu keys", points->name,
				      points->room);
	memcpy(points->bytes + DEEPCOVER_PUBLIC_KEY_SIZE * points->count++, point,
	       DEEPCOVER_PUBLIC_KEY_SIZE);
	return 0;
}

/* X and Y alone, a point of SEC 1, or that in the OCTET STRING in which PKCS#11 keeps it */
bool dcl_octets_are_point(const uint8_t *octets, size_t size)
{
	switch (size) {
	case 1 + COORDINATE_SIZE:
		return (*octets & ~1) == POINT_CONVERSION_COMPRESSED;
	case 1 + DEEPCOVER_PUBLIC_KEY_SIZE:
		return *octets == POINT_CONVERSION_UNCOMPRESSED;
	case 3 + DEEPCOVER_PUBLIC_KEY_SIZE:
		return *octets == DER_OCTETS && octets[1] == size - 2 &&
		       octets[2] == POINT_CONVERSION_UNCOMPRESSED;
	default:
		return size == DEEPCOVER_PUBLIC_KEY_SIZE;
	}
}

/* @octets has one of those forms. */
int dcl_points_add_octets(struct dcl_points *points, const uint8_t *octets, size_t size,
			  struct deepcover_error *err)
{
	uint8_t full[1 + DEEPCOVER_PUBLIC_KEY_SIZE] = { POINT_CONVERSION_UNCOMPRESSED };
	EC_GROUP *group = EC_GROUP_new_by_curve_name(NID_X9_62_prime256v1);
	EC_POINT *point = group ? EC_POINT_new(group) : NULL;
	int ret;

	if (size >= DEEPCOVER_PUBLIC_KEY_SIZE) {
		memcpy(full + 1, octets + size - DEEPCOVER_PUBLIC_KEY_SIZE, sizeof(full) - 1);
		octets = full;
		size = sizeof(full);
	}
	if (!point)
		ret = dcl_no_memory(err);
	else if (EC_POINT_oct2point(group, point, octets, size, NULL) &&
		 EC_POINT_point2oct(group, point, POINT_CONVERSION_UNCOMPRESSED, full, sizeof(full),
				    NULL) == sizeof(full))
		ret = add_point(points, full + 1, err);
	else
		ret = dcl_refuse(err,
				 "%s has the size of a public key, but is not a point on the curve P-256; check that it is X, then Y, each with its high byte first. A secret has 32 bytes",
				 points->name);
	EC_POINT_free(point);
	EC_GROUP_free(group);
	return ret;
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

static int add_key(struct dcl_points *points, const EVP_PKEY *key, struct deepcover_error *err)
{
	uint8_t point[DEEPCOVER_PUBLIC_KEY_SIZE];
	int ret = key ? dcl_pubkey_point(points->name, key, point, err) : -ENODATA;

	if (ret == -ENODATA)
		return refuse_damaged(points->name, err);
	return ret ?: add_point(points, point, err);
}

static bool is_chain(const PKCS7_SIGNED *content)
{
	int count = sk_X509_num(content->cert);

	for (int i = 0; i < count; i++) {
		const X509_NAME *name = X509_get_subject_name(sk_X509_value(content->cert, i));

		for (int j = 0; j < count; j++) {
			const X509 *other = sk_X509_value(content->cert, j);

			if (X509_NAME_cmp(name, X509_get_subject_name(other)) &&
			    !X509_NAME_cmp(name, X509_get_issuer_name(other)))
				return true;
		}
	}
	return false;
}

/* A CA sends its own certificate along, and must not become an authority by that. */
static int add_bundle(struct dcl_points *points, const PKCS7 *bundle, const char *form,
		      struct deepcover_error *err)
{
	const PKCS7_SIGNED *content = PKCS7_type_is_signed(bundle) ? bundle->d.sign : NULL;
	int count = content ? sk_X509_num(content->cert) : 0, ret = 0;

	if (count <= 0)
		return dcl_refuse(err, "%s is a PKCS#7 file without a certificate", points->name);
	if (sk_PKCS7_SIGNER_INFO_num(content->signer_info) > 0 ||
	    (count <= DEEPCOVER_KEY_CLAUSES_MAX && is_chain(content)))
		return dcl_refuse(err,
				  "%s is a PKCS#7 chain or signed message, and does not say which key to trust; keep the authority's certificate alone from: openssl pkcs7 -print_certs -inform %s -in %s",
				  points->name, form, points->name);
	for (int i = 0; !ret && i < count; i++)
		ret = add_key(points, X509_get0_pubkey(sk_X509_value(content->cert, i)), err);
	return ret;
}

static bool is_a(const ASN1_ITEM *item, const uint8_t *der, long size)
{
	ASN1_VALUE *value = ASN1_item_d2i(NULL, &der, size, item);
	bool found = value;

	ASN1_item_free(value, item);
	return found;
}

static int refuse_der(const char *name, const uint8_t *der, long size, const char *form,
		      struct deepcover_error *err)
{
	if (is_a(ASN1_ITEM_rptr(X509_REQ), der, size))
		return dcl_refuse(err,
				  "%s is a certificate signing request; if its key is the one to trust, get that with: openssl req -pubkey -noout -inform %s -in %s",
				  name, form, name);
	if (is_a(ASN1_ITEM_rptr(PKCS12), der, size))
		return dcl_refuse(err,
				  "%s is a PKCS#12 store, which is for private keys; get its certificate with: openssl pkcs12 -nokeys -clcerts -in %s",
				  name, name);
	if (is_a(ASN1_ITEM_rptr(X509_CRL), der, size))
		return dcl_refuse(err,
				  "%s is a certificate revocation list, and holds no key; give its issuer's certificate",
				  name);
	return is_private(der, size) ? refuse_private(name, err) : refuse_damaged(name, err);
}

/* @form is the file's, as OpenSSL's -inform names it. */
static int decode_der(struct dcl_points *points, const uint8_t *der, long size, const char *form,
		      struct deepcover_error *err)
{
	const uint8_t *ends[] = { der, der, der }, *end;
	X509 *certificate = d2i_X509(NULL, &ends[0], size);
	EVP_PKEY *key = certificate ? X509_get_pubkey(certificate) :
				      d2i_PUBKEY(NULL, &ends[1], size);
	PKCS7 *bundle = key ? NULL : d2i_PKCS7(NULL, &ends[2], size);
	int ret;

	end = ends[bundle ? 2 : !certificate];
	if (!key && !bundle)
		ret = refuse_der(points->name, der, size, form, err);
	else if (memchr(end, DER_SEQUENCE, der + size - end))
		ret = refuse_several(points->name, err);
	else
		ret = key ? add_key(points, key, err) : add_bundle(points, bundle, form, err);
	PKCS7_free(bundle);
	EVP_PKEY_free(key);
	X509_free(certificate);
	return ret;
}

int dcl_points_add_der(struct dcl_points *points, const uint8_t *der, size_t size,
		       struct deepcover_error *err)
{
	return decode_der(points, der, size, "DER", err);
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

static bool has_label(const char *begin, const char *label)
{
	return !strncmp(begin + strlen(PEM_BEGIN), label, strlen(label));
}

/* Takes a block that has been folded into one line, too, as a variable or JSON leaves it. */
static int decode_block(struct dcl_points *points, const char *begin, struct deepcover_error *err)
{
	const char *body = strstr(begin + strlen(PEM_BEGIN), "-----") + strlen("-----");
	const char *end = strstr(body, PEM_END);
	uint8_t *der;
	ssize_t size;
	int ret;

	if (has_label(begin, "EC PARAMETERS"))
		return 0;
	if (has_label(begin, "RSA ") || has_label(begin, "PGP "))
		return dcl_refuse(err,
				  "%s holds %s; the chips use P-256 keys as OpenSSL makes them",
				  points->name,
				  has_label(begin, "RSA ") ? "a key of type RSA" : "OpenPGP data");
	if (has_label(begin, "DEEPCOVER WRITE"))
		return dcl_refuse(err, "%s is a write certificate, for 'write --certificate'",
				  points->name);
	if (!end)
		return refuse_damaged(points->name, err);

	der = malloc(end - body + 1);
	if (!der)
		return dcl_no_memory(err);
	size = dcl_parse_base64(body, end - body, der, end - body);
	ret = size > 0 ? decode_der(points, der, size, "PEM", err) :
			 refuse_damaged(points->name, err);
	OPENSSL_cleanse(der, end - body);
	free(der);
	if (ret && has_label(begin, "TRUSTED "))
		return dcl_refuse(err,
				  "%s is a certificate with OpenSSL's trust settings; drop them with: openssl x509 -in %s",
				  points->name, points->name);
	return ret;
}

/* Puts blanks in place of each block. */
static int decode_pem(struct dcl_points *points, char *text, struct deepcover_error *err)
{
	const char *name = points->name;
	char *begin, *end, after;
	int ret = 0;

	if (strstr(text, "OPENSSH PRIVATE KEY-----"))
		return dcl_refuse(err,
				  "%s holds a private key; give its public half, from: ssh-keygen -y -f %s",
				  name, name);
	if (strstr(text, "PRIVATE KEY-----"))
		return refuse_private(name, err);

	for (; !ret && (begin = strstr(text, PEM_BEGIN)); text = end) {
		end = strstr(begin, PEM_END);
		end = end ? strstr(end + strlen(PEM_END), "-----") : NULL;
		if (!end || memmem(begin + 1, end - begin, PEM_BEGIN, strlen(PEM_BEGIN)))
			return refuse_damaged(name, err);

		end += strlen("-----");
		after = *end;
		*end = '\0';
		ret = decode_block(points, begin, err);
		memset(begin, ' ', end - begin);
		*end = after;
	}
	if (!ret && !points->count)
		return dcl_refuse(err,
				  "%s names a curve, but holds no key; make one with 'deepcover keygen authority'",
				  name);
	return ret;
}

/* Text can start with "0" too, but not go on with a length and then a tag. */
bool dcl_bytes_are_der(const uint8_t *bytes, size_t size)
{
	return size > 2 && bytes[0] == DER_SEQUENCE && bytes[1] &&
	       (bytes[1] >= 0x80 || bytes[2] == 0x02 ||
		(bytes[2] == DER_SEQUENCE && memchr(bytes, DER_OID, size)));
}

bool dcl_pubkey_is_der(const struct dcl_input *in)
{
	return dcl_bytes_are_der((const uint8_t *)in->data, in->size);
}

static int decode(struct dcl_points *points, struct dcl_input *in, struct deepcover_error *err)
{
	const uint8_t *bytes = (const uint8_t *)in->data;
	bool binary = dcl_input_is_binary(in);
	int ret;

	/* With 33 bytes, it is more likely a secret and a line end. */
	if (binary && in->size >= DEEPCOVER_PUBLIC_KEY_SIZE &&
	    dcl_octets_are_point(bytes, in->size))
		ret = dcl_points_add_octets(points, bytes, in->size, err);
	else if (dcl_pubkey_is_der(in))
		ret = decode_der(points, bytes, in->size, "DER", err);
	else if (binary && in->size <= DEEPCOVER_PUBLIC_KEY_SIZE + 2)
		ret = dcl_refuse(err,
				 "%s is %zu bytes of binary data, and no public key, which has 64; a secret has 32, with no line end",
				 in->name, in->size);
	else
		return dcl_input_to_text(in, err) ?:
		       strstr(in->data, PEM_BEGIN) ? decode_pem(points, in->data, err) :
						     dcl_keytext_decode(points, in->data, err);
	*in->data = '\0';
	return ret;
}

/*
 * Puts X and Y of up to @room keys in @bytes. If @in is text in none of the forms of a
 * public key, this succeeds with a *@count of 0. It leaves any rules in @in.
 */
int dcl_pubkey_decode(struct dcl_input *in, uint8_t *bytes, size_t room, size_t *count,
		      struct deepcover_error *err)
{
	struct dcl_points points = { .name = in->name, .bytes = bytes, .room = room };
	int ret;

	ERR_set_mark();
	errno = 0;
	ret = decode(&points, in, err);
	/* OpenSSL's decoders fail in the same way for damage and for want of memory. */
	if (ret && errno == ENOMEM)
		ret = dcl_no_memory(err);
	ERR_pop_to_mark();
	*count = points.count;
	return ret;
}
