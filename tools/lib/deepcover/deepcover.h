/* SPDX-License-Identifier: LGPL-2.1-or-later */
#ifndef LIBDEEPCOVER_H
#define LIBDEEPCOVER_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * DOC: Rules for all calls
 *
 * A function that returns int gives 0, or a negative errno. If it fails, it
 * fills in the &struct deepcover_error that is its last argument, which may be
 * NULL. The library never prints, and never ends the program.
 *
 * The calls that give a verdict return 0 only for a genuine chip, and
 * -EKEYREJECTED only for one that is not. Any other error means that there is
 * no verdict. The driver's errors are passed on as they are.
 *
 * A call that makes an object stores it through a pointer, and stores NULL if it
 * fails. The functions that free an object take NULL too. What a getter returns
 * lasts as long as its object. Any number of threads may use one object at a
 * time, until one of them frees it.
 *
 * Options come in structures that can grow. Clear one, set its first member to
 * its size, and fill in what you need; or pass NULL for the defaults. An option
 * or flag that this version does not know gives -EINVAL.
 */

/* These are the same as in <linux/deepcover.h>, which may be included as well. */
#define DEEPCOVER_PAGE_SIZE		32
#define DEEPCOVER_CHALLENGE_SIZE	32

#define DEEPCOVER_FEATURE_PROTECT	(1U << 0)
#define DEEPCOVER_FEATURE_AUTH		(1U << 1)
#define DEEPCOVER_FEATURE_PUBLIC_KEY	(1U << 2)
#define DEEPCOVER_FEATURE_COUNTER	(1U << 3)
#define DEEPCOVER_FEATURE_RANDOM	(1U << 4)
#define DEEPCOVER_FEATURE_ENTROPY_TEST	(1U << 5)
#define DEEPCOVER_FEATURE_SIGNED_WRITE	(1U << 6)
#define DEEPCOVER_FEATURE_DISABLE	(1U << 7)
#define DEEPCOVER_FEATURE_SECRET	(1U << 8)
#define DEEPCOVER_FEATURE_READER	(1U << 9)
#define DEEPCOVER_FEATURE_USES		(1U << 10)

#define DEEPCOVER_PROT_READ		(1U << 0)
#define DEEPCOVER_PROT_WRITE		(1U << 1)
#define DEEPCOVER_PROT_EPROM		(1U << 2)
#define DEEPCOVER_PROT_AUTH		(1U << 3)
#define DEEPCOVER_PROT_COUNTER		(1U << 4)
#define DEEPCOVER_PROT_READ_LOW		(1U << 5)
#define DEEPCOVER_PROT_READ_HIGH	(1U << 6)
#define DEEPCOVER_PROT_WRITE_LOW	(1U << 7)
#define DEEPCOVER_PROT_WRITE_HIGH	(1U << 8)

/**
 * DOC: Objects
 *
 * A struct deepcover_entry names a device, and a struct deepcover_device is one
 * that is open. A struct deepcover_key is what a chip is judged by, and a struct
 * deepcover_proof is the chip's answer to one challenge. A struct
 * deepcover_watch gives a struct deepcover_event for each arrival and removal.
 * A struct deepcover_bay is a connector that chips plug into, and a struct
 * deepcover_bay_status is what it knew at one moment. A struct deepcover_key_info
 * describes a key in the kernel. All of them are opaque.
 */
struct deepcover_bay;
struct deepcover_bay_status;
struct deepcover_device;
struct deepcover_entry;
struct deepcover_event;
struct deepcover_key;
struct deepcover_key_info;
struct deepcover_proof;
struct deepcover_watch;

#define DEEPCOVER_ERROR_INPUT		(1U << 0)

/**
 * struct deepcover_error - why a call failed
 * @code: the negative errno that the call returned
 * @flags: DEEPCOVER_ERROR_INPUT if the fault lies in an argument, a key's file or
 *	the evidence, and not in the chip or the system
 * @reason: why a chip is not genuine, or else empty: "bad_response",
 *	"bad_certificate" or "banned", and for evidence also "wrong_challenge",
 *	"wrong_page" or "wrong_data". Later versions may add words.
 * @message: one line that says what failed and what to check. It holds no secret
 *	and no control character, but may quote a name that is not valid UTF-8.
 *
 * The caller owns it, and need not clear it. Its size will never change.
 */
struct deepcover_error {
	int32_t code;
	uint32_t flags;
	char reason[32];
	char message[1024];
};

/**
 * deepcover_list() - list the devices, in the order of their numbers
 * @entries: gets an array that ends with NULL; free it with deepcover_list_free()
 * @err: gets the reason for a failure
 *
 * Any user may call this. Without the module, the list is empty.
 *
 * Return: 0 or a negative errno.
 */
int deepcover_list(struct deepcover_entry ***entries, struct deepcover_error *err);

