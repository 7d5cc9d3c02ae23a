// SPDX-License-Identifier: GPL-2.0-only
/* Checking and writing a MAX6624x's memory */

#include <linux/bitops.h>
#include <linux/err.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "max6624x.h"

/**
 * struct max6624x_job - one page's part of a write
 * @page: the page
 * @protection: its protection
 * @known: @now is right; a read-protected page may hold anything
 * @with_mac: each block goes out with a MAC
 * @unconfirmed: the chip took the data, and there is no way to look
 * @now: what the page holds
 * @want: what it is to hold
 */
struct max6624x_job {
	unsigned int page;
	u8 protection;
	bool known;
	bool with_mac;
	bool unconfirmed;
	u8 now[MAX6624X_PAGE_SIZE];
	u8 want[MAX6624X_PAGE_SIZE];
};

/* Gives -ESTALE unless @page holds @data. A read-protected one takes the right key. */
int max6624x_expect_page(struct max6624x *mx, const struct deepcover_key *key, unsigned int page,
			 const u8 *data)
{
	int ret = max6624x_read_page(mx, page);

	if (!ret)
		return memcmp(mx->part->copies.pages[page], data, MAX6624X_PAGE_SIZE) ? -ESTALE : 0;
	if (ret != -EACCES)
		return ret;
	if (IS_ERR(key))
		return PTR_ERR(key);

	ret = max6624x_proves_page(mx, key, page, data);
	if (ret)
		return min(ret, 0);

	ret = max6624x_proves_key(mx, key);
	if (ret > 0)
		return -ESTALE;
	return !ret || ret == -EACCES ? -EKEYREJECTED : ret;
}

/*
 * On I2C, a MAC is all that stops a flipped bit from changing something else, so
 * there even a page that needs none gets one if the chip proves the key. A chip
 * that does not would drop our MAC without a sign; and a fake gets none of ours.
 */
static int max6624x_choose_mac(struct max6624x *mx, struct max6624x_job *job,
			       const struct deepcover_key *key)
{
	bool needed = job->protection & MAX6624X_AP;
	int ret = 1;

	if (!needed && (mx->port->has_checksum || IS_ERR(key) || !job->known ||
			!memcmp(job->now, job->want, sizeof(job->now))))
		return 0;

	/* A read-protected page is known only because the chip has just proved it. */
	if (!(job->protection & MAX6624X_RP))
		ret = max6624x_proves_page(mx, key, job->page, job->now);

	job->with_mac = ret > 0;
	return !ret && needed ? -EKEYREJECTED : min(ret, 0);
}

/* Finds out what the page holds, and whether it can take its part of the write. */
static int max6624x_prepare(struct max6624x *mx, struct max6624x_job *job,
			    const struct deepcover_transfer *xfer, const struct deepcover_key *key)
{
	struct deepcover_span span = deepcover_span(&xfer->io, job->page, MAX6624X_PAGE_SIZE);
	const u8 *old = xfer->old ? xfer->old + span.in_buf : NULL;
	int ret;

	if (job->protection & MAX6624X_WP)
		return -EROFS;
	if (job->protection & MAX6624X_AP && IS_ERR(key))
		return PTR_ERR(key);

	if (!(job->protection & MAX6624X_RP)) {
		ret = max6624x_read_page(mx, job->page);
		if (ret)
			return ret;
		if (old && memcmp(mx->part->copies.pages[job->page] + span.in_page, old, span.len))
			return -ESTALE;
		old = mx->part->copies.pages[job->page];
	} else if (span.len < MAX6624X_PAGE_SIZE) {
		return -EACCES;
	} else if (old) {
		ret = max6624x_expect_page(mx, key, job->page, old);
		if (ret)
			return ret;
	} else if (job->protection & MAX6624X_AP) {
		/* The MAC covers the old bytes. */
		return -EACCES;
	}

	job->known = old;
	if (old)
		memcpy(job->now, old, sizeof(job->now));
	memcpy(job->want, job->now, sizeof(job->want));
	memcpy(job->want + span.in_page, xfer->buf + span.in_buf, span.len);

	if (job->protection & MAX6624X_EM && job->known &&
	    !deepcover_eprom_allows(job->now, job->want, sizeof(job->want)))
		return -EBADE;

	return max6624x_choose_mac(mx, job, key);
}

static int max6624x_send_block(struct max6624x *mx, const struct max6624x_job *job,
			       const struct deepcover_key *key, unsigned int block, const u8 *new)
{
	struct deepcover_write_message msg = { .origin.page = job->page, .origin.detail = block };
	u8 mac[DEEPCOVER_MAC_SIZE];
	int ret;

	if (!job->with_mac)
		return mx->port->write_block(mx, job->page, block, new, NULL);

	memcpy(msg.old, job->now + block * DEEPCOVER_BLOCK_SIZE, sizeof(msg.old));
	memcpy(msg.new, new, sizeof(msg.new));
	ret = max6624x_sign_write(mx, key, &msg, mac) ?:
	      mx->port->write_block(mx, job->page, block, new, mac);

	memzero_explicit(mac, sizeof(mac));
	memzero_explicit(&msg, sizeof(msg));
	return ret;
}

