// SPDX-License-Identifier: GPL-2.0-only
/* What each ioctl returns, and what all of them refuse */
#include <linux/capability.h>
#include <poll.h>
#include <stddef.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include "../lib/ds28e39.h"

#define MEMORY	(DS28E39_PAGES * PAGE)

union request {
	struct deepcover_info info;
	struct deepcover_io io;
	struct deepcover_protection protection;
	struct deepcover_protect protect;
	struct deepcover_auth auth;
	struct deepcover_public_key public_key;
	struct deepcover_counter counter;
	struct deepcover_uses uses;
	struct deepcover_random random;
	struct deepcover_entropy_test entropy_test;
	struct deepcover_authorize authorize;
	struct deepcover_signed_write signed_write;
	struct deepcover_disable disable;
};

struct call {
	const char *name;
	unsigned int number;
	size_t reserved, reserved_size;
	size_t flags;		/* 0 for a call with none; AUTH has a case of its own */
	__u32 known_flags;
	bool changes;
};

#define FLAGS(type)	offsetof(struct deepcover_##type, flags)
#define ROW(name, type, flags, known, changes) {					\
	#name, DEEPCOVER_IOC_##name, offsetof(struct deepcover_##type, reserved),	\
	sizeof(((struct deepcover_##type *)0)->reserved), flags, known, changes		\
}

/* In an order in which each can succeed on prepared_chip() */
static const struct call calls[] = {
	{ .name = "INFO", .number = DEEPCOVER_IOC_INFO },
	ROW(READ, io, FLAGS(io), 0, false),
	ROW(GET_PROTECTION, protection, 0, 0, false),
	ROW(AUTH, auth, 0, 0, false),
	ROW(GET_PUBLIC_KEY, public_key, 0, 0, false),
	ROW(GET_COUNTER, counter, 0, 0, false),
	ROW(GET_USES, uses, 0, 0, false),
	ROW(RANDOM, random, 0, 0, false),
	ROW(ENTROPY_TEST, entropy_test, 0, 0, false),
	ROW(WRITE, io, FLAGS(io), 0, true),
	ROW(PROTECT, protect, FLAGS(protect), 0, true),
	ROW(DECREMENT, counter, 0, 0, true),
	ROW(SPEND, uses, 0, 0, true),
	ROW(AUTHORIZE, authorize, 0, 0, true),
	ROW(SIGNED_WRITE, signed_write, 0, 0, true),
	ROW(DISABLE, disable, FLAGS(disable), DEEPCOVER_DISABLE_SEQUENCE, true),
};

static const struct call * const calls_end = calls + ARRAY_SIZE(calls);
static struct p256 *writer;

static struct chip *prepared_chip(void)
{
	struct chip *chip = ds28e39_genuine("protection=00000010 counter=9");

	writer = p256_new();
	install_authority(chip);
	return chip;
}

/* A request that succeeds, so that a test can spoil one thing about it */
static union request good_request(struct chip *chip, const struct call *call)
{
	static u8 buffer[PAGE];
	union request request;

	context("%s", call->name);
	memset(&request, 0, sizeof(request));
	randomize(buffer, PAGE);
	switch (call->number) {
	case DEEPCOVER_IOC_READ:
	case DEEPCOVER_IOC_WRITE:
		request.io = io_request(buffer, 2 * PAGE, PAGE);
		break;
	case DEEPCOVER_IOC_RANDOM:
		request.random.length = 1;
		break;
	case DEEPCOVER_IOC_PROTECT:
		request.protect = protect_request(chip, 2, DEEPCOVER_PROT_WRITE);
		break;
	case DEEPCOVER_IOC_DECREMENT:
		request.counter.value = 9;
		break;
	case DEEPCOVER_IOC_SPEND:
		request.uses.count = sim_number(chip, "counter");
		break;
	case DEEPCOVER_IOC_AUTHORIZE:
		request.authorize = authorize_request(writer, 1);
		break;
	case DEEPCOVER_IOC_SIGNED_WRITE:
		request.signed_write = write_request(chip, writer, 3, buffer);
		break;
	case DEEPCOVER_IOC_DISABLE:
		memcpy(request.disable.id, chip->id, sizeof(chip->id));
		break;
	}
	return request;
}

static int make(int fd, const struct call *call, void *request)
{
	return sys(ioctl(fd, call->number, request));
}

/* A page of @protection, with an unmapped one after it */
static u8 *map_page(int protection, const void *contents, size_t size)
{
	u8 *page = mmap(NULL, 2 * getpagesize(), PROT_READ | PROT_WRITE,
			MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	EXPECT(page != MAP_FAILED);
	memcpy(page, contents, size);
	EXPECT_OK(sys(mprotect(page, getpagesize(), protection)));
	EXPECT_OK(sys(mprotect(page + getpagesize(), getpagesize(), PROT_NONE)));
	return page;
}

TEST(info)
{
	struct chip *chip = ds28e39_add("");
	struct pollfd poller = { .fd = chip->fd, .events = POLLIN };
	struct deepcover_info info, expected = {
		.features = DEEPCOVER_FEATURE_PROTECT | DEEPCOVER_FEATURE_AUTH |
			    DEEPCOVER_FEATURE_PUBLIC_KEY | DEEPCOVER_FEATURE_COUNTER |
			    DEEPCOVER_FEATURE_RANDOM | DEEPCOVER_FEATURE_ENTROPY_TEST |
			    DEEPCOVER_FEATURE_SIGNED_WRITE | DEEPCOVER_FEATURE_DISABLE |
			    DEEPCOVER_FEATURE_USES,
		.type = DEEPCOVER_TYPE_DS28E39,
		.version = 7,
		.manufacturer_id = 0x12ab,
		.page_count = DS28E39_PAGES,
		.page_size = PAGE,
	};

	memcpy(expected.id, chip->id, sizeof(chip->id));
	memset(&info, 0xff, sizeof(info));
	sim_set(chip, "present", "0");
	EXPECT_OK(CALL(chip, INFO, &info));
	EXPECT_MEM(&expected, &info, sizeof(info));
	EXPECT_EQ(0, sys(poll(&poller, 1, 0)));
}

TEST(reserved_fields_and_unknown_flags)
{
	struct chip *chip = prepared_chip();

	for (const struct call *call = calls; call < calls_end; call++) {
		union request good = good_request(chip, call), bad;
		long commands = sim_number(chip, "commands");

		for (size_t i = 0; i < call->reserved_size; i++) {
			bad = good;
			((u8 *)&bad)[call->reserved + i] = 1;
			EXPECT_EQ(-EINVAL, make(chip->fd, call, &bad));
		}
		for (__u32 flag = 1; call->flags && flag; flag <<= 1) {
			bad = good;
			memcpy((u8 *)&bad + call->flags, &flag, sizeof(flag));
			if (!(flag & call->known_flags))
				EXPECT_EQ(-EINVAL, make(chip->fd, call, &bad));
		}
		EXPECT_EQ(commands, sim_number(chip, "commands"));
		EXPECT_OK(make(chip->fd, call, &good));
	}
}

TEST(bad_pointers)
{
	struct chip *chip = prepared_chip();

	for (const struct call *call = calls; call < calls_end; call++) {
		union request good = good_request(chip, call);
		size_t size = _IOC_SIZE(call->number);
		u8 *read_only = map_page(PROT_READ, &good, size);
		u8 *cut = map_page(PROT_READ | PROT_WRITE, "", 0) + getpagesize() - (size - 8);

		memcpy(cut, &good, size - 8);
		EXPECT_REFUSED(chip, -EFAULT, make(chip->fd, call, NULL));
		EXPECT_REFUSED(chip, -EFAULT, make(chip->fd, call, cut));
		if (_IOC_DIR(call->number) & _IOC_READ)
			EXPECT_REFUSED(chip, -EFAULT, make(chip->fd, call, read_only));
		else
			EXPECT_OK(make(chip->fd, call, read_only));
	}
}

TEST(bad_buffers)
{
	struct chip *chip = ds28e39_add("");
	u8 *cut = map_page(PROT_READ | PROT_WRITE, "", 0) + getpagesize() - PAGE;
	u8 *read_only = map_page(PROT_READ, "", 0);
	struct deepcover_io io = io_request(cut, 0, 2 * PAGE);

	EXPECT_REFUSED(chip, -EFAULT, CALL(chip, WRITE, &io));
	EXPECT_EQ(0, io.done);
	EXPECT_EQ(-EFAULT, CALL(chip, READ, &io));
	EXPECT_REFUSED(chip, -EFAULT, page_write(chip, 0, NULL));
	EXPECT_EQ(-EFAULT, page_read(chip, 0, NULL));
	EXPECT_EQ(-EFAULT, page_read(chip, 0, read_only));
	EXPECT_OK(page_write(chip, 0, read_only));
}

TEST(unknown_ioctls)
{
	static const unsigned int numbers[] = {
		_IO(DEEPCOVER_IOC_MAGIC, 0x3f), _IO(DEEPCOVER_IOC_MAGIC, 0x7f),
		_IO(DEEPCOVER_IOC_MAGIC, 0xff), TCGETS,
		DEEPCOVER_IOC_INFO ^ (1 << _IOC_TYPESHIFT),
		DEEPCOVER_IOC_AUTH + (8 << _IOC_SIZESHIFT),
		DEEPCOVER_IOC_WRITE - (8 << _IOC_SIZESHIFT),
		DEEPCOVER_IOC_PROTECT ^ (_IOC_READ << _IOC_DIRSHIFT),
	};
	struct chip *chip = ds28e39_add("");
	u8 zeros[1024] = {};

	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++) {
		context("%#x", numbers[i]);
		EXPECT_REFUSED(chip, -ENOTTY, sys(ioctl(chip->fd, numbers[i], zeros)));
	}
}

TEST(read_only_open)
{
	struct chip *chip = prepared_chip();
	int fd = must_open(node_path(chip), O_RDONLY);

	for (const struct call *call = calls; call < calls_end; call++) {
		union request request = good_request(chip, call);

		EXPECT_REFUSED(chip, call->changes ? -EBADF : 0, make(fd, call, &request));
	}
}

static void expect_all_but_disable(struct chip *chip)
{
	for (const struct call *call = calls; call < calls_end; call++) {
		union request request = good_request(chip, call);

		if (call->number == DEEPCOVER_IOC_DISABLE)
			EXPECT_REFUSED(chip, -EPERM, make(chip->fd, call, &request));
		else
			EXPECT_OK(make(chip->fd, call, &request));
	}
}

TEST(unprivileged_user_with_an_open_file)
{
	struct chip *chip = prepared_chip();

	become_nobody();
	EXPECT(keyctl_join_session_keyring(NULL) > 0);
	expect_all_but_disable(chip);
}

TEST(root_without_cap_sys_rawio)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3];
	struct chip *chip = prepared_chip();

	EXPECT_OK(sys(syscall(SYS_capget, &header, sets)));
	sets[0].effective &= ~CAP_TO_MASK(CAP_SYS_RAWIO);
	EXPECT_OK(sys(syscall(SYS_capset, &header, sets)));
	expect_all_but_disable(chip);
}

