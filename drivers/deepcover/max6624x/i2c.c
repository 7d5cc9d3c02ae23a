// SPDX-License-Identifier: GPL-2.0-only
/*
 * The MAX66242's I2C port.
 *
 * I2C has no checksum and does not name the chip, so every read is made until
 * two agree, and is followed by a look at the ROM ID. The chip does not
 * acknowledge its address while it works or while a reader has it.
 */

#include <crypto/algapi.h>
#include <linux/delay.h>
#include <linux/ktime.h>
#include <linux/random.h>

#include "../compat.h"
#include "i2c.h"

#define MAX66242_REG_SCRATCHPAD	0x00
#define MAX66242_REG_COMMAND	0x40
#define MAX66242_REG_MAC	0x41
#define MAX66242_REG_PROTECTION	0x50
#define MAX66242_REG_SECRET	0x60
#define MAX66242_REG_ID		0x68

#define MAX66242_SECRET_LOCKED	BIT(6)
#define MAX66242_FACTORY_BYTE	0x55

/* Table 47. Unlike on the RF port, all ones would not lock. */
#define MAX66242_LOCK		BIT(6)
#define MAX66242_COMPUTE	BIT(5)

#define MAX66242_POLL_US	100
/* The longest command takes 94 ms, and a reader that falls silent holds the chip for 45. */
#define MAX66242_DEADLINE_MS	250
#define MAX66242_READS		8

struct max66242_identity {
	u8 id[DEEPCOVER_ID_SIZE];
	u8 factory_byte;
	__le16 manid;
} __packed;

#define to_max66242(m) container_of(m, struct max66242, mx)

/*
 * One transfer: a write, a read, or both. No acknowledge gives -ENXIO.
 *
 * Adapters report that with a short count, with any of six errnos, or with a
 * number of their own. So every failure counts as one, unless it says that the
 * adapter would not try.
 */
static int max66242_transfer(struct max66242 *port, u8 *tx, u16 tx_len, u8 *rx, u16 rx_len)
{
	struct i2c_msg msgs[] = {
		{ .addr = port->address, .buf = tx, .len = tx_len },
		{ .addr = port->address, .buf = rx, .len = rx_len, .flags = I2C_M_RD },
	};
	int count = !!tx_len + !!rx_len;
	int ret = i2c_transfer(port->adapter, tx_len ? msgs : msgs + 1, count);

	if (ret == count)
		ret = 0;
	else if (ret != -EOPNOTSUPP && ret != -ESHUTDOWN)
		ret = -ENXIO;

	if (tx_len > 1 && tx[0] == MAX66242_REG_COMMAND)
		deepcover_trace_command(&port->mx.chip, tx[1], ret);
	return ret;
}

/* For a transfer that is harmless to repeat: makes it until the chip takes it. */
static int max66242_insist(struct max66242 *port, u8 *tx, u16 tx_len, u8 *rx, u16 rx_len)
{
	ktime_t deadline = ktime_add_ms(ktime_get(), MAX66242_DEADLINE_MS);

	for (;;) {
		bool last = ktime_after(ktime_get(), deadline);
		int ret = max66242_transfer(port, tx, tx_len, rx, rx_len);

		if (ret != -ENXIO)
			return ret;
		if (last)
			return -ETIMEDOUT;
		port->troubled = true;
		usleep_range(MAX66242_POLL_US, MAX66242_POLL_US + 50);
	}
}

static int max66242_read_twice(struct max66242 *port, u8 *tx, u16 tx_len, void *rx, u16 rx_len)
{
	u8 last[MAX6624X_PAGE_SIZE];
	int i, ret = -EBADMSG;

	for (i = 0; ret == -EBADMSG && i < MAX66242_READS; i++) {
		ret = max66242_insist(port, tx, tx_len, rx, rx_len);
		if (!ret && (!i || memcmp(last, rx, rx_len)))
			ret = -EBADMSG;
		port->troubled |= ret && i;
		memcpy(last, rx, rx_len);
	}

	memzero_explicit(last, sizeof(last));
	return ret;
}

static int max66242_read_at(struct max66242 *port, u8 address, void *rx, u16 rx_len)
{
	return max66242_read_twice(port, &address, 1, rx, rx_len);
}

static int max66242_read_identity(struct max66242 *port, struct max66242_identity *identity)
{
	int ret = max66242_read_at(port, MAX66242_REG_ID, identity, sizeof(*identity));

	if (ret)
		return ret;
	if (identity->factory_byte != MAX66242_FACTORY_BYTE || !max6624x_id_valid(identity->id))
		return -EBADMSG;
	return 0;
}

