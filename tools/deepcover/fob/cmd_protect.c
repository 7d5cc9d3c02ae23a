// SPDX-License-Identifier: GPL-2.0-only
/* A MAX66020's permanent steps, each of which sets one byte of its control block */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "fob.h"

#define PAGE_BYTES	(FOB_BLOCKS_PER_PAGE * FOB_BLOCK_SIZE)
#define SEE_HELP	"; see 'deepcover fob protect -h'"

/**
 * struct step - what the user asked for
 * @lock: the lock byte to set, or NULL for a BP byte
 * @at: that byte's place in the control block
 * @code: its new value
 * @start: the address of the first byte that the step covers
 * @size: how many it covers
 * @contents: what they hold, or are to hold
 * @sets_afi: the AFI is first given the value in @contents
 */
struct step {
	const struct fob_lock *lock;
	unsigned int at;
	uint8_t code;
	unsigned int start, size;
	uint8_t contents[PAGE_BYTES];
	bool sets_afi;
};

static void choose_lock(struct step *step, const struct fob_lock *lock)
{
	step->lock = lock;
	step->at = lock->at;
	step->code = FOB_CODE_LOCKED;
	step->start = FOB_PARAMETER_BLOCK * FOB_BLOCK_SIZE + lock->offset;
	step->size = lock->size;
}

static int parse_block_step(const char *target, const char *word, struct step *step)
{
	uint32_t block;
	int ret = parse_number("block", target, 0, FOB_USER_BLOCKS - 1, &block);

	if (ret)
		return ret;
	if (strcmp(word, "write"))
		return fail(STATUS_USAGE,
			    "a block takes only 'write'; 'eprom' is for a page" SEE_HELP);
	step->at = block / FOB_BLOCKS_PER_PAGE;
	step->code = FOB_CODE_BLOCKS | 1 << block % FOB_BLOCKS_PER_PAGE;
	step->start = block * FOB_BLOCK_SIZE;
	step->size = FOB_BLOCK_SIZE;
	return 0;
}

static int parse_page_word(const char *word, struct step *step)
{
	if (!strcmp(word, "write"))
		step->code = FOB_CODE_BLOCKS | 0x0f;
	else if (!strcmp(word, "eprom"))
		step->code = FOB_CODE_EPROM;
	else
		return fail(STATUS_USAGE, "a page takes 'write' or 'eprom'" SEE_HELP);
	return 0;
}

static int parse_code(const char *text, struct step *step)
{
	int ret = parse_hex("the code", text, &step->code, 1);

	if (ret)
		return ret;
	if (fob_code_hides(step->at, step->code))
		return fail(STATUS_USAGE,
			    "with BP4 at %02x, blocks 12 to 15 could never be read again; use 0a, or a0 to af",
			    step->code);
	if (step->code != FOB_CODE_EPROM && !fob_code_is_blocks(step->code))
		return fail(STATUS_USAGE, "%02x is no protection code; use 0a, or a0 to af",
			    step->code);
	return 0;
}

static int parse_step(const struct args *args, struct step *step)
{
	static const char *const pages[] = { "page0", "page1", "page2", "page3" };
	static const char *const bytes[] = { "bp1", "bp2", "bp3", "bp4" };
	const char *target = args->arg[0], *word = args->arg[1] ?: "";

	if (isdigit((unsigned char)*target))
		return parse_block_step(target, word, step);

	for (int i = 0; i < FOB_LOCK_COUNT; i++) {
		if (strcmp(target, fob_locks[i].name))
			continue;
		choose_lock(step, &fob_locks[i]);
		return args->arg[1] ? fail(STATUS_USAGE, "%s takes no value" SEE_HELP, target) : 0;
	}

	step->size = PAGE_BYTES;
	for (step->at = 0; step->at < FOB_PAGE_COUNT; step->at++) {
		step->start = step->at * PAGE_BYTES;
		if (!strcmp(target, pages[step->at]))
			return parse_page_word(word, step);
		if (!strcmp(target, bytes[step->at]))
			return parse_code(word, step);
	}
	return fail(STATUS_USAGE, "a fob has no '%s' to protect" SEE_HELP, target);
}

