// SPDX-License-Identifier: GPL-2.0-only
/* The MAX66300 as a device: power, probe, suspend, and its settings */

#include <linux/debugfs.h>
#include <linux/delay.h>
#include <linux/device.h>
#include <linux/gpio/consumer.h>
#include <linux/module.h>
#include <linux/property.h>
#include <linux/regulator/consumer.h>
#include <linux/suspend.h>

#include "../compat.h"
#include "max66300.h"

/* Table 20, for ISO 15693 tags */
#define MAX66300_AFE_DEFAULT	0x02004473

#define MAX66300_T_START_MS	20	/* after reset or sleep */
#define MAX66300_STRAY_BYTES	2	/* what opening a port may draw from an idle line */

static int max66300_random(struct deepcover_chip *chip, u8 *buf, unsigned int len)
{
	struct max66300 *reader = to_max66300(chip);
	int ret;

	mutex_lock(&reader->iso.lock);
	ret = max66300_read_random(reader, buf, len);
	mutex_unlock(&reader->iso.lock);
	return ret;
}

/* The reader cannot be asked for these. */
static int max66300_get_setting(struct deepcover_chip *chip, enum deepcover_setting_id id,
				u32 *value)
{
	struct max66300 *reader = to_max66300(chip);

	mutex_lock(&reader->iso.lock);
	if (id == DEEPCOVER_SETTING_POLL_INTERVAL_MS)
		*value = reader->iso.field.interval_ms;
	else if (id == DEEPCOVER_SETTING_COIL)
		*value = reader->coil;
	else
		*value = reader->afe;
	mutex_unlock(&reader->iso.lock);
	return 0;
}

static int max66300_set_setting(struct deepcover_chip *chip, enum deepcover_setting_id id,
				u32 value)
{
	struct max66300 *reader = to_max66300(chip);
	int ret = 0;

	mutex_lock(&reader->iso.lock);
	if (id == DEEPCOVER_SETTING_POLL_INTERVAL_MS) {
		iso15693_field_set_interval(&reader->iso, value);
	} else if (id == DEEPCOVER_SETTING_COIL) {
		ret = max66300_switch_coil(reader, value);
		if (!ret)
			reader->coil = value;
	} else {
		/* The front end gets the word when the field next comes on. */
		ret = max66300_write_afe(reader, value);
		if (!ret && reader->coil)
			ret = max66300_reset_field(reader, 0);
	}
	mutex_unlock(&reader->iso.lock);
	return ret;
}

static int max66300_scan(struct deepcover_chip *chip, struct deepcover_scan *req)
{
	return iso15693_scan(&to_max66300(chip)->iso, req);
}

static int max66300_frame(struct deepcover_chip *chip, struct deepcover_frame *req)
{
	u8 request[ISO15693_FRAME_MAX], response[ISO15693_FRAME_MAX];
	struct max66300 *reader = to_max66300(chip);
	struct iso15693_exchange air = {
		.request = request,
		.response = response,
		.response_max = req->response_length + ISO15693_CRC_SIZE,
		.delay_us = req->delay_ms * USEC_PER_MSEC,
		.once = true,
	};
	int ret;

	memcpy(request, req->request, req->request_length);
	air.request_len = iso15693_add_crc(request, req->request_length);
	req->response_length = 0;

	/* Silence is the right answer to Stay Quiet. */
	mutex_lock(&reader->iso.lock);
	if (request[1] == ISO15693_STAY_QUIET && req->request_length == 2 + ISO15693_UID_SIZE)
		ret = iso15693_stay_quiet(&reader->iso, request + 2);
	else
		ret = max66300_transceive(&reader->iso, &air) ?: -EBADMSG;
	mutex_unlock(&reader->iso.lock);

	if (ret <= 0)
		return ret == -ENOMEDIUM ? -ETIMEDOUT : ret;
	if (!iso15693_crc_matches(response, ret))
		return -EBADMSG;

	req->response_length = ret - ISO15693_CRC_SIZE;
	memcpy(req->response, response, req->response_length);
	return 0;
}

