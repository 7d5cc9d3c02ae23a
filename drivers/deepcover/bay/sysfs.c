// SPDX-License-Identifier: GPL-2.0-only
/* The files in /sys/class/deepcover_bay/NAME/, and the same in uevents */

#include <linux/slab.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "bay.h"

#define DEEPCOVER_BAY_INTERVAL_MIN_MS	10

static const char * const deepcover_bay_states[] = {
	[DEEPCOVER_BAY_EMPTY] = "empty",
	[DEEPCOVER_BAY_CHECKING] = "checking",
	[DEEPCOVER_BAY_GENUINE] = "genuine",
	[DEEPCOVER_BAY_REJECTED] = "rejected",
	[DEEPCOVER_BAY_UNPROVED] = "unproved",
};

static const char * const deepcover_bay_verdicts[] = {
	[DEEPCOVER_VERDICT_BAD_RESPONSE] = "bad_response",
	[DEEPCOVER_VERDICT_BAD_CERTIFICATE] = "bad_certificate",
	[DEEPCOVER_VERDICT_BANNED] = "banned",
};

static const struct {
	int error;
	const char *word;
} deepcover_bay_troubles[] = {
	{ 0, "" },
	{ -ENOKEY, "no_key" },
	{ -EKEYEXPIRED, "key_expired" },
	{ -EKEYREVOKED, "key_revoked" },
	{ -EMEDIUMTYPE, "wrong_key_type" },
	{ -ENODEV, "no_bus" },
	{ -EBUSY, "busy" },
	{ -EUSERS, "crowded" },
	{ -ETIMEDOUT, "no_answer" },
	{ -ENOMEDIUM, "no_answer" },
	{ -ENOLINK, "no_power" },
	{ -EBADMSG, "noise" },
	{ -EPROTO, "noise" },
	{ -ENOTRECOVERABLE, "jammed" },
	{ -ESHUTDOWN, "disabled" },
	{ -EACCES, "unreadable" },
	{ -EOPNOTSUPP, "no_ecdsa" },
};

static const char *deepcover_bay_reason(const struct deepcover_bay_view *view)
{
	unsigned int i;

	if (view->state == DEEPCOVER_BAY_REJECTED)
		return deepcover_bay_verdicts[view->verdict];

	for (i = 0; i < ARRAY_SIZE(deepcover_bay_troubles); i++)
		if (deepcover_bay_troubles[i].error == view->error)
			return deepcover_bay_troubles[i].word;
	return "error";
}

int deepcover_bay_add_uevent_vars(struct deepcover_bay *bay, struct kobj_uevent_env *env)
{
	const struct deepcover_bay_view view = deepcover_bay_view(bay);

	return add_uevent_var(env, "DEEPCOVER_BAY=%s", dev_name(&bay->dev)) ?:
	       add_uevent_var(env, "DEEPCOVER_STATE=%s", deepcover_bay_states[view.state]) ?:
	       add_uevent_var(env, "DEEPCOVER_REASON=%s", deepcover_bay_reason(&view)) ?:
	       add_uevent_var(env, "DEEPCOVER_ID=%*phN", view.has_chip ? DEEPCOVER_ID_SIZE : 0,
			      view.id) ?:
	       add_uevent_var(env, "DEEPCOVER_INSERTIONS=%u", view.insertions);
}

static ssize_t state_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	const struct deepcover_bay_view view = deepcover_bay_view(to_deepcover_bay(dev));

	return sysfs_emit(buf, "%s\n", deepcover_bay_states[view.state]);
}
static DEVICE_ATTR_RO(state);

static ssize_t reason_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	const struct deepcover_bay_view view = deepcover_bay_view(to_deepcover_bay(dev));

	return sysfs_emit(buf, "%s\n", deepcover_bay_reason(&view));
}
static DEVICE_ATTR_RO(reason);

static ssize_t id_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	const struct deepcover_bay_view view = deepcover_bay_view(to_deepcover_bay(dev));

	return sysfs_emit(buf, "%*phN\n", view.has_chip ? DEEPCOVER_ID_SIZE : 0, view.id);
}
static DEVICE_ATTR_RO(id);

static ssize_t insertions_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%u\n", deepcover_bay_view(to_deepcover_bay(dev)).insertions);
}
static DEVICE_ATTR_RO(insertions);

static ssize_t bus_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	int ret;

	spin_lock(&deepcover_bays_lock);
	ret = deepcover_place_name(&to_deepcover_bay(dev)->place, buf);
	spin_unlock(&deepcover_bays_lock);
	return ret;
}
static DEVICE_ATTR_RO(bus);

