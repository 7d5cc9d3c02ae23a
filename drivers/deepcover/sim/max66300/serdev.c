// SPDX-License-Identifier: GPL-2.0-only
/* A simulated UART with a MAX66300 on it, as a serdev controller */

#include "../../compat.h"
#include "../bus/serdev.h"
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

static int uart_add_reader(struct uart *uart)
{
	struct device *dev = &uart->ctrl->serdev->dev;
	struct device_driver *driver;
	int ret;

	uart->bus.dev = dev;
	strscpy(uart->bus.device, dev_name(dev), sizeof(uart->bus.device));
	ret = dcsim_m300_pins_add(m300_of_bus(&uart->bus), uart->bus.device);
	if (ret)
		return ret;

	driver = dcsim_serdev_driver(uart->ctrl, "max66300", "deepcover-max66300-serdev");
	if (!driver)
		return -ENODEV;

	/* As on a board, a failed probe leaves the device in place. */
	if (device_driver_attach(driver, dev))
		dev_dbg(dev, "the driver did not take the reader\n");
	return 0;
}

static int uart_add(struct dcsim_bus *bus)
{
	struct uart *uart = to_uart(bus);
	int ret;

	mutex_init(&uart->open_lock);
	uart->ctrl = dcsim_serdev_add(&uart_ops, uart);
	if (IS_ERR(uart->ctrl))
		return PTR_ERR(uart->ctrl);

	dcsim_m300_set_running(m300_of_bus(bus), true);
	ret = uart_add_reader(uart);
	if (ret)
		uart_remove(bus);
	return ret;
}

const struct m300_transport dcsim_m300_serdev = {
	.bus = {
		.size = sizeof(struct uart),
		.kind = DCSIM_BUS_READER,
		.add = uart_add,
		.remove = uart_remove,
	},
	.deliver = uart_deliver,
};
