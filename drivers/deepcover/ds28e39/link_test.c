// SPDX-License-Identifier: GPL-2.0-only
/* The framing, against a w1 master that plays back a script of bytes */

#include <kunit/test.h>
#include <linux/ktime.h>
#include <linux/string.h>

#include "../compat.h"
#include "ds28e39.h"

/* Decrement Counter, whose CRCs were worked out apart from the driver */
#define REQUEST		"554d010203040506076601c9aa"
#define ECHO		"de26"
#define DONE		ECHO "ff01aa7e10"

struct script {
	struct w1_master master;
	struct w1_bus_master bus;
	struct ds28e39 ds;
	const char *input;
	char output[256];
	unsigned int written, releases;
	ktime_t released_at, answered_at;
};

static u8 script_reset(void *data)
{
	return 0;
}

static u8 script_read(void *data)
{
	struct script *s = data;
	u8 byte;

	s->answered_at = ktime_get();
	if (!*s->input || hex2bin(&byte, s->input, 1))
		return 0xff;

	s->input += 2;
	return byte;
}

static void script_write(void *data, u8 byte)
{
	struct script *s = data;

	s->written += scnprintf(s->output + s->written, sizeof(s->output) - s->written,
				"%02x", byte);
}

/* Like a DS2482, it does not wait. */
static u8 script_pullup(void *data, int ms)
{
	struct script *s = data;

	s->releases += ms > 0;
	s->released_at = ktime_get();
	return 0;
}

struct link_case {
	const char *name;
	const char *input;
	bool once;
	int result;
	unsigned int releases;
};

static struct script *run(struct kunit *test, const struct link_case *c)
{
	struct script *s = kunit_kzalloc(test, sizeof(*s), GFP_KERNEL);
	static const u8 request[] = { 0xc9 };
	u8 reply[1] = { };
	const struct ds28e39_frame frame = {
		.request = request,
		.request_len = sizeof(request),
		.reply = reply,
		.reply_max = sizeof(reply),
		.wait_ms = 15,
		.once = c->once,
	};

	KUNIT_ASSERT_NOT_NULL(test, s);
	s->bus = (struct w1_bus_master) {
		.data = s,
		.reset_bus = script_reset,
		.read_byte = script_read,
		.write_byte = script_write,
		.set_pullup = script_pullup,
	};
	s->master.bus_master = &s->bus;
	s->master.enable_pullup = 1;
	mutex_init(&s->master.bus_mutex);
	s->ds.master = &s->master;
	s->ds.dev = &s->master.dev;
	memcpy(s->ds.chip.info.id, "\x4d\x01\x02\x03\x04\x05\x06\x07", DEEPCOVER_ID_SIZE);
	s->input = c->input;

	KUNIT_EXPECT_EQ(test, ds28e39_link_run(&s->ds, &frame), c->result);
	KUNIT_EXPECT_EQ(test, reply[0], c->result > 0 ? 0xaa : 0);
	KUNIT_EXPECT_EQ(test, s->releases, c->releases);
	return s;
}

static const struct link_case link_cases[] = {
	{ "clean", DONE, true, 1, 1 },
	{ "a bad echo is not released", "0000" DONE, true, 1, 1 },
	{ "echoes stay bad", "00000000000000000000", true, -EBADMSG, 0 },
	{ "a read is repeated", ECHO "ff01aa0000" DONE, false, 1, 2 },
	{ "a change is not repeated", ECHO "ff01aa0000" DONE, true, -EBADMSG, 1 },
	{ "too long", ECHO "ff02aaaaa0e0", true, -EBADMSG, 1 },
	{ "silence after the wait", ECHO, true, -ENOLINK, 1 },
};

static void link_case_name(const struct link_case *c, char *desc)
{
	strscpy(desc, c->name, KUNIT_PARAM_DESC_SIZE);
}

KUNIT_ARRAY_PARAM(link, link_cases, link_case_name);

static void outcome(struct kunit *test)
{
	const struct link_case *c = test->param_value;
	struct script *s = run(test, c);

	KUNIT_EXPECT_EQ(test, s->ds.in_doubt, c->result < 0 && c->releases);
}

static void names_the_chip_and_waits(struct kunit *test)
{
	struct script *s = run(test, link_cases);

	KUNIT_EXPECT_STREQ(test, &s->output[0], REQUEST);
	KUNIT_EXPECT_GE(test, ktime_ms_delta(s->answered_at, s->released_at), 15);
}

static struct kunit_case cases[] = {
	KUNIT_CASE_PARAM(outcome, link_gen_params),
	KUNIT_CASE(names_the_chip_and_waits),
	{ }
};

static struct kunit_suite link_suite = {
	.name = "deepcover-ds28e39-link",
	.test_cases = cases,
};

kunit_test_suite(link_suite);

MODULE_DESCRIPTION("Tests of the DS28E39 framing");
MODULE_LICENSE("GPL");
