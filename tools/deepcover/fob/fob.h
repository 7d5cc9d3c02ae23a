/* SPDX-License-Identifier: GPL-2.0-only */
/* The MAX66020, which has no kernel driver: the tool speaks to it through an NFC adapter. */
#ifndef DEEPCOVER_FOB_H
#define DEEPCOVER_FOB_H

#include "../cmd/cmd.h"
#include "nfc.h"

#define FOB_TYPE		"max66020"
#define FOB_UID_SIZE		8
#define FOB_BLOCK_SIZE		8
#define FOB_BLOCKS_PER_PAGE	4
#define FOB_USER_BLOCKS		16
#define FOB_PARAMETER_BLOCK	16
#define FOB_CONTROL_BLOCK	17
#define FOB_BLOCK_COUNT		18

/* The control block has a BP byte for each page, and then the lock bytes. */
#define FOB_PAGE_COUNT		4
#define FOB_CODE_EPROM		0x0a
#define FOB_CODE_BLOCKS		0xa0
#define FOB_CODE_LOCKED		0xaa

#define FOB_USAGE	"[--adapter nfcN] [--timeout SECONDS] [--uid UID]"
#define FOB_OPTIONS	(OPT(ADAPTER) | OPT(TIMEOUT) | OPT(UID))
#define FOB_HELP \
	"  --adapter nfcN     the reader, if there are several for ISO 14443 Type B\n" \
	"  --timeout SECONDS  how long to wait for a fob; the default is 5\n" \
	"  --uid UID          refuse any other fob; the UID starts with e0\n"

/**
 * struct fob_lock - a lock byte
 * @name: on the command line
 * @field: what it guards, for messages
 * @at: its place in the control block
 * @offset: where that field is in the parameter block
 * @size: of the field; S-Lock guards only itself
 */
struct fob_lock {
	const char *name;
	const char *field;
	unsigned int at, offset, size;
};

enum { FOB_LOCK_ADF, FOB_LOCK_AFI, FOB_LOCK_U1, FOB_LOCK_S, FOB_LOCK_COUNT };

extern const struct fob_lock fob_locks[FOB_LOCK_COUNT];

/**
 * struct fob - the fob on the adapter
 * @nfc: the adapter
 * @uid: E0h first
 * @uid_text: the same in hex; empty until the fob has been identified
 * @control: the control block
 * @selected: the adapter has this very fob selected
 * @wait_ms: how long to look for it after losing it
 */
struct fob {
	struct nfc nfc;
	uint8_t uid[FOB_UID_SIZE];
	char uid_text[HEX_SIZE(FOB_UID_SIZE)];
	uint8_t control[FOB_BLOCK_SIZE];
	bool selected;
	int wait_ms;
};

/* Unless it is @readable, nothing else is known of a block. */
struct fob_block {
	uint32_t number;
	bool readable, write_protected, eprom;
	uint32_t write_cycles;
	uint8_t data[FOB_BLOCK_SIZE];
};

int fob_run(const struct args *args, int (*run)(const struct args *, struct fob *, void *),
	    void *arg);
json_object *fob_json(const struct fob *fob);
void fob_print_title(const struct fob *fob);

bool fob_code_hides(unsigned int page, uint8_t code);
bool fob_code_is_blocks(uint8_t code);
bool fob_is_locked(const struct fob *fob, const struct fob_lock *lock);

int fob_revision(struct fob *fob, uint8_t *revision);
int fob_read(struct fob *fob, uint32_t block, uint8_t *data);
int fob_inspect(struct fob *fob, uint32_t number, struct fob_block *block);
int fob_write(struct fob *fob, uint32_t block, const uint8_t *data);
int fob_write_afi(struct fob *fob, uint8_t afi);
int fob_set_control(struct fob *fob, unsigned int at, uint8_t code);

extern const struct command cmd_fob_info, cmd_fob_dump, cmd_fob_read, cmd_fob_write;
extern const struct command cmd_fob_protect, cmd_fob_afi;

#endif
