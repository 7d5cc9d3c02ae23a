// SPDX-License-Identifier: GPL-2.0-only
/* The chips' raw P-256 keys and signatures, checked by the kernel's ECDSA or ECC */

#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/asn1.h>
#include <linux/deepcover.h>
#include <linux/err.h>
#include <linux/export.h>
#include <linux/printk.h>
#include <linux/string.h>

#define DEEPCOVER_NEEDS_ECC
#include "../compat.h"

#define P256_BYTES		32
#define P256_DIGITS		ECC_CURVE_NIST_P256_DIGITS
#define P256_UNCOMPRESSED	0x04

/* A sequence of two integers, each of which may need a leading zero */
#define P256_DER_MAX		(2 + 2 * (3 + P256_BYTES))

static u8 *deepcover_der_integer(u8 *out, const u8 *value)
{
	unsigned int len = P256_BYTES;
	bool pad;

	while (len > 1 && !*value) {
		value++;
		len--;
	}
	pad = *value & 0x80;

	*out++ = ASN1_INT;
	*out++ = pad + len;
	if (pad)
		*out++ = 0;
	memcpy(out, value, len);
	return out + len;
}

static size_t deepcover_der_signature(u8 *der, const u8 *signature)
{
	u8 *end = deepcover_der_integer(der + 2, signature);

	end = deepcover_der_integer(end, signature + P256_BYTES);
	der[0] = ASN1_CONS_BIT | ASN1_SEQ;
	der[1] = end - der - 2;
	return end - der;
}

/* Gives -ENOENT if the crypto API has no ECDSA. */
static int deepcover_check_by_api(const u8 *public_key, const u8 *digest, const u8 *signature)
{
	u8 point[1 + DEEPCOVER_PUBLIC_KEY_SIZE] = { P256_UNCOMPRESSED };
	u8 der[P256_DER_MAX];
	struct crypto_sig *tfm;
	int ret;

	tfm = crypto_alloc_sig(DEEPCOVER_ECDSA_NAME, 0, 0);
	if (IS_ERR(tfm))
		return PTR_ERR(tfm);

	memcpy(point + 1, public_key, DEEPCOVER_PUBLIC_KEY_SIZE);
	ret = crypto_sig_set_pubkey(tfm, point, sizeof(point));
	if (ret == -EINVAL) {
		ret = -EDOM;
	} else if (!ret && signature) {
		ret = crypto_sig_verify(tfm, der, deepcover_der_signature(der, signature),
					digest, SHA256_DIGEST_SIZE);
		/* The encoding is ours, so these mean that r or s is out of range. */
		if (ret == -EBADMSG || ret == -EINVAL)
			ret = -EKEYREJECTED;
	}

	crypto_free_sig(tfm);
	return ret;
}

/* Returns whether @bytes is a number from 1 to n - 1. */
static bool deepcover_load_scalar(const struct ecc_curve *curve, const u8 *bytes, u64 *scalar)
{
	ecc_swap_digits(bytes, scalar, P256_DIGITS);
	return !vli_is_zero(scalar, P256_DIGITS) && vli_cmp(scalar, curve->n, P256_DIGITS) < 0;
}

/* The steps of SEC 1, 4.1.4, on the library that the kernel's own ECDSA uses */
static int deepcover_check_by_ecc(const u8 *public_key, const u8 *digest, const u8 *signature)
{
	const struct ecc_curve *curve = ecc_get_curve(ECC_CURVE_NIST_P256);
	u64 r[P256_DIGITS], s[P256_DIGITS], e[P256_DIGITS], s_inverse[P256_DIGITS];
	u64 u1[P256_DIGITS], u2[P256_DIGITS], q[2][P256_DIGITS], p[2][P256_DIGITS];
	struct ecc_point key = ECC_POINT_INIT(q[0], q[1], P256_DIGITS);
	struct ecc_point sum = ECC_POINT_INIT(p[0], p[1], P256_DIGITS);

	/* The cofactor is 1, so each point on the curve has the right order. */
	ecc_swap_digits(public_key, key.x, P256_DIGITS);
	ecc_swap_digits(public_key + P256_BYTES, key.y, P256_DIGITS);
	if (ecc_is_pubkey_valid_partial(curve, &key))
		return -EDOM;
	if (!signature)
		return 0;

	if (!deepcover_load_scalar(curve, signature, r) ||
	    !deepcover_load_scalar(curve, signature + P256_BYTES, s))
		return -EKEYREJECTED;

	ecc_swap_digits(digest, e, P256_DIGITS);
	vli_mod_inv(s_inverse, s, curve->n, P256_DIGITS);
	vli_mod_mult_slow(u1, e, s_inverse, curve->n, P256_DIGITS);
	vli_mod_mult_slow(u2, r, s_inverse, curve->n, P256_DIGITS);
	ecc_point_mult_shamir(&sum, u1, &curve->g, u2, &key, curve);

	/* The point at infinity comes out with an X of 0, which is no r. */
	if (vli_cmp(sum.x, curve->n, P256_DIGITS) >= 0)
		vli_sub(sum.x, sum.x, curve->n, P256_DIGITS);
	return vli_cmp(sum.x, r, P256_DIGITS) ? -EKEYREJECTED : 0;
}

/* Checks the key, and the signature too unless it is NULL. */
static int deepcover_ecdsa_check(const u8 *public_key, const u8 *digest, const u8 *signature)
{
	/* Each search for a missing algorithm runs modprobe twice, so it is made once. */
	static bool use_ecc;
	int ret;

	if (DEEPCOVER_HAS_SIG_API && !READ_ONCE(use_ecc)) {
		ret = deepcover_check_by_api(public_key, digest, signature);
		if (ret != -ENOENT)
			return ret;
	}

	if (!DEEPCOVER_HAS_ECC) {
		pr_warn_once("this kernel cannot check signatures: it needs CONFIG_CRYPTO_ECDSA, or CONFIG_CRYPTO_ECDH from Linux 5.16\n");
		return -EOPNOTSUPP;
	}

	pr_info_once("this kernel has no ECDSA: checking signatures on its ECC library\n");
	WRITE_ONCE(use_ecc, true);
	return deepcover_check_by_ecc(public_key, digest, signature);
}

/**
 * deepcover_ecdsa_check_key() - check that a public key is a point on P-256
 * @public_key: X, then Y
 *
 * Return: 0 if it is, -EDOM if it is not, or why that could not be told.
 */
int deepcover_ecdsa_check_key(const u8 *public_key)
{
	return deepcover_ecdsa_check(public_key, NULL, NULL);
}
EXPORT_SYMBOL_GPL(deepcover_ecdsa_check_key);

/**
 * deepcover_ecdsa_verify() - check a P-256 signature over a message's SHA-256
 * @public_key: X, then Y
 * @message: what was signed
 * @len: its length
 * @signature: r, then s
 *
 * Return:
 * * 0			- the signature is right
 * * %-EKEYREJECTED	- it is wrong
 * * %-EDOM		- @public_key is not on the curve
 * * %-EOPNOTSUPP	- the kernel has neither ECDSA nor an ECC library that can be used
 * * other errors	- it could not be checked
 */
int deepcover_ecdsa_verify(const u8 *public_key, const void *message, size_t len,
			   const u8 *signature)
{
	u8 digest[SHA256_DIGEST_SIZE];

	sha256(message, len, digest);
	return deepcover_ecdsa_check(public_key, digest, signature);
}
EXPORT_SYMBOL_GPL(deepcover_ecdsa_verify);
