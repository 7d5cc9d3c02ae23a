// SPDX-License-Identifier: GPL-2.0-only
/* Finding a simulated chip in configfs, and the devices that belong to it */
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../fob/fob.h"
#include "sim.h"

bool reads_as(const char *dir, const char *name, const char *expected)
{
	char value[NAME_SIZE];

	return !dcl_read_attribute(dir, name, value, sizeof(value)) && !strcmp(value, expected);
}

bool is_plain_name(const char *name)
{
	return *name && *name != '.' && !strchr(name, '/') && strlen(name) < NAME_SIZE;
}

static int no_simulator(int err)
{
	return fail(STATUS_FAILED, "cannot open " SIM_DIR ": %s; %s", strerror(err),
		    "check that deepcover-sim is loaded and configfs mounted");
}

/* Held until the program ends: the w1 core cannot have a zero ID on two buses. */
int lock_simulator(void)
{
	int fd = open(SIM_DIR, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	return fd < 0 || flock(fd, LOCK_EX) ? no_simulator(errno) : 0;
}

bool item_load(struct item *item)
{
	item->present = reads_as(item->dir, "present", "1");
	if (dcl_read_attribute(item->dir, "reader", item->reader, sizeof(item->reader)))
		*item->reader = '\0';
	if (dcl_read_attribute(item->dir, "master", item->master, sizeof(item->master)) ||
	    dcl_read_attribute(item->dir, "channel", item->channel, sizeof(item->channel)))
		*item->master = *item->channel = '\0';
	return sscanf(item->dir, SIM_DIR "/%31[^/]/%31[^/]", item->type, item->name) == 2 &&
	       !dcl_read_attribute(item->dir, "id", item->id, sizeof(item->id)) &&
	       !dcl_read_attribute(item->dir, "bus", item->bus, sizeof(item->bus)) &&
	       !dcl_read_attribute(item->dir, "bus_device", item->bus_device,
				   sizeof(item->bus_device));
}

/* Counts the items that @match accepts, and leaves one of them in @found. */
int item_search(bool (*match)(const struct item *item, const void *key), const void *key,
		struct item *found)
{
	struct item item;
	int matches = 0;
	glob_t dirs;

	if (glob(SIM_DIR "/*/*", GLOB_NOSORT, NULL, &dirs))
		return 0;
	for (size_t i = 0; i < dirs.gl_pathc; i++) {
		snprintf(item.dir, sizeof(item.dir), "%s", dirs.gl_pathv[i]);
		if (item_load(&item) && match(&item, key)) {
			*found = item;
			matches++;
		}
	}
	globfree(&dirs);
	return matches;
}

static bool is_named(const struct item *item, const void *name)
{
	return !strcmp(item->name, name) || !strcasecmp(item->id, name);
}

static bool uses_name(const struct item *item, const void *name)
{
	return !strcmp(item->name, name) || !strcmp(item->bus, name) || !strcmp(item->reader, name);
}

bool is_live_beside(const struct item *item, const void *key)
{
	const struct item *other = key;

	return *item->bus_device && !strcmp(item->bus, other->bus) &&
	       !strcmp(item->channel, other->channel);
}

static bool is_below(const struct deepcover_entry *entry, const char *ancestor)
{
	char link[PATH_SIZE], path[PATH_MAX], part[NAME_SIZE + 2];

	snprintf(link, sizeof(link), CLASS_DIR "/%s", entry->name);
	snprintf(part, sizeof(part), "/%s/", ancestor);
	return realpath(link, path) && strstr(path, part);
}

/* A chip's device on its own bus. That of a reader on a tty can be anywhere. */
static bool is_wired_device(const struct item *item, const void *device)
{
	const struct deepcover_entry *entry = device;

	if (!*item->bus_device || strcmp(item->id, entry->id))
		return false;
	return reads_as(item->dir, "transport", "none") || is_below(entry, item->bus_device);
}

bool device_search(bool (*match)(const struct item *item, const void *device),
		   const struct item *item, struct deepcover_entry *found)
{
	struct deepcover_entry **entries;
	bool matched = false;

	if (lib_status(deepcover_list(&entries, &lib_error)))
		return false;
	for (size_t i = 0; !matched && entries[i]; i++) {
		matched = match(item, entries[i]);
		if (matched)
			*found = *entries[i];
	}
	deepcover_list_free(entries);
	return matched;
}

bool reader_device(const struct item *tag, struct deepcover_entry *found)
{
	struct item reader;

	snprintf(reader.dir, sizeof(reader.dir), SIM_DIR "/" READER_TYPE "/%s", tag->reader);
	return *tag->reader && item_load(&reader) && device_search(is_wired_device, &reader, found);
}

bool is_field_device(const struct item *item, const void *device)
{
	const struct deepcover_entry *entry = device;
	struct deepcover_entry reader;

	return *item->bus_device && !strcmp(item->id, entry->id) && reader_device(item, &reader) &&
	       is_below(entry, reader.name);
}

bool is_device(const struct item *item, const void *device)
{
	return is_wired_device(item, device) || is_field_device(item, device);
}

static bool is_present_device(const struct item *item, const void *device)
{
	return item->present && is_device(item, device);
}

/* A fob has no device of its own, so it goes by its adapter's name. */
static bool is_fob_on(const struct item *item, const void *adapter)
{
	return !strcmp(item->type, FOB_TYPE) && *item->bus_device &&
	       !strcmp(item->bus_device, adapter);
}

static bool is_present_fob_on(const struct item *item, const void *adapter)
{
	return item->present && is_fob_on(item, adapter);
}

/* A chip with two ports has two devices, of which this is the one on the wire. */
bool item_device(const struct item *item, struct deepcover_entry *found)
{
	bool only_in_field = !strcmp(item->bus_device, item->reader);

	if (is_fob_on(item, item->bus_device)) {
		snprintf(found->name, sizeof(found->name), "%s", item->bus_device);
		return true;
	}
	return device_search(only_in_field ? is_field_device : is_wired_device, item, found);
}

/* @name is an item's name or ID, or any name of its device. */
int item_find(const char *name, struct item *item)
{
	struct deepcover_entry entry;
	int matches, ret;

	if (access(SIM_DIR, F_OK))
		return no_simulator(errno);

	matches = item_search(is_named, name, item) ?: item_search(is_present_fob_on, name, item) ?:
		  item_search(is_fob_on, name, item);
	if (!matches) {
		ret = device_find(name, &entry);
		if (ret)
			return ret;
		/* A twin may wait, unplugged, on the same bus. */
		matches = item_search(is_present_device, &entry, item) ?:
			  item_search(is_device, &entry, item);
	}

	if (!matches)
		return fail(STATUS_USAGE, "%s is not a simulated chip; see " SIM_DIR, name);
	if (matches > 1)
		return fail(STATUS_FAILED, "%s fits %d simulated chips; use a name from " SIM_DIR,
			    name, matches);
	return 0;
}

int item_make(struct item *item, const char *type)
{
	char name[NAME_SIZE];
	struct item other;
	int n = 0;

	snprintf(item->dir, sizeof(item->dir), SIM_DIR "/%s", type);
	if (!is_plain_name(type) || access(item->dir, F_OK))
		return fail(STATUS_USAGE, "no simulated type is called '%s'; see " SIM_DIR, type);

	/* The name is also that of the chip's own bus, which can outlive a chip. */
	do
		snprintf(name, sizeof(name), "%s-%d", type, n++);
	while (item_search(uses_name, name, &other));

	snprintf(item->dir, sizeof(item->dir), SIM_DIR "/%s/%s", type, name);
	if (mkdir(item->dir, 0755))
		return fail(STATUS_FAILED, "cannot make %s: %s%s", item->dir, strerror(errno),
			    errno == EACCES ? "; run this as root" : "");
	item_load(item);
	return 0;
}
