/* SPDX-License-Identifier: GPL-2.0-only */
/* A simulated MAX66020, and the NFC reader that it lies on */
#ifndef _DCSIM_MAX66020_H
#define _DCSIM_MAX66020_H

#include "../core/sim.h"

/* The longest frame that the kernel lets a card send, without its CRC */
#define DCSIM_NFC_FRAME_MAX	254

/**
 * struct dcsim_nfc_frame - what crosses the air in one direction
 * @type_b: it is modulated as ISO 14443 Type B, and not as Type A
 * @delay_ns: in a response, how long the card worked before it began
 * @len: of @data; a response of 0 bytes is silence
 * @data: without the CRC
 */
struct dcsim_nfc_frame {
	bool type_b;
	u64 delay_ns;
	size_t len;
	u8 data[DCSIM_NFC_FRAME_MAX];
};

/* chip.c. Called with dcsim_lock, and with a zeroed @response. */
void dcsim_fob_receive(struct dcsim_chip *chip, const struct dcsim_nfc_frame *request,
		       struct dcsim_nfc_frame *response);

/* nfc-reader.c */
int dcsim_nfc_attach(struct dcsim_chip *chip);
void dcsim_nfc_detach(struct dcsim_chip *chip);

#endif /* _DCSIM_MAX66020_H */
