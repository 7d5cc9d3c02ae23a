// SPDX-License-Identifier: GPL-2.0-only
/* From a manifest's bytes to its structure, with every check that needs no chip */
#include <stdio.h>
#include <string.h>

#include "document.h"
#include "manifest.h"

#define PROT_COMMON	(DEEPCOVER_PROT_READ | DEEPCOVER_PROT_WRITE)
#define PROT_TAG	(PROT_COMMON | DEEPCOVER_PROT_EPROM | DEEPCOVER_PROT_AUTH)
#define PROT_READER	(PROT_COMMON | READ_HALVES | WRITE_HALVES)

static const struct chip {
	const char *name;
	uint32_t type;
	uint32_t pages;
	uint32_t protections;
	const char *keys;
} chips[] = {
	{ "ds28e39", DEEPCOVER_TYPE_DS28E39, DS28E39_EEPROM_PAGES, PROT_TAG,
	  "version, type, certificate, write_authority, counter, pages" },
	{ "max66242", DEEPCOVER_TYPE_MAX66242, 16, PROT_TAG,
	  "version, type, secret, counter, pages" },
	{ "max66240", DEEPCOVER_TYPE_MAX66240, 16, PROT_TAG,
	  "version, type, secret, counter, pages" },
	{ "max66300", DEEPCOVER_TYPE_MAX66300, 4, PROT_READER, "version, type, slots, pages" },
};

static const char *const owners[] = {
	[CONTENT_DATA] = "pages",
	[CONTENT_CERTIFICATE] = "certificate",
	[CONTENT_WRITE_AUTHORITY] = "write_authority",
	[CONTENT_COUNTER] = "counter",
};

struct parser {
	struct document doc;
	struct manifest *manifest;
	const struct chip *chip;
};

static int parse_file(struct parser *p, const yaml_node_t *map, const char *key,
		      struct manifest_file *file)
{
	const yaml_node_t *node = document_require(&p->doc, map, key);
	const char *path = node ? document_text(&p->doc, node, key) : NULL;

	if (!path)
		return STATUS_USAGE;
	/* "Cannot open" would go on to print it. */
	if (strchr(path, '\n') || !strncasecmp(path, "secret ", 7) ||
	    !strncasecmp(path, "master ", 7) ||
	    (strlen(path) >= 64 && !path[strspn(path, "0123456789abcdefABCDEFxX:, ")]))
		return fail(STATUS_USAGE, "'%s' takes the name of a file, not what is in it", key);
	file->path = need(strdup(path));
	file->line = document_at(&p->doc, node);
	return 0;
}

/* Gives page @number to one part of the manifest. */
static int claim(struct parser *p, const yaml_node_t *node, uint32_t number, enum content content)
{
	struct manifest_page *page = &p->manifest->pages[number];
	size_t line = document_at(&p->doc, node);

	if (page->content)
		return fail(STATUS_USAGE, "page %u is used twice: here, and by '%s' in line %zu",
			    number, owners[page->content], page->line);
	page->content = content;
	page->line = line;
	return 0;
}

static int add_protection(struct parser *p, const yaml_node_t *node, uint32_t *protection)
{
	const char *text = document_text(&p->doc, node, "a protection");

	return text ? parse_protection(text, protection) : STATUS_USAGE;
}

static int parse_protect(struct parser *p, const yaml_node_t *map, uint32_t number)
{
	const yaml_node_t *item, *node = document_find(&p->doc, map, "protect");
	struct manifest_page *page = &p->manifest->pages[number];
	char words[PROTECTION_TEXT_SIZE];
	uint32_t *bits = &page->protection;

	if (!node)
		return 0;
	page->exact = true;
	if (node->type != YAML_SEQUENCE_NODE && add_protection(p, node, bits))
		return STATUS_USAGE;
	for (int i = 0; node->type == YAML_SEQUENCE_NODE &&
	     (item = document_value(&p->doc, node, i)); i++)
		if (add_protection(p, item, bits))
			return STATUS_USAGE;

	if (*bits & DEEPCOVER_PROT_COUNTER && p->chip->type == DEEPCOVER_TYPE_DS28E39)
		return fail(STATUS_USAGE, "a counter has a section of its own, 'counter'");
	if (*bits & ~p->chip->protections)
		return fail(STATUS_USAGE, "a %s has no protection '%s'", p->chip->name,
			    format_protection(words, *bits & ~p->chip->protections));
	if (*bits & DEEPCOVER_PROT_WRITE && *bits & ~PROT_READER)
		return fail(STATUS_USAGE, "'write' ends all writing, so it goes only with 'read'");
	if (p->chip->type == DEEPCOVER_TYPE_DS28E39 && number >= DS28E39_AUTHORITY_PAGE &&
	    *bits & ~DEEPCOVER_PROT_WRITE)
		return fail(STATUS_USAGE, "pages 5 and 6 take only 'write'");
	if (page->content == CONTENT_CERTIFICATE &&
	    *bits & (DEEPCOVER_PROT_READ | DEEPCOVER_PROT_EPROM))
		return fail(STATUS_USAGE, "a certificate takes only 'write' or 'auth'");
	return 0;
}