static ssize_t key_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct deepcover_bay *bay = to_deepcover_bay(dev);
	int ret;

	spin_lock(&deepcover_bays_lock);
	ret = sysfs_emit(buf, "%s\n", bay->key ? bay->key->description : "");
	spin_unlock(&deepcover_bays_lock);
	return ret;
}

static ssize_t key_store(struct device *dev, struct device_attribute *attr, const char *buf,
			 size_t count)
{
	char *description = kstrndup(buf, count - (buf[count - 1] == '\n'), GFP_KERNEL);
	int ret;

	if (!description)
		return -ENOMEM;

	ret = deepcover_bay_set_key(to_deepcover_bay(dev), description);
	kfree(description);
	return ret ?: count;
}
static DEVICE_ATTR_RW(key);

static ssize_t trust_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct key *key;
	int ret;

	spin_lock(&deepcover_bays_lock);
	key = key_get(to_deepcover_bay(dev)->key);
	spin_unlock(&deepcover_bays_lock);

	ret = deepcover_key_show(key, buf);
	key_put(key);
	return ret;
}
static DEVICE_ATTR_RO(trust);

static ssize_t sealed_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%d\n", READ_ONCE(to_deepcover_bay(dev)->sealed));
}

static ssize_t sealed_store(struct device *dev, struct device_attribute *attr, const char *buf,
			    size_t count)
{
	struct deepcover_bay *bay = to_deepcover_bay(dev);

	if (sysfs_streq(buf, "1"))
		return deepcover_bay_seal(bay) ?: count;
	if (!sysfs_streq(buf, "0"))
		return -EINVAL;
	return READ_ONCE(bay->sealed) ? -EPERM : count;
}
static DEVICE_ATTR_RW(sealed);

static int deepcover_bay_set_interval(struct deepcover_bay *bay, unsigned int *interval,
				      const char *buf, bool may_be_none)
{
	unsigned int ms;
	int ret = 0;

	if (kstrtouint(buf, 10, &ms) || ms > DEEPCOVER_INTERVAL_MAX_MS ||
	    (ms ? ms < DEEPCOVER_BAY_INTERVAL_MIN_MS : !may_be_none))
		return -EINVAL;

	/* The new interval starts with a round of its own. */
	spin_lock(&deepcover_bays_lock);
	if (bay->sealed) {
		ret = -EPERM;
	} else if (*interval != ms) {
		WRITE_ONCE(*interval, ms);
		bay->doubt = true;
		deepcover_bay_schedule(bay, 0);
	}
	spin_unlock(&deepcover_bays_lock);
	return ret;
}

static ssize_t poll_interval_ms_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%u\n", READ_ONCE(to_deepcover_bay(dev)->poll_ms));
}

static ssize_t poll_interval_ms_store(struct device *dev, struct device_attribute *attr,
				      const char *buf, size_t count)
{
	struct deepcover_bay *bay = to_deepcover_bay(dev);

	return deepcover_bay_set_interval(bay, &bay->poll_ms, buf, false) ?: count;
}
static DEVICE_ATTR_RW(poll_interval_ms);

static ssize_t recheck_interval_ms_show(struct device *dev, struct device_attribute *attr,
					char *buf)
{
	return sysfs_emit(buf, "%u\n", READ_ONCE(to_deepcover_bay(dev)->recheck_ms));
}

static ssize_t recheck_interval_ms_store(struct device *dev, struct device_attribute *attr,
					 const char *buf, size_t count)
{
	struct deepcover_bay *bay = to_deepcover_bay(dev);

	return deepcover_bay_set_interval(bay, &bay->recheck_ms, buf, true) ?: count;
}
static DEVICE_ATTR_RW(recheck_interval_ms);

static struct attribute *deepcover_bay_attrs[] = {
	&dev_attr_state.attr,
	&dev_attr_reason.attr,
	&dev_attr_id.attr,
	&dev_attr_insertions.attr,
	&dev_attr_bus.attr,
	&dev_attr_key.attr,
	&dev_attr_trust.attr,
	&dev_attr_sealed.attr,
	&dev_attr_poll_interval_ms.attr,
	&dev_attr_recheck_interval_ms.attr,
	NULL
};

static const struct attribute_group deepcover_bay_group = { .attrs = deepcover_bay_attrs };

const struct attribute_group *deepcover_bay_groups[] = { &deepcover_bay_group, NULL };
