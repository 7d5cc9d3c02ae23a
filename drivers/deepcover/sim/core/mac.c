// SPDX-License-Identifier: GPL-2.0-only
/*
 * The chips' MAC, from the data sheets' tables of message words
 *
 * The kernel's SHA-256 does not give the working variables, which are the MAC.
 * Running the rounds here also checks the drivers, which recover them from it.
 */

#include <linux/bitops.h>
#include <linux/string.h>

#include "../../compat.h"
#include "mac.h"

static const u32 mac_constants[64] = {
	0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4,
	0xab1c5ed5, 0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe,
	0x9bdc06a7, 0xc19bf174, 0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f,
	0x4a7484aa, 0x5cb0a9dc, 0x76f988da, 0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7,
	0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967, 0x27b70a85, 0x2e1b2138, 0x4d2c6dfc,
	0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85, 0xa2bfe8a1, 0xa81a664b,
	0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070, 0x19a4c116,
	0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
	0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7,
	0xc67178f2,
};

static void mac_block(u32 *hash, const u32 *block, bool sum)
{
	u32 w[64], v[8], t1, t2;
	int t;

	memcpy(w, block, 16 * sizeof(*w));
	for (t = 16; t < 64; t++)
		w[t] = (ror32(w[t - 2], 17) ^ ror32(w[t - 2], 19) ^ w[t - 2] >> 10) + w[t - 7] +
		       (ror32(w[t - 15], 7) ^ ror32(w[t - 15], 18) ^ w[t - 15] >> 3) + w[t - 16];

	memcpy(v, hash, sizeof(v));
	for (t = 0; t < 64; t++) {
		t1 = v[7] + (ror32(v[4], 6) ^ ror32(v[4], 11) ^ ror32(v[4], 25)) +
		     ((v[4] & v[5]) ^ (~v[4] & v[6])) + mac_constants[t] + w[t];
		t2 = (ror32(v[0], 2) ^ ror32(v[0], 13) ^ ror32(v[0], 22)) +
		     ((v[0] & v[1]) ^ (v[0] & v[2]) ^ (v[1] & v[2]));
		memmove(v + 1, v, 7 * sizeof(*v));
		v[4] += t1;
		v[0] = t1 + t2;
	}

	for (t = 0; t < 8; t++)
		hash[t] = v[t] + (sum ? hash[t] : 0);
}

static void mac_load(u32 *words, const u8 *bytes, size_t len)
{
	for (; len; len -= 4, bytes += 4)
		*words++ = get_unaligned_le32(bytes);
}

/* The last block: the secret, @len bytes of @input, and the padding */
static void mac_finish(u32 *hash, const u8 *secret, const u8 *input, size_t len, u32 bits,
		       bool final_sum, u8 *mac)
{
	u32 block[16] = { [13] = 0x80, [15] = bits };
	int i;

	mac_load(block, secret, MAC_SIZE);
	mac_load(block + 8, input, len);
	mac_block(hash, block, final_sum);
	for (i = 0; i < 8; i++)
		put_unaligned_le32(hash[7 - i], mac + 4 * i);
}

#define MAC_INITIAL_HASH \
	{ SHA256_H0, SHA256_H1, SHA256_H2, SHA256_H3, SHA256_H4, SHA256_H5, SHA256_H6, SHA256_H7 }

/* Page MACs and computed secrets. @mac may be @secret. */
void dcsim_mac_long(const u8 *secret, const u8 *input, bool final_sum, u8 *mac)
{
	u32 hash[8] = MAC_INITIAL_HASH, block[16];

	mac_load(block, input, sizeof(block));
	mac_block(hash, block, true);
	mac_finish(hash, secret, input + sizeof(block), MAC_LONG_INPUT - sizeof(block), 0x3b8,
		   final_sum, mac);
}

/* MACs that permit a write */
void dcsim_mac_short(const u8 *secret, const u8 *input, bool final_sum, u8 *mac)
{
	u32 hash[8] = MAC_INITIAL_HASH;

	mac_finish(hash, secret, input, MAC_SHORT_INPUT, 0x1b8, final_sum, mac);
}