static void warn_of_yaml(struct parser *p, const yaml_node_t *node, const char *value)
{
	size_t line = document_at(&p->doc, node);

	if (document_has_comment(&p->doc, node))
		manifest_warn(p->manifest, line,
			      "'#' starts a comment, so only the text before it is stored; put the text in quotes");
	if (node->data.scalar.style != YAML_PLAIN_SCALAR_STYLE)
		return;
	if (node->end_mark.line != node->start_mark.line)
		manifest_warn(p->manifest, line,
			      "the next line is stored as a part of the text; check its indentation, or put the text in quotes");
	if (!strcasecmp(value, "null") || !strcmp(value, "~"))
		manifest_warn(p->manifest, line,
			      "YAML's word for nothing is stored as typed; for an empty page, write ''");
}

static int parse_text(struct parser *p, const yaml_node_t *node, struct manifest_page *page,
		      bool template)
{
	size_t start = manifest_data_start(page), room = sizeof(page->data) - start;
	size_t line = document_at(&p->doc, node);
	const char *value;

	if (node->type == YAML_MAPPING_NODE && node->data.mapping.style == YAML_FLOW_MAPPING_STYLE)
		return fail(STATUS_USAGE, "a value that starts with '{' needs quotes");
	value = document_text(&p->doc, node, template ? "template" : "text");
	if (!value)
		return STATUS_USAGE;
	/* It comes with pasted text, looks like a space, and would be locked in. */
	if (strstr(value, NO_BREAK_SPACE))
		return fail(STATUS_USAGE, "the text has a no-break space; retype it, or use 'hex'");
	warn_of_yaml(p, node, value);
	manifest_warn_of_text(p->manifest, line, value, template);

	if (template)
		return template_parse(&page->template, value, room);
	if (strlen(value) > room)
		return fail(STATUS_USAGE, "the text takes %zu bytes in UTF-8, and only %zu fit",
			    strlen(value), room);
	memcpy(page->data + start, value, strlen(value));
	return 0;
}

static int parse_data(struct parser *p, const yaml_node_t *map, struct manifest_page *page)
{
	const yaml_node_t *hex = document_find(&p->doc, map, "hex");
	const yaml_node_t *text = document_find(&p->doc, map, "text");
	const yaml_node_t *template = document_find(&p->doc, map, "template");
	const yaml_node_t *file = document_find(&p->doc, map, "file");
	int given = !!hex + !!text + !!template + !!file;
	size_t start = manifest_data_start(page);

	document_at(&p->doc, map);
	if (given > 1 || (page->content == CONTENT_DATA && !given))
		return fail(STATUS_USAGE, "give exactly one of hex, text, template and file");
	if (hex)
		return document_hex(&p->doc, hex, "hex", page->data + start,
				    sizeof(page->data) - start);
	if (text || template)
		return parse_text(p, text ?: template, page, template);
	return file ? parse_file(p, map, "file", &page->file) : 0;
}

static int parse_pages(struct parser *p, const yaml_node_t *map)
{
	int ret = document_mapping(&p->doc, map, "'pages'");
	const yaml_node_t *key;
	uint32_t number;

	for (int i = 0; !ret && (key = document_key(&p->doc, map, i)); i++) {
		const yaml_node_t *page = document_value(&p->doc, map, i);

		ret = document_number(&p->doc, key, "page", p->chip->pages - 1, &number) ?:
		      claim(p, key, number, CONTENT_DATA) ?:
		      document_keys(&p->doc, page, "a page",
				    "hex, text, template, file, protect") ?:
		      parse_data(p, page, &p->manifest->pages[number]) ?:
		      parse_protect(p, page, number);
	}
	return ret;
}

static int parse_page_pair(struct parser *p, const yaml_node_t *list)
{
	uint32_t *pages = p->manifest->certificate_pages;
	int ret = 0;

	document_at(&p->doc, list);
	if (list->type != YAML_SEQUENCE_NODE || !document_value(&p->doc, list, 1) ||
	    document_value(&p->doc, list, 2))
		return fail(STATUS_USAGE, "a certificate takes two pages, as in [0, 1]");
	for (int i = 0; !ret && i < 2; i++)
		ret = document_number(&p->doc, document_value(&p->doc, list, i), "page",
				      DS28E39_EEPROM_PAGES - 1, &pages[i]);
	return ret;
}

