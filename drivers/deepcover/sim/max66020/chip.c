// SPDX-License-Identifier: GPL-2.0-only
/*
 * A simulated MAX66020. Of ISO 14443 Type B it has what Linux sends: a request
 * with one slot for every family, ATTRIB, and I-blocks without a CID.
 */

#include <linux/bits.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "../core/attr.h"
#include "max66020.h"

#define FOB_BLOCKS		0x12
#define FOB_BLOCK_SIZE		8
#define FOB_PAGE_BLOCKS		4
#define FOB_PROG_US		10000
#define FOB_REVISION		0xa1

/* Figure 4: the last two blocks, and their bytes */
#define FOB_PARAMETERS		0x10
#define FOB_CONTROL		0x11
enum { FOB_ADF, FOB_AFI = 4, FOB_U1, FOB_U2 };
enum { FOB_BP1, FOB_BP4 = 3, FOB_ADF_LOCK, FOB_AFI_LOCK, FOB_U1_LOCK, FOB_S_LOCK };

/* Tables 2 and 3 */
#define FOB_BP_EPROM		0x0a
#define FOB_BP_BLOCK_MODE	0xa
#define FOB_LOCKED		0xaa

/* Table 4 */
#define FOB_INVALID_BLOCK	0x10
#define FOB_ALREADY_LOCKED	0x11
#define FOB_BLOCK_LOCKED	0x12

#define TYPE_A_REQA		0x26
#define TYPE_B_REQB		0x05
#define TYPE_B_ATQB		0x50
#define TYPE_B_ATTRIB		0x1d
#define TYPE_B_PUPI_SIZE	4
#define ISO_DEP_I_BLOCK		0x02
#define ISO_DEP_BLOCK_NUMBER	0x01

enum { FOB_IDLE, FOB_READY, FOB_ACTIVE };
enum { CARD_FOB, CARD_SMART, CARD_SILENT, CARD_TYPE_A };

struct fob {
	struct dcsim_chip chip;
	u32 state, card;
	u8 memory[FOB_BLOCKS][FOB_BLOCK_SIZE];
	u8 write_cycles[FOB_BLOCKS][2];
	bool worn_out;
	u8 log[128];
	size_t log_len;
};

static struct fob *to_fob(struct dcsim_chip *chip)
{
	return container_of(chip, struct fob, chip);
}

static void frame_put(struct dcsim_nfc_frame *frame, const u8 *data, size_t len)
{
	memcpy(frame->data + frame->len, data, len);
	frame->len += len;
}

static void frame_put_byte(struct dcsim_nfc_frame *frame, u8 byte)
{
	frame->data[frame->len++] = byte;
}

/* The UID as it is sent, least significant byte first */
static void fob_uid(const struct fob *fob, u8 *uid)
{
	int i;

	for (i = 0; i < DCSIM_ID_SIZE; i++)
		uid[i] = fob->chip.id[DCSIM_ID_SIZE - 1 - i];
}

static bool fob_locked(const struct fob *fob, unsigned int lock)
{
	return fob->memory[FOB_CONTROL][lock] == FOB_LOCKED;
}

/* The byte that governs a block, or 0 for the last two */
static u8 fob_bp(const struct fob *fob, u8 block)
{
	return block < FOB_PARAMETERS ? fob->memory[FOB_CONTROL][block / FOB_PAGE_BLOCKS] : 0;
}

static bool fob_write_protected(const struct fob *fob, u8 block)
{
	u8 bp = fob_bp(fob, block);

	return bp >> 4 == FOB_BP_BLOCK_MODE && bp & BIT(block % FOB_PAGE_BLOCKS);
}

/* The note under Table 2 */
static bool fob_hidden(const struct fob *fob, u8 block)
{
	u8 nibble = fob_bp(fob, block) >> 4;

	return block / FOB_PAGE_BLOCKS == FOB_BP4 && (nibble == 5 || nibble == 9);
}