/**
 * deepcover_list_free() - free a list and its entries
 * @entries: from deepcover_list()
 */
void deepcover_list_free(struct deepcover_entry **entries);

/**
 * deepcover_find() - find a device without opening it
 * @entry: gets the entry; free it with deepcover_entry_free()
 * @name: "deepcoverN"; a chip's ID or a tag's UID in hex, with any separators; its
 *	name on its bus, as in "4d-30244b555154" or "1-0019"; the path of its node,
 *	or of it or its nvmem in sysfs; or the name of the bay that the chip is in
 * @err: gets the reason for a failure
 *
 * Return: 0, -ENODEV if there is no such device, -ENOTUNIQ if two have that ID,
 * or another negative errno.
 */
int deepcover_find(struct deepcover_entry **entry, const char *name, struct deepcover_error *err);

/**
 * deepcover_entry_free() - free an entry
 * @entry: from deepcover_find()
 */
void deepcover_entry_free(struct deepcover_entry *entry);

/**
 * deepcover_entry_name() - get a device's name
 * @entry: the device
 *
 * Return: a name such as "deepcover0". A later chip may get the same one.
 */
const char *deepcover_entry_name(const struct deepcover_entry *entry);

/**
 * deepcover_entry_type() - get a device's type
 * @entry: the device
 *
 * Return: "ds28e39", "max66242", "max66240", "max66300" or "iso15693".
 */
const char *deepcover_entry_type(const struct deepcover_entry *entry);

/**
 * deepcover_entry_id() - get the ID that a chip claims, without proof
 * @entry: the device
 *
 * Return: 16 hex digits in lower case.
 */
const char *deepcover_entry_id(const struct deepcover_entry *entry);

/**
 * deepcover_entry_uid() - get a tag's UID
 * @entry: the device
 *
 * Return: 16 hex digits in lower case, or NULL if the device is not a tag.
 */
const char *deepcover_entry_uid(const struct deepcover_entry *entry);

#define DEEPCOVER_OPEN_WRITE		(1U << 0)

/**
 * deepcover_open() - open a device
 * @dev: gets the device; close it with deepcover_close()
 * @name: any name that deepcover_find() takes
 * @flags: DEEPCOVER_OPEN_WRITE to allow deepcover_write() and deepcover_spend(), or 0
 * @err: gets the reason for a failure
 *
 * An open device stands for one chip. Once that has left, calls give -ENODEV.
 *
 * Return: 0 or a negative errno.
 */
int deepcover_open(struct deepcover_device **dev, const char *name, uint32_t flags,
		   struct deepcover_error *err);

/**
 * deepcover_open_entry() - open the chip of an entry, and no other
 * @dev: gets the device; close it with deepcover_close()
 * @entry: from a list or an event
 * @flags: as for deepcover_open()
 * @err: gets the reason for a failure
 *
 * udev sets a new node's permissions only after the event. So if access is
 * denied, this call keeps trying for two seconds.
 *
 * Return: 0, -ENODEV if that chip has left, or another negative errno.
 */
int deepcover_open_entry(struct deepcover_device **dev, const struct deepcover_entry *entry,
			 uint32_t flags, struct deepcover_error *err);

/**
 * deepcover_close() - close a device and free it
 * @dev: the device
 */
void deepcover_close(struct deepcover_device *dev);

/**
 * deepcover_device_entry() - get the name, type and ID of an open device
 * @dev: the device
 *
 * Return: an entry that belongs to @dev.
 */
const struct deepcover_entry *deepcover_device_entry(const struct deepcover_device *dev);

/**
 * deepcover_device_fd() - get a device's file descriptor
 * @dev: the device
 *
 * It takes the ioctls of <linux/deepcover.h>, and polls as POLLHUP once the
 * device has been removed.
 *
 * Return: a descriptor that belongs to @dev.
 */
int deepcover_device_fd(const struct deepcover_device *dev);

/**
 * deepcover_device_features() - get what a device can do
 * @dev: the device
 *
 * Return: the DEEPCOVER_FEATURE_* bits.
 */
uint64_t deepcover_device_features(const struct deepcover_device *dev);

/**
 * deepcover_device_manufacturer_id() - get the MANID that a chip claims
 * @dev: the device
 *
 * Return: the MANID.
 */
uint32_t deepcover_device_manufacturer_id(const struct deepcover_device *dev);

/**
 * deepcover_device_version() - get the version that a chip reports
 * @dev: the device
 *
 * Return: the version, or 0 if it has none.
 */
uint32_t deepcover_device_version(const struct deepcover_device *dev);

/**
 * deepcover_device_page_count() - get the number of pages
 * @dev: the device
 *
 * Return: the number, which may be 0.
 */
uint32_t deepcover_device_page_count(const struct deepcover_device *dev);

/**
 * deepcover_device_page_size() - get the size of a page
 * @dev: the device
 *
 * Return: the size in bytes, at most DEEPCOVER_PAGE_SIZE.
 */
