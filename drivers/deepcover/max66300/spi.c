// SPDX-License-Identifier: GPL-2.0-only
/* A MAX66300 on SPI, where its BUSY line says when it can be spoken to or read */

#include <linux/delay.h>
#include <linux/gpio/consumer.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/spi/spi.h>

#include "../compat.h"
#include "max66300.h"

#define MAX66300_SPI_MAX_HZ	6000000
#define MAX66300_T_SDLY_US	3
#define MAX66300_POLL_US	200
#define MAX66300_READY_MS	500

/**
 * struct max66300_spi - a reader on SPI
 * @reader: the reader
 * @busy: its BUSY line
 * @tx: the byte going out, where DMA can reach it
 * @rx: the byte coming in
 */
struct max66300_spi {
	struct max66300 reader;
	struct gpio_desc *busy;
	u8 tx ____cacheline_aligned;
	u8 rx;
};

#define to_max66300_spi(r) container_of(r, struct max66300_spi, reader)

/*
 * The reader needs a pause after each byte, and few controllers honour
 * word_delay. So each byte is a message, and all but the last keep it selected.
 * Returns the byte that came in.
 */
static int max66300_spi_byte(struct max66300_spi *port, u8 byte, bool last)
{
	struct spi_transfer xfer = {
		.tx_buf = &port->tx,
		.rx_buf = &port->rx,
		.len = 1,
		.cs_change = !last,
		.delay = { MAX66300_T_SDLY_US, SPI_DELAY_UNIT_USECS },
	};
	struct spi_message msg;

	port->tx = byte;
	spi_message_init_with_transfers(&msg, &xfer, 1);
	return spi_sync_locked(to_spi_device(port->reader.dev), &msg) ?: port->rx;
}

/* BUSY rises only a little after the reader is deselected, so sleep first. */
static int max66300_spi_await(struct max66300_spi *port, ktime_t deadline)
{
	bool late;
	int busy;

	do {
		late = ktime_after(ktime_get(), deadline);
		usleep_range(MAX66300_POLL_US, MAX66300_POLL_US + 50);
		busy = gpiod_get_value_cansleep(port->busy);
	} while (busy > 0 && !late);

	return busy > 0 ? -ETIMEDOUT : busy;
}

static int max66300_spi_send(struct max66300 *reader, const u8 *frame, size_t len)
{
	struct spi_controller *controller = to_spi_device(reader->dev)->controller;
	struct max66300_spi *port = to_max66300_spi(reader);
	size_t i;
	int ret;

	ret = max66300_spi_await(port, ktime_add_ms(ktime_get(), MAX66300_READY_MS));
	if (ret)
		return ret;

	spi_bus_lock(controller);
	for (i = 0; ret >= 0 && i < len; i++)
		ret = max66300_spi_byte(port, frame[i], i == len - 1);
	spi_bus_unlock(controller);

	return min(ret, 0);
}

/* Reads one frame, as long as it says it is; anything else is the link's to judge. */
static int max66300_spi_fetch(struct max66300 *reader, ktime_t deadline)
{
	struct spi_controller *controller = to_spi_device(reader->dev)->controller;
	struct max66300_spi *port = to_max66300_spi(reader);
	u8 frame[MAX66300_FRAME_MAX] = { };
	size_t i, len = 3;
	int ret;

	ret = max66300_spi_await(port, deadline);
	if (ret)
		return ret == -ETIMEDOUT ? 0 : ret;

	spi_bus_lock(controller);
	for (i = 0; ret >= 0 && i < len; i++) {
		ret = max66300_spi_byte(port, 0xff, i == len - 1);
		frame[i] = ret;
		if (i == 1 && frame[0] == MAX66300_STX)
			len = max(frame[1] + 2, 3);
	}
	spi_bus_unlock(controller);

	/* An idle line is not an answer; give the reader time to have one. */
	if (ret >= 0 && memchr_inv(frame, 0xff, len) && memchr_inv(frame, 0, len))
		max66300_receive(reader, frame, len);
	else
		usleep_range(10 * MAX66300_POLL_US, 20 * MAX66300_POLL_US);

	memzero_explicit(frame, len);
	return min(ret, 0);
}

static const struct max66300_transport max66300_spi_transport = {
	.send = max66300_spi_send,
	.fetch = max66300_spi_fetch,
};

static int max66300_spi_probe(struct spi_device *spi)
{
	struct device *dev = &spi->dev;
	struct max66300_spi *port;
	int ret;

	port = devm_kzalloc(dev, sizeof(*port), GFP_KERNEL);
	if (!port)
		return -ENOMEM;

	port->busy = devm_gpiod_get(dev, "busy", GPIOD_IN);
	if (IS_ERR(port->busy))
		return dev_err_probe(dev, PTR_ERR(port->busy), "cannot get the busy GPIO\n");

	spi->mode &= ~(SPI_CPOL | SPI_CPHA);
	spi->max_speed_hz = min_not_zero(spi->max_speed_hz, (u32)MAX66300_SPI_MAX_HZ);
	ret = spi_setup(spi);
	if (ret)
		return dev_err_probe(dev, ret, "cannot set SPI mode 0\n");

	max66300_init(&port->reader, &max66300_spi_transport, dev);
	spi_set_drvdata(spi, &port->reader);
	return max66300_power_up(&port->reader) ?: max66300_register(&port->reader);
}

static DEEPCOVER_SPI_REMOVE_TYPE max66300_spi_remove(struct spi_device *spi)
{
	max66300_unregister(spi_get_drvdata(spi));
	return DEEPCOVER_SPI_REMOVE_RESULT;
}

static const struct spi_device_id max66300_spi_ids[] = {
	{ "max66300" },
	{ }
};
MODULE_DEVICE_TABLE(spi, max66300_spi_ids);

static const struct of_device_id max66300_spi_of_ids[] = {
	{ .compatible = "maxim,max66300" },
	{ }
};
MODULE_DEVICE_TABLE(of, max66300_spi_of_ids);

static struct spi_driver max66300_spi_driver = {
	.driver = {
		.name = "max66300",
		.of_match_table = max66300_spi_of_ids,
		.pm = pm_sleep_ptr(&max66300_pm_ops),
	},
	.probe = max66300_spi_probe,
	.remove = max66300_spi_remove,
	.id_table = max66300_spi_ids,
};
module_spi_driver(max66300_spi_driver);

MODULE_DESCRIPTION("Maxim MAX66300 reader on SPI");
MODULE_LICENSE("GPL");
