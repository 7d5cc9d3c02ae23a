// SPDX-License-Identifier: GPL-2.0-only
/* Looking at a MAX66020, and writing to it */
#include <stdio.h>

#include "fob.h"

static int show_info(const struct args *args, struct fob *fob, void *unused)
{
	static const char *const byte_names[] = { "afi", "u1", "u2", "u3" };
	const struct fob_lock *adf = &fob_locks[FOB_LOCK_ADF];
	uint8_t revision, parameters[FOB_BLOCK_SIZE];
	json_object *result, *list;
	int ret;

	(void)unused;
	ret = fob_revision(fob, &revision) ?: fob_read(fob, FOB_PARAMETER_BLOCK, parameters);
	if (ret)
		return ret;

	result = fob_json(fob);
	put_hex(result, "revision", &revision, 1);
	put_number(result, "block_count", FOB_BLOCK_COUNT);
	put_number(result, "block_size", FOB_BLOCK_SIZE);
	put_hex(result, "adf", parameters, adf->size);
	for (size_t i = 0; i < ARRAY_SIZE(byte_names); i++)
		put_hex(result, byte_names[i], parameters + adf->size + i, 1);
	for (int page = 0; page < FOB_PAGE_COUNT; page++)
		put_hex(result, (char []){ 'b', 'p', '1' + page, '\0' }, fob->control + page, 1);
	list = put_array(result, "locks");
	for (int i = 0; i < FOB_LOCK_COUNT; i++)
		if (fob_is_locked(fob, &fob_locks[i]))
			append_string(list, fob_locks[i].name);
	print_result(args, result);
	return 0;
}

static int run_info(const struct args *args)
{
	return fob_run(args, show_info, NULL);
}

/* A block has at most one. The locks of the last two cover single bytes. */
static const char *protection_of(const struct fob_block *block)
{
	if (!block->readable)
		return "read";
	if (block->eprom)
		return "eprom";
	return block->write_protected ? "write" : NULL;
}

static json_object *put_block(json_object *object, const struct fob_block *block)
{
	char text[FOB_BLOCK_SIZE + 1];
	json_object *protection;

	put_number(object, "block", block->number);
	protection = put_array(object, "protection");
	if (protection_of(block))
		append_string(protection, protection_of(block));
	if (block->readable) {
		put_number(object, "write_cycles", block->write_cycles);
		put_hex(object, "data", block->data, FOB_BLOCK_SIZE);
		put_string(object, "text", format_text(text, block->data, FOB_BLOCK_SIZE));
	} else {
		put_null(object, "write_cycles");
		put_null(object, "data");
		put_null(object, "text");
	}
	return object;
}

static void print_block(const struct fob_block *block)
{
	char hex[HEX_SIZE(FOB_BLOCK_SIZE)], text[FOB_BLOCK_SIZE + 1];

	printf("%5u %-10s ", block->number, protection_of(block) ?: "none");
	if (block->readable)
		printf("%6u %s |%s|\n", block->write_cycles,
		       dcl_format_hex(hex, block->data, FOB_BLOCK_SIZE),
		       format_text(text, block->data, FOB_BLOCK_SIZE));
	else
		puts("     - (BP4 blocks reading)");
}

static int dump(const struct args *args, struct fob *fob, void *arg)
{
	struct fob_block *blocks = arg;
	json_object *result, *list;

	for (uint32_t i = 0; i < FOB_BLOCK_COUNT; i++) {
		int ret = fob_inspect(fob, i, blocks + i);

		if (ret)
			return ret;
	}

	if (!args->opt[OPT_JSON]) {
		fob_print_title(fob);
		puts("block protection writes data");
		for (int i = 0; i < FOB_BLOCK_COUNT; i++)
			print_block(blocks + i);
		return 0;
	}
	result = fob_json(fob);
	list = put_array(result, "blocks");
	for (int i = 0; i < FOB_BLOCK_COUNT; i++)
		append(list, put_block(new_object(), blocks + i));
	print_json(result);
	return 0;
}

static int run_dump(const struct args *args)
{
	struct fob_block blocks[FOB_BLOCK_COUNT];

	return fob_run(args, dump, blocks);
}

static json_object *data_json(const struct fob *fob, const struct fob_block *block)
{
	json_object *result = fob_json(fob);

	put_number(result, "block", block->number);
	put_hex(result, "data", block->data, FOB_BLOCK_SIZE);
	return result;
}

static int read_block(const struct args *args, struct fob *fob, void *arg)
{
	struct fob_block *block = arg;
	int ret = fob_read(fob, block->number, block->data);

	if (!ret)
		print_field(args, data_json(fob, block), "data");
	return ret;
}

static int run_read(const struct args *args)
{
	struct fob_block block;

	return parse_number("block", args->arg[0], 0, FOB_BLOCK_COUNT - 1, &block.number) ?:
	       fob_run(args, read_block, &block);
}

static int write_block(const struct args *args, struct fob *fob, void *arg)
{
	const struct fob_block *block = arg;
	int ret = fob_write(fob, block->number, block->data);

	if (!ret && args->opt[OPT_JSON])
		print_json(data_json(fob, block));
	return ret;
}

static int run_write(const struct args *args)
{
	struct fob_block block;
	int ret = parse_number("block", args->arg[0], 0, FOB_BLOCK_COUNT - 1, &block.number);

	if (!ret && block.number == FOB_CONTROL_BLOCK)
		ret = fail(STATUS_USAGE,
			   "block %u holds the protection; see 'deepcover fob protect -h'",
			   block.number);
	return ret ?: parse_hex("the data", args->arg[1], block.data, FOB_BLOCK_SIZE) ?:
	       fob_run(args, write_block, &block);
}

const struct command cmd_fob_info = {
	.name = "fob info",
	.usage = FOB_USAGE,
	.summary = "Show a MAX66020 fob's UID, parameters and locks",
	.help = FOB_HELP "The part has no authentication: anyone can copy what it shows.\n"
		"This shows the die's revision too, block 16 field by field, and the BP bytes.\n"
		"With --timeout 0, each fob command looks for half a second. fob.rst says which\n"
		"readers will do.\n",
	.options = FOB_OPTIONS,
	.run = run_info,
};

const struct command cmd_fob_dump = {
	.name = "fob dump",
	.usage = FOB_USAGE,
	.summary = "Show each block's protection, write count, bytes and text",
	.help = FOB_HELP
		"In the text, a byte that is not printable ASCII is a dot.\n",
	.options = FOB_OPTIONS,
	.run = run_dump,
};

const struct command cmd_fob_read = {
	.name = "fob read",
	.usage = "BLOCK " FOB_USAGE,
	.summary = "Print one of a fob's blocks, 0 to 17, in hex",
	.help = FOB_HELP,
	.min_args = 1,
	.max_args = 1,
	.options = FOB_OPTIONS,
	.run = run_read,
};

const struct command cmd_fob_write = {
	.name = "fob write",
	.usage = "BLOCK HEX " FOB_USAGE,
	.summary = "Write 8 bytes to one of a fob's blocks, and read them back",
	.help = FOB_HELP
		"Blocks 0 to 15 are free. Block 16 holds the application data (4 bytes), the AFI,\n"
		"U1, U2 and U3. Only 'deepcover fob protect' changes block 17.\n"
		"\n"
		"Nothing is written if the block is locked, if a locked field of block 16 would\n"
		"change, or if a bit in EPROM mode would have to go from 0 to 1. Clearing such\n"
		"a bit is permanent, and needs no --commit.\n",
	.min_args = 2,
	.max_args = 2,
	.options = FOB_OPTIONS,
	.run = run_write,
};
