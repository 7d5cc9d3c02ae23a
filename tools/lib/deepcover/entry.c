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

/* Fills in @entry if just one device passes @test. Gives -ENODEV, and leaves @err, if none. */
static int find_one(bool (*test)(const struct deepcover_entry *entry, const char *name),
		    const char *name, const char *kind, struct deepcover_entry *entry,
		    struct deepcover_error *err)
{
	struct deepcover_entry **entries;
	int ret = deepcover_list(&entries, err);
	size_t matches = 0;

	for (size_t i = 0; !ret && entries[i]; i++) {
		if (!test(entries[i], name))
			continue;
		if (matches++)
			ret = dcl_fail(err, ENOTUNIQ,
				       "both %s and %s have the %s %s; name one of them",
				       entry->name, entries[i]->name, kind, name);
		else
			*entry = *entries[i];
	}
	deepcover_list_free(entries);
	return ret || matches ? ret : -ENODEV;
}

static bool has_id(const struct deepcover_entry *entry, const char *id)
{
	return !strcmp(entry->id, id) || !strcmp(entry->uid, id);
}

/*
 * @name is the name or directory that the chip has on its bus, as in "1-0019". The
 * parent of a tag, or of a chip in a bay, is the reader or bus, and no name of the chip's.
 */
static bool has_parent(const struct deepcover_entry *entry, const char *name)
{
	char link[sizeof(CLASS_DIR "//device") + sizeof(entry->name)], parent[PATH_MAX];

	snprintf(link, sizeof(link), CLASS_DIR "/%s/device", entry->name);
	if (*entry->uid || !realpath(link, parent) || dcl_is_numbered(basename(parent), "i2c-") ||
	    dcl_is_numbered(basename(parent), "w1_bus_master"))
		return false;
	return !strcmp(*name == '/' ? parent : basename(parent), name);
}

static int find_by_id(const uint8_t *id, struct deepcover_entry *entry, struct deepcover_error *err)
{
	char hex[HEX_SIZE(DEEPCOVER_ID_SIZE)], other[sizeof(hex)];
	uint8_t turned[2][DEEPCOVER_ID_SIZE];
	int ret = find_one(has_id, dcl_format_hex(hex, id, DEEPCOVER_ID_SIZE), "ID", entry, err);

	if (ret != -ENODEV)
		return ret;

	/* Only a hint: a command that locks must get the chip that it names. */
	dcl_reverse(turned[0], id, DEEPCOVER_ID_SIZE);
	dcl_id_turn_serial(turned[1], id);
	for (size_t i = 0; i < ARRAY_SIZE(turned); i++) {
		dcl_format_hex(other, turned[i], DEEPCOVER_ID_SIZE);
		ret = find_one(has_id, other, "ID", entry, NULL);
		if (!ret || ret == -ENOTUNIQ)
			return dcl_fail(err, ENODEV,
					"%s: no such device, but %s has these bytes in the other order; write it as %s",
					hex, entry->name, other);
	}
	if (dcl_id_flaw(id) && (!dcl_id_flaw(turned[0]) || dcl_id_is_uid(turned[0])))
		return dcl_fail(err, ENODEV,
				"%s: no such device; its bytes seem to be in the other order, but %s is not here either",
				hex, dcl_format_hex(other, turned[0], DEEPCOVER_ID_SIZE));
	return no_such_device(hex, err);
}

static bool is_bays_dir(const char *dir, struct deepcover_bay *bay)
{
	char target[PATH_MAX];

	return !dcl_bay_init(bay, basename(dir), NULL) && realpath(bay->dir, target) &&
	       !strcmp(target, dir);
}

/* @dir is a real path in sysfs: a device's, its nvmem's or its parent's. */
static int find_by_dir(const char *dir, struct deepcover_entry *entry, struct deepcover_error *err)
{
	char link[PATH_MAX], target[PATH_MAX];
	const char *name = basename(dir);

	snprintf(link, sizeof(link), CLASS_DIR "/%s", name);
	if (realpath(link, target) && !strncmp(dir, target, strlen(target)))
		return read_entry(name, entry, err);
	return find_one(has_parent, dir, "parent", entry, err);
}

/* sysfs says what a node is, because opening some other device could start it. */
static int find_by_path(const char *path, struct deepcover_entry *entry,
			struct deepcover_error *err)
{
	char link[PATH_MAX], target[PATH_MAX];
	uint8_t id[DEEPCOVER_ID_SIZE];
	struct deepcover_bay bay;
	struct stat node;
	int ret = -ENODEV;

	/* A uevent's DEVPATH leaves out where sysfs is. */
	snprintf(link, sizeof(link), "%s%s", strncmp(path, "/devices/", 9) ? "" : "/sys", path);
	if (stat(link, &node)) {
		if (errno != ENOENT)
			return dcl_fail(err, errno, "%s: %s", path, strerror(errno));
		/* udev prints its links without /dev, and a small system has no udev. */
		if (strstr(path, "by-id/") && dcl_id_parse(basename(path), id))
			return find_by_id(id, entry, err);
		return no_such_device(path, err);
	}

	if (S_ISCHR(node.st_mode)) {
		snprintf(link, sizeof(link), "/sys/dev/char/%u:%u", major(node.st_rdev),
			 minor(node.st_rdev));
		if (realpath(link, target))
			ret = read_entry(basename(target), entry, err);
	} else if (realpath(link, target) && !strncmp(target, "/sys/", 5)) {
		if (!S_ISDIR(node.st_mode))
			*strrchr(target, '/') = '\0';
		if (is_bays_dir(target, &bay))
			return dcl_find_in_bay(&bay, entry, err);
		ret = find_by_dir(target, entry, err);
	}
	if (ret == -ENODEV)
		return dcl_refuse(err,
				  "%s is not a deepcover device's node or directory; see 'deepcover list'",
				  path);
	return ret;
}

static int find_by_other_name(const char *name, struct deepcover_entry *entry,
			      struct deepcover_error *err)
{
	int ret = find_one(has_parent, name, "parent", entry, err), length = 0;
	uint8_t id[DEEPCOVER_ID_SIZE];

	if (ret != -ENODEV)
		return ret;
	if (dcl_id_parse(name, id))
		return find_by_id(id, entry, err);
	if (sscanf(name, "%*[0-9]-00%*2[0-9a-f]%n", &length) >= 0 && length && !name[length])
		return no_such_device(name, err);
	return dcl_refuse(err,
			  "'%s' is not deepcoverN, a chip's name on its bus, a path or an ID, nor a bay; see 'deepcover list'",
			  name);
}

static bool is_plain_id(const char *name)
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

/* deepcoverN or an ID in plain hex never stands for a bay, even while no device has it. */
int dcl_find(const char *name, struct deepcover_entry *entry, struct deepcover_error *err)
{
	struct deepcover_bay bay;
	int ret;

	if (!name)
		return dcl_refuse(err, "the device's name is NULL");
	if (strchr(name, '/'))
		return find_by_path(name, entry, err);
	if (!is_plain_id(name) && !dcl_is_numbered(name, NAME_PREFIX) &&
	    !dcl_bay_init(&bay, name, NULL) && !access(bay.dir, F_OK))
		return dcl_find_in_bay(&bay, entry, err);
	if (strncmp(name, NAME_PREFIX, strlen(NAME_PREFIX)))
		return find_by_other_name(name, entry, err);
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
