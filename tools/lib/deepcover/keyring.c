// SPDX-License-Identifier: LGPL-2.1-or-later
/* Keys of type "deepcover" in the kernel's keyrings */
#include <keyutils.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "internal.h"

#define KEY_TYPE	"deepcover"
#define NAME_SIZE	4096
#define KEYS_ADDED	RUN_DIR "added/"

/*
 * Under sudo or systemd the session keyring may not link the user keyring, and
 * then the keys there do not count as ours. This link ends with the process.
 * Threads need not share a process keyring, so each use makes the link again.
 */
long dcl_keyring_possess(void)
{
	return keyctl_link(KEY_SPEC_USER_KEYRING, KEY_SPEC_PROCESS_KEYRING);
}

/* Whether a key or keyring is root's or ours. The kernel judges one that we may not view. */
static bool well_owned(key_serial_t serial)
{
	unsigned long owner = 0;
	char *text;

	/* TYPE;UID;GID;PERMISSIONS;NAME */
	if (keyctl_describe_alloc(serial, &text) >= 0) {
		owner = strtoul(strchr(text, ';') + 1, NULL, 10);
		free(text);
	}
	return !owner || owner == geteuid();
}

/* After su or sudo the session keyring may be another user's, and then it does not count. */
static key_serial_t search_session(const char *name)
{
	key_serial_t serial;

	if (well_owned(KEY_SPEC_SESSION_KEYRING)) {
		serial = keyctl_search(KEY_SPEC_SESSION_KEYRING, KEY_TYPE, name, 0);
		if (serial < 0 || well_owned(serial))
			return serial;
	}
	errno = ENOKEY;
	return -1;
}

int dcl_keyring_check_name(const char *name, struct deepcover_error *err)
{
	size_t length = name ? strlen(name) : 0;
	bool valid = length && length < NAME_SIZE && *name != ' ' && name[length - 1] != ' ';

	for (size_t i = 0; i < length; i++)
		valid &= (unsigned char)name[i] >= ' ';
	if (!valid)
		return dcl_refuse(err,
				  "a key's name must be one line of 1 to 4095 bytes, with no blank at either end");
	return 0;
}

static bool has_source(const struct deepcover_key *key)
{
	for (size_t i = 0; i < key->count; i++)
		if (dcl_payload_has_source(key->clauses[i].payload))
			return true;
	return false;
}

static int source_failed(const char *name, int code, struct deepcover_error *err)
{
	const char *why = "that is missing or unusable; see 'keyctl show @u'";

	if (code == EMSGSIZE)
		why = "that must have 32 bytes";
	else if (code == EPERM)
		why = "that needs CAP_SYS_ADMIN, a key of your own, and no seal on this one";
	return dcl_fail(err, code == EKEYREJECTED ? ENOKEY : code,
			"key '%s': cannot take a secret from its encrypted or trusted key: %s",
			name, why);
}

static int add_failed(const char *name, const struct deepcover_key *key, int code,
		      struct deepcover_error *err)
{
	if (has_source(key) && (code == EPERM || code == EMSGSIZE || code == ENOKEY ||
				code == EKEYEXPIRED || code == EKEYREVOKED || code == EKEYREJECTED))
		return source_failed(name, code, err);

	switch (code) {
	case EPERM:
		return dcl_fail(err, code,
				"key '%s' belongs to a sealed bay, and cannot change until the next boot",
				name);
	case EDQUOT:
		return dcl_fail(err, code,
				"key '%s' does not fit your quota, of which each ban takes 8 bytes; see /proc/key-users, and raise kernel.keys.maxbytes",
				name);
	case ENODEV:
		return dcl_fail(err, code,
				"the kernel has no keys of this type; try 'modprobe deepcover'");
	case EINVAL:
		return dcl_refuse(err,
				  "key '%s': the kernel finds the payload malformed; see 'deepcover key add -h'",
				  name);
	case EACCES:
		return dcl_fail(err, code,
				"cannot add key '%s': one of that name belongs to another user, or may not be changed; see 'keyctl show @u'",
				name);
	case EDOM:
	case ERANGE:
		return dcl_fail_driver(err, code, "key '%s'", name);
	case EOPNOTSUPP:
		return dcl_fail(err, code,
				"key '%s': this kernel cannot take a secret from an 'encrypted' or 'trusted' key; check CONFIG_ENCRYPTED_KEYS or CONFIG_TRUSTED_KEYS, and that the key exists",
				name);
	default:
		return dcl_fail(err, code,
				"cannot add key '%s': %s; check 'keyctl show @u' and /proc/key-users",
				name, strerror(code));
	}
}

static int add_to(key_serial_t keyring, const char *name, const struct deepcover_key *key,
		  int32_t *serial, struct deepcover_error *err)
{
	char *payload = dcl_payload_format(key);
	int code;

	if (!payload)
		return dcl_no_memory(err);
	*serial = add_key(KEY_TYPE, name, payload, strlen(payload), keyring);
	code = errno;
	dcl_payload_free(payload);
	return *serial < 0 ? add_failed(name, key, code, err) : 0;
}

