// SPDX-License-Identifier: GPL-2.0-only
#include <fnmatch.h>
#include <glob.h>

#include "stage.h"

#define BINDING_PAGE	1
#define PARTIAL		"9a27000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d"

/* Short work means fewer polls of a busy chip, which are all alike. */
#define QUICK		"time_percent=10"

static const char * const ds28e39_parts[STATE_PARTS] = {
	"memory", "counter", "protection", "disabled", "stuck",
};

static const char * const max66242_parts[STATE_PARTS] = {
	"memory", "protection", "secret", "secret_locked", "configuration", "control",
	"afi", "afi_locked", "dsfid", "dsfid_locked",
};

static const char * const reader_parts[STATE_PARTS] = { "memory", "secrets", "protection" };

static const char * const plain_parts[STATE_PARTS] = {
	"memory", "locked", "afi", "afi_locked", "dsfid", "dsfid_locked",
};

static const char *pattern(unsigned int size)
{
	u8 bytes[MAX6624X_PAGES * PAGE];

	for (unsigned int i = 0; i < size; i++)
		bytes[i] = i * i / 7 + i * 37 + 11;
	return hex(bytes, size);
}

static void build_ds28e39(struct stage *stage)
{
	struct chip *chip = ds28e39_new(str("memory=%s", pattern(DS28E39_EEPROM_PAGES * PAGE)));

	certify(chip, 0, 1, NULL);
	sim_set_page(chip, 5, authority()->public_key);
	sim_set_page(chip, 6, authority()->public_key + PAGE);
	sim_set(chip, "protection", "00000000000202");
	sim_set(chip, "counter", "9");

	/* A clone then goes on showing this key. */
	stage->identity = sim_get(chip, "public_key");
	sim_set(chip, "public_key", stage->identity);
	stage->clause = authority_payload();
	stage->key = key_add("authority", stage->clause);
	stage->part_names = ds28e39_parts;
	stage->chip = chip_start(chip);
	EXPECT_OK(file_put(w1_path(chip, "w1_master_search"), "0"));
}

static void build_max66242(struct stage *stage)
{
	/* With one ID, the secret and the write MACs are the same in each run. */
	struct chip *chip = chip_new("max66242",
				     str(QUICK " id=e001020304002b manufacturer_id=%04x memory=%s",
					 STAGE_MANID, pattern(MAX6624X_PAGES * PAGE)));
	const u8 *binding = sim_page(chip, BINDING_PAGE);
	bool i2c = stage->wire == WIRE_i2c;
	const char *recipe;
	u8 partial[PAGE];

	unhex(partial, PAGE, PARTIAL);
	stage->identity = hex(max6624x_mac(STAGE_MASTER, binding, partial, chip->id, STAGE_MANID,
					   BINDING_PAGE, i2c ? 0xff : 0), PAGE);
	sim_set(chip, "secret", stage->identity);

	recipe = str("binding=%s partial=" PARTIAL " page=%d derivation=%s", hex(binding, PAGE),
		     BINDING_PAGE, i2c ? "i2c" : "rf");
	stage->clause = str("secret %s", stage->identity);
	stage->master_clause = str("master " STAGE_MASTER " %s", recipe);
	stage->key = key_add("secret", str("%s uses=%d", stage->clause, STAGE_WRITE_PAGE));
	stage->master_key = key_add("master", stage->master_clause);
	stage->fixed_reader_key = key_add("fixed", "reader slot=0");
	stage->derived_reader_key = key_add("derived", str("reader slot=1 %s uses=%d", recipe,
							   STAGE_WRITE_PAGE));
	stage->part_names = max66242_parts;
	stage->chip = chip;
}

static void build_reader(struct stage *stage)
{
	max66300_on_spi = stage->wire & (WIRE_tag_spi | WIRE_reader_spi);
	stage->reader = max66300_start(str(QUICK " split=40 memory=%s secrets=%s%s%s",
					   pattern(4 * PAGE), stage->identity ?: OTHER_HEX,
					   STAGE_MASTER, OTHER_HEX));
}

static void build_field(struct stage *stage)
{
	struct chip *tag = stage->chip;

	build_reader(stage);
	sim_set(tag, "reader", basename(stage->reader->sim));
	sim_set(tag, "live", "1");
	EXPECT_EQ(1, max66300_scan(stage->reader, 0));
	field_open(stage->reader, tag);
}

static void build_both_ports(struct stage *stage)
{
	struct chip *wired = stage->chip, *tag;

	build_reader(stage);
	tag = max66242_start_on_both(wired, stage->reader);
	stage->chip = stage->wire == WIRE_i2c ? wired : tag;
	stage->other = stage->wire == WIRE_i2c ? tag : wired;
}

static struct stage *build(enum wire wire, bool both_ports)
{
	struct stage *stage = calloc(1, sizeof(*stage));

	EXPECT(stage);
	stage->wire = wire;
	stage->page_size = wire == WIRE_plain_air ? 4 : PAGE;

	if (wire == WIRE_w1) {
		build_ds28e39(stage);
	} else if (wire == WIRE_plain_air) {
		stage->chip = chip_new("iso15693", str("memory=%s", pattern(112)));
		stage->part_names = plain_parts;
	} else {
		build_max66242(stage);
	}
	if (both_ports)
		build_both_ports(stage);
	else if (wire == WIRE_i2c)
		chip_start(stage->chip);
	else if (wire != WIRE_w1)
		build_field(stage);
	if (wire & WIRES_READER) {
		stage->chip = stage->reader;
		stage->part_names = reader_parts;
	}

