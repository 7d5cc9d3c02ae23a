// SPDX-License-Identifier: GPL-2.0-only
/* serdev finds and matches devices by firmware nodes alone, so both are done by hand. */

#include <linux/kmod.h>
#include <linux/pm_runtime.h>

#include "../../compat.h"
#include "../core/sim.h"
#include "serdev.h"

static int dcsim_serdev_add_device(struct serdev_controller *ctrl)
{
	struct serdev_device *serdev = serdev_device_alloc(ctrl);
	int ret;

	if (!serdev)
		return -ENOMEM;
	ret = serdev_device_add(serdev);
	if (ret)
		serdev_device_put(serdev);
	return ret;
}

/* serdev_controller_remove() and serdev_controller_put() undo this. */
struct serdev_controller *dcsim_serdev_add(const struct serdev_controller_ops *ops, void *data)
{
	struct serdev_controller *ctrl = deepcover_serdev_controller_alloc(dcsim_root);
	int ret;

	if (!ctrl)
		return ERR_PTR(-ENOMEM);
	ctrl->ops = ops;
	serdev_controller_set_drvdata(ctrl, data);

	ret = device_add(&ctrl->dev);
	if (ret)
		goto put;
	pm_runtime_enable(&ctrl->dev);

	ret = dcsim_serdev_add_device(ctrl);
	if (!ret)
		return ctrl;

	serdev_controller_remove(ctrl);
put:
	serdev_controller_put(ctrl);
	return ERR_PTR(ret);
}

/* Loads @module if need be. Returns NULL if the kernel has no such driver. */
struct device_driver *dcsim_serdev_driver(struct serdev_controller *ctrl, const char *name,
					  const char *module)
{
	if (!driver_find(name, ctrl->dev.bus))
		request_module("%s", module);
	return driver_find(name, ctrl->dev.bus);
}
