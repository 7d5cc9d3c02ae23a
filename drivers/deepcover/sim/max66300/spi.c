// SPDX-License-Identifier: GPL-2.0-only
/* A simulated SPI controller with a MAX66300 on it */

#include <linux/math64.h>
#include <linux/spi/spi.h>

#include "max66300.h"

#define SPI_BOARD_HZ	1000000
#define SPI_GAP_NS	3000
#define SPI_FILLER	0xff

struct spi_line {
	struct dcsim_bus bus;
	struct spi_controller *controller;
	/* What the host has sent since it selected the reader; guarded by dcsim_lock */
	u8 request[M300_BUFFER_SIZE];
	size_t request_len;
};

static struct spi_line *to_spi_line(struct dcsim_bus *bus)
{
	return container_of(bus, struct spi_line, bus);
}

/* A byte is either the reply's or the request's; the other direction idles. */
static u8 spi_line_clock_byte(struct spi_line *line, struct m300 *m300, u8 mosi)
{
	int byte;

	if (m300->reply_len) {
		byte = m300->reply_at < m300->reply_len ? m300->reply[m300->reply_at++] :
							  m300->spi_idle;
		byte = dcsim_m300_wire_byte(m300, byte);
		return byte < 0 || !m300->reply_len ? SPI_FILLER : byte;
	}

	if (line->request_len || mosi != SPI_FILLER) {
		if (!line->request_len)
			m300->request_lost = false;
		byte = dcsim_m300_wire_byte(m300, mosi);
		if (byte >= 0 && line->request_len < sizeof(line->request))
			line->request[line->request_len++] = byte;
	}
	return m300->chip.present ? m300->spi_idle : SPI_FILLER;
}

static int spi_line_transfer(struct spi_controller *controller, struct spi_device *spi,
			     struct spi_transfer *transfer)
{
	struct spi_line *line = spi_controller_get_devdata(controller);
	int gap = max3(spi_delay_to_ns(&transfer->word_delay, transfer),
		       spi_delay_to_ns(&spi->word_delay, transfer), 0);
	u64 byte_ns = div_u64(8ULL * NSEC_PER_SEC, transfer->speed_hz) + gap;
	struct m300 *m300 = m300_of_bus(&line->bus);
	const u8 *out = transfer->tx_buf;
	u8 *in = transfer->rx_buf;
	unsigned int i;
	ktime_t end;

	if (transfer->len > 1 && gap < SPI_GAP_NS)
		dcsim_m300_violation(m300);

	mutex_lock(&dcsim_lock);
	for (i = 0; i < transfer->len; i++) {
		/* Without a buffer, a controller sends zeros. */
		u8 miso = spi_line_clock_byte(line, m300, out ? out[i] : 0);

		if (in)
			in[i] = miso;
	}
	end = dcsim_bus_charge(&line->bus, transfer->len * byte_ns);
	mutex_unlock(&dcsim_lock);

	dcsim_sleep_until(end);
	return 0;
}

static void spi_line_deselect(struct spi_line *line, struct m300 *m300)
{
	bool alive = m300->chip.present && !m300->in_reset && !m300->asleep;

	if (line->request_len && (m300->busy || m300->reply_len))
		dcsim_m300_violation(m300);
	else if (line->request_len && alive && !m300->request_lost)
		m300->busy = dcsim_m300_input(m300, line->request, line->request_len);
	line->request_len = 0;

	if (m300->reply_len && m300->reply_at &&
	    (m300->reply_at == m300->reply_len || !m300->spi_resume)) {
		m300->reply_len = 0;
		m300->busy = m300->more;
		wake_up_all(&m300->wait);
	}

	/* This includes a request of which nothing got through. */
	if (!m300->busy && !m300->reply_len) {
		m300->stuck_low = false;
		m300->stuck_high = false;
	}
}

static void spi_line_set_cs(struct spi_device *spi, bool level)
{
	struct spi_line *line = spi_controller_get_devdata(spi->controller);

	mutex_lock(&dcsim_lock);
	if (level)
		spi_line_deselect(line, m300_of_bus(&line->bus));
	mutex_unlock(&dcsim_lock);
}

static void spi_line_remove(struct dcsim_bus *bus)
{
	struct m300 *m300 = m300_of_bus(bus);

	spi_unregister_controller(to_spi_line(bus)->controller);
	dcsim_m300_set_running(m300, false);
	dcsim_m300_pins_remove(m300);
}

static int spi_line_add(struct dcsim_bus *bus)
{
	struct spi_board_info info = { .modalias = "max66300", .max_speed_hz = SPI_BOARD_HZ };
	struct spi_controller *controller = __spi_alloc_controller(dcsim_root, 0, false);
	struct m300 *m300 = m300_of_bus(bus);
	struct spi_device *spi;
	int ret;

	if (!controller)
		return -ENOMEM;
	to_spi_line(bus)->controller = controller;
	spi_controller_set_devdata(controller, to_spi_line(bus));
	/* With no mode bits, the core refuses all but the reader's mode 0. */
	controller->bits_per_word_mask = SPI_BPW_MASK(8);
	controller->transfer_one = spi_line_transfer;
	controller->set_cs = spi_line_set_cs;

	ret = spi_register_controller(controller);
	if (ret) {
		spi_controller_put(controller);
		return ret;
	}

	snprintf(bus->device, sizeof(bus->device), "%s.0", dev_name(&controller->dev));
	dcsim_m300_set_running(m300, true);
	ret = dcsim_m300_pins_add(m300, bus->device);
	spi = ret ? NULL : spi_new_device(controller, &info);
	if (!spi) {
		spi_line_remove(bus);
		return ret ?: -ENODEV;
	}

	bus->dev = &spi->dev;
	return 0;
}

const struct m300_transport dcsim_m300_spi = {
	.bus = {
		.size = sizeof(struct spi_line),
		.kind = DCSIM_BUS_READER,
		.add = spi_line_add,
		.remove = spi_line_remove,
	},
};
