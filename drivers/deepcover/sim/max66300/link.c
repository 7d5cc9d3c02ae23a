// SPDX-License-Identifier: GPL-2.0-only
/* A simulated MAX66300's main loop: it takes a message, acts on it and replies. */

#include <linux/hrtimer.h>
#include <linux/kernel.h>
#include <linux/sched.h>
#include <linux/string.h>

#include "max66300.h"

#define LINK_STX		0x02
#define LINK_ETX		0x03
#define LINK_GENERAL_ERROR	0x00

/* Ten bits at 38400 baud */
#define LINK_UART_BYTE_NS	260417
#define LINK_WAKE_MS		20
/* The data sheet gives neither of these. */
#define LINK_GAP_MS		10
#define LINK_TURNAROUND_US	100

static bool link_wait(struct m300 *m300, ktime_t end, bool (*done)(struct m300 *m300))
{
	DEFINE_WAIT(entry);

	while (!m300->aborted && ktime_get() < end) {
		prepare_to_wait(&m300->wait, &entry, TASK_IDLE);
		if (done && done(m300)) {
			finish_wait(&m300->wait, &entry);
			break;
		}
		mutex_unlock(&dcsim_lock);
		schedule_hrtimeout(end == KTIME_MAX ? NULL : &end, HRTIMER_MODE_ABS);
		finish_wait(&m300->wait, &entry);
		mutex_lock(&dcsim_lock);
	}
	return !m300->aborted;
}

bool dcsim_m300_wait(struct m300 *m300, ktime_t end)
{
	return link_wait(m300, end, NULL);
}

bool dcsim_m300_work(struct m300 *m300, u32 us)
{
	u64 ns = dcsim_chip_work_ns(&m300->chip, us);

	return dcsim_m300_wait(m300, ktime_add_ns(ktime_get(), ns));
}

static bool link_carry(struct m300 *m300, size_t bytes)
{
	return dcsim_m300_wait(m300, ktime_add_ns(ktime_get(), bytes * LINK_UART_BYTE_NS));
}

/* What the line makes of a byte in either direction; -1 if it never arrives */
int dcsim_m300_wire_byte(struct m300 *m300, u8 byte)
{
	struct dcsim_glitch glitch = dcsim_fault_byte(m300->chip.port.bus);

	m300->stuck_low |= glitch.stuck_low;
	m300->stuck_high |= glitch.stuck_high;
	if (m300->stuck_low)
		return 0;
	return m300->stuck_high || glitch.drop ? -1 : byte ^ glitch.flip;
}

static void link_deliver(struct m300 *m300, const u8 *data, size_t len)
{
	mutex_unlock(&dcsim_lock);
	m300->line->deliver(m300, data, len);
	mutex_lock(&dcsim_lock);
}

static void link_send_uart(struct m300 *m300, size_t len)
{
	u8 *next = m300->reply;

	if (m300->stray == M300_STRAY_REPLY)
		link_deliver(m300, &m300->stray_byte, 1);

	while (len) {
		size_t piece = 1 + prandom_u32_state(&m300->split_state) % m300->split;
		size_t i, kept = 0;

		piece = min(piece, len);
		if (!link_carry(m300, piece))
			return;

		for (i = 0; i < piece && !m300->aborted; i++) {
			int byte = dcsim_m300_wire_byte(m300, next[i]);

			if (byte >= 0 && !m300->aborted)
				next[kept++] = byte;
		}
		if (kept)
			link_deliver(m300, next, kept);
		next += piece;
		len -= piece;
	}
}

static bool link_reply_fetched(struct m300 *m300)
{
	return !m300->reply_len;
}

static void link_send_spi(struct m300 *m300, size_t len, bool more)
{
	m300->reply_at = 0;
	m300->reply_len = len;
	m300->busy = false;
	m300->more = more;
	link_wait(m300, KTIME_MAX, link_reply_fetched);
}

static u8 link_checksum(const u8 *message, size_t index)
{
	u8 sum = 0;

	while (--index)
		sum ^= message[index];
	return sum;
}

/* Adds to the next reply. */
void dcsim_m300_put(struct m300 *m300, const void *data, size_t len)
{
	len = min(len, sizeof(m300->data) - m300->data_len);
	memcpy(m300->data + m300->data_len, data, len);
	m300->data_len += len;
}

