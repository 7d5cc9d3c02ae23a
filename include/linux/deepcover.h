/* SPDX-License-Identifier: GPL-2.0-only */
/* What a DeepCover chip driver implements, and what the core offers it */
#ifndef _LINUX_DEEPCOVER_H
#define _LINUX_DEEPCOVER_H

#include <linux/bits.h>
#include <linux/minmax.h>
#include <linux/types.h>
#include <uapi/linux/deepcover.h>

#define DEEPCOVER_CONSTANT_SIZE	16
#define DEEPCOVER_SECRET_SIZE	32

/* For a scan that is one of many in a row, and need not be thorough. Not from user space. */
#define DEEPCOVER_SCAN_POLL	BIT(31)

struct deepcover_chip;
struct deepcover_device;
struct device;

enum deepcover_key_kind {
	DEEPCOVER_KEY_AUTHORITY,
	DEEPCOVER_KEY_DEVICE,
	DEEPCOVER_KEY_SECRET,
	DEEPCOVER_KEY_MASTER,
	DEEPCOVER_KEY_READER,
};

enum deepcover_secret_source {
	DEEPCOVER_SOURCE_TEXT,
	DEEPCOVER_SOURCE_ENCRYPTED,
	DEEPCOVER_SOURCE_TRUSTED,
};

/**
 * struct deepcover_key - one clause of a key of type "deepcover"
 * @kind: which of the other fields count
 * @public_key: the authority's or the device's
 * @constant: the bytes that the authority put in its certificates
 * @certificate_pages: where a chip keeps its certificate's r and s
 * @secret: the chips' secret, or the master that each one's is derived from
 * @source: the &enum deepcover_secret_source that @secret came from
 * @binding: the page contents that go into the derivation
 * @partial: the partial secret that goes into it
 * @binding_page: the page number that goes into it
 * @i2c_derivation: derive as a MAX66242 does on its I2C port, not as over RF
 * @id: with @fixed_id, the ID that goes into it in place of each chip's own
 * @fixed_id: see @id
 * @slot: the reader's master secret that stands in for @secret
 * @derived: a reader key has a derivation; otherwise the tags hold the slot's secret
 * @binding_in_reader: the reader's page @reader_page stands in for @binding
 * @reader_page: see @binding_in_reader
 */
struct deepcover_key {
	enum deepcover_key_kind kind;
	union {
		struct {
			u8 public_key[DEEPCOVER_PUBLIC_KEY_SIZE];
			u8 constant[DEEPCOVER_CONSTANT_SIZE];
			u8 certificate_pages[2];
		};
		struct {
			u8 secret[DEEPCOVER_SECRET_SIZE];
			u8 source;
			u8 binding[DEEPCOVER_PAGE_SIZE];
			u8 partial[DEEPCOVER_SECRET_SIZE];
			u8 binding_page;
			bool i2c_derivation;
			u8 id[DEEPCOVER_ID_SIZE];
			bool fixed_id;
			u8 slot;
			bool derived;
			bool binding_in_reader;
			u8 reader_page;
		};
	};
};

/**
 * struct deepcover_keys - the clauses that a chip is judged by
 * @clauses: all of a key's
 * @usable: a bit for each that suits the chip
 * @first: the likeliest of those, which is to be tried first
 */
struct deepcover_keys {
	const struct deepcover_key *clauses;
	unsigned long usable;
	unsigned int first;
};

/* Takes the next clause out of @left, which starts as @keys->usable. */
static inline unsigned int deepcover_keys_next(const struct deepcover_keys *keys,
					       unsigned long *left)
{
	unsigned int i = __builtin_ctzl(*left & BIT(keys->first) ?: *left);

	*left &= ~BIT(i);
	return i;
}

/**
 * struct deepcover_transfer - a read or write, with its bytes in the kernel
 * @io: the range, and what came of it
 * @buf: the bytes
 * @old: what the writer expects in the range now, or NULL
 */
struct deepcover_transfer {
	struct deepcover_io io;
	u8 *buf;
	const u8 *old;
};

/**
 * struct deepcover_span - the part of a transfer that lies in one page
 * @in_page: where it starts in the page
 * @in_buf: where it starts in the transfer's buffers
 * @len: its length
 */
struct deepcover_span {
	unsigned int in_page;
	unsigned int in_buf;
	unsigned int len;
};

static inline struct deepcover_span deepcover_span(const struct deepcover_io *io,
						   unsigned int page, unsigned int page_size)
{
	unsigned int start = max(io->offset, page * page_size);
	unsigned int end = min(io->offset + io->length, (page + 1) * page_size);

	return (struct deepcover_span){ start - page * page_size, start - io->offset, end - start };
}

/**
 * struct deepcover_ops - a chip's operations
 * @read: read bytes that lie within one page
 * @write: check, write and confirm a range; set its done and result fields
 * @get_protection: report DEEPCOVER_PROT_* bits
 * @protect: check the contents, then protect the page and confirm it
 * @authenticate: put the challenge to the chip and fill in the evidence. With
 *	@keys, set the verdict and the clause too; a bad verdict is not an error
 *	here. If @fresh, use nothing remembered from earlier calls.
 * @find_uses: return the page that counts the uses, or give ENODATA. @page is the
 *	one that the key names, or negative.
 * @count_uses: return the count that such a page holds
 * @spend: send, once, the change that takes one off the count that @key has just
 *	proved in @data; @may_sign if a page's protection asks for a MAC. Return 0 if
 *	the chip says that it is done, and 1 if it says nothing.
 * @get_public_key: read the chip's public key
 * @get_counter: read the counter
 * @decrement: take one off the counter if it is at @expected
 * @random: read up to DEEPCOVER_RANDOM_MAX random bytes
 * @entropy_test: run the generator's health test
 * @authorize: load a certified write key
 * @signed_write: write a page with that key's signature
 * @disable: disable the chip; @sequence is NULL for a generic part
 * @get_secret_lock: report whether a secret is locked
 * @set_secret: install a secret, prove it and, if asked, lock it
 * @get_setting: read one of the settings in the chip's info
 * @set_setting: change one, and confirm it
 * @lock_setting: lock a tag's AFI or DSFID if it has @value
 * @scan: bring the devices of the tags in the field up to date
 * @frame: send a raw request to the tags
 *
 * The core makes one call at a time for each chip, and none once
 * deepcover_chip_unregister() has returned. It has checked flags, ranges and
 * the ID that the caller named. The first three operations are required.
 *
 * A key is of a kind that suits the chip. @write and @protect need one only at
 * times, so theirs may be an ERR_PTR() that says why there is none.
 *
 * Errors are those of Documentation/deepcover/ioctl.rst.
 */
