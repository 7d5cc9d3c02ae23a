/* SPDX-License-Identifier: GPL-2.0-only */
/* Declaring a simulated chip's configfs files */
#ifndef _DCSIM_ATTR_H
#define _DCSIM_ATTR_H

#include <linux/module.h>
#include <linux/stddef.h>

#include "sim.h"

enum dcsim_format {
	DCSIM_CUSTOM,
	DCSIM_BOOL,	/* a bool */
	DCSIM_NUMBER,	/* a u32 from min to max, in decimal */
	DCSIM_HEX16,	/* a u16 in four hex digits */
	DCSIM_BYTES,	/* max bytes in hex; zeros are added to min or more */
	DCSIM_WORD,	/* a u32 that is an index into words */
};

/**
 * struct dcsim_attr - how a file is read and written
 * @format: of the field at @offset
 * @offset: from the start of the chip's structure
 * @min: see &enum dcsim_format
 * @max: see &enum dcsim_format
 * @words: see &enum dcsim_format; NULL ends the list
 * @flag: if not 0, the offset of a bool that says whether the field is in use;
 *	an empty line stands for false
 * @offline: refuse writes while the chip is live
 * @show: reads, in place of @format
 * @store: writes, in place of @format; the text is trimmed
 * @changed: called after a successful write
 *
 * The callbacks run under dcsim_lock.
 */
struct dcsim_attr {
	enum dcsim_format format;
	size_t offset;
	u32 min, max;
	const char *const *words;
	size_t flag;
	bool offline;
	ssize_t (*show)(struct dcsim_chip *chip, char *page);
	int (*store)(struct dcsim_chip *chip, char *text);
	void (*changed)(struct dcsim_chip *chip);
};

ssize_t dcsim_attr_show(struct config_item *item, const struct dcsim_attr *attr, char *page);
ssize_t dcsim_attr_store(struct config_item *item, const struct dcsim_attr *attr,
			 const char *page, size_t len);

ssize_t dcsim_show_hex(char *page, const u8 *data, size_t len);
int dcsim_parse_hex(const char *text, u8 *data, size_t min, size_t max);
int dcsim_parse_flags(const char *text, u8 *data, size_t max, u8 allowed);
int dcsim_parse_name(const char *text, char *name);
int dcsim_parse_number(const char *text, unsigned int base, u32 min, u32 max, u32 *value);

#define DCSIM_FIELD(_format, _type, _member) \
	.format = DCSIM_##_format, .offset = offsetof(struct _type, _member)

#define DCSIM_SIZE(_type, _member) sizeof_field(struct _type, _member)

/* Given a type and a member: exactly as many bytes as that has */
#define DCSIM_HEX(...) \
	DCSIM_FIELD(BYTES, __VA_ARGS__), .min = DCSIM_SIZE(__VA_ARGS__), \
	.max = DCSIM_SIZE(__VA_ARGS__)

#define DCSIM_WORDS(_type, _member, ...) \
	DCSIM_FIELD(WORD, _type, _member), .words = (const char *const []){ __VA_ARGS__, NULL }

/*
 * Defines attr_<name> from the members of a struct dcsim_attr. configfs does not
 * tell a callback which file it serves, so each file needs a pair of its own.
 */
#define DCSIM_ATTR(_name, _mode, ...)							\
static const struct dcsim_attr _name##_desc = { __VA_ARGS__ };				\
static ssize_t _name##_read(struct config_item *item, char *page)			\
{											\
	return dcsim_attr_show(item, &_name##_desc, page);				\
}											\
static ssize_t _name##_write(struct config_item *item, const char *page, size_t len)	\
{											\
	return dcsim_attr_store(item, &_name##_desc, page, len);			\
}											\
static struct configfs_attribute attr_##_name = {					\
	.ca_name = #_name,								\
	.ca_mode = _mode,								\
	.ca_owner = THIS_MODULE,							\
	.show = _name##_read,								\
	.store = _name##_write,								\
}

#endif /* _DCSIM_ATTR_H */
