/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _SHIM_KERNEL_H
#define _SHIM_KERNEL_H

#include <ctype.h>
#include <errno.h>
#include <linux/deepcover.h>
#include <stdlib.h>
#include <string.h>

#define ARRAY_SIZE(a) (sizeof(a) / sizeof(*(a)))

/* This would bring in the device model, so this is all that is left of it. */
#define _DEEPCOVER_COMPAT_H
#ifndef EXPORT_SYMBOL_FOR_TESTS
#define EXPORT_SYMBOL_FOR_TESTS(...)
#endif

static inline int hex2bin(u8 *out, const char *text, size_t len)
{
	for (; len--; text += 2) {
		if (!isxdigit((u8)text[0]) || !isxdigit((u8)text[1]))
			return -EINVAL;
		*out++ = strtoul((char []){ text[0], text[1], 0 }, NULL, 16);
	}
	return 0;
}

/* Like the kernel's, it allows a plus before the number and a newline after it. */
static inline int kstrtou8(const char *text, unsigned int base, u8 *out)
{
	unsigned long value;
	char *end;

	text += *text == '+';
	value = strtoul(text, &end, base);
	if (!isxdigit((u8)*text) || end == text || end[*end == '\n'])
		return -EINVAL;
	if (value > 0xff)
		return -ERANGE;
	*out = value;
	return 0;
}

#endif
