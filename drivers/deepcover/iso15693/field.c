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
#include "../max66300/max66300.h"
#include "tag.h"

/* A hostile tag can answer with any number of UIDs. */
#define MAX66300_TAGS_MAX	128
#define MAX66300_ROUNDS		(2 * MAX66300_TAGS_MAX / MAX66300_INVENTORY_MAX)

/* Most strays have simply left, so a scan that nobody has asked for tries only a few. */
#define MAX66300_STRAYS_POLLED	4
#define MAX66300_FREEZE_POLL_MS	500

static struct iso15693_tag *max66300_find_tag(struct list_head *list, const u8 *uid)
{
	struct iso15693_tag *tag;

	list_for_each_entry(tag, list, node)
		if (!memcmp(tag->uid, uid, sizeof(tag->uid)))
			return tag;
	return NULL;
}

static bool max66300_halted(struct max66300_field *field)
{
	return READ_ONCE(field->stopped) || READ_ONCE(field->paused);
}

static void max66300_forget_stray(struct max66300_field *field, struct iso15693_tag *tag)
{
	list_del(&tag->node);
	field->stray_count--;
	kfree(tag);
}

/* Forgets all but the last @keep. */
static void max66300_forget_strays(struct max66300_field *field, unsigned int keep)
{
	while (field->stray_count > keep)
		max66300_forget_stray(field,
				      list_first_entry(&field->strays, struct iso15693_tag, node));
}

static void max66300_keep_stray(struct max66300_field *field, struct iso15693_tag *tag)
{
	field->unnamed |= field->stray_count == MAX66300_TAGS_MAX;
	max66300_forget_strays(field, MAX66300_TAGS_MAX - 1);
	list_add_tail(&tag->node, &field->strays);
	field->stray_count++;
}

static int max66300_add_tag(struct max66300 *reader, const u8 *uid)
{
	struct iso15693_tag *stray, *tag = kzalloc(sizeof(*tag), GFP_KERNEL);
	struct device *parent = deepcover_chip_device(&reader->chip);
	struct max66300_field *field = &reader->field;
	int ret;

	if (!tag) {
		field->unnamed = true;
		return -ENOMEM;
	}

	tag->reader = reader;
	tag->seen = true;
	memcpy(tag->uid, uid, sizeof(tag->uid));
	stray = max66300_find_tag(&field->strays, tag->uid);
	if (stray)
		max66300_forget_stray(field, stray);

	ret = field->count < MAX66300_TAGS_MAX ? iso15693_choose_rate(tag) : -EMFILE;
	if (!ret)
		ret = max6624x_rf_matches(tag) ? max6624x_rf_add(tag, parent) :
						 iso15693_plain_add(tag, parent);
	if (ret) {
		/* It may only have been passing. */
		if (ret != -ENOMEDIUM)
			dev_warn_ratelimited(parent, "cannot set up tag %016llx: %pe\n",
					     get_unaligned_le64(tag->uid), ERR_PTR(ret));
		max66300_keep_stray(field, tag);
		return ret;
	}

	list_add_tail(&tag->node, &field->tags);
	field->count++;
	return 0;
}

static void max66300_remove_tag(struct max66300_field *field, struct iso15693_tag *tag)
{
	tag->remove(tag);
	list_del(&tag->node);
	field->count--;
	max66300_keep_stray(field, tag);
}

/* Returns whether the tag is news to this scan and has its device. */
static bool max66300_welcome(struct max66300 *reader, const u8 *uid)
{
	struct iso15693_tag *tag = max66300_find_tag(&reader->field.tags, uid);
	bool news;

	if (tag) {
		news = !tag->seen;
		tag->seen = true;
	} else {
		news = !max66300_add_tag(reader, uid);
		reader->field.again |= !news;
	}
	return news;
}

