// SPDX-License-Identifier: GPL-2.0-only
/* Pages and their protection: reading, naming and showing them */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "text.h"

/* The words of sysfs, in its order */
static const struct {
	uint32_t bit;
	const char *word;
	const char *effect;
} protections[] = {
	{ DEEPCOVER_PROT_READ, "read", "can never be read again" },
	{ DEEPCOVER_PROT_WRITE, "write", "can never be written again" },
	{ DEEPCOVER_PROT_EPROM, "eprom", "bits can only go from 1 to 0" },
	{ DEEPCOVER_PROT_AUTH, "auth", "each write needs a signature or MAC" },
	{ DEEPCOVER_PROT_COUNTER, "counter", "becomes a counter that can only go down" },
	{ DEEPCOVER_PROT_READ_LOW, "read_low", "the first half can never be read again" },
	{ DEEPCOVER_PROT_READ_HIGH, "read_high", "the second half can never be read again" },
	{ DEEPCOVER_PROT_WRITE_LOW, "write_low", "the first half can never be written again" },
	{ DEEPCOVER_PROT_WRITE_HIGH, "write_high", "the second half can never be written again" },
};

/* Gives the range of the PAGE that is the second word of @args, or of its --half. */
int page_parse_range(const struct args *args, const struct deepcover_device *dev, uint32_t *number,
		     size_t *offset, size_t *size)
{
	const char *half = args->opt[OPT_HALF];
	int ret = device_parse_page(dev, args->arg[1], number);

	if (ret)
		return ret;
	if (half && strcasecmp(half, "low") && strcasecmp(half, "high"))
		return fail(STATUS_USAGE, "--half takes low or high");
	if (half && dev->info.type != DEEPCOVER_TYPE_MAX66300)
		return fail(STATUS_USAGE, "--half is for the pages of a MAX66300");

	*size = dev->info.page_size / (half ? 2 : 1);
	*offset = *number * dev->info.page_size;
	if (half && !strcasecmp(half, "high"))
		*offset += *size;
	return 0;
}

/* @hidden is DEEPCOVER_PROT_READ_LOW or _HIGH to leave that half out, or else 0. */
static int try_read(const struct deepcover_device *dev, uint32_t number, uint32_t hidden,
		    uint8_t *data)
{
	uint32_t skip = hidden == DEEPCOVER_PROT_READ_LOW ? dev->info.page_size / 2 : 0;

	return deepcover_read(dev, number * dev->info.page_size + skip, data + skip,
			      dev->info.page_size / (hidden ? 2 : 1), &lib_error);
}

int page_read(const struct deepcover_device *dev, uint32_t number, uint8_t *data)
{
	return lib_status(try_read(dev, number, 0, data));
}

/* Here, a read-protected page is no error. */
int page_inspect(const struct deepcover_device *dev, uint32_t number, struct page *page)
{
	int err;

	*page = (struct page){ .number = number };
	err = deepcover_get_protection(dev, number, &page->protection, &lib_error);
	if (err)
		return lib_status(err);
	err = try_read(dev, number, page->protection & READ_HALVES, page->data);
	page->readable = !err && !(page->protection & READ_HALVES);
	if (page->protection & READ_HALVES && !err)
		page->half = page->protection & DEEPCOVER_PROT_READ_LOW ? "high" : "low";
	return err == -EACCES ? 0 : lib_status(err);
}

static const uint8_t *readable_half(const struct deepcover_device *dev, const struct page *page)
{
	return page->data + (strcmp(page->half, "low") ? dev->info.page_size / 2 : 0);
}

void page_print(const struct deepcover_device *dev, const struct page *page)
{
	char hex[HEX_SIZE(DEEPCOVER_PAGE_SIZE)], text[DEEPCOVER_PAGE_SIZE + 1];
	char words[PROTECTION_TEXT_SIZE];
	int size = dev->info.page_size;

	printf("%3u  %-15s  ", page->number, format_protection(words, page->protection));
	if (page->readable)
		printf("%s  |%s|\n", dcl_format_hex(hex, page->data, size),
		       format_text(text, page->data, size));
	else if (page->half)
		printf("%s half: %s  |%s|\n", page->half,
		       dcl_format_hex(hex, readable_half(dev, page), size / 2),
		       format_text(text, readable_half(dev, page), size / 2));
	else
		puts("(read-protected)");
}

