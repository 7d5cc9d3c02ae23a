// SPDX-License-Identifier: GPL-2.0-only
/*
 * The gate: who may use a chip next.
 *
 * Anyone can read sysfs from any number of threads, and an operation may take a
 * fifth of a second, so the order of arrival will not do. The rules are:
 *
 *  - A part runs one operation at a time, through whichever of its ports.
 *  - So do the ordinary users of a bus, who take turns user by user. Otherwise
 *    they could crowd the bus's own lock from a chip's neighbours.
 *  - A privileged call waits for its part alone, unless the bus is crowded with
 *    others like it. Once an ordinary operation has got in its way, no other
 *    starts on that part or bus until the call is over.
 *
 * Parts and buses overlap, so all calls share one pair of lists.
 */

#include <linux/capability.h>
#include <linux/cred.h>
#include <linux/freezer.h>
#include <linux/mutex.h>
#include <linux/poll.h>
#include <linux/sched/signal.h>
#include <linux/string.h>

#include "core.h"

/* A running call cannot freeze, and those on one bus wait for each other's commands. */
#define DEEPCOVER_CALLS_PER_BUS	4

/* Guards both lists, the tickets on them, and each gate's @busy */
static DEFINE_MUTEX(deepcover_gate_lock);
/* The calls that are running, and then the privileged ones that wait */
static LIST_HEAD(deepcover_ahead);
/* The ordinary calls that wait */
static LIST_HEAD(deepcover_behind);

static bool deepcover_same_part(const struct deepcover_ticket *a, const struct deepcover_ticket *b)
{
	return a->dcdev == b->dcdev ||
	       (a->dcdev->gate.multiport && b->dcdev->gate.multiport &&
		!memcmp(a->dcdev->info.id, b->dcdev->info.id, DEEPCOVER_ID_SIZE));
}

static bool deepcover_rivals(const struct deepcover_ticket *a, const struct deepcover_ticket *b)
{
	return a->dcdev->gate.bus == b->dcdev->gate.bus || deepcover_same_part(a, b);
}

static bool deepcover_may_start(const struct deepcover_ticket *ticket)
{
	const struct deepcover_ticket *other;
	unsigned int on_bus = 0;

	list_for_each_entry(other, &deepcover_ahead, node) {
		if (other->running && deepcover_same_part(ticket, other))
			return false;
		if (other->running && deepcover_rivals(ticket, other) &&
		    ++on_bus == DEEPCOVER_CALLS_PER_BUS)
			return false;
		if (!ticket->privileged && (!other->privileged || other->delayed) &&
		    deepcover_rivals(ticket, other))
			return false;
	}
	return true;
}

/* @ticket has just joined deepcover_ahead: note who is now in whose way. */
static void deepcover_note_delays(struct deepcover_ticket *ticket)
{
	struct deepcover_ticket *other;

	list_for_each_entry(other, &deepcover_ahead, node)
		if (other->privileged != ticket->privileged && deepcover_rivals(ticket, other))
			(ticket->privileged ? ticket : other)->delayed = true;
}

static void deepcover_try_start(struct deepcover_ticket *ticket)
{
	if (ticket->running || !deepcover_may_start(ticket))
		return;

	list_move(&ticket->node, &deepcover_ahead);
	deepcover_note_delays(ticket);
	ticket->running = true;
	ticket->dcdev->gate.busy = true;
	complete(&ticket->turn);
}

/* Ordinary calls are tried first, or two busy privileged threads would shut them out. */
static void deepcover_start_next(void)
{
	struct deepcover_ticket *ticket, *next;

	list_for_each_entry_safe(ticket, next, &deepcover_behind, node)
		deepcover_try_start(ticket);
	list_for_each_entry_safe(ticket, next, &deepcover_ahead, node)
		deepcover_try_start(ticket);
}

/* The user of @done has had a turn, so that user's other calls go to the back. */
static void deepcover_end_turn(const struct deepcover_ticket *done)
{
	struct deepcover_ticket *ticket, *next;
	LIST_HEAD(later);

	list_for_each_entry_safe(ticket, next, &deepcover_behind, node)
		if (uid_eq(ticket->user, done->user) && deepcover_rivals(ticket, done))
			list_move_tail(&ticket->node, &later);
	list_splice_tail(&later, &deepcover_behind);
}

/* By a suspend, or by either kind of cgroup */
static bool deepcover_told_to_freeze(void)
{
	return freezing(current) || READ_ONCE(current->jobctl) & JOBCTL_TRAP_FREEZE;
}

/**
 * deepcover_enter() - wait for a turn at a chip
 * @dcdev: the device
 * @ticket: the caller's place in the queue, until deepcover_leave()
 * @restartable: the caller passes errors on to a system call that can start again
 *
 * A task must not freeze in here: it may hold a sysfs file, which would block
 * the device's removal, and its turn would block everyone. So a task that is to
 * freeze passes its turn on and restarts its system call. That empties the
 * queue as soon as the operation under way has ended.
 *
 * Return: 0 if the chip is there and is the caller's, or a negative error.
 */
