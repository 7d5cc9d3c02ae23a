// SPDX-License-Identifier: GPL-2.0-only
/* The BUSY, RESET and SLEEP pins of a simulated MAX66300, as a board's GPIOs */

#include <linux/gpio/driver.h>
#include <linux/gpio/machine.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "../../compat.h"
#include "max66300.h"

enum { PIN_BUSY, PIN_RESET, PIN_SLEEP, PIN_COUNT };

struct m300_pins {
	struct gpio_chip gpio;
	char label[2 * DCSIM_NAME_SIZE];
	struct gpiod_lookup_table *lookup;
};

static int pins_get(struct gpio_chip *gpio, unsigned int pin)
{
	struct m300 *m300 = gpiochip_get_data(gpio);
	int level;

	mutex_lock(&dcsim_lock);
	if (pin == PIN_BUSY)
		level = m300->busy;
	else
		level = !(pin == PIN_RESET ? m300->in_reset : m300->asleep);
	mutex_unlock(&dcsim_lock);
	return level;
}

static DEEPCOVER_GPIO_SET_TYPE pins_set(struct gpio_chip *gpio, unsigned int pin, int level)
{
	struct m300 *m300 = gpiochip_get_data(gpio);
	bool *asserted = pin == PIN_RESET ? &m300->in_reset : &m300->asleep;

	mutex_lock(&dcsim_lock);
	if (*asserted != !level) {
		*asserted = !level;
		if (level) {
			dcsim_m300_wake(m300);
		} else if (pin == PIN_RESET) {
			m300->pin_resets++;
			dcsim_m300_power_off(&m300->chip);
		} else {
			dcsim_m300_abort(m300);
			dcsim_m300_field_changed(m300);
		}
	}
	mutex_unlock(&dcsim_lock);
	return DEEPCOVER_GPIO_SET_RESULT(0);
}

/* RESET and SLEEP rest high. */
static int pins_direction_input(struct gpio_chip *gpio, unsigned int pin)
{
	if (pin != PIN_BUSY)
		pins_set(gpio, pin, 1);
	return 0;
}

static int pins_direction_output(struct gpio_chip *gpio, unsigned int pin, int level)
{
	if (pin == PIN_BUSY)
		return -EINVAL;

	pins_set(gpio, pin, level);
	return 0;
}

static void pins_describe(struct m300_pins *pins, const struct m300 *m300, const char *device)
{
	const struct gpiod_lookup lines[PIN_COUNT] = {
		GPIO_LOOKUP(pins->label, PIN_BUSY, "busy", GPIO_ACTIVE_HIGH),
		GPIO_LOOKUP(pins->label, PIN_RESET, "reset", GPIO_ACTIVE_LOW),
		GPIO_LOOKUP(pins->label, PIN_SLEEP, "sleep", GPIO_ACTIVE_LOW),
	};
	struct gpiod_lookup *line = pins->lookup->table;

	pins->lookup->dev_id = device;
	if (m300->transport == M300_SPI)
		*line++ = lines[PIN_BUSY];
	if (m300->gpios == M300_GPIOS_ALL) {
		*line++ = lines[PIN_RESET];
		*line++ = lines[PIN_SLEEP];
	}
}

/* @device is the name of the driver's device, and must outlive the pins. */
int dcsim_m300_pins_add(struct m300 *m300, const char *device)
{
	struct m300_pins *pins;
	int ret = -ENOMEM;

	if (m300->gpios == M300_GPIOS_NONE)
		return 0;

	pins = kzalloc(sizeof(*pins), GFP_KERNEL);
	if (!pins)
		return -ENOMEM;
	snprintf(pins->label, sizeof(pins->label), "deepcover-sim-%s", device);
	pins->gpio.label = pins->label;
	pins->gpio.parent = dcsim_root;
	pins->gpio.owner = THIS_MODULE;
	pins->gpio.base = -1;
	pins->gpio.ngpio = PIN_COUNT;
	pins->gpio.can_sleep = true;
	pins->gpio.get = pins_get;
	pins->gpio.set = pins_set;
	pins->gpio.direction_input = pins_direction_input;
	pins->gpio.direction_output = pins_direction_output;

	pins->lookup = kzalloc(struct_size(pins->lookup, table, PIN_COUNT + 1), GFP_KERNEL);
	if (pins->lookup)
		ret = gpiochip_add_data(&pins->gpio, m300);
	if (ret) {
		kfree(pins->lookup);
		kfree(pins);
		return ret;
	}

	pins_describe(pins, m300, device);
	gpiod_add_lookup_table(pins->lookup);
	m300->pins = pins;
	return 0;
}

void dcsim_m300_pins_remove(struct m300 *m300)
{
	struct m300_pins *pins = m300->pins;

	if (!pins)
		return;

	pins_direction_input(&pins->gpio, PIN_RESET);
	pins_direction_input(&pins->gpio, PIN_SLEEP);
	gpiod_remove_lookup_table(pins->lookup);
	gpiochip_remove(&pins->gpio);
	kfree(pins->lookup);
	kfree(pins);
	m300->pins = NULL;
}
