// SPDX-License-Identifier: GPL-2.0-only
/* The DS28E39's framing on the 1-Wire bus: select, request, release, wait, reply */

#include <linux/crc16.h>
#include <linux/delay.h>
#include <linux/gpio/consumer.h>
#include <linux/ktime.h>
#include <linux/moduleparam.h>
#include <linux/string.h>

#include "../compat.h"
#include "ds28e39.h"

#define DS28E39_COMMAND_START	0x66
#define DS28E39_RELEASE		0xaa
#define DS28E39_ATTEMPTS	5
#define DS28E39_WAKE_ATTEMPTS	3
/* Eight of the longest slots that 1-Wire allows */
#define DS28E39_BYTE_US		(8 * 120)

typedef int ds28e39_select_fn(struct ds28e39 *ds);
typedef int ds28e39_talk_fn(struct ds28e39 *ds, const struct ds28e39_frame *frame);

static unsigned int wait_percent = 100;

static int ds28e39_set_wait_percent(const char *val, const struct kernel_param *kp)
{
	return param_set_uint_minmax(val, kp, 100, 1000);
}

static const struct kernel_param_ops ds28e39_wait_percent_ops = {
	.set = ds28e39_set_wait_percent,
	.get = param_get_uint,
};
module_param_cb(wait_percent, &ds28e39_wait_percent_ops, &wait_percent, 0644);
MODULE_PARM_DESC(wait_percent, "Time allowed for a command, in % of the vendor's (100-1000)");

static bool ds28e39_crc_matches(const u8 *buf, size_t len, const u8 *crc)
{
	return (crc16(0, buf, len) ^ 0xffff) == get_unaligned_le16(crc);
}

/* w1_reset_select_slave() skips the ID if it knows of one slave, whatever is there. */
static int ds28e39_select_own(struct ds28e39 *ds)
{
	w1_write_8(ds->master, W1_MATCH_ROM);
	w1_write_block(ds->master, ds->chip.info.id, DEEPCOVER_ID_SIZE);
	return 0;
}

static int ds28e39_select_all(struct ds28e39 *ds)
{
	w1_write_8(ds->master, W1_SKIP_ROM);
	return 0;
}

/* Match ROM may not take the zero ID. A search finds it, and selects what it ends on. */
static int ds28e39_select_fresh(struct ds28e39 *ds)
{
	u8 id[DEEPCOVER_ID_SIZE] = { ds->chip.info.id[0] };
	unsigned int i;

	id[DEEPCOVER_ID_SIZE - 1] = w1_calc_crc8(id, DEEPCOVER_ID_SIZE - 1);

	w1_write_8(ds->master, W1_SEARCH);
	for (i = 0; i < BITS_PER_TYPE(id); i++) {
		bool bit = id[i / 8] & BIT(i % 8);

		/* The chips that have this bit pull down the first slot for 0, the second for 1. */
		if (w1_triplet(ds->master, bit) & BIT(bit))
			return -ENODEV;
	}
	return 0;
}

/*
 * Sends the request to the chips that @select picks, and checks its echo.
 * A chip does nothing before the release byte, so a failure here is harmless.
 */
static int ds28e39_request(struct ds28e39 *ds, ds28e39_select_fn *select,
			   const struct ds28e39_frame *frame)
{
	struct w1_master *master = ds->master;
	unsigned int len = 2 + frame->request_len;
	u8 buf[2 + DS28E39_REQUEST_MAX];
	u8 crc[2] = { 0xff, 0xff };
	int ret;

	ret = w1_reset_bus(master) ? -ETIMEDOUT : select(ds);
	if (ret)
		return ret;

	buf[0] = DS28E39_COMMAND_START;
	buf[1] = frame->request_len;
	memcpy(buf + 2, frame->request, frame->request_len);
	w1_write_block(master, buf, len);
	w1_read_block(master, crc, sizeof(crc));

	if (ds28e39_crc_matches(buf, len, crc))
		ret = 0;
	else
		ret = get_unaligned_le16(crc) == 0xffff ? -ETIMEDOUT : -EBADMSG;

	memzero_explicit(buf, len);
	return ret;
}

