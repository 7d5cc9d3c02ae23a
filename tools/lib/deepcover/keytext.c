// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * Keys in text other than PEM: SSH's forms, a JSON Web Key, and bytes that stand alone.
 * The text may be a secret, so no message quotes it.
 */
#include <stdlib.h>
#include <string.h>

#include "internal.h"

#define BLANKS		" \t\n"
#define SSH_TYPE	"ecdsa-sha2-nistp256"
#define SSH2_BEGIN	"---- BEGIN SSH2 PUBLIC KEY ----"
#define SSH2_END	"---- END SSH2 PUBLIC KEY ----"

static bool starts_with(const char *text, const char *start)
{
	return !strncmp(text, start, strlen(start));
}

static char *skip_comments(char *text)
{
	while (*(text += strspn(text, BLANKS)) == '#')
		text = strchrnul(text, '\n');
	return text;
}

/* The first line that starts with a word about the whole key, or else the end of @text */
char *dcl_keytext_rules(char *text)
{
	while (*(text += strspn(text, BLANKS)) && !dcl_payload_is_rule(text))
		text = strchrnul(text, '\n');
	return text;
}

/* RFC 5656: the type, the curve and the point, each after its length */
static int take_ssh_blob(struct dcl_points *points, const char *text, size_t length,
			 struct deepcover_error *err)
{
	static const char start[] = "\0\0\0\x13" SSH_TYPE "\0\0\0\x08nistp256\0\0\0\x41";
	uint8_t blob[sizeof(start) + DEEPCOVER_PUBLIC_KEY_SIZE];

	if (dcl_parse_base64(text, length, blob, sizeof(blob)) != sizeof(blob) ||
	    memcmp(blob, start, sizeof(start) - 1))
		return dcl_refuse(err,
				  "%s holds an SSH key that is damaged or not ecdsa-sha2-nistp256; the chips use P-256",
				  points->name);
	return dcl_points_add_octets(points, blob + sizeof(start) - 1,
				     1 + DEEPCOVER_PUBLIC_KEY_SIZE, err);
}

/* RFC 4716: a header has a colon, and goes on after a backslash. */
static int take_ssh2_block(struct dcl_points *points, char *text, char **end,
			   struct deepcover_error *err)
{
	char *body = text + strlen(SSH2_BEGIN), *line_end;
	bool goes_on = false;

	*end = strstr(body, SSH2_END);
	if (!*end)
		return dcl_refuse(err, "%s holds an SSH key that is cut short", points->name);
	for (;; body = line_end) {
		body += strspn(body, BLANKS);
		line_end = memchr(body, '\n', *end - body);
		if (!line_end || !(goes_on || memchr(body, ':', line_end - body)))
			break;
		goes_on = line_end[-1] == '\\';
	}
	*end += strlen(SSH2_END);
	return take_ssh_blob(points, body, *end - strlen(SSH2_END) - body, err);
}

static bool is_ssh(const char *text)
{
	return starts_with(text, "ssh-") || starts_with(text, "ecdsa-sha2-") ||
	       starts_with(text, "sk-ssh-") || starts_with(text, "sk-ecdsa-") ||
	       starts_with(text, SSH2_BEGIN);
}

static int take_ssh(struct dcl_points *points, char *text, struct deepcover_error *err)
{
	int ret = 0;

	while (!ret && is_ssh(text)) {
		char *end = strchrnul(text, '\n'), *blob = text + strcspn(text, BLANKS);

		blob += strspn(blob, " \t");
		ret = *text == '-' ? take_ssh2_block(points, text, &end, err) :
				     take_ssh_blob(points, blob, strcspn(blob, BLANKS), err);
		text = ret ? text : skip_comments(end);
	}
	if (!ret && text != dcl_keytext_rules(text))
		return dcl_refuse(err,
				  "%s has other text after its SSH keys; a comment starts with #",
				  points->name);
	return ret;
}

static const char *json_string(const struct dcl_json *json, const char *name)
{
	const struct dcl_json_value *value = dcl_json_find(json, name);

	return value && value->type == DCL_JSON_STRING ? value->text : "";
}

