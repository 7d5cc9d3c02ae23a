// SPDX-License-Identifier: GPL-2.0-only
/* What a simulated MAX6624x does, whichever port asks */

#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/random.h>
#include <linux/string.h>

#include "../../compat.h"
#include "max6624x.h"

#define M24_PIO_CONTROL		0x80
#define M24_PIO_HIGH		0x20
#define M24_READ_BACK		0x08
#define M24_CONTROL_READ_ONLY	0x06

void dcsim_m24_init(struct dcsim_chip *chip)
{
	struct m24 *m24 = to_m24(chip);

	/* 28 bits of serial number, then 2B000h */
	chip->id[4] &= 0x0f;
	chip->id[5] = 0x00;
	chip->id[6] = 0x2b;
	dcsim_chip_set_family(chip, M24_FAMILY);

	get_random_bytes(m24->secret, sizeof(m24->secret));
	memset(m24->rf_scratchpad, 0xa5, sizeof(m24->rf_scratchpad));
	m24->factory_byte = 0x55;
	m24->i2c_m10 = 0xff;
	m24->address = 0x19;
	m24->client = true;
	m24->tear = true;
	m24->tag.ops = &dcsim_m24_tag_ops;
	m24->rf_only = chip->type == &dcsim_max66240_type;
	m24->lm75.millidegrees = 25000;
	dcsim_lm75_reset(&m24->lm75);
}

static void m24_interrupt_cycle(struct m24 *m24, ktime_t now)
{
	u64 each = dcsim_chip_work_ns(&m24->tag.chip, M24_T_PROG_US);
	size_t done = 0;

	if (m24->tear && now >= m24->cycle.start)
		done = div64_u64(now - m24->cycle.start, each) * M24_BLOCK_SIZE +
		       min_t(size_t, m24->cycle.len, M24_BLOCK_SIZE) / 2;
	if (done < m24->cycle.len)
		memcpy(m24->cycle.at + done, m24->cycle.old + done, m24->cycle.len - done);
	if (m24->cycle.locks)
		m24->secret_locked = false;
}

void dcsim_m24_power_off(struct dcsim_chip *chip)
{
	struct m24 *m24 = to_m24(chip);
	/* A bus books its bytes ahead of the clock. */
	ktime_t now = max(ktime_get(), chip->port.bus ? chip->port.bus->clock : 0);

	if (now < m24->cycle.end)
		m24_interrupt_cycle(m24, now);

	memset(&m24->cycle, 0, sizeof(m24->cycle));
	memset(&m24->setup, 0, sizeof(m24->setup));
	memset(&m24->i2c, 0, sizeof(m24->i2c));
	memset(m24->scratchpad, 0, sizeof(m24->scratchpad));
	dcsim_m24_write_control(m24, m24->configuration);
	m24->tag.ready = 0;
	m24->i2c_until = 0;
	dcsim_tag_reset(chip);
	dcsim_lm75_reset(&m24->lm75);
}

/* Records a command from its code on. I2C does so again as each byte comes. */
void dcsim_m24_log(struct m24 *m24, bool rf, const u8 *bytes, size_t len, bool first)
{
	unsigned int line;

	if (first || !m24->logged)
		m24->logged++;
	line = (m24->logged - 1) % M24_LOG_LINES;
	m24->log[line].rf = rf;
	m24->log[line].len = min_t(size_t, len, M24_LOG_BYTES);
	memcpy(m24->log[line].bytes, bytes, m24->log[line].len);

	if (len > 1 && (bytes[0] == M24_LOAD_SECRET || bytes[0] == M24_COMPUTE_SECRET)) {
		m24->install_parameter = bytes[1];
		m24->has_install_parameter = true;
	}
}

void dcsim_m24_rom_id(const struct m24 *m24, u8 *id)
{
	memcpy(id, m24->tag.chip.id, DCSIM_ID_SIZE);
	if (m24->rom_crc_bad)
		id[DCSIM_ID_SIZE - 1] ^= 0xff;
}

