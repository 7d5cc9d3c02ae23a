// SPDX-License-Identifier: GPL-2.0-only
/* One request to the reader and its response, on any transport */

#include <linux/export.h>
#include <linux/hrtimer.h>
#include <linux/sched.h>
#include <linux/string.h>

#include "max66300.h"

#define MAX66300_ID_ERROR	0x00

/* The reader did not get the request whole, and has not carried it out. */
#define MAX66300_ACK_FLAG	0x04
#define MAX66300_ACK_OVERFLOW	0x05
#define MAX66300_ACK_CHECKSUM	0x07
#define MAX66300_ACK_NO_ETX	0x09

/* The coprocessor's other responses have up to 8 bytes, or a multiple of 32. */
#define MAX66300_MARK_MIN	9
#define MAX66300_MARKS		23

/* A byte at 38400 8N1, and room for a USB adapter's latency on a busy host */
#define MAX66300_BYTE_US	261
#define MAX66300_MARGIN_MS	200

/**
 * max66300_receive() - take bytes from the reader, in any context
 * @reader: the reader
 * @bytes: as they came
 * @len: how many; those that nobody is waiting for may be dropped
 */
void max66300_receive(struct max66300 *reader, const u8 *bytes, size_t len)
{
	unsigned long flags;

	spin_lock_irqsave(&reader->rx_lock, flags);
	kfifo_in(&reader->rx, bytes, len);
	reader->received += len;
	spin_unlock_irqrestore(&reader->rx_lock, flags);
	wake_up(&reader->rx_wait);
}
EXPORT_SYMBOL_GPL(max66300_receive);

/**
 * max66300_hang_up() - fail all requests from now on, and the one under way
 * @reader: a reader whose transport has gone
 */
void max66300_hang_up(struct max66300 *reader)
{
	WRITE_ONCE(reader->gone, true);
	wake_up(&reader->rx_wait);
}
EXPORT_SYMBOL_GPL(max66300_hang_up);

static void max66300_discard(struct max66300 *reader)
{
	spin_lock_irq(&reader->rx_lock);
	kfifo_reset(&reader->rx);
	memzero_explicit(reader->rx.buf, sizeof(reader->rx.buf));
	spin_unlock_irq(&reader->rx_lock);
	memzero_explicit(&reader->parser, sizeof(reader->parser));
}

static int max66300_wait_for_bytes(struct max66300 *reader, ktime_t deadline)
{
	if (reader->transport->fetch)
		return reader->transport->fetch(reader, deadline);

	wait_event_hrtimeout(reader->rx_wait,
			     !kfifo_is_empty(&reader->rx) || READ_ONCE(reader->gone),
			     ktime_sub(deadline, ktime_get()));
	return 0;
}

/* Returns the length of the next body, which is in reader->buf. */
static int max66300_next_frame(struct max66300 *reader, ktime_t deadline, bool *heard)
{
	bool late = false;
	size_t len;
	int ret;
	u8 byte;

	for (;;) {
		len = max66300_parser_take(&reader->parser, reader->buf, late);
		if (len)
			return len;
		if (READ_ONCE(reader->gone))
			return -ENODEV;
		if (late)
			return *heard ? -EBADMSG : -ETIMEDOUT;

		/* What came in time counts, however late we are to look; a flood does not. */
		if (kfifo_out_spinlocked(&reader->rx, &byte, 1, &reader->rx_lock)) {
			max66300_parser_feed(&reader->parser, &byte, 1);
			late = ktime_ms_delta(ktime_get(), deadline) > MSEC_PER_SEC;
			*heard = true;
		} else if (ktime_after(ktime_get(), deadline)) {
			late = true;
		} else {
			ret = max66300_wait_for_bytes(reader, deadline);
			if (ret)
				return ret;
		}
	}
}

