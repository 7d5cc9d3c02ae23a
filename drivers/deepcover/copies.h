/* SPDX-License-Identifier: GPL-2.0-only */
/* The copies of a chip's pages, with which a repeated authentication costs one challenge */
#ifndef _DEEPCOVER_COPIES_H
#define _DEEPCOVER_COPIES_H

#include <linux/bitops.h>
#include <linux/deepcover.h>
#include <linux/errno.h>
#include <linux/string.h>

#define DEEPCOVER_COPIES_MAX	16

/**
 * struct deepcover_copies - what a driver remembers; its read operation renews a page
 * @valid: which of @pages hold a copy
 * @hidden: the pages that are known to be read-protected
 * @pages: as last read
 */
struct deepcover_copies {
	unsigned long valid;
	unsigned long hidden;
	u8 pages[DEEPCOVER_COPIES_MAX][DEEPCOVER_PAGE_SIZE];
};

static inline int deepcover_recall(struct deepcover_chip *chip, struct deepcover_copies *copies,
				   unsigned int page, u8 *data)
{
	if (!test_bit(page, &copies->valid))
		return chip->ops->read(chip, page * DEEPCOVER_PAGE_SIZE, data, DEEPCOVER_PAGE_SIZE);

	memcpy(data, copies->pages[page], DEEPCOVER_PAGE_SIZE);
	return 0;
}

/* Gives @auth its data: of the page that it names, or else of the first that can be read. */
static inline int deepcover_recall_proved(struct deepcover_chip *chip,
					  struct deepcover_copies *copies,
					  struct deepcover_auth *auth)
{
	unsigned int page;
	int ret = -EACCES;

	if (auth->flags & DEEPCOVER_AUTH_DATA)
		return 0;
	if (auth->flags & DEEPCOVER_AUTH_PAGE)
		return deepcover_recall(chip, copies, auth->page, auth->data);

	for (page = 0; ret == -EACCES && page < chip->provable_pages; page++) {
		if (test_bit(page, &copies->hidden))
			continue;

		auth->page = page;
		ret = deepcover_recall(chip, copies, page, auth->data);
	}
	return ret;
}

#endif /* _DEEPCOVER_COPIES_H */