/* What a byte becomes when @data is written to it */
static u8 fob_merge(const struct fob *fob, u8 block, unsigned int at, u8 data)
{
	u8 old = fob->memory[block][at];

	if (block < FOB_PARAMETERS)
		return fob_bp(fob, block) == FOB_BP_EPROM ? old & data : data;

	if (block == FOB_PARAMETERS) {
		if (at >= FOB_U2)
			return data;
		if (at < FOB_AFI)
			return fob_locked(fob, FOB_ADF_LOCK) ? old : data;
		return fob_locked(fob, at == FOB_AFI ? FOB_AFI_LOCK : FOB_U1_LOCK) ? old : data;
	}

	if (at > FOB_BP4)
		return fob_locked(fob, at) ? old : data;
	if (old == FOB_BP_EPROM || fob_hidden(fob, at * FOB_PAGE_BLOCKS))
		return old;
	return old >> 4 == FOB_BP_BLOCK_MODE ? old | (data & 0x0f) : data;
}

static void fob_program(struct fob *fob, u8 block, const u8 *data, struct dcsim_nfc_frame *out)
{
	u8 *cycles = fob->write_cycles[block];
	unsigned int at;

	for (at = 0; at < FOB_BLOCK_SIZE && !fob->worn_out; at++)
		fob->memory[block][at] = fob_merge(fob, block, at, data[at]);

	if ((cycles[0] & cycles[1]) != 0xff && !++cycles[0])
		cycles[1]++;
	fob->chip.eeprom_writes++;
	out->delay_ns = dcsim_chip_work_ns(&fob->chip, FOB_PROG_US);
}

static void fob_program_byte(struct fob *fob, u8 block, unsigned int at, u8 byte,
			     struct dcsim_nfc_frame *out)
{
	u8 data[FOB_BLOCK_SIZE];

	memcpy(data, fob->memory[block], sizeof(data));
	data[at] = byte;
	fob_program(fob, block, data, out);
}

/* Each command gets what follows its code, and returns 0 or an error code. */

static u8 fob_get_uid(struct fob *fob, const u8 *in, struct dcsim_nfc_frame *out)
{
	u8 uid[DCSIM_ID_SIZE];

	fob_uid(fob, uid);
	frame_put(out, uid, sizeof(uid));
	return 0;
}

static u8 fob_get_system_information(struct fob *fob, const u8 *in, struct dcsim_nfc_frame *out)
{
	frame_put_byte(out, 0x0f);
	fob_get_uid(fob, in, out);
	frame_put_byte(out, fob->memory[FOB_PARAMETERS][FOB_U1]);
	frame_put_byte(out, fob->memory[FOB_PARAMETERS][FOB_AFI]);
	frame_put_byte(out, FOB_BLOCKS);
	frame_put_byte(out, FOB_BLOCK_SIZE - 1);
	frame_put_byte(out, FOB_REVISION);
	return 0;
}

static u8 fob_read(struct fob *fob, const u8 *in, struct dcsim_nfc_frame *out)
{
	if (in[0] >= FOB_BLOCKS || fob_hidden(fob, in[0]))
		return FOB_INVALID_BLOCK;

	frame_put(out, fob->memory[in[0]], FOB_BLOCK_SIZE);
	return 0;
}

static u8 fob_read_with_status(struct fob *fob, const u8 *in, struct dcsim_nfc_frame *out)
{
	frame_put_byte(out, fob_write_protected(fob, in[0]));
	return fob_read(fob, in, out);
}

static u8 fob_custom_read(struct fob *fob, const u8 *in, struct dcsim_nfc_frame *out)
{
	u8 error = fob_read(fob, in, out);

	if (!error)
		frame_put(out, fob->write_cycles[in[0]], sizeof(fob->write_cycles[0]));
	return error;
}

static u8 fob_write(struct fob *fob, const u8 *in, struct dcsim_nfc_frame *out)
{
	if (in[0] >= FOB_BLOCKS)
		return FOB_INVALID_BLOCK;
	if (fob_write_protected(fob, in[0]))
		return FOB_BLOCK_LOCKED;

	fob_program(fob, in[0], in + 1, out);
	return 0;
}

