// SPDX-License-Identifier: GPL-2.0-only
/* Checks of the bays */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "check.h"

/* Whether a bay has the place of the w1 slave or I2C client in @dir, which then has no device */
bool yields_to_bay(const struct check *check, const char *dir)
{
	char path[PATH_MAX], place[NAME_MAX + 8], bus[BAY_PLACE_SIZE];
	unsigned int number, address;

	if (!realpath(dir, path))
		return false;
	if (!strncmp(dir, "/sys/bus/i2c/", 13) &&
	    sscanf(basename(path), "%u-%x", &number, &address) == 2) {
		snprintf(place, sizeof(place), "i2c-%u 0x%02x", number, address);
	} else {
		*strrchr(path, '/') = '\0';
		snprintf(place, sizeof(place), "%s", basename(path));
	}

	for (size_t i = 0; check->bays[i]; i++)
		if (!dcl_read_attribute(check->bays[i]->dir, "bus", bus, sizeof(bus)) &&
		    !strcmp(bus, place))
			return true;
	return false;
}

void check_bays(struct check *check)
{
	struct deepcover_bay_status status;
	char bus[BAY_PLACE_SIZE];

	for (size_t i = 0; check->bays[i]; i++) {
		const struct deepcover_bay *bay = check->bays[i];

		if (dcl_bay_read(bay, &status, NULL))
			continue;
		check->subject = bay->name;
		dcl_read_attribute(bay->dir, "bus", bus, sizeof(bus));
		if (!*status.reason) {
			found(check, FINDING_OK, NULL, "a bay on %s: %s", bus, status.state);
			continue;
		}
		/* A station that provisions chips has no use for a key. */
		found(check, strcmp(status.reason, "no_key") ? FINDING_PROBLEM : FINDING_WARNING,
		      dcl_bay_advice(status.reason), "a bay on %s: %s (%s)", *bus ? bus : "no bus",
		      status.state, status.reason);
	}
}
