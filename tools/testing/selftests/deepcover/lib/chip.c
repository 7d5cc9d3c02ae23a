// SPDX-License-Identifier: GPL-2.0-only
#include <glob.h>
#include <sys/stat.h>

#include "chip.h"

static struct chip *watched;
static const char *watched_state;

static void apply(struct chip *chip, const char *settings)
{
	char *rest = strdup(settings), *value;

	EXPECT(rest);
	while ((value = strtok_r(NULL, " ", &rest))) {
		const char *attribute = strsep(&value, "=");

		sim_set(chip, attribute, value);
	}
}

static bool on_w1(struct chip *chip)
{
	return exists(str("%s/master", chip->sim));
}

struct chip *item_new(const char *type, const char *name, const char *settings)
{
	struct chip *chip = calloc(1, sizeof(*chip));

	EXPECT(chip);
	chip->sim = str("/sys/kernel/config/deepcover-sim/%s/%s", type, name);
	chip->fd = -1;
	EXPECT_OK(sys(mkdir(chip->sim, 0755)));
	if (getenv("W1_SETTINGS") && on_w1(chip) && !strstr(settings, "master="))
		apply(chip, getenv("W1_SETTINGS"));
	apply(chip, settings);
	return chip;
}

struct chip *chip_new(const char *type, const char *settings)
{
	static int count;
	struct chip *chip = item_new(type, str("test-%d-%d", getpid(), count++), settings);

	unhex(chip->id, sizeof(chip->id), sim_get(chip, "id"));
	return chip;
}

const char *chip_find(struct chip *chip)
{
	const char *bus = str("/%s/", sim_get(chip, "bus_device"));
	const char *name = NULL;
	glob_t devices;

	if (glob("/sys/class/deepcover/*", 0, NULL, &devices))
		return NULL;
	for (size_t i = 0; i < devices.gl_pathc; i++) {
		char *path = realpath(devices.gl_pathv[i], NULL);

		if (path && strstr(path, bus) &&
		    !strcmp(file_get(str("%s/id", path)), hex(chip->id, sizeof(chip->id))))
			name = strrchr(path, '/') + 1;
	}
	globfree(&devices);
	return name;
}

const char *w1_path(struct chip *chip, const char *file)
{
	return str("/sys/bus/w1/devices/%s/%s", sim_get(chip, "bus_device"), file);
}

void w1_search(struct chip *chip)
{
	EXPECT_OK(file_put(w1_path(chip, "w1_master_search"), "-1"));
}

const char *w1_channel_path(struct chip *chip, int channel, const char *file)
{
	long own = atol(sim_get(chip, "bus_device") + strlen("w1_bus_master"));

	return str("/sys/bus/w1/devices/w1_bus_master%ld/%s",
		   own - sim_number(chip, "channel") + channel, file);
}

/* As the manual advises, since their searches would end the chip's strong pull-up */
static void quiet_other_channels(struct chip *chip)
{
	if (!on_w1(chip) || strcmp(sim_get(chip, "master"), "ds2482-800"))
		return;
	for (int i = 0; i < 8; i++) {
		if (i != sim_number(chip, "channel"))
			EXPECT_OK(file_put(w1_channel_path(chip, i, "w1_master_search"), "0"));
	}
}

void chip_wait(struct chip *chip)
{
	int steps = 0;

	while (!(chip->name = chip_find(chip)) || !exists(node_path(chip)) ||
	       !exists(nvmem_path(chip))) {
		if (steps % 4 == 3 && exists(w1_path(chip, "w1_master_search")))
			w1_search(chip);
		keep_waiting(&steps, "the chip's device");
	}
	if (chip->fd >= 0)
		close(chip->fd);
	chip->fd = must_open(node_path(chip), O_RDWR);
}

struct chip *chip_start(struct chip *chip)
{
	sim_set(chip, "live", "1");
	chip_wait(chip);
	return chip;
}

/* The sweep makes millions of these, so they share a buffer. */
static const char *sim_path(struct chip *chip, const char *attribute)
{
	static char path[256];

	snprintf(path, sizeof(path), "%s/%s", chip->sim, attribute);
	return path;
}

void sim_set(struct chip *chip, const char *attribute, const char *value)
{
	int error = file_put(sim_path(chip, attribute), value);

	if (error)
		fail("the simulator refuses %s=%s: %s", attribute, value, strerror(-error));
	if (!strcmp(attribute, "live") && !strcmp(value, "1"))
		quiet_other_channels(chip);
}

const char *sim_get(struct chip *chip, const char *attribute)
{
	return file_get(sim_path(chip, attribute));
}

long sim_number(struct chip *chip, const char *attribute)
{
	const char *text = sim_get(chip, attribute);
	char *end;
	long number = strtol(text, &end, 10);

	if (*end || end == text)
		fail("the simulator's %s is '%s'", attribute, text);
	return number;
}