static u8 fob_lock_block(struct fob *fob, const u8 *in, struct dcsim_nfc_frame *out)
{
	u8 block = in[0];

	if (block >= FOB_PARAMETERS)
		return FOB_INVALID_BLOCK;
	if (fob_write_protected(fob, block) || fob_bp(fob, block) == FOB_BP_EPROM ||
	    fob_hidden(fob, block))
		return FOB_ALREADY_LOCKED;

	fob_program_byte(fob, FOB_CONTROL, FOB_BP1 + block / FOB_PAGE_BLOCKS,
			 FOB_BP_BLOCK_MODE << 4 | BIT(block % FOB_PAGE_BLOCKS), out);
	return 0;
}

static u8 fob_write_afi(struct fob *fob, const u8 *in, struct dcsim_nfc_frame *out)
{
	if (fob_locked(fob, FOB_AFI_LOCK))
		return FOB_BLOCK_LOCKED;

	fob_program_byte(fob, FOB_PARAMETERS, FOB_AFI, in[0], out);
	return 0;
}

static u8 fob_lock_afi(struct fob *fob, const u8 *in, struct dcsim_nfc_frame *out)
{
	if (fob_locked(fob, FOB_AFI_LOCK))
		return FOB_ALREADY_LOCKED;

	fob_program_byte(fob, FOB_CONTROL, FOB_AFI_LOCK, FOB_LOCKED, out);
	return 0;
}

static const struct fob_command {
	u8 code, parameters;
	u8 (*run)(struct fob *fob, const u8 *in, struct dcsim_nfc_frame *out);
} fob_commands[] = {
	{ 0x20, 1, fob_read },
	{ 0x21, 1 + FOB_BLOCK_SIZE, fob_write },
	{ 0x22, 1, fob_lock_block },
	{ 0x27, 1, fob_write_afi },
	{ 0x28, 0, fob_lock_afi },
	{ 0x2b, 0, fob_get_system_information },
	{ 0x30, 0, fob_get_uid },
	{ 0xa4, 1, fob_custom_read },
	{ 0xb0, 1, fob_read_with_status },
	{}
};

/* A response is the block's header, the indicator, and then the data. */
static void fob_spoil(struct dcsim_chip *chip, struct dcsim_nfc_frame *out)
{
	u32 value = chip->fault.value;

	if (dcsim_fault_take(chip, DCSIM_FAULT_LENGTH_CRC))
		out->len = min_t(size_t, 1 + value, sizeof(out->data));
	if (dcsim_fault_take(chip, DCSIM_FAULT_CONTENT) && 2 + value < out->len)
		out->data[2 + value] ^= 1;
	if (dcsim_fault_take(chip, DCSIM_FAULT_LATE))
		out->delay_ns += (u64)value * NSEC_PER_MSEC;
}

static void fob_i_block(struct fob *fob, const u8 *in, size_t len, struct dcsim_nfc_frame *out)
{
	/* ISO 7816-4: the instruction is not supported. */
	static const u8 smart_card_refusal[] = { 0x6d, 0x00 };
	const struct fob_command *command = fob_commands;
	u8 error;

	fob->chip.commands++;
	if (fob->log_len < sizeof(fob->log))
		fob->log[fob->log_len++] = in[1];

	while (command->run && command->code != in[1])
		command++;
	if (fob->card == CARD_SILENT || !command->run || len != 2 + command->parameters)
		return;

	frame_put_byte(out, in[0]);
	if (fob->card == CARD_SMART) {
		frame_put(out, smart_card_refusal, sizeof(smart_card_refusal));
		return;
	}

	frame_put_byte(out, 0x00);
	if (dcsim_fault_take(&fob->chip, DCSIM_FAULT_RESULT))
		error = fob->chip.fault.value;
	else
		error = command->run(fob, in + 2, out);
	if (error) {
		out->len = 1;
		frame_put_byte(out, 0x01);
		frame_put_byte(out, error);
	}
	fob_spoil(&fob->chip, out);
}

void dcsim_fob_receive(struct dcsim_chip *chip, const struct dcsim_nfc_frame *request,
		       struct dcsim_nfc_frame *response)
{
	static const u8 type_1_tag_atqa[] = { 0x00, 0x0c };
	static const u8 protocol_info[] = { 0x77, 0x11, 0x61 };
	struct fob *fob = to_fob(chip);
	const u8 *in = request->data;
	u8 uid[DCSIM_ID_SIZE];

	if (request->type_b ? fob->card == CARD_TYPE_A : fob->card != CARD_TYPE_A)
		return;
	fob_uid(fob, uid);

