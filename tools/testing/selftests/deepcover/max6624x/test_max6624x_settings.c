// SPDX-License-Identifier: GPL-2.0-only
/* A MAX6624x's PIO, energy harvesting, AFI and DSFID, on each port that has them */
#include <glob.h>
#include <linux/gpio.h>

#include "../lib/max6624x.h"

/* The top three bits of the control and configuration registers; bit 0 is harvesting. */
static const struct {
	const char *word;
	u8 bits;
} modes[] = {
	{ "low", 0x80 }, { "rf_busy", 0x00 }, { "rf_write", 0x20 }, { "release", 0xa0 },
};

static int sim_register(struct chip *chip, const char *name)
{
	return strtol(sim_get(chip, name), NULL, 16) & 0xe1;
}

MAX66242_TEST(now_and_at_power_up)
{
	struct chip *chip = max6624x_add("");

	EXPECT_OK(attr_put(chip, "harvesting", "1"));
	for (size_t i = 0; i < ARRAY_SIZE(modes); i++) {
		context("%s", modes[i].word);
		EXPECT_REFUSED(chip, 0, attr_put(chip, "pio_mode", modes[i].word));
		EXPECT_EQ(modes[i].bits | 1, sim_register(chip, "control"));
		EXPECT_STR(modes[i].word, attr_get(chip, "pio_mode"));
		EXPECT_STR(modes[i].bits & 0x80 ? sim_get(chip, "pio") : "EBUSY",
			   attr_get(chip, "pio_level"));

		EXPECT_OK(attr_put(chip, "power_up_pio_mode", modes[i].word));
		EXPECT_EQ(modes[i].bits, sim_register(chip, "configuration"));
		EXPECT_REFUSED(chip, 0, attr_put(chip, "power_up_pio_mode", modes[i].word));
	}
	EXPECT_STR("1", attr_get(chip, "harvesting"));
	EXPECT_STR("0", attr_get(chip, "power_up_harvesting"));
	EXPECT_REFUSED(chip, -EINVAL, attr_put(chip, "power_up_pio_mode", "high"));
	EXPECT_REFUSED(chip, -EINVAL, attr_put(chip, "power_up_harvesting", "2"));

	/* A pin that the board pulls low must stay released when its neighbour changes. */
	sim_set(chip, "pio_pulled_low", "1");
	EXPECT_STR("release", attr_get(chip, "pio_mode"));
	EXPECT_OK(attr_put(chip, "harvesting", "0"));
	EXPECT_EQ(0xa0, sim_register(chip, "control"));
	sim_set(chip, "pio_pulled_low", "0");

	EXPECT_OK(attr_put(chip, "power_up_pio_mode", "low"));
	EXPECT_OK(attr_put(chip, "power_up_harvesting", "1"));
	sim_set(chip, "power_cycle", "1");
	EXPECT_STR("low", attr_get(chip, "pio_mode"));
	EXPECT_STR("1", attr_get(chip, "harvesting"));
}

static int request_line(struct chip *chip, __u64 flags)
{
	struct gpio_v2_line_request request = { .num_lines = 1, .config.flags = flags };
	struct gpiochip_info info;
	glob_t found;
	int fd;

	EXPECT_OK(glob(attr_path(chip, "gpiochip*"), 0, NULL, &found));
	fd = must_open(str("/dev%s", strrchr(found.gl_pathv[0], '/')), O_RDWR);
	EXPECT_OK(sys(ioctl(fd, GPIO_GET_CHIPINFO_IOCTL, &info)));
	EXPECT_STR(chip->name, info.label);
	EXPECT_EQ(1, info.lines);
	EXPECT_OK(sys(ioctl(fd, GPIO_V2_GET_LINE_IOCTL, &request)));
	return request.fd;
}

static int line_get(int line)
{
	struct gpio_v2_line_values values = { .mask = 1 };

	return sys(ioctl(line, GPIO_V2_LINE_GET_VALUES_IOCTL, &values)) ?: (int)values.bits;
}

MAX66242_TEST(gpiochip)
{
	struct chip *chip = max6624x_add("");
	int line = request_line(chip, GPIO_V2_LINE_FLAG_OUTPUT | GPIO_V2_LINE_FLAG_OPEN_DRAIN);

	EXPECT_STR("0", sim_get(chip, "pio"));
	for (int level = 1; level >= 0; level--) {
		struct gpio_v2_line_values values = { .bits = level, .mask = 1 };

		EXPECT_OK(sys(ioctl(line, GPIO_V2_LINE_SET_VALUES_IOCTL, &values)));
		EXPECT_EQ(level, sim_number(chip, "pio"));
		EXPECT_EQ(level, line_get(line));
	}
	close(line);

	line = request_line(chip, GPIO_V2_LINE_FLAG_INPUT);
	EXPECT_EQ(1, line_get(line));
	sim_set(chip, "pio_pulled_low", "1");
	EXPECT_EQ(0, line_get(line));
	EXPECT_EQ(0, sim_number(chip, "eeprom_writes"));
	sim_set(chip, "present", "0");
	EXPECT_EQ(-ETIMEDOUT, line_get(line));
}

static void check_tag_byte(struct chip *chip, const char *name, __u32 id)
{
	struct deepcover_lock_setting lock = { .setting = id, .value = 0x2b };
	const char *locked = str("%s_locked", name);

	context("%s", name);
	memcpy(lock.id, chip->id, sizeof(lock.id));
	if (max6624x_port == ON_I2C) {
		EXPECT_STR("ENOENT", attr_get(chip, name));
		EXPECT_REFUSED(chip, -EOPNOTSUPP, CALL(chip, LOCK_SETTING, &lock));
		return;
	}

	EXPECT_OK(attr_put(chip, name, "2A"));
	EXPECT_STR("2a", sim_get(chip, name));
	EXPECT_STR("2a", attr_get(chip, name));
	EXPECT_REFUSED(chip, -EINVAL, attr_put(chip, name, "100"));
	EXPECT_REFUSED(chip, -ESTALE, CALL(chip, LOCK_SETTING, &lock));
	lock.value = 0x2a;
	lock.id[1] ^= 1;
	EXPECT_REFUSED(chip, -ESTALE, CALL(chip, LOCK_SETTING, &lock));
	EXPECT_STR("0", sim_get(chip, locked));

	lock.id[1] ^= 1;
	EXPECT_OK(CALL(chip, LOCK_SETTING, &lock));
	EXPECT_STR("1", sim_get(chip, locked));
	EXPECT_REFUSED(chip, 0, CALL(chip, LOCK_SETTING, &lock));
	EXPECT_REFUSED(chip, -EROFS, attr_put(chip, name, "2b"));
}

MAX6624X_TEST(afi_and_dsfid)
{
	struct chip *chip = max6624x_add("");

	check_tag_byte(chip, "afi", DEEPCOVER_SETTING_AFI);
	check_tag_byte(chip, "dsfid", DEEPCOVER_SETTING_DSFID);
	EXPECT_EQ(max6624x_port != ON_MAX66240, exists(attr_path(chip, "pio_mode")));
}
