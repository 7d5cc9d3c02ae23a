/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _DEEPCOVER_DS28E39_H
#define _DEEPCOVER_DS28E39_H

#include <linux/deepcover.h>
#include <linux/w1.h>

#include "../compat.h"

#include "../copies.h"

#define W1_FAMILY_DS28E39		0x4d
#define W1_FAMILY_DS28E39_CUSTOM	0xcd

#define DS28E39_PAGE_SIZE	32
#define DS28E39_PAGES		9
#define DS28E39_EEPROM_PAGES	7
#define DS28E39_PAGE_COUNTER	4
#define DS28E39_PAGE_AUTHORITY	5	/* X, and Y in the next page */
#define DS28E39_PAGE_WRITE_KEY	7	/* likewise */
#define DS28E39_RNG_MAX		64

/* Its own bit in &deepcover_copies.valid, after those of the pages */
#define DS28E39_PUBLIC_KEY	DS28E39_PAGES

/**
 * struct ds28e39 - a chip on the 1-Wire bus
 * @chip: what the core sees
 * @master: its bus
 * @dev: for messages
 * @pullup: a pin that gives the strong pull-up in place of the master, or NULL
 * @master_returns_early: the master has been seen not to wait out a pull-up
 * @in_doubt: the last command was started, and its answer was lost
 * @woken: the chip has been woken, so it may have lost its volatile pages
 * @has_counter: the last status showed a counter, which a chip has for good
 * @copies: the pages as last read, and whether @public_key is a copy too
 * @public_key: as last read
 * @certified: a digest of all that went into the last certificate check that passed
 *
 * The last seven belong to whoever registers the chip, and from then on to
 * whichever operation the core is running.
 */
struct ds28e39 {
	struct deepcover_chip chip;
	struct w1_master *master;
	struct device *dev;
	struct gpio_desc *pullup;
	bool master_returns_early;
	bool in_doubt;
	bool woken;
	bool has_counter;
	struct deepcover_copies copies;
	u8 public_key[DEEPCOVER_PUBLIC_KEY_SIZE];
	u8 certified[SHA256_DIGEST_SIZE];
};

#define to_ds28e39(c) container_of(c, struct ds28e39, chip)

/* link.c: the framing that all commands share */
#define DS28E39_REQUEST_MAX	98	/* the command and its parameters */
#define DS28E39_REPLY_MAX	65	/* the result and its data */

/**
 * struct ds28e39_frame - one command on the wire
 * @request: the command code, then its parameters
 * @request_len: at most DS28E39_REQUEST_MAX
 * @reply: gets the result byte, then the data
 * @reply_max: the longest reply that the command can have
 * @wait_ms: how long the chip works, on the strong pull-up
 * @once: the command changes the chip, and must not be started twice
 * @needs_ram: the command must not reach a chip that was woken; it gives -EAGAIN
 */
struct ds28e39_frame {
	const u8 *request;
	unsigned int request_len;
	u8 *reply;
	unsigned int reply_max;
	unsigned int wait_ms;
	bool once;
	bool needs_ram;
};

int ds28e39_link_run(struct ds28e39 *ds, const struct ds28e39_frame *frame);
int ds28e39_link_wake(struct ds28e39 *ds);

/* command.c: one function for each command */
#define DS28E39_READ_STATUS	0xaa
#define DS28E39_T_RM		30

struct ds28e39_status {
	u32 protection[DS28E39_PAGES];
	bool entropy_healthy;
};

int ds28e39_read_status(struct ds28e39 *ds, bool entropy_test, struct ds28e39_status *status);
int ds28e39_read_memory(struct ds28e39 *ds, unsigned int page);
int ds28e39_write_memory(struct ds28e39 *ds, unsigned int page, const u8 *data);
int ds28e39_set_protection(struct ds28e39 *ds, unsigned int page, u32 protection);
int ds28e39_sign_page(struct ds28e39 *ds, unsigned int page, bool anonymous, const u8 *challenge,
		      u8 *signature);
int ds28e39_decrement_counter(struct ds28e39 *ds);
int ds28e39_device_disable(struct ds28e39 *ds, const u8 *sequence);
int ds28e39_read_rng(struct ds28e39 *ds, u8 *buf, unsigned int len);
int ds28e39_read_public_key(struct ds28e39 *ds);
int ds28e39_authenticate_public_key(struct ds28e39 *ds, const struct deepcover_authorize *req);
int ds28e39_authenticated_write(struct ds28e39 *ds, const struct deepcover_signed_write *req);

/* auth.c: signatures */
int ds28e39_authenticate(struct deepcover_chip *chip, struct deepcover_auth *auth,
			 const struct deepcover_keys *keys, bool fresh);
int ds28e39_page_holds(struct ds28e39 *ds, unsigned int page, const u8 *data);
int ds28e39_check_write_certificate(struct ds28e39 *ds, const struct deepcover_authorize *req);
int ds28e39_check_write_signature(struct ds28e39 *ds, const struct deepcover_signed_write *req);

/* ops.c */
void ds28e39_init(struct ds28e39 *ds, struct w1_master *master, struct device *dev, u64 id);

/* bay.c */
void ds28e39_bays_init(void);
void ds28e39_bays_exit(void);

#endif /* _DEEPCOVER_DS28E39_H */
