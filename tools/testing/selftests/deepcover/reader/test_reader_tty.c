// SPDX-License-Identifier: GPL-2.0-only
/* The line discipline, with the simulated reader at the other end of a pty */
#include <linux/tty.h>
#include <poll.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "../lib/max66300.h"
#include "../lib/pty.h"

#define DERIVED_KEY	"reader slot=0 " SLOT_DERIVATION
/* Of a blank scratchpad, under a blank secret */
#define BLANK_MAC	"a613707bf707db18a14e48778f14745b58215952aa9bde33b1a2be361718c01b"

static struct chip *reader;
static pid_t relay;
static int tty;
static const char *tty_path;

/* Shared with the relay: the reader restarts just before the request that counts this to 0. */
static struct {
	int countdown;
	bool garble;
} *restart;

static __noreturn void run_relay(int master, int line)
{
	struct pollfd ends[] = { { master, POLLIN, 0 }, { line, POLLIN, 0 } };
	u8 bytes[512];
	long size;

	for (;;) {
		EXPECT(poll(ends, 2, -1) > 0);
		for (int from = 0; from < 2; from++) {
			if (!ends[from].revents)
				continue;
			size = read(ends[from].fd, bytes, sizeof(bytes));
			if (size <= 0)
				exit(0);
			if (!from && restart->countdown && !--restart->countdown) {
				sim_set(reader, "power_cycle", "1");
				bytes[0] ^= restart->garble;
			}
			EXPECT_EQ(size, sys(write(ends[!from].fd, bytes, size)));
		}
	}
}

static void connect_reader(const char *settings)
{
	int master;

	restart = mmap(NULL, sizeof(*restart), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS,
		       -1, 0);
	reader = max66300_new(str("transport=none %s", settings));
	sim_set(reader, "live", "1");
	tty = pty_open(&master);
	tty_path = strdup(ptsname(master));

	relay = fork();
	EXPECT(relay >= 0);
	if (!relay) {
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		close(tty);
		run_relay(master, must_open(str("/dev/%s", sim_get(reader, "bus_device")), O_RDWR));
	}
	close(master);
}

static int attach(const char *settings)
{
	connect_reader(settings);
	return pty_attach(tty, reader);
}

static struct chip *attach_with_tag(void)
{
	struct chip *tag;

	EXPECT_OK(attach(""));
	tag = field_add(reader, "max66240", "secret=" SLOT_SECRET);
	key_bind(tag, "acme", "secret " SLOT_SECRET);
	EXPECT_STR("1", attr_get(tag, "authentic"));
	EXPECT_OK(attr_put(reader, "poll_interval_ms", "10"));
	return tag;
}

static void expect_gone(struct chip *tag)
{
	int steps = 0;

	while (exists(node_path(reader)))
		keep_waiting(&steps, "the reader to go");
	EXPECT(!exists(node_path(tag)));
	EXPECT_EQ(-ENODEV, verdict(tag, 0));
	EXPECT_EQ(-ENODEV, max66300_scan(reader, 0));
}

TEST(closing_removes_the_reader)
{
	struct chip *tag = attach_with_tag();

	close(tty);
	expect_gone(tag);
}

TEST(another_discipline_removes_the_reader)
{
	struct chip *tag = attach_with_tag();
	int discipline = N_TTY;

	EXPECT_OK(sys(ioctl(tty, TIOCSETD, &discipline)));
	expect_gone(tag);
	EXPECT_STR("0", sim_get(reader, "field"));
	EXPECT_OK(pty_attach(tty, reader));
	EXPECT_EQ(1, max66300_scan(reader, 0));
}

TEST(a_hang_up_ends_the_call_under_way)
{
	struct chip *tag = attach_with_tag();

	sim_set(reader, "fault", "late,value=60000");
	if (!fork()) {
		usleep(100000);
		_exit(kill(relay, SIGKILL));
	}
	EXPECT_EQ(-ENODEV, verdict(tag, 0));
	expect_gone(tag);
}

/* The kernel sets the discipline again after such a hang-up, unless it resets the port. */
TEST(a_forced_hang_up_removes_the_reader)
{
	struct chip *tag = attach_with_tag();

	EXPECT_OK(sys(ioctl(tty, TIOCVHANGUP)));
	expect_gone(tag);
}

TEST(a_silent_port_says_what_to_check)
{
	kernel_said("");
	EXPECT_EQ(-ETIMEDOUT, attach("present=0"));
	EXPECT(kernel_said("check its power"));
}

TEST(only_an_administrator_makes_a_reader)
{
	int master;

	tty = pty_open(&master);
	become_nobody();
	EXPECT_EQ(-EPERM, pty_attach(tty, NULL));
}

/* The result of an open by someone who is no administrator, but may use the port */
static int open_as_user(void)
{
	int fd;

	EXPECT_OK(sys(chmod(tty_path, 0666)));
	EXPECT_OK(sys(seteuid(65534)));
	fd = sys(open(tty_path, O_RDWR | O_NOCTTY));
	EXPECT_OK(sys(seteuid(0)));
	return fd;
}

/* Whoever has a tty open can change its discipline. */
TEST(only_an_administrator_has_the_port_open)
{
	int discipline = N_TTY, early;

	connect_reader("");
	early = open_as_user();
	EXPECT(early >= 0);
	EXPECT_EQ(-EBUSY, pty_attach(tty, reader));
	close(early);

	EXPECT_OK(pty_attach(tty, reader));
	EXPECT_EQ(-EBUSY, open_as_user());
	EXPECT_OK(sys(ioctl(tty, TIOCSETD, &discipline)));
	EXPECT(open_as_user() >= 0);
}

