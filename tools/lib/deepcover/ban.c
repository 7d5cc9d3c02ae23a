// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Lists of banned IDs, as people keep them. An entry that names no chip would ban
 * nothing without anyone noticing, so each is checked. The file may be a key's by
 * mistake, so no message quotes it.
 */
#include <stdlib.h>
#include <string.h>

#include "internal.h"

#define ID_DIGITS	(2 * DEEPCOVER_ID_SIZE)
#define SERIAL_SIZE	6
#define SEPARATORS	" \t\v\f,;|\"'[]()"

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

static bool has_family(const uint8_t *id)
{
	return *id == FAMILY_DS28E39 || *id == FAMILY_DS28E39_CUSTOM || *id == FAMILY_MAX6624X;
}

/* A serial number of zero is what every DS28E39 shows at power-up. */
static bool is_rom_id(const uint8_t *id)
{
	static const uint8_t zeros[SERIAL_SIZE];

	return has_family(id) && !crc8(id, DEEPCOVER_ID_SIZE) && memcmp(id + 1, zeros, SERIAL_SIZE);
}

/* A MAX6624x's UID starts with 36 fixed bits. */
static bool is_uid(const uint8_t *uid)
{
	return !memcmp(uid, "\xe0\x2b\x00\x80", 4) && !(uid[4] >> 4);
}

static void reverse(uint8_t *to, const uint8_t *from, size_t size)
{
	for (size_t i = 0; i < size; i++)
		to[i] = from[size - 1 - i];
}

static int add_id(struct dcl_bans *bans, const uint8_t *id, struct deepcover_error *err)
{
	if (bans->count == bans->room) {
		void *ids = reallocarray(bans->ids, 2 * bans->room + 16, sizeof(*bans->ids));

		if (!ids)
			return dcl_no_memory(err);
		bans->ids = ids;
		bans->room = 2 * bans->room + 16;
	}
	memcpy(bans->ids[bans->count++], id, DEEPCOVER_ID_SIZE);
	return 0;
}

/* The proof covers the ROM ID, whose layout is inferred from one real UID. */
static int add_uid(struct dcl_bans *bans, const uint8_t *uid, struct deepcover_error *err)
{
	uint8_t id[DEEPCOVER_ID_SIZE] = { FAMILY_MAX6624X, [6] = 0x2b };

	reverse(id + 1, uid + 4, 4);
	id[7] = crc8(id, 7);
	bans->from_uids++;
	return add_id(bans, id, err);
}

static int add_entry(struct dcl_bans *bans, const uint8_t *id, bool checked,
		     struct deepcover_error *err)
{
	char hex[HEX_SIZE(DEEPCOVER_ID_SIZE)];
	uint8_t other[DEEPCOVER_ID_SIZE];
	int ret = is_uid(id) ? add_uid(bans, id, err) : 0;

	if (ret || is_rom_id(id))
		return ret ?: add_id(bans, id, err);
	if (is_uid(id))
		return 0;
	if (!checked) {
		bans->odd++;
		return add_id(bans, id, err);
	}

	reverse(other, id, sizeof(other));
	if (is_rom_id(other) || is_uid(other))
		return dcl_refuse(err, "an ID has its bytes in the other order; write it as %s",
				  dcl_format_hex(hex, other, sizeof(other)));
	return dcl_refuse(err, "%s, so it would ban nothing; compare it with 'deepcover list'",
			  !has_family(id) ? "an ID does not start with 4d, cd or e0" :
			  crc8(id, DEEPCOVER_ID_SIZE) ? "an ID's last byte is not its CRC" :
							"an ID has a serial number of zero");
}

/* The w1 core's name: the family, then the serial number from its high byte down, and no CRC */
static bool parse_w1_name(const char *word, uint8_t *id)
{
	uint8_t serial[SERIAL_SIZE];
	char family[3] = { word[0], word[0] ? word[1] : 0 };

	if (strlen(word) != 3 + 2 * SERIAL_SIZE || word[2] != '-' ||
	    dcl_parse_hex("", family, id, 1, NULL) ||
	    dcl_parse_hex("", word + 3, serial, sizeof(serial), NULL))
		return false;
	reverse(id + 1, serial, sizeof(serial));
	id[7] = crc8(id, 7);
	return true;
}

