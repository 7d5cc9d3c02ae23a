// SPDX-License-Identifier: GPL-2.0-only
/*
 * A simulated DS2484 or DS2482-800 on an I2C adapter of its own, for the kernel's
 * ds2482 driver. A command returns at once, and the bridge is then busy on the wire.
 */

#include <linux/i2c.h>
#include <linux/kmod.h>
#include <linux/module.h>
#include <linux/pm.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "w1.h"

#define BRIDGE_ADDRESS	0x18

#define CMD_TRIPLET	0x78
#define CMD_BIT		0x87
#define CMD_READ	0x96
#define CMD_WRITE	0xa5
#define CMD_WIRE_RESET	0xb4
#define CMD_CHANNEL	0xc3
#define CMD_CONFIG	0xd2
#define CMD_POINTER	0xe1
#define CMD_RESET	0xf0

#define REG_CONFIG	0xc3
#define REG_CHANNEL	0xd2
#define REG_DATA	0xe1
#define REG_STATUS	0xf0

#define STATUS_1WB	BIT(0)
#define STATUS_PPD	BIT(1)
#define STATUS_LL	BIT(3)
#define STATUS_RST	BIT(4)
#define STATUS_SBR	BIT(5)
#define STATUS_TRIPLET	GENMASK(7, 5)

#define CFG_SPU		BIT(2)

/* The bit of a parameter that a single slot or a triplet takes */
#define PARAMETER_V	BIT(7)

struct bridge {
	struct i2c_adapter adapter;
	unsigned int bit_ns, channels;
	char masters[DCSIM_W1_CHANNELS][DCSIM_NAME_SIZE];
	/* A channel without chips has the bare wire. */
	struct dcsim_w1_bus *wires[DCSIM_W1_CHANNELS], bare;

	/* The time on I2C, and when the wire will be idle */
	ktime_t now, busy_until;
	u8 pointer, status, data, config, channel;
	bool pulling_up;
};

static bool bridge_busy(const struct bridge *bridge)
{
	return ktime_before(bridge->now, bridge->busy_until);
}

static void bridge_clock(struct bridge *bridge, unsigned int bits)
{
	bridge->now = ktime_add_ns(bridge->now, bits * bridge->bit_ns);
}

/* There is one pull-up for all channels. */
static void bridge_end_pullup(struct bridge *bridge)
{
	if (!bridge->pulling_up)
		return;

	dcsim_w1_pullup_stop(bridge->wires[bridge->channel], bridge->now);
	bridge->pulling_up = false;
	bridge->config &= ~CFG_SPU;
}

static void bridge_set_status(struct bridge *bridge, u8 mask, u8 bits)
{
	bridge->status = (bridge->status & ~mask) | bits;
}

static void bridge_use_wire(struct bridge *bridge, u8 command, u8 parameter)
{
	struct dcsim_w1_bus *wb = bridge->wires[bridge->channel];
	bool v = parameter & PARAMETER_V;

	bridge_end_pullup(bridge);
	dcsim_w1_begin(wb, bridge->now);

	if (command == CMD_WIRE_RESET)
		bridge_set_status(bridge, STATUS_PPD, dcsim_w1_reset(wb) * STATUS_PPD);
	else if (command == CMD_BIT)
		bridge_set_status(bridge, STATUS_SBR, dcsim_w1_slot(wb, v) * STATUS_SBR);
	else if (command == CMD_TRIPLET)
		bridge_set_status(bridge, STATUS_TRIPLET, dcsim_w1_triplet(wb, v) * STATUS_SBR);
	else if (command == CMD_READ)
		bridge->data = dcsim_w1_read(wb);
	else
		dcsim_w1_write(wb, parameter);

	if (bridge->config & CFG_SPU && (command == CMD_WRITE || command == CMD_BIT)) {
		dcsim_w1_pullup_start(wb, KTIME_MAX);
		bridge->pulling_up = true;
	}
	bridge->busy_until = wb->bus.clock;
	bridge->pointer = REG_STATUS;
}

static bool bridge_has_register(const struct bridge *bridge, u8 code)
{
	return code == REG_STATUS || code == REG_DATA || code == REG_CONFIG ||
	       (code == REG_CHANNEL && bridge->channels > 1);
}