uint32_t deepcover_device_page_size(const struct deepcover_device *dev);

/**
 * deepcover_device_get_attribute() - read one of a device's files in sysfs
 * @dev: the device
 * @name: "key" for the bound key's name, "trust" for what it stands for, or "sealed"
 * @value: gets the text, without its newline
 * @size: bytes in @value; 4096 are always enough
 * @err: gets the reason for a failure
 *
 * Return: 0, -ERANGE if @value is too small, or another negative errno.
 */
int deepcover_device_get_attribute(const struct deepcover_device *dev, const char *name,
				   char *value, size_t size, struct deepcover_error *err);

/**
 * deepcover_read() - read memory, without proof
 * @dev: the device
 * @offset: the first byte, counted from the start of page 0
 * @data: gets the bytes
 * @size: how many to read
 * @err: gets the reason for a failure
 *
 * Return: 0 if all were read, -EACCES for a read-protected page, or another
 * negative errno.
 */
int deepcover_read(const struct deepcover_device *dev, size_t offset, void *data, size_t size,
		   struct deepcover_error *err);

/**
 * struct deepcover_write_opts - options of deepcover_write()
 * @size: the size of this structure
 * @old_data: write only if the range holds these bytes now; or NULL
 * @old_size: bytes in @old_data, which must be as many as are written
 * @written: out: how many bytes are known to be written, after a failure too
 */
struct deepcover_write_opts {
	size_t size;
	const void *old_data;
	size_t old_size;
	size_t written;
};

/**
 * deepcover_write() - write memory, and confirm it
 * @dev: a device that was opened with DEEPCOVER_OPEN_WRITE
 * @key: for pages that need a MAC, or NULL for the key that is bound to @dev
 * @offset: the first byte, counted from the start of page 0
 * @data: the bytes
 * @size: how many
 * @opts: options, or NULL
 * @err: gets the reason for a failure
 *
 * Return: 0 if the chip is known to hold the data; -EINPROGRESS if it took the
 * write, but the page is read-protected and nothing could confirm it; -ESTALE if
 * it did not hold the old data; or another negative errno.
 */
int deepcover_write(const struct deepcover_device *dev, const struct deepcover_key *key,
		    size_t offset, const void *data, size_t size, struct deepcover_write_opts *opts,
		    struct deepcover_error *err);

/**
 * deepcover_get_protection() - ask for a page's protection, without proof
 * @dev: the device
 * @page: the page
 * @protection: gets the DEEPCOVER_PROT_* bits
 * @err: gets the reason for a failure
 *
 * Return: 0 or a negative errno.
 */
int deepcover_get_protection(const struct deepcover_device *dev, uint32_t page,
			     uint32_t *protection, struct deepcover_error *err);

/**
 * deepcover_key_find() - use a key that is in the kernel's keyrings
 * @key: gets the key; free it with deepcover_key_free()
 * @name: its name in the session keyring or the user keyring
 * @err: gets the reason for a failure
 *
 * The name is looked up now and at each use, so a key that replaces this one
 * takes effect at once. To search the user keyring, the library links it into the
 * process keyring. The kernel gives no key back, so deepcover_verify() and
 * deepcover_key_add() cannot use this one.
 *
 * Return: 0, -ENOKEY if no key has that name, or another negative errno.
 */
int deepcover_key_find(struct deepcover_key **key, const char *name, struct deepcover_error *err);

#define DEEPCOVER_KEY_DEVICE		(1U << 0)
#define DEEPCOVER_KEY_BARE_SECRET	(1U << 1)

/**
 * struct deepcover_key_opts - what a key's file does not say itself
 * @size: the size of this structure
 * @flags: DEEPCOVER_KEY_DEVICE if a public key is one chip's own, and not an
 *	authority's; DEEPCOVER_KEY_BARE_SECRET to take 32 bytes alone as a secret,
 *	in hex, base64 or binary
 * @pages: for an authority's public key, the pages that hold a chip's
 *	certificate, as in "0,1"; or NULL for those two
 * @constant: for an authority's public key, the 16 bytes that its certificates
 *	cover, in hex; or NULL for zeros
 */
struct deepcover_key_opts {
	size_t size;
	uint64_t flags;
	const char *pages;
	const char *constant;
};

/**
 * deepcover_key_from_file() - read a key from a file
 * @key: gets the key; free it with deepcover_key_free()
 * @path: P-256 public keys or certificates in any form that the manual's "Key files"
 *	lists, or a payload in text
 * @opts: options, or NULL
 * @err: gets the reason for a failure
 *
 * This needs no module. It prepares the key for deepcover_verify(), so read it
 * once and keep it. When such a key is used on a device, the kernel has a copy in
 * the thread's keyring for the length of that call.
 *
 * Return: 0 or a negative errno.
 */
