/* SPDX-License-Identifier: GPL-2.0-only */
/* Simulated ISO 15693: what passes between a reader and the tags in its field */
#ifndef _DCSIM_TAG_H
#define _DCSIM_TAG_H

#include "../core/sim.h"

/* A tag's longer responses are cut here, beyond what any reader takes. */
#define ISO_FRAME_MAX		260
#define ISO_CRC_SIZE		2
#define ISO_UID_SIZE		8
#define ISO_T1_NS		320900

#define ISO_TWO_SUBCARRIERS	0x01
#define ISO_HIGH_RATE		0x02
#define ISO_INVENTORY		0x04
#define ISO_EXTENSION		0x08
#define ISO_SELECTED		0x10
#define ISO_ADDRESSED		0x20
#define ISO_OPTION		0x40
#define ISO_RESERVED		0x80
/* With ISO_INVENTORY */
#define ISO_AFI			0x10
#define ISO_ONE_SLOT		0x20

/* What the system information holds */
#define ISO_INFO_DSFID		0x01
#define ISO_INFO_AFI		0x02
#define ISO_INFO_SIZE		0x04
#define ISO_INFO_REFERENCE	0x08
/* In the extended answer this has no field: block numbers have two bytes. */
#define ISO_INFO_WIDE		0x10

enum iso_command {
	ISO_CMD_INVENTORY = 0x01,
	ISO_CMD_STAY_QUIET = 0x02,
	ISO_CMD_READ_BLOCK = 0x20,
	ISO_CMD_WRITE_BLOCK = 0x21,
	ISO_CMD_LOCK_BLOCK = 0x22,
	ISO_CMD_READ_BLOCKS = 0x23,
	ISO_CMD_SELECT = 0x25,
	ISO_CMD_RESET_TO_READY = 0x26,
	ISO_CMD_WRITE_AFI = 0x27,
	ISO_CMD_LOCK_AFI = 0x28,
	ISO_CMD_WRITE_DSFID = 0x29,
	ISO_CMD_LOCK_DSFID = 0x2a,
	ISO_CMD_SYSTEM_INFO = 0x2b,
	ISO_CMD_SECURITY_STATUS = 0x2c,
	/* 20h to 23h and 2Ch with this added have block numbers of two bytes. */
	ISO_CMD_EXTENDED = 0x10,
	ISO_CMD_EXTENDED_INFO = 0x3b,
	ISO_CMD_FIRST_CUSTOM = 0xa0,
};

enum iso_error {
	ISO_OK,
	ISO_ERR_UNKNOWN_COMMAND,
	ISO_ERR_FORMAT,
	ISO_ERR_OPTION,
	ISO_ERR_OTHER = 0x0f,
	ISO_ERR_NO_BLOCK,
	ISO_ERR_ALREADY_LOCKED,
	ISO_ERR_LOCKED,
};

enum dcsim_tag_state { DCSIM_TAG_READY, DCSIM_TAG_QUIET, DCSIM_TAG_SELECTED };

/*
 * @data and @len leave out the manufacturer's code, the UID and the CRC. @wanted
 * is the byte that Extended Get System Information has before the UID.
 */
struct dcsim_request {
	u8 flags, command, wanted;
	const u8 *data;
	size_t len;
};

/* @fields is made of ISO_INFO_*. With @wide, the count of blocks has two bytes. */
struct dcsim_system_info {
	u8 fields, reference;
	unsigned int blocks, size;
	bool wide;
};

struct dcsim_tag;

/**
 * struct dcsim_tag_ops - a kind of tag; all are called with dcsim_lock
 * @uid: gives the UID, low byte first
 * @hears: optional; whether the tag takes in a frame that began at @sof
 * @check: sees each request for this tag first, and may refuse it with an error code
 * @command: runs all but the network, AFI and DSFID commands; returns an error code
 * @program: writes a byte of EEPROM
 *
 * Work starts at tag->ready, and moves it on.
 */
struct dcsim_tag_ops {
	void (*uid)(const struct dcsim_tag *tag, u8 *uid);
	bool (*hears)(struct dcsim_tag *tag, ktime_t sof);
	u8 (*check)(struct dcsim_tag *tag, const struct dcsim_request *request);
	u8 (*command)(struct dcsim_tag *tag, const struct dcsim_request *request);
	void (*program)(struct dcsim_tag *tag, u8 *at, u8 value);
};

struct dcsim_tag {
	struct dcsim_chip chip;
	const struct dcsim_tag_ops *ops;
	char reader[DCSIM_NAME_SIZE];
	/* The port in the field: the chip's first, or @spare if that is on a wire */
	struct dcsim_port *port, spare;
	u8 afi, dsfid, afi_locked, dsfid_locked;
	u32 state, unknown_is_error;
	/* Maxim's tags set none of these. */
	bool standard_states, takes_extension, one_error_code;

	/* The tag works until @ready, and keeps its other port out until @rf_until. */
	ktime_t ready, rf_until;
	/* What it will send from @reply_at on, or after the reader's EOF */
	u8 reply[ISO_FRAME_MAX];
	size_t reply_len;
	ktime_t reply_at;
	bool awaits_eof;
};

static inline struct dcsim_tag *to_dcsim_tag(struct dcsim_chip *chip)
{
	return container_of(chip, struct dcsim_tag, chip);
}

/* Whether the option flag makes a tag hold back its answer to this command */
static inline bool iso_command_writes(u8 command)
{
	u8 plain = command & ~ISO_CMD_EXTENDED;

	return plain == ISO_CMD_WRITE_BLOCK || plain == ISO_CMD_LOCK_BLOCK ||
	       (command >= ISO_CMD_WRITE_AFI && command <= ISO_CMD_LOCK_DSFID);
}

/* tag.c */
extern struct configfs_attribute *dcsim_tag_attrs[];

size_t dcsim_iso_seal(u8 *frame, size_t len);
bool dcsim_iso_intact(const u8 *frame, size_t len);
void dcsim_tag_reset(struct dcsim_chip *chip);
void dcsim_tag_put(struct dcsim_tag *tag, const void *data, size_t len);
void dcsim_tag_put_info(struct dcsim_tag *tag, const struct dcsim_system_info *info);
void dcsim_tag_put_system_info(struct dcsim_tag *tag, unsigned int blocks, unsigned int size);
void dcsim_tag_receive(struct dcsim_tag *tag, const u8 *frame, size_t len, ktime_t sof,
		       ktime_t eof);

/* field.c */
/**
 * struct dcsim_exchange - a request and its response
 * @reader: the name of the field
 * @wait: lets time pass without dcsim_lock; returns false to give up
 * @request: with its CRC
 * @request_len: at least 2
 * @delay_ns: how long after t1 the reader still listens
 * @send_eof: the reader waits for that long instead, then sends an EOF
 * @deaf: the reader cannot decode what will come
 * @response: as it was heard, with its CRC
 * @response_len: 0 if nothing was
 */
struct dcsim_exchange {
	const char *reader;
	bool (*wait)(struct dcsim_exchange *exchange, ktime_t end);
	u8 request[ISO_FRAME_MAX];
	size_t request_len;
	u64 delay_ns;
	bool send_eof, deaf;
	u8 response[ISO_FRAME_MAX];
	size_t response_len;
};

int dcsim_field_attach(struct dcsim_chip *chip);
void dcsim_field_detach(struct dcsim_chip *chip);
void dcsim_field_off(const char *reader);
void dcsim_field_exchange(struct dcsim_exchange *exchange);

#endif /* _DCSIM_TAG_H */
