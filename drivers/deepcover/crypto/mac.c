// SPDX-License-Identifier: GPL-2.0-only
/*
 * The chips' MAC is SHA-256 with three twists: the message is read as
 * little-endian words, the last block's final addition is left out, and the
 * result comes last byte first.
 */

#include <linux/export.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "../compat.h"
#include "mac.h"

/* The chips pad a whole word, 00000080h, where SHA-256 would add one byte. */
#define DEEPCOVER_MAC_TAIL	3
#define DEEPCOVER_MAC_WORDS	(DEEPCOVER_MAC_SIZE / sizeof(u32))

/* @buf has DEEPCOVER_MAC_TAIL zeros after the payload, and is wiped. */
static void deepcover_mac(u8 *buf, size_t payload_len, u8 *mac)
{
	size_t i, head = round_down(payload_len, SHA256_BLOCK_SIZE);
	u32 before[DEEPCOVER_MAC_WORDS];
	u8 digest[SHA256_DIGEST_SIZE];
	struct sha256_ctx sha;

	for (i = 0; i < payload_len; i += sizeof(u32))
		put_unaligned_be32(get_unaligned_le32(buf + i), buf + i);

	sha256_init(&sha);
	sha256_update(&sha, buf, head);
	memcpy(before, deepcover_sha256_words(&sha), sizeof(before));
	sha256_update(&sha, buf + head, payload_len - head + DEEPCOVER_MAC_TAIL);
	sha256_final(&sha, digest);

	for (i = 0; i < DEEPCOVER_MAC_WORDS; i++)
		put_unaligned_le32(get_unaligned_be32(digest + 4 * i) - before[i],
				   mac + 4 * (DEEPCOVER_MAC_WORDS - 1 - i));

	memzero_explicit(buf, payload_len);
	memzero_explicit(before, sizeof(before));
	memzero_explicit(digest, sizeof(digest));
}

/**
 * deepcover_page_mac() - compute a page MAC, or derive a secret
 * @secret: the chip's secret, or the master
 * @msg: the rest of the message
 * @mac: the result, in the chip's byte order
 */
void deepcover_page_mac(const u8 *secret, const struct deepcover_page_message *msg, u8 *mac)
{
	size_t head = offsetof(struct deepcover_page_message, origin);
	u8 buf[116 + DEEPCOVER_MAC_TAIL] = { };

	memcpy(buf, msg, head);
	memcpy(buf + head, secret, DEEPCOVER_SECRET_SIZE);
	memcpy(buf + head + DEEPCOVER_SECRET_SIZE, &msg->origin, sizeof(msg->origin));
	deepcover_mac(buf, sizeof(buf) - DEEPCOVER_MAC_TAIL, mac);
}
EXPORT_SYMBOL_GPL(deepcover_page_mac);

/**
 * deepcover_write_mac() - compute the MAC that allows a change
 * @secret: the chip's secret
 * @msg: the rest of the message
 * @mac: the result, in the chip's byte order
 */
void deepcover_write_mac(const u8 *secret, const struct deepcover_write_message *msg, u8 *mac)
{
	u8 buf[DEEPCOVER_SECRET_SIZE + sizeof(*msg) + DEEPCOVER_MAC_TAIL] = { };

	memcpy(buf, secret, DEEPCOVER_SECRET_SIZE);
	memcpy(buf + DEEPCOVER_SECRET_SIZE, msg, sizeof(*msg));
	deepcover_mac(buf, sizeof(buf) - DEEPCOVER_MAC_TAIL, mac);
}
EXPORT_SYMBOL_FOR_TESTS(deepcover_write_mac);

/* Each of the four protection bits, from bit 4 up, gets a byte of its own. */
void deepcover_protection_message(struct deepcover_write_message *msg, u8 old, u8 new)
{
	unsigned int i;

	for (i = 0; i < DEEPCOVER_BLOCK_SIZE; i++) {
		msg->old[i] = old >> (4 + i) & 1;
		msg->new[i] = new >> (4 + i) & 1;
	}
}
EXPORT_SYMBOL_FOR_TESTS(deepcover_protection_message);

/**
 * deepcover_derivation_message() - lay out the input for one chip's secret
 * @msg: the result, which holds the partial secret and must be wiped
 * @key: a key with a derivation
 * @id: the chip's ROM ID
 * @manid: its manufacturer ID
 */
void deepcover_derivation_message(struct deepcover_page_message *msg,
				  const struct deepcover_key *key, const u8 *id, u16 manid)
{
	memcpy(msg->data, key->binding, sizeof(msg->data));
	memcpy(msg->scratchpad, key->partial, sizeof(msg->scratchpad));
	memcpy(msg->origin.id, key->fixed_id ? key->id : id, sizeof(msg->origin.id));
	msg->origin.manid = cpu_to_le16(key->fixed_id ? 0 : manid);
	msg->origin.page = key->binding_page;
	msg->origin.detail = key->i2c_derivation ? 0xff : 0;
}
EXPORT_SYMBOL_GPL(deepcover_derivation_message);

static bool mac_is(const u8 *mac, const char *hex)
{
	u8 expected[DEEPCOVER_MAC_SIZE];

	return !hex2bin(expected, hex, sizeof(expected)) &&
	       !memcmp(mac, expected, sizeof(expected));
}

/*
 * deepcover_mac() looks inside the hash's state, which a kernel is free to
 * change. These answers come from the vendor's host code.
 */
bool deepcover_mac_works(void)
{
	static const struct deepcover_page_message page = {
		.origin.id = { 0xe0, 0xd5, 0xe7, 0x06, 0x00, 0x00, 0x2b, 0x11 },
	};
	static const u8 secret[DEEPCOVER_SECRET_SIZE];
	const struct deepcover_write_message write = {
		.origin = page.origin,
		.new = { 0xd9, 0x0c, 0x5d, 0xe6 },
	};
	u8 mac[DEEPCOVER_MAC_SIZE];

	deepcover_page_mac(secret, &page, mac);
	if (!mac_is(mac, "dc87cdabc2533f9414699b30521fa7547041f3856efb48c87ed56c6a00ec0476"))
		return false;

	deepcover_write_mac(secret, &write, mac);
	return mac_is(mac, "fa410b28e1ec875176ce13d9660eb99b6454d5e52c86596158a42934349af079");
}
