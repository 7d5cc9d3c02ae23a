// SPDX-License-Identifier: GPL-2.0-only
/* Taking a stage's device away and having its driver find the chip again, on each wire */
#include <glob.h>

#include "stage.h"

static struct deepcover_info true_info;
/* What to write where, to remove a device that is not a tag's and to add it */
static struct {
	const char *file, *line;
} removal, addition;

static void remove_device(struct stage *stage)
{
	if (stage->wire & WIRES_RF) {
		sim_set(stage->chip, "present", "0");
		EXPECT(max66300_scan(stage->reader, 0) >= 0);
		EXPECT(!field_find(stage->reader, stage->chip));
		sim_set(stage->chip, "present", "1");
	} else {
		/* After a probe that failed, there may be nothing to remove. */
		file_put(removal.file, removal.line);
		EXPECT(!chip_find(stage->chip));
	}
}

static bool is_simulated(const char *id)
{
	bool found = false;
	glob_t chips;

	EXPECT_OK(glob("/sys/kernel/config/deepcover-sim/*/*/id", 0, NULL, &chips));
	for (size_t i = 0; !found && i < chips.gl_pathc; i++)
		found = !strcmp(id, file_get(chips.gl_pathv[i]));
	globfree(&chips);
	return found;
}

static bool has_phantom(void)
{
	bool found = false;
	glob_t devices;

	if (glob("/sys/class/deepcover/*/id", 0, NULL, &devices))
		return false;
	for (size_t i = 0; i < devices.gl_pathc; i++)
		found |= !is_simulated(file_get(devices.gl_pathv[i]));
	globfree(&devices);
	return found;
}

static int probe(struct stage *stage)
{
	struct chip *chip = stage->chip;
	struct deepcover_info info;

	if (stage->wire & WIRES_RF)
		max66300_scan(stage->reader, 0);
	else
		file_put(addition.file, addition.line);

	/* A DS28E39 is probed in the background, and a new reader scans its field there. */
	if (stage->wire & (WIRE_w1 | WIRES_READER))
		sleep(2);

	if (has_phantom())
		return WRONG_ANSWER;
	chip->name = stage->wire & WIRES_RF ? field_find(stage->reader, chip) : chip_find(chip);
	if (!chip->name)
		return -ETIMEDOUT;

	close(chip->fd);
	chip->fd = must_open(node_path(chip), O_RDWR);
	EXPECT_OK(CALL(chip, INFO, &info));
	return memcmp(&info, &true_info, sizeof(info)) ? WRONG_ANSWER : 0;
}

const struct operation *probe_operation(struct stage *stage)
{
	static const struct operation op = {
		"probe", WIRES_ALL, probe, OP_PROBE, .prepare = remove_device,
	};
	struct chip *chip = stage->chip;

	EXPECT_OK(CALL(chip, INFO, &true_info));
	removal.line = basename(realpath(attr_path(chip, "device"), NULL));
	addition.line = removal.line;
	if (stage->wire == WIRE_w1) {
		removal.file = w1_path(chip, "w1_master_remove");
		addition.file = w1_path(chip, "w1_master_add");
	} else if (stage->wire & WIRES_READER) {
		/* A simulated serdev has no firmware node, which sysfs would need to bind it. */
		removal.file = str("%s/live", chip->sim);
		addition.file = removal.file;
		removal.line = "0";
		addition.line = "1";
	} else if (stage->wire == WIRE_i2c) {
		const char *driver = realpath(attr_path(chip, "device/driver"), NULL);

		removal.file = str("%s/unbind", driver);
		addition.file = str("%s/bind", driver);
	}
	return &op;
}
