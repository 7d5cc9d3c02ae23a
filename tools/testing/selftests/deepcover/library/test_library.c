// SPDX-License-Identifier: GPL-2.0-only
/* libdeepcover on a board: devices, verdicts and arrivals */
#include <poll.h>
#include <sys/resource.h>

#include "../lib/ds28e39.h"
#include "../lib/max6624x.h"
#include "expect.h"

static struct deepcover_proof *proof;

static struct deepcover_device *open_chip(struct chip *chip, uint32_t flags)
{
	struct deepcover_device *dev;

	EXPECT_OK(deepcover_open(&dev, chip->name, flags, NULL));
	return dev;
}

TEST(names)
{
	struct chip *chip = ds28e39_add("");
	const char *id = hex(chip->id, sizeof(chip->id));
	const char *const names[] = { chip->name, node_path(chip), id };
	struct deepcover_entry **entries, *entry;
	struct deepcover_device *dev;

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		context("%s", names[i]);
		EXPECT_OK(deepcover_find(&entry, names[i], &err));
		EXPECT_STR(chip->name, deepcover_entry_name(entry));
		EXPECT_OK(deepcover_open(&dev, names[i], 0, &err));
		EXPECT_STR(id, deepcover_entry_id(deepcover_device_entry(dev)));
	}
	EXPECT_EQ(DS28E39_PAGES, deepcover_device_page_count(dev));
	EXPECT_EQ(PAGE, deepcover_device_page_size(dev));
	EXPECT_EQ(0x12ab, deepcover_device_manufacturer_id(dev));
	EXPECT(deepcover_device_features(dev) & DEEPCOVER_FEATURE_PUBLIC_KEY);
	EXPECT_EQ(FD_CLOEXEC, fcntl(deepcover_device_fd(dev), F_GETFD));

	EXPECT_OK(deepcover_list(&entries, &err));
	EXPECT(entries[0] && !entries[1] && !deepcover_entry_uid(entries[0]));
	EXPECT_STR("ds28e39", deepcover_entry_type(entries[0]));
	deepcover_list_free(entries);

	EXPECT_FAILS(-ENODEV, "see 'deepcover list'", deepcover_open(&dev, "deepcover99", 0, &err));
	EXPECT(!dev && !err.flags);
	EXPECT_FAILS(-EINVAL, "not a deepcover device", deepcover_open(&dev, "/dev/null", 0, &err));
	EXPECT_FAILS(-EINVAL, "or an ID", deepcover_find(&entry, "", &err));
	EXPECT_FAILS(-EINVAL, "NULL", deepcover_open(&dev, NULL, 0, &err));
	EXPECT_FAILS(-EINVAL, "flags 0x2", deepcover_open(&dev, chip->name, 2, &err));
}

TEST(memory)
{
	struct chip *chip = ds28e39_add("");
	struct deepcover_device *dev = open_chip(chip, DEEPCOVER_OPEN_WRITE);
	struct deepcover_write_opts opts = { .size = sizeof(opts), .old_data = "old" };
	u8 data[2 * PAGE];
	uint32_t bits;

	EXPECT_OK(deepcover_write(dev, NULL, 2 * PAGE + 1, "new", 3, NULL, &err));
	EXPECT_MEM("new", sim_page(chip, 2) + 1, 3);
	EXPECT_OK(deepcover_read(dev, 2 * PAGE, data, sizeof(data), &err));
	EXPECT_MEM(sim_page(chip, 3), data + PAGE, PAGE);

	EXPECT_FAILS(-EINVAL, "as long as", deepcover_write(dev, NULL, 0, "two", 3, &opts, &err));
	opts.old_size = 3;
	EXPECT_FAILS(-ESTALE, "page 2 (0 of 3",
		     deepcover_write(dev, NULL, 2 * PAGE + 1, "two", 3, &opts, &err));
	opts.old_data = "new";
	EXPECT_OK(deepcover_write(dev, NULL, 2 * PAGE + 1, "two", 3, &opts, &err));
	EXPECT_EQ(3, opts.written);

	EXPECT_OK(protect(chip, 3, DEEPCOVER_PROT_READ));
	EXPECT_OK(deepcover_get_protection(dev, 3, &bits, &err));
	EXPECT_EQ(DEEPCOVER_PROT_READ, bits);
	EXPECT_FAILS(-EACCES, "read page 3", deepcover_read(dev, 2 * PAGE, data, 2 * PAGE, &err));
	/* Cut to 32 bits, this would be page 0. */
	EXPECT_FAILS(-ERANGE, "out of range",
		     deepcover_write(dev, NULL, SIZE_MAX / 2 + 1, "x", 1, NULL, &err));
	dev = open_chip(chip, 0);
	EXPECT_FAILS(-EBADF, "for writing", deepcover_write(dev, NULL, 0, "x", 1, NULL, &err));
}

