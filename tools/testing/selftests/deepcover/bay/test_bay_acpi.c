// SPDX-License-Identifier: GPL-2.0-only
/* The bay and the battery of test_bay_acpi.asl, whose bus comes long after boot */
#include "../lib/bay.h"

TEST(acpi_describes_a_bay_and_its_consumer)
{
	struct bay *bay = &(struct bay){ .name = "cartridge", .state_fd = -1 };
	int steps = 0;

	if (!exists("/sys/bus/acpi/devices/PRP0001:00"))
		skip("no ACPI table describes a bay");
	bay_open(bay);
	AWAIT(bay, "unproved", "no_bus");
	EXPECT_EQ(-EPERM, file_put(BAY_DRIVER "/delete_bay", bay->name));

	bay->chip = bay_prepare(BAY_w1, "")->chip;
	AWAIT(bay, "empty", "");
	bay_start(bay);
	while (strcmp(file_get(BATTERY "/authentic"), "1"))
		keep_waiting(&steps, "the battery");
	pull(bay->chip);
	AWAIT(bay, "empty", "");
	EXPECT_STR("0", file_get(BATTERY "/authentic"));

	/* What udev does */
	EXPECT_OK(run(str("alias=$(cat %s) && rmmod deepcover_example_battery && modprobe $alias",
			  BATTERY "/device/modalias")));
	EXPECT_STR("0", file_get(BATTERY "/present"));
}
