// SPDX-License-Identifier: GPL-2.0-only
/*
 * A bay's round: look who is there, and challenge the chip if there is a reason to.
 *
 * A chip that stays is challenged without a change of state. Neither a look that
 * misses it nor a challenge that fails for noise counts before it has been repeated.
 */

#include <linux/delay.h>
#include <linux/gpio/consumer.h>
#include <linux/regulator/consumer.h>
#include <linux/string.h>

#include "../compat.h"
#include "bay.h"

/* A chip has left when it has been missing for this long. */
#define DEEPCOVER_BAY_DEBOUNCE_MS	100
#define DEEPCOVER_BAY_RETRY_MS		50

/* "genuine" ends after this many failures in a row, or this long after the first. */
#define DEEPCOVER_BAY_TRIES		3
#define DEEPCOVER_BAY_PATIENCE_MS	2000

/* A chip that cannot be asked is tried again at intervals that double up to this. */
#define DEEPCOVER_BAY_BACKOFF_MAX_MS	10000U

/* The longest wait for a bus, a doubt or a key's expiry to be noticed */
#define DEEPCOVER_BAY_TICK_MS		1000

#define DEEPCOVER_BAY_SECOND_OPINION_MS	300
#define DEEPCOVER_BAY_POWER_OFF_MS	100

/**
 * struct deepcover_census - the authenticators that a bay holds
 * @bay: the bay
 * @count: how many there are
 * @first: a reference to one of them, or NULL
 */
struct deepcover_census {
	struct deepcover_bay *bay;
	unsigned int count;
	struct deepcover_device *first;
};

static int deepcover_bay_count(struct device *dev, void *data)
{
	struct deepcover_census *census = data;

	if (dev->class == &deepcover_class &&
	    deepcover_bay_holds(census->bay, to_deepcover_device(dev)) && !census->count++)
		census->first = to_deepcover_device(get_device(dev));
	return 0;
}

static void deepcover_census_reset(struct deepcover_census *census)
{
	if (census->first)
		put_device(&census->first->dev);
	census->first = NULL;
	census->count = 0;
}

static int deepcover_bay_glance(struct deepcover_census *census, bool thorough, bool evict)
{
	struct deepcover_bay *bay = census->bay;
	int ret = bay->detect ? gpiod_get_value_cansleep(bay->detect) : 1;

	deepcover_census_reset(census);
	if (ret < 0)
		return ret;

	if (!ret) {
		if (evict && bay->view.state != DEEPCOVER_BAY_EMPTY)
			bay->bus->clear(&bay->place);
		return 0;
	}

	ret = bay->bus->look(&bay->place, thorough, evict);
	device_for_each_child(bay->place.host, census, deepcover_bay_count);

	/* The pin says that a part is in, but it has no chip that answers. */
	return !ret && !census->count && bay->detect ? -ETIMEDOUT : ret;
}

static void deepcover_bay_set_look_began(struct deepcover_bay *bay, ktime_t time)
{
	spin_lock(&deepcover_bays_lock);
	bay->look_began = time;
	spin_unlock(&deepcover_bays_lock);
}

/* Fills in @census. A chip that was there gets some time to come back. */
static int deepcover_bay_look(struct deepcover_census *census, bool thorough)
{
	struct deepcover_bay *bay = census->bay;
	bool last = !bay->chip;
	ktime_t deadline;
	s64 us;
	int ret;

	deepcover_bay_set_look_began(bay, ktime_get());
	ret = deepcover_bay_glance(census, thorough, last);
	deadline = ktime_add_ms(ktime_get(), DEEPCOVER_BAY_DEBOUNCE_MS);

	while (!last && ret != -ENODEV && (ret || !census->count)) {
		us = ktime_us_delta(deadline, ktime_get());
		last = us <= DEEPCOVER_BAY_RETRY_MS * USEC_PER_MSEC;
		us = clamp_t(s64, us, 1, DEEPCOVER_BAY_RETRY_MS * USEC_PER_MSEC);
		usleep_range(us, us + 100);
		ret = deepcover_bay_glance(census, true, last);
	}
	deepcover_bay_set_look_began(bay, KTIME_MAX);
	return ret;
}

/* A signature that a DS28E39 finds wrong jams it until it loses power. */
static void deepcover_bay_cycle_power(struct deepcover_bay *bay)
{
	if (!bay->supply)
		return;

	if (bay->powered && !regulator_disable(bay->supply)) {
		bay->powered = false;
		msleep(DEEPCOVER_BAY_POWER_OFF_MS);
	}
	if (!bay->powered)
		bay->powered = !regulator_enable(bay->supply);
}

/* Counts a try that has ended without a verdict, and returns whether to say so. */
static bool deepcover_bay_fail(struct deepcover_bay *bay, int error)
{
	unsigned int ms = DEEPCOVER_BAY_RETRY_MS;

	if (error == -ENOTRECOVERABLE || !bay->powered)
		deepcover_bay_cycle_power(bay);

	bay->failures = min(bay->failures + 1, 16U);
	if (bay->failures >= DEEPCOVER_BAY_TRIES)
		ms = min(ms << (bay->failures - 1), DEEPCOVER_BAY_BACKOFF_MAX_MS);
	bay->next_proof = ktime_add_ms(ktime_get(), ms);

	spin_lock(&deepcover_bays_lock);
	deepcover_bay_lapse_in(bay, DEEPCOVER_BAY_PATIENCE_MS);
	spin_unlock(&deepcover_bays_lock);
	return bay->failures >= DEEPCOVER_BAY_TRIES;
}

