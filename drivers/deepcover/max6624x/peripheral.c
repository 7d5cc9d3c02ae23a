// SPDX-License-Identifier: GPL-2.0-only
/* The I2C port of a MAX66242 in a field, as an adapter for the devices behind it */

#include <linux/delay.h>
#include <linux/i2c.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "rf.h"

#define MAX66242_PERIPHERAL	0xa2
#define MAX66242_WRITE_MAX	36	/* with the address bytes */
#define MAX66242_READ_MAX	32
#define MAX66242_ACKS_MAX	DIV_ROUND_UP(MAX66242_WRITE_MAX, 8)

/* A repeated start would leave the bus held at the end, so stop between the messages too. */
#define MAX66242_STOP		BIT(4)

/* The tag takes up to 45 ms over a stuck bus; this is what the vendor's kit allows. */
#define MAX66242_T_PERIPHERAL_US	100000

/* An open /dev/i2c-N keeps its adapter, so that may outlive the tag. */
struct max6624x_adapter {
	struct i2c_adapter i2c;
	struct work_struct delete;
};

/* Deletes the adapters; unloading the module waits for it. */
static struct workqueue_struct *max6624x_cleanup_wq;

/* The quirks leave one write, one read, or a write and then a read. */
static int max6624x_peripheral_xfer(struct i2c_adapter *adapter, struct i2c_msg *msgs, int count)
{
	u8 params[3 + MAX66242_WRITE_MAX] = { MAX66242_STOP };
	u8 data[MAX66242_ACKS_MAX + MAX66242_READ_MAX];
	struct iso15693_command cmd = {
		.code = MAX66242_PERIPHERAL, .params = params, .data = data,
		.delay_us = MAX66242_T_PERIPHERAL_US, .once = true,
	};
	struct max6624x_rf *rf = i2c_get_adapdata(adapter);
	unsigned int written = 0, read = 0, acks;
	u8 *bytes = params + 2;
	int i, ret;

	if (!rf)
		return -ENODEV;

	for (i = 0; i < count; i++) {
		if (msgs[i].flags & ~(I2C_M_RD | I2C_M_DMA_SAFE))
			return -EOPNOTSUPP;

		bytes[written++] = i2c_8bit_addr_from_msg(&msgs[i]);
		if (msgs[i].flags & I2C_M_RD) {
			read = msgs[i].len;
		} else if (msgs[i].len) {
			memcpy(bytes + written, msgs[i].buf, msgs[i].len);
			written += msgs[i].len;
		}
	}

	params[1] = written;
	bytes[written] = read;
	acks = DIV_ROUND_UP(written, 8);
	cmd.len = 3 + written;
	cmd.data_len = acks + read;

	ret = iso15693_run(rf->tag, &cmd);
	if (ret)
		return ret;

	/* A set bit is a byte that was not acknowledged. */
	if (memchr_inv(data, 0, acks))
		return data[0] & BIT(0) ? -ENXIO : -EREMOTEIO;

	if (read)
		memcpy(msgs[count - 1].buf, data + acks, read);
	return count;
}

static u32 max6624x_peripheral_functionality(struct i2c_adapter *adapter)
{
	return I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL;
}

static const struct i2c_algorithm max6624x_peripheral_algorithm = {
	.master_xfer = max6624x_peripheral_xfer,
	.functionality = max6624x_peripheral_functionality,
};

static const struct i2c_adapter_quirks max6624x_peripheral_quirks = {
	.flags = I2C_AQ_COMB_WRITE_THEN_READ | I2C_AQ_NO_ZERO_LEN_READ | I2C_AQ_NO_REP_START,
	.max_write_len = MAX66242_WRITE_MAX - 1,
	.max_read_len = MAX66242_READ_MAX,
	.max_comb_1st_msg_len = MAX66242_WRITE_MAX - 2,
	.max_comb_2nd_msg_len = MAX66242_READ_MAX,
};

static void max6624x_adapter_delete(struct work_struct *work)
{
	struct max6624x_adapter *own = container_of(work, struct max6624x_adapter, delete);

	i2c_del_adapter(&own->i2c);
	kfree(own);
}