static const struct deepcover_ops max66300_ops = {
	.read = max66300_read,
	.write = max66300_write,
	.get_protection = max66300_get_protection,
	.protect = max66300_protect,
	.random = max66300_random,
	.get_secret_lock = max66300_get_secret_lock,
	.set_secret = max66300_set_secret,
	.get_setting = max66300_get_setting,
	.set_setting = max66300_set_setting,
	.scan = max66300_scan,
	.frame = max66300_frame,
};

/**
 * max66300_init() - get a reader ready to receive bytes
 * @reader: zeroed
 * @transport: the way to it
 * @dev: its device on the bus, or NULL if the transport has none
 */
void max66300_init(struct max66300 *reader, const struct max66300_transport *transport,
		   struct device *dev)
{
	struct deepcover_chip *chip = &reader->chip;

	reader->transport = transport;
	reader->dev = dev;
	reader->afe = MAX66300_AFE_DEFAULT;
	reader->coil = true;
	spin_lock_init(&reader->rx_lock);
	INIT_KFIFO(reader->rx);
	init_waitqueue_head(&reader->rx_wait);
	iso15693_reader_init(&reader->iso, &max66300_reader_ops, chip);

	chip->ops = &max66300_ops;
	chip->key_kinds = BIT(DEEPCOVER_KEY_SECRET) | BIT(DEEPCOVER_KEY_MASTER) |
			  BIT(DEEPCOVER_KEY_READER);
	chip->info.type = DEEPCOVER_TYPE_MAX66300;
	chip->info.page_count = MAX66300_PAGES;
	chip->info.page_size = MAX66300_PAGE_SIZE;
	chip->info.secret_count = MAX66300_SLOTS;
	chip->info.settings = BIT(DEEPCOVER_SETTING_POLL_INTERVAL_MS) | BIT(DEEPCOVER_SETTING_AFE) |
			      BIT(DEEPCOVER_SETTING_COIL);
}
EXPORT_SYMBOL_GPL(max66300_init);

/**
 * max66300_power_up() - apply what the firmware says of a reader, and start it
 * @reader: one whose transport is a driver bound to its device
 *
 * Return: 0 or a negative error.
 */
int max66300_power_up(struct max66300 *reader)
{
	static const char * const supplies[] = { "vdd", "vdda" };
	struct device *dev = reader->dev;
	struct gpio_desc *reset;
	unsigned int i;
	int ret;

	device_property_read_u32(dev, "maxim,afe-config", &reader->afe);
	if (reader->afe & MAX66300_AFE_RESERVED)
		return dev_err_probe(dev, -EINVAL, "maxim,afe-config has reserved bits set\n");
	reader->push_pull = device_property_read_bool(dev, "maxim,afe-3v3-push-pull");

	reset = devm_gpiod_get_optional(dev, "reset", GPIOD_OUT_HIGH);
	if (IS_ERR(reset))
		return dev_err_probe(dev, PTR_ERR(reset), "cannot get the reset GPIO\n");

	reader->sleep = devm_gpiod_get_optional(dev, "sleep", GPIOD_OUT_LOW);
	if (IS_ERR(reader->sleep))
		return dev_err_probe(dev, PTR_ERR(reader->sleep), "cannot get the sleep GPIO\n");

	for (i = 0; i < ARRAY_SIZE(supplies); i++) {
		ret = devm_regulator_get_enable_optional(dev, supplies[i]);
		if (ret && ret != -ENODEV)
			return dev_err_probe(dev, ret, "cannot enable %s\n", supplies[i]);
	}

	usleep_range(1000, 2000);
	gpiod_set_value_cansleep(reset, 0);
	msleep(MAX66300_T_START_MS);
	return 0;
}
EXPORT_SYMBOL_GPL(max66300_power_up);

/* A console prints its prompt once, so a last try that times out says little. */
static int max66300_greet(struct max66300 *reader)
{
	ktime_t deadline = ktime_add_ms(ktime_get(), reader->transport->start_ms);
	int ret;

	do {
		ret = max66300_read_identity(reader);
	} while ((ret == -ETIMEDOUT || ret == -EBADMSG) && ktime_before(ktime_get(), deadline));

	spin_lock_irq(&reader->rx_lock);
	if (ret == -ETIMEDOUT && reader->received > MAX66300_STRAY_BYTES)
		ret = -EBADMSG;
	spin_unlock_irq(&reader->rx_lock);
	return ret;
}

