// SPDX-License-Identifier: GPL-2.0-only
/*
 * The tags in a reader's field, and their devices.
 *
 * An inventory leaves the tags that it finds Quiet: they still answer when
 * addressed, but the next inventory finds only new ones. So a scan runs
 * inventories until one finds nothing, and then asks for each known tag by name.
 * The field is reset only when it has no devices, or when a user asks.
 *
 * A Quiet tag that loses its device, or never gets one, may keep its power, and
 * then answers only to its UID. Until the next reset it is a stray, for which
 * scans ask by name too.
 */

#include <linux/device.h>
#include <linux/freezer.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "../compat.h"
#include "tag.h"

/* A hostile tag can answer with any number of UIDs. */
#define ISO15693_TAGS_MAX	128
#define ISO15693_ROUNDS		(2 * ISO15693_TAGS_MAX / ISO15693_INVENTORY_MAX)

/* Most strays have simply left, so a scan that nobody has asked for tries only a few. */
#define ISO15693_STRAYS_POLLED	4
#define ISO15693_FREEZE_POLL_MS	500

static struct iso15693_tag *iso15693_find_tag(struct list_head *list, const u8 *uid)
{
	struct iso15693_tag *tag;

	list_for_each_entry(tag, list, node)
		if (!memcmp(tag->uid, uid, sizeof(tag->uid)))
			return tag;
	return NULL;
}

static bool iso15693_halted(struct iso15693_field *field)
{
	return READ_ONCE(field->stopped) || READ_ONCE(field->paused);
}

static void iso15693_forget_stray(struct iso15693_field *field, struct iso15693_tag *tag)
{
	list_del(&tag->node);
	field->stray_count--;
	kfree(tag);
}

/* Forgets all but the last @keep. */
static void iso15693_forget_strays(struct iso15693_field *field, unsigned int keep)
{
	while (field->stray_count > keep)
		iso15693_forget_stray(field,
				      list_first_entry(&field->strays, struct iso15693_tag, node));
}

static void iso15693_keep_stray(struct iso15693_field *field, struct iso15693_tag *tag)
{
	field->unnamed |= field->stray_count == ISO15693_TAGS_MAX;
	iso15693_forget_strays(field, ISO15693_TAGS_MAX - 1);
	list_add_tail(&tag->node, &field->strays);
	field->stray_count++;
}

static int iso15693_add_tag(struct iso15693_reader *reader, const u8 *uid)
{
	struct iso15693_tag *stray, *tag = kzalloc(sizeof(*tag), GFP_KERNEL);
	struct device *parent = deepcover_chip_device(reader->chip);
	struct iso15693_field *field = &reader->field;
	int ret;

	if (!tag) {
		field->unnamed = true;
		return -ENOMEM;
	}

	tag->reader = reader;
	tag->seen = true;
	memcpy(tag->uid, uid, sizeof(tag->uid));
	tag->driver = iso15693_driver_of(tag);
	stray = iso15693_find_tag(&field->strays, tag->uid);
	if (stray)
		iso15693_forget_stray(field, stray);

	ret = field->count < ISO15693_TAGS_MAX ? iso15693_choose_rate(tag) : -EMFILE;
	if (!ret)
		ret = tag->driver->add(tag, parent);
	if (ret) {
		/* It may only have been passing. */
		if (ret != -ENOMEDIUM)
			dev_warn_ratelimited(parent, "cannot set up tag %016llx: %pe\n",
					     get_unaligned_le64(tag->uid), ERR_PTR(ret));
		iso15693_keep_stray(field, tag);
		return ret;
	}

	list_add_tail(&tag->node, &field->tags);
	field->count++;
	return 0;
}

static void iso15693_remove_tag(struct iso15693_field *field, struct iso15693_tag *tag)
{
	tag->driver->remove(tag);
	list_del(&tag->node);
	field->count--;
	iso15693_keep_stray(field, tag);
}

