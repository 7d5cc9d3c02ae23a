// SPDX-License-Identifier: GPL-2.0-only
/* The eleven commands of a simulated DS28E39 */

#include <linux/kernel.h>
#include <linux/random.h>
#include <linux/string.h>

#include "../../compat.h"
#include "ds28e39.h"

/* Milliseconds. No command is quicker than T_MIN. */
#define T_MIN	15
#define T_RM	30
#define T_WM	65
#define T_WS	15
#define T_GKP	200
#define T_GES	130
#define T_VES	180
#define T_ODC	20

#define CMD_READ_STATUS		0xaa
#define CMD_SET_PROTECTION	0xc3
#define CMD_READ_PUBLIC_KEY	0xcb

#define ANONYMOUS		0xe0
#define WRITE_MARK		0x80
#define RNG_MAX			64
#define CUSTOMIZATION_MAX	32

/* One command's parameters, and the data that follows its result */
struct e39_call {
	const u8 *param;
	size_t param_len;
	u8 *data;
	size_t data_len;
};

void dcsim_e39_new_key(struct e39 *e39)
{
	dcsim_p256_random_scalar(e39->private_key);
	dcsim_p256_public_key(e39->private_key, e39->public_key);
}

u32 dcsim_e39_counter(struct e39 *e39)
{
	return get_unaligned_le24(e39_page(e39, E39_COUNTER_PAGE)) & E39_COUNTER_MAX;
}

void dcsim_e39_set_counter(struct e39 *e39, u32 value)
{
	memset(e39_page(e39, E39_COUNTER_PAGE), 0, E39_COUNTER_SIZE);
	put_unaligned_le24(value, e39_page(e39, E39_COUNTER_PAGE));
}

bool dcsim_e39_protection_valid(unsigned int page, u8 protection)
{
	if (page >= E39_AUTHORITY_PAGE)
		return page < E39_EEPROM_PAGES && protection == E39_WP;

	switch (protection) {
	case E39_RP:
	case E39_WP:
	case E39_EM:
	case E39_RP | E39_WP:
	case E39_RP | E39_EM:
	case E39_ECW:
	case E39_ECW | E39_RP:
	case E39_ECW | E39_EM:
	case E39_ECW | E39_RP | E39_EM:
		return true;
	case E39_DC:
		return page == E39_COUNTER_PAGE;
	default:
		return false;
	}
}

static void e39_program(struct e39 *e39, unsigned int page, const u8 *data)
{
	u8 *cells = e39_page(e39, page);
	int i;

	for (i = 0; i < E39_PAGE_SIZE; i++)
		cells[i] = e39->protection[page] & E39_EM ? cells[i] & data[i] : data[i];

	if (page < E39_EEPROM_PAGES)
		e39->w1.chip.eeprom_writes++;
	else
		e39->write_key_authorized = false;
}

/* Page signatures and authenticated writes hash the same shape (Tables 17 and 32). */
static void e39_digest(struct e39 *e39, const u8 *id, const u8 *page, const u8 *input,
		       u8 page_byte, u8 *digest)
{
	struct {
		u8 id[DCSIM_ID_SIZE], page[E39_PAGE_SIZE], input[E39_PAGE_SIZE];
		u8 page_byte, manufacturer_id[2];
	} message = { .page_byte = page_byte };

	memcpy(message.id, id, sizeof(message.id));
	memcpy(message.page, page, sizeof(message.page));
	memcpy(message.input, input, sizeof(message.input));
	put_unaligned_le16(e39->manufacturer_id, message.manufacturer_id);
	sha256((const u8 *)&message, sizeof(message), digest);
}

static u8 e39_verify(struct e39 *e39, unsigned int key_page, const u8 *digest, const u8 *signature)
{
	int ret = dcsim_p256_verify(e39_page(e39, key_page), digest, signature);

	if (!ret)
		return E39_SUCCESS;

	e39->stuck = true;
	e39->stuck_result = ret == -EKEYREJECTED ? E39_BAD_SIGNATURE : E39_FAILED;
	return e39->stuck_result;
}

static u8 e39_write_memory(struct e39 *e39, struct e39_call *call)
{
	u8 page = call->param[0];

	if (page >= E39_PAGES)
		return E39_INVALID;
	if (e39->protection[page] & (E39_WP | E39_ECW | E39_DC))
		return E39_REFUSED;

	e39_program(e39, page, call->param + 1);
	return E39_SUCCESS;
}

