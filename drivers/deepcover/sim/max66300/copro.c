// SPDX-License-Identifier: GPL-2.0-only
/* The SHA-256 coprocessor of a simulated MAX66300 */

#include <linux/kernel.h>
#include <linux/random.h>
#include <linux/string.h>

#include "../../compat.h"
#include "max66300.h"

#define COPRO_T_CSHA_US		10000
#define COPRO_T_PROG_US		27000
#define COPRO_T_AUTH_US		196000
#define COPRO_HALF		(M300_PAGE_SIZE / 2)

/* The parameter bytes of Access Data Memory, */
#define ACCESS_USER		0x80
#define ACCESS_SCRATCHPAD	0x40
/* of the computations, */
#define INPUT_FIXED_SECRET	0x80
#define INPUT_SWAP		0x40
#define INPUT_PAGE(parameter)	((parameter) >> 4 & 3)
#define INPUT_SECRET(parameter)	((parameter) >> 2 & 3)
#define INPUT_UPPER		0x02
#define INPUT_LOWER		0x01
#define INPUT_MAC_MUST_BE_ZERO	0x8c
/* and of Set Protection */
#define PROTECT_READ		0x80
#define PROTECT_WRITE		0x40
#define PROTECT_UPPER		0x20
#define PROTECT_LOWER		0x10
#define PROTECT_MUST_BE_ZERO	0x08
#define PROTECT_PAGE		0x04

#define STATUS_ONES		0x0e
#define MANAGER_FINAL_SUM	0x01
#define MANAGER_BITS		0x03

/* What the firmware knows of its tags */
#define TAG_MAKER		0x2b
#define TAG_CUSTOM		0xa9
#define TAG_READ_MEMORY		0xf0
#define TAG_READ_STATUS		0xaa
#define TAG_PERSONALITY		0xe0
#define TAG_SCRATCHPAD		0x0f
#define TAG_SCRATCHPAD_WRITE	0x20
#define TAG_PAGE_MAC		0xa5
#define TAG_DELAY_NS		(10 * NSEC_PER_MSEC)

/* Returns false if power failed first, which leaves the memory as it was. */
static bool copro_program(struct m300 *m300)
{
	m300->chip.eeprom_writes++;
	return dcsim_m300_work(m300, COPRO_T_PROG_US);
}

static u8 copro_write_data(struct m300 *m300, const u8 *args, size_t len)
{
	u8 slot = args[0] % M300_SLOTS, protection = m300->protection[slot];
	u8 locked = protection & (M300_LOWER_WP | M300_UPPER_WP);
	const u8 *data = args + 1;

	if (args[0] & ACCESS_SCRATCHPAD) {
		if (len > MAC_LONG_INPUT || (len < MAC_LONG_INPUT && !m300->short_scratchpad))
			return M300_ERR_LENGTH;
		memcpy(m300->scratchpad, data, len);
		/* The data sheet gives tPROG for every write, SRAM or not. */
		dcsim_m300_work(m300, COPRO_T_PROG_US);
		return M300_OK;
	}
	if (len != M300_PAGE_SIZE)
		return M300_ERR_LENGTH;

	if (!(args[0] & ACCESS_USER)) {
		if (protection & M300_SECRET_LOCKED)
			return M300_ERR_PROTECTED;
		if (copro_program(m300))
			memcpy(m300->secrets[slot], data, MAC_SIZE);
		return M300_OK;
	}

	if (m300->half_write ? locked == (M300_LOWER_WP | M300_UPPER_WP) : locked)
		return M300_ERR_PROTECTED;
	if (!copro_program(m300))
		return M300_OK;
	if (!(locked & M300_LOWER_WP))
		memcpy(m300->memory[slot], data, COPRO_HALF);
	if (!(locked & M300_UPPER_WP))
		memcpy(m300->memory[slot] + COPRO_HALF, data + COPRO_HALF, COPRO_HALF);
	return M300_OK;
}

