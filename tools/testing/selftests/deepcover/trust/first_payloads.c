// SPDX-License-Identifier: GPL-2.0-only
/*
 * Prints what a key parser makes of each of many seeded payloads, a line for each.
 * With FIRST_RELEASE it is built against that release's parser and headers.
 */
#include <linux/kernel.h>
#include <stdio.h>

#ifndef FIRST_RELEASE
#include "../../../../../drivers/deepcover/core/trust.h"
#endif

#define PAYLOADS	40000

/* The words of the first release and of today, with %N for N random bytes and # for a number */
static const char * const forms[][7] = {
	{ "authority %64", "pages=#,#", "constant=%16" },
	{ "device %64" },
	{ "secret %32" },
	{ "master %32", "binding=%32", "partial=%32", "page=#", "derivation=i2c", "id=%8" },
	{ "master %32", "binding=%32", "partial=%32", "page=#", "derivation=rf" },
	{ "reader", "slot=#" },
	{ "reader", "slot=#", "binding=%32", "partial=%32", "page=#", "derivation=i2c", "id=%8" },
	{ "reader", "slot=#", "reader_page=#", "partial=%32", "page=#", "derivation=rf", "id=%8" },
};

static const char * const strays[] = { "ban", "%8", "use=verify", "uses=#", "secret %32", "page" };

#define ANY(...)	((__VA_ARGS__)[random() % ARRAY_SIZE(__VA_ARGS__)])

static char *put_blank(char *out)
{
	static const char * const blanks[] = { " ", " ", "\t", "\n", "\r\n", "\n\t " };

	return stpcpy(out, ANY(blanks));
}

static char *put_word(char *out, const char *form)
{
	static const char * const numbers[] = { "%ld", "%ld", "%ld", "+%ld", "0%ld", "000%ld" };

	for (char *rest; *form; form = rest) {
		rest = (char *)form + 1;
		if (*form == '%') {
			for (long n = strtol(form + 1, &rest, 10); n--;)
				out += sprintf(out, n % 4 ? "%02lx" : "%02lX", random() % 256);
		} else if (*form == '#') {
			long limit = random() % 3 ? 4 : 18;
			const char *format = ANY(numbers);

			out += sprintf(out, format, random() % limit);
		} else if (*form == ' ') {
			out = put_blank(out);
		} else {
			*out++ = *form;
		}
	}
	return put_blank(out);
}

/* The options come in any order. At times one is missing or foreign, or a byte is wrong. */
static void make_payload(char *text)
{
	const char *words[ARRAY_SIZE(forms[0])];
	char *out = random() % 4 ? text : put_blank(text);
	size_t count = 1;

	memcpy(words, ANY(forms), sizeof(words));
	while (count < ARRAY_SIZE(words) && words[count])
		count++;

	out = put_word(out, words[0]);
	while (--count) {
		size_t i = 1 + random() % count;

		if (random() % 8)
			out = put_word(out, words[i]);
		words[i] = words[count];
	}
	if (random() % 8 == 0)
		out = put_word(out, ANY(strays));
	if (random() % 4 == 0)
		*--out = '\0';
	if (random() % 8 == 0) {
		char wrong = ANY("0:=, gb");

		text[random() % (out - text)] = wrong;
	}
}

#ifdef FIRST_RELEASE
static int parse(char *text, struct deepcover_key *key)
{
	return deepcover_key_parse(text, key);
}
#else
/* A payload of that time is one clause with its own secret, which bans none and may do all. */
static int parse(char *text, struct deepcover_key *key)
{
	u8 bans[2][DEEPCOVER_ID_SIZE];
	struct deepcover_parse context = { .ban_room = ARRAY_SIZE(bans) };
	struct deepcover_trust trust = { .bans = bans };
	int error = deepcover_key_parse(text, &trust, &context);

	*key = trust.clauses[0];
	return error || trust.count != 1 || trust.use != DEEPCOVER_USE_ALL || trust.ban_count ||
	       trust.uses_page != -1 || context.sources[0];
}
#endif

/* FNV-1a, since the payloads' bytes would make a long listing */
static unsigned long long mix(unsigned long long sum, const void *bytes, size_t size)
{
	for (const u8 *byte = bytes; size--; byte++)
		sum = (sum ^ *byte) * 0x100000001b3;
	return sum;
}

static void print_key(const struct deepcover_key *key)
{
	unsigned long long sum = 0xcbf29ce484222325;

	if (key->kind == DEEPCOVER_KEY_AUTHORITY || key->kind == DEEPCOVER_KEY_DEVICE) {
		sum = mix(mix(sum, key->public_key, 64), key->constant, 16);
		printf("kind=%d %llx %d %d\n", key->kind, sum, key->certificate_pages[0],
		       key->certificate_pages[1]);
		return;
	}

	sum = mix(mix(sum, key->secret, 32), key->binding, 32);
	sum = mix(mix(sum, key->partial, 32), key->id, 8);
	printf("kind=%d %llx %d %d %d %d %d %d %d\n", key->kind, sum, key->binding_page,
	       key->i2c_derivation, key->fixed_id, key->slot, key->derived, key->binding_in_reader,
	       key->reader_page);
}

int main(void)
{
	for (int i = 0; i < PAYLOADS; i++) {
		struct deepcover_key key;
		char text[1024];

		memset(&key, 0, sizeof(key));
		make_payload(text);
		printf("%d ", i);
		if (parse(text, &key))
			puts("refused");
		else
			print_key(&key);
	}
	return 0;
}
