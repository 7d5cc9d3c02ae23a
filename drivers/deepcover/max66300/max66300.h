/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _DEEPCOVER_MAX66300_H
#define _DEEPCOVER_MAX66300_H

#include <linux/deepcover.h>
#include <linux/kfifo.h>
#include <linux/ktime.h>
#include <linux/notifier.h>
#include <linux/pm.h>
#include <linux/spinlock.h>
#include <linux/wait.h>

#include "../crypto/mac.h"
#include "../iso15693/reader.h"
#include "frame.h"

#define MAX66300_PAGES		4
#define MAX66300_PAGE_SIZE	32
#define MAX66300_SLOTS		4
#define MAX66300_ATTEMPTS	4

#define MAX66300_AFE_RESERVED	GENMASK(31, 27)

#define MAX66300_ID_CPR		0xe1
#define MAX66300_ID_STATUS	0xfd

#define MAX66300_RANDOM		0xd2	/* a subcommand */
#define MAX66300_RANDOM_MAX	128

/* Table 1 */
#define MAX66300_ACK_OK		0x00
#define MAX66300_ACK_ANTENNA	0x01
#define MAX66300_ACK_UNKNOWN	0x08
#define MAX66300_ACK_LENGTH	0x0a

struct max66300;

/**
 * struct max66300_transport - one way of reaching the reader
 * @send: send a frame
 * @fetch: for a bus where the reader cannot speak by itself: hand what it has
 *	to say to max66300_receive(), waiting until @deadline at most
 * @start_ms: how long the port may take to carry its first answer
 */
struct max66300_transport {
	int (*send)(struct max66300 *reader, const u8 *frame, size_t len);
	int (*fetch)(struct max66300 *reader, ktime_t deadline);
	unsigned int start_ms;
};

/**
 * struct max66300 - a reader
 * @chip: what the core sees
 * @transport: the way to it
 * @dev: its device on the bus; NULL for a pty
 * @sleep: its SLEEP pin, or NULL
 * @push_pull: the board's front end runs at 3.3 V and has no pull-ups
 * @debugfs: its directory there
 * @pm_notifier: hears of a suspend before any task is frozen
 * @rx_lock: guards @rx and @received, and makes @rx safe to empty
 * @rx: bytes that have come in
 * @received: how many ever have
 * @rx_wait: woken when some do
 * @gone: the transport has gone; nothing more will come
 * @iso: what the tags' drivers see. Its lock is held for each message, or run of
 *	messages that belong together, and guards the rest.
 * @parser: finds the frames in @rx
 * @buf: a frame going out, or the body of one that came in
 * @out_of_step: an earlier request may still be answered
 * @marks: counts the tries at getting back in step
 * @mishaps: counts the times that it had to be brought back in step
 * @with_crc: the reader seems to want a CRC after the ISO part of an inventory
 * @searches_agree: that command has reported the same several tags as our search
 * @inventory_failures: how often it has failed since it last reported a tag rightly
 * @afe: the front end's configuration word
 * @coil: the field is switched on
 * @in_doubt: it may have restarted since it was last given these
 * @suspended: the port must be left alone
 */
struct max66300 {
	struct deepcover_chip chip;
	const struct max66300_transport *transport;
	struct device *dev;
	struct gpio_desc *sleep;
	bool push_pull;
	struct dentry *debugfs;
	struct notifier_block pm_notifier;

	spinlock_t rx_lock;	/* see above */
	DECLARE_KFIFO(rx, u8, 512);
	u64 received;
	wait_queue_head_t rx_wait;
	bool gone;

	struct iso15693_reader iso;
	struct max66300_parser parser;
	u8 buf[MAX66300_FRAME_MAX];
	bool out_of_step;
	unsigned int marks;
	unsigned int mishaps;
	bool with_crc;
	bool searches_agree;
	unsigned int inventory_failures;
	u32 afe;
	bool coil;
	bool in_doubt;
	bool suspended;
};

#define to_max66300(c) container_of(c, struct max66300, chip)
#define max66300_of(r) container_of(r, struct max66300, iso)

/* reader.c, for the transports. The reader is their driver data. */
extern const struct dev_pm_ops max66300_pm_ops;

void max66300_init(struct max66300 *reader, const struct max66300_transport *transport,
		   struct device *dev);
int max66300_power_up(struct max66300 *reader);
int max66300_register(struct max66300 *reader);
void max66300_unregister(struct max66300 *reader);

/* link.c */
void max66300_receive(struct max66300 *reader, const u8 *bytes, size_t len);
void max66300_hang_up(struct max66300 *reader);

/* air.c, likewise */
int max66300_leave_dark(struct max66300 *reader);

