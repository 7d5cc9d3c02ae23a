// SPDX-License-Identifier: GPL-2.0-only
/* The RF port of the MAX66240 and MAX66242 */

#include <crypto/algapi.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "../compat.h"
#include "rf.h"

#define MAX6624X_GET_ROM_ID	0xa0
#define MAX6624X_WRAPPED	0xa9	/* carries the chip's own commands */

/* Those that only this port has. Each Execute is its Setup plus one. */
#define MAX6624X_SCRATCHPAD	0x0f
#define MAX6624X_COMPUTE_SECRET	0x3c
#define MAX6624X_READ_STATUS	0xaa

#define MAX6624X_SCRATCHPAD_WRITE	0x20
#define MAX6624X_SCRATCHPAD_READ	0x2f
#define MAX6624X_PERSONALITY		0xe0
#define MAX6624X_SECRET_LOCKED		BIT(0)
#define MAX6624X_LOCK			0xe0	/* Table 24; on I2C, all ones would not lock */

#define MAX6624X_T_RFAIP_US	1100
#define MAX6624X_T_SECRET_US	(2 * MAX6624X_T_CSHA_US + 9 * MAX6624X_T_PROG_US)

#define to_max6624x_rf(m) container_of(m, struct max6624x_rf, mx)

/**
 * struct max6624x_rf_command - one of the chip's own commands
 * @code: the command
 * @parameter: its parameter byte
 * @in: what follows that
 * @in_len: bytes in @in
 * @out: gets the response's data
 * @out_len: bytes in @out
 * @delay_us: how long the tag works
 * @once: it changes the chip
 * @selected: it is for the tag in the Selected state
 */
struct max6624x_rf_command {
	u8 code;
	u8 parameter;
	const u8 *in;
	size_t in_len;
	void *out;
	size_t out_len;
	unsigned int delay_us;
	bool once;
	bool selected;
};

static int max6624x_rf_send(struct iso15693_tag *tag, const struct max6624x_rf_command *own)
{
	u8 params[2 + DEEPCOVER_MAC_SIZE] = { own->code, own->parameter };
	const struct iso15693_command cmd = {
		.code = MAX6624X_WRAPPED, .params = params, .len = 2 + own->in_len,
		.data = own->out, .data_len = own->out_len,
		.delay_us = own->delay_us, .once = own->once,
		.flags = own->selected ? ISO15693_SELECTED : 0,
	};
	int ret;

	if (own->in)
		memcpy(params + 2, own->in, own->in_len);
	ret = iso15693_run_locked(tag, &cmd);
	memzero_explicit(params, sizeof(params));

	/* The standard's reasons make no sense for these commands. */
	return ret == -EOPNOTSUPP || ret == -ERANGE || ret == -EALREADY ? -EPROTO : ret;
}

/* With @mac, @cmd is a Setup, and nothing may come between it and its Execute. */
static int max6624x_rf_run(struct max6624x *mx, struct max6624x_rf_command cmd, const u8 *mac)
{
	struct iso15693_tag *tag = to_max6624x_rf(mx)->tag;
	const struct max6624x_rf_command execute = {
		cmd.code + 1, 0, mac, DEEPCOVER_MAC_SIZE,
		.delay_us = MAX6624X_T_PROG_US, .once = true,
	};
	int ret;

	if (mac) {
		cmd.delay_us = MAX6624X_T_CSHA_US;
		cmd.once = false;
	}

	mutex_lock(&tag->reader->lock);
	ret = max6624x_rf_send(tag, &cmd);
	if (!ret && mac) {
		ret = max6624x_rf_send(tag, &execute);
		if (ret == -EIO)
			ret = -EKEYREJECTED;
	}
	mutex_unlock(&tag->reader->lock);

	deepcover_trace_command(&mx->chip, cmd.code, ret);
	return ret;
}

static int max6624x_rf_read(struct max6624x *mx, u8 code, u8 parameter, void *out, size_t len)
{
	const struct max6624x_rf_command cmd = { code, parameter, .out = out, .out_len = len };

	return max6624x_rf_run(mx, cmd, NULL);
}

static int max6624x_rf_change(struct max6624x *mx, u8 code, u8 parameter, unsigned int delay_us,
			      const u8 *mac)
{
	const struct max6624x_rf_command cmd = {
		code, parameter, .delay_us = delay_us, .once = true,
	};

	return max6624x_rf_run(mx, cmd, mac);
}

