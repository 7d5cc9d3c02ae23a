// SPDX-License-Identifier: GPL-2.0-only
/*
 * The DS28E39 as a w1 slave.
 *
 * Every chip powers up with a serial number of zero, so the w1 core first finds
 * one node that stands for all the fresh chips on a bus. That node gets no
 * device. It wakes the chips, and the next search finds each under its own ID.
 */

#include <linux/module.h>
#include <linux/sched/task.h>
#include <linux/slab.h>

#include "../bay/bus.h"
#include "../compat.h"
#include "ds28e39.h"

/* The work repeats at intervals that double from the first to the last. */
#define DS28E39_DELAY_FIRST_MS		50U
#define DS28E39_DELAY_LAST_MS		6400U

/**
 * struct ds28e39_node - a slave of the w1 core
 * @ds: the chip
 * @sl: the slave
 * @work: identifies the chip or, on the zero-ID node, wakes chips
 * @delay_ms: until @work runs again
 * @searcher: the master's thread, if the node could get hold of it
 * @tenant: on a bus that is a bay, the node has no device and sends nothing
 */
struct ds28e39_node {
	struct ds28e39 ds;
	struct w1_slave *sl;
	struct delayed_work work;
	unsigned int delay_ms;
	struct task_struct *searcher;
	struct deepcover_tenant tenant;
};

static void ds28e39_register_families(struct work_struct *work);
static DECLARE_WORK(ds28e39_register_work, ds28e39_register_families);

/* The work is frozen with the tasks, since the master may sit on a bus that suspends. */
static void ds28e39_queue_work(struct ds28e39_node *node)
{
	queue_delayed_work(system_freezable_wq, &node->work, msecs_to_jiffies(node->delay_ms));
}

static void ds28e39_repeat_work(struct ds28e39_node *node)
{
	node->delay_ms = clamp(2 * node->delay_ms, DS28E39_DELAY_FIRST_MS, DS28E39_DELAY_LAST_MS);
	ds28e39_queue_work(node);
}

/*
 * The w1 core names slaves by ID alone, so while a node lingers here it
 * cannot attach on another bus. Have the core search now, as a write to
 * w1_master_search would, and drop the node at the first search that misses it.
 */
static void ds28e39_hurry_search(struct ds28e39_node *node)
{
	struct w1_master *master = node->sl->master;

	/* The holder may be waiting for this work to end. */
	if (!mutex_trylock(&master->mutex))
		return;

	node->sl->ttl = 1;

	/* A user who has limited the searches keeps them. */
	if (node->searcher && master->search_count < 0)
		wake_up_process(node->searcher);

	mutex_unlock(&master->mutex);
}

/* A chip that arrives while the zero node exists causes no callback, so keep waking. */
static void ds28e39_wake_work(struct work_struct *work)
{
	struct ds28e39_node *node = container_of(to_delayed_work(work), typeof(*node), work);

	if (deepcover_tenant_yields(&node->tenant) || ds28e39_link_wake(&node->ds) != -ENOLINK)
		ds28e39_hurry_search(node);
	else if (node->delay_ms == DS28E39_DELAY_FIRST_MS)
		dev_warn(&node->sl->dev,
			 "a chip cannot load its ROM ID: check the strong pull-up, or raise wait_percent\n");

	ds28e39_repeat_work(node);
}

static void ds28e39_probe_work(struct work_struct *work)
{
	struct ds28e39_node *node = container_of(to_delayed_work(work), typeof(*node), work);
	struct device *dev = &node->sl->dev;
	struct ds28e39_status status;
	int ret;

	/* A part that leaves a bay may go straight into another. */
	if (deepcover_tenant_yields(&node->tenant)) {
		deepcover_chip_unregister(&node->ds.chip);
		ds28e39_hurry_search(node);
		return;
	}
	if (node->ds.chip.dcdev)
		return;

	ret = ds28e39_read_status(&node->ds, false, &status) ?:
	      deepcover_chip_register(&node->ds.chip, dev);
	switch (ret) {
	case 0:
		break;
	case -EOPNOTSUPP:
	case -EPROTO:
		dev_info(dev, "not a DS28E39, perhaps a DS28E38: left alone\n");
		break;
	case -ESHUTDOWN:
		dev_info(dev, "the chip has been disabled\n");
		break;
	default:
		/* The w1 core calls once, however long the chip stays. */
		if (!node->delay_ms)
			dev_warn(dev, "cannot set up the chip (%pe), will keep trying\n",
				 ERR_PTR(ret));
		ds28e39_repeat_work(node);
	}
}