/* Returns whether the last byte of the command is acknowledged. */
static bool bridge_run(struct bridge *bridge, u8 command, u8 parameter)
{
	u8 value = parameter & 0x0f;
	bool checked = (parameter >> 4 ^ value) == 0x0f;

	switch (command) {
	case CMD_RESET:
		bridge_end_pullup(bridge);
		bridge->busy_until = 0;
		bridge->status = STATUS_RST;
		bridge->config = 0;
		bridge->channel = 0;
		bridge->pointer = REG_STATUS;
		return true;
	case CMD_POINTER:
		if (!bridge_has_register(bridge, parameter))
			return false;
		bridge->pointer = parameter;
		return true;
	case CMD_CONFIG:
		if (checked && !(value & CFG_SPU))
			bridge_end_pullup(bridge);
		if (checked)
			bridge->config = value;
		bridge->status &= ~STATUS_RST;
		bridge->pointer = REG_CONFIG;
		return true;
	case CMD_CHANNEL:
		/* The DS2484 has this code for its timing, which is not simulated. */
		if (bridge->channels == 1)
			return true;
		if (!checked || value >= bridge->channels)
			return false;
		/* The data sheet does not say that the pull-up survives this. */
		bridge_end_pullup(bridge);
		bridge->channel = value;
		bridge->pointer = REG_CHANNEL;
		return true;
	default:
		bridge_use_wire(bridge, command, parameter);
		return true;
	}
}

/* The length of a command with its parameter, or 0 if the bridge refuses it now */
static unsigned int bridge_command_length(const struct bridge *bridge, u8 command)
{
	switch (command) {
	case CMD_RESET:
		return 1;
	case CMD_POINTER:
		return 2;
	case CMD_WIRE_RESET:
	case CMD_READ:
		return bridge_busy(bridge) ? 0 : 1;
	case CMD_BIT:
	case CMD_CHANNEL:
	case CMD_CONFIG:
	case CMD_TRIPLET:
	case CMD_WRITE:
		return bridge_busy(bridge) ? 0 : 2;
	default:
		return 0;
	}
}

static u8 bridge_read(const struct bridge *bridge)
{
	switch (bridge->pointer) {
	case REG_DATA:
		return bridge_busy(bridge) ? 0xff : bridge->data;
	case REG_CONFIG:
		return bridge->config;
	case REG_CHANNEL:
		return 0xb8 - 7 * bridge->channel;
	default:
		/* No result shows before its time. */
		if (bridge_busy(bridge))
			return STATUS_1WB | (bridge->status & STATUS_RST);
		return bridge->status | STATUS_LL;
	}
}

/* A start takes the time of one bit, and a byte with its acknowledge that of nine. */
static int bridge_message(struct bridge *bridge, struct i2c_msg *msg)
{
	unsigned int i, length = 0;

	bridge_clock(bridge, 1 + 9);
	if (msg->addr != BRIDGE_ADDRESS)
		return -ENXIO;

	for (i = 0; i < msg->len; i++) {
		if (msg->flags & I2C_M_RD) {
			msg->buf[i] = bridge_read(bridge);
			bridge_clock(bridge, 9);
			continue;
		}

		bridge_clock(bridge, 9);
		if (!i)
			length = bridge_command_length(bridge, msg->buf[0]);
		if (i >= length)
			return -EIO;
		if (i == length - 1 && !bridge_run(bridge, msg->buf[0], msg->buf[i]))
			return -EIO;
	}
	return 0;
}

static int bridge_xfer(struct i2c_adapter *adapter, struct i2c_msg *msgs, int count)
{
	struct bridge *bridge = i2c_get_adapdata(adapter);
	int i, ret = 0;

	mutex_lock(&dcsim_lock);
	bridge->now = ktime_get();
	for (i = 0; i < count && !ret; i++)
		ret = bridge_message(bridge, &msgs[i]);
	bridge_clock(bridge, 1);
	mutex_unlock(&dcsim_lock);

	dcsim_sleep_until(bridge->now);
	return ret ?: count;
}

static u32 bridge_functionality(struct i2c_adapter *adapter)
{
	return I2C_FUNC_I2C | I2C_FUNC_SMBUS_BYTE | I2C_FUNC_SMBUS_BYTE_DATA;
}

