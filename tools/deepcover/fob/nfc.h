/* SPDX-License-Identifier: GPL-2.0-only */
/* Reaching an ISO 14443 Type B card through the kernel's NFC stack */
#ifndef DEEPCOVER_NFC_H
#define DEEPCOVER_NFC_H

#include "../text/text.h"

struct nl_sock;

/**
 * struct nfc - an adapter that is in our hands
 * @name: nfcN
 * @index: that N
 * @protocols: the NFC_PROTO_*_MASK that it has
 * @was_on: it was powered when we came, and is left so
 * @netlink: for requests
 * @family: their generic netlink family
 * @group: the multicast group of its events
 * @lock: keeps other runs of the tool away, or -1
 * @card: the socket to the selected card, or -1
 */
struct nfc {
	char name[16];
	uint32_t index;
	uint32_t protocols;
	bool was_on;
	struct nl_sock *netlink;
	int family;
	int group;
	int lock;
	int card;
};

int nfc_open(struct nfc *nfc, const char *name, int wait_ms);
void nfc_close(struct nfc *nfc);
const char *nfc_cause(int err);

/* These are silent, and those that return int give 0 or a negative errno. */
int nfc_select(struct nfc *nfc, int wait_ms);
bool nfc_sees_other_card(struct nfc *nfc);
bool nfc_exchange(struct nfc *nfc, const uint8_t *request, size_t request_size,
		  uint8_t *response, size_t *size);

#endif
