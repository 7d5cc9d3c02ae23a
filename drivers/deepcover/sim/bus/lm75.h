/* SPDX-License-Identifier: GPL-2.0-only */
/* A simulated LM75 temperature sensor, for a tag's I2C master to find */
#ifndef _DCSIM_LM75_H
#define _DCSIM_LM75_H

#include <linux/types.h>

struct dcsim_lm75 {
	int millidegrees;
	u8 registers[4][2], pointer;
	/* In this message: whether it is ours, its direction, and its bytes so far */
	bool selected, reading;
	unsigned int count;
};

struct device;

int dcsim_lm75_add_supply(struct device *parent);
void dcsim_lm75_reset(struct dcsim_lm75 *lm75);
bool dcsim_lm75_start(struct dcsim_lm75 *lm75, u8 address_byte);
bool dcsim_lm75_write(struct dcsim_lm75 *lm75, u8 byte);
u8 dcsim_lm75_read(struct dcsim_lm75 *lm75);

#endif /* _DCSIM_LM75_H */
