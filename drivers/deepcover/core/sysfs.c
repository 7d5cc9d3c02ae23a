// SPDX-License-Identifier: GPL-2.0-only
/* The files in /sys/class/deepcover/deepcoverN/ */

#include <linux/slab.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "core.h"

const char *deepcover_type_name(const struct deepcover_device *dcdev)
{
	static const char * const names[] = {
		[DEEPCOVER_TYPE_DS28E39] = "ds28e39",
		[DEEPCOVER_TYPE_MAX66242] = "max66242",
		[DEEPCOVER_TYPE_MAX66240] = "max66240",
		[DEEPCOVER_TYPE_MAX66300] = "max66300",
		[DEEPCOVER_TYPE_ISO15693] = "iso15693",
	};

	return names[dcdev->info.type];
}

static ssize_t type_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%s\n", deepcover_type_name(to_deepcover_device(dev)));
}
static DEVICE_ATTR_RO(type);

static ssize_t id_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%8phN\n", to_deepcover_device(dev)->info.id);
}
static DEVICE_ATTR_RO(id);

static ssize_t manufacturer_id_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%04x\n", READ_ONCE(to_deepcover_device(dev)->info.manufacturer_id));
}
static DEVICE_ATTR_RO(manufacturer_id);

static ssize_t page_count_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%u\n", to_deepcover_device(dev)->info.page_count);
}
static DEVICE_ATTR_RO(page_count);

static ssize_t page_size_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%u\n", to_deepcover_device(dev)->info.page_size);
}
static DEVICE_ATTR_RO(page_size);

/* Gets the key that the device goes by, NULL, or an ERR_PTR(). */
static struct key *deepcover_current_key(struct deepcover_device *dcdev)
{
	struct deepcover_ticket ticket;
	struct key *key;
	int ret;

	ret = deepcover_enter(dcdev, &ticket, true);
	if (ret)
		return ERR_PTR(ret);

	key = deepcover_key_of(dcdev, NULL);
	deepcover_leave(&ticket);
	return key;
}

static ssize_t trust_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct key *key = deepcover_current_key(to_deepcover_device(dev));
	int ret;

	if (IS_ERR(key))
		return PTR_ERR(key);

	ret = deepcover_key_show(key, buf);
	key_put(key);
	return ret;
}
static DEVICE_ATTR_RO(trust);

static ssize_t sealed_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%d\n", READ_ONCE(to_deepcover_device(dev)->sealed));
}
static DEVICE_ATTR_RO(sealed);

static ssize_t key_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct key *key = deepcover_current_key(to_deepcover_device(dev));
	int ret;

	if (IS_ERR(key))
		return PTR_ERR(key);

	ret = sysfs_emit(buf, "%s\n", key ? key->description : "");
	key_put(key);
	return ret;
}

static ssize_t key_store(struct device *dev, struct device_attribute *attr, const char *buf,
			 size_t count)
{
	char *description = kstrndup(buf, count - (buf[count - 1] == '\n'), GFP_KERNEL);
	int ret;

	if (!description)
		return -ENOMEM;

	ret = deepcover_key_bind(to_deepcover_device(dev), description);
	kfree(description);
	return ret ?: count;
}
static DEVICE_ATTR_RW(key);

static ssize_t authentic_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct deepcover_auth auth = { };
	int ret = deepcover_call(to_deepcover_device(dev), DEEPCOVER_IOC_AUTH, &auth);

	if (ret && ret != -EKEYREJECTED)
		return ret;
	return sysfs_emit(buf, "%d\n", !ret);
}
static DEVICE_ATTR_RO(authentic);

static ssize_t public_key_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct deepcover_public_key req = { };

	return deepcover_call(to_deepcover_device(dev), DEEPCOVER_IOC_GET_PUBLIC_KEY, &req) ?:
	       sysfs_emit(buf, "%64phN\n", req.public_key);
}
static DEVICE_ATTR_RO(public_key);

static ssize_t counter_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct deepcover_counter req = { };

	return deepcover_call(to_deepcover_device(dev), DEEPCOVER_IOC_GET_COUNTER, &req) ?:
	       sysfs_emit(buf, "%u\n", req.value);
}
static DEVICE_ATTR_RO(counter);

static ssize_t decrement_store(struct device *dev, struct device_attribute *attr, const char *buf,
			       size_t count)
{
	struct deepcover_counter req = { };

	return kstrtou32(buf, 10, &req.value) ?:
	       deepcover_call(to_deepcover_device(dev), DEEPCOVER_IOC_DECREMENT, &req) ?: count;
}
static DEVICE_ATTR_WO(decrement);

