// SPDX-License-Identifier: GPL-2.0-only
/*
 * The reader's commands that reach the tags. The data sheet's text names their
 * fields but not their order, so every layout that is inferred stands here.
 */

#include <linux/dev_printk.h>
#include <linux/string.h>

#include "../compat.h"
#include "max66300.h"

#define MAX66300_ID_TUNE	0x80
#define MAX66300_ID_FIND	0x83
#define MAX66300_ID_READ	0x88
#define MAX66300_ID_WRITE	0x90
#define MAX66300_ID_RF_RESET	0xf0
#define MAX66300_ID_AFE		0xf1
#define MAX66300_ID_COIL	0xfe

#define MAX66300_ACK_SHORT	0x0b
#define MAX66300_ACK_ISO_ERROR	0x0e
#define MAX66300_ACK_RAW	0x10
#define MAX66300_ACK_CAPTURED	0x11
#define MAX66300_ACK_NO_TAG	0x12
#define MAX66300_ACK_NO_SOF	0x15
#define MAX66300_ACK_FINISHED	0xfe

#define MAX66300_COIL_OFF	0x01
#define MAX66300_COIL_ON	0x02

#define MAX66300_AFE_GAIN	GENMASK(12, 10)
#define MAX66300_TICKS_PER_MS	75
#define MAX66300_AMPLE_US	100000	/* the kit's delay, for the slowest command */
#define MAX66300_RESET_STEP_US	32700

/* On the air, a byte takes this long to a tag and at the high rate; four times at the low. */
#define MAX66300_AIR_BYTE_US	303

/* The data sheet gives no limit for the reader's own search. */
#define MAX66300_SEARCH_MS	4000

/*
 * General Read:  ID, response length, frame
 * General Write: ID, response length, delay (low byte first), frame
 * The response:  ID, ACK, the tag's frame with its CRC
 *
 * Returns the length of the tag's frame, or -ENOMEDIUM if no tag answered.
 */
int max66300_transceive(struct iso15693_reader *iso, const struct iso15693_exchange *air)
{
	unsigned int rate = air->request[0] & ISO15693_HIGH_RATE ? 1 : 4;
	struct max66300 *reader = max66300_of(iso);
	unsigned int wait_us = air->delay_us;
	u8 body[4 + ISO15693_FRAME_MAX];
	struct max66300_message msg = {
		.body = body, .once = air->once,
		.data = air->response, .data_max = ISO15693_FRAME_MAX,
	};
	unsigned int air_us = (air->response_max + 1) * rate * MAX66300_AIR_BYTE_US;
	int ret;

	body[msg.len++] = wait_us ? MAX66300_ID_WRITE : MAX66300_ID_READ;
	body[msg.len++] = air->response_max;
	if (wait_us) {
		/* The reader may stop listening when the delay ends, even within an answer. */
		if (wait_us < MAX66300_AMPLE_US)
			wait_us += air_us + 1000;
		put_unaligned_le16(DIV_ROUND_UP(wait_us * MAX66300_TICKS_PER_MS, 1000), body + 2);
		msg.len += 2;
	}
	memcpy(body + msg.len, air->request, air->request_len);
	msg.len += air->request_len;
	msg.busy_ms = (air->request_len * MAX66300_AIR_BYTE_US + wait_us + air_us) / 1000;

	ret = max66300_restore(reader) ?: max66300_exchange(reader, &msg);
	memzero_explicit(body, sizeof(body));
	if (ret)
		return ret;

	switch (msg.ack) {
	case MAX66300_ACK_OK:
	case MAX66300_ACK_SHORT:
	case MAX66300_ACK_ISO_ERROR:
		/* An error is a byte longer than a bare success, and may have been cut off. */
		if (msg.data_len == ISO15693_OVERHEAD && air->response[0] == ISO15693_ERROR_FLAG) {
			u8 crc_low = air->response[2];

			iso15693_add_crc(air->response, 2);
			return air->response[2] == crc_low ? ISO15693_OVERHEAD + 1 : -EBADMSG;
		}
		return msg.data_len;
	case MAX66300_ACK_NO_SOF:
	case MAX66300_ACK_NO_TAG:
		return -ENOMEDIUM;
	case MAX66300_ACK_RAW:
	case MAX66300_ACK_CAPTURED:
		return -EBUSY;
	case MAX66300_ACK_ANTENNA:
		dev_warn_ratelimited(reader->dev, "antenna fault: check the antenna and its supply\n");
		return -ENETDOWN;
	default:
		return -EBADMSG;
	}
}
EXPORT_SYMBOL_FOR_TESTS(max66300_transceive);

static bool max66300_has_found(const struct iso15693_found *found, const u8 *uid)
{
	unsigned int i;

	for (i = 0; i < found->count; i++)
		if (!memcmp(found->uids[i], uid, ISO15693_UID_SIZE))
			return true;
	return false;
}

