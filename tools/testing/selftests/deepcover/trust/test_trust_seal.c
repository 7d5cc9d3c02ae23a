// SPDX-License-Identifier: GPL-2.0-only
/*
 * A sealed bay, and the key and seal that come from a firmware node.
 *
 * The bays are those of simulated boards, since a sealed one goes only with its node.
 */
#define OPENSSL_API_COMPAT 10101

#include <openssl/ec.h>

#include "../lib/bay.h"

/* Of the authority that tools/testing/rig/build.sh builds in */
#define BUILTIN_PRIVATE_KEY	"b1"

static void start_sealed(struct bay *bay)
{
	bay_add_board(bay, "");
	bay_start(bay);
	EXPECT_STR("0", bay_get(bay, "sealed"));
	EXPECT_STR("0", attr_get(bay_device(bay, bay->chip), "sealed"));
	EXPECT_OK(bay_put(bay, "sealed", "1"));
}

static int lock_page(struct chip *chip)
{
	struct deepcover_protect request = protect_request(chip, 2, DEEPCOVER_PROT_READ);

	return CALL(chip, PROTECT, &request);
}

static void expect_sealed_reader(struct chip *reader)
{
	struct deepcover_frame frame = {
		.request = { 0x26, 0x01 }, .request_length = 3, .response_length = 10,
	};

	EXPECT_STR("1", attr_get(reader, "sealed"));
	EXPECT_REFUSED(reader, -EPERM, lock_page(reader));
	EXPECT_REFUSED(reader, -EPERM, slot_install(reader, 0, 0, "secret " OTHER_HEX));
	EXPECT_EQ(-EPERM, CALL(reader, FRAME, &frame));

	/* A key can take its binding from such a page. */
	EXPECT_REFUSED(reader, -EPERM, attr_put(reader, "pages/1/data", OTHER_HEX));
}

static void expect_sealed_chip(struct bay *bay, struct chip *chip)
{
	struct deepcover_lock_setting afi = { .setting = DEEPCOVER_SETTING_AFI };
	struct deepcover_disable disable = {};

	memcpy(afi.id, chip->id, sizeof(chip->id));
	memcpy(disable.id, chip->id, sizeof(chip->id));
	EXPECT(key_add("own", bay_payload(bay, false)) > 0);

	EXPECT_STR("1", attr_get(chip, "sealed"));
	EXPECT_EQ(-EPERM, attr_put(chip, "key", "own"));
	EXPECT_EQ(-EPERM, attr_put(chip, "key", ""));
	EXPECT_REFUSED(chip, -EPERM, lock_page(chip));
	if (bay->bus == BAY_w1)
		EXPECT_REFUSED(chip, -EPERM, CALL(chip, DISABLE, &disable));
	else
		EXPECT_REFUSED(chip, -EPERM, slot_install(chip, 0, 0, "secret " SLOT_SECRET));
	if (bay->reader) {
		EXPECT_REFUSED(chip, -EPERM, CALL(chip, LOCK_SETTING, &afi));
		expect_sealed_reader(bay->reader);
	}
}

static void expect_sealed_bay(struct bay *bay)
{
	const char *trust = bay_get(bay, "trust");

	EXPECT(key_add("other", bay_payload(bay, false)) > 0);
	EXPECT_OK(bay_put(bay, "sealed", "1"));
	EXPECT_EQ(-EPERM, bay_put(bay, "sealed", "0"));
	EXPECT_EQ(-EPERM, bay_put(bay, "key", "other"));
	EXPECT_EQ(-EPERM, bay_put(bay, "key", ".builtin"));
	EXPECT_EQ(-EPERM, bay_put(bay, "key", ""));
	EXPECT_EQ(-EPERM, bay_put(bay, "poll_interval_ms", "60000"));
	EXPECT_EQ(-EPERM, bay_put(bay, "recheck_interval_ms", "0"));
	EXPECT_EQ(-EPERM, file_put(BAY_DRIVER "/delete_bay", bay->name));

	EXPECT_STR("1", bay_get(bay, "sealed"));
	EXPECT_STR(trust, bay_get(bay, "trust"));
	EXPECT_STR("200", bay_get(bay, "poll_interval_ms"));
	EXPECT_STR("10000", bay_get(bay, "recheck_interval_ms"));
}

static void expect_fixed_payload(struct bay *bay)
{
	const char *trust = bay_get(bay, "trust"), *other = bay_payload(bay, false);

	EXPECT_EQ(-EPERM, key_add("acme", other));
	EXPECT_EQ(-EPERM, sys(keyctl_update(bay->key, other, strlen(other))));

	/* The name is free again, but the bay does not go by it. */
	EXPECT_OK(sys(keyctl_unlink(bay->key, KEY_SPEC_SESSION_KEYRING)));
	EXPECT(key_add("acme", other) > 0);
	EXPECT_EQ(-EPERM, bay_put(bay, "key", "acme"));
	EXPECT_STR(trust, bay_get(bay, "trust"));
}

