// SPDX-License-Identifier: LGPL-2.1-or-later
/* Devices as they come and go, and bays as they change, from the kernel's uevents */
#include <linux/netlink.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>

#include "internal.h"

#define KERNEL_EVENTS	1
#define UEVENT_SIZE	4096
#define LOOK_TRIES	8

/* The flags that need devices to be followed, and those that need bays to be */
#define NEED_DEVICES	(DEEPCOVER_WATCH_DEVICES | DEEPCOVER_WATCH_RESEATS)
#define NEED_BAYS	(DEEPCOVER_WATCH_BAYS | DEEPCOVER_WATCH_RESEATS)

/* One of @entry and @bay has a name. */
struct deepcover_event {
	struct deepcover_event *next;
	const char *type;
	struct deepcover_entry entry;
	struct deepcover_bay_status bay;
};

/* @fresh: the device has been reported as added, and no bay has counted that arrival yet. */
struct known_device {
	struct deepcover_entry entry;
	bool fresh;
};

/**
 * struct deepcover_watch - what a program has been told, and has yet to be told
 * @flags: DEEPCOVER_WATCH_*
 * @uevents: the kernel's socket
 * @backlog: an eventfd that is readable while there is @queue, or we are @behind
 * @both: an epoll descriptor for those two, which the program waits on
 * @lock: guards the rest, and the reading of @uevents
 * @queue: the events that have not been taken, oldest first
 * @known: the devices that are there once @queue has been taken
 * @count: how many
 * @bays: the same for bays
 * @bay_count: how many
 * @looked_at: the number of the last uevent before the last look at the bays
 * @behind: a uevent has been lost, so the devices need another look
 */
struct deepcover_watch {
	uint32_t flags;
	int uevents;
	int backlog;
	int both;
	pthread_mutex_t lock;
	struct deepcover_event *queue;
	struct known_device *known;
	size_t count;
	struct deepcover_bay_status *bays;
	size_t bay_count;
	uint64_t looked_at;
	bool behind;
};

static bool same_device(const struct deepcover_entry *a, const struct deepcover_entry *b)
{
	return !strcmp(a->name, b->name) && !strcmp(a->id, b->id);
}

static int queue(struct deepcover_watch *watch, struct deepcover_event event,
		 struct deepcover_error *err)
{
	struct deepcover_event **end = &watch->queue;

	if (*event.bay.name && !(watch->flags & DEEPCOVER_WATCH_BAYS))
		return 0;
	while (*end)
		end = &(*end)->next;
	*end = malloc(sizeof(event));
	if (!*end)
		return dcl_no_memory(err);
	**end = event;
	return 0;
}

static struct known_device *find_known(const struct deepcover_watch *watch,
				       const struct deepcover_entry *entry)
{
	for (size_t i = 0; i < watch->count; i++)
		if (same_device(&watch->known[i].entry, entry))
			return &watch->known[i];
	return NULL;
}

/* Queues an event, unless it is no news: a look and a uevent may bring the same. */
static int report(struct deepcover_watch *watch, const char *type,
		  const struct deepcover_entry *entry, struct deepcover_error *err)
{
	struct known_device *known = find_known(watch, entry);
	struct deepcover_event event = { .type = type, .entry = known ? known->entry : *entry };
	int ret;

	if (!strcmp(type, "removed")) {
		ret = known ? queue(watch, event, err) : 0;
		if (known && !ret)
			*known = watch->known[--watch->count];
		return ret;
	}
	if (known)
		return 0;

	known = reallocarray(watch->known, watch->count + 1, sizeof(*known));
	if (!known)
		return dcl_no_memory(err);
	watch->known = known;
	ret = queue(watch, event, err);
	if (!ret)
		known[watch->count++] = (struct known_device){ *entry, !strcmp(type, "added") };
	return ret;
}

