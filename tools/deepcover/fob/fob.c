// SPDX-License-Identifier: GPL-2.0-only
/*
 * The MAX66020's commands. Contact is often lost for a moment, so a question is
 * asked again once the same fob is back. A change is judged by reading the block.
 */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "fob.h"

#define CMD_READ		0x20
#define CMD_WRITE		0x21
#define CMD_LOCK_BLOCK		0x22
#define CMD_WRITE_AFI		0x27
#define CMD_LOCK_AFI		0x28
#define CMD_SYSTEM_INFO		0x2b
#define CMD_GET_UID		0x30
#define CMD_READ_COUNTER	0xa4
#define CMD_READ_STATUS		0xb0

/* Flags, UID, U1, AFI, block count, block size and revision */
#define SYSTEM_INFO_SIZE	(1 + FOB_UID_SIZE + 5)

#define TRIES			3
#define DEFAULT_TIMEOUT		5
#define RETURN_MS		2000

const struct fob_lock fob_locks[] = {
	[FOB_LOCK_ADF] = { "adf-lock", "the application data", 4, 0, 4 },
	[FOB_LOCK_AFI] = { "afi-lock", "the AFI", 5, 4, 1 },
	[FOB_LOCK_U1] = { "u1-lock", "U1", 6, 5, 1 },
	[FOB_LOCK_S] = { "s-lock", "S-Lock", 7, 0, 0 },
};

/* What the static functions mean by these errnos. The rest are the adapter's. */
static const char *const causes[] = {
	[ETIMEDOUT] = "the fob was pulled away; keep it on the reader until the command ends",
	[ESTALE] = "another card took the fob's place; put only one on the reader",
	[ECOMM] = "the answers stayed corrupt or missing; hold the fob closer and still",
	[EPROTO] = "the fob's answer makes no sense; check the part number",
	[ERANGE] = "the fob denies having that block; check the part number",
	[EROFS] = "the fob says that it is locked; see 'deepcover fob dump'",
};

static const char *cause(int err)
{
	size_t index = -err;

	return index < ARRAY_SIZE(causes) && causes[index] ? causes[index] : nfc_cause(err);
}

static int report(const struct fob *fob, int err, const char *action, uint32_t block)
{
	return fail(STATUS_FAILED, "%s: %s block %u: %s", fob->uid_text, action, block, cause(err));
}

/* Sends one request, to which the answer must be 00h and @size bytes. */
static int transact(struct fob *fob, const uint8_t *request, size_t request_size, uint8_t *data,
		    size_t size)
{
	/* One byte more than any sound answer, so that a longer one shows. */
	uint8_t response[1 + SYSTEM_INFO_SIZE + 1];
	size_t got = sizeof(response);

	if (!nfc_exchange(&fob->nfc, request, request_size, response, &got)) {
		fob->selected = false;
		return -ECOMM;
	}
	if (got == 2 && response[0] == 0x01) {
		if (response[1] == 0x10)
			return -ERANGE;
		if (response[1] == 0x11 || response[1] == 0x12)
			return -EROFS;
	}
	if (got != 1 + size || response[0])
		return -EPROTO;
	if (size)
		memcpy(data, response + 1, size);
	return 0;
}

/* The card answered, but not with what was asked for. */
static bool is_refusal(int err)
{
	return err == -EPROTO || err == -ERANGE || err == -EROFS;
}

static void reverse_uid(uint8_t *uid, const uint8_t *wire)
{
	for (int i = 0; i < FOB_UID_SIZE; i++)
		uid[i] = wire[FOB_UID_SIZE - 1 - i];
}

static int select_card(struct fob *fob, int wait_ms, uint8_t *uid)
{
	uint8_t request = CMD_GET_UID, wire[FOB_UID_SIZE];
	int err = nfc_select(&fob->nfc, wait_ms) ?: transact(fob, &request, 1, wire, sizeof(wire));

	if (!err)
		reverse_uid(uid, wire);
	return err;
}

/* Like transact(), after finding the fob again if need be */
static int tell(struct fob *fob, const uint8_t *request, size_t request_size, uint8_t *data,
		size_t size)
{
	if (!fob->selected) {
		uint8_t uid[FOB_UID_SIZE];
		int err = select_card(fob, fob->wait_ms, uid);

		if (is_refusal(err) || (!err && memcmp(uid, fob->uid, sizeof(uid))))
			return -ESTALE;
		if (err)
			return err;
		fob->selected = true;
	}
	return transact(fob, request, request_size, data, size);
}

