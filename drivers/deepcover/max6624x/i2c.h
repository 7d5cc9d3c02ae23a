/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _DEEPCOVER_MAX6624X_I2C_H
#define _DEEPCOVER_MAX6624X_I2C_H

#include <linux/i2c.h>
#include <linux/workqueue.h>

#include "max6624x.h"

#define MAX66242_NAME		"max66242"
#define MAX66242_MARK_SIZE	8

/**
 * struct max66242 - an address on an I2C bus
 * @mx: the chip that is there now
 * @adapter: the bus
 * @address: the address
 * @swap: unless NULL, it is queued on system_freezable_wq when another chip answers
 * @troubled: a transfer has been refused, or two reads have differed
 * @slow: the last page MAC took longer than the data sheet allows
 * @mark: in a bay, how the scratchpad starts unless the chip has lost its power
 */
struct max66242 {
	struct max6624x mx;
	struct i2c_adapter *adapter;
	u16 address;
	struct delayed_work *swap;
	bool troubled;
	bool slow;
	u8 mark[MAX66242_MARK_SIZE];
};

/* i2c.c */
void max66242_init(struct max66242 *port, struct i2c_adapter *adapter, u16 address,
		   struct device *dev);
bool max66242_answers(struct max66242 *port);
int max66242_adopt(struct max66242 *port);
int max66242_check_mark(struct deepcover_chip *chip);

/* i2c-bay.c */
int max66242_bays_init(void);
void max66242_bays_exit(void);

#endif /* _DEEPCOVER_MAX6624X_I2C_H */