static int max66242_check_identity(struct max66242 *port)
{
	struct deepcover_info *info = &port->mx.chip.info;
	struct max66242_identity identity;
	int ret;

	ret = max66242_read_identity(port, &identity);
	if (ret)
		return ret;

	if (memcmp(identity.id, info->id, sizeof(info->id))) {
		/* The other chip may have been given our mark. */
		port->mx.part->marked_by = 0;
		if (port->swap)
			queue_delayed_work(system_freezable_wq, port->swap, 0);
		return -ESTALE;
	}

	info->manufacturer_id = le16_to_cpu(identity.manid);
	return 0;
}

/* Waits for the chip, and sees that it is still ours. One read will do if it says so. */
static int max66242_await(struct max66242 *port)
{
	u8 address = MAX66242_REG_ID, id[DEEPCOVER_ID_SIZE];
	int ret = max66242_insist(port, &address, 1, id, sizeof(id));

	if (ret || !memcmp(id, port->mx.chip.info.id, sizeof(id)))
		return ret;
	return max66242_check_identity(port);
}

/*
 * One flipped bit sends a MAC, or the scratchpad's data, to the command register.
 * If it starts with one of these, the chip acts and refuses the rest, which not
 * every adapter tells. So such a message is sent once, and must be seen to arrive.
 */
static bool max66242_acts_without_mac(u8 command)
{
	return command == MAX6624X_LOAD_SECRET || command == MAX6624X_CONFIG_WRITE ||
	       command == MAX6624X_CONTROL_WRITE || command == MAX6624X_WRITE_MEMORY ||
	       command == MAX6624X_SET_PROTECTION;
}

static int max66242_send_mac(struct max66242 *port, const u8 *mac)
{
	u8 tx[1 + DEEPCOVER_MAC_SIZE] = { MAX66242_REG_MAC };
	/* A poll might cancel the command, and a longer wait lets a reader do so. */
	unsigned int wait_us = (port->slow ? 4 : 1) * MAX6624X_T_CSHA_US;
	int ret = -EILSEQ;

	usleep_range(wait_us, wait_us + 50);
	memcpy(tx + 1, mac, DEEPCOVER_MAC_SIZE);
	if (max66242_acts_without_mac(mac[0]))
		max66242_transfer(port, tx, sizeof(tx), NULL, 0);
	else
		ret = max66242_insist(port, tx, sizeof(tx), NULL, 0);
	memzero_explicit(tx, sizeof(tx));
	return ret;
}

/* Sends a command that changes the chip, and its MAC if it has one, once. */
static int max66242_change(struct max66242 *port, u8 *tx, u16 tx_len, const u8 *mac)
{
	int ret = max66242_transfer(port, tx, tx_len, NULL, 0);

	memzero_explicit(tx, tx_len);
	if (!ret && mac)
		ret = max66242_send_mac(port, mac);
	if (ret)
		return ret == -ENXIO ? -EIO : ret;
	return max66242_await(port);
}

static int max66242_read_protection(struct max6624x *mx, u8 *protection)
{
	struct max66242 *port = to_max66242(mx);

	return max66242_read_at(port, MAX66242_REG_PROTECTION, protection, MAX6624X_PAGES) ?:
	       max66242_check_identity(port);
}

static int max66242_read_personality(struct max6624x *mx, bool *secret_locked)
{
	struct max66242 *port = to_max66242(mx);
	u8 value;
	int ret;

	ret = max66242_read_at(port, MAX66242_REG_SECRET, &value, 1);
	if (ret)
		return ret;

	*secret_locked = value & MAX66242_SECRET_LOCKED;
	return max66242_check_identity(port);
}

static int max66242_read_page(struct max6624x *mx, unsigned int page, u8 *data, const u8 *written)
{
	u8 tx[] = { MAX66242_REG_COMMAND, MAX6624X_READ_MEMORY, page };
	struct max66242 *port = to_max66242(mx);
	int ret = 0;

	if (written)
		ret = max66242_insist(port, tx, sizeof(tx), data, MAX6624X_PAGE_SIZE);
	if (!ret && (!written || memcmp(data, written, MAX6624X_PAGE_SIZE)))
		ret = max66242_read_twice(port, tx, sizeof(tx), data, MAX6624X_PAGE_SIZE);
	return ret ?: max66242_await(port);
}

static int max66242_read_scratchpad(struct max6624x *mx, u8 *data)
{
	struct max66242 *port = to_max66242(mx);

	return max66242_read_at(port, MAX66242_REG_SCRATCHPAD, data, DEEPCOVER_SECRET_SIZE) ?:
	       max66242_await(port);
}

