// SPDX-License-Identifier: GPL-2.0-only
#include <fnmatch.h>
#include <glob.h>
#include <keyutils.h>
#include <stdarg.h>
#include <sys/random.h>
#include <sys/wait.h>

#include "harness.h"

#define STATUS_SKIP	4

static struct {
	const char *name;
	void (*run)(void);
} tests[64];
static unsigned int test_count, test_number;
static const char *test_name;
static char row[256];

void test_add(const char *name, void (*run)(void))
{
	if (test_count == ARRAY_SIZE(tests))
		fail("too many cases: split this program");
	tests[test_count].name = name;
	tests[test_count++].run = run;
}

void fail(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	fputs("# ", stdout);
	vprintf(format, args);
	va_end(args);
	printf(*row ? "\n# in: %s\n" : "\n", row);
	exit(EXIT_FAILURE);
}

void skip(const char *reason)
{
	printf("ok %u %s # SKIP %s\n", test_number, test_name, reason);
	exit(STATUS_SKIP);
}

void context(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(row, sizeof(row), format, args);
	va_end(args);
	for (char *c = row; (c = strchr(c, '\n'));)
		*c = '$';
}

void expect_true(const char *what, bool condition)
{
	if (!condition)
		fail("%s: is false", what);
}

static const char *number_text(long n)
{
	return n < 0 && strerrorname_np(-n) ? str("-%s", strerrorname_np(-n)) : str("%ld", n);
}

void expect_number(const char *what, long expected, long seen)
{
	if (expected != seen)
		fail("%s: expected %s, saw %s", what, number_text(expected), number_text(seen));
}

void expect_text(const char *what, const char *expected, const char *seen)
{
	if (strcmp(expected, seen))
		fail("%s:\n#   expected '%s'\n#   saw      '%s'", what, expected, seen);
}

void expect_bytes(const char *what, const void *expected, const void *seen, size_t size)
{
	if (memcmp(expected, seen, size))
		expect_text(what, hex(expected, size), hex(seen, size));
}

long sys(long result)
{
	return result < 0 ? -errno : result;
}

char *str(const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	EXPECT(vasprintf(&text, format, args) >= 0);
	va_end(args);
	return text;
}

char *hex(const void *bytes, size_t size)
{
	char *text = str("%*s", (int)size * 2, "");

	for (size_t i = 0; i < size; i++)
		sprintf(text + 2 * i, "%02x", ((const u8 *)bytes)[i]);
	return text;
}

void unhex(void *bytes, size_t size, const char *text)
{
	if (strspn(text, "0123456789abcdef") != 2 * size || text[2 * size])
		fail("'%s' is not %zu bytes of hex", text, size);
	for (size_t i = 0; i < size; i++)
		((u8 *)bytes)[i] = strtoul((char []){ text[2 * i], text[2 * i + 1], 0 }, NULL, 16);
}

void randomize(void *bytes, size_t size)
{
	EXPECT_EQ(size, sys(getrandom(bytes, size, GRND_INSECURE)));
}

bool all_bytes(const void *bytes, size_t size, u8 value)
{
	while (size--) {
		if (((const u8 *)bytes)[size] != value)
			return false;
	}
	return true;
}

int must_open(const char *path, int flags)
{
	int fd = open(path, flags | O_CLOEXEC);

	if (fd < 0)
		fail("%s: %m", path);
	return fd;
}

bool exists(const char *path)
{
	return !access(path, F_OK);
}

const char *file_get(const char *path)
{
	int fd = open(path, O_RDONLY);
	char text[4096];
	long size;

	if (fd < 0)
		return strerrorname_np(errno);
	size = sys(read(fd, text, sizeof(text)));
	close(fd);
	if (size < 0)
		return strerrorname_np(-size);
	if (!size || text[size - 1] != '\n')
		fail("%s does not end with a newline", path);
	return strndup(text, size - 1);
}

