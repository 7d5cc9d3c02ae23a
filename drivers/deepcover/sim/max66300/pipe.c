// SPDX-License-Identifier: GPL-2.0-only
/* A simulated MAX66300's UART as a character device, for user space to connect */

#include <linux/fs.h>
#include <linux/idr.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/uaccess.h>

#include "max66300.h"

#define PIPE_CHUNK	128

struct pipe_line {
	struct dcsim_bus bus;
	struct miscdevice misc;
	int number;
};

static DEFINE_IDA(pipe_numbers);

static struct pipe_line *to_pipe_line(struct dcsim_bus *bus)
{
	return container_of(bus, struct pipe_line, bus);
}

/* As on a real UART, what the host does not read in time is lost. */
static void pipe_line_deliver(struct m300 *m300, const u8 *data, size_t len)
{
	kfifo_in_spinlocked(&m300->pipe, data, len, &m300->input_lock);
	wake_up_all(&m300->wait);
}

static int pipe_line_open(struct inode *inode, struct file *file)
{
	struct pipe_line *line = container_of(file->private_data, struct pipe_line, misc);
	struct m300 *m300 = m300_of_bus(&line->bus);

	config_item_get(&m300->chip.item);
	file->private_data = m300;
	dcsim_m300_opened(m300);
	return stream_open(inode, file);
}

static int pipe_line_release(struct inode *inode, struct file *file)
{
	struct m300 *m300 = file->private_data;

	config_item_put(&m300->chip.item);
	return 0;
}

static __poll_t pipe_line_state(struct m300 *m300)
{
	if (!READ_ONCE(m300->running))
		return EPOLLHUP;
	return EPOLLOUT | EPOLLWRNORM | (kfifo_is_empty(&m300->pipe) ? 0 : EPOLLIN | EPOLLRDNORM);
}

static __poll_t pipe_line_poll(struct file *file, poll_table *table)
{
	struct m300 *m300 = file->private_data;

	poll_wait(file, &m300->wait, table);
	return pipe_line_state(m300);
}

static ssize_t pipe_line_read(struct file *file, char __user *buffer, size_t size, loff_t *offset)
{
	struct m300 *m300 = file->private_data;
	u8 data[PIPE_CHUNK];
	size_t len;

	size = min(size, sizeof(data));
	for (;;) {
		len = kfifo_out_spinlocked(&m300->pipe, data, size, &m300->input_lock);
		if (len || !size || pipe_line_state(m300) & EPOLLHUP)
			return copy_to_user(buffer, data, len) ? -EFAULT : len;
		if (file->f_flags & O_NONBLOCK)
			return -EAGAIN;
		if (wait_event_interruptible(m300->wait,
					     pipe_line_state(m300) & (EPOLLIN | EPOLLHUP)))
			return -ERESTARTSYS;
	}
}

static ssize_t pipe_line_write(struct file *file, const char __user *buffer, size_t size,
			       loff_t *offset)
{
	struct m300 *m300 = file->private_data;
	u8 data[M300_MESSAGE_MAX];

	if (pipe_line_state(m300) & EPOLLHUP)
		return -ENODEV;

	size = min(size, sizeof(data));
	if (copy_from_user(data, buffer, size))
		return -EFAULT;
	dcsim_m300_input(m300, data, size);
	return size;
}

static const struct file_operations pipe_line_fops = {
	.owner = THIS_MODULE,
	.open = pipe_line_open,
	.release = pipe_line_release,
	.poll = pipe_line_poll,
	.read = pipe_line_read,
	.write = pipe_line_write,
};

static int pipe_line_add(struct dcsim_bus *bus)
{
	struct pipe_line *line = to_pipe_line(bus);
	struct m300 *m300 = m300_of_bus(bus);
	int ret;

	line->number = ida_alloc(&pipe_numbers, GFP_KERNEL);
	if (line->number < 0)
		return line->number;

	snprintf(bus->device, sizeof(bus->device), "dcsim%d", line->number);
	line->misc.minor = MISC_DYNAMIC_MINOR;
	line->misc.name = bus->device;
	line->misc.fops = &pipe_line_fops;
	line->misc.parent = dcsim_root;

	spin_lock_irq(&m300->input_lock);
	kfifo_reset(&m300->pipe);
	spin_unlock_irq(&m300->input_lock);
	dcsim_m300_set_running(m300, true);

	ret = misc_register(&line->misc);
	if (ret) {
		dcsim_m300_set_running(m300, false);
		ida_free(&pipe_numbers, line->number);
	}
	return ret;
}

static void pipe_line_remove(struct dcsim_bus *bus)
{
	struct pipe_line *line = to_pipe_line(bus);

	misc_deregister(&line->misc);
	dcsim_m300_set_running(m300_of_bus(bus), false);
	ida_free(&pipe_numbers, line->number);
}

const struct m300_transport dcsim_m300_pipe = {
	.bus = {
		.size = sizeof(struct pipe_line),
		.add = pipe_line_add,
		.remove = pipe_line_remove,
	},
	.deliver = pipe_line_deliver,
};
