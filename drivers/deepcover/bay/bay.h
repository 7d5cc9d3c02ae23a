/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A bay: the connector that a part plugs into, which outlives its chips.
 *
 * The locks nest in this order: deepcover_bays_mutex, a bay's @bus_lock, its
 * @announce_lock, a device's gate, and deepcover_bays_lock.
 */
#ifndef _DEEPCOVER_BAY_H
#define _DEEPCOVER_BAY_H

#include <linux/deepcover_bay.h>
#include <linux/ktime.h>
#include <linux/mutex.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

#include "../core/core.h"
#include "bus.h"

#define DEEPCOVER_BAY_NAME_MAX	31

/**
 * struct deepcover_bay_view - what a bay tells the world
 * @state: its state
 * @verdict: why it is rejected
 * @error: why it is unproved
 * @has_chip: the state is about one chip
 * @id: that chip
 * @insertions: how many chips have arrived
 */
struct deepcover_bay_view {
	enum deepcover_bay_state state;
	enum deepcover_verdict verdict;
	int error;
	bool has_chip;
	u8 id[DEEPCOVER_ID_SIZE];
	unsigned int insertions;
};

/**
 * struct deepcover_bay - a bay
 * @dev: its class device, which holds the reference count
 * @detect: the pin that is active while a part is in, or NULL
 * @detect_irq: that pin's changes are reported, so it need not be read in between
 * @supply: its chips' power, or NULL
 * @work: looks and challenges
 * @review: announces that a verdict has lost its grounds, even while @work is busy
 * @consumers: are told of each announcement
 * @bus_lock: held while the bus is in use; guards the fields up to @announce_lock
 * @place: where it is. A change of the host also takes deepcover_bays_lock.
 * @bus: the operations, while there is a host
 * @powered: @supply is enabled
 * @next_look: when that is due
 * @next_proof: likewise; KTIME_MAX for never
 * @challenger: the task that is challenging the chip, whose own doubts that settles
 * @failures: how many tries in a row have ended without a verdict
 * @announce_lock: keeps announcements whole and in order
 * @node: in deepcover_bays, whose lock guards the rest
 * @leaving: it is being removed
 * @running: @work may be queued
 * @poll_ms: between looks
 * @recheck_ms: between challenges, or 0
 * @key: what chips are judged by, or NULL
 * @sealed: its key, its intervals and its chips' locks are fixed
 * @key_open: all the same, it may be given its first key
 * @pinned: with @sealed, the operations whose module it holds, or NULL
 * @lending: the devices that are in it get @key
 * @chip: the one authenticator that is in it, or NULL
 * @view: as last announced
 * @epoch: goes up when every verdict becomes void, as with a new key
 * @view_epoch: @epoch, as it was before the challenge that @view rests on
 * @lapse: when "genuine" ends unless the chip proves itself again, or KTIME_MAX
 * @look_began: when the look under way did, or KTIME_MAX
 * @doubt: a thorough look and a challenge are due
 * @broken: contact has been lost since the last challenge began
 * @reseated: or since the last verdict, so this may be another chip
 */
struct deepcover_bay {
	struct device dev;
	struct gpio_desc *detect;
	bool detect_irq;
	struct regulator *supply;
	struct delayed_work work;
	struct delayed_work review;
	struct blocking_notifier_head consumers;

	struct mutex bus_lock;		/* see above */
	struct deepcover_place place;
	const struct deepcover_bus_ops *bus;
	bool powered;
	ktime_t next_look;
	ktime_t next_proof;
	struct task_struct *challenger;
	unsigned int failures;

	struct mutex announce_lock;	/* see above */

	struct list_head node;
	bool leaving;
	bool running;
	unsigned int poll_ms;
	unsigned int recheck_ms;
	struct key *key;
	bool sealed;
	bool key_open;
	const struct deepcover_bus_ops *pinned;
	bool lending;
	struct deepcover_device *chip;
	struct deepcover_bay_view view;
	u64 epoch;
	u64 view_epoch;
	ktime_t lapse;
	ktime_t look_began;
	bool doubt;
	bool broken;
	bool reseated;
};

#define to_deepcover_bay(d) container_of(d, struct deepcover_bay, dev)

/* state.c. A change of the list takes both locks. */
extern struct list_head deepcover_bays;
extern struct mutex deepcover_bays_mutex;	/* held while bays or buses come and go */
extern spinlock_t deepcover_bays_lock;		/* see struct deepcover_bay */
extern struct notifier_block deepcover_bay_listener;

void deepcover_bay_schedule(struct deepcover_bay *bay, unsigned int ms);
struct deepcover_bay_view deepcover_bay_view(struct deepcover_bay *bay);
void deepcover_bay_review_work(struct work_struct *work);
void deepcover_bay_lapse_in(struct deepcover_bay *bay, unsigned int ms);
void deepcover_bay_break(struct deepcover_bay *bay);
void deepcover_bay_void(struct deepcover_bay *bay);
void deepcover_bay_seat(struct deepcover_bay *bay, struct deepcover_device *chip, int error);
void deepcover_bay_judge(struct deepcover_bay *bay, u64 epoch, int result,
			 enum deepcover_verdict verdict);
bool deepcover_bay_holds(struct deepcover_bay *bay, struct deepcover_device *dcdev);
bool deepcover_bay_guards(struct deepcover_bay *bay, struct device *host);
void deepcover_bay_lend_key(struct deepcover_bay *bay);

/* bus.c */
int deepcover_place_parse(struct deepcover_place *place, const char *bus);
int deepcover_place_name(const struct deepcover_place *place, char *buf);
unsigned int deepcover_place_key_kinds(const struct deepcover_place *place);
void deepcover_place_load_driver(const struct deepcover_place *place, bool wait);
void deepcover_place_rouse_tenants(const struct deepcover_place *place, bool wait);
void deepcover_bay_pin_driver(struct deepcover_bay *bay);
int deepcover_bay_connect(struct deepcover_bay *bay);
void deepcover_bay_disconnect(struct deepcover_bay *bay);

/* key.c */
int deepcover_bay_set_key(struct deepcover_bay *bay, const char *description);
int deepcover_bay_read_trust(struct deepcover_bay *bay);
int deepcover_bay_seal(struct deepcover_bay *bay);

/* reader.c */
extern const struct deepcover_bus_ops deepcover_reader_bus;

/* watch.c */
void deepcover_bay_work(struct work_struct *work);

/* sysfs.c */
extern const struct attribute_group *deepcover_bay_groups[];
int deepcover_bay_add_uevent_vars(struct deepcover_bay *bay, struct kobj_uevent_env *env);

/* device.c */
struct deepcover_bay *deepcover_bay_alloc(const char *name, const struct deepcover_place *place,
					  struct device *parent);
void deepcover_bay_put(void *bay);
int deepcover_bay_add(struct deepcover_bay *bay);
void deepcover_bay_remove(struct deepcover_bay *bay);
int deepcover_bay_remove_named(const char *name);
int deepcover_bays_init(void);
void deepcover_bays_exit(void);

/* platform.c */
extern struct platform_driver deepcover_bay_driver;

#endif /* _DEEPCOVER_BAY_H */
