// SPDX-License-Identifier: GPL-2.0-only
#include "ds28e39.h"

struct p256 *authority(void)
{
	static struct p256 *pair;

	if (!pair)
		pair = p256_new();
	return pair;
}

const char *authority_payload(void)
{
	return str("authority %s", hex(authority()->public_key, DEEPCOVER_PUBLIC_KEY_SIZE));
}

const char *device_payload(struct chip *chip)
{
	return str("device %s", sim_get(chip, "public_key"));
}

struct chip *ds28e39_new(const char *settings)
{
	u8 memory[DS28E39_EEPROM_PAGES * PAGE];

	randomize(memory, sizeof(memory));
	return chip_new("ds28e39", str("awake=1 manufacturer_id=12ab memory=%s %s",
				       hex(memory, sizeof(memory)), settings));
}

struct chip *ds28e39_add(const char *settings)
{
	return chip_start(ds28e39_new(settings));
}

struct chip *ds28e39_genuine(const char *settings)
{
	struct chip *chip = ds28e39_new(settings);

	certify(chip, 0, 1, NULL);
	key_bind(chip_start(chip), "acme", authority_payload());
	return chip;
}

struct chip *ds28e39_clone(struct chip *chip, const char *settings)
{
	return ds28e39_new(str("id=%s manufacturer_id=%s memory=%s %s", sim_get(chip, "id"),
			       sim_get(chip, "manufacturer_id"), sim_get(chip, "memory"),
			       settings));
}

struct chip *ds28e39_replace(struct chip *chip, const char *settings)
{
	struct chip *clone = ds28e39_clone(chip, settings);

	sim_set(chip, "live", "0");
	EXPECT_OK(attr_put(chip_start(clone), "key", "acme"));
	return clone;
}

static const char *manid_bytes(struct chip *chip)
{
	const char *number = sim_get(chip, "manufacturer_id");

	return str("%.2s%.2s", number + 2, number);
}

const char *certificate_message(struct chip *chip, const char *constant)
{
	return str("%s%s%s%s", sim_get(chip, "public_key"), constant ?: str("%032d", 0),
		   sim_get(chip, "id"), manid_bytes(chip));
}

void certify(struct chip *chip, unsigned int r_page, unsigned int s_page, const char *constant)
{
	u8 certificate[DEEPCOVER_SIGNATURE_SIZE];

	p256_sign(authority(), certificate_message(chip, constant), certificate);
	sim_set_page(chip, r_page, certificate);
	sim_set_page(chip, s_page, certificate + PAGE);
}

const char *auth_message(const struct deepcover_auth *auth)
{
	bool anonymous = auth->flags & DEEPCOVER_AUTH_ANONYMOUS;

	return str("%s%s%s%02x%02x%02x",
		   anonymous ? "ffffffffffffffff" : hex(auth->id, sizeof(auth->id)),
		   hex(auth->data, PAGE), hex(auth->challenge, sizeof(auth->challenge)),
		   auth->page, auth->manufacturer_id & 0xff, auth->manufacturer_id >> 8);
}

struct deepcover_protect protect_request(struct chip *chip, unsigned int page, __u32 protection)
{
	struct deepcover_protect request = {
		.page = page,
		.protection = protection,
		.length = PAGE,
	};

	memcpy(request.id, chip->id, sizeof(request.id));
	if (page == 5 || page == 6) {
		request.length = 2 * PAGE;
		memcpy(request.contents, sim_page(chip, 5), PAGE);
		memcpy(request.contents + PAGE, sim_page(chip, 6), PAGE);
	} else if (page < DS28E39_EEPROM_PAGES) {
		memcpy(request.contents, sim_page(chip, page), PAGE);
	}
	return request;
}

int protect(struct chip *chip, unsigned int page, __u32 protection)
{
	struct deepcover_protect request = protect_request(chip, page, protection);

	return CALL(chip, PROTECT, &request);
}

int decrement(struct chip *chip, __u32 value)
{
	struct deepcover_counter counter = { .value = value };

	return CALL(chip, DECREMENT, &counter);
}

void install_authority(struct chip *chip)
{
	EXPECT_OK(page_write(chip, 5, authority()->public_key));
	EXPECT_OK(page_write(chip, 6, authority()->public_key + PAGE));
	EXPECT_OK(protect(chip, 5, DEEPCOVER_PROT_WRITE));
}

struct deepcover_authorize authorize_request(struct p256 *writer, unsigned int length)
{
	struct deepcover_authorize request = { .customization_length = length };
	const char *message;

	memcpy(request.public_key, writer->public_key, sizeof(request.public_key));
	randomize(request.customization, length);
	message = str("%s%s", hex(request.public_key, sizeof(request.public_key)),
		      hex(request.customization, length));
	p256_sign(authority(), message, request.certificate);
	return request;
}

struct p256 *authorize_writer(struct chip *chip)
{
	struct p256 *writer = p256_new();
	struct deepcover_authorize request = authorize_request(writer, 8);

	install_authority(chip);
	EXPECT_OK(CALL(chip, AUTHORIZE, &request));
	return writer;
}

void sign_write(struct chip *chip, struct p256 *writer, struct deepcover_signed_write *request)
{
	p256_sign(writer, str("%s%s%s%02x%s", hex(chip->id, sizeof(chip->id)),
			      hex(request->old_data, PAGE), hex(request->new_data, PAGE),
			      0x80 + request->page, manid_bytes(chip)),
		  request->signature);
}

struct deepcover_signed_write write_request(struct chip *chip, struct p256 *writer,
					    unsigned int page, const u8 *data)
{
	struct deepcover_signed_write request = { .page = page };

	memcpy(request.old_data, sim_page(chip, page), PAGE);
	memcpy(request.new_data, data, PAGE);
	sign_write(chip, writer, &request);
	return request;
}

void ds28e39_exercise(struct chip *chip)
{
	struct p256 *writer = authorize_writer(chip);
	struct deepcover_signed_write request = write_request(chip, writer, 3, sim_page(chip, 2));
	struct deepcover_random random = { .length = 64 };
	struct deepcover_entropy_test test = {};
	struct deepcover_disable disable = {};
	const u8 counter[PAGE] = { 9 };

	EXPECT_EQ(GENUINE, verdict(chip, 0));
	EXPECT_OK(CALL(chip, RANDOM, &random));
	EXPECT_OK(CALL(chip, ENTROPY_TEST, &test));
	EXPECT_OK(protect(chip, 3, DEEPCOVER_PROT_AUTH));
	EXPECT_OK(CALL(chip, SIGNED_WRITE, &request));
	EXPECT_OK(page_write(chip, 4, counter));
	EXPECT_OK(protect(chip, 4, DEEPCOVER_PROT_COUNTER));
	EXPECT_OK(decrement(chip, 9));
	memcpy(disable.id, chip->id, sizeof(disable.id));
	EXPECT_OK(CALL(chip, DISABLE, &disable));
	EXPECT_EQ(0, sim_number(chip, "brownouts"));
}

static const char *old_wait_percent;
static pid_t wait_percent_owner;

static void restore_wait_percent(void)
{
	if (getpid() == wait_percent_owner)
		file_put(WAIT_PERCENT, old_wait_percent);
}

void set_wait_percent(const char *value)
{
	if (!old_wait_percent) {
		old_wait_percent = file_get(WAIT_PERCENT);
		wait_percent_owner = getpid();
		atexit(restore_wait_percent);
	}
	EXPECT_OK(file_put(WAIT_PERCENT, value));
}
