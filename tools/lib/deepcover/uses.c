// SPDX-License-Identifier: LGPL-2.1-or-later
/* The uses that a chip has left. The kernel has it prove each count. */
#include <sys/ioctl.h>

#include "internal.h"

static int explain(const struct deepcover_device *dev, unsigned long request, int code,
		   const struct deepcover_uses *uses, uint32_t from, struct deepcover_error *err)
{
	const char *name = dev->entry.name;

	switch (code) {
	case ESTALE:
		if (uses->count + 1 == from)
			return dcl_fail(err, code,
					"%s has %u uses left, not %u, so none was spent now; if this repeats a spend that was interrupted, that one has been paid already",
					name, uses->count, from);
		return dcl_fail(err, code, "%s has %u uses left, not %u, so none was spent", name,
				uses->count, from);
	case ENOSPC:
		return dcl_fail(err, code, "%s has no uses left; replace the part", name);
	case ENODATA:
		return dcl_fail(err, code,
				"%s counts no uses; it needs a manifest's 'counter', and a MAX6624x also a key with --uses PAGE",
				name);
	case ECOMM:
		return dcl_fail(err, code,
				"%s: outcome unknown: the chip did not prove one use less; spend from %u again, which cannot cost twice",
				name, from);
	case EBADF:
		return dcl_fail_input(err, code, "%s was not opened for writing", name);
	case EKEYREJECTED:
		if (uses->verdict != DEEPCOVER_VERDICT_GENUINE)
			return dcl_reject(err, name, dcl_reason_of(uses->verdict));
		/* It has proved itself, and then refused our MAC. That is no verdict. */
		return dcl_fail_call(err, dev, request, EIO, "%s: cannot spend a use", name);
	default:
		return dcl_fail_call(err, dev, request, code, "%s: cannot %s", name,
				     request == DEEPCOVER_IOC_SPEND ? "spend a use" :
								      "count its uses");
	}
}

static int ask(const struct deepcover_device *dev, const struct deepcover_key *key,
	       unsigned long request, uint32_t from, uint32_t *count, struct deepcover_error *err)
{
	struct deepcover_uses uses = { .count = from };
	int code, ret = dcl_key_lend(key, &uses.key, err);

	if (count)
		*count = 0;
	if (ret)
		return ret;
	code = ioctl(dev->fd, request, &uses) ? errno : 0;
	dcl_key_take_back(key, uses.key);

	if (count && (!code || code == ESTALE))
		*count = uses.count;
	return code ? explain(dev, request, code, &uses, from, err) : 0;
}

int deepcover_get_uses(const struct deepcover_device *dev, const struct deepcover_key *key,
		       uint32_t *count, struct deepcover_error *err)
{
	return ask(dev, key, DEEPCOVER_IOC_GET_USES, 0, count, err);
}

int deepcover_spend(const struct deepcover_device *dev, const struct deepcover_key *key,
		    uint32_t from, uint32_t *count, struct deepcover_error *err)
{
	return ask(dev, key, DEEPCOVER_IOC_SPEND, from, count, err);
}