/* Returns whether the tag is news to this scan and has its device. */
static bool iso15693_welcome(struct iso15693_reader *reader, const u8 *uid)
{
	struct iso15693_tag *tag = iso15693_find_tag(&reader->field.tags, uid);
	bool news;

	if (tag) {
		news = !tag->seen;
		tag->seen = true;
	} else {
		news = !iso15693_add_tag(reader, uid);
		reader->field.again |= !news;
	}
	return news;
}

/* Asks for up to @limit strays, in turn. Some tags have no Reset to Ready, so it is a read. */
static int iso15693_recall_strays(struct iso15693_reader *reader, const struct deepcover_scan *how,
				  unsigned int limit)
{
	struct iso15693_field *field = &reader->field;
	bool by_family = how->flags & DEEPCOVER_SCAN_AFI;
	struct iso15693_tag *tag;
	int ret = 0;

	limit = min(limit, field->stray_count);
	while (!ret && limit-- && !iso15693_halted(field)) {
		tag = list_first_entry(&field->strays, struct iso15693_tag, node);
		list_rotate_left(&field->strays);

		/* Only an inventory tells a tag's family. */
		if (by_family) {
			mutex_lock(&reader->lock);
			ret = iso15693_reset_to_ready(reader, tag->uid);
			mutex_unlock(&reader->lock);
			continue;
		}

		ret = iso15693_hail(tag);
		if (ret > 0) {
			iso15693_welcome(reader, tag->uid);
			ret = 0;
		}
	}

	/* Maxim's tags need no UID for this. */
	if (!ret && field->unnamed) {
		mutex_lock(&reader->lock);
		ret = iso15693_reset_to_ready(reader, NULL);
		mutex_unlock(&reader->lock);
		field->unnamed = ret;
		field->roused = true;
	}
	return ret;
}

/* A tag that has a device is Quiet, so an inventory finds it if it has lost its power. */
static void iso15693_note_restart(struct iso15693_reader *reader, const u8 *uid)
{
	struct iso15693_tag *tag = iso15693_find_tag(&reader->field.tags, uid);

	if (!tag)
		return;

	iso15693_suspect_restart(reader);
	if (!tag->authenticator)
		return;

	/* Or if we have made it Ready ourselves, or it has just missed a Stay Quiet. */
	if (reader->field.roused || tag->seen)
		deepcover_chip_doubt(tag->authenticator);
	else
		deepcover_chip_restarted(tag->authenticator);
}

/* Takes inventories until the field has no more to give. */
static int iso15693_find_tags(struct iso15693_reader *reader, struct deepcover_scan how)
{
	struct iso15693_field *field = &reader->field;
	struct iso15693_found found;
	unsigned int round, i, news;
	int ret = 0;

	for (round = 0; round < ISO15693_ROUNDS && !iso15693_halted(field); round++) {
		mutex_lock(&reader->lock);
		ret = iso15693_inventory(reader, &how, &found);
		for (i = 0; i < found.count; i++)
			iso15693_note_restart(reader, found.uids[i]);
		mutex_unlock(&reader->lock);
		field->roused = field->roused && ret;

		if (!ret && how.flags & DEEPCOVER_SCAN_RESET) {
			iso15693_forget_strays(field, 0);
			field->unnamed = false;
		}
		field->unnamed |= found.lost;
		field->again |= found.lost;
		for (i = 0, news = 0; i < found.count && !READ_ONCE(field->stopped); i++)
			news += iso15693_welcome(reader, found.uids[i]);

		if (ret || (!news && found.count < ISO15693_INVENTORY_MAX))
			break;

		how.flags &= ~DEEPCOVER_SCAN_RESET;
		how.reset_ms = 0;
	}
	return ret;
}

