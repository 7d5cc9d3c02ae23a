// SPDX-License-Identifier: GPL-2.0-only
/* What the holder of a private key does with it, away from any chip */
#include <openssl/pem.h>
#include <stdio.h>

#include "../provision/signer.h"
#include "cmd.h"

/* Prints the PEM in @bio, which is about the key with @point. */
static void print_pem(const struct args *args, BIO *bio, const uint8_t *point)
{
	json_object *result;
	char *pem;

	if (BIO_write(bio, "", 1) != 1)
		need(NULL);
	BIO_get_mem_data(bio, &pem);
	if (!args->opt[OPT_JSON]) {
		fputs(pem, stdout);
		return;
	}
	result = new_object();
	put_hex(result, "public_key", point, DEEPCOVER_PUBLIC_KEY_SIZE);
	put_string(result, "pem", pem);
	print_json(result);
}

static int run_public(const struct args *args)
{
	BIO *bio = need(BIO_new(BIO_s_mem()));
	struct dcl_p256 public = {};
	struct signer signer;
	int ret = signer_open(&signer, args->arg[0], args->opt[OPT_PASSPHRASE_FILE]) ?:
		  lib_status(dcl_p256_prepare(&public, signer.point, &lib_error));

	if (!ret && !PEM_write_bio_PUBKEY(bio, public.key))
		need(NULL);
	if (!ret)
		print_pem(args, bio, signer.point);
	EVP_PKEY_free(public.key);
	signer_close(&signer);
	BIO_free(bio);
	return ret;
}

static int run_certify(const struct args *args)
{
	uint8_t point[DEEPCOVER_PUBLIC_KEY_SIZE];
	struct signer authority = {};
	BIO *bio = need(BIO_new(BIO_s_mem()));
	int ret = key_read_point(args->arg[1], point) ?:
		  signer_open(&authority, args->arg[0], args->opt[OPT_PASSPHRASE_FILE]) ?:
		  write_certificate_make(&authority, point, bio);

	if (!ret)
		print_pem(args, bio, point);
	signer_close(&authority);
	BIO_free(bio);
	return ret;
}

const struct command cmd_key_public = {
	.name = "key public",
	.usage = "KEY [--passphrase-file FILE]",
	.summary = "Print the public half of a private key, in PEM",
	.help = "KEY is a file, or a URI such as 'pkcs11:token=acme;object=authority'.\n"
		"  --passphrase-file FILE  its passphrase or PIN, in place of a prompt\n",
	.min_args = 1,
	.max_args = 1,
	.options = OPT(PASSPHRASE_FILE),
	.run = run_public,
};

const struct command cmd_key_certify = {
	.name = "key certify",
	.usage = "AUTHORITY PUBLIC_KEY [--passphrase-file FILE]",
	.summary = "Print a certificate that lets another key sign a DS28E39's writes",
	.help = "AUTHORITY is the file or URI of the private key whose public half is in pages\n"
		"5 and 6. PUBLIC_KEY is the file of the write key's public half. The certificate\n"
		"is for 'write --certificate'. It holds on every chip of that authority, and\n"
		"can never be withdrawn.\n"
		"  --passphrase-file FILE  the authority's passphrase or PIN, in place of a prompt\n",
	.min_args = 2,
	.max_args = 2,
	.options = OPT(PASSPHRASE_FILE),
	.run = run_certify,
};