/* Starts the command, and keeps the strong pull-up on while the chip works. */
static void ds28e39_release(struct ds28e39 *ds, unsigned int wait_ms)
{
	unsigned int ms = DIV_ROUND_UP(wait_ms * READ_ONCE(wait_percent), 100);
	unsigned long us = ms * USEC_PER_MSEC + DS28E39_BYTE_US;
	ktime_t start = ktime_get();

	if (ds->pullup) {
		w1_write_8(ds->master, DS28E39_RELEASE);
		gpiod_set_value_cansleep(ds->pullup, 1);
		usleep_range(us, us + 100);
		gpiod_set_value_cansleep(ds->pullup, 0);
		return;
	}

	w1_next_pullup(ds->master, ms);
	w1_write_8(ds->master, DS28E39_RELEASE);

	/*
	 * Most masters wait there. A DS2482 returns before the byte is even on the
	 * wire, and pulls up until the next bus activity. Remember that, since on
	 * another occasion being preempted could look like having waited.
	 */
	if (ktime_ms_delta(ktime_get(), start) < ms)
		ds->master_returns_early = true;
	if (ds->master_returns_early)
		usleep_range(us, us + 100);
}

/* Returns the length of the reply. */
static int ds28e39_reply(struct ds28e39 *ds, const struct ds28e39_frame *frame)
{
	struct w1_master *master = ds->master;
	u8 buf[1 + DS28E39_REPLY_MAX + 2] = { };
	unsigned int len;

	w1_read_8(master);	/* a dummy byte */
	len = w1_read_8(master);
	if (len == 0xff && w1_read_8(master) == 0xff)
		return -ENOLINK;
	if (len > frame->reply_max)
		return -EBADMSG;

	buf[0] = len;
	if (w1_read_block(master, buf + 1, len + 2) != len + 2 ||
	    !ds28e39_crc_matches(buf, 1 + len, buf + 1 + len))
		return -EBADMSG;

	memcpy(frame->reply, buf + 1, len);
	return len;
}

struct ds28e39_turn {
	struct work_struct work;
	struct ds28e39 *ds;
	ds28e39_talk_fn *talk;
	const struct ds28e39_frame *frame;
	int ret;
};

static void ds28e39_turn_work(struct work_struct *work)
{
	struct ds28e39_turn *turn = container_of(work, struct ds28e39_turn, work);

	turn->ret = turn->talk(turn->ds, turn->frame);
}

/*
 * Runs @talk with the bus to itself. Some masters, such as w1-uart, drop a bit if the
 * calling task has a signal. Blocking signals would leave SIGKILL, a stop and the freezer,
 * so a worker does the talking.
 */
static int ds28e39_take_turn(struct ds28e39 *ds, ds28e39_talk_fn *talk,
			     const struct ds28e39_frame *frame)
{
	struct ds28e39_turn turn = { .ds = ds, .talk = talk, .frame = frame };
	struct w1_master *master = ds->master;

	if (mutex_lock_killable(&master->bus_mutex))
		return -EINTR;

	INIT_WORK_ONSTACK(&turn.work, ds28e39_turn_work);
	queue_work(system_dfl_wq, &turn.work);
	flush_work(&turn.work);
	destroy_work_on_stack(&turn.work);

	mutex_unlock(&master->bus_mutex);
	return turn.ret;
}

