// SPDX-License-Identifier: GPL-2.0-only
/* The commands of a simulated MAX66300, apart from its coprocessor's */

#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/string.h>

#include "../../compat.h"
#include "max66300.h"

enum {
	CMD_INVENTORY_TUNE = 0x80,
	CMD_INVENTORY_RESET_TUNE = 0x81,
	CMD_INVENTORY_RESET = 0x82,
	CMD_INVENTORY = 0x83,
	CMD_STAY_QUIET = 0x85,
	CMD_GENERAL_READ = 0x88,
	CMD_GENERAL_WRITE = 0x90,
	CMD_COPROCESSOR_WRITE = 0xe0,
	CMD_COPROCESSOR_READ = 0xe1,
	CMD_RF_RESET = 0xf0,
	CMD_AFE_WRITE = 0xf1,
	CMD_AFE_WRITE_RESET = 0xf2,
	CMD_DEBUG_DATA = 0xf6,
	CMD_RAW_DATA = 0xf7,
	CMD_CAPTURE_DATA = 0xf8,
	CMD_DEBUG_MODE = 0xf9,
	CMD_STATUS = 0xfd,
	CMD_COIL = 0xfe,
};

enum { DEBUG_OFF, DEBUG_RAW, DEBUG_DECODED };

#define AFE_SUGGESTED		0x02004473
#define AFE_POWER_UP		BIT(0)
#define AFE_RESERVED		GENMASK(31, 27)
#define COIL_OFF		0x01
#define COIL_ON			0x02

#define RF_RESET_STEP_US	32700
#define DELAY_TICKS_PER_MS	75
#define RESPONSE_MAX		128
#define ISO_ERROR_SIZE		4

#define INVENTORY_TAGS		8
/* Flags, DSFID, UID and CRC */
#define INVENTORY_RESPONSE_SIZE	12
/* Stands for the search's timeout, of which the data sheet gives no figure */
#define INVENTORY_STEPS		200

static const char *m300_name(const struct m300 *m300)
{
	return m300->chip.item.ci_name ?: "";
}

bool dcsim_m300_has_field(const struct m300 *m300)
{
	return m300->chip.live && m300->chip.present && !m300->in_reset && !m300->asleep &&
	       m300->coil && (m300->afe & (AFE_POWER_UP | AFE_RESERVED)) == AFE_POWER_UP;
}

/* Takes the tags' power away if a change has ended the field. */
void dcsim_m300_field_changed(struct m300 *m300)
{
	if (!dcsim_m300_has_field(m300))
		dcsim_field_off(m300_name(m300));
}

void dcsim_m300_reset_afe(struct dcsim_chip *chip)
{
	struct m300 *m300 = to_m300(chip);

	m300->afe = m300->field_at_power_up ? AFE_SUGGESTED : 0;
	m300->coil = m300->field_at_power_up;
}

void dcsim_m300_power_off(struct dcsim_chip *chip)
{
	struct m300 *m300 = to_m300(chip);

	dcsim_m300_abort(m300);
	dcsim_m300_reset_afe(chip);
	dcsim_field_off(m300_name(m300));
	memset(m300->scratchpad, 0, sizeof(m300->scratchpad));
	memset(m300->s_secret, 0, sizeof(m300->s_secret));
	m300->manager = 0;
	m300->debug_mode = DEBUG_OFF;
	m300->air.response_len = 0;
}

static bool m300_air_wait(struct dcsim_exchange *air, ktime_t end)
{
	return dcsim_m300_wait(container_of(air, struct m300, air), end);
}

/* Sends the request in m300->air, and leaves the response there. */
void dcsim_m300_transceive(struct m300 *m300, u64 delay_ns, bool send_eof)
{
	struct dcsim_exchange *air = &m300->air;
	u8 flags = air->request[0];

	air->reader = dcsim_m300_has_field(m300) ? m300_name(m300) : "";
	air->wait = m300_air_wait;
	air->delay_ns = delay_ns;
	air->send_eof = send_eof;
	air->deaf = flags & ISO_TWO_SUBCARRIERS || (flags & ISO_HIGH_RATE && !m300->high_rate);
	dcsim_field_exchange(air);
}

