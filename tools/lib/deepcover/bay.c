// SPDX-License-Identifier: LGPL-2.1-or-later
/* Bays as any user sees them: their state, and the chip that it is about */
#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "internal.h"

#define ALPHANUMERIC	"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"

/* sysfs wakes nobody when it removes a file. */
#define WAIT_STEP_MS	500

static const struct {
	const char *word;
	const char *advice;
} reasons[] = {
	{ "bad_response", "the chip's answer is wrong: it is a copy, or has another secret" },
	{ "bad_certificate", "none of the key's authorities vouches for the chip" },
	{ "banned", "the key bans the chip's ID" },
	{ "no_key", "give the bay a key with 'deepcover bay key'" },
	{ "key_expired", "add the key again with 'deepcover key add'" },
	{ "key_revoked", "add a new key, and give it to the bay with 'deepcover bay key'" },
	{ "wrong_key_type", "the key has no clause for this kind of chip" },
	{ "no_bus", "check that the bus or the reader is there, and the chip's module loaded" },
	{ "busy", "another bay or another kind of chip has this place" },
	{ "crowded", "a bay holds one authenticator; take the others out" },
	{ "no_answer", "check that the chip is in place, and its wiring" },
	{ "no_power", "check the strong pull-up and the contacts" },
	{ "noise", "check the contacts, the cable length and the pull-up" },
	{ "jammed", "the chip's ECDSA engine is jammed; cut its power for a moment" },
	{ "disabled", "the chip has been disabled, for good; replace the part" },
	{ "unreadable", "every page is read-protected, so the chip can prove none" },
	{ "no_ecdsa", "build the kernel with CONFIG_CRYPTO_ECDSA or CONFIG_CRYPTO_ECDH" },
};

const char *dcl_bay_advice(const char *reason)
{
	for (size_t i = 0; i < ARRAY_SIZE(reasons); i++)
		if (!strcmp(reasons[i].word, reason))
			return reasons[i].advice;
	return "see the kernel log";
}

/* Fills in @bay, whether or not it exists. */
int dcl_bay_init(struct deepcover_bay *bay, const char *name, struct deepcover_error *err)
{
	if (!name || !strspn(name, ALPHANUMERIC) || name[strspn(name, ALPHANUMERIC "_.-")] ||
	    strlen(name) >= sizeof(bay->name))
		return dcl_refuse(err,
				  "'%s' cannot be a bay's name: use up to 31 letters, digits and any of _.-, and start with a letter or digit",
				  name ?: "");
	snprintf(bay->name, sizeof(bay->name), "%s", name);
	snprintf(bay->dir, sizeof(bay->dir), BAY_CLASS_DIR "/%s", bay->name);
	return 0;
}

/* @code is the errno of a failure to use the bay's @file. */
int dcl_bay_failed(const struct deepcover_bay *bay, const char *file, int code,
		   struct deepcover_error *err)
{
	if (code == ENODEV || access(bay->dir, F_OK))
		return dcl_fail(err, ENODEV, "%s: no such bay; %s", bay->name,
				access(BAY_CLASS_DIR, F_OK) ? "the deepcover module is not loaded" :
							      "see 'deepcover bay list'");
	return dcl_fail(err, code, "cannot use %s/%s: %s%s", bay->dir, file, strerror(code),
			code == EACCES ? "; run this as root" : "");
}

int deepcover_bay_open(struct deepcover_bay **bay, const char *name, struct deepcover_error *err)
{
	int ret;

	*bay = malloc(sizeof(**bay));
	if (!*bay)
		return dcl_no_memory(err);
	ret = dcl_bay_init(*bay, name, err);
	if (!ret && access((*bay)->dir, F_OK))
		ret = dcl_bay_failed(*bay, "", errno, err);
	if (ret) {
		free(*bay);
		*bay = NULL;
	}
	return ret;
}

void deepcover_bay_close(struct deepcover_bay *bay)
{
	free(bay);
}

