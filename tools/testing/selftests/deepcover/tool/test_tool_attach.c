// SPDX-License-Identifier: GPL-2.0-only
/* "deepcover attach" on a pty, behind which there is a simulated reader */
#include <linux/tty.h>
#include <poll.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <termios.h>

#include "../lib/chip.h"

static const char *port_path;
static int port, master;
static struct termios before;
static struct chip *reader;
static const char *option;
static FILE *output;

/* The port starts out as wrong as a pty can be. */
static void make_port(void)
{
	master = must_open("/dev/ptmx", O_RDWR | O_NOCTTY);
	EXPECT_OK(sys(unlockpt(master)));
	port_path = strdup(ptsname(master));
	port = must_open(port_path, O_RDWR | O_NOCTTY);
	EXPECT_OK(sys(tcgetattr(port, &before)));
	before.c_cflag |= CSTOPB | CRTSCTS;
	before.c_iflag |= IXON | IXOFF;
	cfsetspeed(&before, B9600);
	EXPECT_OK(sys(tcsetattr(port, TCSANOW, &before)));
	EXPECT_OK(sys(tcgetattr(port, &before)));
}

static pid_t spawn(void)
{
	pid_t pid = fork();

	EXPECT(pid >= 0);
	if (!pid)
		prctl(PR_SET_PDEATHSIG, SIGKILL);
	return pid;
}

/* The process that is returned is the cable, and alone has the pty's other end. */
static pid_t connect_reader(void)
{
	struct pollfd ends[2] = { { master, POLLIN, 0 }, { -1, POLLIN, 0 } };
	u8 bytes[256];
	pid_t pid;

	reader = chip_new("max66300", "transport=none");
	sim_set(reader, "live", "1");
	ends[1].fd = must_open(str("/dev/%s", sim_get(reader, "bus_device")), O_RDWR);
	pid = spawn();
	while (!pid && poll(ends, 2, -1) > 0) {
		int from = !ends[0].revents;
		ssize_t size = read(ends[from].fd, bytes, sizeof(bytes));

		if (size <= 0 || write(ends[!from].fd, bytes, size) != size)
			break;
	}
	if (!pid)
		_exit(EXIT_FAILURE);
	close(master);
	return pid;
}

static pid_t attach(const char *path)
{
	int ends[2];
	pid_t pid;

	EXPECT_OK(sys(pipe2(ends, O_CLOEXEC)));
	pid = spawn();
	if (!pid) {
		dup2(ends[1], STDOUT_FILENO);
		dup2(ends[1], STDERR_FILENO);
		_exit(execlp("deepcover", "deepcover", "attach", path, option, NULL));
	}
	close(ends[1]);
	output = fdopen(ends[0], "r");
	return pid;
}

static const char *next_line(void)
{
	char line[512];

	return fgets(line, sizeof(line), output) ? strndup(line, strcspn(line, "\n")) : "";
}

static void expect_end(pid_t tool, int expected, const char *message)
{
	const char *line = next_line();
	int status;

	context("%s", line);
	EXPECT(strstr(line, message));
	EXPECT_EQ(tool, waitpid(tool, &status, 0));
	EXPECT(WIFEXITED(status));
	EXPECT_EQ(expected, WEXITSTATUS(status));
}

static void expect_restored(void)
{
	struct termios now = {};
	int discipline;

	EXPECT_OK(sys(ioctl(port, TIOCGETD, &discipline)));
	EXPECT_EQ(N_TTY, discipline);
	EXPECT_OK(sys(tcgetattr(port, &now)));
	EXPECT_MEM(&before, &now, sizeof(now));
}

TEST(until_a_signal)
{
	struct termios mode;
	FILE *first_output;
	pid_t tool;

	make_port();
	connect_reader();
	tool = attach(port_path);
	EXPECT_STR("deepcover0", next_line());
	EXPECT_OK(sys(tcgetattr(port, &mode)));
	EXPECT_EQ(B38400, cfgetospeed(&mode));
	EXPECT_EQ(CS8, mode.c_cflag & (CSIZE | PARENB | CSTOPB | CRTSCTS));
	EXPECT_EQ(0, mode.c_iflag & (IXON | IXOFF));

	first_output = output;
	expect_end(attach(port_path), 3, "is in use");
	output = first_output;
	EXPECT_STR("0 0 0 0", file_get("/sys/class/deepcover/deepcover0/secrets_locked"));

	kill(tool, SIGTERM);
	expect_end(tool, 0, "");
	EXPECT(!exists("/sys/class/deepcover/deepcover0"));
	EXPECT_STR("0", sim_get(reader, "field"));
	expect_restored();
}

TEST(with_an_afe_word)
{
	make_port();
	connect_reader();
	option = "--afe=0a004413";
	expect_end(attach(port_path), 2, "reserved bits");
	option = "--afe=02004413";
	attach(port_path);
	EXPECT_STR("deepcover0", next_line());
	EXPECT_STR("02004413", sim_get(reader, "afe"));
	EXPECT(!strstr(sim_get(reader, "log"), "0207f173"));
}

TEST(until_a_hang_up)
{
	pid_t cable, tool;

	make_port();
	cable = connect_reader();
	tool = attach(port_path);
	EXPECT_STR("deepcover0", next_line());
	kill(cable, SIGKILL);
	expect_end(tool, 3, "has hung up");
	EXPECT(!exists("/sys/class/deepcover/deepcover0"));
}

/* It shows a prompt for the first bytes that it gets, and then waits for a whole line. */
TEST(a_console)
{
	char byte;

	make_port();
	if (!spawn())
		_exit(read(master, &byte, 1) != 1 || dprintf(master, "\r\nboard login: ") < 0);
	expect_end(attach(port_path), 3, "something answers, but not a MAX66300: a console");
	expect_restored();
}

TEST(a_port_that_a_user_has_open)
{
	make_port();
	EXPECT_OK(sys(chmod(port_path, 0666)));
	EXPECT_OK(sys(seteuid(65534)));
	must_open(port_path, O_RDWR | O_NOCTTY);
	EXPECT_OK(sys(seteuid(0)));
	expect_end(attach(port_path), 3, "a user who could detach the reader has it open");
	expect_restored();
}

TEST(no_reader)
{
	make_port();
	expect_end(attach(port_path), 3, "no MAX66300 answers; check");
	expect_restored();
	expect_end(attach("/dev/null"), 2, "is not a serial port");
}
