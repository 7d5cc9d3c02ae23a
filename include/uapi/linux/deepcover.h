/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/*
 * The ioctls of /dev/deepcoverN. Documentation/deepcover/ioctl.rst has the
 * rules of each call and the meaning of each error.
 *
 * Every structure has one layout on 32 and 64 bits. Clear it before use:
 * unknown flags and non-zero reserved fields are refused with EINVAL.
 */
#ifndef _UAPI_LINUX_DEEPCOVER_H
#define _UAPI_LINUX_DEEPCOVER_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define DEEPCOVER_ID_SIZE		8
#define DEEPCOVER_PAGE_SIZE		32	/* no chip's page is larger */
#define DEEPCOVER_CHALLENGE_SIZE	32
#define DEEPCOVER_PUBLIC_KEY_SIZE	64	/* P-256: X, then Y, big-endian */
#define DEEPCOVER_SIGNATURE_SIZE	64	/* P-256: r, then s, big-endian */
#define DEEPCOVER_RANDOM_MAX		256
#define DEEPCOVER_FRAME_MAX		126
#define DEEPCOVER_KEY_CLAUSES_MAX	16
#define DEEPCOVER_KEY_BANS_MAX		50000

enum deepcover_type {
	DEEPCOVER_TYPE_DS28E39 = 1,
	DEEPCOVER_TYPE_MAX66242 = 2,
	DEEPCOVER_TYPE_MAX66240 = 3,
	DEEPCOVER_TYPE_MAX66300 = 4,
	DEEPCOVER_TYPE_ISO15693 = 5,
};

/* The calls that a device has, beyond INFO, READ, WRITE and GET_PROTECTION */
#define DEEPCOVER_FEATURE_PROTECT	(1U << 0)
#define DEEPCOVER_FEATURE_AUTH		(1U << 1)
#define DEEPCOVER_FEATURE_PUBLIC_KEY	(1U << 2)
#define DEEPCOVER_FEATURE_COUNTER	(1U << 3)	/* GET_COUNTER, DECREMENT */
#define DEEPCOVER_FEATURE_RANDOM	(1U << 4)
#define DEEPCOVER_FEATURE_ENTROPY_TEST	(1U << 5)
#define DEEPCOVER_FEATURE_SIGNED_WRITE	(1U << 6)	/* and AUTHORIZE */
#define DEEPCOVER_FEATURE_DISABLE	(1U << 7)
#define DEEPCOVER_FEATURE_SECRET	(1U << 8)	/* GET_SECRET_LOCK, SET_SECRET */
#define DEEPCOVER_FEATURE_READER	(1U << 9)	/* SCAN, FRAME */
#define DEEPCOVER_FEATURE_USES		(1U << 10)	/* GET_USES, SPEND */

/**
 * struct deepcover_info - what a device is; the chip is not asked
 * @features: DEEPCOVER_FEATURE_*
 * @settings: bit N is set if the device has &enum deepcover_setting_id N
 * @type: an &enum deepcover_type
 * @version: the device version that the chip reports, or 0
 * @id: the ROM ID in wire order, family code first; a reader's serial number;
 *	a plain tag's UID
 * @uid: a tag's UID, E0h first; otherwise zeros
 * @manufacturer_id: the chip's MANID
 * @page_count: the number of pages
 * @page_size: bytes in a page
 * @secret_count: the number of secrets
 * @reserved: zeros
 */
struct deepcover_info {
	__aligned_u64 features;
	__aligned_u64 settings;
	__u32 type;
	__u32 version;
	__u8 id[DEEPCOVER_ID_SIZE];
	__u8 uid[DEEPCOVER_ID_SIZE];
	__u32 manufacturer_id;
	__u32 page_count;
	__u32 page_size;
	__u32 secret_count;
	__u32 reserved[6];
};

/* The chip took the write, but nothing could show that it holds the data. */
#define DEEPCOVER_RESULT_UNCONFIRMED	(1U << 0)

/**
 * struct deepcover_io - read or write memory
 * @data: the address of the caller's buffer
 * @old_data: for a write, 0 or the address of the bytes that the caller expects
 *	in the range now
 * @offset: the first byte, counted from the start of page 0
 * @length: how many bytes
 * @flags: none yet
 * @key: the serial of a key for pages that need a MAC, and for any page on
 *	I2C; 0 for the bound key
 * @done: out: how many bytes from @offset on were read or hold the new data;
 *	set when the call fails, too
 * @result: out: DEEPCOVER_RESULT_*
 * @reserved: zeros
 */