int deepcover_key_from_file(struct deepcover_key **key, const char *path,
			    const struct deepcover_key_opts *opts, struct deepcover_error *err);

/**
 * deepcover_key_from_data() - read a key from memory
 * @key: gets the key; free it with deepcover_key_free()
 * @data: what deepcover_key_from_file() would find in the file; the caller wipes it
 * @size: bytes in @data
 * @opts: options, or NULL
 * @err: gets the reason for a failure
 *
 * Return: 0 or a negative errno.
 */
int deepcover_key_from_data(struct deepcover_key **key, const void *data, size_t size,
			    const struct deepcover_key_opts *opts, struct deepcover_error *err);

/**
 * struct deepcover_key_rules - the words that apply to a whole key
 * @size: the size of this structure
 * @use: "verify", "write" or "all"; or NULL. It cannot widen what a part says.
 * @uses_page: the page that counts a MAX6624x's uses, as in "4"; or NULL
 * @ban_file: the path of a list of IDs, as "deepcover key add --ban" takes it; or NULL
 * @bans: the text of such a list, or NULL
 */
struct deepcover_key_rules {
	size_t size;
	const char *use;
	const char *uses_page;
	const char *ban_file;
	const char *bans;
};

/**
 * deepcover_key_combine() - make one key of several, and give it bans and a use
 * @key: gets the key; free it with deepcover_key_free()
 * @parts: keys from files or from memory, whose clauses it gets in this order
 * @count: how many
 * @rules: more for it to have, or NULL
 * @err: gets the reason for a failure
 *
 * Return: 0, -E2BIG past 16 clauses or 50,000 bans, or another negative errno.
 */
int deepcover_key_combine(struct deepcover_key **key, const struct deepcover_key *const *parts,
			  size_t count, const struct deepcover_key_rules *rules,
			  struct deepcover_error *err);

/**
 * deepcover_key_add() - put a key in the user keyring, or replace the one of that name
 * @key: a key from a file or from memory
 * @name: the name for deepcover_key_find(), and for a device's file "key" in sysfs
 * @err: gets the reason for a failure
 *
 * The copy in the kernel outlasts @key and the program. As with "deepcover key add",
 * once root has added a name that has a file in /etc/deepcover/keys, udev leaves that
 * key alone until the next boot.
 *
 * Return: 0, -ENODEV if the module is not loaded, or another negative errno.
 */
int deepcover_key_add(const struct deepcover_key *key, const char *name,
		      struct deepcover_error *err);

/**
 * deepcover_key_remove() - revoke your keys of a name, and take them out of the keyring
 * @name: the name
 * @err: gets the reason for a failure
 *
 * Devices and bays that have such a key stop trusting it at once. If root does this,
 * udev does not load the key's file again until the next boot.
 *
 * Return: 0, -ENOKEY if you have no such key, or another negative errno.
 */
int deepcover_key_remove(const char *name, struct deepcover_error *err);

/**
 * deepcover_key_list() - list your keys in the kernel, and those of root that you may see
 * @infos: gets an array that ends with NULL; free it with deepcover_key_list_free()
 * @err: gets the reason for a failure
 *
 * Return: 0 or a negative errno.
 */
int deepcover_key_list(struct deepcover_key_info ***infos, struct deepcover_error *err);

/**
 * deepcover_key_list_free() - free a list of keys
 * @infos: from deepcover_key_list()
 */
void deepcover_key_list_free(struct deepcover_key_info **infos);

/**
 * deepcover_key_info_name() - get a key's name
 * @info: the key
 *
 * Return: the name, which other keys may have too.
 */
const char *deepcover_key_info_name(const struct deepcover_key_info *info);

/**
 * deepcover_key_info_serial() - get a key's serial number
 * @info: the key
 *
 * Return: the number, as in the file "trust" of a device or bay that has the key.
 */
int32_t deepcover_key_info_serial(const struct deepcover_key_info *info);

/**
 * deepcover_key_info_state() - get whether a key works
 * @info: the key
 *
 * Return: "valid", "expired", "revoked" or "removed"; or "unlinked" for one of yours
 * that its name no longer finds, but that still works wherever it is bound.
 */
const char *deepcover_key_info_state(const struct deepcover_key_info *info);

/**
 * deepcover_key_info_trust() - get what a key stands for
 * @info: the key
 *
 * Return: the text of the file "trust" from "use=" on, which has nothing of a secret.
 * It is empty for a key that has been revoked.
 */
const char *deepcover_key_info_trust(const struct deepcover_key_info *info);

/**
 * deepcover_key_free() - wipe a key and free it
 * @key: the key; the kernel's keyrings stay as they are
 */
void deepcover_key_free(struct deepcover_key *key);

#define DEEPCOVER_ANY_PAGE		(-1)

#define DEEPCOVER_PROOF_ANONYMOUS	(1U << 0)
#define DEEPCOVER_PROOF_KEEP_REJECTED	(1U << 1)

