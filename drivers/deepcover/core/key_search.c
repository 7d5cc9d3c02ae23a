// SPDX-License-Identifier: GPL-2.0-only
/* Finding a key that the caller can rely on */

#include <linux/cred.h>
#include <linux/key-type.h>
#include <linux/keyctl.h>
#include <linux/sched/signal.h>

#include "core.h"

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
static struct key *deepcover_key_accept(const struct key_type *type, key_ref_t ref)
{
	struct key *key;
	int ret;

	if (IS_ERR(ref))
		return deepcover_key_error(PTR_ERR(ref));

	key = key_ref_to_ptr(ref);
	if (key->type != type) {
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
struct key *deepcover_key_get(const struct key_type *type, key_serial_t serial)
{
	return deepcover_key_accept(type, lookup_user_key(serial, 0, KEY_NEED_SEARCH));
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
struct key *deepcover_key_search(struct key_type *type, const char *description)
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
			ref = keyring_search(make_key_ref(keyrings[i], true), type, description,
					     true);
			found = deepcover_key_accept(type, ref);
			if (found != ERR_PTR(-ENOKEY))
				key = found;
		}
		key_put(keyrings[i]);
	}
	return key;
}