u64 dcsim_m24_uid(const struct m24 *m24)
{
	if (m24->has_uid)
		return get_unaligned_be64(m24->uid);
	return 0xe02b008000000000ULL | get_unaligned_le32(m24->tag.chip.id + 1);
}

bool dcsim_m24_pio(const struct m24 *m24)
{
	if (m24->pio_pulled_low)
		return false;
	return !(m24->control & M24_PIO_CONTROL) || m24->control & M24_PIO_HIGH;
}

u8 dcsim_m24_read_control(const struct m24 *m24)
{
	if ((m24->control & (M24_PIO_CONTROL | M24_READ_BACK)) != M24_PIO_CONTROL)
		return m24->control;
	return (m24->control & ~M24_PIO_HIGH) | (dcsim_m24_pio(m24) ? M24_PIO_HIGH : 0);
}

void dcsim_m24_write_control(struct m24 *m24, u8 value)
{
	m24->control = value & ~M24_CONTROL_READ_ONLY;
}

void dcsim_m24_work(struct m24 *m24, u32 us)
{
	m24->tag.ready = ktime_add_ns(m24->tag.ready, dcsim_chip_work_ns(&m24->tag.chip, us));
}

static void m24_add_cycles(struct m24 *m24, unsigned int cycles)
{
	m24->write_cycles += cycles;
	dcsim_m24_work(m24, cycles * M24_T_PROG_US);
	m24->cycle.end = m24->tag.ready;
}

void dcsim_m24_program(struct m24 *m24, u8 *at, const u8 *data, size_t len)
{
	m24->cycle.at = at;
	m24->cycle.len = len;
	m24->cycle.locks = false;
	m24->cycle.start = m24->tag.ready;
	memcpy(m24->cycle.old, at, len);
	memcpy(at, data, len);

	m24->tag.chip.eeprom_writes++;
	m24_add_cycles(m24, DIV_ROUND_UP(len, M24_BLOCK_SIZE));
}

static size_t m24_offset(u8 parameter)
{
	return M24_PAGE(parameter) * M24_PAGE_SIZE + M24_FIELD(parameter) * M24_BLOCK_SIZE;
}

void dcsim_m24_read(const struct m24 *m24, size_t offset, size_t len, u8 *data)
{
	for (; len; len--, offset++)
		*data++ = m24->protection[offset / M24_PAGE_SIZE] & M24_RP ? 0xff :
			  m24->memory[offset];
}

/* From the block that @parameter names to the end of its page; returns the length. */
size_t dcsim_m24_read_page(const struct m24 *m24, u8 parameter, u8 *data)
{
	size_t len = M24_PAGE_SIZE - M24_FIELD(parameter) * M24_BLOCK_SIZE;

	dcsim_m24_read(m24, m24_offset(parameter), len, data);
	return len;
}

void dcsim_m24_write(struct m24 *m24, u8 parameter, const u8 *data)
{
	bool eprom = m24->protection[M24_PAGE(parameter)] & M24_EM;
	u8 *at = m24->memory + m24_offset(parameter);
	u8 block[M24_BLOCK_SIZE];
	int i;

	for (i = 0; i < M24_BLOCK_SIZE; i++)
		block[i] = eprom ? data[i] & at[i] : data[i];
	dcsim_m24_program(m24, at, block, sizeof(block));
}

/* Here and below, @parameter is as on RF: the protections above the page. */
bool dcsim_m24_can_protect(const struct m24 *m24, u8 parameter)
{
	u8 old = m24->protection[M24_PAGE(parameter)];

	return parameter & M24_PROTECTIONS && !(old & M24_RP && old & M24_WP);
}

void dcsim_m24_protect(struct m24 *m24, u8 parameter)
{
	u8 *at = &m24->protection[M24_PAGE(parameter)];
	u8 value = *at | (parameter & M24_PROTECTIONS);

	dcsim_m24_program(m24, at, &value, 1);
}