/**
 * struct max66300_message - a request to the reader, and its response
 * @body: the command ID and the payload
 * @len: bytes in @body
 * @busy_ms: how long the reader may work before it answers
 * @once: it must not be carried out twice
 * @fragile: nor sent again if it arrived garbled: a restart may have wiped its input
 * @data: gets what follows the response's ACK
 * @data_max: the most that there can be
 * @data_len: out: how much there was
 * @ack: out: the ACK
 */
struct max66300_message {
	const u8 *body;
	size_t len;
	unsigned int busy_ms;
	bool once;
	bool fragile;
	u8 *data;
	size_t data_max;
	size_t data_len;
	u8 ack;
};

/* From here on, a function without a note needs the caller to hold reader->iso.lock. */
int max66300_exchange(struct max66300 *reader, struct max66300_message *msg);
int max66300_next_response(struct max66300 *reader, struct max66300_message *msg);
int max66300_command(struct max66300 *reader, const u8 *body, size_t len, unsigned int busy_ms,
		     void *data, size_t data_len);

/* air.c: the commands that reach the tags */
int max66300_transceive(struct iso15693_reader *iso, const struct iso15693_exchange *air);
int max66300_inventory(struct iso15693_reader *iso, const struct deepcover_scan *how,
		       struct iso15693_found *found);
int max66300_write_afe(struct max66300 *reader, u32 word);
int max66300_reset_field(struct max66300 *reader, unsigned int ms);
int max66300_switch_coil(struct max66300 *reader, bool on);
int max66300_configure(struct max66300 *reader);
int max66300_restore(struct max66300 *reader);

/* coprocessor.c. Bits of a page's and a slot's status (Table 15): */
#define MAX66300_RP_HIGH	BIT(7)
#define MAX66300_WP_HIGH	BIT(6)
#define MAX66300_RP_LOW		BIT(5)
#define MAX66300_WP_LOW		BIT(4)
#define MAX66300_SLOT_LOCKED	BIT(0)

#define MAX66300_NO_PAGE	(-1)

/**
 * struct max66300_mac_job - a MAC under a secret that the reader derives
 * @slot: the master secret
 * @derivation: the rest of the secret's input
 * @page: the reader's page that stands in for its data, or MAX66300_NO_PAGE
 * @msg: a page message or a write message
 * @len: tells which
 * @twin: unless NULL, gets a second MAC under the same secret
 * @twin_page: the reader's page that stands in for the data of @msg in that one
 */
struct max66300_mac_job {
	unsigned int slot;
	const struct deepcover_page_message *derivation;
	int page;
	const void *msg;
	size_t len;
	u8 *twin;
	unsigned int twin_page;
};

int max66300_read_identity(struct max66300 *reader);
int max66300_manage(struct max66300 *reader);
int max66300_read_random(struct max66300 *reader, u8 *buf, unsigned int len);
int max66300_read_status(struct max66300 *reader, unsigned int index, u8 *status);
int max66300_read_page(struct max66300 *reader, unsigned int page, u8 *data);
int max66300_write_page(struct max66300 *reader, unsigned int page, const u8 *data);
int max66300_protect_page(struct max66300 *reader, unsigned int page, bool read, bool write,
			  unsigned int halves);
int max66300_load_slot(struct max66300 *reader, unsigned int slot, const u8 *secret);
int max66300_lock_slot(struct max66300 *reader, unsigned int slot);
int max66300_write_scratchpad(struct max66300 *reader, const void *msg, size_t len);
int max66300_derive(struct max66300 *reader, unsigned int slot,
		    const struct deepcover_page_message *msg, int page, bool roll);
int max66300_derived_mac(struct max66300 *reader, const struct max66300_mac_job *job, u8 *mac);
int max66300_challenge_tag(struct max66300 *reader, unsigned int slot, const u8 *uid,
			   unsigned int page);

/* tags.c */
extern const struct iso15693_reader_ops max66300_reader_ops;

/* The core's operations, in memory.c and secret.c, take the lock themselves. */
int max66300_read(struct deepcover_chip *chip, unsigned int offset, u8 *buf, unsigned int len);
int max66300_write(struct deepcover_chip *chip, struct deepcover_transfer *xfer,
		   const struct deepcover_key *key);
int max66300_get_protection(struct deepcover_chip *chip, unsigned int page, u32 *protection);
int max66300_protect(struct deepcover_chip *chip, const struct deepcover_protect *req,
		     const struct deepcover_key *key);
int max66300_get_secret_lock(struct deepcover_chip *chip, unsigned int slot, u32 *locked);
int max66300_set_secret(struct deepcover_chip *chip, const struct deepcover_secret *req,
			const struct deepcover_key *key);

/* debugfs.c */
void max66300_debugfs_add(struct max66300 *reader);

#endif /* _DEEPCOVER_MAX66300_H */
