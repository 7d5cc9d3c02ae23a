// SPDX-License-Identifier: GPL-2.0-only
/* The simulated MAX66300 as a type in configfs */

#include <linux/kernel.h>
#include <linux/random.h>
#include <linux/string.h>

#include "../core/attr.h"
#include "max66300.h"

static int protection_store(struct dcsim_chip *chip, char *text)
{
	return dcsim_parse_flags(text, to_m300(chip)->protection, M300_SLOTS,
				 M300_UPPER_RP | M300_UPPER_WP | M300_LOWER_RP | M300_LOWER_WP |
				 M300_SECRET_LOCKED);
}

static ssize_t afe_show(struct dcsim_chip *chip, char *page)
{
	return sprintf(page, "%08x\n", to_m300(chip)->afe);
}

static ssize_t field_show(struct dcsim_chip *chip, char *page)
{
	return sprintf(page, "%d\n", dcsim_m300_has_field(to_m300(chip)));
}

static void field_at_power_up_changed(struct dcsim_chip *chip)
{
	if (!chip->live)
		dcsim_m300_reset_afe(chip);
}

static ssize_t log_show(struct dcsim_chip *chip, char *page)
{
	struct m300 *m300 = to_m300(chip);
	u32 i = m300->logged - min_t(u32, m300->logged, M300_LOG_LINES);
	ssize_t len = 0;

	for (; i < m300->logged; i++)
		len += dcsim_show_hex(page + len, m300->log[i % M300_LOG_LINES].bytes,
				      m300->log[i % M300_LOG_LINES].len);
	return len;
}

static int log_store(struct dcsim_chip *chip, char *text)
{
	if (*text)
		return -EINVAL;

	to_m300(chip)->logged = 0;
	return 0;
}

DCSIM_ATTR(transport, 0644, DCSIM_WORDS(m300, transport, "serdev", "spi", "none"), .offline = true);
DCSIM_ATTR(gpios, 0644, DCSIM_WORDS(m300, gpios, "all", "busy", "none"), .offline = true);
DCSIM_ATTR(split, 0644, DCSIM_FIELD(NUMBER, m300, split), .min = 1, .max = M300_MESSAGE_MAX);
DCSIM_ATTR(stray, 0644, DCSIM_WORDS(m300, stray, "none", "open", "reply"));
DCSIM_ATTR(stray_byte, 0644, DCSIM_HEX(m300, stray_byte));
DCSIM_ATTR(manufacturer_id, 0644, DCSIM_FIELD(HEX16, m300, manufacturer_id));
DCSIM_ATTR(factory_byte, 0644, DCSIM_HEX(m300, factory_byte));
DCSIM_ATTR(status, 0644, DCSIM_HEX(m300, status));
DCSIM_ATTR(memory, 0644, DCSIM_FIELD(BYTES, m300, memory),
	   .max = sizeof_field(struct m300, memory));
DCSIM_ATTR(secrets, 0600, DCSIM_FIELD(BYTES, m300, secrets),
	   .max = sizeof_field(struct m300, secrets));
DCSIM_ATTR(scratchpad, 0600, DCSIM_FIELD(BYTES, m300, scratchpad),
	   .max = sizeof_field(struct m300, scratchpad));
DCSIM_ATTR(s_secret, 0600, DCSIM_FIELD(BYTES, m300, s_secret),
	   .max = sizeof_field(struct m300, s_secret));
DCSIM_ATTR(protection, 0644, DCSIM_HEX(m300, protection), .store = protection_store);
DCSIM_ATTR(afe, 0444, .show = afe_show);
DCSIM_ATTR(coil, 0444, DCSIM_FIELD(BOOL, m300, coil));
DCSIM_ATTR(field, 0444, .show = field_show);
DCSIM_ATTR(manager, 0444, DCSIM_HEX(m300, manager));
DCSIM_ATTR(debug_mode, 0444, DCSIM_FIELD(NUMBER, m300, debug_mode));
DCSIM_ATTR(asleep, 0444, DCSIM_FIELD(BOOL, m300, asleep));
DCSIM_ATTR(rf_resets, 0444, DCSIM_FIELD(NUMBER, m300, rf_resets));
DCSIM_ATTR(pin_resets, 0444, DCSIM_FIELD(NUMBER, m300, pin_resets));
DCSIM_ATTR(violations, 0444, DCSIM_FIELD(NUMBER, m300, violations));
DCSIM_ATTR(log, 0600, .show = log_show, .store = log_store);
DCSIM_ATTR(general_layout, 0644,
	   DCSIM_WORDS(m300, general_layout, "length_first", "delay_first", "length_last"));
