// SPDX-License-Identifier: GPL-2.0-only
/* A simulated UART with a MAX66300 on it, as a serdev controller */

#include <linux/kmod.h>
#include <linux/pm_runtime.h>
#include <linux/serdev.h>

#include "../../compat.h"
#include "max66300.h"

#define UART_BAUD	38400

struct uart {
	struct dcsim_bus bus;
	struct serdev_controller *ctrl;
	/* Keeps the port from closing while its driver is given bytes. */
	struct mutex open_lock;
	bool open;
	unsigned int baud;
	enum serdev_parity parity;
	bool flow_control;
};

static struct uart *to_uart(struct dcsim_bus *bus)
{
	return container_of(bus, struct uart, bus);
}

/* As a tty does, the port opens at 9600 baud with RTS/CTS. */
static int uart_open(struct serdev_controller *ctrl)
{
	struct uart *uart = serdev_controller_get_drvdata(ctrl);

	mutex_lock(&uart->open_lock);
	uart->open = true;
	uart->baud = 9600;
	uart->parity = SERDEV_PARITY_NONE;
	uart->flow_control = true;
	mutex_unlock(&uart->open_lock);

	dcsim_m300_opened(m300_of_bus(&uart->bus));
	return 0;
}

static void uart_close(struct serdev_controller *ctrl)
{
	struct uart *uart = serdev_controller_get_drvdata(ctrl);

	mutex_lock(&uart->open_lock);
	uart->open = false;
	mutex_unlock(&uart->open_lock);
}

static unsigned int uart_set_baudrate(struct serdev_controller *ctrl, unsigned int baud)
{
	struct uart *uart = serdev_controller_get_drvdata(ctrl);

	uart->baud = baud;
	return baud;
}

static int uart_set_parity(struct serdev_controller *ctrl, enum serdev_parity parity)
{
	struct uart *uart = serdev_controller_get_drvdata(ctrl);

	uart->parity = parity;
	return 0;
}

static void uart_set_flow_control(struct serdev_controller *ctrl, bool enable)
{
	struct uart *uart = serdev_controller_get_drvdata(ctrl);

	uart->flow_control = enable;
}

static DEEPCOVER_SERDEV_WRITTEN uart_write_buf(struct serdev_controller *ctrl, const u8 *data,
					       size_t len)
{
	struct uart *uart = serdev_controller_get_drvdata(ctrl);
	struct m300 *m300 = m300_of_bus(&uart->bus);

	if (uart->baud == UART_BAUD && uart->parity == SERDEV_PARITY_NONE && !uart->flow_control)
		dcsim_m300_input(m300, data, len);
	else
		dcsim_m300_violation(m300);
	return len;
}

static const struct serdev_controller_ops uart_ops = {
	.open = uart_open,
	.close = uart_close,
	.set_baudrate = uart_set_baudrate,
	.set_parity = uart_set_parity,
	.set_flow_control = uart_set_flow_control,
	.write_buf = uart_write_buf,
};

static void uart_deliver(struct m300 *m300, const u8 *data, size_t len)
{
	struct uart *uart = to_uart(m300->chip.port.bus);

	mutex_lock(&uart->open_lock);
	if (uart->open && uart->ctrl->serdev->ops)
		serdev_controller_receive_buf(uart->ctrl, data, len);
	mutex_unlock(&uart->open_lock);
}

static void uart_remove(struct dcsim_bus *bus)
{
	struct m300 *m300 = m300_of_bus(bus);
	struct uart *uart = to_uart(bus);

	serdev_controller_remove(uart->ctrl);
	dcsim_m300_set_running(m300, false);
	dcsim_m300_pins_remove(m300);
	serdev_controller_put(uart->ctrl);
}

/* serdev matches by firmware nodes alone, so the driver is bound by hand. */
static int uart_add_reader(struct uart *uart)
{
	struct serdev_device *serdev = serdev_device_alloc(uart->ctrl);
	struct device_driver *driver;
	int ret;

	if (!serdev)
		return -ENOMEM;
	ret = serdev_device_add(serdev);
	if (ret) {
		serdev_device_put(serdev);
		return ret;
	}

	strscpy(uart->bus.device, dev_name(&serdev->dev), sizeof(uart->bus.device));
	ret = dcsim_m300_pins_add(m300_of_bus(&uart->bus), uart->bus.device);
	if (ret)
		return ret;

	if (!driver_find("max66300", serdev->dev.bus))
		request_module("deepcover-max66300-serdev");
	driver = driver_find("max66300", serdev->dev.bus);
	if (!driver)
		return -ENODEV;

	/* As on a board, a failed probe leaves the device in place. */
	if (device_driver_attach(driver, &serdev->dev))
		dev_dbg(&serdev->dev, "the driver did not take the reader\n");
	return 0;
}

static int uart_add(struct dcsim_bus *bus)
{
	struct uart *uart = to_uart(bus);
	int ret;

	mutex_init(&uart->open_lock);
	uart->ctrl = deepcover_serdev_controller_alloc(dcsim_root);
	if (!uart->ctrl)
		return -ENOMEM;
	uart->ctrl->ops = &uart_ops;
	serdev_controller_set_drvdata(uart->ctrl, uart);

	/* serdev_controller_add(), less its search for firmware nodes */
	ret = device_add(&uart->ctrl->dev);
	if (ret) {
		serdev_controller_put(uart->ctrl);
		return ret;
	}
	pm_runtime_enable(&uart->ctrl->dev);

	dcsim_m300_set_running(m300_of_bus(bus), true);
	ret = uart_add_reader(uart);
	if (ret)
		uart_remove(bus);
	return ret;
}

const struct m300_transport dcsim_m300_serdev = {
	.bus = { .size = sizeof(struct uart), .add = uart_add, .remove = uart_remove },
	.deliver = uart_deliver,
};