/**
 * struct deepcover_proof_opts - what to ask of a proof
 * @size: the size of this structure
 * @flags: DEEPCOVER_PROOF_ANONYMOUS has the chip leave its ID out of the proof.
 *	With DEEPCOVER_PROOF_KEEP_REJECTED, deepcover_authenticate() stores a proof
 *	for -EKEYREJECTED too, so that the evidence can be logged.
 *	deepcover_verify() takes neither.
 * @challenge: the challenge, or NULL for a fresh one from the kernel. A verdict is
 *	only as fresh as its challenge.
 * @challenge_size: DEEPCOVER_CHALLENGE_SIZE if there is a @challenge
 * @data: what the page must hold, or NULL. This can check a read-protected page.
 * @data_size: the size of a page if there is @data
 * @certificate_pages: only for deepcover_collect_evidence() on a DS28E39: the
 *	pages that hold its certificate, as in "0,1"; or NULL for those two
 */
struct deepcover_proof_opts {
	size_t size;
	uint64_t flags;
	const void *challenge;
	size_t challenge_size;
	const void *data;
	size_t data_size;
	const char *certificate_pages;
};

/**
 * deepcover_authenticate() - ask whether a chip and one of its pages are genuine
 * @dev: the device
 * @key: the key to judge by, or NULL for the one that is bound to @dev
 * @page: the page to prove, or DEEPCOVER_ANY_PAGE for the first that can be read
 * @opts: options, or NULL
 * @proof: gets the proof, unless it is NULL; free it with deepcover_proof_free()
 * @err: gets the reason for a failure
 *
 * Return: 0 if the chip is genuine, -EKEYREJECTED if it is not, or another negative
 * errno if it could not be asked.
 */
int deepcover_authenticate(const struct deepcover_device *dev, const struct deepcover_key *key,
			   int page, const struct deepcover_proof_opts *opts,
			   struct deepcover_proof **proof, struct deepcover_error *err);

/**
 * deepcover_authenticate_pages() - read pages that one and the same chip has proved
 * @dev: the device
 * @key: the key to judge by, or NULL for the one that is bound to @dev
 * @pages: the pages, in any order
 * @count: how many, at least 1
 * @data: gets their contents in that order, or zeros if the call fails
 * @size: bytes in @data: @count times the size of a page
 * @err: gets the reason for a failure
 *
 * Each page costs a challenge. Every proof covers the ID that @dev has, so pages
 * from two genuine chips cannot be mixed. Another program may write to the chip
 * between two of them.
 *
 * Return: as deepcover_authenticate().
 */
int deepcover_authenticate_pages(const struct deepcover_device *dev,
				 const struct deepcover_key *key, const uint32_t *pages,
				 size_t count, void *data, size_t size,
				 struct deepcover_error *err);

/**
 * deepcover_get_uses() - have a chip prove how many uses it has left
 * @dev: the device
 * @key: the key to judge by, or NULL for the one that is bound to @dev
 * @count: gets the count, or 0 if the call fails
 * @err: gets the reason for a failure
 *
 * Return: as deepcover_authenticate(); -ENODATA if the chip or the key counts no uses.
 */
int deepcover_get_uses(const struct deepcover_device *dev, const struct deepcover_key *key,
		       uint32_t *count, struct deepcover_error *err);

/**
 * deepcover_spend() - take one use off a chip, with proof
 * @dev: a device that was opened with DEEPCOVER_OPEN_WRITE
 * @key: the key to judge by, or NULL for the one that is bound to @dev
 * @from: the count that the chip must have now
 * @count: gets the count that it has proved, for -ESTALE too, or else 0; may be NULL
 * @err: gets the reason for a failure
 *
 * Store @from before the call, and after a crash call again with it. -ESTALE with a
 * @count of one less then means that the first call has paid.
 *
 * Return: 0 only if the chip proved @from, and then one less; -ESTALE if it has another
 * count, -ENOSPC if that is 0, -ECOMM if the outcome is unknown, or as
 * deepcover_get_uses().
 */
int deepcover_spend(const struct deepcover_device *dev, const struct deepcover_key *key,
		    uint32_t from, uint32_t *count, struct deepcover_error *err);

/**
 * deepcover_collect_evidence() - have a chip answer a challenge for someone else to judge
 * @dev: the device
 * @page: the page to prove, or DEEPCOVER_ANY_PAGE for the first that can be read
 * @opts: options with the verifier's challenge, or NULL
 * @proof: gets a proof that has only evidence; free it with deepcover_proof_free()
 * @err: gets the reason for a failure
 *
 * Return: 0, which is no verdict, or a negative errno.
 */
int deepcover_collect_evidence(const struct deepcover_device *dev, int page,
			       const struct deepcover_proof_opts *opts,
			       struct deepcover_proof **proof, struct deepcover_error *err);

