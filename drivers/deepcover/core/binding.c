// SPDX-License-Identifier: GPL-2.0-only
/* Which key a device goes by: its own, or else its bay's */

#include <linux/spinlock.h>

#include "core.h"

/* Guards each device's @bay_key and @sealed */
static DEFINE_SPINLOCK(deepcover_lent_lock);

/* Binds the caller's key of that description; an empty one unbinds. */
int deepcover_key_bind(struct deepcover_device *dcdev, const char *description)
{
	struct deepcover_ticket ticket;
	struct key *key = NULL;
	int ret;

	if (*description) {
		key = deepcover_key_search(&deepcover_key_type, description);
		if (IS_ERR(key))
			return PTR_ERR(key);
	}

	ret = deepcover_enter(dcdev, &ticket, true);
	if (!ret) {
		if (READ_ONCE(dcdev->sealed))
			ret = -EPERM;
		else if (key)
			ret = deepcover_key_suits(key, dcdev->chip->key_kinds);
		if (!ret)
			swap(dcdev->key, key);
		deepcover_leave(&ticket);
	}

	key_put(key);
	return ret;
}

/* Gives a device its bay's key, or NULL, and its bay's seal. It does not sleep. */
void deepcover_key_lend(struct deepcover_device *dcdev, struct key *key, bool sealed)
{
	spin_lock(&deepcover_lent_lock);
	key = READ_ONCE(dcdev->removed) ? NULL : key_get(key);
	swap(dcdev->bay_key, key);
	if (sealed)
		WRITE_ONCE(dcdev->sealed, true);
	spin_unlock(&deepcover_lent_lock);
	key_put(key);
}

/* Gets the key that counts, or NULL. Sets *@lent, unless NULL, if that is the bay's. */
struct key *deepcover_key_of(struct deepcover_device *dcdev, bool *lent)
{
	struct key *key;
	bool own;

	lockdep_assert_held(&dcdev->gate);

	spin_lock(&deepcover_lent_lock);
	own = dcdev->key && !dcdev->sealed;
	key = key_get(own ? dcdev->key : dcdev->bay_key);
	spin_unlock(&deepcover_lent_lock);

	if (lent)
		*lent = !own;
	return key;
}
