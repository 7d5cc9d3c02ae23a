/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * What the library's files share. The tool, which links the static library, uses
 * it too; it is not installed, and may change at any time.
 *
 * A function that takes @err gives 0, or fills that in and gives a negative errno.
 */
#ifndef LIBDEEPCOVER_INTERNAL_H
#define LIBDEEPCOVER_INTERNAL_H

#include <errno.h>
#include <openssl/types.h>
#include <stdbool.h>
#include <sys/types.h>

#include <linux/deepcover.h>

#include "deepcover.h"

#define ARRAY_SIZE(array)	(sizeof(array) / sizeof(*(array)))
#define __printf(text, first)	__attribute((__format__(printf, text, first)))

#define CLASS_DIR		"/sys/class/deepcover"
#define ATTRIBUTE_SIZE		4097
#define HEX_SIZE(bytes)		(2 * (bytes) + 1)

#define CONSTANT_SIZE		16
#define MAC_SIZE		32
#define SECRET_SIZE		32
#define MAX6624X_PAGES		16
#define DS28E39_EEPROM_PAGES	7
#define DS28E39_MESSAGE_SIZE	75
#define DS28E39_CERTIFIED_SIZE	90

/* error.c. Each @code is a positive errno. */

enum dcl_reason {
	REASON_RESPONSE,
	REASON_RESPONSE_OR_DATA,
	REASON_CERTIFICATE,
	REASON_BANNED,
	REASON_CHALLENGE,
	REASON_PAGE,
	REASON_DATA,
};

int dcl_fail(struct deepcover_error *err, int code, const char *format, ...) __printf(3, 4);
int dcl_fail_input(struct deepcover_error *err, int code, const char *format, ...) __printf(3, 4);
int dcl_fail_driver(struct deepcover_error *err, int code, const char *format, ...) __printf(3, 4);
#define dcl_refuse(err, ...)	dcl_fail_input(err, EINVAL, __VA_ARGS__)
int dcl_no_memory(struct deepcover_error *err);
int dcl_reject(struct deepcover_error *err, const char *subject, enum dcl_reason reason);
enum dcl_reason dcl_reason_of(uint32_t verdict);
const char *dcl_reason_word(enum dcl_reason reason);
const char *dcl_reason_text(const char *word);
int dcl_fail_call(struct deepcover_error *err, const struct deepcover_device *dev,
		  unsigned long request, int code, const char *format, ...) __printf(5, 6);
const char *dcl_driver_advice(int code);
const char *dcl_call_advice(const struct deepcover_device *dev, unsigned long request, int code);
bool dcl_driver_blames_input(int code);
void dcl_hide_controls(char *text);
void dcl_error_place(struct deepcover_error *err, const char *file, size_t line);
int dcl_check_flags(uint64_t flags, uint64_t known, struct deepcover_error *err);
int dcl_copy_opts(void *opts, size_t size, const void *given, struct deepcover_error *err);

/* input.c */

#define INPUT_MAX		(1024 * 1024)
#define BAN_FILE_MAX		(16 * INPUT_MAX)

/* @data has a NUL after its @size bytes. */
struct dcl_input {
	const char *name;
	char *data;
	size_t size;
};

int dcl_input_from_fd(struct dcl_input *in, const char *name, int fd, size_t max,
		      struct deepcover_error *err);
int dcl_input_from_file(struct dcl_input *in, const char *path, size_t max,
			struct deepcover_error *err);
int dcl_input_from_data(struct dcl_input *in, const char *name, const void *data, size_t size,
			struct deepcover_error *err);
int dcl_input_to_text(struct dcl_input *in, struct deepcover_error *err);
void dcl_input_free(struct dcl_input *in);
bool dcl_input_is_binary(const struct dcl_input *in);
ssize_t dcl_parse_base64(const char *text, size_t length, uint8_t *bytes, size_t size);
int dcl_scan_hex(const char *what, const char *text, uint8_t *bytes, size_t size, size_t *found,
		 struct deepcover_error *err);
int dcl_parse_hex(const char *what, const char *text, uint8_t *bytes, size_t size,
		  struct deepcover_error *err);
int dcl_parse_number(const char *what, const char *text, uint32_t min, uint32_t max,
		     uint32_t *value, struct deepcover_error *err);
char *dcl_format_hex(char *text, const uint8_t *bytes, size_t size);
int dcl_read_attribute(const char *dir, const char *name, char *value, size_t size);
int dcl_copy_attribute(const char *dir, const char *name, char *value, size_t size,
		       struct deepcover_error *err);
int dcl_write_attribute(const char *dir, const char *name, const char *value);
void dcl_get_variable(const char *uevent, size_t size, const char *name, char *value, size_t room);
bool dcl_is_numbered(const char *name, const char *prefix);
int64_t dcl_now_ms(void);

