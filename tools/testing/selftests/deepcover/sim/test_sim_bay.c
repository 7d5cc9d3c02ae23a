// SPDX-License-Identifier: GPL-2.0-only
/* The simulator's own part in a bay, with no driver behind its node */
#include <glob.h>
#include <linux/gpio.h>
#include <linux/i2c-dev.h>

#include "../lib/bay.h"

/* The driver refuses this label, and so leaves the pins and the supply alone. */
static struct chip *board_for(struct bay *bay, const char *settings)
{
	return item_new("bay", str("%s!", bay->name),
			str("bus=%s %s", bay->reader ? basename(bay->reader->sim) : bay->name,
			    settings));
}

static int open_detect_pin(void)
{
	struct gpio_v2_line_request request = {
		.num_lines = 1,
		.config.flags = GPIO_V2_LINE_FLAG_INPUT | GPIO_V2_LINE_FLAG_ACTIVE_LOW |
				GPIO_V2_LINE_FLAG_EDGE_RISING | GPIO_V2_LINE_FLAG_EDGE_FALLING,
	};
	struct gpiochip_info info;
	glob_t chips;

	EXPECT_OK(glob("/dev/gpiochip*", 0, NULL, &chips));
	for (size_t i = 0; i < chips.gl_pathc; i++) {
		int fd = must_open(chips.gl_pathv[i], O_RDWR);

		EXPECT_OK(sys(ioctl(fd, GPIO_GET_CHIPINFO_IOCTL, &info)));
		if (!strstr(info.label, "deepcover-bay"))
			continue;
		EXPECT_OK(sys(ioctl(fd, GPIO_V2_GET_LINE_IOCTL, &request)));
		return request.fd;
	}
	fail("the bay has no pins");
}

BAY_TEST(the_detect_pin_follows_the_chips)
{
	struct gpio_v2_line_event event;
	int pin;

	board_for(bay, "detect=irq live=1");
	pin = open_detect_pin();
	alarm(60);
	for (int i = 0; i < 4; i++) {
		(i % 2 ? pull : plug)(bay->chip);
		EXPECT_EQ(sizeof(event), sys(read(pin, &event, sizeof(event))));
		EXPECT_EQ(i % 2 ? GPIO_V2_LINE_EVENT_FALLING_EDGE : GPIO_V2_LINE_EVENT_RISING_EDGE,
			  event.id);
	}
}

TEST(a_supply_that_is_off_silences_the_chip)
{
	struct bay *bay = bay_prepare(BAY_i2c, "");
	int bus = must_open(str("/dev/%s", bay_bus_name(bay)), O_RDWR);
	struct chip *board = board_for(bay, "supply=1");
	u8 bytes[3];

	plug(bay->chip);
	EXPECT_OK(sys(ioctl(bus, I2C_SLAVE, 0x19)));
	sim_set(board, "live", "1");
	EXPECT_EQ(-ENXIO, sys(read(bus, bytes, sizeof(bytes))));
	sim_set(board, "live", "0");
	EXPECT_EQ(sizeof(bytes), sys(read(bus, bytes, sizeof(bytes))));

	/* Five bytes of 22.5 us have been on the wire. */
	EXPECT_EQ(112, sim_number(bay->chip, "busy_us"));
}

TEST(bus_time_includes_the_strong_pull_up)
{
	struct chip *chip = ds28e39_genuine("");
	long before, busy_ms;

	EXPECT_OK(file_put(w1_path(chip, "w1_master_search"), "0"));
	EXPECT_EQ(GENUINE, verdict(chip, 0));
	before = sim_number(chip, "busy_us");
	EXPECT_EQ(GENUINE, verdict(chip, 0));
	EXPECT_EQ(2, sim_number(chip, "challenges"));

	/* A reset, 117 bytes and 130 ms of work */
	busy_ms = (sim_number(chip, "busy_us") - before) / 1000;
	context("%ld ms", busy_ms);
	EXPECT(busy_ms >= 196 && busy_ms <= 205);
}

TEST(wires_that_do_not_fit)
{
	struct chip *board = board_for(bay_prepare(BAY_tag, ""), "supply=1");
	const char *live = str("%s/live", board->sim);

	EXPECT_EQ(-EXDEV, file_put(live, "1"));
	sim_set(board, "supply", "0");
	sim_set(board, "pullup_pin", "1");
	EXPECT_EQ(-EXDEV, file_put(live, "1"));
	sim_set(board, "bus", "none");
	EXPECT_EQ(-ENODEV, file_put(live, "1"));
}
