// SPDX-License-Identifier: GPL-2.0-only
/* Private keys, from files or from whatever else OSSL_STORE can open */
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

#define NUMBER_SIZE	(DEEPCOVER_SIGNATURE_SIZE / 2)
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

static int supply_passphrase(char *buffer, int size, int verify, void *data)
{
	struct passphrase *passphrase = data;
	int terminal;

	passphrase->needed = true;
	if (passphrase->given.data) {
		int length = snprintf(buffer, size, "%s", passphrase->given.data);

		return length < size ? length : -1;
	}

	/* Without a terminal, OpenSSL would wait on standard input. */
	terminal = open("/dev/tty", O_RDONLY | O_NOCTTY);
	if (terminal < 0)
		return -1;
	close(terminal);
	if (EVP_read_pw_string(buffer, size - 1, "Passphrase or PIN of the private key: ", verify))
		return -1;
	return strlen(buffer);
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
		return lib_status(dcl_pubkey_point(name, signer->key, signer->point, &lib_error));
	if (passphrase->needed)
		return fail(STATUS_USAGE,
			    "cannot unlock %s; type the right passphrase, or give --passphrase-file",
			    name);
	return fail(STATUS_USAGE, "%s holds no private key; see 'deepcover keygen -h'", name);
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
	if (!ret) {
		*bio = need(dcl_pubkey_open_pem(in->data));
		/* The decoders go back, and stop only at a true end of file. */
		BIO_set_flags(*bio, BIO_FLAGS_NONCLEAR_RST);
		BIO_set_mem_eof_return(*bio, 0);
	}
	return ret;
}

/* @name is a path or a URI. Call signer_close() even if this fails. */
int signer_open(struct signer *signer, const char *name, const char *passphrase_file)
{
	UI_METHOD *ui = need(UI_UTIL_wrap_read_pem_callback(supply_passphrase, 0));
	struct passphrase passphrase = {};
	OSSL_STORE_CTX *store = NULL;
	struct dcl_input file = {};
	BIO *bio = NULL;
	char label[64];
	int ret;

	*signer = (struct signer){};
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

/* Gives r, then s, over SHA-256 of @message. */
int signer_sign(const struct signer *signer, const void *message, size_t size, uint8_t *signature)
{
	EVP_PKEY_CTX *context = EVP_PKEY_CTX_new_from_pkey(NULL, signer->key, NULL);
	uint8_t digest[SHA256_DIGEST_LENGTH], der[DER_SIZE_MAX];
	size_t length = sizeof(der);
	ECDSA_SIG *numbers = NULL;
	const uint8_t *at = der;
	bool made;

	ERR_clear_error();
	if (context && SHA256(message, size, digest) && EVP_PKEY_sign_init(context) > 0 &&
	    EVP_PKEY_sign(context, der, &length, digest, sizeof(digest)) > 0)
		numbers = d2i_ECDSA_SIG(NULL, &at, length);
	made = numbers && BN_bn2binpad(ECDSA_SIG_get0_r(numbers), signature, NUMBER_SIZE) > 0 &&
	       BN_bn2binpad(ECDSA_SIG_get0_s(numbers), signature + NUMBER_SIZE, NUMBER_SIZE) > 0;
	ECDSA_SIG_free(numbers);
	EVP_PKEY_CTX_free(context);

	if (!made)
		return fail(STATUS_FAILED, "the private key does not sign: %s", library_reason());
	if (!lib_holds(dcl_p256_check(NULL, signer->point, message, size, signature, &lib_error)))
		return fail(STATUS_FAILED, "the private key does not match its own public half");
	return 0;
}

void signer_close(struct signer *signer)
{
	EVP_PKEY_free(signer->key);
	signer->key = NULL;
}