TEST(an_unconfirmed_write_is_no_success)
{
	struct chip *chip = max6624x_add("");
	struct deepcover_device *dev = open_chip(chip, DEEPCOVER_OPEN_WRITE);
	u8 data[PAGE] = "hidden";

	max6624x_set_protection(chip, 4, 0x80);
	EXPECT_FAILS(-EINPROGRESS, "unconfirmed",
		     deepcover_write(dev, NULL, 4 * PAGE, data, PAGE, NULL, &err));
	EXPECT_MEM(data, sim_page(chip, 4), PAGE);
	EXPECT_OK(deepcover_write(dev, key_of("secret " SECRET_HEX), 4 * PAGE, data, PAGE, NULL,
				  &err));
}

TEST(genuine_and_clone)
{
	struct deepcover_proof_opts opts = { sizeof(opts), .flags = DEEPCOVER_PROOF_KEEP_REJECTED };
	struct deepcover_key *keys[] = { NULL, key_of(authority_payload()), NULL };
	struct chip *chip = ds28e39_genuine("");
	struct deepcover_device *dev = open_chip(chip, 0), *old = dev;

	EXPECT_OK(deepcover_key_find(&keys[2], "acme", &err));
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		EXPECT_OK(deepcover_authenticate(dev, keys[i], 2, NULL, &proof, &err));
		EXPECT_MEM(sim_page(chip, 2), deepcover_proof_data(proof, NULL), PAGE);
		EXPECT_STR(hex(chip->id, sizeof(chip->id)), deepcover_proof_id(proof));
		EXPECT(strstr(deepcover_proof_evidence(proof), "{\"authentic\":true,"));
	}

	dev = open_chip(ds28e39_replace(chip, ""), 0);
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		EXPECT_FAILS(-EKEYREJECTED, "is NOT genuine: it has no certificate",
			     deepcover_authenticate(dev, keys[i], 2, NULL, &proof, &err));
		EXPECT_STR("bad_certificate", err.reason);
		EXPECT(!proof);
	}
	EXPECT_EQ(-EKEYREJECTED, deepcover_authenticate(dev, NULL, 2, &opts, &proof, NULL));
	EXPECT(!deepcover_proof_data(proof, NULL) && !deepcover_proof_id(proof));
	EXPECT(strstr(deepcover_proof_evidence(proof), "{\"authentic\":false,"));

	EXPECT_FAILS(-ENODEV, "removed", deepcover_authenticate(old, NULL, 2, &opts, &proof, &err));
	EXPECT(!proof);
}

TEST(evidence_for_a_server)
{
	u8 challenge[DEEPCOVER_CHALLENGE_SIZE] = "issued once";
	struct deepcover_proof_opts opts = {
		.size = sizeof(opts), .challenge = challenge, .challenge_size = sizeof(challenge),
		.certificate_pages = "4,3",
	};
	struct deepcover_key *key = key_of(authority_payload());
	struct chip *chip = ds28e39_new("");
	const char *json;

	certify(chip, 4, 3, NULL);
	EXPECT_OK(deepcover_collect_evidence(open_chip(chip_start(chip), 0), 2, &opts, &proof,
					     &err));
	EXPECT(!deepcover_proof_data(proof, NULL) && !deepcover_proof_id(proof));
	json = deepcover_proof_evidence(proof);
	opts.certificate_pages = NULL;
	EXPECT_OK(deepcover_verify(json, strlen(json), key, 2, &opts, &proof, &err));
	EXPECT_MEM(sim_page(chip, 2), deepcover_proof_data(proof, NULL), PAGE);
}

static int live_temporary_keys(void)
{
	FILE *list = fopen("/proc/keys", "r");
	char line[256], flags[8];
	int count = 0;

	EXPECT(list);
	while (fgets(line, sizeof(line), list))
		count += strstr(line, "(temporary") && sscanf(line, "%*x %7s", flags) == 1 &&
			 !strchr(flags, 'R');
	fclose(list);
	return count;
}

