// SPDX-License-Identifier: GPL-2.0-only
/* A simulated DS2415 clock: a bystander that has its own use for the command 66h */

#include "../../compat.h"
#include "w1.h"

#define DS2415_FAMILY	0x24
#define READ_CLOCK	0x66
#define OSCILLATOR_ON	0x0c

struct ds2415 {
	struct dcsim_w1_chip w1;
	/* The control byte and the seconds, which are sent over and over until a reset */
	u8 buffer[5];
	unsigned int pos;
	bool sending;
};

static struct ds2415 *to_ds2415(struct dcsim_w1_chip *w1)
{
	return container_of(w1, struct ds2415, w1);
}

static void ds2415_select(struct dcsim_w1_chip *w1)
{
	to_ds2415(w1)->sending = false;
}

static u8 ds2415_send(struct dcsim_w1_chip *w1, ktime_t now)
{
	struct ds2415 *clock = to_ds2415(w1);

	return clock->sending ? clock->buffer[clock->pos++ % sizeof(clock->buffer)] : 0xff;
}

static void ds2415_receive(struct dcsim_w1_chip *w1, u8 byte, ktime_t now)
{
	struct ds2415 *clock = to_ds2415(w1);

	if (clock->sending)
		return;

	w1->chip.commands++;
	if (byte != READ_CLOCK) {
		w1->state = DCSIM_W1_IDLE;
		return;
	}

	clock->buffer[0] = OSCILLATOR_ON;
	put_unaligned_le32(ktime_divns(now, NSEC_PER_SEC), clock->buffer + 1);
	clock->pos = 0;
	clock->sending = true;
}

static const struct dcsim_w1_ops ds2415_ops = {
	.select = ds2415_select,
	.send = ds2415_send,
	.receive = ds2415_receive,
};

static void ds2415_init(struct dcsim_chip *chip)
{
	struct dcsim_w1_chip *w1 = to_dcsim_w1(chip);

	w1->ops = &ds2415_ops;
	w1->awake = true;
	dcsim_chip_set_family(chip, DS2415_FAMILY);
}

const struct dcsim_type dcsim_ds2415_type = {
	.name = "ds2415",
	.size = sizeof(struct ds2415),
	.bus_attrs = dcsim_w1_attrs,
	.init = ds2415_init,
	.attach = dcsim_w1_attach,
	.detach = dcsim_w1_detach,
	.power_off = dcsim_w1_slave_power_off,
};
