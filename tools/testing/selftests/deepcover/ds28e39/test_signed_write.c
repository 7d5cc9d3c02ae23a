// SPDX-License-Identifier: GPL-2.0-only
/*
 * Write keys and signed writes. A wrong signature would jam the chip, so each
 * EXPECT_REFUSED() here also shows that none reached it.
 */
#include "../lib/ds28e39.h"

static const u8 data[PAGE] = { 0xde, 0xad, [31] = 0x01 };

static int signed_write(struct chip *chip, struct p256 *writer, unsigned int page)
{
	u8 fresh[PAGE];
	struct deepcover_signed_write request;
	int error;

	randomize(fresh, PAGE);
	request = write_request(chip, writer, page, fresh);
	error = CALL(chip, SIGNED_WRITE, &request);
	EXPECT_MEM(error ? request.old_data : fresh, sim_page(chip, page), PAGE);
	return error;
}

TEST(customization_lengths)
{
	static const __u32 good[] = { 1, 31, 32 }, bad[] = { 0, 33, 257, UINT32_MAX };
	struct chip *chip = ds28e39_add("protection=10");
	struct deepcover_authorize request;

	install_authority(chip);
	for (size_t i = 0; i < ARRAY_SIZE(good); i++) {
		struct p256 *writer = p256_new();

		context("%u bytes", good[i]);
		request = authorize_request(writer, good[i]);
		EXPECT_OK(CALL(chip, AUTHORIZE, &request));
		EXPECT_OK(signed_write(chip, writer, 0));
	}
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		context("%u bytes", bad[i]);
		request.customization_length = bad[i];
		EXPECT_REFUSED(chip, -EINVAL, CALL(chip, AUTHORIZE, &request));
	}
}

TEST(wrong_certificate_keeps_the_old_write_key)
{
	struct chip *chip = ds28e39_add("protection=10");
	struct p256 *writer = authorize_writer(chip);
	struct deepcover_authorize good = authorize_request(p256_new(), 4), bad[5];

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		bad[i] = good;
	bad[0].certificate[5] ^= 1;
	bad[1].customization[3] ^= 1;
	bad[2].customization_length = 5;
	memcpy(bad[3].public_key, writer->public_key, sizeof(good.public_key));
	memset(bad[4].certificate, 0, sizeof(good.certificate));
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		context("request %zu", i);
		EXPECT_REFUSED(chip, -EKEYREJECTED, CALL(chip, AUTHORIZE, &bad[i]));
	}
	EXPECT_OK(signed_write(chip, writer, 0));
}

TEST(certified_write_key_off_the_curve)
{
	struct chip *chip = ds28e39_add("");
	struct p256 *writer = p256_new();
	struct deepcover_authorize request;

	install_authority(chip);
	writer->public_key[63] ^= 1;
	request = authorize_request(writer, 4);
	EXPECT_REFUSED(chip, -EDOM, CALL(chip, AUTHORIZE, &request));
}

TEST(chip_with_another_authority_or_none)
{
	struct deepcover_authorize request = authorize_request(p256_new(), 4);
	struct chip *chip = ds28e39_add("memory=00");
	const u8 *other = p256_new()->public_key;

	EXPECT_REFUSED(chip, -ENOKEY, CALL(chip, AUTHORIZE, &request));
	sim_set_page(chip, 5, other);
	sim_set_page(chip, 6, other + PAGE);
	EXPECT_OK(protect(chip, 5, DEEPCOVER_PROT_WRITE));
	EXPECT_REFUSED(chip, -EKEYREJECTED, CALL(chip, AUTHORIZE, &request));
}

TEST(wrong_signatures)
{
	/* Page 1 is read-protected as well. */
	struct chip *chip = ds28e39_add("protection=101110");
	struct p256 *writer = authorize_writer(chip);
	struct chip other = *chip;

	other.id[1] ^= 1;
	for (int page = 0; page < 2; page++) {
		struct deepcover_signed_write good = write_request(chip, writer, page, data);
		struct deepcover_signed_write bad[] = { good, good, good, good, good, good };

		bad[0].signature[40] ^= 1;
		bad[1].new_data[0] ^= 1;
		memset(bad[2].signature, 0, sizeof(good.signature));
		sign_write(chip, authority(), &bad[3]);
		sign_write(&other, writer, &bad[4]);
		bad[5].page = 2;
		sign_write(chip, writer, &bad[5]);
		bad[5].page = page;
		for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
			context("page %d, request %zu", page, i);
			EXPECT_REFUSED(chip, -EKEYREJECTED, CALL(chip, SIGNED_WRITE, &bad[i]));
		}

		context("page %d, well signed for other contents", page);
		bad[0] = good;
		bad[0].old_data[31] ^= 1;
		sign_write(chip, writer, &bad[0]);
		EXPECT_REFUSED(chip, -ESTALE, CALL(chip, SIGNED_WRITE, &bad[0]));

		EXPECT_OK(CALL(chip, SIGNED_WRITE, &good));
		EXPECT_MEM(data, sim_page(chip, page), PAGE);
		EXPECT_REFUSED(chip, -ESTALE, CALL(chip, SIGNED_WRITE, &good));
	}
}