struct deepcover_io {
	__aligned_u64 data;
	__aligned_u64 old_data;
	__u32 offset;
	__u32 length;
	__u32 flags;
	__s32 key;
	__u32 done;
	__u32 result;
	__u32 reserved[4];
};

#define DEEPCOVER_PROT_READ		(1U << 0)
#define DEEPCOVER_PROT_WRITE		(1U << 1)
#define DEEPCOVER_PROT_EPROM		(1U << 2)	/* bits only go from 1 to 0 */
#define DEEPCOVER_PROT_AUTH		(1U << 3)	/* writes need a signature or MAC */
#define DEEPCOVER_PROT_COUNTER		(1U << 4)
/* A reader's page with only one half protected; both halves read as the whole. */
#define DEEPCOVER_PROT_READ_LOW		(1U << 5)
#define DEEPCOVER_PROT_READ_HIGH	(1U << 6)
#define DEEPCOVER_PROT_WRITE_LOW	(1U << 7)
#define DEEPCOVER_PROT_WRITE_HIGH	(1U << 8)

/**
 * struct deepcover_protection - ask for a page's protection
 * @page: the page
 * @protection: out: DEEPCOVER_PROT_*
 * @reserved: zeros
 */
struct deepcover_protection {
	__u32 page;
	__u32 protection;
	__u32 reserved[2];
};

/**
 * struct deepcover_protect - protect a page, for good
 * @id: the ID of the chip that is meant
 * @page: the page
 * @protection: the DEEPCOVER_PROT_* bits that the page must have afterwards
 * @flags: none yet
 * @key: the serial of a key for pages that need a MAC, and for any page on
 *	I2C; 0 for the bound key
 * @length: bytes in @contents: one page, or two for the DS28E39's pages 5 and
 *	6, which lock together
 * @reserved: zeros
 * @contents: what the caller expects in all that gets locked, lowest page first
 */
struct deepcover_protect {
	__u8 id[DEEPCOVER_ID_SIZE];
	__u32 page;
	__u32 protection;
	__u32 flags;
	__s32 key;
	__u32 length;
	__u32 reserved[5];
	__u8 contents[2 * DEEPCOVER_PAGE_SIZE];
};

#define DEEPCOVER_AUTH_PAGE		(1U << 0)	/* prove @page */
#define DEEPCOVER_AUTH_CHALLENGE	(1U << 1)	/* use @challenge */
#define DEEPCOVER_AUTH_DATA		(1U << 2)	/* prove that @page holds @data */
#define DEEPCOVER_AUTH_NO_KEY		(1U << 3)	/* evidence, and no verdict */
#define DEEPCOVER_AUTH_ANONYMOUS	(1U << 4)	/* the proof leaves the ID out */

enum deepcover_verdict {
	DEEPCOVER_VERDICT_NONE = 0,
	DEEPCOVER_VERDICT_GENUINE = 1,
	DEEPCOVER_VERDICT_BAD_RESPONSE = 2,
	DEEPCOVER_VERDICT_BAD_CERTIFICATE = 3,
	DEEPCOVER_VERDICT_BANNED = 4,
};

/**
 * struct deepcover_auth - authenticate the chip and one of its pages
 * @flags: DEEPCOVER_AUTH_*
 * @key: the serial of the key to judge by; 0 for the bound key
 * @page: in with DEEPCOVER_AUTH_PAGE; else out: the first page that can be read
 * @verdict: out: an &enum deepcover_verdict
 * @manufacturer_id: out: the chip's MANID
 * @response_length: out: bytes in @response
 * @reserved: zeros
 * @clause: out: which of the key's clauses accepted the chip, counted from 1; else 0
 * @id: out: the chip's ID
 * @data: in with DEEPCOVER_AUTH_DATA; else out: the page
 * @challenge: in with DEEPCOVER_AUTH_CHALLENGE; else out: the kernel's choice
 * @response: out: r and s, or the MAC in the chip's byte order
 * @public_key: out: the key that goes with an ECDSA @response; else zeros
 * @certificate: out: r and s from the pages that an authority key names; else zeros
 *
 * Unless DEEPCOVER_AUTH_NO_KEY is set, the call succeeds only for a genuine
 * chip. For one that is not, it fails with EKEYREJECTED and fills in the
 * evidence all the same.
 */
