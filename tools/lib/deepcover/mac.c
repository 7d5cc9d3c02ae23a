// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The MAX6624x's page MAC: SHA-256 over little-endian words, without the last
 * block's final addition. Undoing that takes the hash's inner state, which
 * OpenSSL 3 shows only through deprecated calls, so the rounds are here.
 */
#include <endian.h>
#include <openssl/crypto.h>
#include <stdlib.h>
#include <string.h>

#include "internal.h"

#define BLOCK_WORDS	16
#define STATE_WORDS	8
#define ROUNDS		64
#define MESSAGE_BITS	(119 * 8)

/* Two blocks. @detail is FFh for a secret that is derived as on I2C. */
struct message {
	uint8_t data[DEEPCOVER_PAGE_SIZE];
	uint8_t scratchpad[DEEPCOVER_CHALLENGE_SIZE];
	uint8_t secret[SECRET_SIZE];
	uint8_t id[DEEPCOVER_ID_SIZE];
	uint16_t manufacturer_id;
	uint8_t page;
	uint8_t detail;
	uint32_t padding[5];
};

static const uint32_t initial_state[STATE_WORDS] = {
	0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a,
	0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19,
};

static const uint32_t round_constants[ROUNDS] = {
	0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1,
	0x923f82a4, 0xab1c5ed5, 0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3,
	0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174, 0xe49b69c1, 0xefbe4786,
	0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
	0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147,
	0x06ca6351, 0x14292967, 0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13,
	0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85, 0xa2bfe8a1, 0xa81a664b,
	0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
	0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a,
	0x5b9cca4f, 0x682e6ff3, 0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208,
	0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2,
};

static uint32_t ror(uint32_t word, int bits)
{
	return word >> bits | word << (32 - bits);
}

static void run_rounds(uint32_t *v, const uint8_t *block)
{
	uint32_t w[ROUNDS];

	memcpy(w, block, BLOCK_WORDS * sizeof(*w));
	for (int i = 0; i < ROUNDS; i++) {
		uint32_t t1, t2;

		if (i < BLOCK_WORDS)
			w[i] = le32toh(w[i]);
		else
			w[i] = w[i - 16] + w[i - 7] +
			       (ror(w[i - 15], 7) ^ ror(w[i - 15], 18) ^ w[i - 15] >> 3) +
			       (ror(w[i - 2], 17) ^ ror(w[i - 2], 19) ^ w[i - 2] >> 10);

		t1 = v[7] + (ror(v[4], 6) ^ ror(v[4], 11) ^ ror(v[4], 25)) +
		     ((v[4] & v[5]) ^ (~v[4] & v[6])) + round_constants[i] + w[i];
		t2 = (ror(v[0], 2) ^ ror(v[0], 13) ^ ror(v[0], 22)) +
		     ((v[0] & v[1]) ^ (v[0] & v[2]) ^ (v[1] & v[2]));
		memmove(v + 1, v, (STATE_WORDS - 1) * sizeof(*v));
		v[4] += t1;
		v[0] = t1 + t2;
	}
	explicit_bzero(w, sizeof(w));
}

/* Wipes @message. */
static void compute_mac(struct message *message, uint8_t *mac)
{
	uint32_t state[STATE_WORDS];

	message->padding[2] = htole32(0x80);
	message->padding[4] = htole32(MESSAGE_BITS);

	memcpy(state, initial_state, sizeof(state));
	run_rounds(state, (const uint8_t *)message);
	for (int i = 0; i < STATE_WORDS; i++)
		state[i] += initial_state[i];
	run_rounds(state, (const uint8_t *)message + sizeof(*message) / 2);

	for (int i = 0; i < MAC_SIZE; i++)
		mac[i] = state[STATE_WORDS - 1 - i / 4] >> 8 * (i % 4);
	explicit_bzero(state, sizeof(state));
	explicit_bzero(message, sizeof(*message));
}

static void derive_secret(const struct deepcover_auth *auth, const char *payload, uint8_t *secret)
{
	struct message message = {
		.page = strtoul(dcl_payload_value(payload, " page="), NULL, 10),
		.detail = dcl_payload_value(payload, " derivation=i2c") ? 0xff : 0,
	};

	dcl_payload_hex(payload, "master ", message.secret, sizeof(message.secret));
	dcl_payload_hex(payload, " binding=", message.data, sizeof(message.data));
	dcl_payload_hex(payload, " partial=", message.scratchpad, sizeof(message.scratchpad));
	if (!dcl_payload_hex(payload, " id=", message.id, sizeof(message.id))) {
		memcpy(message.id, auth->id, sizeof(message.id));
		message.manufacturer_id = htole16(auth->manufacturer_id);
	}
	compute_mac(&message, secret);
}

/* @payload is that of a "secret" or "master" key, in the kernel's form. */
bool dcl_max6624x_response_valid(const struct deepcover_auth *auth, const char *payload)
{
	struct message message = {
		.manufacturer_id = htole16(auth->manufacturer_id),
		.page = auth->page,
	};
	uint8_t expected[MAC_SIZE];
	bool valid;

	if (!dcl_payload_hex(payload, "secret ", message.secret, sizeof(message.secret)))
		derive_secret(auth, payload, message.secret);
	memcpy(message.data, auth->data, sizeof(message.data));
	memcpy(message.scratchpad, auth->challenge, sizeof(message.scratchpad));
	memcpy(message.id, auth->id, sizeof(message.id));
	if (auth->flags & DEEPCOVER_AUTH_ANONYMOUS)
		memset(message.id, 0xff, sizeof(message.id));

	compute_mac(&message, expected);
	valid = !CRYPTO_memcmp(expected, auth->response, sizeof(expected));
	explicit_bzero(expected, sizeof(expected));
	return valid;
}
