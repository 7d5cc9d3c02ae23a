// SPDX-License-Identifier: GPL-2.0-only
/* The default 1-Wire master, which is no particular hardware and needs no other module */

#include <linux/device.h>
#include <linux/slab.h>
#include <linux/w1.h>

#include "w1.h"

/* A search runs this far ahead of the clock before it sleeps, to save timers. */
#define SEARCH_LEAD_NS	(2 * NSEC_PER_MSEC)

struct plain {
	struct w1_bus_master master;
	/* The strong pull-up asked for after the next write */
	unsigned int pullup_ms;
};

static struct dcsim_w1_bus *plain_begin(void *data)
{
	struct dcsim_w1_bus *wb = data;

	mutex_lock(&dcsim_lock);
	dcsim_w1_begin(wb, max(wb->bus.clock, ktime_get()));
	return wb;
}

static void plain_end(struct dcsim_w1_bus *wb, u64 lead_ns)
{
	struct plain *plain = wb->hardware;
	ktime_t end = wb->bus.clock;

	if (plain->pullup_ms)
		dcsim_w1_pullup_start(wb, wb->pullup == DCSIM_W1_PULLUP_ARM ? KTIME_MAX :
				      ktime_add_ms(end, plain->pullup_ms));
	mutex_unlock(&dcsim_lock);

	if (ktime_after(end, ktime_add_ns(ktime_get(), lead_ns)))
		dcsim_sleep_until(end);
}

static u8 plain_reset_bus(void *data)
{
	struct dcsim_w1_bus *wb = plain_begin(data);
	bool presence = dcsim_w1_reset(wb);

	plain_end(wb, 0);
	return !presence;
}

static u8 plain_touch_bit(void *data, u8 bit)
{
	struct dcsim_w1_bus *wb = plain_begin(data);
	bool line = dcsim_w1_slot(wb, bit);

	plain_end(wb, 0);
	return line;
}

static u8 plain_triplet(void *data, u8 direction)
{
	struct dcsim_w1_bus *wb = plain_begin(data);
	u8 bits = dcsim_w1_triplet(wb, direction);

	plain_end(wb, SEARCH_LEAD_NS);
	return bits;
}

static void plain_write_byte(void *data, u8 byte)
{
	struct dcsim_w1_bus *wb = plain_begin(data);

	dcsim_w1_write(wb, byte);
	plain_end(wb, 0);
}

static u8 plain_read_block(void *data, u8 *buf, int len)
{
	struct dcsim_w1_bus *wb = plain_begin(data);
	int i;

	for (i = 0; i < len; i++)
		buf[i] = dcsim_w1_read(wb);
	plain_end(wb, 0);
	return len;
}

static u8 plain_read_byte(void *data)
{
	u8 byte;

	plain_read_block(data, &byte, 1);
	return byte;
}

/* The core calls this with the time before the write, and with 0 after it. */
static u8 plain_set_pullup(void *data, int ms)
{
	struct dcsim_w1_bus *wb = data;
	struct plain *plain = wb->hardware;
	ktime_t end = 0;

	mutex_lock(&dcsim_lock);
	if (!ms && wb->pullup != DCSIM_W1_PULLUP_ARM)
		end = ktime_add_ms(wb->bus.clock, plain->pullup_ms);
	plain->pullup_ms = ms;
	mutex_unlock(&dcsim_lock);

	if (end) {
		dcsim_sleep_until(end);
		plain_end(plain_begin(wb), 0);
	}
	return 0;
}

static int plain_add(struct dcsim_w1_bus *wb)
{
	struct plain *plain = kzalloc(sizeof(*plain), GFP_KERNEL);
	int ret;

	if (!plain)
		return -ENOMEM;

	/* Without write_block, the core starts a pull-up after a block's first byte. */
	plain->master = (struct w1_bus_master) {
		.data = wb,
		.reset_bus = plain_reset_bus,
		.touch_bit = plain_touch_bit,
		.triplet = plain_triplet,
		.write_byte = plain_write_byte,
		.read_byte = plain_read_byte,
		.read_block = plain_read_block,
		.set_pullup = plain_set_pullup,
	};
	wb->hardware = plain;
	ret = w1_add_master_device(&plain->master);
	if (ret)
		kfree(plain);
	else
		dcsim_w1_newest_master(0, wb->bus.device);
	return ret;
}

static void plain_remove(struct dcsim_w1_bus *wb)
{
	struct plain *plain = wb->hardware;

	w1_remove_master_device(&plain->master);
	kfree(plain);
}

const struct dcsim_w1_master dcsim_w1_plain = { .add = plain_add, .remove = plain_remove };
