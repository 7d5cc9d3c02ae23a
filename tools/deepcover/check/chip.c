// SPDX-License-Identifier: GPL-2.0-only
/* Checks of one device, through a file that is open only for reading */
#include <errno.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

#include "check.h"

#define REPORT_ADVICE	"please send this report, with the part's marking, to the maintainers"

static int call(const struct deepcover_device *dev, unsigned long request, void *arg)
{
	return ioctl(dev->fd, request, arg) ? errno : 0;
}

/* @action completes "cannot ...". */
static bool succeeded(struct check *check, const struct deepcover_device *dev, int err,
		      const char *action)
{
	const char *advice = dcl_call_advice(dev, 0, err);
	char slave[PATH_MAX];

	snprintf(slave, sizeof(slave), CLASS_DIR "/%s/device", dev->entry.name);
	if (dev->info.type == DEEPCOVER_TYPE_DS28E39)
		advice = w1_advice(slave, err) ?: advice;
	if (err)
		found(check, FINDING_PROBLEM, advice, "cannot %s: %s", action, strerror(err));
	return !err;
}

static void assume(struct check *check, bool holds, const char *assumption)
{
	if (holds)
		found(check, FINDING_CONFIRMED, NULL, "%s", assumption);
	else
		found(check, FINDING_PROBLEM, REPORT_ADVICE, "not so: %s", assumption);
}

static bool check_memory(struct check *check, const struct deepcover_device *dev)
{
	uint8_t data[DEEPCOVER_PAGE_SIZE];
	unsigned int hidden = 0;

	for (uint32_t page = 0; page < dev->info.page_count; page++) {
		uint32_t size = dev->info.page_size, protection;
		int err = -(deepcover_get_protection(dev, page, &protection, NULL) ?:
			    deepcover_read(dev, page * size, data, size, NULL));

		if (err == EACCES)
			hidden++;
		else if (!succeeded(check, dev, err, "read the memory"))
			return false;
	}
	found(check, FINDING_OK, NULL, "%u pages read, %u read-protected",
	      dev->info.page_count - hidden, hidden);
	return true;
}

/* Returns whether the kernel finds the chip genuine, by @key or the bound key. */
static bool check_verdict(struct check *check, const struct deepcover_device *dev, int32_t key)
{
	struct deepcover_auth auth = { .key = key };
	int err = call(dev, DEEPCOVER_IOC_AUTH, &auth);

	if (err == ENOKEY || err == EMEDIUMTYPE)
		found(check, FINDING_UNKNOWN, "provision the chip, and give --key",
		      "no verdict, for want of a key for this chip");
	else if (err == EKEYREJECTED)
		found(check, FINDING_PROBLEM, "check that the chip was provisioned with this key",
		      "the key finds the chip NOT genuine%s",
		      auth.verdict == DEEPCOVER_VERDICT_BANNED ? ": it is banned" : "");
	else if (err == EOPNOTSUPP || err == EPERM)
		found(check, FINDING_PROBLEM, dcl_call_advice(dev, DEEPCOVER_IOC_AUTH, err),
		      "cannot get a verdict: %s", strerror(err));
	else if (succeeded(check, dev, err, "get a verdict"))
		found(check, FINDING_OK, NULL, "the key finds the chip genuine");
	return !err;
}

static void check_ds28e39(struct check *check, const struct deepcover_device *dev, int32_t key)
{
	struct deepcover_auth auth = { .flags = DEEPCOVER_AUTH_NO_KEY };
	struct deepcover_entropy_test entropy = {};
	struct deepcover_public_key again = {};
	char percent[16];

	found(check, FINDING_CONFIRMED, NULL, "family code %02x, device version %04x",
	      dev->info.id[0], dev->info.version);
	if (!succeeded(check, dev, call(dev, DEEPCOVER_IOC_AUTH, &auth), "get a signature") ||
	    !succeeded(check, dev, call(dev, DEEPCOVER_IOC_GET_PUBLIC_KEY, &again), "read the key"))
		return;

	dcl_read_attribute("/sys/module/deepcover_ds28e39/parameters", "wait_percent", percent,
			   sizeof(percent));
	found(check, FINDING_CONFIRMED, NULL,
	      "the pull-up carries it through a signature, with wait_percent=%s", percent);
	assume(check, lib_holds(dcl_p256_check_point(auth.public_key, &lib_error)) &&
	       !memcmp(auth.public_key, again.public_key, sizeof(again.public_key)),
	       "the public key is X, then Y, and stays the same");
	assume(check, lib_holds(dcl_ds28e39_check_response(NULL, &auth, &lib_error)),
	       "the layout of the signed message, and the order of r and s");

	if (succeeded(check, dev, call(dev, DEEPCOVER_IOC_ENTROPY_TEST, &entropy), "test entropy"))
		found(check, entropy.healthy ? FINDING_OK : FINDING_PROBLEM,
		      entropy.healthy ? NULL : "check the supply, then replace the part",
		      "the entropy test %s", entropy.healthy ? "passes" : "fails");
	check_verdict(check, dev, key);
}