static int max66242_read_register(struct max6624x *mx, enum max6624x_register reg, u8 *value)
{
	struct max66242 *port = to_max66242(mx);
	u8 tx[] = {
		MAX66242_REG_COMMAND,
		reg == MAX6624X_CONFIG ? MAX6624X_CONFIG_READ : MAX6624X_CONTROL_READ,
		/* Any value will do; with this one, a read that flips into a write is harmless. */
		mx->part->registers[reg],
	};
	bool first = !(mx->part->seen & BIT(reg));
	int ret;

	ret = first ? max66242_await(port) : 0;
	if (ret)
		return ret;

	port->troubled = false;
	ret = max66242_read_twice(port, tx, sizeof(tx), value, 1) ?: max66242_await(port);
	if (ret)
		return ret;

	/* The first time, there is no such value. */
	if (first && port->troubled && *value == tx[2]) {
		dev_warn(mx->dev, "a read may have reset the PIO settings: check them, and the bus\n");
		return -EIO;
	}
	return 0;
}

static int max66242_write_scratchpad(struct max6624x *mx, const u8 *data)
{
	u8 tx[1 + DEEPCOVER_SECRET_SIZE] = { MAX66242_REG_SCRATCHPAD };
	struct max66242 *port = to_max66242(mx);
	int ret;

	memcpy(tx + 1, data, DEEPCOVER_SECRET_SIZE);
	deepcover_chip_doubt(&mx->chip);

	if (max66242_acts_without_mac(data[0])) {
		ret = max66242_await(port) ?: max66242_change(port, tx, sizeof(tx), NULL) ?:
		      max66242_read_scratchpad(mx, tx);
		if (!ret && crypto_memneq(tx, data, DEEPCOVER_SECRET_SIZE))
			ret = -EIO;
	} else {
		ret = max66242_insist(port, tx, sizeof(tx), NULL, 0);
	}

	mx->part->marked_by = !ret && mx->chip.on_bus ? mx->number : 0;
	if (mx->part->marked_by)
		memcpy(port->mark, data, sizeof(port->mark));
	memzero_explicit(tx, sizeof(tx));
	return ret;
}

static int max66242_page_mac(struct max6624x *mx, unsigned int page, bool anonymous, u8 *mac)
{
	u8 tx[] = {
		MAX66242_REG_COMMAND, MAX6624X_PAGE_MAC, page | (anonymous ? MAX6624X_ANONYMOUS : 0)
	};
	struct max66242 *port = to_max66242(mx);
	int ret;

	ret = max66242_insist(port, tx, sizeof(tx), NULL, 0);
	if (ret)
		return ret;

	usleep_range(2 * MAX6624X_T_CSHA_US, 2 * MAX6624X_T_CSHA_US + 50);
	port->troubled = false;
	ret = max66242_insist(port, NULL, 0, mac, DEEPCOVER_MAC_SIZE);
	port->slow = port->troubled;

	/* Any other MAC shows by itself which chip it came from. */
	return !ret && anonymous ? max66242_await(port) : ret;
}

static int max66242_write_block(struct max6624x *mx, unsigned int page, unsigned int block,
				const u8 *data, const u8 *mac)
{
	u8 tx[3 + DEEPCOVER_BLOCK_SIZE] = {
		MAX66242_REG_COMMAND,
		mac ? MAX6624X_AUTH_WRITE : MAX6624X_WRITE_MEMORY,
		MAX6624X_BLOCK(block) | page,
	};

	memcpy(tx + 3, data, DEEPCOVER_BLOCK_SIZE);
	return max66242_change(to_max66242(mx), tx, sizeof(tx), mac);
}

static int max66242_set_protection(struct max6624x *mx, unsigned int page, u8 protection,
				   const u8 *mac)
{
	u8 tx[] = {
		MAX66242_REG_COMMAND,
		mac ? MAX6624X_AUTH_PROTECT : MAX6624X_SET_PROTECTION,
		page,
		protection,
	};

	return max66242_change(to_max66242(mx), tx, sizeof(tx), mac);
}

/*
 * Polling would wait out a loss of power or a swap unawares. So look at the
 * scratchpad last, and send the command at once: a chip that has restarted in
 * between is still too early in its power-up to acknowledge.
 */
static int max66242_load_secret(struct max6624x *mx, const u8 *secret, bool lock)
{
	u8 tx[] = { MAX66242_REG_COMMAND, MAX6624X_LOAD_SECRET, lock ? MAX66242_LOCK : 0 };
	u8 address = MAX66242_REG_SCRATCHPAD, seen[DEEPCOVER_SECRET_SIZE];
	struct max66242 *port = to_max66242(mx);
	int ret;

	ret = max66242_insist(port, &address, 1, seen, sizeof(seen));
	if (!ret && crypto_memneq(seen, secret, sizeof(seen)))
		ret = -EBADMSG;

	memzero_explicit(seen, sizeof(seen));
	return ret ?: max66242_change(port, tx, sizeof(tx), NULL);
}