static int max6624x_rf_read_protection(struct max6624x *mx, u8 *protection)
{
	return max6624x_rf_read(mx, MAX6624X_READ_STATUS, 0, protection, MAX6624X_PAGES);
}

static int max6624x_rf_read_personality(struct max6624x *mx, bool *secret_locked)
{
	u8 bytes[4];
	int ret;

	ret = max6624x_rf_read(mx, MAX6624X_READ_STATUS, MAX6624X_PERSONALITY, bytes,
			       sizeof(bytes));
	if (ret)
		return ret;

	*secret_locked = bytes[1] & MAX6624X_SECRET_LOCKED;
	mx->chip.info.manufacturer_id = get_unaligned_le16(bytes + 2);
	return 0;
}

static int max6624x_rf_read_page(struct max6624x *mx, unsigned int page, u8 *data,
				 const u8 *written)
{
	return max6624x_rf_read(mx, MAX6624X_READ_MEMORY, page, data, MAX6624X_PAGE_SIZE);
}

static int max6624x_rf_read_scratchpad(struct max6624x *mx, u8 *data)
{
	return max6624x_rf_read(mx, MAX6624X_SCRATCHPAD, MAX6624X_SCRATCHPAD_READ, data,
				DEEPCOVER_SECRET_SIZE);
}

static int max6624x_rf_read_register(struct max6624x *mx, enum max6624x_register reg, u8 *value)
{
	u8 code = reg == MAX6624X_CONFIG ? MAX6624X_CONFIG_READ : MAX6624X_CONTROL_READ;

	return max6624x_rf_read(mx, code, 0, value, 1);
}

static int max6624x_rf_write_scratchpad(struct max6624x *mx, const u8 *data)
{
	const struct max6624x_rf_command cmd = {
		MAX6624X_SCRATCHPAD, MAX6624X_SCRATCHPAD_WRITE, data, DEEPCOVER_SECRET_SIZE,
		.delay_us = MAX6624X_T_RFAIP_US,
	};

	mx->part->marked_by = 0;
	return max6624x_rf_run(mx, cmd, NULL);
}

static int max6624x_rf_page_mac(struct max6624x *mx, unsigned int page, bool anonymous, u8 *mac)
{
	const struct max6624x_rf_command cmd = {
		MAX6624X_PAGE_MAC, page | (anonymous ? MAX6624X_ANONYMOUS : 0),
		.out = mac, .out_len = DEEPCOVER_MAC_SIZE, .delay_us = 2 * MAX6624X_T_CSHA_US,
	};

	return max6624x_rf_run(mx, cmd, NULL);
}

static int max6624x_rf_write_block(struct max6624x *mx, unsigned int page, unsigned int block,
				   const u8 *data, const u8 *mac)
{
	const struct max6624x_rf_command cmd = {
		mac ? MAX6624X_AUTH_WRITE : MAX6624X_WRITE_MEMORY, MAX6624X_BLOCK(block) | page,
		data, DEEPCOVER_BLOCK_SIZE, .delay_us = MAX6624X_T_PROG_US, .once = true,
	};

	return max6624x_rf_run(mx, cmd, mac);
}

static int max6624x_rf_set_protection(struct max6624x *mx, unsigned int page, u8 protection,
				      const u8 *mac)
{
	return max6624x_rf_change(mx, mac ? MAX6624X_AUTH_PROTECT : MAX6624X_SET_PROTECTION,
				  protection | page, MAX6624X_T_PROG_US, mac);
}