/* For the commands that change nothing */
static int ask(struct fob *fob, uint8_t command, uint8_t block, uint8_t *data, size_t size)
{
	uint8_t request[] = { command, block };
	int err = -ECOMM;

	for (int tries = 0; tries < TRIES && err == -ECOMM; tries++)
		err = tell(fob, request, command == CMD_SYSTEM_INFO ? 1 : 2, data, size);
	return err;
}

static int no_fob(struct fob *fob)
{
	if (nfc_sees_other_card(&fob->nfc))
		return fail(STATUS_FAILED, "the card on %s is no MAX66020: it is not of Type B",
			    fob->nfc.name);
	return fail(STATUS_FAILED,
		    "no fob on %s; put one alone on the reader, or wait longer with --timeout",
		    fob->nfc.name);
}

/* The rest of the family, the MAX66040 included, differs in the feature code. */
static bool is_max66020(const uint8_t *uid)
{
	return uid[0] == 0xe0 && uid[1] == 0x2b && uid[2] == 0x00 && uid[3] >> 4 == 0x2;
}

static int identify(struct fob *fob, int wait_ms)
{
	int err = select_card(fob, wait_ms, fob->uid);
	const char *adapter = fob->nfc.name;

	if (err == -ETIMEDOUT)
		return no_fob(fob);
	for (int tries = 1; tries < TRIES && err == -ECOMM; tries++)
		err = select_card(fob, fob->wait_ms, fob->uid);

	if (err == -ECOMM)
		return fail(STATUS_FAILED,
			    "the card on %s does not answer Get UID: it is no MAX66020, or too far away",
			    adapter);
	if (is_refusal(err))
		return fail(STATUS_FAILED, "the card on %s is no MAX66020: it refuses Get UID",
			    adapter);
	if (err)
		return fail(STATUS_FAILED, "%s: %s", adapter, cause(err));

	dcl_format_hex(fob->uid_text, fob->uid, sizeof(fob->uid));
	if (!is_max66020(fob->uid))
		return fail(STATUS_FAILED,
			    "the card on %s is no MAX66020: its UID %s does not start with e02b002",
			    adapter, fob->uid_text);
	fob->selected = true;
	return 0;
}

/* Waits for the fob that the options describe, and calls @run with it. */
int fob_run(const struct args *args, int (*run)(const struct args *, struct fob *, void *),
	    void *arg)
{
	uint32_t timeout = DEFAULT_TIMEOUT;
	uint8_t uid[FOB_UID_SIZE];
	struct fob fob = {};
	int ret = 0, wait_ms;

	if (args->opt[OPT_TIMEOUT])
		ret = parse_number("--timeout", args->opt[OPT_TIMEOUT], 0, 86400, &timeout);
	if (!ret && args->opt[OPT_UID])
		ret = parse_hex("--uid", args->opt[OPT_UID], uid, sizeof(uid));
	wait_ms = timeout * 1000;
	fob.wait_ms = wait_ms < RETURN_MS ? wait_ms : RETURN_MS;
	if (!ret)
		ret = nfc_open(&fob.nfc, args->opt[OPT_ADAPTER], wait_ms);
	if (ret)
		return ret;

	ret = identify(&fob, wait_ms);
	if (!ret && args->opt[OPT_UID] && memcmp(uid, fob.uid, sizeof(uid)))
		ret = fail(STATUS_FAILED, "the fob on %s is %s, not what --uid says", fob.nfc.name,
			   fob.uid_text);
	if (!ret)
		ret = fob_read(&fob, FOB_CONTROL_BLOCK, fob.control) ?: run(args, &fob, arg);
	nfc_close(&fob.nfc);
	return ret;
}

json_object *fob_json(const struct fob *fob)
{
	json_object *result = new_object();

	put_string(result, "adapter", fob->nfc.name);
	put_string(result, "type", FOB_TYPE);
	put_string(result, "uid", fob->uid_text);
	return result;
}

void fob_print_title(const struct fob *fob)
{
	printf("%s: " FOB_TYPE " %s\n", fob->nfc.name, fob->uid_text);
}

/* The data sheet warns of these two codes under its Table 2. */
bool fob_code_hides(unsigned int page, uint8_t code)
{
	return page == FOB_PAGE_COUNT - 1 && (code >> 4 == 0x5 || code >> 4 == 0x9);
}