/* RFC 7518, section 6.2 */
static int take_jwk(struct dcl_points *points, char *text, struct deepcover_error *err)
{
	uint8_t point[DEEPCOVER_PUBLIC_KEY_SIZE];
	const ssize_t half = sizeof(point) / 2;
	const char *name = points->name, *x, *y;
	struct dcl_json json;

	if (!dcl_json_scan(&json, text) || json.ambiguous)
		return dcl_refuse(err, "%s is not valid JSON, or has a member twice", name);
	if (dcl_json_find(&json, "keys"))
		return dcl_refuse(err,
				  "%s is a set of JSON Web Keys; pick one with: jq '.keys[0]' %s",
				  name, name);
	if (!strcmp(json_string(&json, "kty"), "oct"))
		return dcl_refuse(err,
				  "%s is a symmetric JSON Web Key; get its secret with: jq -r .k %s",
				  name, name);
	if (dcl_json_find(&json, "d"))
		return dcl_refuse(err,
				  "%s holds a private key; give its public half, from: jq 'del(.d)' %s",
				  name, name);
	if (strcmp(json_string(&json, "kty"), "EC") || strcmp(json_string(&json, "crv"), "P-256"))
		return dcl_refuse(err, "%s is JSON, but not a JSON Web Key on the curve P-256",
				  name);

	x = json_string(&json, "x");
	y = json_string(&json, "y");
	if (dcl_parse_base64(x, strlen(x), point, half) != half ||
	    dcl_parse_base64(y, strlen(y), point + half, half) != half)
		return dcl_refuse(err, "%s is a JSON Web Key whose x or y is not 32 bytes", name);
	return dcl_points_add_octets(points, point, sizeof(point), err);
}

/* Cuts from @text what surrounds its bytes: comments, quotes, a C array, OpenSSL's -text. */
static char *unwrap(char *text)
{
	char *start, *end;

	for (char *hash = text; (hash = strchr(hash, '#'));)
		memset(hash, ' ', strcspn(hash, "\n"));
	text += strspn(text, BLANKS);

	start = strchr(text, '{');
	end = start ? strchr(start, '}') : NULL;
	if (end && !strchr(end, '{')) {
		*end = '\0';
		return start + 1;
	}
	start = starts_with(text, "Public-Key:") ? strstr(text, "pub:") : NULL;
	end = start ? strstr(start, "ASN1 OID: prime256v1") : NULL;
	if (end && !strstr(end, "pub:")) {
		*end = '\0';
		return start + strlen("pub:");
	}
	end = *text == '"' || *text == '\'' ? strchr(text + 1, *text) : NULL;
	if (end && !end[1 + strspn(end + 1, BLANKS)]) {
		*end = '\0';
		return text + 1;
	}
	return text;
}

/*
 * Decodes @text, up to its rules, if it is only hex or base64. *@size is 0 if it is
 * neither. Base64 with blanks inside a line could be any words, and is not taken.
 */
int dcl_keytext_bytes(char *text, uint8_t *bytes, size_t room, size_t *size,
		      struct deepcover_error *err)
{
	struct dcl_input copy;
	ssize_t count = 0;
	char *bare;
	int ret;

	*size = 0;
	if (dcl_payload_starts_clause(skip_comments(text)))
		return 0;
	ret = dcl_input_from_data(&copy, "the key", text, dcl_keytext_rules(text) - text, err);
	if (ret)
		return ret;
	bare = unwrap(copy.data);
	if (dcl_scan_hex("", bare, bytes, room, size, NULL)) {
		bool words = false;

		for (const char *at = bare; *(at += strspn(at, BLANKS));) {
			at += strcspn(at, BLANKS);
			words |= !strchr("\n", at[strspn(at, " \t")]);
		}
		if (!words && bare[strspn(bare, BLANKS "0123456789abcdefABCDEFxX")])
			count = dcl_parse_base64(bare, strlen(bare), bytes, room);
		*size = count > 0 ? count : 0;
	}
	dcl_input_free(&copy);
	return 0;
}

static int take_bare(struct dcl_points *points, char *text, struct deepcover_error *err)
{
	size_t room = strlen(text), size;
	uint8_t *bytes = calloc(1, room + 1);
	int ret = bytes ? dcl_keytext_bytes(text, bytes, room, &size, err) : dcl_no_memory(err);

	if (!ret && dcl_octets_are_point(bytes, size))
		ret = dcl_points_add_octets(points, bytes, size, err);
	else if (!ret && size > DEEPCOVER_PUBLIC_KEY_SIZE && dcl_bytes_are_der(bytes, size))
		ret = dcl_points_add_der(points, bytes, size, err);
	if (bytes)
		explicit_bzero(bytes, room);
	free(bytes);
	return ret;
}

/* Adds the public keys in @text. If it has none of these forms, it is left as it was. */
int dcl_keytext_decode(struct dcl_points *points, char *text, struct deepcover_error *err)
{
	char *start = skip_comments(text);
	int ret;

	if (starts_with(start, "PuTTY-User-Key-File"))
		return dcl_refuse(err,
				  "%s holds a private key; give its public half, from: puttygen -L %s",
				  points->name, points->name);
	if (starts_with(start, "Private-Key:"))
		return dcl_refuse(err,
				  "%s holds a private key; give its public half, from 'openssl pkey -pubout'",
				  points->name);
	if (is_ssh(start))
		return take_ssh(points, start, err);
	if (*start != '{' || start[1 + strspn(start + 1, BLANKS)] != '"')
		return take_bare(points, start, err);
	ret = take_jwk(points, start, err);
	*start = '\0';
	return ret;
}