struct deepcover_auth {
	__u32 flags;
	__s32 key;
	__u32 page;
	__u32 verdict;
	__u32 manufacturer_id;
	__u32 response_length;
	__u32 reserved[7];
	__u32 clause;
	__u8 id[DEEPCOVER_ID_SIZE];
	__u8 data[DEEPCOVER_PAGE_SIZE];
	__u8 challenge[DEEPCOVER_CHALLENGE_SIZE];
	__u8 response[DEEPCOVER_SIGNATURE_SIZE];
	__u8 public_key[DEEPCOVER_PUBLIC_KEY_SIZE];
	__u8 certificate[DEEPCOVER_SIGNATURE_SIZE];
};

/**
 * struct deepcover_public_key - read the chip's public key
 * @reserved: zeros
 * @public_key: out: X, then Y
 */
struct deepcover_public_key {
	__u32 reserved[4];
	__u8 public_key[DEEPCOVER_PUBLIC_KEY_SIZE];
};

/**
 * struct deepcover_counter - read or decrement the counter
 * @value: out for GET_COUNTER; in for DECREMENT: the value that it must have now
 * @reserved: zeros
 */
struct deepcover_counter {
	__u32 value;
	__u32 reserved[3];
};

/**
 * struct deepcover_uses - ask for the uses that are left, or spend one, with proof
 * @count: in for SPEND: the count that the chip must have now. Out on success, and
 *	with ESTALE: the count that it has proved.
 * @key: the serial of the key to judge by; 0 for the bound key
 * @verdict: out: an &enum deepcover_verdict, which says why for EKEYREJECTED
 * @reserved: zeros
 */
struct deepcover_uses {
	__u32 count;
	__s32 key;
	__u32 verdict;
	__u32 reserved[5];
};

/**
 * struct deepcover_random - read the chip's random number generator
 * @length: how many bytes, from 1 to DEEPCOVER_RANDOM_MAX
 * @reserved: zeros
 * @data: out: the bytes
 */
struct deepcover_random {
	__u32 length;
	__u32 reserved[3];
	__u8 data[DEEPCOVER_RANDOM_MAX];
};

/**
 * struct deepcover_entropy_test - run the generator's health test
 * @healthy: out: 1 or 0
 * @reserved: zeros
 */
struct deepcover_entropy_test {
	__u32 healthy;
	__u32 reserved[3];
};

/**
 * struct deepcover_authorize - let a key sign writes until the chip loses power
 * @customization_length: bytes in @customization, from 1 to 32
 * @reserved: zeros
 * @public_key: the write key
 * @certificate: the signature over SHA-256 of @public_key || @customization, by
 *	the authority whose key is in pages 5 and 6
 * @customization: bytes that the authority chose
 */
struct deepcover_authorize {
	__u32 customization_length;
	__u32 reserved[3];
	__u8 public_key[DEEPCOVER_PUBLIC_KEY_SIZE];
	__u8 certificate[DEEPCOVER_SIGNATURE_SIZE];
	__u8 customization[32];
};

/**
 * struct deepcover_signed_write - write a page that needs a signature
 * @page: the page
 * @reserved: zeros
 * @old_data: what the page holds now
 * @new_data: what it is to hold
 * @signature: by the authorized write key, over SHA-256 of ID || @old_data ||
 *	@new_data || 80h + @page || MANID (low byte first)
 */
struct deepcover_signed_write {
	__u32 page;
	__u32 reserved[3];
	__u8 old_data[DEEPCOVER_PAGE_SIZE];
	__u8 new_data[DEEPCOVER_PAGE_SIZE];
	__u8 signature[DEEPCOVER_SIGNATURE_SIZE];
};

#define DEEPCOVER_DISABLE_SEQUENCE	(1U << 0)	/* use @sequence */

/**
 * struct deepcover_disable - make the chip useless, for good
 * @id: the ID of the chip that is meant
 * @sequence: the release sequence of a factory-programmed part
 * @flags: DEEPCOVER_DISABLE_*
 * @reserved: zeros
 */
struct deepcover_disable {
	__u8 id[DEEPCOVER_ID_SIZE];
	__u8 sequence[8];
	__u32 flags;
	__u32 reserved[3];
};

/**
 * struct deepcover_secret_lock - ask whether a secret is locked
 * @slot: which secret; a MAX6624x has only 0
 * @locked: out: 1 or 0
 * @reserved: zeros
 */
struct deepcover_secret_lock {
	__u32 slot;
	__u32 locked;
	__u32 reserved[2];
};

#define DEEPCOVER_SECRET_LOCK		(1U << 0)	/* for good, once it is proved */
#define DEEPCOVER_SECRET_COMPUTE	(1U << 1)	/* the chip does the derivation */

