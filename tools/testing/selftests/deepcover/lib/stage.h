/* SPDX-License-Identifier: GPL-2.0-only */
/* A provisioned chip on each kind of wire, and every operation that it has */
#ifndef DEEPCOVER_TEST_STAGE_H
#define DEEPCOVER_TEST_STAGE_H

#include "ds28e39.h"
#include "max6624x.h"
#include "max66300.h"

/* The chip, and the wire that suffers. A tag has two: the air, and its reader's line. */
enum wire {
	WIRE_w1			= 0x01,
	WIRE_i2c		= 0x02,
	WIRE_tag_air		= 0x04,
	WIRE_tag_serdev		= 0x08,
	WIRE_tag_spi		= 0x10,
	WIRE_reader_serdev	= 0x20,
	WIRE_reader_spi		= 0x40,
	WIRE_plain_air		= 0x80,

	WIRES_TAG = WIRE_tag_air | WIRE_tag_serdev | WIRE_tag_spi,
	WIRES_READER = WIRE_reader_serdev | WIRE_reader_spi,
	WIRES_LINE = WIRE_tag_serdev | WIRE_tag_spi | WIRES_READER,
	WIRES_RF = WIRES_TAG | WIRE_plain_air,
	WIRES_MAC = WIRE_i2c | WIRES_TAG,
	WIRES_AUTH = WIRE_w1 | WIRES_MAC,
	WIRES_ALL = 0xff,
};

/* A case that calls @body with that wire's stage */
#define TEST_WIRE(body, wire)						\
	static void test_##body##_##wire(void);				\
	TEST(body##_##wire)						\
	{								\
		body(stage_new(WIRE_##wire));				\
	}

#define STAGE_CASE(name, body, wire)					\
	static void test_##name(void);					\
	TEST(name)							\
	{								\
		body(stage_new(wire));					\
	}

/* One body, and a case for each bus that a MAX66242 can be on; or any authenticator */
#define TEST_MAC_BUSES(name)						\
	static void case_##name(struct stage *stage);			\
	STAGE_CASE(name##_i2c, case_##name, WIRE_i2c)			\
	STAGE_CASE(name##_tag, case_##name, WIRE_tag_air)		\
	static void case_##name(struct stage *stage)

#define TEST_BUSES(name)						\
	static void case_##name(struct stage *stage);			\
	STAGE_CASE(name##_w1, case_##name, WIRE_w1)			\
	TEST_MAC_BUSES(name)

/* The page that operations read and prove, and the one that they change */
#define STAGE_READ_PAGE		2
#define STAGE_WRITE_PAGE	3

#define STAGE_MASTER		SECRET_HEX
#define STAGE_MANID		0x12ab
#define STATE_PARTS		10

/* All that a chip keeps, as the simulator shows it. A lock comes after what it locks. */
struct state {
	const char *parts[STATE_PARTS];
};

struct stage {
	enum wire wire;
	struct chip *chip;
	struct chip *reader;	/* or NULL */
	struct chip *faulty;	/* whose "fault" and "noise" are those of the wire */
	struct chip *other;	/* the chip's device on its other port, or NULL */
	const char * const *part_names;
	struct state start;
	unsigned int page_size;
	u8 memory[STAGE_WRITE_PAGE + 1][PAGE];
	const char *identity;	/* the secret of a MAX6624x, or a DS28E39's public key */
	const char *clause;	/* what trusts the chip in a payload */
	const char *master_clause;	/* the same for a MAX66242, from STAGE_MASTER */
	/* The first trusts the chip. Those of the reader are for its slots 0 and 1. */
	key_serial_t key, master_key, fixed_reader_key, derived_reader_key;
	/* If set, it makes each operation's ioctl, and returns 0 or a negative errno. */
	int (*call)(int fd, unsigned long number, void *argument);
	u8 result[sizeof(struct deepcover_auth)];	/* the last ioctl's structure */
};

struct stage *stage_new(enum wire wire);
/* The same for a MAX66242 that is both on I2C and in a field; @wire is the port that acts. */
struct stage *stage_new_on_both(enum wire wire);
/* Another live chip on the same wire, with the same memory */
struct chip *stage_neighbour(struct stage *stage, const char *settings);
/* Opens the chip's device anew, once it has one again. */
void stage_reopen(struct stage *stage);
/* Binds a key that trusts the chip, if it has proofs. Operations name their keys. */
void stage_bind(struct stage *stage);
/* @settings is "attribute=value ...". */
void stage_set(struct stage *stage, const char *settings);
struct state stage_state(struct stage *stage);
/* Takes the chip from the state @now to @wanted. */
void stage_restore(struct stage *stage, const struct state *now, const struct state *wanted);
bool state_equal(const struct state *a, const struct state *b);
/* The page that counts the uses, once a MAX66242's has "eprom" protection; and the true count */
unsigned int stage_uses_page(struct stage *stage);
unsigned int stage_uses(struct stage *stage);

/* Parts of a payload, each with a blank at its end: clauses that trust no chip, and a ban list */
char *strangers(bool authorities, unsigned int count);
char *made_up_bans(unsigned int count);

/* What an operation returns, besides 0 and an errno, if a call's output is false */
#define WRONG_ANSWER	1

enum {
	OP_VERDICT	= 0x01,	/* an authentication with a key */
	OP_CLONE	= 0x02,	/* which must give EKEYREJECTED */
	OP_CHANGES	= 0x04,	/* the state differs afterwards */
	OP_WRITABLE	= 0x08,	/* it does not, but a read-only open will not do */
	OP_VOLATILE	= 0x10,	/* a loss of power undoes the change */
	OP_ANY_SECRET	= 0x20,	/* other secrets are installed on the way */
	OP_FALLS_BACK	= 0x40,	/* after an error, the driver gets there by other means */
	OP_GUARDED	= 0x80,	/* a MAC keeps it from going astray even on I2C */
	OP_PROBE	= 0x100, /* it makes the device, so after an error there is none */
	OP_PROVED	= 0x200, /* the chip proves the change, so no lie makes it succeed */
};

struct operation {
	const char *name;
	unsigned int wires;
	int (*run)(struct stage *stage);
	unsigned int flags;
	const char *settings;			/* how its first state differs from the stage's */
	void (*prepare)(struct stage *stage);	/* before each run */
	int (*confirm)(struct stage *stage);	/* for a change that the state does not show */
};

/* Steps through the stage's operations from NULL on, and gives each its first state. */
const struct operation *next_operation(struct stage *stage, const struct operation *last);
/* The plainest of them */
int stage_read(struct stage *stage);
int stage_authenticate(struct stage *stage);

/*
 * Probing, as an operation that is not in the table. It gives ETIMEDOUT if no
 * device comes of it, and otherwise opens the new one.
 */
const struct operation *probe_operation(struct stage *stage);

/* A number from the environment; and whether @name matches a pattern there, if there is one */
unsigned int variable(const char *name, unsigned int otherwise);
bool is_wanted(const char *variable, const char *name);

#endif
