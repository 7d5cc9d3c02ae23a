// SPDX-License-Identifier: GPL-2.0-only
/*
 * A private key in a PKCS#11 token, through p11-kit. The URI may hold the PIN, so no
 * message quotes it. Wrong PINs lock a token, so a PIN goes to one token, and once.
 */
#include <p11-kit/p11-kit.h>
#include <p11-kit/uri.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "signer.h"
#include "token.h"

#define SLOTS_MAX	256
#define KEYS_SHOWN	8

/**
 * struct token - a session with the token, and the key in it
 * @modules: those that are loaded; ends with NULL
 * @by_path: the same, if the URI named one by its file
 * @module: the one that has the token
 * @slot: where the token is
 * @flags: the token's
 * @label: the token's
 * @session: ends when the module is finalized
 * @key: the private key
 * @always_authenticate: it wants the PIN for each signature
 * @pin: empty if the token has its own keypad
 */
struct token {
	CK_FUNCTION_LIST **modules;
	CK_FUNCTION_LIST *by_path[2];
	CK_FUNCTION_LIST *module;
	CK_SLOT_ID slot;
	CK_FLAGS flags;
	char label[33];
	CK_SESSION_HANDLE session;
	CK_OBJECT_HANDLE key;
	CK_BBOOL always_authenticate;
	struct dcl_input pin;
};

static int token_failed(const struct token *token, const char *action, CK_RV rv)
{
	return fail(STATUS_FAILED, "token '%s' cannot %s: %s", token->label, action,
		    p11_kit_strerror(rv));
}

static int load_modules(struct token *token, P11KitUri *uri)
{
	const char *path = p11_kit_uri_get_module_path(uri);
	CK_RV rv;

	p11_kit_be_quiet();
	if (!path) {
		token->modules = p11_kit_modules_load_and_initialize(0);
		if (token->modules)
			return 0;
		return fail(STATUS_FAILED, "cannot load the PKCS#11 modules: %s",
			    p11_kit_message() ?: "check p11-kit's configuration");
	}

	*token->by_path = p11_kit_module_load(path, 0);
	if (!*token->by_path)
		return fail(STATUS_USAGE, "cannot load the URI's module-path: %s",
			    p11_kit_message() ?: path);
	rv = p11_kit_module_initialize(*token->by_path);
	if (rv != CKR_OK)
		return fail(STATUS_FAILED, "%s does not start: %s; check its configuration", path,
			    p11_kit_strerror(rv));
	token->modules = token->by_path;
	return 0;
}

static bool module_matches(const struct token *token, CK_FUNCTION_LIST *module, P11KitUri *uri)
{
	const char *name = p11_kit_uri_get_module_name(uri);
	CK_INFO info;

	if (name && !*token->by_path && p11_kit_module_for_name(token->modules, name) != module)
		return false;
	return module->C_GetInfo(&info) == CKR_OK && p11_kit_uri_match_module_info(uri, &info);
}

static bool slot_matches(CK_FUNCTION_LIST *module, CK_SLOT_ID slot, P11KitUri *uri)
{
	CK_SLOT_ID wanted = p11_kit_uri_get_slot_id(uri);
	CK_SLOT_INFO info;

	return (wanted == (CK_SLOT_ID)-1 || wanted == slot) &&
	       module->C_GetSlotInfo(slot, &info) == CKR_OK &&
	       p11_kit_uri_match_slot_info(uri, &info);
}

/* Lists in @seen each token that can make ECDSA signatures, and counts those that match. */
static int search_module(struct token *token, CK_FUNCTION_LIST *module, P11KitUri *uri, FILE *seen)
{
	CK_SLOT_ID slots[SLOTS_MAX];
	CK_ULONG count = SLOTS_MAX;
	int matches = 0;

	if (module->C_GetSlotList(CK_TRUE, slots, &count) != CKR_OK)
		return 0;
	for (CK_ULONG i = 0; i < count; i++) {
		CK_MECHANISM_INFO mechanism;
		CK_TOKEN_INFO info;
		int length;

		if (module->C_GetTokenInfo(slots[i], &info) != CKR_OK ||
		    !(info.flags & CKF_TOKEN_INITIALIZED) ||
		    module->C_GetMechanismInfo(slots[i], CKM_ECDSA, &mechanism) != CKR_OK)
			continue;
		length = p11_kit_space_strlen(info.label, sizeof(info.label));
		fprintf(seen, " 'token=%.*s;serial=%.*s'", length, info.label,
			(int)p11_kit_space_strlen(info.serialNumber, sizeof(info.serialNumber)),
			info.serialNumber);
		if (!module_matches(token, module, uri) || !slot_matches(module, slots[i], uri) ||
		    !p11_kit_uri_match_token_info(uri, &info))
			continue;
		matches++;
		token->module = module;
		token->slot = slots[i];
		token->flags = info.flags;
		snprintf(token->label, sizeof(token->label), "%.*s", length, info.label);
	}
	return matches;
}

