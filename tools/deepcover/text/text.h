/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the commands share. Unless its comment says otherwise, a function that
 * returns int gives 0, or prints why it failed and gives the exit status.
 */
#ifndef DEEPCOVER_TOOL_H
#define DEEPCOVER_TOOL_H

#include <json.h>

#include "../../lib/deepcover/internal.h"

enum {
	STATUS_NOT_GENUINE = 1,
	STATUS_USAGE = 2,
	STATUS_FAILED = 3,
};

/* main.c */

/* Options may come before the command, so a name has one form in all commands. */
enum option_id {
	OPT_ADAPTER,
	OPT_AFE,
	OPT_AFI,
	OPT_ANONYMOUS,
	OPT_CHALLENGE,
	OPT_COMMIT,
	OPT_COMPUTE,
	OPT_CONSTANT,
	OPT_DATA,
	OPT_DECREMENT_FROM,
	OPT_DEVICE_KEY,
	OPT_EXPECT,
	OPT_HALF,
	OPT_HELP,
	OPT_JSON,
	OPT_KEY,
	OPT_KEY_FILE,
	OPT_LIMIT,
	OPT_LOCK,
	OPT_LOG,
	OPT_NO_KEY,
	OPT_NO_WAIT,
	OPT_PAGE,
	OPT_PAGES,
	OPT_PASSPHRASE_FILE,
	OPT_RESET,
	OPT_SEQUENCE_FILE,
	OPT_SIGNER,
	OPT_SLOT,
	OPT_TEST,
	OPT_TIMEOUT,
	OPT_TUNE,
	OPT_UID,
	OPT_WATCH,
	OPT_COUNT
};

#define OPT(name)		(1ULL << OPT_##name)

/**
 * struct args - the command line
 * @arg: the words after the command's name, without options; ends with NULL
 * @count: how many there are
 * @opt: each option's value; "" for a flag that was given, NULL if it was not
 */
struct args {
	char **arg;
	int count;
	const char *opt[OPT_COUNT];
};

/**
 * struct command - an entry of the command table
 * @name: one word, or two as in "key add"
 * @usage: what follows the name
 * @summary: one line for the list of commands
 * @help: more for "--help", or NULL
 * @min_args: the fewest words that it takes
 * @max_args: the most
 * @options: OPT() of each option that it takes, besides --json and --help
 * @run: returns the exit status
 * @run_device: in place of @run, if the first word is a DEVICE to open
 * @write_options: with any of these OPT() it is opened for writing
 * @writes: it is always opened for writing
 */
struct command {
	const char *name;
	const char *usage;
	const char *summary;
	const char *help;
	int min_args;
	int max_args;
	uint64_t options;
	int (*run)(const struct args *args);
	int (*run_device)(const struct args *args, const struct deepcover_device *dev);
	uint64_t write_options;
	bool writes;
};

extern const struct command cmd_list;
extern const struct command cmd_info;
extern const struct command cmd_dump;
extern const struct command cmd_read;
extern const struct command cmd_write;
extern const struct command cmd_key_add;
extern const struct command cmd_auth;
extern const struct command cmd_protect;
extern const struct command cmd_counter;
extern const struct command cmd_random;
extern const struct command cmd_disable;
extern const struct command cmd_secret, cmd_setting, cmd_scan, cmd_attach;
extern const struct command cmd_keygen, cmd_provision, cmd_verify, cmd_monitor, cmd_check;
extern const struct command cmd_fob_info, cmd_fob_dump, cmd_fob_read, cmd_fob_write;
extern const struct command cmd_fob_protect, cmd_fob_afi;
extern const struct command cmd_sim_add, cmd_sim_set, cmd_sim_get, cmd_sim_remove;

/* error.c */

/* A call to the library gets &lib_error, and its result goes through one of the next two. */
extern struct deepcover_error lib_error;

