// SPDX-License-Identifier: GPL-2.0-only
/* A key's payload: replacing it, what is shown of it, and a secret that comes from another key */
#define OPENSSL_API_COMPAT 10101

#include <openssl/x509.h>
#include <signal.h>
#include <sys/fsuid.h>

#include "../lib/bay.h"
#include "../lib/process.h"

#define MAXBYTES	"/proc/sys/kernel/keys/maxbytes"
#define CUSTOMER	4321

/* Returns a bit for each verdict that is given while another process swaps two payloads. */
static unsigned int verdicts_while_swapping(struct chip *chip, const char *one, const char *other)
{
	key_serial_t key = key_bind(chip, "acme", one);
	unsigned int seen = 0;
	pid_t swapper = spawn();

	for (int i = 0; !swapper; i++) {
		EXPECT_EQ(key, key_add("acme", i % 2 ? one : other));
		usleep(i % 3 ? 3100 : 47000);
	}

	for (int i = 0; i < 16; i++) {
		int result = verdict(chip, 0);

		EXPECT(result > 0);
		seen |= 1 << result;
		usleep(11000);
	}
	kill(swapper, SIGKILL);
	EXPECT(WIFSIGNALED(reap(swapper)));
	return seen;
}

/* The clause of one with the bans of the other would accept the chip; or the reverse. */
TEST_BUSES(replacement_is_atomic)
{
	const char *stranger = strangers(stage->wire == WIRE_w1, 1), *own = stage->clause;
	int unknown = stage->wire == WIRE_w1 ? BAD_CERTIFICATE : BAD_RESPONSE;
	const char *banning = str("%s ban %s", own, sim_get(stage->chip, "id"));

	EXPECT_EQ(1 << DEEPCOVER_VERDICT_BANNED | 1 << unknown,
		  verdicts_while_swapping(stage->chip, banning, stranger));
	EXPECT_EQ(1 << GENUINE, verdicts_while_swapping(stage->chip, str("%s%s", stranger, own),
							str("%s %s", own, stranger)));
}

TEST(a_refused_payload_leaves_the_old_key)
{
	const char *good = "secret " OTHER_HEX;
	const struct {
		const char *payload;
		int error;
		const char *cause;
	} rows[] = {
		{ strangers(false, 17), -E2BIG, "it has more than 16 clauses" },
		{ str("%s authority %s", good, off_curve_point()), -EDOM, "a public key is not" },
		{ made_up_bans(2), -EINVAL, "it has no clause" },
		{ "use=verify", -EINVAL, "it has no clause" },
		{ str("%s secret 00", good), -EINVAL, "a public key or a secret is malformed" },
		{ "secret logon:name", -EINVAL, "a public key or a secret is malformed" },
		{ "secret encrypted:", -EINVAL, "a public key or a secret is malformed" },
		{ "secret trusted:none", -ENOKEY, "the key that holds the secret is missing" },
		{ str("%s ban", good), -EINVAL, "no ID follows 'ban'" },
		{ str("ban %s", good), -EINVAL, "no ID follows 'ban'" },
		{ str("%s ban %015d", good, 0), -EINVAL, "a banned ID must have 16 hex digits" },
		{ str("%s %016d", good, 0), -EINVAL, "a word is unknown" },
		{ str("%s use=read", good), -EINVAL, "'use' comes once" },
		{ str("use=verify %s use=all", good), -EINVAL, "'use' comes once" },
		{ str("%s uses=16", good), -EINVAL, "'uses' comes once" },
		{ str("%s uses=1 uses=1", good), -EINVAL, "'uses' comes once" },
		{ str("page=1 %s", good), -EINVAL, "an option is unknown, repeated or outside" },
		{ str("master " OTHER_HEX " %s", good), -EINVAL, "a clause lacks an option" },
		{ str("reader slot=0 %s", good), -EINVAL, "a reader clause without a derivation" },
		{ "reader slot=0 uses=1", -EINVAL, "a reader clause without a derivation" },
		{ str("reader slot=0 %s", made_up_bans(1)), -EINVAL, "a reader clause without" },
	};
	struct chip *chip = max6624x_add("");
	const char *trust;

	key_bind(chip, "acme", "secret " SECRET_HEX);
	trust = attr_get(chip, "trust");
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		/* The kernel logs ten causes in five seconds. */
		usleep(600000);
		context("%s", rows[i].payload);
		kernel_said("");
		EXPECT_EQ(rows[i].error, key_add("acme", rows[i].payload));
		EXPECT(kernel_said(str("key refused: %s", rows[i].cause)));
		EXPECT_STR(trust, attr_get(chip, "trust"));
		EXPECT_STR("1", attr_get(chip, "authentic"));
	}
}

/* The line of a file in /proc that starts so, or an empty one */
static const char *proc_line(const char *path, const char *start)
{
	FILE *file = fopen(path, "r");
	char line[4096];

	EXPECT(file);
	while (fgets(line, sizeof(line), file)) {
		if (!strncmp(line, start, strlen(start)))
			return strndup(line, strlen(line) - 1);
	}
	return "";
}

