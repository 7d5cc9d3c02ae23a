// SPDX-License-Identifier: GPL-2.0-only
/* News of chips and keys: for those who remember a verdict, and for the tracer */

#include <linux/export.h>

#include "core.h"

#define CREATE_TRACE_POINTS
#include <trace/events/deepcover.h>

ATOMIC_NOTIFIER_HEAD(deepcover_events);

void deepcover_tell(enum deepcover_event event, void *subject)
{
	atomic_notifier_call_chain(&deepcover_events, event, subject);
}

/**
 * deepcover_chip_doubt() - say that a swap could now go unnoticed
 * @chip: the chip; nothing happens if it is not registered
 *
 * For a driver that has wiped out the sign by which it knows a loss of power.
 */
void deepcover_chip_doubt(struct deepcover_chip *chip)
{
	if (chip->dcdev)
		deepcover_tell(DEEPCOVER_EVENT_DOUBT, chip->dcdev);
}
EXPORT_SYMBOL_GPL(deepcover_chip_doubt);

/**
 * deepcover_chip_restarted() - say that a chip has lost its power
 * @chip: the chip; nothing happens if it is not registered
 *
 * What answers to its ID now may be a copy.
 */
void deepcover_chip_restarted(struct deepcover_chip *chip)
{
	if (chip->dcdev)
		deepcover_tell(DEEPCOVER_EVENT_BREAK, chip->dcdev);
}
EXPORT_SYMBOL_GPL(deepcover_chip_restarted);

/**
 * deepcover_trace_command() - trace one attempt at a command on the bus
 * @chip: the chip, which need not be registered
 * @command: the command's code
 * @result: 0 or a negative error
 */
void deepcover_trace_command(const struct deepcover_chip *chip, u8 command, int result)
{
	trace_deepcover_command(chip->info.id, command, result);
}
EXPORT_SYMBOL_GPL(deepcover_trace_command);
