// SPDX-License-Identifier: GPL-2.0-only
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cmd.h"

/* Gets the directories of the devices and bays. The caller frees them. */
static void find_holders(glob_t *dirs)
{
	*dirs = (glob_t){};
	glob("{" BAY_CLASS_DIR "," CLASS_DIR "}/*", GLOB_BRACE, NULL, dirs);
}

/* Adding a name reaches only those that hold the same key. */
static void note_left_behind(const char *name, int32_t serial)
{
	struct binding binding;
	glob_t dirs;

	find_holders(&dirs);
	for (size_t i = 0; i < dirs.gl_pathc; i++) {
		const char *dir = dirs.gl_pathv[i];

		if (binding_read(&binding, dir) && !strcmp(binding.name, name) &&
		    binding.serial != serial && !binding_is_bays(&binding, dir))
			note("%s still has another key of that name; write the name to %s/key",
			     basename(dir), dir);
	}
	globfree(&dirs);
}

static void print_added(const struct args *args, const struct deepcover_key *key, int32_t serial,
			const char *const *origins)
{
	json_object *result = new_object(), *clauses = NULL;
	char kinds[DEEPCOVER_KEY_CLAUSES_MAX][16];

	for (size_t i = 0; i < key->count; i++)
		snprintf(kinds[i], sizeof(kinds[i]), "%.*s",
			 (int)strcspn(key->clauses[i].payload, " "), key->clauses[i].payload);
	put_string(result, "name", args->arg[0]);
	put_string(result, "kind", kinds[0]);
	put_number(result, "serial", serial);
	put_string(result, "use", dcl_use_names[key->use ?: USE_ALL]);
	put_number(result, "bans", key->bans.count);
	if (key->uses_page >= 0)
		put_number(result, "uses", key->uses_page);

	if (args->opt[OPT_JSON])
		clauses = put_array(result, "clauses");
	for (size_t i = 0; i < key->count; i++) {
		char label[32], text[PATH_MAX];

		if (clauses) {
			json_object *clause = append(clauses, new_object());

			put_number(clause, "clause", i + 1);
			put_string(clause, "kind", kinds[i]);
			put_printable(clause, "file", origins[i]);
		} else {
			snprintf(label, sizeof(label), "clause %zu", i + 1);
			snprintf(text, sizeof(text), "%s from %s", kinds[i], origins[i]);
			put_string(result, label, text);
		}
	}
	print_result(args, result);
}

static int run_add(const struct args *args)
{
	const char *origins[DEEPCOVER_KEY_CLAUSES_MAX];
	struct deepcover_key *key;
	struct dcl_added added;
	int ret = key_read_files(args, (const char *const *)args->arg + 1, &key, origins) ?:
		  lib_status(dcl_keyring_add(args->arg[0], key, &added, &lib_error));

	if (!ret) {
		for (size_t i = 0; i < added.note_count; i++)
			note("%s", added.notes[i].message);
		note_left_behind(args->arg[0], added.serial);
		print_added(args, key, added.serial, origins);
	}
	deepcover_key_free(key);
	return ret;
}

/* Adds the words of "use=U bans=N [uses=N] CLAUSE...". */
static void put_trust(json_object *object, const char *trust)
{
	json_object *clauses = put_array(object, "clauses");
	char word[16];
	int length;

	while (sscanf(trust, " %15[a-z]%n", word, &length) == 1) {
		const char *value = trust + length + 1, *end = strchrnul(trust + length, ' ');
		char *text;

		/* A clause runs on over its options. */
		while (trust[length] != '=' && *end && end[1 + strcspn(end + 1, " =")] == '=')
			end = strchrnul(end + 1, ' ');
		if (trust[length] != '=')
			value = trust + strspn(trust, " ");
		text = need(strndup(value, end - value));
		if (trust[length] != '=')
			append_string(clauses, text);
		else if (!strcmp(word, "use"))
			put_string(object, word, text);
		else
			put_number(object, word, atoi(text));
		free(text);
		trust = end;
	}
}

static json_object *info_json(const struct deepcover_key_info *info)
{
	json_object *object = new_object(), *holders;
	struct binding binding;
	glob_t dirs;

	put_string(object, "name", info->name);
	put_number(object, "serial", info->serial);
	put_string(object, "state", info->state);
	holders = put_array(object, "bound");
	find_holders(&dirs);
	for (size_t i = 0; i < dirs.gl_pathc; i++)
		if (binding_read(&binding, dirs.gl_pathv[i]) && binding.serial == info->serial)
			append_string(holders, basename(dirs.gl_pathv[i]));
	globfree(&dirs);
	put_trust(object, info->trust);
	return object;
}

static void print_line(struct deepcover_key_info *info)
{
	char *rest = info->trust, *word;

	dcl_hide_controls(info->name);
	dcl_hide_controls(info->trust);
	printf("%-16s %-8s", info->name, info->state);
	while ((word = strsep(&rest, " ")) && *word)
		if (!strchr(word, '=') || !strncmp(word, "use", 3) || !strncmp(word, "bans=", 5))
			printf(" %s", word);
	putchar('\n');
}

static int run_list(const struct args *args)
{
	struct deepcover_key_info **infos;
	json_object *list;
	int ret = lib_status(deepcover_key_list(&infos, &lib_error));

	if (ret)
		return ret;
	list = args->opt[OPT_JSON] ? need(json_object_new_array()) : NULL;
	for (size_t i = 0; infos[i]; i++) {
		json_object *object = info_json(infos[i]);
		bool shown = json_object_array_length(json_object_object_get(object, "bound"));

		/* The kernel keeps a key that nothing holds for a moment longer. */
		shown |= !strcmp(infos[i]->state, "valid") || !strcmp(infos[i]->state, "expired");
		if (shown && list)
			append(list, json_object_get(object));
		else if (shown)
			print_line(infos[i]);
		json_object_put(object);
	}
	if (list)
		print_json(list);
	else if (!*infos)
		note("you have no keys; see 'deepcover key add -h', or run this as root");
	deepcover_key_list_free(infos);
	return 0;
}