/*
 * A tag's part of an inventory response is [flags] [DSFID] UID [CRC]. Put back
 * what the reader has left out, and read it as a tag sent it.
 */
static int max66300_parse_found(const u8 *data, size_t len, u8 *uid)
{
	u8 frame[ISO15693_INVENTORY_RESPONSE] = { };
	size_t end = sizeof(frame) - ISO15693_CRC_SIZE;

	if (len < ISO15693_UID_SIZE || len > sizeof(frame))
		return -EBADMSG;

	if (len > end) {
		memcpy(frame + sizeof(frame) - len, data, len);
	} else {
		memcpy(frame + end - len, data, len);
		iso15693_add_crc(frame, end);
	}
	return iso15693_parse_inventory(frame, sizeof(frame), uid);
}

/* With tuning, the word that found a tag comes before it or after it. */
static int max66300_parse_tuned(const u8 *data, size_t len, u8 *uid, u32 *word)
{
	if (len < sizeof(*word))
		return -EBADMSG;
	len -= sizeof(*word);

	*word = get_unaligned_le32(data);
	if (!max66300_parse_found(data + sizeof(*word), len, uid))
		return 0;

	*word = get_unaligned_le32(data + len);
	return max66300_parse_found(data, len, uid);
}

/* Logs the first such reply of an inventory, for whoever teaches the driver its form. */
static void max66300_pass_over(struct max66300 *reader, const struct max66300_message *msg,
			       struct iso15693_found *found)
{
	if (found->lost || msg->ack == MAX66300_ACK_NO_TAG)
		return;

	found->lost = true;
	dev_notice(reader->dev, "cannot read the reader's inventory: ID %02x, ACK %02x, %zu bytes: %*ph\n",
		   msg->body[0], msg->ack, msg->data_len, min_t(int, msg->data_len, 32), msg->data);
}

/* Tags that all name the same word get their way. */
static int max66300_collect(struct max66300 *reader, struct max66300_message *msg, bool tune,
			    struct iso15693_found *found)
{
	u32 word = reader->afe, its = word;
	bool agreed = true;
	int i, ret;

	for (i = 0; msg->ack != MAX66300_ACK_FINISHED; i++) {
		u8 *uid = found->uids[found->count];

		if (msg->ack == MAX66300_ACK_ANTENNA) {
			reader->out_of_step = true;
			return -ENETDOWN;
		}

		if (msg->ack != MAX66300_ACK_OK || found->count == ISO15693_INVENTORY_MAX ||
		    (tune ? max66300_parse_tuned(msg->data, msg->data_len, uid, &its) :
			    max66300_parse_found(msg->data, msg->data_len, uid)))
			max66300_pass_over(reader, msg, found);
		else if (!found->count++)
			word = its;
		else
			agreed &= word == its;

		if (i == 4 * ISO15693_INVENTORY_MAX) {
			reader->out_of_step = true;
			return -EBADMSG;
		}

		ret = max66300_next_response(reader, msg);
		if (ret)
			return ret;
	}

	if (!agreed || word == reader->afe || (word ^ reader->afe) & ~MAX66300_AFE_GAIN)
		return 0;
	return max66300_write_afe(reader, word);
}

/*
 * The reader's own inventory. The request is ID, ISO request, and perhaps a CRC;
 * the responses are one a tag and a last one. It changes no memory, so a form
 * that is refused can be followed by the other.
 */
static int max66300_ask_reader(struct max66300 *reader, const struct deepcover_scan *how,
			       struct iso15693_found *found)
{
	bool tune = how->flags & DEEPCOVER_SCAN_TUNE;
	u8 body[1 + ISO15693_FRAME_MAX] = { tune ? MAX66300_ID_TUNE : MAX66300_ID_FIND };
	size_t len = 1 + iso15693_build_inventory(body + 1, how, 0, 0);
	u8 data[MAX66300_BODY_MAX - 2];
	struct max66300_message msg = {
		.body = body, .busy_ms = MAX66300_SEARCH_MS, .once = true,
		.data = data, .data_max = sizeof(data),
	};
	int form, ret;

	for (form = 0; form < 2; form++) {
		msg.len = len - (reader->with_crc ? 0 : ISO15693_CRC_SIZE);
		ret = max66300_exchange(reader, &msg);
		if (ret || (msg.ack != MAX66300_ACK_LENGTH && msg.ack != MAX66300_ACK_UNKNOWN))
			return ret ?: max66300_collect(reader, &msg, tune, found);
		reader->with_crc = !reader->with_crc;
	}
	return -EOPNOTSUPP;
}

/*
 * Takes the reader's inventory after our search, and adds to @found what only
 * it saw. A reader may also answer a wrong form with silence or with "no tags",
 * so after any failure the next trial has the other.
 */
