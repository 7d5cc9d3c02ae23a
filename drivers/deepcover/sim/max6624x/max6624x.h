/* SPDX-License-Identifier: GPL-2.0-only */
/* A simulated MAX66242 or MAX66240 */
#ifndef _DCSIM_MAX6624X_H
#define _DCSIM_MAX6624X_H

#include <linux/bits.h>

#include "../bus/lm75.h"
#include "../core/mac.h"
#include "../iso15693/tag.h"

#define M24_FAMILY	0xe0
#define M24_PAGES	16
#define M24_PAGE_SIZE	32
#define M24_BLOCK_SIZE	4
#define M24_SIZE	(M24_PAGES * M24_PAGE_SIZE)

#define M24_T_CSHA_US	2000
#define M24_T_PROG_US	10000
#define M24_T_SWITCH_US	1000

#define M24_RP		0x80
#define M24_WP		0x40
#define M24_EM		0x20
#define M24_AP		0x10
#define M24_PROTECTIONS	0xf0

/* Most parameter bytes: a three-bit field, a bit that must be 0, and a page */
#define M24_FIELD(parameter)	((parameter) >> 5)
#define M24_MUST_BE_ZERO	0x10
#define M24_PAGE(parameter)	((parameter) & 0x0f)

#define M24_LOG_LINES	128
#define M24_LOG_BYTES	6

enum m24_command {
	M24_SCRATCHPAD = 0x0f,		/* RF only */
	M24_LOAD_SECRET = 0x33,		/* on I2C it computes one too */
	M24_COMPUTE_SECRET = 0x3c,	/* RF only */
	M24_CONFIGURATION_WRITE = 0x40,
	M24_CONFIGURATION_READ = 0x41,
	M24_CONTROL_WRITE = 0x42,
	M24_CONTROL_READ = 0x43,
	M24_WRITE_MEMORY = 0x55,
	M24_AUTH_WRITE = 0x5a,
	M24_AUTH_WRITE_EXECUTE = 0x5b,	/* RF only */
	M24_PAGE_MAC = 0xa5,
	M24_READ_STATUS = 0xaa,		/* RF only */
	M24_SET_PROTECTION = 0xc3,
	M24_AUTH_PROTECT = 0xcc,
	M24_AUTH_PROTECT_EXECUTE = 0xcd, /* RF only */
	M24_READ_MEMORY = 0xf0,
};

enum { M24_SENSOR_LM75, M24_SENSOR_NONE, M24_SENSOR_STUCK };

enum m24_i2c_state {
	M24_I2C_IDLE,		/* until the next start */
	M24_I2C_REGISTER,
	M24_I2C_WRITE,
	M24_I2C_READ,
};

struct m24_i2c {
	enum m24_i2c_state state;
	u8 pointer;
	/* The register at which this message began, and its bytes since */
	u8 first;
	unsigned int count;
	u8 in[MAC_SIZE];
	/* What a command has left for reading: a MAC, or else bytes that a stop discards */
	u8 out[MAC_SIZE];
	unsigned int out_at, out_len;
	bool out_is_mac;
	/* Whether this transfer has reached the chip, and written its scratchpad */
	bool active, wrote_scratchpad;
	/* Whether it has been addressed since the first step of an authenticated command */
	bool polled, mac_allowed;
	bool corrupt;
};

struct m24 {
	struct dcsim_tag tag;
	/* A MAX66240 */
	bool rf_only;

	u8 memory[M24_SIZE], protection[M24_PAGES], secret[MAC_SIZE];
	bool secret_locked;
	u8 configuration, factory_byte;
	u16 manufacturer_id;

	u8 scratchpad[M24_PAGE_SIZE], control;
	/* The I2C port keeps the other out until then. */
	ktime_t i2c_until;
	struct m24_i2c i2c;
	struct dcsim_lm75 lm75;

	/* The first step of an authenticated command, if @command is not 0 */
	struct {
		u8 command, parameter, data[M24_BLOCK_SIZE], mac[MAC_SIZE];
		bool rf;
	} setup;

	/* The last write, which is undone in part if power fails before @end */
	struct {
		u8 *at, old[MAC_SIZE];
		size_t len;
		bool locks;
		ktime_t start, end;
	} cycle;

