// SPDX-License-Identifier: GPL-2.0-only
/* YAML without the parts that could make a file mean something else than it seems to */
#include <string.h>

#include "document.h"

#define DEPTH_MAX	16

static int syntax_error(const struct dcl_input *text, const yaml_parser_t *parser)
{
	size_t line = 1;

	if (!parser->problem)
		need(NULL);
	if (parser->error == YAML_READER_ERROR) {
		for (size_t i = 0; i < parser->problem_offset && i < text->size; i++)
			line += text->data[i] == '\n';
		error_place(text->name, line);
		return fail(STATUS_USAGE, "%s; save the file as plain text in UTF-8",
			    parser->problem);
	}
	error_place(text->name, parser->problem_mark.line + 1);
	return fail(STATUS_USAGE, "not valid YAML: %s; %s", parser->problem,
		    strstr(text->data, NO_BREAK_SPACE) ? "replace the file's no-break spaces" :
		    "check the quotes, and indent with spaces");
}

static void start_parser(yaml_parser_t *parser, const struct dcl_input *text)
{
	if (!yaml_parser_initialize(parser))
		need(NULL);
	yaml_parser_set_input_string(parser, (const unsigned char *)text->data, text->size);
}

static int screen_token(yaml_token_type_t type, int *depth)
{
	switch (type) {
	case YAML_ALIAS_TOKEN:
	case YAML_ANCHOR_TOKEN:
		return fail(STATUS_USAGE,
			    "anchors and aliases are not allowed; write the value out, or quote it");
	case YAML_TAG_TOKEN:
	case YAML_TAG_DIRECTIVE_TOKEN:
		return fail(STATUS_USAGE, "tags are not allowed; quote a value with a '!' first");
	case YAML_BLOCK_MAPPING_START_TOKEN:
	case YAML_BLOCK_SEQUENCE_START_TOKEN:
	case YAML_FLOW_MAPPING_START_TOKEN:
	case YAML_FLOW_SEQUENCE_START_TOKEN:
		if (++*depth > DEPTH_MAX)
			return fail(STATUS_USAGE, "nested deeper than %d levels", DEPTH_MAX);
		return 0;
	case YAML_BLOCK_END_TOKEN:
	case YAML_FLOW_MAPPING_END_TOKEN:
	case YAML_FLOW_SEQUENCE_END_TOKEN:
		*depth -= *depth > 0;
		return 0;
	default:
		return 0;
	}
}

/* Comes before loading, whose time grows with the square of each thing refused here. */
static int screen(const struct dcl_input *text)
{
	yaml_token_type_t type = YAML_NO_TOKEN;
	yaml_parser_t parser;
	yaml_token_t token;
	int depth = 0, ret = 0;

	start_parser(&parser, text);
	while (!ret && type != YAML_STREAM_END_TOKEN) {
		if (!yaml_parser_scan(&parser, &token)) {
			ret = syntax_error(text, &parser);
			break;
		}
		type = token.type;
		error_place(text->name, token.start_mark.line + 1);
		yaml_token_delete(&token);
		ret = screen_token(type, &depth);
	}
	yaml_parser_delete(&parser);
	return ret;
}

static int expect_end(struct document *doc, const struct dcl_input *text, yaml_parser_t *parser)
{
	yaml_document_t next;
	int ret = 0;

	if (!yaml_parser_load(parser, &next))
		return syntax_error(text, parser);
	if (yaml_document_get_root_node(&next)) {
		error_place(doc->name, next.start_mark.line + 1);
		ret = fail(STATUS_USAGE, "a second document starts here; a file takes only one");
	}
	yaml_document_delete(&next);
	return ret;
}

/* @text comes from input_to_text(). Call document_close() even if this fails. */
int document_open(struct document *doc, const struct dcl_input *text)
{
	yaml_parser_t parser;
	int ret = screen(text);

	*doc = (struct document){ .name = text->name, .text = text->data };
	if (ret)
		return ret;

	start_parser(&parser, text);
	if (yaml_parser_load(&parser, &doc->yaml))
		ret = expect_end(doc, text, &parser);
	else
		ret = syntax_error(text, &parser);
	yaml_parser_delete(&parser);
	return ret;
}

void document_close(struct document *doc)
{
	yaml_document_delete(&doc->yaml);
	error_place(NULL, 0);
}

/* Returns the line of @node. */
size_t document_at(struct document *doc, const yaml_node_t *node)
{
	error_place(doc->name, node->start_mark.line + 1);
	return node->start_mark.line + 1;
}

/* A mapping's key number @index; silently NULL after the last */
yaml_node_t *document_key(struct document *doc, const yaml_node_t *map, int index)
{
	if (index >= map->data.mapping.pairs.top - map->data.mapping.pairs.start)
		return NULL;
	return yaml_document_get_node(&doc->yaml, map->data.mapping.pairs.start[index].key);
}

/* The value of that key, or a sequence's item */
yaml_node_t *document_value(struct document *doc, const yaml_node_t *node, int index)
{
	if (node->type == YAML_MAPPING_NODE)
		return yaml_document_get_node(&doc->yaml,
					      node->data.mapping.pairs.start[index].value);
	if (index >= node->data.sequence.items.top - node->data.sequence.items.start)
		return NULL;
	return yaml_document_get_node(&doc->yaml, node->data.sequence.items.start[index]);
}

