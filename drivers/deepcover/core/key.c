// SPDX-License-Identifier: GPL-2.0-only
/*
 * The key type "deepcover". It has no read operation: a payload never comes out.
 *
 * A payload never changes either. An update puts a new one in its place, and an
 * operation that is under way ends with the one that it began with.
 */

#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/bsearch.h>
#include <linux/cred.h>
#include <linux/key-type.h>
#include <linux/mm.h>
#include <linux/seq_file.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/sort.h>

#include "../compat.h"
#include "core.h"

/* The places in a key's payload.data[] */
enum {
	DEEPCOVER_PAYLOAD,
	DEEPCOVER_SUMMARY,
	DEEPCOVER_SEALED,
};

/* Enough for the longest clause sixteen times over, and it fits in a page */
#define DEEPCOVER_SUMMARY_MAX	2560

/* Many kernels keep a key's share of the quota in 16 bits, and its name takes up to 4 KiB. */
#define DEEPCOVER_QUOTA_MAX	(U16_MAX - SZ_4K)

/* All that may be shown of a payload. /proc/keys reads it under RCU alone. */
struct deepcover_summary {
	struct rcu_head rcu;
	char text[];
};

static void deepcover_payload_release(struct kref *ref)
{
	struct deepcover_payload *payload = container_of(ref, struct deepcover_payload, ref);

	kvfree(payload->trust.bans);
	kfree_sensitive(payload);
}

void deepcover_payload_put(struct deepcover_payload *payload)
{
	if (payload)
		kref_put(&payload->ref, deepcover_payload_release);
}

/* Gets the payload of a key that is valid, or an ERR_PTR(). */
struct deepcover_payload *deepcover_payload_get(struct key *key)
{
	struct deepcover_payload *payload;
	int ret;

	down_read(&key->sem);
	payload = key->payload.data[DEEPCOVER_PAYLOAD];
	ret = key_validate(key);
	if (!ret)
		kref_get(&payload->ref);
	up_read(&key->sem);
	return ret ? ERR_PTR(ret) : payload;
}

/* Returns a bit for each clause that is of one of @kinds. */
unsigned long deepcover_payload_clauses(const struct deepcover_payload *payload, unsigned int kinds)
{
	unsigned long mask = 0;
	unsigned int i;

	for (i = 0; i < payload->trust.count; i++)
		if (kinds & BIT(payload->trust.clauses[i].kind))
			mask |= BIT(i);
	return mask;
}

/* Checks that a key is valid, and has a clause of one of @kinds. */
int deepcover_key_suits(struct key *key, unsigned int kinds)
{
	struct deepcover_payload *payload = deepcover_payload_get(key);
	int ret;

	if (IS_ERR(payload))
		return PTR_ERR(payload);

	ret = deepcover_payload_clauses(payload, kinds) ? 0 : -EMEDIUMTYPE;
	deepcover_payload_put(payload);
	return ret;
}

static int deepcover_compare_ids(const void *a, const void *b)
{
	return memcmp(a, b, DEEPCOVER_ID_SIZE);
}

bool deepcover_payload_bans(const struct deepcover_payload *payload, const u8 *id)
{
	return bsearch(id, payload->trust.bans, payload->trust.ban_count, DEEPCOVER_ID_SIZE,
		       deepcover_compare_ids);
}

/* The usual one, which OpenSSL can give too: SHA-256 of the DER SubjectPublicKeyInfo */
static void deepcover_fingerprint(const u8 *public_key, u8 *digest)
{
	struct {
		u8 header[27];
		u8 point[DEEPCOVER_PUBLIC_KEY_SIZE];
	} der = { {
		0x30, 0x59, 0x30, 0x13, 0x06, 0x07, 0x2a, 0x86, 0x48, 0xce, 0x3d, 0x02, 0x01, 0x06,
		0x08, 0x2a, 0x86, 0x48, 0xce, 0x3d, 0x03, 0x01, 0x07, 0x03, 0x42, 0x00, 0x04,
	} };

	memcpy(der.point, public_key, sizeof(der.point));
	sha256((const u8 *)&der, sizeof(der), digest);
}

/* Of a secret and of what it is derived with, not even a digest is shown. */
static int deepcover_summarize_clause(const struct deepcover_key *key, char *text, size_t size)
{
	int len = scnprintf(text, size, " %s", deepcover_kind_name(key->kind));
	u8 digest[SHA256_DIGEST_SIZE];

	if (key->kind == DEEPCOVER_KEY_AUTHORITY || key->kind == DEEPCOVER_KEY_DEVICE) {
		deepcover_fingerprint(key->public_key, digest);
		len += scnprintf(text + len, size - len, " sha256=%32phN", digest);
		if (key->kind == DEEPCOVER_KEY_DEVICE)
			return len;

		return len + scnprintf(text + len, size - len, " pages=%u,%u constant=%16phN",
				       key->certificate_pages[0], key->certificate_pages[1],
				       key->constant);
	}

	if (key->kind == DEEPCOVER_KEY_READER)
		len += scnprintf(text + len, size - len, " slot=%u", key->slot);
	if (key->source)
		len += scnprintf(text + len, size - len, " from=%s",
				 deepcover_source_names[key->source]);
	if (key->derived)
		len += scnprintf(text + len, size - len, " page=%u derivation=%s%s",
				 key->binding_page, key->i2c_derivation ? "i2c" : "rf",
				 key->fixed_id ? " id=fixed" : "");
	return len;
}