static int max66242_compute_secret(struct max6624x *mx, unsigned int page)
{
	u8 tx[] = { MAX66242_REG_COMMAND, MAX6624X_LOAD_SECRET, MAX66242_COMPUTE | page };

	return max66242_change(to_max66242(mx), tx, sizeof(tx), NULL);
}

static int max66242_write_register(struct max6624x *mx, enum max6624x_register reg, u8 value)
{
	u8 tx[] = {
		MAX66242_REG_COMMAND,
		reg == MAX6624X_CONFIG ? MAX6624X_CONFIG_WRITE : MAX6624X_CONTROL_WRITE,
		value,
	};

	return max66242_change(to_max66242(mx), tx, sizeof(tx), NULL);
}

static const struct max6624x_port max66242_port = {
	.i2c_derivation = true,
	.read_protection = max66242_read_protection,
	.read_personality = max66242_read_personality,
	.read_page = max66242_read_page,
	.read_scratchpad = max66242_read_scratchpad,
	.read_register = max66242_read_register,
	.write_scratchpad = max66242_write_scratchpad,
	.page_mac = max66242_page_mac,
	.write_block = max66242_write_block,
	.set_protection = max66242_set_protection,
	.load_secret = max66242_load_secret,
	.compute_secret = max66242_compute_secret,
	.write_register = max66242_write_register,
};

/* @dev is for messages, and becomes the parent of the chips' devices. */
void max66242_init(struct max66242 *port, struct i2c_adapter *adapter, u16 address,
		   struct device *dev)
{
	port->adapter = adapter;
	port->address = address;
	port->mx.port = &max66242_port;
	port->mx.dev = dev;
}

/* Reads without waiting for a chip that may not be there. Noise rarely spoils two addresses. */
static int max66242_peek(struct max66242 *port, u8 address, u8 *rx, u16 rx_len)
{
	int ret = max66242_transfer(port, &address, 1, rx, rx_len);

	return ret == -ENXIO ? max66242_transfer(port, &address, 1, rx, rx_len) : ret;
}

bool max66242_answers(struct max66242 *port)
{
	u8 family;

	return !max66242_peek(port, MAX66242_REG_ID, &family, 1);
}

/*
 * The scratchpad keeps the last challenge for as long as the chip has power, and no
 * other chip knows it. So one short read shows that this is still the chip that
 * answered. Returns 0, -ENXIO if none is there, -ESTALE for another ID, or an error.
 */
int max66242_check_mark(struct deepcover_chip *chip)
{
	struct max66242 *port = to_max66242(to_max6624x(chip));
	bool marked = port->mx.part->marked_by == port->mx.number;
	u8 seen[DEEPCOVER_SECRET_SIZE];
	int ret;

	ret = max66242_peek(port, MAX66242_REG_SCRATCHPAD, seen, sizeof(port->mark));
	if (ret || (marked && !crypto_memneq(seen, port->mark, sizeof(port->mark))))
		goto out;

	ret = max66242_check_identity(port) ?:
	      max66242_read_at(port, MAX66242_REG_SCRATCHPAD, seen, sizeof(port->mark));
	if (ret || (marked && !crypto_memneq(seen, port->mark, sizeof(port->mark))))
		goto out;

	/* Otherwise one of our own callers has wiped the mark, and the new one raises a doubt. */
	if (marked)
		deepcover_chip_restarted(chip);

	/* A bay without a key sends no challenge. No command that acts at once has bit 3 set. */
	get_random_bytes(seen, sizeof(seen));
	seen[0] |= BIT(3);
	ret = max66242_write_scratchpad(&port->mx, seen);
out:
	memzero_explicit(seen, sizeof(seen));
	return ret;
}

/* Registers the chip that is there; one that fails the checks has only been read. */
int max66242_adopt(struct max66242 *port)
{
	struct deepcover_info *info = &port->mx.chip.info;
	struct max66242_identity identity;
	int ret;

	ret = max66242_read_identity(port, &identity);
	if (ret)
		return ret;

	memcpy(info->id, identity.id, sizeof(info->id));
	info->manufacturer_id = le16_to_cpu(identity.manid);
	info->type = DEEPCOVER_TYPE_MAX66242;
	info->settings = MAX66242_SETTINGS;
	return max6624x_register(&port->mx);
}