/* The first value of @key, in either case; silently NULL if there is none */
yaml_node_t *document_find(struct document *doc, const yaml_node_t *map, const char *key)
{
	const yaml_node_t *name;

	for (int i = 0; (name = document_key(doc, map, i)); i++)
		if (name->type == YAML_SCALAR_NODE &&
		    !strcasecmp((const char *)name->data.scalar.value, key))
			return document_value(doc, map, i);
	return NULL;
}

yaml_node_t *document_require(struct document *doc, const yaml_node_t *map, const char *key)
{
	yaml_node_t *value = document_find(doc, map, key);

	document_at(doc, value ?: map);
	if (!value)
		fail(STATUS_USAGE, "'%s' is missing", key);
	return value;
}

int document_mapping(struct document *doc, const yaml_node_t *node, const char *what)
{
	document_at(doc, node);
	if (node->type != YAML_MAPPING_NODE)
		return fail(STATUS_USAGE, "%s must hold lines of 'key: value'", what);
	return 0;
}

static bool is_listed(const char *word, const char *list)
{
	while (*list) {
		size_t length = strcspn(list, ",");

		if (!strncasecmp(list, word, length) && !word[length])
			return true;
		list += length + strspn(list + length, ", ");
	}
	return false;
}

/* Checks that @map is a mapping that has only @keys, as in "a, b", and each only once. */
int document_keys(struct document *doc, const yaml_node_t *map, const char *what, const char *keys)
{
	const yaml_node_t *node;

	if (document_mapping(doc, map, what))
		return STATUS_USAGE;
	for (int i = 0; (node = document_key(doc, map, i)); i++) {
		const char *key = document_text(doc, node, "a key");

		if (!key)
			return STATUS_USAGE;
		if (!is_listed(key, keys))
			return fail(STATUS_USAGE, "unknown key '%.24s'; %s takes: %s", key, what,
				    keys);
		if (document_find(doc, map, key) != document_value(doc, map, i))
			return fail(STATUS_USAGE, "'%s' is given twice", key);
	}
	return 0;
}

const char *document_text(struct document *doc, const yaml_node_t *node, const char *what)
{
	const char *text = (const char *)node->data.scalar.value;

	document_at(doc, node);
	if (node->type != YAML_SCALAR_NODE)
		fail(STATUS_USAGE, "%s must be a single value", what);
	else if (!node->data.scalar.length && node->data.scalar.style == YAML_PLAIN_SCALAR_STYLE)
		fail(STATUS_USAGE, "%s has no value", what);
	else if (strlen(text) != node->data.scalar.length)
		fail(STATUS_USAGE, "%s has a NUL character", what);
	else
		return text;
	return NULL;
}

/* Whether a '#' ends a value that has no quotes. libyaml counts characters, not bytes. */
bool document_has_comment(const struct document *doc, const yaml_node_t *node)
{
	const char *at = doc->text;

	for (size_t line = 0; *at && line < node->end_mark.line; at++)
		line += *at == '\n';
	for (size_t column = 0; *at && column < node->end_mark.column; column++)
		at += utf8_length(at) ?: 1;
	return node->data.scalar.style == YAML_PLAIN_SCALAR_STYLE && at[strspn(at, " \t")] == '#';
}

int document_number(struct document *doc, const yaml_node_t *node, const char *what, uint32_t max,
		    uint32_t *value)
{
	const char *text = document_text(doc, node, what);

	return text ? parse_number(what, text, 0, max, value) : STATUS_USAGE;
}

/* As in [0x01, 0x2f]. A 10 could be decimal or hex. */
static int hex_list(struct document *doc, const yaml_node_t *list, const char *what, uint8_t *bytes,
		    size_t size)
{
	const yaml_node_t *item;
	size_t count = 0;
	uint32_t byte;

	for (; (item = document_value(doc, list, count)); count++) {
		const char *text = document_text(doc, item, "a byte");

		if (!text)
			return STATUS_USAGE;
		if ((strncasecmp(text, "0x", 2) && strlen(text + (*text == '0')) > 1) ||
		    dcl_parse_number(what, text, 0, UINT8_MAX, &byte, NULL))
			return fail(STATUS_USAGE,
				    "in a list, write each byte as 0x00 to 0xff, and not as number %zu is; or leave out the brackets",
				    count + 1);
		if (count < size)
			bytes[count] = byte;
	}
	document_at(doc, list);
	if (count != size)
		return fail(STATUS_USAGE, "%s must be %zu bytes, not %zu", what, size, count);
	return 0;
}

int document_hex(struct document *doc, const yaml_node_t *node, const char *what, uint8_t *bytes,
		 size_t size)
{
	const char *text;

	if (node->type == YAML_SEQUENCE_NODE)
		return hex_list(doc, node, what, bytes, size);
	text = document_text(doc, node, what);
	return text ? parse_hex(what, text, bytes, size) : STATUS_USAGE;
}

int document_bool(struct document *doc, const yaml_node_t *node, const char *what, bool *value)
{
	const char *text = document_text(doc, node, what);

	if (!text)
		return STATUS_USAGE;
	*value = is_listed(text, "true, yes");
	if (!*value && !is_listed(text, "false, no"))
		return fail(STATUS_USAGE, "%s must be true or false", what);
	return 0;
}