TEST(eprom_bits_do_not_rise_by_signature)
{
	struct chip *chip = ds28e39_add("memory=00 protection=1415");
	struct p256 *writer = authorize_writer(chip);

	EXPECT_REFUSED(chip, -EBADE, signed_write(chip, writer, 0));
	EXPECT_REFUSED(chip, -EBADE, signed_write(chip, writer, 1));
}

TEST(write_key_must_be_authorized)
{
	struct chip *chip = ds28e39_add("protection=10");
	struct p256 *writer = p256_new();

	install_authority(chip);
	EXPECT_REFUSED(chip, -ENOKEY, signed_write(chip, writer, 0));
	EXPECT_OK(page_write(chip, 7, writer->public_key));
	EXPECT_OK(page_write(chip, 8, writer->public_key + PAGE));
	EXPECT_REFUSED(chip, -ENOKEY, signed_write(chip, writer, 0));
}

TEST(authorization_ends)
{
	struct chip *chip = ds28e39_add("protection=10");
	struct p256 *writer = authorize_writer(chip), *next = p256_new();
	struct deepcover_authorize request = authorize_request(next, 8);

	EXPECT_OK(CALL(chip, AUTHORIZE, &request));
	EXPECT_REFUSED(chip, -EKEYREJECTED, signed_write(chip, writer, 0));

	sim_set(chip, "power_cycle", "1");
	EXPECT_REFUSED(chip, -ENOKEY, signed_write(chip, next, 0));
	for (int page = 7; page <= 8; page++) {
		context("page %d written", page);
		EXPECT_OK(CALL(chip, AUTHORIZE, &request));
		EXPECT_OK(signed_write(chip, next, 0));
		EXPECT_OK(page_write(chip, page, data));
		EXPECT_REFUSED(chip, -ENOKEY, signed_write(chip, next, 0));
	}
}

TEST(jammed_chip)
{
	struct chip *chip = ds28e39_add("protection=10");
	struct p256 *writer = authorize_writer(chip);
	struct deepcover_authorize request = authorize_request(writer, 8);

	sim_set(chip, "stuck", "00");
	EXPECT_REFUSED(chip, -ENOTRECOVERABLE, signed_write(chip, writer, 0));
	EXPECT_REFUSED(chip, -ENOTRECOVERABLE, CALL(chip, AUTHORIZE, &request));
	sim_set(chip, "power_cycle", "1");
	EXPECT_OK(CALL(chip, AUTHORIZE, &request));
	EXPECT_OK(signed_write(chip, writer, 0));
}

/* Pages 7 and 8 go with the power, and a signature checked against nothing is wrong. */
TEST(power_loss_does_not_jam_the_chip)
{
	struct chip *chip = ds28e39_add("protection=10");
	struct p256 *writer = authorize_writer(chip);
	struct deepcover_authorize request = authorize_request(writer, 8);
	long bytes;

	sim_set(chip, "fault", "none");
	EXPECT_OK(CALL(chip, AUTHORIZE, &request));
	EXPECT_OK(signed_write(chip, writer, 0));
	bytes = sim_number(chip, "wire_bytes");
	for (long at = 100; at < bytes; at += 40) {
		int error;

		sim_set(chip, "fault", str("power at=%ld", at));
		error = CALL(chip, AUTHORIZE, &request) ?: signed_write(chip, writer, 0);
		context("at byte %ld of %ld, error %d", at, bytes, error);
		EXPECT_STR("none", sim_get(chip, "stuck"));
		EXPECT(error != -ENOTRECOVERABLE && error != -EKEYREJECTED && error != -ECOMM);
	}
}

/* Sent again after it had worked, the signature would be for the wrong old data. */
TEST(lost_reply_does_not_jam_the_chip)
{
	struct chip *chip = ds28e39_add("protection=10");
	struct p256 *writer = authorize_writer(chip);
	long bytes, writes;

	sim_set(chip, "fault", "none");
	EXPECT_OK(signed_write(chip, writer, 0));
	bytes = sim_number(chip, "wire_bytes");

	/* The reply comes before the 53 bytes that read the page back. */
	for (long at = bytes - 70; at < bytes - 45; at += 3) {
		context("at byte %ld of %ld", at, bytes);
		writes = sim_number(chip, "eeprom_writes");
		sim_set(chip, "fault", str("stuck_high at=%ld", at));
		EXPECT_OK(signed_write(chip, writer, 0));
		EXPECT_EQ(writes + 1, sim_number(chip, "eeprom_writes"));
		EXPECT_STR("none", sim_get(chip, "stuck"));
	}
}