static int find_token(struct token *token, P11KitUri *uri)
{
	int matches = 0, ret = 0;
	char *seen;
	size_t size;
	FILE *list = need(open_memstream(&seen, &size));

	for (size_t i = 0; token->modules[i]; i++)
		matches += search_module(token, token->modules[i], uri, list);
	fclose(list);

	if (!size)
		ret = fail(STATUS_USAGE,
			   "no PKCS#11 token with ECDSA is present; check that you may use it, and add ?module-path=FILE to the URI if its module is not registered with p11-kit");
	else if (matches != 1)
		ret = fail(STATUS_USAGE, "the pkcs11 URI matches %s; name one of:%s",
			   matches ? "several tokens" : "no token", seen);
	free(seen);
	return ret;
}

static int find_pin(struct token *token, P11KitUri *uri, const char *pin_file)
{
	const char *value = p11_kit_uri_get_pin_value(uri);
	const char *source = p11_kit_uri_get_pin_source(uri);
	char typed[256], prompt[64];
	int ret;

	if (pin_file)
		return passphrase_read(&token->pin, pin_file);
	if (!value && source)
		return passphrase_read(&token->pin, source + (strncmp(source, "file:", 5) ? 0 : 5));
	if (!value && token->flags & CKF_PROTECTED_AUTHENTICATION_PATH)
		return 0;

	snprintf(prompt, sizeof(prompt), "PIN of token '%s': ", token->label);
	dcl_hide_controls(prompt);
	if (!value && passphrase_ask(typed, sizeof(typed), prompt) > 0)
		value = typed;
	if (!value || !*value)
		return fail(STATUS_USAGE,
			    "token '%s' needs its PIN; type it, or give --passphrase-file, or ?pin-source=FILE in the URI",
			    token->label);
	ret = lib_status(dcl_input_from_data(&token->pin, "the PIN", value, strlen(value),
					     &lib_error));
	explicit_bzero(typed, sizeof(typed));
	return ret;
}

static int log_in(const struct token *token, CK_USER_TYPE user)
{
	char *pin = token->pin.data;
	CK_RV rv = token->module->C_Login(token->session, user, (CK_UTF8CHAR *)pin,
					  pin ? strlen(pin) : 0);

	if (rv == CKR_PIN_INCORRECT || rv == CKR_PIN_INVALID || rv == CKR_PIN_LEN_RANGE)
		return fail(STATUS_USAGE,
			    "token '%s' refuses the PIN; check it before you try again, because wrong PINs can lock a token",
			    token->label);
	return rv == CKR_OK || rv == CKR_USER_ALREADY_LOGGED_IN ? 0 :
	       token_failed(token, "log you in", rv);
}

static int open_session(struct token *token, P11KitUri *uri, const char *pin_file)
{
	CK_RV rv = token->module->C_OpenSession(token->slot, CKF_SERIAL_SESSION, NULL, NULL,
						&token->session);

	if (rv != CKR_OK)
		return token_failed(token, "open a session", rv);
	if (!(token->flags & CKF_LOGIN_REQUIRED) && !pin_file &&
	    !p11_kit_uri_get_pin_value(uri) && !p11_kit_uri_get_pin_source(uri))
		return 0;
	return find_pin(token, uri, pin_file) ?: log_in(token, CKU_USER);
}

/* Returns the attribute's size, or 0 if it is missing or does not fit. */
static size_t get_attribute(const struct token *token, CK_OBJECT_HANDLE object,
			    CK_ATTRIBUTE_TYPE type, void *value, size_t room)
{
	CK_ATTRIBUTE attribute = { type, value, room };

	if (token->module->C_GetAttributeValue(token->session, object, &attribute, 1) != CKR_OK)
		return 0;
	return attribute.ulValueLen <= room ? attribute.ulValueLen : 0;
}

/* Gets up to KEYS_SHOWN of the private keys that @uri matches. */
static int search_keys(const struct token *token, P11KitUri *uri, CK_OBJECT_HANDLE *keys,
		       CK_ULONG *count)
{
	CK_OBJECT_CLASS class = CKO_PRIVATE_KEY;
	CK_ATTRIBUTE private = { CKA_CLASS, &class, sizeof(class) }, *wanted;
	CK_ULONG size, got = 1;
	CK_RV rv;

	if (p11_kit_uri_set_attribute(uri, &private))
		need(NULL);
	wanted = p11_kit_uri_get_attributes(uri, &size);
	rv = token->module->C_FindObjectsInit(token->session, wanted, size);
	for (*count = 0; rv == CKR_OK && got && *count < KEYS_SHOWN; *count += got)
		rv = token->module->C_FindObjects(token->session, keys + *count,
						  KEYS_SHOWN - *count, &got);
	token->module->C_FindObjectsFinal(token->session);
	return rv == CKR_OK ? 0 : token_failed(token, "list its keys", rv);
}