u8 *sim_page(struct chip *chip, unsigned int page)
{
	u8 *data = malloc(PAGE);

	unhex(data, PAGE, strndup(sim_get(chip, "memory") + page * 2 * PAGE, 2 * PAGE));
	return data;
}

void sim_set_page(struct chip *chip, unsigned int page, const u8 *data)
{
	char *memory = strdup(sim_get(chip, "memory"));

	memcpy(memory + page * 2 * PAGE, hex(data, PAGE), 2 * PAGE);
	sim_set(chip, "memory", memory);
}

/* Every lasting change costs an EEPROM write; a jam lasts until power-off. */
static const char *state(struct chip *chip)
{
	return str("eeprom_writes=%ld stuck=%s", sim_number(chip, "eeprom_writes"),
		   sim_get(chip, "stuck"));
}

void remember_state(struct chip *chip)
{
	watched = chip;
	watched_state = state(chip);
}

void expect_unchanged(const char *what, long expected, long seen)
{
	expect_number(what, expected, seen);
	expect_text(what, watched_state, state(watched));
}

const char *attr_path(struct chip *chip, const char *file)
{
	return str("/sys/class/deepcover/%s/%s", chip->name, file);
}

const char *attr_get(struct chip *chip, const char *file)
{
	return file_get(attr_path(chip, file));
}

int attr_put(struct chip *chip, const char *file, const char *line)
{
	return file_put(attr_path(chip, file), line);
}

const char *page_file(unsigned int page, const char *file)
{
	return str("pages/%u/%s", page, file);
}

const char *node_path(struct chip *chip)
{
	return str("/dev/%s", chip->name);
}

const char *nvmem_path(struct chip *chip)
{
	return str("/sys/bus/nvmem/devices/%s/nvmem", chip->name);
}

void select_hwrng(struct chip *chip)
{
	int steps = 0;

	while (file_put(HWRNG_CURRENT, chip->name) || strcmp(file_get(HWRNG_CURRENT), chip->name))
		keep_waiting(&steps, "the chip's hwrng");
}

struct deepcover_io io_request(void *data, unsigned int offset, unsigned int length)
{
	struct deepcover_io io = { .data = (uintptr_t)data, .offset = offset, .length = length };

	return io;
}

int page_read(struct chip *chip, unsigned int page, u8 *data)
{
	struct deepcover_io io = io_request(data, page * PAGE, PAGE);

	return CALL(chip, READ, &io);
}

int page_write(struct chip *chip, unsigned int page, const u8 *data)
{
	struct deepcover_io io = io_request((u8 *)data, page * PAGE, PAGE);

	return CALL(chip, WRITE, &io);
}

int page_protection(struct chip *chip, unsigned int page)
{
	struct deepcover_protection request = { .page = page };

	return CALL(chip, GET_PROTECTION, &request) ?: (int)request.protection;
}

void check_old_data(struct chip *chip)
{
	u8 old[3 * PAGE], new[3 * PAGE];
	struct deepcover_io io = io_request(new + 3, 2 * PAGE + 3, sizeof(new) - 3);

	randomize(old, sizeof(old));
	randomize(new, sizeof(new));
	for (int i = 0; i < 3; i++)
		sim_set_page(chip, 2 + i, old + i * PAGE);
	io.old_data = (uintptr_t)(old + 3);

	for (size_t at = 3; at < sizeof(old); at += PAGE) {
		context("byte %zu differs", at);
		old[at] ^= 1;
		EXPECT_REFUSED(chip, -ESTALE, CALL(chip, WRITE, &io));
		old[at] ^= 1;
	}
	EXPECT_OK(CALL(chip, WRITE, &io));
	EXPECT_EQ(0, io.result);
	memcpy(new, old, 3);
	for (int i = 0; i < 3; i++)
		EXPECT_MEM(new + i * PAGE, sim_page(chip, 2 + i), PAGE);
	EXPECT_REFUSED(chip, -ESTALE, CALL(chip, WRITE, &io));
}

int verdict(struct chip *chip, key_serial_t key)
{
	struct deepcover_auth auth = { .key = key };
	int error = CALL(chip, AUTH, &auth);

	if (error && error != -EKEYREJECTED)
		return error;
	EXPECT_EQ(!error, auth.verdict == DEEPCOVER_VERDICT_GENUINE);
	EXPECT(auth.verdict != DEEPCOVER_VERDICT_NONE);
	return auth.verdict;
}

key_serial_t key_add(const char *name, const char *payload)
{
	return sys(add_key("deepcover", name, payload, strlen(payload), KEY_SPEC_SESSION_KEYRING));
}

key_serial_t key_bind(struct chip *chip, const char *name, const char *payload)
{
	key_serial_t key = key_add(name, payload);

	EXPECT_OK(key < 0 ? key : attr_put(chip, "key", name));
	return key;
}
