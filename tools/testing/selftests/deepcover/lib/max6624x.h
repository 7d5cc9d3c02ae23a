/* SPDX-License-Identifier: GPL-2.0-only */
/* A simulated MAX6624x on any of its ports, and what a host can work out about it */
#ifndef DEEPCOVER_TEST_MAX6624X_H
#define DEEPCOVER_TEST_MAX6624X_H

#include "chip.h"

#define MAX6624X_PAGES	16
#define SECRET_HEX	"5ec2e7000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c"
#define OTHER_HEX	"5ec2e7000102030405060708090a0b0c0d0e0f101112131415161718191a1b1d"

/* The last is a MAX66240 behind a reader on serdev; the others are a MAX66242. */
enum max6624x_port { ON_I2C, ON_SERDEV, ON_SPI, ON_MAX66240 };
extern enum max6624x_port max6624x_port;

void max6624x_run(enum max6624x_port port, void (*body)(void));

/* One body, and a case for each way to reach a MAX66242 */
#define MAX66242_TEST(name)						\
	static void case_##name(void);					\
	TEST(name##_i2c)						\
	{								\
		max6624x_run(ON_I2C, case_##name);			\
	}								\
	TEST(name##_serdev)						\
	{								\
		max6624x_run(ON_SERDEV, case_##name);			\
	}								\
	TEST(name##_spi)						\
	{								\
		max6624x_run(ON_SPI, case_##name);			\
	}								\
	static void case_##name(void)

/* The same, and one for a MAX66240 */
#define MAX6624X_TEST(name)						\
	static void case_##name(void);					\
	TEST(name##_max66240)						\
	{								\
		max6624x_run(ON_MAX66240, case_##name);			\
	}								\
	MAX66242_TEST(name)

/* A live chip on the case's port, with SECRET_HEX, random memory and the MANID 1234 */
struct chip *max6624x_add(const char *settings);
/*
 * Makes a new MAX66242 live on I2C and in the field of @reader. @chip becomes its
 * device on I2C, and the result is its device in the field.
 */
struct chip *max66242_start_on_both(struct chip *chip, struct chip *reader);
/* @byte is the simulator's. All other pages lose their protection. */
void max6624x_set_protection(struct chip *chip, unsigned int page, u8 byte);
struct deepcover_protect max6624x_protect_request(struct chip *chip, unsigned int page, __u32 bits,
						  key_serial_t key);
int max6624x_set_secret(struct chip *chip, key_serial_t key, __u32 flags);
/* A page MAC, or with @m10 a derived secret; @id is in wire order. */
u8 *max6624x_mac(const char *secret_hex, const u8 *data, const u8 *scratchpad, const u8 *id,
		 unsigned int manid, u8 page, u8 m10);
/* @page with a new first block, whose write MAC reads like a plain I2C write to another page */
u8 *max6624x_unlucky_data(struct chip *chip, unsigned int page);

#endif