static void expect_every_call(const char *attribute, const char *value, int info, int error)
{
	struct chip *chip = prepared_chip();
	union request request;

	sim_set(chip, attribute, value);
	for (const struct call *call = calls; call < calls_end; call++) {
		request = good_request(chip, call);
		EXPECT_REFUSED(chip, call->number == DEEPCOVER_IOC_INFO ? info : error,
			       make(chip->fd, call, &request));
	}
}

TEST(every_call_on_an_absent_chip)
{
	expect_every_call("present", "0", 0, -ETIMEDOUT);
}

TEST(every_call_on_a_disabled_chip)
{
	expect_every_call("disabled", "1", 0, -ESHUTDOWN);
}

TEST(every_call_on_a_removed_device)
{
	expect_every_call("live", "0", -ENODEV, -ENODEV);
}

TEST(read_and_write_any_range)
{
	static const unsigned int ranges[][2] = {
		{ 0, MEMORY }, { 0, 1 }, { 31, 2 }, { 32, 32 }, { 5, 100 }, { 200, 60 },
		{ MEMORY - 1, 1 },
	};
	struct chip *chip = ds28e39_add("");
	u8 model[MEMORY], seen[MEMORY + 1];

	for (size_t i = 0; i < ARRAY_SIZE(ranges); i++) {
		unsigned int offset = ranges[i][0], length = ranges[i][1];
		struct deepcover_io io = io_request(model + offset, offset, length);

		context("%u bytes at %u", length, offset);
		randomize(model + offset, length);
		EXPECT_OK(CALL(chip, WRITE, &io));
		EXPECT_EQ(length, io.done);
		EXPECT_EQ(0, io.result);
		EXPECT_STR(hex(model, DS28E39_EEPROM_PAGES * PAGE), sim_get(chip, "memory"));

		memset(seen, 0x5a, sizeof(seen));
		io = io_request(seen, offset, length);
		EXPECT_OK(CALL(chip, READ, &io));
		EXPECT_EQ(length, io.done);
		EXPECT_MEM(model + offset, seen, length);
		EXPECT(all_bytes(seen + length, sizeof(seen) - length, 0x5a));

		io = io_request(seen, 0, MEMORY);
		EXPECT_OK(CALL(chip, READ, &io));
		EXPECT_MEM(model, seen, MEMORY);
	}
}

