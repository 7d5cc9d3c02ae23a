// SPDX-License-Identifier: GPL-2.0-only
/*
 * bench-rows DIRECTORY: the CPU time that a station spends on a chip's row, for the last 100
 * rows of a short file and of a long one. Virtual time would not show it, so no chip is here.
 */
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "../deepcover/line/line.h"

#define CHIPS	100
#define ROUNDS	5

static const char text[] = "type: ds28e39\npages: {2: {template: '{serial}{gain:u16le}'}}";

static void must(int status)
{
	if (status)
		exit(STATUS_FAILED);
}

static double cpu_ms(void)
{
	return clock() * 1e3 / CLOCKS_PER_SEC;
}

static void write_files(int rows)
{
	FILE *csv = need(fopen("units.csv", "w")), *log = need(fopen("log", "w"));

	fputs("serial,gain\n", csv);
	for (int i = 0; i < rows; i++) {
		fprintf(csv, "%06d,1000\n", i);
		if (i < rows - CHIPS)
			fprintf(log,
				"{\"id\":\"%016x\",\"version\":1,\"result\":\"claimed\",\"committed\":true,\"row\":%d,\"values\":{\"serial\":\"%06d\",\"gain\":\"1000\"}}\n",
				i, i + 2, i);
	}
	must(fclose(csv) || fflush(log) || fsync(fileno(log)) || fclose(log));
}

static void take_chip(struct ledger *ledger, int number)
{
	json_object *claim = new_object();
	struct unit unit = {};
	char id[32];

	sprintf(id, "%016x", number);
	put_string(claim, "id", id);
	put_number(claim, "version", RECORD_VERSION);
	put_string(claim, "result", "claimed");
	put_bool(claim, "committed", true);
	must(ledger_claim(ledger, &unit, id, claim) ?: ledger_update(ledger));
	json_object_put(claim);
	unit_free(&unit);
}

/* Lowers *@start and *@chip to this round's times. */
static void measure(struct manifest *manifest, int rows, double *start, double *chip)
{
	struct args args = { .opt[OPT_UNITS] = "units.csv" };
	struct ledger ledger;
	struct units units;
	double times[3];
	struct log log;

	write_files(rows);
	times[0] = cpu_ms();
	must(units_open(&units, manifest, &args) ?: log_open(&log, "log") ?:
	     ledger_open(&ledger, &units, &log));
	times[1] = cpu_ms();
	for (int i = rows - CHIPS; i < rows; i++)
		take_chip(&ledger, i);
	times[2] = cpu_ms();
	must(ledger.left);

	if (times[1] - times[0] < *start)
		*start = times[1] - times[0];
	if ((times[2] - times[1]) / CHIPS < *chip)
		*chip = (times[2] - times[1]) / CHIPS;
	ledger_free(&ledger);
	log_close(&log);
	units_free(&units);
}

int main(int argc, char **argv)
{
	static const int rows[] = { 100, 100000 };
	double start[] = { 1e9, 1e9 }, chip[] = { 1e9, 1e9 };
	struct manifest manifest;
	struct dcl_input in;

	must(argc != 2 || chdir(argv[1]) ||
	     dcl_input_from_data(&in, "manifest", text, strlen(text), NULL) ||
	     manifest_parse(&manifest, &in));
	for (int i = 0; i < 2 * ROUNDS; i++)
		measure(&manifest, rows[i % 2], &start[i % 2], &chip[i % 2]);
	for (int i = 0; i < 2; i++)
		printf("%8d %12.1f %12.3f\n", rows[i], start[i], chip[i]);
	return 0;
}
