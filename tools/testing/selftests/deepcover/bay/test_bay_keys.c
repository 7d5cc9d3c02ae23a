// SPDX-License-Identifier: GPL-2.0-only
/* A bay's key, and other callers of its chip */
#include <signal.h>
#include <sys/ioctl.h>

#include "../lib/bay.h"
#include "../lib/process.h"

static const char *wrong_reason(struct bay *bay)
{
	return bay->bus == BAY_w1 ? "bad_certificate" : "bad_response";
}

BAY_TEST(no_key_no_verdict)
{
	const char *unfit = bay->bus == BAY_w1 ? "secret " SECRET_HEX : authority_payload();

	bay_add(bay);
	plug(bay->chip);
	AWAIT(bay, "unproved", "no_key");
	EXPECT_STR("", bay_get(bay, "key"));
	EXPECT_STR(sim_get(bay->chip, "id"), bay_get(bay, "id"));
	EXPECT_EQ(-ENOKEY, verdict(bay_device(bay, bay->chip), 0));

	EXPECT(key_add("unfit", unfit) > 0);
	EXPECT_EQ(-EMEDIUMTYPE, bay_put(bay, "key", "unfit"));
	bay_start(bay);
	EXPECT_EQ(bay->key, key_add("acme", unfit));
	AWAIT(bay, "unproved", "wrong_key_type");
	bay_start(bay);
	EXPECT_STR("acme", bay_get(bay, "key"));

	EXPECT_EQ(-ENOKEY, bay_put(bay, "key", "missing"));
	EXPECT_STR("acme", bay_get(bay, "key"));
	EXPECT_STAYS(bay, "genuine", 500);

	EXPECT_OK(bay_put(bay, "key", ""));
	EXPECT(!bay_is(bay, "genuine"));
	AWAIT(bay, "unproved", "no_key");
	EXPECT_EQ(-ENOKEY, verdict(bay->chip, 0));
	EXPECT_EQ(1, bay_number(bay, "insertions"));
}

BAY_TEST(another_key_ends_genuine)
{
	bay_start(bay);
	bay_bind(bay, "wrong", bay_payload(bay, false));
	EXPECT(!bay_is(bay, "genuine"));
	AWAIT(bay, "rejected", wrong_reason(bay));
	EXPECT_OK(bay_put(bay, "key", "acme"));
	AWAIT(bay, "genuine", "");
}

BAY_TEST(a_new_payload_ends_genuine)
{
	bay_start(bay);
	EXPECT_EQ(bay->key, key_add("acme", bay_payload(bay, false)));
	EXPECT(!bay_is(bay, "genuine"));
	AWAIT(bay, "rejected", wrong_reason(bay));
	EXPECT_EQ(bay->key, key_add("acme", bay_payload(bay, true)));
	AWAIT(bay, "genuine", "");
}

/* The answer to a challenge under the old key must not count under the new one. */
BAY_TEST(the_key_changes_during_a_check)
{
	int step_us = bay->bus == BAY_w1 ? 40000 : bay->bus == BAY_tag ? 12000 : 1000;

	bay_start(bay);
	for (int i = 0; i < 12; i++) {
		context("after %d us", i * step_us);
		pull(bay->chip);
		AWAIT(bay, "empty", "");
		key_add("acme", bay_payload(bay, true));
		plug(bay->chip);
		while (bay_is(bay, "empty"))
			EXPECT(bay_changes(bay, now_ms() + 10000));
		usleep(i * step_us);

		if (i % 2)
			key_add("acme", bay_payload(bay, false));
		else
			bay_bind(bay, "wrong", bay_payload(bay, false));
		uevents_listen(bay);
		AWAIT(bay, "rejected", wrong_reason(bay));
		EXPECT_STR("", uevents(bay, "DEEPCOVER_STATE=genuine", "DEEPCOVER_BAY"));
		EXPECT_OK(bay_put(bay, "key", "acme"));
	}
}

BAY_TEST(revocation_ends_genuine)
{
	bay_start(bay);
	EXPECT_OK(sys(keyctl_revoke(bay->key)));
	EXPECT(!bay_is(bay, "genuine"));
	AWAIT(bay, "unproved", "key_revoked");

	bay_start(bay);
	EXPECT_OK(sys(keyctl_invalidate(bay->key)));
	EXPECT(!bay_is(bay, "genuine"));
	AWAIT(bay, "unproved", "no_key");
}