static u8 copro_read_data(struct m300 *m300, const u8 *args, size_t len)
{
	u8 slot = args[0] % M300_SLOTS, protection = m300->protection[slot];
	u8 page[M300_PAGE_SIZE];

	if (args[0] & ACCESS_SCRATCHPAD) {
		dcsim_m300_put(m300, m300->scratchpad, sizeof(m300->scratchpad));
		return M300_OK;
	}
	if (!(args[0] & ACCESS_USER) || (protection & M300_LOWER_RP && protection & M300_UPPER_RP))
		return M300_ERR_PROTECTED;

	memcpy(page, m300->memory[slot], sizeof(page));
	if (protection & M300_LOWER_RP)
		memset(page, 0xff, COPRO_HALF);
	if (protection & M300_UPPER_RP)
		memset(page + COPRO_HALF, 0xff, COPRO_HALF);
	dcsim_m300_put(m300, page, sizeof(page));
	return M300_OK;
}

static bool copro_input_valid(u8 parameter)
{
	return !(parameter & INPUT_SWAP) || parameter & (INPUT_LOWER | INPUT_UPPER);
}

/* Tables 9 and 11 */
static void copro_compute(struct m300 *m300, u8 parameter, const u8 *secret, u8 *mac)
{
	const u8 *page = m300->memory[INPUT_PAGE(parameter)];
	u8 input[MAC_LONG_INPUT];

	memcpy(input, m300->scratchpad, sizeof(input));
	if (parameter & INPUT_SWAP && parameter & INPUT_LOWER)
		memcpy(input, page, COPRO_HALF);
	if (parameter & INPUT_SWAP && parameter & INPUT_UPPER)
		memcpy(input + COPRO_HALF, page + COPRO_HALF, COPRO_HALF);
	dcsim_mac_long(secret, input, m300->manager & MANAGER_FINAL_SUM, mac);
}

static u8 copro_s_secret(struct m300 *m300, const u8 *args, size_t len)
{
	if (!copro_input_valid(args[0]))
		return M300_ERR_PARAMETER;

	copro_compute(m300, args[0], m300->secrets[INPUT_SECRET(args[0])], m300->s_secret);
	dcsim_m300_work(m300, 2 * COPRO_T_CSHA_US);
	return M300_OK;
}

static u8 copro_next_secret(struct m300 *m300, const u8 *args, size_t len)
{
	u8 slot = INPUT_SECRET(args[0]);

	if (!copro_input_valid(args[0]))
		return M300_ERR_PARAMETER;
	if (m300->protection[slot] & M300_SECRET_LOCKED)
		return M300_ERR_PROTECTED;

	if (dcsim_m300_work(m300, 2 * COPRO_T_CSHA_US) && copro_program(m300))
		copro_compute(m300, args[0], m300->secrets[slot], m300->secrets[slot]);
	return M300_OK;
}

static u8 copro_page_mac(struct m300 *m300, const u8 *args, size_t len)
{
	u8 mac[MAC_SIZE];

	if (!copro_input_valid(args[0]) || args[0] & INPUT_MAC_MUST_BE_ZERO)
		return M300_ERR_PARAMETER;

	copro_compute(m300, args[0], m300->s_secret, mac);
	dcsim_m300_put(m300, mac, sizeof(mac));
	dcsim_m300_work(m300, 2 * COPRO_T_CSHA_US);
	return M300_OK;
}

static u8 copro_write_mac(struct m300 *m300, const u8 *args, size_t len)
{
	u8 mac[MAC_SIZE];

	if (args[0])
		return M300_ERR_PARAMETER;

	dcsim_mac_short(m300->s_secret, m300->scratchpad, m300->manager & MANAGER_FINAL_SUM, mac);
	dcsim_m300_put(m300, mac, sizeof(mac));
	dcsim_m300_work(m300, COPRO_T_CSHA_US);
	return M300_OK;
}

