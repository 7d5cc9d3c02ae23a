// SPDX-License-Identifier: GPL-2.0-only
/* The RF port of a simulated MAX66242 or MAX66240 */

#include <linux/kernel.h>
#include <linux/string.h>

#include "../../compat.h"
#include "max6624x.h"

#define RF_GET_ROM_ID		0xa0
#define RF_PERIPHERAL		0xa2
#define RF_WRAPPER		0xa9

/* Their meanings depend on the command: Table 11. */
#define RF_ERR_A0		0xa0
#define RF_ERR_A1		0xa1
#define RF_ERR_A2		0xa2
#define RF_ERR_PARAMETER	0xb0

#define RF_SCRATCHPAD_WRITE	0x20
#define RF_SCRATCHPAD_READ	0x2f
#define RF_T_RFAIP_US		1100
#define RF_BLOCKS		(M24_SIZE / M24_BLOCK_SIZE)

#define MASTER_MAX_WRITE	36
#define MASTER_MAX_READ		32
#define MASTER_BYTE_US		170
#define MASTER_STUCK_US		45000

static void rf_uid(const struct dcsim_tag *tag, u8 *uid)
{
	put_unaligned_le64(dcsim_m24_uid(container_of(tag, const struct m24, tag)), uid);
}

static bool rf_hears(struct dcsim_tag *tag, ktime_t sof)
{
	struct m24 *m24 = to_m24(&tag->chip);

	return !m24->busy && sof >= m24->i2c_until;
}

static u8 rf_check(struct dcsim_tag *tag, const struct dcsim_request *request)
{
	struct m24 *m24 = to_m24(&tag->chip);
	u8 line[M24_LOG_BYTES] = { request->command };
	size_t skip = request->command != RF_WRAPPER || !request->len;
	size_t len = min(request->len, sizeof(line) - skip);

	memcpy(line + skip, request->data, len);
	dcsim_m24_log(m24, true, line, skip + len, true);

	/* Nothing may come between the steps of an authenticated command. */
	if (line[0] != m24->setup.command + 1 || !m24->setup.rf)
		m24->setup.command = 0;
	return request->flags & ISO_OPTION ? ISO_ERR_OPTION : ISO_OK;
}

static void rf_program(struct dcsim_tag *tag, u8 *at, u8 value)
{
	dcsim_m24_program(to_m24(&tag->chip), at, &value, 1);
}

static u8 rf_read_blocks(struct m24 *m24, const struct dcsim_request *request)
{
	bool single = request->command == ISO_CMD_READ_BLOCK;
	unsigned int block, last;
	u8 data[M24_BLOCK_SIZE];

	if (request->len != (single ? 1 : 2))
		return ISO_ERR_FORMAT;
	if (request->data[0] >= RF_BLOCKS)
		return ISO_ERR_NO_BLOCK;

	last = min(request->data[0] + (single ? 0 : request->data[1]), RF_BLOCKS - 1);
	for (block = request->data[0]; block <= last; block++) {
		dcsim_m24_read(m24, block * M24_BLOCK_SIZE, sizeof(data), data);
		dcsim_tag_put(&m24->tag, data, sizeof(data));
	}
	return ISO_OK;
}

static u8 rf_get_rom_id(struct m24 *m24, size_t len)
{
	u8 id[DCSIM_ID_SIZE];

	if (len)
		return ISO_ERR_FORMAT;

	dcsim_m24_rom_id(m24, id);
	dcsim_tag_put(&m24->tag, id, sizeof(id));
	return ISO_OK;
}

static void rf_run_master(struct m24 *m24, const u8 *out, unsigned int writes, unsigned int reads)
{
	u8 nacks[DIV_ROUND_UP(MASTER_MAX_WRITE, 8)] = {}, in[MASTER_MAX_READ];
	bool there = m24->sensor == M24_SENSOR_LM75;
	unsigned int i;

	for (i = 0; i < writes; i++) {
		/* Before reads, the last byte written is the address again. */
		bool start = !i || (reads && i == writes - 1);

		if (!there || !(start ? dcsim_lm75_start : dcsim_lm75_write)(&m24->lm75, out[i]))
			nacks[i / 8] |= BIT(i % 8);
	}
	for (i = 0; i < reads; i++)
		in[i] = there ? dcsim_lm75_read(&m24->lm75) : 0xff;

	if (m24->acks_last)
		dcsim_tag_put(&m24->tag, in, reads);
	dcsim_tag_put(&m24->tag, nacks, DIV_ROUND_UP(writes, 8));
	if (!m24->acks_last)
		dcsim_tag_put(&m24->tag, in, reads);
	dcsim_m24_work(m24, (writes + reads) * MASTER_BYTE_US);
}

