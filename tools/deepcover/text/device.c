// SPDX-License-Identifier: GPL-2.0-only
/* Devices as the user names and sees them */
#include <stdio.h>
#include <sys/ioctl.h>

#include "text.h"

int device_find(const char *name, struct deepcover_entry *entry)
{
	return lib_status(dcl_find(name, entry, &lib_error));
}

int device_open(struct deepcover_device **dev, const char *name, bool writes)
{
	return lib_status(deepcover_open(dev, name, writes ? DEEPCOVER_OPEN_WRITE : 0, &lib_error));
}

/* Reports @err, from the ioctl @request. Here and below, @action completes "cannot ...". */
int device_failed(const struct deepcover_device *dev, unsigned long request, int err,
		  const char *action)
{
	return lib_status(dcl_fail_call(&lib_error, dev, request, err, "%s: cannot %s",
					dev->entry.name, action));
}

int device_call(const struct deepcover_device *dev, unsigned long request, void *arg,
		const char *action)
{
	if (ioctl(dev->fd, request, arg))
		return device_failed(dev, request, errno, action);
	return 0;
}

/* For a dry run, which does not make the call that would say so */
int device_require(const struct deepcover_device *dev, uint64_t feature, const char *action)
{
	if (!(dev->info.features & feature))
		return device_failed(dev, 0, EOPNOTSUPP, action);
	return 0;
}

/* The kernel's EPERM could also be the key's doing, and a dry run would not meet it. */
int device_require_unsealed(const struct deepcover_device *dev, const char *action)
{
	if (dcl_device_is_sealed(dev))
		return fail(STATUS_FAILED,
			    "%s: cannot %s: its bay is sealed, and allows no lock, secret or disable until the next boot",
			    dev->entry.name, action);
	return 0;
}

int device_parse_page(const struct deepcover_device *dev, const char *text, uint32_t *page)
{
	if (!dev->info.page_count)
		return fail(STATUS_FAILED, "%s has no memory", dev->entry.name);
	return parse_number("page", text, 0, dev->info.page_count - 1, page);
}

bool device_is_max6624x(const struct deepcover_device *dev)
{
	return dev->info.type == DEEPCOVER_TYPE_MAX66242 ||
	       dev->info.type == DEEPCOVER_TYPE_MAX66240;
}

void device_print(const struct deepcover_entry *entry)
{
	printf("%-12s %-9s %s\n", entry->name, entry->type, entry->id);
}

/* The keys that every result about a device starts with */
json_object *device_json(const struct deepcover_entry *entry)
{
	json_object *object = new_object();

	put_string(object, "device", entry->name);
	put_string(object, "type", entry->type);
	put_string(object, "id", entry->id);
	if (*entry->uid)
		put_string(object, "uid", entry->uid);
	return object;
}
