/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A YAML document, read strictly. Each function that takes a node makes its
 * file and line the place of later messages. One that returns a pointer gives
 * NULL after it has printed why.
 */
#ifndef DEEPCOVER_DOCUMENT_H
#define DEEPCOVER_DOCUMENT_H

#include <yaml.h>

#include "../line/template.h"

struct document {
	const char *name;
	const char *text;
	yaml_document_t yaml;
};

int document_open(struct document *doc, const struct dcl_input *text);
void document_close(struct document *doc);
yaml_node_t *document_key(struct document *doc, const yaml_node_t *map, int index);
yaml_node_t *document_value(struct document *doc, const yaml_node_t *node, int index);
size_t document_at(struct document *doc, const yaml_node_t *node);
yaml_node_t *document_find(struct document *doc, const yaml_node_t *map, const char *key);
int document_mapping(struct document *doc, const yaml_node_t *node, const char *what);
int document_keys(struct document *doc, const yaml_node_t *map, const char *what,
		  const char *keys);
yaml_node_t *document_require(struct document *doc, const yaml_node_t *map, const char *key);
const char *document_text(struct document *doc, const yaml_node_t *node, const char *what);
bool document_has_comment(const struct document *doc, const yaml_node_t *node);
int document_number(struct document *doc, const yaml_node_t *node, const char *what, uint32_t max,
		    uint32_t *value);
int document_hex(struct document *doc, const yaml_node_t *node, const char *what, uint8_t *bytes,
		 size_t size);
int document_bool(struct document *doc, const yaml_node_t *node, const char *what, bool *value);

#endif
