// SPDX-License-Identifier: LGPL-2.1-or-later
/* An open device, and its memory */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "internal.h"

#define UDEV_WAIT_MS	2000
#define UDEV_STEP_MS	50

static int check_info(struct deepcover_device *dev, struct deepcover_error *err)
{
	char id[HEX_SIZE(DEEPCOVER_ID_SIZE)];
	const char *name = dev->entry.name;

	if (ioctl(dev->fd, DEEPCOVER_IOC_INFO, &dev->info))
		return dcl_fail_driver(err, errno, "%s: cannot identify the chip", name);
	/* Numbers are reused, so another chip may have come since the look at sysfs. */
	if (strcmp(dcl_format_hex(id, dev->info.id, sizeof(dev->info.id)), dev->entry.id))
		return dcl_fail(err, ENODEV, "%s is now another chip; see 'deepcover list'", name);
	if (dev->info.page_size > DEEPCOVER_PAGE_SIZE)
		return dcl_fail(err, EOPNOTSUPP, "%s has pages of %u bytes; it needs a newer tool",
				name, dev->info.page_size);
	return 0;
}

static int open_node(struct deepcover_device *dev, const char *name, bool writes,
		     struct deepcover_error *err)
{
	struct stat file;
	char node[64];
	const char *path = strchr(name, '/') && !stat(name, &file) && S_ISCHR(file.st_mode) ?
			   name : node;

	snprintf(node, sizeof(node), "/dev/%s", dev->entry.name);
	dev->fd = open(path, (writes ? O_RDWR : O_RDONLY) | O_CLOEXEC);
	if (dev->fd < 0)
		return dcl_fail(err, errno, "cannot open %s for %s: %s; check 'ls -l %s'", path,
				writes ? "writing" : "reading", strerror(errno), path);
	return 0;
}

int deepcover_open(struct deepcover_device **dev, const char *name, uint32_t flags,
		   struct deepcover_error *err)
{
	int ret;

	*dev = calloc(1, sizeof(**dev));
	if (!*dev)
		return dcl_no_memory(err);
	(*dev)->fd = -1;
	ret = dcl_check_flags(flags, DEEPCOVER_OPEN_WRITE, err) ?:
	      dcl_find(name, &(*dev)->entry, err) ?:
	      open_node(*dev, name, flags & DEEPCOVER_OPEN_WRITE, err) ?: check_info(*dev, err);
	if (ret) {
		deepcover_close(*dev);
		*dev = NULL;
	}
	return ret;
}

int deepcover_open_entry(struct deepcover_device **dev, const struct deepcover_entry *entry,
			 uint32_t flags, struct deepcover_error *err)
{
	int ret;

	for (int ms = 0; ; ms += UDEV_STEP_MS) {
		ret = deepcover_open(dev, entry->name, flags, err);
		if (ret != -EACCES || ms >= UDEV_WAIT_MS)
			break;
		usleep(1000 * UDEV_STEP_MS);
	}
	if (ret || !strcmp((*dev)->entry.id, entry->id))
		return ret;
	deepcover_close(*dev);
	*dev = NULL;
	return dcl_fail(err, ENODEV, "%s: the chip %s has left already", entry->name, entry->id);
}

void deepcover_close(struct deepcover_device *dev)
{
	if (dev && dev->fd >= 0)
		close(dev->fd);
	free(dev);
}

const struct deepcover_entry *deepcover_device_entry(const struct deepcover_device *dev)
{
	return &dev->entry;
}

int deepcover_device_fd(const struct deepcover_device *dev)
{
	return dev->fd;
}

uint64_t deepcover_device_features(const struct deepcover_device *dev)
{
	return dev->info.features;
}

uint32_t deepcover_device_manufacturer_id(const struct deepcover_device *dev)
{
	return dev->info.manufacturer_id;
}

uint32_t deepcover_device_version(const struct deepcover_device *dev)
{
	return dev->info.version;
}

uint32_t deepcover_device_page_count(const struct deepcover_device *dev)
{
	return dev->info.page_count;
}

uint32_t deepcover_device_page_size(const struct deepcover_device *dev)
{
	return dev->info.page_size;
}

int deepcover_device_get_attribute(const struct deepcover_device *dev, const char *name,
				   char *value, size_t size, struct deepcover_error *err)
{
	char dir[sizeof(CLASS_DIR "/") + sizeof(dev->entry.name)];
	struct deepcover_info info;
	int ret;

	snprintf(dir, sizeof(dir), CLASS_DIR "/%s", dev->entry.name);
	ret = dcl_copy_attribute(dir, name, value, size, err);

	/* Once this chip has left, the directory may be another's. */
	if (!ret && ioctl(dev->fd, DEEPCOVER_IOC_INFO, &info)) {
		*value = '\0';
		return dcl_fail_driver(err, errno, "%s", dev->entry.name);
	}
	return ret;
}

bool dcl_device_is_sealed(const struct deepcover_device *dev)
{
	char value[4];

	return !deepcover_device_get_attribute(dev, "sealed", value, sizeof(value), NULL) &&
	       *value == '1';
}

