/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _DEEPCOVER_MAX6624X_RF_H
#define _DEEPCOVER_MAX6624X_RF_H

#include <linux/completion.h>
#include <linux/mutex.h>
#include <linux/workqueue.h>

#include "../iso15693/tag.h"
#include "max6624x.h"

/**
 * struct max6624x_peripheral - the I2C bus behind a MAX66242
 * @work: makes @adapter follow @wanted
 * @done: the work has run, with @result
 * @result: see @done
 * @lock: guards the rest
 * @wanted: the user has switched the bus on
 * @leaving: the tag is being removed
 * @adapter: the bus, or NULL
 */
struct max6624x_peripheral {
	struct work_struct work;
	struct completion done;
	int result;
	struct mutex lock;	/* see above */
	bool wanted;
	bool leaving;
	struct i2c_adapter *adapter;
};

struct max6624x_rf {
	struct max6624x mx;
	struct iso15693_tag *tag;
	struct max6624x_peripheral peripheral;
};

/* rf.c */
int max6624x_rf_init(void);
void max6624x_rf_exit(void);

/* peripheral.c, which is built only with CONFIG_I2C */
int max6624x_peripherals_init(void);
void max6624x_peripherals_exit(void);
void max6624x_peripheral_init(struct max6624x_rf *rf);
int max6624x_peripheral_switch(struct max6624x_rf *rf, bool on);
void max6624x_peripheral_stop(struct max6624x_rf *rf);

#endif /* _DEEPCOVER_MAX6624X_RF_H */