static int parse_certificate(struct parser *p, const yaml_node_t *map)
{
	struct manifest *manifest = p->manifest;
	const yaml_node_t *pages, *constant;
	int ret;

	ret = document_keys(&p->doc, map, "'certificate'", "authority, pages, constant, protect") ?:
	      parse_file(p, map, "authority", &manifest->authority);
	if (ret)
		return ret;

	manifest->certificate_pages[1] = 1;
	pages = document_find(&p->doc, map, "pages");
	if (pages)
		ret = parse_page_pair(p, pages);
	constant = document_find(&p->doc, map, "constant");
	if (!ret && constant)
		ret = document_hex(&p->doc, constant, "constant", manifest->constant,
				   CONSTANT_SIZE);

	for (int i = 0; !ret && i < 2; i++)
		ret = claim(p, pages ?: map, manifest->certificate_pages[i], CONTENT_CERTIFICATE) ?:
		      parse_protect(p, map, manifest->certificate_pages[i]);
	if (!ret && !manifest->pages[*manifest->certificate_pages].protection)
		manifest_warn(manifest, manifest->authority.line,
			      "the certificate is not protected, so anyone can erase it, and the chip is then never genuine; add 'protect: [write]'");
	return ret;
}

static int parse_write_authority(struct parser *p, const yaml_node_t *map)
{
	int ret = document_keys(&p->doc, map, "'write_authority'", "key, protect") ?:
		  parse_file(p, map, "key", &p->manifest->write_authority);

	for (int i = 0; !ret && i < 2; i++)
		ret = claim(p, map, DS28E39_AUTHORITY_PAGE + i, CONTENT_WRITE_AUTHORITY) ?:
		      parse_protect(p, map, DS28E39_AUTHORITY_PAGE + i);
	return ret;
}

/* A bit for each use. The kernel clears the highest first. */
static int parse_eprom_counter(struct parser *p, const yaml_node_t *map)
{
	uint32_t number = DS28E39_COUNTER_PAGE, *value = &p->manifest->counter;
	const yaml_node_t *start, *where;
	struct manifest_page *page;

	if (document_keys(&p->doc, map, "'counter'", "start, page, protect"))
		return STATUS_USAGE;
	where = document_find(&p->doc, map, "page");
	start = document_require(&p->doc, map, "start");
	if (!start || document_number(&p->doc, start, "start", MAX6624X_COUNTER_MAX, value) ||
	    (where && document_number(&p->doc, where, "page", p->chip->pages - 1, &number)) ||
	    claim(p, map, number, CONTENT_COUNTER) || parse_protect(p, map, number))
		return STATUS_USAGE;

	page = &p->manifest->pages[number];
	if (page->protection & ~(DEEPCOVER_PROT_EPROM | DEEPCOVER_PROT_AUTH))
		return fail(STATUS_USAGE, "a counter has 'eprom' already, and takes only 'auth'");
	for (uint32_t bit = 0; bit < *value; bit++)
		page->data[bit / 8] |= 1 << bit % 8;
	page->protection |= DEEPCOVER_PROT_EPROM;
	page->exact = true;
	return 0;
}

static int parse_counter(struct parser *p, const yaml_node_t *map)
{
	struct manifest_page *page = &p->manifest->pages[DS28E39_COUNTER_PAGE];
	uint32_t *value = &p->manifest->counter;
	const yaml_node_t *start;
	int ret;

	if (p->chip->type != DEEPCOVER_TYPE_DS28E39)
		return parse_eprom_counter(p, map);
	if (document_keys(&p->doc, map, "'counter'", "start, hex, text, template, file"))
		return STATUS_USAGE;
	start = document_require(&p->doc, map, "start");
	if (!start)
		return STATUS_USAGE;

	ret = document_number(&p->doc, start, "start", DS28E39_COUNTER_MAX, value) ?:
	      claim(p, map, DS28E39_COUNTER_PAGE, CONTENT_COUNTER) ?:
	      parse_data(p, map, page);
	for (int i = 0; i < 3; i++)
		page->data[i] = *value >> 8 * i;
	page->protection = DEEPCOVER_PROT_COUNTER;
	page->exact = true;
	return ret;
}

static int parse_slot(struct parser *p, const yaml_node_t *map, struct manifest_secret *secret)
{
	const yaml_node_t *lock;

	if (document_keys(&p->doc, map, "a secret", "key, lock") ||
	    parse_file(p, map, "key", &secret->key))
		return STATUS_USAGE;
	lock = document_find(&p->doc, map, "lock");
	return lock ? document_bool(&p->doc, lock, "lock", &secret->lock) : 0;
}

static int parse_secret(struct parser *p, const yaml_node_t *map)
{
	return parse_slot(p, map, p->manifest->secrets);
}

