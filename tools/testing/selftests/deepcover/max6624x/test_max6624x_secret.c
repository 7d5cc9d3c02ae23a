// SPDX-License-Identifier: GPL-2.0-only
/* Loading, deriving, computing and locking a MAX6624x's secret, on each port */
#include "../lib/max6624x.h"

#define LOCK		DEEPCOVER_SECRET_LOCK
#define COMPUTE		DEEPCOVER_SECRET_COMPUTE
#define MASTER_HEX	"3a57e2000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c"
#define BINDING_PAGE	9

static const u8 binding[PAGE] = { 0xb1, 0x4d, [PAGE - 1] = 0x49 };
static const u8 partial[PAGE] = { 0x9a, 0x27, [PAGE - 1] = 0xa1 };

static key_serial_t master_key(const char *options)
{
	return key_add(str("master %s", options),
		       str("master " MASTER_HEX " binding=%s partial=%s page=%d %s",
			   hex(binding, PAGE), hex(partial, PAGE), BINDING_PAGE, options));
}

static const char *for_port(bool i2c)
{
	return i2c ? "derivation=i2c" : "derivation=rf";
}

static const char *derived(const u8 *id, unsigned int manid, bool i2c)
{
	return hex(max6624x_mac(MASTER_HEX, binding, partial, id, manid, BINDING_PAGE,
				i2c ? 0xff : 0), PAGE);
}

static bool scratchpad_holds(struct chip *chip, const char *secret)
{
	return !strncmp(sim_get(chip, "scratchpad"), secret, 8);
}

/* The commands that the chip was sent to install a secret, with their parameter bytes */
static const char *installs(struct chip *chip)
{
	char *log = strdup(sim_get(chip, "log")), *line;
	const char *found = "";

	while ((line = strsep(&log, "\n"))) {
		line = strchrnul(line, ' ');
		if (!strncmp(line, " 33", 3) || !strncmp(line, " 3c", 3))
			found = str("%s%s", found, line);
	}
	sim_set(chip, "log", "");
	return found;
}

/* The bytes are from Tables 24 and 47: what locks on one port would not on the other. */
MAX6624X_TEST(load_then_lock)
{
	struct chip *chip = max6624x_add("");
	key_serial_t old = key_add("old", "secret " SECRET_HEX);
	key_serial_t new = key_add("new", "secret " OTHER_HEX);

	EXPECT_OK(max6624x_set_secret(chip, new, 0));
	EXPECT_STR(" 3300", installs(chip));
	EXPECT_STR(OTHER_HEX, sim_get(chip, "secret"));
	EXPECT_STR("0", attr_get(chip, "secret_locked"));
	EXPECT_REFUSED(chip, 0, max6624x_set_secret(chip, new, 0));

	/* It is proved before it is locked. */
	EXPECT_OK(max6624x_set_secret(chip, old, LOCK));
	EXPECT_STR(max6624x_port == ON_I2C ? " 3300 3340" : " 3300 33e0", installs(chip));
	EXPECT_STR(SECRET_HEX, sim_get(chip, "secret"));
	EXPECT_STR("1", sim_get(chip, "secret_locked"));
	EXPECT_STR("1", attr_get(chip, "secret_locked"));

	EXPECT_REFUSED(chip, 0, max6624x_set_secret(chip, old, LOCK));
	EXPECT_REFUSED(chip, 0, max6624x_set_secret(chip, old, 0));
	EXPECT_REFUSED(chip, -EROFS, max6624x_set_secret(chip, new, 0));
	EXPECT_STR("", installs(chip));
}

MAX6624X_TEST(derived_by_the_kernel)
{
	static const u8 id[DEEPCOVER_ID_SIZE] = { 1, 2, 3, 4, 5, 6, 7, 8 };
	struct chip *chip = max6624x_add("protection=10");

	for (int i2c = 0; i2c < 2; i2c++) {
		key_serial_t key = master_key(for_port(i2c));

		context("%s", for_port(i2c));
		EXPECT_EQ(DEEPCOVER_VERDICT_BAD_RESPONSE, verdict(chip, key));
		EXPECT_OK(max6624x_set_secret(chip, key, 0));
		EXPECT_STR(derived(chip->id, 0x1234, i2c), sim_get(chip, "secret"));
		EXPECT_STR(" 3300", installs(chip));
		EXPECT_EQ(DEEPCOVER_VERDICT_GENUINE, verdict(chip, key));
	}

	EXPECT_OK(max6624x_set_secret(chip, master_key("id=0102030405060708"), 0));
	EXPECT_STR(derived(id, 0, false), sim_get(chip, "secret"));
	EXPECT_OK(attr_put(chip, "key", "master id=0102030405060708"));
	EXPECT_OK(page_write(chip, 0, binding));
	EXPECT_MEM(binding, sim_page(chip, 0), PAGE);
}

