/* SPDX-License-Identifier: GPL-2.0-only */
/* A simulated MAX66300 reader */
#ifndef _DCSIM_MAX66300_H
#define _DCSIM_MAX66300_H

#include <linux/kfifo.h>
#include <linux/spinlock.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "../core/mac.h"
#include "../iso15693/tag.h"

/* The index of the checksum is a byte, and ETX follows the checksum. */
#define M300_MESSAGE_MAX	257
#define M300_DATA_MAX		(M300_MESSAGE_MAX - 6)
#define M300_BUFFER_SIZE	512
#define M300_SLOTS		4
#define M300_PAGE_SIZE		32
#define M300_LOG_LINES		32
#define M300_LOG_BYTES		48

#define M300_UPPER_RP		0x80
#define M300_UPPER_WP		0x40
#define M300_LOWER_RP		0x20
#define M300_LOWER_WP		0x10
#define M300_SECRET_LOCKED	0x01

enum m300_ack {
	M300_OK = 0x00,
	M300_ERR_NO_STX = 0x04,
	M300_ERR_OVERFLOW = 0x05,
	M300_ERR_CHECKSUM = 0x07,
	M300_ERR_UNKNOWN = 0x08,
	M300_ERR_NO_ETX = 0x09,
	M300_ERR_LENGTH = 0x0a,
	M300_ERR_SHORT_RESPONSE = 0x0b,
	M300_ERR_ISO = 0x0e,
	M300_RAW_DATA = 0x10,
	M300_CAPTURED_DATA = 0x11,
	M300_ERR_NO_TAG = 0x12,
	M300_ERR_TAG_CRC = 0x13,
	M300_ERR_NO_SOF = 0x15,
	M300_ERR_PROTECTED = 0x60,
	M300_ERR_NOT_AUTHENTIC = 0x61,
	M300_ERR_INCOMPLETE = 0x62,
	M300_ERR_PARAMETER = 0x63,
	M300_INVENTORY_FINISHED = 0xfe,
	/* In place of an ACK: the reader sends no reply. */
	M300_NO_REPLY = 0xff,
};

/* The words of the configfs files, in their order there */
enum { M300_SERDEV, M300_SPI, M300_PIPE };
enum { M300_GPIOS_ALL, M300_GPIOS_BUSY, M300_GPIOS_NONE };
enum { M300_STRAY_NONE, M300_STRAY_OPEN, M300_STRAY_REPLY };
enum { M300_LENGTH_FIRST, M300_DELAY_FIRST, M300_LENGTH_LAST };
enum { M300_CRC_NO, M300_CRC_YES, M300_CRC_EITHER, M300_CRC_NEITHER };
enum { M300_FORM_0A, M300_FORM_08, M300_FORM_SILENCE, M300_FORM_SENT };
enum { M300_REPLIES_EACH, M300_REPLIES_JOINED, M300_REPLIES_FIRST, M300_REPLIES_NONE };
enum { M300_FIXED_HONOURED, M300_FIXED_IGNORED, M300_FIXED_REFUSED };

struct m300;
struct m300_pins;

/**
 * struct m300_transport - a line to the host
 * @bus: makes and removes its devices
 * @deliver: hands bytes to the host of a UART; called without dcsim_lock. SPI
 *	has none, since its host comes to fetch them.
 */
struct m300_transport {
	struct dcsim_bus_type bus;
	void (*deliver)(struct m300 *m300, const u8 *data, size_t len);
};

struct m300 {
	struct dcsim_chip chip;
	const struct m300_transport *line;
	struct m300_pins *pins;

	/* The firmware is this work. Anything that it may be waiting for wakes @wait. */
	struct work_struct work;
	wait_queue_head_t wait;
	/* Set when what the firmware is doing has come to nothing, until it starts afresh */
	bool aborted;
	/* Likewise, since the SPI request under way began */
	bool request_lost;

	/* Guards this group, since a UART can be written to from any context. */
	spinlock_t input_lock;
	DECLARE_KFIFO(input, u8, M300_BUFFER_SIZE);
	bool running, overflow, stray_due;
	ktime_t awake_at;
	u32 violations;

	/* For /dev with transport=none. Open files outlive the line, so it is here. */
	DECLARE_KFIFO(pipe, u8, M300_BUFFER_SIZE);