/* A column's heading, or what "deepcover list" prints beside an ID */
static bool is_label(const char *word)
{
	static const char *const labels[] = {
		"ban", "id", "uid", "ds28e39", "max66240", "max66242"
	};

	for (size_t i = 0; i < ARRAY_SIZE(labels); i++)
		if (!strcasecmp(labels[i], word))
			return true;
	return dcl_is_numbered(word, "deepcover");
}

/* Adds the hex digits of @word to @digits, unless it has anything else or too many. */
static bool take_digits(const char *word, char *digits)
{
	size_t count = strlen(digits);

	while (*word) {
		size_t length;

		word += strncasecmp(word, "0x", 2) ? 0 : 2;
		length = strspn(word, "0123456789abcdefABCDEF");
		if (length % 2 || count + length > ID_DIGITS ||
		    (word[length] && !strchr(":-", word[length])))
			return false;
		memcpy(digits + count, word, length);
		count += length;
		word += length + !!word[length];
	}
	digits[count] = '\0';
	return true;
}

static int parse_line(struct dcl_bans *bans, char *line, bool checked, struct deepcover_error *err)
{
	char digits[ID_DIGITS + 1] = "", *word;
	uint8_t id[DEEPCOVER_ID_SIZE];
	int ret = 0;

	line[strcspn(line, "#")] = '\0';
	for (char *space = line; (space = strstr(space, "\xc2\xa0"));)
		memset(space, ' ', 2);

	while (!ret && (word = strsep(&line, SEPARATORS)) && strncmp(word, "//", 2)) {
		/* As in /dev/deepcover/by-id/ID and DEEPCOVER_ID=ID */
		if (*word == '/' && *basename(word))
			word = basename(word);
		else if (!strncmp(word, "DEEPCOVER_ID=", 13))
			word += 13;

		if (!*digits && parse_w1_name(word, id)) {
			ret = add_entry(bans, id, checked, err);
		} else if (!is_label(word) && !take_digits(word, digits)) {
			return dcl_refuse(err,
					  "this is not an ID of 16 hex digits, nor a name such as 4d-0123456789ab; a comment starts with #");
		} else if (strlen(digits) == ID_DIGITS) {
			ret = dcl_parse_hex("an ID", digits, id, sizeof(id), err) ?:
			      add_entry(bans, id, checked, err);
			*digits = '\0';
		}
	}
	if (!ret && *digits)
		return dcl_refuse(err, "an ID has %zu hex digits, and needs 16", strlen(digits));
	return ret;
}

/*
 * Cuts @text to pieces. With a @name, each entry must be a chip's, and an error names
 * its line. Without, as in a payload, 16 hex digits that are no chip's are only counted.
 */
int dcl_ban_parse(struct dcl_bans *bans, char *text, const char *name, struct deepcover_error *err)
{
	size_t number = 0;
	char *line;
	int ret = 0;

	while (!ret && (line = strsep(&text, "\n"))) {
		number++;
		ret = parse_line(bans, line, name, err);
	}
	if (ret)
		dcl_error_place(err, name ?: "after 'ban'", name ? number : 0);
	return ret;
}

/* Frees @in. */
int dcl_ban_read(struct dcl_bans *bans, struct dcl_input *in, struct deepcover_error *err)
{
	int ret = dcl_input_to_text(in, err) ?: dcl_ban_parse(bans, in->data, in->name, err);

	dcl_input_free(in);
	return ret;
}

static int compare_ids(const void *a, const void *b)
{
	return memcmp(a, b, DEEPCOVER_ID_SIZE);
}

/* Sorts the list, and leaves each ID in it once. */
int dcl_ban_finish(struct dcl_bans *bans, struct deepcover_error *err)
{
	size_t kept = 0;

	if (bans->count)
		qsort(bans->ids, bans->count, sizeof(*bans->ids), compare_ids);
	for (size_t i = 0; i < bans->count; i++)
		if (!kept || compare_ids(bans->ids[kept - 1], bans->ids[i]))
			memmove(bans->ids[kept++], bans->ids[i], sizeof(*bans->ids));
	bans->count = kept;

	if (kept > DEEPCOVER_KEY_BANS_MAX)
		return dcl_fail_input(err, E2BIG,
				      "the key bans %zu IDs, and at most %d fit; retire the authority of a batch instead",
				      kept, DEEPCOVER_KEY_BANS_MAX);
	return 0;
}

bool dcl_ban_has(const struct dcl_bans *bans, const uint8_t *id)
{
	return bans->count && bsearch(id, bans->ids, bans->count, sizeof(*bans->ids), compare_ids);
}