/* @path ends with a slash. */
static int make_directories(char *path)
{
	for (char *slash = path; (slash = strchr(slash + 1, '/')); *slash = '/') {
		*slash = '\0';
		if (mkdir(path, 0755) && errno != EEXIST)
			return -1;
	}
	return 0;
}

/*
 * Tells udev to leave root's key of this name alone until the next boot. The
 * key itself cannot show that: the kernel soon forgets one that has been revoked.
 */
void dcl_keyring_mark(const char *name, struct dcl_added *added)
{
	char file[sizeof(KEY_FILES) + NAME_SIZE], mark[sizeof(KEYS_ADDED) + NAME_SIZE];

	snprintf(file, sizeof(file), KEY_FILES "%s", name);
	snprintf(mark, sizeof(mark), KEYS_ADDED "%s/", name);
	if (!getuid() && !access(file, F_OK) && make_directories(mark))
		dcl_fail(&added->notes[added->note_count++], errno,
			 "cannot make %s: %s; udev may replace the key with %s", mark,
			 strerror(errno), file);
}

/* Whether the key has a file, and has not been added since the boot */
bool dcl_keyring_awaits_file(const char *name)
{
	char file[sizeof(KEY_FILES) + NAME_SIZE], mark[sizeof(KEYS_ADDED) + NAME_SIZE];

	snprintf(file, sizeof(file), KEY_FILES "%s", name);
	snprintf(mark, sizeof(mark), KEYS_ADDED "%s", name);
	return !access(file, F_OK) && access(mark, F_OK);
}

int dcl_keyring_add(const char *name, const struct deepcover_key *key, struct dcl_added *added,
		    struct deepcover_error *err)
{
	int ret = dcl_keyring_check_name(name, err);
	key_serial_t other, serial;

	if (ret)
		return ret;
	other = search_session(name);
	if (dcl_keyring_possess() < 0)
		return add_failed(name, key, errno, err);
	ret = add_to(KEY_SPEC_USER_KEYRING, name, key, &serial, err);
	if (ret)
		return ret;
	*added = (struct dcl_added){ .serial = serial };

	/* Lets the owner use or revoke it from any session; the same link would allow that. */
	if (keyctl_setperm(serial, (KEY_POS_ALL | KEY_USR_ALL) & ~(KEY_POS_READ | KEY_USR_READ)))
		dcl_fail(&added->notes[added->note_count++], errno,
			 "key '%s' keeps its permissions: %s", name, strerror(errno));
	if (other > 0 && other != serial)
		dcl_fail(&added->notes[added->note_count++], EEXIST,
			 "key %d has the same name and may be found first; see 'keyctl show'",
			 other);
	dcl_keyring_mark(name, added);
	return 0;
}

/*
 * The thread's keyring ends with the thread, even if it is killed. A key replaces
 * the thread's last one of that @number.
 */
int dcl_keyring_add_temporary(unsigned int number, const struct deepcover_key *key,
			      int32_t *serial, struct deepcover_error *err)
{
	char name[32];

	snprintf(name, sizeof(name), TEMPORARY_KEY "%u)", number);
	if (has_source(key))
		dcl_keyring_possess();
	return add_to(KEY_SPEC_THREAD_KEYRING, name, key, serial, err);
}

/* Unlinking alone would leave it working wherever it is bound. */
int dcl_keyring_remove(const char *name, int32_t serial, struct deepcover_error *err)
{
	if (keyctl_revoke(serial) && errno != EKEYREVOKED && errno != EKEYEXPIRED &&
	    errno != ENOKEY)
		return dcl_fail(err, errno,
				"cannot revoke key '%s' (%d): %s; it still works where it is bound",
				name, serial, strerror(errno));
	keyctl_unlink(serial, KEY_SPEC_USER_KEYRING);
	keyctl_unlink(serial, KEY_SPEC_SESSION_KEYRING);
	return 0;
}

/* Wipes a temporary key now; the kernel would collect it only some time after we exit. */
void dcl_keyring_drop(int32_t serial)
{
	keyctl_revoke(serial);
}

/* Looks where the sysfs file "key" does. */
int dcl_keyring_find(const char *name, int32_t *serial, struct deepcover_error *err)
{
	int code = dcl_keyring_check_name(name, err);

	if (code)
		return code;
	*serial = search_session(name);
	code = errno;
	if (*serial < 0 && !dcl_keyring_possess()) {
		*serial = keyctl_search(KEY_SPEC_USER_KEYRING, KEY_TYPE, name, 0);
		if (errno != ENOKEY)
			code = errno;
	}
	if (*serial > 0)
		return 0;

	if (code == EKEYREVOKED || code == EKEYEXPIRED)
		return dcl_fail_driver(err, code, "key '%s'", name);
	if (code == ENOKEY)
		return dcl_fail(err, code,
				"no key is named '%s'; see 'deepcover key list', or add it with 'deepcover key add'",
				name);
	/* A key that request-key has turned down must not read as a verdict on a chip. */
	return dcl_fail(err, code == EKEYREJECTED ? ENOKEY : code,
			"cannot use key '%s': %s; see 'keyctl show @u'", name, strerror(code));
}
