/* SPDX-License-Identifier: GPL-2.0-only */
/* For a driver that needs to know whether the part in a bay is genuine */
#ifndef _LINUX_DEEPCOVER_BAY_H
#define _LINUX_DEEPCOVER_BAY_H

#include <linux/types.h>
#include <uapi/linux/deepcover.h>

struct deepcover_bay;
struct device;
struct notifier_block;

/**
 * enum deepcover_bay_state - what a bay knows
 * @DEEPCOVER_BAY_EMPTY: it holds no authenticator
 * @DEEPCOVER_BAY_CHECKING: it has no verdict yet
 * @DEEPCOVER_BAY_GENUINE: its chip has proved itself, and nothing has cast doubt on that
 * @DEEPCOVER_BAY_REJECTED: its chip has answered, and is not genuine
 * @DEEPCOVER_BAY_UNPROVED: it could not ask
 */
enum deepcover_bay_state {
	DEEPCOVER_BAY_EMPTY,
	DEEPCOVER_BAY_CHECKING,
	DEEPCOVER_BAY_GENUINE,
	DEEPCOVER_BAY_REJECTED,
	DEEPCOVER_BAY_UNPROVED,
};

struct deepcover_bay *devm_deepcover_bay_get(struct device *dev, const char *property);
enum deepcover_bay_state deepcover_bay_state(struct deepcover_bay *bay);
int deepcover_bay_read_page(struct deepcover_bay *bay, unsigned int page, u8 *data);
int devm_deepcover_bay_register_notifier(struct device *dev, struct deepcover_bay *bay,
					 struct notifier_block *block);

#endif /* _LINUX_DEEPCOVER_BAY_H */