static void print_key(const struct args *args, json_object *object)
{
	json_object *clauses = json_object_object_get(object, "clauses");
	char label[32];

	for (size_t i = 0; !args->opt[OPT_JSON] && i < json_object_array_length(clauses); i++) {
		snprintf(label, sizeof(label), "clause %zu", i + 1);
		put_string(object, label,
			   json_object_get_string(json_object_array_get_idx(clauses, i)));
	}
	if (!args->opt[OPT_JSON])
		json_object_object_del(object, "clauses");
	print_result(args, object);
}

static int run_show(const struct args *args)
{
	struct deepcover_key_info **infos = NULL, *info = NULL;
	const char *name = args->arg[0];
	int32_t serial;
	int ret = key_find_serial(name, &serial) ?:
		  lib_status(deepcover_key_list(&infos, &lib_error));

	for (size_t i = 0; !ret && infos[i]; i++)
		if (infos[i]->serial == serial)
			info = infos[i];
	if (info) {
		note_left_behind(name, serial);
		print_key(args, info_json(info));
	} else if (!ret) {
		ret = fail(STATUS_FAILED, "you may use key '%s', but not view it", name);
	}
	deepcover_key_list_free(infos);
	return ret;
}

static int run_remove(const struct args *args)
{
	const char *name = args->arg[0];
	int ret = lib_status(deepcover_key_remove(name, &lib_error));
	char file[PATH_MAX];

	if (ret)
		return ret;
	snprintf(file, sizeof(file), KEY_FILES "%s", name);
	if (!getuid() && !access(file, F_OK))
		note("%s is still there, and the next boot loads it again", file);
	if (args->opt[OPT_JSON]) {
		json_object *result = new_object();

		put_string(result, "name", name);
		put_bool(result, "removed", true);
		print_json(result);
	}
	return 0;
}

const struct command cmd_key_add = {
	.name = "key add",
	.usage = "NAME [FILE...] [--ban FILE] [--use verify|write|all] [OPTION...]",
	.summary = "Put a key in your user keyring, or replace the one of that name",
	.help = "  --ban FILE      IDs that are never genuine, in hex; # starts a comment.\n"
		"                  Or a CSV table, with a column that is headed 'id'\n"
		"  --use USE       verify: verdicts only; write: also writes that need a MAC;\n"
		"                  all, the default: also secrets and locks, so it makes chips\n"
		"  --uses PAGE     the page that counts a MAX6624x's uses\n"
		"A chip that any of up to 16 clauses accepts is genuine. Each FILE, or standard\n"
		"input, holds clauses, and perhaps 'ban ID...', 'use=USE' and 'uses=PAGE':\n"
		"  authority <X||Y> [pages=0,1] [constant=<16 bytes>]\n"
		"  device <X||Y>\n"
		"  secret <32 bytes>|encrypted:NAME|trusted:NAME\n"
		"  master <the same> binding=<32 bytes> partial=<32 bytes> page=N\n"
		"         [derivation=rf|i2c] [id=<8 bytes>]\n"
		"  reader slot=N [the options of master; reader_page=R may replace binding]\n"
		"or a secret alone: 32 bytes in hex, base64 or binary; or P-256 public keys (PEM,\n"
		"DER, X.509, PKCS#7, SSH, JWK, hex or base64), which become authorities:\n"
		"  --pages R,S     the pages that hold a chip's certificate (default 0,1)\n"
		"  --constant HEX  the 16 bytes that the certificates cover (default zeros)\n"
		"  --device-key    each is one chip's own key: trust that chip alone\n"
		"\n"
		"key-files.rst has the forms of the files, and keys.rst explains the clauses.\n"
		"Every key in a file is trusted, and a private key is refused. --use can narrow\n"
		"a file's use=, but not widen it.\n"
		"\n"
		"The key goes in the keyring @u, where any session of yours finds it, until the\n"
		"next boot. Adding a name again also changes the key for the devices and bays\n"
		"that have it. Once root has added a name, udev does not load that name's file\n"
		"in /etc/deepcover/keys until the next boot.\n",
	.min_args = 1,
	.max_args = INT_MAX,
	.options = OPT(PAGES) | OPT(CONSTANT) | OPT(DEVICE_KEY) | OPT(BAN) | OPT(USE) | OPT(USES),
	.run = run_add,
};

const struct command cmd_key_list = {
	.name = "key list",
	.usage = "",
	.summary = "List your keys, with their state, use, bans and clauses",
	.help = "A key is 'unlinked' if its name no longer finds it, but a device or bay still\n"
		"goes by it.\n",
	.run = run_list,
};

const struct command cmd_key_show = {
	.name = "key show",
	.usage = "NAME",
	.summary = "Show what a key trusts and where it is bound, but no secret",
	.help = "A public key appears as the SHA-256 of its DER form.\n",
	.min_args = 1,
	.max_args = 1,
	.run = run_show,
};

const struct command cmd_key_remove = {
	.name = "key remove",
	.usage = "NAME",
	.summary = "Revoke a key, at once and wherever it is bound",
	.help = "A sealed bay that has the key then trusts no chip until the next boot.\n"
		"This takes each of your keys of that name. udev does not load the key's file\n"
		"again until the next boot.\n",
	.min_args = 1,
	.max_args = 1,
	.run = run_remove,
};