BAY_TEST(expiry_ends_genuine)
{
	bay_start(bay);
	EXPECT_OK(sys(keyctl_set_timeout(bay->key, 3)));
	EXPECT_STAYS(bay, "genuine", 1000);
	while (sys(keyctl_describe(bay->key, NULL, 0)) != -EKEYEXPIRED)
		usleep(10000);
	EXPECT(!bay_is(bay, "genuine"));
	AWAIT(bay, "unproved", "key_expired");
}

/* With a detect pin's interrupt the bay has no looks, and here nobody reads its state. */
TEST(the_end_of_a_key_is_pushed)
{
	struct bay *bay = bay_prepare(BAY_i2c, "");

	bay_add_board(bay, "detect=irq");
	EXPECT_OK(bay_put(bay, "recheck_interval_ms", "0"));
	for (int way = 0; way < 4; way++) {
		context("way %d", way);
		bay_bind(bay, str("key%d", way), bay_payload(bay, true));
		plug(bay->chip);
		AWAIT(bay, "genuine", "");
		sleep(1);
		uevents_listen(bay);
		if (way == 0)
			EXPECT_OK(sys(keyctl_revoke(bay->key)));
		else if (way == 1)
			EXPECT_OK(sys(keyctl_set_timeout(bay->key, 1)));
		else if (way == 2)
			EXPECT_OK(sys(keyctl_invalidate(bay->key)));
		else
			EXPECT_EQ(bay->key, key_add("key3", bay_payload(bay, false)));
		sleep(3);
		EXPECT(strstr(bay_uevents(bay), way == 3 ? "rejected" : "unproved"));
	}
}

BAY_TEST_ON(the_key_signs_writes_but_installs_no_secret, i2c, tag)
{
	struct chip *blank = cartridge_new(bay, CARTRIDGE_CLONE, "");
	u8 data[PAGE];

	/* The simulator's bit for "auth" protection */
	max6624x_set_protection(bay->chip, 3, 0x10);
	bay_start(bay);
	randomize(data, PAGE);
	EXPECT_EQ(DEEPCOVER_PROT_AUTH, page_protection(bay_device(bay, bay->chip), 3));
	EXPECT_OK(page_write(bay->chip, 3, data));
	EXPECT_MEM(data, sim_page(bay->chip, 3), PAGE);
	EXPECT_STR(hex(data, PAGE), attr_get(bay->chip, page_file(3, "verified")));
	EXPECT_STAYS(bay, "genuine", 1000);

	pull(bay->chip);
	plug(blank);
	AWAIT(bay, "rejected", "bad_response");
	bay_device(bay, blank);
	EXPECT_REFUSED(blank, -EPERM, max6624x_set_secret(blank, 0, 0));
	EXPECT_STR(OTHER_HEX, sim_get(blank, "secret"));

	/* A key that the caller names will do, and the bay notices. */
	EXPECT_OK(max6624x_set_secret(blank, key_add("factory", "secret " SECRET_HEX), 0));
	AWAIT(bay, "genuine", "");
}

BAY_TEST(a_key_on_the_device_does_not_decide)
{
	struct chip *clone = cartridge_new(bay, CARTRIDGE_CLONE, "");
	const char *payload = bay->bus == BAY_w1 ? device_payload(clone) : "secret " OTHER_HEX;
	key_serial_t key = key_add("lenient", payload);

	bay_add(bay);
	bay_bind(bay, "acme", bay_payload(bay, true));
	EXPECT_OK(bay_put(bay, "recheck_interval_ms", "1000"));
	plug(clone);
	AWAIT(bay, "rejected", NULL);
	uevents_listen(bay);
	EXPECT_EQ(GENUINE, verdict(bay_device(bay, clone), key));
	attr_put(clone, "key", "lenient");
	sleep(3);
	EXPECT_STR("", bay_uevents(bay));
}

BAY_TEST(a_failure_of_another_caller_brings_a_check)
{
	bay_start(bay);
	EXPECT_OK(bay_put(bay, "recheck_interval_ms", "0"));
	EXPECT_OK(bay_put(bay, "poll_interval_ms", "10000"));
	sleep(1);
	bay_device(bay, bay->chip);
	spoil(bay, bay->chip);
	EXPECT_EQ(BAD_RESPONSE, verdict(bay->chip, 0));
	AWAIT(bay, "rejected", "bad_response");
}

static void pester(struct bay *bay)
{
	struct chip *chip = bay->chip;
	key_serial_t key;
	u8 page[PAGE];

	chip->fd = must_open(node_path(chip), O_RDONLY);
	become_nobody();
	EXPECT(keyctl_join_session_keyring(NULL) > 0);
	key = key_add("acme", bay_payload(bay, false));
	EXPECT(key > 0);
	for (;;) {
		EXPECT(verdict(chip, key) != GENUINE);
		page_read(chip, 2, page);
		page_read(chip, 99, page);
		usleep(1000);
	}
}