int file_put(const char *path, const char *line)
{
	int fd = open(path, O_WRONLY);
	char *text;
	long size;

	if (fd < 0)
		return -errno;
	text = str("%s\n", line);
	size = sys(write(fd, text, strlen(text)));
	close(fd);
	if (size >= 0 && (size_t)size != strlen(text))
		fail("%s took only %ld bytes", path, size);
	free(text);
	return size < 0 ? size : 0;
}

int run(const char *command)
{
	int status = system(command);

	EXPECT(WIFEXITED(status));
	return WEXITSTATUS(status);
}

void become(uid_t user)
{
	EXPECT_OK(sys(setgid(user)));
	EXPECT_OK(sys(setuid(user)));
}

void become_nobody(void)
{
	become(NOBODY);
}

void keep_waiting(int *steps, const char *what)
{
	if (++*steps > 300)
		fail("gave up waiting for %s", what);
	usleep(*steps < 100 ? 50000 : 999999);
}

static void remove_chips(pid_t owner)
{
	glob_t chips;

	if (glob(str("/sys/kernel/config/deepcover-sim/*/test-%d-*", owner), 0, NULL, &chips))
		return;
	for (size_t i = 0; i < chips.gl_pathc; i++)
		EXPECT_OK(sys(rmdir(chips.gl_pathv[i])));
	globfree(&chips);
}

static void remove_bays(pid_t owner)
{
	glob_t bays;

	if (glob(str("/sys/class/deepcover_bay/test-%d-*", owner), 0, NULL, &bays))
		return;
	for (size_t i = 0; i < bays.gl_pathc; i++)
		EXPECT_OK(file_put("/sys/bus/platform/drivers/deepcover-bay/delete_bay",
				   basename(bays.gl_pathv[i])));
	globfree(&bays);
}

static bool run_case(void (*test)(void))
{
	pid_t pid = fork();
	int status;

	EXPECT(pid >= 0);
	if (!pid) {
		EXPECT(keyctl_join_session_keyring(NULL) > 0);
		test();
		exit(EXIT_SUCCESS);
	}
	EXPECT_EQ(pid, sys(waitpid(pid, &status, 0)));
	remove_chips(pid);
	remove_bays(pid);

	if (WIFSIGNALED(status))
		printf("# %s\n", strsignal(WTERMSIG(status)));
	else if (WEXITSTATUS(status) == STATUS_SKIP)
		return true;
	printf("%s %u %s\n", status ? "not ok" : "ok", test_number, test_name);
	return !status;
}

static unsigned int find_case(const char *name)
{
	for (unsigned int i = 0; i < test_count; i++) {
		if (!strcmp(tests[i].name, name))
			return i;
	}
	fail("no case is called %s", name);
}

static void keep_cases(const char *pattern)
{
	unsigned int all = test_count;

	test_count = 0;
	for (unsigned int i = 0; i < all; i++) {
		if (!fnmatch(pattern, tests[i].name, FNM_EXTMATCH))
			tests[test_count++] = tests[i];
	}
	if (!test_count)
		fail("no case matches %s", pattern);
}

int main(int argc, char **argv)
{
	bool passed = true;
	unsigned int count;

	if (argc == 1)
		keep_cases(getenv("CASES") ?: "*");
	count = argc > 1 ? argc - 1U : test_count;
	setlinebuf(stdout);
	printf("KTAP version 1\n1..%u\n", count);
	for (test_number = 1; test_number <= count; test_number++) {
		unsigned int i = argc > 1 ? find_case(argv[test_number]) : test_number - 1;

		test_name = tests[i].name;
		passed &= run_case(tests[i].run);
	}
	return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}

bool in_uml(void)
{
	return !strncmp(getenv("DEEPCOVER_KERNEL") ?: "", "uml", 3);
}

void prepare_suspend(void)
{
	if (!in_uml())
		skip("this guest's 9p files do not survive a suspend");
	EXPECT_OK(file_put("/sys/power/pm_test", "devices"));
}
