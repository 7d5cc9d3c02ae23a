// SPDX-License-Identifier: LGPL-2.1-or-later
/* The devices that sysfs shows, and finding one by any of its names */
#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "internal.h"

#define NAME_PREFIX	"deepcover"

/* Gives -ENODEV, and leaves @err alone, if there is no such device. It may have just left. */
static int read_entry(const char *name, struct deepcover_entry *entry, struct deepcover_error *err)
{
	char dir[sizeof(CLASS_DIR "/") + sizeof(entry->name)];
	int code;

	if (*name == '.' || strlen(name) >= sizeof(entry->name))
		return -ENODEV;
	*entry = (struct deepcover_entry){};
	memcpy(entry->name, name, strlen(name));
	snprintf(dir, sizeof(dir), CLASS_DIR "/%s", entry->name);
	dcl_read_attribute(dir, "uid", entry->uid, sizeof(entry->uid));
	code = dcl_read_attribute(dir, "type", entry->type, sizeof(entry->type)) ?:
	       dcl_read_attribute(dir, "id", entry->id, sizeof(entry->id));

	/* A program that has run out of these must not take it that a chip has left. */
	if (code == EMFILE || code == ENFILE || code == ENOMEM)
		return dcl_fail(err, code, "cannot read %s: %s", dir, strerror(code));
	return code ? -ENODEV : 0;
}

static int copy_entry(struct deepcover_entry **copy, const struct deepcover_entry *entry,
		      struct deepcover_error *err)
{
	*copy = malloc(sizeof(**copy));
	if (!*copy)
		return dcl_no_memory(err);
	**copy = *entry;
	return 0;
}

int deepcover_list(struct deepcover_entry ***entries, struct deepcover_error *err)
{
	struct dirent **names = NULL;
	int found = scandir(CLASS_DIR, &names, NULL, versionsort), count = 0, ret;
	struct deepcover_entry entry;

	*entries = NULL;
	if (found < 0 && errno != ENOENT)
		return dcl_fail(err, errno, "cannot list " CLASS_DIR ": %s", strerror(errno));

	*entries = calloc(found < 0 ? 1 : found + 1, sizeof(**entries));
	ret = *entries ? 0 : dcl_no_memory(err);
	for (int i = 0; i < found; i++) {
		ret = ret ?: read_entry(names[i]->d_name, &entry, err) ?:
		      copy_entry(*entries + count++, &entry, err);
		if (ret == -ENODEV)
			ret = 0;
		free(names[i]);
	}
	free(names);
	if (ret) {
		deepcover_list_free(*entries);
		*entries = NULL;
	}
	return ret;
}

void deepcover_list_free(struct deepcover_entry **entries)
{
	for (size_t i = 0; entries && entries[i]; i++)
		free(entries[i]);
	free(entries);
}

static int no_such_device(const char *name, struct deepcover_error *err)
{
	return dcl_fail(err, ENODEV, "%s: no such device; %s", name,
			access(CLASS_DIR, F_OK) ? "the deepcover module is not loaded" :
						  "see 'deepcover list'");
}

/* sysfs says what the node is, because opening some other device could start it. */
static int find_by_path(const char *path, struct deepcover_entry *entry,
			struct deepcover_error *err)
{
	char link[64], target[PATH_MAX];
	struct stat node;
	int ret = -ENODEV;

	if (stat(path, &node)) {
		if (errno == ENOENT)
			return no_such_device(path, err);
		return dcl_fail(err, errno, "%s: %s", path, strerror(errno));
	}
	snprintf(link, sizeof(link), "/sys/dev/char/%u:%u", major(node.st_rdev),
		 minor(node.st_rdev));
	if (S_ISCHR(node.st_mode) && realpath(link, target))
		ret = read_entry(strrchr(target, '/') + 1, entry, err);
	if (ret == -ENODEV)
		return dcl_refuse(err, "%s is not a deepcover device node; see 'deepcover list'",
				  path);
	return ret;
}

static int find_by_id(const char *name, struct deepcover_entry *entry, struct deepcover_error *err)
{
	char id[HEX_SIZE(DEEPCOVER_ID_SIZE)];
	uint8_t bytes[DEEPCOVER_ID_SIZE];
	struct deepcover_entry **entries;
	size_t matches = 0;
	int ret;

	if (dcl_parse_hex("the ID", name, bytes, sizeof(bytes), NULL))
		return dcl_refuse(err,
				  "'%s' is not deepcoverN, a node's path or an ID, nor a bay; see 'deepcover list'",
				  name);
	dcl_format_hex(id, bytes, sizeof(bytes));

	ret = deepcover_list(&entries, err);
	for (size_t i = 0; !ret && entries[i]; i++) {
		if (strcmp(entries[i]->id, id) && strcmp(entries[i]->uid, id))
			continue;
		if (matches++)
			ret = dcl_fail(err, ENOTUNIQ,
				       "both %s and %s have the ID %s; name one of them",
				       entry->name, entries[i]->name, id);
		else
			*entry = *entries[i];
	}
	deepcover_list_free(entries);
	return ret || matches ? ret : no_such_device(id, err);
}

bool dcl_name_is_id(const char *name)
{
	uint8_t bytes[DEEPCOVER_ID_SIZE];

	return !dcl_parse_hex("the ID", name, bytes, sizeof(bytes), NULL);
}

int dcl_find_in_bay(const struct deepcover_bay *bay, struct deepcover_entry *entry,
		    struct deepcover_error *err)
{
	struct deepcover_bay_status status;
	char name[sizeof(entry->name)];
	int ret = -ENODEV;

	if (dcl_bay_chip(bay->name, name, sizeof(name)))
		ret = read_entry(name, entry, err);
	if (ret != -ENODEV)
		return ret;
	return dcl_bay_read(bay, &status, err) ?:
	       dcl_fail(err, ENODEV, "bay %s has no chip: it is %s%s%s", bay->name, status.state,
			*status.reason ? "; " : "",
			*status.reason ? dcl_bay_advice(status.reason) : "");
}

/* A name that could be a device's never stands for a bay, even while no device has it. */
int dcl_find(const char *name, struct deepcover_entry *entry, struct deepcover_error *err)
{
	struct deepcover_bay bay;
	int ret;

	if (!name)
		return dcl_refuse(err, "the device's name is NULL");
	if (strchr(name, '/'))
		return find_by_path(name, entry, err);
	if (!dcl_name_is_id(name) && !dcl_is_numbered(name, NAME_PREFIX) &&
	    !dcl_bay_init(&bay, name, NULL) && !access(bay.dir, F_OK))
		return dcl_find_in_bay(&bay, entry, err);
	if (strncmp(name, NAME_PREFIX, strlen(NAME_PREFIX)))
		return find_by_id(name, entry, err);
	ret = read_entry(name, entry, err);
	return ret == -ENODEV ? no_such_device(name, err) : ret;
}

int deepcover_find(struct deepcover_entry **entry, const char *name, struct deepcover_error *err)
{
	struct deepcover_entry found;

	*entry = NULL;
	return dcl_find(name, &found, err) ?: copy_entry(entry, &found, err);
}

void deepcover_entry_free(struct deepcover_entry *entry)
{
	free(entry);
}

const char *deepcover_entry_name(const struct deepcover_entry *entry)
{
	return entry->name;
}

const char *deepcover_entry_type(const struct deepcover_entry *entry)
{
	return entry->type;
}

const char *deepcover_entry_id(const struct deepcover_entry *entry)
{
	return entry->id;
}

const char *deepcover_entry_uid(const struct deepcover_entry *entry)
{
	return *entry->uid ? entry->uid : NULL;
}
