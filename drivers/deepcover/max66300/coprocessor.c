// SPDX-License-Identifier: GPL-2.0-only
/* The reader's SHA-256 coprocessor: one function for each use of a subcommand */

#include <crypto/algapi.h>
#include <linux/bitfield.h>
#include <linux/string.h>

#include "../compat.h"
#include "max66300.h"

#define MAX66300_ID_CPW		0xe0

#define MAX66300_PROTECTION	0x0f
#define MAX66300_PROTECT	0x1e
#define MAX66300_WRITE_MAC	0x2d
#define MAX66300_PAGE_MAC	0x3c
#define MAX66300_S_SECRET	0x4b
#define MAX66300_MEMORY		0x5a
#define MAX66300_NEXT_SECRET	0x69
#define MAX66300_MANAGER	0xb2
#define MAX66300_SERIAL		0xc3
#define MAX66300_AUTHENTICATE	0xe1
#define MAX66300_FACTORY	0xf0

#define MAX66300_ACK_PROTECTED	0x60
#define MAX66300_ACK_NOT_AUTH	0x61
#define MAX66300_ACK_INCOMPLETE	0x62

/* Fields of the parameter bytes */
#define MAX66300_USER_PAGE	BIT(7)		/* MEMORY */
#define MAX66300_SCRATCHPAD	BIT(6)
#define MAX66300_SET_RP		BIT(7)		/* PROTECT */
#define MAX66300_SET_WP		BIT(6)
#define MAX66300_SET_HALVES	GENMASK(5, 4)
#define MAX66300_SET_PAGE	BIT(2)
#define MAX66300_FIXED_SECRET	BIT(7)		/* the computations */
#define MAX66300_SWAP		BIT(6)
#define MAX66300_SWAP_PAGE	GENMASK(5, 4)
#define MAX66300_SLOT		GENMASK(3, 2)
#define MAX66300_WHOLE_PAGE	GENMASK(1, 0)
#define MAX66300_PUSH_PULL	BIT(1)		/* MANAGER */
#define MAX66300_ALL_FACTORY	BIT(2)
#define MAX66300_ALL_SERIAL	BIT(3)

#define MAX66300_FACTORY_BYTE	0x55

/* The data sheet has only typical times, in milliseconds; the link adds its margin. */
#define MAX66300_T_CSHA		10
#define MAX66300_T_PROG		27
#define MAX66300_T_AUTH		(2 * 196)

static int max66300_ask(struct max66300 *reader, u8 subcommand, u8 parameter, unsigned int busy_ms,
			void *data, size_t len)
{
	const u8 body[] = { MAX66300_ID_CPR, subcommand, parameter };

	return max66300_command(reader, body, sizeof(body), busy_ms, data, len);
}

/* A command that reaches the EEPROM is sent @once; the caller reads to find what happened. */
static int max66300_order(struct max66300 *reader, u8 subcommand, u8 parameter, const void *data,
			  size_t len, bool once)
{
	u8 body[3 + sizeof(struct deepcover_page_message)] = {
		MAX66300_ID_CPW, subcommand, parameter
	};
	struct max66300_message msg = {
		.body = body, .len = 3 + len, .once = once, .fragile = once,
		.busy_ms = 2 * MAX66300_T_CSHA + MAX66300_T_PROG,
	};
	int ret;

	if (data)
		memcpy(body + 3, data, len);
	ret = max66300_exchange(reader, &msg);
	memzero_explicit(body, sizeof(body));

	if (ret || msg.ack == MAX66300_ACK_OK)
		return ret;
	return msg.ack == MAX66300_ACK_PROTECTED ? -EROFS : -EPROTO;
}

/* Fills in the reader's info. */
int max66300_read_identity(struct max66300 *reader)
{
	static const u8 body[] = { MAX66300_ID_STATUS };
	struct deepcover_info *info = &reader->chip.info;
	u8 status[4], factory[4];
	int ret;

	ret = max66300_command(reader, body, sizeof(body), 0, status, sizeof(status)) ?:
	      max66300_ask(reader, MAX66300_FACTORY, MAX66300_ALL_FACTORY, 0, factory,
			   sizeof(factory));
	if (ret)
		return ret;
	if (factory[0] != MAX66300_FACTORY_BYTE)
		return -EPROTO;

	info->version = get_unaligned_le32(status);
	info->manufacturer_id = get_unaligned_le16(factory + 2);
	return max66300_ask(reader, MAX66300_SERIAL, MAX66300_ALL_SERIAL, 0, info->id,
			    sizeof(info->id));
}

