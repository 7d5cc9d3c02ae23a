// SPDX-License-Identifier: LGPL-2.1-or-later
/* Filling in the caller's error, and what each of the driver's errors means to a user */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "internal.h"

#define OPTS_SIZE_MAX	4096

static const char *const advice[] = {
	[EINVAL] = "the driver finds the request malformed; check the lengths and values",
	[ERANGE] = "the page is out of range for this command; see 'deepcover dump'",
	[EBADRQC] = "the page cannot have that mix of protections; see 'deepcover protect -h'",
	[EDOM] = "the public key is not a point on the curve P-256; check that it is X, then Y",
	[EFAULT] = "the driver could not reach the tool's memory; please report this bug",
	[ENOTTY] = "the driver does not know this call; check that it is as new as the tool",
	[EBADF] = "the device is not open for writing; please report this bug",
	[EPERM] =
		"not permitted; the key's use= may forbid this (see 'deepcover key show'), and a bay's key never locks or installs. Else check that you own the key and that no other user may change it, or have CAP_SYS_RAWIO to disable",
	[EOPNOTSUPP] =
		"this chip or kernel cannot do that; see 'deepcover info'. A verdict on a DS28E39 needs CONFIG_CRYPTO_ECDSA, or from Linux 5.16 CONFIG_CRYPTO_ECDH",
	[ENOKEY] =
		"a key is needed; add one with 'deepcover key add' and give --key NAME (a DS28E39 page with 'auth' protection takes --signer)",
	[EKEYREVOKED] = "the key has been revoked; add a new one with 'deepcover key add'",
	[EKEYEXPIRED] = "the key has expired; add it again with 'deepcover key add'",
	[EMEDIUMTYPE] = "the key is of the wrong kind for this chip; see 'deepcover key add -h'",
	[EKEYREJECTED] =
		"the chip is banned, its proof is wrong, or it refused ours; check the key",
	[ENOTUNIQ] = "the key has several clauses for this chip; give one with a single secret",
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

static const struct {
	const char *word;
	const char *text;
} reasons[] = {
	[REASON_RESPONSE] = { "bad_response", "its response to the challenge is wrong" },
	[REASON_RESPONSE_OR_DATA] = {
		"bad_response", "its response is wrong, or the page does not hold that data" },
	[REASON_CERTIFICATE] = {
		"bad_certificate", "it has no certificate from this key's authority" },
	[REASON_BANNED] = { "banned", "the key has banned its ID" },
	[REASON_CHALLENGE] = { "wrong_challenge", "it answers another challenge" },
	[REASON_PAGE] = { "wrong_page", "it proves another page" },
	[REASON_DATA] = { "wrong_data", "it proves other data" },
};

const char *dcl_driver_advice(int code)
{
	return (size_t)code < ARRAY_SIZE(advice) && advice[code] ? advice[code] : strerror(code);
}

/* Messages quote arguments and file names, which must not steer a terminal. */
void dcl_hide_controls(char *text)
{
	for (unsigned char *c = (unsigned char *)text; *c; c++) {
		if (*c == 0xc2 && c[1] >= 0x80 && c[1] < 0xa0)
			*c++ = '?';
		else if (*c >= ' ' && *c != 0x7f)
			continue;
		*c = '?';
	}
}

static int report(struct deepcover_error *err, int code, uint32_t flags, const char *cause,
		  const char *format, va_list ap)
{
	size_t length;

	/* An errno that was never set must not turn a failure into a success. */
	code = code > 0 ? -code : -EIO;
	if (!err)
		return code;

	*err = (struct deepcover_error){ .code = code, .flags = flags };
	vsnprintf(err->message, sizeof(err->message), format, ap);
	length = strlen(err->message);
	if (cause)
		snprintf(err->message + length, sizeof(err->message) - length, ": %s", cause);
	dcl_hide_controls(err->message);
	return code;
}

int dcl_fail(struct deepcover_error *err, int code, const char *format, ...)
{
	va_list ap;

	va_start(ap, format);
	code = report(err, code, 0, NULL, format, ap);
	va_end(ap);
	return code;
}

int dcl_fail_input(struct deepcover_error *err, int code, const char *format, ...)
{
	va_list ap;

	va_start(ap, format);
	code = report(err, code, DEEPCOVER_ERROR_INPUT, NULL, format, ap);
	va_end(ap);
	return code;
}

/* Whether the driver gives @code for a request that no chip could carry out */
bool dcl_driver_blames_input(int code)
{
	return code == EINVAL || code == ERANGE || code == EBADRQC || code == EDOM;
}

/* @code is an errno of the driver, and the advice for it ends the message. */
int dcl_fail_driver(struct deepcover_error *err, int code, const char *format, ...)
{
	va_list ap;

	va_start(ap, format);
	code = report(err, code, dcl_driver_blames_input(code) ? DEEPCOVER_ERROR_INPUT : 0,
		      dcl_driver_advice(code), format, ap);
	va_end(ap);
	return code;
}

int dcl_no_memory(struct deepcover_error *err)
{
	return dcl_fail(err, ENOMEM, "%s", strerror(ENOMEM));
}

/* The verdict "not genuine" on @subject */
int dcl_reject(struct deepcover_error *err, const char *subject, enum dcl_reason reason)
{
	dcl_fail(err, EKEYREJECTED, "%s is NOT genuine: %s", subject, reasons[reason].text);
	if (err)
		snprintf(err->reason, sizeof(err->reason), "%s", reasons[reason].word);
	return -EKEYREJECTED;
}

/* @verdict is the kernel's, on a chip that is not genuine. */
enum dcl_reason dcl_reason_of(uint32_t verdict)
{
	if (verdict == DEEPCOVER_VERDICT_BANNED)
		return REASON_BANNED;
	return verdict == DEEPCOVER_VERDICT_BAD_CERTIFICATE ? REASON_CERTIFICATE : REASON_RESPONSE;
}

const char *dcl_reason_word(enum dcl_reason reason)
{
	return reasons[reason].word;
}

/* The sentence for a word in &deepcover_error.reason */
const char *dcl_reason_text(const char *word)
{
	for (size_t i = 0; i < ARRAY_SIZE(reasons); i++)
		if (!strcmp(reasons[i].word, word))
			return reasons[i].text;
	return word;
}

/* Starts the message in @err with @file, and with @line unless it is 0. */
void dcl_error_place(struct deepcover_error *err, const char *file, size_t line)
{
	char place[32] = "";
	struct deepcover_error old;

	if (!err)
		return;
	old = *err;
	if (line)
		snprintf(place, sizeof(place), ":%zu", line);
	dcl_fail(err, -old.code, "%s%s: %s", file, place, old.message);
	err->flags = old.flags;
}

int dcl_check_flags(uint64_t flags, uint64_t known, struct deepcover_error *err)
{
	if (flags & ~known)
		return dcl_refuse(err, "this call does not take the flags %#llx; see <deepcover.h>",
				  (unsigned long long)(flags & ~known));
	return 0;
}

/* The caller's options may be NULL, or come from an older or a newer header. */
int dcl_copy_opts(void *opts, size_t size, const void *given, struct deepcover_error *err)
{
	size_t given_size;

	memset(opts, 0, size);
	if (!given)
		return 0;
	memcpy(&given_size, given, sizeof(given_size));
	if (!given_size || given_size % sizeof(size_t) || given_size > OPTS_SIZE_MAX)
		return dcl_refuse(err, "the options' first member must be the structure's size");
	for (size_t i = size; i < given_size; i++)
		if (((const char *)given)[i])
			return dcl_refuse(err, "one of the options needs a newer libdeepcover");
	memcpy(opts, given, given_size < size ? given_size : size);
	return 0;
}
