// SPDX-License-Identifier: GPL-2.0-only
/* The configfs files of a simulated DS28E39 */

#include <linux/kernel.h>
#include <linux/string.h>

#include "../core/attr.h"
#include "ds28e39.h"

static bool e39_has_counter(const struct e39 *e39)
{
	return e39->protection[E39_COUNTER_PAGE] == E39_DC;
}

static int memory_store(struct dcsim_chip *chip, char *text)
{
	struct e39 *e39 = to_e39(chip);
	u32 counter = dcsim_e39_counter(e39);
	int len;

	len = dcsim_parse_hex(text, e39->memory, 0, E39_EEPROM_SIZE);
	if (len < 0)
		return len;

	memset(e39->memory + len, 0, E39_EEPROM_SIZE - len);
	if (e39_has_counter(e39))
		dcsim_e39_set_counter(e39, counter);
	return 0;
}

static int protection_store(struct dcsim_chip *chip, char *text)
{
	struct e39 *e39 = to_e39(chip);
	u8 pages[E39_EEPROM_PAGES];
	int len, i;

	memcpy(pages, e39->protection, sizeof(pages));
	len = dcsim_parse_hex(text, pages, 1, sizeof(pages));
	if (len < 0)
		return len;

	for (i = 0; i < len; i++)
		if (pages[i] && !dcsim_e39_protection_valid(i, pages[i]))
			return -EINVAL;
	if (pages[E39_AUTHORITY_PAGE] != pages[E39_AUTHORITY_PAGE + 1])
		return -EINVAL;

	memcpy(e39->protection, pages, sizeof(pages));
	if (e39_has_counter(e39))
		dcsim_e39_set_counter(e39, dcsim_e39_counter(e39));
	return 0;
}

static ssize_t counter_show(struct dcsim_chip *chip, char *page)
{
	struct e39 *e39 = to_e39(chip);

	return e39_has_counter(e39) ? sprintf(page, "%u\n", dcsim_e39_counter(e39)) : -ENODATA;
}

static int counter_store(struct dcsim_chip *chip, char *text)
{
	struct e39 *e39 = to_e39(chip);
	u32 value;
	int ret;

	ret = dcsim_parse_number(text, 10, 0, E39_COUNTER_MAX, &value);
	if (ret)
		return ret;

	e39->protection[E39_COUNTER_PAGE] = E39_DC;
	dcsim_e39_set_counter(e39, value);
	return 0;
}

static int private_key_store(struct dcsim_chip *chip, char *text)
{
	struct e39 *e39 = to_e39(chip);
	u8 key[P256_SIZE];
	int len;

	len = dcsim_parse_hex(text, key, sizeof(key), sizeof(key));
	if (len < 0)
		return len;
	if (!dcsim_p256_scalar_valid(key))
		return -ERANGE;

	memcpy(e39->private_key, key, sizeof(key));
	dcsim_p256_public_key(key, e39->public_key);
	return 0;
}

static ssize_t public_key_show(struct dcsim_chip *chip, char *page)
{
	return dcsim_show_hex(page, e39_reported_key(to_e39(chip)), P256_PAIR_SIZE);
}

static ssize_t stuck_show(struct dcsim_chip *chip, char *page)
{
	struct e39 *e39 = to_e39(chip);

	return e39->stuck ? dcsim_show_hex(page, &e39->stuck_result, 1) : sprintf(page, "none\n");
}

static int stuck_store(struct dcsim_chip *chip, char *text)
{
	static const char *const words[] = { "none", "00", "22" };
	int word = sysfs_match_string(words, text);
	struct e39 *e39 = to_e39(chip);

	if (word < 0)
		return word;

	e39->stuck = word;
	e39->stuck_result = word == 1 ? E39_BAD_SIGNATURE : E39_FAILED;
	return 0;
}

DCSIM_ATTR(manufacturer_id, 0644, DCSIM_FIELD(HEX16, e39, manufacturer_id));
DCSIM_ATTR(device_version, 0644, DCSIM_FIELD(HEX16, e39, version));
DCSIM_ATTR(memory, 0644, DCSIM_FIELD(BYTES, e39, memory), .max = E39_EEPROM_SIZE,
	   .store = memory_store);
DCSIM_ATTR(signed_memory, 0644, DCSIM_FIELD(BYTES, e39, signed_memory), .max = E39_EEPROM_SIZE,
	   .flag = offsetof(struct e39, has_signed_memory));
DCSIM_ATTR(protection, 0644, DCSIM_FIELD(BYTES, e39, protection), .max = E39_EEPROM_PAGES,
	   .store = protection_store);
DCSIM_ATTR(counter, 0644, .show = counter_show, .store = counter_store);
DCSIM_ATTR(private_key, 0600, DCSIM_FIELD(BYTES, e39, private_key), .max = P256_SIZE,
	   .store = private_key_store);
DCSIM_ATTR(public_key, 0644, DCSIM_FIELD(BYTES, e39, claimed_key), .min = P256_PAIR_SIZE,
	   .max = P256_PAIR_SIZE, .flag = offsetof(struct e39, has_claimed_key),
	   .show = public_key_show);
DCSIM_ATTR(replay, 0644, DCSIM_FIELD(BYTES, e39, replay), .min = P256_PAIR_SIZE,
	   .max = P256_PAIR_SIZE, .flag = offsetof(struct e39, has_replay));
DCSIM_ATTR(awake, 0644, DCSIM_FIELD(BOOL, e39, w1.awake));
DCSIM_ATTR(stuck, 0644, .show = stuck_show, .store = stuck_store);
DCSIM_ATTR(disabled, 0644, DCSIM_FIELD(BOOL, e39, disabled));
DCSIM_ATTR(entropy_bad, 0644, DCSIM_FIELD(BOOL, e39, entropy_bad));
DCSIM_ATTR(match_zero_id, 0644, DCSIM_FIELD(BOOL, e39, w1.match_zero_id));
DCSIM_ATTR(first_reply_bad, 0644, DCSIM_FIELD(BOOL, e39, first_reply_bad));
DCSIM_ATTR(other_commands, 0444, DCSIM_FIELD(NUMBER, e39, other_commands));
DCSIM_ATTR(key_generations, 0444, DCSIM_FIELD(NUMBER, e39, key_generations));
DCSIM_ATTR(brownouts, 0444, DCSIM_FIELD(NUMBER, e39, brownouts));

struct configfs_attribute *dcsim_e39_attrs[] = {
	&attr_manufacturer_id,
	&attr_device_version,
	&attr_memory,
	&attr_signed_memory,
	&attr_protection,
	&attr_counter,
	&attr_private_key,
	&attr_public_key,
	&attr_replay,
	&attr_awake,
	&attr_stuck,
	&attr_disabled,
	&attr_entropy_bad,
	&attr_match_zero_id,
	&attr_first_reply_bad,
	&attr_other_commands,
	&attr_key_generations,
	&attr_brownouts,
	NULL
};
