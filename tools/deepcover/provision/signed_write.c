// SPDX-License-Identifier: GPL-2.0-only
/* Writing a DS28E39 page that has 'auth' protection */
#include <string.h>

#include "signer.h"

#define SIGNED_WRITE_MARK	0x80

/* The authority certifies itself as the write key, which lets no other key in. */
static int load_write_key(const struct deepcover_device *dev, const struct signer *signer)
{
	struct deepcover_authorize request = { .customization_length = 1 };
	uint8_t message[DEEPCOVER_PUBLIC_KEY_SIZE + 1] = {};
	int ret;

	ret = page_read(dev, DS28E39_AUTHORITY_PAGE, message) ?:
	      page_read(dev, DS28E39_AUTHORITY_PAGE + 1, message + DEEPCOVER_PAGE_SIZE);
	if (ret)
		return ret;
	if (memcmp(message, signer->point, sizeof(signer->point)))
		return fail(STATUS_FAILED,
			    "%s: pages 5 and 6 do not hold the signer's public key; see 'deepcover dump'",
			    dev->entry.name);

	memcpy(request.public_key, signer->point, sizeof(request.public_key));
	return signer_sign(signer, message, sizeof(message), request.certificate) ?:
	       device_call(dev, DEEPCOVER_IOC_AUTHORIZE, &request, "authorize the signer");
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
	      load_write_key(dev, &signer) ?:
	      signer_sign(&signer, message, sizeof(message), request.signature) ?:
	      device_call(dev, DEEPCOVER_IOC_SIGNED_WRITE, &request, "write the page");
	signer_close(&signer);
	return ret;
}
