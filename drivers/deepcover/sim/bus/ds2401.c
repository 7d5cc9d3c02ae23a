// SPDX-License-Identifier: GPL-2.0-only
/* A simulated 1-Wire chip that has only an ID: a bystander on a shared bus */

#include "w1.h"

#define DS2401_FAMILY	0x01

static void ds2401_receive(struct dcsim_w1_chip *w1, u8 byte, ktime_t now)
{
	w1->chip.commands++;
	w1->state = DCSIM_W1_IDLE;
}

static const struct dcsim_w1_ops ds2401_ops = {
	.receive = ds2401_receive,
};

static void ds2401_init(struct dcsim_chip *chip)
{
	struct dcsim_w1_chip *w1 = to_dcsim_w1(chip);

	w1->ops = &ds2401_ops;
	w1->awake = true;
	dcsim_chip_set_family(chip, DS2401_FAMILY);
}

const struct dcsim_type dcsim_ds2401_type = {
	.name = "ds2401",
	.size = sizeof(struct dcsim_w1_chip),
	.bus_attrs = dcsim_w1_attrs,
	.init = ds2401_init,
	.attach = dcsim_w1_attach,
	.detach = dcsim_w1_detach,
	.power_off = dcsim_w1_slave_power_off,
};