/* Selects the tags' variant of SHA-256. Push-pull would damage a front end at 5 V. */
int max66300_manage(struct max66300 *reader)
{
	return max66300_order(reader, MAX66300_MANAGER, reader->push_pull ? MAX66300_PUSH_PULL : 0,
			      NULL, 0, false);
}

/* Other lengths than multiples of a page are kept for max66300_get_in_step(). */
int max66300_read_random(struct max66300 *reader, u8 *buf, unsigned int len)
{
	u8 bytes[MAX66300_RANDOM_MAX];
	unsigned int piece, asked;
	int ret = 0;

	for (; !ret && len; buf += piece, len -= piece) {
		piece = min_t(unsigned int, len, MAX66300_RANDOM_MAX);
		asked = round_up(piece, MAX66300_PAGE_SIZE);
		ret = max66300_ask(reader, MAX66300_RANDOM, asked - 1, 0, bytes, asked);
		if (!ret)
			memcpy(buf, bytes, piece);
	}
	memzero_explicit(bytes, sizeof(bytes));
	return ret;
}

/* One byte covers both page @index and slot @index. */
int max66300_read_status(struct max66300 *reader, unsigned int index, u8 *status)
{
	return max66300_ask(reader, MAX66300_PROTECTION, index, 0, status, 1);
}

/* A read-protected half comes as FFh; at least one half must be readable. */
int max66300_read_page(struct max66300 *reader, unsigned int page, u8 *data)
{
	return max66300_ask(reader, MAX66300_MEMORY, MAX66300_USER_PAGE | page, 0, data,
			    MAX66300_PAGE_SIZE);
}

int max66300_write_page(struct max66300 *reader, unsigned int page, const u8 *data)
{
	return max66300_order(reader, MAX66300_MEMORY, MAX66300_USER_PAGE | page, data,
			      MAX66300_PAGE_SIZE, true);
}

/* Bit 0 of @halves is the lower half, and bit 1 the upper. */
int max66300_protect_page(struct max66300 *reader, unsigned int page, bool read, bool write,
			  unsigned int halves)
{
	u8 parameter = (read ? MAX66300_SET_RP : 0) | (write ? MAX66300_SET_WP : 0) |
		       FIELD_PREP(MAX66300_SET_HALVES, halves) | MAX66300_SET_PAGE | page;

	return max66300_order(reader, MAX66300_PROTECT, parameter, NULL, 0, true);
}

int max66300_load_slot(struct max66300 *reader, unsigned int slot, const u8 *secret)
{
	return max66300_order(reader, MAX66300_MEMORY, slot, secret, DEEPCOVER_SECRET_SIZE, true);
}

int max66300_lock_slot(struct max66300 *reader, unsigned int slot)
{
	return max66300_order(reader, MAX66300_PROTECT,
			      MAX66300_SET_WP | MAX66300_SET_HALVES | slot, NULL, 0, true);
}

/* The scratchpad is always written whole: it has the layout of a page message. */
int max66300_write_scratchpad(struct max66300 *reader, const void *msg, size_t len)
{
	u8 bytes[sizeof(struct deepcover_page_message)] = { };
	int ret;

	memcpy(bytes, msg, len);
	ret = max66300_order(reader, MAX66300_MEMORY, MAX66300_SCRATCHPAD, bytes, sizeof(bytes),
			     false);
	memzero_explicit(bytes, sizeof(bytes));
	return ret;
}

static u8 max66300_input(int page)
{
	if (page == MAX66300_NO_PAGE)
		return MAX66300_WHOLE_PAGE;
	return MAX66300_SWAP | FIELD_PREP(MAX66300_SWAP_PAGE, page) | MAX66300_WHOLE_PAGE;
}

/*
 * Derives the S-Secret from @slot, or with @roll the slot's next secret. The
 * reader's @page, unless it is MAX66300_NO_PAGE, stands in for the message's data.
 */
int max66300_derive(struct max66300 *reader, unsigned int slot,
		    const struct deepcover_page_message *msg, int page, bool roll)
{
	return max66300_write_scratchpad(reader, msg, sizeof(*msg)) ?:
	       max66300_order(reader, roll ? MAX66300_NEXT_SECRET : MAX66300_S_SECRET,
			      max66300_input(page) | FIELD_PREP(MAX66300_SLOT, slot),
			      NULL, 0, roll);
}

