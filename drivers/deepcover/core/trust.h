/* SPDX-License-Identifier: GPL-2.0-only */
/* What the payload of a key of type "deepcover" says */
#ifndef _DEEPCOVER_TRUST_H
#define _DEEPCOVER_TRUST_H

#include <linux/deepcover.h>

/* Each includes those before it. */
enum deepcover_use {
	DEEPCOVER_USE_VERIFY,
	DEEPCOVER_USE_WRITE,
	DEEPCOVER_USE_ALL,
};

/**
 * struct deepcover_trust - a whole payload
 * @clauses: a chip that any of them accepts is genuine
 * @count: how many there are
 * @use: what the key may do
 * @uses_page: the page whose bits count a MAX6624x's uses, or -1
 * @bans: the IDs that are never genuine
 * @ban_count: how many there are
 */
struct deepcover_trust {
	struct deepcover_key clauses[DEEPCOVER_KEY_CLAUSES_MAX];
	unsigned int count;
	enum deepcover_use use;
	int uses_page;
	u8 (*bans)[DEEPCOVER_ID_SIZE];
	unsigned int ban_count;
};

/**
 * struct deepcover_parse - what the parser needs and finds beside the payload
 * @ban_room: in: how many IDs fit in the payload's @bans
 * @sources: for each clause whose secret is in another key, that key's name
 * @why: after an error, what is wrong; it quotes nothing from the text
 */
struct deepcover_parse {
	unsigned int ban_room;
	const char *sources[DEEPCOVER_KEY_CLAUSES_MAX];
	const char *why;
};

/* key_parse.c */
extern const char * const deepcover_use_names[];
extern const char * const deepcover_source_names[];

const char *deepcover_kind_name(enum deepcover_key_kind kind);
int deepcover_key_parse(char *text, struct deepcover_trust *trust, struct deepcover_parse *parse);

#endif /* _DEEPCOVER_TRUST_H */
