/* SPDX-License-Identifier: GPL-2.0-only */
/* The state of a simulated DS28E39 */
#ifndef _DCSIM_DS28E39_H
#define _DCSIM_DS28E39_H

#include <linux/bits.h>

#include "../bus/w1.h"
#include "p256.h"

#define E39_VERSION		0x0007

#define E39_PAGE_SIZE		32
#define E39_COUNTER_PAGE	4
#define E39_AUTHORITY_PAGE	5	/* and the next */
#define E39_EEPROM_PAGES	7
#define E39_WRITE_KEY_PAGE	7	/* and the next */
#define E39_PAGES		9
#define E39_EEPROM_SIZE		(E39_EEPROM_PAGES * E39_PAGE_SIZE)

#define E39_COUNTER_MAX		0x1ffff
/* The counter takes this much of its page. */
#define E39_COUNTER_SIZE	16

#define E39_RP			BIT(0)
#define E39_WP			BIT(1)
#define E39_EM			BIT(2)
#define E39_DC			BIT(3)
#define E39_ECW			BIT(4)

enum e39_result {
	E39_BAD_SIGNATURE = 0x00,
	E39_FAILED = 0x22,
	E39_SEQUENCE = 0x33,
	E39_REFUSED = 0x55,
	E39_INVALID = 0x77,
	E39_DISABLED = 0x88,
	E39_SUCCESS = 0xaa,
};

enum e39_phase {
	E39_START,
	E39_REQUEST,
	E39_REQUEST_CRC,
	E39_RELEASE,
	E39_WORKING,
	E39_REPLY,
};

/* The start or dummy byte, the length, the body and the CRC */
#define E39_FRAME_LENGTH	1
#define E39_FRAME_BODY		2
#define E39_FRAME_SIZE		(E39_FRAME_BODY + U8_MAX + 2)

struct e39 {
	struct dcsim_w1_chip w1;

	u16 manufacturer_id, version;
	u8 private_key[P256_SIZE], public_key[P256_PAIR_SIZE];
	u8 memory[E39_PAGES * E39_PAGE_SIZE];
	u8 protection[E39_PAGES];
	bool disabled;

	/* Lost with the power, as are the pages after the EEPROM */
	bool write_key_authorized;
	bool stuck;
	u8 stuck_result;

	/* The exchange under way: the request, and then the reply */
	enum e39_phase phase;
	u8 frame[E39_FRAME_SIZE];
	unsigned int pos, end;
	ktime_t ready;

	/* Ways of being a bad chip */
	u8 claimed_key[P256_PAIR_SIZE], replay[P256_PAIR_SIZE], signed_memory[E39_EEPROM_SIZE];
	bool has_claimed_key, has_replay, has_signed_memory;
	bool entropy_bad, first_reply_bad;

	u32 other_commands, key_generations, brownouts;
};

static inline struct e39 *to_e39(struct dcsim_chip *chip)
{
	return container_of(chip, struct e39, w1.chip);
}

static inline u8 *e39_page(struct e39 *e39, unsigned int page)
{
	return e39->memory + page * E39_PAGE_SIZE;
}

static inline const u8 *e39_reported_key(const struct e39 *e39)
{
	return e39->has_claimed_key ? e39->claimed_key : e39->public_key;
}

/* attr.c */
extern struct configfs_attribute *dcsim_e39_attrs[];

/* cmd.c. A request and a reply are the bodies of their frames. */
unsigned int dcsim_e39_start(struct e39 *e39, const u8 *request, size_t len);
size_t dcsim_e39_finish(struct e39 *e39, const u8 *request, size_t len, u8 *reply);
bool dcsim_e39_protection_valid(unsigned int page, u8 protection);
void dcsim_e39_new_key(struct e39 *e39);
u32 dcsim_e39_counter(struct e39 *e39);
void dcsim_e39_set_counter(struct e39 *e39, u32 value);

#endif /* _DCSIM_DS28E39_H */