static void max66300_try_reader(struct max66300 *reader, const struct deepcover_scan *how,
				struct iso15693_found *found)
{
	struct iso15693_found its = { };
	int ret = max66300_ask_reader(reader, how, &its);
	unsigned int i, ours = found->count;

	found->lost = its.lost || (ret && ret != -EOPNOTSUPP);
	for (i = 0; i < its.count; i++)
		if (!max66300_has_found(found, its.uids[i]))
			memcpy(found->uids[found->count++], its.uids[i], ISO15693_UID_SIZE);

	if (ret || its.lost || its.count != found->count) {
		reader->with_crc = !reader->with_crc;
		if (++reader->inventory_failures == MAX66300_ATTEMPTS)
			dev_info(reader->dev, "the reader's own inventory fails, so scans do without it\n");
	} else if (its.count) {
		reader->searches_agree = ours > 1 && ours == its.count;
		reader->inventory_failures = 0;
	}
}

/*
 * The reader's inventory makes a tag Quiet before it reports it, and only the
 * tag's UID or a loss of power undoes that: a reply that is lost or misread would
 * hide the tag. So our own search always goes first. The reader's is for tuning,
 * and a second opinion until ours has been seen to sort out a collision as well.
 */
int max66300_inventory(struct iso15693_reader *iso, const struct deepcover_scan *how,
		       struct iso15693_found *found)
{
	bool reset = how->flags & DEEPCOVER_SCAN_RESET, on_trial;
	struct max66300 *reader = max66300_of(iso);
	int ret;

	/* A reset could switch the field on against the user's wish. */
	reader->in_doubt |= reset;
	ret = max66300_restore(reader);
	if (ret || !reader->coil)
		return ret;

	ret = reset ? max66300_reset_field(reader, how->reset_ms) : 0;
	if (!ret)
		ret = iso15693_search(iso, how, found);

	/* After a full search there may be more tags, whose UIDs we do not have. */
	on_trial = !reader->searches_agree && reader->inventory_failures < MAX66300_ATTEMPTS;
	if ((!ret || ret == -ENETDOWN) && found->count < ISO15693_INVENTORY_MAX &&
	    (on_trial || how->flags & DEEPCOVER_SCAN_TUNE)) {
		max66300_try_reader(reader, how, found);
		/* Then the antenna is sound, and General Read has choked on a collision. */
		if (found->count)
			ret = 0;
	}
	return ret;
}

/* The word goes low byte first. With F0h after it, this does the work of F2h. */
int max66300_write_afe(struct max66300 *reader, u32 word)
{
	u8 body[1 + sizeof(word)] = { MAX66300_ID_AFE };
	int ret;

	put_unaligned_le32(word, body + 1);
	ret = max66300_command(reader, body, sizeof(body), 0, NULL, 0);
	if (!ret)
		reader->afe = word;
	return ret;
}

int max66300_reset_field(struct max66300 *reader, unsigned int ms)
{
	u8 steps = max(DIV_ROUND_UP(ms * 1000, MAX66300_RESET_STEP_US), 1U);
	const u8 body[] = { MAX66300_ID_RF_RESET, steps };

	return max66300_command(reader, body, sizeof(body), steps * MAX66300_RESET_STEP_US / 1000,
				NULL, 0);
}

int max66300_switch_coil(struct max66300 *reader, bool on)
{
	const u8 body[] = { MAX66300_ID_COIL, on ? MAX66300_COIL_ON : MAX66300_COIL_OFF };

	return max66300_command(reader, body, sizeof(body), 0, NULL, 0);
}

/**
 * max66300_leave_dark() - switch the field off without waiting for the answer
 * @reader: one that is no longer registered, on a port that can only send
 *
 * Return: 0 or a negative error.
 */
int max66300_leave_dark(struct max66300 *reader)
{
	static const u8 body[] = { MAX66300_ID_COIL, MAX66300_COIL_OFF };

	return reader->transport->send(reader, reader->buf,
				       max66300_frame_build(reader->buf, body, sizeof(body)));
}
EXPORT_SYMBOL_GPL(max66300_leave_dark);

/* Gives the reader all that it forgets without power. The tags keep theirs. */
int max66300_configure(struct max66300 *reader)
{
	int ret;

	reader->in_doubt = false;
	ret = max66300_manage(reader) ?: max66300_write_afe(reader, reader->afe) ?:
	      max66300_switch_coil(reader, reader->coil);
	if (ret)
		reader->in_doubt = true;
	return ret;
}

/*
 * The reader neither reports a restart nor shows its settings. So they are sent
 * again after any sign of one: a lost message, a tag that is silent or has lost
 * power, or an empty field.
 */
int max66300_restore(struct max66300 *reader)
{
	return reader->in_doubt ? max66300_configure(reader) : 0;
}
