/* SPDX-License-Identifier: GPL-2.0-only */
/* A manifest: the state that provisioning brings a chip to */
#ifndef DEEPCOVER_MANIFEST_H
#define DEEPCOVER_MANIFEST_H

#include "../line/template.h"
#include "signer.h"

#define MANIFEST_VERSION	1
#define MANIFEST_PAGES		16
#define MANIFEST_SECRETS	4

#define DS28E39_COUNTER_MAX	0x1ffff
#define MAX6624X_COUNTER_MAX	(8 * DEEPCOVER_PAGE_SIZE)
#define DS28E39_COUNTER_SIZE	16	/* the first half of its page */

enum content {
	CONTENT_NONE,
	CONTENT_DATA,
	CONTENT_CERTIFICATE,
	CONTENT_WRITE_AUTHORITY,
	CONTENT_COUNTER,
};

/* @path is as the manifest has it in @line, or NULL. */
struct manifest_file {
	char *path;
	size_t line;
};

/**
 * struct manifest_page - what a page is to be
 * @content: CONTENT_NONE if the manifest leaves it alone
 * @line: where the manifest names it
 * @data: its bytes, unless it holds a certificate
 * @file: where they come from, if not from the manifest
 * @template: what makes them for each chip; without one, it has no fields
 * @protection: DEEPCOVER_PROT_*
 * @exact: the protection is stated, so a chip with more is refused
 */
struct manifest_page {
	enum content content;
	size_t line;
	uint8_t data[DEEPCOVER_PAGE_SIZE];
	struct manifest_file file;
	struct template template;
	uint32_t protection;
	bool exact;
};

/* Where the data that the manifest gives starts in the page */
static inline size_t manifest_data_start(const struct manifest_page *page)
{
	return page->content == CONTENT_COUNTER ? DS28E39_COUNTER_SIZE : 0;
}

/* @serial is that of a key which ends with the process. */
struct manifest_secret {
	struct manifest_file key;
	bool lock;
	int32_t serial;
};

/**
 * struct manifest - a parsed manifest
 * @type: an &enum deepcover_type
 * @type_name: the same as in sysfs
 * @digest: SHA-256 of its text
 * @pages: each page
 * @secrets: a MAX6624x's secret, or each of a reader's slots
 * @authority: the key that signs certificates
 * @signer: that key, loaded
 * @certificate_pages: where r and s go
 * @constant: the bytes that a certificate covers besides the chip's identity
 * @write_authority: the public key for pages 5 and 6
 * @counter: the value that the counter starts at
 * @warnings: an array of strings
 */
struct manifest {
	uint32_t type;
	const char *type_name;
	uint8_t digest[SHA256_DIGEST_LENGTH];
	struct manifest_page pages[MANIFEST_PAGES];
	struct manifest_secret secrets[MANIFEST_SECRETS];
	struct manifest_file authority;
	struct signer signer;
	uint32_t certificate_pages[2];
	uint8_t constant[CONSTANT_SIZE];
	struct manifest_file write_authority;
	uint32_t counter;
	json_object *warnings;
};

/* Call manifest_free() after either, even if it fails. */

/* manifest.c: touches neither files nor devices */
int manifest_parse(struct manifest *manifest, struct dcl_input *in);

/* manifest_load.c: also reads the files that the manifest names */
int manifest_load(struct manifest *manifest, const char *path, const char *passphrase_file);
void manifest_free(struct manifest *manifest);

/* manifest_warn.c */

void manifest_warn(struct manifest *manifest, size_t line, const char *format, ...) __printf(3, 4);
void manifest_warn_of_text(struct manifest *manifest, size_t line, const char *text, bool template);
void manifest_warn_of_file(struct manifest *manifest, size_t line, const struct dcl_input *in);
void manifest_warn_of_secret(struct manifest *manifest, size_t line, const char *payload);

#endif
