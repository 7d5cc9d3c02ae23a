/* SPDX-License-Identifier: GPL-2.0-only */
/* A simulated chip of any type: its configfs side, and the device it becomes. */
#ifndef DEEPCOVER_TEST_CHIP_H
#define DEEPCOVER_TEST_CHIP_H

#include <keyutils.h>
#include <linux/deepcover.h>
#include <sys/ioctl.h>

#include "harness.h"

#define PAGE		DEEPCOVER_PAGE_SIZE
#define HWRNG_CURRENT	"/sys/class/misc/hw_random/rng_current"

struct chip {
	const char *sim;	/* its directory in configfs */
	const char *name;	/* deepcoverN */
	int fd;			/* the character device, open for writing */
	u8 id[DEEPCOVER_ID_SIZE];
};

/*
 * @settings is "attribute=value ...". The chip is not live yet. A 1-Wire chip first gets
 * those in the variable W1_SETTINGS, unless its own name a master.
 */
struct chip *chip_new(const char *type, const char *settings);
/* The same for an item with no ID. It goes with the case if its name starts with "test-PID-". */
struct chip *item_new(const char *type, const char *name, const char *settings);
/* The deepcoverN that the chip has now, or NULL */
const char *chip_find(struct chip *chip);
/* Waits for the chip's device, and opens it. */
void chip_wait(struct chip *chip);
/* Makes the chip live, and waits. */
struct chip *chip_start(struct chip *chip);
/* A file of the chip's bus master, which must be a 1-Wire one */
const char *w1_path(struct chip *chip, const char *file);
/* The same for any channel of the chip's DS2482-800. Only the chip's own is searched. */
const char *w1_channel_path(struct chip *chip, int channel, const char *file);
/* Has the master search now, and not only every ten seconds. */
void w1_search(struct chip *chip);

void sim_set(struct chip *chip, const char *attribute, const char *value);
const char *sim_get(struct chip *chip, const char *attribute);
long sim_number(struct chip *chip, const char *attribute);
/* One page as the chip holds it, whatever its protection */
u8 *sim_page(struct chip *chip, unsigned int page);
void sim_set_page(struct chip *chip, unsigned int page, const u8 *data);

/* The call fails with @error, and leaves the chip as it was. */
#define EXPECT_REFUSED(chip, error, call) \
	expect_unchanged(HERE #call, error, (remember_state(chip), (call)))
void remember_state(struct chip *chip);
void expect_unchanged(const char *what, long expected, long seen);

/* The device's sysfs files, in the manner of file_get() and file_put() */
const char *attr_path(struct chip *chip, const char *file);
const char *attr_get(struct chip *chip, const char *file);
int attr_put(struct chip *chip, const char *file, const char *line);
const char *page_file(unsigned int page, const char *file);
const char *node_path(struct chip *chip);
const char *nvmem_path(struct chip *chip);
void select_hwrng(struct chip *chip);

#define CALL(chip, name, argument)	sys(ioctl((chip)->fd, DEEPCOVER_IOC_##name, argument))
struct deepcover_io io_request(void *data, unsigned int offset, unsigned int length);
int page_read(struct chip *chip, unsigned int page, u8 *data);
int page_write(struct chip *chip, unsigned int page, const u8 *data);
/* DEEPCOVER_PROT_*, or a negative errno */
int page_protection(struct chip *chip, unsigned int page);
/* A write must match its old_data. Pages 2 and 3 are open, and page 4 is read-protected. */
void check_old_data(struct chip *chip);
/* The verdict by that key, or the errno of a call that could not reach one */
int verdict(struct chip *chip, key_serial_t key);

/* Adds it to the session keyring; returns the serial or a negative errno. */
key_serial_t key_add(const char *name, const char *payload);
key_serial_t key_bind(struct chip *chip, const char *name, const char *payload);

#endif