TEST(keys)
{
	struct deepcover_key *right = key_of("secret " SECRET_HEX), *named;
	struct deepcover_device *dev = open_chip(max6624x_add(""), 0);

	become_nobody();
	EXPECT(keyctl_join_session_keyring(NULL) > 0);
	EXPECT_FAILS(-ENOKEY, "bind one", deepcover_authenticate(dev, NULL, 0, NULL, NULL, &err));
	EXPECT_FAILS(-ENOKEY, "no key is named", deepcover_key_find(&named, "library", &err));
	EXPECT_FAILS(-EINVAL, "one line", deepcover_key_add(right, "two\nlines", &err));
	EXPECT_FAILS(-EMEDIUMTYPE, "wrong kind",
		     deepcover_authenticate(dev, key_of(authority_payload()), 0, NULL, NULL, &err));

	/* More calls than a user may have keys */
	for (int i = 0; i < 250; i++)
		EXPECT_OK(deepcover_authenticate(dev, right, 0, NULL, NULL, &err));
	EXPECT_EQ(0, live_temporary_keys());

	EXPECT_OK(deepcover_key_add(right, "library", &err));
	EXPECT_OK(deepcover_key_find(&named, "library", &err));
	EXPECT_OK(deepcover_authenticate(dev, named, 0, NULL, NULL, &err));
	EXPECT_FAILS(-EINVAL, "gives none back", deepcover_key_add(named, "copy", &err));
	EXPECT_OK(deepcover_key_add(key_of("secret " OTHER_HEX), "library", &err));
	EXPECT_EQ(-EKEYREJECTED, deepcover_authenticate(dev, named, 0, NULL, NULL, &err));
	EXPECT_OK(keyctl_clear(KEY_SPEC_USER_KEYRING));
	EXPECT_FAILS(-ENOKEY, "no key is named",
		     deepcover_authenticate(dev, named, 0, NULL, NULL, &err));
}

/* Both chips are genuine, and the second comes in at the first byte after the first page. */
static void swap_between_pages(struct chip *first, struct chip *second, const char *payload,
			       int expected)
{
	struct deepcover_device *dev = open_chip(first, 0);
	struct deepcover_key *key = key_of(payload);
	const uint32_t pages[] = { 3, 2 };
	u8 data[2 * PAGE];
	long bytes;

	EXPECT_OK(deepcover_authenticate_pages(dev, key, pages, 2, data, sizeof(data), &err));
	EXPECT_MEM(sim_page(first, 3), data, PAGE);
	EXPECT_MEM(sim_page(first, 2), data + PAGE, PAGE);
	EXPECT_FAILS(-EINVAL, "2 times 32",
		     deepcover_authenticate_pages(dev, key, pages, 2, data, PAGE, &err));
	EXPECT_FAILS(-EINVAL, "at least one",
		     deepcover_authenticate_pages(dev, key, pages, 0, data, 0, &err));

	sim_set(second, "live", "1");
	sim_set(first, "fault", "none");
	EXPECT_OK(deepcover_authenticate_pages(dev, key, pages, 1, data, PAGE, &err));
	bytes = sim_number(first, "wire_bytes");
	sim_set(first, "fault", str("swap at=%ld", bytes));
	EXPECT_FAILS(expected, first->name,
		     deepcover_authenticate_pages(dev, key, pages, 2, data, sizeof(data), &err));
	EXPECT_STR("1", sim_get(second, "present"));
	EXPECT(all_bytes(data, sizeof(data), 0));
}

TEST(pages_of_one_ds28e39)
{
	struct chip *first = ds28e39_genuine("bus=holder");
	struct chip *second = ds28e39_new("bus=holder present=0");

	certify(second, 0, 1, NULL);
	swap_between_pages(first, second, authority_payload(), -ETIMEDOUT);
}

TEST(pages_of_one_max66242)
{
	struct chip *first = max6624x_add("bus=holder");
	struct chip *second = chip_new("max66242", "bus=holder present=0 manufacturer_id=1234");

	sim_set(second, "secret", SECRET_HEX);
	swap_between_pages(first, second, "secret " SECRET_HEX, -ESTALE);
}

struct shared {
	struct deepcover_device *dev;
	struct deepcover_key *right, *wrong, *named;
};

static void *ask_with_each_key(void *pointer)
{
	const struct shared *s = pointer;

	for (int page = 0; page < 8; page++) {
		EXPECT_OK(deepcover_authenticate(s->dev, s->right, page, NULL, NULL, NULL));
		EXPECT_OK(deepcover_authenticate(s->dev, s->named, page, NULL, NULL, NULL));
		EXPECT_EQ(-EKEYREJECTED,
			  deepcover_authenticate(s->dev, s->wrong, page, NULL, NULL, NULL));
	}
	return NULL;
}