static int parse_slots(struct parser *p, const yaml_node_t *map)
{
	struct manifest_secret *secrets = p->manifest->secrets;
	int ret = document_mapping(&p->doc, map, "'slots'");
	const yaml_node_t *key;
	uint32_t slot;

	for (int i = 0; !ret && (key = document_key(&p->doc, map, i)); i++) {
		if (document_number(&p->doc, key, "slot", MANIFEST_SECRETS - 1, &slot))
			return STATUS_USAGE;
		if (secrets[slot].key.path)
			return fail(STATUS_USAGE, "slot %u is given twice", slot);
		ret = parse_slot(p, document_value(&p->doc, map, i), &secrets[slot]);
	}
	return ret;
}

static bool is_empty(const struct manifest *manifest)
{
	for (int i = 0; i < MANIFEST_PAGES; i++)
		if (manifest->pages[i].content)
			return false;
	for (int i = 0; i < MANIFEST_SECRETS; i++)
		if (manifest->secrets[i].key.path)
			return false;
	return true;
}

/* The rules that span sections */
static int check_whole(struct parser *p)
{
	const struct manifest_page *pages = p->manifest->pages;

	for (uint32_t i = 0; i < p->chip->pages; i++) {
		if (!pages[i].protection)
			continue;
		error_place(p->doc.name, pages[i].line);

		if (p->chip->type == DEEPCOVER_TYPE_DS28E39) {
			if (i >= DS28E39_AUTHORITY_PAGE &&
			    pages[5].protection != pages[6].protection)
				return fail(STATUS_USAGE,
					    "pages 5 and 6 lock together; give the data and the protection of both");
		} else if (p->chip->type != DEEPCOVER_TYPE_MAX66300) {
			if (pages[i].protection & (DEEPCOVER_PROT_READ | DEEPCOVER_PROT_AUTH) &&
			    !p->manifest->secrets->key.path)
				return fail(STATUS_USAGE,
					    "a page with 'read' or 'auth' depends on the chip's secret; name it under 'secret'");
		}
	}
	return 0;
}

/* Comes first, because a later version may have keys that mean nothing here. */
static int check_version(struct parser *p, const yaml_node_t *root)
{
	const yaml_node_t *node = document_find(&p->doc, root, "version");
	uint32_t version = MANIFEST_VERSION;

	if (node && document_number(&p->doc, node, "version", UINT32_MAX, &version))
		return STATUS_USAGE;
	if (version != MANIFEST_VERSION)
		return fail(STATUS_USAGE, "this is version %u, and the tool reads version %d; %s",
			    version, MANIFEST_VERSION, version ? "get a newer tool" : "correct it");
	return 0;
}

static int parse_type(struct parser *p, const yaml_node_t *root)
{
	const yaml_node_t *node = document_require(&p->doc, root, "type");
	const char *name = node ? document_text(&p->doc, node, "type") : NULL;

	if (!name)
		return STATUS_USAGE;
	for (p->chip = chips; p->chip < chips + ARRAY_SIZE(chips); p->chip++) {
		if (!strcasecmp(p->chip->name, name)) {
			p->manifest->type = p->chip->type;
			p->manifest->type_name = p->chip->name;
			return document_keys(&p->doc, root, p->chip->name, p->chip->keys);
		}
	}
	return fail(STATUS_USAGE, "the type must be ds28e39, max66242, max66240 or max66300");
}

static int parse_root(struct parser *p)
{
	static const struct {
		const char *key;
		int (*parse)(struct parser *p, const yaml_node_t *node);
	} sections[] = {
		{ "certificate", parse_certificate },
		{ "write_authority", parse_write_authority },
		{ "counter", parse_counter },
		{ "secret", parse_secret },
		{ "slots", parse_slots },
		{ "pages", parse_pages },
	};
	const yaml_node_t *root = yaml_document_get_root_node(&p->doc.yaml);
	int ret;

	if (!root)
		return fail(STATUS_USAGE, "the manifest is empty");
	ret = document_mapping(&p->doc, root, "a manifest") ?: check_version(p, root) ?:
	      parse_type(p, root);

	for (size_t i = 0; !ret && i < ARRAY_SIZE(sections); i++) {
		const yaml_node_t *node = document_find(&p->doc, root, sections[i].key);

		if (node)
			ret = sections[i].parse(p, node);
	}
	/* A file that was cut short must not pass every chip as finished. */
	if (!ret && is_empty(p->manifest))
		return fail(STATUS_USAGE, "the manifest asks for nothing; it takes: %s",
			    p->chip->keys);
	return ret ?: check_whole(p);
}

int manifest_parse(struct manifest *manifest, struct dcl_input *in)
{
	struct parser p = { .manifest = manifest };
	int ret = input_to_text(in);

	*manifest = (struct manifest){ .warnings = need(json_object_new_array()) };
	if (ret)
		return ret;
	SHA256((const uint8_t *)in->data, in->size, manifest->digest);
	ret = document_open(&p.doc, in) ?: parse_root(&p);
	document_close(&p.doc);
	return ret;
}