static u8 rf_peripheral(struct m24 *m24, const struct dcsim_request *request)
{
	unsigned int writes, reads;

	if (request->len < 3 || request->len != 3 + request->data[1])
		return ISO_ERR_FORMAT;
	writes = request->data[1];
	reads = request->data[2 + writes];
	if (!writes || writes > MASTER_MAX_WRITE || reads > MASTER_MAX_READ)
		return RF_ERR_PARAMETER;
	/* An erratum */
	if (!(request->flags & ISO_ADDRESSED))
		return RF_ERR_A0;

	if (m24->sensor == M24_SENSOR_STUCK) {
		dcsim_m24_work(m24, MASTER_STUCK_US);
		return RF_ERR_A0;
	}
	rf_run_master(m24, request->data + 2, writes, reads);
	return ISO_OK;
}

/* How many bytes follow the parameter byte, or -1 if the chip has no such command */
static int rf_data_length(const struct m24 *m24, u8 code, u8 parameter)
{
	switch (code) {
	case M24_WRITE_MEMORY:
	case M24_AUTH_WRITE:
		return M24_BLOCK_SIZE;
	case M24_AUTH_WRITE_EXECUTE:
	case M24_AUTH_PROTECT_EXECUTE:
		return MAC_SIZE;
	case M24_SCRATCHPAD:
		return parameter == RF_SCRATCHPAD_WRITE ? M24_PAGE_SIZE : 0;
	case M24_READ_MEMORY:
	case M24_SET_PROTECTION:
	case M24_READ_STATUS:
	case M24_LOAD_SECRET:
	case M24_COMPUTE_SECRET:
	case M24_PAGE_MAC:
	case M24_AUTH_PROTECT:
		return 0;
	case M24_CONFIGURATION_WRITE ... M24_CONTROL_READ:
		return m24->rf_only ? -1 : 0;
	default:
		return -1;
	}
}

static bool rf_parameter_valid(const struct m24 *m24, u8 code, u8 parameter)
{
	switch (code) {
	case M24_WRITE_MEMORY:
	case M24_READ_MEMORY:
	case M24_AUTH_WRITE:
		return !(parameter & M24_MUST_BE_ZERO);
	case M24_READ_STATUS:
	case M24_LOAD_SECRET:
	case M24_COMPUTE_SECRET:
	case M24_PAGE_MAC:
		return m24_switch_valid(parameter);
	case M24_SET_PROTECTION:
	case M24_AUTH_PROTECT:
		return dcsim_m24_can_protect(m24, parameter);
	case M24_SCRATCHPAD:
		return parameter == RF_SCRATCHPAD_WRITE || parameter == RF_SCRATCHPAD_READ;
	default:
		return true;
	}
}

static u8 rf_refusal(const struct m24 *m24, u8 code, u8 parameter)
{
	u8 protection = m24->protection[M24_PAGE(parameter)];

	switch (code) {
	case M24_WRITE_MEMORY:
		if (protection & M24_WP)
			return protection & M24_AP ? RF_ERR_A2 : RF_ERR_A1;
		fallthrough;
	case M24_SET_PROTECTION:
		return protection & M24_AP ? RF_ERR_A0 : ISO_OK;
	case M24_AUTH_WRITE:
		return protection & M24_WP ? RF_ERR_A0 : ISO_OK;
	case M24_LOAD_SECRET:
	case M24_COMPUTE_SECRET:
		return m24->secret_locked ? RF_ERR_A0 : ISO_OK;
	case M24_AUTH_WRITE_EXECUTE:
	case M24_AUTH_PROTECT_EXECUTE:
		return m24->setup.command ? ISO_OK : RF_ERR_A1;
	default:
		return ISO_OK;
	}
}

static size_t rf_read_status(const struct m24 *m24, u8 parameter, u8 *out)
{
	size_t len = 0;
	int page;

	if (M24_FIELD(parameter)) {
		out[0] = 0x02;
		out[1] = 0x02 | m24->secret_locked;
		put_unaligned_le16(m24->manufacturer_id, out + 2);
		return 4;
	}

	for (page = M24_PAGE(parameter); page < M24_PAGES; page++)
		out[len++] = m24->protection[page] | page;
	return len;
}

