// SPDX-License-Identifier: GPL-2.0-only
/* A simulated bay's detect pin, strong-pullup pin and supply */

#include <linux/gpio/driver.h>
#include <linux/gpio/machine.h>
#include <linux/irq.h>
#include <linux/module.h>
#include <linux/regulator/driver.h>
#include <linux/regulator/machine.h>

#include "../../compat.h"
#include "../bus/w1.h"
#include "bay.h"

/* Both are active low: a switch to ground, and the gate of a P-channel transistor. */
enum { PIN_DETECT, PIN_PULLUP, PIN_COUNT };

/* Gives the bus what the supply and the pull-up pin are set to, or frees it of both. */
void dcsim_bay_drive(struct dcsim_bay *bay, bool connected)
{
	struct dcsim_bus *bus = bay->bus;
	struct dcsim_port *port;

	if (!bus)
		return;

	if (IS_ENABLED(CONFIG_W1) && bay->pullup_pin)
		dcsim_w1_pullup_pin(to_dcsim_w1_bus(bus), connected && bay->pulling_up);
	if (!bay->supply)
		return;

	bus->unpowered = connected && !bay->powered;
	if (bus->unpowered)
		list_for_each_entry(port, &bus->ports, node)
			port->chip->type->power_off(port->chip);
}

void dcsim_bay_set_occupied(struct dcsim_bay *bay, bool occupied)
{
	unsigned long flags;

	if (occupied == bay->occupied)
		return;

	bay->occupied = occupied;
	if (bay->irq) {
		local_irq_save(flags);
		generic_handle_irq(bay->irq);
		local_irq_restore(flags);
	}
}

static int pins_get(struct gpio_chip *gpio, unsigned int pin)
{
	struct dcsim_bay *bay = gpiochip_get_data(gpio);
	bool active;

	mutex_lock(&dcsim_lock);
	active = pin == PIN_DETECT ? bay->occupied : bay->pulling_up;
	mutex_unlock(&dcsim_lock);
	return !active;
}

static DEEPCOVER_GPIO_SET_TYPE pins_set(struct gpio_chip *gpio, unsigned int pin, int level)
{
	struct dcsim_bay *bay = gpiochip_get_data(gpio);

	mutex_lock(&dcsim_lock);
	bay->pulling_up = !level;
	dcsim_bay_drive(bay, true);
	mutex_unlock(&dcsim_lock);
	return DEEPCOVER_GPIO_SET_RESULT(0);
}

static int pins_direction_input(struct gpio_chip *gpio, unsigned int pin)
{
	if (pin == PIN_PULLUP)
		pins_set(gpio, pin, 1);
	return 0;
}

static int pins_direction_output(struct gpio_chip *gpio, unsigned int pin, int level)
{
	if (pin == PIN_DETECT)
		return -EINVAL;

	pins_set(gpio, pin, level);
	return 0;
}

static int pins_to_irq(struct gpio_chip *gpio, unsigned int pin)
{
	struct dcsim_bay *bay = gpiochip_get_data(gpio);

	return pin == PIN_DETECT && bay->irq ? bay->irq : -ENXIO;
}

static int pins_add_irq(struct dcsim_bay *bay)
{
	int irq = devm_irq_alloc_desc_from(dcsim_root, 1, NUMA_NO_NODE);

	if (irq < 0)
		return irq;

	irq_set_chip_and_handler(irq, &dummy_irq_chip, handle_simple_irq);
	irq_clear_status_flags(irq, IRQ_NOREQUEST);
	bay->irq = irq;
	return 0;
}

static void pins_remove_lookup(void *lookup)
{
	gpiod_remove_lookup_table(lookup);
}

