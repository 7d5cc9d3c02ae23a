// SPDX-License-Identifier: GPL-2.0-only
/*
 * 32 processes mix calls on chips of every type, while one more unplugs the
 * chips and reloads their drivers, and another revokes the keys.
 */
#include <stdatomic.h>
#include <time.h>

#include "../lib/ds28e39.h"
#include "../lib/max6624x.h"
#include "../lib/max66300.h"
#include "../lib/process.h"

#define WORKERS		32
#define SECONDS		20
#define COUNTER_START	100000
#define MINORS		20
#define READ_PAGE	2
#define WRITE_PAGE	3
#define KEYS		4096

enum action { AUTHENTICATE, READ, READ_SYSFS, WRITE, DECREMENT, RANDOM, SCAN, ACTIONS };
enum key_kind { AUTHORITY, SECRET, KEY_KINDS };

static struct member {
	struct chip *chip;
	bool clone;
	unsigned int page_size;
	u8 page[PAGE];
} cast[12];
static unsigned int cast_size;

static struct {
	atomic_bool over;
	/* Keys in the order of their making; those below @revoked are revoked for certain. */
	key_serial_t keys[KEYS][KEY_KINDS];
	atomic_int newest, revoked;
	atomic_int taken[ARRAY_SIZE(cast)], maybe_taken[ARRAY_SIZE(cast)];
	atomic_int done[ACTIONS], clones_caught, refused_keys, failed;
} *shared;

static struct chip *enrol(struct chip *chip, bool clone)
{
	struct member *member = &cast[cast_size++];
	char *memory = strdup(sim_get(chip, "memory"));
	unsigned int size = strstr(chip->sim, "/iso15693/") ? 4 : PAGE;

	*member = (struct member){ .chip = chip, .clone = clone, .page_size = size };
	randomize(member->page, size);
	memcpy(memory + READ_PAGE * 2 * size, hex(member->page, size), 2 * size);
	memset(memory + WRITE_PAGE * 2 * size, '0', 2 * size);
	sim_set(chip, "memory", memory);
	return chip;
}

static void add_ds28e39(bool clone)
{
	struct chip *chip = enrol(ds28e39_new(str("counter=%d", COUNTER_START)), clone);

	certify(chip, 0, 1, NULL);
	sim_set(chip, "public_key", sim_get(chip, "public_key"));
	if (clone)
		sim_set(chip, "private_key", OTHER_HEX);
	chip_start(chip);
}

static void add_field(const char *transport, const char *tag_type)
{
	struct chip *reader = chip_new("max66300", str("transport=%s", transport));

	chip_start(enrol(reader, false));
	enrol(field_place(reader, tag_type, "secret=" SECRET_HEX), false);
	enrol(field_place(reader, tag_type, "secret=" OTHER_HEX), true);
	enrol(field_place(reader, "iso15693", ""), false);
	EXPECT_EQ(3, max66300_scan(reader, 0));
	close(reader->fd);
}

static int authenticate(int fd, const struct member *member, const struct deepcover_info *info)
{
	int newest = shared->newest, index = newest - (newest && rand() % 4 == 0);
	enum key_kind kind = info->type == DEEPCOVER_TYPE_DS28E39 ? AUTHORITY : SECRET;
	bool revoked = index < shared->revoked;
	struct deepcover_auth auth = {
		.flags = DEEPCOVER_AUTH_PAGE,
		.page = READ_PAGE,
		.key = shared->keys[index][kind],
	};
	int error = sys(ioctl(fd, DEEPCOVER_IOC_AUTH, &auth));

	if (error == -EKEYREVOKED || error == -ENOKEY) {
		EXPECT(index < shared->newest);
		shared->refused_keys++;
		return -ENODEV;
	}
	if (error && error != -EKEYREJECTED)
		return error;

	EXPECT(!revoked);
	EXPECT_EQ(member->clone ? -EKEYREJECTED : 0, error);
	EXPECT_MEM(member->page, auth.data, PAGE);
	shared->clones_caught += member->clone;
	return 0;
}

static int read_page(int fd, const struct member *member)
{
	u8 data[PAGE];
	struct deepcover_io io = io_request(data, READ_PAGE * member->page_size, member->page_size);
	int error = sys(ioctl(fd, DEEPCOVER_IOC_READ, &io));

	if (!error)
		EXPECT_MEM(member->page, data, member->page_size);
	return error;
}

