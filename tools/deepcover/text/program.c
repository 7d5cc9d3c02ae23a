// SPDX-License-Identifier: GPL-2.0-only
/* Running another program */
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "text.h"

/* Silent: returns its status as wait() gives it, or a negative errno. */
int run_program(char *const *argv)
{
	posix_spawnattr_t attributes;
	sigset_t signals;
	int err, status;
	pid_t child;

	/* It must not inherit the signals that the tool blocks or ignores. */
	posix_spawnattr_init(&attributes);
	sigemptyset(&signals);
	posix_spawnattr_setsigmask(&attributes, &signals);
	sigaddset(&signals, SIGPIPE);
	posix_spawnattr_setsigdefault(&attributes, &signals);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
	signal(SIGCHLD, SIG_DFL);

	fflush(stdout);
	err = posix_spawnp(&child, *argv, NULL, &attributes, argv, environ);
	posix_spawnattr_destroy(&attributes);
	if (err)
		return -err;
	return TEMP_FAILURE_RETRY(waitpid(child, &status, 0)) < 0 ? -errno : status;
}