/* ecdsa.c. A check gives -EKEYREJECTED, and leaves @err alone, for a wrong signature. */

/* A public key that OpenSSL has taken in. Checks by any other key are faster with one, too. */
struct dcl_p256 {
	EVP_PKEY *key;
	uint8_t point[DEEPCOVER_PUBLIC_KEY_SIZE];
};

int dcl_p256_prepare(struct dcl_p256 *prepared, const uint8_t *point, struct deepcover_error *err);
int dcl_p256_check_point(const uint8_t *point, struct deepcover_error *err);
int dcl_p256_check(const struct dcl_p256 *prepared, const uint8_t *point, const void *message,
		   size_t size, const uint8_t *signature, struct deepcover_error *err);
void dcl_ds28e39_message(uint8_t *message, const struct deepcover_auth *auth);
void dcl_ds28e39_certified(uint8_t *message, const struct deepcover_auth *auth,
			   const uint8_t *constant);
int dcl_ds28e39_check_response(const struct dcl_p256 *prepared, const struct deepcover_auth *auth,
			       struct deepcover_error *err);
int dcl_ds28e39_check_certificate(const struct dcl_p256 *prepared,
				  const struct deepcover_auth *auth, const uint8_t *authority,
				  const uint8_t *constant, struct deepcover_error *err);

/* pubkey.c */

/* The public keys of the file @name: @count times X and Y in @bytes, which has @room for more */
struct dcl_points {
	const char *name;
	uint8_t *bytes;
	size_t count;
	size_t room;
};

bool dcl_bytes_are_der(const uint8_t *bytes, size_t size);
bool dcl_octets_are_point(const uint8_t *octets, size_t size);
int dcl_points_add_octets(struct dcl_points *points, const uint8_t *octets, size_t size,
			  struct deepcover_error *err);
int dcl_points_add_der(struct dcl_points *points, const uint8_t *der, size_t size,
		       struct deepcover_error *err);
bool dcl_pubkey_is_der(const struct dcl_input *in);
BIO *dcl_pubkey_open_pem(const char *text);
int dcl_pubkey_point(const char *name, const EVP_PKEY *key, uint8_t *point,
		     struct deepcover_error *err);
int dcl_pubkey_decode(struct dcl_input *in, uint8_t *points, size_t room, size_t *count,
		      struct deepcover_error *err);

/* keytext.c */

char *dcl_keytext_rules(char *text);
int dcl_keytext_bytes(char *text, uint8_t *bytes, size_t room, size_t *size,
		      struct deepcover_error *err);
int dcl_keytext_decode(struct dcl_points *points, char *text, struct deepcover_error *err);

/* id.c */

void dcl_reverse(uint8_t *to, const uint8_t *from, size_t size);
const char *dcl_id_flaw(const uint8_t *id);
bool dcl_id_is_uid(const uint8_t *uid);
void dcl_id_from_uid(uint8_t *id, const uint8_t *uid);
void dcl_id_turn_serial(uint8_t *turned, const uint8_t *id);
bool dcl_id_parse_name(const char *word, uint8_t *id);
bool dcl_id_parse(const char *text, uint8_t *id);

/* ban.c */

/**
 * struct dcl_bans - the IDs that are never genuine
 * @ids: sorted once the list is finished
 * @count: how many there are
 * @room: how many fit
 * @odd: how many can be no chip's
 * @from_uids: how many were worked out from a UID
 */
struct dcl_bans {
	uint8_t (*ids)[DEEPCOVER_ID_SIZE];
	size_t count;
	size_t room;
	size_t odd;
	size_t from_uids;
};

int dcl_ban_parse(struct dcl_bans *bans, char *text, const char *name, struct deepcover_error *err);
int dcl_ban_read(struct dcl_bans *bans, struct dcl_input *in, struct deepcover_error *err);
int dcl_ban_finish(struct dcl_bans *bans, struct deepcover_error *err);
bool dcl_ban_has(const struct dcl_bans *bans, const uint8_t *id);

/* payload.c. A "payload" that is passed as a string is one clause, in the kernel's form. */

#define PAYLOAD_SIZE		512

/* Each includes those before it. */
enum dcl_use { USE_UNSAID, USE_VERIFY, USE_WRITE, USE_ALL };

extern const char *const dcl_use_names[];

int dcl_parse_certificate_pages(const char *what, const char *text, uint32_t *pages,
				struct deepcover_error *err);
int dcl_payload_add_clause(struct deepcover_key *key, char *text, struct deepcover_error *err);
int dcl_payload_set_use(struct deepcover_key *key, const char *value, bool narrow,
			struct deepcover_error *err);
int dcl_payload_set_uses(struct deepcover_key *key, const char *value, struct deepcover_error *err);
int dcl_payload_add_secret(struct deepcover_key *key, const uint8_t *secret,
			   struct deepcover_error *err);