	u8 request[M300_MESSAGE_MAX], reply[M300_MESSAGE_MAX], data[M300_DATA_MAX];
	size_t data_len;
	/* The part of @reply that an SPI host has yet to fetch */
	size_t reply_at, reply_len;
	/* The BUSY pin, and whether it rises again for another reply */
	bool busy, more;
	bool stuck_low, stuck_high, in_reset, asleep;

	struct dcsim_exchange air;
	u32 afe, debug_mode;
	bool coil;

	u8 memory[M300_SLOTS][M300_PAGE_SIZE], secrets[M300_SLOTS][MAC_SIZE];
	u8 protection[M300_SLOTS], scratchpad[MAC_LONG_INPUT], s_secret[MAC_SIZE], manager;

	struct {
		u8 bytes[M300_LOG_BYTES], len;
	} log[M300_LOG_LINES];
	u32 logged, rf_resets, pin_resets;
	struct rnd_state split_state;

	/* The rest is set through configfs. */
	u16 manufacturer_id;
	u8 factory_byte, status[4], stray_byte, spi_idle, high_rate_ack, collision_ack;
	u32 transport, gpios, split, stray;
	u32 general_layout, error_ack, inventory_crc, quiet_crc, fixed_secret;
	u32 wrong_form, inventory_replies, inventory_end, inventory_before, inventory_after;
	u32 high_rate_bytes;
	bool inventory_quiets, inventory_uid_reversed;
	bool general_reply_crc, checks_crc, high_rate, inventory_reset_last, inventory_reply_flags;
	bool inventory_reply_crc, inventory_afe_last, afe_high_first, afe_reset_first;
	bool field_at_power_up, general_errors, short_scratchpad, half_write, spi_resume;
};

static inline struct m300 *to_m300(struct dcsim_chip *chip)
{
	return container_of(chip, struct m300, chip);
}

/* The reader on a line, which has no other */
static inline struct m300 *m300_of_bus(struct dcsim_bus *bus)
{
	return to_m300(list_first_entry(&bus->ports, struct dcsim_port, node)->chip);
}

/* link.c. Those that wait drop dcsim_lock, and return false if aborted. */
void dcsim_m300_link_init(struct m300 *m300);
void dcsim_m300_set_running(struct m300 *m300, bool running);
void dcsim_m300_abort(struct m300 *m300);
void dcsim_m300_wake(struct m300 *m300);
void dcsim_m300_opened(struct m300 *m300);
void dcsim_m300_violation(struct m300 *m300);
bool dcsim_m300_input(struct m300 *m300, const u8 *data, size_t len);
int dcsim_m300_wire_byte(struct m300 *m300, u8 byte);
bool dcsim_m300_wait(struct m300 *m300, ktime_t end);
bool dcsim_m300_work(struct m300 *m300, u32 us);
void dcsim_m300_put(struct m300 *m300, const void *data, size_t len);
void dcsim_m300_reply(struct m300 *m300, u8 id, u8 ack, bool more);

/* cmd.c */
void dcsim_m300_power_off(struct dcsim_chip *chip);
void dcsim_m300_reset_afe(struct dcsim_chip *chip);
bool dcsim_m300_has_field(const struct m300 *m300);
void dcsim_m300_field_changed(struct m300 *m300);
void dcsim_m300_transceive(struct m300 *m300, u64 delay_ns, bool send_eof);
u8 dcsim_m300_command(struct m300 *m300, u8 id, const u8 *args, size_t len);

/* copro.c */
u8 dcsim_m300_coprocessor(struct m300 *m300, bool write, const u8 *args, size_t len);

/* pins.c */
#if IS_ENABLED(CONFIG_GPIOLIB)
int dcsim_m300_pins_add(struct m300 *m300, const char *device);
void dcsim_m300_pins_remove(struct m300 *m300);
#else
static inline int dcsim_m300_pins_add(struct m300 *m300, const char *device) { return 0; }
static inline void dcsim_m300_pins_remove(struct m300 *m300) { }
#endif

extern const struct m300_transport dcsim_m300_serdev, dcsim_m300_spi, dcsim_m300_pipe;

#endif /* _DCSIM_MAX66300_H */
