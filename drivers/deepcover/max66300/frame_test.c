// SPDX-License-Identifier: GPL-2.0-only
/* The reader's frames and link, against a transport that answers from a script */

#include <kunit/test.h>
#include <linux/string.h>

#include "../compat.h"
#include "max66300.h"

#define PIECES_MAX	3

struct script {
	struct max66300 reader;
	const char * const *answers;
	char sent[2 * MAX66300_FRAME_MAX + 1];
	unsigned int requests;
};

/* Each request gets the script's next answer, a byte at a time. */
static int script_send(struct max66300 *reader, const u8 *frame, size_t len)
{
	struct script *s = container_of(reader, struct script, reader);
	const char *hex = s->requests < PIECES_MAX ? s->answers[s->requests] : NULL;
	u8 byte;

	*bin2hex(s->sent, frame, len) = '\0';
	s->requests++;
	for (; hex && *hex && !hex2bin(&byte, hex, 1); hex += 2)
		max66300_receive(reader, &byte, 1);
	return 0;
}

static const struct max66300_transport script_transport = {
	.send = script_send,
};

struct link_case {
	const char *name;
	const char *answers[PIECES_MAX];
	int result;
	unsigned int requests;
};

/* The kit's example: two bytes from an LM75 at 48h, behind a tag, at the low rate */
static struct script *run(struct kunit *test, const struct link_case *c)
{
	struct script *s = kunit_kzalloc(test, sizeof(*s), GFP_KERNEL);
	u8 request[ISO15693_FRAME_MAX], response[ISO15693_FRAME_MAX];
	const struct iso15693_exchange air = {
		.request = request,
		.request_len = hex2bin(request, "20a22bd5e7060080002be0100191028e52", 17) ?: 17,
		.response = response,
		.response_max = 6,
		.delay_us = 100000,
		.once = true,
	};

	KUNIT_ASSERT_NOT_NULL(test, s);
	max66300_init(&s->reader, &script_transport, NULL);
	s->answers = c->answers;

	mutex_lock(&s->reader.iso.lock);
	KUNIT_EXPECT_EQ(test, max66300_transceive(&s->reader.iso, &air), c->result);
	mutex_unlock(&s->reader.iso.lock);
	KUNIT_EXPECT_EQ(test, s->requests, c->requests);
	return s;
}

#define GOOD	"020a90000000190203038103"
#define STATUS	"0208fd000d000001f903"
/* Nine random bytes, which the first try at getting in step asks for; and ten */
#define MARK	"020de100000000000000000000ec03"
#define OTHER	"020ee10000000000000000000000ef03"

static const struct link_case link_cases[] = {
	{ "clean", { GOOD }, 6, 1 },
	{ "noise before it", { "ff0003" GOOD }, 6, 1 },
	{ "a stray STX before it", { "02" GOOD }, 6, 1 },
	{ "a false start that never ends", { "02f0" GOOD }, 6, 1 },
	{ "a broken frame before it", { "020490000003" GOOD }, 6, 1 },
	{ "another command's late answer before it", { STATUS GOOD }, 6, 1 },
	{ "a frame inside the tag's data", { "020a90000204901581039b03" }, 6, 1 },
	{ "no tag", { "020490158103" }, -ENOMEDIUM, 1 },
	{ "a garbled request is sent again", { "020400070303", MARK, GOOD }, 6, 3 },
	{ "but only once the link is in step", { "020400070303", OTHER }, -ETIMEDOUT, 4 },
	{ "a lost answer is not", { "020a9000" }, -EBADMSG, 1 },
	{ "a general error cannot say OK", { "020400000403" }, -EBADMSG, 1 },
	{ "silence", { }, -ETIMEDOUT, 1 },
};

static void link_case_name(const struct link_case *c, char *desc)
{
	strscpy(desc, c->name, KUNIT_PARAM_DESC_SIZE);
}

KUNIT_ARRAY_PARAM(link, link_cases, link_case_name);

static void outcome(struct kunit *test)
{
	run(test, test->param_value);
}

static void request_is_the_kits(struct kunit *test)
{
	KUNIT_EXPECT_STREQ(test, &run(test, link_cases)->sent[0],
			   "021790064c1d20a22bd5e7060080002be0100191028e525803");
}

static struct kunit_case cases[] = {
	KUNIT_CASE_PARAM(outcome, link_gen_params),
	KUNIT_CASE(request_is_the_kits),
	{ }
};

static struct kunit_suite frame_suite = {
	.name = "deepcover-max66300-frame",
	.test_cases = cases,
};

kunit_test_suite(frame_suite);

MODULE_DESCRIPTION("Tests of the MAX66300 frames");
MODULE_LICENSE("GPL");