/* Returns -ENOLINK if a chip took the command and fell silent, or else what the echo was worth. */
static int ds28e39_rouse(struct ds28e39 *ds, ds28e39_select_fn *select,
			 const struct ds28e39_frame *frame)
{
	int i, ret;

	/* A first command's CRC may be wrong, so in the end go on regardless. */
	for (i = 0; i < DS28E39_WAKE_ATTEMPTS; i++) {
		ret = ds28e39_request(ds, select, frame);
		if (ret == -ENODEV)
			return ret;
		if (!ret)
			break;
	}
	ds28e39_release(ds, frame->wait_ms);

	/* Several chips may answer at once, so only silence means anything. */
	return ds28e39_reply(ds, frame) == -ENOLINK && ret != -ETIMEDOUT ? -ENOLINK : ret;
}

static int ds28e39_wake(struct ds28e39 *ds, const struct ds28e39_frame *frame)
{
	int ret;

	ds->woken = true;
	deepcover_chip_doubt(&ds->chip);

	/* An empty bus gets no pull-up. */
	if (w1_reset_bus(ds->master))
		return 0;

	/* To a clock such as the DS2415, a request's first byte is a command to start talking. */
	ret = ds28e39_rouse(ds, ds28e39_select_all, frame);
	if (ret && ret != -ENOLINK)
		ret = ds28e39_rouse(ds, ds28e39_select_fresh, frame);
	return ret == -ENOLINK ? ret : 0;
}

/**
 * ds28e39_link_wake() - make each fresh chip on the bus load its ROM ID
 * @ds: any node on that bus
 *
 * A chip powers up with a serial number of zero, and keeps it until its first
 * command. The only documented way to reach it is Skip ROM, so the command is
 * one that is harmless to all who hear it. If they talk over it, the fresh
 * chips get it again alone.
 *
 * Return: -ENOLINK if a chip took the command and fell silent, -EINTR, or 0.
 */
int ds28e39_link_wake(struct ds28e39 *ds)
{
	static const u8 request[] = { DS28E39_READ_STATUS, 0 };
	u8 reply[DS28E39_REPLY_MAX];
	const struct ds28e39_frame frame = {
		.request = request,
		.request_len = sizeof(request),
		.reply = reply,
		.reply_max = sizeof(reply),
		.wait_ms = DS28E39_T_RM,
	};

	return ds28e39_take_turn(ds, ds28e39_wake, &frame);
}

static int ds28e39_exchange(struct ds28e39 *ds, const struct ds28e39_frame *frame)
{
	int ret = ds28e39_request(ds, ds28e39_select_own, frame);

	if (ret)
		return ret;

	ds28e39_release(ds, frame->wait_ms);
	ret = ds28e39_reply(ds, frame);
	ds->in_doubt = ret < 0;
	return ret;
}

/**
 * ds28e39_link_run() - run a command, trying again where that is safe
 * @ds: the chip
 * @frame: the command
 *
 * Return: the length of the reply, or a negative error. After an error,
 * @ds->in_doubt says whether the chip may have run the command.
 */
int ds28e39_link_run(struct ds28e39 *ds, const struct ds28e39_frame *frame)
{
	int attempt, ret, silences = 0;

	ds->in_doubt = false;

	for (attempt = 1; ; attempt++) {
		if (frame->needs_ram && ds->woken)
			return -EAGAIN;

		ret = ds28e39_take_turn(ds, ds28e39_exchange, frame);
		deepcover_trace_command(&ds->chip, frame->request[0], min(ret, 0));
		if (ret >= 0 || ret == -EINTR || (frame->once && ds->in_doubt))
			return ret;

		silences += ret == -ENOLINK;
		if (attempt == DS28E39_ATTEMPTS)
			break;

		/* A chip that has lost power does not know its ID. */
		if (ret == -ETIMEDOUT)
			silences += ds28e39_link_wake(ds) == -ENOLINK;
	}

	if (ret == -EBADMSG || !silences)
		return ret;

	/* A chip that is pulled at work falls silent once. */
	if (silences > 1)
		dev_warn_ratelimited(ds->dev,
				     "silent after taking a command: check the strong pull-up, or raise wait_percent\n");
	return -ENOLINK;
}
EXPORT_SYMBOL_FOR_TESTS(ds28e39_link_run);