BAY_TEST(the_bay_and_its_key_are_fixed)
{
	start_sealed(bay);
	expect_sealed_bay(bay);
	expect_fixed_payload(bay);
	EXPECT(!exists(BAY_DRIVER "/unbind"));
	EXPECT_STAYS(bay, "genuine", 12000);
}

TEST(only_a_one_seals)
{
	static const char * const words[] = { "", "2", "y", "11", "1 1" };
	struct bay *bay = bay_prepare(BAY_i2c, "");

	bay_start(bay);
	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		EXPECT_EQ(-EINVAL, bay_put(bay, "sealed", words[i]));
	EXPECT_OK(bay_put(bay, "sealed", "0"));
	EXPECT_STR("0", bay_get(bay, "sealed"));
	EXPECT_OK(lock_page(bay_device(bay, bay->chip)));

	become_nobody();
	EXPECT_EQ(-EACCES, bay_put(bay, "sealed", "1"));
}

BAY_TEST(each_chip_that_comes_is_sealed)
{
	struct chip *clone = cartridge_new(bay, CARTRIDGE_CLONE, "");

	/* This file was opened before the seal. */
	start_sealed(bay);
	expect_sealed_chip(bay, bay->chip);

	pull(bay->chip);
	AWAIT(bay, "empty", "");
	plug(clone);
	AWAIT(bay, "rejected", NULL);
	expect_sealed_chip(bay, bay_device(bay, clone));
}

BAY_TEST(a_product_still_does_its_work)
{
	struct chip *chip = bay->chip;

	if (bay->bus == BAY_w1) {
		sim_set(chip, "counter", "2");
	} else {
		sim_set(chip, "memory", "03");
		sim_set(chip, "protection", "30000010");
	}
	bay_add_board(bay, "");
	bay_start(bay);
	EXPECT_EQ(bay->key, key_add("acme", str("%s use=write uses=0", bay_payload(bay, true))));
	EXPECT_OK(bay_put(bay, "sealed", "1"));

	EXPECT_OK(attr_put(bay_device(bay, chip), "pages/3/data", OTHER_HEX));
	EXPECT_STR(OTHER_HEX, attr_get(chip, "pages/3/verified"));
	EXPECT_OK(attr_put(chip, "spend", "2"));
	EXPECT_STR("1", attr_get(chip, "uses"));
	if (bay->reader)
		EXPECT_EQ(1, max66300_scan(bay->reader, 0));
	AWAIT(bay, "genuine", "");
}

BAY_TEST(a_chips_own_key_ends_with_the_seal)
{
	struct chip *chip = bay->chip;

	bay_add_board(bay, "");
	bay_start(bay);
	key_bind(bay_device(bay, chip), "own", bay_payload(bay, true));
	bay_bind(bay, "strict", bay_payload(bay, false));
	EXPECT_STR("1", attr_get(chip, "authentic"));

	EXPECT_OK(bay_put(bay, "sealed", "1"));
	EXPECT_STR("strict", attr_get(chip, "key"));
	EXPECT_STR("0", attr_get(chip, "authentic"));
}

TEST(revoking_the_key_opens_nothing)
{
	struct bay *bay = bay_prepare(BAY_i2c, "");

	start_sealed(bay);
	EXPECT_OK(sys(keyctl_revoke(bay->key)));
	EXPECT(key_add("acme", bay_payload(bay, true)) > 0);
	EXPECT_EQ(-EPERM, bay_put(bay, "key", "acme"));
	AWAIT(bay, "unproved", "key_revoked");
	EXPECT_STR("EKEYREVOKED", attr_get(bay->chip, "authentic"));
	expect_sealed_chip(bay, bay->chip);
}

TEST(the_keys_time_is_fixed)
{
	struct bay *bay = bay_prepare(BAY_i2c, "");

	bay_add_board(bay, "");
	bay_start(bay);
	EXPECT_OK(sys(keyctl_set_timeout(bay->key, 5)));
	EXPECT_OK(bay_put(bay, "sealed", "1"));
	EXPECT_EQ(-EACCES, sys(keyctl_setperm(bay->key, KEY_POS_ALL)));
	EXPECT_EQ(-EACCES, sys(keyctl_set_timeout(bay->key, 0)));
	sleep(5);
	AWAIT(bay, "unproved", "key_expired");
}

