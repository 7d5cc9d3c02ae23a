// SPDX-License-Identifier: GPL-2.0-only
#include <endian.h>

#include "max6624x.h"
#include "max66300.h"

enum max6624x_port max6624x_port;

void max6624x_run(enum max6624x_port port, void (*body)(void))
{
	max6624x_port = port;
	body();
}

struct chip *max6624x_add(const char *settings)
{
	u8 memory[MAX6624X_PAGES * PAGE];

	randomize(memory, sizeof(memory));
	settings = str("manufacturer_id=1234 secret=" SECRET_HEX " memory=%s %s",
		       hex(memory, sizeof(memory)), settings);
	if (max6624x_port == ON_I2C)
		return chip_start(chip_new("max66242", settings));

	/* Each tag has a reader to itself, so that a clone can have the original's ID. */
	max66300_on_spi = max6624x_port == ON_SPI;
	return field_add(max66300_start(""), max6624x_port == ON_MAX66240 ? "max66240" : "max66242",
			 settings);
}

struct chip *max66242_start_on_both(struct chip *chip, struct chip *reader)
{
	struct chip *tag = malloc(sizeof(*tag));

	EXPECT(tag);
	sim_set(chip, "bus", basename(chip->sim));
	sim_set(chip, "reader", basename(reader->sim));
	*tag = *chip_start(chip);
	EXPECT_EQ(1, max66300_scan(reader, 0));
	return field_open(reader, tag);
}

void max6624x_set_protection(struct chip *chip, unsigned int page, u8 byte)
{
	u8 bytes[MAX6624X_PAGES] = {};

	bytes[page] = byte;
	sim_set(chip, "protection", hex(bytes, sizeof(bytes)));
}

struct deepcover_protect max6624x_protect_request(struct chip *chip, unsigned int page, __u32 bits,
						  key_serial_t key)
{
	struct deepcover_protect request = {
		.page = page, .protection = bits, .key = key, .length = PAGE,
	};

	memcpy(request.id, chip->id, sizeof(request.id));
	memcpy(request.contents, sim_page(chip, page), PAGE);
	return request;
}

int max6624x_set_secret(struct chip *chip, key_serial_t key, __u32 flags)
{
	struct deepcover_secret request = { .key = key, .flags = flags };

	memcpy(request.id, chip->id, sizeof(request.id));
	return CALL(chip, SET_SECRET, &request);
}

/* SHA-256's constants: the first 32 bits after the point of a root of the @n-th prime */
static uint32_t root_of_prime(int n, int degree)
{
	unsigned __int128 root = 0;
	int prime = 1;

	for (int divisor; n >= 0; n -= divisor == prime)
		for (prime++, divisor = 2; prime % divisor; divisor++)
			;
	for (int bit = 35; bit >= 0; bit--) {
		unsigned __int128 next = root | 1ULL << bit;

		if (next * next * (degree == 3 ? next : 1) >> 32 * degree < (unsigned int)prime)
			root = next;
	}
	return root;
}

static uint32_t ror(uint32_t word, int bits)
{
	return word >> bits | word << (32 - bits);
}

/* SHA-256's rounds without the addition after them, which OpenSSL cannot leave out */
static void rounds(uint32_t *v, const uint32_t *block)
{
	uint32_t w[64];

	for (int i = 0; i < 64; i++) {
		uint32_t first, second;

		w[i] = i < 16 ? le32toh(block[i]) : w[i - 16] + w[i - 7] +
		       (ror(w[i - 15], 7) ^ ror(w[i - 15], 18) ^ w[i - 15] >> 3) +
		       (ror(w[i - 2], 17) ^ ror(w[i - 2], 19) ^ w[i - 2] >> 10);
		first = v[7] + (ror(v[4], 6) ^ ror(v[4], 11) ^ ror(v[4], 25)) +
			((v[4] & v[5]) ^ (~v[4] & v[6])) + root_of_prime(i, 3) + w[i];
		second = (ror(v[0], 2) ^ ror(v[0], 13) ^ ror(v[0], 22)) +
			 ((v[0] & v[1]) ^ (v[0] & v[2]) ^ (v[1] & v[2]));
		memmove(v + 1, v, 7 * sizeof(*v));
		v[0] = first + second;
		v[4] += first;
	}
}

/* Hashes one block or two, which end in their padding. */
static u8 *mac_of(const uint32_t *words, int blocks)
{
	uint32_t state[8], *mac = malloc(PAGE);

	for (int i = 0; i < 8; i++)
		state[i] = root_of_prime(i, 2);
	rounds(state, words);
	if (blocks == 2) {
		for (int i = 0; i < 8; i++)
			state[i] += root_of_prime(i, 2);
		rounds(state, words + 16);
	}
	for (int i = 0; i < 8; i++)
		mac[7 - i] = htole32(state[i]);
	return (u8 *)mac;
}

/* Table 26 of the MAX66242's data sheet */
u8 *max6624x_mac(const char *secret_hex, const u8 *data, const u8 *scratchpad, const u8 *id,
		 unsigned int manid, u8 page, u8 m10)
{
	uint32_t words[32] = {};

	memcpy(words, data, PAGE);
	memcpy(words + 8, scratchpad, PAGE);
	unhex(words + 16, PAGE, secret_hex);
	memcpy(words + 24, id, DEEPCOVER_ID_SIZE);
	words[26] = htole32((uint32_t)m10 << 24 | page << 16 | manid);
	words[29] = htole32(0x80);
	words[31] = htole32(0x3b8);
	return mac_of(words, 2);
}

/* The write's MAC is that of Table 31. */
u8 *max6624x_unlucky_data(struct chip *chip, unsigned int page)
{
	uint32_t words[16] = {};
	u8 *data = sim_page(chip, page), *mac;

	unhex(words, PAGE, sim_get(chip, "secret"));
	memcpy(words + 8, chip->id, DEEPCOVER_ID_SIZE);
	words[10] = htole32(page << 16 | strtoul(sim_get(chip, "manufacturer_id"), NULL, 16));
	memcpy(words + 11, data, 4);
	words[12] = words[11];
	words[13] = htole32(0x80);
	words[15] = htole32(0x1b8);

	do {
		words[12]++;
		mac = mac_of(words, 1);
	} while (mac[0] != 0x55 || mac[1] % MAX6624X_PAGES == page);

	memcpy(data, words + 12, 4);
	return data;
}
