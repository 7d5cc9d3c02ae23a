// SPDX-License-Identifier: GPL-2.0-only
/* The core's own rules, against a chip that only counts its calls */

#include <kunit/test.h>
#include <linux/string.h>

#include "core.h"

struct fake {
	struct deepcover_chip chip;
	struct deepcover_device *dcdev;
	unsigned int calls;
};

static int fake_call(struct deepcover_chip *chip)
{
	struct fake *fake = container_of(chip, struct fake, chip);

	fake->calls++;
	return 0;
}

/* Page 2 is read-protected. */
static int fake_read(struct deepcover_chip *chip, unsigned int offset, u8 *buf, unsigned int len)
{
	if (offset / 32 == 2)
		return -EACCES;

	memset(buf, offset / 32 + 1, len);
	return fake_call(chip);
}

static int fake_protect(struct deepcover_chip *chip, const struct deepcover_protect *req,
			const struct deepcover_key *key)
{
	return fake_call(chip);
}

static int fake_authenticate(struct deepcover_chip *chip, struct deepcover_auth *auth,
			     const struct deepcover_keys *keys, bool fresh)
{
	return fake_call(chip);
}

static const struct deepcover_ops fake_ops = {
	.read = fake_read,
	.protect = fake_protect,
	.authenticate = fake_authenticate,
};

static int fake_init(struct kunit *test)
{
	struct fake *fake = kunit_kzalloc(test, sizeof(*fake), GFP_KERNEL);
	int ret;

	if (!fake)
		return -ENOMEM;

	fake->chip.ops = &fake_ops;
	fake->chip.provable_pages = 3;
	fake->chip.info.type = DEEPCOVER_TYPE_DS28E39;
	fake->chip.info.id[0] = 0x4d;
	fake->chip.info.page_count = 4;
	fake->chip.info.page_size = 32;
	ret = deepcover_chip_register(&fake->chip, NULL);
	if (ret)
		return ret;

	/* As an open file would */
	fake->dcdev = fake->chip.dcdev;
	get_device(&fake->dcdev->dev);
	test->priv = fake;
	return 0;
}

static void fake_exit(struct kunit *test)
{
	struct fake *fake = test->priv;

	if (!fake)
		return;

	deepcover_chip_unregister(&fake->chip);
	put_device(&fake->dcdev->dev);
}

static void read_splits_at_pages_and_counts(struct kunit *test)
{
	u8 buf[64] = { };
	struct deepcover_transfer xfer = { .io.offset = 30, .io.length = 64, .buf = buf };
	struct fake *fake = test->priv;

	KUNIT_EXPECT_EQ(test, deepcover_call(fake->dcdev, DEEPCOVER_IOC_READ, &xfer), -EACCES);
	KUNIT_EXPECT_EQ(test, xfer.io.done, 34);
	KUNIT_EXPECT_EQ(test, buf[1], 1);
	KUNIT_EXPECT_EQ(test, buf[2], 2);
	KUNIT_EXPECT_EQ(test, buf[34], 0);
}

static void range_does_not_wrap(struct kunit *test)
{
	struct deepcover_transfer xfer = { .io.offset = 8, .io.length = U32_MAX - 3 };
	struct fake *fake = test->priv;

	KUNIT_EXPECT_EQ(test, deepcover_call(fake->dcdev, DEEPCOVER_IOC_READ, &xfer), -ERANGE);
	KUNIT_EXPECT_EQ(test, fake->calls, 0);
}

static void lock_needs_the_right_id(struct kunit *test)
{
	struct deepcover_protect req = { .protection = DEEPCOVER_PROT_WRITE };
	struct fake *fake = test->priv;

	KUNIT_EXPECT_EQ(test, deepcover_call(fake->dcdev, DEEPCOVER_IOC_PROTECT, &req), -ESTALE);
	KUNIT_EXPECT_EQ(test, fake->calls, 0);

	req.id[0] = 0x4d;
	KUNIT_EXPECT_EQ(test, deepcover_call(fake->dcdev, DEEPCOVER_IOC_PROTECT, &req), 0);
	KUNIT_EXPECT_EQ(test, fake->calls, 1);
}

static void caller_cannot_plant_a_verdict(struct kunit *test)
{
	struct deepcover_auth auth = {
		.flags = DEEPCOVER_AUTH_NO_KEY,
		.verdict = DEEPCOVER_VERDICT_GENUINE,
	};
	struct fake *fake = test->priv;

	KUNIT_EXPECT_EQ(test, deepcover_call(fake->dcdev, DEEPCOVER_IOC_AUTH, &auth), 0);
	KUNIT_EXPECT_EQ(test, auth.verdict, DEEPCOVER_VERDICT_NONE);
}

static void each_challenge_is_new(struct kunit *test)
{
	struct deepcover_auth first = { .flags = DEEPCOVER_AUTH_NO_KEY }, second;
	struct fake *fake = test->priv;

	KUNIT_ASSERT_EQ(test, deepcover_call(fake->dcdev, DEEPCOVER_IOC_AUTH, &first), 0);
	second = first;
	KUNIT_ASSERT_EQ(test, deepcover_call(fake->dcdev, DEEPCOVER_IOC_AUTH, &second), 0);
	KUNIT_EXPECT_NE(test, memcmp(first.challenge, second.challenge, 32), 0);
}

static void missing_operation_is_refused(struct kunit *test)
{
	struct deepcover_counter req = { };
	struct fake *fake = test->priv;

	KUNIT_EXPECT_EQ(test, deepcover_call(fake->dcdev, DEEPCOVER_IOC_DECREMENT, &req),
			-EOPNOTSUPP);
}

static void removed_chip_is_not_called(struct kunit *test)
{
	struct deepcover_auth auth = { .flags = DEEPCOVER_AUTH_NO_KEY };
	struct fake *fake = test->priv;

	deepcover_chip_unregister(&fake->chip);
	KUNIT_EXPECT_EQ(test, deepcover_call(fake->dcdev, DEEPCOVER_IOC_AUTH, &auth), -ENODEV);
	KUNIT_EXPECT_EQ(test, fake->calls, 0);
}

static struct kunit_case call_cases[] = {
	KUNIT_CASE(read_splits_at_pages_and_counts),
	KUNIT_CASE(range_does_not_wrap),
	KUNIT_CASE(lock_needs_the_right_id),
	KUNIT_CASE(caller_cannot_plant_a_verdict),
	KUNIT_CASE(each_challenge_is_new),
	KUNIT_CASE(missing_operation_is_refused),
	KUNIT_CASE(removed_chip_is_not_called),
	{ }
};

static struct kunit_suite call_suite = {
	.name = "deepcover-call",
	.init = fake_init,
	.exit = fake_exit,
	.test_cases = call_cases,
};

kunit_test_suite(call_suite);

MODULE_DESCRIPTION("Tests of the DeepCover core");
MODULE_LICENSE("GPL");