TEST(out_of_range)
{
	static const unsigned int ranges[][2] = {
		{ MEMORY, 1 }, { MEMORY - 1, 2 }, { 0, MEMORY + 1 }, { UINT32_MAX, 2 },
		{ 1, UINT32_MAX }, { 256 * PAGE, PAGE },
	};
	static const unsigned int pages[] = { DS28E39_PAGES, 16, 256, 1U << 27, UINT32_MAX };
	struct chip *chip = ds28e39_add("");
	u8 buffer[2 * MEMORY] = {};

	for (size_t i = 0; i < ARRAY_SIZE(ranges); i++) {
		struct deepcover_io io = io_request(buffer, ranges[i][0], ranges[i][1]);

		context("%u bytes at %u", io.length, io.offset);
		EXPECT_EQ(-ERANGE, CALL(chip, READ, &io));
		EXPECT_REFUSED(chip, -ERANGE, CALL(chip, WRITE, &io));
	}
	for (size_t i = 0; i < ARRAY_SIZE(pages); i++) {
		struct deepcover_signed_write request = { .page = pages[i] };

		context("page %u", pages[i]);
		EXPECT_EQ(-ERANGE, page_protection(chip, pages[i]));
		EXPECT_REFUSED(chip, -ERANGE, protect(chip, pages[i], DEEPCOVER_PROT_WRITE));
		EXPECT_REFUSED(chip, -ERANGE, CALL(chip, SIGNED_WRITE, &request));
	}
}