/* A chip that is seated again quickly keeps its device, so only its bay can tell. */
static int report_arrival(struct deepcover_watch *watch, const struct deepcover_bay_status *bay,
			  bool same_id, struct deepcover_error *err)
{
	struct deepcover_event event = { .type = "reseated" };
	struct known_device *known;
	bool reported;

	dcl_bay_chip(bay->name, event.entry.name, sizeof(event.entry.name));
	memcpy(event.entry.id, bay->id, sizeof(bay->id));
	known = find_known(watch, &event.entry);
	if (!known)
		return 0;
	reported = known->fresh;
	known->fresh = false;
	event.entry = known->entry;
	return same_id && !reported ? queue(watch, event, err) : 0;
}

/* The same as report() for a bay. One that is known has "changed", whatever @type says. */
static int report_bay(struct deepcover_watch *watch, const char *type,
		      const struct deepcover_bay_status *bay, struct deepcover_error *err)
{
	struct deepcover_bay_status *known = NULL, old = {};
	struct deepcover_event event = { .type = type, .bay = *bay };
	int ret;

	for (size_t i = 0; i < watch->bay_count; i++)
		if (!strcmp(watch->bays[i].name, bay->name))
			known = &watch->bays[i];

	if (!strcmp(type, "removed")) {
		event.bay = (struct deepcover_bay_status){ "", "unproved", "no_bus", "",
							   bay->insertions };
		memcpy(event.bay.name, bay->name, sizeof(bay->name));
		ret = known ? queue(watch, event, err) : 0;
		if (known && !ret)
			*known = watch->bays[--watch->bay_count];
		return ret;
	}

	if (known) {
		old = *known;
		if (!strcmp(old.state, bay->state) && !strcmp(old.reason, bay->reason) &&
		    !strcmp(old.id, bay->id) && old.insertions == bay->insertions)
			return 0;
		event.type = "changed";
	} else {
		known = reallocarray(watch->bays, watch->bay_count + 1, sizeof(*known));
		if (!known)
			return dcl_no_memory(err);
		watch->bays = known;
		known += watch->bay_count;
	}

	ret = queue(watch, event, err);
	if (ret)
		return ret;
	*known = event.bay;
	watch->bay_count += !*old.name;
	if (old.insertions == bay->insertions || !(watch->flags & DEEPCOVER_WATCH_RESEATS))
		return 0;
	return report_arrival(watch, bay, !strcmp(old.id, bay->id), err);
}

static int look_at_devices(struct deepcover_watch *watch, const char *type,
			   struct deepcover_error *err)
{
	struct deepcover_entry **entries, **entry;
	int ret = deepcover_list(&entries, err);

	for (size_t i = watch->count; !ret && i--;) {
		for (entry = entries; *entry && !same_device(*entry, &watch->known[i].entry);)
			entry++;
		if (!*entry)
			ret = report(watch, "removed", &watch->known[i].entry, err);
	}
	for (entry = entries; !ret && *entry; entry++)
		ret = report(watch, type, *entry, err);
	deepcover_list_free(entries);
	return ret;
}

static uint64_t last_uevent(void)
{
	char number[32];

	dcl_read_attribute("/sys/kernel", "uevent_seqnum", number, sizeof(number));
	return strtoull(number, NULL, 10);
}

static int look_at_bays_once(struct deepcover_watch *watch, const char *type,
			     struct deepcover_error *err)
{
	struct deepcover_bay **bays, **bay;
	struct deepcover_bay_status status;
	int ret = deepcover_bay_list(&bays, err);

	for (size_t i = watch->bay_count; !ret && i--;) {
		for (bay = bays; *bay && strcmp((*bay)->name, watch->bays[i].name);)
			bay++;
		if (!*bay)
			ret = report_bay(watch, "removed", &watch->bays[i], err);
	}
	for (bay = bays; !ret && *bay; bay++) {
		ret = dcl_bay_read(*bay, &status, err) ?: report_bay(watch, type, &status, err);
		if (ret == -ENODEV)
			ret = 0;
	}
	deepcover_bay_list_free(bays);
	return ret;
}