static void check_max6624x(struct check *check, const struct deepcover_device *dev, int32_t key)
{
	struct deepcover_auth first = { .flags = DEEPCOVER_AUTH_NO_KEY }, same, other = first;
	int err = call(dev, DEEPCOVER_IOC_AUTH, &first);

	found(check, FINDING_CONFIRMED, NULL, "the %s commands that read the ID, memory and status",
	      *dev->entry.uid ? "RF" : "I2C");
	same = first;
	same.flags |= DEEPCOVER_AUTH_CHALLENGE;
	err = err ?: call(dev, DEEPCOVER_IOC_AUTH, &same) ?: call(dev, DEEPCOVER_IOC_AUTH, &other);
	if (!succeeded(check, dev, err, "get a MAC"))
		return;

	assume(check, !memcmp(first.response, same.response, MAC_SIZE) &&
	       memcmp(first.response, other.response, MAC_SIZE),
	       "the page MAC repeats for one challenge, and differs for another");
	if (check_verdict(check, dev, key))
		found(check, FINDING_CONFIRMED, NULL, "the MAC's algorithm and byte order");
}

static void check_reader(struct check *check, const struct deepcover_device *dev)
{
	char path[PATH_MAX], text[512];
	glob_t tags = {};
	int err;

	found(check, FINDING_CONFIRMED, NULL, "the framing, and the commands that read its memory");

	snprintf(path, sizeof(path), CLASS_DIR "/%s/deepcover[0-9]*/uid", dev->entry.name);
	glob(path, 0, NULL, &tags);
	if (tags.gl_pathc)
		found(check, FINDING_CONFIRMED, NULL,
		      "the search and addressed commands: tags in the field: %zu", tags.gl_pathc);
	else
		found(check, FINDING_UNKNOWN, "put a tag on the antenna, and run 'deepcover scan'",
		      "the RF side, for want of a tag");
	globfree(&tags);

	snprintf(path, sizeof(path), "/sys/kernel/debug/%s", dev->entry.name);
	err = dcl_read_attribute(path, "findings", text, sizeof(text));
	if (err)
		found(check, FINDING_UNKNOWN, "mount debugfs, and run this as root",
		      "the driver's findings: %s", strerror(err));
	for (char *rest = text, *line; (line = strsep(&rest, "\n")) && *line;) {
		bool lost = !strncmp(line, "lost-messages:", 14) && strcmp(line + 14, " 0");

		found(check, lost ? FINDING_WARNING : FINDING_OK,
		      lost ? "check the line between the host and the reader" : NULL, "%s", line);
	}
}

/* A bay's key never installs a secret, and a public key has none to install. */
static void check_bound_key(struct check *check, const struct deepcover_device *dev)
{
	struct binding binding;
	char dir[PATH_MAX];

	snprintf(dir, sizeof(dir), CLASS_DIR "/%s", dev->entry.name);
	if (dev->info.features & DEEPCOVER_FEATURE_SECRET && binding_read(&binding, dir) &&
	    strstr(binding.trust, " use=all ") && !binding_is_bays(&binding, dir))
		found(check, FINDING_WARNING,
		      "add the key again with --use verify, or --use write if pages have 'auth'",
		      "the bound key has use=all, so whoever may write to the device can make genuine chips");
}

void check_chip(struct check *check, const struct deepcover_device *dev, int32_t key)
{
	char path[PATH_MAX], target[PATH_MAX];

	found(check, FINDING_OK, NULL, "%s %s%s%s, manufacturer %04x", dev->entry.type,
	      dev->entry.id, *dev->entry.uid ? ", UID " : "", dev->entry.uid,
	      dev->info.manufacturer_id);
	snprintf(path, sizeof(path), CLASS_DIR "/%s/device", dev->entry.name);
	if (realpath(path, target))
		found(check, FINDING_OK, NULL, "at %s", target);
	check_bound_key(check, dev);
	if (!check_memory(check, dev))
		return;

	if (dev->info.type == DEEPCOVER_TYPE_DS28E39)
		check_ds28e39(check, dev, key);
	else if (device_is_max6624x(dev))
		check_max6624x(check, dev, key);
	else if (dev->info.features & DEEPCOVER_FEATURE_READER)
		check_reader(check, dev);
}