/**
 * deepcover_verify() - judge evidence, with no chip and no module
 * @evidence: JSON from deepcover_proof_evidence() or from "deepcover auth --json".
 *	It need not be trusted, nor end with a NUL.
 * @size: bytes in @evidence
 * @key: a key from a file or from memory
 * @page: the page that it must prove, or DEEPCOVER_ANY_PAGE
 * @opts: must have the challenge that you issued. Never use one twice.
 * @proof: gets what was proved, unless it is NULL; free it with deepcover_proof_free()
 * @err: gets the reason for a failure
 *
 * Return: 0 if the evidence is genuine, -EKEYREJECTED if it is not, -EINVAL if it is
 * malformed, -EMEDIUMTYPE if @key is not for that type of chip, -EPERM if @key has bans
 * and the evidence does not prove its ID, or another negative errno.
 */
int deepcover_verify(const void *evidence, size_t size, const struct deepcover_key *key, int page,
		     const struct deepcover_proof_opts *opts, struct deepcover_proof **proof,
		     struct deepcover_error *err);

/**
 * deepcover_proof_data() - get the contents of the page that was proved
 * @proof: the proof
 * @size: gets the number of bytes, or 0; may be NULL
 *
 * Return: the bytes. NULL unless the verdict was "genuine", and NULL if a reader
 * judged by itself and showed no page.
 */
const uint8_t *deepcover_proof_data(const struct deepcover_proof *proof, size_t *size);

/**
 * deepcover_proof_id() - get the ID that was proved
 * @proof: the proof
 *
 * Return: 16 hex digits in lower case. NULL unless the verdict was "genuine", and
 * NULL for an anonymous proof, unless deepcover_verify() found that a certificate or
 * a derived secret ties it to the ID.
 */
const char *deepcover_proof_id(const struct deepcover_proof *proof);

/**
 * deepcover_proof_page() - get the number of the page that a proof is about
 * @proof: the proof
 *
 * Return: the number.
 */
uint32_t deepcover_proof_page(const struct deepcover_proof *proof);

/**
 * deepcover_proof_manufacturer_id() - get the MANID that a proof is about
 * @proof: the proof
 *
 * Return: the MANID.
 */
uint32_t deepcover_proof_manufacturer_id(const struct deepcover_proof *proof);

/**
 * deepcover_proof_clause() - get which of the key's clauses accepted the chip
 * @proof: the proof
 *
 * Return: its number, counted from 1; or 0 unless the verdict was "genuine".
 */
uint32_t deepcover_proof_clause(const struct deepcover_proof *proof);

/**
 * deepcover_proof_evidence() - get a chip's answer in the form that a verifier takes
 * @proof: the proof
 *
 * Return: one line of JSON without a newline, as "deepcover auth --json" prints it;
 * or NULL for a proof from deepcover_verify().
 */
const char *deepcover_proof_evidence(const struct deepcover_proof *proof);

/**
 * deepcover_proof_free() - wipe a proof and free it
 * @proof: the proof
 */
void deepcover_proof_free(struct deepcover_proof *proof);

/**
 * deepcover_bay_list() - list the bays, in the order of their names
 * @bays: gets an array that ends with NULL; free it with deepcover_bay_list_free()
 * @err: gets the reason for a failure
 *
 * Any user may call this. Without the module, the list is empty.
 *
 * Return: 0 or a negative errno.
 */
int deepcover_bay_list(struct deepcover_bay ***bays, struct deepcover_error *err);

/**
 * deepcover_bay_list_free() - free a list and close its bays
 * @bays: from deepcover_bay_list()
 */
void deepcover_bay_list_free(struct deepcover_bay **bays);

/**
 * deepcover_bay_open() - open a bay
 * @bay: gets the bay; close it with deepcover_bay_close()
 * @name: its name
 * @err: gets the reason for a failure
 *
 * Any user may call this. While no bay has that name, calls give -ENODEV.
 *
 * Return: 0, -ENODEV if there is no such bay, or another negative errno.
 */
int deepcover_bay_open(struct deepcover_bay **bay, const char *name, struct deepcover_error *err);

/**
 * deepcover_bay_close() - close a bay and free it
 * @bay: the bay, which stays in the kernel
 */
void deepcover_bay_close(struct deepcover_bay *bay);

/**
 * deepcover_bay_name() - get a bay's name
 * @bay: the bay
 *
 * Return: the name.
 */
const char *deepcover_bay_name(const struct deepcover_bay *bay);

/**
 * deepcover_bay_get_status() - ask what a bay knows now, at no cost on the bus
 * @bay: the bay
 * @status: gets the status; free it with deepcover_bay_status_free()
 * @err: gets the reason for a failure
 *
 * Return: 0, which is no verdict, or a negative errno.
 */