int dcl_payload_parse(struct deepcover_key *key, char *text, bool bare_secret,
		      struct deepcover_error *err);
bool dcl_payload_is_rule(const char *word);
char *dcl_payload_find(char *text);
int dcl_payload_check_whole(const struct deepcover_key *key, struct deepcover_error *err);
char *dcl_payload_format(const struct deepcover_key *key);
void dcl_payload_free(char *text);
bool dcl_payload_starts_clause(const char *text);
bool dcl_payload_has_source(const char *payload);
bool dcl_payload_is(const char *payload, const char *kind);
const char *dcl_payload_value(const char *payload, const char *label);
bool dcl_payload_hex(const char *payload, const char *label, uint8_t *bytes, size_t size);

/* mac.c */

bool dcl_max6624x_response_valid(const struct deepcover_auth *auth, const char *payload);

/* keyring.c */

#define KEY_FILES		"/etc/deepcover/keys/"
#define RUN_DIR			"/run/deepcover/"
#define TEMPORARY_KEY		"(temporary "

/* A key that has been added, and what went less than well without stopping that */
struct dcl_added {
	int32_t serial;
	size_t note_count;
	struct deepcover_error notes[3];
};

long dcl_keyring_possess(void);
int dcl_keyring_check_name(const char *name, struct deepcover_error *err);
void dcl_keyring_mark(const char *name, struct dcl_added *added);
int dcl_keyring_remove(const char *name, int32_t serial, struct deepcover_error *err);
int dcl_keyring_add(const char *name, const struct deepcover_key *key, struct dcl_added *added,
		    struct deepcover_error *err);
bool dcl_keyring_awaits_file(const char *name);
int dcl_keyring_add_temporary(unsigned int number, const struct deepcover_key *key,
			      int32_t *serial, struct deepcover_error *err);
void dcl_keyring_drop(int32_t serial);
int dcl_keyring_find(const char *name, int32_t *serial, struct deepcover_error *err);

/* key.c */

/* @p256 is the public key in @payload, if it has one. */
struct dcl_clause {
	char payload[PAYLOAD_SIZE];
	struct dcl_p256 p256;
};

/**
 * struct deepcover_key - a key in the kernel's keyrings, or one that we hold
 * @name: the name of the first kind; else NULL. The rest is for the second kind.
 * @clauses: a chip that any of them accepts is genuine
 * @count: how many there are
 * @use: what it may do
 * @uses_page: the page that counts a MAX6624x's uses, or -1
 * @bans: the IDs that are never genuine
 */
struct deepcover_key {
	char *name;
	struct dcl_clause clauses[DEEPCOVER_KEY_CLAUSES_MAX];
	size_t count;
	enum dcl_use use;
	int uses_page;
	struct dcl_bans bans;
};

/* A key is made in three steps. After any of them has failed, it is good only for freeing. */
int dcl_key_new(struct deepcover_key **key, struct deepcover_error *err);
int dcl_key_take_input(struct deepcover_key *key, struct dcl_input *in,
		       const struct deepcover_key_opts *given, struct deepcover_error *err);
int dcl_key_finish(struct deepcover_key *key, const struct deepcover_key_rules *given,
		   struct deepcover_error *err);

int dcl_key_require_payload(const struct deepcover_key *key, struct deepcover_error *err);
int dcl_key_lend(const struct deepcover_key *key, int32_t *serial, struct deepcover_error *err);
void dcl_key_take_back(const struct deepcover_key *key, int32_t serial);

/* key_info.c */

struct deepcover_key_info {
	char *name;
	char *trust;
	const char *state;
	int32_t serial;
	uint32_t owner;
};

/* entry.c */

/* What sysfs tells any user. @uid is empty unless the device is a tag. */
struct deepcover_entry {
	char name[32];
	char type[32];
	char id[HEX_SIZE(DEEPCOVER_ID_SIZE)];
	char uid[HEX_SIZE(DEEPCOVER_ID_SIZE)];
};

int dcl_find(const char *name, struct deepcover_entry *entry, struct deepcover_error *err);
int dcl_find_in_bay(const struct deepcover_bay *bay, struct deepcover_entry *entry,
		    struct deepcover_error *err);

/* bay.c */

#define BAY_CLASS_DIR		"/sys/class/deepcover_bay"
#define BAY_NAME_SIZE		32

struct deepcover_bay {
	char name[BAY_NAME_SIZE];
	char dir[sizeof(BAY_CLASS_DIR "/") + BAY_NAME_SIZE];
};

/* @reason and @id may be empty. */
struct deepcover_bay_status {
	char name[BAY_NAME_SIZE];
	char state[32];
	char reason[32];
	char id[HEX_SIZE(DEEPCOVER_ID_SIZE)];
	uint32_t insertions;
};

typedef bool dcl_bay_test(const struct deepcover_bay_status *status, const void *context);

