// SPDX-License-Identifier: LGPL-2.1-or-later
/* Evidence as JSON. What is read here comes from the party that is being checked. */
#include <json.h>
#include <stdio.h>
#include <string.h>

#include "internal.h"

/* Appends a member, which is null for a @size of 0. Returns the new end. */
static char *put_hex(char *end, const char *key, const uint8_t *bytes, size_t size)
{
	end += sprintf(end, ",\"%s\":%s", key, size ? "\"" : "null");
	return size ? stpcpy(dcl_format_hex(end, bytes, size) + 2 * size, "\"") : end;
}

/* @json needs EVIDENCE_SIZE bytes. */
void dcl_evidence_format(char *json, const struct deepcover_device *dev,
			 const struct deepcover_auth *auth, bool genuine)
{
	static const uint8_t no_certificate[sizeof(auth->certificate)];
	const char *verdict = genuine ? "true" : "false";
	/* A reader that judges by itself shows no evidence. */
	size_t length = auth->response_length <= sizeof(auth->response) ? auth->response_length : 0;

	json += sprintf(json, "{\"authentic\":%s,\"type\":\"%s\"",
			auth->flags & DEEPCOVER_AUTH_NO_KEY ? "null" : verdict, dev->entry.type);
	json = put_hex(json, "id", auth->id, sizeof(auth->id));
	json += sprintf(json, ",\"manufacturer_id\":\"%04x\",\"page\":%u", auth->manufacturer_id,
			auth->page);
	json = put_hex(json, "data", auth->data, length ? dev->info.page_size : 0);
	json = put_hex(json, "challenge", auth->challenge, length ? sizeof(auth->challenge) : 0);
	json = put_hex(json, "response", auth->response, length);
	json += sprintf(json, ",\"anonymous\":%s",
			auth->flags & DEEPCOVER_AUTH_ANONYMOUS ? "true" : "false");
	if (dev->info.features & DEEPCOVER_FEATURE_PUBLIC_KEY)
		json = put_hex(json, "public_key", auth->public_key, sizeof(auth->public_key));
	if (memcmp(auth->certificate, no_certificate, sizeof(no_certificate)))
		json = put_hex(json, "certificate", auth->certificate, sizeof(auth->certificate));
	stpcpy(json, "}");
}

static int get_member(json_object *root, const char *key, json_type type, json_object **value,
		      struct deepcover_error *err)
{
	if (!json_object_object_get_ex(root, key, value))
		return dcl_refuse(err, "\"%s\" is missing; evidence comes from 'auth --json'", key);
	if (!json_object_is_type(*value, type))
		return dcl_refuse(err, "\"%s\" must be of type %s", key, json_type_to_name(type));
	if (type == json_type_string &&
	    strlen(json_object_get_string(*value)) != (size_t)json_object_get_string_len(*value))
		return dcl_refuse(err, "\"%s\" has a NUL character", key);
	return 0;
}

static int get_hex(json_object *root, const char *key, uint8_t *bytes, size_t size,
		   struct deepcover_error *err)
{
	json_object *value;

	return get_member(root, key, json_type_string, &value, err) ?:
	       dcl_parse_hex(key, json_object_get_string(value), bytes, size, err);
}

static int get_type(json_object *root, struct dcl_evidence *evidence, struct deepcover_error *err)
{
	static const char *const types[] = { "ds28e39", "max66242", "max66240" };
	json_object *value;
	int ret = get_member(root, "type", json_type_string, &value, err);

	if (ret)
		return ret;
	for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
		if (!strcasecmp(types[i], json_object_get_string(value))) {
			evidence->type = types[i];
			evidence->ecdsa = !i;
			return 0;
		}
	}
	return dcl_refuse(err, "\"type\" must be ds28e39, max66242 or max66240");
}

static int get_page(json_object *root, struct dcl_evidence *evidence, struct deepcover_error *err)
{
	uint32_t count = evidence->ecdsa ? DS28E39_EEPROM_PAGES : MAX6624X_PAGES;
	json_object *value;
	int ret = get_member(root, "page", json_type_int, &value, err);
	char text[32];

	if (ret)
		return ret;
	snprintf(text, sizeof(text), "%lld", (long long)json_object_get_int64(value));
	return dcl_parse_number("page", text, 0, count - 1, &evidence->auth.page, err);
}