/* Returns the message's length. */
static size_t link_build_reply(struct m300 *m300, u8 id, u8 ack)
{
	struct dcsim_chip *chip = &m300->chip;
	size_t index = 4 + m300->data_len;
	u32 value = chip->fault.value;
	u8 *reply = m300->reply;

	memset(reply, 0, sizeof(m300->reply));
	reply[0] = LINK_STX;
	reply[2] = id;
	reply[3] = dcsim_fault_take(chip, DCSIM_FAULT_RESULT) ? value : ack;
	memcpy(reply + 4, m300->data, m300->data_len);
	if (value < m300->data_len && dcsim_fault_take(chip, DCSIM_FAULT_CONTENT))
		reply[4 + value] ^= 1;
	if (dcsim_fault_take(chip, DCSIM_FAULT_LENGTH_CRC))
		index = max(value, 2U);

	reply[1] = index;
	reply[index] = link_checksum(reply, index);
	reply[index + 1] = LINK_ETX;
	if (dcsim_fault_take(chip, DCSIM_FAULT_LENGTH))
		reply[1] = value;
	return index + 2;
}

/* Sends what has been put. With @more, another reply follows. */
void dcsim_m300_reply(struct m300 *m300, u8 id, u8 ack, bool more)
{
	ktime_t end = ktime_add_us(ktime_get(), LINK_TURNAROUND_US);
	size_t len = link_build_reply(m300, id, ack);

	m300->data_len = 0;
	if (dcsim_fault_take(&m300->chip, DCSIM_FAULT_LATE))
		end = ktime_add_ms(end, m300->chip.fault.value);
	if (!dcsim_m300_wait(m300, end))
		return;

	if (m300->line->deliver)
		link_send_uart(m300, len);
	else
		link_send_spi(m300, len, more);
	m300->stuck_low = false;
	m300->stuck_high = false;
}

static bool link_has_input(struct m300 *m300)
{
	return !kfifo_is_empty(&m300->input);
}

/* The next byte from the host, or -1 once the line has fallen quiet */
static int link_next_byte(struct m300 *m300)
{
	bool uart = m300->line->deliver;
	int result = -1;
	u8 byte;

	while (result < 0) {
		/* A UART's bytes are all there at once, so their time is made up for in one go. */
		if (!link_has_input(m300) && uart)
			dcsim_m300_wait(m300, m300->chip.port.bus->clock);
		if (!link_wait(m300, ktime_add_ms(ktime_get(), LINK_GAP_MS), link_has_input) ||
		    !kfifo_out_spinlocked(&m300->input, &byte, 1, &m300->input_lock))
			return -1;
		if (!uart)
			return byte;

		dcsim_bus_charge(m300->chip.port.bus, LINK_UART_BYTE_NS);
		result = dcsim_m300_wire_byte(m300, byte);
	}
	return m300->aborted ? -1 : result;
}

static u8 link_receive(struct m300 *m300)
{
	u8 *request = m300->request;
	size_t len = 0;
	int byte;

	while (len < 2 || len < request[1] + 2) {
		byte = link_next_byte(m300);
		if (!len && byte != LINK_STX)
			return M300_ERR_NO_STX;
		if (byte < 0 || (len == 1 && byte < 3))
			return M300_ERR_LENGTH;
		request[len++] = byte;
	}

	if (request[len - 1] != LINK_ETX)
		return M300_ERR_NO_ETX;
	return request[len - 2] == link_checksum(request, len - 2) ? M300_OK : M300_ERR_CHECKSUM;
}

static bool link_take_flag(struct m300 *m300, bool *flag)
{
	bool was;

	spin_lock_irq(&m300->input_lock);
	was = *flag;
	*flag = false;
	spin_unlock_irq(&m300->input_lock);
	return was;
}

