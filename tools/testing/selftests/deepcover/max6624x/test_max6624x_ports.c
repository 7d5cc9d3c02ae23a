// SPDX-License-Identifier: GPL-2.0-only
/* One MAX66242 on I2C and in a field at once. test_sweep_ports tries each moment. */
#include <signal.h>

#include "../lib/max6624x.h"
#include "../lib/max66300.h"
#include "../lib/process.h"

static struct chip *reader, *wired, *tag;

static void add_part(const char *settings)
{
	reader = max66300_start("");
	wired = chip_new("max66242", str("secret=" SECRET_HEX " %s", settings));
	tag = max66242_start_on_both(wired, reader);
	key_bind(wired, "right", "secret " SECRET_HEX);
	EXPECT_OK(attr_put(tag, "key", "right"));
}

/* Each challenge goes to the scratchpad, where the secret waits for its lock. */
static void lock_under_challenges(struct chip *locker, struct chip *asker)
{
	pid_t child = spawn();

	while (!child) {
		EXPECT_STR("1", attr_get(asker, "authentic"));
		usleep(20000);
	}

	EXPECT_OK(max6624x_set_secret(locker, 0, DEEPCOVER_SECRET_LOCK));
	EXPECT_STR(SECRET_HEX, sim_get(locker, "secret"));
	EXPECT_EQ(1, sim_number(locker, "secret_locked"));
	kill(child, SIGKILL);
	EXPECT_EQ(SIGKILL, reap(child));
}

TEST(challenges_do_not_spoil_a_lock)
{
	add_part("");
	lock_under_challenges(tag, wired);
	sim_set(wired, "secret_locked", "0");
	lock_under_challenges(wired, tag);
}

static void hide_page(struct chip *hider, struct chip *asker, unsigned int page)
{
	struct deepcover_protect request =
		max6624x_protect_request(hider, page, DEEPCOVER_PROT_READ, 0);

	EXPECT_STR(hex(request.contents, PAGE), attr_get(asker, page_file(page, "verified")));
	EXPECT_OK(CALL(hider, PROTECT, &request));
	EXPECT_STR("EACCES", attr_get(asker, page_file(page, "verified")));
}

TEST(a_page_is_hidden_on_both_ports)
{
	add_part("");
	hide_page(tag, wired, 5);
	hide_page(wired, tag, 6);
}

TEST(a_page_is_hidden_though_the_outcome_is_unknown)
{
	struct deepcover_protect request;
	long bytes;

	add_part("time_percent=1");
	request = max6624x_protect_request(tag, 5, DEEPCOVER_PROT_READ, 0);
	sim_set(tag, "fault", "none");
	EXPECT_OK(CALL(tag, PROTECT, &request));
	bytes = sim_number(tag, "wire_bytes");

	/* The tag leaves while the driver reads the new protection. */
	max6624x_set_protection(tag, 5, 0);
	sim_set(tag, "fault", str("remove at=%ld", bytes - 8));
	EXPECT_EQ(-ECOMM, CALL(tag, PROTECT, &request));
	sim_set(tag, "present", "1");
	EXPECT_STR("EACCES", attr_get(tag, "pages/5/verified"));
}

TEST(the_pio_is_the_same_on_both_ports)
{
	/* This power-up value pulls the pin low, and reads as if the board did. */
	add_part("configuration=80 pio_pulled_low=1");
	EXPECT_STR("low", attr_get(wired, "pio_mode"));
	EXPECT_OK(attr_put(tag, "pio_mode", "release"));
	EXPECT_STR("release", attr_get(wired, "pio_mode"));

	/* One flipped bit turns a read into a write, which must not bring back the old value. */
	EXPECT_OK(attr_put(tag, "power_up_pio_mode", "release"));
	usleep(10000);
	sim_set(wired, "fault", "flip at=2 value=1");
	EXPECT_STR("release", attr_get(wired, "power_up_pio_mode"));
	EXPECT(strstr(sim_get(wired, "log"), "i2c 40a0"));
}

TEST(either_port_may_go_first)
{
	const char *driver, *device;

	add_part("");
	driver = realpath(attr_path(wired, "device/driver"), NULL);
	device = basename(realpath(attr_path(wired, "device"), NULL));
	EXPECT_OK(file_put(str("%s/unbind", driver), device));
	EXPECT_STR("1", attr_get(tag, "authentic"));
	EXPECT_OK(file_put(str("%s/bind", driver), device));
	chip_wait(wired);
	EXPECT_OK(attr_put(wired, "key", "right"));
	hide_page(tag, wired, 5);

	sim_set(reader, "live", "0");
	EXPECT_STR("1", attr_get(wired, "authentic"));
}

/* It shares the original's gate, and must get no more than that. */
TEST(a_clone_with_the_same_id)
{
	struct chip *chip = max6624x_add(""), *clone;
	key_serial_t key = key_add("right", "secret " SECRET_HEX);

	clone = max6624x_add(str("id=%s secret=" OTHER_HEX " protection=%s", sim_get(chip, "id"),
				 "80808080808080808080808080808080"));
	EXPECT_EQ(DEEPCOVER_VERDICT_GENUINE, verdict(chip, key));
	EXPECT_EQ(-EACCES, verdict(clone, key));
	EXPECT_EQ(DEEPCOVER_VERDICT_GENUINE, verdict(chip, key));
}

/* A reader that cuts in before a MAC cancels its command, and some MACs get only one try. */
TEST(writes_on_i2c_while_the_reader_polls)
{
	if (!in_uml())
		skip("in real time, the driver may come too late");

	add_part("protection=10");
	EXPECT_OK(attr_put(reader, "poll_interval_ms", "10"));
	for (int i = 0; i < 12; i++) {
		u8 *data = max6624x_unlucky_data(wired, 0);

		context("write %d", i);
		usleep(i * 7000);
		EXPECT_OK(page_write(wired, 0, data));
	}
}
