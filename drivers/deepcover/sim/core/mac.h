/* SPDX-License-Identifier: GPL-2.0-only */
/* The SHA-256 engine of the simulated MAX6624x and MAX66300 */
#ifndef _DCSIM_MAC_H
#define _DCSIM_MAC_H

#include <linux/types.h>

#define MAC_SIZE	32
/* What the two messages hold besides the secret and the padding */
#define MAC_LONG_INPUT	76
#define MAC_SHORT_INPUT	20

void dcsim_mac_long(const u8 *secret, const u8 *input, bool final_sum, u8 *mac);
void dcsim_mac_short(const u8 *secret, const u8 *input, bool final_sum, u8 *mac);

#endif /* _DCSIM_MAC_H */