DCSIM_ATTR(general_reply_crc, 0644, DCSIM_FIELD(BOOL, m300, general_reply_crc));
DCSIM_ATTR(checks_crc, 0644, DCSIM_FIELD(BOOL, m300, checks_crc));
DCSIM_ATTR(collision_ack, 0644, DCSIM_HEX(m300, collision_ack));
DCSIM_ATTR(error_ack, 0644, DCSIM_WORDS(m300, error_ack, "sheet", "00", "0b", "0e"));
DCSIM_ATTR(high_rate, 0644, DCSIM_FIELD(BOOL, m300, high_rate));
DCSIM_ATTR(high_rate_bytes, 0644, DCSIM_FIELD(NUMBER, m300, high_rate_bytes), .max = ISO_FRAME_MAX);
DCSIM_ATTR(high_rate_ack, 0644, DCSIM_HEX(m300, high_rate_ack));
DCSIM_ATTR(inventory_crc, 0644, DCSIM_WORDS(m300, inventory_crc, "no", "yes", "either", "neither"));
DCSIM_ATTR(inventory_reset_last, 0644, DCSIM_FIELD(BOOL, m300, inventory_reset_last));
DCSIM_ATTR(inventory_reply_flags, 0644, DCSIM_FIELD(BOOL, m300, inventory_reply_flags));
DCSIM_ATTR(inventory_reply_crc, 0644, DCSIM_FIELD(BOOL, m300, inventory_reply_crc));
DCSIM_ATTR(inventory_afe_last, 0644, DCSIM_FIELD(BOOL, m300, inventory_afe_last));
DCSIM_ATTR(inventory_before, 0644, DCSIM_FIELD(NUMBER, m300, inventory_before), .max = 8);
DCSIM_ATTR(inventory_after, 0644, DCSIM_FIELD(NUMBER, m300, inventory_after), .max = 8);
DCSIM_ATTR(inventory_uid_reversed, 0644, DCSIM_FIELD(BOOL, m300, inventory_uid_reversed));
DCSIM_ATTR(inventory_replies, 0644,
	   DCSIM_WORDS(m300, inventory_replies, "each", "joined", "first", "none"));
DCSIM_ATTR(inventory_end, 0644, DCSIM_WORDS(m300, inventory_end, "fe", "00", "12", "silence"));
DCSIM_ATTR(inventory_quiets, 0644, DCSIM_FIELD(BOOL, m300, inventory_quiets));
DCSIM_ATTR(wrong_form, 0644, DCSIM_WORDS(m300, wrong_form, "0a", "08", "silence", "sent"));
DCSIM_ATTR(quiet_crc, 0644, DCSIM_WORDS(m300, quiet_crc, "no", "yes", "either", "neither"));
DCSIM_ATTR(afe_high_first, 0644, DCSIM_FIELD(BOOL, m300, afe_high_first));
DCSIM_ATTR(afe_reset_first, 0644, DCSIM_FIELD(BOOL, m300, afe_reset_first));
DCSIM_ATTR(field_at_power_up, 0644, DCSIM_FIELD(BOOL, m300, field_at_power_up),
	   .changed = field_at_power_up_changed);
DCSIM_ATTR(general_errors, 0644, DCSIM_FIELD(BOOL, m300, general_errors));
DCSIM_ATTR(fixed_secret, 0644, DCSIM_WORDS(m300, fixed_secret, "honoured", "ignored", "refused"));
DCSIM_ATTR(short_scratchpad, 0644, DCSIM_FIELD(BOOL, m300, short_scratchpad));
DCSIM_ATTR(half_write, 0644, DCSIM_FIELD(BOOL, m300, half_write));
DCSIM_ATTR(spi_resume, 0644, DCSIM_FIELD(BOOL, m300, spi_resume));
DCSIM_ATTR(spi_idle, 0644, DCSIM_HEX(m300, spi_idle));