/* A page is in EPROM mode or has its blocks locked one by one, and cannot change over. */
static int combine_codes(const struct fob *fob, struct step *step)
{
	uint8_t old = fob->control[step->at];

	if (step->lock)
		return 0;
	if (old == FOB_CODE_EPROM && step->code != old)
		return fail(STATUS_FAILED,
			    "%s: page %u is in EPROM mode, for good, so its blocks cannot be locked",
			    fob->uid_text, step->at);
	if (fob_code_is_blocks(old) && step->code == FOB_CODE_EPROM)
		return fail(STATUS_FAILED,
			    "%s: page %u is set to lock blocks, for good, so it cannot have EPROM mode",
			    fob->uid_text, step->at);
	if (fob_code_is_blocks(old))
		step->code |= old;
	return 0;
}

/* Fills in the step's contents, or compares the fob's with them. */
static int take_contents(const struct args *args, struct fob *fob, struct step *step)
{
	uint8_t blocks[PAGE_BYTES], *held = blocks + step->start % FOB_BLOCK_SIZE;
	char hex[HEX_SIZE(PAGE_BYTES)];

	for (unsigned int at = 0; at < step->size; at += FOB_BLOCK_SIZE) {
		int ret = fob_read(fob, (step->start + at) / FOB_BLOCK_SIZE, blocks + at);

		if (ret)
			return ret;
	}

	dcl_format_hex(hex, held, step->size);
	if (!step->sets_afi && !args->opt[OPT_EXPECT])
		memcpy(step->contents, held, step->size);
	if (!memcmp(step->contents, held, step->size))
		return 0;
	if (!step->sets_afi)
		return fail(STATUS_FAILED,
			    "%s: the fob holds %s there, not what --expect says; nothing was changed",
			    fob->uid_text, hex);
	if (fob_is_locked(fob, step->lock))
		return fail(STATUS_FAILED, "%s: the AFI is locked at %s, for good", fob->uid_text,
			    hex);
	return 0;
}

static void print_effect(const struct step *step)
{
	unsigned int first = step->at * FOB_BLOCKS_PER_PAGE;

	if (step->lock) {
		printf("  %s cannot change\n", step->lock->field);
	} else if (step->code == FOB_CODE_EPROM) {
		printf("  blocks %u to %u cannot be locked, and their bits go only from 1 to 0\n",
		       first, first + FOB_BLOCKS_PER_PAGE - 1);
	} else {
		for (unsigned int i = 0; i < FOB_BLOCKS_PER_PAGE; i++)
			if (step->code & 1 << i)
				printf("  block %u cannot be written\n", first + i);
		printf("  page %u cannot have EPROM mode\n", step->at);
	}
}

static void print_step(const struct args *args, const struct fob *fob, const struct step *step)
{
	char name[16], hex[HEX_SIZE(PAGE_BYTES)];
	uint8_t old = fob->control[step->at];
	json_object *result;

	if (step->lock)
		snprintf(name, sizeof(name), "%s", step->lock->name);
	else
		snprintf(name, sizeof(name), "bp%u", step->at + 1);

	if (args->opt[OPT_JSON]) {
		result = fob_json(fob);
		put_bool(result, "committed", args->opt[OPT_COMMIT]);
		put_bool(result, "needed", old != step->code);
		put_string(result, "register", name);
		put_hex(result, "before", &old, 1);
		put_hex(result, "after", &step->code, 1);
		put_hex(result, step->sets_afi ? "afi" : "data", step->contents, step->size);
		print_json(result);
		return;
	}

	fob_print_title(fob);
	if (old == step->code)
		printf("Nothing to do: %s is %02x already:\n", name, old);
	else
		printf("%s %s from %02x to %02x, for good:\n",
		       args->opt[OPT_COMMIT] ? "Changed" : "Would change", name, old, step->code);
	print_effect(step);
	if (step->size)
		printf("Contents: %s\n", dcl_format_hex(hex, step->contents, step->size));
}

static int protect(const struct args *args, struct fob *fob, void *arg)
{
	struct step *step = arg;
	int ret = take_contents(args, fob, step) ?: combine_codes(fob, step);
	bool needed = step->code != fob->control[step->at];

	if (!ret && needed && args->opt[OPT_COMMIT])
		ret = (step->sets_afi ? fob_write_afi(fob, step->contents[0]) : 0) ?:
		      fob_set_control(fob, step->at, step->code);
	if (ret)
		return ret;

	print_step(args, fob, step);
	if (needed && !args->opt[OPT_COMMIT]) {
		print_dry_run();
		note("With --uid %s it can reach no other fob.", fob->uid_text);
	}
	return 0;
}

