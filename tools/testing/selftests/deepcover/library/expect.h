/* SPDX-License-Identifier: GPL-2.0-only */
/* What every failure of libdeepcover must look like */
#ifndef DEEPCOVER_TEST_LIBRARY_EXPECT_H
#define DEEPCOVER_TEST_LIBRARY_EXPECT_H

#include <deepcover.h>
#include <pthread.h>
#include <sys/mman.h>

#include "../lib/harness.h"

#define THREADS		4

static struct deepcover_error err;
static int saved_output[2], captured;

/* @call gets &err. It fails with @code and a message that has @words, and prints nothing. */
#define EXPECT_FAILS(code, words, call) \
	expect_failure(HERE #call, code, words, (capture_output(), (call)))

static inline void capture_output(void)
{
	memset(&err, 'x', sizeof(err));
	captured = memfd_create("output", 0);
	for (int i = 0; i < 2; i++) {
		saved_output[i] = dup(STDOUT_FILENO + i);
		dup2(captured, STDOUT_FILENO + i);
	}
}

static inline void expect_failure(const char *what, int code, const char *words, int seen)
{
	fflush(NULL);
	for (int i = 0; i < 2; i++) {
		dup2(saved_output[i], STDOUT_FILENO + i);
		close(saved_output[i]);
	}
	if (lseek(captured, 0, SEEK_END))
		fail("%s printed something", what);
	close(captured);

	expect_number(what, code, seen);
	expect_number(what, code, err.code);
	if (!strstr(err.message, words))
		fail("%s: \"%s\" does not say \"%s\"", what, err.message, words);
	if (!*err.reason != (code != -EKEYREJECTED))
		fail("%s: the reason is \"%s\"", what, err.reason);
}

static inline struct deepcover_key *key_of(const char *text)
{
	struct deepcover_key *key;

	EXPECT_OK(deepcover_key_from_data(&key, text, strlen(text), NULL, NULL));
	return key;
}

static inline void in_threads(void *(*body)(void *shared), void *shared)
{
	pthread_t threads[THREADS];

	for (int i = 0; i < THREADS; i++)
		EXPECT_OK(pthread_create(&threads[i], NULL, body, shared));
	for (int i = 0; i < THREADS; i++)
		EXPECT_OK(pthread_join(threads[i], NULL));
}

#endif
