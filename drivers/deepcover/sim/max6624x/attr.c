// SPDX-License-Identifier: GPL-2.0-only
/* The simulated MAX66242 and MAX66240 as types in configfs */

#include <linux/kernel.h>
#include <linux/string.h>

#include "../../compat.h"
#include "../core/attr.h"
#include "max6624x.h"

static int protection_store(struct dcsim_chip *chip, char *text)
{
	return dcsim_parse_flags(text, to_m24(chip)->protection, M24_PAGES, M24_PROTECTIONS);
}

static ssize_t uid_show(struct dcsim_chip *chip, char *page)
{
	return sprintf(page, "%016llx\n", dcsim_m24_uid(to_m24(chip)));
}

static ssize_t temperature_show(struct dcsim_chip *chip, char *page)
{
	return sprintf(page, "%d\n", to_m24(chip)->lm75.millidegrees);
}

static int temperature_store(struct dcsim_chip *chip, char *text)
{
	int value, ret;

	ret = kstrtoint(text, 10, &value);
	if (ret)
		return ret;
	if (value < -55000 || value > 125000)
		return -ERANGE;

	to_m24(chip)->lm75.millidegrees = value;
	return 0;
}

static void configuration_changed(struct dcsim_chip *chip)
{
	if (!chip->live)
		dcsim_m24_write_control(to_m24(chip), to_m24(chip)->configuration);
}

static ssize_t pio_show(struct dcsim_chip *chip, char *page)
{
	return sprintf(page, "%d\n", dcsim_m24_pio(to_m24(chip)));
}

static ssize_t log_show(struct dcsim_chip *chip, char *page)
{
	struct m24 *m24 = to_m24(chip);
	u32 i = m24->logged - min_t(u32, m24->logged, M24_LOG_LINES);
	ssize_t len = 0;

	for (; i < m24->logged; i++) {
		unsigned int line = i % M24_LOG_LINES;

		len += sprintf(page + len, "%s %*phN\n", m24->log[line].rf ? "rf" : "i2c",
			       m24->log[line].len, m24->log[line].bytes);
	}
	return len;
}

static int log_store(struct dcsim_chip *chip, char *text)
{
	if (*text)
		return -EINVAL;

	to_m24(chip)->logged = 0;
	return 0;
}

DCSIM_ATTR(manufacturer_id, 0644, DCSIM_FIELD(HEX16, m24, manufacturer_id));
DCSIM_ATTR(memory, 0644, DCSIM_FIELD(BYTES, m24, memory), .max = M24_SIZE);
DCSIM_ATTR(signed_memory, 0644, DCSIM_FIELD(BYTES, m24, signed_memory), .max = M24_SIZE,
	   .flag = offsetof(struct m24, has_signed_memory));
DCSIM_ATTR(protection, 0644, DCSIM_HEX(m24, protection), .store = protection_store);
DCSIM_ATTR(secret, 0600, DCSIM_HEX(m24, secret));
DCSIM_ATTR(secret_locked, 0644, DCSIM_FIELD(BOOL, m24, secret_locked));
DCSIM_ATTR(replay, 0644, DCSIM_HEX(m24, replay), .flag = offsetof(struct m24, has_replay));
DCSIM_ATTR(scratchpad, 0600, DCSIM_HEX(m24, scratchpad));
DCSIM_ATTR(rom_crc_bad, 0644, DCSIM_FIELD(BOOL, m24, rom_crc_bad));
DCSIM_ATTR(busy, 0644, DCSIM_FIELD(BOOL, m24, busy));
DCSIM_ATTR(rf_m10, 0644, DCSIM_HEX(m24, rf_m10));
DCSIM_ATTR(tear, 0644, DCSIM_FIELD(BOOL, m24, tear));
DCSIM_ATTR(write_cycles, 0444, DCSIM_FIELD(NUMBER, m24, write_cycles));
DCSIM_ATTR(install_parameter, 0444, DCSIM_HEX(m24, install_parameter),
	   .flag = offsetof(struct m24, has_install_parameter));
DCSIM_ATTR(log, 0600, .show = log_show, .store = log_store);
DCSIM_ATTR(uid, 0644, DCSIM_HEX(m24, uid), .flag = offsetof(struct m24, has_uid), .show = uid_show);
DCSIM_ATTR(rom_id_wrapped, 0644, DCSIM_FIELD(BOOL, m24, rom_id_wrapped));
DCSIM_ATTR(bare_commands, 0644, DCSIM_FIELD(BOOL, m24, bare_commands));