static const struct i2c_algorithm bridge_algorithm = {
	.master_xfer = bridge_xfer,
	.functionality = bridge_functionality,
};

/* As on a board, the I2C core warns of a transfer while the system sleeps. */
static int bridge_suspend(struct device *dev)
{
	i2c_mark_adapter_suspended(to_i2c_adapter(dev));
	return 0;
}

static int bridge_resume(struct device *dev)
{
	/* Whatever is not frozen gets its chance to come too early. */
	dcsim_sleep_until(ktime_add_ms(ktime_get(), 1));
	i2c_mark_adapter_resumed(to_i2c_adapter(dev));
	return 0;
}

static struct dev_pm_domain bridge_pm_domain = {
	.ops = { .suspend = bridge_suspend, .resume = bridge_resume },
};

static int bridge_register(struct bridge *bridge, const char *name)
{
	/* Older kernels know the DS2484 by this name alone. */
	struct i2c_board_info info = { I2C_BOARD_INFO("ds2482", BRIDGE_ADDRESS) };
	struct i2c_adapter *adapter = &bridge->adapter;
	struct i2c_client *client;
	unsigned int i;
	int ret;

	adapter->owner = THIS_MODULE;
	adapter->algo = &bridge_algorithm;
	adapter->dev.parent = dcsim_root;
	adapter->dev.pm_domain = &bridge_pm_domain;
	snprintf(adapter->name, sizeof(adapter->name), "deepcover-sim %s", name);
	i2c_set_adapdata(adapter, bridge);
	ret = i2c_add_adapter(adapter);
	if (ret)
		return ret;

	request_module("ds2482");
	client = i2c_new_client_device(adapter, &info);
	if (IS_ERR(client) || !client->dev.driver) {
		ret = PTR_ERR_OR_ZERO(client) ?: -ENODEV;
		i2c_del_adapter(adapter);
		return ret;
	}

	for (i = 0; i < bridge->channels; i++)
		dcsim_w1_newest_master(bridge->channels - 1 - i, bridge->masters[i]);
	return 0;
}

static void bridge_connect(struct bridge *bridge, unsigned int channel, struct dcsim_w1_bus *wb)
{
	mutex_lock(&dcsim_lock);
	bridge->wires[channel] = wb;
	mutex_unlock(&dcsim_lock);
}

static struct bridge *bridge_alloc(const struct dcsim_w1_bus *wb)
{
	struct bridge *bridge = kzalloc(sizeof(*bridge), GFP_KERNEL);
	unsigned int i;

	if (!bridge)
		return NULL;

	bridge->bit_ns = NSEC_PER_MSEC / (wb->i2c_slow ? 100 : 400);
	bridge->channels = wb->master == DCSIM_W1_DS2482_800 ? DCSIM_W1_CHANNELS : 1;
	INIT_LIST_HEAD(&bridge->bare.bus.ports);
	for (i = 0; i < bridge->channels; i++)
		bridge->wires[i] = &bridge->bare;
	return bridge;
}

static int bridge_add(struct dcsim_w1_bus *wb)
{
	struct dcsim_w1_bus *sibling = dcsim_w1_sibling(wb);
	struct bridge *bridge = sibling ? sibling->hardware : bridge_alloc(wb);
	int ret;

	if (!bridge)
		return -ENOMEM;

	wb->hardware = bridge;
	bridge_connect(bridge, wb->bus.channel, wb);
	ret = sibling ? 0 : bridge_register(bridge, wb->bus.name);
	if (ret)
		kfree(bridge);
	else
		strscpy(wb->bus.device, bridge->masters[wb->bus.channel], DCSIM_NAME_SIZE);
	return ret;
}

static void bridge_remove(struct dcsim_w1_bus *wb)
{
	struct bridge *bridge = wb->hardware;

	if (dcsim_w1_sibling(wb)) {
		bridge_connect(bridge, wb->bus.channel, &bridge->bare);
		return;
	}
	i2c_del_adapter(&bridge->adapter);
	kfree(bridge);
}

const struct dcsim_w1_master dcsim_w1_bridge = { .add = bridge_add, .remove = bridge_remove };
