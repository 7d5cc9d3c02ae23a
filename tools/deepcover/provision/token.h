/* SPDX-License-Identifier: GPL-2.0-only */
/* A private key in a PKCS#11 token */
#ifndef DEEPCOVER_TOKEN_H
#define DEEPCOVER_TOKEN_H

#include <stdint.h>

struct token;

int token_open(struct token **token, const char *uri, const char *pin_file);
int token_sign(const struct token *token, const uint8_t *digest, uint8_t *signature);
void token_close(struct token *token);

#endif