/*
 * A pty has no device to be suspended with, and the program at its other end is
 * about to be frozen. Any call that still gets in switches the field on again.
 */
static void max66300_rest_early(struct max66300 *reader)
{
	mutex_lock(&reader->iso.lock);
	max66300_switch_coil(reader, false);
	reader->in_doubt = true;
	mutex_unlock(&reader->iso.lock);
}

static int max66300_pm_notify(struct notifier_block *block, unsigned long event, void *unused)
{
	struct max66300 *reader = container_of(block, struct max66300, pm_notifier);

	switch (event) {
	case PM_SUSPEND_PREPARE:
	case PM_HIBERNATION_PREPARE:
	case PM_RESTORE_PREPARE:
		iso15693_field_pause(&reader->iso);
		if (!reader->dev)
			max66300_rest_early(reader);
		break;
	case PM_POST_SUSPEND:
	case PM_POST_HIBERNATION:
	case PM_POST_RESTORE:
		iso15693_field_start(&reader->iso);
		break;
	}
	return NOTIFY_DONE;
}

/**
 * max66300_register() - find the reader, give it a device and look for tags
 * @reader: one whose transport is open
 *
 * Return: 0 or a negative error. If the reader is at fault, the log says what to check.
 */
int max66300_register(struct max66300 *reader)
{
	int ret;

	mutex_lock(&reader->iso.lock);
	ret = max66300_greet(reader) ?: max66300_configure(reader);
	mutex_unlock(&reader->iso.lock);

	if (!ret)
		ret = deepcover_chip_register(&reader->chip, reader->dev);
	if (!ret) {
		max66300_debugfs_add(reader);
		iso15693_field_start(&reader->iso);
		reader->pm_notifier.notifier_call = max66300_pm_notify;
		register_pm_notifier(&reader->pm_notifier);
		return 0;
	}

	if (ret == -ETIMEDOUT)
		dev_err(reader->dev,
			"no MAX66300 answers: check its power and 24 MHz clock, the PORTSLCT, RESET and SLEEP pins, and the wiring\n");
	else if (ret == -EBADMSG || ret == -EPROTO)
		dev_err(reader->dev,
			"no MAX66300 answers sensibly: check the port's speed and mode, and that no console or other device uses it\n");

	iso15693_field_stop(&reader->iso);
	return ret;
}
EXPORT_SYMBOL_GPL(max66300_register);

static void max66300_rest(struct max66300 *reader)
{
	mutex_lock(&reader->iso.lock);
	max66300_switch_coil(reader, false);
	gpiod_set_value_cansleep(reader->sleep, 1);
	reader->suspended = true;
	mutex_unlock(&reader->iso.lock);
}

/**
 * max66300_unregister() - remove the devices of a reader and its tags
 * @reader: a registered reader
 */
void max66300_unregister(struct max66300 *reader)
{
	unregister_pm_notifier(&reader->pm_notifier);
	iso15693_field_stop(&reader->iso);
	debugfs_remove(reader->debugfs);
	deepcover_chip_unregister(&reader->chip);
	max66300_rest(reader);
}
EXPORT_SYMBOL_GPL(max66300_unregister);

/* A reader that does not answer is no reason to keep the system awake. */
static int __maybe_unused max66300_suspend(struct device *dev)
{
	max66300_rest(dev_get_drvdata(dev));
	return 0;
}

static int __maybe_unused max66300_resume(struct device *dev)
{
	struct max66300 *reader = dev_get_drvdata(dev);
	int ret;

	mutex_lock(&reader->iso.lock);
	gpiod_set_value_cansleep(reader->sleep, 0);
	msleep(MAX66300_T_START_MS);
	reader->suspended = false;
	ret = max66300_configure(reader);
	mutex_unlock(&reader->iso.lock);
	return ret;
}

const struct dev_pm_ops max66300_pm_ops = {
	SET_SYSTEM_SLEEP_PM_OPS(max66300_suspend, max66300_resume)
};
EXPORT_SYMBOL_GPL(max66300_pm_ops);

MODULE_DESCRIPTION("Maxim MAX66300 ISO 15693 reader");
MODULE_LICENSE("GPL");
