// SPDX-License-Identifier: LGPL-2.1-or-later
/* Evidence as JSON. What is read here comes from the party that is being checked. */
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
	if (genuine)
		json += sprintf(json, ",\"clause\":%u", auth->clause);
	else if (!(auth->flags & DEEPCOVER_AUTH_NO_KEY))
		json += sprintf(json, ",\"reason\":\"%s\"",
				dcl_reason_word(dcl_reason_of(auth->verdict)));
	stpcpy(json, "}");
}

static int get_member(const struct dcl_json *json, const char *key, enum dcl_json_type type,
		      const struct dcl_json_value **value, struct deepcover_error *err)
{
	static const char *const names[] = {
		[DCL_JSON_BOOLEAN] = "boolean",
		[DCL_JSON_INTEGER] = "int",
		[DCL_JSON_STRING] = "string",
	};

	*value = dcl_json_find(json, key);
	if (!*value)
		return dcl_refuse(err, "\"%s\" is missing; evidence comes from 'auth --json'", key);
	if ((*value)->type != type)
		return dcl_refuse(err, "\"%s\" must be of type %s", key, names[type]);
	if (type == DCL_JSON_STRING && strlen((*value)->text) != (*value)->size)
		return dcl_refuse(err, "\"%s\" has a NUL character", key);
	return 0;
}

static bool is_given(const struct dcl_json *json, const char *key)
{
	const struct dcl_json_value *value = dcl_json_find(json, key);

	return value && value->type != DCL_JSON_NULL;
}

static int get_hex(const struct dcl_json *json, const char *key, uint8_t *bytes, size_t size,
		   struct deepcover_error *err)
{
	const struct dcl_json_value *value;

	return get_member(json, key, DCL_JSON_STRING, &value, err) ?:
	       dcl_parse_hex(key, value->text, bytes, size, err);
}

static int get_type(const struct dcl_json *json, struct dcl_evidence *evidence,
		    struct deepcover_error *err)
{
	static const char *const types[] = { "ds28e39", "max66242", "max66240" };
	const struct dcl_json_value *value;
	int ret = get_member(json, "type", DCL_JSON_STRING, &value, err);

	if (ret)
		return ret;
	for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
		if (!strcasecmp(types[i], value->text)) {
			evidence->type = types[i];
			evidence->ecdsa = !i;
			return 0;
		}
	}
	return dcl_refuse(err, "\"type\" must be ds28e39, max66242 or max66240");
}

static int get_page(const struct dcl_json *json, struct dcl_evidence *evidence,
		    struct deepcover_error *err)
{
	uint32_t count = evidence->ecdsa ? DS28E39_EEPROM_PAGES : MAX6624X_PAGES;
	const struct dcl_json_value *value;
	int ret = get_member(json, "page", DCL_JSON_INTEGER, &value, err);
	char text[32];

	if (ret)
		return ret;
	snprintf(text, sizeof(text), "%.*s", (int)value->size, value->text);
	return dcl_parse_number("page", text, 0, count - 1, &evidence->auth.page, err);
}

/* Members that are not named here are left to later versions, and "authentic" is hearsay. */
static int get_members(const struct dcl_json *json, struct dcl_evidence *evidence,
		       struct deepcover_error *err)
{
	struct deepcover_auth *auth = &evidence->auth;
	const struct dcl_json_value *anonymous;
	uint8_t manufacturer[2];
	int ret;

	ret = get_type(json, evidence, err) ?: get_page(json, evidence, err) ?:
	      get_hex(json, "id", auth->id, sizeof(auth->id), err) ?:
	      get_hex(json, "manufacturer_id", manufacturer, sizeof(manufacturer), err) ?:
	      get_hex(json, "data", auth->data, sizeof(auth->data), err) ?:
	      get_hex(json, "challenge", auth->challenge, sizeof(auth->challenge), err) ?:
	      get_hex(json, "response", auth->response,
		      evidence->ecdsa ? DEEPCOVER_SIGNATURE_SIZE : MAC_SIZE, err);
	if (ret)
		return ret;
	auth->manufacturer_id = manufacturer[0] << 8 | manufacturer[1];

	if (is_given(json, "anonymous")) {
		ret = get_member(json, "anonymous", DCL_JSON_BOOLEAN, &anonymous, err);
		auth->flags = *anonymous->text == 't' ? DEEPCOVER_AUTH_ANONYMOUS : 0;
	}
	if (!ret && is_given(json, "public_key"))
		ret = get_hex(json, "public_key", auth->public_key, sizeof(auth->public_key), err);
	if (!ret && is_given(json, "certificate"))
		ret = get_hex(json, "certificate", auth->certificate, sizeof(auth->certificate),
			      err);
	return ret;
}

/* Cuts @in to pieces. Touches neither files nor devices. */
int dcl_evidence_parse(struct dcl_evidence *evidence, struct dcl_input *in,
		       struct deepcover_error *err)
{
	int ret = dcl_input_to_text(in, err);
	struct dcl_json json;

	*evidence = (struct dcl_evidence){};
	if (ret)
		return ret;
	if (!dcl_json_scan(&json, in->data))
		ret = dcl_refuse(err, "not one JSON object (%s); evidence comes from 'auth --json'",
				 json.problem);
	else if (json.ambiguous)
		ret = dcl_refuse(err, "a member is given twice");
	else
		ret = get_members(&json, evidence, err);
	if (ret)
		dcl_error_place(err, in->name, json.problem ? json.line : 0);
	return ret;
}