/* Computes with the S-Secret; @page is as above. */
static int max66300_page_mac(struct max66300 *reader, const struct deepcover_page_message *msg,
			     int page, u8 *mac)
{
	return max66300_write_scratchpad(reader, msg, sizeof(*msg)) ?:
	       max66300_ask(reader, MAX66300_PAGE_MAC, max66300_input(page), 2 * MAX66300_T_CSHA,
			    mac, DEEPCOVER_MAC_SIZE);
}

static int max66300_write_mac(struct max66300 *reader, const struct deepcover_write_message *msg,
			      u8 *mac)
{
	return max66300_write_scratchpad(reader, msg, sizeof(*msg)) ?:
	       max66300_ask(reader, MAX66300_WRITE_MAC, 0, MAX66300_T_CSHA, mac,
			    DEEPCOVER_MAC_SIZE);
}

/* Whether @mac is what a reader gives whose S-Secret, or scratchpad too, is blank */
static bool max66300_mac_is_blank(const struct deepcover_page_message *msg, const u8 *mac)
{
	static const u8 fills[] = { 0x00, 0xff };
	struct deepcover_page_message blank;
	u8 guess[2][DEEPCOVER_MAC_SIZE];
	bool same = false;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(fills); i++) {
		memset(&blank, fills[i], sizeof(blank));
		deepcover_page_mac(blank.data, msg, guess[0]);
		deepcover_page_mac(blank.data, &blank, guess[1]);
		same |= !crypto_memneq(mac, guess[0], DEEPCOVER_MAC_SIZE) ||
			!crypto_memneq(mac, guess[1], DEEPCOVER_MAC_SIZE);
	}
	return same;
}

/*
 * The MAC over a page message or a write message, with the secret that
 * max66300_derive() makes. A reader that restarts meanwhile forgets that, and
 * might compute with one that anyone could guess. So start again if a message
 * was lost on the way, or if the restart fell between two and shows in the MAC.
 */
int max66300_derived_mac(struct max66300 *reader, const struct max66300_mac_job *job, u8 *mac)
{
	bool of_page = job->len == sizeof(struct deepcover_page_message);
	const void *msg = job->msg;
	unsigned int mishaps;
	int attempt, ret;

	for (attempt = 0; attempt < 4 * MAX66300_ATTEMPTS; attempt++) {
		mishaps = reader->mishaps;
		ret = max66300_derive(reader, job->slot, job->derivation, job->page, false);
		if (!ret && mishaps == reader->mishaps && job->twin)
			ret = max66300_page_mac(reader, msg, job->twin_page, job->twin);
		if (!ret && mishaps == reader->mishaps)
			ret = of_page ? max66300_page_mac(reader, msg, MAX66300_NO_PAGE, mac) :
					max66300_write_mac(reader, msg, mac);
		if (ret)
			return ret;
		if (mishaps == reader->mishaps && !(of_page && max66300_mac_is_blank(msg, mac)))
			return 0;
		reader->in_doubt = true;
	}
	return -EBADMSG;
}

/* Returns 1 if the tag holds the secret of @slot itself, 0 if not, or -ENOMEDIUM for silence. */
int max66300_challenge_tag(struct max66300 *reader, unsigned int slot, const u8 *uid,
			   unsigned int page)
{
	u8 select = FIELD_PREP(MAX66300_SLOT, slot) | MAX66300_WHOLE_PAGE;
	u8 body[5 + ISO15693_UID_SIZE] = {
		MAX66300_ID_CPR, MAX66300_AUTHENTICATE, select, MAX66300_FIXED_SECRET | select, page
	};
	struct max66300_message msg = {
		.body = body, .len = sizeof(body), .busy_ms = MAX66300_T_AUTH,
	};
	int ret;

	memcpy(body + 5, uid, ISO15693_UID_SIZE);
	ret = max66300_exchange(reader, &msg);
	if (ret)
		return ret;
	if (msg.ack == MAX66300_ACK_OK || msg.ack == MAX66300_ACK_NOT_AUTH)
		return msg.ack == MAX66300_ACK_OK;
	return msg.ack == MAX66300_ACK_INCOMPLETE ? -ENOMEDIUM : -EPROTO;
}