MAX6624X_TEST(computed_by_the_chip)
{
	bool i2c = max6624x_port == ON_I2C;
	key_serial_t key = master_key(for_port(i2c));
	struct chip *chip = max6624x_add("");

	EXPECT_REFUSED(chip, -ESTALE, max6624x_set_secret(chip, key, COMPUTE));
	sim_set_page(chip, BINDING_PAGE, binding);
	EXPECT_REFUSED(chip, -EMEDIUMTYPE,
		       max6624x_set_secret(chip, master_key(for_port(!i2c)), COMPUTE));

	EXPECT_OK(max6624x_set_secret(chip, key, COMPUTE));
	EXPECT_STR(i2c ? " 3300 3329" : " 3300 3c09", installs(chip));
	EXPECT_STR(derived(chip->id, 0x1234, i2c), sim_get(chip, "secret"));
	EXPECT_REFUSED(chip, 0, max6624x_set_secret(chip, key, COMPUTE));

	/* A chip that came with the master is not sent it. */
	sim_set(chip, "secret", MASTER_HEX);
	EXPECT_OK(max6624x_set_secret(chip, key, COMPUTE | LOCK));
	EXPECT_STR(i2c ? " 3329 3340" : " 3c09 33e0", installs(chip));
	EXPECT_STR(derived(chip->id, 0x1234, i2c), sim_get(chip, "secret"));
	EXPECT_STR("1", sim_get(chip, "secret_locked"));
}

MAX6624X_TEST(chip_computes_otherwise)
{
	bool i2c = max6624x_port == ON_I2C;
	struct chip *chip = max6624x_add(i2c ? "i2c_m10=00" : "rf_m10=ff");

	sim_set_page(chip, BINDING_PAGE, binding);
	EXPECT_EQ(-EIO, max6624x_set_secret(chip, master_key(for_port(i2c)), COMPUTE | LOCK));
	EXPECT_STR("0", sim_get(chip, "secret_locked"));
	EXPECT_STR(derived(chip->id, 0x1234, i2c), sim_get(chip, "secret"));
}

MAX6624X_TEST(refusals)
{
	struct chip *chip = max6624x_add("");
	struct deepcover_secret request = { .key = key_add("new", "secret " OTHER_HEX) };

	EXPECT_REFUSED(chip, -ESTALE, CALL(chip, SET_SECRET, &request));
	memcpy(request.id, chip->id, sizeof(request.id));
	request.slot = 1;
	EXPECT_REFUSED(chip, -ERANGE, CALL(chip, SET_SECRET, &request));
	EXPECT_REFUSED(chip, -EINVAL, max6624x_set_secret(chip, request.key, 4));
	EXPECT_REFUSED(chip, -ENOKEY, max6624x_set_secret(chip, 0, LOCK));
	EXPECT_REFUSED(chip, -EMEDIUMTYPE, max6624x_set_secret(chip, request.key, COMPUTE));
	EXPECT_REFUSED(chip, -EMEDIUMTYPE,
		       max6624x_set_secret(chip, key_add("reader", "reader slot=0"), LOCK));

	/* A secret that cannot be proved is not locked. */
	sim_set(chip, "replay", SECRET_HEX);
	EXPECT_EQ(-EIO, max6624x_set_secret(chip, request.key, LOCK));
	EXPECT_STR("0", sim_get(chip, "secret_locked"));
	sim_set(chip, "protection", "80808080808080808080808080808080");
	EXPECT_REFUSED(chip, -EACCES, max6624x_set_secret(chip, request.key, LOCK));
}

/* Strikes at @steps places of an operation. Whatever comes of it, nothing secret is left. */
static void sweep(struct chip *chip, const char *fault, int steps)
{
	bool i2c = max6624x_port == ON_I2C;
	const char *secret = derived(chip->id, 0x1234, i2c);
	key_serial_t key = master_key(for_port(i2c));
	long bytes = 0;

	for (int step = 0; step <= steps; step++) {
		long at = bytes * step / (steps + 1);
		int error;

		context("%s at byte %ld of %ld", fault, at, bytes);
		sim_set(chip, "secret", SECRET_HEX);
		sim_set(chip, "secret_locked", "0");
		sim_set(chip, "fault", step ? str("%s at=%ld", fault, at) : "none");
		error = max6624x_set_secret(chip, key, COMPUTE | LOCK);
		bytes = bytes ?: sim_number(chip, "wire_bytes");

		EXPECT(!scratchpad_holds(chip, MASTER_HEX) && !scratchpad_holds(chip, secret));
		EXPECT(!scratchpad_holds(chip, hex(partial, PAGE)));
		EXPECT(strcmp(MASTER_HEX, sim_get(chip, "secret")));
		if (!error || sim_number(chip, "secret_locked"))
			EXPECT_STR(secret, sim_get(chip, "secret"));
		EXPECT(error || sim_number(chip, "secret_locked"));
	}
}

MAX6624X_TEST(nothing_is_left_behind)
{
	struct chip *chip = max6624x_add("");

	sim_set_page(chip, BINDING_PAGE, binding);
	sweep(chip, "power", 7);
	sweep(chip, "drop", 5);
}

/* Each read of the scratchpad is wrong in its last byte, so no secret can be checked there. */
MAX6624X_TEST(scratchpad_is_wiped_after_an_error)
{
	struct chip *chip = max6624x_add("");
	key_serial_t key = key_add("new", "secret " OTHER_HEX);
	long bytes;

	/* This makes the same reads as a real load does before it sends the secret. */
	sim_set(chip, "secret_locked", "1");
	sim_set(chip, "fault", "none");
	EXPECT_EQ(-EROFS, max6624x_set_secret(chip, key, 0));
	sim_set(chip, "fault", "none");
	EXPECT_EQ(-EROFS, max6624x_set_secret(chip, key, 0));
	bytes = sim_number(chip, "wire_bytes");

	sim_set(chip, "secret_locked", "0");
	sim_set(chip, "fault", str("content at=%ld every=1 value=31", bytes));
	EXPECT_REFUSED(chip, -EBADMSG, max6624x_set_secret(chip, key, LOCK));
	EXPECT_STR(str("%064d", 0), sim_get(chip, "scratchpad"));
}