int deepcover_bay_get_status(const struct deepcover_bay *bay, struct deepcover_bay_status **status,
			     struct deepcover_error *err);

/**
 * deepcover_bay_wait() - wait until a bay is in a state
 * @bay: the bay
 * @state: one of the words of deepcover_bay_status_state()
 * @timeout_ms: how long to wait: 0 not at all, and -1 for ever
 * @status: gets the status that had @state, unless it is NULL; free it with
 *	deepcover_bay_status_free()
 * @err: gets the reason for a failure
 *
 * A state that passes quickly can be missed. A watch reports each one, and has a
 * descriptor for an event loop.
 *
 * Return: 0 only if the bay was in @state; else -ETIMEDOUT, -EINTR if a signal came,
 * -ENODEV if the bay has been removed, or another negative errno.
 */
int deepcover_bay_wait(const struct deepcover_bay *bay, const char *state, int timeout_ms,
		       struct deepcover_bay_status **status, struct deepcover_error *err);

/**
 * deepcover_bay_open_chip() - open the chip that is in a bay
 * @dev: gets the device; close it with deepcover_close()
 * @bay: the bay
 * @status: open only the chip that this is about; or NULL for whichever is there
 * @flags: as for deepcover_open()
 * @err: gets the reason for a failure
 *
 * The device has the bay's key. Prove each page that you rely on: a copy that
 * takes a chip's place quickly also takes over its device.
 *
 * Return: 0, -ENODEV if the bay has no chip or another one, or another negative errno.
 */
int deepcover_bay_open_chip(struct deepcover_device **dev, const struct deepcover_bay *bay,
			    const struct deepcover_bay_status *status, uint32_t flags,
			    struct deepcover_error *err);

/**
 * deepcover_bay_get_attribute() - read one of a bay's files in sysfs
 * @bay: the bay
 * @name: "bus", "key", "trust", "sealed", "poll_interval_ms" or "recheck_interval_ms"
 * @value: gets the text, without its newline
 * @size: bytes in @value; 4096 are always enough
 * @err: gets the reason for a failure
 *
 * Return: 0, -ERANGE if @value is too small, or another negative errno.
 */
int deepcover_bay_get_attribute(const struct deepcover_bay *bay, const char *name, char *value,
				size_t size, struct deepcover_error *err);

/**
 * struct deepcover_bay_opts - options of deepcover_bay_add()
 * @size: the size of this structure
 * @address: on I2C, the chip's 7-bit address; or 0 for 0x19
 * @key: the name of the bay's key in the kernel's keyrings, or NULL
 */
struct deepcover_bay_opts {
	size_t size;
	uint64_t address;
	const char *key;
};

/**
 * deepcover_bay_add() - make a bay
 * @name: up to 31 letters, digits and any of "_.-"; the first is a letter or digit
 * @bus: "w1_bus_masterN", "i2c-N", or a reader by its name, node or ID
 * @opts: options, or NULL
 * @err: gets the reason for a failure
 *
 * This and the next four calls need root. A failure leaves no bay behind.
 *
 * Return: 0, -EEXIST if the name is taken, -EBUSY if the place is, -ENODEV if the bus
 * or a module is missing, or another negative errno.
 */
int deepcover_bay_add(const char *name, const char *bus, const struct deepcover_bay_opts *opts,
		      struct deepcover_error *err);

/**
 * deepcover_bay_remove() - remove a bay from the kernel
 * @bay: the bay, which must still be closed
 * @err: gets the reason for a failure
 *
 * Return: 0, -EPERM if it is sealed or comes from the firmware, or another negative errno.
 */
int deepcover_bay_remove(const struct deepcover_bay *bay, struct deepcover_error *err);

/**
 * deepcover_bay_set_key() - give a bay the key that it judges chips by
 * @bay: the bay
 * @key: the key's name in the kernel's keyrings, or NULL for none
 * @err: gets the reason for a failure
 *
 * This waits up to three seconds for the first verdict by the new key.
 *
 * Return: 0, or a negative errno, and then the old key stays.
 */
int deepcover_bay_set_key(const struct deepcover_bay *bay, const char *key,
			  struct deepcover_error *err);

/**
 * deepcover_bay_set_intervals() - say how often a bay uses its bus
 * @bay: the bay
 * @poll_ms: between looks for a chip; or -1 to leave it
 * @recheck_ms: between challenges to a chip that stays; 0 for none, or -1 to leave it
 * @err: gets the reason for a failure
 *
 * Return: 0 or a negative errno.
 */
int deepcover_bay_set_intervals(const struct deepcover_bay *bay, int poll_ms, int recheck_ms,
				struct deepcover_error *err);

/**
 * deepcover_bay_seal() - fix a bay, its key and its intervals until the next boot
 * @bay: the bay
 * @err: gets the reason for a failure
 *
 * Its chips and its reader then refuse every lock, secret, disable and raw frame.
 *
 * Return: 0, -ENOKEY if the bay has no valid key, or another negative errno.
 */
