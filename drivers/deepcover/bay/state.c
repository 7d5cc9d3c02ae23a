// SPDX-License-Identifier: GPL-2.0-only
/*
 * What a bay remembers, on which grounds, and how it tells the world.
 *
 * Whoever reads the state gets it through deepcover_bay_reviewed(), so a verdict
 * ends in the moment that its grounds do. The announcement follows.
 */

#include <linux/string.h>
#include <linux/sysfs.h>

#include "../compat.h"
#include "bay.h"

/*
 * Only a challenge tells a contact's bounce from a swap for a copy. This is
 * enough to wake a DS28E39 and get its signature behind a slow bridge.
 */
#define DEEPCOVER_BAY_GRACE_MS	600

LIST_HEAD(deepcover_bays);
DEFINE_MUTEX(deepcover_bays_mutex);	/* see bay.h */
DEFINE_SPINLOCK(deepcover_bays_lock);

/* Has the work run in @ms. If it is queued already, only 0 changes that. */
void deepcover_bay_schedule(struct deepcover_bay *bay, unsigned int ms)
{
	lockdep_assert_held(&deepcover_bays_lock);

	if (bay->running && ms)
		queue_delayed_work(system_dfl_wq, &bay->work, msecs_to_jiffies(ms));
	else if (bay->running)
		mod_delayed_work(system_dfl_wq, &bay->work, 0);
}

static void deepcover_bay_set(struct deepcover_bay_view *view, enum deepcover_bay_state state,
			      int error)
{
	view->state = state;
	view->error = error;
	view->verdict = DEEPCOVER_VERDICT_NONE;
}

/* Returns @view without a verdict that has lost its grounds. */
static struct deepcover_bay_view deepcover_bay_reviewed(struct deepcover_bay *bay,
							struct deepcover_bay_view view)
{
	int error;

	lockdep_assert_held(&deepcover_bays_lock);

	if (view.state != DEEPCOVER_BAY_GENUINE && view.state != DEEPCOVER_BAY_REJECTED)
		return view;

	/* A key expires without telling anyone. */
	error = bay->key ? key_validate(bay->key) : -ENOKEY;
	if (error)
		deepcover_bay_set(&view, DEEPCOVER_BAY_UNPROVED, error);
	else if (bay->view_epoch != bay->epoch ||
		 (view.state == DEEPCOVER_BAY_GENUINE && ktime_get() >= bay->lapse))
		deepcover_bay_set(&view, DEEPCOVER_BAY_CHECKING, 0);
	return view;
}

struct deepcover_bay_view deepcover_bay_view(struct deepcover_bay *bay)
{
	struct deepcover_bay_view view;

	spin_lock(&deepcover_bays_lock);
	view = deepcover_bay_reviewed(bay, bay->view);
	spin_unlock(&deepcover_bays_lock);
	return view;
}

/* Returns a copy of the view, for the caller to change and give to deepcover_bay_announce(). */
static struct deepcover_bay_view deepcover_bay_draft(struct deepcover_bay *bay)
	__acquires(&deepcover_bays_lock)
{
	mutex_lock(&bay->announce_lock);
	spin_lock(&deepcover_bays_lock);
	return bay->view;
}

static void deepcover_bay_announce(struct deepcover_bay *bay, struct deepcover_bay_view view)
	__releases(&deepcover_bays_lock)
{
	const struct deepcover_bay_view old = bay->view;

	view = deepcover_bay_reviewed(bay, view);
	bay->view = view;
	spin_unlock(&deepcover_bays_lock);

	if (view.state != old.state || view.error != old.error || view.verdict != old.verdict ||
	    view.insertions != old.insertions) {
		sysfs_notify(&bay->dev.kobj, NULL, "state");
		kobject_uevent(&bay->dev.kobj, KOBJ_CHANGE);
		blocking_notifier_call_chain(&bay->consumers, view.state, bay);
	}
	mutex_unlock(&bay->announce_lock);
}

void deepcover_bay_review_work(struct work_struct *work)
{
	struct deepcover_bay *bay = container_of(to_delayed_work(work), typeof(*bay), review);

	deepcover_bay_announce(bay, deepcover_bay_draft(bay));
}

