// SPDX-License-Identifier: GPL-2.0-only
/* The tags' drivers behind a reader that is no MAX66300, with just enough of two tags */

#include <kunit/test.h>
#include <linux/cred.h>
#include <linux/key.h>
#include <linux/string.h>

#include "../compat.h"
#include "../core/core.h"
#include "../crypto/mac.h"
#include "reader.h"

#define BLOCKS		8
#define BLOCK_BYTES	4

#define ZEROS		"0000000000000000000000000000000000000000000000000000000000000000"
#define SECRET		"5a5a5a5a5a5a5a5a5a5a5a5a5a5a5a5a5a5a5a5a5a5a5a5a5a5a5a5a5a5a5a5a"
#define READER_KEY	"reader slot=2 binding=" ZEROS " partial=" ZEROS " page=0"

static const u8 secret[DEEPCOVER_SECRET_SIZE] = { [0 ... DEEPCOVER_SECRET_SIZE - 1] = 0x5a };
static const u8 rom_id[] = { 0xe0, 0xd5, 0xe7, 0x06, 0x00, 0x00, 0x2b, 0x11 };

enum { PLAIN, MAXIM, TAGS };

static const u8 uids[TAGS][ISO15693_UID_SIZE] = {
	[PLAIN] = { 0x01, 0x02, 0x03, 0x04, 0x05, 0x01, 0x04, 0xe0 },
	[MAXIM] = { 0xd5, 0xe7, 0x06, 0x00, 0x80, 0x00, 0x2b, 0xe0 },
};

/* Every page of the MAX66240 is @memory; with @id_error, it refuses a bare Get ROM ID. */
struct toy_tag {
	bool absent;
	bool quiet;
	u8 id_error;
	u8 memory[BLOCKS * BLOCK_BYTES];
	u8 scratchpad[DEEPCOVER_CHALLENGE_SIZE];
};

struct toy {
	struct deepcover_chip chip;
	struct iso15693_reader reader;
	struct toy_tag tags[TAGS];
	struct key *keyring;
};

/* The tags' commands return the length of their data, or minus the standard's error code. */
static int toy_put(u8 *out, const void *data, size_t len)
{
	memcpy(out, data, len);
	return len;
}

static int toy_plain(struct toy_tag *tag, u8 flags, u8 code, const u8 *in, u8 *out)
{
	static const u8 info[] = {
		ISO15693_HAS_MEMORY, [1 + ISO15693_UID_SIZE] = BLOCKS - 1, BLOCK_BYTES - 1
	};
	bool status = flags & ISO15693_OPTION;
	u8 *block = tag->memory + in[0] % BLOCKS * BLOCK_BYTES;

	switch (code) {
	case ISO15693_SYSTEM_INFO:
		return toy_put(out, info, sizeof(info));
	case ISO15693_READ_BLOCK:
		out[0] = 0;
		return status + toy_put(out + status, block, BLOCK_BYTES);
	case ISO15693_WRITE_BLOCK:
		memcpy(block, in + 1, BLOCK_BYTES);
		return 0;
	default:
		return -0x01;
	}
}

static int toy_maxim(struct toy_tag *tag, u8 code, const u8 *in, u8 *out)
{
	struct deepcover_page_message msg = { .origin.page = in[1] };
	static const u8 status[16];

	if (code == 0xa0)
		return -tag->id_error ?: toy_put(out, rom_id, sizeof(rom_id));
	if (code != 0xa9)
		return -0x01;

	switch (in[0]) {
	case 0xa0:
		return toy_put(out, rom_id, sizeof(rom_id));
	case 0xaa:
		return toy_put(out, status, in[1] ? 4 : sizeof(status));
	case 0xf0:
		return toy_put(out, tag->memory, sizeof(tag->memory));
	case 0x0f:
		if (in[1] == 0x2f)
			return toy_put(out, tag->scratchpad, sizeof(tag->scratchpad));
		memcpy(tag->scratchpad, in + 2, sizeof(tag->scratchpad));
		return 0;
	case 0xa5:
		memcpy(msg.data, tag->memory, sizeof(msg.data));
		memcpy(msg.scratchpad, tag->scratchpad, sizeof(msg.scratchpad));
		memcpy(msg.origin.id, rom_id, sizeof(rom_id));
		deepcover_page_mac(secret, &msg, out);
		return DEEPCOVER_MAC_SIZE;
	default:
		return -0x01;
	}
}

