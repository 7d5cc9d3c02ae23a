// SPDX-License-Identifier: GPL-2.0-only
/* Messages on stderr, and what each of the driver's errors means to a user */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tool.h"

static const char *const advice[] = {
	[EINVAL] = "the driver finds the request malformed; check the lengths and values",
	[ERANGE] = "the page is out of range for this command; see 'deepcover dump'",
	[EBADRQC] = "the page cannot have that mix of protections; see 'deepcover protect -h'",
	[EDOM] = "the public key is not a point on the curve P-256; check that it is X, then Y",
	[EFAULT] = "the driver could not reach the tool's memory; please report this bug",
	[ENOTTY] = "the driver does not know this call; check that it is as new as the tool",
	[EBADF] = "the device is not open for writing; please report this bug",
	[EPERM] =
		"not permitted; check that you own the key and that no other user may change it, or have CAP_SYS_RAWIO to disable",
	[EOPNOTSUPP] =
		"this chip or kernel cannot do that; see 'deepcover info'. A verdict on a DS28E39 needs CONFIG_CRYPTO_ECDSA, or from Linux 5.16 CONFIG_CRYPTO_ECDH",
	[ENOKEY] =
		"a key is needed; add one with 'deepcover key add' and give --key NAME (a DS28E39 page with 'auth' protection takes --signer)",
	[EKEYREVOKED] = "the key has been revoked; add a new one with 'deepcover key add'",
	[EKEYEXPIRED] = "the key has expired; add it again with 'deepcover key add'",
	[EMEDIUMTYPE] = "the key is of the wrong kind for this chip; see 'deepcover key add -h'",
	[EKEYREJECTED] = "the chip's proof is wrong, or it refused ours; check the key",
	[ESTALE] =
		"the ID, contents or counter is not what was expected, so nothing was changed; see 'deepcover dump'",
	[EACCES] =
		"the page is read-protected; 'deepcover auth --page N --data HEX' can check what it holds, and 'write --expect HEX' names it",
	[EROFS] = "the page is write-protected, for good; see 'deepcover dump' for one that is not",
	[EBADE] = "a bit of an EPROM page cannot go from 0 to 1; compare with 'deepcover read'",
	[EEXIST] = "the page has had its one protection already, or its last; see 'deepcover dump'",
	[ENOMSG] = "the page has no 'auth' protection; use a plain write",
	[ENODATA] = "the counter is not enabled; see 'deepcover counter -h'",
	[ENOSPC] = "the counter is at zero, and cannot be set again; replace the part",
	[EOVERFLOW] =
		"the page does not hold a value that fits the counter; see 'deepcover counter -h'",
	[EBUSY] =
		"the PIO is signalling RF activity, or the reader is in a debug mode; see 'deepcover setting'",
	[ENETDOWN] = "the reader reports an antenna fault; check the coil and its tuning",
	[ESHUTDOWN] = "the chip has been disabled, for good; replace the part",
	[ENODEV] = "the device has been removed; see 'deepcover list'",
	[ETIMEDOUT] = "no answer; check that the chip is in place, and its wiring",
	[ENOLINK] =
		"the chip took the command and fell silent; check the strong pull-up and the contacts, then raise the driver's wait_percent",
	[EBADMSG] =
		"the answers stayed corrupt; check the contacts, the cable length and the pull-up",
	[EPROTO] = "the chip's answer makes no sense; check the part number and the kernel log",
	[ENOTRECOVERABLE] = "the chip's ECDSA engine is jammed; cut its power for a moment",
	[EIO] = "the chip did not carry out the change; check its supply, then 'deepcover dump'",
	[ECOMM] =
		"outcome unknown: the change was sent, then the chip was lost; check 'deepcover dump' before you try again",
};

static struct {
	const char *file;
	size_t line;
} place;

static char last_message[1024];

/* Starts each later message with @file, unless it is NULL, and @line, unless it is 0. */
void error_place(const char *file, size_t line)
{
	place.file = file;
	place.line = line;
}

/* The last failure, for a log */
const char *last_error(void)
{
	return last_message;
}

const char *driver_advice(int err)
{
	return (size_t)err < ARRAY_SIZE(advice) && advice[err] ? advice[err] : strerror(err);
}

static void report(bool failure, const char *cause, const char *format, va_list ap)
{
	char *text = NULL;
	size_t size;
	FILE *out = open_memstream(&text, &size);

	/* Keeps the order when both go to one file. */
	fflush(stdout);
	if (out) {
		if (place.file)
			fprintf(out, place.line ? "%s:%zu: " : "%s: ", place.file, place.line);
		vfprintf(out, format, ap);
		if (cause)
			fprintf(out, ": %s", cause);
		fclose(out);
	}
	if (!text) {
		fprintf(stderr, "deepcover: %s\n", strerror(ENOMEM));
		return;
	}

	/* Messages quote arguments and file names, which must not steer the terminal. */
	for (unsigned char *c = (unsigned char *)text; *c; c++) {
		if (*c == 0xc2 && c[1] >= 0x80 && c[1] < 0xa0)
			*c++ = '?';
		else if (*c >= ' ' && *c != 0x7f)
			continue;
		*c = '?';
	}
	fprintf(stderr, "deepcover: %s\n", text);
	if (failure)
		snprintf(last_message, sizeof(last_message), "%s", text);
	free(text);
}

void note(const char *format, ...)
{
	va_list ap;

	va_start(ap, format);
	report(false, NULL, format, ap);
	va_end(ap);
}

int fail(int status, const char *format, ...)
{
	va_list ap;

	va_start(ap, format);
	report(true, NULL, format, ap);
	va_end(ap);
	return status;
}

/* Reports @err, an errno of the driver. Only "auth" may turn one into "not genuine". */
int fail_driver(int err, const char *format, ...)
{
	va_list ap;

	va_start(ap, format);
	report(true, driver_advice(err), format, ap);
	va_end(ap);

	if (err == EINVAL || err == ERANGE || err == EBADRQC || err == EDOM)
		return STATUS_USAGE;
	return STATUS_FAILED;
}

/* Ends the program if an allocation failed. */
void *need(void *allocation)
{
	if (!allocation)
		exit(fail(STATUS_FAILED, "%s", strerror(ENOMEM)));
	return allocation;
}