const char *dcl_bay_advice(const char *reason);
int dcl_bay_init(struct deepcover_bay *bay, const char *name, struct deepcover_error *err);
int dcl_bay_failed(const struct deepcover_bay *bay, const char *file, int code,
		   struct deepcover_error *err);
bool dcl_bay_parse(struct deepcover_bay_status *status, const char *uevent, size_t size);
int dcl_bay_read(const struct deepcover_bay *bay, struct deepcover_bay_status *status,
		 struct deepcover_error *err);
int dcl_bay_wait_until(const struct deepcover_bay *bay, dcl_bay_test *test, const void *context,
		       int timeout_ms, struct deepcover_bay_status *status,
		       struct deepcover_error *err);
bool dcl_bay_is(const struct deepcover_bay_status *status, const void *state);
int dcl_bay_check_state(const char *state, struct deepcover_error *err);
bool dcl_bay_chip(const char *bay, char *name, size_t size);

/* bay_setup.c */

#define BAY_DRIVER_DIR		"/sys/bus/platform/drivers/deepcover-bay"
#define BAY_PLACE_SIZE		48
#define BAY_ADDRESS_FIRST	0x08
#define BAY_ADDRESS_DEFAULT	0x19
#define BAY_ADDRESS_LAST	0x77
#define BAY_INTERVAL_MIN_MS	10
#define BAY_INTERVAL_MAX_MS	86400000

int dcl_bay_check_place(const char *bus, uint64_t address, struct deepcover_error *err);
int dcl_bay_place(char *place, const char *bus, uint64_t address, struct deepcover_error *err);
bool dcl_is_sealed(const char *dir);
int dcl_bay_check_intervals(int poll_ms, int recheck_ms, struct deepcover_error *err);
int dcl_bay_check_seal(const struct deepcover_bay *bay, struct deepcover_error *err);

/* device.c */

struct deepcover_device {
	struct deepcover_entry entry;
	struct deepcover_info info;
	int fd;
};

bool dcl_device_is_sealed(const struct deepcover_device *dev);

/* json.c */

enum dcl_json_type {
	DCL_JSON_NULL,
	DCL_JSON_BOOLEAN,
	DCL_JSON_INTEGER,
	DCL_JSON_STRING,
	DCL_JSON_OTHER,
};

/* A string or an integer has @size bytes at @text. Only a string ends with a NUL. */
struct dcl_json_value {
	enum dcl_json_type type;
	const char *text;
	size_t size;
};

/**
 * struct dcl_json - a JSON object
 * @members: those of the outermost level
 * @count: how many
 * @ambiguous: two of them have one name
 * @problem: why the text is not an object
 * @line: where that showed
 */
struct dcl_json {
	struct {
		const char *name;
		struct dcl_json_value value;
	} members[128];
	size_t count;
	bool ambiguous;
	const char *problem;
	size_t line;
};

bool dcl_json_scan(struct dcl_json *json, char *text);
const struct dcl_json_value *dcl_json_find(const struct dcl_json *json, const char *name);

/* evidence.c */

#define EVIDENCE_SIZE		1024

/* @ecdsa is true for a DS28E39. A key or certificate that was not given is zeros. */
struct dcl_evidence {
	const char *type;
	bool ecdsa;
	struct deepcover_auth auth;
};

void dcl_evidence_format(char *json, const struct deepcover_device *dev,
			 const struct deepcover_auth *auth, bool genuine);
int dcl_evidence_parse(struct dcl_evidence *evidence, struct dcl_input *in,
		       struct deepcover_error *err);

/* proof.c */

/**
 * struct deepcover_proof - a chip's answer
 * @page: the page that it is about
 * @manufacturer_id: the MANID that it is about
 * @clause: the one that accepted the chip, counted from 1; or 0
 * @size: bytes in @data; 0 unless they were proved
 * @data: the page
 * @id: the ID; empty unless it was proved
 * @evidence: the JSON; empty if the proof came from that
 */
struct deepcover_proof {
	uint32_t page;
	uint32_t manufacturer_id;
	uint32_t clause;
	size_t size;
	uint8_t data[DEEPCOVER_PAGE_SIZE];
	char id[HEX_SIZE(DEEPCOVER_ID_SIZE)];
	char evidence[EVIDENCE_SIZE];
};

int dcl_proof_request(struct deepcover_auth *auth, int page, size_t page_size,
		      const struct deepcover_proof_opts *opts, struct deepcover_error *err);
struct deepcover_proof *dcl_proof_new(const struct deepcover_auth *auth, size_t proved_size,
				      bool proves_id);

/* verify.c */

int dcl_verify(struct dcl_input *in, const struct deepcover_key *key, int page,
	       const struct deepcover_proof_opts *given, struct deepcover_proof **proof,
	       struct deepcover_error *err);

#endif
