// SPDX-License-Identifier: GPL-2.0-only
/* The CSV file of "provision --units", with each kind of value, and the log that goes with it */
#include <unistd.h>

#include "../../deepcover/line/line.h"
#include "fuzz.h"

static const char *const manifests[] = {
	"type: ds28e39\npages: {2: {template: '{serial}'}}",
	"type: ds28e39\npages: {2: {template: '{serial}{gain:i16be}{expiry:days16le}'}}",
	"type: ds28e39\npages: {2: {template: '{serial:hex}{expiry:bcd}'}, 3: {template: '{gain:u64le}', protect: read}}",
};

/* The log is what follows the first 0x01. */
static void read_log(const struct units *units, const uint8_t *data, size_t size)
{
	static FILE *file;
	struct unit unit = {};
	struct ledger ledger;
	struct log log;
	char path[32];

	file = file ?: need(tmpfile());
	sprintf(path, "/proc/self/fd/%d", fileno(file));
	assert(!ftruncate(fileno(file), 0) && pwrite(fileno(file), data, size, 0) == (ssize_t)size);
	log = (struct log){ .path = path, .fd = fileno(file), .regular = true };
	if (!ledger_open(&ledger, units, &log)) {
		size_t free_rows = 0;

		for (size_t row = 0; row < units->sheet.count; row++)
			free_rows += !ledger.takers[row];
		assert(free_rows == ledger.left);
		ledger_claim(&ledger, &unit, "4d00000000000a01", NULL);
	}
	unit_free(&unit);
	ledger_free(&ledger);
}

static void read_sheet(const char *text, const uint8_t *data, size_t size)
{
	const uint8_t *log = memchr(data, 1, size) ?: data + size;
	const char *cells[SHEET_COLUMNS_MAX];
	struct manifest manifest;
	struct units units = { .manifest = &manifest };
	struct dcl_input in;
	int status;

	assert(!dcl_input_from_data(&in, "manifest", text, strlen(text), NULL));
	assert(!manifest_parse(&manifest, &in));
	dcl_input_free(&in);

	assert(!dcl_input_from_data(&in, "units", data, log - data, NULL));
	status = units_take_sheet(&units, &in);
	for (size_t row = 0; !status && row < units.sheet.count; row++) {
		sheet_cells(&units.sheet, row, cells);
		assert(units_find(&units, cells) == row);
	}
	if (!status && log < data + size)
		read_log(&units, log + 1, data + size - log - 1);

	dcl_input_free(&in);
	units_free(&units);
	manifest_free(&manifest);
}

int fuzz_one(const uint8_t *data, size_t size)
{
	for (size_t i = 0; i < ARRAY_SIZE(manifests); i++)
		read_sheet(manifests[i], data, size);
	return 0;
}
