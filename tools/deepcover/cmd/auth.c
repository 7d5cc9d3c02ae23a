// SPDX-License-Identifier: GPL-2.0-only
#include "cmd.h"

/* @opts points into the two arrays. */
struct request {
	int page;
	struct deepcover_proof_opts opts;
	uint8_t challenge[DEEPCOVER_CHALLENGE_SIZE];
	uint8_t data[DEEPCOVER_PAGE_SIZE];
};

static int check_options(const struct args *args, const struct deepcover_device *dev)
{
	const char *const *opt = args->opt;
	uint32_t pages[2];

	if (opt[OPT_KEY] && opt[OPT_NO_KEY])
		return fail(STATUS_USAGE, "give either --key or --no-key");
	if (opt[OPT_DATA] && !opt[OPT_PAGE])
		return fail(STATUS_USAGE, "--data needs --page, to say which page holds it");
	if (!opt[OPT_PAGES])
		return 0;
	if (!opt[OPT_NO_KEY] || !(dev->info.features & DEEPCOVER_FEATURE_PUBLIC_KEY))
		return fail(STATUS_USAGE, "--pages goes with --no-key on a DS28E39; see --page");
	return lib_status(dcl_parse_certificate_pages("--pages", opt[OPT_PAGES], pages,
						      &lib_error));
}

static int build_request(const struct args *args, const struct deepcover_device *dev,
			 struct request *request)
{
	struct deepcover_proof_opts *opts = &request->opts;
	const char *const *opt = args->opt;
	uint32_t page = 0;
	int ret = opt[OPT_PAGE] ? device_parse_page(dev, opt[OPT_PAGE], &page) : 0;

	request->page = opt[OPT_PAGE] ? (int)page : DEEPCOVER_ANY_PAGE;
	*opts = (struct deepcover_proof_opts){
		.size = sizeof(*opts),
		.flags = (opt[OPT_ANONYMOUS] ? DEEPCOVER_PROOF_ANONYMOUS : 0) |
			 (opt[OPT_NO_KEY] ? 0 : DEEPCOVER_PROOF_KEEP_REJECTED),
		.certificate_pages = opt[OPT_PAGES],
	};
	if (!ret && opt[OPT_CHALLENGE]) {
		opts->challenge = request->challenge;
		opts->challenge_size = sizeof(request->challenge);
		ret = parse_hex("--challenge", opt[OPT_CHALLENGE], request->challenge,
				opts->challenge_size);
	}
	if (!ret && opt[OPT_DATA]) {
		opts->data = request->data;
		opts->data_size = dev->info.page_size;
		ret = parse_hex("--data", opt[OPT_DATA], request->data, opts->data_size);
	}
	return ret;
}

static int run_auth(const struct args *args, const struct deepcover_device *dev)
{
	const char *name = dev->entry.name;
	struct deepcover_proof *proof;
	struct deepcover_key *key;
	struct request request;
	int ret;

	ret = check_options(args, dev) ?: build_request(args, dev, &request) ?:
	      key_find(args->opt[OPT_KEY], &key);
	if (ret)
		return ret;
	if (args->opt[OPT_NO_KEY])
		ret = deepcover_collect_evidence(dev, request.page, &request.opts, &proof,
						 &lib_error);
	else
		ret = deepcover_authenticate(dev, key, request.page, &request.opts, &proof,
					     &lib_error);
	if (proof)
		print_result(args, need(json_tokener_parse(deepcover_proof_evidence(proof))));
	deepcover_proof_free(proof);
	deepcover_key_free(key);

	if (ret == -ENOKEY && !args->opt[OPT_KEY])
		return fail(STATUS_FAILED,
			    "%s: no key to judge by; give --key NAME (see 'deepcover key add'), bind one in /sys/class/deepcover/%s/key, or ask for evidence only with --no-key",
			    name, name);
	if (!ret && args->opt[OPT_NO_KEY])
		note("%s: evidence only; nothing has been verified", name);
	return lib_status(ret);
}

const struct command cmd_auth = {
	.name = "auth",
	.usage = "DEVICE [--key NAME] [--page N] [--challenge HEX] [OPTION...]",
	.summary = "Ask whether a chip is genuine, and show the evidence",
	.help = "  --key NAME       judge by this key, in place of the bound one\n"
		"  --no-key         collect evidence for someone else; status 0 is no verdict\n"
		"  --pages R,S      with --no-key: where a DS28E39's certificate is (default 0,1)\n"
		"  --page N         prove this page, not the first that can be read\n"
		"  --data HEX       prove that the page holds this, even if it is read-protected\n"
		"  --challenge HEX  32 bytes from a remote verifier, in place of fresh ones\n"
		"  --anonymous      the proof leaves the chip's ID out\n"
		"\n"
		"It prints the evidence whether the chip is genuine or not, with the clause\n"
		"that accepted the chip or the reason why none did. Without a key, given or\n"
		"bound, the status is 3. --data needs --page, and other contents give status 1.\n"
		"A challenge that has been used before lets a replay pass. An anonymous proof\n"
		"covers FFh in place of each byte of the ID, but the output still has the ID.\n",
	.min_args = 1,
	.max_args = 1,
	.options = OPT(KEY) | OPT(NO_KEY) | OPT(PAGE) | OPT(DATA) | OPT(CHALLENGE) |
		   OPT(ANONYMOUS) | OPT(PAGES),
	.run_device = run_auth,
};
