// SPDX-License-Identifier: GPL-2.0-only
/* The frames and the power supply of a simulated DS28E39 */

#include <linux/crc16.h>
#include <linux/string.h>

#include "../../compat.h"
#include "ds28e39.h"

#define FAMILY		0x4d
#define FAMILY_CUSTOM	0xcd

#define COMMAND_START	0x66
#define RELEASE_BYTE	0xaa

static void e39_power_off(struct dcsim_chip *chip)
{
	struct e39 *e39 = to_e39(chip);

	dcsim_w1_slave_power_off(chip);
	e39->w1.awake = false;
	e39->write_key_authorized = false;
	e39->stuck = false;
	memset(e39_page(e39, E39_WRITE_KEY_PAGE), 0, P256_PAIR_SIZE);
}

static bool e39_garbles(const struct e39 *e39)
{
	return e39->first_reply_bad && !e39->w1.awake;
}

/* Ends the frame with the CRC of all from byte @from on. */
static void e39_append_crc(struct e39 *e39, unsigned int from)
{
	unsigned int end = E39_FRAME_BODY + e39->frame[E39_FRAME_LENGTH];
	u16 crc = crc16(0, e39->frame + from, end - from);

	put_unaligned_le16(e39_garbles(e39) ? crc : ~crc, e39->frame + end);
	e39->end = end + sizeof(crc);
}

static void e39_make_reply(struct e39 *e39)
{
	struct dcsim_chip *chip = &e39->w1.chip;
	u8 *length = e39->frame + E39_FRAME_LENGTH, *body = e39->frame + E39_FRAME_BODY;
	u32 value = chip->fault.value;
	u8 reply[U8_MAX] = {};

	*length = dcsim_e39_finish(e39, body, *length, reply);
	memcpy(body, reply, sizeof(reply));
	e39->frame[0] = 0xff;

	if (e39_garbles(e39))
		body[0] = E39_FAILED;
	if (dcsim_fault_take(chip, DCSIM_FAULT_RESULT))
		body[0] = value;
	if (dcsim_fault_take(chip, DCSIM_FAULT_CONTENT) && value + 1 < *length)
		body[value + 1] ^= 1;
	if (dcsim_fault_take(chip, DCSIM_FAULT_LENGTH_CRC))
		*length = value;
	e39_append_crc(e39, E39_FRAME_LENGTH);
	if (dcsim_fault_take(chip, DCSIM_FAULT_LENGTH))
		*length = value;
	if (dcsim_fault_take(chip, DCSIM_FAULT_LATE))
		e39->ready = ktime_add_ms(e39->ready, value);

	e39->pos = 0;
	e39->phase = E39_REPLY;
	e39->w1.awake = true;
}

static void e39_select(struct dcsim_w1_chip *w1)
{
	struct e39 *e39 = to_e39(&w1->chip);

	e39->phase = E39_START;
	e39->pos = 0;
}

static u8 e39_send(struct dcsim_w1_chip *w1, ktime_t now)
{
	struct e39 *e39 = to_e39(&w1->chip);

	if (e39->phase == E39_REQUEST_CRC ||
	    (e39->phase == E39_REPLY && !ktime_before(now, e39->ready)))
		return e39->frame[e39->pos++];
	return 0xff;
}

static void e39_release(struct e39 *e39, ktime_t now)
{
	unsigned int ms = dcsim_e39_start(e39, e39->frame + E39_FRAME_BODY,
					  e39->frame[E39_FRAME_LENGTH]);

	e39->ready = ktime_add_ns(now, dcsim_chip_work_ns(&e39->w1.chip, ms * USEC_PER_MSEC));
	e39->phase = E39_WORKING;
}

static void e39_receive(struct dcsim_w1_chip *w1, u8 byte, ktime_t now)
{
	struct e39 *e39 = to_e39(&w1->chip);

	switch (e39->phase) {
	case E39_START:
		e39->frame[e39->pos++] = byte;
		e39->phase = E39_REQUEST;
		if (byte != COMMAND_START)
			w1->state = DCSIM_W1_IDLE;
		break;
	case E39_REQUEST:
		e39->frame[e39->pos++] = byte;
		if (e39->pos == E39_FRAME_BODY + e39->frame[E39_FRAME_LENGTH]) {
			e39_append_crc(e39, 0);
			e39->phase = E39_REQUEST_CRC;
		}
		break;
	case E39_REQUEST_CRC:
		if (e39->pos == e39->end)
			e39->phase = E39_RELEASE;
		break;
	case E39_RELEASE:
		if (byte == RELEASE_BYTE)
			e39_release(e39, now);
		else
			w1->state = DCSIM_W1_IDLE;
		break;
	case E39_WORKING:
		break;
	case E39_REPLY:
		if (e39->pos == e39->end)
			w1->state = DCSIM_W1_IDLE;
		break;
	}
}

/* A command takes effect whole, if the pull-up lasted, or not at all. */
static void e39_pullup_end(struct dcsim_w1_chip *w1, ktime_t end)
{
	struct e39 *e39 = to_e39(&w1->chip);

	if (e39->phase != E39_WORKING)
		return;

	if (ktime_before(end, e39->ready)) {
		e39->brownouts++;
		e39_power_off(&w1->chip);
	} else {
		e39_make_reply(e39);
	}
}

static const struct dcsim_w1_ops e39_ops = {
	.select = e39_select,
	.send = e39_send,
	.receive = e39_receive,
	.pullup_end = e39_pullup_end,
};

static void e39_init(struct dcsim_chip *chip)
{
	struct e39 *e39 = to_e39(chip);

	e39->w1.ops = &e39_ops;
	e39->version = E39_VERSION;
	dcsim_chip_set_family(chip, FAMILY);
	dcsim_e39_new_key(e39);
}

static bool e39_check_id(const u8 *id)
{
	return id[0] == FAMILY || id[0] == FAMILY_CUSTOM;
}

const struct dcsim_type dcsim_ds28e39_type = {
	.name = "ds28e39",
	.size = sizeof(struct e39),
	.bus_attrs = dcsim_w1_attrs,
	.attrs = dcsim_e39_attrs,
	.init = e39_init,
	.check_id = e39_check_id,
	.attach = dcsim_w1_attach,
	.detach = dcsim_w1_detach,
	.power_off = e39_power_off,
};
EXPORT_SYMBOL_FOR_TESTS(dcsim_ds28e39_type);
