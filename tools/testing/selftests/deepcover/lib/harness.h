/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Cases, checks and text files. A program holds only TEST()s; its arguments,
 * or else a pattern in the variable CASES, choose the ones to run. Each case is a
 * process of its own with a new session keyring, so it need not free memory,
 * files, keys, bays or simulated chips.
 *
 * Helpers that a test may expect to fail return 0 or a negative errno. The
 * others end the case when they fail, as every EXPECT does.
 */
#ifndef DEEPCOVER_TEST_HARNESS_H
#define DEEPCOVER_TEST_HARNESS_H

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define __printf(a, b)	__attribute((__format__(printf, a, b)))
#define __noreturn	__attribute((__noreturn__))
#define __constructor	__attribute((__constructor__))
#define ARRAY_SIZE(a)	(sizeof(a) / sizeof(*(a)))

#define NOBODY		65534

typedef uint8_t u8;

#define TEST(name)							\
	static void test_##name(void);					\
	static __constructor void add_##name(void)			\
	{								\
		test_add(#name, test_##name);				\
	}								\
	static void test_##name(void)

#define QUOTE(x)	#x
#define AT_LINE(line)	__FILE__ ":" QUOTE(line) ": "
#define HERE		AT_LINE(__LINE__)

#define EXPECT(condition)		expect_true(HERE #condition, condition)
#define EXPECT_EQ(expected, seen)	expect_number(HERE #seen, expected, seen)
#define EXPECT_OK(call)			expect_number(HERE #call, 0, call)
#define EXPECT_STR(expected, seen)	expect_text(HERE #seen, expected, seen)
#define EXPECT_MEM(expected, seen, n)	expect_bytes(HERE #seen, expected, seen, n)

void test_add(const char *name, void (*run)(void));
__noreturn __printf(1, 2) void fail(const char *format, ...);
__noreturn void skip(const char *reason);
/* Names the row of a table or loop, for the message of a later failure. */
__printf(1, 2) void context(const char *format, ...);

void expect_true(const char *what, bool condition);
void expect_number(const char *what, long expected, long seen);
void expect_text(const char *what, const char *expected, const char *seen);
void expect_bytes(const char *what, const void *expected, const void *seen, size_t size);

/* The result of a system call, with a negative errno in place of -1 */
long sys(long result);

__printf(1, 2) char *str(const char *format, ...);
char *hex(const void *bytes, size_t size);
void unhex(void *bytes, size_t size, const char *text);
void randomize(void *bytes, size_t size);
bool all_bytes(const void *bytes, size_t size, u8 value);

int must_open(const char *path, int flags);
bool exists(const char *path);
/* The text without its last newline, or the name of the error: "EACCES" */
const char *file_get(const char *path);
int file_put(const char *path, const char *line);

/* Runs a shell command, and returns its exit status. */
int run(const char *command);
/* Gives up root and every capability, for the rest of the case. */
void become(uid_t user);
void become_nobody(void);
/* Whether the machine is a UML one, where nothing delays a driver and a suspend can work */
bool in_uml(void);
/* Has a suspend turn back once the devices are asleep, or skips the case. */
void prepare_suspend(void);
/* One step of a wait; ends the case once w1 has had time to forget a chip. */
void keep_waiting(int *steps, const char *what);

#endif