/* Asks for up to @limit strays, in turn. Some tags have no Reset to Ready, so it is a read. */
static int max66300_recall_strays(struct max66300 *reader, const struct deepcover_scan *how,
				  unsigned int limit)
{
	struct max66300_field *field = &reader->field;
	bool by_family = how->flags & DEEPCOVER_SCAN_AFI;
	struct iso15693_tag *tag;
	int ret = 0;

	limit = min(limit, field->stray_count);
	while (!ret && limit-- && !max66300_halted(field)) {
		tag = list_first_entry(&field->strays, struct iso15693_tag, node);
		list_rotate_left(&field->strays);

		/* Only an inventory tells a tag's family. */
		if (by_family) {
			mutex_lock(&reader->lock);
			ret = max66300_reset_to_ready(reader, tag->uid);
			mutex_unlock(&reader->lock);
			continue;
		}

		ret = iso15693_hail(tag);
		if (ret > 0) {
			max66300_welcome(reader, tag->uid);
			ret = 0;
		}
	}

	/* Maxim's tags need no UID for this. */
	if (!ret && field->unnamed) {
		mutex_lock(&reader->lock);
		ret = max66300_reset_to_ready(reader, NULL);
		mutex_unlock(&reader->lock);
		field->unnamed = ret;
	}
	return ret;
}

/* Takes inventories until the field has no more to give. */
static int max66300_find_tags(struct max66300 *reader, struct deepcover_scan how)
{
	struct max66300_field *field = &reader->field;
	struct max66300_found found;
	unsigned int round, i, news;
	int ret = 0;

	for (round = 0; round < MAX66300_ROUNDS && !max66300_halted(field); round++) {
		mutex_lock(&reader->lock);
		ret = max66300_inventory(reader, &how, &found);
		for (i = 0; i < found.count; i++)
			reader->in_doubt |= !!max66300_find_tag(&field->tags, found.uids[i]);
		mutex_unlock(&reader->lock);

		if (!ret && how.flags & DEEPCOVER_SCAN_RESET) {
			max66300_forget_strays(field, 0);
			field->unnamed = false;
		}
		field->unnamed |= found.lost;
		field->again |= found.lost;
		for (i = 0, news = 0; i < found.count && !READ_ONCE(field->stopped); i++)
			news += max66300_welcome(reader, found.uids[i]);

		if (ret || (!news && found.count < MAX66300_INVENTORY_MAX))
			break;

		how.flags &= ~DEEPCOVER_SCAN_RESET;
		how.reset_ms = 0;
	}
	return ret;
}

static int max66300_drop_absent(struct max66300 *reader)
{
	struct max66300_field *field = &reader->field;
	struct iso15693_tag *tag, *next;
	int ret;

	list_for_each_entry_safe(tag, next, &field->tags, node) {
		if (tag->seen || max66300_halted(field))
			continue;

		/* This asks several times. Noise, or a silent reader, shows nothing. */
		ret = iso15693_ping(tag);
		if (ret == -ENOMEDIUM)
			max66300_remove_tag(field, tag);
		else if (ret && ret != -EBADMSG && ret != -EPROTO)
			return ret;
	}
	return 0;
}

static int max66300_scan_field(struct max66300 *reader, struct deepcover_scan how, bool asked)
{
	unsigned int limit = asked ? MAX66300_TAGS_MAX : MAX66300_STRAYS_POLLED;
	struct max66300_field *field = &reader->field;
	struct iso15693_tag *tag;
	int attempt, ret;

	list_for_each_entry(tag, &field->tags, node)
		tag->seen = false;

	for (attempt = 0; attempt < MAX66300_ATTEMPTS; attempt++) {
		if (!field->count)
			how.flags |= DEEPCOVER_SCAN_RESET;

		field->again = false;
		ret = how.flags & DEEPCOVER_SCAN_RESET ? 0 :
		      max66300_recall_strays(reader, &how, limit);
		if (!ret)
			ret = max66300_find_tags(reader, how);
		if (ret ? ret != -EBADMSG : !field->again)
			break;

		how.flags &= ~DEEPCOVER_SCAN_RESET;
		how.reset_ms = 0;
	}
	return ret ?: max66300_drop_absent(reader);
}

