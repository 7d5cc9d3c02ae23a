// SPDX-License-Identifier: GPL-2.0-only
/* The reader's four pages, each half of which has its own protection */

#include <crypto/algapi.h>
#include <linux/random.h>
#include <linux/string.h>

#include "max66300.h"

#define MAX66300_HALF	(MAX66300_PAGE_SIZE / 2)
#define MAX66300_RP	(MAX66300_RP_LOW | MAX66300_RP_HIGH)
#define MAX66300_WP	(MAX66300_WP_LOW | MAX66300_WP_HIGH)

/* The whole page first, so that two halves read as one */
static const struct {
	u32 ours;
	u8 readers;
} max66300_protections[] = {
	{ DEEPCOVER_PROT_READ, MAX66300_RP },
	{ DEEPCOVER_PROT_WRITE, MAX66300_WP },
	{ DEEPCOVER_PROT_READ_LOW, MAX66300_RP_LOW },
	{ DEEPCOVER_PROT_READ_HIGH, MAX66300_RP_HIGH },
	{ DEEPCOVER_PROT_WRITE_LOW, MAX66300_WP_LOW },
	{ DEEPCOVER_PROT_WRITE_HIGH, MAX66300_WP_HIGH },
};

/* The status bits of the halves that a part of a page touches */
static u8 max66300_halves(unsigned int start, unsigned int len)
{
	return (start < MAX66300_HALF ? MAX66300_RP_LOW | MAX66300_WP_LOW : 0) |
	       (start + len > MAX66300_HALF ? MAX66300_RP_HIGH | MAX66300_WP_HIGH : 0);
}

int max66300_read(struct deepcover_chip *chip, unsigned int offset, u8 *buf, unsigned int len)
{
	unsigned int page = offset / MAX66300_PAGE_SIZE, start = offset % MAX66300_PAGE_SIZE;
	struct max66300 *reader = to_max66300(chip);
	u8 status, data[MAX66300_PAGE_SIZE];
	int ret;

	mutex_lock(&reader->iso.lock);
	ret = max66300_read_status(reader, page, &status);
	if (!ret && status & max66300_halves(start, len) & MAX66300_RP)
		ret = -EACCES;
	if (!ret)
		ret = max66300_read_page(reader, page, data);
	mutex_unlock(&reader->iso.lock);

	if (!ret)
		memcpy(buf, data + start, len);
	return ret;
}

/* What cannot be read can still go into a MAC: compare one over @page with one over @msg. */
static int max66300_macs_agree(struct max66300 *reader, unsigned int page,
			       const struct deepcover_page_message *msg)
{
	u8 theirs[DEEPCOVER_MAC_SIZE], ours[DEEPCOVER_MAC_SIZE];
	const struct max66300_mac_job job = {
		.derivation = msg, .page = MAX66300_NO_PAGE, .msg = msg, .len = sizeof(*msg),
		.twin = theirs, .twin_page = page,
	};

	return max66300_derived_mac(reader, &job, ours) ?:
	       !crypto_memneq(theirs, ours, sizeof(ours));
}

/* Returns 1 if @page holds @data, and 0 if not. */
static int max66300_page_holds(struct max66300 *reader, unsigned int page, u8 status,
			       const u8 *data)
{
	struct deepcover_page_message msg;
	int ret;

	if (!(status & MAX66300_RP))
		return max66300_read_page(reader, page, msg.data) ?:
		       !memcmp(msg.data, data, sizeof(msg.data));

	get_random_bytes(&msg, sizeof(msg));
	memcpy(msg.data, data, sizeof(msg.data));

	/* A restart between two messages can go unseen, so a difference has to show twice. */
	ret = max66300_macs_agree(reader, page, &msg);
	if (!ret)
		ret = max66300_macs_agree(reader, page, &msg);

	/* The scratchpad can be read. */
	memzero_explicit(msg.data, sizeof(msg.data));
	max66300_derive(reader, 0, &msg, MAX66300_NO_PAGE, false);
	return ret;
}

static int max66300_expect_page(struct max66300 *reader, unsigned int page, u8 status,
				const u8 *data)
{
	int ret = max66300_page_holds(reader, page, status, data);

	return ret ? min(ret, 0) : -ESTALE;
}

