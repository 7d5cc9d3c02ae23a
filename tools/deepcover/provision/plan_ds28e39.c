// SPDX-License-Identifier: GPL-2.0-only
/* Planning for a DS28E39. OpenSSL checks its proofs, so the kernel needs no ECDSA. */
#include <string.h>

#include "plan.h"

static int collect(const struct plan *plan, struct deepcover_auth *auth)
{
	auth->flags |= DEEPCOVER_AUTH_NO_KEY;
	return device_call(plan->dev, DEEPCOVER_IOC_AUTH, auth, "authenticate");
}

static bool response_valid(const struct deepcover_auth *auth)
{
	return lib_holds(dcl_ds28e39_check_response(NULL, auth, &lib_error));
}

/* Only a public key whose private half is in the chip may get a certificate. */
static int prove_identity(struct plan *plan)
{
	int ret;

	/* A page of data says more than one that is blank until the certificate comes. */
	for (int i = 0; i < DS28E39_EEPROM_PAGES && !plan->identity.flags; i++) {
		if (plan->manifest->pages[i].content == CONTENT_DATA && plan->now[i].readable) {
			plan->identity.flags = DEEPCOVER_AUTH_PAGE;
			plan->identity.page = i;
		}
	}

	ret = collect(plan, &plan->identity);
	if (!ret && !response_valid(&plan->identity))
		return plan_refuse(plan, "it does not sign with the public key that it shows");
	return ret;
}

/* Each signing gives another certificate, so a valid one is kept. */
static int plan_certificate(struct plan *plan)
{
	const struct manifest *manifest = plan->manifest;
	const uint32_t *pages = manifest->certificate_pages;
	int ret;

	for (int i = 0; i < 2; i++) {
		if (!plan->now[pages[i]].readable)
			return plan_refuse(plan,
					   "page %u is read-protected, so it can hold no certificate",
					   pages[i]);
		memcpy(plan->identity.certificate + i * DEEPCOVER_PAGE_SIZE,
		       plan->now[pages[i]].data, DEEPCOVER_PAGE_SIZE);
	}

	ret = dcl_ds28e39_check_certificate(NULL, &plan->identity, manifest->signer.point,
					    manifest->constant, &lib_error);
	plan->certified = lib_holds(ret);
	if (!plan->certified)
		plan_add(plan, STAGE_CREDENTIAL, ACTION_CERTIFY, pages[0]);
	return 0;
}

/* A counter that has been used since it was started is no reason to refuse. */
static bool counter_fits(struct plan *plan)
{
	const uint8_t *goal = plan->manifest->pages[DS28E39_COUNTER_PAGE].data;
	const uint8_t *now = plan->now[DS28E39_COUNTER_PAGE].data;
	uint32_t value = now[0] | now[1] << 8 | now[2] << 16;

	if (value < plan->manifest->counter)
		plan_warn(plan, "the counter is already down to %u", value);
	return value <= plan->manifest->counter &&
	       !memcmp(now + DS28E39_COUNTER_SIZE, goal + DS28E39_COUNTER_SIZE,
		       DEEPCOVER_PAGE_SIZE - DS28E39_COUNTER_SIZE);
}

static int plan_hidden_page(struct plan *plan, uint32_t number)
{
	struct deepcover_auth auth = {
		.flags = DEEPCOVER_AUTH_PAGE | DEEPCOVER_AUTH_DATA,
		.page = number,
	};
	int ret;

	memcpy(auth.data, plan->manifest->pages[number].data, sizeof(auth.data));
	ret = collect(plan, &auth);
	memcpy(auth.public_key, plan->identity.public_key, sizeof(auth.public_key));
	ret = ret ?: plan_page(plan, number, response_valid(&auth));
	explicit_bzero(auth.data, sizeof(auth.data));
	return ret;
}

static int plan_one_page(struct plan *plan, uint32_t number)
{
	enum content content = plan->manifest->pages[number].content;

	if (content == CONTENT_CERTIFICATE)
		return plan_page(plan, number, plan->certified);
	if (content == CONTENT_COUNTER && plan->now[number].protection & DEEPCOVER_PROT_COUNTER)
		return plan_page(plan, number, counter_fits(plan));
	if (!plan->now[number].readable)
		return plan_hidden_page(plan, number);
	return plan_page(plan, number, plan_page_shows(plan, number));
}

/* Looks at pages 5 and 6 as they will be, for the sake of the pages with 'auth'. */
static int check_write_authority(struct plan *plan)
{
	const struct manifest *manifest = plan->manifest;
	uint8_t point[DEEPCOVER_PUBLIC_KEY_SIZE];
	bool locked = false;

	for (int i = 0; i < 2; i++) {
		const struct manifest_page *goal = &manifest->pages[DS28E39_AUTHORITY_PAGE + i];
		struct page *now = &plan->now[DS28E39_AUTHORITY_PAGE + i];
		int ret = goal->content ? 0 :
			  page_inspect(plan->dev, DS28E39_AUTHORITY_PAGE + i, now);

		if (ret)
			return ret;
		locked |= goal->protection || now->protection;
		memcpy(point + i * DEEPCOVER_PAGE_SIZE, goal->content ? goal->data : now->data,
		       DEEPCOVER_PAGE_SIZE);
	}

	if (!locked)
		plan_warn(plan,
			  "'auth' protects nothing while pages 5 and 6 are unlocked: anyone can put their own key there; give 'write_authority' the protection 'write'");
	else if (!lib_holds(dcl_p256_check_point(point, &lib_error)))
		plan_warn(plan,
			  "pages 5 and 6 hold no public key, so pages with 'auth' can never be written");
	if (manifest->signer.key && !memcmp(point, manifest->signer.point, sizeof(point)))
		plan_warn(plan,
			  "one key is both authorities, so each chip's certificate also certifies a write key; use two keys");
	return 0;
}

int plan_ds28e39(struct plan *plan)
{
	const struct manifest *manifest = plan->manifest;
	int ret = prove_identity(plan);

	if (!ret && manifest->signer.key)
		ret = plan_certificate(plan);
	for (int i = 0; !ret && i < DS28E39_EEPROM_PAGES; i++)
		if (manifest->pages[i].content)
			ret = plan_one_page(plan, i);

	if (plan_wants(plan, DEEPCOVER_PROT_COUNTER) && !manifest->counter)
		plan_warn(plan, "the counter starts at 0, so it can never be used");
	if (!ret && plan_wants(plan, DEEPCOVER_PROT_AUTH))
		ret = check_write_authority(plan);
	return ret;
}