int deepcover_enter(struct deepcover_device *dcdev, struct deepcover_ticket *ticket,
		    bool restartable)
{
	int ret = 0;

	*ticket = (struct deepcover_ticket){ .dcdev = dcdev, .user = current_euid() };
	ticket->privileged = uid_eq(ticket->user, GLOBAL_ROOT_UID) ||
			     ns_capable_noaudit(&init_user_ns, CAP_SYS_NICE);
	init_completion(&ticket->turn);

	mutex_lock(&deepcover_gate_lock);
	if (dcdev->removed) {
		mutex_unlock(&deepcover_gate_lock);
		return -ENODEV;
	}
	list_add_tail(&ticket->node, ticket->privileged ? &deepcover_ahead : &deepcover_behind);
	if (ticket->privileged)
		deepcover_note_delays(ticket);
	deepcover_try_start(ticket);
	mutex_unlock(&deepcover_gate_lock);

	lock_map_acquire(&dcdev->gate.dep_map);
	if (wait_for_completion_killable(&ticket->turn))
		ret = -EINTR;
	else if (READ_ONCE(dcdev->removed))
		ret = -ENODEV;
	else if (restartable && deepcover_told_to_freeze())
		ret = restart_syscall();

	if (ret)
		deepcover_leave(ticket);
	return ret;
}

void deepcover_leave(struct deepcover_ticket *ticket)
{
	struct deepcover_device *dcdev = ticket->dcdev;

	lock_map_release(&dcdev->gate.dep_map);

	mutex_lock(&deepcover_gate_lock);
	list_del(&ticket->node);
	if (ticket->running) {
		deepcover_end_turn(ticket);
		smp_store_release(&dcdev->gate.busy, false);	/* see deepcover_gate_close() */
		if (dcdev->removed)
			wake_up(&dcdev->removal);
	}
	if (ticket->running || ticket->privileged)
		deepcover_start_next();
	mutex_unlock(&deepcover_gate_lock);
}

/**
 * deepcover_chip_run() - take a turn at a chip, as the core does for an operation
 * @chip: a chip that stays registered meanwhile
 * @run: what its driver wants to do
 *
 * Return: the result of @run, or a negative error.
 */
int deepcover_chip_run(struct deepcover_chip *chip, int (*run)(struct deepcover_chip *chip))
{
	struct deepcover_ticket ticket;
	int ret;

	ret = deepcover_enter(chip->dcdev, &ticket, false);
	if (ret)
		return ret;

	ret = run(chip);
	deepcover_leave(&ticket);
	return ret;
}
EXPORT_SYMBOL_GPL(deepcover_chip_run);

static void deepcover_turn_away(struct deepcover_device *dcdev, struct list_head *list)
{
	struct deepcover_ticket *ticket, *next;

	list_for_each_entry_safe(ticket, next, list, node) {
		if (ticket->dcdev == dcdev && !ticket->running) {
			list_del_init(&ticket->node);
			complete(&ticket->turn);
		}
	}
}

/*
 * Marks the device as removed, and waits for its own operation alone: one on a
 * neighbour or on the other port, such as a scan, may be waiting for the removal.
 */
void deepcover_gate_close(struct deepcover_device *dcdev)
{
	mutex_lock(&deepcover_gate_lock);
	WRITE_ONCE(dcdev->removed, true);
	deepcover_turn_away(dcdev, &deepcover_ahead);
	deepcover_turn_away(dcdev, &deepcover_behind);
	mutex_unlock(&deepcover_gate_lock);

	wake_up_poll(&dcdev->removal, EPOLLHUP | EPOLLERR);

	lock_map_acquire(&dcdev->gate.dep_map);
	/* Pairs with deepcover_leave(), so that the operation is over before the chip is freed */
	wait_event(dcdev->removal, !smp_load_acquire(&dcdev->gate.busy));
	lock_map_release(&dcdev->gate.dep_map);
}

/* All that lies behind a reader shares its line. Other chips share their parent's bus. */
static const struct device *deepcover_find_bus(const struct deepcover_device *dcdev)
{
	const struct device *dev, *bus = &dcdev->dev;

	if (dcdev->chip->on_bus)
		bus = dcdev->dev.parent;
	else if (dcdev->dev.parent && !(dcdev->info.features & DEEPCOVER_FEATURE_READER))
		bus = dcdev->dev.parent->parent;

	for (dev = dcdev->dev.parent; dev; dev = dev->parent)
		if (dev->class == dcdev->dev.class)
			bus = dev;
	return bus;
}

void deepcover_gate_init(struct deepcover_device *dcdev)
{
	static struct lock_class_key key;

	dcdev->gate.bus = deepcover_find_bus(dcdev);
	dcdev->gate.multiport = dcdev->chip->multiport;
	lockdep_init_map(&dcdev->gate.dep_map, "deepcover_gate", &key, 0);
}