	struct {
		u8 bytes[M24_LOG_BYTES], len;
		bool rf;
	} log[M24_LOG_LINES];
	u32 logged, write_cycles, bytes_written;
	u8 install_parameter;
	bool has_install_parameter;

	/* The rest is set through configfs. */
	u8 signed_memory[M24_SIZE], replay[MAC_SIZE], rf_scratchpad[M24_PAGE_SIZE];
	bool has_signed_memory, has_replay, has_uid;
	u8 uid[ISO_UID_SIZE], i2c_m10, rf_m10;
	u32 address, nack_error, suspend_ms, rf_overwrite, sensor;
	bool client, no_zero_length, pio_pulled_low, rom_crc_bad, busy, rf_held, poll_cancels, tear;
	bool rom_id_wrapped, bare_commands, acks_last;
};

static inline struct m24 *to_m24(struct dcsim_chip *chip)
{
	return container_of(chip, struct m24, tag.chip);
}

/* chip.c. Work starts at m24->tag.ready, which the port sets, and moves it on. */
void dcsim_m24_init(struct dcsim_chip *chip);
void dcsim_m24_power_off(struct dcsim_chip *chip);
void dcsim_m24_log(struct m24 *m24, bool rf, const u8 *bytes, size_t len, bool first);
void dcsim_m24_rom_id(const struct m24 *m24, u8 *id);
u64 dcsim_m24_uid(const struct m24 *m24);
void dcsim_m24_work(struct m24 *m24, u32 us);
bool dcsim_m24_pio(const struct m24 *m24);
u8 dcsim_m24_read_control(const struct m24 *m24);
void dcsim_m24_write_control(struct m24 *m24, u8 value);
void dcsim_m24_program(struct m24 *m24, u8 *at, const u8 *data, size_t len);
void dcsim_m24_read(const struct m24 *m24, size_t offset, size_t len, u8 *data);
size_t dcsim_m24_read_page(const struct m24 *m24, u8 parameter, u8 *data);
void dcsim_m24_write(struct m24 *m24, u8 parameter, const u8 *data);
bool dcsim_m24_can_protect(const struct m24 *m24, u8 parameter);
void dcsim_m24_protect(struct m24 *m24, u8 parameter);
void dcsim_m24_load_secret(struct m24 *m24, bool lock);
void dcsim_m24_compute_secret(struct m24 *m24, u8 page, u8 m10, bool lock);
void dcsim_m24_page_mac(struct m24 *m24, u8 parameter, u8 *mac);
void dcsim_m24_setup(struct m24 *m24, bool rf, u8 command, u8 parameter, const u8 *data);
bool dcsim_m24_execute(struct m24 *m24, const u8 *mac);

/* Whether a field that means no or yes is 000b or 111b, with a 0 below it */
static inline bool m24_switch_valid(u8 parameter)
{
	return (parameter & 0xf0) == 0x00 || (parameter & 0xf0) == 0xe0;
}

/* i2c.c. The first two return whether the chip acknowledges. */
bool dcsim_m24_i2c_start(struct m24 *m24, u8 address_byte, ktime_t now);
bool dcsim_m24_i2c_write(struct m24 *m24, u8 byte, ktime_t now);
u8 dcsim_m24_i2c_read(struct m24 *m24);
void dcsim_m24_i2c_stop(struct m24 *m24, ktime_t now);

/* rf.c */
extern const struct dcsim_tag_ops dcsim_m24_tag_ops;

/* i2c-adapter.c */
#if IS_ENABLED(CONFIG_I2C)
extern struct configfs_attribute *dcsim_i2c_attrs[];

int dcsim_i2c_attach(struct dcsim_chip *chip);
void dcsim_i2c_detach(struct dcsim_chip *chip);
#else
#define dcsim_i2c_attrs NULL

static inline int dcsim_i2c_attach(struct dcsim_chip *chip) { return -EOPNOTSUPP; }
static inline void dcsim_i2c_detach(struct dcsim_chip *chip) { }
#endif

#endif /* _DCSIM_MAX6624X_H */