static int refuse_choice(const struct token *token, const char *problem,
			 const CK_OBJECT_HANDLE *keys, CK_ULONG count)
{
	char *text;
	size_t size;
	FILE *list = need(open_memstream(&text, &size));
	int ret;

	for (CK_ULONG i = 0; i < count; i++) {
		uint8_t value[128];
		size_t length = get_attribute(token, keys[i], CKA_LABEL, value, sizeof(value));

		fprintf(list, " 'object=%.*s;id=", (int)length, value);
		length = get_attribute(token, keys[i], CKA_ID, value, sizeof(value));
		for (size_t at = 0; at < length; at++)
			fprintf(list, "%%%02x", value[at]);
		fputc('\'', list);
	}
	fclose(list);
	ret = fail(STATUS_USAGE, "the pkcs11 URI matches %s in token '%s'; %s%s%s", problem,
		   token->label, count ? "name one of:" : "it has none", text,
		   count == KEYS_SHOWN ? " ..." : "");
	free(text);
	return ret;
}

static int find_key(struct token *token, P11KitUri *uri)
{
	static const uint8_t p256[] = { 6, 8, 0x2a, 0x86, 0x48, 0xce, 0x3d, 3, 1, 7 };
	CK_OBJECT_HANDLE keys[KEYS_SHOWN];
	CK_KEY_TYPE type = CKK_EC;
	uint8_t curve[32];
	CK_ULONG count;
	size_t size;
	int ret = search_keys(token, uri, keys, &count);

	if (ret)
		return ret;
	if (count > 1)
		return refuse_choice(token, "several private keys", keys, count);
	if (!count) {
		p11_kit_uri_clear_attributes(uri);
		return search_keys(token, uri, keys, &count) ?:
		       refuse_choice(token, "no private key", keys, count);
	}

	token->key = *keys;
	get_attribute(token, *keys, CKA_ALWAYS_AUTHENTICATE, &token->always_authenticate,
		      sizeof(token->always_authenticate));
	get_attribute(token, *keys, CKA_KEY_TYPE, &type, sizeof(type));
	/* A curve that is not given by its OID shows in the first signatures. */
	size = get_attribute(token, *keys, CKA_EC_PARAMS, curve, sizeof(curve));
	if (type != CKK_EC ||
	    (size && *curve == *p256 && (size != sizeof(p256) || memcmp(curve, p256, size))))
		return fail(STATUS_USAGE, "the key in token '%s' is %s; the chips use P-256",
			    token->label, type == CKK_EC ? "on another curve" : "not for ECDSA");
	return 0;
}

/* Call token_close() even if this fails. */
int token_open(struct token **token, const char *text, const char *pin_file)
{
	P11KitUri *uri = need(p11_kit_uri_new());
	int ret = p11_kit_uri_parse(text, P11_KIT_URI_FOR_ANY, uri);

	*token = need(calloc(1, sizeof(**token)));
	if (ret || p11_kit_uri_any_unrecognized(uri))
		ret = fail(STATUS_USAGE,
			   "the pkcs11 URI is not valid: %s; write it as pkcs11:token=LABEL;object=LABEL",
			   ret ? p11_kit_uri_message(ret) : "it has an unknown attribute");
	ret = ret ?: load_modules(*token, uri) ?: find_token(*token, uri) ?:
	      open_session(*token, uri, pin_file) ?: find_key(*token, uri);
	p11_kit_uri_free(uri);
	return ret;
}

/* Gives r, then s, over a SHA-256 @digest. */
int token_sign(const struct token *token, const uint8_t *digest, uint8_t *signature)
{
	CK_MECHANISM mechanism = { .mechanism = CKM_ECDSA };
	CK_ULONG size = DEEPCOVER_SIGNATURE_SIZE;
	CK_RV rv = token->module->C_SignInit(token->session, &mechanism, token->key);
	int ret = rv == CKR_OK && token->always_authenticate ?
		  log_in(token, CKU_CONTEXT_SPECIFIC) : 0;

	if (ret)
		return ret;
	if (rv == CKR_OK)
		rv = token->module->C_Sign(token->session, (CK_BYTE *)digest, SHA256_DIGEST_LENGTH,
					   signature, &size);
	if (rv == CKR_OK && size != DEEPCOVER_SIGNATURE_SIZE)
		rv = CKR_KEY_SIZE_RANGE;
	return rv == CKR_OK ? 0 : token_failed(token, "sign", rv);
}

void token_close(struct token *token)
{
	if (!token)
		return;
	if (*token->by_path) {
		if (token->modules)
			p11_kit_module_finalize(*token->by_path);
		p11_kit_module_release(*token->by_path);
	} else if (token->modules) {
		p11_kit_modules_finalize_and_release(token->modules);
	}
	dcl_input_free(&token->pin);
	free(token);
}