int lib_status(int ret);
bool lib_holds(int ret);
void note(const char *format, ...) __printf(1, 2);
int fail(int status, const char *format, ...) __printf(2, 3);
int fail_driver(int err, const char *format, ...) __printf(2, 3);
void error_place(const char *file, size_t line);
const char *last_error(void);
void *need(void *allocation);

/* input.c */

int input_read(struct dcl_input *in, const char *path);
int input_to_text(struct dcl_input *in);
int parse_hex(const char *what, const char *text, uint8_t *bytes, size_t size);
int parse_number(const char *what, const char *text, uint32_t min, uint32_t max, uint32_t *value);

/* output.c */

char *format_text(char *text, const uint8_t *bytes, size_t size);
void put_string(json_object *object, const char *key, const char *value);
void put_printable(json_object *object, const char *key, const char *value);
const char *put_time(json_object *object);
void put_hex(json_object *object, const char *key, const uint8_t *bytes, size_t size);
void put_number(json_object *object, const char *key, int64_t value);
void put_bool(json_object *object, const char *key, bool value);
void put_null(json_object *object, const char *key);
json_object *put_array(json_object *object, const char *key);
json_object *new_object(void);
json_object *append(json_object *array, json_object *value);
void append_string(json_object *array, const char *value);
void put_manufacturer_id(json_object *object, uint32_t id);
void print_json(json_object *object);
void print_result(const struct args *args, json_object *object);
void print_field(const struct args *args, json_object *object, const char *key);
void print_dry_run(void);

/* device.c */

int device_find(const char *name, struct deepcover_entry *entry);
int device_open(struct deepcover_device **dev, const char *name, bool writes);
int device_call(const struct deepcover_device *dev, unsigned long request, void *arg,
		const char *action);
int device_require(const struct deepcover_device *dev, uint64_t feature, const char *action);
int device_parse_page(const struct deepcover_device *dev, const char *text, uint32_t *page);
bool device_is_max6624x(const struct deepcover_device *dev);
json_object *device_json(const struct deepcover_entry *entry);
void device_print(const struct deepcover_entry *entry);

/* page.c */

#define PROTECTION_TEXT_SIZE	80
#define READ_HALVES		(DEEPCOVER_PROT_READ_LOW | DEEPCOVER_PROT_READ_HIGH)
#define WRITE_HALVES		(DEEPCOVER_PROT_WRITE_LOW | DEEPCOVER_PROT_WRITE_HIGH)

/* If one half is read-protected, @half names the other, which @data has in its place. */
struct page {
	uint32_t number;
	uint32_t protection;
	bool readable;
	const char *half;
	uint8_t data[DEEPCOVER_PAGE_SIZE];
};

int page_parse_range(const struct args *args, const struct deepcover_device *dev, uint32_t *number,
		     size_t *offset, size_t *size);
int page_read(const struct deepcover_device *dev, uint32_t number, uint8_t *data);
int page_inspect(const struct deepcover_device *dev, uint32_t number, struct page *page);
void page_print(const struct deepcover_device *dev, const struct page *page);
json_object *page_json(const struct deepcover_device *dev, const struct page *page);
uint32_t expand_protection(uint32_t protection);
int parse_protection(const char *text, uint32_t *protection);
char *format_protection(char *text, uint32_t protection);
void put_protection(json_object *object, const char *key, uint32_t protection);
void print_protection_effects(uint32_t protection);
int check_protection(const struct deepcover_device *dev, uint32_t page, uint32_t protection);

/* key.c */

int key_read(const struct args *args, const char *path, bool bare_secret,
	     struct deepcover_key **key);
int key_find(const char *name, struct deepcover_key **key);
int key_find_serial(const char *name, int32_t *serial);

/* watch.c */

/* From a handler: the event does not count towards --limit. */
#define WATCH_IGNORED		(-1)

bool event_is(const struct deepcover_event *event, const char *type);
int watch_devices(const struct args *args,
		  int (*handle)(void *context, const struct deepcover_event *event), void *context);

#endif