static u8 copro_protect(struct m300 *m300, const u8 *args, size_t len)
{
	u8 *protection = &m300->protection[args[0] % M300_SLOTS];
	u8 kinds = args[0] & (PROTECT_READ | PROTECT_WRITE), bits;

	if (args[0] & PROTECT_PAGE)
		bits = (args[0] & PROTECT_UPPER ? kinds : 0) |
		       (args[0] & PROTECT_LOWER ? kinds >> 2 : 0);
	else
		bits = kinds & PROTECT_WRITE ? M300_SECRET_LOCKED : 0;

	if (!bits || args[0] & PROTECT_MUST_BE_ZERO)
		return M300_ERR_PARAMETER;
	/* The data sheet lists this error without its cause. */
	if (!(bits & ~*protection))
		return M300_ERR_PROTECTED;

	if (copro_program(m300))
		*protection |= bits;
	return M300_OK;
}

/* The bit above the index of one of @count bytes asks for them all. */
static u8 copro_put_one_or_all(struct m300 *m300, u8 parameter, const u8 *bytes, size_t count)
{
	if (parameter & count)
		dcsim_m300_put(m300, bytes, count);
	else
		dcsim_m300_put(m300, bytes + parameter % count, 1);
	return M300_OK;
}

static u8 copro_status(struct m300 *m300, const u8 *args, size_t len)
{
	u8 status[M300_SLOTS];
	int i;

	for (i = 0; i < M300_SLOTS; i++)
		status[i] = m300->protection[i] | STATUS_ONES;
	return copro_put_one_or_all(m300, args[0], status, sizeof(status));
}

static u8 copro_factory_details(struct m300 *m300, const u8 *args, size_t len)
{
	u8 details[4] = { m300->factory_byte };

	put_unaligned_le16(m300->manufacturer_id, details + 2);
	return copro_put_one_or_all(m300, args[0], details, sizeof(details));
}

static u8 copro_serial_number(struct m300 *m300, const u8 *args, size_t len)
{
	return copro_put_one_or_all(m300, args[0], m300->chip.id, DCSIM_ID_SIZE);
}

static u8 copro_random(struct m300 *m300, const u8 *args, size_t len)
{
	if (args[0] >= M300_DATA_MAX)
		return M300_ERR_PARAMETER;

	m300->data_len = args[0] + 1;
	get_random_bytes(m300->data, m300->data_len);
	return M300_OK;
}

static u8 copro_manager(struct m300 *m300, const u8 *args, size_t len)
{
	m300->manager = args[0] & MANAGER_BITS;
	return M300_OK;
}

/* A custom command that sends @out, if given, and reads @in_len bytes into @in */
static bool copro_ask_tag(struct m300 *m300, const u8 *uid, u8 code, u8 parameter, const u8 *out,
			  u8 *in, size_t in_len)
{
	struct dcsim_exchange *air = &m300->air;
	u8 *next = air->request;

	*next++ = ISO_ADDRESSED | (m300->high_rate ? ISO_HIGH_RATE : 0);
	*next++ = TAG_CUSTOM;
	*next++ = TAG_MAKER;
	memcpy(next, uid, ISO_UID_SIZE);
	next += ISO_UID_SIZE;
	*next++ = code;
	*next++ = parameter;
	if (out) {
		memcpy(next, out, MAC_SIZE);
		next += MAC_SIZE;
	}
	air->request_len = dcsim_iso_seal(air->request, next - air->request);
	dcsim_m300_transceive(m300, TAG_DELAY_NS, false);

	if (m300->aborted || air->response_len != 1 + in_len + ISO_CRC_SIZE || air->response[0] ||
	    !dcsim_iso_intact(air->response, air->response_len))
		return false;
	if (in)
		memcpy(in, air->response + 1, in_len);
	return true;
}