/* A uevent that is older than the look must not bring back a state that has ended. */
static int look_at_bays(struct deepcover_watch *watch, const char *type,
			struct deepcover_error *err)
{
	int ret, tries = 0;

	do {
		watch->looked_at = last_uevent();
		ret = look_at_bays_once(watch, type, err);
	} while (!ret && last_uevent() != watch->looked_at && ++tries < LOOK_TRIES);
	return ret;
}

/* Reports how things differ from what is known, with @type for those that are new. */
static int catch_up(struct deepcover_watch *watch, const char *type, struct deepcover_error *err)
{
	int ret = watch->flags & NEED_DEVICES ? look_at_devices(watch, type, err) : 0;

	if (!ret && watch->flags & NEED_BAYS)
		ret = look_at_bays(watch, type, err);
	watch->behind = ret;
	return ret;
}

static int take_uevent(struct deepcover_watch *watch, const char *uevent, size_t size,
		       struct deepcover_error *err)
{
	const char *type = strncmp(uevent, "remove@", 7) ? "added" : "removed";
	struct deepcover_entry entry = {};
	char dir[sizeof(CLASS_DIR "/") + sizeof(entry.name)], number[32] = "";
	struct deepcover_bay_status bay;

	if (dcl_bay_parse(&bay, uevent, size)) {
		dcl_get_variable(uevent, size, "SEQNUM=", number, sizeof(number));
		if (!(watch->flags & NEED_BAYS) || strtoull(number, NULL, 10) <= watch->looked_at)
			return 0;
		return report_bay(watch, type, &bay, err);
	}

	dcl_get_variable(uevent, size, "DEVNAME=", entry.name, sizeof(entry.name));
	dcl_get_variable(uevent, size, "DEEPCOVER_TYPE=", entry.type, sizeof(entry.type));
	dcl_get_variable(uevent, size, "DEEPCOVER_ID=", entry.id, sizeof(entry.id));
	if (!(watch->flags & NEED_DEVICES) || !*entry.name || !*entry.id ||
	    (strncmp(uevent, "add@", 4) && strncmp(uevent, "remove@", 7)))
		return 0;

	snprintf(dir, sizeof(dir), CLASS_DIR "/%s", entry.name);
	dcl_read_attribute(dir, "uid", entry.uid, sizeof(entry.uid));
	return report(watch, type, &entry, err);
}

/* Reads uevents until one is news. After a loss, those that wait are older than a new look. */
static int fill_queue(struct deepcover_watch *watch, struct deepcover_error *err)
{
	int ret = 0;

	while (!ret && !watch->queue) {
		struct sockaddr_nl sender = {};
		socklen_t length = sizeof(sender);
		char uevent[UEVENT_SIZE + 1];
		ssize_t size = recvfrom(watch->uevents, uevent, UEVENT_SIZE, 0,
					(struct sockaddr *)&sender, &length);

		if (size < 0 && errno == EAGAIN)
			return watch->behind ? catch_up(watch, "added", err) : 0;
		if (size < 0 && errno != ENOBUFS)
			return dcl_fail(err, errno, "cannot receive uevents: %s", strerror(errno));
		if (size >= 0 && !sender.nl_pid) {
			uevent[size] = '\0';
			ret = take_uevent(watch, uevent, size, err);
		}
		watch->behind |= size < 0 || ret;
	}
	return ret;
}

static void show_backlog(struct deepcover_watch *watch)
{
	eventfd_t count;

	if (watch->queue || watch->behind)
		eventfd_write(watch->backlog, 1);
	else
		eventfd_read(watch->backlog, &count);
}