static int pins_add_lookup(struct dcsim_bay *bay, const char *label)
{
	const struct gpiod_lookup lines[PIN_COUNT] = {
		GPIO_LOOKUP(label, PIN_DETECT, "detect", GPIO_ACTIVE_LOW),
		GPIO_LOOKUP(label, PIN_PULLUP, "strong-pullup", GPIO_ACTIVE_LOW),
	};
	struct gpiod_lookup_table *lookup;
	struct gpiod_lookup *line;

	lookup = devm_kzalloc(dcsim_root, struct_size(lookup, table, PIN_COUNT + 1), GFP_KERNEL);
	if (!lookup)
		return -ENOMEM;

	lookup->dev_id = bay->device;
	line = lookup->table;
	if (bay->detect)
		*line++ = lines[PIN_DETECT];
	if (bay->pullup_pin)
		*line++ = lines[PIN_PULLUP];
	gpiod_add_lookup_table(lookup);
	return dcsim_bay_defer(pins_remove_lookup, lookup);
}

static int pins_add(struct dcsim_bay *bay)
{
	struct gpio_chip *gpio = devm_kzalloc(dcsim_root, sizeof(*gpio), GFP_KERNEL);

	if (!gpio)
		return -ENOMEM;

	gpio->label = bay->device;
	gpio->parent = dcsim_root;
	gpio->owner = THIS_MODULE;
	gpio->base = -1;
	gpio->ngpio = PIN_COUNT;
	gpio->can_sleep = true;
	gpio->get = pins_get;
	gpio->set = pins_set;
	gpio->direction_input = pins_direction_input;
	gpio->direction_output = pins_direction_output;
	gpio->to_irq = pins_to_irq;

	return (bay->detect == DCSIM_DETECT_IRQ ? pins_add_irq(bay) : 0) ?:
	       devm_gpiochip_add_data(dcsim_root, gpio, bay) ?:
	       pins_add_lookup(bay, gpio->label);
}

static int supply_switch(struct regulator_dev *rdev, bool on)
{
	struct dcsim_bay *bay = rdev_get_drvdata(rdev);

	mutex_lock(&dcsim_lock);
	bay->power_cuts += bay->powered && !on;
	bay->powered = on;
	dcsim_bay_drive(bay, true);
	mutex_unlock(&dcsim_lock);
	return 0;
}

static int supply_enable(struct regulator_dev *rdev)
{
	return supply_switch(rdev, true);
}

static int supply_disable(struct regulator_dev *rdev)
{
	return supply_switch(rdev, false);
}

static int supply_is_enabled(struct regulator_dev *rdev)
{
	struct dcsim_bay *bay = rdev_get_drvdata(rdev);

	/* Only the two above change it, under the regulator's own lock. */
	return bay->powered;
}

static int supply_add(struct dcsim_bay *bay)
{
	static const struct regulator_ops ops = {
		.enable = supply_enable,
		.disable = supply_disable,
		.is_enabled = supply_is_enabled,
	};
	static const struct regulator_desc desc = {
		.name = "deepcover-sim-bay",
		.ops = &ops,
		.owner = THIS_MODULE,
	};
	struct regulator_consumer_supply consumer = REGULATOR_SUPPLY("vdd", bay->device);
	struct regulator_init_data board = {
		.constraints.name = bay->device,
		.constraints.valid_ops_mask = REGULATOR_CHANGE_STATUS,
		.num_consumer_supplies = 1,
		.consumer_supplies = &consumer,
	};
	struct regulator_config config = {
		.dev = dcsim_root,
		.init_data = &board,
		.driver_data = bay,
	};

	return PTR_ERR_OR_ZERO(devm_regulator_register(dcsim_root, &desc, &config));
}

int dcsim_bay_add_wires(struct dcsim_bay *bay)
{
	int ret = 0;

	bay->irq = 0;
	bay->powered = false;
	bay->pulling_up = false;

	if (bay->detect || bay->pullup_pin)
		ret = IS_ENABLED(CONFIG_GPIOLIB) ? pins_add(bay) : -EOPNOTSUPP;
	if (!ret && bay->supply)
		ret = IS_ENABLED(CONFIG_REGULATOR) ? supply_add(bay) : -EOPNOTSUPP;
	return ret;
}
