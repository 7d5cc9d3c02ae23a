// SPDX-License-Identifier: GPL-2.0-only
/*
 * A simulated GPIO on a 1-Wire line, for the kernel's w1-gpio driver. As on most
 * SoCs it has no open-drain mode, and its latch has no effect while it is an input.
 */

#include <linux/gpio/driver.h>
#include <linux/gpio/machine.h>
#include <linux/kmod.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/slab.h>

#include "../../compat.h"
#include "w1.h"

#define DRIVER		"w1-gpio"

struct pin {
	struct gpio_chip gpio;
	struct gpiod_lookup_table *lookup;
	struct platform_device *consumer;
	char consumer_name[DCSIM_NAME_SIZE], label[2 * DCSIM_NAME_SIZE];
	struct dcsim_w1_bus *wb;
	bool output, latch;
	ktime_t fell;
};

static bool pin_is_low(const struct pin *pin)
{
	return pin->output && !pin->latch;
}

/*
 * Interrupts may be off, so this cannot wait for the lock. In virtual time it is always
 * free. In real time a slot is lost now and then, as it is to an interrupt on a board.
 */
static void pin_change(struct pin *pin, bool output, bool latch)
{
	bool was_low = pin_is_low(pin);
	ktime_t now = ktime_get();

	pin->output = output;
	pin->latch = latch;
	if (!was_low)
		pin->fell = now;
	if (!mutex_trylock(&dcsim_lock))
		return;

	if (was_low && !pin_is_low(pin))
		dcsim_w1_pulse(pin->wb, pin->fell, now);
	if (output && latch)
		dcsim_w1_pullup_start(pin->wb, KTIME_MAX);
	else
		dcsim_w1_pullup_stop(pin->wb, now);
	mutex_unlock(&dcsim_lock);
}

static int pin_get(struct gpio_chip *gpio, unsigned int offset)
{
	struct pin *pin = gpiochip_get_data(gpio);

	return pin->output ? pin->latch : dcsim_w1_level(pin->wb, ktime_get());
}

static DEEPCOVER_GPIO_SET_TYPE pin_set(struct gpio_chip *gpio, unsigned int offset, int level)
{
	struct pin *pin = gpiochip_get_data(gpio);

	pin_change(pin, pin->output, level);
	return DEEPCOVER_GPIO_SET_RESULT(0);
}

static int pin_get_direction(struct gpio_chip *gpio, unsigned int offset)
{
	struct pin *pin = gpiochip_get_data(gpio);

	return pin->output ? GPIO_LINE_DIRECTION_OUT : GPIO_LINE_DIRECTION_IN;
}

static int pin_direction_input(struct gpio_chip *gpio, unsigned int offset)
{
	struct pin *pin = gpiochip_get_data(gpio);

	pin_change(pin, false, pin->latch);
	return 0;
}

static int pin_direction_output(struct gpio_chip *gpio, unsigned int offset, int level)
{
	pin_change(gpiochip_get_data(gpio), true, level);
	return 0;
}

static int pin_add_consumer(struct pin *pin, int id)
{
	/* Without a device tree, older kernels want platform data, and zeros will do. */
	static const long zeros[8];

	request_module(DRIVER);
	pin->consumer = platform_device_register_data(dcsim_root, DRIVER, id, zeros, sizeof(zeros));
	if (IS_ERR(pin->consumer))
		return PTR_ERR(pin->consumer);
	if (pin->consumer->dev.driver)
		return 0;

	platform_device_unregister(pin->consumer);
	return -ENODEV;
}

static int pin_add(struct dcsim_w1_bus *wb)
{
	struct pin *pin = kzalloc(sizeof(*pin), GFP_KERNEL);
	int ret = -ENOMEM;
	static int id;

	if (!pin)
		return -ENOMEM;
	pin->wb = wb;
	wb->hardware = pin;

	snprintf(pin->consumer_name, sizeof(pin->consumer_name), DRIVER ".%d", ++id);
	snprintf(pin->label, sizeof(pin->label), "deepcover-sim-%s", pin->consumer_name);
	pin->gpio.label = pin->label;
	pin->gpio.parent = dcsim_root;
	pin->gpio.owner = THIS_MODULE;
	pin->gpio.base = -1;
	pin->gpio.ngpio = 1;
	pin->gpio.get = pin_get;
	pin->gpio.set = pin_set;
	pin->gpio.get_direction = pin_get_direction;
	pin->gpio.direction_input = pin_direction_input;
	pin->gpio.direction_output = pin_direction_output;

	pin->lookup = kzalloc(struct_size(pin->lookup, table, 2), GFP_KERNEL);
	if (pin->lookup)
		ret = gpiochip_add_data(&pin->gpio, pin);
	if (ret)
		goto free;

	pin->lookup->dev_id = pin->consumer_name;
	pin->lookup->table[0].key = pin->label;
	pin->lookup->table[0].flags = GPIO_OPEN_DRAIN;
	gpiod_add_lookup_table(pin->lookup);
	ret = pin_add_consumer(pin, id);
	if (ret)
		goto remove;

	dcsim_w1_newest_master(0, wb->bus.device);
	return 0;

remove:
	gpiod_remove_lookup_table(pin->lookup);
	gpiochip_remove(&pin->gpio);
free:
	kfree(pin->lookup);
	kfree(pin);
	return ret;
}

static void pin_remove(struct dcsim_w1_bus *wb)
{
	struct pin *pin = wb->hardware;

	platform_device_unregister(pin->consumer);
	gpiod_remove_lookup_table(pin->lookup);
	gpiochip_remove(&pin->gpio);
	kfree(pin->lookup);
	kfree(pin);
}

const struct dcsim_w1_master dcsim_w1_pin = { .add = pin_add, .remove = pin_remove };
