// SPDX-License-Identifier: GPL-2.0-only
/* The DS28E39's eleven commands, with its encodings turned into ours */

#include <linux/bitops.h>
#include <linux/string.h>

#include "../compat.h"
#include "ds28e39.h"

/* In milliseconds, from the vendor's library; no command may get less than 15. */
#define DS28E39_T_WM		65
#define DS28E39_T_WS		15
#define DS28E39_T_GKP		200
#define DS28E39_T_GES		130
#define DS28E39_T_VES		180
#define DS28E39_T_CMP		15
#define DS28E39_T_ODC		20

#define DS28E39_BAD_SIGNATURE	0x00
#define DS28E39_FAILURE		0x22
#define DS28E39_OUT_OF_ORDER	0x33
#define DS28E39_REFUSED		0x55
#define DS28E39_DISABLED	0x88
#define DS28E39_SUCCESS		0xaa

#define DS28E39_VERSION		0x0007
#define DS28E39_ENTROPY_HEALTHY	0xaa
#define DS28E39_ENTROPY_BAD	0xdd
#define DS28E39_ANONYMOUS	0xe0

/**
 * struct ds28e39_command - how to run a command and read its result
 * @code: the command byte
 * @wait_ms: how long the chip works
 * @once: see &struct ds28e39_frame
 * @needs_ram: likewise
 * @refused: the error for result 55h, if the command has it
 * @out_of_order: the error for 33h
 * @failure: the error for 22h and 00h
 */
struct ds28e39_command {
	u8 code;
	unsigned int wait_ms;
	bool once;
	bool needs_ram;
	int refused;
	int out_of_order;
	int failure;
};

/* The chip's protection bits, from bit 0 up */
static const u32 ds28e39_protections[] = {
	DEEPCOVER_PROT_READ,
	DEEPCOVER_PROT_WRITE,
	DEEPCOVER_PROT_EPROM,
	DEEPCOVER_PROT_COUNTER,
	DEEPCOVER_PROT_AUTH,
};

static int ds28e39_result(const struct ds28e39_command *cmd, u8 result)
{
	switch (result) {
	case DS28E39_SUCCESS:
		return 0;
	case DS28E39_DISABLED:
		return -ESHUTDOWN;
	case DS28E39_REFUSED:
		return cmd->refused ?: -EPROTO;
	case DS28E39_OUT_OF_ORDER:
		return cmd->out_of_order ?: -EPROTO;
	case DS28E39_FAILURE:
	case DS28E39_BAD_SIGNATURE:
		/* No signature reaches the chip unchecked, so it was jammed already. */
		return cmd->failure ?: -ENOTRECOVERABLE;
	default:
		return -EPROTO;
	}
}

/* @request has room for the command code before the parameters. */
static int ds28e39_run(struct ds28e39 *ds, const struct ds28e39_command *cmd, u8 *request,
		       unsigned int request_len, void *data, unsigned int data_len)
{
	u8 reply[DS28E39_REPLY_MAX];
	const struct ds28e39_frame frame = {
		.request = request,
		.request_len = request_len,
		.reply = reply,
		.reply_max = 1 + data_len,
		.wait_ms = cmd->wait_ms,
		.once = cmd->once,
		.needs_ram = cmd->needs_ram,
	};
	int len, ret;

	request[0] = cmd->code;
	len = ds28e39_link_run(ds, &frame);
	memzero_explicit(request, request_len);
	if (len < 0)
		return len;

	ret = len ? ds28e39_result(cmd, reply[0]) : -EPROTO;
	if (!ret && len != frame.reply_max)
		ret = -EPROTO;
	if (!ret && data)
		memcpy(data, reply + 1, data_len);

	/* Nonsense does not show that nothing happened. */
	ds->in_doubt = ret == -EPROTO;
	return ret;
}

