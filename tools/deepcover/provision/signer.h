/* SPDX-License-Identifier: GPL-2.0-only */
/* Signing on the host. Nothing here needs the kernel's crypto. */
#ifndef DEEPCOVER_SIGNER_H
#define DEEPCOVER_SIGNER_H

#include <openssl/evp.h>
#include <openssl/sha.h>

#include "../text/text.h"

#define DS28E39_COUNTER_PAGE	4
#define DS28E39_AUTHORITY_PAGE	5	/* and the next */

/* signer.c */

/* A private key, and X and Y of its public half */
struct signer {
	EVP_PKEY *key;
	uint8_t point[DEEPCOVER_PUBLIC_KEY_SIZE];
};

int passphrase_read(struct dcl_input *in, const char *path);
bool signer_is_uri(const char *name);
int signer_open(struct signer *signer, const char *name, const char *passphrase_file);
int signer_sign(const struct signer *signer, const void *message, size_t size, uint8_t *signature);
void signer_close(struct signer *signer);

/* signed_write.c */

int signed_write(const struct args *args, const struct deepcover_device *dev, uint32_t page,
		 const uint8_t *data);

#endif