struct deepcover_ops {
	int (*read)(struct deepcover_chip *chip, unsigned int offset, u8 *buf, unsigned int len);
	int (*write)(struct deepcover_chip *chip, struct deepcover_transfer *xfer,
		     const struct deepcover_key *key);
	int (*get_protection)(struct deepcover_chip *chip, unsigned int page, u32 *protection);
	int (*protect)(struct deepcover_chip *chip, const struct deepcover_protect *req,
		       const struct deepcover_key *key);
	int (*authenticate)(struct deepcover_chip *chip, struct deepcover_auth *auth,
			    const struct deepcover_keys *keys, bool fresh);
	int (*find_uses)(struct deepcover_chip *chip, int page);
	int (*count_uses)(const u8 *data);
	int (*spend)(struct deepcover_chip *chip, unsigned int page, const u8 *data,
		     const struct deepcover_key *key, bool may_sign);
	int (*get_public_key)(struct deepcover_chip *chip, u8 *public_key);
	int (*get_counter)(struct deepcover_chip *chip, u32 *value);
	int (*decrement)(struct deepcover_chip *chip, u32 expected);
	int (*random)(struct deepcover_chip *chip, u8 *buf, unsigned int len);
	int (*entropy_test)(struct deepcover_chip *chip, u32 *healthy);
	int (*authorize)(struct deepcover_chip *chip, const struct deepcover_authorize *req);
	int (*signed_write)(struct deepcover_chip *chip, const struct deepcover_signed_write *req);
	int (*disable)(struct deepcover_chip *chip, const u8 *sequence);
	int (*get_secret_lock)(struct deepcover_chip *chip, unsigned int slot, u32 *locked);
	int (*set_secret)(struct deepcover_chip *chip, const struct deepcover_secret *req,
			  const struct deepcover_key *key);
	int (*get_setting)(struct deepcover_chip *chip, enum deepcover_setting_id id, u32 *value);
	int (*set_setting)(struct deepcover_chip *chip, enum deepcover_setting_id id, u32 value);
	int (*lock_setting)(struct deepcover_chip *chip, enum deepcover_setting_id id, u32 value);
	int (*scan)(struct deepcover_chip *chip, struct deepcover_scan *req);
	int (*frame)(struct deepcover_chip *chip, struct deepcover_frame *req);
};

/**
 * struct deepcover_chip - a chip, as its driver describes it to the core
 * @ops: its operations
 * @info: what it is. The core works out the features. An operation may correct
 *	the manufacturer ID; the rest is fixed at registration.
 * @provable_pages: how many pages, from page 0, it can authenticate
 * @key_kinds: BIT() of each &enum deepcover_key_kind that suits it
 * @multiport: this is one port of a part that may have another, as a MAX66242
 *	can be on I2C and in a reader's field at once
 * @on_bus: the parent is the bus itself, and not a device on it
 * @address: with @on_bus, where on the bus the chip is, if that matters
 * @dcdev: the core's device, while the chip is registered
 *
 * Set @multiport before registering. All chips that have it set and have the
 * same @info.id share one gate, whichever comes or goes first: the core makes
 * one call at a time across all of them. So their operations may use common
 * state without a lock. Registering and unregistering do not take that gate,
 * and another port's operation may be running meanwhile: the driver must keep
 * the common state alive, and leave it alone, while any other port has it.
 * An ID is only a claim, so a port may turn out to belong to another part.
 */
struct deepcover_chip {
	const struct deepcover_ops *ops;
	struct deepcover_info info;
	unsigned int provable_pages;
	unsigned int key_kinds;
	bool multiport;
	bool on_bus;
	u16 address;
	struct deepcover_device *dcdev;
};

int deepcover_chip_register(struct deepcover_chip *chip, struct device *parent);
void deepcover_chip_unregister(struct deepcover_chip *chip);
struct device *deepcover_chip_device(struct deepcover_chip *chip);
int deepcover_chip_run(struct deepcover_chip *chip, int (*run)(struct deepcover_chip *chip));
void deepcover_chip_doubt(struct deepcover_chip *chip);
void deepcover_chip_restarted(struct deepcover_chip *chip);

void deepcover_trace_command(const struct deepcover_chip *chip, u8 command, int result);

int deepcover_ecdsa_check_key(const u8 *public_key);
int deepcover_ecdsa_verify(const u8 *public_key, const void *message, size_t len,
			   const u8 *signature);

/* Whether an EPROM, whose bits only go from 1 to 0, can get from @old to @new */
static inline bool deepcover_eprom_allows(const u8 *old, const u8 *new, size_t len)
{
	while (len--)
		if (new[len] & ~old[len])
			return false;
	return true;
}

#endif /* _LINUX_DEEPCOVER_H */
