// SPDX-License-Identifier: GPL-2.0-only
/* Private keys, from files, PKCS#11 tokens, or whatever else OSSL_STORE can open */
#include <ctype.h>
#include <fcntl.h>
#include <openssl/ec.h>
#include <openssl/err.h>
#include <openssl/store.h>
#include <openssl/ui.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "signer.h"
#include "token.h"

#define DER_SIZE_MAX	72

/* @given is empty without --passphrase-file. */
struct passphrase {
	struct dcl_input given;
	bool needed;
};

/* The passphrase is the first line. Call dcl_input_free() even if this fails. */
int passphrase_read(struct dcl_input *in, const char *path)
{
	int ret = input_read(in, path) ?: input_to_text(in);

	if (ret)
		return ret;
	in->data[strcspn(in->data, "\n")] = '\0';
	if (!*in->data)
		return fail(STATUS_USAGE, "%s has no passphrase in its first line", in->name);
	return 0;
}

/* Returns the length of what was typed, or -1. */
int passphrase_ask(char *buffer, int size, const char *prompt)
{
	/* Without a terminal, OpenSSL would wait on standard input. */
	int terminal = open("/dev/tty", O_RDONLY | O_NOCTTY);

	if (terminal < 0)
		return -1;
	close(terminal);
	return EVP_read_pw_string(buffer, size - 1, prompt, 0) ? -1 : (int)strlen(buffer);
}

static int supply_passphrase(char *buffer, int size, int verify, void *data)
{
	struct passphrase *passphrase = data;

	(void)verify;
	passphrase->needed = true;
	if (passphrase->given.data) {
		int length = snprintf(buffer, size, "%s", passphrase->given.data);

		return length < size ? length : -1;
	}
	return passphrase_ask(buffer, size, "Passphrase or PIN of the private key: ");
}

static const char *library_reason(void)
{
	return ERR_reason_error_string(ERR_peek_last_error()) ?: "no reason given";
}

/* A scheme of one letter is more likely a drive. */
bool signer_is_uri(const char *name)
{
	size_t length = 0;

	while (isalnum((unsigned char)name[length]))
		length++;
	return length > 1 && name[length] == ':';
}

static int sign_digest(const struct signer *signer, const uint8_t *digest, uint8_t *signature)
{
	uint8_t der[DER_SIZE_MAX];
	size_t length = sizeof(der);
	ECDSA_SIG *numbers = NULL;
	const uint8_t *at = der;
	EVP_PKEY_CTX *context;
	bool made;

	if (signer->token)
		return token_sign(signer->token, digest, signature);

	ERR_clear_error();
	context = EVP_PKEY_CTX_new_from_pkey(NULL, signer->key, NULL);
	if (context && EVP_PKEY_sign_init(context) > 0 &&
	    EVP_PKEY_sign(context, der, &length, digest, SHA256_DIGEST_LENGTH) > 0)
		numbers = d2i_ECDSA_SIG(NULL, &at, length);
	made = numbers && BN_bn2binpad(ECDSA_SIG_get0_r(numbers), signature, NUMBER_SIZE) > 0 &&
	       BN_bn2binpad(ECDSA_SIG_get0_s(numbers), signature + NUMBER_SIZE, NUMBER_SIZE) > 0;
	ECDSA_SIG_free(numbers);
	EVP_PKEY_CTX_free(context);
	if (!made)
		return fail(STATUS_FAILED, "the private key does not sign: %s", library_reason());
	return 0;
}

/*
 * A token's private key does not show its point, and the public key beside it may be
 * missing or another's. One signature leaves two candidates, and a second decides.
 * The texts are shorter than any certificate or write, so their signatures are neither.
 */
static int learn_point(struct signer *signer)
{
	static const char texts[2][32] = { "deepcover: which key? 1", "deepcover: which key? 2" };
	uint8_t digests[2][SHA256_DIGEST_LENGTH], signatures[2][DEEPCOVER_SIGNATURE_SIZE];

	for (int i = 0; i < 2; i++) {
		int ret = sign_digest(signer, need(SHA256((const uint8_t *)texts[i],
							  sizeof(*texts), digests[i])),
				      signatures[i]);

		if (ret)
			return ret;
	}
	for (int odd = 0; odd < 2; odd++)
		if (recover_point(digests[0], signatures[0], odd, signer->point) &&
		    lib_holds(dcl_p256_check(NULL, signer->point, texts[1], sizeof(*texts),
					     signatures[1], &lib_error)))
			return 0;
	return fail(STATUS_USAGE, "the private key's signatures are not ECDSA on the curve P-256");
}

static int find_point(struct signer *signer, const char *name)
{
	int ret = dcl_pubkey_point(name, signer->key, signer->point, &lib_error);

	return ret == -ENODATA ? learn_point(signer) : lib_status(ret);
}