static int deepcover_bay_challenge(struct deepcover_bay *bay, struct key *key,
				   struct deepcover_auth *auth)
{
	int ret = key ? deepcover_prove(bay->chip, key, auth, false) : -ENOKEY;

	if (ret != -EKEYREJECTED || auth->verdict == DEEPCOVER_VERDICT_BANNED)
		return ret;

	/* The second opinion takes a while. It can help only if someone has changed the page. */
	spin_lock(&deepcover_bays_lock);
	if (!bay->bus->noisy)
		deepcover_bay_lapse_in(bay, bay->reseated ? 0 : DEEPCOVER_BAY_SECOND_OPINION_MS);
	spin_unlock(&deepcover_bays_lock);

	return deepcover_prove(bay->chip, key, auth, true);
}

/* @trouble is what the look ended with. */
static void deepcover_bay_check(struct deepcover_bay *bay, int trouble)
{
	struct deepcover_auth auth = { };
	unsigned int recheck_ms;
	struct key *key;
	u64 epoch;
	int ret;

	spin_lock(&deepcover_bays_lock);
	if (bay->broken && bay->failures >= DEEPCOVER_BAY_TRIES)
		bay->failures = 0;
	bay->doubt = false;
	bay->broken = false;
	key = key_get(bay->key);
	epoch = bay->epoch;
	recheck_ms = bay->recheck_ms;
	spin_unlock(&deepcover_bays_lock);

	WRITE_ONCE(bay->challenger, current);
	ret = trouble ?: deepcover_bay_challenge(bay, key, &auth);
	WRITE_ONCE(bay->challenger, NULL);
	key_put(key);

	switch (ret) {
	case 0:
	case -EKEYREJECTED:
	case -ENOKEY:
	case -EKEYEXPIRED:
	case -EKEYREVOKED:
	case -EMEDIUMTYPE:
		bay->failures = 0;
		bay->next_proof = recheck_ms ? ktime_add_ms(ktime_get(), recheck_ms) : KTIME_MAX;
		break;
	default:
		if (!deepcover_bay_fail(bay, ret))
			return;
	}
	deepcover_bay_judge(bay, epoch, ret, auth.verdict);
}

/* For a bay that holds no chip, or several */
static void deepcover_bay_vacate(struct deepcover_bay *bay, unsigned int count, int trouble)
{
	if (!trouble || count) {
		bay->failures = 0;
		deepcover_bay_seat(bay, NULL, count ? -EUSERS : 0);
	} else if (deepcover_bay_fail(bay, trouble)) {
		deepcover_bay_seat(bay, NULL, trouble);
	} else if (bay->chip || bay->detect) {
		deepcover_bay_seat(bay, NULL, -EAGAIN);
	}

	/* A part's contacts may close some time after its pin, so looks set the pace. */
	bay->next_proof = KTIME_MAX;
}

/* Whether the bay can wait for the detect pin's interrupt. A pin without one can miss a swap. */
static bool deepcover_bay_may_rest(struct deepcover_bay *bay)
{
	return bay->detect_irq && (bay->chip || bay->view.state == DEEPCOVER_BAY_EMPTY);
}

static void deepcover_bay_round(struct deepcover_bay *bay)
{
	struct deepcover_census census = { .bay = bay };
	ktime_t now = ktime_get();
	bool doubt;
	int ret;

	spin_lock(&deepcover_bays_lock);
	doubt = bay->doubt;
	if (!bay->chip)
		bay->doubt = false;
	spin_unlock(&deepcover_bays_lock);

	if (!doubt && now < bay->next_proof && now < bay->next_look)
		return;

	bay->next_look = ktime_add_ms(now, READ_ONCE(bay->poll_ms));
	ret = deepcover_bay_look(&census, doubt || (bay->failures && now >= bay->next_proof));
	if (bay->chip && bay->chip != census.first)
		deepcover_place_rouse_tenants(&bay->place, false);

	if (ret == -ENODEV) {
		deepcover_bay_disconnect(bay);
	} else if (census.count != 1) {
		deepcover_bay_vacate(bay, census.count, ret);
	} else {
		if (census.first != bay->chip)
			bay->failures = 0;
		deepcover_bay_seat(bay, census.first, 0);
		if (ret || READ_ONCE(bay->doubt) || now >= bay->next_proof)
			deepcover_bay_check(bay, ret);
	}
	deepcover_census_reset(&census);

	if (deepcover_bay_may_rest(bay))
		bay->next_look = KTIME_MAX;
}

void deepcover_bay_work(struct work_struct *work)
{
	struct deepcover_bay *bay = container_of(to_delayed_work(work), struct deepcover_bay, work);
	s64 us = DEEPCOVER_BAY_TICK_MS * USEC_PER_MSEC;
	int ret = -EAGAIN;

	/* Whoever holds the mutex may be waiting for this work to end. */
	if (!READ_ONCE(bay->place.host) && mutex_trylock(&deepcover_bays_mutex)) {
		ret = deepcover_bay_connect(bay);
		mutex_unlock(&deepcover_bays_mutex);
	}

	mutex_lock(&bay->bus_lock);
	deepcover_bay_review_work(&bay->review.work);
	if (bay->bus)
		deepcover_bay_round(bay);
	else if (ret && ret != -EAGAIN)
		deepcover_bay_seat(bay, NULL, ret);

	if (bay->bus)
		us = clamp_t(s64, ktime_us_delta(min(bay->next_look, bay->next_proof), ktime_get()),
			     1, us);

	spin_lock(&deepcover_bays_lock);
	deepcover_bay_schedule(bay, DIV_ROUND_UP((u32)us, (u32)USEC_PER_MSEC));
	spin_unlock(&deepcover_bays_lock);
	mutex_unlock(&bay->bus_lock);
}