static u8 e39_read_memory(struct e39 *e39, struct e39_call *call)
{
	u8 page = call->param[0];

	memset(call->data, 0xff, E39_PAGE_SIZE);
	if (page >= E39_PAGES)
		return E39_INVALID;
	if (e39->protection[page] & E39_RP)
		return E39_REFUSED;

	memcpy(call->data, e39_page(e39, page), E39_PAGE_SIZE);
	return E39_SUCCESS;
}

static u8 e39_read_status(struct e39 *e39, struct e39_call *call)
{
	u8 *after = call->data + E39_EEPROM_PAGES;
	u8 test = call->param[0];

	if (test > 1)
		return E39_INVALID;

	memcpy(call->data, e39->protection, E39_EEPROM_PAGES);
	put_unaligned_le16(e39->manufacturer_id, after);
	put_unaligned_le16(e39->version, after + 2);
	if (test)
		after[4] = e39->entropy_bad ? 0xdd : 0xaa;
	else
		after[4] = 0xff;
	return E39_SUCCESS;
}

static u8 e39_set_protection(struct e39 *e39, struct e39_call *call)
{
	u8 page = call->param[0], protection = call->param[1];

	if (!dcsim_e39_protection_valid(page, protection))
		return E39_INVALID;
	if (e39->protection[page])
		return E39_REFUSED;

	if (page >= E39_AUTHORITY_PAGE)
		memset(e39->protection + E39_AUTHORITY_PAGE, protection, 2);
	else
		e39->protection[page] = protection;
	if (protection == E39_DC)
		dcsim_e39_set_counter(e39, dcsim_e39_counter(e39));
	e39->w1.chip.eeprom_writes++;
	return E39_SUCCESS;
}

static u8 e39_sign_page(struct e39 *e39, struct e39_call *call)
{
	const u8 *memory = e39->has_signed_memory ? e39->signed_memory : e39->memory;
	u8 anonymous = call->param[0] & ANONYMOUS, page = call->param[0] & ~ANONYMOUS;
	u8 id[DCSIM_ID_SIZE], digest[SHA256_DIGEST_SIZE];
	u8 nonce[P256_SIZE], signature[P256_PAIR_SIZE];

	if (page >= E39_EEPROM_PAGES || (anonymous && anonymous != ANONYMOUS))
		return E39_INVALID;

	if (anonymous)
		memset(id, 0xff, sizeof(id));
	else
		memcpy(id, e39->w1.chip.id, sizeof(id));
	e39_digest(e39, id, memory + page * E39_PAGE_SIZE, call->param + 1, page, digest);
	e39->w1.chip.challenges++;

	if (e39->has_replay) {
		memcpy(signature, e39->replay, sizeof(signature));
	} else {
		do
			dcsim_p256_random_scalar(nonce);
		while (!dcsim_p256_sign(e39->private_key, nonce, digest, signature));
	}

	/* This command alone has s before r. */
	memcpy(call->data, signature + P256_SIZE, P256_SIZE);
	memcpy(call->data + P256_SIZE, signature, P256_SIZE);
	return E39_SUCCESS;
}

static u8 e39_decrement(struct e39 *e39, struct e39_call *call)
{
	u32 value = dcsim_e39_counter(e39);

	if (e39->protection[E39_COUNTER_PAGE] != E39_DC)
		return E39_SEQUENCE;
	if (!value)
		return E39_REFUSED;

	dcsim_e39_set_counter(e39, value - 1);
	e39->w1.chip.eeprom_writes++;
	return E39_SUCCESS;
}

static u8 e39_disable(struct e39 *e39, struct e39_call *call)
{
	if (get_unaligned_be64(call->param) != 0x9ea749fb10620a26ULL)
		return E39_REFUSED;

	e39->disabled = true;
	e39->w1.chip.eeprom_writes++;
	return E39_SUCCESS;
}

static u8 e39_read_rng(struct e39 *e39, struct e39_call *call)
{
	if (call->param[0] >= RNG_MAX)
		return E39_INVALID;

	call->data_len = call->param[0] + 1;
	get_random_bytes(call->data, call->data_len);
	return E39_SUCCESS;
}

static u8 e39_read_public_key(struct e39 *e39, struct e39_call *call)
{
	memcpy(call->data, e39_reported_key(e39), P256_PAIR_SIZE);
	return E39_SUCCESS;
}

static u8 e39_authorize_key(struct e39 *e39, struct e39_call *call)
{
	u8 message[P256_PAIR_SIZE + CUSTOMIZATION_MAX], digest[SHA256_DIGEST_SIZE], result;
	size_t custom_len = call->param_len - P256_PAIR_SIZE;

	memcpy(message, e39_page(e39, E39_WRITE_KEY_PAGE), P256_PAIR_SIZE);
	memcpy(message + P256_PAIR_SIZE, call->param + P256_PAIR_SIZE, custom_len);
	sha256(message, P256_PAIR_SIZE + custom_len, digest);

	result = e39_verify(e39, E39_AUTHORITY_PAGE, digest, call->param);
	e39->write_key_authorized = result == E39_SUCCESS;
	return result;
}

