// SPDX-License-Identifier: GPL-2.0-only
/* The files that a manifest names. All are read before any chip is touched. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "manifest.h"

/* @path is that of the file being read. */
struct loader {
	struct manifest *manifest;
	const char *manifest_path;
	const char *name;
	char *path;
};

static const char *resolve(struct loader *loader, const struct manifest_file *file)
{
	const char *dir = loader->manifest_path, *slash = strrchr(dir, '/');
	int length = slash ? slash + 1 - dir : 0;

	/* Without a directory, "-" would be standard input. */
	if (!slash && !strcmp(file->path, "-")) {
		dir = "./";
		length = 2;
	}
	error_place(loader->name, file->line);
	free(loader->path);
	if (asprintf(&loader->path, "%.*s%s", *file->path == '/' ? 0 : length, dir, file->path) < 0)
		need(NULL);
	return loader->path;
}

static int load_page(struct loader *loader, struct manifest_page *page)
{
	size_t start = manifest_data_start(page);
	size_t room = sizeof(page->data) - start;
	struct dcl_input in;
	int ret = input_read(&in, resolve(loader, &page->file));

	if (ret)
		return ret;
	if (!in.size || in.size > room) {
		ret = fail(STATUS_USAGE,
			   "%s has %zu bytes; it must have 1 to %zu, in binary ('xxd -r -p' converts hex)",
			   in.name, in.size, room);
	} else {
		memcpy(page->data + start, in.data, in.size);
		manifest_warn_of_file(loader->manifest, page->file.line, &in);
	}
	dcl_input_free(&in);
	return ret;
}

static int load_write_authority(struct loader *loader, struct manifest *manifest)
{
	uint8_t point[DEEPCOVER_PUBLIC_KEY_SIZE];
	struct dcl_input in;
	size_t found;
	int ret = input_read(&in, resolve(loader, &manifest->write_authority));

	if (ret)
		return ret;
	ret = lib_status(dcl_pubkey_decode(&in, point, 1, &found, &lib_error));
	if (!ret && !found)
		ret = fail(STATUS_USAGE, "%s is not a public key in PEM or DER", in.name);
	for (int i = 0; !ret && i < 2; i++)
		memcpy(manifest->pages[DS28E39_AUTHORITY_PAGE + i].data,
		       point + i * DEEPCOVER_PAGE_SIZE, DEEPCOVER_PAGE_SIZE);
	dcl_input_free(&in);
	return ret;
}

static int load_secret(struct loader *loader, struct manifest_secret *secret, unsigned int slot)
{
	static const struct args no_options;
	struct deepcover_key *key;
	int ret = key_read(&no_options, resolve(loader, &secret->key), &key);

	if (!ret && !dcl_payload_is(key->clauses->payload, "secret") &&
	    !dcl_payload_is(key->clauses->payload, "master"))
		ret = fail(STATUS_USAGE,
			   "%s must hold a 'secret' or 'master' key; see 'deepcover keygen -h'",
			   loader->path);
	ret = ret ?: key_check_installs(key) ?:
	      lib_status(dcl_keyring_add_temporary(slot + 1, key, &secret->serial, &lib_error));
	if (!ret)
		manifest_warn_of_secret(loader->manifest, secret->key.line, key->clauses->payload);
	deepcover_key_free(key);
	return ret;
}

int manifest_load(struct manifest *manifest, const char *path, const char *passphrase_file)
{
	struct loader loader = { .manifest = manifest, .manifest_path = path };
	struct dcl_input in;
	int ret;

	*manifest = (struct manifest){};
	ret = input_read(&in, path) ?: manifest_parse(manifest, &in);
	loader.name = in.name;
	dcl_input_free(&in);

	for (int i = 0; !ret && i < MANIFEST_PAGES; i++)
		if (manifest->pages[i].file.path)
			ret = load_page(&loader, &manifest->pages[i]);
	if (!ret && manifest->write_authority.path)
		ret = load_write_authority(&loader, manifest);
	if (!ret && manifest->authority.path) {
		const char *file = resolve(&loader, &manifest->authority);
		const char *uri = manifest->authority.path;

		ret = signer_open(&manifest->signer, signer_is_uri(uri) ? uri : file,
				  passphrase_file);
	}
	for (int i = 0; !ret && i < MANIFEST_SECRETS; i++)
		if (manifest->secrets[i].key.path)
			ret = load_secret(&loader, &manifest->secrets[i], i);

	error_place(NULL, 0);
	free(loader.path);
	return ret;
}

void manifest_free(struct manifest *manifest)
{
	for (int i = 0; i < MANIFEST_PAGES; i++) {
		free(manifest->pages[i].file.path);
		template_free(&manifest->pages[i].template);
	}
	for (int i = 0; i < MANIFEST_SECRETS; i++) {
		if (manifest->secrets[i].serial > 0)
			dcl_keyring_drop(manifest->secrets[i].serial);
		free(manifest->secrets[i].key.path);
	}
	signer_close(&manifest->signer);
	free(manifest->authority.path);
	free(manifest->write_authority.path);
	json_object_put(manifest->warnings);
	explicit_bzero(manifest, sizeof(*manifest));
}
