// SPDX-License-Identifier: GPL-2.0-only
/*
 * A chip's random number generator as an hwrng.
 *
 * Anyone can plug in a chip, and its bytes come without proof. The hwrng core
 * and rngd both feed the pool that challenges come from, so a chip serves
 * nobody until root has chosen it by name.
 */

#include <linux/minmax.h>
#include <linux/mutex.h>
#include <linux/sched.h>
#include <linux/string.h>

#include "../compat.h"
#include "core.h"

static int deepcover_hwrng_refuse(struct hwrng *rng, void *data, size_t max, bool wait)
{
	return -ENODEV;
}

/*
 * Left to itself, the hwrng core uses the first generator of the best quality,
 * however poor that is. This one comes before the first chip.
 *
 * It stays until the module goes. Many kernels stop their hwrng thread when the
 * last generator leaves, and use it after it is freed if it had not yet run.
 */
static struct hwrng deepcover_hwrng_none = {
	.name = "deepcover-none",
	.read = deepcover_hwrng_refuse,
	.quality = DEEPCOVER_HWRNG_QUALITY,
};

static bool deepcover_hwrng_none_added;
static DEFINE_MUTEX(deepcover_hwrng_lock);	/* guards that flag */

static int deepcover_hwrng_add_none(void)
{
	int ret = 0;

	mutex_lock(&deepcover_hwrng_lock);
	if (!deepcover_hwrng_none_added)
		ret = hwrng_register(&deepcover_hwrng_none);
	deepcover_hwrng_none_added = !ret;
	mutex_unlock(&deepcover_hwrng_lock);
	return ret;
}

void deepcover_hwrng_exit(void)
{
	if (IS_REACHABLE(CONFIG_HW_RANDOM) && deepcover_hwrng_none_added)
		hwrng_unregister(&deepcover_hwrng_none);
}

static int deepcover_hwrng_read(struct hwrng *rng, void *data, size_t max, bool wait)
{
	struct deepcover_device *dcdev = container_of(rng, struct deepcover_device, hwrng);
	struct deepcover_random req = { .length = min_t(size_t, max, DEEPCOVER_RANDOM_MAX) };
	int ret;

	/*
	 * The hwrng core's thread would keep an idle bus busy, and older kernels
	 * take a sample for the pool from every generator that registers.
	 */
	if (current->flags & PF_KTHREAD || !READ_ONCE(dcdev->hwrng_ready))
		return 0;

	ret = deepcover_call(dcdev, DEEPCOVER_IOC_RANDOM, &req);
	if (!ret)
		memcpy(data, req.data, req.length);

	memzero_explicit(req.data, sizeof(req.data));
	return ret ?: req.length;
}

int deepcover_hwrng_add(struct deepcover_device *dcdev)
{
	int ret;

	if (!IS_REACHABLE(CONFIG_HW_RANDOM) || !(dcdev->info.features & DEEPCOVER_FEATURE_RANDOM))
		return 0;

	ret = deepcover_hwrng_add_none();
	if (ret)
		return ret;

	dcdev->hwrng.name = dev_name(&dcdev->dev);
	dcdev->hwrng.read = deepcover_hwrng_read;
	dcdev->hwrng.quality = DEEPCOVER_HWRNG_QUALITY;

	ret = hwrng_register(&dcdev->hwrng);
	WRITE_ONCE(dcdev->hwrng_ready, !ret);
	return ret;
}

void deepcover_hwrng_del(struct deepcover_device *dcdev)
{
	if (IS_REACHABLE(CONFIG_HW_RANDOM) && dcdev->hwrng_ready)
		hwrng_unregister(&dcdev->hwrng);
}