/* Gives -EOPNOTSUPP for another chip of the family, which must get no other command. */
int ds28e39_read_status(struct ds28e39 *ds, bool entropy_test, struct ds28e39_status *status)
{
	const struct ds28e39_command cmd = {
		.code = DS28E39_READ_STATUS,
		.wait_ms = DS28E39_T_RM + (entropy_test ? DS28E39_T_ODC : 0),
	};
	struct {
		u8 protection[DS28E39_EEPROM_PAGES];
		__le16 manid;
		__le16 version;
		u8 entropy;
	} __packed reply;
	u8 request[] = { 0, entropy_test };
	unsigned int page, bit;
	int ret;

	ret = ds28e39_run(ds, &cmd, request, sizeof(request), &reply, sizeof(reply));
	if (ret)
		return ret;

	if (le16_to_cpu(reply.version) != DS28E39_VERSION)
		return -EOPNOTSUPP;
	if (entropy_test && reply.entropy != DS28E39_ENTROPY_HEALTHY &&
	    reply.entropy != DS28E39_ENTROPY_BAD)
		return -EPROTO;

	memset(status, 0, sizeof(*status));
	for (page = 0; page < DS28E39_EEPROM_PAGES; page++)
		for (bit = 0; bit < ARRAY_SIZE(ds28e39_protections); bit++)
			if (reply.protection[page] & BIT(bit))
				status->protection[page] |= ds28e39_protections[bit];
	status->entropy_healthy = reply.entropy == DS28E39_ENTROPY_HEALTHY;

	ds->has_counter = status->protection[DS28E39_PAGE_COUNTER] & DEEPCOVER_PROT_COUNTER;
	ds->chip.info.version = DS28E39_VERSION;
	ds->chip.info.manufacturer_id = le16_to_cpu(reply.manid);
	return 0;
}

/* Reads into ds->copies.pages. */
int ds28e39_read_memory(struct ds28e39 *ds, unsigned int page)
{
	static const struct ds28e39_command cmd = {
		.code = 0x44, .wait_ms = DS28E39_T_RM, .refused = -EACCES,
	};
	u8 request[] = { 0, page };
	int ret;

	ret = ds28e39_run(ds, &cmd, request, sizeof(request), ds->copies.pages[page],
			  DS28E39_PAGE_SIZE);
	__assign_bit(page, &ds->copies.valid, !ret);
	return ret;
}

int ds28e39_write_memory(struct ds28e39 *ds, unsigned int page, const u8 *data)
{
	static const struct ds28e39_command cmd = {
		.code = 0x96, .wait_ms = DS28E39_T_WM, .once = true, .refused = -EROFS,
	};
	u8 request[2 + DS28E39_PAGE_SIZE] = { 0, page };

	__clear_bit(page, &ds->copies.valid);
	memcpy(request + 2, data, DS28E39_PAGE_SIZE);
	return ds28e39_run(ds, &cmd, request, sizeof(request), NULL, 0);
}

int ds28e39_set_protection(struct ds28e39 *ds, unsigned int page, u32 protection)
{
	const struct ds28e39_command cmd = {
		.code = 0xc3,
		.wait_ms = DS28E39_T_WS + (page == DS28E39_PAGE_COUNTER ? DS28E39_T_WM : 0),
		.once = true,
		.refused = -EEXIST,
	};
	u8 request[] = { 0, page, 0 };
	unsigned int bit;

	for (bit = 0; bit < ARRAY_SIZE(ds28e39_protections); bit++)
		if (protection & ds28e39_protections[bit])
			request[2] |= BIT(bit);

	__clear_bit(page, &ds->copies.valid);
	memzero_explicit(ds->copies.pages[page], DS28E39_PAGE_SIZE);
	return ds28e39_run(ds, &cmd, request, sizeof(request), NULL, 0);
}

/* @signature gets r, then s. */
int ds28e39_sign_page(struct ds28e39 *ds, unsigned int page, bool anonymous, const u8 *challenge,
		      u8 *signature)
{
	static const struct ds28e39_command cmd = { .code = 0xa5, .wait_ms = DS28E39_T_GES };
	u8 request[2 + DEEPCOVER_CHALLENGE_SIZE] = { 0, page };
	struct {
		u8 s[32];
		u8 r[32];
	} reply;
	int ret;

	if (anonymous)
		request[1] |= DS28E39_ANONYMOUS;
	memcpy(request + 2, challenge, DEEPCOVER_CHALLENGE_SIZE);

	ret = ds28e39_run(ds, &cmd, request, sizeof(request), &reply, sizeof(reply));
	if (ret)
		return ret;

	memcpy(signature, reply.r, sizeof(reply.r));
	memcpy(signature + sizeof(reply.r), reply.s, sizeof(reply.s));
	return 0;
}