int deepcover_bay_seal(const struct deepcover_bay *bay, struct deepcover_error *err);

/**
 * deepcover_bay_status_name() - get the name of the bay that a status is about
 * @status: the status
 *
 * Return: the name.
 */
const char *deepcover_bay_status_name(const struct deepcover_bay_status *status);

/**
 * deepcover_bay_status_state() - get a bay's state
 * @status: the status
 *
 * Return: "empty", "checking", "genuine", "rejected", or "unproved" if it could not ask.
 */
const char *deepcover_bay_status_state(const struct deepcover_bay_status *status);

/**
 * deepcover_bay_status_reason() - get why a bay is "rejected" or "unproved"
 * @status: the status
 *
 * Return: a word as in the bay's file "reason", or NULL in the other states.
 */
const char *deepcover_bay_status_reason(const struct deepcover_bay_status *status);

/**
 * deepcover_bay_status_id() - get the ID of the chip that the state is about
 * @status: the status
 *
 * Return: 16 hex digits, which only the state "genuine" proves; or NULL without a chip.
 */
const char *deepcover_bay_status_id(const struct deepcover_bay_status *status);

/**
 * deepcover_bay_status_insertions() - get how many times a chip has arrived
 * @status: the status
 *
 * Return: the count. If it differs between two statuses, the chip may be another.
 */
uint32_t deepcover_bay_status_insertions(const struct deepcover_bay_status *status);

/**
 * deepcover_bay_status_free() - free a status
 * @status: the status
 */
void deepcover_bay_status_free(struct deepcover_bay_status *status);

#define DEEPCOVER_WATCH_DEVICES		(1U << 0)
#define DEEPCOVER_WATCH_BAYS		(1U << 1)
#define DEEPCOVER_WATCH_RESEATS		(1U << 2)

/**
 * deepcover_watch_new() - start to watch devices come and go, or bays change
 * @watch: gets the watch; free it with deepcover_watch_free()
 * @flags: DEEPCOVER_WATCH_DEVICES, DEEPCOVER_WATCH_BAYS or both; 0 means devices.
 *	DEEPCOVER_WATCH_RESEATS also reports a device whose chip has arrived in its bay
 *	once more, so quickly that it has kept that device.
 * @err: gets the reason for a failure
 *
 * The first events are one "present" for each device or bay that is there. If the
 * program falls so far behind that the kernel drops events, the watch looks again
 * and reports the difference.
 *
 * Return: 0 or a negative errno.
 */
int deepcover_watch_new(struct deepcover_watch **watch, uint32_t flags,
			struct deepcover_error *err);

/**
 * deepcover_watch_fd() - get a descriptor for poll(), epoll or an event loop
 * @watch: the watch
 *
 * It is readable whenever an event waits, and at times when none does. Do not read
 * it: call deepcover_watch_next() with a timeout of 0 until that gives -EAGAIN.
 *
 * Return: a descriptor that belongs to @watch.
 */
int deepcover_watch_fd(const struct deepcover_watch *watch);

/**
 * deepcover_watch_next() - take the next event
 * @watch: the watch
 * @timeout_ms: how long to wait for one: 0 not at all, and -1 for ever
 * @event: gets the event; free it with deepcover_event_free()
 * @err: gets the reason for a failure
 *
 * Return: 0, -EAGAIN if none came in time, -EINTR if a signal came first, or another
 * negative errno.
 */
int deepcover_watch_next(struct deepcover_watch *watch, int timeout_ms,
			 struct deepcover_event **event, struct deepcover_error *err);

/**
 * deepcover_watch_free() - end a watch and free it
 * @watch: the watch
 */
void deepcover_watch_free(struct deepcover_watch *watch);

/**
 * deepcover_event_type() - get what happened
 * @event: the event
 *
 * Return: "present", "added" or "removed"; for a bay also "changed".
 * With DEEPCOVER_WATCH_RESEATS, for a device also "reseated".
 */
const char *deepcover_event_type(const struct deepcover_event *event);

/**
 * deepcover_event_entry() - get the device that it happened to
 * @event: the event
 *
 * Return: an entry that belongs to @event, or NULL if it is about a bay.
 */
const struct deepcover_entry *deepcover_event_entry(const struct deepcover_event *event);

/**
 * deepcover_event_bay() - get the bay that it happened to, as it was then
 * @event: the event
 *
 * Return: a status that belongs to @event, or NULL if it is about a device. A bay
 * that has been removed is "unproved".
 */
const struct deepcover_bay_status *deepcover_event_bay(const struct deepcover_event *event);

/**
 * deepcover_event_free() - free an event
 * @event: the event
 */
void deepcover_event_free(struct deepcover_event *event);

#ifdef __cplusplus
}
#endif

#endif /* LIBDEEPCOVER_H */