	if (fob->card == CARD_TYPE_A) {
		if (request->len == 1 && in[0] == TYPE_A_REQA)
			frame_put(response, type_1_tag_atqa, sizeof(type_1_tag_atqa));
	} else if (fob->state == FOB_ACTIVE) {
		if (request->len >= 2 && (in[0] & ~ISO_DEP_BLOCK_NUMBER) == ISO_DEP_I_BLOCK)
			fob_i_block(fob, in, request->len, response);
	} else if (request->len == 3 && in[0] == TYPE_B_REQB) {
		fob->state = FOB_READY;
		frame_put_byte(response, TYPE_B_ATQB);
		frame_put(response, uid, TYPE_B_PUPI_SIZE);
		frame_put(response, &fob->memory[FOB_PARAMETERS][FOB_ADF], FOB_AFI - FOB_ADF);
		frame_put(response, protocol_info, sizeof(protocol_info));
	} else if (fob->state == FOB_READY && request->len == 9 && in[0] == TYPE_B_ATTRIB &&
		   !memcmp(in + 1, uid, TYPE_B_PUPI_SIZE)) {
		fob->state = FOB_ACTIVE;
		frame_put_byte(response, 0x00);
	}
}

static void fob_power_off(struct dcsim_chip *chip)
{
	to_fob(chip)->state = FOB_IDLE;
}

/* The factory puts the upper half of the UID in the application data field. */
static void fob_init(struct dcsim_chip *chip)
{
	struct fob *fob = to_fob(chip);
	u8 uid[DCSIM_ID_SIZE];

	chip->id[0] = 0xe0;
	chip->id[1] = 0x2b;
	chip->id[2] = 0x00;
	chip->id[3] = 0x20;
	fob_uid(fob, uid);
	memcpy(&fob->memory[FOB_PARAMETERS][FOB_ADF], uid + TYPE_B_PUPI_SIZE, FOB_AFI - FOB_ADF);
}

static int fob_parse_id(const char *text, u8 *id)
{
	return dcsim_parse_hex(text, id, DCSIM_ID_SIZE, DCSIM_ID_SIZE) < 0 ? -EINVAL : 0;
}

static ssize_t log_show(struct dcsim_chip *chip, char *page)
{
	return dcsim_show_hex(page, to_fob(chip)->log, to_fob(chip)->log_len);
}

static int log_store(struct dcsim_chip *chip, char *text)
{
	if (*text)
		return -EINVAL;

	to_fob(chip)->log_len = 0;
	return 0;
}

DCSIM_ATTR(memory, 0644, DCSIM_FIELD(BYTES, fob, memory), .max = FOB_PARAMETERS * FOB_BLOCK_SIZE);
DCSIM_ATTR(parameters, 0644, DCSIM_FIELD(BYTES, fob, memory[FOB_PARAMETERS]),
	   .max = FOB_BLOCK_SIZE);
DCSIM_ATTR(protection, 0644, DCSIM_FIELD(BYTES, fob, memory[FOB_CONTROL]), .max = FOB_BLOCK_SIZE);
DCSIM_ATTR(write_cycles, 0644, DCSIM_FIELD(BYTES, fob, write_cycles),
	   .max = DCSIM_SIZE(fob, write_cycles));
DCSIM_ATTR(worn_out, 0644, DCSIM_FIELD(BOOL, fob, worn_out));
DCSIM_ATTR(card, 0644, DCSIM_WORDS(fob, card, "fob", "smart", "silent", "type_a"));
DCSIM_ATTR(log, 0644, .show = log_show, .store = log_store);

static struct configfs_attribute *fob_attrs[] = {
	&attr_memory,
	&attr_parameters,
	&attr_protection,
	&attr_write_cycles,
	&attr_worn_out,
	&attr_card,
	&attr_log,
	NULL
};

const struct dcsim_type dcsim_max66020_type = {
	.name = "max66020",
	.size = sizeof(struct fob),
	.attrs = fob_attrs,
	.init = fob_init,
	.parse_id = fob_parse_id,
	.attach = dcsim_nfc_attach,
	.detach = dcsim_nfc_detach,
	.power_off = fob_power_off,
};