/* The low four bits then write-protect the page's blocks. */
bool fob_code_is_blocks(uint8_t code)
{
	return (code & 0xf0) == FOB_CODE_BLOCKS;
}

bool fob_is_locked(const struct fob *fob, const struct fob_lock *lock)
{
	return fob->control[lock->at] == FOB_CODE_LOCKED;
}

static uint8_t code_of(const struct fob *fob, uint32_t block)
{
	return block < FOB_USER_BLOCKS ? fob->control[block / FOB_BLOCKS_PER_PAGE] : 0;
}

static bool is_hidden(const struct fob *fob, uint32_t block)
{
	return fob_code_hides(block / FOB_BLOCKS_PER_PAGE, code_of(fob, block));
}

int fob_revision(struct fob *fob, uint8_t *revision)
{
	uint8_t info[SYSTEM_INFO_SIZE], uid[FOB_UID_SIZE];
	int err = ask(fob, CMD_SYSTEM_INFO, 0, info, sizeof(info));

	if (!err) {
		reverse_uid(uid, info + 1);
		*revision = info[SYSTEM_INFO_SIZE - 1];
		err = memcmp(uid, fob->uid, sizeof(uid)) ? -EPROTO : 0;
	}
	if (err)
		return fail(STATUS_FAILED, "%s: cannot get the system information: %s",
			    fob->uid_text, cause(err));
	return 0;
}

int fob_read(struct fob *fob, uint32_t block, uint8_t *data)
{
	int err;

	if (is_hidden(fob, block))
		return fail(STATUS_FAILED,
			    "%s: block %u cannot be read, because BP4 is %02x; use blocks 0 to 11",
			    fob->uid_text, block, code_of(fob, block));
	err = ask(fob, CMD_READ, block, data, FOB_BLOCK_SIZE);
	return err ? report(fob, err, "cannot read", block) : 0;
}

int fob_inspect(struct fob *fob, uint32_t number, struct fob_block *block)
{
	uint8_t status[1 + FOB_BLOCK_SIZE], counted[FOB_BLOCK_SIZE + 2];
	int err;

	*block = (struct fob_block){ .number = number, .readable = !is_hidden(fob, number) };
	if (!block->readable)
		return 0;

	err = ask(fob, CMD_READ_STATUS, number, status, sizeof(status)) ?:
	      ask(fob, CMD_READ_COUNTER, number, counted, sizeof(counted));
	if (!err && (status[0] > 1 || memcmp(status + 1, counted, FOB_BLOCK_SIZE)))
		err = -EPROTO;
	if (err)
		return report(fob, err, "cannot read", number);

	block->write_protected = status[0];
	block->eprom = code_of(fob, number) == FOB_CODE_EPROM;
	block->write_cycles = counted[FOB_BLOCK_SIZE] | counted[FOB_BLOCK_SIZE + 1] << 8;
	memcpy(block->data, counted, FOB_BLOCK_SIZE);
	return 0;
}

/*
 * Sends @request to turn @block from @before into @after. The fob reports success
 * even if it kept locked bytes, so only what the block then holds counts. The
 * request is repeated only if it got no answer and was seen to have had no effect.
 */
static int carry_out(struct fob *fob, const uint8_t *request, size_t size, uint32_t block,
		     const uint8_t *before, const uint8_t *after)
{
	char hex[HEX_SIZE(FOB_BLOCK_SIZE)];
	uint8_t now[FOB_BLOCK_SIZE];
	int answer = -ECOMM;

	for (int tries = 0; tries < TRIES && answer == -ECOMM; tries++) {
		int err;

		answer = transact(fob, request, size, NULL, 0);
		err = ask(fob, CMD_READ, block, now, sizeof(now));
		if (err)
			return report(fob, err,
				      "outcome unknown: sent a change, and cannot read back",
				      block);
		if (!memcmp(now, after, sizeof(now)))
			return 0;
		if (memcmp(now, before, sizeof(now)))
			return fail(STATUS_FAILED,
				    "%s: block %u now holds %s, which is neither old nor new; hold the fob closer, and see 'deepcover fob dump'",
				    fob->uid_text, block, dcl_format_hex(hex, now, sizeof(now)));
	}
	if (answer)
		return report(fob, answer, "cannot change", block);
	return fail(STATUS_FAILED,
		    "%s: the fob reported success, but block %u is unchanged; hold it closer, or replace it",
		    fob->uid_text, block);
}