int deepcover_bay_list(struct deepcover_bay ***bays, struct deepcover_error *err)
{
	struct dirent **names = NULL;
	int found = scandir(BAY_CLASS_DIR, &names, NULL, versionsort), count = 0, ret;

	*bays = NULL;
	if (found < 0 && errno != ENOENT)
		return dcl_fail(err, errno, "cannot list " BAY_CLASS_DIR ": %s", strerror(errno));

	*bays = calloc(found < 0 ? 1 : found + 1, sizeof(**bays));
	ret = *bays ? 0 : dcl_no_memory(err);
	for (int i = 0; i < found; i++) {
		if (!ret && *names[i]->d_name != '.') {
			ret = deepcover_bay_open(*bays + count, names[i]->d_name, err);
			count += !ret;
		}
		if (ret == -ENODEV)
			ret = 0;
		free(names[i]);
	}
	free(names);
	if (ret) {
		deepcover_bay_list_free(*bays);
		*bays = NULL;
	}
	return ret;
}

void deepcover_bay_list_free(struct deepcover_bay **bays)
{
	for (size_t i = 0; bays && bays[i]; i++)
		free(bays[i]);
	free(bays);
}

const char *deepcover_bay_name(const struct deepcover_bay *bay)
{
	return bay->name;
}

int deepcover_bay_get_attribute(const struct deepcover_bay *bay, const char *name, char *value,
				size_t size, struct deepcover_error *err)
{
	int ret = dcl_copy_attribute(bay->dir, name, value, size, err);

	return ret == -ENODEV ? dcl_bay_failed(bay, name, ENODEV, err) : ret;
}

/* @uevent has variables that each end with a NUL. Returns whether they are a bay's. */
bool dcl_bay_parse(struct deepcover_bay_status *status, const char *uevent, size_t size)
{
	char insertions[16] = "";

	*status = (struct deepcover_bay_status){};
	dcl_get_variable(uevent, size, "DEEPCOVER_BAY=", status->name, sizeof(status->name));
	dcl_get_variable(uevent, size, "DEEPCOVER_STATE=", status->state, sizeof(status->state));
	dcl_get_variable(uevent, size, "DEEPCOVER_REASON=", status->reason, sizeof(status->reason));
	dcl_get_variable(uevent, size, "DEEPCOVER_ID=", status->id, sizeof(status->id));
	dcl_get_variable(uevent, size, "DEEPCOVER_INSERTIONS=", insertions, sizeof(insertions));
	status->insertions = strtoul(insertions, NULL, 10);
	return *status->name && *status->state;
}

int dcl_bay_read(const struct deepcover_bay *bay, struct deepcover_bay_status *status,
		 struct deepcover_error *err)
{
	char text[ATTRIBUTE_SIZE];
	int code = dcl_read_attribute(bay->dir, "uevent", text, sizeof(text));
	size_t size = strlen(text);

	for (char *end = text; (end = strchr(end, '\n'));)
		*end++ = '\0';
	if (!dcl_bay_parse(status, text, size))
		return dcl_bay_failed(bay, "uevent", code ?: ENODEV, err);
	return 0;
}

static int copy_status(struct deepcover_bay_status **copy,
		       const struct deepcover_bay_status *status, struct deepcover_error *err)
{
	*copy = malloc(sizeof(**copy));
	if (!*copy)
		return dcl_no_memory(err);
	**copy = *status;
	return 0;
}

int deepcover_bay_get_status(const struct deepcover_bay *bay, struct deepcover_bay_status **status,
			     struct deepcover_error *err)
{
	struct deepcover_bay_status now;

	*status = NULL;
	return dcl_bay_read(bay, &now, err) ?: copy_status(status, &now, err);
}

