// SPDX-License-Identifier: GPL-2.0-only
/* What a bay offers to other drivers */

#include <linux/property.h>
#include <linux/string.h>

#include "bay.h"

/**
 * devm_deepcover_bay_get() - get the bay that a device's firmware node names
 * @dev: the consumer, which is being probed
 * @property: the name of its reference to the bay
 *
 * The consumer is unbound before the bay goes, and probed again if it returns.
 *
 * Return: the bay, or an ERR_PTR(): EPROBE_DEFER until the bay is there.
 */
struct deepcover_bay *devm_deepcover_bay_get(struct device *dev, const char *property)
{
	struct fwnode_handle *node = fwnode_find_reference(dev_fwnode(dev), property, 0);
	struct deepcover_bay *bay, *found = NULL;
	int ret = 0;

	if (IS_ERR(node))
		return ERR_CAST(node);

	mutex_lock(&deepcover_bays_mutex);
	list_for_each_entry(bay, &deepcover_bays, node)
		if (!found && bay->dev.parent && dev_fwnode(bay->dev.parent) == node)
			found = to_deepcover_bay(get_device(&bay->dev));
	if (found && !device_link_add(dev, found->dev.parent, DL_FLAG_AUTOPROBE_CONSUMER))
		ret = -EINVAL;
	mutex_unlock(&deepcover_bays_mutex);

	fwnode_handle_put(node);
	if (!found)
		return ERR_PTR(-EPROBE_DEFER);

	ret = devm_add_action_or_reset(dev, deepcover_bay_put, found) ?: ret;
	return ret ? ERR_PTR(ret) : found;
}
EXPORT_SYMBOL_GPL(devm_deepcover_bay_get);

/**
 * deepcover_bay_state() - read a bay's state, without using the bus
 * @bay: the bay
 *
 * Context: Process context. It does not sleep.
 * Return: the state.
 */
enum deepcover_bay_state deepcover_bay_state(struct deepcover_bay *bay)
{
	return deepcover_bay_view(bay).state;
}
EXPORT_SYMBOL_GPL(deepcover_bay_state);

/**
 * deepcover_bay_read_page() - read a page that the bay's chip proves there and then
 * @bay: the bay
 * @page: the page's number
 * @data: gets DEEPCOVER_PAGE_SIZE bytes, and only on success
 *
 * Context: Sleeps for one challenge, or two. A notifier may call it.
 * Return: 0, EKEYREJECTED if the chip is not genuine, ENOMEDIUM if the bay has
 * none, ESTALE if the key changed meanwhile, or an error of the AUTH ioctl.
 */
int deepcover_bay_read_page(struct deepcover_bay *bay, unsigned int page, u8 *data)
{
	struct deepcover_auth auth = { .flags = DEEPCOVER_AUTH_PAGE, .page = page };
	struct deepcover_device *chip;
	struct key *key;
	u64 epoch;
	int ret;

	spin_lock(&deepcover_bays_lock);
	chip = bay->chip ? to_deepcover_device(get_device(&bay->chip->dev)) : NULL;
	key = key_get(bay->key);
	epoch = bay->epoch;
	spin_unlock(&deepcover_bays_lock);

	ret = !chip ? -ENOMEDIUM : !key ? -ENOKEY : deepcover_prove(chip, key, &auth, false);
	if (ret == -EKEYREJECTED)
		ret = deepcover_prove(chip, key, &auth, true);

	spin_lock(&deepcover_bays_lock);
	if (ret && chip && chip == bay->chip)
		bay->doubt = true;
	if (!ret && epoch != bay->epoch)
		ret = -ESTALE;
	spin_unlock(&deepcover_bays_lock);

	if (!ret)
		memcpy(data, auth.data, sizeof(auth.data));
	if (chip)
		put_device(&chip->dev);
	key_put(key);
	return ret;
}
EXPORT_SYMBOL_GPL(deepcover_bay_read_page);

struct deepcover_bay_subscription {
	struct deepcover_bay *bay;
	struct notifier_block *block;
};

static void deepcover_bay_unsubscribe(void *data)
{
	struct deepcover_bay_subscription *subscription = data;

	blocking_notifier_chain_unregister(&subscription->bay->consumers, subscription->block);
}

/**
 * devm_deepcover_bay_register_notifier() - hear of each change in a bay
 * @dev: the consumer
 * @bay: the bay
 * @block: is called with the new &enum deepcover_bay_state and the bay, in the
 *	order of the changes. It may sleep, but the bay waits for it.
 *
 * Read the state after this call, so that no change is missed.
 *
 * Return: 0 or a negative error.
 */
int devm_deepcover_bay_register_notifier(struct device *dev, struct deepcover_bay *bay,
					 struct notifier_block *block)
{
	struct deepcover_bay_subscription *subscription;

	subscription = devm_kmalloc(dev, sizeof(*subscription), GFP_KERNEL);
	if (!subscription)
		return -ENOMEM;

	*subscription = (struct deepcover_bay_subscription){ bay, block };
	return blocking_notifier_chain_register(&bay->consumers, block) ?:
	       devm_add_action_or_reset(dev, deepcover_bay_unsubscribe, subscription);
}
EXPORT_SYMBOL_GPL(devm_deepcover_bay_register_notifier);
