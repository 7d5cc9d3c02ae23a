// SPDX-License-Identifier: GPL-2.0-only
/* The key type "deepcover": payloads, binding, and the end of a key's life */
#include <sys/fsuid.h>
#include <sys/mount.h>

#include "../lib/ds28e39.h"
#include "../lib/max6624x.h"
#include "../lib/process.h"

#define HANDLER		"/etc/request-key.d/handler"
#define CONSTANT	"00112233445566778899aabbccddeeff"
#define PRIME		"ffffffff00000001000000000000000000000000ffffffffffffffffffffffff"

/* By serial, bound, and through each sysfs file that needs the key */
static void expect_key_error(struct chip *chip, key_serial_t key, int error)
{
	EXPECT_EQ(error, verdict(chip, key));
	EXPECT_EQ(error, verdict(chip, 0));
	EXPECT_STR(strerrorname_np(-error), attr_get(chip, "authentic"));
	EXPECT_STR(strerrorname_np(-error), attr_get(chip, "pages/2/verified"));
}

static key_serial_t working_key(struct chip *chip)
{
	key_serial_t key = key_bind(chip, "acme", authority_payload());

	EXPECT_EQ(GENUINE, verdict(chip, key));
	return key;
}

TEST(malformed_payloads)
{
	const char *good = authority_payload(), *point = strchr(good, ' ') + 1;
	const char * const payloads[] = {
		"", "\n", "authority", "device", point, str("owner %s", point),
		str("authority%s", point), str("authority %.126s", point),
		str("authority %.127s", point), str("%s0", good), str("%s00", good),
		str("authority %.127sg", point), str("authority 04%s", point),
		str("%s %s", good, point), str("%s colour=red", good), str("%s pages", good),
		str("%s pages=", good), str("%s pages=0", good), str("%s pages=0,", good),
		str("%s pages=0,1,2", good), str("%s pages=a,b", good),
		str("%s pages=-1,0", good), str("%s pages=2,2", good),
		str("%s pages=0,1 pages=2,3", good), str("%s constant=", good),
		str("%s constant=%.30s", good, CONSTANT), str("%s constant=%s00", good, CONSTANT),
		str("%s constant=%s constant=%s", good, CONSTANT, CONSTANT),
		str("device %s pages=0,1", point), str("device %s constant=%s", point, CONSTANT),
		str("%s pages=0,7", good), str("%s pages=256,1", good), str("%s%020000d", good, 0),
	};
	char *nul = str("%s pages=2,3", good);

	for (size_t i = 0; i < ARRAY_SIZE(payloads); i++) {
		context("'%s'", payloads[i]);
		EXPECT_EQ(-EINVAL, key_add("bad", payloads[i]));
	}
	context("a NUL that would hide an option");
	nul[strlen(good)] = 0;
	EXPECT_EQ(-EINVAL, sys(add_key("deepcover", "bad", nul, strlen(good) + 10,
				       KEY_SPEC_SESSION_KEYRING)));
	EXPECT_EQ(-ENOKEY, sys(keyctl_search(KEY_SPEC_SESSION_KEYRING, "deepcover", "bad", 0)));
}

TEST(points_off_the_curve)
{
	const char * const points[] = { off_curve_point(), str("%0128d", 0), PRIME PRIME };

	for (size_t i = 0; i < ARRAY_SIZE(points); i++) {
		context("%s", points[i]);
		EXPECT_EQ(-EDOM, key_add("bad", str("authority %s", points[i])));
		EXPECT_EQ(-EDOM, key_add("bad", str("device %s", points[i])));
	}
}

TEST(payloads_cannot_be_read_back)
{
	key_serial_t key = key_add("acme", authority_payload());
	char buffer[512];

	EXPECT(key > 0);
	EXPECT_OK(sys(keyctl_setperm(key, KEY_POS_ALL | KEY_USR_ALL)));
	EXPECT_EQ(-EOPNOTSUPP, sys(keyctl_read(key, buffer, sizeof(buffer))));
	EXPECT(!strstr(file_get("/proc/keys"), hex(authority()->public_key, 8)));
}

TEST(certificate_pages_and_constant)
{
	const char *key = authority_payload();
	const struct {
		const char *options;
		int verdict;
	} rows[] = {
		{ "pages=3,2 constant=" CONSTANT, GENUINE },
		{ "constant=00112233445566778899AABBCCDDEEFF pages=3,2\n", GENUINE },
		{ "pages=2,3 constant=" CONSTANT, BAD_CERTIFICATE },
		{ "pages=3,2", BAD_CERTIFICATE },
		{ "constant=" CONSTANT, BAD_CERTIFICATE },
	};
	struct chip *chip = ds28e39_add("");

	certify(chip, 3, 2, CONSTANT);
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		key_serial_t serial = key_add(str("key%zu", i), str("%s %s", key, rows[i].options));

		context("%s", rows[i].options);
		EXPECT(serial > 0);
		EXPECT_EQ(rows[i].verdict, verdict(chip, serial));
	}
}