static void m300_rf_reset(struct m300 *m300, u8 steps)
{
	bool coil = m300->coil;

	m300->rf_resets++;
	/* Without any time to it, the tags live through. */
	if (!steps)
		return;

	m300->coil = false;
	dcsim_m300_field_changed(m300);
	if (dcsim_m300_wait(m300, ktime_add_us(ktime_get(), steps * RF_RESET_STEP_US)) ||
	    m300->asleep)
		m300->coil = coil;
}

static void m300_put_afe(struct m300 *m300)
{
	u8 word[4];

	put_unaligned_le32(m300->afe_high_first ? swab32(m300->afe) : m300->afe, word);
	dcsim_m300_put(m300, word, sizeof(word));
}

/* Whether a frame of @len bytes is the @bare ones, with or without a CRC as @rule allows */
static bool m300_frame_fits(u32 rule, size_t len, size_t bare)
{
	if (len == bare)
		return rule == M300_CRC_NO || rule == M300_CRC_EITHER;
	return len == bare + ISO_CRC_SIZE && (rule == M300_CRC_YES || rule == M300_CRC_EITHER);
}

/* The ACK for a frame that does not fit; @unheard is the one for a frame that no tag took. */
static u8 m300_wrong_form(const struct m300 *m300, u8 unheard)
{
	static const u8 acks[] = { M300_ERR_LENGTH, M300_ERR_UNKNOWN, M300_NO_REPLY };

	return m300->wrong_form == M300_FORM_SENT ? unheard : acks[m300->wrong_form];
}

static void m300_stay_quiet(struct m300 *m300, u8 flags, const u8 *uid)
{
	struct dcsim_exchange *air = &m300->air;

	air->request[0] = flags;
	air->request[1] = ISO_CMD_STAY_QUIET;
	memcpy(air->request + 2, uid, ISO_UID_SIZE);
	air->request_len = dcsim_iso_seal(air->request, 2 + ISO_UID_SIZE);
	dcsim_m300_transceive(m300, 0, false);
}

/* The binary search. @head is the request up to its mask length. Returns how many it found. */
static unsigned int m300_search(struct m300 *m300, const u8 *head, size_t head_len,
				u8 (*found)[INVENTORY_RESPONSE_SIZE])
{
	u8 quiet_flags = ISO_ADDRESSED | (head[0] & (ISO_HIGH_RATE | ISO_TWO_SUBCARRIERS));
	unsigned int bits = 0, count = 0, step;
	struct dcsim_exchange *air = &m300->air;
	u64 mask = 0;

	for (step = 0; step < INVENTORY_STEPS && count < INVENTORY_TAGS; step++) {
		memcpy(air->request, head, head_len);
		air->request[head_len] = bits;
		put_unaligned_le64(mask, air->request + head_len + 1);
		air->request_len = dcsim_iso_seal(air->request,
						  head_len + 1 + DIV_ROUND_UP(bits, 8));
		dcsim_m300_transceive(m300, 0, false);

		if (air->response_len == INVENTORY_RESPONSE_SIZE &&
		    dcsim_iso_intact(air->response, air->response_len)) {
			memcpy(found[count], air->response, INVENTORY_RESPONSE_SIZE);
			if (m300->inventory_quiets)
				m300_stay_quiet(m300, quiet_flags, found[count] + 2);
			count++;
		} else if (air->response_len && bits < 64) {
			bits++;
			continue;
		}

		while (bits && mask & BIT_ULL(bits - 1))
			mask &= ~BIT_ULL(--bits);
		if (!bits)
			break;
		mask |= BIT_ULL(bits - 1);
	}
	return count;
}

static void m300_put_tag(struct m300 *m300, u8 *response, bool tune)
{
	/* What a reader might add: a count, a slot, the strength of the signal */
	static const u8 other[] = { 0x01, 0x5a, 0xe0, 0x00, 0xff, 0x10, 0x7f, 0x02 };
	size_t end = INVENTORY_RESPONSE_SIZE - (m300->inventory_reply_crc ? 0 : ISO_CRC_SIZE);
	size_t skip = !m300->inventory_reply_flags;

	if (m300->inventory_uid_reversed)
		put_unaligned_be64(get_unaligned_le64(response + 2), response + 2);

	if (tune && !m300->inventory_afe_last)
		m300_put_afe(m300);
	dcsim_m300_put(m300, other, m300->inventory_before);
	dcsim_m300_put(m300, response + skip, end - skip);
	dcsim_m300_put(m300, other, m300->inventory_after);
	if (tune && m300->inventory_afe_last)
		m300_put_afe(m300);
}