/* Members that are not named here are left to later versions, and "authentic" is hearsay. */
static int get_members(json_object *root, struct dcl_evidence *evidence,
		       struct deepcover_error *err)
{
	struct deepcover_auth *auth = &evidence->auth;
	json_object *anonymous;
	uint8_t manufacturer[2];
	int ret;

	ret = get_type(root, evidence, err) ?: get_page(root, evidence, err) ?:
	      get_hex(root, "id", auth->id, sizeof(auth->id), err) ?:
	      get_hex(root, "manufacturer_id", manufacturer, sizeof(manufacturer), err) ?:
	      get_hex(root, "data", auth->data, sizeof(auth->data), err) ?:
	      get_hex(root, "challenge", auth->challenge, sizeof(auth->challenge), err) ?:
	      get_hex(root, "response", auth->response,
		      evidence->ecdsa ? DEEPCOVER_SIGNATURE_SIZE : MAC_SIZE, err);
	if (ret)
		return ret;
	auth->manufacturer_id = manufacturer[0] << 8 | manufacturer[1];

	if (json_object_object_get(root, "anonymous")) {
		ret = get_member(root, "anonymous", json_type_boolean, &anonymous, err);
		auth->flags = json_object_get_boolean(anonymous) ? DEEPCOVER_AUTH_ANONYMOUS : 0;
	}
	if (!ret && json_object_object_get(root, "public_key"))
		ret = get_hex(root, "public_key", auth->public_key, sizeof(auth->public_key), err);
	if (!ret && json_object_object_get(root, "certificate"))
		ret = get_hex(root, "certificate", auth->certificate, sizeof(auth->certificate),
			      err);
	return ret;
}

/*
 * json-c keeps the last of two members of one name, and the caller's parser may
 * keep the first. Returns -1 for the single quotes that json-c alone takes.
 */
static int count_members(const char *text)
{
	int count = 0, depth = 0;
	bool quoted = false;

	for (; *text; text++) {
		if (quoted && *text == '\\' && text[1])
			text++;
		else if (*text == '"')
			quoted = !quoted;
		else if (!quoted && *text == '\'')
			return -1;
		else if (!quoted && *text == ':')
			count += depth == 1;
		else if (!quoted)
			depth += (*text == '{') - (*text == '}');
	}
	return count;
}

static size_t error_line(const struct dcl_input *in, json_tokener *tokener)
{
	size_t line = 1;

	for (size_t i = 0; i < json_tokener_get_parse_end(tokener) && i + 1 < in->size; i++)
		line += in->data[i] == '\n';
	return line;
}

/* Touches neither files nor devices. */
int dcl_evidence_parse(struct dcl_evidence *evidence, struct dcl_input *in,
		       struct deepcover_error *err)
{
	int ret = dcl_input_to_text(in, err);
	enum json_tokener_error error;
	json_tokener *tokener;
	json_object *root;

	*evidence = (struct dcl_evidence){};
	if (ret)
		return ret;
	tokener = json_tokener_new();
	if (!tokener)
		return dcl_no_memory(err);
	json_tokener_set_flags(tokener, JSON_TOKENER_STRICT);
	root = json_tokener_parse_ex(tokener, in->data, in->size + 1);
	error = json_tokener_get_error(tokener);

	if (!json_object_is_type(root, json_type_object))
		ret = dcl_refuse(err, "not one JSON object (%s); evidence comes from 'auth --json'",
				 error ? json_tokener_error_desc(error) : "another type");
	else if (count_members(in->data) != json_object_object_length(root))
		ret = dcl_refuse(err, "a member is given twice, or is not in double quotes");
	else
		ret = get_members(root, evidence, err);
	if (ret)
		dcl_error_place(err, in->name, error ? error_line(in, tokener) : 0);

	json_object_put(root);
	json_tokener_free(tokener);
	return ret;
}