/* Returns the length of the tag's response, or 0 if it has none. */
static int toy_hear(struct toy *toy, unsigned int which, const u8 *request, u8 *response)
{
	const u8 *uid = request + 2 + (request[1] >= ISO15693_CUSTOM_FIRST);
	const u8 *in = uid + ISO15693_UID_SIZE;
	struct toy_tag *tag = &toy->tags[which];
	int len;

	if (tag->absent)
		return 0;

	if (request[0] & ISO15693_INVENTORY_FLAG) {
		/* The first byte tells the two apart. */
		if (tag->quiet || (request[3] ^ uids[which][0]) & (BIT(request[2]) - 1))
			return 0;
		response[1] = 0;
		len = 1 + toy_put(response + 2, uids[which], ISO15693_UID_SIZE);
	} else if (memcmp(uid, uids[which], ISO15693_UID_SIZE)) {
		return 0;
	} else if (request[1] == ISO15693_STAY_QUIET) {
		tag->quiet = true;
		return 0;
	} else if (which == PLAIN) {
		len = toy_plain(tag, request[0], request[1], in, response + 1);
	} else {
		len = toy_maxim(tag, request[1], in, response + 1);
	}

	response[0] = len < 0 ? ISO15693_ERROR_FLAG : 0;
	if (len < 0)
		response[1] = -len;
	return iso15693_add_crc(response, len < 0 ? 2 : 1 + len);
}

/* From here to toy_start() is all that a reader takes. */
static int toy_exchange(struct iso15693_reader *reader, const struct iso15693_exchange *air)
{
	struct toy *toy = container_of(reader, struct toy, reader);
	int plain = toy_hear(toy, PLAIN, air->request, air->response);
	int maxim = toy_hear(toy, MAXIM, air->request, air->response);

	lockdep_assert_held(&reader->lock);

	if (plain && maxim)
		return -EBADMSG;
	return plain + maxim ?: -ENOMEDIUM;
}

static int toy_inventory(struct iso15693_reader *reader, const struct deepcover_scan *how,
			 struct iso15693_found *found)
{
	struct toy *toy = container_of(reader, struct toy, reader);

	if (how->flags & DEEPCOVER_SCAN_RESET) {
		toy->tags[PLAIN].quiet = false;
		toy->tags[MAXIM].quiet = false;
	}
	return iso15693_search(reader, how, found);
}

static const struct iso15693_reader_ops toy_ops = {
	.exchange = toy_exchange,
	.inventory = toy_inventory,
};

static int toy_scan(struct deepcover_chip *chip, struct deepcover_scan *req)
{
	return iso15693_scan(&container_of(chip, struct toy, chip)->reader, req);
}

static const struct deepcover_ops toy_chip_ops = {
	.scan = toy_scan,
};

static struct toy *toy_start(struct kunit *test, const struct iso15693_reader_ops *ops)
{
	struct toy *toy = kunit_kzalloc(test, sizeof(*toy), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, toy);
	toy->chip.ops = &toy_chip_ops;
	toy->chip.info.type = DEEPCOVER_TYPE_MAX66300;	/* the only type for a reader */
	iso15693_reader_init(&toy->reader, ops, &toy->chip);
	KUNIT_ASSERT_EQ(test, deepcover_chip_register(&toy->chip, NULL), 0);
	test->priv = toy;
	return toy;
}

