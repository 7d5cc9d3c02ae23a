// SPDX-License-Identifier: GPL-2.0-only
#include <glob.h>

#include "max66300.h"

bool max66300_on_spi;

struct chip *max66300_new(const char *settings)
{
	return chip_new("max66300", str("transport=%s secrets=" SLOT_SECRET " %s",
					max66300_on_spi ? "spi" : "serdev", settings));
}

struct chip *max66300_start(const char *settings)
{
	struct chip *reader = chip_start(max66300_new(settings));

	EXPECT_OK(max66300_scan(reader, 0));
	return reader;
}

int max66300_scan(struct chip *reader, unsigned int flags)
{
	struct deepcover_scan scan = { .flags = flags };

	return CALL(reader, SCAN, &scan) ?: (int)scan.tags;
}

const char *max66300_debug_path(struct chip *reader, const char *file)
{
	return str("/sys/kernel/debug/%s/%s", reader->name, file);
}

struct chip *field_place(struct chip *reader, const char *type, const char *settings)
{
	struct chip *tag = chip_new(type, str("reader=%s %s", basename(reader->sim), settings));

	sim_set(tag, "live", "1");
	return tag;
}

const char *field_find(struct chip *reader, struct chip *tag)
{
	const char *id = hex(tag->id, sizeof(tag->id)), *name = NULL;
	glob_t tags;

	if (glob(attr_path(reader, "deepcover*"), 0, NULL, &tags))
		return NULL;
	for (size_t i = 0; !name && i < tags.gl_pathc; i++) {
		if (!strcmp(file_get(str("%s/id", tags.gl_pathv[i])), id))
			name = basename(tags.gl_pathv[i]);
	}
	return name;
}

struct chip *field_open(struct chip *reader, struct chip *tag)
{
	tag->name = field_find(reader, tag);
	if (!tag->name)
		fail("the tag %s has no device", hex(tag->id, sizeof(tag->id)));
	tag->fd = must_open(node_path(tag), O_RDWR);
	return tag;
}

struct chip *field_add(struct chip *reader, const char *type, const char *settings)
{
	struct chip *tag = field_place(reader, type, settings);

	EXPECT_OK(attr_put(reader, "scan", "1"));
	return field_open(reader, tag);
}

int slot_install(struct chip *chip, unsigned int slot, unsigned int flags, const char *payload)
{
	struct deepcover_secret request = {
		.slot = slot, .flags = flags, .key = key_add("install", payload),
	};

	EXPECT(request.key > 0);
	memcpy(request.id, chip->id, sizeof(request.id));
	return CALL(chip, SET_SECRET, &request);
}

void suspend_system(void)
{
	int error;

	prepare_suspend();
	EXPECT_OK(file_put("/sys/power/pm_freeze_timeout", "2000"));
	error = file_put("/sys/power/state", "freeze");
	EXPECT_OK(file_put("/sys/power/pm_test", "none"));
	EXPECT_OK(error);
}

bool kernel_said(const char *text)
{
	static int log = -1;
	bool found = false;
	char record[2048];
	long size;

	if (log < 0)
		log = must_open("/dev/kmsg", O_RDONLY | O_NONBLOCK);
	while ((size = sys(read(log, record, sizeof(record)))) != -EAGAIN)
		found |= size > 0 && memmem(record, size, text, strlen(text));
	return found;
}