static u8 e39_authenticated_write(struct e39 *e39, struct e39_call *call)
{
	u8 page = call->param[0], digest[SHA256_DIGEST_SIZE], result;
	const u8 *data = call->param + 1;

	if (page >= E39_AUTHORITY_PAGE)
		return E39_INVALID;
	if (!(e39->protection[page] & E39_ECW))
		return E39_REFUSED;
	if (!e39->write_key_authorized)
		return E39_SEQUENCE;

	e39_digest(e39, e39->w1.chip.id, e39_page(e39, page), data, WRITE_MARK | page, digest);
	result = e39_verify(e39, E39_WRITE_KEY_PAGE, digest, data + E39_PAGE_SIZE);
	if (result == E39_SUCCESS)
		e39_program(e39, page, data);
	return result;
}

static const struct e39_command {
	u8 code;
	u8 param_min, param_max;
	/* The data is sent after an error too. */
	u8 data_len;
	u16 ms;
	bool ecdsa;
	u8 (*run)(struct e39 *e39, struct e39_call *call);
} e39_commands[] = {
	{ 0x96,		       33, 33,  0, T_WM,	 false, e39_write_memory },
	{ 0x44,			1,  1, 32, T_RM,	 false, e39_read_memory },
	{ CMD_READ_STATUS,	1,  1, 12, T_RM,	 false, e39_read_status },
	{ CMD_SET_PROTECTION,	2,  2,  0, T_WS,	 false, e39_set_protection },
	{ 0xa5,		       33, 33, 64, T_GES,	 true,  e39_sign_page },
	{ 0xc9,			0,  0,  0, T_WM,	 false, e39_decrement },
	{ 0x33,			8,  8,  0, T_WS,	 false, e39_disable },
	{ 0xd2,			1,  1,  0, T_MIN,	 false, e39_read_rng },
	{ CMD_READ_PUBLIC_KEY,	0,  0, 64, T_GKP,	 true,  e39_read_public_key },
	{ 0x59,		       65, 96,  0, T_VES,	 true,  e39_authorize_key },
	{ 0x89,		       97, 97,  0, T_VES + T_WM, true,  e39_authenticated_write },
};

static const struct e39_command *e39_find_command(const u8 *request, size_t len)
{
	size_t i;

	for (i = 0; len && i < ARRAY_SIZE(e39_commands); i++)
		if (e39_commands[i].code == request[0])
			return &e39_commands[i];
	return NULL;
}

/* Counts a released command, and returns how many milliseconds it takes. */
unsigned int dcsim_e39_start(struct e39 *e39, const u8 *request, size_t len)
{
	const struct e39_command *command = e39_find_command(request, len);

	e39->w1.chip.commands++;
	if (!command || command->code != CMD_READ_STATUS)
		e39->other_commands++;
	if (!command)
		return T_MIN;

	if (command->code == CMD_READ_STATUS && len > 1 && request[1] == 1)
		return command->ms + T_ODC;
	if (command->code == CMD_SET_PROTECTION && len > 1 && request[1] == E39_COUNTER_PAGE)
		return command->ms + T_WM;
	return command->ms;
}

/* Carries out a command that had its time and power. @reply starts as zeros. */
size_t dcsim_e39_finish(struct e39 *e39, const u8 *request, size_t len, u8 *reply)
{
	const struct e39_command *command = e39_find_command(request, len);
	struct e39_call call = { .param = request + 1, .param_len = len - 1, .data = reply + 1 };

	if (e39->disabled) {
		reply[0] = E39_DISABLED;
		return 1;
	}
	if (!command)
		return 0;

	/* To a DS28E38 this code means: replace the key pair. */
	if (command->code == CMD_READ_PUBLIC_KEY && e39->version != E39_VERSION) {
		dcsim_e39_new_key(e39);
		e39->key_generations++;
		e39->w1.chip.eeprom_writes++;
	}
	/* Whatever goes wrong with a certificate, the last one no longer counts. */
	if (command->run == e39_authorize_key)
		e39->write_key_authorized = false;

	call.data_len = command->data_len;
	if (command->ecdsa && e39->stuck)
		reply[0] = e39->stuck_result;
	else if (call.param_len < command->param_min || call.param_len > command->param_max)
		reply[0] = E39_INVALID;
	else
		reply[0] = command->run(e39, &call);
	return 1 + call.data_len;
}
