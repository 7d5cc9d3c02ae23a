// SPDX-License-Identifier: GPL-2.0-only
/* The key type "deepcover". It has no read operation: a payload never comes out. */

#include <linux/cred.h>
#include <linux/key-type.h>
#include <linux/keyctl.h>
#include <linux/sched/signal.h>
#include <linux/seq_file.h>
#include <linux/slab.h>

#include "core.h"

#define DEEPCOVER_KEY_TEXT_MAX	1024

/* Guards each device's @bay_key */
static DEFINE_SPINLOCK(deepcover_lent_lock);

static int deepcover_key_check(const struct deepcover_key *payload)
{
	int ret;

	if (payload->kind != DEEPCOVER_KEY_AUTHORITY && payload->kind != DEEPCOVER_KEY_DEVICE)
		return 0;

	/* Each verification checks the point again, so nothing is lost by not knowing. */
	ret = deepcover_ecdsa_check_key(payload->public_key);
	return ret == -EOPNOTSUPP ? 0 : ret;
}

static int deepcover_key_preparse(struct key_preparsed_payload *prep)
{
	struct deepcover_key *payload;
	char *text;
	int ret;

	if (!prep->datalen || prep->datalen > DEEPCOVER_KEY_TEXT_MAX ||
	    memchr(prep->data, 0, prep->datalen))
		return -EINVAL;

	/* The keyring calls free_preparse() after a failure, too. */
	payload = kzalloc(sizeof(*payload), GFP_KERNEL);
	if (!payload)
		return -ENOMEM;
	prep->payload.data[0] = payload;

	text = kmemdup_nul(prep->data, prep->datalen, GFP_KERNEL);
	if (!text)
		return -ENOMEM;

	ret = deepcover_key_parse(text, payload) ?: deepcover_key_check(payload);
	kfree_sensitive(text);
	return ret;
}

static void deepcover_key_free_preparse(struct key_preparsed_payload *prep)
{
	kfree_sensitive(prep->payload.data[0]);
}

/*
 * Adding a name again must reach the devices that it is bound to. Users who
 * share a session keyring possess each other's keys, so possession is not enough:
 * a user could replace root's key, or root put its secret in a user's.
 */
static int deepcover_key_update(struct key *key, struct key_preparsed_payload *prep)
{
	if (!uid_eq(key->uid, current_fsuid()))
		return -EACCES;

	deepcover_tell(DEEPCOVER_EVENT_KEY, key);
	swap(key->payload.data[0], prep->payload.data[0]);
	key->expiry = prep->expiry;
	return 0;
}

static void deepcover_key_wipe(struct key *key)
{
	kfree_sensitive(key->payload.data[0]);
	key->payload.data[0] = NULL;
}

static void deepcover_key_revoke(struct key *key)
{
	deepcover_tell(DEEPCOVER_EVENT_KEY, key);
	deepcover_key_wipe(key);
}

static void deepcover_key_describe(const struct key *key, struct seq_file *m)
{
	seq_puts(m, key->description);
}

struct key_type deepcover_key_type = {
	.name = "deepcover",
	.def_datalen = sizeof(struct deepcover_key),
	.preparse = deepcover_key_preparse,
	.free_preparse = deepcover_key_free_preparse,
	.instantiate = generic_key_instantiate,
	.update = deepcover_key_update,
	.revoke = deepcover_key_revoke,
	.destroy = deepcover_key_wipe,
	.describe = deepcover_key_describe,
};

/* EACCES would read as "read-protected", and a request-key handler can pick any error. */
static struct key *deepcover_key_error(long err)
{
	switch (err) {
	case -EACCES:
		return ERR_PTR(-EPERM);
	case -EINVAL:
	case -EKEYEXPIRED:
	case -EKEYREVOKED:
	case -ENOMEM:
		return ERR_PTR(err);
	default:
		return ERR_PTR(err == -ERESTARTSYS && signal_pending(current) ? err : -ENOKEY);
	}
}

/* Whether only root and the caller have the right to change a key or keyring */
static bool deepcover_key_trusted(const struct key *key)
{
	key_perm_t perm = READ_ONCE(key->perm);

	if (!uid_eq(key->uid, GLOBAL_ROOT_UID) && !uid_eq(key->uid, current_fsuid()))
		return false;

	/* Whoever can link to a key can come to possess it. */
	if (perm & (KEY_GRP_LINK | KEY_OTH_LINK) && perm & (KEY_POS_WRITE | KEY_POS_SETATTR))
		return false;

	return !(perm & (KEY_GRP_WRITE | KEY_GRP_SETATTR | KEY_OTH_WRITE | KEY_OTH_SETATTR));
}

/* Turns what a lookup found into a key that the caller can rely on, or an error. */
static struct key *deepcover_key_accept(key_ref_t ref)
{
	struct key *key;
	int ret;