static int ds28e39_add_slave(struct w1_slave *sl)
{
	struct w1_reg_num *rn = &sl->reg_num;
	struct ds28e39_node *node;

	/* Not devm: the w1 core frees the slave whatever its reference count. */
	node = kzalloc(sizeof(*node), GFP_KERNEL);
	if (!node)
		return -ENOMEM;

	node->sl = sl;
	ds28e39_init(&node->ds, sl->master, &sl->dev,
		     rn->family | (u64)rn->id << 8 | (u64)rn->crc << 56);
	sl->family_data = node;

	/* From anywhere else, the thread might have ended already. */
	if (current == sl->master->thread || current_work() == &ds28e39_register_work)
		node->searcher = get_task_struct(sl->master->thread);

	INIT_DELAYED_WORK(&node->work, rn->id ? ds28e39_probe_work : ds28e39_wake_work);
	node->tenant.host = &sl->master->dev;
	node->tenant.work = &node->work;
	deepcover_tenant_add(&node->tenant);
	ds28e39_queue_work(node);
	return 0;
}

static void ds28e39_remove_slave(struct w1_slave *sl)
{
	struct ds28e39_node *node = sl->family_data;

	/* The w1 core calls this after a failed add_slave(), too. */
	if (!node)
		return;

	deepcover_tenant_del(&node->tenant);
	cancel_delayed_work_sync(&node->work);
	deepcover_chip_unregister(&node->ds.chip);
	if (node->searcher)
		put_task_struct(node->searcher);
	kfree_sensitive(node);
	sl->family_data = NULL;
}

static const struct w1_family_ops ds28e39_family_ops = {
	.add_slave = ds28e39_add_slave,
	.remove_slave = ds28e39_remove_slave,
};

static struct w1_family ds28e39_family = {
	.fid = W1_FAMILY_DS28E39,
	.fops = &ds28e39_family_ops,
};

static struct w1_family ds28e39_custom_family = {
	.fid = W1_FAMILY_DS28E39_CUSTOM,
	.fops = &ds28e39_family_ops,
};

static struct w1_family * const ds28e39_families[] = { &ds28e39_family, &ds28e39_custom_family };
static unsigned long ds28e39_registered;

/*
 * For a chip that is on a bus already, w1_register_family() runs modprobe, which
 * waits for this module's init to end. So init cannot make that call itself.
 */
static void ds28e39_register_families(struct work_struct *work)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(ds28e39_families); i++) {
		if (w1_register_family(ds28e39_families[i]))
			pr_err("deepcover: another driver has w1 family %02x\n",
			       ds28e39_families[i]->fid);
		else
			__set_bit(i, &ds28e39_registered);
	}
}

static int __init ds28e39_w1_init(void)
{
	ds28e39_bays_init();
	queue_work(system_dfl_wq, &ds28e39_register_work);
	return 0;
}
module_init(ds28e39_w1_init);

static void __exit ds28e39_w1_exit(void)
{
	unsigned int i;

	cancel_work_sync(&ds28e39_register_work);
	for_each_set_bit(i, &ds28e39_registered, ARRAY_SIZE(ds28e39_families))
		w1_unregister_family(ds28e39_families[i]);
	ds28e39_bays_exit();
}
module_exit(ds28e39_w1_exit);

/* The w1 core asks for these in upper case. */
MODULE_ALIAS("w1-family-0x4D");
MODULE_ALIAS("w1-family-0xCD");
MODULE_DESCRIPTION("Maxim DS28E39 1-Wire secure authenticator");
MODULE_LICENSE("GPL");
