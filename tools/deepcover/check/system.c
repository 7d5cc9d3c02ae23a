// SPDX-License-Identifier: GPL-2.0-only
/* Checks of the kernel, and of the chips that a bus shows but that got no device */
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <glob.h>
#include <keyutils.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "check.h"

#define RECORD_SIZE	8192
#define MESSAGE_SIZE	256
#define SETTLE_MS	3000
#define SETTLE_STEP_MS	100

#define P256_NO_POINT \
	"0000000000000000000000000000000000000000000000000000000000000001" \
	"0000000000000000000000000000000000000000000000000000000000000001"

#define READER_ADVICE \
	"check the reader's power and 24 MHz clock, its PORTSLCT, RESET and SLEEP pins, and the wiring; then bind the driver again"

/**
 * struct bus - where to look for one kind of chip
 * @devices: a pattern for their directories
 * @chip: its name, which is also in a device's modalias
 * @module: its driver
 * @loaded: a path that is there if the driver is, as a module or not
 * @advice: for one that the driver did not take
 */
static const struct bus {
	const char *devices;
	const char *chip;
	const char *module;
	const char *loaded;
	const char *advice;
} buses[] = {
	{ "/sys/bus/w1/devices/[4c]d-*", "ds28e39", "deepcover_ds28e39",
	  "/sys/module/deepcover_ds28e39",
	  "check the part number, the strong pull-up and the contacts" },
	{ "/sys/bus/i2c/devices/*-00*", "max66242", "deepcover_max66242",
	  "/sys/bus/i2c/drivers/max66242",
	  "check the address, the power and the pull-ups; then bind the driver again" },
	{ "/sys/bus/spi/devices/*", "max66300", "deepcover_max66300_spi",
	  "/sys/bus/spi/drivers/max66300", READER_ADVICE },
	{ "/sys/bus/serial/devices/*-*", "max66300", "deepcover_max66300_serdev",
	  "/sys/bus/serial/drivers/max66300", READER_ADVICE },
};

static bool exists(const char *dir, const char *name)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", dir, name);
	return !access(path, F_OK);
}

void check_modules(struct check *check)
{
	char names[512] = "";
	glob_t modules = {};

	if (access(CLASS_DIR, F_OK)) {
		found(check, FINDING_PROBLEM,
		      "run 'modprobe deepcover'; if that fails, 'make install'",
		      "the module deepcover is not loaded");
		return;
	}
	glob("/sys/module/deepcover*", 0, NULL, &modules);
	for (size_t i = 0; i < modules.gl_pathc; i++)
		snprintf(strchr(names, '\0'), sizeof(names) - strlen(names), " %s",
			 basename(modules.gl_pathv[i]));
	found(check, FINDING_OK, NULL, "modules:%s", *names ? names : " built in");
	globfree(&modules);
}

void check_ecdsa(struct check *check, bool needed)
{
	const char *payload = "device " P256_NO_POINT;
	const char *means = "checks signatures on its ECC library";
	char line[MESSAGE_SIZE];
	key_serial_t serial;
	FILE *list;

	if (access(CLASS_DIR, F_OK))
		return;

	/* Only a kernel that can check signatures sees that this is no public key. */
	serial = add_key("deepcover", "(no point)", payload, strlen(payload),
			 KEY_SPEC_PROCESS_KEYRING);
	if (serial > 0) {
		dcl_keyring_drop(serial);
		found(check, needed ? FINDING_PROBLEM : FINDING_WARNING,
		      "build the kernel with CONFIG_CRYPTO_ECDSA, or from Linux 5.16 with CONFIG_CRYPTO_ECDH; until then use 'auth --no-key' and 'verify'",
		      "the kernel cannot check signatures, so it cannot judge a DS28E39");
		return;
	}

	list = errno == EDOM ? fopen("/proc/crypto", "r") : NULL;
	if (!list) {
		found(check, FINDING_UNKNOWN, NULL, "ECDSA: %s", strerror(errno));
		return;
	}
	while (fgets(line, sizeof(line), list))
		if (!fnmatch("name *: ecdsa-nist-p256\n", line, 0))
			means = "has ECDSA";
	fclose(list);

	found(check, FINDING_OK, NULL, "the kernel %s", means);
}

