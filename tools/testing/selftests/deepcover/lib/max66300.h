/* SPDX-License-Identifier: GPL-2.0-only */
/* A simulated MAX66300, and the tags in its field */
#ifndef DEEPCOVER_TEST_MAX66300_H
#define DEEPCOVER_TEST_MAX66300_H

#include "chip.h"

#define SLOT_SECRET	"5ec2e75ec2e701020304050607080910a1a2a3a4a5a6a7a8a9b0b1b2b3b4b5b6"
#define SLOT_BINDING	"b1d1b1d1000102030405060708090a0b0c0d0e0f101112131415161718191a1b"
#define SLOT_RECIPE	"page=3 partial=" \
			"9a279a27f0f1f2f3f4f5f6f7f8f9fafbfcfdfeffe0e1e2e3e4e5e6e7e8e9eaeb"
#define SLOT_DERIVATION	"binding=" SLOT_BINDING " " SLOT_RECIPE

/* Two cases, in which max66300_new() puts the reader on serdev and on SPI */
#define TEST_BOTH(name)							\
	static void both_##name(void);					\
	TEST(name##_serdev)						\
	{								\
		both_##name();						\
	}								\
	TEST(name##_spi)						\
	{								\
		max66300_on_spi = true;					\
		both_##name();						\
	}								\
	static void both_##name(void)

extern bool max66300_on_spi;

/* Not live yet; slot 0 holds SLOT_SECRET. */
struct chip *max66300_new(const char *settings);
/* Returns once the probe's own scan is over. */
struct chip *max66300_start(const char *settings);
/* How many tags have a device after a scan with DEEPCOVER_SCAN_* @flags, or an errno */
int max66300_scan(struct chip *reader, unsigned int flags);
const char *max66300_debug_path(struct chip *reader, const char *file);

/* Puts a tag in the field, without a scan. */
struct chip *field_place(struct chip *reader, const char *type, const char *settings);
/* The deepcoverN that the tag has below @reader now, or NULL */
const char *field_find(struct chip *reader, struct chip *tag);
/* Opens that device, which must be there. */
struct chip *field_open(struct chip *reader, struct chip *tag);
/* All three, with a scan */
struct chip *field_add(struct chip *reader, const char *type, const char *settings);

/* SET_SECRET with a key of that payload, on a reader or a tag */
int slot_install(struct chip *chip, unsigned int slot, unsigned int flags, const char *payload);
/* Suspends the devices and resumes them; tasks get two seconds to freeze. May skip the case. */
void suspend_system(void);
/* Whether the kernel has logged @text since the last call */
bool kernel_said(const char *text);

#endif
