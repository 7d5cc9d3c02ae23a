// SPDX-License-Identifier: GPL-2.0-only
/* The reader on a real 8250 port, by way of test_reader_uart.asl, and on a pty */
#include <glob.h>
#include <sys/wait.h>

#include "../lib/max66300.h"
#include "../lib/pty.h"

static void expect_the_peer(struct chip *reader)
{
	/* Bytes that a tty would act on, if it were not raw */
	static const u8 data[PAGE] = "\x02\x03\x04\n\r\x11\x13\x1a\x1c\x7f\xff\x80";
	u8 back[PAGE];

	EXPECT_STR("max66300", attr_get(reader, "type"));
	EXPECT_STR(hex("the peer", 8), attr_get(reader, "id"));
	EXPECT_STR("1234", attr_get(reader, "manufacturer_id"));
	EXPECT_EQ(0, max66300_scan(reader, 0));
	EXPECT_OK(page_write(reader, 0, data));
	EXPECT_OK(page_read(reader, 0, back));
	EXPECT_MEM(data, back, PAGE);
}

TEST(acpi_binds_the_serdev_driver)
{
	struct chip reader = {};
	glob_t found;

	if (!exists("/sys/bus/acpi/devices/PRP0001:00"))
		skip("no ACPI table describes a reader");
	EXPECT_OK(glob("/sys/bus/serial/drivers/max66300/serial*/deepcover/*", 0, NULL, &found));
	EXPECT(strstr(realpath(found.gl_pathv[0], NULL), "/pnp0/"));
	reader.name = basename(found.gl_pathv[0]);
	reader.fd = must_open(node_path(&reader), O_RDWR);

	expect_the_peer(&reader);
	EXPECT_STR("02004873", attr_get(&reader, "afe"));

	/* What udev does, and a second probe on the same port */
	EXPECT_OK(run(str("alias=$(cat %s) && rmmod deepcover_max66300_serdev && modprobe $alias",
			  attr_path(&reader, "device/modalias"))));
	EXPECT_OK(glob("/sys/bus/serial/drivers/max66300/serial*/deepcover/*", 0, NULL, &found));
}

TEST(the_line_discipline_probes_on_a_pty)
{
	struct chip reader;
	int master, tty = pty_open(&master);

	if (!fork()) {
		dup2(master, STDIN_FILENO);
		dup2(master, STDOUT_FILENO);
		_exit(execlp("peer_max66300", "peer_max66300", NULL));
	}
	close(master);
	EXPECT_OK(pty_attach(tty, &reader));
	expect_the_peer(&reader);

	/* A pty keeps its discipline until the peer has closed its end too. */
	close(tty);
	EXPECT(wait(NULL) > 0);
	EXPECT(!exists(node_path(&reader)));
}
