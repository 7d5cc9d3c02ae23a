// SPDX-License-Identifier: GPL-2.0-only
/* Chips and tags that lie, and get their checksums right */
#include "../lib/stage.h"

/* Such a chip can make any read say anything, and any call fail. It cannot fake a proof. */
static void endure(struct stage *stage, const struct operation *op, const char *fault)
{
	struct state before = stage_state(stage), after;
	int error;

	context("%s, %s", op->name, fault);
	if (op->prepare)
		op->prepare(stage);
	sim_set(stage->faulty, "fault", fault);
	error = op->run(stage);
	EXPECT(sim_number(stage->faulty, "fault_hits"));
	sim_set(stage->faulty, "fault", "none");

	if (op->flags & OP_VERDICT)
		EXPECT(op->flags & OP_CLONE ? error < 0 : error <= 0);
	if (op->flags & OP_PROVED)
		EXPECT(error <= 0);

	after = stage_state(stage);
	if (!(op->flags & (OP_CHANGES | OP_WRITABLE)))
		EXPECT(state_equal(&before, &after));
	stage_restore(stage, &after, &before);

	/* On I2C, another ID is another chip. */
	sleep(2);
	if (stage_read(stage) == -ENODEV && stage->wire == WIRE_i2c)
		stage_reopen(stage);
	EXPECT_OK(stage_read(stage));
}

static void wrong_content(struct stage *stage)
{
	static const int bytes[] = { 0, 2, 9, 31 };

	for (const struct operation *op = NULL; (op = next_operation(stage, op));) {
		for (size_t i = 0; i < ARRAY_SIZE(bytes); i++)
			endure(stage, op, str("content value=%d every=1", bytes[i]));
	}
}

TEST_WIRE(wrong_content, w1)
TEST_WIRE(wrong_content, i2c)
TEST_WIRE(wrong_content, tag_air)
TEST_WIRE(wrong_content, reader_serdev)
TEST_WIRE(wrong_content, plain_air)

/* The codes that mean something to a driver, and one that does not */
static void wrong_result(struct stage *stage)
{
	static const u8 chip[] = { 0x00, 0x55, 0x88, 0xaa, 0xee };
	static const u8 tag[] = { 0x01, 0x10, 0x11, 0x12, 0xee };
	static const u8 reader[] = { 0x00, 0x07, 0x60, 0xfe, 0xee };
	const u8 *codes = stage->wire == WIRE_w1 ? chip : stage->wire & WIRES_RF ? tag : reader;

	for (const struct operation *op = NULL; (op = next_operation(stage, op));) {
		for (size_t i = 0; i < sizeof(chip); i++)
			endure(stage, op, str("result value=%d every=1", codes[i]));
	}
}

TEST_WIRE(wrong_result, w1)
TEST_WIRE(wrong_result, tag_air)
TEST_WIRE(wrong_result, reader_serdev)
TEST_WIRE(wrong_result, plain_air)

/* Whoever computes the expected MAC, and whatever the driver remembers */
static void two_faced(struct stage *stage)
{
	for (const struct operation *op = NULL; (op = next_operation(stage, op));) {
		if ((op->flags & (OP_VERDICT | OP_CLONE)) != OP_VERDICT)
			continue;
		EXPECT_OK(op->run(stage));
		sim_set(stage->chip, "signed_memory", "00");
		EXPECT_EQ(-EKEYREJECTED, op->run(stage));
		sim_set(stage->chip, "signed_memory", "");
	}
}

TEST_WIRE(two_faced, tag_air)

TEST(plain_tag_with_the_uid_of_an_authenticator)
{
	struct chip *reader = max66300_start("");

	field_place(reader, "iso15693", "id=e02b008001020304 unknown_command=error");
	field_place(reader, "iso15693", "id=e02b008001020305");
	EXPECT_EQ(0, max66300_scan(reader, 0));
	EXPECT_EQ(GENUINE, verdict(field_add(reader, "max66240", "secret=" SECRET_HEX),
				   key_add("acme", "secret " SECRET_HEX)));
}

/* These bytes of its system information are the number of blocks and their size. */
TEST(plain_tag_that_overstates_its_memory)
{
	for (int byte = 11; byte <= 12; byte++) {
		struct chip *reader = max66300_start("");
		struct chip *tag = field_place(reader, "iso15693", "block_size=7 block_count=3");
		int error = byte == 11 ? -ERANGE : -EPROTO;
		u8 data[4 * 8];
		struct deepcover_io io = io_request(data, 0, byte == 11 ? 4 * 7 : 3 * 8);

		sim_set(tag, "fault", str("content value=%d every=1", byte));
		EXPECT_EQ(1, max66300_scan(reader, 0));
		sim_set(tag, "fault", "none");

		randomize(data, sizeof(data));
		EXPECT_EQ(error, CALL(field_open(reader, tag), WRITE, &io));
		EXPECT_EQ(0, sim_number(tag, "eeprom_writes"));
		EXPECT_EQ(error, CALL(tag, READ, &io));
		EXPECT_EQ(byte == 11 ? 3 * 7 : 0, io.done);
	}
}
