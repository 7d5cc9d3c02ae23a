// SPDX-License-Identifier: GPL-2.0-only
/* A simulated I2C adapter at 400 kHz, with MAX66242 chips on it */

#include <linux/delay.h>
#include <linux/i2c.h>
#include <linux/kernel.h>
#include <linux/pm.h>
#include <linux/string.h>

#include "../core/attr.h"
#include "../max6624x/max6624x.h"

#define I2C_BYTE_NS		22500
#define I2C_FIRST_ADDRESS	0x08
#define I2C_LAST_ADDRESS	0x77

#define I2C_NACK_WORDS	"ENXIO", "EREMOTEIO", "EIO", "ETIMEDOUT", "ECONNREFUSED", "EAGAIN", \
			"private", "count", "address_only"

/* How the kernel's adapters report a missing acknowledge, in the order of those words */
static const struct dcsim_nack {
	int error;		/* or 0 for the number of messages before this one */
	int retries;		/* by the I2C core */
	bool address_only;	/* a refused data byte goes unnoticed */
} i2c_nacks[] = {
	{ -ENXIO },
	{ -EREMOTEIO },
	{ -EIO },
	{ -ETIMEDOUT },				/* hid-cp2112, i2c-mchp-pci1xxxx */
	{ -ECONNREFUSED },			/* i2c-s3c2410 */
	{ -EAGAIN, .retries = 5 },		/* i2c-synquacer */
	{ -321 },				/* i2c-iop3xx */
	{ 0 },					/* i2c-virtio */
	{ -ENXIO, .address_only = true },	/* i2c-tiny-usb */
};

struct dcsim_i2c {
	struct dcsim_bus bus;
	struct i2c_adapter adapter;
	struct i2c_adapter_quirks quirks;
	/* By address, since a chip and its stand-in share one */
	struct i2c_client *clients[I2C_LAST_ADDRESS + 1];
	u32 nack_error, suspend_ms;
	bool stuck_low, stuck_high;
};

static struct dcsim_i2c *to_dcsim_i2c(struct dcsim_bus *bus)
{
	return container_of(bus, struct dcsim_i2c, bus);
}

static struct dcsim_glitch i2c_clock_byte(struct dcsim_i2c *i2c)
{
	struct dcsim_glitch glitch = dcsim_fault_byte(&i2c->bus);

	dcsim_bus_occupy(&i2c->bus, I2C_BYTE_NS);
	i2c->stuck_low |= glitch.stuck_low;
	i2c->stuck_high |= glitch.stuck_high;
	return glitch;
}

/* Returns whether the byte was acknowledged. A line that is held low looks as if it was. */
static bool i2c_send_byte(struct dcsim_i2c *i2c, u8 byte, bool start)
{
	struct dcsim_glitch glitch = i2c_clock_byte(i2c);
	struct dcsim_port *port;
	bool ack = false;

	if (i2c->stuck_low || i2c->stuck_high || glitch.drop)
		return i2c->stuck_low;

	byte ^= glitch.flip;
	list_for_each_entry(port, &i2c->bus.ports, node)
		ack |= start ? dcsim_m24_i2c_start(to_m24(port->chip), byte, i2c->bus.clock) :
			       dcsim_m24_i2c_write(to_m24(port->chip), byte, i2c->bus.clock);
	return ack;
}

static u8 i2c_receive_byte(struct dcsim_i2c *i2c)
{
	struct dcsim_glitch glitch = i2c_clock_byte(i2c);
	struct dcsim_port *port;
	u8 byte = 0xff;

	list_for_each_entry(port, &i2c->bus.ports, node)
		byte &= dcsim_m24_i2c_read(to_m24(port->chip));

	if (i2c->stuck_low)
		return 0;
	return i2c->stuck_high || glitch.drop ? 0xff : byte ^ glitch.flip;
}