static int iso15693_drop_absent(struct iso15693_reader *reader)
{
	struct iso15693_field *field = &reader->field;
	struct iso15693_tag *tag, *next;
	int ret;

	list_for_each_entry_safe(tag, next, &field->tags, node) {
		if (tag->seen || iso15693_halted(field))
			continue;

		/* This asks several times. Noise, or a silent reader, shows nothing. */
		ret = iso15693_ping(tag);
		if (ret == -ENOMEDIUM)
			iso15693_remove_tag(field, tag);
		else if (ret && ret != -EBADMSG && ret != -EPROTO)
			return ret;
	}
	return 0;
}

static int iso15693_scan_field(struct iso15693_reader *reader, struct deepcover_scan how,
			       bool asked)
{
	bool poll = how.flags & DEEPCOVER_SCAN_POLL;
	unsigned int limit = asked && !poll ? ISO15693_TAGS_MAX : ISO15693_STRAYS_POLLED;
	struct iso15693_field *field = &reader->field;
	struct iso15693_tag *tag;
	int attempt, ret;

	list_for_each_entry(tag, &field->tags, node)
		tag->seen = false;

	/* A bay asks first, or a copy that came in after the inventory would pass for its tag. */
	ret = poll ? iso15693_drop_absent(reader) : 0;
	if (ret)
		return ret;

	for (attempt = 0; attempt < ISO15693_ATTEMPTS; attempt++) {
		if (!field->count)
			how.flags |= DEEPCOVER_SCAN_RESET;

		field->again = false;
		ret = how.flags & DEEPCOVER_SCAN_RESET ? 0 :
		      iso15693_recall_strays(reader, &how, limit);
		if (!ret)
			ret = iso15693_find_tags(reader, how);
		if (ret ? ret != -EBADMSG : !field->again)
			break;

		how.flags &= ~DEEPCOVER_SCAN_RESET;
		how.reset_ms = 0;
	}
	return ret || poll ? ret : iso15693_drop_absent(reader);
}

/* The queue is freezable, so that no scan meets a suspended reader. */
static void iso15693_schedule(struct iso15693_field *field, unsigned int ms)
{
	lockdep_assert_held(&field->lock);

	if (!iso15693_halted(field))
		mod_delayed_work(system_freezable_power_efficient_wq, &field->work,
				 field->asked != field->answered ? 0 : msecs_to_jiffies(ms));
}

static void iso15693_field_work(struct work_struct *work)
{
	struct iso15693_field *field = container_of(work, struct iso15693_field, work.work);
	struct iso15693_reader *reader = container_of(field, struct iso15693_reader, field);
	struct deepcover_scan how = { };
	unsigned long asked;
	bool wanted;
	int ret;

	spin_lock(&field->lock);
	asked = field->asked;
	wanted = asked != field->answered;
	if (wanted)
		how = field->request;
	spin_unlock(&field->lock);

	ret = iso15693_scan_field(reader, how, wanted);

	/* A scan that has given way to a suspend starts again after it. */
	spin_lock(&field->lock);
	if (wanted && !field->paused) {
		field->result = ret ?: field->count;
		field->answered = asked;
	}
	if (field->interval_ms)
		iso15693_schedule(field, field->interval_ms);
	spin_unlock(&field->lock);

	wake_up_all(&field->finished);
}

static bool iso15693_scan_over(struct iso15693_field *field, unsigned long asked, int *result)
{
	bool over;

	spin_lock(&field->lock);
	over = field->stopped || field->answered == asked;
	*result = field->stopped ? -ENODEV : field->result;
	spin_unlock(&field->lock);
	return over;
}

/**
 * iso15693_scan() - bring the tags' devices up to date, for a reader's scan operation
 * @reader: the reader
 * @req: what to do; gets the number of tags
 *
 * Devices come and go in the work, and not here inside the reader's gate.
 *
 * Return: 0 or a negative error.
 */
