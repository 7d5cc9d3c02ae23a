// SPDX-License-Identifier: GPL-2.0-only
/*
 * ECDSA on the kernel's curve arithmetic, which verifies but never signs.
 * Nothing here takes constant time: it is for simulated keys only.
 */

#include <crypto/ecdh.h>
#include <linux/random.h>
#include <linux/string.h>

#define DEEPCOVER_NEEDS_ECC
#include "../../compat.h"
#include "p256.h"

#define DIGITS	ECC_CURVE_NIST_P256_DIGITS

static const struct ecc_curve *p256(void)
{
	return ecc_get_curve(ECC_CURVE_NIST_P256);
}

static void p256_store(u8 *out, const u64 *number)
{
	int i;

	for (i = 0; i < DIGITS; i++)
		put_unaligned_be64(number[DIGITS - 1 - i], out + 8 * i);
}

/* Returns whether the number lies in [1, n - 1]. */
static bool p256_load(u64 *number, const u8 *in)
{
	ecc_swap_digits(in, number, DIGITS);
	return !vli_is_zero(number, DIGITS) && vli_cmp(number, p256()->n, DIGITS) < 0;
}

/* Any 256-bit number is below 2n. */
static void p256_reduce(u64 *number)
{
	if (vli_cmp(number, p256()->n, DIGITS) >= 0)
		vli_sub(number, number, p256()->n, DIGITS);
}

/* The kernel exports no addition, but a + b = a - (n - b). */
static void p256_add(u64 *a, const u64 *b)
{
	u64 rest[DIGITS];

	vli_sub(rest, p256()->n, b, DIGITS);
	if (vli_cmp(a, rest, DIGITS) >= 0) {
		vli_sub(a, a, rest, DIGITS);
	} else {
		vli_sub(rest, rest, a, DIGITS);
		vli_sub(a, p256()->n, rest, DIGITS);
	}
}

static void p256_multiply(u64 *result, const u64 *a, const u64 *b)
{
	vli_mod_mult_slow(result, a, b, p256()->n, DIGITS);
}

/*
 * ecc_make_pub_key() would take twice as long, since it checks its result, and
 * the byte order of its argument differs between kernels.
 */
static void p256_times_base(u64 *x, u64 *y, const u64 *scalar)
{
	struct ecc_point result = ECC_POINT_INIT(x, y, DIGITS);
	static const u64 zero[DIGITS];

	ecc_point_mult_shamir(&result, scalar, &p256()->g, zero, &p256()->g, p256());
}

bool dcsim_p256_scalar_valid(const u8 *scalar)
{
	u64 number[DIGITS];

	return p256_load(number, scalar);
}

void dcsim_p256_random_scalar(u8 *scalar)
{
	do
		get_random_bytes(scalar, P256_SIZE);
	while (!dcsim_p256_scalar_valid(scalar));
}

/* @private_key must be a valid scalar. */
void dcsim_p256_public_key(const u8 *private_key, u8 *point)
{
	u64 d[DIGITS], x[DIGITS], y[DIGITS];

	p256_load(d, private_key);
	p256_times_base(x, y, d);
	p256_store(point, x);
	p256_store(point + P256_SIZE, y);
}
EXPORT_SYMBOL_FOR_TESTS(dcsim_p256_public_key);

/* Returns false if the key or the nonce gives no signature. */
bool dcsim_p256_sign(const u8 *private_key, const u8 *nonce, const u8 *digest, u8 *signature)
{
	u64 d[DIGITS], k[DIGITS], e[DIGITS], r[DIGITS], s[DIGITS], y[DIGITS], inverse[DIGITS];

	if (!p256_load(d, private_key) || !p256_load(k, nonce))
		return false;
	p256_load(e, digest);
	p256_reduce(e);

	p256_times_base(r, y, k);
	p256_reduce(r);

	/* s = (e + r * d) / k */
	p256_multiply(s, r, d);
	p256_add(s, e);
	vli_mod_inv(inverse, k, p256()->n, DIGITS);
	p256_multiply(s, s, inverse);

	p256_store(signature, r);
	p256_store(signature + P256_SIZE, s);
	return !vli_is_zero(r, DIGITS) && !vli_is_zero(s, DIGITS);
}
EXPORT_SYMBOL_FOR_TESTS(dcsim_p256_sign);

/* Returns 0, -EKEYREJECTED, or -EINVAL for a point that is not on the curve. */
int dcsim_p256_verify(const u8 *point, const u8 *digest, const u8 *signature)
{
	u64 qx[DIGITS], qy[DIGITS], x[DIGITS], y[DIGITS];
	u64 e[DIGITS], r[DIGITS], s[DIGITS], w[DIGITS];
	struct ecc_point key = ECC_POINT_INIT(qx, qy, DIGITS);
	struct ecc_point sum = ECC_POINT_INIT(x, y, DIGITS);

	p256_load(qx, point);
	p256_load(qy, point + P256_SIZE);
	if (ecc_is_pubkey_valid_partial(p256(), &key))
		return -EINVAL;
	if (!p256_load(r, signature) || !p256_load(s, signature + P256_SIZE))
		return -EKEYREJECTED;
	p256_load(e, digest);
	p256_reduce(e);

	/* r must be the X of (e / s) * G + (r / s) * Q */
	vli_mod_inv(w, s, p256()->n, DIGITS);
	p256_multiply(e, e, w);
	p256_multiply(w, r, w);
	ecc_point_mult_shamir(&sum, e, &p256()->g, w, &key, p256());
	p256_reduce(x);
	return vli_cmp(x, r, DIGITS) ? -EKEYREJECTED : 0;
}
EXPORT_SYMBOL_FOR_TESTS(dcsim_p256_verify);