static void link_serve(struct m300 *m300)
{
	const u8 *request = m300->request;
	unsigned int line;
	u8 ack, id;

	m300->data_len = 0;
	ack = link_take_flag(m300, &m300->overflow) ? M300_ERR_OVERFLOW : link_receive(m300);
	if (ack) {
		/* The rest of a broken message is no new one. */
		while (link_has_input(m300) && link_next_byte(m300) >= 0)
			;
		dcsim_m300_reply(m300, LINK_GENERAL_ERROR, ack, false);
		return;
	}
	if (!dcsim_m300_wait(m300, m300->chip.port.bus->clock))
		return;

	line = m300->logged++ % M300_LOG_LINES;
	m300->log[line].len = min(request[1] + 2, M300_LOG_BYTES);
	memcpy(m300->log[line].bytes, request, m300->log[line].len);
	m300->chip.commands++;

	id = request[2];
	ack = dcsim_m300_command(m300, id, request + 3, request[1] - 3);
	if (ack == M300_NO_REPLY)
		return;
	if (ack == M300_ERR_UNKNOWN || (ack == M300_ERR_LENGTH && m300->general_errors))
		id = LINK_GENERAL_ERROR;
	dcsim_m300_reply(m300, id, ack, false);
}

static void link_run(struct work_struct *work)
{
	struct m300 *m300 = container_of(work, struct m300, work);

	mutex_lock(&dcsim_lock);
	if (link_take_flag(m300, &m300->stray_due) && m300->stray == M300_STRAY_OPEN)
		link_deliver(m300, &m300->stray_byte, 1);

	while (m300->running && link_has_input(m300)) {
		if (!m300->chip.present || m300->in_reset || m300->asleep) {
			dcsim_m300_abort(m300);
			break;
		}
		m300->aborted = false;
		link_serve(m300);
	}
	mutex_unlock(&dcsim_lock);
}

void dcsim_m300_link_init(struct m300 *m300)
{
	INIT_WORK(&m300->work, link_run);
	init_waitqueue_head(&m300->wait);
	spin_lock_init(&m300->input_lock);
	INIT_KFIFO(m300->input);
	INIT_KFIFO(m300->pipe);
	prandom_seed_state(&m300->split_state, 0);
}

/* Drops the command under way and all input. Called with dcsim_lock. */
void dcsim_m300_abort(struct m300 *m300)
{
	spin_lock_irq(&m300->input_lock);
	kfifo_reset(&m300->input);
	m300->overflow = false;
	spin_unlock_irq(&m300->input_lock);

	m300->aborted = true;
	m300->request_lost = true;
	m300->busy = false;
	m300->reply_len = 0;
	m300->stuck_low = false;
	m300->stuck_high = false;
	wake_up_all(&m300->wait);
}

/* The line may be used between a call with true and one with false. */
void dcsim_m300_set_running(struct m300 *m300, bool running)
{
	mutex_lock(&dcsim_lock);
	spin_lock_irq(&m300->input_lock);
	m300->running = running;
	spin_unlock_irq(&m300->input_lock);
	dcsim_m300_abort(m300);
	mutex_unlock(&dcsim_lock);

	cancel_work_sync(&m300->work);
}

/* The reset or sleep line has been released. */
void dcsim_m300_wake(struct m300 *m300)
{
	spin_lock_irq(&m300->input_lock);
	m300->awake_at = ktime_add_ms(ktime_get(), LINK_WAKE_MS);
	spin_unlock_irq(&m300->input_lock);
}

void dcsim_m300_opened(struct m300 *m300)
{
	spin_lock_irq(&m300->input_lock);
	m300->stray_due = true;
	if (m300->running)
		queue_work(system_long_wq, &m300->work);
	spin_unlock_irq(&m300->input_lock);
}

void dcsim_m300_violation(struct m300 *m300)
{
	unsigned long flags;

	spin_lock_irqsave(&m300->input_lock, flags);
	m300->violations++;
	spin_unlock_irqrestore(&m300->input_lock, flags);
}

/* Returns whether the reader was listening. Callable from any context. */
bool dcsim_m300_input(struct m300 *m300, const u8 *data, size_t len)
{
	unsigned long flags;
	bool listening;

	spin_lock_irqsave(&m300->input_lock, flags);
	listening = m300->running && ktime_get() >= m300->awake_at;
	if (listening) {
		m300->overflow |= kfifo_in(&m300->input, data, len) < len;
		queue_work(system_long_wq, &m300->work);
	} else {
		m300->violations++;
	}
	spin_unlock_irqrestore(&m300->input_lock, flags);

	wake_up_all(&m300->wait);
	return listening;
}
