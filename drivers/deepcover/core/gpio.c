// SPDX-License-Identifier: GPL-2.0-only
/* A chip's PIO pin as a gpiochip with one open-drain line */

#include <linux/gpio/driver.h>
#include <linux/module.h>
#include <linux/pinctrl/pinconf-generic.h>
#include <linux/property.h>
#include <linux/slab.h>

#include "../compat.h"
#include "core.h"

static int deepcover_gpio_read(struct gpio_chip *gc, enum deepcover_setting_id id)
{
	struct deepcover_setting req = { .setting = id };

	return deepcover_kernel_call(gpiochip_get_data(gc), DEEPCOVER_IOC_GET_SETTING, &req) ?:
	       req.value;
}

static int deepcover_gpio_get_direction(struct gpio_chip *gc, unsigned int offset)
{
	int mode = deepcover_gpio_read(gc, DEEPCOVER_SETTING_PIO_MODE);

	if (mode < 0)
		return mode;
	return mode == DEEPCOVER_PIO_RELEASE ? GPIO_LINE_DIRECTION_IN : GPIO_LINE_DIRECTION_OUT;
}

static int deepcover_gpio_direction_output(struct gpio_chip *gc, unsigned int offset, int value)
{
	struct deepcover_setting req = {
		.setting = DEEPCOVER_SETTING_PIO_MODE,
		.value = value ? DEEPCOVER_PIO_RELEASE : DEEPCOVER_PIO_LOW,
	};

	return deepcover_kernel_call(gpiochip_get_data(gc), DEEPCOVER_IOC_SET_SETTING, &req);
}

static int deepcover_gpio_direction_input(struct gpio_chip *gc, unsigned int offset)
{
	return deepcover_gpio_direction_output(gc, offset, 1);
}

static int deepcover_gpio_get(struct gpio_chip *gc, unsigned int offset)
{
	return deepcover_gpio_read(gc, DEEPCOVER_SETTING_PIO_LEVEL);
}

static DEEPCOVER_GPIO_SET_TYPE deepcover_gpio_set(struct gpio_chip *gc, unsigned int offset,
						  int value)
{
	int ret = deepcover_gpio_direction_output(gc, offset, value);

	if (ret)
		dev_err_ratelimited(gc->parent, "cannot set the PIO: %pe\n", ERR_PTR(ret));
	return DEEPCOVER_GPIO_SET_RESULT(ret);
}

static int deepcover_gpio_set_config(struct gpio_chip *gc, unsigned int offset,
				     unsigned long config)
{
	return pinconf_to_config_param(config) == PIN_CONFIG_DRIVE_OPEN_DRAIN ? 0 : -ENOTSUPP;
}

int deepcover_gpio_add(struct deepcover_device *dcdev)
{
	struct gpio_chip *gc;
	int ret;

	if (!(dcdev->info.settings & BIT(DEEPCOVER_SETTING_PIO_MODE)))
		return 0;

	gc = kzalloc(sizeof(*gc), GFP_KERNEL);
	if (!gc)
		return -ENOMEM;

	gc->label = dev_name(&dcdev->dev);
	gc->parent = &dcdev->dev;
	deepcover_gpio_set_fwnode(gc, dcdev->chip->on_bus ? NULL : dev_fwnode(dcdev->dev.parent));
	gc->owner = THIS_MODULE;
	gc->base = -1;
	gc->ngpio = 1;
	gc->can_sleep = true;
	gc->get_direction = deepcover_gpio_get_direction;
	gc->direction_input = deepcover_gpio_direction_input;
	gc->direction_output = deepcover_gpio_direction_output;
	gc->get = deepcover_gpio_get;
	gc->set = deepcover_gpio_set;
	gc->set_config = deepcover_gpio_set_config;

	ret = gpiochip_add_data(gc, dcdev);
	if (ret) {
		kfree(gc);
		return ret;
	}

	dcdev->gpio = gc;
	return 0;
}

void deepcover_gpio_del(struct deepcover_device *dcdev)
{
	if (!dcdev->gpio)
		return;

	gpiochip_remove(dcdev->gpio);
	kfree(dcdev->gpio);
}
