// SPDX-License-Identifier: GPL-2.0-only
/* The key type "deepcover". It has no read operation: a payload never comes out. */

#include <linux/key-type.h>
#include <linux/keyctl.h>
#include <linux/seq_file.h>
#include <linux/slab.h>

#include "core.h"

#define DEEPCOVER_KEY_TEXT_MAX	1024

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

/* Adding a name again must reach the devices that it is bound to. */
static int deepcover_key_update(struct key *key, struct key_preparsed_payload *prep)
{
	swap(key->payload.data[0], prep->payload.data[0]);
	key->expiry = prep->expiry;
	return 0;
}

static void deepcover_key_wipe(struct key *key)
{
	kfree_sensitive(key->payload.data[0]);
	key->payload.data[0] = NULL;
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
	.revoke = deepcover_key_wipe,
	.destroy = deepcover_key_wipe,
	.describe = deepcover_key_describe,
};

/* The keyring's EACCES would read as "read-protected". */
static int deepcover_key_error(const void *err)
{
	return PTR_ERR(err) == -EACCES ? -EPERM : PTR_ERR(err);
}

static int deepcover_key_read(struct deepcover_device *dcdev, struct key *key,
			      struct deepcover_key *payload)
{
	int ret;

	lockdep_assert_held(&dcdev->gate);

	if (key->type != &deepcover_key_type)
		return -EMEDIUMTYPE;

	down_read(&key->sem);
	ret = key_validate(key);
	if (!ret)
		*payload = *(struct deepcover_key *)key->payload.data[0];
	up_read(&key->sem);
	if (ret)
		return ret;

	return dcdev->chip->key_kinds & BIT(payload->kind) ? 0 : -EMEDIUMTYPE;
}

/* Copies the payload of the caller's key @serial or, for 0, of the bound key. */
int deepcover_key_copy(struct deepcover_device *dcdev, key_serial_t serial,
		       struct deepcover_key *payload)
{
	key_ref_t ref;
	int ret;

	if (!serial)
		return dcdev->key ? deepcover_key_read(dcdev, dcdev->key, payload) : -ENOKEY;

	ref = lookup_user_key(serial, 0, KEY_NEED_SEARCH);
	if (IS_ERR(ref))
		return deepcover_key_error(ref);

	ret = deepcover_key_read(dcdev, key_ref_to_ptr(ref), payload);
	key_ref_put(ref);
	return ret;
}

static struct key *deepcover_key_find(const char *description)
{
	struct key *key = request_key(&deepcover_key_type, description, NULL);
	key_ref_t keyring, ref;

	if (key != ERR_PTR(-ENOKEY))
		return key;

	/* The session keyring of a service or a udev rule does not link the user keyring. */
	keyring = lookup_user_key(KEY_SPEC_USER_KEYRING, 0, KEY_NEED_SEARCH);
	if (IS_ERR(keyring))
		return key;

	ref = keyring_search(keyring, &deepcover_key_type, description, true);
	key_ref_put(keyring);
	if (IS_ERR(ref))
		return PTR_ERR(ref) == -EAGAIN ? key : ERR_CAST(ref);
	return key_ref_to_ptr(ref);
}

/* Binds the caller's key of that description; an empty one unbinds. */
int deepcover_key_bind(struct deepcover_device *dcdev, const char *description)
{
	struct deepcover_ticket ticket;
	struct deepcover_key payload;
	struct key *key = NULL;
	int ret;

	if (*description) {
		key = deepcover_key_find(description);
		if (IS_ERR(key))
			return deepcover_key_error(key);
	}

	ret = deepcover_enter(dcdev, &ticket, true);
	if (!ret) {
		if (key)
			ret = deepcover_key_read(dcdev, key, &payload);
		if (!ret)
			swap(dcdev->key, key);
		deepcover_leave(&ticket);
	}

	memzero_explicit(&payload, sizeof(payload));
	key_put(key);
	return ret;
}
