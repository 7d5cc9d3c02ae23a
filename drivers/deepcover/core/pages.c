// SPDX-License-Identifier: GPL-2.0-only
/* The directories /sys/class/deepcover/deepcoverN/pages/N/ */

#include <linux/bitops.h>
#include <linux/kobject.h>
#include <linux/slab.h>
#include <linux/sysfs.h>

#include "../compat.h"
#include "core.h"

struct deepcover_page {
	struct kobject kobj;
	struct deepcover_page *previous;
	struct deepcover_device *dcdev;
	unsigned int number;
};

#define to_deepcover_page(k) container_of(k, struct deepcover_page, kobj)

static ssize_t data_show(struct kobject *kobj, struct kobj_attribute *attr, char *buf)
{
	struct deepcover_page *page = to_deepcover_page(kobj);
	u32 size = page->dcdev->info.page_size;
	u8 data[DEEPCOVER_PAGE_SIZE];

	return deepcover_read(page->dcdev, page->number * size, data, size) ?:
	       sysfs_emit(buf, "%*phN\n", size, data);
}

static ssize_t data_store(struct kobject *kobj, struct kobj_attribute *attr, const char *buf,
			  size_t count)
{
	struct deepcover_page *page = to_deepcover_page(kobj);
	u32 size = page->dcdev->info.page_size;
	u8 data[DEEPCOVER_PAGE_SIZE];
	int ret = -EINVAL;

	if (count >= 2 * size && skip_spaces(buf + 2 * size) == buf + count)
		ret = hex2bin(data, buf, size) ?:
		      deepcover_write(page->dcdev, page->number * size, data, size);

	memzero_explicit(data, sizeof(data));
	return ret ?: count;
}

static ssize_t protection_show(struct kobject *kobj, struct kobj_attribute *attr, char *buf)
{
	/* In the order of the DEEPCOVER_PROT_* bits */
	static const char * const words[] = {
		"read", "write", "eprom", "auth", "counter",
		"read_low", "read_high", "write_low", "write_high",
	};
	struct deepcover_page *page = to_deepcover_page(kobj);
	struct deepcover_protection req = { .page = page->number };
	unsigned int i;
	int ret, len = 0;

	ret = deepcover_call(page->dcdev, DEEPCOVER_IOC_GET_PROTECTION, &req);
	if (ret)
		return ret;

	for (i = 0; i < ARRAY_SIZE(words); i++)
		if (req.protection & BIT(i))
			len += sysfs_emit_at(buf, len, "%s%s", len ? " " : "", words[i]);

	return len + sysfs_emit_at(buf, len, "%s\n", len ? "" : "none");
}

static ssize_t verified_show(struct kobject *kobj, struct kobj_attribute *attr, char *buf)
{
	struct deepcover_page *page = to_deepcover_page(kobj);
	struct deepcover_auth auth = { .flags = DEEPCOVER_AUTH_PAGE, .page = page->number };

	return deepcover_call(page->dcdev, DEEPCOVER_IOC_AUTH, &auth) ?:
	       sysfs_emit(buf, "%*phN\n", page->dcdev->info.page_size, auth.data);
}

static struct kobj_attribute deepcover_page_data = __ATTR_RW(data);
static struct kobj_attribute deepcover_page_protection = __ATTR_RO(protection);
static struct kobj_attribute deepcover_page_verified = __ATTR_RO(verified);

static struct attribute *deepcover_page_attrs[] = {
	&deepcover_page_data.attr,
	&deepcover_page_protection.attr,
	&deepcover_page_verified.attr,
	NULL
};

/* Runs only during registration, when the chip is certain to be there */
static umode_t deepcover_page_is_visible(struct kobject *kobj, struct attribute *attr, int n)
{
	struct deepcover_page *page = to_deepcover_page(kobj);

	if (attr == &deepcover_page_verified.attr &&
	    page->number >= page->dcdev->chip->provable_pages)
		return 0;
	return attr->mode;
}

static const struct attribute_group deepcover_page_group = {
	.attrs = deepcover_page_attrs,
	.is_visible = deepcover_page_is_visible,
};
__ATTRIBUTE_GROUPS(deepcover_page);

static void deepcover_page_release(struct kobject *kobj)
{
	kfree(to_deepcover_page(kobj));
}

static const struct kobj_type deepcover_page_type = {
	.release = deepcover_page_release,
	.sysfs_ops = &kobj_sysfs_ops,
	.default_groups = deepcover_page_groups,
};

int deepcover_pages_add(struct deepcover_device *dcdev)
{
	struct deepcover_page *page;
	unsigned int i;
	int ret;

	dcdev->pages = kobject_create_and_add("pages", &dcdev->dev.kobj);
	if (!dcdev->pages)
		return -ENOMEM;

	for (i = 0; i < dcdev->info.page_count; i++) {
		page = kzalloc(sizeof(*page), GFP_KERNEL);
		if (!page)
			return -ENOMEM;

		page->dcdev = dcdev;
		page->number = i;
		page->previous = dcdev->last_page;
		ret = kobject_init_and_add(&page->kobj, DEEPCOVER_CONST_TABLE(&deepcover_page_type),
					   dcdev->pages, "%u", i);
		if (ret) {
			kobject_put(&page->kobj);
			return ret;
		}
		dcdev->last_page = page;
	}
	return 0;
}

void deepcover_pages_del(struct deepcover_device *dcdev)
{
	struct deepcover_page *page;

	while ((page = dcdev->last_page)) {
		dcdev->last_page = page->previous;
		kobject_del(&page->kobj);
		kobject_put(&page->kobj);
	}
	kobject_del(dcdev->pages);
	kobject_put(dcdev->pages);
}