/* Waits for a response to @msg, which may have several. Others are passed over. */
int max66300_next_response(struct max66300 *reader, struct max66300_message *msg)
{
	size_t bytes = msg->len + 2 + msg->data_max + 2 * MAX66300_FRAMING;
	ktime_t deadline = ktime_add_us(ktime_get(), bytes * MAX66300_BYTE_US);
	const u8 *body = reader->buf;
	bool heard = false;
	int len;

	deadline = ktime_add_ms(deadline, msg->busy_ms + MAX66300_MARGIN_MS);

	do {
		len = max66300_next_frame(reader, deadline, &heard);
		if (len > 0 && ktime_ms_delta(ktime_get(), deadline) > MSEC_PER_SEC &&
		    body[0] != msg->body[0])
			len = -EBADMSG;
	} while (len > 0 && body[0] != msg->body[0] && body[0] != MAX66300_ID_ERROR);

	/* A general error that says "OK" answers nothing. */
	if (len > 0 && (len - 2 > msg->data_max || (body[0] != msg->body[0] && !body[1])))
		len = -EBADMSG;

	if (len > 0) {
		msg->ack = body[1];
		msg->data_len = len - 2;
		if (msg->data_len)
			memcpy(msg->data, body + 2, msg->data_len);
	}

	/* A garbled request can draw several errors, and an unanswered one a late answer. */
	if (len < 0 || body[0] == MAX66300_ID_ERROR)
		reader->out_of_step = true;

	memzero_explicit(reader->buf, sizeof(reader->buf));
	return min(len, 0);
}

static int max66300_send(struct max66300 *reader, const struct max66300_message *msg)
{
	size_t len = max66300_frame_build(reader->buf, msg->body, msg->len);
	int ret = -ENODEV;

	max66300_discard(reader);
	if (!READ_ONCE(reader->gone))
		ret = reader->transport->send(reader, reader->buf, len);

	memzero_explicit(reader->buf, len);
	return ret;
}

/*
 * Responses carry no sequence number, so a late one could pass for the answer
 * to the next request. The reader answers in order: once it has answered this
 * one, nothing older is left. An earlier try at this may be late too, so each
 * asks for another number of random bytes, which no other response has.
 */
static int max66300_get_in_step(struct max66300 *reader)
{
	size_t mark = MAX66300_MARK_MIN + reader->marks++ % MAX66300_MARKS;
	const u8 body[] = { MAX66300_ID_CPR, MAX66300_RANDOM, mark - 1 };
	u8 data[MAX66300_RANDOM_MAX];
	struct max66300_message msg = {
		.body = body, .len = sizeof(body), .data = data, .data_max = sizeof(data),
	};
	int i, ret;

	ret = max66300_send(reader, &msg);
	for (i = 0; !ret && msg.data_len != mark; i++) {
		ret = max66300_next_response(reader, &msg);
		if (!ret && (msg.ack != MAX66300_ACK_OK || i > MAX66300_MARKS))
			ret = -EBADMSG;
	}
	memzero_explicit(data, sizeof(data));
	if (ret)
		return ret;

	reader->out_of_step = false;
	reader->in_doubt = true;
	reader->mishaps++;
	return 0;
}

static bool max66300_was_garbled(u8 ack)
{
	return ack == MAX66300_ACK_FLAG || ack == MAX66300_ACK_OVERFLOW ||
	       ack == MAX66300_ACK_CHECKSUM || ack == MAX66300_ACK_NO_ETX;
}

/* Sends @msg, again where that is safe, until a response comes. The caller judges its ACK. */
int max66300_exchange(struct max66300 *reader, struct max66300_message *msg)
{
	int attempt, ret;

	lockdep_assert_held(&reader->iso.lock);

	if (reader->suspended)
		return -ESHUTDOWN;

	for (attempt = 0; attempt < MAX66300_ATTEMPTS; attempt++) {
		ret = reader->out_of_step ? max66300_get_in_step(reader) : 0;
		if (!ret) {
			ret = max66300_send(reader, msg) ?: max66300_next_response(reader, msg);
			deepcover_trace_command(&reader->chip, msg->body[0], ret);
			if (ret && msg->once)
				return ret;

			/* A wrong length is noise at first, and our mistake if it lasts. */
			if (!ret && (max66300_was_garbled(msg->ack) ||
				     (msg->ack == MAX66300_ACK_LENGTH && attempt < 2))) {
				reader->out_of_step = true;
				ret = -EBADMSG;
				if (msg->fragile)
					return ret;
			}
		}
		if (ret != -EBADMSG && ret != -ETIMEDOUT)
			break;
	}
	return ret;
}

/* For a request that may be repeated, must succeed, and has an answer of one length */
int max66300_command(struct max66300 *reader, const u8 *body, size_t len, unsigned int busy_ms,
		     void *data, size_t data_len)
{
	struct max66300_message msg = {
		.body = body, .len = len, .busy_ms = busy_ms, .data = data, .data_max = data_len,
	};
	int ret = max66300_exchange(reader, &msg);

	if (ret)
		return ret;
	return msg.ack == MAX66300_ACK_OK && msg.data_len == data_len ? 0 : -EPROTO;
}
