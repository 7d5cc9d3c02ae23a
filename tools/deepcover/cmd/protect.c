// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>

#include "cmd.h"

/*
 * @pages are all that the request locks, as they are before it. If @unchecked,
 * only the driver can compare them with --expect.
 */
struct plan {
	struct deepcover_protect request;
	struct page pages[2];
	uint32_t first;
	uint32_t count;
	bool needed;
	bool unchecked;
};

static int parse_request(const struct args *args, const struct deepcover_device *dev,
			 struct plan *plan)
{
	struct deepcover_protect *request = &plan->request;
	int ret = device_parse_page(dev, args->arg[1], &request->page);
	bool pair;

	for (int i = 2; !ret && i < args->count; i++)
		ret = parse_protection(args->arg[i], &request->protection);
	if (!ret)
		ret = check_protection(dev, request->page, request->protection);
	if (ret)
		return ret;

	/* Locking either half of the DS28E39's authority key locks both. */
	pair = dev->info.type == DEEPCOVER_TYPE_DS28E39 && request->page >= 5;
	plan->first = pair ? 5 : request->page;
	plan->count = pair ? 2 : 1;
	request->length = plan->count * dev->info.page_size;
	memcpy(request->id, dev->info.id, sizeof(request->id));

	if (args->opt[OPT_EXPECT])
		ret = parse_hex(pair ? "--expect, for pages 5 and 6 together," : "--expect",
				args->opt[OPT_EXPECT], request->contents, request->length);
	return ret ?: key_find_serial(args->opt[OPT_KEY], &request->key);
}

/* Fills in the request's contents, or compares them with --expect. */
static int take_contents(const struct args *args, const struct deepcover_device *dev,
			 struct plan *plan, uint32_t index)
{
	uint8_t *contents = plan->request.contents + index * dev->info.page_size;
	const struct page *page = &plan->pages[index];
	char hex[HEX_SIZE(DEEPCOVER_PAGE_SIZE)];

	if (!page->readable) {
		if (!args->opt[OPT_EXPECT] && plan->needed)
			return fail(STATUS_USAGE, "page %u is read-protected; give --expect HEX",
				    page->number);
		if (args->opt[OPT_EXPECT] && dev->info.type == DEEPCOVER_TYPE_DS28E39)
			note("page %u is read-protected: only 'auth --data' can check --expect",
			     page->number);
		else if (args->opt[OPT_EXPECT])
			plan->unchecked = true;
	} else if (!args->opt[OPT_EXPECT]) {
		memcpy(contents, page->data, dev->info.page_size);
	} else if (memcmp(contents, page->data, dev->info.page_size)) {
		return fail(STATUS_FAILED,
			    "%s: page %u holds %s, not what --expect says; nothing was changed",
			    dev->entry.name, page->number,
			    dcl_format_hex(hex, page->data, dev->info.page_size));
	}
	return 0;
}

/* The first 16 bytes hold a number of 17 bits, low byte first. */
static bool fits_counter(const uint8_t *data)
{
	static const uint8_t padding[13];

	return data[2] <= 1 && !memcmp(data + 3, padding, sizeof(padding));
}

/* A MAX6624x page with "read" or "auth" takes a key, and that key must prove the contents. */
static int check_key(const struct deepcover_device *dev, const struct plan *plan)
{
	struct deepcover_auth auth = {
		.flags = DEEPCOVER_AUTH_PAGE | DEEPCOVER_AUTH_DATA,
		.key = plan->request.key,
		.page = plan->request.page,
	};

	if (!plan->unchecked && !(plan->needed && plan->pages[0].protection & DEEPCOVER_PROT_AUTH))
		return 0;
	memcpy(auth.data, plan->request.contents, sizeof(auth.data));
	if (!ioctl(dev->fd, DEEPCOVER_IOC_AUTH, &auth))
		return 0;
	if (errno == EKEYREJECTED && plan->unchecked)
		return fail(STATUS_FAILED,
			    "%s: page %u does not hold what --expect says, or the key is wrong; nothing was changed",
			    dev->entry.name, auth.page);
	return device_failed(dev, DEEPCOVER_IOC_PROTECT, errno, "protect the page");
}

/* Finds what the driver would refuse, so that the dry run refuses it too. */
static int check_state(const struct args *args, const struct deepcover_device *dev,
		       struct plan *plan)
{
	uint32_t wanted = plan->request.protection;
	int ret = 0, err = 0;

	for (uint32_t i = 0; !ret && i < plan->count; i++) {
		ret = page_inspect(dev, plan->first + i, &plan->pages[i]);
		plan->needed |= wanted & ~expand_protection(plan->pages[i].protection);
	}
	if (ret)
		return ret;

