/* SPDX-License-Identifier: GPL-2.0-only */
/* What a product maker does with a DS28E39. Messages are in hex. */
#ifndef DEEPCOVER_TEST_DS28E39_H
#define DEEPCOVER_TEST_DS28E39_H

#include "chip.h"
#include "p256.h"

#define DS28E39_PAGES		9
#define DS28E39_EEPROM_PAGES	7
#define WAIT_PERCENT		"/sys/module/deepcover_ds28e39/parameters/wait_percent"

#define GENUINE		DEEPCOVER_VERDICT_GENUINE
#define BAD_RESPONSE	DEEPCOVER_VERDICT_BAD_RESPONSE
#define BAD_CERTIFICATE	DEEPCOVER_VERDICT_BAD_CERTIFICATE

/* The one authority of a case, and the payload of a key that trusts it */
struct p256 *authority(void);
const char *authority_payload(void);
const char *device_payload(struct chip *chip);

/* An awake chip with random memory and a MANID of 12abh; _add() starts it too. */
struct chip *ds28e39_new(const char *settings);
struct chip *ds28e39_add(const char *settings);
/* Started, certified in pages 0 and 1, and bound to the authority as "acme" */
struct chip *ds28e39_genuine(const char *settings);
/* Another chip with the same ID, MANID and memory, but its own private key */
struct chip *ds28e39_clone(struct chip *chip, const char *settings);
/* Removes a genuine chip, and starts its clone under the same key. */
struct chip *ds28e39_replace(struct chip *chip, const char *settings);

/* @constant is 16 bytes in hex, or NULL for zeros. */
const char *certificate_message(struct chip *chip, const char *constant);
void certify(struct chip *chip, unsigned int r_page, unsigned int s_page, const char *constant);
const char *auth_message(const struct deepcover_auth *auth);

/* A request that names the chip's present ID and contents */
struct deepcover_protect protect_request(struct chip *chip, unsigned int page, __u32 protection);
int protect(struct chip *chip, unsigned int page, __u32 protection);
int decrement(struct chip *chip, __u32 value);

/* Puts the authority's key in pages 5 and 6, and locks them. */
void install_authority(struct chip *chip);
struct deepcover_authorize authorize_request(struct p256 *writer, unsigned int length);
/* install_authority(), then AUTHORIZE with a new write key */
struct p256 *authorize_writer(struct chip *chip);
/* Signs the request as it stands. */
void sign_write(struct chip *chip, struct p256 *writer, struct deepcover_signed_write *request);
/* A signed request to replace the page's present contents */
struct deepcover_signed_write write_request(struct chip *chip, struct p256 *writer,
					    unsigned int page, const u8 *data);

/* Runs each command that has its own wait on a genuine chip, which must not brown out. */
void ds28e39_exercise(struct chip *chip);

/* Sets the driver's parameter until the case ends. */
void set_wait_percent(const char *value);

#endif