static int run_protect(const struct args *args)
{
	struct step step = {};
	int ret = parse_step(args, &step);

	if (!ret && args->opt[OPT_EXPECT])
		ret = parse_hex("--expect", args->opt[OPT_EXPECT], step.contents, step.size);
	return ret ?: fob_run(args, protect, &step);
}

static int show_or_set_afi(const struct args *args, struct fob *fob, void *arg)
{
	const struct fob_lock *lock = &fob_locks[FOB_LOCK_AFI];
	uint8_t parameters[FOB_BLOCK_SIZE];
	const struct step *step = arg;
	json_object *result;
	int ret;

	if (step->sets_afi)
		ret = fob_write_afi(fob, step->contents[0]);
	else
		ret = fob_read(fob, FOB_PARAMETER_BLOCK, parameters);
	if (ret || (step->sets_afi && !args->opt[OPT_JSON]))
		return ret;

	result = fob_json(fob);
	put_hex(result, "afi", step->sets_afi ? step->contents : parameters + lock->offset, 1);
	put_bool(result, "locked", fob_is_locked(fob, lock));
	print_field(args, result, "afi");
	return 0;
}

static int run_afi(const struct args *args)
{
	struct step step = { .sets_afi = args->count };
	int ret = step.sets_afi ? parse_hex("the AFI", args->arg[0], step.contents, 1) : 0;

	if (ret)
		return ret;
	if (args->opt[OPT_LOCK] && !step.sets_afi)
		return fail(STATUS_USAGE, "--lock needs the value that the AFI is to keep");
	if (args->opt[OPT_COMMIT] && !args->opt[OPT_LOCK])
		return fail(STATUS_USAGE, "--commit goes with --lock");

	choose_lock(&step, &fob_locks[FOB_LOCK_AFI]);
	return fob_run(args, args->opt[OPT_LOCK] ? protect : show_or_set_afi, &step);
}

const struct command cmd_fob_protect = {
	.name = "fob protect",
	.usage = "WHAT [HOW] [--expect HEX] [--commit] " FOB_USAGE,
	.summary = "Protect part of a fob for good; a dry run without --commit",
	.help = "  --expect HEX       refuse unless the block, page or field holds this\n"
		"  --commit           really do it\n"
		FOB_HELP
		"WHAT and HOW are one of these. Page N is blocks 4N to 4N+3.\n"
		"  0 to 15         write   lock that block\n"
		"  page0 to page3  write   lock its four blocks\n"
		"  page0 to page3  eprom   let its bits go only from 1 to 0\n"
		"  bp1 to bp4      CODE    for pages 0 to 3: 0a is eprom; a0 to af lock the blocks\n"
		"                          whose bits are set in the second digit\n"
		"  adf-lock, afi-lock, u1-lock   lock the application data, the AFI or U1\n"
		"  s-lock                        mark the fob; this locks nothing else\n"
		"A page cannot have both EPROM mode and locked blocks.\n"
		"The code a0 only rules out EPROM mode. Other codes are refused with status 2,\n"
		"among them 5xh and 9xh, which in BP4 would block the reading of page 3 for\n"
		"good.\n"
		"\n"
		"The dry run shows the fob's UID, the effect and the contents. If --expect\n"
		"differs, the status is 3. Protection that is set already is left alone, with\n"
		"status 0.\n",
	.min_args = 1,
	.max_args = 2,
	.options = FOB_OPTIONS | OPT(EXPECT) | OPT(COMMIT),
	.run = run_protect,
};

const struct command cmd_fob_afi = {
	.name = "fob afi",
	.usage = "[HEX [--lock [--commit]]] " FOB_USAGE,
	.summary = "Print, set or lock a fob's application family identifier",
	.help = "  --lock             set it for good; a dry run without --commit\n"
		FOB_HELP,
	.max_args = 1,
	.options = FOB_OPTIONS | OPT(LOCK) | OPT(COMMIT),
	.run = run_afi,
};
