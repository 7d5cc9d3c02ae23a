// SPDX-License-Identifier: GPL-2.0-only
/* Each operation makes one call on a stage's chip, and checks what the call put out. */
#include "stage.h"

#define NEW_AFI		0x42
#define READER_SLOT	2

#define ASK(stage, name, argument) \
	ask(stage, DEEPCOVER_IOC_##name, argument)

static int ask(struct stage *stage, unsigned long call, void *argument)
{
	int fd = stage->chip->fd;
	int error = stage->call ? stage->call(fd, call, argument) : sys(ioctl(fd, call, argument));

	EXPECT(_IOC_SIZE(call) <= sizeof(stage->result));
	memcpy(stage->result, argument, _IOC_SIZE(call));
	return error;
}

static int right_if(bool condition)
{
	return condition ? 0 : WRONG_ANSWER;
}

int stage_read(struct stage *stage)
{
	unsigned int size = stage->page_size;
	u8 data[PAGE] = {};
	struct deepcover_io io = io_request(data, STAGE_READ_PAGE * size, size);

	return ASK(stage, READ, &io) ?:
	       right_if(!memcmp(data, stage->memory[STAGE_READ_PAGE], size));
}

static int get_protection(struct stage *stage)
{
	struct deepcover_protection request = { .page = STAGE_WRITE_PAGE };

	return ASK(stage, GET_PROTECTION, &request) ?:
	       right_if(request.protection == DEEPCOVER_PROT_WRITE);
}

static int get_public_key(struct stage *stage)
{
	struct deepcover_public_key request = {};

	return ASK(stage, GET_PUBLIC_KEY, &request) ?:
	       right_if(!strcmp(stage->identity, hex(request.public_key, 64)));
}

static int get_counter(struct stage *stage)
{
	struct deepcover_counter counter = {};

	return ASK(stage, GET_COUNTER, &counter) ?: right_if(counter.value == 9);
}

/* A line that is stuck, or a reply that is cut short, would leave a run of equal bytes. */
static int get_random(struct stage *stage)
{
	struct deepcover_random request = { .length = 16 };

	return ASK(stage, RANDOM, &request) ?:
	       right_if(!all_bytes(request.data + 10, 6, request.data[15]));
}

static int test_entropy(struct stage *stage)
{
	struct deepcover_entropy_test test = {};

	return ASK(stage, ENTROPY_TEST, &test) ?: right_if(test.healthy);
}

static int get_secret_lock(struct stage *stage)
{
	struct deepcover_secret_lock request = {};

	return ASK(stage, GET_SECRET_LOCK, &request) ?: right_if(!request.locked);
}

static int expect_setting(struct stage *stage, __u32 setting, __u32 value)
{
	struct deepcover_setting request = { .setting = setting };

	return ASK(stage, GET_SETTING, &request) ?: right_if(request.value == value);
}

static int get_pio_mode(struct stage *stage)
{
	return expect_setting(stage, DEEPCOVER_SETTING_PIO_MODE, DEEPCOVER_PIO_RELEASE);
}

static int get_power_up_pio_mode(struct stage *stage)
{
	return expect_setting(stage, DEEPCOVER_SETTING_POWER_UP_PIO_MODE, DEEPCOVER_PIO_RELEASE);
}

static int get_afi(struct stage *stage)
{
	return expect_setting(stage, DEEPCOVER_SETTING_AFI, NEW_AFI);
}

static bool evidence_holds(struct stage *stage, const struct deepcover_auth *auth)
{
	u8 public_key[DEEPCOVER_PUBLIC_KEY_SIZE];

	if (memcmp(auth->data, stage->memory[STAGE_READ_PAGE], PAGE))
		return false;
	if (stage->wire != WIRE_w1)
		return !memcmp(auth->response,
			       max6624x_mac(stage->identity, auth->data, auth->challenge, auth->id,
					    auth->manufacturer_id, auth->page, 0), PAGE);

	unhex(public_key, sizeof(public_key), stage->identity);
	return p256_verify(public_key, auth_message(auth), auth->response);
}

/* With no key, it asks for evidence alone. */
static int prove(struct stage *stage, key_serial_t key)
{
	struct deepcover_auth auth = {
		.flags = DEEPCOVER_AUTH_PAGE | (key ? 0 : DEEPCOVER_AUTH_NO_KEY),
		.page = STAGE_READ_PAGE,
		.key = key,
	};

	return ASK(stage, AUTH, &auth) ?: right_if(evidence_holds(stage, &auth));
}

int stage_authenticate(struct stage *stage)
{
	return prove(stage, stage->key);
}

static int get_evidence(struct stage *stage)
{
	return prove(stage, 0);
}

static int prove_anonymously(struct stage *stage)
{
	struct deepcover_auth auth = { .flags = DEEPCOVER_AUTH_ANONYMOUS, .key = stage->key };

	return ASK(stage, AUTH, &auth);
}

static int prove_by_reader(struct stage *stage)
{
	return prove(stage, stage->derived_reader_key);
}

static int let_reader_judge(struct stage *stage)
{
	struct deepcover_auth auth = { .key = stage->fixed_reader_key };

	return ASK(stage, AUTH, &auth);
}

/* Leaves the driver with a wrong copy of the page, so that it has to read everything again. */
static void outdate(struct stage *stage)
{
	u8 data[PAGE] = {};

	sim_set_page(stage->chip, STAGE_READ_PAGE, data);
	EXPECT_OK(page_read(stage->chip, STAGE_READ_PAGE, data));
	sim_set_page(stage->chip, STAGE_READ_PAGE, stage->memory[STAGE_READ_PAGE]);
}

/* Changes two blocks of four bytes. For a plain tag, those are two pages. */
static int write_with(struct stage *stage, key_serial_t key, bool expect)
{
	const u8 *old = stage->memory[STAGE_WRITE_PAGE];
	unsigned int offset = STAGE_WRITE_PAGE * stage->page_size;
	u8 data[PAGE];
	struct deepcover_io io = io_request(data, offset, stage->page_size == PAGE ? PAGE : 8);
	int error;

	for (int i = 0; i < PAGE; i++)
		data[i] = i < 8 ? ~old[i] : old[i];
	io.key = key;
	io.old_data = expect ? (uintptr_t)old : 0;

	error = ASK(stage, WRITE, &io);
	if (io.done && strncmp(hex(data, io.done), sim_get(stage->chip, "memory") + 2 * offset,
			       2 * io.done))
		return WRONG_ANSWER;
	return error ?: right_if(io.done == io.length && !io.result);
}

static int write_plain(struct stage *stage)
{
	return write_with(stage, 0, false);
}

static int write_with_mac(struct stage *stage)
{
	return write_with(stage, stage->key, false);
}

static int write_with_unlucky_mac(struct stage *stage)
{
	static u8 *data;
	struct deepcover_io io;

	if (!data)
		data = max6624x_unlucky_data(stage->chip, STAGE_WRITE_PAGE);
	io = io_request(data, STAGE_WRITE_PAGE * PAGE, PAGE);
	io.key = stage->key;
	return ASK(stage, WRITE, &io);
}

static int write_by_reader(struct stage *stage)
{
	return write_with(stage, stage->derived_reader_key, false);
}

static int write_hidden(struct stage *stage)
{
	return write_with(stage, stage->wire & WIRES_MAC ? stage->key : 0, true);
}

static int protect_with(struct stage *stage, key_serial_t key)
{
	struct deepcover_protect request = {
		.page = STAGE_WRITE_PAGE, .protection = DEEPCOVER_PROT_WRITE, .key = key,
		.length = PAGE,
	};

	memcpy(request.id, stage->chip->id, sizeof(request.id));
	memcpy(request.contents, stage->memory[STAGE_WRITE_PAGE], PAGE);
	return ASK(stage, PROTECT, &request);
}

static int protect_plain(struct stage *stage)
{
	return protect_with(stage, 0);
}

static int protect_with_mac(struct stage *stage)
{
	return protect_with(stage, stage->key);
}

static int take_one(struct stage *stage)
{
	return ASK(stage, DECREMENT, &(struct deepcover_counter){ .value = 9 });
}

static int get_uses(struct stage *stage)
{
	struct deepcover_uses request = { .key = stage->key };

	return ASK(stage, GET_USES, &request) ?: right_if(request.count == stage_uses(stage));
}

/* The driver still remembers the count that the last run left. */
static void recount(struct stage *stage)
{
	u8 data[PAGE];

	EXPECT(page_protection(stage->chip, stage_uses_page(stage)) > 0);
	EXPECT_OK(page_read(stage->chip, stage_uses_page(stage), data));
}

static int spend_with(struct stage *stage, key_serial_t key)
{
	unsigned int count = stage_uses(stage);
	struct deepcover_uses request = { .count = count, .key = key };

	return ASK(stage, SPEND, &request) ?:
	       right_if(request.count == count - 1 && stage_uses(stage) == count - 1);
}

static int spend(struct stage *stage)
{
	return spend_with(stage, stage->key);
}

static int spend_by_reader(struct stage *stage)
{
	return spend_with(stage, stage->derived_reader_key);
}

static struct p256 *writer(void)
{
	static struct p256 *pair;

	if (!pair)
		pair = p256_new();
	return pair;
}

static int authorize(struct stage *stage)
{
	static struct deepcover_authorize request;

	if (!request.customization_length)
		request = authorize_request(writer(), 1);
	return ASK(stage, AUTHORIZE, &request);
}

static void forget_writer(struct stage *stage)
{
	stage_set(stage, "power_cycle=1 awake=1");
}

static void need_writer(struct stage *stage)
{
	u8 x[PAGE];

	EXPECT_OK(page_read(stage->chip, 7, x));
	if (memcmp(x, writer()->public_key, PAGE))
		EXPECT_OK(authorize(stage));
}

static int write_signed(struct stage *stage)
{
	static struct deepcover_signed_write request;

	if (!request.page)
		request = write_request(stage->chip, writer(), STAGE_WRITE_PAGE, stage->memory[0]);
	return ASK(stage, SIGNED_WRITE, &request);
}

static int disable(struct stage *stage)
{
	struct deepcover_disable request = {};

	memcpy(request.id, stage->chip->id, sizeof(request.id));
	return ASK(stage, DISABLE, &request);
}

static int set_secret(struct stage *stage, __u32 slot, key_serial_t key, __u32 flags)
{
	struct deepcover_secret request = { .slot = slot, .key = key, .flags = flags };

	memcpy(request.id, stage->chip->id, sizeof(request.id));
	return ASK(stage, SET_SECRET, &request);
}

static int lock_secret(struct stage *stage)
{
	return set_secret(stage, stage->wire & WIRES_READER ? READER_SLOT : 0, stage->key,
			  DEEPCOVER_SECRET_LOCK);
}

static int compute_secret(struct stage *stage)
{
	return set_secret(stage, 0, stage->master_key, DEEPCOVER_SECRET_COMPUTE);
}

static int roll_secret(struct stage *stage)
{
	return set_secret(stage, 1, stage->derived_reader_key, DEEPCOVER_SECRET_COMPUTE);
}

static int set_setting(struct stage *stage, __u32 setting, __u32 value)
{
	struct deepcover_setting request = { .setting = setting, .value = value };

	return ASK(stage, SET_SETTING, &request);
}

static int set_pio_mode(struct stage *stage)
{
	return set_setting(stage, DEEPCOVER_SETTING_PIO_MODE, DEEPCOVER_PIO_LOW);
}

static int set_power_up_pio_mode(struct stage *stage)
{
	return set_setting(stage, DEEPCOVER_SETTING_POWER_UP_PIO_MODE, DEEPCOVER_PIO_LOW);
}

static int set_afi(struct stage *stage)
{
	return set_setting(stage, DEEPCOVER_SETTING_AFI, NEW_AFI);
}

static int lock_afi(struct stage *stage)
{
	struct deepcover_lock_setting request = { .setting = DEEPCOVER_SETTING_AFI };

	memcpy(request.id, stage->chip->id, sizeof(request.id));
	return ASK(stage, LOCK_SETTING, &request);
}

static void switch_coil_off(struct stage *stage)
{
	EXPECT_OK(set_setting(stage, DEEPCOVER_SETTING_COIL, 0));
}

static int switch_coil_on(struct stage *stage)
{
	return set_setting(stage, DEEPCOVER_SETTING_COIL, 1);
}

static int coil_is_on(struct stage *stage)
{
	return right_if(sim_number(stage->chip, "coil"));
}

/* The one tag that is not quiet answers an inventory with its flags, DSFID and UID. */
static int send_frame(struct stage *stage)
{
	struct deepcover_frame frame = {
		.request = { 0x26, 0x01 }, .request_length = 3, .response_length = 10,
	};

	return ASK(stage, FRAME, &frame) ?:
	       right_if(frame.response_length == 10 && frame.response[9] == 0xe0);
}

static void wake_tag(struct stage *stage)
{
	EXPECT_OK(set_setting(stage, DEEPCOVER_SETTING_COIL, 0) ?: switch_coil_on(stage));
}

static int scan(struct stage *stage)
{
	struct deepcover_scan request = { .flags = DEEPCOVER_SCAN_RESET };

	return ASK(stage, SCAN, &request) ?: right_if(request.tags == 1);
}

#define CLONE		(OP_VERDICT | OP_CLONE)
#define GUARDED		(OP_CHANGES | OP_GUARDED)
#define SPEND		(GUARDED | OP_PROVED)
#define WIRES_PROTECT	(WIRES_AUTH | WIRES_READER)
#define OTHER_SECRET	"secret=" OTHER_HEX
#define PIO_RELEASED	"configuration=a0 control=a0"

static const struct operation operations[] = {
	{ "read", WIRES_ALL, .run = stage_read },
	{ "get_protection", WIRE_w1, get_protection, .settings = "protection=00000002" },
	{ "get_protection", WIRES_MAC, get_protection, .settings = "protection=00000040" },
	{ "get_protection", WIRES_READER, get_protection, .settings = "protection=00000050" },
	{ "get_protection", WIRE_plain_air, get_protection, .settings = "locked=3" },
	{ "get_public_key", WIRE_w1, .run = get_public_key },
	{ "get_counter", WIRE_w1, .run = get_counter },
	{ "random", WIRE_w1 | WIRES_READER, .run = get_random },
	{ "entropy_test", WIRE_w1, .run = test_entropy },
	{ "get_secret_lock", WIRES_MAC | WIRES_READER, .run = get_secret_lock },
	{ "get_pio_mode", WIRES_MAC, get_pio_mode, .settings = PIO_RELEASED },
	{ "get_power_up_pio_mode", WIRES_MAC, get_power_up_pio_mode, .settings = PIO_RELEASED },
	{ "get_afi", WIRES_RF, get_afi, .settings = "afi=42" },

	{ "evidence", WIRES_AUTH, .run = get_evidence },
	{ "auth", WIRES_AUTH, stage_authenticate, .flags = OP_VERDICT },
	{ "auth_afresh", WIRES_AUTH, stage_authenticate, OP_VERDICT, .prepare = outdate },
	{ "auth_anonymous", WIRE_i2c, prove_anonymously, .flags = OP_VERDICT },
	{ "auth_by_reader", WIRES_TAG, prove_by_reader, .flags = OP_VERDICT },
	{ "auth_in_reader", WIRES_TAG, let_reader_judge, .flags = OP_VERDICT },
	{ "get_uses", WIRE_w1, get_uses, .flags = OP_VERDICT },
	{ "get_uses", WIRES_MAC, get_uses, OP_VERDICT, .settings = "protection=00000020" },
	{ "clone", WIRES_MAC, stage_authenticate, CLONE, .settings = OTHER_SECRET },
	{ "clone_by_reader", WIRES_TAG, prove_by_reader, CLONE, .settings = OTHER_SECRET },
	{ "clone_in_reader", WIRES_TAG, let_reader_judge, CLONE, .settings = OTHER_SECRET },

	{ "write", WIRES_ALL, write_plain, .flags = OP_CHANGES },
	{ "write_with_key", WIRE_i2c, write_with_mac, .flags = GUARDED },
	{ "write_with_mac", WIRES_MAC, write_with_mac, GUARDED,
	  .settings = "protection=00000010" },
	{ "write_with_unlucky_mac", WIRE_i2c, write_with_unlucky_mac, OP_CHANGES,
	  .settings = "protection=00000010" },
	{ "write_by_reader", WIRES_TAG, write_by_reader, OP_CHANGES,
	  .settings = "protection=00000010" },
	{ "write_hidden", WIRE_w1, write_hidden, OP_CHANGES, .settings = "protection=00000001" },
	{ "write_hidden", WIRES_MAC, write_hidden, GUARDED, .settings = "protection=00000090" },
	{ "write_hidden_with_key", WIRE_i2c, write_hidden, GUARDED,
	  .settings = "protection=00000080" },
	{ "write_hidden", WIRES_READER, write_hidden, OP_CHANGES,
	  .settings = "protection=000000a0" },
	{ "protect", WIRES_PROTECT, protect_plain, .flags = OP_CHANGES },
	{ "protect_with_key", WIRE_i2c, protect_with_mac, .flags = GUARDED },
	{ "protect_with_mac", WIRES_MAC, protect_with_mac, GUARDED,
	  .settings = "protection=00000010" },
	{ "decrement", WIRE_w1, take_one, .flags = OP_CHANGES },
	{ "spend", WIRE_w1, spend, SPEND, .prepare = recount },
	{ "spend", WIRES_MAC, spend, SPEND, "protection=00000020", .prepare = recount },
	{ "spend_with_mac", WIRES_TAG, spend, SPEND, "protection=00000030", .prepare = recount },
	{ "spend_by_reader", WIRES_TAG, spend_by_reader, SPEND, "protection=00000030",
	  .prepare = recount },
	{ "authorize", WIRE_w1, authorize, OP_WRITABLE | OP_VOLATILE, "protection=00000010",
	  forget_writer, write_signed },
	{ "signed_write", WIRE_w1, write_signed, OP_CHANGES, "protection=00000010",
	  .prepare = need_writer },
	{ "disable", WIRE_w1, disable, .flags = OP_CHANGES },
	{ "lock_secret", WIRES_MAC, lock_secret, OP_CHANGES | OP_ANY_SECRET,
	  .settings = OTHER_SECRET },
	{ "lock_secret", WIRES_READER, lock_secret, .flags = OP_CHANGES },
	{ "compute_secret", WIRES_MAC, compute_secret, OP_CHANGES | OP_ANY_SECRET | OP_FALLS_BACK,
	  .settings = OTHER_SECRET },
	{ "roll_secret", WIRES_READER, roll_secret, .flags = OP_CHANGES },
	{ "set_pio_mode", WIRES_MAC, set_pio_mode, .flags = OP_CHANGES | OP_VOLATILE },
	{ "set_power_up_pio_mode", WIRES_MAC, set_power_up_pio_mode, .flags = OP_CHANGES },
	{ "set_afi", WIRES_RF, set_afi, .flags = OP_CHANGES },
	{ "lock_afi", WIRES_RF, lock_afi, .flags = OP_CHANGES },
	{ "set_coil", WIRES_READER, switch_coil_on, OP_WRITABLE | OP_VOLATILE, NULL,
	  switch_coil_off, coil_is_on },
	{ "frame", WIRES_READER, send_frame, OP_WRITABLE, .prepare = wake_tag },
	{ "scan", WIRES_READER, scan, .flags = OP_WRITABLE },

	/* Last, since the state leaves out the private key */
	{ "clone", WIRE_w1, stage_authenticate, CLONE, .settings = "private_key=" OTHER_HEX },
};

const struct operation *next_operation(struct stage *stage, const struct operation *last)
{
	const struct operation *op = last ? last + 1 : operations;
	struct state now = stage_state(stage);

	stage_restore(stage, &now, &stage->start);
	for (; op < operations + ARRAY_SIZE(operations); op++) {
		if (op->wires & stage->wire) {
			context("%s", op->name);
			stage_set(stage, op->settings ?: "");
			return op;
		}
	}
	return NULL;
}