TEST(read_stops_at_a_protected_page)
{
	struct chip *chip = ds28e39_add("protection=000001");
	u8 seen[4 * PAGE] = {};
	struct deepcover_io io = io_request(seen, 40, sizeof(seen));

	EXPECT_EQ(-EACCES, CALL(chip, READ, &io));
	EXPECT_EQ(24, io.done);
	EXPECT_MEM(sim_page(chip, 1) + 8, seen, 24);
	EXPECT(all_bytes(seen + 24, sizeof(seen) - 24, 0));
}

TEST(write_checks_every_page_first)
{
	static const struct {
		const char *protection;
		int error;
	} rows[] = {
		{ "000002", -EROFS }, { "000004", -EBADE }, { "000010", -ENOKEY },
		{ "000001", -EACCES },	/* only part of the page is given */
	};
	struct chip *chip = ds28e39_add("");
	u8 ones[2 * PAGE + 16];

	memset(ones, 0xff, sizeof(ones));
	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		struct deepcover_io io = io_request(ones, 0, sizeof(ones));

		context("%s", rows[i].protection);
		sim_set(chip, "protection", rows[i].protection);
		io.done = 1;
		EXPECT_REFUSED(chip, rows[i].error, CALL(chip, WRITE, &io));
		EXPECT_EQ(0, io.done);
	}
}

TEST(public_key)
{
	struct chip *chip = ds28e39_add("");
	struct deepcover_public_key key = {};

	EXPECT_OK(CALL(chip, GET_PUBLIC_KEY, &key));
	EXPECT_STR(sim_get(chip, "public_key"), hex(key.public_key, sizeof(key.public_key)));
}

TEST(random)
{
	static const unsigned int good[] = { 1, 63, 64, 65, 129, DEEPCOVER_RANDOM_MAX };
	static const unsigned int bad[] = { 0, DEEPCOVER_RANDOM_MAX + 1, UINT32_MAX };
	struct chip *chip = ds28e39_add("");

	for (size_t i = 0; i < ARRAY_SIZE(good); i++) {
		struct deepcover_random random = { .length = good[i] };

		context("%u bytes", good[i]);
		EXPECT_OK(CALL(chip, RANDOM, &random));
		EXPECT(all_bytes(random.data + good[i], sizeof(random.data) - good[i], 0));
		for (size_t at = 8; at + 8 <= good[i]; at++) {
			EXPECT(!all_bytes(random.data + at, 8, 0));
			EXPECT(memcmp(random.data, random.data + at, 8));
		}
	}
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		struct deepcover_random random = { .length = bad[i] };

		context("%u bytes", bad[i]);
		EXPECT_EQ(-EINVAL, CALL(chip, RANDOM, &random));
	}
}

TEST(entropy_test)
{
	struct deepcover_entropy_test test = {};
	struct chip *chip = ds28e39_add("");

	EXPECT_OK(CALL(chip, ENTROPY_TEST, &test));
	EXPECT_EQ(1, test.healthy);
	sim_set(chip, "entropy_bad", "1");
	EXPECT_OK(CALL(chip, ENTROPY_TEST, &test));
	EXPECT_EQ(0, test.healthy);
}