BAY_TEST(another_bus_is_not_sealed)
{
	struct bay *other = bay_prepare(bay->bus, "");

	start_sealed(bay);
	bay_add(other);
	bay_bind(other, "second", bay_payload(other, true));
	plug(other->chip);
	AWAIT(other, "genuine", "");
	EXPECT_STR("0", attr_get(bay_device(other, other->chip), "sealed"));
	EXPECT_OK(lock_page(other->chip));
	if (other->reader)
		EXPECT_OK(lock_page(other->reader));
}

/* A wired bus is there while a chip on it is live. */
static void take_bus_away(struct bay *bay)
{
	sim_set(bay->reader ?: bay->chip, "live", "0");
	AWAIT(bay, "unproved", "no_bus");
}

/* Returns as soon as the chip has a device, which may be before the bay has its bus again. */
static void bring_bus_back(struct bay *bay)
{
	struct chip *chip = bay->chip;

	if (bay->reader) {
		chip_start(bay->reader);

		/* The simulator gives a reader its node only after the probe. */
		if (bay->board)
			AWAIT(bay, "genuine", "");
		expect_sealed_reader(bay->reader);
		EXPECT_EQ(1, max66300_scan(bay->reader, 0));
		field_open(bay->reader, chip);
		return;
	}

	/* Now the chip's driver would take it, were there no bay. */
	sim_set(chip, bay->bus == BAY_w1 ? "awake" : "client", "1");
	chip_start(chip);
}

BAY_TEST(the_seal_outlasts_its_bus)
{
	start_sealed(bay);
	take_bus_away(bay);
	expect_sealed_bay(bay);
	bring_bus_back(bay);
	expect_sealed_chip(bay, bay->chip);
	AWAIT(bay, "genuine", "");
	EXPECT_STR("1", attr_get(bay_device(bay, bay->chip), "authentic"));
}

/* A bay notices its bus's return only at its next tick. */
BAY_TEST_ON(no_other_bay_takes_its_place, w1, i2c)
{
	start_sealed(bay);
	take_bus_away(bay);
	sim_set(bay->chip, "live", "1");
	EXPECT_EQ(-EBUSY, file_put(BAY_DRIVER "/new_bay", str("%s-2 %s", bay->name,
							      bay_bus_name(bay))));
	AWAIT(bay, "genuine", "");
}

BAY_TEST_ON(the_chips_driver_stays_loaded, w1, i2c)
{
	const char *module = bay->bus == BAY_w1 ? "deepcover_ds28e39" : "deepcover_max66242";
	const char *users = str("/sys/module/%s/refcnt", module);

	EXPECT_STR("0", file_get(users));
	start_sealed(bay);
	EXPECT(run(str("rmmod %s 2>/dev/null", module)));
	EXPECT_STR("1", attr_get(bay->chip, "authentic"));
	bay_delete(bay);
	EXPECT_STR("0", file_get(users));
}

static const char *points(unsigned int count)
{
	const char *text = "";

	while (count--)
		text = str("%s%s", text, hex(p256_new()->public_key, DEEPCOVER_PUBLIC_KEY_SIZE));
	return text;
}

static const char *own_point(void)
{
	return hex(authority()->public_key, DEEPCOVER_PUBLIC_KEY_SIZE);
}

TEST(a_node_gives_authorities_and_a_seal)
{
	struct bay *bay = bay_prepare(BAY_w1, "");
	struct chip *clone = cartridge_new(bay, CARTRIDGE_CLONE, "");
	struct deepcover_auth auth = {};
	key_serial_t key;

	plug(bay->chip);
	bay_add_board(bay, str("sealed=1 authorities=%s%s", points(15), own_point()));
	AWAIT(bay, "genuine", "");
	EXPECT_STR(".firmware", bay_get(bay, "key"));
	EXPECT_OK(CALL(bay_device(bay, bay->chip), AUTH, &auth));
	EXPECT_EQ(16, auth.clause);
	expect_sealed_bay(bay);
	expect_sealed_chip(bay, bay->chip);

	/* Root can see the key's serial, and do nothing with it. */
	key = atoi(bay_get(bay, "trust") + strlen("serial="));
	EXPECT_EQ(-EACCES, sys(keyctl_update(key, "secret " SECRET_HEX, 71)));
	EXPECT_EQ(-EACCES, sys(keyctl_setperm(key, KEY_USR_ALL)));
	EXPECT_EQ(-EACCES, sys(keyctl_link(key, KEY_SPEC_SESSION_KEYRING)));

	pull(bay->chip);
	plug(clone);
	AWAIT(bay, "rejected", "bad_certificate");
}

