/* SPDX-License-Identifier: GPL-2.0-only */
/* A tag in a reader's field: what all kinds have in common */
#ifndef _DEEPCOVER_ISO15693_TAG_H
#define _DEEPCOVER_ISO15693_TAG_H

#include <linux/deepcover.h>
#include <linux/list.h>

#include "reader.h"

#define ISO15693_ATTEMPTS	4
#define ISO15693_T_WRITE_US	20000	/* the standard's limit */

struct iso15693_driver;

/**
 * struct iso15693_tag - a tag that has a device, or is about to
 * @reader: whose field it is in
 * @uid: low byte first, as on the air
 * @rate: ISO15693_HIGH_RATE if the reader can hear that, else 0
 * @option: ISO15693_OPTION if the tag wants it for writes; the gate guards this
 * @extension: ISO15693_EXTENSION if it wants that for its blocks and their count
 * @node: in one of the field's lists
 * @seen: it has answered during this scan
 * @driver: the driver for its kind
 * @priv: that driver's
 * @authenticator: its chip, if a verdict on it might be remembered; else NULL
 */
struct iso15693_tag {
	struct iso15693_reader *reader;
	u8 uid[ISO15693_UID_SIZE];
	u8 rate;
	u8 option;
	u8 extension;
	struct list_head node;
	bool seen;
	const struct iso15693_driver *driver;
	void *priv;
	struct deepcover_chip *authenticator;
};

/**
 * struct iso15693_driver - the driver for one kind of tag
 * @node: in the table of drivers
 * @matches: whether the tag is of that kind, by its UID
 * @add: give the tag its device
 * @remove: undo a successful @add
 */
struct iso15693_driver {
	struct list_head node;
	bool (*matches)(const struct iso15693_tag *tag);
	int (*add)(struct iso15693_tag *tag, struct device *parent);
	void (*remove)(struct iso15693_tag *tag);
};

/**
 * struct iso15693_command - one addressed request and its response
 * @code: the command
 * @flags: any of ISO15693_OPTION, ISO15693_SELECTED and ISO15693_EXTENSION
 * @params: what follows the UID
 * @len: bytes in @params
 * @data: gets the response's data
 * @data_len: how many bytes it must have
 * @may_be_short: fewer are fine, and their number is returned
 * @delay_us: how long the tag works before it answers
 * @once: it must not be sent twice
 */
struct iso15693_command {
	u8 code;
	u8 flags;
	const u8 *params;
	size_t len;
	u8 *data;
	size_t data_len;
	bool may_be_short;
	unsigned int delay_us;
	bool once;
};

/* tag.c */
int iso15693_run_locked(struct iso15693_tag *tag, const struct iso15693_command *cmd);
int iso15693_run(struct iso15693_tag *tag, const struct iso15693_command *cmd);
int iso15693_ping(struct iso15693_tag *tag);
int iso15693_hail(struct iso15693_tag *tag);
int iso15693_choose_rate(struct iso15693_tag *tag);
void iso15693_describe(const struct iso15693_tag *tag, struct deepcover_info *info);
int iso15693_read_info(struct iso15693_tag *tag, u8 code, struct iso15693_info *info);
int iso15693_write(struct iso15693_tag *tag, u8 code, u8 flags, const u8 *params, size_t len);
bool iso15693_may_repeat(int result);
int iso15693_get_setting(struct iso15693_tag *tag, enum deepcover_setting_id id, u32 *value);
int iso15693_set_setting(struct iso15693_tag *tag, enum deepcover_setting_id id, u32 value);
int iso15693_lock_setting(struct iso15693_tag *tag, enum deepcover_setting_id id, u32 value);

/* driver.c */
void iso15693_driver_register(struct iso15693_driver *driver);
const struct iso15693_driver *iso15693_driver_of(const struct iso15693_tag *tag);

/* plain.c */
extern const struct iso15693_driver iso15693_plain_driver;

#endif /* _DEEPCOVER_ISO15693_TAG_H */