static bool i2c_message(struct dcsim_i2c *i2c, struct i2c_msg *msg)
{
	unsigned int i;

	if (!i2c_send_byte(i2c, i2c_8bit_addr_from_msg(msg), true))
		return false;

	for (i = 0; i < msg->len; i++) {
		if (msg->flags & I2C_M_RD)
			msg->buf[i] = i2c_receive_byte(i2c);
		else if (!i2c_send_byte(i2c, msg->buf[i], false) &&
			 !i2c_nacks[i2c->nack_error].address_only)
			return false;
	}
	return true;
}

static int dcsim_i2c_xfer(struct i2c_adapter *adapter, struct i2c_msg *msgs, int count)
{
	struct dcsim_i2c *i2c = i2c_get_adapdata(adapter);
	struct dcsim_port *port;
	int i, ret = count;
	ktime_t end;

	for (i = 0; i < count; i++)
		if (msgs[i].flags & ~(I2C_M_RD | I2C_M_DMA_SAFE))
			return -EOPNOTSUPP;

	mutex_lock(&dcsim_lock);
	dcsim_bus_charge(&i2c->bus, 0);
	i2c->stuck_low = false;
	i2c->stuck_high = false;
	for (i = 0; i < count && ret == count; i++)
		if (!i2c_message(i2c, &msgs[i]))
			ret = i2c_nacks[i2c->nack_error].error ?: i;

	end = i2c->bus.clock;
	list_for_each_entry(port, &i2c->bus.ports, node)
		dcsim_m24_i2c_stop(to_m24(port->chip), end);
	mutex_unlock(&dcsim_lock);

	dcsim_sleep_until(end);
	return ret;
}

static u32 dcsim_i2c_functionality(struct i2c_adapter *adapter)
{
	u32 all = I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL;

	return i2c_check_quirks(adapter, I2C_AQ_NO_ZERO_LEN) ? all & ~I2C_FUNC_SMBUS_QUICK : all;
}

static const struct i2c_algorithm dcsim_i2c_algorithm = {
	.master_xfer = dcsim_i2c_xfer,
	.functionality = dcsim_i2c_functionality,
};

/* From here on the I2C core refuses a transfer, with a warning. */
static int dcsim_i2c_suspend(struct device *dev)
{
	struct i2c_adapter *adapter = to_i2c_adapter(dev);
	struct dcsim_i2c *i2c = i2c_get_adapdata(adapter);

	i2c_mark_adapter_suspended(adapter);
	msleep(READ_ONCE(i2c->suspend_ms));
	return 0;
}

static int dcsim_i2c_resume(struct device *dev)
{
	i2c_mark_adapter_resumed(to_i2c_adapter(dev));
	return 0;
}

/* The adapter has no parent with a driver, which would do this for a real one. */
static struct dev_pm_domain dcsim_i2c_domain = {
	.ops = { .suspend = dcsim_i2c_suspend, .resume = dcsim_i2c_resume },
};

static int dcsim_i2c_add(struct dcsim_bus *bus)
{
	struct dcsim_i2c *i2c = to_dcsim_i2c(bus);
	struct i2c_adapter *adapter = &i2c->adapter;
	int ret;

	adapter->owner = THIS_MODULE;
	adapter->algo = &dcsim_i2c_algorithm;
	adapter->quirks = &i2c->quirks;
	adapter->dev.parent = dcsim_root;
	adapter->dev.pm_domain = &dcsim_i2c_domain;
	snprintf(adapter->name, sizeof(adapter->name), "deepcover-sim %s", bus->name);
	i2c_set_adapdata(adapter, i2c);
	bus->dev = &adapter->dev;

	ret = i2c_add_adapter(adapter);
	if (!ret)
		strscpy(bus->device, dev_name(&adapter->dev), sizeof(bus->device));
	return ret;
}

static void dcsim_i2c_remove(struct dcsim_bus *bus)
{
	i2c_del_adapter(&to_dcsim_i2c(bus)->adapter);
}

static const struct dcsim_bus_type dcsim_i2c_type = {
	.size = sizeof(struct dcsim_i2c),
	.kind = DCSIM_BUS_I2C,
	.add = dcsim_i2c_add,
	.remove = dcsim_i2c_remove,
};