DCSIM_ATTR(configuration, 0644, DCSIM_HEX(m24, configuration), .changed = configuration_changed);
DCSIM_ATTR(control, 0644, DCSIM_HEX(m24, control));
DCSIM_ATTR(pio, 0444, .show = pio_show);
DCSIM_ATTR(pio_pulled_low, 0644, DCSIM_FIELD(BOOL, m24, pio_pulled_low));
DCSIM_ATTR(factory_byte, 0644, DCSIM_HEX(m24, factory_byte));
DCSIM_ATTR(rf_held, 0644, DCSIM_FIELD(BOOL, m24, rf_held));
DCSIM_ATTR(rf_overwrite, 0644, DCSIM_FIELD(NUMBER, m24, rf_overwrite), .max = U32_MAX);
DCSIM_ATTR(rf_scratchpad, 0644, DCSIM_HEX(m24, rf_scratchpad));
DCSIM_ATTR(i2c_m10, 0644, DCSIM_HEX(m24, i2c_m10));
DCSIM_ATTR(poll_cancels, 0644, DCSIM_FIELD(BOOL, m24, poll_cancels));
DCSIM_ATTR(bytes_written, 0444, DCSIM_FIELD(NUMBER, m24, bytes_written));
DCSIM_ATTR(sensor, 0644, DCSIM_WORDS(m24, sensor, "lm75", "none", "stuck"));
DCSIM_ATTR(temperature, 0644, .show = temperature_show, .store = temperature_store);
DCSIM_ATTR(acks_last, 0644, DCSIM_FIELD(BOOL, m24, acks_last));

static struct configfs_attribute *m24_attrs[] = {
	&attr_manufacturer_id,
	&attr_memory,
	&attr_signed_memory,
	&attr_protection,
	&attr_secret,
	&attr_secret_locked,
	&attr_replay,
	&attr_scratchpad,
	&attr_rom_crc_bad,
	&attr_busy,
	&attr_rf_m10,
	&attr_tear,
	&attr_write_cycles,
	&attr_install_parameter,
	&attr_log,
	&attr_uid,
	&attr_rom_id_wrapped,
	&attr_bare_commands,
	NULL
};

static struct configfs_attribute *max66242_attrs[] = {
	&attr_configuration,
	&attr_control,
	&attr_pio,
	&attr_pio_pulled_low,
	&attr_factory_byte,
	&attr_rf_held,
	&attr_rf_overwrite,
	&attr_rf_scratchpad,
	&attr_i2c_m10,
	&attr_poll_cancels,
	&attr_bytes_written,
	&attr_sensor,
	&attr_temperature,
	&attr_acks_last,
	NULL
};

static bool m24_check_id(const u8 *id)
{
	return id[0] == M24_FAMILY;
}

static bool max66242_on_i2c(struct dcsim_chip *chip)
{
	return chip->bus_named || !*to_dcsim_tag(chip)->reader;
}

static int max66242_attach(struct dcsim_chip *chip)
{
	int ret;

	if (!max66242_on_i2c(chip))
		return dcsim_field_attach(chip);

	ret = dcsim_i2c_attach(chip);
	if (ret || !*to_dcsim_tag(chip)->reader)
		return ret;

	ret = dcsim_field_attach(chip);
	if (ret)
		dcsim_i2c_detach(chip);
	return ret;
}

static void max66242_detach(struct dcsim_chip *chip)
{
	if (*to_dcsim_tag(chip)->reader)
		dcsim_field_detach(chip);
	if (max66242_on_i2c(chip))
		dcsim_i2c_detach(chip);
}

const struct dcsim_type dcsim_max66240_type = {
	.name = "max66240",
	.size = sizeof(struct m24),
	.shared_attrs = { dcsim_tag_attrs, m24_attrs },
	.init = dcsim_m24_init,
	.check_id = m24_check_id,
	.attach = dcsim_field_attach,
	.detach = dcsim_field_detach,
	.power_off = dcsim_m24_power_off,
};

const struct dcsim_type dcsim_max66242_type = {
	.name = "max66242",
	.size = sizeof(struct m24),
	.bus_attrs = dcsim_i2c_attrs,
	.attrs = max66242_attrs,
	.shared_attrs = { dcsim_tag_attrs, m24_attrs },
	.init = dcsim_m24_init,
	.check_id = m24_check_id,
	.attach = max66242_attach,
	.detach = max66242_detach,
	.power_off = dcsim_m24_power_off,
};
EXPORT_SYMBOL_FOR_TESTS(dcsim_max66242_type);