static long quota_used(void)
{
	return atol(strrchr(proc_line("/proc/key-users", str("%5d:", CUSTOMER)), ' '));
}

static key_serial_t customers_key(unsigned int bans)
{
	key_serial_t key;

	setfsuid(CUSTOMER);
	key = key_add("acme", str("secret " SECRET_HEX " %s", made_up_bans(bans)));
	setfsuid(0);
	return key;
}

/* Many kernels keep a key's share in 16 bits, and lose track of more. */
TEST(bans_count_against_the_quota_and_are_given_back)
{
	const char *limit = file_get(MAXBYTES);
	key_serial_t key = customers_key(1), large;
	long small = quota_used(), most;

	EXPECT_EQ(key, customers_key(101));
	EXPECT_EQ(small + 800, quota_used());
	EXPECT_EQ(-EDQUOT, customers_key(atoi(limit) / 8));
	EXPECT_EQ(small + 800, quota_used());

	EXPECT_OK(file_put(MAXBYTES, "1000000"));
	large = customers_key(10000);
	most = quota_used();
	EXPECT_OK(file_put(MAXBYTES, limit));
	EXPECT_EQ(key, large);
	EXPECT(most > 50000 && most <= UINT16_MAX);
	EXPECT_EQ(key, customers_key(1));
	EXPECT_EQ(small, quota_used());
}

static long kib_of(const char *name)
{
	return atol(proc_line("/proc/meminfo", name) + strlen(name));
}

static long unreclaimable_kib(void)
{
	return kib_of("VmallocUsed:") + kib_of("SUnreclaim:");
}

/* What a key holds is what its owner is charged for, however long its text was. */
TEST(blanks_take_no_memory)
{
	const char *payload = str("secret " SECRET_HEX " ban %016d%800000s", 0, "");
	long before = unreclaimable_kib();

	for (int i = 0; i < 20; i++)
		EXPECT(key_add(str("key%d", i), payload) > 0);
	EXPECT(unreclaimable_kib() - before < 20 * 200);
}

/* What /proc/keys has after a key's type */
static const char *listed(key_serial_t key)
{
	const char *type = strstr(proc_line("/proc/keys", str("%08x ", key)), " deepcover ");

	EXPECT(type);
	return type + strlen(" deepcover ");
}

static void expect_shown(struct chip *chip, const char *payload, const char *summary)
{
	key_serial_t key = key_bind(chip, "acme", payload);

	EXPECT_STR(str("serial=%d state=valid %s", key, summary), attr_get(chip, "trust"));
	EXPECT_STR(str("acme: %s", summary), listed(key));
}

static const char *fingerprint(struct p256 *pair)
{
	u8 *der = NULL;
	int size = i2d_EC_PUBKEY(pair->key, &der);

	EXPECT(size > 0);
	return hex(p256_digest(hex(der, size)), 32);
}

TEST(trust_shows_each_authority)
{
	struct chip *chip = ds28e39_add("");
	const char *payload = "", *summary = "";
	struct p256 *pair = p256_new();

	EXPECT_STR("", attr_get(chip, "trust"));
	expect_shown(chip, str("device %s", hex(pair->public_key, 64)),
		     str("use=all bans=0 device sha256=%s", fingerprint(pair)));

	for (int i = 0; i < DEEPCOVER_KEY_CLAUSES_MAX; i++) {
		const char *options = str("pages=%d,6 constant=%032d", i % 6, i);

		pair = p256_new();
		payload = str("%s authority %s %s", payload, hex(pair->public_key, 64), options);
		summary = str("%s authority sha256=%s %s", summary, fingerprint(pair), options);
	}
	expect_shown(chip, str("%s uses=15 use=verify %s", payload, made_up_bans(3)),
		     str("use=verify bans=3 uses=15%s", summary));
}

/* The text is whole, so it has no room for a digest either. */
TEST(trust_shows_nothing_of_a_secret)
{
	expect_shown(max6624x_add(""),
		     "use=write secret " SECRET_HEX " master " OTHER_HEX " " SLOT_DERIVATION
		     " derivation=i2c id=0102030405060708 reader slot=2 " SLOT_DERIVATION,
		     "use=write bans=0 secret master page=3 derivation=i2c id=fixed reader slot=2 page=3 derivation=rf");
}

TEST(trust_tells_a_purged_key_from_a_new_one_of_its_name)
{
	struct chip *chip = ds28e39_genuine("");
	const char *old = attr_get(chip, "trust");
	struct p256 *next = p256_new();
	key_serial_t key;

	EXPECT(strstr(old, fingerprint(authority())));
	EXPECT_OK(run("keyctl purge deepcover acme >/dev/null"));
	key = key_add("acme", str("authority %s", hex(next->public_key, 64)));
	EXPECT(strstr(listed(key), fingerprint(next)));

	/* A key that is only unlinked stays bound. */
	EXPECT_STR("acme", attr_get(chip, "key"));
	EXPECT_STR("1", attr_get(chip, "authentic"));
	EXPECT_STR(old, attr_get(chip, "trust"));
	EXPECT(strncmp(old, str("serial=%d ", key), strlen(str("serial=%d ", key))));

	EXPECT_OK(attr_put(chip, "key", "acme"));
	EXPECT_STR("0", attr_get(chip, "authentic"));
	EXPECT(strstr(attr_get(chip, "trust"), fingerprint(next)));
}

