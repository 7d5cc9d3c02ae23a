// SPDX-License-Identifier: GPL-2.0-only
/* Writing a DS28E39 page that has 'auth' protection */
#include <openssl/pem.h>
#include <string.h>

#include "signer.h"

#define SIGNED_WRITE_MARK	0x80
#define CERTIFICATE_LABEL	"DEEPCOVER WRITE CERTIFICATE"

/*
 * What the PEM file holds. The signature covers the two members before it. The chip takes
 * up to 32 bytes of customization; with one, no signature can pass for a chip's certificate.
 */
struct write_certificate {
	uint8_t point[DEEPCOVER_PUBLIC_KEY_SIZE];
	uint8_t customization[1];
	uint8_t signature[DEEPCOVER_SIGNATURE_SIZE];
};

#define CERTIFIED_SIZE		offsetof(struct write_certificate, signature)

static int certify(const struct signer *authority, const uint8_t *point,
		   struct write_certificate *certificate)
{
	*certificate = (struct write_certificate){};
	memcpy(certificate->point, point, sizeof(certificate->point));
	return signer_sign(authority, certificate, CERTIFIED_SIZE, certificate->signature);
}

/* Writes to @out, in PEM, that @authority lets the key with @point sign writes. */
int write_certificate_make(const struct signer *authority, const uint8_t *point, BIO *out)
{
	struct write_certificate certificate;
	int ret = certify(authority, point, &certificate);

	if (!ret && !PEM_write_bio(out, CERTIFICATE_LABEL, "", (const uint8_t *)&certificate,
				   sizeof(certificate)))
		need(NULL);
	return ret;
}

static int read_certificate(const char *path, struct write_certificate *certificate)
{
	uint8_t *bytes = NULL;
	struct dcl_input in;
	BIO *bio = NULL;
	long size;
	int ret = input_read(&in, path);

	if (ret)
		return ret;
	if (!dcl_input_to_text(&in, NULL))
		bio = need(dcl_pubkey_open_pem(in.data));
	if (bio && strstr(in.data, CERTIFICATE_LABEL) && !strstr(in.data, "DEK-Info:") &&
	    PEM_bytes_read_bio(&bytes, &size, NULL, CERTIFICATE_LABEL, bio, NULL, NULL) &&
	    size == sizeof(*certificate))
		memcpy(certificate, bytes, size);
	else
		ret = fail(STATUS_USAGE,
			   "%s is not a whole write certificate; the authority makes one with 'deepcover key certify'",
			   in.name);
	OPENSSL_free(bytes);
	BIO_free(bio);
	dcl_input_free(&in);
	return ret;
}

/* Without a file, the authority certifies itself, which lets no other key in. */
static int find_certificate(const struct deepcover_device *dev, const struct signer *signer,
			    const char *path, struct write_certificate *certificate)
{
	uint8_t authority[DEEPCOVER_PUBLIC_KEY_SIZE];
	int ret = page_read(dev, DS28E39_AUTHORITY_PAGE, authority) ?:
		  page_read(dev, DS28E39_AUTHORITY_PAGE + 1, authority + DEEPCOVER_PAGE_SIZE);

	if (ret)
		return ret;
	if (!lib_holds(dcl_p256_check_point(authority, &lib_error)))
		return fail(STATUS_FAILED,
			    "%s: pages 5 and 6 hold no public key, so nobody can sign a write; see 'write_authority' in a manifest",
			    dev->entry.name);
	if (!path && memcmp(authority, signer->point, sizeof(authority)))
		return fail(STATUS_FAILED,
			    "%s: pages 5 and 6 do not hold the signer's public key; a key that their authority has certified needs --certificate FILE",
			    dev->entry.name);
	if (!path)
		return certify(signer, signer->point, certificate);

	ret = read_certificate(path, certificate);
	if (ret)
		return ret;
	if (memcmp(certificate->point, signer->point, sizeof(signer->point)))
		return fail(STATUS_USAGE, "%s certifies another key than the signer's", path);
	if (!lib_holds(dcl_p256_check(NULL, authority, certificate, CERTIFIED_SIZE,
				      certificate->signature, &lib_error)))
		return fail(STATUS_FAILED,
			    "%s: %s is not signed by the authority in pages 5 and 6; see 'deepcover dump'",
			    dev->entry.name, path);
	return 0;
}

static int load_write_key(const struct deepcover_device *dev, const struct signer *signer,
			  const char *path)
{
	struct write_certificate certificate;
	struct deepcover_authorize request = {
		.customization_length = sizeof(certificate.customization),
	};
	int ret = find_certificate(dev, signer, path, &certificate);

	if (ret)
		return ret;
	memcpy(request.public_key, certificate.point, sizeof(request.public_key));
	memcpy(request.certificate, certificate.signature, sizeof(request.certificate));
	memcpy(request.customization, certificate.customization, request.customization_length);
	return device_call(dev, DEEPCOVER_IOC_AUTHORIZE, &request, "authorize the signer");
}

/* The signature covers what the page holds now. */
static int find_old_data(const struct args *args, const struct deepcover_device *dev,
			 uint32_t number,
			 uint8_t *old)
{
	struct page page;
	int ret = page_inspect(dev, number, &page);

	if (ret)
		return ret;
	if (!(page.protection & DEEPCOVER_PROT_AUTH))
		return fail(STATUS_FAILED,
			    "%s: page %u has no 'auth' protection; leave --signer out",
			    dev->entry.name, number);
	if (args->opt[OPT_EXPECT])
		return parse_hex("--expect", args->opt[OPT_EXPECT], old, sizeof(page.data));
	if (!page.readable)
		return fail(STATUS_USAGE, "page %u is read-protected; give its data with --expect",
			    number);
	memcpy(old, page.data, sizeof(page.data));
	return 0;
}

int signed_write(const struct args *args, const struct deepcover_device *dev, uint32_t page,
		 const uint8_t *data)
{
	struct deepcover_signed_write request = { .page = page };
	struct deepcover_auth fields = {
		.page = SIGNED_WRITE_MARK | page,
		.manufacturer_id = dev->info.manufacturer_id,
	};
	uint8_t message[DS28E39_MESSAGE_SIZE];
	struct signer signer;
	int ret;

	ret = device_require(dev, DEEPCOVER_FEATURE_SIGNED_WRITE, "take a signed write") ?:
	      find_old_data(args, dev, page, request.old_data);
	if (ret)
		return ret;

	memcpy(request.new_data, data, sizeof(request.new_data));
	memcpy(fields.id, dev->info.id, sizeof(fields.id));
	memcpy(fields.data, request.old_data, sizeof(fields.data));
	memcpy(fields.challenge, data, sizeof(fields.challenge));
	dcl_ds28e39_message(message, &fields);

	ret = signer_open(&signer, args->opt[OPT_SIGNER], args->opt[OPT_PASSPHRASE_FILE]) ?:
	      load_write_key(dev, &signer, args->opt[OPT_CERTIFICATE]) ?:
	      signer_sign(&signer, message, sizeof(message), request.signature) ?:
	      device_call(dev, DEEPCOVER_IOC_SIGNED_WRITE, &request, "write the page");
	signer_close(&signer);
	return ret;
}
