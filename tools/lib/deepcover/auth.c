// SPDX-License-Identifier: LGPL-2.1-or-later
/* Challenging a chip. The kernel judges its answer. */
#include <string.h>
#include <sys/ioctl.h>

#include "internal.h"

static enum dcl_reason why_not_genuine(const struct deepcover_auth *auth)
{
	enum dcl_reason reason = dcl_reason_of(auth->verdict);

	if (reason == REASON_RESPONSE && auth->flags & DEEPCOVER_AUTH_DATA)
		return REASON_RESPONSE_OR_DATA;
	return reason;
}

static int ask_verdict(const struct deepcover_device *dev, struct deepcover_auth *auth,
		       struct deepcover_error *err)
{
	int code = ioctl(dev->fd, DEEPCOVER_IOC_AUTH, auth) ? errno : 0;
	const char *name = dev->entry.name;

	if (!code && auth->verdict == DEEPCOVER_VERDICT_GENUINE)
		return 0;
	if (!code || code == EKEYREJECTED)
		return dcl_reject(err, name, why_not_genuine(auth));
	if (code == ENOKEY && !auth->key)
		return dcl_fail(err, code,
				"%s: no key to judge by; pass one, or bind one in %s/%s/key",
				name, CLASS_DIR, name);
	if (code == EPERM && auth->flags & DEEPCOVER_AUTH_ANONYMOUS)
		return dcl_fail(err, code,
				"%s: not permitted; a key with bans takes no anonymous proof that would fit another ID. Else check that the key is yours or root's",
				name);
	return dcl_fail_call(err, dev, DEEPCOVER_IOC_AUTH, code, "%s: cannot authenticate", name);
}

static int make_proof(const struct deepcover_device *dev, const struct deepcover_auth *auth,
		      bool genuine, struct deepcover_proof **proof, struct deepcover_error *err)
{
	*proof = dcl_proof_new(auth, genuine && auth->response_length ? dev->info.page_size : 0,
			       genuine && !(auth->flags & DEEPCOVER_AUTH_ANONYMOUS));
	if (!*proof)
		return dcl_no_memory(err);
	dcl_evidence_format((*proof)->evidence, dev, auth, genuine);
	return 0;
}

int deepcover_authenticate(const struct deepcover_device *dev, const struct deepcover_key *key,
			   int page, const struct deepcover_proof_opts *opts,
			   struct deepcover_proof **proof, struct deepcover_error *err)
{
	const uint64_t known = DEEPCOVER_PROOF_ANONYMOUS | DEEPCOVER_PROOF_KEEP_REJECTED;
	struct deepcover_proof_opts copy;
	struct deepcover_auth auth;
	int ret;

	if (proof)
		*proof = NULL;
	ret = dcl_copy_opts(&copy, sizeof(copy), opts, err) ?:
	      dcl_check_flags(copy.flags, known, err);
	if (!ret && copy.certificate_pages)
		ret = dcl_refuse(err, "for a verdict, the key names the certificate's pages");
	ret = ret ?: dcl_proof_request(&auth, page, dev->info.page_size, &copy, err) ?:
	      dcl_key_lend(key, &auth.key, err);
	if (ret)
		goto out;

	ret = ask_verdict(dev, &auth, err);
	dcl_key_take_back(key, auth.key);
	if (proof && (!ret || (ret == -EKEYREJECTED && copy.flags & DEEPCOVER_PROOF_KEEP_REJECTED)))
		ret = make_proof(dev, &auth, !ret, proof, err) ?: ret;
out:
	explicit_bzero(&auth, sizeof(auth));
	return ret;
}

