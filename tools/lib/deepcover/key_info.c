// SPDX-License-Identifier: LGPL-2.1-or-later
/* What /proc/keys shows of the keys in the kernel. None of it helps to guess a secret. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "internal.h"

#define SUMMARY_START	": use="

/* SERIAL FLAGS USAGE TIMEOUT PERMISSIONS UID GID TYPE NAME[: SUMMARY]. Cuts @line to pieces. */
static bool parse_line(char *line, struct deepcover_key_info *info)
{
	char flags[8], timeout[16], type[10], *summary = NULL;
	unsigned int serial, owner;
	int start = 0;

	line[strcspn(line, "\n")] = '\0';
	if (sscanf(line, "%x %7s %*d %15s %*x %u %*d %9s%n", &serial, flags, timeout, &owner, type,
		   &start) != 5 || strcmp(type, "deepcover") || !line[start] ||
	    (owner && owner != geteuid()) || strpbrk(flags, "DUN"))
		return false;

	*info = (struct deepcover_key_info){
		.serial = serial,
		.owner = owner,
		.name = line + start + 1,
		.state = strchr(flags, 'i') ? "removed" : strchr(flags, 'R') ? "revoked" :
			 strcmp(timeout, "expd") ? "valid" : "expired",
		.trust = "",
	};
	for (char *at = info->name; !strchr(flags, 'R') && (at = strstr(at, SUMMARY_START)); at++)
		summary = at;
	if (summary) {
		*summary = '\0';
		info->trust = summary + 2;
	}
	return strncmp(info->name, TEMPORARY_KEY, strlen(TEMPORARY_KEY));
}

/* The copy has its strings in the same allocation. */
static int append(struct deepcover_key_info ***infos, size_t count,
		  const struct deepcover_key_info *info, struct deepcover_error *err)
{
	struct deepcover_key_info **list = reallocarray(*infos, count + 2, sizeof(*list)), *copy;

	if (!list)
		return dcl_no_memory(err);
	*infos = list;
	copy = malloc(sizeof(*copy) + strlen(info->name) + strlen(info->trust) + 2);
	list[count] = copy;
	list[count + 1] = NULL;
	if (!copy)
		return dcl_no_memory(err);
	*copy = *info;
	copy->name = (char *)(copy + 1);
	copy->trust = stpcpy(copy->name, info->name) + 1;
	stpcpy(copy->trust, info->trust);
	return 0;
}

static int compare_names(const void *a, const void *b)
{
	const struct deepcover_key_info *const *first = a, *const *second = b;

	return strverscmp((*first)->name, (*second)->name);
}

int deepcover_key_list(struct deepcover_key_info ***infos, struct deepcover_error *err)
{
	FILE *keys = fopen("/proc/keys", "re");
	struct deepcover_key_info info;
	size_t size = 0, count = 0;
	char *line = NULL;
	int32_t serial;
	int ret;

	*infos = NULL;
	if (!keys)
		return dcl_fail(err, errno, "cannot read /proc/keys: %s", strerror(errno));

	/* A key that only its possessor may see is listed once we possess it. */
	dcl_keyring_possess();
	*infos = calloc(1, sizeof(**infos));
	ret = *infos ? 0 : dcl_no_memory(err);
	while (!ret && getline(&line, &size, keys) > 0) {
		if (!parse_line(line, &info))
			continue;
		if (!strcmp(info.state, "valid") && info.owner == geteuid() &&
		    (dcl_keyring_find(info.name, &serial, NULL) || serial != info.serial))
			info.state = "unlinked";
		ret = append(infos, count++, &info, err);
	}
	free(line);
	fclose(keys);

	if (ret) {
		deepcover_key_list_free(*infos);
		*infos = NULL;
	} else {
		qsort(*infos, count, sizeof(**infos), compare_names);
	}
	return ret;
}

void deepcover_key_list_free(struct deepcover_key_info **infos)
{
	for (size_t i = 0; infos && infos[i]; i++)
		free(infos[i]);
	free(infos);
}

/* A key that is in no keyring any more may still be bound, so each of that name goes. */
int deepcover_key_remove(const char *name, struct deepcover_error *err)
{
	struct deepcover_key_info **infos = NULL;
	struct dcl_added added = {};
	bool found;
	int ret;

	ret = dcl_keyring_check_name(name, err) ?: deepcover_key_list(&infos, err);
	if (ret)
		return ret;

	/* First, or a chip that arrives meanwhile could have udev load the key again. */
	found = !getuid() && dcl_keyring_awaits_file(name);
	dcl_keyring_mark(name, &added);
	for (size_t i = 0; infos[i]; i++) {
		if (strcmp(infos[i]->name, name) || infos[i]->owner != geteuid())
			continue;
		found = true;
		ret = dcl_keyring_remove(name, infos[i]->serial, err) ?: ret;
	}
	deepcover_key_list_free(infos);

	if (!found)
		return dcl_fail(err, ENOKEY, "you have no key named '%s'; see 'deepcover key list'",
				name);
	if (!ret && added.note_count)
		return dcl_fail(err, -added.notes->code, "%s", added.notes->message);
	return ret;
}

const char *deepcover_key_info_name(const struct deepcover_key_info *info)
{
	return info->name;
}

int32_t deepcover_key_info_serial(const struct deepcover_key_info *info)
{
	return info->serial;
}

const char *deepcover_key_info_state(const struct deepcover_key_info *info)
{
	return info->state;
}

const char *deepcover_key_info_trust(const struct deepcover_key_info *info)
{
	return info->trust;
}