static void deepcover_bay_lapse_at(struct deepcover_bay *bay, ktime_t lapse)
{
	s64 ms = ktime_ms_delta(lapse, ktime_get());

	lockdep_assert_held(&deepcover_bays_lock);

	if (lapse >= bay->lapse)
		return;

	bay->lapse = lapse;
	if (bay->running)
		mod_delayed_work(system_dfl_wq, &bay->review,
				 ms >= 0 ? msecs_to_jiffies(ms + 1) + 1 : 0);
}

/* Ends "genuine" in @ms at the latest, unless there is a new proof by then. */
void deepcover_bay_lapse_in(struct deepcover_bay *bay, unsigned int ms)
{
	deepcover_bay_lapse_at(bay, ktime_add_ms(ktime_get(), ms));
}

/* Contact with the chip has been lost, if only for a moment. */
void deepcover_bay_break(struct deepcover_bay *bay)
{
	/* The look that finds this may have missed the chip for a while. */
	ktime_t since = min(bay->look_began, ktime_get());

	bay->doubt = true;
	bay->broken = true;
	bay->reseated |= bay->chip && bay->view.state != DEEPCOVER_BAY_CHECKING;
	deepcover_bay_lapse_at(bay, ktime_add_ms(since, DEEPCOVER_BAY_GRACE_MS));
	deepcover_bay_schedule(bay, 0);
}

/* No verdict so far counts, not even one that is under way. */
void deepcover_bay_void(struct deepcover_bay *bay)
{
	lockdep_assert_held(&deepcover_bays_lock);

	bay->epoch++;
	bay->doubt = true;
	if (bay->running)
		mod_delayed_work(system_dfl_wq, &bay->review, 0);
	deepcover_bay_schedule(bay, 0);
}

/**
 * deepcover_bay_seat() - say which chip the bay is about
 * @bay: the bay
 * @chip: the one authenticator that is in it, or NULL
 * @error: without a chip: 0 if it is empty, EAGAIN if that is not known yet, or the trouble
 */
void deepcover_bay_seat(struct deepcover_bay *bay, struct deepcover_device *chip, int error)
{
	struct deepcover_device *old = bay->chip;
	struct deepcover_bay_view view;

	lockdep_assert_held(&bay->bus_lock);

	if (chip && chip == old)
		return;

	if (old)
		sysfs_remove_link(&bay->dev.kobj, "chip");
	if (chip && sysfs_create_link(&bay->dev.kobj, &chip->dev.kobj, "chip"))
		dev_dbg(&bay->dev, "cannot link to %s\n", dev_name(&chip->dev));

	view = deepcover_bay_draft(bay);
	bay->chip = chip ? to_deepcover_device(get_device(&chip->dev)) : NULL;

	if (chip && old && !memcmp(chip->info.id, view.id, sizeof(view.id))) {
		/* A tag loses its device in a bounce. */
		deepcover_bay_break(bay);
	} else if (chip) {
		deepcover_bay_set(&view, DEEPCOVER_BAY_CHECKING, 0);
		memcpy(view.id, chip->info.id, sizeof(view.id));
		view.insertions++;
		bay->reseated = false;
		bay->doubt = true;
	} else if (error == -EAGAIN) {
		deepcover_bay_set(&view, DEEPCOVER_BAY_CHECKING, 0);
	} else {
		deepcover_bay_set(&view, error ? DEEPCOVER_BAY_UNPROVED : DEEPCOVER_BAY_EMPTY,
				  error);
	}
	view.has_chip = chip;
	deepcover_bay_announce(bay, view);

	if (old)
		put_device(&old->dev);
}

/**
 * deepcover_bay_judge() - take in what came of a challenge
 * @bay: the bay
 * @epoch: its epoch before the challenge
 * @result: 0, EKEYREJECTED, or why the chip could not be asked
 * @verdict: with EKEYREJECTED, what was wrong
 */
void deepcover_bay_judge(struct deepcover_bay *bay, u64 epoch, int result,
			 enum deepcover_verdict verdict)
{
	struct deepcover_bay_view view = deepcover_bay_draft(bay);