static int max6624x_send_page(struct max6624x *mx, const struct max6624x_job *job,
			      const struct deepcover_key *key, const u8 *target)
{
	unsigned int at;
	int ret = 0;

	__clear_bit(job->page, &mx->part->copies.valid);

	for (at = 0; !ret && at < MAX6624X_PAGE_SIZE; at += DEEPCOVER_BLOCK_SIZE)
		if (!job->known || memcmp(job->now + at, target + at, DEEPCOVER_BLOCK_SIZE))
			ret = max6624x_send_block(mx, job, key, at / DEEPCOVER_BLOCK_SIZE,
						  target + at);
	return ret;
}

/* Returns 1 if the page holds @target, 0 if not, and -EOPNOTSUPP if nothing can tell. */
static int max6624x_look(struct max6624x *mx, struct max6624x_job *job,
			 const struct deepcover_key *key, const u8 *target)
{
	int ret;

	if (!(job->protection & MAX6624X_RP)) {
		ret = max6624x_read_back(mx, job->page, target);
		if (ret)
			return ret;

		memcpy(job->now, mx->part->copies.pages[job->page], sizeof(job->now));
		return !memcmp(job->now, target, sizeof(job->now));
	}

	if (IS_ERR(key))
		return -EOPNOTSUPP;

	ret = max6624x_proves_page(mx, key, job->page, target);
	if (ret > 0)
		memcpy(job->now, target, sizeof(job->now));
	if (ret || job->known)
		return ret;

	/* The mismatch counts only if the key is this chip's. */
	ret = max6624x_proves_key(mx, key);
	if (!ret || ret == -EACCES)
		return -EOPNOTSUPP;
	return min(ret, 0);
}

/* A block goes out again only after the chip has shown that it lacks it. */
static int max6624x_reach(struct max6624x *mx, struct max6624x_job *job,
			  const struct deepcover_key *key, const u8 *target)
{
	int attempt, holds, ret;

	if (job->known && !memcmp(job->now, target, sizeof(job->now)))
		return 0;

	for (attempt = 0; attempt < MAX6624X_ATTEMPTS; attempt++) {
		ret = max6624x_send_page(mx, job, key, target);
		holds = max6624x_look(mx, job, key, target);
		if (holds > 0)
			return 0;
		if (holds == -EOPNOTSUPP && !ret) {
			job->unconfirmed = true;
			return 0;
		}
		if (holds < 0)
			return -ECOMM;

		if (max6624x_went_astray(mx, ret, job->with_mac))
			return -EIO;

		/* Our MACs cover the old bytes, so with a torn block the key would look wrong. */
		if (job->with_mac && job->protection & MAX6624X_RP) {
			holds = max6624x_proves_page(mx, key, job->page, job->now);
			if (holds <= 0)
				return -ECOMM;
		}

		if (job->protection & MAX6624X_EM && job->known &&
		    !deepcover_eprom_allows(job->now, target, sizeof(job->now)))
			return -EIO;
	}
	return ret ?: job->protection & MAX6624X_AP ? -EKEYREJECTED : -EIO;
}

static int max6624x_run_job(struct max6624x *mx, struct max6624x_job *job,
			    const struct deepcover_key *key)
{
	u8 target[MAX6624X_PAGE_SIZE];
	unsigned int at;
	int ret = 0;

	if (!job->with_mac || (mx->port->has_checksum && !(job->protection & MAX6624X_RP)))
		return max6624x_reach(mx, job, key, job->want);

	/*
	 * Look after each block. Its MAC may have been taken for a command; and a
	 * hidden page, whose old bytes the next MAC needs, can only be guessed at.
	 */
	memcpy(target, job->now, sizeof(target));
	for (at = 0; !ret && at < sizeof(target); at += DEEPCOVER_BLOCK_SIZE) {
		memcpy(target + at, job->want + at, DEEPCOVER_BLOCK_SIZE);
		ret = max6624x_reach(mx, job, key, target);
	}

	memzero_explicit(target, sizeof(target));
	return ret;
}

/* How much of a failed job was seen to hold the new data */
static unsigned int max6624x_progress(const struct max6624x_job *job, struct deepcover_span span)
{
	unsigned int len = 0;

	while (job->known && len < span.len &&
	       job->now[span.in_page + len] == job->want[span.in_page + len])
		len++;
	return len;
}

int max6624x_write(struct deepcover_chip *chip, struct deepcover_transfer *xfer,
		   const struct deepcover_key *key)
{
	struct deepcover_io *io = &xfer->io;
	unsigned int first = io->offset / MAX6624X_PAGE_SIZE;
	unsigned int i, count = DIV_ROUND_UP(io->offset + io->length, MAX6624X_PAGE_SIZE) - first;
	struct max6624x *mx = to_max6624x(chip);
	struct max6624x_job *jobs;
	int ret;

	jobs = kcalloc(count, sizeof(*jobs), GFP_KERNEL);
	if (!jobs)
		return -ENOMEM;

	ret = max6624x_read_protection(mx);

	for (i = 0; !ret && i < count; i++) {
		jobs[i].page = first + i;
		jobs[i].protection = mx->part->protection[first + i];
		ret = max6624x_prepare(mx, &jobs[i], xfer, key);
	}

	for (i = 0; !ret && i < count; i++) {
		struct deepcover_span span = deepcover_span(io, first + i, MAX6624X_PAGE_SIZE);

		ret = max6624x_run_job(mx, &jobs[i], key);
		io->done += ret ? max6624x_progress(&jobs[i], span) : span.len;
		if (jobs[i].unconfirmed)
			io->result |= DEEPCOVER_RESULT_UNCONFIRMED;
	}

	kfree_sensitive(jobs);
	return ret;
}