static void toy_exit(struct kunit *test)
{
	struct toy *toy = test->priv;

	if (!toy)
		return;

	iso15693_field_stop(&toy->reader);
	deepcover_chip_unregister(&toy->chip);
	key_put(toy->keyring);
}

static int scan(struct toy *toy)
{
	struct deepcover_scan req = { };

	return deepcover_call(toy->chip.dcdev, DEEPCOVER_IOC_SCAN, &req) ?: req.tags;
}

struct wanted {
	u32 type;
	struct deepcover_device *found;
};

static int look_at(struct device *dev, void *data)
{
	struct wanted *wanted = data;

	if (dev->class == dev->parent->class && to_deepcover_device(dev)->info.type == wanted->type)
		wanted->found = to_deepcover_device(dev);
	return 0;
}

/* Nothing but a scan removes it. */
static struct deepcover_device *tag_of_type(struct toy *toy, u32 type)
{
	struct wanted wanted = { type };

	device_for_each_child(deepcover_chip_device(&toy->chip), &wanted, look_at);
	return wanted.found;
}

static int authenticate(struct kunit *test, const char *payload)
{
	struct toy *toy = test->priv;
	struct deepcover_device *dcdev = tag_of_type(toy, DEEPCOVER_TYPE_MAX66240);
	key_perm_t perm = KEY_POS_ALL | KEY_USR_ALL;
	struct deepcover_auth auth = { };
	struct key *keyring;
	key_ref_t key;

	KUNIT_ASSERT_NOT_NULL(test, dcdev);
	if (!toy->keyring) {
		keyring = keyring_alloc("toy", current_fsuid(), current_fsgid(), current_cred(),
					perm, KEY_ALLOC_NOT_IN_QUOTA, NULL, NULL);
		KUNIT_ASSERT_NOT_ERR_OR_NULL(test, keyring);
		toy->keyring = keyring;
	}

	key = key_create_or_update(make_key_ref(toy->keyring, true), "deepcover", "toy", payload,
				   strlen(payload), perm, KEY_ALLOC_NOT_IN_QUOTA);
	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, key);
	auth.key = key_ref_to_ptr(key)->serial;
	key_ref_put(key);

	return deepcover_call(dcdev, DEEPCOVER_IOC_AUTH, &auth);
}

static void tags_come_and_go(struct kunit *test)
{
	struct toy *toy = toy_start(test, &toy_ops);

	KUNIT_EXPECT_EQ(test, scan(toy), 2);
	KUNIT_EXPECT_NOT_NULL(test, tag_of_type(toy, DEEPCOVER_TYPE_MAX66240));

	toy->tags[MAXIM].absent = true;
	KUNIT_EXPECT_EQ(test, scan(toy), 1);
	KUNIT_EXPECT_NULL(test, tag_of_type(toy, DEEPCOVER_TYPE_MAX66240));
	KUNIT_EXPECT_NOT_NULL(test, tag_of_type(toy, DEEPCOVER_TYPE_ISO15693));

	/* It is still Quiet. */
	toy->tags[MAXIM].absent = false;
	KUNIT_EXPECT_EQ(test, scan(toy), 2);
	KUNIT_EXPECT_NOT_NULL(test, tag_of_type(toy, DEEPCOVER_TYPE_MAX66240));
}

static void plain_tag_is_written_and_read(struct kunit *test)
{
	u8 text[] = "across", seen[sizeof(text)] = { };
	struct deepcover_transfer write = { .io.offset = 6, .io.length = 7, .buf = text };
	struct deepcover_transfer read = { .io = write.io, .buf = seen };
	struct toy *toy = toy_start(test, &toy_ops);
	struct deepcover_device *dcdev;

	KUNIT_ASSERT_EQ(test, scan(toy), 2);
	dcdev = tag_of_type(toy, DEEPCOVER_TYPE_ISO15693);
	KUNIT_ASSERT_NOT_NULL(test, dcdev);
	KUNIT_EXPECT_EQ(test, dcdev->info.page_count, BLOCKS);

	KUNIT_EXPECT_EQ(test, deepcover_call(dcdev, DEEPCOVER_IOC_WRITE, &write), 0);
	KUNIT_EXPECT_EQ(test, memcmp(toy->tags[PLAIN].memory + 6, text, sizeof(text)), 0);
	KUNIT_EXPECT_EQ(test, deepcover_call(dcdev, DEEPCOVER_IOC_READ, &read), 0);
	KUNIT_EXPECT_EQ(test, memcmp(seen, text, sizeof(text)), 0);
}