	/* Otherwise it may be about another key or chip, and the next challenge is due already. */
	if (epoch == bay->epoch && !bay->broken) {
		if (bay->reseated && (result || view.state != DEEPCOVER_BAY_GENUINE))
			view.insertions++;
		bay->reseated = false;
		bay->view_epoch = epoch;
		bay->lapse = KTIME_MAX;

		if (result == -EKEYREJECTED) {
			deepcover_bay_set(&view, DEEPCOVER_BAY_REJECTED, 0);
			view.verdict = verdict;
		} else {
			deepcover_bay_set(&view, result ? DEEPCOVER_BAY_UNPROVED :
							  DEEPCOVER_BAY_GENUINE, result);
		}
	}
	deepcover_bay_announce(bay, view);
}

/* Whether a device is an authenticator in the bay. Needs either of the locks of the host. */
bool deepcover_bay_holds(struct deepcover_bay *bay, struct deepcover_device *dcdev)
{
	return bay->place.host && dcdev->dev.parent == bay->place.host &&
	       dcdev->address == bay->place.address &&
	       dcdev->info.features & DEEPCOVER_FEATURE_AUTH &&
	       READ_ONCE(dcdev->ready) && !READ_ONCE(dcdev->removed);
}

/* Whether a seal covers a bus. One that has just come back has no time without it. */
bool deepcover_bay_guards(struct deepcover_bay *bay, struct device *host)
{
	lockdep_assert_held(&deepcover_bays_lock);

	return host && bay->pinned && bay->pinned->matches(host, &bay->place);
}

static void deepcover_bay_lend_to(struct deepcover_bay *bay, struct deepcover_device *dcdev)
{
	bool reader = bay->place.kind == DEEPCOVER_BUS_READER;
	struct device *host = dcdev->dev.parent;

	if (reader && deepcover_bay_guards(bay, &dcdev->dev))
		deepcover_key_lend(dcdev, NULL, true);

	if (!(dcdev->info.features & DEEPCOVER_FEATURE_AUTH) || !host ||
	    dcdev->address != bay->place.address)
		return;

	if (host == bay->place.host || (reader && deepcover_bay_guards(bay, host)))
		deepcover_key_lend(dcdev, bay->lending ? bay->key : NULL, bay->sealed);
}

/* Gives the bay's key and seal to the devices that are in it, or takes the key from them. */
void deepcover_bay_lend_key(struct deepcover_bay *bay)
{
	struct class_dev_iter iter;
	struct device *dev;

	class_dev_iter_init(&iter, &deepcover_class, NULL, NULL);
	while ((dev = class_dev_iter_next(&iter))) {
		spin_lock(&deepcover_bays_lock);
		deepcover_bay_lend_to(bay, to_deepcover_device(dev));
		spin_unlock(&deepcover_bays_lock);
	}
	class_dev_iter_exit(&iter);
}

static void deepcover_bay_hear(struct deepcover_bay *bay, enum deepcover_event event, void *subject)
{
	switch (event) {
	case DEEPCOVER_EVENT_NEW:
		deepcover_bay_lend_to(bay, subject);
		break;
	case DEEPCOVER_EVENT_READY:
		deepcover_bay_lend_to(bay, subject);
		if (deepcover_bay_holds(bay, subject) && current_work() != &bay->work.work) {
			bay->doubt = true;
			deepcover_bay_schedule(bay, 0);
		}
		break;
	case DEEPCOVER_EVENT_DOUBT:
		/* Anyone can cause this, so it changes no state, and waits for the next round. */
		if (subject == bay->chip && current != READ_ONCE(bay->challenger))
			bay->doubt = true;
		break;
	case DEEPCOVER_EVENT_BREAK:
		if (subject == bay->chip)
			deepcover_bay_break(bay);
		break;
	case DEEPCOVER_EVENT_KEY:
		if (subject == bay->key)
			deepcover_bay_void(bay);
		break;
	}
}

static int deepcover_bays_hear(struct notifier_block *block, unsigned long event, void *subject)
{
	struct deepcover_bay *bay;

	spin_lock(&deepcover_bays_lock);
	list_for_each_entry(bay, &deepcover_bays, node)
		deepcover_bay_hear(bay, event, subject);
	spin_unlock(&deepcover_bays_lock);
	return NOTIFY_OK;
}

struct notifier_block deepcover_bay_listener = { .notifier_call = deepcover_bays_hear };
