/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Between the user's words and the library: arguments, messages and results.
 *
 * In all of the tool, unless its comment says otherwise, a function that returns
 * int gives 0, or prints why it failed and gives the exit status.
 */
#ifndef DEEPCOVER_TEXT_H
#define DEEPCOVER_TEXT_H

#include <json.h>

#include "../../lib/deepcover/internal.h"

enum {
	STATUS_NOT_GENUINE = 1,
	STATUS_USAGE = 2,
	STATUS_FAILED = 3,
};

/* Options may come before the command, so a name has one form in all commands. */
enum option_id {
	OPT_ADAPTER,
	OPT_ADDRESS,
	OPT_AFE,
	OPT_AFI,
	OPT_ANONYMOUS,
	OPT_BAN,
	OPT_BUS,
	OPT_CERTIFICATE,
	OPT_CHALLENGE,
	OPT_COMMIT,
	OPT_COMPUTE,
	OPT_CONSTANT,
	OPT_DATA,
	OPT_DECREMENT_FROM,
	OPT_DEVICE_KEY,
	OPT_EXEC,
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
	OPT_SET,
	OPT_SIGNER,
	OPT_SLOT,
	OPT_SPEND_FROM,
	OPT_TEST,
	OPT_TEXT,
	OPT_TIMEOUT,
	OPT_TUNE,
	OPT_UID,
	OPT_UNITS,
	OPT_USE,
	OPT_USES,
	OPT_VERSION,
	OPT_WATCH,
	OPT_COUNT
};

#define OPT(name)		(1ULL << OPT_##name)

/**
 * struct args - the command line
 * @arg: the words after the command's name, without options; ends with NULL
 * @count: how many there are
 * @opt: each option's value; "" for a flag that was given, NULL if it was not
 * @set: the value of each --set, which alone may be repeated
 * @set_count: how many there are
 */
struct args {
	char **arg;
	int count;
	const char *opt[OPT_COUNT];
	const char *set[64];
	size_t set_count;
};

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
int parse_address(const char *what, const char *text, uint32_t *address);
int parse_timeout(const struct args *args, int *ms);

/* program.c */

int run_program(char *const *argv);

/* output.c */

char *format_text(char *text, const uint8_t *bytes, size_t size);
void put_string(json_object *object, const char *key, const char *value);
void put_optional(json_object *object, const char *key, const char *value);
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
int device_failed(const struct deepcover_device *dev, unsigned long request, int err,
		  const char *action);
int device_call(const struct deepcover_device *dev, unsigned long request, void *arg,
		const char *action);
int device_require(const struct deepcover_device *dev, uint64_t feature, const char *action);
int device_require_unsealed(const struct deepcover_device *dev, const char *action);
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

/* The key that a device or a bay has, by its files in sysfs */
struct binding {
	char name[ATTRIBUTE_SIZE];
	char trust[ATTRIBUTE_SIZE];
	int32_t serial;
};

bool binding_read(struct binding *binding, const char *dir);
bool binding_is_bays(const struct binding *binding, const char *dir);
int key_check_installs(const struct deepcover_key *key);
int key_read_files(const struct args *args, const char *const *paths, struct deepcover_key **key,
		   const char **origins);
int key_read(const struct args *args, const char *path, struct deepcover_key **key);
int key_read_point(const char *path, uint8_t *point);
int key_find(const char *name, struct deepcover_key **key);
int key_find_serial(const char *name, int32_t *serial);

#endif