/* The queue is freezable, so that no scan meets a suspended reader. */
static void max66300_schedule(struct max66300_field *field, unsigned int ms)
{
	lockdep_assert_held(&field->lock);

	if (!max66300_halted(field))
		mod_delayed_work(system_freezable_power_efficient_wq, &field->work,
				 field->asked != field->answered ? 0 : msecs_to_jiffies(ms));
}

static void max66300_field_work(struct work_struct *work)
{
	struct max66300 *reader = container_of(to_delayed_work(work), struct max66300, field.work);
	struct max66300_field *field = &reader->field;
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

	ret = max66300_scan_field(reader, how, wanted);

	/* A scan that has given way to a suspend starts again after it. */
	spin_lock(&field->lock);
	if (wanted && !field->paused) {
		field->result = ret ?: field->count;
		field->answered = asked;
	}
	if (field->interval_ms)
		max66300_schedule(field, field->interval_ms);
	spin_unlock(&field->lock);

	wake_up_all(&field->finished);
}

static bool max66300_scan_over(struct max66300_field *field, unsigned long asked, int *result)
{
	bool over;

	spin_lock(&field->lock);
	over = field->stopped || field->answered == asked;
	*result = field->stopped ? -ENODEV : field->result;
	spin_unlock(&field->lock);
	return over;
}

/* Devices come and go in the work, and not here inside the reader's gate. */
int max66300_scan(struct deepcover_chip *chip, struct deepcover_scan *req)
{
	struct max66300_field *field = &to_max66300(chip)->field;
	unsigned long asked;
	int ret;

	spin_lock(&field->lock);
	field->request = *req;
	asked = ++field->asked;
	max66300_schedule(field, 0);
	spin_unlock(&field->lock);

	/* The freezer does not end a killable wait, and a task must not freeze inside the gate. */
	while (!wait_event_killable_timeout(field->finished, max66300_scan_over(field, asked, &ret),
					    msecs_to_jiffies(MAX66300_FREEZE_POLL_MS)))
		if (freezing(current))
			return restart_syscall();

	if (!max66300_scan_over(field, asked, &ret))
		return -EINTR;
	if (ret < 0)
		return ret;

	req->tags = ret;
	return 0;
}

void max66300_field_set_interval(struct max66300 *reader, u32 ms)
{
	struct max66300_field *field = &reader->field;

	spin_lock(&field->lock);
	field->interval_ms = ms;
	if (ms)
		max66300_schedule(field, 0);
	else if (field->asked == field->answered)
		cancel_delayed_work(&field->work);
	spin_unlock(&field->lock);
}

/* Looks once, in the background, for the tags that are there. */
void max66300_field_start(struct max66300 *reader)
{
	spin_lock(&reader->field.lock);
	WRITE_ONCE(reader->field.paused, false);
	max66300_schedule(&reader->field, 0);
	spin_unlock(&reader->field.lock);
}

/* Ends the scan under way, which could outlast the freezer's patience, until the next start. */
void max66300_field_pause(struct max66300 *reader)
{
	spin_lock(&reader->field.lock);
	WRITE_ONCE(reader->field.paused, true);
	spin_unlock(&reader->field.lock);

	cancel_delayed_work_sync(&reader->field.work);
}

void max66300_field_stop(struct max66300 *reader)
{
	struct max66300_field *field = &reader->field;
	struct iso15693_tag *tag, *next;

	spin_lock(&field->lock);
	WRITE_ONCE(field->stopped, true);
	spin_unlock(&field->lock);

	wake_up_all(&field->finished);
	cancel_delayed_work_sync(&field->work);

	list_for_each_entry_safe(tag, next, &field->tags, node)
		max66300_remove_tag(field, tag);
	max66300_forget_strays(field, 0);
}

void max66300_field_init(struct max66300 *reader)
{
	struct max66300_field *field = &reader->field;

	INIT_DELAYED_WORK(&field->work, max66300_field_work);
	INIT_LIST_HEAD(&field->tags);
	INIT_LIST_HEAD(&field->strays);
	spin_lock_init(&field->lock);
	init_waitqueue_head(&field->finished);
}
