// SPDX-License-Identifier: GPL-2.0-only
/*
 * BAY_EVENTS random plugs, pulls, bounces, swaps and changes of key, from BAY_SEED.
 * Each change of state is judged against the simulator's own count of challenges.
 */
#include "../lib/bay.h"

/* "genuine" may outlast one pull or swap by the first, and a run of events by the second. */
#define AFTER_EVENT_MS	500
#define AFTER_RUN_MS	850
/* An answer may be on its way to the verdict while its chip leaves. */
#define IN_FLIGHT_MS	60
#define SETTLE_MS	2500

enum { FIRST, SECOND, CLONE, COPY, CHIPS, NO_CHIP = CHIPS };
enum key_state { KEY_RIGHT, KEY_WRONG, KEY_UNUSABLE };

static struct bay *bay;
static struct chip *chips[CHIPS];
static int seated = NO_CHIP;
static enum key_state key;
static const char *key_name;
/* The seated chip's count of challenges at its arrival, or at the last change of key */
static long challenges;
/* When the last event was, when there last were grounds for "genuine", and whether it shows */
static double last_event, last_grounds = -1e9;
static bool shown, in_run, slow_master;
static int left_last = NO_CHIP;
static unsigned int appearances, settlings;
static char history[160];

static bool has_grounds(void)
{
	return seated <= SECOND && key == KEY_RIGHT &&
	       sim_number(chips[seated], "challenges") > challenges;
}

static double deadline(void)
{
	double after_run = last_grounds + AFTER_RUN_MS, after_event = last_event + AFTER_EVENT_MS;

	/* A slow master needs the longer time to ask a copy. */
	return in_run || slow_master || after_run < after_event ? after_run : after_event;
}

/* Returns whether "genuine" is living on borrowed time. */
static bool judge(void)
{
	bool genuine = bay_is(bay, "genuine"), grounds = has_grounds();
	double now = now_ms();

	if (grounds)
		last_grounds = now;
	else if (genuine && !shown && now > last_grounds + IN_FLIGHT_MS)
		fail("genuine has appeared without a proof");
	else if (genuine && now >= deadline())
		fail("genuine has outlived its grounds by %.0f ms", now - last_grounds);
	appearances += genuine && !shown;
	shown = genuine;
	return genuine && !grounds;
}

static void watch(double ms)
{
	double end = now_ms() + ms;

	for (bool borrowed = judge(); now_ms() < end; borrowed = judge())
		bay_changes(bay, borrowed && deadline() < end ? deadline() : end);
}

static void note(const char *what, int number)
{
	static unsigned int count;
	char *line = str("%s %s%d@%.0f", history, what, number, now_ms());
	size_t length = strlen(line);

	snprintf(history, sizeof(history), "%s",
		 line + (length < sizeof(history) ? 0 : length - sizeof(history) + 1));
	context("step %u, after ...%s", ++count, history);
	free(line);
	judge();

	/* The plug of a swap belongs to its pull. */
	if (now_ms() - last_event > 1)
		in_run = now_ms() - last_event < AFTER_RUN_MS;
	last_event = now_ms();
}

static void take_out(void)
{
	if (seated == NO_CHIP)
		return;
	note("pull", seated);
	left_last = seated;
	pull(chips[seated]);
	seated = NO_CHIP;
}

static void put_in(int chip)
{
	note("plug", chip);
	in_run |= chip == left_last;
	challenges = sim_number(chips[chip], "challenges");
	plug(chips[chip]);
	seated = chip;
}

static void expire_key(void)
{
	EXPECT_OK(sys(keyctl_set_timeout(bay->key, 1)));
	while (sys(keyctl_describe(bay->key, NULL, 0)) != -EKEYEXPIRED) {
		judge();
		usleep(20000);
	}
}