static struct deepcover_summary *deepcover_summarize(const struct deepcover_trust *trust)
{
	char *text = kmalloc(DEEPCOVER_SUMMARY_MAX, GFP_KERNEL);
	const size_t size = DEEPCOVER_SUMMARY_MAX;
	struct deepcover_summary *summary;
	unsigned int i;
	int len;

	if (!text)
		return NULL;

	len = scnprintf(text, size, "use=%s bans=%u", deepcover_use_names[trust->use],
			trust->ban_count);
	if (trust->uses_page >= 0)
		len += scnprintf(text + len, size - len, " uses=%d", trust->uses_page);
	for (i = 0; i < trust->count; i++)
		len += deepcover_summarize_clause(&trust->clauses[i], text + len, size - len);

	summary = kmalloc(struct_size(summary, text, len + 1), GFP_KERNEL);
	if (summary)
		memcpy(summary->text, text, len + 1);
	kfree(text);
	return summary;
}

/* Checks a clause's public key, or fetches its secret. */
static int deepcover_complete_clause(struct deepcover_key *key, const char *source,
				     const char **why)
{
	int ret;

	if (source)
		return deepcover_key_fetch_secret(key, source, why);
	if (key->kind != DEEPCOVER_KEY_AUTHORITY && key->kind != DEEPCOVER_KEY_DEVICE)
		return 0;

	/* Each verification checks the point again, so nothing is lost by not knowing. */
	ret = deepcover_ecdsa_check_key(key->public_key);
	if (ret == -EDOM)
		*why = "a public key is not a point on P-256";
	return ret == -EOPNOTSUPP ? 0 : ret;
}

/* The parser's room went by the length of the text, but the quota goes by the IDs. */
static int deepcover_keep_bans(struct deepcover_trust *trust)
{
	void *room = trust->bans;

	trust->bans = kvmalloc_array(trust->ban_count, DEEPCOVER_ID_SIZE, GFP_KERNEL);
	if (trust->bans) {
		memcpy(trust->bans, room, trust->ban_count * DEEPCOVER_ID_SIZE);
		sort(trust->bans, trust->ban_count, DEEPCOVER_ID_SIZE, deepcover_compare_ids, NULL);
	}
	kvfree(room);
	return trust->bans ? 0 : -ENOMEM;
}

static int deepcover_read_text(char *text, size_t len, struct deepcover_trust *trust)
{
	struct deepcover_parse parse = { };
	unsigned int i;
	int ret;

	if (strstr(text, "ban")) {
		parse.ban_room = min_t(size_t, len / (2 * DEEPCOVER_ID_SIZE) + 1,
				       DEEPCOVER_KEY_BANS_MAX);
		trust->bans = kvmalloc_array(parse.ban_room, DEEPCOVER_ID_SIZE, GFP_KERNEL);
		if (!trust->bans)
			return -ENOMEM;
	}

	ret = deepcover_key_parse(text, trust, &parse);
	for (i = 0; !ret && i < trust->count; i++)
		ret = deepcover_complete_clause(&trust->clauses[i], parse.sources[i], &parse.why);

	if (ret && parse.why)
		pr_info_ratelimited("key refused: %s\n", parse.why);
	return ret || !trust->bans ? ret : deepcover_keep_bans(trust);
}

static int deepcover_key_preparse(struct key_preparsed_payload *prep)
{
	static atomic64_t serials;
	struct deepcover_payload *payload;
	char *text;
	int ret;

	if (!prep->datalen || memchr(prep->data, 0, prep->datalen))
		return -EINVAL;

	/* The keyring calls free_preparse() after a failure, too. */
	payload = kzalloc(sizeof(*payload), GFP_KERNEL);
	if (!payload)
		return -ENOMEM;
	kref_init(&payload->ref);
	payload->serial = atomic64_inc_return(&serials);
	prep->payload.data[DEEPCOVER_PAYLOAD] = payload;

	text = kvzalloc(prep->datalen + 1, GFP_KERNEL);
	if (!text)
		return -ENOMEM;

	memcpy(text, prep->data, prep->datalen);
	ret = deepcover_read_text(text, prep->datalen, &payload->trust);
	kvfree_sensitive(text, prep->datalen);
	if (ret)
		return ret;

	prep->quotalen = min_t(size_t, DEEPCOVER_QUOTA_MAX,
			       payload->trust.count * sizeof(struct deepcover_key) +
			       payload->trust.ban_count * DEEPCOVER_ID_SIZE);
	prep->payload.data[DEEPCOVER_SUMMARY] = deepcover_summarize(&payload->trust);
	return prep->payload.data[DEEPCOVER_SUMMARY] ? 0 : -ENOMEM;
}

