/* SPDX-License-Identifier: GPL-2.0-only */
/* A simulated UART as a serdev controller, with one device that no firmware describes */
#ifndef _DCSIM_SERDEV_H
#define _DCSIM_SERDEV_H

#include <linux/serdev.h>

struct serdev_controller *dcsim_serdev_add(const struct serdev_controller_ops *ops, void *data);
struct device_driver *dcsim_serdev_driver(struct serdev_controller *ctrl, const char *name,
					  const char *module);

#endif /* _DCSIM_SERDEV_H */