json_object *page_json(const struct deepcover_device *dev, const struct page *page)
{
	json_object *object = new_object();
	char text[DEEPCOVER_PAGE_SIZE + 1];

	put_number(object, "page", page->number);
	put_protection(object, "protection", page->protection);
	if (page->readable) {
		put_hex(object, "data", page->data, dev->info.page_size);
		put_string(object, "text", format_text(text, page->data, dev->info.page_size));
	} else {
		put_null(object, "data");
		put_null(object, "text");
	}
	if (page->half)
		put_hex(object, page->half, readable_half(dev, page), dev->info.page_size / 2);
	return object;
}

static uint32_t find_protection(const char *word, size_t length)
{
	for (size_t i = 0; i < ARRAY_SIZE(protections); i++)
		if (!strncasecmp(protections[i].word, word, length) && !protections[i].word[length])
			return protections[i].bit;
	return 0;
}

/* Sets the bits of both halves for a whole page, and the other way round, for comparing. */
uint32_t expand_protection(uint32_t protection)
{
	if (protection & DEEPCOVER_PROT_READ || !(READ_HALVES & ~protection))
		protection |= DEEPCOVER_PROT_READ | READ_HALVES;
	if (protection & DEEPCOVER_PROT_WRITE || !(WRITE_HALVES & ~protection))
		protection |= DEEPCOVER_PROT_WRITE | WRITE_HALVES;
	return protection;
}

/* Adds the words in @text, separated by commas or blanks, to *@protection. */
int parse_protection(const char *text, uint32_t *protection)
{
	static const char separators[] = ", \t\r\n";

	do {
		int length = strcspn(text, separators);
		uint32_t bit = find_protection(text, length);

		if (!bit)
			return fail(STATUS_USAGE,
				    "unknown protection '%.*s'; use read, write, eprom, auth or counter, or for half a page read_low, read_high, write_low or write_high",
				    length, text);
		*protection |= bit;
		text += length;
		text += strspn(text, separators);
	} while (*text);
	return 0;
}

/* @text needs PROTECTION_TEXT_SIZE bytes. */
char *format_protection(char *text, uint32_t protection)
{
	char *end = text;

	sprintf(text, "none");
	for (size_t i = 0; i < ARRAY_SIZE(protections); i++)
		if (protection & protections[i].bit)
			end += sprintf(end, "%s%s", end == text ? "" : " ", protections[i].word);
	return text;
}

void put_protection(json_object *object, const char *key, uint32_t protection)
{
	json_object *words = put_array(object, key);

	for (size_t i = 0; i < ARRAY_SIZE(protections); i++)
		if (protection & protections[i].bit)
			append_string(words, protections[i].word);
}

void print_protection_effects(uint32_t protection)
{
	for (size_t i = 0; i < ARRAY_SIZE(protections); i++)
		if (protection & protections[i].bit)
			printf("  %s: %s\n", protections[i].word, protections[i].effect);
}

/* NULL if a DS28E39's page can have @protection, else what it can have */
static const char *ds28e39_objection(uint32_t page, uint32_t protection)
{
	if (page > 6)
		return "pages 7 and 8 are volatile, and take no protection";
	if (page > 4)
		return protection == DEEPCOVER_PROT_WRITE ? NULL :
		       "pages 5 and 6 take only 'write'";
	if (protection & DEEPCOVER_PROT_COUNTER)
		return page == 4 && protection == DEEPCOVER_PROT_COUNTER ? NULL :
		       "'counter' is for page 4, and goes with nothing else";
	if (protection & DEEPCOVER_PROT_WRITE &&
	    protection & (DEEPCOVER_PROT_EPROM | DEEPCOVER_PROT_AUTH))
		return "'write' goes only with 'read'";
	return NULL;
}

/* The driver checks this too, but a dry run must not ask it to protect anything. */
int check_protection(const struct deepcover_device *dev, uint32_t page, uint32_t protection)
{
	char words[PROTECTION_TEXT_SIZE];
	const char *objection = NULL;

	if (dev->info.type == DEEPCOVER_TYPE_MAX66300) {
		if (protection & ~expand_protection(READ_HALVES | WRITE_HALVES))
			objection = "a reader takes only 'read' and 'write', and their halves";
	} else if (protection & (READ_HALVES | WRITE_HALVES)) {
		objection = "only a MAX66300 protects half a page";
	} else if (dev->info.type == DEEPCOVER_TYPE_DS28E39) {
		objection = ds28e39_objection(page, protection);
	} else if (protection & DEEPCOVER_PROT_COUNTER) {
		objection = "only a DS28E39 has a counter";
	}
	if (objection)
		return fail(STATUS_USAGE, "%s: page %u cannot have the protection '%s': %s",
			    dev->entry.name, page, format_protection(words, protection), objection);
	return 0;
}