/* The open file keeps the device's number from going to another chip. */
static int read_sysfs(int minor, const struct member *member)
{
	const char *text = file_get(str("/sys/class/deepcover/deepcover%d/pages/%d/data", minor,
					READ_PAGE));

	if (*text == 'E')
		return -ENODEV;
	EXPECT_STR(hex(member->page, member->page_size), text);
	return 0;
}

static int write_block(int fd, const struct member *member)
{
	u8 data[4];
	struct deepcover_io io = io_request(data, WRITE_PAGE * member->page_size, sizeof(data));

	randomize(data, sizeof(data));
	return sys(ioctl(fd, DEEPCOVER_IOC_WRITE, &io));
}

static int take_one(int fd, const struct member *member)
{
	struct deepcover_counter counter = {};
	int error = sys(ioctl(fd, DEEPCOVER_IOC_GET_COUNTER, &counter)) ?:
		    sys(ioctl(fd, DEEPCOVER_IOC_DECREMENT, &counter));

	shared->taken[member - cast] += !error;
	shared->maybe_taken[member - cast] += error == -ECOMM;
	return error == -ESTALE ? 0 : error;
}

static int act(enum action action, int minor, int fd, const struct deepcover_info *info)
{
	struct deepcover_random random = { .length = 8 };
	const struct member *member = cast;

	while (memcmp(member->chip->id, info->id, sizeof(info->id)))
		EXPECT(++member < cast + cast_size);

	switch (action) {
	case AUTHENTICATE:
		return authenticate(fd, member, info);
	case READ:
		return read_page(fd, member);
	case READ_SYSFS:
		return read_sysfs(minor, member);
	case WRITE:
		return write_block(fd, member);
	case DECREMENT:
		return take_one(fd, member);
	case RANDOM:
		return sys(ioctl(fd, DEEPCOVER_IOC_RANDOM, &random));
	default:
		return sys(ioctl(fd, DEEPCOVER_IOC_SCAN, &(struct deepcover_scan){}));
	}
}

static void work(void)
{
	while (!shared->over) {
		int minor = rand() % MINORS, action = rand() % (ACTIONS + 2);
		int fd = open(str("/dev/deepcover%d", minor), O_RDWR);
		struct deepcover_info info;
		int error;

		usleep(20000 + rand() % 100000);
		if (fd < 0)
			continue;

		action = action < ACTIONS ? action : AUTHENTICATE;
		error = sys(ioctl(fd, DEEPCOVER_IOC_INFO, &info)) ?: act(action, minor, fd, &info);
		close(fd);

		context("action %d on type %d: %s", action, info.type, strerror(-error));
		EXPECT(!error || error == -EOPNOTSUPP || error == -ENODEV || error == -ETIMEDOUT ||
		       error == -ENOLINK || error == -EBADMSG || error == -ECOMM || error == -EIO);
		shared->done[action] += !error;
		shared->failed += error && error != -EOPNOTSUPP;
	}
}

static void add_keys(int index)
{
	shared->keys[index][AUTHORITY] = key_add(str("authority-%d", index), authority_payload());
	shared->keys[index][SECRET] = key_add(str("secret-%d", index), "secret " SECRET_HEX);
	EXPECT(shared->keys[index][AUTHORITY] > 0 && shared->keys[index][SECRET] > 0);
	shared->newest = index;
}

static void revoke_keys(void)
{
	for (int index = 1; index < KEYS && !shared->over; index++) {
		usleep(700000);
		add_keys(index);
		for (int kind = 0; kind < KEY_KINDS; kind++)
			EXPECT_OK(sys(keyctl_revoke(shared->keys[index - 1][kind])));
		shared->revoked = index;
	}
}

static void unplug(struct chip *chip)
{
	const char *attribute = rand() % 2 ? "present" : "live";

	context("%s/%s", chip->sim, attribute);
	sim_set(chip, attribute, "0");
	usleep(rand() % 400000);
	if (strstr(chip->sim, "/ds28e39/"))
		sim_set(chip, "awake", "1");
	sim_set(chip, attribute, "1");
}

/*
 * The w1 core attaches a slave twice if it searches just as a driver comes or
 * goes. The driver has finished coming once each chip has its device.
 */
