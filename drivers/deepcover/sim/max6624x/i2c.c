// SPDX-License-Identifier: GPL-2.0-only
/*
 * The I2C port of a simulated MAX66242, byte by byte
 *
 * Where the data sheet calls data indeterminate, the chip sends FFh.
 */

#include <linux/kernel.h>
#include <linux/string.h>

#include "../../compat.h"
#include "max6624x.h"

#define REG_SCRATCHPAD_END	0x20
#define REG_LAST_RESERVED	0x3f
#define REG_COMMAND		0x40
#define REG_MAC			0x41
#define REG_PROTECTION		0x50
#define REG_SECRET_STATUS	0x60
#define REG_ROM_ID		0x68
#define REG_FACTORY_BYTE	0x70
#define REG_MANUFACTURER_ID	0x71

#define INSTALL_COMPUTE		0x20
#define PROTECTION_MUST_BE_ZERO	0x08

/* With its code; 0 if there is no such command */
static unsigned int i2c_command_length(u8 code)
{
	switch (code) {
	case M24_WRITE_MEMORY:
	case M24_AUTH_WRITE:
		return 2 + M24_BLOCK_SIZE;
	case M24_SET_PROTECTION:
	case M24_AUTH_PROTECT:
		return 3;
	case M24_READ_MEMORY:
	case M24_LOAD_SECRET:
	case M24_PAGE_MAC:
	case M24_CONFIGURATION_WRITE ... M24_CONTROL_READ:
		return 2;
	default:
		return 0;
	}
}

static bool i2c_accepts_parameter(const struct m24 *m24, u8 code, u8 parameter)
{
	switch (code) {
	case M24_LOAD_SECRET:
		return !m24->secret_locked && !(parameter & M24_MUST_BE_ZERO);
	case M24_PAGE_MAC:
		return m24_switch_valid(parameter);
	case M24_READ_MEMORY:
	case M24_AUTH_WRITE:
	case M24_AUTH_PROTECT:
		return !(parameter & M24_MUST_BE_ZERO);
	default:
		return true;
	}
}

static u8 i2c_protection_parameter(const u8 *in)
{
	return (in[2] & M24_PROTECTIONS) | M24_PAGE(in[1]);
}

static bool i2c_accepts_data(const struct m24 *m24, const u8 *in)
{
	u8 protection = m24->protection[M24_PAGE(in[1])];

	if (protection & M24_AP && (in[0] == M24_WRITE_MEMORY || in[0] == M24_SET_PROTECTION))
		return false;
	if (in[0] == M24_WRITE_MEMORY || in[0] == M24_AUTH_WRITE)
		return !(protection & M24_WP);
	return !(in[2] & PROTECTION_MUST_BE_ZERO) &&
	       dcsim_m24_can_protect(m24, i2c_protection_parameter(in));
}

static void i2c_meet_rf_reader(struct m24 *m24)
{
	if (m24->rf_overwrite && !m24->i2c.wrote_scratchpad) {
		m24->rf_overwrite--;
		memcpy(m24->scratchpad, m24->rf_scratchpad, sizeof(m24->scratchpad));
	}
}

static void i2c_install_secret(struct m24 *m24, u8 parameter)
{
	/* Unlike on RF, all ones do not lock. */
	bool lock = parameter >> 6 == 1 || parameter >> 6 == 2;

	if (parameter & INSTALL_COMPUTE)
		dcsim_m24_compute_secret(m24, M24_PAGE(parameter), m24->i2c_m10, lock);
	else
		dcsim_m24_load_secret(m24, lock);
}

