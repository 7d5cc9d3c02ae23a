// SPDX-License-Identifier: LGPL-2.1-or-later
/* Devices as they come and go, from the kernel's uevents */
#include <linux/netlink.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "internal.h"

#define KERNEL_EVENTS	1
#define UEVENT_SIZE	4096

struct deepcover_event {
	struct deepcover_event *next;
	const char *type;
	struct deepcover_entry entry;
};

/**
 * struct deepcover_watch - what a program has been told, and has yet to be told
 * @uevents: the kernel's socket
 * @backlog: an eventfd that is readable while there is @queue, or we are @behind
 * @both: an epoll descriptor for those two, which the program waits on
 * @lock: guards the rest, and the reading of @uevents
 * @queue: the events that have not been taken, oldest first
 * @known: the devices that are there once @queue has been taken
 * @count: how many
 * @behind: a uevent has been lost, so the devices need another look
 */
struct deepcover_watch {
	int uevents;
	int backlog;
	int both;
	pthread_mutex_t lock;
	struct deepcover_event *queue;
	struct deepcover_entry *known;
	size_t count;
	bool behind;
};

static bool same_device(const struct deepcover_entry *a, const struct deepcover_entry *b)
{
	return !strcmp(a->name, b->name) && !strcmp(a->id, b->id);
}

/* Queues an event, unless it is no news: a look and a uevent may bring the same. */
static int report(struct deepcover_watch *watch, const char *type,
		  const struct deepcover_entry *entry, struct deepcover_error *err)
{
	struct deepcover_event *event, **end = &watch->queue;
	bool removed = !strcmp(type, "removed");
	struct deepcover_entry *known;
	size_t at = 0;

	while (at < watch->count && !same_device(&watch->known[at], entry))
		at++;
	if (removed ? at == watch->count : at < watch->count)
		return 0;

	event = calloc(1, sizeof(*event));
	if (!event)
		return dcl_no_memory(err);
	event->type = type;
	if (removed) {
		event->entry = watch->known[at];
		watch->known[at] = watch->known[--watch->count];
	} else {
		known = reallocarray(watch->known, watch->count + 1, sizeof(*known));
		if (!known) {
			free(event);
			return dcl_no_memory(err);
		}
		event->entry = *entry;
		known[watch->count++] = *entry;
		watch->known = known;
	}

	while (*end)
		end = &(*end)->next;
	*end = event;
	return 0;
}

/* Reports how the devices differ from the known ones, with @type for those that are new. */
static int catch_up(struct deepcover_watch *watch, const char *type, struct deepcover_error *err)
{
	struct deepcover_entry **entries, **entry;
	int ret = deepcover_list(&entries, err);

	for (size_t i = watch->count; !ret && i--;) {
		for (entry = entries; *entry && !same_device(*entry, &watch->known[i]);)
			entry++;
		if (!*entry)
			ret = report(watch, "removed", &watch->known[i], err);
	}
	for (entry = entries; !ret && *entry; entry++)
		ret = report(watch, type, *entry, err);
	deepcover_list_free(entries);
	watch->behind = ret;
	return ret;
}

static void get_variable(const char *uevent, size_t size, const char *name, char *value,
			 size_t room)
{
	for (const char *at = uevent; at < uevent + size; at += strlen(at) + 1)
		if (!strncmp(at, name, strlen(name)))
			snprintf(value, room, "%s", at + strlen(name));
}

static int take_uevent(struct deepcover_watch *watch, const char *uevent, size_t size,
		       struct deepcover_error *err)
{
	struct deepcover_entry entry = {};
	char dir[sizeof(CLASS_DIR "/") + sizeof(entry.name)];

	get_variable(uevent, size, "DEVNAME=", entry.name, sizeof(entry.name));
	get_variable(uevent, size, "DEEPCOVER_TYPE=", entry.type, sizeof(entry.type));
	get_variable(uevent, size, "DEEPCOVER_ID=", entry.id, sizeof(entry.id));
	if (!*entry.name || !*entry.id)
		return 0;
	if (!strncmp(uevent, "remove@", 7))
		return report(watch, "removed", &entry, err);
	if (strncmp(uevent, "add@", 4))
		return 0;

	snprintf(dir, sizeof(dir), CLASS_DIR "/%s", entry.name);
	dcl_read_attribute(dir, "uid", entry.uid, sizeof(entry.uid));
	return report(watch, "added", &entry, err);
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
	int ret = dcl_check_flags(flags, 0, err);

	*watch = NULL;
	if (ret)
		return ret;
	*watch = malloc(sizeof(**watch));
	if (!*watch)
		return dcl_no_memory(err);
	**watch = (struct deepcover_watch){ .lock = PTHREAD_MUTEX_INITIALIZER };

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

int64_t dcl_now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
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
	free(watch);
}

const char *deepcover_event_type(const struct deepcover_event *event)
{
	return event->type;
}

const struct deepcover_entry *deepcover_event_entry(const struct deepcover_event *event)
{
	return &event->entry;
}

void deepcover_event_free(struct deepcover_event *event)
{
	free(event);
}