/**
 * struct deepcover_secret - install the secret that a key stands for
 * @id: the ID of the chip that is meant
 * @slot: which secret; a MAX6624x has only 0
 * @flags: DEEPCOVER_SECRET_*
 * @key: the serial of the key; 0 for the bound key
 * @reserved: zeros
 */
struct deepcover_secret {
	__u8 id[DEEPCOVER_ID_SIZE];
	__u32 slot;
	__u32 flags;
	__s32 key;
	__u32 reserved[5];
};

enum deepcover_pio_mode {
	DEEPCOVER_PIO_RELEASE = 0,	/* high impedance */
	DEEPCOVER_PIO_LOW = 1,
	DEEPCOVER_PIO_RF_BUSY = 2,	/* low during each RF exchange */
	DEEPCOVER_PIO_RF_WRITE = 3,	/* low while RF writes to the chip */
};

/* Each is also a file in sysfs, with its name in lower case. */
enum deepcover_setting_id {
	DEEPCOVER_SETTING_PIO_LEVEL = 0,		/* 0 or 1; read-only */
	DEEPCOVER_SETTING_PIO_MODE = 1,			/* enum deepcover_pio_mode */
	DEEPCOVER_SETTING_POWER_UP_PIO_MODE = 2,
	DEEPCOVER_SETTING_HARVESTING = 3,		/* VOUT: 0 is 1.8 V, 1 is 3.3 V */
	DEEPCOVER_SETTING_POWER_UP_HARVESTING = 4,
	DEEPCOVER_SETTING_AFI = 5,			/* a tag's bytes, which can be locked */
	DEEPCOVER_SETTING_DSFID = 6,
	DEEPCOVER_SETTING_PERIPHERAL_BUS = 7,		/* 1: the tag is an I2C adapter */
	DEEPCOVER_SETTING_POLL_INTERVAL_MS = 8,		/* between a reader's scans; 0: none */
	DEEPCOVER_SETTING_AFE = 9,			/* its front end's configuration word */
	DEEPCOVER_SETTING_COIL = 10,			/* 1: its field is on */
};

/**
 * struct deepcover_setting - get or set one of a device's settings
 * @setting: an &enum deepcover_setting_id
 * @value: out for GET_SETTING; in for SET_SETTING
 * @reserved: zeros
 */
struct deepcover_setting {
	__u32 setting;
	__u32 value;
	__u32 reserved[2];
};

/**
 * struct deepcover_lock_setting - lock a tag's AFI or DSFID, for good
 * @id: the ID of the tag that is meant
 * @setting: DEEPCOVER_SETTING_AFI or DEEPCOVER_SETTING_DSFID
 * @value: the value that it must have now
 * @reserved: zeros
 */
struct deepcover_lock_setting {
	__u8 id[DEEPCOVER_ID_SIZE];
	__u32 setting;
	__u32 value;
	__u32 reserved[4];
};

#define DEEPCOVER_SCAN_RESET		(1U << 0)	/* first cut the tags' power */
#define DEEPCOVER_SCAN_TUNE		(1U << 1)	/* let the reader choose its gain */
#define DEEPCOVER_SCAN_AFI		(1U << 2)	/* look only for new tags with @afi */

/**
 * struct deepcover_scan - bring a reader's child devices up to date
 * @flags: DEEPCOVER_SCAN_*
 * @afi: with DEEPCOVER_SCAN_AFI, the application family; else 0
 * @reset_ms: with DEEPCOVER_SCAN_RESET, the least time without power, up to 8000
 * @tags: out: how many tags have a device now
 * @reserved: zeros
 */
struct deepcover_scan {
	__u32 flags;
	__u32 afi;
	__u32 reset_ms;
	__u32 tags;
	__u32 reserved[4];
};

/**
 * struct deepcover_frame - send any ISO 15693 request, once
 * @request_length: bytes in @request, at least 2
 * @response_length: the most bytes to expect, at least 1; out: how many came
 * @delay_ms: how much longer than the standard's t1 the tag may take, up to 500
 * @reserved: zeros
 * @request: from the flags on, without the CRC
 * @response: out: likewise
 */
struct deepcover_frame {
	__u32 request_length;
	__u32 response_length;
	__u32 delay_ms;
	__u32 reserved[4];
	__u8 request[DEEPCOVER_FRAME_MAX];
	__u8 response[DEEPCOVER_FRAME_MAX];
};

#define DEEPCOVER_IOC_MAGIC		0xDC