static void i2c_run_command(struct m24 *m24, const u8 *in)
{
	struct m24_i2c *i2c = &m24->i2c;

	m24->tag.chip.commands++;

	switch (in[0]) {
	case M24_WRITE_MEMORY:
		dcsim_m24_write(m24, in[1], in + 2);
		break;
	case M24_READ_MEMORY:
		i2c->out_len = dcsim_m24_read_page(m24, in[1], i2c->out);
		break;
	case M24_SET_PROTECTION:
		dcsim_m24_protect(m24, i2c_protection_parameter(in));
		i2c->pointer = REG_PROTECTION + M24_PAGE(in[1]);
		break;
	case M24_LOAD_SECRET:
		i2c_meet_rf_reader(m24);
		i2c_install_secret(m24, in[1]);
		break;
	case M24_PAGE_MAC:
		i2c_meet_rf_reader(m24);
		dcsim_m24_page_mac(m24, in[1], i2c->out);
		i2c->out_len = MAC_SIZE;
		i2c->out_is_mac = true;
		i2c->pointer = REG_MAC;
		break;
	case M24_AUTH_WRITE:
		dcsim_m24_setup(m24, false, in[0], in[1], in + 2);
		break;
	case M24_AUTH_PROTECT:
		dcsim_m24_setup(m24, false, in[0], i2c_protection_parameter(in), NULL);
		i2c->pointer = REG_PROTECTION + M24_PAGE(in[1]);
		break;
	case M24_CONFIGURATION_WRITE:
		dcsim_m24_program(m24, &m24->configuration, in + 1, 1);
		break;
	case M24_CONFIGURATION_READ:
		i2c->out[i2c->out_len++] = m24->configuration;
		break;
	case M24_CONTROL_WRITE:
		dcsim_m24_write_control(m24, in[1]);
		break;
	case M24_CONTROL_READ:
		i2c->out[i2c->out_len++] = dcsim_m24_read_control(m24);
		break;
	}
}

static void i2c_discard_output(struct m24_i2c *i2c)
{
	i2c->out_at = 0;
	i2c->out_len = 0;
	i2c->out_is_mac = false;
}

static bool i2c_write_command(struct m24 *m24, u8 byte)
{
	struct m24_i2c *i2c = &m24->i2c;
	unsigned int at = i2c->count;

	if (at && at >= i2c_command_length(i2c->in[0]))
		return false;

	i2c->in[at] = byte;
	dcsim_m24_log(m24, false, i2c->in, at + 1, !at);
	if (!at) {
		m24->setup.command = 0;
		return i2c_command_length(byte);
	}
	if (at == 1 ? !i2c_accepts_parameter(m24, i2c->in[0], byte) :
		      !i2c_accepts_data(m24, i2c->in))
		return false;

	if (at + 1 == i2c_command_length(i2c->in[0]))
		i2c_run_command(m24, i2c->in);
	return true;
}

static void i2c_write_mac(struct m24 *m24, u8 byte)
{
	struct m24_i2c *i2c = &m24->i2c;

	if (i2c->count >= MAC_SIZE)
		return;

	i2c->in[i2c->count] = byte;
	if (i2c->count < MAC_SIZE - 1 || !m24->setup.command || m24->setup.rf)
		return;

	/* A wrong MAC is dropped without a sign. */
	if (i2c->mac_allowed)
		dcsim_m24_execute(m24, i2c->in);
	m24->setup.command = 0;
}

static void i2c_advance(struct m24_i2c *i2c)
{
	if (i2c->pointer < REG_LAST_RESERVED || i2c->pointer > REG_MAC)
		i2c->pointer++;
}

/* The scratchpad is reached only from its start, and written only in whole blocks. */
static void i2c_write_direct(struct m24 *m24, u8 byte)
{
	struct m24_i2c *i2c = &m24->i2c;
	u8 at = i2c->pointer;

	if (!i2c->first && at < REG_SCRATCHPAD_END) {
		i2c->in[at] = byte;
		if (at % M24_BLOCK_SIZE == M24_BLOCK_SIZE - 1) {
			memcpy(m24->scratchpad, i2c->in, at + 1);
			i2c->wrote_scratchpad = true;
		}
	}
	i2c_advance(i2c);
}

bool dcsim_m24_i2c_start(struct m24 *m24, u8 address_byte, ktime_t now)
{
	struct m24_i2c *i2c = &m24->i2c;

	i2c->state = M24_I2C_IDLE;
	if (address_byte >> 1 != m24->address || !dcsim_chip_powered(&m24->tag.chip))
		return false;

	/* Only the very next message may bring the MAC, if polling cancels. */
	i2c->mac_allowed = !m24->poll_cancels || !i2c->polled;
	i2c->polled = m24->setup.command;

	if (m24->busy || m24->rf_held || now < m24->tag.ready ||
	    (m24->tag.rf_until && now < ktime_add_us(m24->tag.rf_until, M24_T_SWITCH_US)))
		return false;

	i2c->state = address_byte & 1 ? M24_I2C_READ : M24_I2C_REGISTER;
	i2c->first = i2c->pointer;
	i2c->count = 0;
	i2c->active = true;
	i2c->corrupt = address_byte & 1 && dcsim_fault_take(&m24->tag.chip, DCSIM_FAULT_CONTENT);
	return true;
}
EXPORT_SYMBOL_FOR_TESTS(dcsim_m24_i2c_start);