static struct configfs_attribute *m300_attrs[] = {
	&attr_transport,
	&attr_gpios,
	&attr_split,
	&attr_stray,
	&attr_stray_byte,
	&attr_manufacturer_id,
	&attr_factory_byte,
	&attr_status,
	&attr_memory,
	&attr_secrets,
	&attr_scratchpad,
	&attr_s_secret,
	&attr_protection,
	&attr_afe,
	&attr_coil,
	&attr_field,
	&attr_manager,
	&attr_debug_mode,
	&attr_asleep,
	&attr_rf_resets,
	&attr_pin_resets,
	&attr_violations,
	&attr_log,
	&attr_general_layout,
	&attr_general_reply_crc,
	&attr_checks_crc,
	&attr_collision_ack,
	&attr_error_ack,
	&attr_high_rate,
	&attr_high_rate_bytes,
	&attr_high_rate_ack,
	&attr_inventory_crc,
	&attr_inventory_reset_last,
	&attr_inventory_reply_flags,
	&attr_inventory_reply_crc,
	&attr_inventory_afe_last,
	&attr_inventory_before,
	&attr_inventory_after,
	&attr_inventory_uid_reversed,
	&attr_inventory_replies,
	&attr_inventory_end,
	&attr_inventory_quiets,
	&attr_wrong_form,
	&attr_quiet_crc,
	&attr_afe_high_first,
	&attr_afe_reset_first,
	&attr_field_at_power_up,
	&attr_general_errors,
	&attr_fixed_secret,
	&attr_short_scratchpad,
	&attr_half_write,
	&attr_spi_resume,
	&attr_spi_idle,
	NULL
};

static void m300_init(struct dcsim_chip *chip)
{
	/* Release 0.13 of 1 September 2014, version 1 */
	static const u8 status[] = { 0x0d, 0x41, 0x3a, 0x01 };
	struct m300 *m300 = to_m300(chip);

	get_random_bytes(m300->secrets, sizeof(m300->secrets));
	memcpy(m300->status, status, sizeof(status));
	m300->factory_byte = 0x55;
	m300->split = 8;
	m300->stray_byte = 0x02;
	m300->spi_idle = 0xff;
	m300->general_reply_crc = true;
	m300->high_rate = true;
	m300->high_rate_bytes = ISO_FRAME_MAX;
	m300->high_rate_ack = M300_ERR_NO_SOF;
	m300->inventory_reply_flags = true;
	m300->inventory_reply_crc = true;
	m300->inventory_quiets = true;
	m300->field_at_power_up = true;
	dcsim_m300_reset_afe(chip);
	dcsim_m300_link_init(m300);
}

static int m300_parse_id(const char *text, u8 *id)
{
	return dcsim_parse_hex(text, id, 1, DCSIM_ID_SIZE) < 0 ? -EINVAL : 0;
}

static int m300_attach(struct dcsim_chip *chip)
{
	static const struct m300_transport *const transports[] = {
#if IS_ENABLED(CONFIG_SERIAL_DEV_BUS)
		[M300_SERDEV] = &dcsim_m300_serdev,
#endif
#if IS_ENABLED(CONFIG_SPI_MASTER)
		[M300_SPI] = &dcsim_m300_spi,
#endif
		[M300_PIPE] = &dcsim_m300_pipe,
	};
	struct m300 *m300 = to_m300(chip);

	m300->line = transports[m300->transport];
	if (!m300->line)
		return -EOPNOTSUPP;

	m300->awake_at = 0;
	return dcsim_bus_join(&chip->port, &m300->line->bus, config_item_name(&chip->item));
}

static void m300_detach(struct dcsim_chip *chip)
{
	dcsim_bus_leave(&chip->port);
}

const struct dcsim_type dcsim_max66300_type = {
	.name = "max66300",
	.size = sizeof(struct m300),
	.attrs = m300_attrs,
	.init = m300_init,
	.parse_id = m300_parse_id,
	.attach = m300_attach,
	.detach = m300_detach,
	.power_off = dcsim_m300_power_off,
};