	if (IS_ERR(ref))
		return deepcover_key_error(PTR_ERR(ref));

	key = key_ref_to_ptr(ref);
	if (key->type != &deepcover_key_type) {
		key_put(key);
		return ERR_PTR(-EMEDIUMTYPE);
	}

	/* A search also finds keys that have no payload yet. */
	ret = deepcover_key_trusted(key) ? wait_for_key_construction(key, true) : -EACCES;
	if (!ret && key_is_positive(key))
		return key;

	key_put(key);
	return deepcover_key_error(ret);
}

/* Gets the caller's key of that serial. It may wait for user space, so never inside a gate. */
struct key *deepcover_key_get(key_serial_t serial)
{
	return deepcover_key_accept(lookup_user_key(serial, 0, KEY_NEED_SEARCH));
}

/* Checks that a key is valid, and of one of @kinds. */
int deepcover_key_suits(struct key *key, unsigned int kinds)
{
	int ret;

	down_read(&key->sem);
	ret = key_validate(key);
	if (!ret && !(kinds & BIT(((struct deepcover_key *)key->payload.data[0])->kind)))
		ret = -EMEDIUMTYPE;
	up_read(&key->sem);
	return ret;
}

int deepcover_key_copy(struct deepcover_device *dcdev, struct key *key,
		       struct deepcover_key *payload)
{
	int ret;

	lockdep_assert_held(&dcdev->gate);

	down_read(&key->sem);
	ret = key_validate(key);
	if (!ret)
		*payload = *(struct deepcover_key *)key->payload.data[0];
	up_read(&key->sem);
	if (ret)
		return ret;

	return dcdev->chip->key_kinds & BIT(payload->kind) ? 0 : -EMEDIUMTYPE;
}

/* Returns NULL if the caller has no such keyring. */
static struct key *deepcover_user_keyring(key_serial_t id)
{
	key_ref_t ref = lookup_user_key(id, 0, KEY_NEED_SEARCH);

	return IS_ERR(ref) ? NULL : key_ref_to_ptr(ref);
}

/*
 * Not request_key(): after su or sudo, the session keyring may be another
 * user's. And that of a service or a udev rule does not link the user keyring.
 */
struct key *deepcover_key_find(const char *description)
{
	const struct cred *cred = current_cred();
	struct key *keyrings[] = {
		key_get(cred->thread_keyring),
		key_get(cred->process_keyring),
		key_get(cred->session_keyring) ?:
			deepcover_user_keyring(KEY_SPEC_USER_SESSION_KEYRING),
		deepcover_user_keyring(KEY_SPEC_USER_KEYRING),
	};
	struct key *key = ERR_PTR(-ENOKEY), *found;
	unsigned int i;
	key_ref_t ref;

	for (i = 0; i < ARRAY_SIZE(keyrings); i++) {
		if (IS_ERR(key) && key != ERR_PTR(-ERESTARTSYS) &&
		    keyrings[i] && deepcover_key_trusted(keyrings[i])) {
			ref = keyring_search(make_key_ref(keyrings[i], true), &deepcover_key_type,
					     description, true);
			found = deepcover_key_accept(ref);
			if (found != ERR_PTR(-ENOKEY))
				key = found;
		}
		key_put(keyrings[i]);
	}
	return key;
}

/* Binds the caller's key of that description; an empty one unbinds. */
int deepcover_key_bind(struct deepcover_device *dcdev, const char *description)
{
	struct deepcover_ticket ticket;
	struct key *key = NULL;
	int ret;

	if (*description) {
		key = deepcover_key_find(description);
		if (IS_ERR(key))
			return PTR_ERR(key);
	}

	ret = deepcover_enter(dcdev, &ticket, true);
	if (!ret) {
		if (key)
			ret = deepcover_key_suits(key, dcdev->chip->key_kinds);
		if (!ret)
			swap(dcdev->key, key);
		deepcover_leave(&ticket);
	}

	key_put(key);
	return ret;
}

/* Gives a device its bay's key, or NULL. It does not sleep. */
void deepcover_key_lend(struct deepcover_device *dcdev, struct key *key)
{
	spin_lock(&deepcover_lent_lock);
	key = READ_ONCE(dcdev->removed) ? NULL : key_get(key);
	swap(dcdev->bay_key, key);
	spin_unlock(&deepcover_lent_lock);
	key_put(key);
}

/* Gets the device's own key, or else its bay's, or NULL. */
struct key *deepcover_key_of(struct deepcover_device *dcdev)
{
	struct key *key;

	lockdep_assert_held(&dcdev->gate);

	spin_lock(&deepcover_lent_lock);
	key = key_get(dcdev->key ?: dcdev->bay_key);
	spin_unlock(&deepcover_lent_lock);
	return key;
}