static int write_block(struct fob *fob, uint32_t block, const uint8_t *before, const uint8_t *after)
{
	uint8_t request[2 + FOB_BLOCK_SIZE] = { CMD_WRITE, block };

	memcpy(request + 2, after, FOB_BLOCK_SIZE);
	return carry_out(fob, request, sizeof(request), block, before, after);
}

/* Finds what the fob would leave out of a write, so that none is carried out in part. */
static int check_write(const struct fob *fob, uint32_t block, const uint8_t *before,
		       const uint8_t *after)
{
	uint8_t code = code_of(fob, block);

	if (fob_code_is_blocks(code) && code & 1 << block % FOB_BLOCKS_PER_PAGE)
		return fail(STATUS_FAILED,
			    "%s: block %u is locked, for good; see 'deepcover fob dump' for one that is not",
			    fob->uid_text, block);

	for (int i = 0; code == FOB_CODE_EPROM && i < FOB_BLOCK_SIZE; i++)
		if (after[i] & ~before[i])
			return fail(STATUS_FAILED,
				    "%s: block %u is in EPROM mode, where a bit cannot go from 0 to 1; compare with 'deepcover fob read'",
				    fob->uid_text, block);

	for (int i = 0; block == FOB_PARAMETER_BLOCK && i < FOB_LOCK_COUNT; i++) {
		const struct fob_lock *lock = &fob_locks[i];

		if (fob_is_locked(fob, lock) &&
		    memcmp(before + lock->offset, after + lock->offset, lock->size))
			return fail(STATUS_FAILED,
				    "%s: %s is locked, for good, and must stay as it is; see 'deepcover fob info'",
				    fob->uid_text, lock->field);
	}
	return 0;
}

/* For any block but the control block */
int fob_write(struct fob *fob, uint32_t block, const uint8_t *data)
{
	uint8_t before[FOB_BLOCK_SIZE];

	return fob_read(fob, block, before) ?: check_write(fob, block, before, data) ?:
	       write_block(fob, block, before, data);
}

/* Leaves alone an AFI that has the value already. */
int fob_write_afi(struct fob *fob, uint8_t afi)
{
	uint8_t request[] = { CMD_WRITE_AFI, afi }, before[FOB_BLOCK_SIZE], after[FOB_BLOCK_SIZE];
	unsigned int at = fob_locks[FOB_LOCK_AFI].offset;
	int ret = fob_read(fob, FOB_PARAMETER_BLOCK, before);

	if (ret || before[at] == afi)
		return ret;
	memcpy(after, before, sizeof(after));
	after[at] = afi;
	return check_write(fob, FOB_PARAMETER_BLOCK, before, after) ?:
	       carry_out(fob, request, sizeof(request), FOB_PARAMETER_BLOCK, before, after);
}

/* The block that Lock Block must name to turn the byte @at into @code, or -1 */
static int block_to_lock(const struct fob *fob, unsigned int at, uint8_t code)
{
	uint8_t old = fob->control[at];

	if (at >= FOB_PAGE_COUNT || (old && !fob_code_is_blocks(old)))
		return -1;
	for (int i = 0; i < FOB_BLOCKS_PER_PAGE; i++)
		if (code == (old | FOB_CODE_BLOCKS | 1 << i) && !(old & 1 << i))
			return at * FOB_BLOCKS_PER_PAGE + i;
	return -1;
}

/* Changes one byte of the control block, by a command that reaches no other if there is one. */
int fob_set_control(struct fob *fob, unsigned int at, uint8_t code)
{
	uint8_t before[FOB_BLOCK_SIZE], after[FOB_BLOCK_SIZE];
	int block = block_to_lock(fob, at, code);
	uint8_t request[] = { block >= 0 ? CMD_LOCK_BLOCK : CMD_LOCK_AFI, block };
	int ret = fob_read(fob, FOB_CONTROL_BLOCK, before);

	/* A byte that was misread once and written back could lock something else. */
	if (!ret && memcmp(before, fob->control, sizeof(before)))
		ret = report(fob, -EPROTO, "got two different readings of", FOB_CONTROL_BLOCK);
	if (ret)
		return ret;

	memcpy(after, before, sizeof(after));
	after[at] = code;
	if (block >= 0 || at == fob_locks[FOB_LOCK_AFI].at)
		return carry_out(fob, request, block >= 0 ? 2 : 1, FOB_CONTROL_BLOCK, before,
				 after);
	return write_block(fob, FOB_CONTROL_BLOCK, before, after);
}