static ssize_t uses_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct deepcover_uses req = { };

	return deepcover_call(to_deepcover_device(dev), DEEPCOVER_IOC_GET_USES, &req) ?:
	       sysfs_emit(buf, "%u\n", req.count);
}
static DEVICE_ATTR_RO(uses);

static ssize_t spend_store(struct device *dev, struct device_attribute *attr, const char *buf,
			   size_t count)
{
	struct deepcover_uses req = { };

	return kstrtou32(buf, 10, &req.count) ?:
	       deepcover_call(to_deepcover_device(dev), DEEPCOVER_IOC_SPEND, &req) ?: count;
}
static DEVICE_ATTR_WO(spend);

static ssize_t secrets_locked_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct deepcover_device *dcdev = to_deepcover_device(dev);
	struct deepcover_secret_lock req = { };
	int ret, len = 0;

	for (req.slot = 0; req.slot < dcdev->info.secret_count; req.slot++) {
		ret = deepcover_call(dcdev, DEEPCOVER_IOC_GET_SECRET_LOCK, &req);
		if (ret)
			return ret;
		len += sysfs_emit_at(buf, len, "%s%u", len ? " " : "", req.locked);
	}
	return len + sysfs_emit_at(buf, len, "\n");
}
static DEVICE_ATTR_RO(secrets_locked);

static ssize_t secret_locked_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return secrets_locked_show(dev, attr, buf);
}
static DEVICE_ATTR_RO(secret_locked);

static ssize_t uid_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%8phN\n", to_deepcover_device(dev)->info.uid);
}
static DEVICE_ATTR_RO(uid);

static ssize_t scan_store(struct device *dev, struct device_attribute *attr, const char *buf,
			  size_t count)
{
	/* In the order of the DEEPCOVER_SCAN_* values */
	static const char * const words[] = { "1", "reset", "tune", "reset tune" };
	int flags = sysfs_streq(buf, "") ? 0 : sysfs_match_string(words, buf);
	struct deepcover_scan req = { .flags = flags };

	if (flags < 0)
		return flags;
	return deepcover_call(to_deepcover_device(dev), DEEPCOVER_IOC_SCAN, &req) ?: count;
}
static DEVICE_ATTR_WO(scan);

/* Each file, with the features of which it needs one. "id" tells that all are there. */
static const struct deepcover_file {
	const struct device_attribute *attr;
	u64 features;
} deepcover_files[] = {
	{ &dev_attr_type },
	{ &dev_attr_uid },
	{ &dev_attr_page_count },
	{ &dev_attr_page_size },
	{ &dev_attr_manufacturer_id, DEEPCOVER_FEATURE_AUTH | DEEPCOVER_FEATURE_READER },
	{ &dev_attr_key, DEEPCOVER_FEATURE_AUTH },
	{ &dev_attr_trust, DEEPCOVER_FEATURE_AUTH },
	{ &dev_attr_sealed, DEEPCOVER_FEATURE_AUTH | DEEPCOVER_FEATURE_READER },
	{ &dev_attr_uses, DEEPCOVER_FEATURE_USES },
	{ &dev_attr_spend, DEEPCOVER_FEATURE_USES },
	{ &dev_attr_authentic, DEEPCOVER_FEATURE_AUTH },
	{ &dev_attr_public_key, DEEPCOVER_FEATURE_PUBLIC_KEY },
	{ &dev_attr_counter, DEEPCOVER_FEATURE_COUNTER },
	{ &dev_attr_decrement, DEEPCOVER_FEATURE_COUNTER },
	{ &dev_attr_secret_locked },
	{ &dev_attr_secrets_locked },
	{ &dev_attr_scan, DEEPCOVER_FEATURE_READER },
	{ &dev_attr_id },
};

static bool deepcover_has_file(const struct deepcover_info *info, const struct deepcover_file *file)
{
	if (file->attr == &dev_attr_uid)
		return info->uid[0];
	if (file->attr == &dev_attr_secret_locked)
		return info->secret_count == 1;
	if (file->attr == &dev_attr_secrets_locked)
		return info->secret_count > 1;
	return !file->features || file->features & info->features;
}

int deepcover_sysfs_add(struct deepcover_device *dcdev)
{
	unsigned int i;
	int ret = 0;

	for (i = 0; !ret && i < ARRAY_SIZE(deepcover_files); i++)
		if (deepcover_has_file(&dcdev->info, &deepcover_files[i]))
			ret = device_create_file(&dcdev->dev, deepcover_files[i].attr);
	return ret;
}

void deepcover_sysfs_del(struct deepcover_device *dcdev)
{
	unsigned int i = ARRAY_SIZE(deepcover_files);

	while (i--)
		device_remove_file(&dcdev->dev, deepcover_files[i].attr);
}