static void deepcover_key_drop(union key_payload *data)
{
	struct deepcover_summary *summary = data->data[DEEPCOVER_SUMMARY];

	deepcover_payload_put(data->data[DEEPCOVER_PAYLOAD]);
	data->data[DEEPCOVER_PAYLOAD] = NULL;
	WRITE_ONCE(data->data[DEEPCOVER_SUMMARY], NULL);
	if (summary)
		kfree_rcu(summary, rcu);
}

static void deepcover_key_free_preparse(struct key_preparsed_payload *prep)
{
	deepcover_key_drop(&prep->payload);
}

/*
 * Adding a name again must reach the devices that it is bound to. Users who
 * share a session keyring possess each other's keys, so possession is not enough:
 * a user could replace root's key, or root put its secret in a user's.
 */
static int deepcover_key_update(struct key *key, struct key_preparsed_payload *prep)
{
	void **old = key->payload.data, **new = prep->payload.data;
	int ret;

	if (!uid_eq(key->uid, current_fsuid()))
		return -EACCES;
	if (old[DEEPCOVER_SEALED])
		return -EPERM;

	ret = key_payload_reserve(key, prep->quotalen);
	if (ret)
		return ret;

	deepcover_tell(DEEPCOVER_EVENT_KEY, key);
	swap(old[DEEPCOVER_PAYLOAD], new[DEEPCOVER_PAYLOAD]);
	new[DEEPCOVER_SUMMARY] = xchg(&old[DEEPCOVER_SUMMARY], new[DEEPCOVER_SUMMARY]);
	key->expiry = prep->expiry;
	return 0;
}

static void deepcover_key_destroy(struct key *key)
{
	deepcover_key_drop(&key->payload);
}

static void deepcover_key_revoke(struct key *key)
{
	deepcover_tell(DEEPCOVER_EVENT_KEY, key);
	deepcover_key_drop(&key->payload);
}

static void deepcover_key_describe(const struct key *key, struct seq_file *m)
{
	const struct deepcover_summary *summary = NULL;

	seq_puts(m, key->description);

	rcu_read_lock();
	if (key_is_positive(key))
		summary = READ_ONCE(key->payload.data[DEEPCOVER_SUMMARY]);
	if (summary)
		seq_printf(m, ": %s", summary->text);
	rcu_read_unlock();
}

struct key_type deepcover_key_type = {
	.name = "deepcover",
	.def_datalen = sizeof(struct deepcover_key),
	.preparse = deepcover_key_preparse,
	.free_preparse = deepcover_key_free_preparse,
	.instantiate = generic_key_instantiate,
	.update = deepcover_key_update,
	.revoke = deepcover_key_revoke,
	.destroy = deepcover_key_destroy,
	.describe = deepcover_key_describe,
};

/* Fixes a key's payload and its time of expiry for good. It can still be revoked. */
void deepcover_key_seal(struct key *key)
{
	down_write(&key->sem);
	key->payload.data[DEEPCOVER_SEALED] = key;
	WRITE_ONCE(key->perm, key->perm & ~(KEY_POS_SETATTR | KEY_USR_SETATTR | KEY_GRP_SETATTR |
					    KEY_OTH_SETATTR));
	up_write(&key->sem);
}

/* For the files called "trust": what @key, which may be NULL, stands for now */
int deepcover_key_show(struct key *key, char *buf)
{
	const struct deepcover_summary *summary;
	int ret;

	if (!key)
		return sysfs_emit(buf, "\n");

	down_read(&key->sem);
	summary = key->payload.data[DEEPCOVER_SUMMARY];
	ret = key_validate(key);
	if (ret)
		ret = sysfs_emit(buf, "serial=%d state=%s\n", key->serial,
				 ret == -EKEYEXPIRED ? "expired" :
				 ret == -EKEYREVOKED ? "revoked" : "removed");
	else
		ret = sysfs_emit(buf, "serial=%d state=valid %s\n", key->serial, summary->text);
	up_read(&key->sem);
	return ret;
}

/* Makes a key that is in no keyring, and that nobody can change. */
struct key *deepcover_key_make(const char *name, const char *text)
{
	struct key *key;
	int ret;

	key = key_alloc(&deepcover_key_type, name, GLOBAL_ROOT_UID, GLOBAL_ROOT_GID,
			current_cred(), KEY_USR_VIEW, KEY_ALLOC_NOT_IN_QUOTA, NULL);
	if (IS_ERR(key))
		return key;

	ret = key_instantiate_and_link(key, text, strlen(text), NULL, NULL);
	if (ret) {
		key_put(key);
		return ERR_PTR(ret);
	}
	return key;
}