static u8 rf_run_custom(struct m24 *m24, u8 code, u8 parameter, const u8 *data)
{
	u8 out[M24_PAGE_SIZE];
	size_t len = 0;

	switch (code) {
	case M24_WRITE_MEMORY:
		dcsim_m24_write(m24, parameter, data);
		break;
	case M24_READ_MEMORY:
		len = dcsim_m24_read_page(m24, parameter, out);
		break;
	case M24_SET_PROTECTION:
		dcsim_m24_protect(m24, parameter);
		break;
	case M24_READ_STATUS:
		len = rf_read_status(m24, parameter, out);
		break;
	case M24_SCRATCHPAD:
		if (parameter == RF_SCRATCHPAD_READ) {
			dcsim_tag_put(&m24->tag, m24->scratchpad, sizeof(m24->scratchpad));
			break;
		}
		memcpy(m24->scratchpad, data, sizeof(m24->scratchpad));
		dcsim_m24_work(m24, RF_T_RFAIP_US);
		break;
	case M24_LOAD_SECRET:
		dcsim_m24_load_secret(m24, M24_FIELD(parameter));
		break;
	case M24_COMPUTE_SECRET:
		dcsim_m24_compute_secret(m24, M24_PAGE(parameter), m24->rf_m10,
					 M24_FIELD(parameter));
		break;
	case M24_PAGE_MAC:
		dcsim_m24_page_mac(m24, parameter, out);
		len = MAC_SIZE;
		break;
	case M24_AUTH_WRITE:
	case M24_AUTH_PROTECT:
		dcsim_m24_setup(m24, true, code, parameter, data);
		break;
	case M24_AUTH_WRITE_EXECUTE:
	case M24_AUTH_PROTECT_EXECUTE:
		return dcsim_m24_execute(m24, data) ? ISO_OK : RF_ERR_A0;
	case M24_CONFIGURATION_WRITE:
		dcsim_m24_program(m24, &m24->configuration, &parameter, 1);
		break;
	case M24_CONFIGURATION_READ:
		out[len++] = m24->configuration;
		break;
	case M24_CONTROL_WRITE:
		dcsim_m24_write_control(m24, parameter);
		dcsim_m24_work(m24, RF_T_RFAIP_US);
		break;
	case M24_CONTROL_READ:
		out[len++] = dcsim_m24_read_control(m24);
		break;
	}

	dcsim_tag_put(&m24->tag, out, len);
	return ISO_OK;
}

/* @args starts with the parameter byte. */
static u8 rf_custom(struct m24 *m24, u8 code, bool wrapped, const u8 *args, size_t len)
{
	bool bare = m24->bare_commands && (code == M24_WRITE_MEMORY || code == M24_CONTROL_READ);
	int expected = rf_data_length(m24, code, len ? args[0] : 0);

	if (code == RF_GET_ROM_ID && wrapped == m24->rom_id_wrapped)
		return rf_get_rom_id(m24, len);
	if (expected < 0 || wrapped == bare)
		return ISO_ERR_UNKNOWN_COMMAND;

	if (len && !rf_parameter_valid(m24, code, args[0]))
		return RF_ERR_PARAMETER;
	if (len != 1 + expected)
		return ISO_ERR_FORMAT;
	return rf_refusal(m24, code, args[0]) ?: rf_run_custom(m24, code, args[0], args + 1);
}

static u8 rf_command(struct dcsim_tag *tag, const struct dcsim_request *request)
{
	struct m24 *m24 = to_m24(&tag->chip);

	switch (request->command) {
	case ISO_CMD_READ_BLOCK:
	case ISO_CMD_READ_BLOCKS:
		return rf_read_blocks(m24, request);
	case ISO_CMD_SYSTEM_INFO:
		dcsim_tag_put_system_info(tag, RF_BLOCKS, M24_BLOCK_SIZE);
		return request->len ? ISO_ERR_FORMAT : ISO_OK;
	case RF_PERIPHERAL:
		return m24->rf_only ? ISO_ERR_UNKNOWN_COMMAND : rf_peripheral(m24, request);
	case RF_WRAPPER:
		if (!request->len)
			return ISO_ERR_FORMAT;
		return rf_custom(m24, request->data[0], true, request->data + 1, request->len - 1);
	default:
		return rf_custom(m24, request->command, false, request->data, request->len);
	}
}

const struct dcsim_tag_ops dcsim_m24_tag_ops = {
	.uid = rf_uid,
	.hears = rf_hears,
	.check = rf_check,
	.command = rf_command,
	.program = rf_program,
};