static u8 m300_inventory(struct m300 *m300, u8 id, const u8 *args, size_t len)
{
	static const u8 ends[] = {
		M300_INVENTORY_FINISHED, M300_OK, M300_ERR_NO_TAG, M300_NO_REPLY
	};
	bool reset = id == CMD_INVENTORY_RESET || id == CMD_INVENTORY_RESET_TUNE;
	bool tune = id == CMD_INVENTORY_TUNE || id == CMD_INVENTORY_RESET_TUNE;
	const u8 *frame = args + (reset && !m300->inventory_reset_last);
	u8 found[INVENTORY_TAGS][INVENTORY_RESPONSE_SIZE];
	unsigned int count, i;
	size_t head_len;

	if (len <= reset)
		return M300_ERR_LENGTH;
	head_len = frame[0] & ISO_AFI ? 3 : 2;
	if (!m300_frame_fits(m300->inventory_crc, len - reset, head_len + 1) || frame[head_len])
		return m300_wrong_form(m300, ends[m300->inventory_end]);

	if (reset)
		m300_rf_reset(m300, args[m300->inventory_reset_last ? len - 1 : 0]);
	count = m300_search(m300, frame, head_len, found);
	if (m300->inventory_replies == M300_REPLIES_FIRST)
		count = min(count, 1U);
	else if (m300->inventory_replies == M300_REPLIES_NONE)
		count = 0;

	for (i = 0; i < count; i++) {
		m300_put_tag(m300, found[i], tune);
		if (m300->inventory_replies != M300_REPLIES_JOINED || i == count - 1)
			dcsim_m300_reply(m300, id, M300_OK, true);
	}
	return ends[m300->inventory_end];
}

/* The format of raw data is not published, so the decoded bytes stand in for it. */
static void m300_put_capture(struct m300 *m300, bool raw)
{
	size_t len = min_t(size_t, m300->air.response_len, M300_DATA_MAX / 2);

	dcsim_m300_put(m300, m300->air.response, len);
	/* No bit was rejected. */
	while (!raw && len--)
		dcsim_m300_put(m300, "", 1);
}

static u8 m300_report_response(struct m300 *m300, size_t expected)
{
	static const u8 error_acks[] = { 0, M300_OK, M300_ERR_SHORT_RESPONSE, M300_ERR_ISO };
	const u8 *response = m300->air.response;
	size_t len = m300->air.response_len;
	u8 ack;

	if (!len)
		return M300_ERR_NO_SOF;
	if (m300->air.request[0] & ISO_HIGH_RATE && len > m300->high_rate_bytes)
		return m300->high_rate_ack;
	if (m300->debug_mode) {
		m300_put_capture(m300, m300->debug_mode == DEBUG_RAW);
		return m300->debug_mode == DEBUG_RAW ? M300_RAW_DATA : M300_CAPTURED_DATA;
	}
	if (m300->collision_ack && m300->air.request[0] & ISO_INVENTORY &&
	    !dcsim_iso_intact(response, len))
		return m300->collision_ack;
	if (m300->checks_crc && !dcsim_iso_intact(response, len))
		return M300_ERR_TAG_CRC;

	if (response[0] && len == ISO_ERROR_SIZE && m300->error_ack) {
		ack = error_acks[m300->error_ack];
	} else if (response[0] && len > ISO_ERROR_SIZE) {
		ack = M300_ERR_ISO;
	} else {
		ack = len < expected ? M300_ERR_SHORT_RESPONSE : M300_OK;
		len = min(len, expected);
	}

	if (!m300->general_reply_crc)
		len -= min_t(size_t, len, ISO_CRC_SIZE);
	dcsim_m300_put(m300, response, min_t(size_t, len, RESPONSE_MAX));
	return ack;
}

