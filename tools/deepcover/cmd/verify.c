// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "cmd.h"

/* Fills @asked with what the options demand of the evidence. */
static int parse_demands(const struct args *args, struct deepcover_auth *asked)
{
	const char *const *opt = args->opt;
	int ret;

	if (!opt[OPT_CHALLENGE])
		return fail(STATUS_USAGE,
			    "give --challenge with the 32 bytes that you issued; without it a replay would pass");
	if (!opt[OPT_KEY_FILE])
		return fail(STATUS_USAGE, "give --key-file with the key to judge by");
	if (opt[OPT_BAN] && !strcmp(opt[OPT_BAN], "-") && !strcmp(args->arg[0], "-"))
		return fail(STATUS_USAGE, "only one of the files can be standard input");
	if (opt[OPT_DATA] && !opt[OPT_PAGE])
		return fail(STATUS_USAGE, "--data needs --page, to say which page holds it");

	ret = parse_hex("--challenge", opt[OPT_CHALLENGE], asked->challenge,
			sizeof(asked->challenge));
	if (!ret && opt[OPT_PAGE])
		ret = parse_number("--page", opt[OPT_PAGE], 0, MAX6624X_PAGES - 1, &asked->page);
	if (!ret && opt[OPT_DATA])
		ret = parse_hex("--data", opt[OPT_DATA], asked->data, sizeof(asked->data));
	return ret;
}

static void print_proof(const struct args *args, const struct deepcover_proof *proof)
{
	json_object *result = new_object();
	const uint8_t *data;
	size_t size;

	put_bool(result, "authentic", true);
	if (deepcover_proof_id(proof)) {
		put_string(result, "id", deepcover_proof_id(proof));
	} else {
		put_null(result, "id");
		note("the evidence is anonymous, and does not prove the chip's ID");
	}
	put_manufacturer_id(result, deepcover_proof_manufacturer_id(proof));
	put_number(result, "page", deepcover_proof_page(proof));
	data = deepcover_proof_data(proof, &size);
	put_hex(result, "data", data, size);
	put_number(result, "clause", deepcover_proof_clause(proof));
	print_result(args, result);
}

static int judge(const struct args *args, const struct deepcover_auth *asked, struct dcl_input *in,
		 const struct deepcover_key *key)
{
	int page = args->opt[OPT_PAGE] ? (int)asked->page : DEEPCOVER_ANY_PAGE;
	struct deepcover_proof_opts opts = {
		.size = sizeof(opts),
		.challenge = asked->challenge,
		.challenge_size = sizeof(asked->challenge),
		.data = args->opt[OPT_DATA] ? asked->data : NULL,
		.data_size = args->opt[OPT_DATA] ? sizeof(asked->data) : 0,
	};
	struct deepcover_proof *proof;
	int ret = dcl_verify(in, key, page, &opts, &proof, &lib_error);

	if (!ret) {
		print_proof(args, proof);
		deepcover_proof_free(proof);
	} else if (ret == -EKEYREJECTED) {
		json_object *result = new_object();

		put_bool(result, "authentic", false);
		/* Scripts rely on the sentences of the other reasons. */
		put_string(result, "reason", strcmp(lib_error.reason, "banned") ?
					     dcl_reason_text(lib_error.reason) : "banned");
		print_result(args, result);
	}
	return lib_status(ret);
}

static int run_verify(const struct args *args)
{
	struct deepcover_key *key = NULL;
	struct deepcover_auth asked = {};
	struct dcl_input in = {};
	int ret;

	ret = parse_demands(args, &asked) ?: key_read(args, args->opt[OPT_KEY_FILE], &key) ?:
	      input_read(&in, args->arg[0]) ?: judge(args, &asked, &in, key);
	dcl_input_free(&in);
	deepcover_key_free(key);
	return ret;
}

const struct command cmd_verify = {
	.name = "verify",
	.usage = "EVIDENCE --challenge HEX --key-file FILE [OPTION...]",
	.summary = "Judge the output of 'auth --json', with no chip and no module",
	.help = "  --challenge HEX  the 32 bytes that you issued; never use them twice\n"
		"  --key-file FILE  the key, in any form that 'key add' takes\n"
		"  --ban FILE, --constant HEX, --device-key  as for 'key add'\n"
		"  --page N         the evidence must prove this page\n"
		"  --data HEX       with --page: and these contents\n"
		"It prints the ID, page and data that were proved.\n"
		"Use those, and not the evidence, whose own 'authentic' is ignored. The board\n"
		"chooses the page unless you give --page. Anonymous evidence proves the ID only\n"
		"through a certificate, or a secret that is derived from the ID; otherwise no\n"
		"ID is printed, and a key that has bans gives status 3.\n"
		"\n"
		"A 'reader' clause is of no use here, nor one whose secret is in another key.\n"
		"Another challenge, page or data gives status 1, like a wrong response or\n"
		"certificate. Malformed evidence, or a key for another kind of chip, gives 2.\n",
	.min_args = 1,
	.max_args = 1,
	.options = OPT(CHALLENGE) | OPT(KEY_FILE) | OPT(CONSTANT) | OPT(DEVICE_KEY) | OPT(PAGE) |
		   OPT(DATA) | OPT(BAN),
	.run = run_verify,
};
