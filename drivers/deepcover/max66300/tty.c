// SPDX-License-Identifier: GPL-2.0-only
/*
 * A MAX66300 on any tty, as a line discipline: serdev does not bind to USB
 * adapters. Whoever sets the discipline has set the port to 38400 8N1, and the
 * reader stays for as long as they keep the tty open.
 *
 * Anyone who has a tty open can change its discipline, and nothing can refuse.
 * So only administrators may have it open while the reader is there.
 */

#include <linux/capability.h>
#include <linux/delay.h>
#include <linux/device.h>
#include <linux/module.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/tty.h>
#include <linux/uaccess.h>
#include <linux/user_namespace.h>

#include "../compat.h"
#include "max66300.h"

#define MAX66300_SEND_MS	1000
/* An adapter may restart when it is opened, or have a network to connect to. */
#define MAX66300_START_MS	5000
/* Time for the caller to give the AFE word, if it does not start the probe itself */
#define MAX66300_PROBE_DELAY	HZ
/* For the reader to finish a tag's command, and then to answer */
#define MAX66300_PARTING_MS	200

/**
 * struct max66300_tty - a reader on a tty
 * @reader: the reader
 * @tty: the tty
 * @probe: no bytes arrive until open() has returned, so the probe comes after
 * @probed: it has ended, with @result
 * @result: see @probed
 * @pm_dev: a child of the tty's device, which is suspended before it; or NULL
 * @was_exclusive: the tty was so before we came
 * @hung_up: nothing can be sent any more
 */
struct max66300_tty {
	struct max66300 reader;
	struct tty_struct *tty;
	struct delayed_work probe;
	struct completion probed;
	int result;
	struct device *pm_dev;
	bool was_exclusive;
	bool hung_up;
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
	.start_ms = MAX66300_START_MS,
};

static void max66300_tty_release_pm(struct device *dev)
{
	kfree(dev);
}

static const struct device_type max66300_tty_pm_type = {
	.release = max66300_tty_release_pm,
	.pm = pm_sleep_ptr(&max66300_pm_ops),
};

/* A discipline is not told of a suspend, and the tty's device has no driver of ours. */
static int max66300_tty_add_pm(struct max66300_tty *port)
{
	struct device *dev = kzalloc(sizeof(*dev), GFP_KERNEL);
	int ret;

	if (!dev)
		return -ENOMEM;

	device_initialize(dev);
	dev->type = &max66300_tty_pm_type;
	dev->parent = port->tty->dev;
	dev_set_drvdata(dev, &port->reader);
	ret = dev_set_name(dev, "max66300") ?: device_add(dev);
	if (ret)
		put_device(dev);
	else
		port->pm_dev = dev;
	return ret;
}

static void max66300_tty_probe(struct work_struct *work)
{
	struct max66300_tty *port = container_of(to_delayed_work(work), struct max66300_tty, probe);
	int ret = max66300_register(&port->reader);

	if (!ret && port->tty->dev) {
		ret = max66300_tty_add_pm(port);
		if (ret)
			max66300_unregister(&port->reader);
	}
	port->result = ret;
	complete_all(&port->probed);
}

/* The queue is freezable, so that the probe does not meet a suspended port. */
static void max66300_tty_schedule(struct max66300_tty *port, unsigned long delay)
{
	queue_delayed_work(system_freezable_wq, &port->probe, delay);
}

static bool max66300_tty_is_shared(struct tty_struct *tty)
{
	struct tty_file_private *opener;
	bool shared = false;

	spin_lock(&tty->files_lock);
	list_for_each_entry(opener, &tty->tty_files, list)
		shared |= !tty_hung_up_p(opener->file) &&
			  !file_ns_capable(opener->file, &init_user_ns, CAP_SYS_ADMIN);
	spin_unlock(&tty->files_lock);
	return shared;
}

static int max66300_tty_open(struct tty_struct *tty)
{
	struct max66300_tty *port;

	/* On a pty, anyone could otherwise make up devices. */
	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;
	if (!tty->ops->write)
		return -EOPNOTSUPP;
	/* The tty's lock keeps further openers out until the flag below is set. */
	if (max66300_tty_is_shared(tty))
		return -EBUSY;

	port = kzalloc(sizeof(*port), GFP_KERNEL);
	if (!port)
		return -ENOMEM;

	max66300_init(&port->reader, &max66300_tty_transport, tty->dev);
	port->tty = tty;
	port->result = -ENODEV;
	port->was_exclusive = test_and_set_bit(TTY_EXCLUSIVE, &tty->flags);
	INIT_DELAYED_WORK(&port->probe, max66300_tty_probe);
	init_completion(&port->probed);
	tty->disc_data = port;
	tty->receive_room = SZ_64K;

	max66300_tty_schedule(port, MAX66300_PROBE_DELAY);
	return 0;
}

static void max66300_tty_close(struct tty_struct *tty)
{
	struct max66300_tty *port = tty->disc_data;

	max66300_hang_up(&port->reader);
	cancel_delayed_work_sync(&port->probe);
	if (port->pm_dev)
		device_unregister(port->pm_dev);

	if (!port->result) {
		max66300_unregister(&port->reader);
		/* No bytes arrive during a close; and at the last one, the port is shut already. */
		if (!port->hung_up && tty->count && !max66300_leave_dark(&port->reader))
			msleep(MAX66300_PARTING_MS);
	}

	if (!port->was_exclusive)
		clear_bit(TTY_EXCLUSIVE, &tty->flags);
	tty->disc_data = NULL;
	kfree_sensitive(port);
}

static DEEPCOVER_TTY_HANGUP_TYPE max66300_tty_hangup(struct tty_struct *tty)
{
	struct max66300_tty *port = tty->disc_data;

	port->hung_up = true;
	max66300_hang_up(&port->reader);
	return DEEPCOVER_TTY_HANGUP_RESULT;
}

static void max66300_tty_receive(struct tty_struct *tty, const u8 *bytes,
				 DEEPCOVER_TTY_FLAG *flags, DEEPCOVER_TTY_COUNT len)
{
	struct max66300_tty *port = tty->disc_data;

	max66300_receive(&port->reader, bytes, len);
}

static int max66300_tty_set_afe(struct max66300_tty *port, u32 __user *from)
{
	u32 word;

	if (get_user(word, from))
		return -EFAULT;
	if (word & MAX66300_AFE_RESERVED)
		return -EINVAL;
	if (!cancel_delayed_work(&port->probe))
		return -EBUSY;

	port->reader.afe = word;
	max66300_tty_schedule(port, MAX66300_PROBE_DELAY);
	return 0;
}

static int max66300_tty_ioctl(struct tty_struct *tty, DEEPCOVER_TTY_FILE unsigned int cmd,
			      unsigned long arg)
{
	struct max66300_tty *port = tty->disc_data;

	if (cmd == DEEPCOVER_IOC_TTY_AFE)
		return max66300_tty_set_afe(port, (u32 __user *)arg);
	if (cmd != DEEPCOVER_IOC_TTY_DEVICE)
		return tty_mode_ioctl(tty, cmd, arg);

	if (cancel_delayed_work(&port->probe))
		max66300_tty_schedule(port, 0);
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
