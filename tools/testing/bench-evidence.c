// SPDX-License-Identifier: GPL-2.0-only
/*
 * Print how many pieces of DS28E39 evidence deepcover_verify() judges in a second
 * of CPU time. Each comes from a chip of its own, with its own key and certificate,
 * and is judged once, so that no cache can help.
 */
#include <err.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include <openssl/core_names.h>
#include <openssl/ec.h>
#include <openssl/evp.h>
#include <openssl/rand.h>

#include <deepcover.h>

#define CHIPS		3000
#define PAGE		2
#define POINT_SIZE	64
#define SIGNATURE_SIZE	64

/* What a chip signs, and what its authority signs */
struct answer {
	uint8_t id[8], data[DEEPCOVER_PAGE_SIZE], challenge[DEEPCOVER_CHALLENGE_SIZE];
	uint8_t page, manufacturer_id[2];
};

struct certified {
	uint8_t point[POINT_SIZE], constant[16], id[8], manufacturer_id[2];
};

static struct chip {
	struct answer answer;
	char evidence[1024];
} chips[CHIPS];

static EVP_PKEY *new_key(uint8_t *point)
{
	EVP_PKEY *key = EVP_EC_gen("P-256");
	uint8_t encoded[1 + POINT_SIZE];

	if (!key || !EVP_PKEY_get_octet_string_param(key, OSSL_PKEY_PARAM_PUB_KEY, encoded,
						     sizeof(encoded), NULL))
		errx(1, "OpenSSL cannot make a P-256 key");
	memcpy(point, encoded + 1, POINT_SIZE);
	return key;
}

static char *put_hex(char *text, const uint8_t *bytes, size_t size)
{
	while (size--)
		text += sprintf(text, "%02x", *bytes++);
	return text;
}

static char *put_member(char *text, const char *name, const uint8_t *bytes, size_t size)
{
	return stpcpy(put_hex(text + sprintf(text, ",\"%s\":\"", name), bytes, size), "\"");
}

static char *put_signature(char *text, const char *name, EVP_PKEY *key, const void *message,
			   size_t size)
{
	EVP_MD_CTX *context = EVP_MD_CTX_new();
	uint8_t der[80], raw[SIGNATURE_SIZE];
	size_t length = sizeof(der);
	const uint8_t *cursor = der;
	ECDSA_SIG *numbers = NULL;

	if (!context || EVP_DigestSignInit(context, NULL, EVP_sha256(), NULL, key) <= 0 ||
	    EVP_DigestSign(context, der, &length, message, size) <= 0 ||
	    !d2i_ECDSA_SIG(&numbers, &cursor, length))
		errx(1, "OpenSSL cannot sign");
	BN_bn2binpad(ECDSA_SIG_get0_r(numbers), raw, sizeof(raw) / 2);
	BN_bn2binpad(ECDSA_SIG_get0_s(numbers), raw + sizeof(raw) / 2, sizeof(raw) / 2);
	ECDSA_SIG_free(numbers);
	EVP_MD_CTX_free(context);
	return put_member(text, name, raw, sizeof(raw));
}

static void make_chip(struct chip *chip, EVP_PKEY *authority)
{
	struct answer *answer = &chip->answer;
	struct certified certified = {};
	EVP_PKEY *key = new_key(certified.point);
	char *text = chip->evidence;

	if (RAND_bytes((uint8_t *)answer, offsetof(struct answer, page)) != 1)
		errx(1, "OpenSSL has no random bytes");
	answer->page = PAGE;
	memcpy(certified.id, answer->id, sizeof(answer->id));

	text = stpcpy(text, "{\"authentic\":null,\"type\":\"ds28e39\"");
	text = put_member(text, "id", answer->id, sizeof(answer->id));
	text += sprintf(text, ",\"manufacturer_id\":\"0000\",\"page\":%d", PAGE);
	text = put_member(text, "data", answer->data, sizeof(answer->data));
	text = put_member(text, "challenge", answer->challenge, sizeof(answer->challenge));
	text = put_signature(text, "response", key, answer, sizeof(*answer));
	text = stpcpy(text, ",\"anonymous\":false");
	text = put_member(text, "public_key", certified.point, sizeof(certified.point));
	text = put_signature(text, "certificate", authority, &certified, sizeof(certified));
	stpcpy(text, "}");
	EVP_PKEY_free(key);
}

static void verify(const struct chip *chip, const struct deepcover_key *key)
{
	struct deepcover_proof_opts opts = {
		.size = sizeof(opts),
		.challenge = chip->answer.challenge,
		.challenge_size = sizeof(chip->answer.challenge),
	};
	struct deepcover_proof *proof;
	struct deepcover_error error;

	if (deepcover_verify(chip->evidence, strlen(chip->evidence), key, PAGE, &opts, &proof,
			     &error))
		errx(1, "%s", error.message);
	if (memcmp(deepcover_proof_data(proof, NULL), chip->answer.data, DEEPCOVER_PAGE_SIZE))
		errx(1, "a proof has another page's data");
	deepcover_proof_free(proof);
}

int main(void)
{
	uint8_t point[POINT_SIZE];
	EVP_PKEY *authority = new_key(point);
	struct deepcover_error error;
	struct deepcover_key *key;
	char payload[256];
	clock_t start;

	put_hex(stpcpy(payload, "authority "), point, sizeof(point));
	if (deepcover_key_from_data(&key, payload, strlen(payload), NULL, &error))
		errx(1, "%s", error.message);
	for (int i = 0; i < CHIPS; i++)
		make_chip(&chips[i], authority);

	start = clock();
	for (int i = 0; i < CHIPS; i++)
		verify(&chips[i], key);
	printf("%.0f\n", (double)CHIPS * CLOCKS_PER_SEC / (clock() - start));

	deepcover_key_free(key);
	EVP_PKEY_free(authority);
	return 0;
}