TEST(device_key_trusts_one_chip)
{
	struct chip *chip = ds28e39_add(""), *other = ds28e39_add("");
	key_serial_t key = key_bind(chip, "one", device_payload(chip));

	EXPECT_STR("1", attr_get(chip, "authentic"));
	EXPECT_EQ(GENUINE, verdict(chip, key));
	EXPECT_EQ(BAD_RESPONSE, verdict(other, key));
}

TEST(binding)
{
	struct chip *chip = ds28e39_genuine(""), *other = ds28e39_add("");

	EXPECT_STR("acme", attr_get(chip, "key"));
	EXPECT_STR("", attr_get(other, "key"));
	expect_key_error(other, 0, -ENOKEY);

	EXPECT(add_key("user", "plain", "x", 1, KEY_SPEC_SESSION_KEYRING) > 0);
	EXPECT_EQ(-ENOKEY, attr_put(chip, "key", "plain"));
	EXPECT_EQ(-ENOKEY, attr_put(chip, "key", "acm"));
	EXPECT_STR("acme", attr_get(chip, "key"));
	EXPECT_STR("1", attr_get(chip, "authentic"));

	key_bind(chip, "two words", device_payload(other));
	EXPECT_STR("two words", attr_get(chip, "key"));
	EXPECT_STR("0", attr_get(chip, "authentic"));

	EXPECT_OK(attr_put(chip, "key", ""));
	EXPECT_STR("", attr_get(chip, "key"));
	expect_key_error(chip, 0, -ENOKEY);
}

TEST(binding_looks_in_the_user_keyring)
{
	struct chip *chip = ds28e39_add("");
	const char *name = str("test-%d", getpid());
	key_serial_t key = key_add(name, device_payload(chip));
	int error;

	/* This session does not link to the user keyring. */
	EXPECT_OK(sys(keyctl_link(key, KEY_SPEC_USER_KEYRING)));
	EXPECT_OK(sys(keyctl_unlink(key, KEY_SPEC_SESSION_KEYRING)));
	error = attr_put(chip, "key", name) ?: verdict(chip, 0);
	EXPECT_OK(sys(keyctl_unlink(key, KEY_SPEC_USER_KEYRING)));
	EXPECT_EQ(GENUINE, error);
}

TEST(serial_goes_before_the_bound_key)
{
	struct chip *chip = ds28e39_genuine("");
	key_serial_t stranger = key_add("stranger",
					str("authority %s", hex(p256_new()->public_key, 64)));

	EXPECT_EQ(GENUINE, verdict(chip, 0));
	EXPECT_EQ(BAD_CERTIFICATE, verdict(chip, stranger));
	EXPECT_EQ(GENUINE, verdict(chip, 0));
	EXPECT_EQ(-ENOKEY, verdict(chip, INT32_MAX));
}

TEST(wrong_kind)
{
	key_serial_t plain = add_key("user", "plain", "x", 1, KEY_SPEC_SESSION_KEYRING);
	struct chip *chip = ds28e39_genuine("");
	struct deepcover_protect lock = protect_request(chip, 2, DEEPCOVER_PROT_WRITE);
	struct deepcover_io io = io_request(lock.contents, 0, PAGE);

	EXPECT(plain > 0);
	EXPECT_EQ(-EMEDIUMTYPE, verdict(chip, plain));
	EXPECT_EQ(-EMEDIUMTYPE, verdict(chip, KEY_SPEC_SESSION_KEYRING));
	io.key = plain;
	lock.key = plain;
	EXPECT_REFUSED(chip, -EMEDIUMTYPE, CALL(chip, WRITE, &io));
	EXPECT_REFUSED(chip, -EMEDIUMTYPE, CALL(chip, PROTECT, &lock));
}

TEST(revoked)
{
	struct chip *chip = ds28e39_genuine("");
	key_serial_t key = working_key(chip);

	EXPECT_OK(sys(keyctl_revoke(key)));
	expect_key_error(chip, key, -EKEYREVOKED);
	EXPECT_EQ(-EKEYREVOKED, attr_put(chip, "key", "acme"));
	EXPECT_OK(page_write(chip, 2, sim_page(chip, 3)));
	working_key(chip);
}

