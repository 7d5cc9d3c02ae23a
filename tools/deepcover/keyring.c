// SPDX-License-Identifier: GPL-2.0-only
/* Keys of type "deepcover" in the kernel's keyrings */
#include <errno.h>
#include <keyutils.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tool.h"

#define KEY_TYPE	"deepcover"

/*
 * Under sudo or systemd the session keyring may not link the user keyring, and
 * then the keys there do not count as ours. This link ends with the process.
 */
static long possess_user_keyring(void)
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

static int check_name(const char *name)
{
	size_t length = strlen(name);
	bool valid = length && length < 4096 && *name != ' ' && name[length - 1] != ' ';

	for (const char *c = name; *c; c++)
		valid &= (unsigned char)*c >= ' ';
	if (!valid)
		return fail(STATUS_USAGE,
			    "a key's name must be one line of 1 to 4095 bytes, with no blank at either end");
	return 0;
}

static int add_failed(const char *name, int err)
{
	switch (err) {
	case ENODEV:
		return fail(STATUS_FAILED,
			    "the kernel has no keys of this type; try 'modprobe deepcover'");
	case EINVAL:
		return fail(STATUS_USAGE,
			    "key '%s': the kernel finds the payload malformed; see 'deepcover key add -h'",
			    name);
	case EACCES:
		return fail(STATUS_FAILED,
			    "cannot add key '%s': one of that name belongs to another user, or may not be changed; see 'keyctl show @u'",
			    name);
	case EDOM:
	case ERANGE:
	case EOPNOTSUPP:
		return fail_driver(err, "key '%s'", name);
	default:
		return fail(STATUS_FAILED,
			    "cannot add key '%s': %s; check 'keyctl show @u' and /proc/key-users",
			    name, strerror(err));
	}
}

int keyring_add(const char *name, const char *payload, int32_t *serial)
{
	key_serial_t other;

	if (check_name(name))
		return STATUS_USAGE;
	other = search_session(name);
	if (possess_user_keyring() < 0)
		return add_failed(name, errno);
	*serial = add_key(KEY_TYPE, name, payload, strlen(payload), KEY_SPEC_USER_KEYRING);
	if (*serial < 0)
		return add_failed(name, errno);

	/* Lets the owner use or revoke it from any session; the same link would allow that. */
	if (keyctl_setperm(*serial, (KEY_POS_ALL | KEY_USR_ALL) & ~(KEY_POS_READ | KEY_USR_READ)))
		note("key '%s' keeps its permissions: %s", name, strerror(errno));
	if (other > 0 && other != *serial)
		note("key %d has the same name and may be found first; see 'keyctl show'", other);
	return 0;
}

/* The process keyring ends with this process, even if it is killed. */
int keyring_add_temporary(const char *payload, int32_t *serial)
{
	static unsigned int count;
	char name[32];

	/* A second key of one name would replace the first. */
	snprintf(name, sizeof(name), "(temporary %u)", ++count);
	*serial = add_key(KEY_TYPE, name, payload, strlen(payload), KEY_SPEC_PROCESS_KEYRING);
	return *serial < 0 ? add_failed(name, errno) : 0;
}

/* Wipes a temporary key now; the kernel would collect it only some time after we exit. */
void keyring_drop(int32_t serial)
{
	keyctl_revoke(serial);
}

/* Looks where the sysfs file "key" does. A NULL @name gives 0, which means the bound key. */
int keyring_find(const char *name, int32_t *serial)
{
	int err;

	*serial = 0;
	if (!name)
		return 0;
	if (check_name(name))
		return STATUS_USAGE;

	*serial = search_session(name);
	err = errno;
	if (*serial < 0 && !possess_user_keyring()) {
		*serial = keyctl_search(KEY_SPEC_USER_KEYRING, KEY_TYPE, name, 0);
		if (errno != ENOKEY)
			err = errno;
	}
	if (*serial > 0)
		return 0;

	if (err == EKEYREVOKED || err == EKEYEXPIRED)
		return fail_driver(err, "key '%s'", name);
	if (err == ENOKEY)
		return fail(STATUS_FAILED,
			    "no key is named '%s'; see 'keyctl show @u', or add it with 'deepcover key add'",
			    name);
	return fail(STATUS_FAILED, "cannot use key '%s': %s; see 'keyctl show @u'", name,
		    strerror(err));
}
