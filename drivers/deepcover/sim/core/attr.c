// SPDX-License-Identifier: GPL-2.0-only
/* Text to and from the fields of a simulated chip */

#include <linux/ctype.h>
#include <linux/kernel.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "../../compat.h"
#include "attr.h"

ssize_t dcsim_show_hex(char *page, const u8 *data, size_t len)
{
	*bin2hex(page, data, len) = '\n';
	return 2 * len + 1;
}

/* Returns the number of bytes. Bad text leaves @data alone. */
int dcsim_parse_hex(const char *text, u8 *data, size_t min, size_t max)
{
	size_t digits = strlen(text), len = digits / 2;

	if (digits % 2 || len < min || len > max)
		return -EINVAL;
	while (digits--)
		if (!isxdigit(text[digits]))
			return -EINVAL;

	return hex2bin(data, text, len) ?: len;
}

/* Sets the first of @max bytes, none of which may have bits beyond @allowed. */
int dcsim_parse_flags(const char *text, u8 *data, size_t max, u8 allowed)
{
	const char *pair;
	u8 byte;

	for (pair = text; *pair; pair += 2)
		if (hex2bin(&byte, pair, 1) || byte & ~allowed)
			return -EINVAL;
	return dcsim_parse_hex(text, data, 1, max) < 0 ? -EINVAL : 0;
}

/* The name of a chip or a bus */
int dcsim_parse_name(const char *text, char *name)
{
	if (strlen(text) >= DCSIM_NAME_SIZE || strchr(text, '\n'))
		return -EINVAL;

	strscpy(name, text, DCSIM_NAME_SIZE);
	return 0;
}

int dcsim_parse_number(const char *text, unsigned int base, u32 min, u32 max, u32 *value)
{
	u32 number;
	int ret;

	ret = kstrtou32(text, base, &number);
	if (ret)
		return ret;
	if (number < min || number > max)
		return -ERANGE;

	*value = number;
	return 0;
}

static ssize_t dcsim_field_show(void *chip, const struct dcsim_attr *attr, char *page)
{
	void *field = chip + attr->offset;

	if (attr->flag && !*(bool *)(chip + attr->flag))
		return sprintf(page, "\n");

	switch (attr->format) {
	case DCSIM_BOOL:
		return sprintf(page, "%d\n", *(bool *)field);
	case DCSIM_NUMBER:
		return sprintf(page, "%u\n", *(u32 *)field);
	case DCSIM_HEX16:
		return sprintf(page, "%04x\n", *(u16 *)field);
	case DCSIM_BYTES:
		return dcsim_show_hex(page, field, attr->max);
	case DCSIM_WORD:
		return sprintf(page, "%s\n", attr->words[*(u32 *)field]);
	default:
		return -EACCES;
	}
}

static int dcsim_field_parse(void *field, const struct dcsim_attr *attr, const char *text)
{
	u8 word[2];
	u32 number;
	int ret;

	switch (attr->format) {
	case DCSIM_BOOL:
		ret = dcsim_parse_number(text, 10, 0, 1, &number);
		if (!ret)
			*(bool *)field = number;
		return ret;
	case DCSIM_NUMBER:
		return dcsim_parse_number(text, 10, attr->min, attr->max, field);
	case DCSIM_HEX16:
		ret = dcsim_parse_hex(text, word, sizeof(word), sizeof(word));
		if (ret < 0)
			return ret;
		*(u16 *)field = get_unaligned_be16(word);
		return 0;
	case DCSIM_BYTES:
		ret = dcsim_parse_hex(text, field, attr->min, attr->max);
		if (ret < 0)
			return ret;
		memset(field + ret, 0, attr->max - ret);
		return 0;
	case DCSIM_WORD:
		ret = match_string(attr->words, -1, text);
		if (ret < 0)
			return ret;
		*(u32 *)field = ret;
		return 0;
	default:
		return -EACCES;
	}
}

static int dcsim_field_store(void *chip, const struct dcsim_attr *attr, const char *text)
{
	int ret = 0;

	if (*text || !attr->flag)
		ret = dcsim_field_parse(chip + attr->offset, attr, text);
	if (!ret && attr->flag)
		*(bool *)(chip + attr->flag) = *text;
	return ret;
}

ssize_t dcsim_attr_show(struct config_item *item, const struct dcsim_attr *attr, char *page)
{
	struct dcsim_chip *chip = to_dcsim_chip(item);
	ssize_t ret;

	mutex_lock(&dcsim_lock);
	ret = attr->show ? attr->show(chip, page) : dcsim_field_show(chip, attr, page);
	mutex_unlock(&dcsim_lock);
	return ret;
}

ssize_t dcsim_attr_store(struct config_item *item, const struct dcsim_attr *attr,
			 const char *page, size_t len)
{
	struct dcsim_chip *chip = to_dcsim_chip(item);
	char *copy, *text;
	int ret;

	if (memchr(page, '\0', len))
		return -EINVAL;
	copy = kmemdup_nul(page, len, GFP_KERNEL);
	if (!copy)
		return -ENOMEM;
	text = strim(copy);

	mutex_lock(&dcsim_lock);
	if (attr->offline && chip->live)
		ret = -EBUSY;
	else if (attr->store)
		ret = attr->store(chip, text);
	else
		ret = dcsim_field_store(chip, attr, text);
	if (!ret && attr->changed)
		attr->changed(chip);
	mutex_unlock(&dcsim_lock);

	kfree_sensitive(copy);
	return ret ?: len;
}