TEST(expired)
{
	struct chip *chip = ds28e39_genuine("");
	key_serial_t key = working_key(chip);

	EXPECT_OK(sys(keyctl_set_timeout(key, 1)));
	sleep(2);
	expect_key_error(chip, key, -EKEYEXPIRED);
}

TEST(invalidated)
{
	struct chip *chip = ds28e39_genuine("");
	key_serial_t key = working_key(chip);

	EXPECT_OK(sys(keyctl_invalidate(key)));
	expect_key_error(chip, key, -ENOKEY);
}

TEST(replaced_by_the_same_name)
{
	struct chip *chip = ds28e39_genuine("");
	key_serial_t key = working_key(chip);

	EXPECT_EQ(-EINVAL, key_add("acme", "authority 00"));
	EXPECT_EQ(GENUINE, verdict(chip, 0));
	EXPECT_EQ(key, key_add("acme", str("authority %s", hex(p256_new()->public_key, 64))));
	EXPECT_EQ(BAD_CERTIFICATE, verdict(chip, 0));
	EXPECT_EQ(key, key_add("acme", authority_payload()));
	EXPECT_EQ(GENUINE, verdict(chip, 0));
	EXPECT_EQ(key, key_add("acme", str("%s constant=" CONSTANT, authority_payload())));
	EXPECT_EQ(BAD_CERTIFICATE, verdict(chip, 0));
}

TEST(key_of_another_user)
{
	struct chip *chip = ds28e39_genuine("");
	key_serial_t key = working_key(chip);

	become_nobody();
	EXPECT(keyctl_join_session_keyring(NULL) > 0);
	EXPECT_EQ(-EPERM, verdict(chip, key));
	EXPECT_EQ(GENUINE, verdict(chip, 0));
	EXPECT_EQ(GENUINE, verdict(chip, key_add("mine", authority_payload())));
}

static key_serial_t users_key(const char *name, const char *payload)
{
	key_serial_t key;

	setfsuid(NOBODY);
	key = key_add(name, payload);
	setfsuid(0);
	EXPECT(key > 0);
	return key;
}

/* As su and sudo may leave it to root */
static void inherit_session(void)
{
	EXPECT_OK(sys(keyctl_chown(KEY_SPEC_SESSION_KEYRING, NOBODY, -1)));
}

/* In root's user keyring, to which the session has no link */
static key_serial_t roots_key(const char *name, const char *payload)
{
	key_serial_t key = sys(add_key("deepcover", name, payload, strlen(payload),
				       KEY_SPEC_USER_KEYRING));

	EXPECT(key > 0);
	return key;
}

TEST(root_passes_over_a_users_key)
{
	struct chip *chip = ds28e39_add(""), *fake = ds28e39_add("");
	const char *name = str("test-%d", getpid());

	users_key(name, device_payload(fake));
	EXPECT_EQ(-EPERM, attr_put(fake, "key", name));
	inherit_session();
	EXPECT_EQ(-ENOKEY, attr_put(fake, "key", name));
	EXPECT_STR("", attr_get(fake, "key"));

	roots_key(name, device_payload(chip));
	EXPECT_OK(attr_put(fake, "key", name));
	EXPECT_OK(attr_put(chip, "key", name));
	EXPECT_STR("0", attr_get(fake, "authentic"));
	EXPECT_STR("1", attr_get(chip, "authentic"));
}

/* The session's owner could revoke this one, or take away its timeout. */
TEST(root_passes_over_its_key_in_a_users_session)
{
	struct chip *chip = ds28e39_add("");

	EXPECT(key_add("acme", device_payload(chip)) > 0);
	inherit_session();
	EXPECT_EQ(-ENOKEY, attr_put(chip, "key", "acme"));
}

TEST(no_call_takes_a_users_key_from_root)
{
	struct chip *chip = max6624x_add("");
	key_serial_t key = users_key("acme", "secret " SECRET_HEX);
	struct deepcover_protect lock;
	struct deepcover_io io;

	lock = max6624x_protect_request(chip, 2, DEEPCOVER_PROT_WRITE, key);
	io = io_request(lock.contents, 0, PAGE);
	io.key = key;
	EXPECT_EQ(-EPERM, verdict(chip, key));
	EXPECT_REFUSED(chip, -EPERM, CALL(chip, WRITE, &io));
	EXPECT_REFUSED(chip, -EPERM, CALL(chip, PROTECT, &lock));
	EXPECT_REFUSED(chip, -EPERM, max6624x_set_secret(chip, key, DEEPCOVER_SECRET_LOCK));

	become_nobody();
	EXPECT_EQ(GENUINE, verdict(chip, key));
}

