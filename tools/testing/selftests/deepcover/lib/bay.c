// SPDX-License-Identifier: GPL-2.0-only
#include <linux/netlink.h>
#include <poll.h>
#include <sys/socket.h>
#include <time.h>

#include "bay.h"

double now_ms(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

static const char *sim_bus(struct bay *bay)
{
	return bay->reader ? basename(bay->reader->sim) : bay->name;
}

static struct chip *new_ds28e39(struct bay *bay, enum cartridge kind, const char *settings)
{
	struct chip *chip;

	if (kind == CARTRIDGE_COPY)
		settings = str("public_key=%s %s", sim_get(bay->chip, "public_key"), settings);
	chip = ds28e39_new(str("bus=%s awake=0 %s", sim_bus(bay), settings));
	if (kind == CARTRIDGE_GENUINE)
		certify(chip, 0, 1, NULL);
	return chip;
}

static struct chip *new_max6624x(struct bay *bay, enum cartridge kind, const char *settings)
{
	const char *secret = kind == CARTRIDGE_GENUINE ? SECRET_HEX : OTHER_HEX;

	if (bay->reader)
		return chip_new("max66240", str("reader=%s secret=%s %s", sim_bus(bay), secret,
						settings));
	return chip_new("max66242", str("bus=%s client=0 secret=%s %s", sim_bus(bay), secret,
					settings));
}

struct chip *cartridge_new(struct bay *bay, enum cartridge kind, const char *settings)
{
	struct chip *chip;

	if (kind != CARTRIDGE_GENUINE)
		settings = str("memory=%s %s", sim_get(bay->chip, "memory"), settings);
	if (kind == CARTRIDGE_COPY)
		settings = str("id=%s %s", sim_get(bay->chip, "id"), settings);
	if (bay->bus == BAY_w1 && bay->chip)
		settings = str("master=%s channel=%s %s", sim_get(bay->chip, "master"),
			       sim_get(bay->chip, "channel"), settings);

	chip = (bay->bus == BAY_w1 ? new_ds28e39 : new_max6624x)(bay, kind, settings);
	pull(chip);
	sim_set(chip, "live", "1");
	return chip;
}

void plug(struct chip *chip)
{
	sim_set(chip, "present", "1");
}

void pull(struct chip *chip)
{
	sim_set(chip, "present", "0");
}

void spoil(struct bay *bay, struct chip *chip)
{
	if (bay->bus == BAY_w1)
		sim_set(chip, "public_key", sim_get(chip, "public_key"));
	sim_set(chip, bay->bus == BAY_w1 ? "private_key" : "secret", OTHER_HEX);
}

struct bay *bay_prepare(enum bay_bus bus, const char *settings)
{
	struct bay *bay = calloc(1, sizeof(*bay));
	static int count;

	EXPECT(bay);
	bay->bus = bus;
	bay->name = str("test-%d-bay%d", getpid(), count++);
	bay->state_fd = -1;
	bay->uevent_fd = -1;
	if (bus == BAY_tag)
		bay->reader = max66300_start("");
	bay->chip = cartridge_new(bay, CARTRIDGE_GENUINE, settings);
	return bay;
}

const char *bay_bus_name(struct bay *bay)
{
	return bay->reader ? bay->reader->name : sim_get(bay->chip, "bus_device");
}

void bay_open(struct bay *bay)
{
	int steps = 0;

	while (!exists(bay_path(bay, "state")))
		keep_waiting(&steps, "the bay");
	if (bay->state_fd >= 0)
		close(bay->state_fd);
	bay->state_fd = must_open(bay_path(bay, "state"), O_RDONLY);
}

void bay_add(struct bay *bay)
{
	EXPECT_OK(file_put(BAY_DRIVER "/new_bay", str("%s %s", bay->name, bay_bus_name(bay))));
	bay_open(bay);
}

void bay_add_board(struct bay *bay, const char *settings)
{
	const char *channel = bay->bus == BAY_w1 ? sim_get(bay->chip, "channel") : "0";

	bay->board = item_new("bay", bay->name, str("bus=%s channel=%s %s live=1", sim_bus(bay),
						    channel, settings));
	bay_open(bay);
}

void bay_delete(struct bay *bay)
{
	if (bay->board)
		EXPECT_OK(sys(rmdir(bay->board->sim)));
	else
		EXPECT_OK(file_put(BAY_DRIVER "/delete_bay", bay->name));
	EXPECT(!exists(bay_path(bay, "")));
	bay->board = NULL;
}

const char *bay_payload(struct bay *bay, bool right)
{
	static struct p256 *stranger;

	if (bay->bus != BAY_w1)
		return right ? "secret " SECRET_HEX : "secret " SLOT_SECRET;
	if (right)
		return authority_payload();
	stranger = stranger ?: p256_new();
	return str("authority %s", hex(stranger->public_key, DEEPCOVER_PUBLIC_KEY_SIZE));
}

void bay_bind(struct bay *bay, const char *name, const char *payload)
{
	bay->key = key_add(name, payload);
	EXPECT_OK(bay->key < 0 ? bay->key : bay_put(bay, "key", name));
}

void bay_start(struct bay *bay)
{
	if (!exists(bay_path(bay, "")))
		bay_add(bay);
	bay_bind(bay, "acme", bay_payload(bay, true));
	plug(bay->chip);
	AWAIT(bay, "genuine", "");
}

const char *bay_path(struct bay *bay, const char *file)
{
	return str("/sys/class/deepcover_bay/%s/%s", bay->name, file);
}

const char *bay_get(struct bay *bay, const char *file)
{
	return file_get(bay_path(bay, file));
}

int bay_put(struct bay *bay, const char *file, const char *line)
{
	return file_put(bay_path(bay, file), line);
}

long bay_number(struct bay *bay, const char *file)
{
	const char *text = bay_get(bay, file);
	char *end;
	long number = strtol(text, &end, 10);

	if (*end || end == text)
		fail("the bay's %s is '%s'", file, text);
	return number;
}

const char *bay_state(struct bay *bay)
{
	static char state[32];
	long size = sys(pread(bay->state_fd, state, sizeof(state), 0));

	if (size < 0)
		return strerrorname_np(-size);
	EXPECT(size && state[size - 1] == '\n');
	state[size - 1] = '\0';
	return state;
}

bool bay_is(struct bay *bay, const char *state)
{
	return !strcmp(bay_state(bay), state);
}

bool bay_changes(struct bay *bay, double until)
{
	struct pollfd poller = { .fd = bay->state_fd, .events = POLLPRI };
	double left = until - now_ms();
	long long ns = left > 0 ? left * 1e6 + 1 : 0;
	struct timespec timeout = { ns / 1000000000, ns % 1000000000 };
	int ready = sys(ppoll(&poller, 1, &timeout, NULL));

	EXPECT(ready >= 0);
	return ready;
}

void bay_await(const char *where, struct bay *bay, const char *state, const char *reason)
{
	double until = now_ms() + (in_uml() ? 6000 : 60000);

	/* A reason may change without the state, and so without a wake-up. */
	while (!bay_is(bay, state) || (reason && strcmp(bay_get(bay, "reason"), reason))) {
		if (now_ms() >= until)
			fail("%sexpected %s (%s), but it is %s (%s)", where, state, reason ?: "any",
			     bay_state(bay), bay_get(bay, "reason"));
		bay_changes(bay, now_ms() + 200);
	}
}

void bay_stays(const char *where, struct bay *bay, const char *state, double ms)
{
	if (!bay_is(bay, state) || bay_changes(bay, now_ms() + ms))
		fail("%sexpected it to stay %s, but it is %s (%s)", where, state, bay_state(bay),
		     bay_get(bay, "reason"));
}

struct chip *bay_device(struct bay *bay, struct chip *chip)
{
	char *path = realpath(bay_path(bay, "chip"), NULL);

	if (!path)
		fail("the bay's link to its chip: %m");
	chip->name = basename(path);
	EXPECT_STR(hex(chip->id, sizeof(chip->id)), attr_get(chip, "id"));
	chip->fd = must_open(node_path(chip), O_RDWR);
	return chip;
}

void uevents_listen(struct bay *bay)
{
	struct sockaddr_nl kernel = { .nl_family = AF_NETLINK, .nl_groups = 1 };
	int size = 8 << 20;

	if (bay->uevent_fd >= 0)
		close(bay->uevent_fd);
	bay->uevent_fd = socket(AF_NETLINK, SOCK_DGRAM | SOCK_NONBLOCK, NETLINK_KOBJECT_UEVENT);
	EXPECT_OK(sys(setsockopt(bay->uevent_fd, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof(size))));
	EXPECT_OK(sys(bind(bay->uevent_fd, (struct sockaddr *)&kernel, sizeof(kernel))));
}

static const char *find_line(const char *event, long size, const char *start)
{
	for (const char *line = event; line < event + size; line += strlen(line) + 1) {
		if (!strncmp(line, start, strlen(start)))
			return line + strlen(start);
	}
	return NULL;
}

const char *uevents(struct bay *bay, const char *with, const char *variable)
{
	const char *values = "";
	char event[4096];
	long size;

	/* poll() may wake its caller before the event is sent. */
	usleep(in_uml() ? 1000 : 200000);
	while ((size = sys(recv(bay->uevent_fd, event, sizeof(event), 0))) != -EAGAIN) {
		const char *rest, *value;

		EXPECT(size > 0);
		rest = find_line(event, size, with);
		if (strncmp(event, "change@", 7) || !rest || *rest)
			continue;
		value = find_line(event, size, str("%s=", variable));
		values = str("%s %s", values, value && *value ? value : "-");
	}
	return values + !!*values;
}

const char *bay_uevents(struct bay *bay)
{
	return uevents(bay, str("DEEPCOVER_BAY=%s", bay->name), "DEEPCOVER_STATE");
}