/* The driver's fields are narrower, and a range that wrapped would be another range. */
static int set_range(const struct deepcover_device *dev, struct deepcover_io *io, size_t offset,
		     const void *data, size_t size, struct deepcover_error *err)
{
	*io = (struct deepcover_io){ .data = (uintptr_t)data, .offset = offset, .length = size };
	if (io->offset != offset || io->length != size)
		return dcl_fail_driver(err, ERANGE, "%s", dev->entry.name);
	return 0;
}

/* The page at which a call stopped */
static unsigned int failed_page(const struct deepcover_device *dev, const struct deepcover_io *io)
{
	uint32_t done = io->done < io->length ? io->done : 0;

	return (io->offset + done) / (dev->info.page_size ?: 1);
}

int deepcover_read(const struct deepcover_device *dev, size_t offset, void *data, size_t size,
		   struct deepcover_error *err)
{
	struct deepcover_io io;
	int ret = set_range(dev, &io, offset, data, size, err);

	if (!ret && ioctl(dev->fd, DEEPCOVER_IOC_READ, &io))
		ret = dcl_fail_call(err, dev, DEEPCOVER_IOC_READ, errno, "%s: cannot read page %u",
				    dev->entry.name, failed_page(dev, &io));
	return ret;
}

static int write_range(const struct deepcover_device *dev, const struct deepcover_key *key,
		       struct deepcover_io *io, struct deepcover_error *err)
{
	const char *name = dev->entry.name;
	int ret = dcl_key_lend(key, &io->key, err);

	if (ret)
		return ret;
	ret = ioctl(dev->fd, DEEPCOVER_IOC_WRITE, io) ? errno : 0;
	dcl_key_take_back(key, io->key);

	if (ret == EBADF)
		return dcl_fail_input(err, ret, "%s was not opened for writing", name);
	if (ret == EPERM && dev->info.features & DEEPCOVER_FEATURE_READER &&
	    dcl_device_is_sealed(dev))
		return dcl_fail(err, ret,
				"%s serves a sealed bay, so its pages stay as they are until the next boot",
				name);
	if (ret)
		return dcl_fail_call(err, dev, DEEPCOVER_IOC_WRITE, ret,
				     "%s: cannot write page %u (%u of %u bytes are known to be written)",
				     name, failed_page(dev, io), io->done, io->length);
	if (io->result & DEEPCOVER_RESULT_UNCONFIRMED)
		return dcl_fail(err, EINPROGRESS,
				"%s: write unconfirmed: a page cannot be read back; authenticate it with the data that it should hold",
				name);
	return 0;
}

int deepcover_write(const struct deepcover_device *dev, const struct deepcover_key *key,
		    size_t offset, const void *data, size_t size, struct deepcover_write_opts *opts,
		    struct deepcover_error *err)
{
	struct deepcover_write_opts copy;
	struct deepcover_io io = {};
	int ret;

	ret = dcl_copy_opts(&copy, sizeof(copy), opts, err) ?:
	      set_range(dev, &io, offset, data, size, err);
	if (!ret && copy.old_size != (copy.old_data ? size : 0))
		ret = dcl_refuse(err, "the old data must be as long as the new, %zu bytes", size);
	io.old_data = (uintptr_t)copy.old_data;
	ret = ret ?: write_range(dev, key, &io, err);

	if (copy.size > offsetof(struct deepcover_write_opts, written))
		opts->written = io.done;
	return ret;
}

int deepcover_get_protection(const struct deepcover_device *dev, uint32_t page,
			     uint32_t *protection, struct deepcover_error *err)
{
	struct deepcover_protection state = { .page = page };

	if (ioctl(dev->fd, DEEPCOVER_IOC_GET_PROTECTION, &state))
		return dcl_fail_call(err, dev, DEEPCOVER_IOC_GET_PROTECTION, errno,
				     "%s: cannot read the protection", dev->entry.name);
	*protection = state.protection;
	return 0;
}

static int check_unchanged(const struct deepcover_bay *bay,
			   const struct deepcover_bay_status *status, struct deepcover_error *err)
{
	struct deepcover_bay_status now;
	int ret = dcl_bay_read(bay, &now, err);

	if (!ret && (now.insertions != status->insertions || strcmp(now.id, status->id)))
		return dcl_fail(err, ENODEV, "bay %s: that chip has left", bay->name);
	return ret;
}

int deepcover_bay_open_chip(struct deepcover_device **dev, const struct deepcover_bay *bay,
			    const struct deepcover_bay_status *status, uint32_t flags,
			    struct deepcover_error *err)
{
	struct deepcover_entry entry;
	int ret;

	*dev = NULL;
	ret = dcl_find_in_bay(bay, &entry, err) ?: deepcover_open_entry(dev, &entry, flags, err);
	if (ret || !status)
		return ret;

	if (strcmp(status->name, bay->name) || strcmp(status->id, entry.id))
		ret = dcl_fail(err, ENODEV, "bay %s holds another chip now", bay->name);
	ret = ret ?: check_unchanged(bay, status, err);
	if (ret) {
		deepcover_close(*dev);
		*dev = NULL;
	}
	return ret;
}