/* The signature or MAC covers the ID, unless it is anonymous, and no two chips have one ID. */
static int prove_page(const struct deepcover_device *dev, int32_t serial, uint32_t page,
		      uint8_t *data, struct deepcover_error *err)
{
	struct deepcover_auth auth = { .flags = DEEPCOVER_AUTH_PAGE, .key = serial, .page = page };
	int ret = ask_verdict(dev, &auth, err);

	if (ret)
		return ret;
	if (memcmp(auth.id, dev->info.id, sizeof(auth.id)))
		return dcl_fail(err, ESTALE, "%s: another chip has proved page %u; try again",
				dev->entry.name, page);
	if (!auth.response_length)
		return dcl_fail(err, EOPNOTSUPP,
				"%s: cannot get page %u with its proof: the reader judges by itself with this key; use a key with partial=, or with the secret",
				dev->entry.name, page);
	memcpy(data, auth.data, dev->info.page_size);
	return 0;
}

int deepcover_authenticate_pages(const struct deepcover_device *dev,
				 const struct deepcover_key *key, const uint32_t *pages,
				 size_t count, void *data, size_t size,
				 struct deepcover_error *err)
{
	size_t page_size = dev->info.page_size;
	int32_t serial;
	int ret;

	if (!pages || !count || !data)
		ret = dcl_refuse(err, "give at least one page, and room for its data");
	else if (size % count || size / count != page_size)
		ret = dcl_refuse(err, "the data must have room for exactly %zu times %zu bytes",
				 count, page_size);
	else
		ret = dcl_key_lend(key, &serial, err);

	if (!ret) {
		for (size_t i = 0; !ret && i < count; i++)
			ret = prove_page(dev, serial, pages[i], (uint8_t *)data + i * page_size,
					 err);
		dcl_key_take_back(key, serial);
	}
	if (ret && data)
		memset(data, 0, size);
	return ret;
}

/* Without a key, the driver does not know which pages hold the certificate. */
static int read_certificate(const struct deepcover_device *dev, const uint32_t *pages,
			    struct deepcover_auth *auth, struct deepcover_error *err)
{
	int ret = 0;

	for (int i = 0; !ret && i < 2; i++)
		ret = deepcover_read(dev, pages[i] * DEEPCOVER_PAGE_SIZE,
				     auth->certificate + i * DEEPCOVER_PAGE_SIZE,
				     DEEPCOVER_PAGE_SIZE, err);
	if (ret != -EACCES)
		return ret;
	memset(auth->certificate, 0, sizeof(auth->certificate));
	return 0;
}

int deepcover_collect_evidence(const struct deepcover_device *dev, int page,
			       const struct deepcover_proof_opts *opts,
			       struct deepcover_proof **proof, struct deepcover_error *err)
{
	bool ecdsa = dev->info.features & DEEPCOVER_FEATURE_PUBLIC_KEY;
	struct deepcover_proof_opts copy;
	uint32_t pages[2] = { 0, 1 };
	struct deepcover_auth auth;
	int ret;

	*proof = NULL;
	ret = dcl_copy_opts(&copy, sizeof(copy), opts, err) ?:
	      dcl_check_flags(copy.flags, DEEPCOVER_PROOF_ANONYMOUS, err);
	if (!ret && copy.certificate_pages)
		ret = ecdsa ? dcl_parse_certificate_pages("certificate_pages",
							  copy.certificate_pages, pages, err) :
			      dcl_refuse(err, "only a DS28E39 has a certificate");
	ret = ret ?: dcl_proof_request(&auth, page, dev->info.page_size, &copy, err);
	if (ret)
		goto out;

	auth.flags |= DEEPCOVER_AUTH_NO_KEY;
	if (ioctl(dev->fd, DEEPCOVER_IOC_AUTH, &auth))
		ret = dcl_fail_call(err, dev, DEEPCOVER_IOC_AUTH, errno, "%s: cannot authenticate",
				    dev->entry.name);
	else if (ecdsa)
		ret = read_certificate(dev, pages, &auth, err);
	ret = ret ?: make_proof(dev, &auth, false, proof, err);
out:
	explicit_bzero(&auth, sizeof(auth));
	return ret;
}
