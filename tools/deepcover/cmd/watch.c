// SPDX-License-Identifier: GPL-2.0-only
/* The loop of the commands that follow devices as they come and go */
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "cmd.h"

/**
 * struct follower - the state of watch_devices()
 * @handle: gets each event
 * @context: for @handle
 * @left: the events still to handle under --limit
 * @waiting: the devices that were there at the start have been handled
 */
struct follower {
	int (*handle)(void *context, const struct deepcover_event *event);
	void *context;
	uint64_t left;
	bool waiting;
};

bool event_is(const struct deepcover_event *event, const char *type)
{
	return !strcmp(deepcover_event_type(event), type);
}

static void note_idle_reader(const struct deepcover_entry *entry)
{
	char dir[sizeof(CLASS_DIR "/") + sizeof(entry->name)], value[16];

	snprintf(dir, sizeof(dir), CLASS_DIR "/%s", entry->name);
	if (!dcl_read_attribute(dir, "poll_interval_ms", value, sizeof(value)) && !strcmp(value,
											  "0"))
		note("%s looks for tags only when asked; write 200 to %s/poll_interval_ms",
		     entry->name, dir);
}

/* Handles an event if one waits. */
static int take_event(struct follower *follower, struct deepcover_watch *watch, bool *taken)
{
	struct deepcover_event *event;
	int ret = deepcover_watch_next(watch, 0, &event, &lib_error);

	*taken = !ret;
	if (ret && ret != -EAGAIN)
		return lib_status(ret);
	if (!follower->waiting && (ret || !event_is(event, "present"))) {
		note("waiting for chips; end with Ctrl-C");
		follower->waiting = true;
	}
	if (ret)
		return 0;

	ret = follower->handle(follower->context, event);
	if (!follower->waiting)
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
		bool taken;
		int ret = take_event(follower, watch, &taken);

		if (ret || !follower->left)
			return ret;
		if (poll(fds, ARRAY_SIZE(fds), taken ? 0 : -1) < 0 && errno != EINTR)
			return fail(STATUS_FAILED, "cannot wait: %s", strerror(errno));
	}
	return 0;
}

/*
 * Calls @handle for each device that is there, then for each arrival and removal,
 * until it fails, --limit is reached or a signal comes. A signal waits for @handle.
 */
int watch_devices(const struct args *args,
		  int (*handle)(void *context, const struct deepcover_event *event), void *context)
{
	struct follower follower = { .handle = handle, .context = context, .left = UINT64_MAX };
	struct deepcover_watch *watch;
	sigset_t signals;
	uint32_t limit;
	int fd, ret;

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

	ret = lib_status(deepcover_watch_new(&watch, 0, &lib_error)) ?:
	      follow(&follower, watch, fd);
	deepcover_watch_free(watch);
	close(fd);
	return ret;
}
