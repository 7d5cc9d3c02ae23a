/* SPDX-License-Identifier: GPL-2.0-only */
/* A board's bay around a simulated bus: its firmware nodes, its pins and its supply */
#ifndef _DCSIM_BAY_H
#define _DCSIM_BAY_H

#include <linux/device.h>

#include "../core/sim.h"

/* In the order of the words of "detect" */
enum { DCSIM_DETECT_NONE, DCSIM_DETECT_PIN, DCSIM_DETECT_IRQ };

struct dcsim_bay {
	struct dcsim_chip chip;
	u32 detect, address;
	bool supply, pullup_pin, battery;

	/* What the node says about trust. It has room for one authority too many. */
	bool sealed, builtin_key, has_pages, has_constant;
	u8 authorities[17 * 64], pages[2], constant[16];
	u32 authorities_len;

	/* The name of the platform device, by which it finds its pins and supply */
	char device[DCSIM_NAME_SIZE];
	struct platform_device *pdev;
	/* The node that the bay's own refers to, which its adapter or reader is given */
	struct fwnode_handle *target;
	int irq;

	/* These need dcsim_lock. @bus is NULL while no bus has the bay's name. */
	struct list_head node;
	enum dcsim_bus_kind kind;
	struct dcsim_bus *bus;
	bool occupied, powered, pulling_up;
	u32 power_cuts;
};

static inline struct dcsim_bay *to_dcsim_bay(struct dcsim_chip *chip)
{
	return container_of(chip, struct dcsim_bay, chip);
}

/* Has @undo called when the bay goes offline, or now if that cannot be arranged. */
static inline int dcsim_bay_defer(void (*undo)(void *data), void *data)
{
	return devm_add_action_or_reset(dcsim_root, undo, data);
}

/* wires.c. The first two need dcsim_lock. */
void dcsim_bay_drive(struct dcsim_bay *bay, bool connected);
void dcsim_bay_set_occupied(struct dcsim_bay *bay, bool occupied);
int dcsim_bay_add_wires(struct dcsim_bay *bay);

#endif /* _DCSIM_BAY_H */
