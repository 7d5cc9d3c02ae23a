// SPDX-License-Identifier: LGPL-2.1-or-later
/* Filling in the caller's error, and what each of the driver's errors means to a user */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "internal.h"

#define OPTS_SIZE_MAX	4096

/* What holds for any chip and any call */
static const char *const advice[] = {
	[EINVAL] = "the driver finds the request malformed; check the lengths and values",
	[ERANGE] = "the page is out of range for this command; see 'deepcover dump'",
	[EBADRQC] = "the page cannot have that mix of protections; see 'deepcover protect -h'",
	[EDOM] = "the public key is not a point on the curve P-256; check that it is X, then Y",
	[EFAULT] = "the driver could not reach the tool's memory; please report this bug",
	[ENOTTY] = "the driver does not know this call; check that it is as new as the tool",
	[EBADF] = "the device is not open for writing; please report this bug",
	[EPERM] =
		"not permitted; the key's use= may forbid this (see 'deepcover key show'), and a bay's key never locks or installs. Else check that you own the key and that no other user may change it",
	[EOPNOTSUPP] = "this chip cannot do that; see its features in 'deepcover info'",
	[ENOKEY] = "a key is needed; add one with 'deepcover key add' and give --key NAME",
	[EKEYREVOKED] = "the key has been revoked; add a new one with 'deepcover key add'",
	[EKEYEXPIRED] = "the key has expired; add it again with 'deepcover key add'",
	[EMEDIUMTYPE] = "the key is of the wrong kind for this chip; see 'deepcover key add -h'",
	[EKEYREJECTED] =
		"the chip is banned, its proof is wrong, or it refused ours; check the key",
	[ENOTUNIQ] = "the key has several clauses for this chip; give one with a single secret",
	[ESTALE] =
		"the ID, contents or counter is not what was expected, so nothing was changed; see 'deepcover dump'",
	[EACCES] = "the page is read-protected, for good; see 'deepcover dump'",
	[EROFS] = "the page is write-protected, for good; see 'deepcover dump' for one that is not",
	[EBADE] = "a bit of an EPROM page cannot go from 0 to 1; compare with 'deepcover read'",
	[EEXIST] = "the page has had its one protection already, or its last; see 'deepcover dump'",
	[ENOMSG] = "the page has no 'auth' protection; use a plain write",
	[ENODATA] = "the counter is not enabled; see 'deepcover counter -h'",
	[ENOSPC] = "the counter is at zero, and cannot be set again; replace the part",
	[EOVERFLOW] =
		"the page does not hold a value that fits the counter; see 'deepcover counter -h'",
	[EBUSY] = "the chip or its reader is busy in another mode; see 'deepcover setting'",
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

/* A MAX66242 is TYPE(MAX66242) on I2C, and that and TAG in a reader's field. */
#define TYPE(name)	(1U << DEEPCOVER_TYPE_##name)
#define TAG		1U	/* no type has the number 0 */
#define MAX6624X	(TYPE(MAX66240) | TYPE(MAX66242))
#define ANY_TYPE	(~0U)
#define CALL(name)	DEEPCOVER_IOC_##name
#define ANY_CALL	0

#define NEEDS_ECDSA \
	"this kernel cannot check signatures; it needs CONFIG_CRYPTO_ECDSA, or from Linux 5.16 CONFIG_CRYPTO_ECDH"
#define NOT_YOUR_KEY \
	"not permitted; check that the key is yours or root's, and that no other user may change it"
#define TAG_REFUSES	"the tag does not know this command; check its data sheet"

/* What is known better for some chips or calls. The first row that fits counts. */
static const struct {
	int code;
	uint32_t types;
	unsigned long request;
	const char *text;
} particular[] = {
	{ EOPNOTSUPP, TYPE(DS28E39), CALL(AUTH), NEEDS_ECDSA },
	{ EOPNOTSUPP, TYPE(DS28E39), CALL(GET_USES), NEEDS_ECDSA },
	{ EOPNOTSUPP, TYPE(DS28E39), CALL(SPEND), NEEDS_ECDSA },
	{ EOPNOTSUPP, TYPE(DS28E39), CALL(AUTHORIZE), NEEDS_ECDSA },
	{ EOPNOTSUPP, TYPE(DS28E39), CALL(SIGNED_WRITE), NEEDS_ECDSA },
	{ EOPNOTSUPP, TYPE(MAX66300), CALL(AUTH),
	  "a reader proves nothing itself; name a tag from 'deepcover scan'" },
	{ EOPNOTSUPP, TYPE(ISO15693), CALL(READ), TAG_REFUSES },
	{ EOPNOTSUPP, TYPE(ISO15693), CALL(WRITE), TAG_REFUSES },
	{ EOPNOTSUPP, TYPE(ISO15693), CALL(SET_SETTING), TAG_REFUSES },
	{ EOPNOTSUPP, TYPE(ISO15693), ANY_CALL,
	  "the driver cannot do that with a plain ISO 15693 tag, whose blocks it only reads and writes"
	},
	{ ENOKEY, TYPE(DS28E39), CALL(WRITE),
	  "the page has 'auth' protection, and takes only a signed write; give --signer" },
	{ ENOKEY, TYPE(DS28E39), CALL(SIGNED_WRITE),
	  "the chip has lost power, and with it the write key; try again" },
	{ EKEYREJECTED, TYPE(DS28E39), CALL(AUTHORIZE),
	  "the authority in pages 5 and 6 has not certified this key" },
	{ EKEYREJECTED, TYPE(DS28E39), CALL(SIGNED_WRITE),
	  "the signature does not fit the chip's write key; another program may have replaced that, so try again"
	},
	{ EPERM, ANY_TYPE, CALL(DISABLE), "that needs CAP_SYS_RAWIO; run this as root" },
	{ EPERM, ANY_TYPE, CALL(SET_SETTING), "its bay is sealed until the next boot" },
	{ EPERM, MAX6624X, CALL(SPEND),
	  "not permitted; a page with 'auth' protection needs a key with --use write, which must be yours or root's"
	},
	{ EPERM, ANY_TYPE, CALL(SPEND), NOT_YOUR_KEY },
	{ EPERM, ANY_TYPE, CALL(GET_USES), NOT_YOUR_KEY },
	{ EPERM, ANY_TYPE, CALL(AUTH), NOT_YOUR_KEY },
	{ EMEDIUMTYPE, TYPE(DS28E39), ANY_CALL,
	  "the key is of the wrong kind for this chip, which takes 'authority' or 'device'" },
	{ EMEDIUMTYPE, MAX6624X, ANY_CALL,
	  "the key is of the wrong kind for this chip, which takes 'secret' or 'master', and in a field also 'reader'"
	},
	{ EACCES, TYPE(MAX66300), CALL(READ),
	  "the page is read-protected, or half of it; --half reads the other" },
	{ EACCES, TYPE(MAX66300), CALL(WRITE),
	  "the page is read-protected, so it takes no --expect and no write to a part of that half"
	},
	{ EACCES, ANY_TYPE, CALL(READ),
	  "the page is read-protected; 'deepcover auth --page N --data HEX' can check what it holds"
	},
	{ EACCES, ANY_TYPE, CALL(WRITE),
	  "the page is read-protected; write all of it, and give its bytes with 'write --expect'" },
	{ EACCES, ANY_TYPE, CALL(AUTH),
	  "the page is read-protected; say what it holds with --page N --data HEX" },
	{ ERANGE, ANY_TYPE, CALL(AUTH), "the page is out of range: the chip cannot prove it" },
	{ ESTALE, ANY_TYPE, CALL(DECREMENT),
	  "the counter is not what was expected, so nothing was changed; see 'deepcover counter'" },
	{ EBUSY, TYPE(MAX66242), CALL(GET_SETTING),
	  "the PIO is signalling RF activity; see 'deepcover setting'" },
	{ EBUSY, TYPE(MAX66300) | TAG, ANY_CALL,
	  "the reader is in a debug mode; see 'deepcover setting'" },
	{ ETIMEDOUT, TAG, ANY_CALL,
	  "no answer; check that the tag is still in the field, and then the reader" },
	{ ETIMEDOUT, TYPE(MAX66300), ANY_CALL,
	  "the reader is silent; check its power, clock, RESET, SLEEP and wiring" },
	{ EBADMSG, TAG, ANY_CALL,
	  "the answers stayed corrupt; check the tag's distance, and for metal or other tags near it"
	},
	{ EBADMSG, TYPE(MAX66300), ANY_CALL,
	  "the answers stayed corrupt; check the reader's wiring and clock" },
	{ EIO, TAG, ANY_CALL,
	  "the tag did not carry out the change; move it closer, then check 'deepcover dump'" },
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

/* The advice for @code from the ioctl @request on @dev. A @request of 0 is none in particular. */
const char *dcl_call_advice(const struct deepcover_device *dev, unsigned long request, int code)
{
	uint32_t types = (dev->info.type < 32 ? 1U << dev->info.type : 0) |
			 (*dev->entry.uid ? TAG : 0);

	for (size_t i = 0; i < ARRAY_SIZE(particular); i++)
		if (particular[i].code == code && particular[i].types & types &&
		    (particular[i].request == ANY_CALL || particular[i].request == request))
			return particular[i].text;
	return dcl_driver_advice(code);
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

/* The same for the ioctl @request on @dev */
int dcl_fail_call(struct deepcover_error *err, const struct deepcover_device *dev,
		  unsigned long request, int code, const char *format, ...)
{
	va_list ap;

	va_start(ap, format);
	code = report(err, code, dcl_driver_blames_input(code) ? DEEPCOVER_ERROR_INPUT : 0,
		      dcl_call_advice(dev, request, code), format, ap);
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