TEST(the_field_is_off_during_a_suspend)
{
	struct chip *tag;

	EXPECT_OK(attach(""));
	tag = field_add(reader, "max66240", "");
	sim_set(tag, "scratchpad", SLOT_BINDING);
	sim_set(reader, "log", "");
	suspend_system();

	EXPECT(strstr(sim_get(reader, "log"), "0204fe01"));
	EXPECT(strcmp(SLOT_BINDING, sim_get(tag, "scratchpad")));
	EXPECT_STR(hex(sim_page(tag, 0), PAGE), attr_get(tag, "pages/0/data"));
	EXPECT(strstr(file_get(max66300_debug_path(reader, "findings")), "lost-messages: 0"));
}

TEST(a_first_reply_may_be_late)
{
	EXPECT_OK(attach("fault=late,value=3000"));
	EXPECT_STR("0 0 0 0", attr_get(reader, "secrets_locked"));
}

TEST(the_afe_word_is_given_before_the_coil_comes_on)
{
	unsigned int word = 0x02004813, reserved = 0x0a004473;
	int discipline = N_DEVELOPMENT;

	connect_reader("field_at_power_up=0");
	EXPECT_OK(sys(ioctl(tty, TIOCSETD, &discipline)));
	usleep(300000);
	EXPECT_EQ(-EINVAL, sys(ioctl(tty, DEEPCOVER_IOC_TTY_AFE, &reserved)));
	EXPECT_OK(sys(ioctl(tty, DEEPCOVER_IOC_TTY_AFE, &word)));
	EXPECT_OK(pty_attach(tty, reader));

	EXPECT_STR("02004813", attr_get(reader, "afe"));
	EXPECT(strstr(sim_get(reader, "log"), "0207f113480002"));
	EXPECT(!strstr(sim_get(reader, "log"), "0207f173"));
	EXPECT_EQ(-EBUSY, sys(ioctl(tty, DEEPCOVER_IOC_TTY_AFE, &word)));
}

/* As ldattach does */
TEST(setting_the_discipline_is_enough)
{
	int discipline = N_DEVELOPMENT, steps = 0;

	connect_reader("");
	EXPECT_OK(sys(ioctl(tty, TIOCSETD, &discipline)));
	while (!exists("/sys/class/deepcover/deepcover0/id"))
		keep_waiting(&steps, "the probe");
}

/* A restart between two messages loses neither, so the link sees nothing of it. */
TEST(an_unseen_restart_never_passes_a_clone)
{
	struct chip *clone;

	EXPECT_OK(attach(""));
	clone = field_add(reader, "max66240", str("secret=%064d", 0));
	key_bind(clone, "acme", DERIVED_KEY);
	EXPECT_STR("0", attr_get(clone, "authentic"));

	for (int replay = 0; replay < 2; replay++) {
		for (int request = 1; request <= 6; request++) {
			context("before request %d, replay=%d", request, replay);
			restart->countdown = request;
			EXPECT_STR("0", attr_get(clone, "authentic"));
			EXPECT_EQ(0, restart->countdown);
		}
		sim_set(clone, "replay", BLANK_MAC);
	}
}

TEST(a_restart_never_locks_a_wrong_roll)
{
	const char *rolled;

	EXPECT_OK(attach(""));
	EXPECT_EQ(0, max66300_scan(reader, 0));
	EXPECT_OK(slot_install(reader, 0, DEEPCOVER_SECRET_COMPUTE, DERIVED_KEY));
	rolled = sim_get(reader, "secrets");

	for (int i = 2; !restart->countdown; i++) {
		int error;

		context("before request %d, garble=%d", i / 2, i % 2);
		sim_set(reader, "secrets", SLOT_SECRET);
		sim_set(reader, "protection", "00");
		restart->countdown = i / 2;
		restart->garble = i % 2;
		error = slot_install(reader, 0, DEEPCOVER_SECRET_COMPUTE | DEEPCOVER_SECRET_LOCK,
				     DERIVED_KEY);
		/* Only a restart that leaves no trace may spoil the slot. */
		if (!error || restart->garble) {
			EXPECT_OK(error);
			EXPECT_STR(rolled, sim_get(reader, "secrets"));
		}
		EXPECT_STR(error ? "00000000" : "01000000", sim_get(reader, "protection"));
	}
}

TEST(a_restart_never_misjudges_a_hidden_page)
{
	struct deepcover_protect wrong, right = {
		.page = 2, .protection = DEEPCOVER_PROT_READ, .length = PAGE,
	};

	EXPECT_OK(attach(""));
	EXPECT_EQ(0, max66300_scan(reader, 0));
	memcpy(right.id, reader->id, sizeof(right.id));
	wrong = right;
	randomize(right.contents, PAGE);
	sim_set_page(reader, 2, right.contents);
	EXPECT_OK(CALL(reader, PROTECT, &right));

	for (int i = 2; !restart->countdown; i++) {
		context("before request %d, garble=%d", i / 2, i % 2);
		restart->garble = i % 2;
		restart->countdown = i / 2;
		EXPECT_OK(CALL(reader, PROTECT, &right));
		restart->countdown = i / 2;
		EXPECT_EQ(-ESTALE, CALL(reader, PROTECT, &wrong));
	}
}
