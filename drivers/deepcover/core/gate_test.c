// SPDX-License-Identifier: GPL-2.0-only
/* Which chips share a gate, shown with reads that last until they are let go */

#include <kunit/test.h>
#include <linux/workqueue.h>

#include "core.h"

struct port {
	struct deepcover_chip chip;
	struct deepcover_device *dcdev;
	struct work_struct call;
	struct completion started;
	struct completion let_go;
	int result;
};

static int port_read(struct deepcover_chip *chip, unsigned int offset, u8 *buf, unsigned int len)
{
	struct port *port = container_of(chip, struct port, chip);

	complete(&port->started);
	wait_for_completion(&port->let_go);
	return 0;
}

static const struct deepcover_ops port_ops = { .read = port_read };

static void port_call(struct work_struct *work)
{
	struct port *port = container_of(work, struct port, call);
	u8 byte;
	struct deepcover_transfer xfer = { .io.length = 1, .buf = &byte };

	port->result = deepcover_call(port->dcdev, DEEPCOVER_IOC_READ, &xfer);
}

/* Registers a chip, and asks for a read from it. */
static struct port *port_add(struct kunit *test, u8 id, bool multiport)
{
	struct port *port = kunit_kzalloc(test, sizeof(*port), GFP_KERNEL);

	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, port);
	port->chip.ops = &port_ops;
	port->chip.multiport = multiport;
	port->chip.info.type = DEEPCOVER_TYPE_MAX66242;
	port->chip.info.id[DEEPCOVER_ID_SIZE - 1] = id;
	port->chip.info.page_count = 1;
	port->chip.info.page_size = 1;
	init_completion(&port->started);
	init_completion(&port->let_go);
	INIT_WORK(&port->call, port_call);

	KUNIT_ASSERT_EQ(test, deepcover_chip_register(&port->chip, NULL), 0);
	port->dcdev = port->chip.dcdev;
	get_device(&port->dcdev->dev);
	queue_work(system_long_wq, &port->call);
	return port;
}

static bool port_starts(struct port *port)
{
	return wait_for_completion_timeout(&port->started, HZ);
}

/* Returns the result of the read. */
static int port_remove(struct port *port)
{
	complete(&port->let_go);
	deepcover_chip_unregister(&port->chip);
	flush_work(&port->call);
	put_device(&port->dcdev->dev);
	return port->result;
}

static void ports_of_one_part_take_turns(struct kunit *test)
{
	struct port *first = port_add(test, 1, true), *second;

	KUNIT_EXPECT_TRUE(test, port_starts(first));
	second = port_add(test, 1, true);
	KUNIT_EXPECT_FALSE(test, port_starts(second));
	KUNIT_EXPECT_EQ(test, port_remove(first), 0);
	KUNIT_EXPECT_TRUE(test, port_starts(second));

	/* The port that came first has gone, and now returns. */
	first = port_add(test, 1, true);
	KUNIT_EXPECT_FALSE(test, port_starts(first));
	KUNIT_EXPECT_EQ(test, port_remove(second), 0);
	KUNIT_EXPECT_TRUE(test, port_starts(first));
	KUNIT_EXPECT_EQ(test, port_remove(first), 0);
}

static void removal_does_not_wait_for_the_other_port(struct kunit *test)
{
	struct port *first = port_add(test, 1, true), *second;

	KUNIT_EXPECT_TRUE(test, port_starts(first));
	second = port_add(test, 1, true);
	KUNIT_EXPECT_FALSE(test, port_starts(second));
	KUNIT_EXPECT_EQ(test, port_remove(second), -ENODEV);
	KUNIT_EXPECT_EQ(test, port_remove(first), 0);
}

static void other_chips_do_not_wait(struct kunit *test)
{
	struct port *ports[] = {
		port_add(test, 1, true), port_add(test, 2, true),
		port_add(test, 1, false), port_add(test, 1, false),
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(ports); i++)
		KUNIT_EXPECT_TRUE_MSG(test, port_starts(ports[i]), "chip %u", i);
	for (i = 0; i < ARRAY_SIZE(ports); i++)
		complete(&ports[i]->let_go);
	for (i = 0; i < ARRAY_SIZE(ports); i++)
		KUNIT_EXPECT_EQ(test, port_remove(ports[i]), 0);
}

static struct kunit_case gate_cases[] = {
	KUNIT_CASE(ports_of_one_part_take_turns),
	KUNIT_CASE(removal_does_not_wait_for_the_other_port),
	KUNIT_CASE(other_chips_do_not_wait),
	{ }
};

static struct kunit_suite gate_suite = {
	.name = "deepcover-gate",
	.test_cases = gate_cases,
};

kunit_test_suite(gate_suite);