int iso15693_scan(struct iso15693_reader *reader, struct deepcover_scan *req)
{
	struct iso15693_field *field = &reader->field;
	unsigned long asked;
	int ret;

	spin_lock(&field->lock);
	field->request = *req;
	asked = ++field->asked;
	iso15693_schedule(field, 0);
	spin_unlock(&field->lock);

	/* The freezer does not end a killable wait, and a task must not freeze inside the gate. */
	while (!wait_event_killable_timeout(field->finished, iso15693_scan_over(field, asked, &ret),
					    msecs_to_jiffies(ISO15693_FREEZE_POLL_MS)))
		if (freezing(current))
			return restart_syscall();

	if (!iso15693_scan_over(field, asked, &ret))
		return -EINTR;
	if (ret < 0)
		return ret;

	req->tags = ret;
	return 0;
}
EXPORT_SYMBOL_GPL(iso15693_scan);

/**
 * iso15693_field_set_interval() - poll the field, or stop polling
 * @reader: the reader
 * @ms: between scans, or 0
 */
void iso15693_field_set_interval(struct iso15693_reader *reader, u32 ms)
{
	struct iso15693_field *field = &reader->field;

	spin_lock(&field->lock);
	field->interval_ms = ms;
	if (ms)
		iso15693_schedule(field, 0);
	else if (field->asked == field->answered)
		cancel_delayed_work(&field->work);
	spin_unlock(&field->lock);
}
EXPORT_SYMBOL_GPL(iso15693_field_set_interval);

/**
 * iso15693_field_start() - look once, in the background, for the tags that are there
 * @reader: one whose chip is registered
 */
void iso15693_field_start(struct iso15693_reader *reader)
{
	spin_lock(&reader->field.lock);
	WRITE_ONCE(reader->field.paused, false);
	iso15693_schedule(&reader->field, 0);
	spin_unlock(&reader->field.lock);
}
EXPORT_SYMBOL_GPL(iso15693_field_start);

/**
 * iso15693_field_pause() - allow no scan until the next start
 * @reader: the reader
 *
 * This also ends the scan under way, which could outlast the freezer's patience.
 */
void iso15693_field_pause(struct iso15693_reader *reader)
{
	spin_lock(&reader->field.lock);
	WRITE_ONCE(reader->field.paused, true);
	spin_unlock(&reader->field.lock);

	cancel_delayed_work_sync(&reader->field.work);
}
EXPORT_SYMBOL_GPL(iso15693_field_pause);

/**
 * iso15693_field_stop() - end all scans for good, and remove the tags' devices
 * @reader: one whose chip is about to be unregistered
 */
void iso15693_field_stop(struct iso15693_reader *reader)
{
	struct iso15693_field *field = &reader->field;
	struct iso15693_tag *tag, *next;

	spin_lock(&field->lock);
	WRITE_ONCE(field->stopped, true);
	spin_unlock(&field->lock);

	wake_up_all(&field->finished);
	cancel_delayed_work_sync(&field->work);

	list_for_each_entry_safe(tag, next, &field->tags, node)
		iso15693_remove_tag(field, tag);
	iso15693_forget_strays(field, 0);
}
EXPORT_SYMBOL_GPL(iso15693_field_stop);

/**
 * iso15693_reader_init() - get a reader ready for its first exchange
 * @reader: zeroed
 * @ops: what it offers
 * @chip: its own, which need not be registered yet
 */
void iso15693_reader_init(struct iso15693_reader *reader, const struct iso15693_reader_ops *ops,
			  struct deepcover_chip *chip)
{
	struct iso15693_field *field = &reader->field;

	reader->ops = ops;
	reader->chip = chip;
	mutex_init(&reader->lock);
	INIT_DELAYED_WORK(&field->work, iso15693_field_work);
	INIT_LIST_HEAD(&field->tags);
	INIT_LIST_HEAD(&field->strays);
	spin_lock_init(&field->lock);
	init_waitqueue_head(&field->finished);
}
EXPORT_SYMBOL_GPL(iso15693_reader_init);