TEST(permissions_that_let_others_change_a_key)
{
	const struct {
		key_perm_t permissions;
		int error;
	} rows[] = {
		{ KEY_POS_ALL | KEY_GRP_WRITE, -EPERM },
		{ KEY_POS_ALL | KEY_OTH_WRITE, -EPERM },
		{ KEY_POS_ALL | KEY_GRP_SETATTR, -EPERM },
		{ KEY_POS_ALL | KEY_OTH_SETATTR, -EPERM },
		{ KEY_POS_ALL | KEY_GRP_LINK, -EPERM },
		{ KEY_POS_ALL | KEY_OTH_LINK, -EPERM },
		{ KEY_POS_SEARCH | KEY_OTH_LINK, 0 },
		{ KEY_POS_ALL | KEY_GRP_VIEW | KEY_OTH_SEARCH, 0 },
	};
	struct chip *chip = ds28e39_add("");
	key_serial_t key = key_add("acme", device_payload(chip));

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		context("%08x", rows[i].permissions);
		EXPECT_OK(sys(keyctl_setperm(key, rows[i].permissions | KEY_USR_ALL)));
		EXPECT_EQ(rows[i].error, attr_put(chip, "key", "acme"));
		EXPECT_EQ(rows[i].error ?: GENUINE, verdict(chip, key));
	}

	/* The last row is how root shares a key. */
	become_nobody();
	EXPECT(keyctl_join_session_keyring(NULL) > 0);
	EXPECT_EQ(GENUINE, verdict(chip, key));
}

/* Both share one session keyring, so each possesses the other's key. */
TEST(only_the_owner_replaces_a_payload)
{
	struct chip *chip = ds28e39_genuine("");
	const char *other = str("device %s", hex(p256_new()->public_key, 64));
	key_serial_t key = working_key(chip);

	users_key("theirs", other);
	EXPECT_EQ(-EACCES, key_add("theirs", authority_payload()));

	become_nobody();
	EXPECT_EQ(-EACCES, key_add("acme", other));
	EXPECT_EQ(-EACCES, sys(keyctl_update(key, other, strlen(other))));
	EXPECT_EQ(GENUINE, verdict(chip, 0));
}

/*
 * Has request-key start on a key in the user keyring. Its handler then waits
 * for finish_key(), and runs the keyctl command that it is given there.
 */
static key_serial_t start_key(const char *name)
{
	key_serial_t key;
	int steps = 0;

	if (!exists("/sbin/request-key"))
		skip("there is no /sbin/request-key");
	if (!exists(HANDLER)) {
		EXPECT_OK(sys(mount("test", "/etc/request-key.d", "tmpfs", 0, NULL)));
		EXPECT_OK(run("mkfifo " HANDLER "; echo 'create deepcover * * /bin/sh " HANDLER
			      "' >/etc/request-key.d/deepcover.conf"));
	}
	if (!spawn()) {
		EXPECT_OK(sys(keyctl_link(KEY_SPEC_USER_KEYRING, KEY_SPEC_PROCESS_KEYRING)));
		request_key("deepcover", name, "", KEY_SPEC_USER_KEYRING);
		exit(EXIT_SUCCESS);
	}
	while ((key = keyctl_search(KEY_SPEC_USER_KEYRING, "deepcover", name, 0)) < 0)
		keep_waiting(&steps, "the request");
	return key;
}

static void finish_key(const char *command)
{
	EXPECT_OK(file_put(HANDLER, str("/bin/keyctl %s 0", command)));
}

TEST(binding_waits_for_a_key_under_construction)
{
	struct chip *chip = ds28e39_add("");
	const char *name = str("test-%d", getpid());
	key_serial_t key = start_key(name);
	pid_t binder = spawn();

	if (!binder)
		exit(-attr_put(chip, "key", name));
	sleep(1);
	EXPECT_STR("", attr_get(chip, "key"));
	finish_key(str("instantiate %d '%s'", key, device_payload(chip)));
	EXPECT_OK(reap(binder));
	EXPECT_STR("1", attr_get(chip, "authentic"));
}

TEST(waiting_for_a_key_holds_up_nobody)
{
	struct chip *chip = ds28e39_genuine("");
	key_serial_t key = start_key(str("test-%d", getpid()));
	pid_t waiter = spawn();

	if (!waiter)
		exit(-verdict(chip, key));
	sleep(1);
	alarm(60);
	EXPECT_STR("1", attr_get(chip, "authentic"));

	/* The handler's choice of error must not pass for a verdict. */
	finish_key(str("reject %d 60 rejected", key));
	EXPECT_EQ(ENOKEY, WEXITSTATUS(reap(waiter)));
}
