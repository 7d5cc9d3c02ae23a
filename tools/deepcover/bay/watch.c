// SPDX-License-Identifier: GPL-2.0-only
/* Following bays, and running a program at each change */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

#include "bay.h"

static int tell_program(const char *program, const struct deepcover_bay_status *bay)
{
	char insertions[16];
	int status;

	snprintf(insertions, sizeof(insertions), "%u", bay->insertions);
	if (setenv("DEEPCOVER_BAY", bay->name, 1) || setenv("DEEPCOVER_STATE", bay->state, 1) ||
	    setenv("DEEPCOVER_REASON", bay->reason, 1) || setenv("DEEPCOVER_ID", bay->id, 1) ||
	    setenv("DEEPCOVER_INSERTIONS", insertions, 1))
		need(NULL);

	status = run_program((char *[]){ (char *)program, NULL });
	if (status < 0)
		return fail(STATUS_FAILED,
			    "cannot run %s: %s; --exec takes one executable file, without arguments",
			    program, strerror(-status));
	/* It must still hear of the next change, which may be the end of "genuine". */
	if (WIFSIGNALED(status))
		note("%s was killed by signal %d", program, WTERMSIG(status));
	else if (status)
		note("%s ended with status %d", program, WEXITSTATUS(status));
	return 0;
}

static int on_event(void *context, const struct deepcover_event *event)
{
	const struct deepcover_bay_status *bay = event ? deepcover_event_bay(event) : NULL;
	const struct args *args = context;
	json_object *line;
	const char *time;

	if (!bay || (args->arg[0] && strcmp(args->arg[0], bay->name)))
		return WATCH_IGNORED;

	line = bay_json(bay);
	time = put_time(line);
	put_string(line, "event", deepcover_event_type(event));
	if (args->opt[OPT_JSON]) {
		print_json(line);
	} else {
		printf("%s %-12s %-8s %s%s%s\n", time, bay->name, bay->state,
		       *bay->id ? bay->id : "-", *bay->reason ? " " : "", bay->reason);
		json_object_put(line);
	}
	return args->opt[OPT_EXEC] ? tell_program(args->opt[OPT_EXEC], bay) : 0;
}

static int run_watch(const struct args *args)
{
	struct deepcover_bay *bay = NULL;
	int ret = args->arg[0] ? lib_status(deepcover_bay_open(&bay, args->arg[0], &lib_error)) : 0;

	deepcover_bay_close(bay);
	return ret ?: watch_events(args, DEEPCOVER_WATCH_BAYS, on_event, (void *)args);
}

const struct command cmd_bay_watch = {
	.name = "bay watch",
	.usage = "[NAME] [--exec PROGRAM] [--limit N] [--timeout SECONDS]",
	.summary = "Print each bay's state, and then each change",
	.help = "  --exec PROGRAM     run it for each line, and wait for it\n"
		"  --limit N          stop after N lines\n"
		"  --timeout SECONDS  stop after this long\n"
		"PROGRAM gets DEEPCOVER_BAY, DEEPCOVER_STATE, DEEPCOVER_REASON, DEEPCOVER_ID and\n"
		"DEEPCOVER_INSERTIONS in its environment. The exit status is no verdict.\n"
		"PROGRAM is one executable file, without arguments. Changes wait while it runs,\n"
		"so keep it short. A bay that is removed is reported as unproved.\n",
	.max_args = 1,
	.options = OPT(EXEC) | OPT(LIMIT) | OPT(TIMEOUT),
	.run = run_watch,
};