static int take_key(struct signer *signer, OSSL_STORE_CTX *store, const char *name,
		    const struct passphrase *passphrase)
{
	int count = 0;

	/* With OSSL_STORE_expect(), a curve or certificate before the key would end the file. */
	while (!OSSL_STORE_eof(store)) {
		OSSL_STORE_INFO *info = OSSL_STORE_load(store);

		if (!info)
			break;
		if (OSSL_STORE_INFO_get_type(info) == OSSL_STORE_INFO_PKEY && !count++)
			signer->key = OSSL_STORE_INFO_get1_PKEY(info);
		OSSL_STORE_INFO_free(info);
	}

	if (count > 1)
		return fail(STATUS_USAGE, "%s holds %d private keys; name only one", name, count);
	if (signer->key)
		return find_point(signer, name);
	if (passphrase->needed)
		return fail(STATUS_USAGE,
			    "cannot unlock %s; type the right passphrase, or give --passphrase-file",
			    name);
	return fail(STATUS_USAGE,
		    "%s holds no private key in PEM, DER or PKCS#12, and a public key cannot sign; see 'deepcover keygen -h'",
		    name);
}

/* Files are read here, so that they may be saved in any way that other input may. */
static int read_file(const char *path, struct dcl_input *in, BIO **bio)
{
	int ret = input_read(in, path);

	if (ret)
		return ret;
	if (dcl_pubkey_is_der(in)) {
		*bio = need(BIO_new_mem_buf(in->data, in->size));
		return 0;
	}

	ret = input_to_text(in);
	if (!ret && strstr(in->data, "OPENSSH PRIVATE KEY-----"))
		return fail(STATUS_USAGE,
			    "%s is a private key in OpenSSH's form; convert a copy with: ssh-keygen -p -m PKCS8 -f COPY",
			    in->name);
	if (!ret) {
		*bio = need(dcl_pubkey_open_pem(in->data));
		/* The decoders go back, and stop only at a true end of file. */
		BIO_set_flags(*bio, BIO_FLAGS_NONCLEAR_RST);
		BIO_set_mem_eof_return(*bio, 0);
	}
	return ret;
}

static int open_store(struct signer *signer, const char *name, const char *passphrase_file)
{
	UI_METHOD *ui = need(UI_UTIL_wrap_read_pem_callback(supply_passphrase, 0));
	struct passphrase passphrase = {};
	OSSL_STORE_CTX *store = NULL;
	struct dcl_input file = {};
	BIO *bio = NULL;
	char label[64];
	int ret;

	ret = passphrase_file ? passphrase_read(&passphrase.given, passphrase_file) : 0;
	if (!ret && signer_is_uri(name)) {
		store = OSSL_STORE_open(name, ui, &passphrase, NULL, NULL);
		/* The rest of a URI may hold a PIN. */
		snprintf(label, sizeof(label), "the %.*s URI", (int)strcspn(name, ":"), name);
		name = label;
	} else if (!ret) {
		ret = read_file(name, &file, &bio);
		if (!ret)
			store = OSSL_STORE_attach(bio, "file", NULL, NULL, ui, &passphrase, NULL,
						  NULL, NULL);
	}

	if (store)
		ret = take_key(signer, store, name, &passphrase);
	else if (!ret)
		ret = fail(STATUS_USAGE, "cannot open %s: %s; see 'openssl list -store-loaders'",
			   name, library_reason());

	OSSL_STORE_close(store);
	BIO_free(bio);
	dcl_input_free(&file);
	dcl_input_free(&passphrase.given);
	UI_destroy_method(ui);
	return ret;
}

/* Whoever has set up a provider for these URIs has chosen the module there. */
static bool is_for_p11_kit(const char *name)
{
	OSSL_STORE_LOADER *loader;

	if (strncasecmp(name, "pkcs11:", 7))
		return false;
	loader = OSSL_STORE_LOADER_fetch(NULL, "pkcs11", NULL);
	OSSL_STORE_LOADER_free(loader);
	return !loader;
}

/* @name is a path or a URI. Call signer_close() even if this fails. */
int signer_open(struct signer *signer, const char *name, const char *passphrase_file)
{
	struct dcl_p256 public = {};
	int ret;

	*signer = (struct signer){};
	if (!is_for_p11_kit(name))
		return open_store(signer, name, passphrase_file);
	ret = token_open(&signer->token, name, passphrase_file) ?: learn_point(signer) ?:
	      lib_status(dcl_p256_prepare(&public, signer->point, &lib_error));
	signer->key = public.key;
	return ret;
}

/* Gives r, then s, over SHA-256 of @message. */
int signer_sign(const struct signer *signer, const void *message, size_t size, uint8_t *signature)
{
	uint8_t digest[SHA256_DIGEST_LENGTH];
	int ret = sign_digest(signer, need(SHA256(message, size, digest)), signature);

	if (ret)
		return ret;
	if (!lib_holds(dcl_p256_check(NULL, signer->point, message, size, signature, &lib_error)))
		return fail(STATUS_FAILED, "the private key does not match its own public half");
	return 0;
}

void signer_close(struct signer *signer)
{
	EVP_PKEY_free(signer->key);
	token_close(signer->token);
	*signer = (struct signer){};
}
