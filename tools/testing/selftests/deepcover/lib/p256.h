/* SPDX-License-Identifier: GPL-2.0-only */
/* ECDSA by OpenSSL, as a second opinion on the kernel and the simulator */
#ifndef DEEPCOVER_TEST_P256_H
#define DEEPCOVER_TEST_P256_H

#include <openssl/types.h>

#include "harness.h"

struct p256 {
	EC_KEY *key;
	u8 public_key[64];
};

struct p256 *p256_new(void);
/* X and Y in hex, one bit away from a public key */
const char *off_curve_point(void);

/* These work on SHA-256 of the bytes that @message gives in hex. */
const u8 *p256_digest(const char *message);
void p256_sign(struct p256 *signer, const char *message, u8 signature[64]);
bool p256_verify(const u8 public_key[64], const char *message, const u8 signature[64]);

/*
 * These have the kernel check signatures in one way, or skip the case. Once on
 * the ECC library it stays there, so such cases come last.
 */
void require_ecdsa_api(void);
void require_ecc_library(void);

#endif