	if (plan->needed && dev->info.type == DEEPCOVER_TYPE_DS28E39) {
		if (plan->pages[0].protection)
			err = EEXIST;
		else if (wanted == DEEPCOVER_PROT_COUNTER && !fits_counter(plan->pages[0].data))
			err = EOVERFLOW;
	} else if (plan->needed && device_is_max6624x(dev) &&
		   plan->pages[0].protection & DEEPCOVER_PROT_READ &&
		   plan->pages[0].protection & DEEPCOVER_PROT_WRITE) {
		err = EEXIST;
	}
	if (err)
		return fail_driver(err, "%s: cannot protect page %u", dev->entry.name,
				   plan->request.page);

	if (plan->needed && wanted == DEEPCOVER_PROT_COUNTER &&
	    !(plan->pages[0].data[0] | plan->pages[0].data[1] | plan->pages[0].data[2]))
		note("warning: page 4 holds 0, so the counter is empty; write its start first");

	for (uint32_t i = 0; !ret && i < plan->count; i++)
		ret = take_contents(args, dev, plan, i);
	if (!ret && device_is_max6624x(dev))
		ret = check_key(dev, plan);
	else if (!ret && plan->unchecked && !args->opt[OPT_COMMIT])
		note("page %u is read-protected: --expect is checked only with --commit",
		     plan->first);
	return ret;
}

static void print_plan(const struct args *args, const struct deepcover_device *dev,
		       const struct plan *plan)
{
	const char *these = plan->count > 1 ? "these pages, which lock together," : "this page";
	char words[PROTECTION_TEXT_SIZE];

	format_protection(words, plan->request.protection);
	printf("%s: %s %s\n", dev->entry.name, dev->entry.type, dev->entry.id);
	if (!plan->needed)
		printf("Nothing to do: the protection '%s' is set already.\n", words);
	else
		printf("%s %s the protection '%s', for good:\n",
		       args->opt[OPT_COMMIT] ? "Gave" : "Would give", these, words);

	for (uint32_t i = 0; i < plan->count; i++) {
		struct page page = plan->pages[i];

		page.protection |= plan->request.protection;
		page_print(dev, &page);
	}
	if (plan->needed)
		print_protection_effects(plan->request.protection);
}

static void print_plan_json(const struct args *args, const struct deepcover_device *dev,
			    const struct plan *plan)
{
	json_object *result = device_json(&dev->entry), *pages;

	put_bool(result, "committed", args->opt[OPT_COMMIT]);
	put_bool(result, "needed", plan->needed);
	put_protection(result, "protection", plan->request.protection);
	pages = put_array(result, "pages");
	for (uint32_t i = 0; i < plan->count; i++)
		append(pages, page_json(dev, &plan->pages[i]));
	print_json(result);
}

static int run_protect(const struct args *args, const struct deepcover_device *dev)
{
	struct plan plan = {};
	int ret;

	ret = device_require(dev, DEEPCOVER_FEATURE_PROTECT, "protect a page") ?:
	      parse_request(args, dev, &plan) ?: check_state(args, dev, &plan);
	if (!ret && (plan.needed || plan.unchecked))
		ret = device_require_unsealed(dev, "protect the page");
	if (!ret && (plan.needed || plan.unchecked) && args->opt[OPT_COMMIT])
		ret = device_call(dev, DEEPCOVER_IOC_PROTECT, &plan.request, "protect the page");
	if (ret)
		return ret;

	if (args->opt[OPT_JSON])
		print_plan_json(args, dev, &plan);
	else
		print_plan(args, dev, &plan);
	if (plan.needed && !args->opt[OPT_COMMIT])
		print_dry_run();
	return 0;
}

const struct command cmd_protect = {
	.name = "protect",
	.usage = "DEVICE PAGE PROTECTION... [--expect HEX] [--key NAME] [--commit]",
	.summary = "Protect a page for good; a dry run without --commit",
	.help = "  --expect HEX  refuse unless this is what gets locked\n"
		"  --key NAME    for a page that needs a key, in place of the bound one; on I2C\n"
		"                the key guards the command against noise on any page\n"
		"  --commit      really do it\n"
		"A DS28E39 takes one protection for each page, once:\n"
		"  0 to 4   write, or read write; or any mix of read, eprom and auth\n"
		"  4        counter; see 'deepcover counter -h'\n"
		"  5 and 6  write, which locks both; --expect takes both, page 5 first\n"
		"A MAX66240 or MAX66242 takes any mix of read, write, eprom and auth, in any\n"
		"number of steps, until a page has both read and write.\n"
		"A MAX66300 takes read and write, or read_low, read_high, write_low, write_high.\n"
		"\n"
		"A page that has the protection already is left alone, with status 0. The tool\n"
		"shows the contents that it locks. In a script, give --expect: other contents\n"
		"then give status 3 and no lock. A read-protected page needs --expect, which a\n"
		"MAX6624x checks by the key, and a MAX66300 only with --commit.\n",
	.min_args = 3,
	.max_args = INT_MAX,
	.options = OPT(EXPECT) | OPT(KEY) | OPT(COMMIT),
	.run_device = run_protect,
	.write_options = OPT(COMMIT),
};