static void m24_install(struct m24 *m24, const u8 *secret, bool lock)
{
	dcsim_m24_program(m24, m24->secret, secret, MAC_SIZE);
	if (lock) {
		m24->secret_locked = true;
		m24->cycle.locks = true;
		m24_add_cycles(m24, 1);
	}
}

void dcsim_m24_load_secret(struct m24 *m24, bool lock)
{
	m24_install(m24, m24->scratchpad, lock);
}

/* Words M8 to M10 of a message's last block */
static void m24_identity(const struct m24 *m24, u8 page, u8 m10, u8 *words)
{
	memcpy(words, m24->tag.chip.id, DCSIM_ID_SIZE);
	put_unaligned_le16(m24->manufacturer_id, words + 8);
	words[10] = page;
	words[11] = m10;
}

/* Tables 26 and 48 */
static void m24_long_mac(struct m24 *m24, const u8 *memory, u8 page, u8 m10, bool anonymous,
			 u8 *mac)
{
	u8 input[MAC_LONG_INPUT];

	memcpy(input, memory + page * M24_PAGE_SIZE, M24_PAGE_SIZE);
	memcpy(input + 32, m24->scratchpad, M24_PAGE_SIZE);
	m24_identity(m24, page, m10, input + 64);
	if (anonymous)
		memset(input + 64, 0xff, DCSIM_ID_SIZE);

	dcsim_mac_long(m24->secret, input, false, mac);
	dcsim_m24_work(m24, 2 * M24_T_CSHA_US);
}

void dcsim_m24_compute_secret(struct m24 *m24, u8 page, u8 m10, bool lock)
{
	u8 secret[MAC_SIZE];

	m24_long_mac(m24, m24->memory, page, m10, false, secret);
	m24_install(m24, secret, lock);
}

void dcsim_m24_page_mac(struct m24 *m24, u8 parameter, u8 *mac)
{
	m24_long_mac(m24, m24->has_signed_memory ? m24->signed_memory : m24->memory,
		     M24_PAGE(parameter), 0, M24_FIELD(parameter), mac);
	m24->tag.chip.challenges++;
	if (m24->has_replay)
		memcpy(mac, m24->replay, MAC_SIZE);
}

static void m24_spread_protection(u8 protection, u8 *word)
{
	word[0] = !!(protection & M24_AP);
	word[1] = !!(protection & M24_EM);
	word[2] = !!(protection & M24_WP);
	word[3] = !!(protection & M24_RP);
}

/* Works out the MAC that the second step must bring: Tables 31 and 33. */
void dcsim_m24_setup(struct m24 *m24, bool rf, u8 command, u8 parameter, const u8 *data)
{
	u8 input[MAC_SHORT_INPUT], page = M24_PAGE(parameter);

	if (command == M24_AUTH_WRITE) {
		m24_identity(m24, page, M24_FIELD(parameter), input);
		memcpy(input + 12, m24->memory + m24_offset(parameter), M24_BLOCK_SIZE);
		memcpy(input + 16, data, M24_BLOCK_SIZE);
		memcpy(m24->setup.data, data, M24_BLOCK_SIZE);
	} else {
		m24_identity(m24, page, 0, input);
		m24_spread_protection(m24->protection[page], input + 12);
		m24_spread_protection(parameter, input + 16);
	}

	m24->setup.rf = rf;
	m24->setup.command = command;
	m24->setup.parameter = parameter;
	dcsim_mac_short(m24->secret, input, false, m24->setup.mac);
	dcsim_m24_work(m24, M24_T_CSHA_US);
}

/* Returns whether @mac was right. There is one try. */
bool dcsim_m24_execute(struct m24 *m24, const u8 *mac)
{
	u8 command = m24->setup.command;

	m24->setup.command = 0;
	if (memcmp(mac, m24->setup.mac, MAC_SIZE))
		return false;

	if (command == M24_AUTH_WRITE)
		dcsim_m24_write(m24, m24->setup.parameter, m24->setup.data);
	else
		dcsim_m24_protect(m24, m24->setup.parameter);
	return true;
}
