// SPDX-License-Identifier: GPL-2.0-only
#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include <linux/tty.h>

#include "cmd.h"

#define AFE_MAX	0x07ffffff

static const int stop_signals[] = { SIGHUP, SIGINT, SIGQUIT, SIGTERM };
static sig_atomic_t stopped;

static void stop(int number)
{
	stopped = number;
}

/* Without SA_RESTART, so that a signal ends the wait for the probe. nohup keeps its effect. */
static void catch_signals(sigset_t *caught)
{
	const struct sigaction action = { .sa_handler = stop };

	sigemptyset(caught);
	for (size_t i = 0; i < ARRAY_SIZE(stop_signals); i++) {
		struct sigaction old;

		sigaction(stop_signals[i], NULL, &old);
		if (old.sa_handler != SIG_IGN)
			sigaction(stop_signals[i], &action, NULL);
		sigaddset(caught, stop_signals[i]);
	}
}

static int set_up_port(int fd, const char *path, struct termios mode)
{
	int discipline = N_DEVELOPMENT;

	cfmakeraw(&mode);
	mode.c_iflag &= ~(IXOFF | IXANY | INPCK);
	mode.c_cflag &= ~(CSTOPB | CRTSCTS);
	mode.c_cflag |= CLOCAL | CREAD;
	cfsetspeed(&mode, B38400);
	if (tcsetattr(fd, TCSANOW, &mode) || tcflush(fd, TCIOFLUSH))
		return fail(STATUS_FAILED, "cannot set %s to 38400 8N1: %s", path, strerror(errno));

	if (!ioctl(fd, TIOCSETD, &discipline))
		return 0;
	if (errno == EBUSY)
		return fail(STATUS_FAILED,
			    "%s: a user who could detach the reader has it open; see 'fuser -v %s'",
			    path, path);
	return fail(STATUS_FAILED, "cannot set the line discipline of %s: %s; %s", path,
		    strerror(errno), errno == EPERM ? "this needs CAP_SYS_ADMIN" :
		    "try 'modprobe deepcover-max66300-tty'");
}

static int parse_afe(const char *text, uint32_t *word)
{
	if (parse_hex("--afe", text, (uint8_t *)word, sizeof(*word)))
		return STATUS_USAGE;
	*word = be32toh(*word);
	if (*word > AFE_MAX)
		return fail(STATUS_USAGE, "--afe has reserved bits set; the most is %08x", AFE_MAX);
	return 0;
}

static int wait_for_probe(int fd, const char *path, const uint32_t *afe,
			  struct deepcover_device **dev)
{
	char name[sizeof((*dev)->entry.name)];
	uint32_t number;

	if (afe && ioctl(fd, DEEPCOVER_IOC_TTY_AFE, afe))
		return fail(STATUS_FAILED, "%s: cannot give the AFE word: %s; %s", path,
			    strerror(errno), errno == EBUSY ? "the probe was first; try again" :
			    "check that the driver is as new as this tool");
	if (!ioctl(fd, DEEPCOVER_IOC_TTY_DEVICE, &number)) {
		snprintf(name, sizeof(name), "deepcover%u", number);
		return device_open(dev, name, false);
	}
	if (errno == EBADMSG || errno == EPROTO)
		return fail(STATUS_FAILED,
			    "%s: something answers, but not a MAX66300: a console, a modem or a loop from TX to RX; check that this is the reader's port, and that its clock is 24 MHz",
			    path);
	if (errno == ETIMEDOUT)
		return fail(STATUS_FAILED,
			    "%s: no MAX66300 answers; check that this is its port, its power, that TX and RX are crossed, that it is strapped for UART, and that neither reset nor sleep is asserted",
			    path);
	if (errno == ENOTTY || errno == EINVAL)
		return fail(STATUS_FAILED,
			    "%s: another driver has line discipline %d; see /proc/tty/ldiscs", path,
			    N_DEVELOPMENT);
	return fail(STATUS_FAILED, "%s: the reader's probe failed: %s; see the kernel log", path,
		    strerror(errno));
}

/* A hang-up removes the reader's device, which wakes poll(); the tty itself would not. */
static int stay(const struct deepcover_device *dev, const char *path, const sigset_t *caught)
{
	struct pollfd node = { .fd = dev->fd };
	sigset_t old;

	sigprocmask(SIG_BLOCK, caught, &old);
	while (!stopped && ppoll(&node, 1, NULL, &old) < 0 && errno == EINTR)
		;
	if (stopped)
		return 0;
	return fail(STATUS_FAILED, "%s has hung up, and %s is gone; check the cable", path,
		    dev->entry.name);
}

static int attach(const struct args *args, int fd, const uint32_t *afe)
{
	const char *path = args->arg[0];
	struct termios saved;
	struct deepcover_device *dev = NULL;
	int discipline, ret;
	sigset_t caught;

	if (ioctl(fd, TIOCGETD, &discipline) || tcgetattr(fd, &saved))
		return fail(STATUS_USAGE, "%s is not a serial port: %s", path, strerror(errno));
	if (discipline != N_TTY)
		return fail(STATUS_FAILED, "%s is in use with line discipline %d; see 'fuser %s'",
			    path, discipline, path);

	catch_signals(&caught);
	ret = set_up_port(fd, path, saved) ?: wait_for_probe(fd, path, afe, &dev);
	if (!ret) {
		print_field(args, device_json(&dev->entry), "device");
		fflush(stdout);
		ret = stay(dev, path, &caught);
		deepcover_close(dev);
	}

	/* After a hang-up both fail, and there is nothing left to restore. */
	ioctl(fd, TIOCSETD, &discipline);
	tcflush(fd, TCIFLUSH);
	tcsetattr(fd, TCSANOW, &saved);
	return ret;
}

static int run_attach(const struct args *args)
{
	const char *text = args->opt[OPT_AFE];
	uint32_t afe;
	int fd, ret;

	if (text && parse_afe(text, &afe))
		return STATUS_USAGE;

	/* Without O_NONBLOCK, the open would wait for a carrier. */
	fd = open(args->arg[0], O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	if (fd < 0)
		return fail(STATUS_FAILED, "cannot open %s: %s; check 'ls -l %s'", args->arg[0],
			    strerror(errno), args->arg[0]);
	ret = attach(args, fd, text ? &afe : NULL);
	close(fd);
	return ret;
}

const struct command cmd_attach = {
	.name = "attach",
	.usage = "TTY [--afe HEX]",
	.summary = "Run a MAX66300 on a serial port, such as a USB adapter's",
	.help = "Prints the reader's deepcoverN, and stays until a signal or a hang-up.\n"
		"It needs CAP_SYS_ADMIN.\n"
		"  --afe HEX  the front end's configuration word, set before the coil comes on\n"
		"It sets the port to 38400 8N1 without flow control. A signal removes the\n"
		"reader, switches its field off, restores the port and gives status 0. These\n"
		"give status 3: a hang-up, five seconds without an answer, an answer from\n"
		"something else such as a console, and a port that an unprivileged user has\n"
		"open.\n",
	.min_args = 1,
	.max_args = 1,
	.options = OPT(AFE),
	.run = run_attach,
};