static void adapter_changed(struct dcsim_chip *chip)
{
	struct m24 *m24 = to_m24(chip);
	struct dcsim_i2c *i2c;

	if (!chip->port.bus || chip->port.bus->type != &dcsim_i2c_type)
		return;

	i2c = to_dcsim_i2c(chip->port.bus);
	i2c->nack_error = m24->nack_error;
	i2c->adapter.retries = i2c_nacks[m24->nack_error].retries;
	WRITE_ONCE(i2c->suspend_ms, m24->suspend_ms);
	i2c->quirks.flags = m24->no_zero_length ? I2C_AQ_NO_ZERO_LEN : 0;
}

/* Whether another chip on the bus has this one's address and, if asked, is present */
static bool i2c_address_shared(struct m24 *m24, bool present)
{
	struct dcsim_port *port;

	list_for_each_entry(port, &m24->tag.chip.port.bus->ports, node)
		if (port->chip != &m24->tag.chip && to_m24(port->chip)->address == m24->address &&
		    (port->chip->present || !present))
			return true;
	return false;
}

int dcsim_i2c_attach(struct dcsim_chip *chip)
{
	struct m24 *m24 = to_m24(chip);
	struct i2c_board_info info = { I2C_BOARD_INFO("max66242", m24->address) };
	struct i2c_client *client;
	struct dcsim_i2c *i2c;
	int ret;

	ret = dcsim_bus_join(&chip->port, &dcsim_i2c_type, chip->bus_name);
	if (ret)
		return ret;
	i2c = to_dcsim_i2c(chip->port.bus);

	mutex_lock(&dcsim_lock);
	if (chip->present && i2c_address_shared(m24, true))
		ret = -EADDRINUSE;
	else if (m24->nack_error || m24->no_zero_length || m24->suspend_ms)
		adapter_changed(chip);
	mutex_unlock(&dcsim_lock);

	if (!ret && m24->client && !i2c->clients[m24->address]) {
		client = i2c_new_client_device(&i2c->adapter, &info);
		ret = PTR_ERR_OR_ZERO(client);
		if (!ret)
			i2c->clients[m24->address] = client;
	}
	if (ret)
		dcsim_bus_leave(&chip->port);
	return ret == -EBUSY ? -EADDRINUSE : ret;
}

void dcsim_i2c_detach(struct dcsim_chip *chip)
{
	struct dcsim_i2c *i2c = to_dcsim_i2c(chip->port.bus);
	struct m24 *m24 = to_m24(chip);

	if (!i2c_address_shared(m24, false)) {
		i2c_unregister_device(i2c->clients[m24->address]);
		i2c->clients[m24->address] = NULL;
	}
	dcsim_bus_leave(&chip->port);
}

static ssize_t address_show(struct dcsim_chip *chip, char *page)
{
	return sprintf(page, "0x%02x\n", to_m24(chip)->address);
}

static int address_store(struct dcsim_chip *chip, char *text)
{
	return dcsim_parse_number(text, 0, I2C_FIRST_ADDRESS, I2C_LAST_ADDRESS,
				  &to_m24(chip)->address);
}

DCSIM_ATTR(address, 0644, .show = address_show, .store = address_store, .offline = true);
DCSIM_ATTR(busy_us, 0444, .show = dcsim_bus_busy_show);
DCSIM_ATTR(client, 0644, DCSIM_FIELD(BOOL, m24, client), .offline = true);
DCSIM_ATTR(nack_error, 0644, DCSIM_WORDS(m24, nack_error, I2C_NACK_WORDS),
	   .changed = adapter_changed);
DCSIM_ATTR(no_zero_length, 0644, DCSIM_FIELD(BOOL, m24, no_zero_length),
	   .changed = adapter_changed);
DCSIM_ATTR(suspend_ms, 0644, DCSIM_FIELD(NUMBER, m24, suspend_ms), .max = 10 * MSEC_PER_SEC,
	   .changed = adapter_changed);

struct configfs_attribute *dcsim_i2c_attrs[] = {
	&attr_address,
	&attr_busy_us,
	&attr_client,
	&attr_nack_error,
	&attr_no_zero_length,
	&attr_suspend_ms,
	NULL
};