/* A tag that loses power, and so its scratchpad, is no longer Selected and ignores the lock. */
static int max6624x_rf_lock_secret(struct max6624x *mx, const u8 *secret)
{
	static const struct iso15693_command select = { .code = ISO15693_SELECT };
	static const struct max6624x_rf_command lock = {
		MAX6624X_LOAD_SECRET, MAX6624X_LOCK,
		.delay_us = MAX6624X_T_SECRET_US, .once = true, .selected = true,
	};
	struct iso15693_tag *tag = to_max6624x_rf(mx)->tag;
	u8 seen[DEEPCOVER_SECRET_SIZE];
	const struct max6624x_rf_command read = {
		MAX6624X_SCRATCHPAD, MAX6624X_SCRATCHPAD_READ,
		.out = seen, .out_len = sizeof(seen), .selected = true,
	};
	int ret;

	mutex_lock(&tag->reader->lock);
	ret = iso15693_run_locked(tag, &select) ?: max6624x_rf_send(tag, &read);
	if (!ret && crypto_memneq(seen, secret, sizeof(seen)))
		ret = -EBADMSG;
	if (!ret)
		ret = max6624x_rf_send(tag, &lock);
	iso15693_stay_quiet(tag->reader, tag->uid);
	mutex_unlock(&tag->reader->lock);

	memzero_explicit(seen, sizeof(seen));
	deepcover_trace_command(&mx->chip, lock.code, ret);
	return ret;
}

static int max6624x_rf_load_secret(struct max6624x *mx, const u8 *secret, bool lock)
{
	if (lock)
		return max6624x_rf_lock_secret(mx, secret);
	return max6624x_rf_change(mx, MAX6624X_LOAD_SECRET, 0, MAX6624X_T_SECRET_US, NULL);
}

static int max6624x_rf_compute_secret(struct max6624x *mx, unsigned int page)
{
	return max6624x_rf_change(mx, MAX6624X_COMPUTE_SECRET, page, MAX6624X_T_SECRET_US, NULL);
}

static int max6624x_rf_write_register(struct max6624x *mx, enum max6624x_register reg, u8 value)
{
	if (reg == MAX6624X_CONFIG)
		return max6624x_rf_change(mx, MAX6624X_CONFIG_WRITE, value, MAX6624X_T_PROG_US,
					  NULL);
	return max6624x_rf_change(mx, MAX6624X_CONTROL_WRITE, value, MAX6624X_T_RFAIP_US, NULL);
}

static int max6624x_rf_reader_mac(struct max6624x *mx, const struct deepcover_key *key,
				  const void *msg, size_t len, u8 *mac)
{
	struct iso15693_reader *reader = to_max6624x_rf(mx)->tag->reader;

	return reader->ops->coprocessor->mac(reader, key, &mx->chip.info, msg, len, mac);
}

static int max6624x_rf_reader_verdict(struct max6624x *mx, const struct deepcover_key *key,
				      unsigned int page)
{
	struct iso15693_tag *tag = to_max6624x_rf(mx)->tag;

	return tag->reader->ops->coprocessor->verdict(tag->reader, key->slot, tag->uid, page);
}

static int max6624x_rf_get_setting(struct max6624x *mx, enum deepcover_setting_id id, u32 *value)
{
	struct max6624x_rf *rf = to_max6624x_rf(mx);

	if (id != DEEPCOVER_SETTING_PERIPHERAL_BUS)
		return iso15693_get_setting(rf->tag, id, value);

	*value = !!READ_ONCE(rf->peripheral.adapter);
	return 0;
}

static int max6624x_rf_set_setting(struct max6624x *mx, enum deepcover_setting_id id, u32 value)
{
	struct max6624x_rf *rf = to_max6624x_rf(mx);

	if (IS_ENABLED(CONFIG_I2C) && id == DEEPCOVER_SETTING_PERIPHERAL_BUS)
		return max6624x_peripheral_switch(rf, value);
	return iso15693_set_setting(rf->tag, id, value);
}

static int max6624x_rf_lock_setting(struct max6624x *mx, enum deepcover_setting_id id, u32 value)
{
	return iso15693_lock_setting(to_max6624x_rf(mx)->tag, id, value);
}

static const struct max6624x_port max6624x_rf_port = {
	.has_checksum = true,
	.read_protection = max6624x_rf_read_protection,
	.read_personality = max6624x_rf_read_personality,
	.read_page = max6624x_rf_read_page,
	.read_scratchpad = max6624x_rf_read_scratchpad,
	.read_register = max6624x_rf_read_register,
	.write_scratchpad = max6624x_rf_write_scratchpad,
	.page_mac = max6624x_rf_page_mac,
	.write_block = max6624x_rf_write_block,
	.set_protection = max6624x_rf_set_protection,
	.load_secret = max6624x_rf_load_secret,
	.compute_secret = max6624x_rf_compute_secret,
	.write_register = max6624x_rf_write_register,
	.reader_mac = max6624x_rf_reader_mac,
	.reader_verdict = max6624x_rf_reader_verdict,
	.get_setting = max6624x_rf_get_setting,
	.set_setting = max6624x_rf_set_setting,
	.lock_setting = max6624x_rf_lock_setting,
};

