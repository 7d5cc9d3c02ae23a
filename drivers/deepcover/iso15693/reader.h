/* SPDX-License-Identifier: GPL-2.0-only */
/* What an ISO 15693 reader implements, and what it gets in return: a device for each tag */
#ifndef _DEEPCOVER_ISO15693_READER_H
#define _DEEPCOVER_ISO15693_READER_H

#include <linux/deepcover.h>
#include <linux/mutex.h>
#include <linux/spinlock.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "codec.h"

/* The most tags that one search reports */
#define ISO15693_INVENTORY_MAX		8
#define ISO15693_INVENTORY_RESPONSE	(ISO15693_OVERHEAD + 1 + ISO15693_UID_SIZE)

struct iso15693_reader;

/**
 * struct iso15693_exchange - a request and its response; both frames have their CRC
 * @request: the request
 * @request_len: its length
 * @response: gets the response; holds ISO15693_FRAME_MAX bytes
 * @response_max: the longest that is expected
 * @delay_us: how long the tag may work beyond t1
 * @once: it must not be sent twice
 */
struct iso15693_exchange {
	const u8 *request;
	size_t request_len;
	u8 *response;
	size_t response_max;
	unsigned int delay_us;
	bool once;
};

/**
 * struct iso15693_found - what one inventory found
 * @uids: the tags, with room for those of iso15693_search() and of the reader's own
 * @count: how many
 * @lost: the reader may have made others Quiet
 */
struct iso15693_found {
	u8 uids[2 * ISO15693_INVENTORY_MAX][ISO15693_UID_SIZE];
	unsigned int count;
	bool lost;
};

/**
 * struct iso15693_coprocessor - the secrets in a reader, as a reader key uses them
 * @mac: the MAC over a page message or a write message, which @len tells apart,
 *	with the secret that @key derives for @tag
 * @verdict: 1 if the reader finds that the tag holds the secret of @slot itself, or 0
 *
 * Both are called without the reader's lock.
 */
struct iso15693_coprocessor {
	int (*mac)(struct iso15693_reader *reader, const struct deepcover_key *key,
		   const struct deepcover_info *tag, const void *msg, size_t len, u8 *mac);
	int (*verdict)(struct iso15693_reader *reader, unsigned int slot, const u8 *uid,
		       unsigned int page);
};

/**
 * struct iso15693_reader_ops - what a reader offers
 * @exchange: send a frame, and return the length of the response, whose CRC the
 *	caller checks. It gives -ENOMEDIUM if no tag answered, and -EBADMSG for
 *	noise or a collision.
 * @inventory: reset the field if @how says so, and add the tags that are not
 *	Quiet to @found, which is empty. iso15693_search() will do for the latter.
 * @line_garbled: whether the last -EBADMSG arose on the way to the reader, and so
 *	says nothing about the field
 * @suspect_restart: a tag is silent or has lost power, as after a restart of the reader
 * @coprocessor: without one, the tags take no reader key
 *
 * The first two are required. All are called with the reader's lock held.
 */
struct iso15693_reader_ops {
	int (*exchange)(struct iso15693_reader *reader, const struct iso15693_exchange *air);
	int (*inventory)(struct iso15693_reader *reader, const struct deepcover_scan *how,
			 struct iso15693_found *found);
	bool (*line_garbled)(struct iso15693_reader *reader);
	void (*suspect_restart)(struct iso15693_reader *reader);
	const struct iso15693_coprocessor *coprocessor;
};

/**
 * struct iso15693_field - the tags, which only @work adds and removes
 * @work: one scan
 * @tags: list of &struct iso15693_tag; belongs to @work
 * @count: how many
 * @strays: likewise, those that have no device but may be there, and Quiet
 * @stray_count: how many
 * @unnamed: a tag that is on neither list may be Quiet
 * @roused: all tags have been made Ready since the last inventory that worked
 * @again: this pass over the field has left something undone
 * @lock: guards the rest
 * @stopped: no scan may start any more
 * @paused: nor go on, until the system has resumed
 * @interval_ms: between scans, or 0
 * @request: what the next scan is to do
 * @asked: counts the scans that users have asked for
 * @answered: @asked, as it was when the last scan began
 * @result: of that scan
 * @finished: wakes those who wait for @answered
 */
struct iso15693_field {
	struct delayed_work work;
	struct list_head tags;
	unsigned int count;
	struct list_head strays;
	unsigned int stray_count;
	bool unnamed;
	bool roused;
	bool again;
	spinlock_t lock;	/* see above */
	bool stopped;
	bool paused;
	u32 interval_ms;
	struct deepcover_scan request;
	unsigned long asked;
	unsigned long answered;
	int result;
	wait_queue_head_t finished;
};

/**
 * struct iso15693_reader - a reader, as the tags' drivers see it
 * @ops: what it offers
 * @chip: the reader's own, whose device is the parent of the tags'
 * @lock: held for each exchange, or run of them that belong together. The
 *	reader's driver may use it too. Never held while a device is added or removed.
 * @field: its tags
 */
struct iso15693_reader {
	const struct iso15693_reader_ops *ops;
	struct deepcover_chip *chip;
	struct mutex lock;	/* see above */
	struct iso15693_field field;
};

static inline bool iso15693_line_garbled(struct iso15693_reader *reader)
{
	return reader->ops->line_garbled && reader->ops->line_garbled(reader);
}

static inline void iso15693_suspect_restart(struct iso15693_reader *reader)
{
	if (reader->ops->suspect_restart)
		reader->ops->suspect_restart(reader);
}

/* field.c */
void iso15693_reader_init(struct iso15693_reader *reader, const struct iso15693_reader_ops *ops,
			  struct deepcover_chip *chip);
void iso15693_field_start(struct iso15693_reader *reader);
void iso15693_field_pause(struct iso15693_reader *reader);
void iso15693_field_stop(struct iso15693_reader *reader);
void iso15693_field_set_interval(struct iso15693_reader *reader, u32 ms);
int iso15693_scan(struct iso15693_reader *reader, struct deepcover_scan *req);

/* inventory.c: the caller holds the reader's lock. */
int iso15693_build_inventory(u8 *frame, const struct deepcover_scan *how, u64 mask,
			     unsigned int bits);
int iso15693_search(struct iso15693_reader *reader, const struct deepcover_scan *how,
		    struct iso15693_found *found);
int iso15693_inventory(struct iso15693_reader *reader, const struct deepcover_scan *how,
		       struct iso15693_found *found);
int iso15693_stay_quiet(struct iso15693_reader *reader, const u8 *uid);
int iso15693_reset_to_ready(struct iso15693_reader *reader, const u8 *uid);

#endif /* _DEEPCOVER_ISO15693_READER_H */