TEST(threads_share_a_device_and_keys)
{
	struct shared shared = {
		.dev = open_chip(max6624x_add(""), 0),
		.right = key_of("secret " SECRET_HEX),
		.wrong = key_of("secret " OTHER_HEX),
	};

	EXPECT(key_add("acme", "secret " SECRET_HEX) > 0);
	EXPECT_OK(deepcover_key_find(&shared.named, "acme", &err));
	/* So that the new threads could inherit what this leaves */
	ask_with_each_key(&shared);
	in_threads(ask_with_each_key, &shared);
}

static bool readable(struct deepcover_watch *watch, int timeout_ms)
{
	struct pollfd file = { .fd = deepcover_watch_fd(watch), .events = POLLIN };

	return poll(&file, 1, timeout_ms) == 1;
}

/* Takes an event as an event loop does. */
static const struct deepcover_entry *expect_event(struct deepcover_watch *watch, const char *type,
						  struct chip *chip)
{
	struct deepcover_event *event;
	int ret;

	do {
		EXPECT(readable(watch, 10000));
		ret = deepcover_watch_next(watch, 0, &event, &err);
	} while (ret == -EAGAIN);
	EXPECT_OK(ret);
	EXPECT_STR(type, deepcover_event_type(event));
	EXPECT_STR(hex(chip->id, sizeof(chip->id)),
		   deepcover_entry_id(deepcover_event_entry(event)));
	return deepcover_event_entry(event);
}

static void expect_idle(struct deepcover_watch *watch)
{
	struct deepcover_event *event;

	EXPECT_FAILS(-EAGAIN, "no device", deepcover_watch_next(watch, 50, &event, &err));
	EXPECT(!event && !readable(watch, 0));
}

TEST(watch)
{
	struct chip *first = max6624x_add(""), *second = max6624x_add(""), *third;
	const struct deepcover_entry *entry;
	struct deepcover_watch *watch;
	struct deepcover_device *dev;

	EXPECT_FAILS(-EINVAL, "flags", deepcover_watch_new(&watch, 1U << 31, &err));
	EXPECT_OK(deepcover_watch_new(&watch, 0, &err));
	expect_event(watch, "present", first);
	entry = expect_event(watch, "present", second);
	expect_idle(watch);

	close(second->fd);
	sim_set(second, "live", "0");
	third = max6624x_add("");
	expect_event(watch, "removed", second);
	EXPECT_OK(deepcover_open_entry(&dev, expect_event(watch, "added", third), 0, &err));
	expect_idle(watch);

	EXPECT_STR(third->name, deepcover_entry_name(entry));
	EXPECT_FAILS(-ENODEV, "has left", deepcover_open_entry(&dev, entry, 0, &err));
	deepcover_watch_free(watch);
}

TEST(a_watch_that_falls_behind_catches_up)
{
	struct chip *first = max6624x_add(""), *second;
	struct deepcover_watch *watch;

	EXPECT_OK(deepcover_watch_new(&watch, 0, &err));
	expect_event(watch, "present", first);
	/* More than the socket's buffer holds */
	for (int i = 0; i < 1000; i++)
		EXPECT_OK(attr_put(first, "uevent", "change"));
	second = max6624x_add("");
	sim_set(first, "live", "0");
	expect_event(watch, "removed", first);
	expect_event(watch, "added", second);
	expect_idle(watch);
}

static int events_taken;

static void *take_events(void *watch)
{
	struct deepcover_event *event;

	while (!deepcover_watch_next(watch, 100, &event, NULL)) {
		__atomic_add_fetch(&events_taken, 1, __ATOMIC_RELAXED);
		deepcover_event_free(event);
	}
	return NULL;
}

TEST(threads_get_each_event_once)
{
	struct deepcover_watch *watch;

	EXPECT_OK(deepcover_watch_new(&watch, 0, &err));
	for (int i = 0; i < 6; i++)
		max6624x_add("");
	in_threads(take_events, watch);
	EXPECT_EQ(6, events_taken);
}

TEST(no_free_descriptor_is_not_no_device)
{
	struct chip *chip = max6624x_add("");
	struct deepcover_entry *entry;
	struct rlimit none = {};

	EXPECT_OK(setrlimit(RLIMIT_NOFILE, &none));
	EXPECT_EQ(-EMFILE, deepcover_find(&entry, chip->name, &err));
}