TEST(trust_shows_the_end_of_a_key)
{
	static const char * const ends[] = { "revoked", "removed", "expired" };
	struct bay *bay = bay_prepare(BAY_i2c, "");
	struct chip *chip = bay->chip;

	bay_start(bay);
	bay_device(bay, chip);
	for (size_t i = 0; i < ARRAY_SIZE(ends); i++) {
		bay_bind(bay, ends[i], "secret " SECRET_HEX);
		EXPECT_STR(str("serial=%d state=valid use=all bans=0 secret", bay->key),
			   bay_get(bay, "trust"));
		EXPECT_STR(bay_get(bay, "trust"), attr_get(chip, "trust"));

		EXPECT_OK(sys(i == 0 ? keyctl_revoke(bay->key) :
			      i == 1 ? keyctl_invalidate(bay->key) :
				       keyctl_set_timeout(bay->key, 1)));
		sleep(2);
		EXPECT_STR(str("serial=%d state=%s", bay->key, ends[i]), bay_get(bay, "trust"));
		EXPECT_STR(bay_get(bay, "trust"), attr_get(chip, "trust"));
	}
}

static key_serial_t add_encrypted(const char *name, const char *payload)
{
	return sys(add_key("encrypted", name, payload, strlen(payload), KEY_SPEC_SESSION_KEYRING));
}

/* An encrypted key with those bytes, in hex */
static key_serial_t encrypted_key(const char *name, const char *bytes)
{
	key_serial_t key;

	if (!in_uml())
		skip("this kernel's encrypted keys take no given bytes");
	EXPECT_OK(run("modprobe encrypted-keys"));
	EXPECT(add_key("user", "wrapping", SLOT_BINDING, 32, KEY_SPEC_SESSION_KEYRING) > 0);
	key = add_encrypted(name, str("new user:wrapping %zu %s", strlen(bytes) / 2, bytes));
	EXPECT(key > 0);
	return key;
}

TEST_MAC_BUSES(a_master_from_an_encrypted_key)
{
	const char *recipe = strstr(stage->master_clause, "binding=");
	key_serial_t source = encrypted_key("factory", STAGE_MASTER);
	struct deepcover_auth auth = {};
	struct chip *chip = stage->chip;
	void *blob;

	/* As at a later boot, only the blob is left. */
	EXPECT(keyctl_read_alloc(source, &blob) > 0);
	EXPECT(!strstr(blob, STAGE_MASTER));
	EXPECT_OK(sys(keyctl_invalidate(source)));
	source = add_encrypted("product", str("load %s", (char *)blob));
	encrypted_key("other", OTHER_HEX);

	key_bind(chip, "acme", str("secret encrypted:other master encrypted:product %s", recipe));
	EXPECT(strstr(attr_get(chip, "trust"), "secret from=encrypted master from=encrypted"));

	/* The bytes were copied. */
	EXPECT_OK(sys(keyctl_revoke(source)));
	EXPECT_OK(CALL(chip, AUTH, &auth));
	EXPECT_EQ(2, auth.clause);
	sim_set(chip, "secret", OTHER_HEX);
	EXPECT_OK(CALL(chip, AUTH, &auth));
	EXPECT_EQ(1, auth.clause);
	sim_set(chip, "secret", str("%064d", 0));
	EXPECT_EQ(BAD_RESPONSE, verdict(chip, 0));
}

TEST(an_encrypted_key_that_will_not_do)
{
	key_serial_t source = encrypted_key("good", SECRET_HEX);

	encrypted_key("long", SECRET_HEX "00");
	encrypted_key("short", strndup(SECRET_HEX, 62));
	EXPECT_EQ(-EMSGSIZE, key_add("acme", "secret encrypted:long"));
	EXPECT_EQ(-EMSGSIZE, key_add("acme", "secret encrypted:short"));
	EXPECT_EQ(-ENOKEY, key_add("acme", "secret encrypted:wrapping"));
	EXPECT_EQ(-ENOKEY, key_add("acme", "secret trusted:good"));

	EXPECT_OK(sys(keyctl_setperm(source, KEY_POS_ALL | KEY_USR_ALL | KEY_OTH_WRITE)));
	EXPECT_EQ(-EPERM, key_add("acme", "secret encrypted:good"));
	EXPECT_OK(sys(keyctl_revoke(source)));
	EXPECT_EQ(-EKEYREVOKED, key_add("acme", "secret encrypted:good"));

	/* Installing the secret would show the bytes of any such key to a user who possesses it. */
	encrypted_key("disk", SECRET_HEX);
	EXPECT(key_add("roots", "secret encrypted:disk") > 0);
	become_nobody();
	EXPECT_EQ(-EPERM, key_add("mine", "secret encrypted:disk"));
	EXPECT(key_add("mine", "secret " SECRET_HEX) > 0);
}
