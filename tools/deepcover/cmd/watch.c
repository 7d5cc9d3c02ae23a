// SPDX-License-Identifier: GPL-2.0-only
/* The loop of the commands that follow devices and bays */
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "cmd.h"

#define IDLE_MS	1000

/**
 * struct follower - the state of watch_events()
 * @handle: gets each event
 * @context: for @handle
 * @left: the events still to handle under --limit
 * @deadline: the end of --timeout
 * @waiting: the devices that were there at the start have been handled
 */
struct follower {
	int (*handle)(void *context, const struct deepcover_event *event);
	void *context;
	uint64_t left;
	int64_t deadline;
	bool waiting;
};

bool event_is(const struct deepcover_event *event, const char *type)
{
	return !strcmp(deepcover_event_type(event), type);
}

static bool serves_bay(const struct deepcover_entry *reader)
{
	struct deepcover_bay **bays;
	char bus[BAY_PLACE_SIZE];
	bool found = false;

	deepcover_bay_list(&bays, NULL);
	for (size_t i = 0; !found && bays && bays[i]; i++)
		found = !dcl_read_attribute(bays[i]->dir, "bus", bus, sizeof(bus)) &&
			!strcmp(bus, reader->name);
	deepcover_bay_list_free(bays);
	return found;
}

static void note_idle_reader(const struct deepcover_entry *entry)
{
	char dir[sizeof(CLASS_DIR "/") + sizeof(entry->name)], value[16];

	snprintf(dir, sizeof(dir), CLASS_DIR "/%s", entry->name);
	dcl_read_attribute(dir, "poll_interval_ms", value, sizeof(value));
	if (!strcmp(value, "0") && !serves_bay(entry))
		note("%s looks for tags only when asked; write 200 to %s/poll_interval_ms",
		     entry->name, dir);
}

/* Handles an event, or the lack of one. *@busy says whether more may be waiting. */
static int take_event(struct follower *follower, struct deepcover_watch *watch, bool *busy)
{
	struct deepcover_event *event;
	int ret = deepcover_watch_next(watch, 0, &event, &lib_error);

	if (ret && ret != -EAGAIN)
		return lib_status(ret);
	if (!follower->waiting && (ret || !event_is(event, "present"))) {
		note("waiting for chips; end with Ctrl-C");
		follower->waiting = true;
	}

	ret = follower->handle(follower->context, event);
	*busy = event || ret != WATCH_IGNORED;
	if (!follower->waiting && deepcover_event_entry(event))
		note_idle_reader(deepcover_event_entry(event));
	deepcover_event_free(event);
	if (ret == WATCH_IGNORED)
		ret = 0;
	else
		follower->left--;
	return fflush(stdout) ? STATUS_FAILED : ret;
}

static int follow(struct follower *follower, struct deepcover_watch *watch, int signals)
{
	struct pollfd fds[] = {
		{ .fd = signals, .events = POLLIN },
		{ .fd = deepcover_watch_fd(watch), .events = POLLIN },
	};

	while (!fds[0].revents) {
		bool busy = false;
		int ret = take_event(follower, watch, &busy);
		int64_t ms = follower->deadline - dcl_now_ms();

		if (ret || !follower->left || (follower->waiting && ms <= 0))
			return ret;
		if (poll(fds, ARRAY_SIZE(fds), busy ? 0 : ms < IDLE_MS ? ms : IDLE_MS) < 0 &&
		    errno != EINTR)
			return fail(STATUS_FAILED, "cannot wait: %s", strerror(errno));
	}
	return 0;
}

/*
 * Calls @handle for each device or bay that is there, then for each event, until it
 * fails, --limit or --timeout is reached, or a signal comes. A signal waits for @handle.
 * Whenever no event waits, and then once a second, @handle gets NULL.
 */
int watch_events(const struct args *args, uint32_t flags,
		 int (*handle)(void *context, const struct deepcover_event *event), void *context)
{
	struct follower follower = { .handle = handle, .context = context, .left = UINT64_MAX };
	struct deepcover_watch *watch;
	int fd, timeout_ms, ret;
	sigset_t signals;
	uint32_t limit;

	if (parse_timeout(args, &timeout_ms))
		return STATUS_USAGE;
	follower.deadline = timeout_ms < 0 ? INT64_MAX : dcl_now_ms() + timeout_ms;
	if (args->opt[OPT_LIMIT]) {
		if (parse_number("--limit", args->opt[OPT_LIMIT], 1, UINT32_MAX, &limit))
			return STATUS_USAGE;
		follower.left = limit;
	}

	sigemptyset(&signals);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	fd = signalfd(-1, &signals, SFD_CLOEXEC);
	if (fd < 0)
		return fail(STATUS_FAILED, "cannot listen for devices: %s; check CONFIG_SIGNALFD",
			    strerror(errno));

	ret = lib_status(deepcover_watch_new(&watch, flags, &lib_error)) ?:
	      follow(&follower, watch, fd);
	deepcover_watch_free(watch);
	close(fd);
	return ret;
}
