/* SPDX-License-Identifier: GPL-2.0-only */
/* Signing on the host. Nothing here needs the kernel's crypto. */
#ifndef DEEPCOVER_SIGNER_H
#define DEEPCOVER_SIGNER_H

#include <openssl/evp.h>
#include <openssl/sha.h>

#include "../text/text.h"

#define DS28E39_COUNTER_PAGE	4
#define DS28E39_AUTHORITY_PAGE	5	/* and the next */

#define NUMBER_SIZE		(DEEPCOVER_SIGNATURE_SIZE / 2)

/* recover.c */

bool recover_point(const uint8_t *digest, const uint8_t *signature, bool odd, uint8_t *point);

/* signer.c */

/* A private key, and X and Y of its public half. With a @token, @key is only that half. */
struct signer {
	EVP_PKEY *key;
	struct token *token;
	uint8_t point[DEEPCOVER_PUBLIC_KEY_SIZE];
};

int passphrase_read(struct dcl_input *in, const char *path);
int passphrase_ask(char *buffer, int size, const char *prompt);
bool signer_is_uri(const char *name);
int signer_open(struct signer *signer, const char *name, const char *passphrase_file);
int signer_sign(const struct signer *signer, const void *message, size_t size, uint8_t *signature);
void signer_close(struct signer *signer);

/* signed_write.c */

int write_certificate_make(const struct signer *authority, const uint8_t *point, BIO *out);
int signed_write(const struct args *args, const struct deepcover_device *dev, uint32_t page,
		 const uint8_t *data);

#endif
