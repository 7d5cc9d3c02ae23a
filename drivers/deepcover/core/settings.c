// SPDX-License-Identifier: GPL-2.0-only
/* A device's settings as files in sysfs */

#include <linux/string.h>
#include <linux/sysfs.h>

#include "core.h"

/**
 * struct deepcover_setting_file - one setting
 * @attr: its file
 * @words: the names of its values, or NULL for a number
 * @hex_digits: how many the number has, or 0 if it is decimal
 */
struct deepcover_setting_file {
	struct device_attribute attr;
	const char * const *words;
	int hex_digits;
};

static ssize_t deepcover_setting_show(struct device *dev, struct device_attribute *attr, char *buf);
static ssize_t deepcover_setting_store(struct device *dev, struct device_attribute *attr,
				       const char *buf, size_t count);

#define DEEPCOVER_SETTING(_id, _name, _mode, ...)					\
	[DEEPCOVER_SETTING_##_id] = {							\
		__ATTR(_name, _mode, deepcover_setting_show, deepcover_setting_store),	\
		__VA_ARGS__								\
	}

static const char * const deepcover_pio_modes[] = {
	[DEEPCOVER_PIO_RELEASE] = "release",
	[DEEPCOVER_PIO_LOW] = "low",
	[DEEPCOVER_PIO_RF_BUSY] = "rf_busy",
	[DEEPCOVER_PIO_RF_WRITE] = "rf_write",
	NULL
};

static struct deepcover_setting_file deepcover_settings[] = {
	DEEPCOVER_SETTING(PIO_LEVEL, pio_level, 0444),
	DEEPCOVER_SETTING(PIO_MODE, pio_mode, 0644, deepcover_pio_modes),
	DEEPCOVER_SETTING(POWER_UP_PIO_MODE, power_up_pio_mode, 0644, deepcover_pio_modes),
	DEEPCOVER_SETTING(HARVESTING, harvesting, 0644),
	DEEPCOVER_SETTING(POWER_UP_HARVESTING, power_up_harvesting, 0644),
	DEEPCOVER_SETTING(AFI, afi, 0644, .hex_digits = 2),
	DEEPCOVER_SETTING(DSFID, dsfid, 0644, .hex_digits = 2),
	DEEPCOVER_SETTING(PERIPHERAL_BUS, peripheral_bus, 0644),
	DEEPCOVER_SETTING(POLL_INTERVAL_MS, poll_interval_ms, 0644),
	DEEPCOVER_SETTING(AFE, afe, 0644, .hex_digits = 8),
	DEEPCOVER_SETTING(COIL, coil, 0644),
};

static ssize_t deepcover_setting_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct deepcover_setting_file *file = container_of(attr, typeof(*file), attr);
	struct deepcover_setting req = { .setting = file - deepcover_settings };
	int ret;

	ret = deepcover_call(to_deepcover_device(dev), DEEPCOVER_IOC_GET_SETTING, &req);
	if (ret)
		return ret;

	if (file->words)
		return sysfs_emit(buf, "%s\n", file->words[req.value]);
	if (file->hex_digits)
		return sysfs_emit(buf, "%0*x\n", file->hex_digits, req.value);
	return sysfs_emit(buf, "%u\n", req.value);
}

static ssize_t deepcover_setting_store(struct device *dev, struct device_attribute *attr,
				       const char *buf, size_t count)
{
	struct deepcover_setting_file *file = container_of(attr, typeof(*file), attr);
	struct deepcover_setting req = { .setting = file - deepcover_settings };
	int ret;

	if (file->words) {
		ret = __sysfs_match_string(file->words, -1, buf);
		req.value = ret;
	} else {
		ret = kstrtou32(buf, file->hex_digits ? 16 : 10, &req.value);
	}
	if (ret < 0)
		return -EINVAL;

	return deepcover_call(to_deepcover_device(dev), DEEPCOVER_IOC_SET_SETTING, &req) ?: count;
}

int deepcover_settings_add(struct deepcover_device *dcdev)
{
	unsigned int i;
	int ret = 0;

	for (i = 0; !ret && i < ARRAY_SIZE(deepcover_settings); i++)
		if (dcdev->info.settings & BIT_ULL(i))
			ret = device_create_file(&dcdev->dev, &deepcover_settings[i].attr);
	return ret;
}

void deepcover_settings_del(struct deepcover_device *dcdev)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(deepcover_settings); i++)
		device_remove_file(&dcdev->dev, &deepcover_settings[i].attr);
}