/* The last line of the kernel's log about @device. Returns false if the log cannot be read. */
static bool last_message(const char *device, char *message)
{
	int fd = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	char record[RECORD_SIZE], label[NAME_MAX + 4];
	ssize_t size;

	*message = '\0';
	if (fd < 0)
		return false;
	snprintf(label, sizeof(label), " %s: ", device);
	while ((size = read(fd, record, sizeof(record) - 1)) > 0 || (size < 0 && errno == EPIPE)) {
		char *text;

		record[size < 0 ? 0 : size] = '\0';
		record[strcspn(record, "\n")] = '\0';
		text = strchr(record, ';');
		/* The driver core's last word says less than the driver's. */
		if (text && strstr(text, label) && !strstr(text, "probe with driver"))
			snprintf(message, MESSAGE_SIZE, "%.*s", MESSAGE_SIZE - 1, text + 1);
	}
	close(fd);
	return true;
}

static bool is_zero_id(const char *name)
{
	return !fnmatch("?d-000000000000", name, 0);
}

/* A 1-Wire chip shows the zero ID, and then its own, for a moment before it has a device. */
static bool settles(const char *dir)
{
	for (int ms = 0; ms < SETTLE_MS; ms += SETTLE_STEP_MS) {
		if (access(dir, F_OK) || exists(dir, "deepcover"))
			return true;
		usleep(1000 * SETTLE_STEP_MS);
	}
	return false;
}

static const char *stray_advice(const struct bus *bus, const char *dir, const char *message)
{
	const char *advice = NULL;

	if (bus == buses && (strstr(message, "pull-up") || strstr(message, "ENOLINK")))
		advice = w1_advice(dir, ENOLINK);
	else if (bus == buses && strstr(message, "keep trying"))
		advice = w1_advice(dir, EBADMSG);
	return advice ?: bus->advice;
}

static void check_stray(struct check *check, const struct bus *bus, const char *dir)
{
	bool one_wire = bus == buses, has_log;
	char message[MESSAGE_SIZE], alias[MESSAGE_SIZE], advice[128];

	if (exists(dir, "deepcover") || yields_to_bay(check, dir))
		return;
	check->subject = basename(dir);
	has_log = last_message(check->subject, message);
	dcl_read_attribute(dir, "modalias", alias, sizeof(alias));
	if (!one_wire && (exists(dir, "driver") ||
			  (!strstr(alias, bus->chip) && !strstr(message, bus->chip))))
		return;

	if (access(bus->loaded, F_OK)) {
		snprintf(advice, sizeof(advice), "run 'modprobe %s'", bus->module);
		found(check, FINDING_PROBLEM, advice, "a %s, whose module is not loaded",
		      bus->chip);
		return;
	}
	if (one_wire && settles(dir))
		return;

	has_log = has_log && last_message(check->subject, message);
	if (is_zero_id(check->subject))
		found(check, FINDING_PROBLEM, w1_zero_id_advice(dir, strstr(message, "pull-up")),
		      "a DS28E39 is stuck at the zero ROM ID of power-up");
	else
		found(check, FINDING_PROBLEM, stray_advice(bus, dir, message),
		      "a %s that got no device", bus->chip);
	if (*message)
		found(check, FINDING_WARNING, NULL, "kernel log: %s", message);
	else if (!has_log)
		found(check, FINDING_UNKNOWN, "run this as root", "the kernel log cannot be read");
}

void check_buses(struct check *check)
{
	for (const struct bus *bus = buses; bus < buses + ARRAY_SIZE(buses); bus++) {
		glob_t dirs = {};

		glob(bus->devices, 0, NULL, &dirs);
		for (size_t i = 0; i < dirs.gl_pathc; i++)
			check_stray(check, bus, dirs.gl_pathv[i]);
		globfree(&dirs);
	}
	check->subject = NULL;
}