static u8 m300_general(struct m300 *m300, bool write, const u8 *args, size_t len)
{
	size_t delay_len = write ? 2 : 0, expected;
	struct dcsim_exchange *air = &m300->air;
	const u8 *delay = args, *frame = args + delay_len + 1;
	bool send_eof = false;
	u64 delay_ns = 0;

	/* The response length, and at least the flags and the command */
	if (len < delay_len + 3)
		return M300_ERR_LENGTH;

	if (m300->general_layout == M300_LENGTH_FIRST) {
		expected = *delay++;
	} else if (m300->general_layout == M300_DELAY_FIRST) {
		expected = args[delay_len];
	} else {
		expected = args[len - 1];
		frame--;
	}
	if (expected > RESPONSE_MAX)
		return M300_ERR_LENGTH;

	if (write) {
		delay_ns = div_u64((u64)get_unaligned_le16(delay) * NSEC_PER_MSEC,
				   DELAY_TICKS_PER_MS);
		/* The data sheet names only these three. */
		send_eof = frame[0] & ISO_OPTION &&
			   (frame[1] == ISO_CMD_WRITE_BLOCK || frame[1] == ISO_CMD_LOCK_BLOCK ||
			    frame[1] == ISO_CMD_WRITE_AFI);
	}

	air->request_len = len - delay_len - 1;
	memcpy(air->request, frame, air->request_len);
	dcsim_m300_transceive(m300, delay_ns, send_eof);
	return m300_report_response(m300, expected);
}

static void m300_write_afe(struct m300 *m300, const u8 *word)
{
	m300->afe = m300->afe_high_first ? get_unaligned_be32(word) : get_unaligned_le32(word);
	dcsim_m300_field_changed(m300);
}

/* How long the arguments of the commands below are, or -1 for no such command */
static int m300_control_length(u8 id)
{
	switch (id) {
	case CMD_DEBUG_DATA:
	case CMD_RAW_DATA:
	case CMD_CAPTURE_DATA:
	case CMD_STATUS:
		return 0;
	case CMD_RF_RESET:
	case CMD_DEBUG_MODE:
	case CMD_COIL:
		return 1;
	case CMD_AFE_WRITE:
		return 4;
	case CMD_AFE_WRITE_RESET:
		return 5;
	default:
		return -1;
	}
}

static u8 m300_control(struct m300 *m300, u8 id, const u8 *args)
{
	switch (id) {
	case CMD_RF_RESET:
		m300_rf_reset(m300, args[0]);
		break;
	case CMD_AFE_WRITE:
		m300_write_afe(m300, args);
		break;
	case CMD_AFE_WRITE_RESET:
		m300_write_afe(m300, args + m300->afe_reset_first);
		m300_rf_reset(m300, args[m300->afe_reset_first ? 0 : 4]);
		break;
	case CMD_DEBUG_DATA:
	case CMD_RAW_DATA:
	case CMD_CAPTURE_DATA:
		m300_put_capture(m300, id != CMD_CAPTURE_DATA || m300->debug_mode == DEBUG_RAW);
		break;
	case CMD_DEBUG_MODE:
		if (args[0] > DEBUG_DECODED)
			return M300_ERR_PARAMETER;
		m300->debug_mode = args[0];
		break;
	case CMD_STATUS:
		dcsim_m300_put(m300, m300->status, sizeof(m300->status));
		break;
	case CMD_COIL:
		if (args[0] != COIL_OFF && args[0] != COIL_ON)
			return M300_ERR_PARAMETER;
		m300->coil = args[0] == COIL_ON;
		dcsim_m300_field_changed(m300);
		break;
	}
	return M300_OK;
}

/* Returns the ACK of the last reply, whose data has been put. */
u8 dcsim_m300_command(struct m300 *m300, u8 id, const u8 *args, size_t len)
{
	switch (id) {
	case CMD_INVENTORY_TUNE ... CMD_INVENTORY:
		return m300_inventory(m300, id, args, len);
	case CMD_STAY_QUIET:
		if (!m300_frame_fits(m300->quiet_crc, len, 2 + ISO_UID_SIZE))
			return m300_wrong_form(m300, M300_OK);
		if (args[1] == ISO_CMD_STAY_QUIET)
			m300_stay_quiet(m300, args[0], args + 2);
		return M300_OK;
	case CMD_GENERAL_READ:
	case CMD_GENERAL_WRITE:
		return m300_general(m300, id == CMD_GENERAL_WRITE, args, len);
	case CMD_COPROCESSOR_WRITE:
	case CMD_COPROCESSOR_READ:
		return dcsim_m300_coprocessor(m300, id == CMD_COPROCESSOR_WRITE, args, len);
	}

	if (m300_control_length(id) < 0)
		return M300_ERR_UNKNOWN;
	return len == m300_control_length(id) ? m300_control(m300, id, args) : M300_ERR_LENGTH;
}