static void start_pests(struct bay *bay, pid_t *pests, int count)
{
	for (int i = 0; i < count; i++) {
		pests[i] = spawn();
		if (!pests[i])
			pester(bay);
	}
}

static void stop_pests(pid_t *pests, int count)
{
	for (int i = 0; i < count; i++) {
		kill(pests[i], SIGKILL);
		EXPECT_EQ(SIGKILL, reap(pests[i]));
	}
}

/* Their keys are wrong, their calls fill the queue, and they are killed in the middle of one. */
BAY_TEST(users_cannot_turn_the_state)
{
	struct chip *copy = cartridge_new(bay, CARTRIDGE_COPY, "");
	pid_t pests[4];

	bay_start(bay);
	bay_device(bay, bay->chip);
	EXPECT_OK(bay_put(bay, "recheck_interval_ms", "1000"));
	for (int round = 0; round < 3; round++) {
		start_pests(bay, pests, ARRAY_SIZE(pests));
		EXPECT_STAYS(bay, "genuine", bay->bus == BAY_i2c ? 1200 : 4000);
		stop_pests(pests, ARRAY_SIZE(pests));
	}

	/* Nor can they keep the bay from looking. */
	EXPECT_OK(bay_put(bay, "recheck_interval_ms", "0"));
	start_pests(bay, pests, ARRAY_SIZE(pests));
	EXPECT_STAYS(bay, "genuine", 500);
	pull(bay->chip);
	plug(copy);
	AWAIT(bay, "rejected", "bad_response");
	stop_pests(pests, ARRAY_SIZE(pests));
}

/* Each challenge over RF overwrites the scratchpad, and then a long read keeps the bay waiting. */
TEST(nor_can_they_through_the_other_port)
{
	struct bay *bay = bay_prepare(BAY_i2c, "");
	struct chip *reader = max66300_start("high_rate=0"), tag = *bay->chip;
	u8 memory[16 * PAGE];
	struct deepcover_io io = { .data = (uintptr_t)memory, .length = sizeof(memory) };
	struct deepcover_auth auth = { .flags = DEEPCOVER_AUTH_NO_KEY };
	pid_t pests[3];

	sim_set(bay->chip, "live", "0");
	plug(bay->chip);
	sim_set(bay->chip, "reader", basename(reader->sim));
	sim_set(bay->chip, "live", "1");
	bay_start(bay);
	EXPECT_EQ(1, max66300_scan(reader, 0));
	field_open(reader, &tag);

	for (size_t i = 0; i < ARRAY_SIZE(pests); i++) {
		pests[i] = spawn();
		if (pests[i])
			continue;

		become_nobody();
		for (;;)
			EXPECT_OK(i ? ioctl(tag.fd, DEEPCOVER_IOC_READ, &io) :
				      ioctl(tag.fd, DEEPCOVER_IOC_AUTH, &auth));
	}
	EXPECT_STAYS(bay, "genuine", 10000);
	stop_pests(pests, ARRAY_SIZE(pests));
}

TEST(users_may_only_read)
{
	struct bay *bay = bay_prepare(BAY_i2c, "");

	bay_start(bay);
	become_nobody();
	EXPECT_STR("genuine", bay_get(bay, "state"));
	EXPECT_EQ(-EACCES, bay_put(bay, "state", "empty"));
	EXPECT_EQ(-EACCES, bay_put(bay, "key", ""));
	EXPECT_EQ(-EACCES, bay_put(bay, "poll_interval_ms", "1000"));
	EXPECT_EQ(-EACCES, bay_put(bay, "recheck_interval_ms", "0"));
	EXPECT_EQ(-EACCES, file_put(BAY_DRIVER "/delete_bay", bay->name));
	EXPECT_EQ(-EACCES, file_put(BAY_DRIVER "/new_bay", str("mine %s 0x20", bay_bus_name(bay))));
}

/* Its owner could revoke it, or put another payload in it. */
TEST(a_key_that_a_user_owns_is_refused)
{
	struct bay *bay = bay_prepare(BAY_i2c, "");
	key_serial_t key = key_add("theirs", bay_payload(bay, true));

	bay_start(bay);
	EXPECT_OK(sys(keyctl_chown(key, NOBODY, -1)));
	EXPECT_EQ(-EPERM, bay_put(bay, "key", "theirs"));
	EXPECT_STAYS(bay, "genuine", 500);
}