static void max66240_gets_its_verdict(struct kunit *test)
{
	KUNIT_ASSERT_EQ(test, scan(toy_start(test, &toy_ops)), 2);
	KUNIT_EXPECT_EQ(test, authenticate(test, "secret " SECRET), 0);
	KUNIT_EXPECT_EQ(test, authenticate(test, "secret " ZEROS), -EKEYREJECTED);
}

static void reader_key_needs_a_coprocessor(struct kunit *test)
{
	KUNIT_ASSERT_EQ(test, scan(toy_start(test, &toy_ops)), 2);
	KUNIT_EXPECT_EQ(test, authenticate(test, "reader slot=2"), -EMEDIUMTYPE);
	KUNIT_EXPECT_EQ(test, authenticate(test, READER_KEY), -EMEDIUMTYPE);
}

/* Slot 2 alone gives the tag's secret. */
static int toy_mac(struct iso15693_reader *reader, const struct deepcover_key *key,
		   const struct deepcover_info *tag, const void *msg, size_t len, u8 *mac)
{
	deepcover_page_mac(key->slot == 2 ? secret : key->partial, msg, mac);
	return 0;
}

static int toy_verdict(struct iso15693_reader *reader, unsigned int slot, const u8 *uid,
		       unsigned int page)
{
	return slot == 2 && !memcmp(uid, uids[MAXIM], ISO15693_UID_SIZE);
}

static void reader_key_reaches_the_coprocessor(struct kunit *test)
{
	static const struct iso15693_coprocessor coprocessor = { toy_mac, toy_verdict };
	static const struct iso15693_reader_ops ops = {
		toy_exchange, toy_inventory, .coprocessor = &coprocessor,
	};

	KUNIT_ASSERT_EQ(test, scan(toy_start(test, &ops)), 2);
	KUNIT_EXPECT_EQ(test, authenticate(test, READER_KEY), 0);
	KUNIT_EXPECT_EQ(test, authenticate(test, "reader slot=2"), 0);
	KUNIT_EXPECT_EQ(test, authenticate(test, "reader slot=1"), -EKEYREJECTED);
}

static void rom_id_is_asked_wrapped_after_any_refusal(struct kunit *test)
{
	static const u8 errors[] = { 0x01, 0x0f, 0x10, 0x11, 0x12, 0xa0 };
	struct toy *toy = toy_start(test, &toy_ops);
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(errors); i++) {
		toy->tags[MAXIM].id_error = errors[i];
		toy->tags[MAXIM].absent = false;
		KUNIT_EXPECT_EQ_MSG(test, scan(toy), 2, "error %02xh", errors[i]);
		toy->tags[MAXIM].absent = true;
		KUNIT_ASSERT_EQ(test, scan(toy), 1);
	}
}

static struct kunit_case reader_cases[] = {
	KUNIT_CASE(tags_come_and_go),
	KUNIT_CASE(plain_tag_is_written_and_read),
	KUNIT_CASE(max66240_gets_its_verdict),
	KUNIT_CASE(reader_key_needs_a_coprocessor),
	KUNIT_CASE(reader_key_reaches_the_coprocessor),
	KUNIT_CASE(rom_id_is_asked_wrapped_after_any_refusal),
	{ }
};

static struct kunit_suite reader_suite = {
	.name = "deepcover-iso15693-reader",
	.exit = toy_exit,
	.test_cases = reader_cases,
};

kunit_test_suite(reader_suite);