TEST(a_node_names_the_certificates_pages_and_constant)
{
	struct bay *bay = bay_prepare(BAY_w1, "");
	const char *constant = str("%032d", 42);

	certify(bay->chip, 3, 2, constant);
	plug(bay->chip);
	bay_add_board(bay, str("authorities=%s certificate_pages=0302 certificate_constant=%s",
			       own_point(), constant));
	AWAIT(bay, "genuine", "");
	EXPECT(strstr(bay_get(bay, "trust"), str(" pages=3,2 constant=%s", constant)));

	/* Without a seal, that key is only the first. */
	EXPECT_STR("0", bay_get(bay, "sealed"));
	bay_bind(bay, "other", bay_payload(bay, false));
	AWAIT(bay, "rejected", "bad_certificate");
}

BAY_TEST(a_sealed_node_without_a_key_takes_one)
{
	plug(bay->chip);
	bay_add_board(bay, "sealed=1");
	AWAIT(bay, "unproved", "no_key");
	expect_sealed_chip(bay, bay_device(bay, bay->chip));

	/* A mistake does not use up the one chance. */
	EXPECT(key_add("unfit", strangers(bay->bus != BAY_w1, 1)) > 0);
	EXPECT_EQ(-EMEDIUMTYPE, bay_put(bay, "key", "unfit"));
	EXPECT_EQ(-ENOKEY, bay_put(bay, "key", "missing"));
	EXPECT_OK(bay_put(bay, "key", ""));

	bay_bind(bay, "acme", bay_payload(bay, true));
	AWAIT(bay, "genuine", "");
	EXPECT_EQ(-EPERM, bay_put(bay, "key", "own"));
	expect_fixed_payload(bay);
	expect_sealed_bay(bay);
}

static void expect_no_bay(enum bay_bus bus, const char *settings, const char *cause)
{
	struct bay *bay = bay_prepare(bus, "");

	context("%s", settings);
	kernel_said("");
	item_new("bay", bay->name, str("bus=%s sealed=1 %s live=1", bay->name, settings));
	EXPECT(kernel_said(cause));
	EXPECT(!exists(bay_path(bay, "")));
}

TEST(a_node_whose_key_is_wrong_gives_no_bay)
{
	const char *good = str("authorities=%s", own_point()), *cause = "holds 1 to 16 points";

	expect_no_bay(BAY_w1, str("%s00", good), cause);
	expect_no_bay(BAY_w1, str("%s%s", good, off_curve_point()), cause);
	expect_no_bay(BAY_w1, str("%s%s", good, points(16)), cause);
	expect_no_bay(BAY_w1, str("%s certificate_pages=0007", good), cause);
	expect_no_bay(BAY_w1, str("%s builtin_key=1", good), "not both");
	expect_no_bay(BAY_i2c, good, "is for 1-Wire");
	expect_no_bay(BAY_i2c, "builtin_key=1", "has no key for this bay");
}

/* A bay whose cartridge the built-in authority has certified, and one that another has */
static struct bay *prepare_builtin(struct chip **stranger)
{
	struct bay *bay = bay_prepare(BAY_w1, "");
	BIGNUM *number = NULL;

	*stranger = cartridge_new(bay, CARTRIDGE_GENUINE, "");
	EXPECT(BN_hex2bn(&number, BUILTIN_PRIVATE_KEY));
	EXPECT(EC_KEY_set_private_key(authority()->key, number));
	certify(bay->chip, 0, 1, NULL);
	plug(bay->chip);
	return bay;
}

static void expect_builtin_key(struct bay *bay, struct chip *stranger)
{
	AWAIT(bay, "genuine", "");
	EXPECT_STR(".builtin", bay_get(bay, "key"));
	pull(bay->chip);
	plug(stranger);
	AWAIT(bay, "rejected", "bad_certificate");
}

TEST(a_node_asks_for_the_key_that_is_built_in)
{
	struct chip *stranger;
	struct bay *bay = prepare_builtin(&stranger);

	bay_add_board(bay, "builtin_key=1 sealed=1");
	expect_builtin_key(bay, stranger);
	expect_sealed_bay(bay);
}

TEST(no_key_of_that_name_stands_in_for_the_one_that_is_built_in)
{
	struct chip *stranger;
	struct bay *bay = prepare_builtin(&stranger);

	bay_add(bay);
	bay_bind(bay, ".builtin", authority_payload());
	expect_builtin_key(bay, stranger);
}

/* Last, since this bay stays until the machine stops. It follows its reader's ID. */
TEST(a_bay_that_a_user_has_made)
{
	struct bay *bay = bay_prepare(BAY_tag, "");

	bay->name = "sealed-for-good";
	bay_start(bay);
	EXPECT_OK(bay_put(bay, "sealed", "1"));
	expect_sealed_bay(bay);

	/* The reader comes back under another number, and its old one seals nothing. */
	take_bus_away(bay);
	EXPECT_STR("0", attr_get(max66300_start(""), "sealed"));
	bring_bus_back(bay);
	expect_sealed_chip(bay, bay->chip);
	AWAIT(bay, "genuine", "");
}
