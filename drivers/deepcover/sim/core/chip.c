// SPDX-License-Identifier: GPL-2.0-only
/* The life of a simulated chip, and the files that every chip has */

#include <linux/kernel.h>
#include <linux/random.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "../../compat.h"
#include "attr.h"

/* Guards the state of all chips and buses; see sim.h. */
DEFINE_MUTEX(dcsim_lock);

/* Lets one chip at a time go live or offline. Taken before dcsim_lock. */
static DEFINE_MUTEX(dcsim_live_lock);

/* The CRC of a ROM ID. The w1 core has it too, but not every kernel has w1. */
u8 dcsim_crc8(const u8 *data, size_t len)
{
	u8 crc = 0;
	int bit;

	while (len--) {
		crc ^= *data++;
		for (bit = 0; bit < 8; bit++)
			crc = (crc >> 1) ^ (crc & 1 ? 0x8c : 0);
	}
	return crc;
}

void dcsim_chip_set_family(struct dcsim_chip *chip, u8 family)
{
	chip->id[0] = family;
	chip->id[DCSIM_ID_SIZE - 1] = dcsim_crc8(chip->id, DCSIM_ID_SIZE - 1);
}

/* The caller frees the chip with kfree_sensitive(). */
struct dcsim_chip *dcsim_chip_alloc(const struct dcsim_type *type)
{
	struct dcsim_chip *chip = kzalloc(type->size, GFP_KERNEL);

	if (!chip)
		return NULL;

	chip->type = type;
	chip->port.chip = chip;
	chip->present = true;
	chip->time_percent = 100;
	get_random_bytes(chip->id, sizeof(chip->id));
	if (type->init)
		type->init(chip);
	return chip;
}
EXPORT_SYMBOL_FOR_TESTS(dcsim_chip_alloc);

/* How long this chip takes over work that is specified to take @us */
u64 dcsim_chip_work_ns(const struct dcsim_chip *chip, u32 us)
{
	return (u64)us * chip->time_percent * (NSEC_PER_USEC / 100);
}

void dcsim_chip_set_present(struct dcsim_chip *chip, bool present)
{
	chip->present = present;
	if (!present)
		chip->type->power_off(chip);
	dcsim_bays_sense();
}

int dcsim_chip_set_live(struct dcsim_chip *chip, bool live)
{
	int ret = 0;

	mutex_lock(&dcsim_live_lock);
	if (live == chip->live)
		goto out;

	if (live) {
		/* From here on the ID and the bus's name cannot change. */
		mutex_lock(&dcsim_lock);
		chip->live = true;
		mutex_unlock(&dcsim_lock);

		ret = chip->type->attach(chip);
		if (!ret)
			goto out;
	} else {
		chip->type->detach(chip);
	}

	mutex_lock(&dcsim_lock);
	chip->live = false;
	if (!live && chip->type->power_off)
		chip->type->power_off(chip);
	mutex_unlock(&dcsim_lock);
out:
	mutex_unlock(&dcsim_live_lock);
	return ret;
}

static ssize_t dcsim_live_show(struct config_item *item, char *page)
{
	ssize_t ret;

	mutex_lock(&dcsim_live_lock);
	ret = sprintf(page, "%d\n", to_dcsim_chip(item)->live);
	mutex_unlock(&dcsim_live_lock);
	return ret;
}

static ssize_t dcsim_live_store(struct config_item *item, const char *page, size_t len)
{
	u32 live;
	int ret;

	ret = dcsim_parse_number(page, 10, 0, 1, &live);
	if (ret)
		return ret;

	return dcsim_chip_set_live(to_dcsim_chip(item), live) ?: len;
}
CONFIGFS_ATTR(dcsim_, live);

static ssize_t dcsim_bus_device_show(struct config_item *item, char *page)
{
	struct dcsim_chip *chip = to_dcsim_chip(item);
	ssize_t ret;

	mutex_lock(&dcsim_live_lock);
	ret = sprintf(page, "%s\n", chip->port.bus ? chip->port.bus->device : "");
	mutex_unlock(&dcsim_live_lock);
	return ret;
}
CONFIGFS_ATTR_RO(dcsim_, bus_device);

static int dcsim_parse_rom_id(const char *text, u8 *id)
{
	const size_t crc_at = DCSIM_ID_SIZE - 1;
	int len;

	len = dcsim_parse_hex(text, id, crc_at, DCSIM_ID_SIZE);
	if (len < 0)
		return len;
	if (len == crc_at)
		id[crc_at] = dcsim_crc8(id, crc_at);

	if (dcsim_crc8(id, DCSIM_ID_SIZE) || !memchr_inv(id + 1, 0, crc_at - 1))
		return -EINVAL;
	return 0;
}

static int id_store(struct dcsim_chip *chip, char *text)
{
	u8 id[DCSIM_ID_SIZE] = {};
	int ret;

	ret = chip->type->parse_id ? chip->type->parse_id(text, id) : dcsim_parse_rom_id(text, id);
	if (ret)
		return ret;
	if (chip->type->check_id && !chip->type->check_id(id))
		return -EINVAL;

	memcpy(chip->id, id, sizeof(id));
	return 0;
}

static ssize_t bus_show(struct dcsim_chip *chip, char *page)
{
	return sprintf(page, "%s\n", chip->bus_name);
}

static int bus_store(struct dcsim_chip *chip, char *text)
{
	if (!*text || dcsim_parse_name(text, chip->bus_name))
		return -EINVAL;

	chip->bus_named = true;
	return 0;
}

static void present_changed(struct dcsim_chip *chip)
{
	dcsim_chip_set_present(chip, chip->present);
}

static int power_cycle_store(struct dcsim_chip *chip, char *text)
{
	if (strcmp(text, "1"))
		return -EINVAL;

	chip->type->power_off(chip);
	return 0;
}

DCSIM_ATTR(id, 0644, DCSIM_FIELD(BYTES, dcsim_chip, id), .max = DCSIM_ID_SIZE,
	   .store = id_store, .offline = true);
DCSIM_ATTR(bus, 0644, .show = bus_show, .store = bus_store, .offline = true);
DCSIM_ATTR(present, 0644, DCSIM_FIELD(BOOL, dcsim_chip, present), .changed = present_changed);
DCSIM_ATTR(power_cycle, 0200, .store = power_cycle_store);
DCSIM_ATTR(time_percent, 0644, DCSIM_FIELD(NUMBER, dcsim_chip, time_percent),
	   .min = 1, .max = 10000);
DCSIM_ATTR(commands, 0444, DCSIM_FIELD(NUMBER, dcsim_chip, commands));
DCSIM_ATTR(challenges, 0444, DCSIM_FIELD(NUMBER, dcsim_chip, challenges));
DCSIM_ATTR(eeprom_writes, 0444, DCSIM_FIELD(NUMBER, dcsim_chip, eeprom_writes));

struct configfs_attribute *dcsim_item_attrs[] = {
	&dcsim_attr_live,
	&attr_bus,
	NULL
};

struct configfs_attribute *dcsim_chip_attrs[] = {
	&dcsim_attr_bus_device,
	&attr_id,
	&attr_present,
	&attr_power_cycle,
	&attr_time_percent,
	&attr_commands,
	&attr_challenges,
	&attr_eeprom_writes,
	NULL
};