static int wait_on(int fd, const struct deepcover_bay *bay, dcl_bay_test *test, const void *context,
		   int timeout_ms, struct deepcover_bay_status *status, struct deepcover_error *err)
{
	struct pollfd changed = { .fd = fd, .events = POLLPRI };
	int64_t deadline = dcl_now_ms() + timeout_ms, left;
	char state[32];
	int ret;

	for (;;) {
		/* This read comes first, so that any change after the next one ends the poll. */
		if (pread(fd, state, sizeof(state), 0) < 0)
			return dcl_bay_failed(bay, "state", errno, err);
		ret = dcl_bay_read(bay, status, err);
		if (ret || test(status, context))
			return ret;

		left = timeout_ms < 0 ? WAIT_STEP_MS : deadline - dcl_now_ms();
		if (left <= 0)
			return dcl_fail(err, ETIMEDOUT, "time is up, and bay %s is %s%s%s%s%s",
					bay->name, status->state, *status->reason ? " (" : "",
					status->reason, *status->reason ? "): " : "",
					*status->reason ? dcl_bay_advice(status->reason) : "");
		if (poll(&changed, 1, left < WAIT_STEP_MS ? left : WAIT_STEP_MS) < 0)
			return dcl_fail(err, errno, "cannot wait: %s", strerror(errno));
	}
}

/* After -ETIMEDOUT, @status is the last that failed @test. */
int dcl_bay_wait_until(const struct deepcover_bay *bay, dcl_bay_test *test, const void *context,
		       int timeout_ms, struct deepcover_bay_status *status,
		       struct deepcover_error *err)
{
	char path[PATH_MAX];
	int fd, ret;

	snprintf(path, sizeof(path), "%s/state", bay->dir);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return dcl_bay_failed(bay, "state", errno, err);
	ret = wait_on(fd, bay, test, context, timeout_ms, status, err);
	close(fd);
	return ret;
}

bool dcl_bay_is(const struct deepcover_bay_status *status, const void *state)
{
	return !strcmp(status->state, state);
}

int dcl_bay_check_state(const char *state, struct deepcover_error *err)
{
	static const char *const states[] = {
		"empty", "checking", "genuine", "rejected", "unproved"
	};

	for (size_t i = 0; state && i < ARRAY_SIZE(states); i++)
		if (!strcmp(states[i], state))
			return 0;
	return dcl_refuse(err,
			  "'%s' is not a bay's state: give empty, checking, genuine, rejected or unproved",
			  state ?: "");
}

int deepcover_bay_wait(const struct deepcover_bay *bay, const char *state, int timeout_ms,
		       struct deepcover_bay_status **status, struct deepcover_error *err)
{
	struct deepcover_bay_status now;
	int ret;

	if (status)
		*status = NULL;
	ret = dcl_bay_check_state(state, err) ?:
	      dcl_bay_wait_until(bay, dcl_bay_is, state, timeout_ms, &now, err);
	return ret || !status ? ret : copy_status(status, &now, err);
}

/* Gets the deepcoverN that a bay links to. Returns false if it links to none. */
bool dcl_bay_chip(const char *bay, char *name, size_t size)
{
	char link[PATH_MAX], target[PATH_MAX];
	ssize_t length;

	snprintf(link, sizeof(link), BAY_CLASS_DIR "/%s/chip", bay);
	length = readlink(link, target, sizeof(target) - 1);
	target[length < 0 ? 0 : length] = '\0';
	return snprintf(name, size, "%s", basename(target)) > 0;
}

const char *deepcover_bay_status_name(const struct deepcover_bay_status *status)
{
	return status->name;
}

const char *deepcover_bay_status_state(const struct deepcover_bay_status *status)
{
	return status->state;
}

const char *deepcover_bay_status_reason(const struct deepcover_bay_status *status)
{
	return *status->reason ? status->reason : NULL;
}

const char *deepcover_bay_status_id(const struct deepcover_bay_status *status)
{
	return *status->id ? status->id : NULL;
}

uint32_t deepcover_bay_status_insertions(const struct deepcover_bay_status *status)
{
	return status->insertions;
}

void deepcover_bay_status_free(struct deepcover_bay_status *status)
{
	free(status);
}
