/* SPDX-License-Identifier: GPL-2.0-only */
/* The MAX66240 and MAX66242: one logic above, and a port for each bus below */
#ifndef _DEEPCOVER_MAX6624X_H
#define _DEEPCOVER_MAX6624X_H

#include <linux/deepcover.h>

#include "../copies.h"
#include "../crypto/mac.h"

#define MAX6624X_PAGES		16
#define MAX6624X_PAGE_SIZE	32
#define MAX6624X_BLOCKS		(MAX6624X_PAGE_SIZE / DEEPCOVER_BLOCK_SIZE)
#define MAX6624X_ATTEMPTS	4

#define MAX6624X_T_CSHA_US	2000
#define MAX6624X_T_PROG_US	10000

/* Commands whose code is the same on both ports */
#define MAX6624X_LOAD_SECRET	0x33
#define MAX6624X_CONFIG_WRITE	0x40
#define MAX6624X_CONFIG_READ	0x41
#define MAX6624X_CONTROL_WRITE	0x42
#define MAX6624X_CONTROL_READ	0x43
#define MAX6624X_WRITE_MEMORY	0x55
#define MAX6624X_AUTH_WRITE	0x5a
#define MAX6624X_PAGE_MAC	0xa5
#define MAX6624X_SET_PROTECTION	0xc3
#define MAX6624X_AUTH_PROTECT	0xcc
#define MAX6624X_READ_MEMORY	0xf0

/* Fields of their parameter byte, beside the page number */
#define MAX6624X_BLOCK(block)	((block) << 5)
#define MAX6624X_ANONYMOUS	0xe0

/* A page's protection */
#define MAX6624X_RP		BIT(7)
#define MAX6624X_WP		BIT(6)
#define MAX6624X_EM		BIT(5)
#define MAX6624X_AP		BIT(4)
#define MAX6624X_PROTECTIONS	GENMASK(7, 4)

/* The control and configuration registers */
#define MAX6624X_PIO_CONTROL	BIT(7)
#define MAX6624X_PIO_RESERVED	BIT(6)	/* must be 0 without PIO_CONTROL */
#define MAX6624X_PIO_HIGH	BIT(5)	/* with PIO_CONTROL */
#define MAX6624X_PIO_AIP	BIT(5)	/* without */
#define MAX6624X_RBS		BIT(3)
#define MAX6624X_PIO_BITS	GENMASK(7, 3)
#define MAX6624X_EHOE		BIT(0)

#define MAX66242_SETTINGS	(BIT(DEEPCOVER_SETTING_PIO_LEVEL) | \
				 BIT(DEEPCOVER_SETTING_PIO_MODE) | \
				 BIT(DEEPCOVER_SETTING_POWER_UP_PIO_MODE) | \
				 BIT(DEEPCOVER_SETTING_HARVESTING) | \
				 BIT(DEEPCOVER_SETTING_POWER_UP_HARVESTING))

enum max6624x_register {
	MAX6624X_CONTROL,
	MAX6624X_CONFIG,
};

struct max6624x;

/**
 * struct max6624x_port - one way of reaching the chip
 * @has_checksum: a corrupt message is dropped, not acted on
 * @i2c_derivation: how the chip computes a secret on this port
 * @read_protection: the MAX6624X_PROTECTIONS of all pages
 * @read_personality: whether the secret is locked; updates the manufacturer ID
 * @read_page: a page, or FFh if it is read-protected. Unless NULL, @written is
 *	what it was just given, and one read that agrees with that is enough.
 * @read_scratchpad: all of it
 * @read_register: the control or configuration register
 * @write_scratchpad: all of it
 * @page_mac: the chip's MAC over a page and the scratchpad
 * @write_block: four bytes; authenticated unless @mac is NULL
 * @set_protection: likewise
 * @load_secret: copy the scratchpad, which was given @secret, to the secret. A
 *	loss of power clears the scratchpad, and that must not get locked.
 * @compute_secret: derive the next secret from a page and the scratchpad
 * @write_register: the control or configuration register
 * @reader_mac: for a reader key with a derivation: the reader's MAC over a page
 *	message or a write message, which @len tells apart
 * @reader_verdict: for one without: 1 if the reader finds the tag genuine, or 0
 * @get_setting: for settings that only this port has
 * @set_setting: likewise
 * @lock_setting: likewise
 *
 * The reads return only bytes that can be believed, and -ESTALE if they notice
 * another chip. Those from @write_block to @write_register send their command
 * once and wait for its end; whatever they return, the caller finds out what
 * happened by reading. -EILSEQ means that if the change is then missing, the chip
 * may have taken the MAC for a command. Those after are optional.
 */
