// SPDX-License-Identifier: GPL-2.0-only
/*
 * A simulated UART with both pins on a 1-Wire line, for the kernel's w1-uart driver.
 * Each character is one pulse, and comes back with the bits that a chip pulled low.
 */

#include <linux/slab.h>
#include <linux/workqueue.h>

#include "../../compat.h"
#include "serdev.h"
#include "w1.h"

#define DRIVER		"w1-uart"
/* With the start and stop bits */
#define CHARACTER_BITS	10

struct serial {
	struct dcsim_w1_bus *wb;
	struct serdev_controller *ctrl;
	unsigned int bit_ns;
	/* Gives the driver @echo at the time @due. */
	struct work_struct receiver;
	ktime_t due;
	u8 echo;
};

static void serial_receive(struct work_struct *work)
{
	struct serial *serial = container_of(work, struct serial, receiver);

	dcsim_sleep_until(serial->due);
	serdev_controller_receive_buf(serial->ctrl, &serial->echo, 1);
}

/* A character that is sent while the last one is on the line is lost. */
static DEEPCOVER_SERDEV_WRITTEN serial_write_buf(struct serdev_controller *ctrl, const u8 *data,
						 size_t len)
{
	struct serial *serial = serdev_controller_get_drvdata(ctrl);
	unsigned int bit, ns = serial->bit_ns;
	ktime_t start = ktime_get();

	if (!len || ktime_before(start, serial->due))
		return len;
	flush_work(&serial->receiver);

	serial->echo = *data;
	serial->due = ktime_add_ns(start, CHARACTER_BITS * ns);

	/* The line is low for the start bit and the zeros that follow it. */
	mutex_lock(&dcsim_lock);
	dcsim_w1_pulse(serial->wb, start, ktime_add_ns(start, ffs(*data | BIT(8)) * ns));
	for (bit = 0; bit < 8; bit++)
		if (!dcsim_w1_level(serial->wb, ktime_add_ns(start, (bit + 1) * ns + ns / 2)))
			serial->echo &= ~BIT(bit);
	mutex_unlock(&dcsim_lock);

	schedule_work(&serial->receiver);
	return len;
}

static int serial_open(struct serdev_controller *ctrl)
{
	return 0;
}

static void serial_close(struct serdev_controller *ctrl)
{
	struct serial *serial = serdev_controller_get_drvdata(ctrl);

	cancel_work_sync(&serial->receiver);
}

static unsigned int serial_set_baudrate(struct serdev_controller *ctrl, unsigned int baud)
{
	struct serial *serial = serdev_controller_get_drvdata(ctrl);

	if (baud)
		serial->bit_ns = NSEC_PER_SEC / baud;
	return baud;
}

static int serial_set_parity(struct serdev_controller *ctrl, enum serdev_parity parity)
{
	return parity == SERDEV_PARITY_NONE ? 0 : -EINVAL;
}

static const struct serdev_controller_ops serial_ops = {
	.open = serial_open,
	.close = serial_close,
	.set_baudrate = serial_set_baudrate,
	.set_parity = serial_set_parity,
	.write_buf = serial_write_buf,
};

static void serial_remove(struct dcsim_w1_bus *wb)
{
	struct serial *serial = wb->hardware;

	serdev_controller_remove(serial->ctrl);
	serdev_controller_put(serial->ctrl);
	kfree(serial);
}

static int serial_add(struct dcsim_w1_bus *wb)
{
	struct serial *serial = kzalloc(sizeof(*serial), GFP_KERNEL);
	struct device_driver *driver;
	int ret;

	if (!serial)
		return -ENOMEM;
	serial->wb = wb;
	wb->hardware = serial;
	INIT_WORK(&serial->receiver, serial_receive);

	serial->ctrl = dcsim_serdev_add(&serial_ops, serial);
	ret = PTR_ERR_OR_ZERO(serial->ctrl);
	if (ret) {
		kfree(serial);
		return ret;
	}

	driver = dcsim_serdev_driver(serial->ctrl, DRIVER, DRIVER);
	ret = driver ? device_driver_attach(driver, &serial->ctrl->serdev->dev) : -ENODEV;
	if (ret)
		serial_remove(wb);
	else
		dcsim_w1_newest_master(0, wb->bus.device);
	return ret;
}

const struct dcsim_w1_master dcsim_w1_serial = { .add = serial_add, .remove = serial_remove };
