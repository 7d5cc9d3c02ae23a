// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <openssl/encoder.h>
#include <openssl/rand.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../provision/signer.h"
#include "cmd.h"

static int library_failed(void)
{
	return fail(STATUS_FAILED, "OpenSSL cannot make the key; check its configuration");
}

/* Never replaces a file: chips may depend on the key in it. */
static int write_new(const char *path, mode_t mode, const void *data, size_t size)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode), ret = 0;

	if (fd < 0)
		return fail(errno == EEXIST ? STATUS_USAGE : STATUS_FAILED, "cannot create %s: %s",
			    path, errno == EEXIST ? "it exists, and a key is never replaced" :
						    strerror(errno));
	errno = ENOSPC;
	if (write(fd, data, size) != (ssize_t)size || fsync(fd)) {
		ret = fail(STATUS_FAILED, "cannot write %s: %s", path, strerror(errno));
		unlink(path);
	}
	close(fd);
	return ret;
}

static int create_pem(const char *path, const EVP_PKEY *key, bool private, const char *passphrase)
{
	int selection = private ? EVP_PKEY_KEYPAIR : EVP_PKEY_PUBLIC_KEY, ret;
	const char *structure = private ? "PrivateKeyInfo" : "SubjectPublicKeyInfo";
	OSSL_ENCODER_CTX *encoder;
	uint8_t *pem = NULL;
	size_t size = 0;
	bool ok = true;

	encoder = need(OSSL_ENCODER_CTX_new_for_pkey(key, selection, "PEM", structure, NULL));
	if (passphrase)
		ok = OSSL_ENCODER_CTX_set_cipher(encoder, "AES-256-CBC", NULL) &&
		     OSSL_ENCODER_CTX_set_passphrase(encoder, (const uint8_t *)passphrase,
						     strlen(passphrase));
	if (ok && OSSL_ENCODER_to_data(encoder, &pem, &size))
		ret = write_new(path, private ? 0600 : 0666, pem, size);
	else
		ret = library_failed();
	OPENSSL_clear_free(pem, size);
	OSSL_ENCODER_CTX_free(encoder);
	return ret;
}

static int make_authority(const struct args *args, json_object *result)
{
	const char *path = args->arg[1], *passphrase_file = args->opt[OPT_PASSPHRASE_FILE];
	EVP_PKEY *key = EVP_PKEY_Q_keygen(NULL, NULL, "EC", "P-256");
	uint8_t point[DEEPCOVER_PUBLIC_KEY_SIZE];
	struct dcl_input passphrase = {};
	char *public_path;
	int ret;

	if (!key)
		return library_failed();
	if (asprintf(&public_path, "%s.pub", path) < 0)
		need(NULL);

	ret = passphrase_file ? passphrase_read(&passphrase, passphrase_file) : 0;
	ret = ret ?: lib_status(dcl_pubkey_point(path, key, point, &lib_error)) ?:
	      create_pem(path, key, true, passphrase.data);
	if (!ret) {
		ret = create_pem(public_path, key, false, NULL);
		if (ret)
			unlink(path);
		put_string(result, "public_file", public_path);
		put_hex(result, "public_key", point, sizeof(point));
	}

	dcl_input_free(&passphrase);
	free(public_path);
	EVP_PKEY_free(key);
	return ret;
}

static int make_secret(const char *path, bool master)
{
	char payload[PAYLOAD_SIZE], hex[3][HEX_SIZE(SECRET_SIZE)];
	uint8_t bytes[3][SECRET_SIZE];
	int ret;

	if (RAND_priv_bytes((uint8_t *)bytes, sizeof(bytes)) != 1)
		return library_failed();
	for (int i = 0; i < 3; i++)
		dcl_format_hex(hex[i], bytes[i], SECRET_SIZE);
	if (master)
		sprintf(payload, "master %s\nbinding=%s\npartial=%s\npage=0\n",
			hex[0], hex[1], hex[2]);
	else
		sprintf(payload, "secret %s\n", hex[0]);
	ret = write_new(path, 0600, payload, strlen(payload));

	explicit_bzero(payload, sizeof(payload));
	explicit_bzero(hex, sizeof(hex));
	explicit_bzero(bytes, sizeof(bytes));
	return ret;
}

static int run_keygen(const struct args *args)
{
	const char *kind = args->arg[0], *path = args->arg[1];
	bool authority = !strcmp(kind, "authority"), master = !strcmp(kind, "master");
	json_object *result;
	int ret;

	if (!authority && !master && strcmp(kind, "secret"))
		return fail(STATUS_USAGE, "the kind of key must be authority, master or secret");
	if (!authority && args->opt[OPT_PASSPHRASE_FILE])
		return fail(STATUS_USAGE, "only an authority's key takes a passphrase");
	if (!strcmp(path, "-"))
		return fail(STATUS_USAGE, "a new key goes to a file, never to standard output");

	result = new_object();
	put_string(result, "kind", kind);
	put_string(result, "file", path);
	ret = authority ? make_authority(args, result) : make_secret(path, master);
	if (ret)
		json_object_put(result);
	else
		print_result(args, result);
	return ret;
}

const struct command cmd_keygen = {
	.name = "keygen",
	.usage = "authority|master|secret FILE [--passphrase-file FILE]",
	.summary = "Make a new key, in a file that only you can read",
	.help = "  authority  DS28E39: a P-256 key in PEM, and its public half in FILE.pub\n"
		"  master     MAX6624x: a key that gives each chip its own secret\n"
		"  secret     MAX6624x: one secret for all chips\n"
		"  --passphrase-file FILE  encrypt an authority's key with that file's first line\n"
		"No file is ever replaced. Keep a copy: no chip can give a lost key back.\n",
	.min_args = 2,
	.max_args = 2,
	.options = OPT(PASSPHRASE_FILE),
	.run = run_keygen,
};