struct max6624x_port {
	bool has_checksum;
	bool i2c_derivation;
	int (*read_protection)(struct max6624x *mx, u8 *protection);
	int (*read_personality)(struct max6624x *mx, bool *secret_locked);
	int (*read_page)(struct max6624x *mx, unsigned int page, u8 *data, const u8 *written);
	int (*read_scratchpad)(struct max6624x *mx, u8 *data);
	int (*read_register)(struct max6624x *mx, enum max6624x_register reg, u8 *value);
	int (*write_scratchpad)(struct max6624x *mx, const u8 *data);
	int (*page_mac)(struct max6624x *mx, unsigned int page, bool anonymous, u8 *mac);
	int (*write_block)(struct max6624x *mx, unsigned int page, unsigned int block,
			   const u8 *data, const u8 *mac);
	int (*set_protection)(struct max6624x *mx, unsigned int page, u8 protection, const u8 *mac);
	int (*load_secret)(struct max6624x *mx, const u8 *secret, bool lock);
	int (*compute_secret)(struct max6624x *mx, unsigned int page);
	int (*write_register)(struct max6624x *mx, enum max6624x_register reg, u8 value);
	int (*reader_mac)(struct max6624x *mx, const struct deepcover_key *key, const void *msg,
			  size_t len, u8 *mac);
	int (*reader_verdict)(struct max6624x *mx, const struct deepcover_key *key,
			      unsigned int page);
	int (*get_setting)(struct max6624x *mx, enum deepcover_setting_id id, u32 *value);
	int (*set_setting)(struct max6624x *mx, enum deepcover_setting_id id, u32 value);
	int (*lock_setting)(struct max6624x *mx, enum deepcover_setting_id id, u32 value);
};

/**
 * struct max6624x_part - what the ports of one part share
 * @node: in the list of parts
 * @id: its ROM ID
 * @ports: how many it has now
 * @joined: how many it has ever had
 * @source: the number of the port through which the next two were read
 * @copies: the pages as last read
 * @protection: as last read
 * @marked_by: the number of the port whose mark the scratchpad holds, or 0
 * @registers: the control and configuration registers, as last read or written
 * @seen: a bit for each of those that has been read
 * @control_written: the control register no longer has its power-up value
 *
 * The core's gate, which the ports share too, guards all from @source on.
 */
struct max6624x_part {
	struct list_head node;
	u8 id[DEEPCOVER_ID_SIZE];
	unsigned int ports;
	u64 joined;
	u64 source;
	struct deepcover_copies copies;
	u8 protection[MAX6624X_PAGES];
	u64 marked_by;
	u8 registers[2];
	u8 seen;
	bool control_written;
};

/**
 * struct max6624x - a chip on one port
 * @chip: what the core sees; the port fills in the type, IDs and settings, and
 *	whether it takes reader keys
 * @port: the way to the chip
 * @dev: for messages
 * @part: what is remembered of the chip, while it is registered
 * @number: tells this port from the part's others, past and present
 */
struct max6624x {
	struct deepcover_chip chip;
	const struct max6624x_port *port;
	struct device *dev;
	struct max6624x_part *part;
	u64 number;
};

#define to_max6624x(c) container_of(c, struct max6624x, chip)

/* chip.c */
bool max6624x_id_valid(const u8 *id);
int max6624x_register(struct max6624x *mx);
void max6624x_unregister(struct max6624x *mx);

/* part.c */
int max6624x_part_join(struct max6624x *mx);
void max6624x_part_leave(struct max6624x *mx);
void max6624x_part_claim(struct max6624x *mx);

/* port.c */
int max6624x_read_protection(struct max6624x *mx);
int max6624x_read_back(struct max6624x *mx, unsigned int page, const u8 *written);
int max6624x_read_page(struct max6624x *mx, unsigned int page);
bool max6624x_went_astray(struct max6624x *mx, int sent, bool with_mac);

/* memory.c */
int max6624x_expect_page(struct max6624x *mx, const struct deepcover_key *key, unsigned int page,
			 const u8 *data);
int max6624x_write(struct deepcover_chip *chip, struct deepcover_transfer *xfer,
		   const struct deepcover_key *key);

/* protect.c */
int max6624x_get_protection(struct deepcover_chip *chip, unsigned int page, u32 *protection);
int max6624x_protect(struct deepcover_chip *chip, const struct deepcover_protect *req,
		     const struct deepcover_key *key);

/* auth.c */
void max6624x_secret_of(struct max6624x *mx, const struct deepcover_key *key, u8 *secret);
int max6624x_sign_write(struct max6624x *mx, const struct deepcover_key *key,
			struct deepcover_write_message *msg, u8 *mac);
int max6624x_authenticate(struct deepcover_chip *chip, struct deepcover_auth *auth,
			  const struct deepcover_keys *keys, bool fresh);
int max6624x_proves_page(struct max6624x *mx, const struct deepcover_key *key, unsigned int page,
			 const u8 *data);
int max6624x_proves_key(struct max6624x *mx, const struct deepcover_key *key);

/* secret.c */
int max6624x_get_secret_lock(struct deepcover_chip *chip, unsigned int slot, u32 *locked);
int max6624x_set_secret(struct deepcover_chip *chip, const struct deepcover_secret *req,
			const struct deepcover_key *key);

/* uses.c */
int max6624x_find_uses(struct deepcover_chip *chip, int page);
int max6624x_count_uses(const u8 *data);
int max6624x_spend(struct deepcover_chip *chip, unsigned int page, const u8 *data,
		   const struct deepcover_key *key, bool may_sign);

/* pio.c */
int max6624x_get_pio_setting(struct max6624x *mx, enum deepcover_setting_id id, u32 *value);
int max6624x_set_pio_setting(struct max6624x *mx, enum deepcover_setting_id id, u32 value);

#endif /* _DEEPCOVER_MAX6624X_H */