/* Any open file may make these calls. */
#define DEEPCOVER_IOC_INFO		_IOR(DEEPCOVER_IOC_MAGIC, 0x00, struct deepcover_info)
#define DEEPCOVER_IOC_READ		_IOWR(DEEPCOVER_IOC_MAGIC, 0x01, struct deepcover_io)
#define DEEPCOVER_IOC_GET_PROTECTION \
	_IOWR(DEEPCOVER_IOC_MAGIC, 0x02, struct deepcover_protection)
#define DEEPCOVER_IOC_AUTH		_IOWR(DEEPCOVER_IOC_MAGIC, 0x03, struct deepcover_auth)
#define DEEPCOVER_IOC_GET_PUBLIC_KEY \
	_IOWR(DEEPCOVER_IOC_MAGIC, 0x04, struct deepcover_public_key)
#define DEEPCOVER_IOC_GET_COUNTER	_IOWR(DEEPCOVER_IOC_MAGIC, 0x05, struct deepcover_counter)
#define DEEPCOVER_IOC_RANDOM		_IOWR(DEEPCOVER_IOC_MAGIC, 0x06, struct deepcover_random)
#define DEEPCOVER_IOC_ENTROPY_TEST \
	_IOWR(DEEPCOVER_IOC_MAGIC, 0x07, struct deepcover_entropy_test)
#define DEEPCOVER_IOC_GET_SECRET_LOCK \
	_IOWR(DEEPCOVER_IOC_MAGIC, 0x08, struct deepcover_secret_lock)
#define DEEPCOVER_IOC_GET_SETTING	_IOWR(DEEPCOVER_IOC_MAGIC, 0x09, struct deepcover_setting)
#define DEEPCOVER_IOC_GET_USES		_IOWR(DEEPCOVER_IOC_MAGIC, 0x0a, struct deepcover_uses)

/* These change the chip, and need a file that is open for writing. */
#define DEEPCOVER_IOC_WRITE		_IOWR(DEEPCOVER_IOC_MAGIC, 0x40, struct deepcover_io)
#define DEEPCOVER_IOC_PROTECT		_IOW(DEEPCOVER_IOC_MAGIC, 0x41, struct deepcover_protect)
#define DEEPCOVER_IOC_DECREMENT		_IOW(DEEPCOVER_IOC_MAGIC, 0x42, struct deepcover_counter)
#define DEEPCOVER_IOC_AUTHORIZE		_IOW(DEEPCOVER_IOC_MAGIC, 0x43, struct deepcover_authorize)
#define DEEPCOVER_IOC_SIGNED_WRITE \
	_IOW(DEEPCOVER_IOC_MAGIC, 0x44, struct deepcover_signed_write)
#define DEEPCOVER_IOC_SET_SECRET	_IOW(DEEPCOVER_IOC_MAGIC, 0x45, struct deepcover_secret)
#define DEEPCOVER_IOC_SET_SETTING	_IOW(DEEPCOVER_IOC_MAGIC, 0x46, struct deepcover_setting)
#define DEEPCOVER_IOC_LOCK_SETTING \
	_IOW(DEEPCOVER_IOC_MAGIC, 0x47, struct deepcover_lock_setting)
#define DEEPCOVER_IOC_SCAN		_IOWR(DEEPCOVER_IOC_MAGIC, 0x48, struct deepcover_scan)
#define DEEPCOVER_IOC_SPEND		_IOWR(DEEPCOVER_IOC_MAGIC, 0x49, struct deepcover_uses)

/* These need CAP_SYS_RAWIO as well. */
#define DEEPCOVER_IOC_DISABLE		_IOW(DEEPCOVER_IOC_MAGIC, 0x80, struct deepcover_disable)
#define DEEPCOVER_IOC_FRAME		_IOWR(DEEPCOVER_IOC_MAGIC, 0x81, struct deepcover_frame)

/*
 * For a tty with the MAX66300's line discipline, not for /dev/deepcoverN.
 * TTY_DEVICE starts the reader's probe, waits for it, and gives its error or the
 * N of its device. Without that call, the probe starts after a second. Until it
 * does, TTY_AFE can set the configuration word that the front end starts with.
 */
#define DEEPCOVER_IOC_TTY_DEVICE	_IOR(DEEPCOVER_IOC_MAGIC, 0xC0, __u32)
#define DEEPCOVER_IOC_TTY_AFE		_IOW(DEEPCOVER_IOC_MAGIC, 0xC1, __u32)

#endif /* _UAPI_LINUX_DEEPCOVER_H */
