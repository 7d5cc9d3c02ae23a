// SPDX-License-Identifier: GPL-2.0-only
/*
 * The table of the tags' drivers.
 *
 * They are linked into the same module as the table, and register as it starts.
 * Every reader depends on that module. So the table is whole before any tag is
 * found, and no driver can go while a tag has it; nor does it need a lock.
 */

#include <linux/init.h>
#include <linux/list.h>

#include "tag.h"

static LIST_HEAD(iso15693_drivers);

void __init iso15693_driver_register(struct iso15693_driver *driver)
{
	list_add_tail(&driver->node, &iso15693_drivers);
}

/* A tag that no driver claims is a plain one. */
const struct iso15693_driver *iso15693_driver_of(const struct iso15693_tag *tag)
{
	const struct iso15693_driver *driver;

	list_for_each_entry(driver, &iso15693_drivers, node)
		if (driver->matches(tag))
			return driver;
	return &iso15693_plain_driver;
}
