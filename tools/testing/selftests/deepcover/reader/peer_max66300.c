// SPDX-License-Identifier: GPL-2.0-only
/*
 * Just enough of a MAX66300, with an empty field, on stdin and stdout: for the
 * far end of a real serial port, which the simulator cannot reach.
 */
#include <stdio.h>
#include <string.h>

static unsigned char page[32];

static void reply(int id, int ack, const void *data, size_t len)
{
	unsigned char frame[260] = { 0x02, len + 4, id, ack };

	memcpy(frame + 4, data, len);
	for (size_t i = 1; i < len + 4; i++)
		frame[len + 4] ^= frame[i];
	frame[len + 5] = 0x03;
	fwrite(frame, 1, len + 6, stdout);
	fflush(stdout);
}

static void serve(const unsigned char *body)
{
	static const unsigned char zeros[251];

	switch (body[0] << 8 | ((body[0] & 0xfe) == 0xe0 ? body[1] : 0)) {
	case 0xfd00:
		return reply(body[0], 0, "\x0d\x41\x3a\x01", 4);
	case 0xe1f0:
		return reply(body[0], 0, "\x55\x00\x34\x12", 4);
	case 0xe1c3:
		return reply(body[0], 0, "the peer", 8);
	case 0xe10f:
		return reply(body[0], 0, "\x0e", 1);
	case 0xe1d2:
		return reply(body[0], 0, zeros, body[2] % sizeof(zeros) + 1);
	case 0xe15a:
		return reply(body[0], 0, page, sizeof(page));
	case 0xe05a:
		memcpy(page, body + 3, sizeof(page));
		return reply(body[0], 0, "", 0);
	case 0xe0b2:
	case 0xf000:
	case 0xf100:
	case 0xfe00:
		return reply(body[0], 0, "", 0);
	case 0x8800:
		return reply(body[0], 0x15, "", 0);
	case 0x8300:
		return reply(body[0], 0xfe, "", 0);
	default:
		return reply(0, 0x08, "", 0);
	}
}

int main(void)
{
	unsigned char rest[256];
	int byte, index, sum;

	while ((byte = getchar()) != EOF) {
		if (byte != 0x02)
			continue;
		index = getchar();
		if (index < 3 || !fread(rest, index, 1, stdin))
			continue;

		sum = index;
		for (int i = 0; i < index - 1; i++)
			sum ^= rest[i];
		if (sum || rest[index - 1] != 0x03)
			reply(0, 0x07, "", 0);
		else
			serve(rest);
	}
	return 0;
}