/* The UID's top 36 bits are fixed. */
static bool max6624x_rf_matches(const struct iso15693_tag *tag)
{
	return get_unaligned_le64(tag->uid) >> 28 == 0xe02b00800;
}

static int max6624x_rf_identify(struct max6624x_rf *rf)
{
	struct deepcover_info *info = &rf->mx.chip.info;
	const struct iso15693_command get_id = {
		.code = MAX6624X_GET_ROM_ID, .data = info->id, .data_len = sizeof(info->id),
	};
	/* The data sheet's text leaves open which of the two it is. */
	const struct iso15693_command wrapped = {
		.code = MAX6624X_WRAPPED, .params = &get_id.code, .len = 1,
		.data = info->id, .data_len = sizeof(info->id),
	};
	bool locked;
	u8 control;
	int ret;

	iso15693_describe(rf->tag, info);
	ret = iso15693_run(rf->tag, &get_id);
	if (ret == -ETIMEDOUT || iso15693_is_refusal(ret))
		ret = iso15693_run(rf->tag, &wrapped);
	if (ret)
		return ret;
	if (!max6624x_id_valid(info->id))
		return -EPROTO;

	info->type = DEEPCOVER_TYPE_MAX66240;
	info->settings = BIT(DEEPCOVER_SETTING_AFI) | BIT(DEEPCOVER_SETTING_DSFID);

	/* Only a MAX66242 has this register. Silence counts if the next read is answered. */
	ret = max6624x_rf_read_register(&rf->mx, MAX6624X_CONTROL, &control);
	if (!ret) {
		info->type = DEEPCOVER_TYPE_MAX66242;
		info->settings |= MAX66242_SETTINGS;
		if (IS_ENABLED(CONFIG_I2C))
			info->settings |= BIT(DEEPCOVER_SETTING_PERIPHERAL_BUS);
	} else if (ret != -ETIMEDOUT && ret != -EPROTO && ret != -EIO) {
		return ret;
	}

	return max6624x_rf_read_personality(&rf->mx, &locked);
}

static void max6624x_rf_remove(struct iso15693_tag *tag)
{
	struct max6624x_rf *rf = tag->priv;

	if (IS_ENABLED(CONFIG_I2C))
		max6624x_peripheral_stop(rf);
	max6624x_unregister(&rf->mx);
	if (IS_ENABLED(CONFIG_I2C))
		cancel_work_sync(&rf->peripheral.work);
	kfree_sensitive(rf);
}

static int max6624x_rf_add(struct iso15693_tag *tag, struct device *parent)
{
	struct max6624x_rf *rf;
	int ret;

	rf = kzalloc(sizeof(*rf), GFP_KERNEL);
	if (!rf)
		return -ENOMEM;

	rf->tag = tag;
	rf->mx.port = &max6624x_rf_port;
	rf->mx.dev = parent;
	if (tag->reader->ops->coprocessor)
		rf->mx.chip.key_kinds = BIT(DEEPCOVER_KEY_READER);
	if (IS_ENABLED(CONFIG_I2C))
		max6624x_peripheral_init(rf);

	tag->priv = rf;
	tag->authenticator = &rf->mx.chip;

	ret = max6624x_rf_identify(rf) ?: max6624x_register(&rf->mx);
	if (ret)
		max6624x_rf_remove(tag);
	return ret;
}

static struct iso15693_driver max6624x_rf_driver = {
	.matches = max6624x_rf_matches,
	.add = max6624x_rf_add,
	.remove = max6624x_rf_remove,
};

int __init max6624x_rf_init(void)
{
	int ret = IS_ENABLED(CONFIG_I2C) ? max6624x_peripherals_init() : 0;

	if (!ret)
		iso15693_driver_register(&max6624x_rf_driver);
	return ret;
}

void __exit max6624x_rf_exit(void)
{
	if (IS_ENABLED(CONFIG_I2C))
		max6624x_peripherals_exit();
}
