// SPDX-License-Identifier: GPL-2.0-only
/* /dev/deepcoverN: permissions, and copying to and from user space */

#include <linux/capability.h>
#include <linux/compat.h>
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "core.h"

/* An ioctl's number says what it needs, so a new one cannot miss its check. */
#define DEEPCOVER_NR_WRITABLE	0x40
#define DEEPCOVER_NR_RAWIO	0x80

static int deepcover_ioctl_transfer(struct deepcover_device *dcdev, unsigned int cmd,
				    struct deepcover_io __user *uio)
{
	struct deepcover_transfer xfer = { };
	struct deepcover_io *io = &xfer.io;
	void __user *data;
	int ret;

	if (copy_from_user(io, uio, sizeof(*io)))
		return -EFAULT;

	/* Find out before the chip changes whether the outcome can be reported. */
	io->done = 0;
	io->result = 0;
	if (copy_to_user(uio, io, sizeof(*io)))
		return -EFAULT;

	if (io->length > dcdev->info.page_count * dcdev->info.page_size)
		return -ERANGE;

	data = u64_to_user_ptr(io->data);
	if (cmd == DEEPCOVER_IOC_WRITE)
		xfer.buf = memdup_user(data, io->length);
	else
		xfer.buf = kzalloc(io->length, GFP_KERNEL) ?: ERR_PTR(-ENOMEM);
	if (IS_ERR(xfer.buf))
		return PTR_ERR(xfer.buf);

	if (io->old_data)
		xfer.old = memdup_user(u64_to_user_ptr(io->old_data), io->length);
	if (IS_ERR(xfer.old)) {
		kfree_sensitive(xfer.buf);
		return PTR_ERR(xfer.old);
	}

	ret = deepcover_call(dcdev, cmd, &xfer);

	if ((cmd == DEEPCOVER_IOC_READ && copy_to_user(data, xfer.buf, io->done)) ||
	    copy_to_user(uio, io, sizeof(*io)))
		ret = -EFAULT;

	kfree_sensitive(xfer.old);
	kfree_sensitive(xfer.buf);
	return ret;
}

static int deepcover_ioctl_struct(struct deepcover_device *dcdev, unsigned int cmd,
				  void __user *uarg)
{
	void *arg = memdup_user(uarg, _IOC_SIZE(cmd));
	int ret;

	if (IS_ERR(arg))
		return PTR_ERR(arg);

	/* A structure that is used again must not keep the last call's verdict. */
	if (cmd == DEEPCOVER_IOC_AUTH) {
		((struct deepcover_auth *)arg)->verdict = DEEPCOVER_VERDICT_NONE;
		((struct deepcover_auth *)arg)->clause = 0;
	} else if (cmd == DEEPCOVER_IOC_GET_USES || cmd == DEEPCOVER_IOC_SPEND) {
		((struct deepcover_uses *)arg)->verdict = DEEPCOVER_VERDICT_NONE;
	}

	/* A use must not be spent for a caller that can only be told of a fault. */
	if (cmd == DEEPCOVER_IOC_SPEND && copy_to_user(uarg, arg, _IOC_SIZE(cmd)))
		ret = -EFAULT;
	else
		ret = deepcover_call(dcdev, cmd, arg);

	if (_IOC_DIR(cmd) & _IOC_READ && copy_to_user(uarg, arg, _IOC_SIZE(cmd)))
		ret = -EFAULT;

	kfree_sensitive(arg);
	return ret;
}

static long deepcover_ioctl(struct file *file, unsigned int cmd, unsigned long arg)
{
	struct deepcover_device *dcdev = file->private_data;
	void __user *uarg = (void __user *)arg;

	if (cmd == DEEPCOVER_IOC_INFO) {
		struct deepcover_info info = dcdev->info;

		if (READ_ONCE(dcdev->removed))
			return -ENODEV;
		return copy_to_user(uarg, &info, sizeof(info)) ? -EFAULT : 0;
	}

	if (!deepcover_call_exists(cmd))
		return -ENOTTY;
	if (_IOC_NR(cmd) >= DEEPCOVER_NR_WRITABLE && !(file->f_mode & FMODE_WRITE))
		return -EBADF;
	if (_IOC_NR(cmd) >= DEEPCOVER_NR_RAWIO && !capable(CAP_SYS_RAWIO))
		return -EPERM;

	if (cmd == DEEPCOVER_IOC_READ || cmd == DEEPCOVER_IOC_WRITE)
		return deepcover_ioctl_transfer(dcdev, cmd, uarg);
	return deepcover_ioctl_struct(dcdev, cmd, uarg);
}

static __poll_t deepcover_poll(struct file *file, poll_table *wait)
{
	struct deepcover_device *dcdev = file->private_data;

	poll_wait(file, &dcdev->removal, wait);
	return READ_ONCE(dcdev->removed) ? EPOLLHUP | EPOLLERR : 0;
}

/* An open file holds the cdev, and the cdev holds the device. */
static int deepcover_open(struct inode *inode, struct file *file)
{
	struct deepcover_device *dcdev = container_of(inode->i_cdev, struct deepcover_device, cdev);

	if (READ_ONCE(dcdev->removed))
		return -ENODEV;

	file->private_data = dcdev;
	return nonseekable_open(inode, file);
}

const struct file_operations deepcover_fops = {
	.owner = THIS_MODULE,
	.open = deepcover_open,
	.poll = deepcover_poll,
	.unlocked_ioctl = deepcover_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};