/* The reader takes only whole pages, so @data gets all the new bytes of @page. */
static int max66300_prepare_page(struct max66300 *reader, unsigned int page, u8 *status,
				 const struct deepcover_transfer *xfer, u8 *data)
{
	struct deepcover_span span = deepcover_span(&xfer->io, page, MAX66300_PAGE_SIZE);
	u8 kept = 0;
	int ret;

	ret = max66300_read_status(reader, page, status);
	if (ret)
		return ret;
	if (*status & max66300_halves(span.in_page, span.len) & MAX66300_WP)
		return -EROFS;

	if (span.in_page)
		kept |= max66300_halves(0, span.in_page);
	if (span.in_page + span.len < MAX66300_PAGE_SIZE)
		kept |= max66300_halves(span.in_page + span.len, MAX66300_PAGE_SIZE);
	if (*status & kept & MAX66300_RP)
		return -EACCES;

	if (kept)
		ret = max66300_read_page(reader, page, data);
	if (!ret && xfer->old) {
		memcpy(data + span.in_page, xfer->old + span.in_buf, span.len);
		ret = max66300_expect_page(reader, page, *status, data);
	}

	memcpy(data + span.in_page, xfer->buf + span.in_buf, span.len);
	return ret;
}

static int max66300_change_page(struct max66300 *reader, unsigned int page, u8 status,
				const u8 *data)
{
	int attempt, holds, ret;

	for (attempt = 0; attempt < MAX66300_ATTEMPTS; attempt++) {
		ret = max66300_write_page(reader, page, data);
		holds = max66300_page_holds(reader, page, status, data);
		if (holds)
			return holds > 0 ? 0 : -ECOMM;
		if (ret == -EROFS)
			break;
	}
	return ret ?: -EIO;
}

int max66300_write(struct deepcover_chip *chip, struct deepcover_transfer *xfer,
		   const struct deepcover_key *key)
{
	unsigned int first = xfer->io.offset / MAX66300_PAGE_SIZE;
	unsigned int end = DIV_ROUND_UP(xfer->io.offset + xfer->io.length, MAX66300_PAGE_SIZE);
	u8 status[MAX66300_PAGES], data[MAX66300_PAGES][MAX66300_PAGE_SIZE];
	struct max66300 *reader = to_max66300(chip);
	unsigned int page;
	int ret = 0;

	mutex_lock(&reader->iso.lock);

	for (page = first; !ret && page < end; page++)
		ret = max66300_prepare_page(reader, page, &status[page], xfer, data[page]);

	for (page = first; !ret && page < end; page++) {
		ret = max66300_change_page(reader, page, status[page], data[page]);
		if (!ret)
			xfer->io.done += deepcover_span(&xfer->io, page, MAX66300_PAGE_SIZE).len;
	}

	mutex_unlock(&reader->iso.lock);
	memzero_explicit(data, sizeof(data));
	return ret;
}

int max66300_get_protection(struct deepcover_chip *chip, unsigned int page, u32 *protection)
{
	struct max66300 *reader = to_max66300(chip);
	unsigned int i;
	u8 status;
	int ret;

	mutex_lock(&reader->iso.lock);
	ret = max66300_read_status(reader, page, &status);
	mutex_unlock(&reader->iso.lock);
	if (ret)
		return ret;

	*protection = 0;
	for (i = 0; i < ARRAY_SIZE(max66300_protections); i++) {
		if (!(max66300_protections[i].readers & ~status)) {
			*protection |= max66300_protections[i].ours;
			status &= ~max66300_protections[i].readers;
		}
	}
	return 0;
}

/* One command sets the same bits on one half or both, so some mixes take two. */
static int max66300_add_protection(struct max66300 *reader, unsigned int page, u8 missing)
{
	unsigned int read = !!(missing & MAX66300_RP_LOW) + 2 * !!(missing & MAX66300_RP_HIGH);
	unsigned int write = !!(missing & MAX66300_WP_LOW) + 2 * !!(missing & MAX66300_WP_HIGH);

	if (write)
		return max66300_protect_page(reader, page, read == write, true, write);
	return max66300_protect_page(reader, page, true, false, read);
}

int max66300_protect(struct deepcover_chip *chip, const struct deepcover_protect *req,
		     const struct deepcover_key *key)
{
	struct max66300 *reader = to_max66300(chip);
	u32 unknown = req->protection;
	int attempt, ret, sent = 0;
	u8 status, want = 0;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(max66300_protections); i++) {
		if (req->protection & max66300_protections[i].ours)
			want |= max66300_protections[i].readers;
		unknown &= ~max66300_protections[i].ours;
	}
	if (unknown)
		return -EBADRQC;
	if (req->length != MAX66300_PAGE_SIZE)
		return -EINVAL;

	mutex_lock(&reader->iso.lock);

	ret = max66300_read_status(reader, req->page, &status) ?:
	      max66300_expect_page(reader, req->page, status, req->contents);

	for (attempt = 0; !ret && want & ~status; attempt++) {
		if (attempt > MAX66300_ATTEMPTS) {
			ret = sent ?: -EIO;
			break;
		}
		sent = max66300_add_protection(reader, req->page, want & ~status);
		if (max66300_read_status(reader, req->page, &status))
			ret = -ECOMM;
	}

	mutex_unlock(&reader->iso.lock);
	return ret;
}