	stage->faulty = wire & WIRES_LINE ? stage->reader : stage->chip;
	stage->start = stage_state(stage);
	for (size_t page = 0, size = stage->page_size; page < ARRAY_SIZE(stage->memory); page++)
		unhex(stage->memory[page], size,
		      strndup(stage->start.parts[0] + page * 2 * size, 2 * size));
	return stage;
}

struct stage *stage_new(enum wire wire)
{
	return build(wire, false);
}

struct stage *stage_new_on_both(enum wire wire)
{
	return build(wire, true);
}

struct chip *stage_neighbour(struct stage *stage, const char *settings)
{
	const char *type = stage->wire == WIRE_plain_air ? "iso15693" : "max66242";
	const char *memory = stage->start.parts[0];
	struct chip *chip;

	if (stage->reader)
		return field_place(stage->reader, type,
				   str(QUICK " memory=%s %s", memory, settings));

	settings = str("bus=%s memory=%s %s", sim_get(stage->chip, "bus"), memory, settings);
	chip = stage->wire == WIRE_w1 ? ds28e39_new(settings) :
					chip_new(type, str(QUICK " client=0 %s", settings));
	sim_set(chip, "live", "1");
	return chip;
}

/* On I2C, a chip that has left keeps its device until someone asks for it. */
static void ask_all_on_adapter(struct chip *chip)
{
	glob_t files;

	if (glob(str("/sys/bus/i2c/devices/%s/*-*/deepcover/*/secret_locked",
		     sim_get(chip, "bus_device")), 0, NULL, &files))
		return;
	for (size_t i = 0; i < files.gl_pathc; i++)
		file_get(files.gl_pathv[i]);
	globfree(&files);
}

void stage_reopen(struct stage *stage)
{
	struct chip *chip = stage->chip;
	int steps = 0;

	if (stage->wire & WIRES_RF) {
		close(chip->fd);
		EXPECT(max66300_scan(stage->reader, 0) > 0);
		field_open(stage->reader, chip);
		return;
	}

	do {
		ask_all_on_adapter(chip);
		keep_waiting(&steps, "the chip's new device");
	} while (!chip_find(chip));
	chip_wait(chip);
}

void stage_bind(struct stage *stage)
{
	const char *name = stage->wire == WIRE_w1 ? "authority" : "master";

	if (stage->wire & WIRES_AUTH)
		EXPECT_OK(attr_put(stage->chip, "key", name));
}

void stage_set(struct stage *stage, const char *settings)
{
	char *rest = strdup(settings), *value;

	while ((value = strtok_r(NULL, " ", &rest))) {
		const char *attribute = strsep(&value, "=");

		sim_set(stage->chip, attribute, value);
	}
}

struct state stage_state(struct stage *stage)
{
	struct state state = {};

	for (int i = 0; i < STATE_PARTS && stage->part_names[i]; i++) {
		state.parts[i] = sim_get(stage->chip, stage->part_names[i]);

		/* The data sheet gives these two bits no meaning. */
		if (!strcmp(stage->part_names[i], "configuration"))
			state.parts[i] = str("%02lx", strtoul(state.parts[i], NULL, 16) & ~0x06);
	}
	return state;
}

void stage_restore(struct stage *stage, const struct state *now, const struct state *wanted)
{
	for (int i = 0; i < STATE_PARTS && wanted->parts[i]; i++) {
		if (strcmp(now->parts[i], wanted->parts[i]))
			sim_set(stage->chip, stage->part_names[i], wanted->parts[i]);
	}
}

bool state_equal(const struct state *a, const struct state *b)
{
	for (int i = 0; i < STATE_PARTS && a->parts[i]; i++) {
		if (strcmp(a->parts[i], b->parts[i]))
			return false;
	}
	return true;
}

unsigned int stage_uses_page(struct stage *stage)
{
	return stage->wire == WIRE_w1 ? 4 : STAGE_WRITE_PAGE;
}

unsigned int stage_uses(struct stage *stage)
{
	unsigned int count = 0;
	u8 *page;

	if (stage->wire == WIRE_w1)
		return sim_number(stage->chip, "counter");

	page = sim_page(stage->chip, STAGE_WRITE_PAGE);
	for (int i = 0; i < PAGE; i++)
		count += __builtin_popcount(page[i]);
	return count;
}

char *strangers(bool authorities, unsigned int count)
{
	char *text = "";
	u8 secret[PAGE];

	while (count--) {
		randomize(secret, PAGE);
		if (authorities)
			text = str("%sauthority %s ", text, hex(p256_new()->public_key, 64));
		else
			text = str("%ssecret %s ", text, hex(secret, PAGE));
	}
	return text;
}

/* They are in no order, lie on both sides of every real ID, and have no chip's family code. */
char *made_up_bans(unsigned int count)
{
	char *text = malloc(17 * count + 5), *end;

	EXPECT(text);
	end = stpcpy(text, "ban ");
	for (unsigned long long i = 0; i < count; i++)
		end += sprintf(end, "%016llx ", i * 0x9e3779b97f4a7c15 | 2ULL << 56);
	return text;
}

unsigned int variable(const char *name, unsigned int otherwise)
{
	return getenv(name) && *getenv(name) ? strtoul(getenv(name), NULL, 10) : otherwise;
}

bool is_wanted(const char *variable, const char *name)
{
	const char *pattern = getenv(variable);

	return !pattern || !*pattern || !fnmatch(pattern, name, FNM_EXTMATCH);
}