bool dcsim_m24_i2c_write(struct m24 *m24, u8 byte, ktime_t now)
{
	struct m24_i2c *i2c = &m24->i2c;
	bool ack = true;

	if (i2c->state == M24_I2C_REGISTER) {
		/* A page MAC must be read at once. */
		if (byte != REG_MAC || !i2c->out_is_mac)
			i2c_discard_output(i2c);
		i2c->state = M24_I2C_WRITE;
		i2c->pointer = byte;
		i2c->first = byte;
		return true;
	}
	if (i2c->state != M24_I2C_WRITE)
		return false;

	m24->bytes_written++;
	if (now < m24->tag.ready)
		return false;

	m24->tag.ready = now;
	if (i2c->first == REG_COMMAND)
		ack = i2c_write_command(m24, byte);
	else if (i2c->first == REG_MAC)
		i2c_write_mac(m24, byte);
	else
		i2c_write_direct(m24, byte);
	i2c->count++;

	if (m24->tag.ready != now) {
		i2c->polled = false;
		if (dcsim_fault_take(&m24->tag.chip, DCSIM_FAULT_LATE))
			m24->tag.ready = ktime_add_ms(m24->tag.ready, m24->tag.chip.fault.value);
	}
	if (!ack)
		i2c->state = M24_I2C_IDLE;
	return ack;
}
EXPORT_SYMBOL_FOR_TESTS(dcsim_m24_i2c_write);

static u8 i2c_register(const struct m24 *m24, u8 at)
{
	u8 id[DCSIM_ID_SIZE];

	switch (at) {
	case 0 ... REG_SCRATCHPAD_END - 1:
		return m24->i2c.first ? 0xff : m24->scratchpad[at];
	case REG_PROTECTION ... REG_PROTECTION + M24_PAGES - 1:
		return m24->protection[at - REG_PROTECTION];
	case REG_SECRET_STATUS:
		return M24_RP | (m24->secret_locked ? M24_WP : 0);
	case REG_ROM_ID ... REG_ROM_ID + DCSIM_ID_SIZE - 1:
		dcsim_m24_rom_id(m24, id);
		return id[at - REG_ROM_ID];
	case REG_FACTORY_BYTE:
		return m24->factory_byte;
	case REG_MANUFACTURER_ID:
		return m24->manufacturer_id & 0xff;
	case REG_MANUFACTURER_ID + 1:
		return m24->manufacturer_id >> 8;
	default:
		return 0xff;
	}
}

u8 dcsim_m24_i2c_read(struct m24 *m24)
{
	struct m24_i2c *i2c = &m24->i2c;
	u8 byte;

	if (i2c->state != M24_I2C_READ)
		return 0xff;

	if (i2c->out_at < i2c->out_len) {
		byte = i2c->out[i2c->out_at++];
	} else {
		byte = i2c_register(m24, i2c->pointer);
		i2c_advance(i2c);
	}
	return byte ^ (i2c->count++ == m24->tag.chip.fault.value && i2c->corrupt);
}
EXPORT_SYMBOL_FOR_TESTS(dcsim_m24_i2c_read);

void dcsim_m24_i2c_stop(struct m24 *m24, ktime_t now)
{
	struct m24_i2c *i2c = &m24->i2c;

	if (i2c->active)
		m24->i2c_until = ktime_add_us(max(now, m24->tag.ready), M24_T_SWITCH_US);
	if (!i2c->out_is_mac)
		i2c_discard_output(i2c);
	i2c->state = M24_I2C_IDLE;
	i2c->active = false;
	i2c->wrote_scratchpad = false;
}
EXPORT_SYMBOL_FOR_TESTS(dcsim_m24_i2c_stop);
