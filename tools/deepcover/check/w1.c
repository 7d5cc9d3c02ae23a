// SPDX-License-Identifier: GPL-2.0-only
/*
 * The likely cause of a DS28E39's trouble, by the kind of 1-Wire master. Nothing in
 * sysfs leads from a bus to its hardware, so each kind that is in use gets its say.
 */
#include <errno.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "check.h"

#define DS2482_CHANNELS	8

#define CLOCK_ADVICE \
	"a DS2415 or DS2417 clock talks over the chip's first command; move it to another bus"
#define CHANNEL_ADVICE \
	"on a DS2482-800, traffic on any channel ends the strong pull-up; write 0 to w1_master_search of the other channels, and leave their chips alone"
#define GPIO_ADVICE \
	"check that the chip is in place; w1-gpio also loses its timing under load, and on a Pi 5 without raspberrypi,delay-needs-poll"
#define HDQ_ADVICE \
	"omap_hdq resets the bus before each byte CCh, which spoils some commands; put the chip behind a DS2484"
#define NO_PULLUP(name) \
	name " gives the chip no strong pull-up; put the chip behind a DS2484"
#define HAS_PULLUP(name) \
	name " has a strong pull-up; check the line's 3.3 V, then raise wait_percent"

/**
 * struct master - a driver of 1-Wire masters
 * @driver: its directory below /sys/bus
 * @silent: advice for a chip that takes a command and falls silent
 * @garbled: optional, for one that answers badly or not at all
 */
static const struct master {
	const char *driver;
	const char *silent;
	const char *garbled;
} masters[] = {
	{ "i2c/drivers/ds2482", HAS_PULLUP("a DS2482 or DS2484"), NULL },
	{ "usb/drivers/DS9490R", HAS_PULLUP("a DS2490"), NULL },
	{ "platform/drivers/w1-gpio", NO_PULLUP("w1-gpio"), GPIO_ADVICE },
	{ "platform/drivers/mxc_w1", NO_PULLUP("mxc_w1"), NULL },
	{ "platform/drivers/omap_hdq", NO_PULLUP("omap_hdq"), HDQ_ADVICE },
	{ "serial/drivers/w1-uart", NO_PULLUP("w1-uart"), NULL },
};

static const struct master ds2482_800 = { .silent = CHANNEL_ADVICE };

static size_t count(const char *dir, const char *pattern)
{
	char path[PATH_MAX];
	glob_t paths = {};
	size_t matches;

	snprintf(path, sizeof(path), "%s/%s", dir, pattern);
	glob(path, 0, NULL, &paths);
	matches = paths.gl_pathc;
	globfree(&paths);
	return matches;
}

static size_t count_devices(const struct master *master)
{
	char dir[NAME_MAX];

	snprintf(dir, sizeof(dir), "/sys/bus/%s", master->driver);
	return count(dir, "*/driver");
}

/* Only the DS2482-800 makes more than one bus. */
static bool has_eight_channels(void)
{
	size_t devices = 0;

	for (size_t i = 0; i < ARRAY_SIZE(masters); i++)
		devices += count_devices(&masters[i]);
	return count("/sys/bus/w1/devices", "w1_bus_master*") >= devices + DS2482_CHANNELS - 1;
}

static const char *masters_advice(int err)
{
	static char text[1024];

	*text = '\0';
	for (size_t i = 0; i < ARRAY_SIZE(masters); i++) {
		const struct master *master = &masters[i];
		const char *advice;

		if (!count_devices(master))
			continue;
		if (master == masters && has_eight_channels())
			master = &ds2482_800;
		advice = err == ENOLINK ? master->silent : master->garbled;
		if (advice)
			snprintf(strchr(text, '\0'), sizeof(text) - strlen(text), "%s%s",
				 *text ? ". Or else: " : "", advice);
	}
	return *text ? text : NULL;
}

/* @slave is a slave's directory, or in a bay its master's. Returns NULL for no advice. */
const char *w1_advice(const char *slave, int err)
{
	char pullup[16];

	if (err != ENOLINK && err != ETIMEDOUT && err != EBADMSG)
		return NULL;

	if (dcl_read_attribute(slave, "../w1_master_pullup", pullup, sizeof(pullup)))
		dcl_read_attribute(slave, "w1_master_pullup", pullup, sizeof(pullup));
	if (err == ENOLINK && !strcmp(pullup, "0"))
		return "the strong pull-up is switched off; write 1 to w1_master_pullup";
	return masters_advice(err);
}

/* The same for a node with the zero ID. @silent: the kernel's log says that it lacks power. */
const char *w1_zero_id_advice(const char *slave, bool silent)
{
	char searches[16];

	dcl_read_attribute(slave, "../w1_master_search", searches, sizeof(searches));
	if (!strcmp(searches, "0"))
		return "the master has stopped searching; write -1 to its w1_master_search";
	if (silent)
		return w1_advice(slave, ENOLINK) ?:
		       "the chip gets no strong pull-up; add one, or else raise wait_percent";
	if (count(slave, "../2[47]-*"))
		return CLOCK_ADVICE;
	return w1_advice(slave, ENOLINK) ?:
	       "check that the master has a strong pull-up, and searches the bus";
}