static int listen_for_uevents(struct deepcover_watch *watch, struct deepcover_error *err)
{
	struct sockaddr_nl address = { .nl_family = AF_NETLINK, .nl_groups = KERNEL_EVENTS };
	struct epoll_event readable = { .events = EPOLLIN };

	watch->backlog = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	watch->both = epoll_create1(EPOLL_CLOEXEC);
	watch->uevents = socket(AF_NETLINK, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK,
				NETLINK_KOBJECT_UEVENT);
	if (watch->backlog < 0 || watch->both < 0 || watch->uevents < 0 ||
	    bind(watch->uevents, (struct sockaddr *)&address, sizeof(address)) ||
	    epoll_ctl(watch->both, EPOLL_CTL_ADD, watch->uevents, &readable) ||
	    epoll_ctl(watch->both, EPOLL_CTL_ADD, watch->backlog, &readable))
		return dcl_fail(err, errno,
				"cannot listen for devices: %s; check CONFIG_NET, CONFIG_EPOLL and CONFIG_EVENTFD",
				strerror(errno));
	return 0;
}

int deepcover_watch_new(struct deepcover_watch **watch, uint32_t flags, struct deepcover_error *err)
{
	int ret = dcl_check_flags(flags, NEED_DEVICES | NEED_BAYS, err);

	*watch = NULL;
	if (ret)
		return ret;
	*watch = malloc(sizeof(**watch));
	if (!*watch)
		return dcl_no_memory(err);
	**watch = (struct deepcover_watch){
		.flags = flags ?: DEEPCOVER_WATCH_DEVICES,
		.lock = PTHREAD_MUTEX_INITIALIZER,
	};

	/* In this order, no device can come between the two. */
	ret = listen_for_uevents(*watch, err) ?: catch_up(*watch, "present", err);
	if (ret) {
		deepcover_watch_free(*watch);
		*watch = NULL;
		return ret;
	}
	show_backlog(*watch);
	return 0;
}

int deepcover_watch_fd(const struct deepcover_watch *watch)
{
	return watch->both;
}

/* Leaves *@event NULL if none waits. */
static int take_event(struct deepcover_watch *watch, struct deepcover_event **event,
		      struct deepcover_error *err)
{
	int ret, cancel;

	/* A thread that is cancelled in here would keep the lock. */
	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel);
	pthread_mutex_lock(&watch->lock);
	ret = fill_queue(watch, err);
	*event = ret ? NULL : watch->queue;
	if (*event)
		watch->queue = (*event)->next;
	show_backlog(watch);
	pthread_mutex_unlock(&watch->lock);
	pthread_setcancelstate(cancel, NULL);
	return ret;
}

int deepcover_watch_next(struct deepcover_watch *watch, int timeout_ms,
			 struct deepcover_event **event, struct deepcover_error *err)
{
	struct pollfd readable = { .fd = watch->both, .events = POLLIN };
	int64_t deadline = dcl_now_ms() + timeout_ms;

	for (;;) {
		int ret = take_event(watch, event, err);
		int64_t left = deadline - dcl_now_ms();

		if (ret || *event)
			return ret;
		if (timeout_ms >= 0 && left <= 0)
			return dcl_fail(err, EAGAIN, "no device has come or gone");
		if (poll(&readable, 1, timeout_ms < 0 ? -1 : left) < 0)
			return dcl_fail(err, errno, "cannot wait: %s", strerror(errno));
	}
}

void deepcover_watch_free(struct deepcover_watch *watch)
{
	if (!watch)
		return;
	while (watch->queue) {
		struct deepcover_event *event = watch->queue;

		watch->queue = event->next;
		free(event);
	}
	close(watch->both);
	close(watch->backlog);
	close(watch->uevents);
	pthread_mutex_destroy(&watch->lock);
	free(watch->known);
	free(watch->bays);
	free(watch);
}

const char *deepcover_event_type(const struct deepcover_event *event)
{
	return event->type;
}

const struct deepcover_entry *deepcover_event_entry(const struct deepcover_event *event)
{
	return *event->entry.name ? &event->entry : NULL;
}

const struct deepcover_bay_status *deepcover_event_bay(const struct deepcover_event *event)
{
	return *event->bay.name ? &event->bay : NULL;
}

void deepcover_event_free(struct deepcover_event *event)
{
	free(event);
}
