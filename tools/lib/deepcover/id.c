// SPDX-License-Identifier: LGPL-2.1-or-later
/* A chip's ID and a tag's UID, as other tools print them */
#include <string.h>

#include "internal.h"

#define SERIAL_SIZE	6

#define FAMILY_DS28E39		0x4d
#define FAMILY_DS28E39_CUSTOM	0xcd
#define FAMILY_MAX6624X		0xe0

static uint8_t crc8(const uint8_t *bytes, size_t size)
{
	uint8_t crc = 0;

	for (size_t i = 0; i < size; i++) {
		crc ^= bytes[i];
		for (int bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? 0x8c : 0);
	}
	return crc;
}

void dcl_reverse(uint8_t *to, const uint8_t *from, size_t size)
{
	for (size_t i = 0; i < size; i++)
		to[i] = from[size - 1 - i];
}

/* Why @id can be no chip's, or NULL. Every DS28E39 shows a serial number of zero at power-up. */
const char *dcl_id_flaw(const uint8_t *id)
{
	static const uint8_t zeros[SERIAL_SIZE];

	if (*id != FAMILY_DS28E39 && *id != FAMILY_DS28E39_CUSTOM && *id != FAMILY_MAX6624X)
		return "an ID does not start with 4d, cd or e0";
	if (crc8(id, DEEPCOVER_ID_SIZE))
		return "an ID's last byte is not its CRC";
	return memcmp(id + 1, zeros, SERIAL_SIZE) ? NULL : "an ID has a serial number of zero";
}

/* A MAX6624x's UID starts with 36 fixed bits. */
bool dcl_id_is_uid(const uint8_t *uid)
{
	return !memcmp(uid, "\xe0\x2b\x00\x80", 4) && !(uid[4] >> 4);
}

/* The ROM ID's layout is inferred from one real UID. */
void dcl_id_from_uid(uint8_t *id, const uint8_t *uid)
{
	id[0] = FAMILY_MAX6624X;
	dcl_reverse(id + 1, uid + 4, 4);
	id[5] = 0;
	id[6] = 0x2b;
	id[7] = crc8(id, 7);
}

/* Gives @id with its serial number in the other byte order. */
void dcl_id_turn_serial(uint8_t *turned, const uint8_t *id)
{
	turned[0] = id[0];
	dcl_reverse(turned + 1, id + 1, SERIAL_SIZE);
	turned[7] = crc8(turned, 7);
}

/*
 * A family and a serial number, with no CRC. After the w1 core's "-" the high byte
 * comes first, and after OWFS's "." the low byte.
 */
bool dcl_id_parse_name(const char *word, uint8_t *id)
{
	char family[3] = { word[0], word[0] ? word[1] : 0 };
	uint8_t typed[DEEPCOVER_ID_SIZE];

	if (strlen(word) != 3 + 2 * SERIAL_SIZE || !strchr("-.", word[2]) ||
	    dcl_parse_hex("", family, typed, 1, NULL) ||
	    dcl_parse_hex("", word + 3, typed + 1, SERIAL_SIZE, NULL))
		return false;
	typed[7] = crc8(typed, 7);
	if (word[2] == '-')
		dcl_id_turn_serial(id, typed);
	else
		memcpy(id, typed, sizeof(typed));
	return true;
}

/* Such a name, or eight bytes in hex with any separators */
bool dcl_id_parse(const char *text, uint8_t *id)
{
	char copy[80];

	if (dcl_id_parse_name(text, id) || !dcl_parse_hex("", text, id, DEEPCOVER_ID_SIZE, NULL))
		return true;
	if (strlen(text) >= sizeof(copy))
		return false;
	for (size_t i = 0; i <= strlen(text); i++)
		copy[i] = text[i] == '-' || text[i] == '.' ? ':' : text[i];
	return !dcl_parse_hex("", copy, id, DEEPCOVER_ID_SIZE, NULL);
}