/* i2c_del_adapter() removes the device, and then waits for open files; we wait for the first. */
static void max6624x_peripheral_del(struct i2c_adapter *adapter)
{
	struct max6624x_adapter *own = container_of(adapter, struct max6624x_adapter, i2c);

	get_device(&adapter->dev);
	queue_work(max6624x_cleanup_wq, &own->delete);
	while (device_is_registered(&adapter->dev))
		usleep_range(1000, 2000);

	i2c_lock_bus(adapter, I2C_LOCK_SEGMENT);
	i2c_set_adapdata(adapter, NULL);
	i2c_unlock_bus(adapter, I2C_LOCK_SEGMENT);
	put_device(&adapter->dev);
}

static int max6624x_peripheral_add(struct max6624x_rf *rf)
{
	struct max6624x_adapter *own = kzalloc(sizeof(*own), GFP_KERNEL);
	struct i2c_adapter *adapter;
	int ret;

	if (!own)
		return -ENOMEM;

	INIT_WORK(&own->delete, max6624x_adapter_delete);
	adapter = &own->i2c;
	adapter->owner = THIS_MODULE;
	adapter->algo = &max6624x_peripheral_algorithm;
	adapter->quirks = &max6624x_peripheral_quirks;
	adapter->dev.parent = deepcover_chip_device(&rf->mx.chip);
	snprintf(adapter->name, sizeof(adapter->name), "MAX66242 %8phN", rf->mx.chip.info.id);
	i2c_set_adapdata(adapter, rf);

	ret = i2c_add_adapter(adapter);
	if (ret) {
		kfree(own);
		return ret;
	}

	WRITE_ONCE(rf->peripheral.adapter, adapter);
	return 0;
}

static int max6624x_peripheral_follow(struct max6624x_rf *rf)
{
	struct max6624x_peripheral *bus = &rf->peripheral;
	bool on = READ_ONCE(bus->wanted) && !bus->leaving;
	struct i2c_adapter *adapter = bus->adapter;

	lockdep_assert_held(&bus->lock);

	if (on && !adapter)
		return max6624x_peripheral_add(rf);

	if (!on && adapter) {
		WRITE_ONCE(bus->adapter, NULL);
		max6624x_peripheral_del(adapter);
	}
	return bus->leaving ? -ENODEV : 0;
}

/* Other drivers come and go with the adapter, which must not happen inside the tag's gate. */
static void max6624x_peripheral_work(struct work_struct *work)
{
	struct max6624x_rf *rf = container_of(work, struct max6624x_rf, peripheral.work);
	struct max6624x_peripheral *bus = &rf->peripheral;

	mutex_lock(&bus->lock);
	bus->result = max6624x_peripheral_follow(rf);
	mutex_unlock(&bus->lock);
	complete(&bus->done);
}

int max6624x_peripheral_switch(struct max6624x_rf *rf, bool on)
{
	struct max6624x_peripheral *bus = &rf->peripheral;

	reinit_completion(&bus->done);
	WRITE_ONCE(bus->wanted, on);
	queue_work(system_freezable_wq, &bus->work);
	return wait_for_completion_killable(&bus->done) ? -EINTR : bus->result;
}

void max6624x_peripheral_stop(struct max6624x_rf *rf)
{
	mutex_lock(&rf->peripheral.lock);
	rf->peripheral.leaving = true;
	max6624x_peripheral_follow(rf);
	mutex_unlock(&rf->peripheral.lock);
}

void max6624x_peripheral_init(struct max6624x_rf *rf)
{
	INIT_WORK(&rf->peripheral.work, max6624x_peripheral_work);
	init_completion(&rf->peripheral.done);
	mutex_init(&rf->peripheral.lock);
}

int __init max6624x_peripherals_init(void)
{
	max6624x_cleanup_wq = alloc_workqueue("max6624x", WQ_UNBOUND, 0);
	return max6624x_cleanup_wq ? 0 : -ENOMEM;
}

void __exit max6624x_peripherals_exit(void)
{
	destroy_workqueue(max6624x_cleanup_wq);
}
