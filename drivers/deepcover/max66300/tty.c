// SPDX-License-Identifier: GPL-2.0-only
/*
 * A MAX66300 on any tty, as a line discipline: serdev does not bind to USB
 * adapters. Whoever sets the discipline has set the port to 38400 8N1, and the
 * reader stays for as long as they keep the tty open.
 */

#include <linux/capability.h>
#include <linux/delay.h>
#include <linux/device.h>
#include <linux/module.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/tty.h>
#include <linux/uaccess.h>

#include "../compat.h"
#include "max66300.h"

#define MAX66300_SEND_MS	1000

/**
 * struct max66300_tty - a reader on a tty
 * @reader: the reader
 * @tty: the tty
 * @probe: no bytes arrive until open() has returned, so the probe comes after
 * @probed: it has ended, with @result
 * @result: see @probed
 */
struct max66300_tty {
	struct max66300 reader;
	struct tty_struct *tty;
	struct work_struct probe;
	struct completion probed;
	int result;
};

static int max66300_tty_send(struct max66300 *reader, const u8 *frame, size_t len)
{
	struct tty_struct *tty = container_of(reader, struct max66300_tty, reader)->tty;
	ktime_t deadline = ktime_add_ms(ktime_get(), MAX66300_SEND_MS);
	ssize_t sent;

	for (;;) {
		sent = tty->ops->write(tty, frame, len);
		if (sent < 0 || sent == len)
			return min_t(ssize_t, sent, 0);
		if (ktime_after(ktime_get(), deadline) || READ_ONCE(reader->gone))
			return -ETIMEDOUT;

		/* One frame at a time hardly ever fills a port's buffer. */
		frame += sent;
		len -= sent;
		usleep_range(2000, 4000);
	}
}

static const struct max66300_transport max66300_tty_transport = {
	.send = max66300_tty_send,
};

static void max66300_tty_probe(struct work_struct *work)
{
	struct max66300_tty *port = container_of(work, struct max66300_tty, probe);

	port->result = max66300_register(&port->reader);
	complete_all(&port->probed);
}

static int max66300_tty_open(struct tty_struct *tty)
{
	struct max66300_tty *port;

	/* On a pty, anyone could otherwise make up devices. */
	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;
	if (!tty->ops->write)
		return -EOPNOTSUPP;

	port = kzalloc(sizeof(*port), GFP_KERNEL);
	if (!port)
		return -ENOMEM;

	max66300_init(&port->reader, &max66300_tty_transport, tty->dev);
	port->tty = tty;
	INIT_WORK(&port->probe, max66300_tty_probe);
	init_completion(&port->probed);
	tty->disc_data = port;
	tty->receive_room = SZ_64K;

	queue_work(system_dfl_wq, &port->probe);
	return 0;
}

static void max66300_tty_close(struct tty_struct *tty)
{
	struct max66300_tty *port = tty->disc_data;

	max66300_hang_up(&port->reader);
	flush_work(&port->probe);
	if (!port->result)
		max66300_unregister(&port->reader);

	tty->disc_data = NULL;
	kfree_sensitive(port);
}

static DEEPCOVER_TTY_HANGUP_TYPE max66300_tty_hangup(struct tty_struct *tty)
{
	struct max66300_tty *port = tty->disc_data;

	max66300_hang_up(&port->reader);
	return DEEPCOVER_TTY_HANGUP_RESULT;
}

static void max66300_tty_receive(struct tty_struct *tty, const u8 *bytes,
				 DEEPCOVER_TTY_FLAG *flags, DEEPCOVER_TTY_COUNT len)
{
	struct max66300_tty *port = tty->disc_data;

	max66300_receive(&port->reader, bytes, len);
}

static int max66300_tty_ioctl(DEEPCOVER_TTY_IOCTL_OF(tty), unsigned int cmd, unsigned long arg)
{
	struct max66300_tty *port = tty->disc_data;

	if (cmd != DEEPCOVER_IOC_TTY_DEVICE)
		return tty_mode_ioctl(tty, cmd, arg);

	if (wait_for_completion_interruptible(&port->probed))
		return -ERESTARTSYS;
	if (port->result)
		return port->result;

	return put_user(MINOR(deepcover_chip_device(&port->reader.chip)->devt), (u32 __user *)arg);
}

static struct tty_ldisc_ops max66300_ldisc = {
	.owner = THIS_MODULE,
	.name = "max66300",
	.num = N_DEVELOPMENT,
	.open = max66300_tty_open,
	.close = max66300_tty_close,
	.hangup = max66300_tty_hangup,
	.ioctl = max66300_tty_ioctl,
	.receive_buf = max66300_tty_receive,
};

module_driver(max66300_ldisc, tty_register_ldisc, tty_unregister_ldisc);

MODULE_ALIAS_LDISC(N_DEVELOPMENT);
MODULE_DESCRIPTION("Maxim MAX66300 reader on a tty");
MODULE_LICENSE("GPL");