static void change_key(void)
{
	int way = key == KEY_UNUSABLE ? 0 : rand() % 7;
	static int count;

	note("key", way);
	if (way < 2) {
		/* The old key would only fill root's quota. */
		key_serial_t old = bay->key;

		key = key != KEY_RIGHT || rand() % 2 ? KEY_RIGHT : KEY_WRONG;
		key_name = str("key%d", count++);
		bay_bind(bay, key_name, bay_payload(bay, key == KEY_RIGHT));
		keyctl_unlink(old, KEY_SPEC_SESSION_KEYRING);
	} else if (way < 4) {
		key = key == KEY_RIGHT ? KEY_WRONG : KEY_RIGHT;
		EXPECT_EQ(bay->key, key_add(key_name, bay_payload(bay, key == KEY_RIGHT)));
	} else {
		if (way == 4)
			EXPECT_OK(sys(keyctl_revoke(bay->key)));
		else if (way == 5)
			EXPECT_OK(bay_put(bay, "key", ""));
		else
			expire_key();
		key = KEY_UNUSABLE;
	}

	if (seated != NO_CHIP)
		challenges = sim_number(chips[seated], "challenges");
	last_grounds = -1e9;
	shown = false;
}

static int any_chip(void)
{
	return rand() % 3 ? rand() % CHIPS : FIRST;
}

static void act(void)
{
	int choice = rand() % 10, chip = seated;

	if (choice < (key == KEY_RIGHT ? 1 : 5)) {
		change_key();
	} else if (seated == NO_CHIP) {
		put_in(any_chip());
	} else if (choice < 3) {
		take_out();
	} else if (choice < 6) {
		for (int bounces = 1 + rand() % 3; bounces--;) {
			take_out();
			watch(rand() % 50);
			put_in(chip);
			watch(rand() % 20);
		}
	} else {
		take_out();
		watch(rand() % 2 ? 0 : rand() % 300);
		put_in(chip == FIRST && rand() % 2 ? COPY : any_chip());
	}
}

static void settle(void)
{
	watch(SETTLE_MS);
	settlings++;
	if (seated == NO_CHIP) {
		EXPECT_STR("empty", bay_state(bay));
		return;
	}

	if (key == KEY_UNUSABLE)
		EXPECT_STR("unproved", bay_state(bay));
	else
		EXPECT_STR(key == KEY_RIGHT && seated <= SECOND ? "genuine" : "rejected",
			   bay_state(bay));
	EXPECT_STR(sim_get(chips[seated], "id"), bay_get(bay, "id"));
}

static void random_events(struct bay *prepared, const char *board)
{
	unsigned int events = variable("BAY_EVENTS", 100), seed = variable("BAY_SEED", 1);

	if (!in_uml())
		skip("the bounds need virtual time");
	bay = prepared;
	slow_master = bay->bus == BAY_w1 && strcmp(sim_get(bay->chip, "master"), "plain");
	chips[FIRST] = bay->chip;
	chips[SECOND] = cartridge_new(bay, CARTRIDGE_GENUINE, "");
	chips[CLONE] = cartridge_new(bay, CARTRIDGE_CLONE, "");
	chips[COPY] = cartridge_new(bay, CARTRIDGE_COPY, "");
	if (board)
		bay_add_board(bay, board);
	else
		bay_add(bay);
	key_name = "first";
	bay_bind(bay, key_name, bay_payload(bay, true));

	srand(seed);
	for (unsigned int i = 0; i < events; i++) {
		act();
		if (rand() % 2)
			settle();
		else
			watch(rand() % 700);
	}
	settle();

	printf("# seed %u: %u events, settled %u times, genuine appeared %u times\n", seed, events,
	       settlings, appearances);
	EXPECT(appearances >= events / 20);
	for (int i = 0; i < CHIPS; i++)
		EXPECT_EQ(0, sim_number(chips[i], "eeprom_writes"));
}

BAY_TEST(polled)
{
	random_events(bay, NULL);
}

BAY_TEST(with_a_detect_pin)
{
	random_events(bay, "detect=irq");
}
