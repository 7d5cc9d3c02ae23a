/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * ECDSA on P-256 for simulated chips. Numbers are big-endian, a point is X, then
 * Y, and a signature is r, then s.
 */
#ifndef _DCSIM_P256_H
#define _DCSIM_P256_H

#include <linux/types.h>

#define P256_SIZE	32
#define P256_PAIR_SIZE	(2 * P256_SIZE)

bool dcsim_p256_scalar_valid(const u8 *scalar);
void dcsim_p256_random_scalar(u8 *scalar);
void dcsim_p256_public_key(const u8 *private_key, u8 *point);
bool dcsim_p256_sign(const u8 *private_key, const u8 *nonce, const u8 *digest, u8 *signature);
int dcsim_p256_verify(const u8 *point, const u8 *digest, const u8 *signature);

#endif /* _DCSIM_P256_H */