static void allow_searches(const char *count)
{
	for (unsigned int i = 0; i < cast_size; i++) {
		struct chip *chip = cast[i].chip;
		int steps = 0;

		if (!strstr(chip->sim, "/ds28e39/"))
			continue;
		while (!chip_find(chip))
			keep_waiting(&steps, "a device on 1-Wire");
		EXPECT_OK(file_put(w1_path(chip, "w1_master_search"), count));
	}
}

static void reload(unsigned int turn)
{
	static const char * const modules[] = {
		"deepcover_ds28e39", "deepcover_max66242", "deepcover_max66300_spi",
		"deepcover_max66300_serdev",
	};
	const char *module = modules[turn % ARRAY_SIZE(modules)];

	context("%s", module);
	allow_searches("0");
	EXPECT_OK(run(str("rmmod %s && modprobe %s", module, module)));
	allow_searches("-1");

	/* A simulated UART has no firmware node to match again. */
	if (strstr(module, "serdev")) {
		sim_set(cast[0].chip, "live", "0");
		sim_set(cast[0].chip, "live", "1");
	}
}

static pid_t start(void (*job)(void))
{
	pid_t pid = spawn();

	if (pid)
		return pid;
	srand(getpid());
	job();
	exit(EXIT_SUCCESS);
}

/* Nothing but the page that is written may have changed, and the counter only as reported. */
static void check_chip(unsigned int i)
{
	struct chip *chip = cast[i].chip;
	unsigned int size = cast[i].page_size;

	context("%s", chip->sim);
	EXPECT(!strncmp(hex(cast[i].page, size), sim_get(chip, "memory") + READ_PAGE * 2 * size,
			2 * size));
	if (strstr(chip->sim, "/ds28e39/")) {
		long drop = COUNTER_START - sim_number(chip, "counter");

		EXPECT(drop >= shared->taken[i]);
		EXPECT(drop <= shared->taken[i] + shared->maybe_taken[i]);
	}

	if (exists(str("%s/reader", chip->sim)) && *sim_get(chip, "reader")) {
		field_open(cast[i - i % 4].chip, chip);
	} else {
		chip_wait(chip);
		if (strstr(chip->sim, "/max66300/"))
			EXPECT_EQ(3, max66300_scan(chip, 0));
	}
	EXPECT_OK(read_page(chip->fd, &cast[i]));
}

TEST(everything_at_once)
{
	unsigned int turn, total = 0;
	pid_t jobs[WORKERS + 1];
	time_t end;

	shared = shared_memory(sizeof(*shared));
	add_field("serdev", "max66240");
	add_field("spi", "max66242");
	add_ds28e39(false);
	add_ds28e39(true);
	chip_start(enrol(chip_new("max66242", "secret=" SECRET_HEX), false));
	chip_start(enrol(chip_new("max66242", "secret=" OTHER_HEX), true));
	for (unsigned int i = 0; i < cast_size; i++) {
		close(cast[i].chip->fd);
		cast[i].chip->fd = -1;
	}
	add_keys(0);

	for (int i = 0; i < WORKERS; i++)
		jobs[i] = start(work);
	jobs[WORKERS] = start(revoke_keys);

	srand(getpid());
	end = time(NULL) + SECONDS;
	for (turn = 0; turn < 4 || time(NULL) < end; turn++) {
		for (int i = 0; i < 4; i++) {
			usleep(500000);
			unplug(cast[rand() % cast_size].chip);
		}
		reload(turn);
	}

	shared->over = true;
	context("the workers");
	for (size_t i = 0; i < ARRAY_SIZE(jobs); i++)
		EXPECT_OK(reap(jobs[i]));
	for (unsigned int i = 0; i < cast_size; i++)
		check_chip(i);

	for (int action = 0; action < ACTIONS; action++)
		total += shared->done[action];
	printf("# %u reloads, %u unpluggings, %d revocations\n", turn, 4 * turn, shared->revoked);
	printf("# %u calls worked and %d failed; %d verdicts, %d on clones; %d keys refused\n",
	       total, shared->failed, shared->done[AUTHENTICATE], shared->clones_caught,
	       shared->refused_keys);
	context("the totals");
	EXPECT(shared->clones_caught && shared->done[AUTHENTICATE] > shared->clones_caught);
	EXPECT(shared->refused_keys && shared->done[READ] && shared->done[WRITE]);
}