/* Fills the scratchpad with the message, and @mac with the tag's answer to it. */
static bool copro_challenge_tag(struct m300 *m300, const u8 *uid, u8 page, u8 *mac)
{
	u8 *data = m300->scratchpad, *challenge = data + 32, *rom_id = data + 64;
	u8 personality[4];

	get_random_bytes(challenge, MAC_SIZE);
	if (!copro_ask_tag(m300, uid, TAG_READ_STATUS, TAG_PERSONALITY, NULL, personality, 4) ||
	    !copro_ask_tag(m300, uid, TAG_READ_MEMORY, page, NULL, data, M300_PAGE_SIZE) ||
	    !copro_ask_tag(m300, uid, TAG_SCRATCHPAD, TAG_SCRATCHPAD_WRITE, challenge, NULL, 0) ||
	    !copro_ask_tag(m300, uid, TAG_PAGE_MAC, page, NULL, mac, MAC_SIZE))
		return false;

	/* The ROM ID as it follows from the UID */
	rom_id[0] = 0xe0;
	memcpy(rom_id + 1, uid, 4);
	rom_id[5] = 0;
	rom_id[6] = TAG_MAKER;
	rom_id[7] = dcsim_crc8(rom_id, 7);
	memcpy(data + 72, personality + 2, 2);
	data[74] = page;
	data[75] = 0;
	return true;
}

static u8 copro_authenticate(struct m300 *m300, const u8 *args, size_t len)
{
	ktime_t end = ktime_add_ns(ktime_get(), dcsim_chip_work_ns(&m300->chip, COPRO_T_AUTH_US));
	bool fixed = args[1] & INPUT_FIXED_SECRET && m300->fixed_secret != M300_FIXED_IGNORED;
	u8 theirs[MAC_SIZE], ours[MAC_SIZE], ack = M300_ERR_INCOMPLETE;

	if ((fixed ? m300->fixed_secret == M300_FIXED_REFUSED : !copro_input_valid(args[0])) ||
	    !copro_input_valid(args[1]) || args[2] > 15)
		return M300_ERR_PARAMETER;

	if (!fixed)
		copro_compute(m300, args[0], m300->secrets[INPUT_SECRET(args[0])], m300->s_secret);
	if (copro_challenge_tag(m300, args + 3, args[2], theirs)) {
		copro_compute(m300, args[1],
			      fixed ? m300->secrets[INPUT_SECRET(args[1])] : m300->s_secret, ours);
		ack = memcmp(ours, theirs, MAC_SIZE) ? M300_ERR_NOT_AUTHENTIC : M300_OK;
	}

	dcsim_m300_wait(m300, end);
	return ack;
}

#define ANY_LENGTH (-1)

/* @run is given the parameter byte, and the number of bytes after it. */
static const struct copro_subcommand {
	u8 code;
	bool write;
	int len;
	u8 (*run)(struct m300 *m300, const u8 *args, size_t len);
} copro_subcommands[] = {
	{ 0x5a, true, ANY_LENGTH, copro_write_data },
	{ 0x5a, false, 0, copro_read_data },
	{ 0x4b, true, 0, copro_s_secret },
	{ 0x3c, false, 0, copro_page_mac },
	{ 0x2d, false, 0, copro_write_mac },
	{ 0x69, true, 0, copro_next_secret },
	{ 0x1e, true, 0, copro_protect },
	{ 0x0f, false, 0, copro_status },
	{ 0xf0, false, 0, copro_factory_details },
	{ 0xe1, false, 2 + ISO_UID_SIZE, copro_authenticate },
	{ 0xd2, false, 0, copro_random },
	{ 0xc3, false, 0, copro_serial_number },
	{ 0xb2, true, 0, copro_manager },
};

u8 dcsim_m300_coprocessor(struct m300 *m300, bool write, const u8 *args, size_t len)
{
	const struct copro_subcommand *sub;
	size_t i;

	if (len < 2)
		return M300_ERR_LENGTH;

	for (i = 0; i < ARRAY_SIZE(copro_subcommands); i++) {
		sub = &copro_subcommands[i];
		if (sub->code != args[0] || sub->write != write)
			continue;
		if (sub->len != ANY_LENGTH && sub->len != len - 2)
			return M300_ERR_LENGTH;
		return sub->run(m300, args + 1, len - 2);
	}
	return M300_ERR_UNKNOWN;
}