int ds28e39_decrement_counter(struct ds28e39 *ds)
{
	static const struct ds28e39_command cmd = {
		.code = 0xc9, .wait_ms = DS28E39_T_WM, .once = true,
		.refused = -ENOSPC, .out_of_order = -ENODATA, .failure = -EIO,
	};
	u8 request[1];

	__clear_bit(DS28E39_PAGE_COUNTER, &ds->copies.valid);
	return ds28e39_run(ds, &cmd, request, sizeof(request), NULL, 0);
}

int ds28e39_device_disable(struct ds28e39 *ds, const u8 *sequence)
{
	static const struct ds28e39_command cmd = {
		.code = 0x33, .wait_ms = DS28E39_T_WS, .once = true, .refused = -EKEYREJECTED,
	};
	u8 request[] = { 0, 0x9e, 0xa7, 0x49, 0xfb, 0x10, 0x62, 0x0a, 0x26 };

	if (sequence)
		memcpy(request + 1, sequence, sizeof(request) - 1);
	return ds28e39_run(ds, &cmd, request, sizeof(request), NULL, 0);
}

/* @len is from 1 to DS28E39_RNG_MAX. */
int ds28e39_read_rng(struct ds28e39 *ds, u8 *buf, unsigned int len)
{
	static const struct ds28e39_command cmd = { .code = 0xd2, .wait_ms = DS28E39_T_CMP };
	u8 request[] = { 0, len - 1 };

	return ds28e39_run(ds, &cmd, request, sizeof(request), buf, len);
}

/* Reads into ds->public_key. On a DS28E38, this code would replace the key pair. */
int ds28e39_read_public_key(struct ds28e39 *ds)
{
	static const struct ds28e39_command cmd = { .code = 0xcb, .wait_ms = DS28E39_T_GKP };
	u8 request[1];	/* Table 26 shows a parameter, but there is none */
	int ret;

	ret = ds28e39_run(ds, &cmd, request, sizeof(request), ds->public_key,
			  sizeof(ds->public_key));
	__assign_bit(DS28E39_PUBLIC_KEY, &ds->copies.valid, !ret);
	return ret;
}

/* Sets only a volatile flag, so it may be repeated. */
int ds28e39_authenticate_public_key(struct ds28e39 *ds, const struct deepcover_authorize *req)
{
	static const struct ds28e39_command cmd = {
		.code = 0x59, .wait_ms = DS28E39_T_VES, .needs_ram = true,
	};
	u8 request[1 + sizeof(req->certificate) + sizeof(req->customization)];
	unsigned int len = 1 + sizeof(req->certificate);

	memcpy(request + 1, req->certificate, sizeof(req->certificate));
	memcpy(request + len, req->customization, req->customization_length);
	return ds28e39_run(ds, &cmd, request, len + req->customization_length, NULL, 0);
}

int ds28e39_authenticated_write(struct ds28e39 *ds, const struct deepcover_signed_write *req)
{
	/* Table 31 has tRM for tWM, which is too short for a write. */
	static const struct ds28e39_command cmd = {
		.code = 0x89, .wait_ms = DS28E39_T_VES + DS28E39_T_WM, .once = true,
		.refused = -ENOMSG, .out_of_order = -ENOKEY,
	};
	u8 request[DS28E39_REQUEST_MAX] = { 0, req->page };

	__clear_bit(req->page, &ds->copies.valid);
	memcpy(request + 2, req->new_data, DS28E39_PAGE_SIZE);
	memcpy(request + 2 + DS28E39_PAGE_SIZE, req->signature, sizeof(req->signature));
	return ds28e39_run(ds, &cmd, request, sizeof(request), NULL, 0);
}
