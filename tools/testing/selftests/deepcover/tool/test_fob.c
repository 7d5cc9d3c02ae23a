// SPDX-License-Identifier: GPL-2.0-only
/* "deepcover fob" on a simulated MAX66020, through the kernel's NFC stack */
#include <glob.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include <linux/capability.h>
#include <linux/nfc.h>

#include "../lib/chip.h"

#define UID		"e02b002987654321"
#define ZEROS		"0000000000000000"
#define DATA		"0123456789abcdef"
#define HEAD		"{\"adapter\":\"nfc0\",\"type\":\"max66020\",\"uid\":\"" UID "\","

/* Where each frame of "fob write" starts, in bytes on the air */
#define AT_READ_CONTROL	"49"
#define AT_CONTROL	"54"
#define AT_WRITE	"83"
#define AT_WRITE_REPLY	"96"
#define AT_READ_BACK	"100"
/* And the Lock Block of "fob protect" */
#define AT_LOCK		"100"

struct tool {
	pid_t pid;
	int out, err;
};

static const char *out, *err;

/* Not through a shell, which would double the time in an emulated machine */
static struct tool start(const char *line)
{
	struct tool tool = { .out = memfd_create("out", 0), .err = memfd_create("err", 0) };
	char *argv[16] = { "deepcover" }, *rest = strdup(line);
	posix_spawn_file_actions_t actions;

	for (int i = 1; (argv[i] = strtok_r(NULL, " ", &rest)); i++)
		EXPECT(i < (int)ARRAY_SIZE(argv) - 1);
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, tool.out, STDOUT_FILENO);
	posix_spawn_file_actions_adddup2(&actions, tool.err, STDERR_FILENO);
	EXPECT_OK(posix_spawnp(&tool.pid, *argv, &actions, NULL, argv, environ));
	return tool;
}

static char *text_of(int fd)
{
	char *text = calloc(1, 4096);

	EXPECT(text && pread(fd, text, 4095, 0) >= 0);
	close(fd);
	return text;
}

static void expect_in(const char *text, const char *part)
{
	if (!strstr(text, part))
		fail("expected '%s' in '%s'", part, text);
}

/* A success prints @text; a failure prints no result, and complains with @text. */
static void finish(struct tool tool, int status, const char *text)
{
	int seen;

	EXPECT_EQ(tool.pid, waitpid(tool.pid, &seen, 0));
	out = text_of(tool.out);
	err = text_of(tool.err);
	if (!WIFEXITED(seen) || WEXITSTATUS(seen) != status)
		fail("expected exit status %d, saw wait status %#x: %s", status, seen, err);
	expect_in(status ? err : out, text);
	if (status)
		EXPECT_STR("", out);
}

static void tool(const char *line, int status, const char *text)
{
	context("%s", line);
	finish(start(line), status, text);
}

static bool has_lowest_number(struct chip *fob)
{
	int number = atoi(sim_get(fob, "bus_device") + strlen("nfc"));

	return !number || exists(str("/sys/class/nfc/nfc%d", number - 1));
}

/* The kernel frees an adapter's number a moment after its removal. */
static struct chip *new_fob(const char *settings)
{
	struct chip *fob = chip_new("max66020", str("id=" UID " %s", settings));
	int steps = 0;

	for (sim_set(fob, "live", "1"); !has_lowest_number(fob); sim_set(fob, "live", "1")) {
		sim_set(fob, "live", "0");
		keep_waiting(&steps, "the adapter's number");
	}
	return fob;
}

/* The codes of the commands that the fob got since the last call */
static const char *take_log(struct chip *fob)
{
	const char *log = sim_get(fob, "log");

	sim_set(fob, "log", "");
	return log;
}

static const char *block_of(struct chip *fob, int block)
{
	return strndup(sim_get(fob, "memory") + 16 * block, 16);
}

static void refused(struct chip *fob, const char *line, int status, const char *text)
{
	long writes = sim_number(fob, "eeprom_writes");

	tool(line, status, text);
	EXPECT_EQ(writes, sim_number(fob, "eeprom_writes"));
}

/* Sends a netlink command for nfc0, whose socket stays open. Returns libnl's code. */
static int adapter_command(int command)
{
	struct nl_sock *sock = nl_socket_alloc();
	struct nl_msg *msg = nlmsg_alloc();

	EXPECT(sock && msg && !genl_connect(sock));
	genlmsg_put(msg, NL_AUTO_PORT, NL_AUTO_SEQ, genl_ctrl_resolve(sock, NFC_GENL_NAME), 0, 0,
		    command, NFC_GENL_VERSION);
	nla_put_u32(msg, NFC_ATTR_DEVICE_INDEX, 0);
	nla_put_u32(msg, NFC_ATTR_IM_PROTOCOLS, NFC_PROTO_ISO14443_B_MASK);
	return nl_send_sync(sock, msg);
}

static int connect_to_card(void)
{
	struct sockaddr_nfc address = { AF_NFC, 0, 0, NFC_PROTO_ISO14443_B };
	int card = socket(AF_NFC, SOCK_SEQPACKET | SOCK_CLOEXEC, NFC_SOCKPROTO_RAW), steps = 0;

	EXPECT_OK(adapter_command(NFC_CMD_DEV_UP));
	EXPECT_OK(adapter_command(NFC_CMD_START_POLL));
	while (connect(card, (struct sockaddr *)&address, sizeof(address)))
		keep_waiting(&steps, "the card");
	return card;
}

/* The tool avoids most of what the chip guards against, so this goes without it. */
TEST(the_simulated_fob_follows_the_data_sheet)
{
	static const char *const exchanges[][2] = {
		{ "30", "002143658729002be0" },
		{ "2b", "000f2143658729002be000001207a1" },
		{ "2010", "0020002be000000000" },
		{ "2012", "0110" },
		{ "2112" DATA, "0110" },
		{ "2100" DATA, "00" }, { "a400", "00" DATA "ffff" },
		{ "2100" DATA, "00" }, { "a400", "00" DATA "ffff" },
		{ "2101" DATA, "00" }, { "a401", "00" DATA "0001" },
		{ "2201", "00" }, { "2201", "0111" }, { "2101" ZEROS, "0112" },
		{ "b001", "0001" DATA }, { "b000", "0000" DATA },
		{ "2104" DATA, "00" },
		{ "2111540a005faa00aa55", "00" }, { "2011", "00a60a005faa00aa55" },
		{ "2104f0f0f0f0f0f0f0f0", "00" }, { "2004", "000020406080a0c0e0" },
		{ "2204", "0111" }, { "200c", "0110" },
		{ "2731", "00" }, { "28", "00" }, { "28", "0111" }, { "2732", "0112" },
		{ "2110" DATA, "00" }, { "2010", "0020002be03100cdef" },
		{ "2111" ZEROS, "00" }, { "2011", "00a60a005faaaaaa00" },
		{ "99", "ETIMEDOUT" },
	};
	u8 bytes[32];
	int card;

	new_fob("write_cycles=feffff00");
	card = connect_to_card();
	for (size_t i = 0; i < ARRAY_SIZE(exchanges); i++) {
		long size = strlen(exchanges[i][0]) / 2;

		context("row %zu: %s", i, exchanges[i][0]);
		unhex(bytes, size, exchanges[i][0]);
		EXPECT_EQ(size, sys(write(card, bytes, size)));
		size = sys(read(card, bytes, sizeof(bytes)));
		/* After a failure the kernel shuts the socket, and only then sets its error. */
		EXPECT_STR(exchanges[i][1], size > 0 ? hex(bytes + 1, size - 1) :
						       strerrorname_np(size ? -size : ETIMEDOUT));
	}
}

TEST(sim_commands_go_by_the_adapter)
{
	const char *adapter;

	tool("sim add max66020 memory=c0ffee", 0, "nfc");
	adapter = strndup(out, strlen(out) - 1);
	EXPECT(exists(str("/sys/class/nfc/%s", adapter)));
	tool("fob read 0", 0, "c0ffee0000000000\n");
	tool(str("sim set %s present=0", adapter), 0, "");
	tool(str("sim remove %s", adapter), 0, "");
	tool("fob info", 3, "no NFC adapter;");
}

TEST(info_read_and_afi)
{
	struct chip *fob = new_fob("parameters=1122334455667788 protection=0aa50000aa55aa00");

	tool("fob info --json", 0, HEAD "\"revision\":\"a1\",\"block_count\":18,\"block_size\":8,");
	expect_in(out, "\"adf\":\"11223344\",\"afi\":\"55\",\"u1\":\"66\",\"u2\":\"77\",");
	expect_in(out, "\"u3\":\"88\",\"bp1\":\"0a\",\"bp2\":\"a5\",\"bp3\":\"00\",");
	expect_in(out, "\"bp4\":\"00\",\"locks\":[\"adf-lock\",\"u1-lock\"]}\n");
	EXPECT_STR("30202b20", take_log(fob));
	tool("fob read 0x11 --json", 0, HEAD "\"block\":17,\"data\":\"0aa50000aa55aa00\"}\n");
	tool("fob afi", 0, "55\n");
	EXPECT_EQ(0, sim_number(fob, "eeprom_writes"));

	take_log(fob);
	tool("fob afi c3 --json", 0, HEAD "\"afi\":\"c3\",\"locked\":false}\n");
	EXPECT_STR("3020202720", take_log(fob));
	EXPECT_STR("11223344c3667788", sim_get(fob, "parameters"));
}

TEST(dump_shows_every_block_and_escapes_it)
{
	struct chip *fob = new_fob("protection=0aa2 write_cycles=3412ffff");
	u8 memory[128] = "\x1b[2J\"\n\x7f\x9b";

	for (size_t i = 8; i < sizeof(memory); i++)
		memory[i] = i;
	sim_set(fob, "memory", hex(memory, sizeof(memory)));

	tool("fob dump", 0, "\n    0 eprom        4660 1b5b324a220a7f9b |.[2J\"...|\n");
	expect_in(out, "\n    1 eprom       65535 08090a0b0c0d0e0f |........|\n");
	for (int i = 4; i < 16; i++)
		expect_in(out, str("\n%5d %-10s      0 %s |", i, i == 5 ? "write" : "none",
				   hex(memory + 8 * i, 8)));
	expect_in(out, "\n   16 none            0 20002be000000000 |");
	expect_in(out, "\n   17 none            0 0aa2000000000000 |");

	sim_set(fob, "protection", "a1000090");
	tool("fob dump --json", 0, HEAD "\"blocks\":[{\"block\":0,\"protection\":[\"write\"],");
	expect_in(out, "4660,\"data\":\"1b5b324a220a7f9b\",\"text\":\".[2J\\\"...\"},");
	expect_in(out, "{\"block\":15,\"protection\":[\"read\"],\"write_cycles\":null,");
	expect_in(out, "\"data\":null,\"text\":null},{\"block\":16,");
	refused(fob, "fob write 12 " DATA, 3, "because BP4 is 90");
}

TEST(writes_follow_the_protection)
{
	static const struct {
		const char *protection, *line, *complaint;
	} rows[] = {
		{ "00", "fob write 15 " DATA, NULL },
		{ "000000a7", "fob write 15 0f0f0f0f0f0f0f0f", NULL },
		{ "000000a8", "fob write 15 " DATA, "block 15 is locked" },
		{ "0000000a", "fob write 15 0f0f0f0f0f0f0f1e", "cannot go from 0 to 1" },
		{ "0000000a", "fob write 15 0f0f0f0f0f0f0f0e", NULL },
		{ "00000000555555aa", "fob write 16 " DATA, NULL },
		{ "00000000aa", "fob write 16 0123456689abcdee", "application data is locked" },
		{ "0000000000aa", "fob write 16 0123456788abcdee", "the AFI is locked" },
		{ "0000000000aa", "fob afi 88", "the AFI is locked" },
		{ "000000000000aa", "fob write 16 0123456789aacdee", "U1 is locked" },
		{ "00000000aaaaaa", "fob write 16 0123456789ab0000", NULL },
	};
	struct chip *fob = new_fob("");

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		sim_set(fob, "protection", rows[i].protection);
		if (rows[i].complaint) {
			refused(fob, rows[i].line, 3, rows[i].complaint);
			continue;
		}
		tool(rows[i].line, 0, "");
		EXPECT_STR("", out);
		EXPECT_STR(strrchr(rows[i].line, ' ') + 1, strstr(rows[i].line, " 16 ") ?
			   sim_get(fob, "parameters") : block_of(fob, 15));
	}
	EXPECT(!strncmp(sim_get(fob, "write_cycles") + 4 * 14, "0000030002000000", 16));
}

TEST(each_protection_code)
{
	static const struct {
		const char *before, *what, *after, *command;
	} rows[] = {
		{ "00", "0 write", "a100000000000000", "22" },
		{ "00a1", "6 write", "00a5000000000000", "22" },
		{ "0aa10000", "15 write --expect " ZEROS, "0aa100a800000000", "22" },
		{ "0007", "5 write", "00a2000000000000", "21" },
		{ "0000a233", "page2 write", "0000af3300000000", "21" },
		{ "a3", "page3 eprom", "a300000a00000000", "21" },
		{ "00", "bp1 0a", "0a00000000000000", "21" },
		{ "00", "bp2 a0", "00a0000000000000", "21" },
		{ "000000a8", "bp4 a3", "000000ab00000000", "21" },
		{ "00", "adf-lock --expect 20002be0", "00000000aa000000", "21" },
		{ "00", "afi-lock", "0000000000aa0000", "28" },
		{ "0000000000005501", "u1-lock", "000000000000aa01", "21" },
		{ "0aa1", "s-lock --uid " UID, "0aa10000000000aa", "21" },
	};
	struct chip *fob = new_fob("");

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		const char *log;

		sim_set(fob, "protection", rows[i].before);
		tool(str("fob protect %s --commit", rows[i].what), 0, UID "\nChanged ");
		EXPECT_STR(rows[i].after, sim_get(fob, "protection"));
		EXPECT_EQ(i + 1, sim_number(fob, "eeprom_writes"));
		log = take_log(fob);
		EXPECT(!strncmp(log, "30", 2));
		EXPECT_STR(str("%s20", rows[i].command), log + strlen(log) - 4);
	}
}

TEST(nothing_permanent_by_accident)
{
	struct chip *fob = new_fob("protection=00a10a memory=" ZEROS DATA);

	refused(fob, "fob protect 1 write", 0, UID "\nWould change bp1 from 00 to a2, for good");
	expect_in(out, "block 1 cannot be written\n  page 0 cannot have EPROM mode\n");
	expect_in(out, "Contents: " DATA "\n");
	expect_in(err, "DRY RUN");
	refused(fob, "fob protect page0 eprom --json", 0,
		HEAD "\"committed\":false,\"needed\":true,\"register\":\"bp1\",\"before\":\"00\",");
	expect_in(out, "\"after\":\"0a\",\"data\":\"" ZEROS DATA ZEROS ZEROS "\"}\n");
	refused(fob, "fob protect 4 write --commit", 0, "Nothing to do");
	refused(fob, "fob protect 1 write --commit --expect " ZEROS, 3, "holds " DATA " there");
	refused(fob, "fob protect 1 write --commit --uid e02b002987654320", 3, "is " UID ", not");
	refused(fob, "fob protect page1 eprom --commit", 3, "cannot have EPROM mode");
	refused(fob, "fob protect 8 write --commit", 3, "page 2 is in EPROM mode");

	/* ABh would be written back as AAh, which locks the application data. */
	sim_set(fob, "protection", "00000000ab");
	sim_set(fob, "fault", "content,value=4,at=" AT_READ_CONTROL);
	refused(fob, "fob protect s-lock --commit", 3, "two different readings");
}

TEST(afi_is_set_and_locked)
{
	struct chip *fob = new_fob("");

	refused(fob, "fob afi 42 --lock", 0, "the AFI cannot change\nContents: 42\n");
	expect_in(err, "DRY RUN");
	tool("fob afi 42 --lock --commit --json", 0, "\"after\":\"aa\",\"afi\":\"42\"}\n");
	EXPECT_STR("20002be042000000", sim_get(fob, "parameters"));
	EXPECT_STR("0000000000aa0000", sim_get(fob, "protection"));
	refused(fob, "fob afi 43 --lock --commit", 3, "locked at 42");
}

TEST(bad_input_never_reaches_the_air)
{
	static const char *const rows[][2] = {
		{ "read 18", "out of range" },
		{ "write 17 " ZEROS, "holds the protection" },
		{ "write 0 0123", "must be 8 bytes" },
		{ "protect bp4 5a --commit", "could never be read again" },
		{ "protect bp4 90 --commit", "could never be read again" },
		{ "protect bp1 0b --commit", "no protection code" },
		{ "protect 16 write --commit", "out of range" },
		{ "protect 1 eprom --commit", "is for a page" },
		{ "protect page4 write --commit", "has no 'page4'" },
		{ "protect s-lock 00 --commit", "takes no value" },
		{ "afi --lock --commit", "needs the value" },
		{ "info --timeout soon", "must be a number" },
	};
	struct chip *fob = new_fob("");

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
		tool(str("fob %s", rows[i][0]), 2, rows[i][1]);
	EXPECT_EQ(0, sim_number(fob, "wire_bytes"));
}

TEST(other_cards_are_only_asked_who_they_are)
{
	static const char *const rows[][4] = {
		{ "id", "e02b00300002a6a2", "its UID e02b00300002a6a2 does not", "30" },
		{ "id", "e004002987654321", "its UID e004002987654321 does not", "30" },
		{ "card", "smart", "refuses Get UID", "30" },
		{ "card", "silent", "does not answer Get UID", "303030" },
		{ "card", "type_a", "not of Type B", "" },
		{ "present", "0", "no fob on nfc0", "" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		struct chip *card = new_fob(str("%s=%s", rows[i][0], rows[i][1]));

		tool(str("fob write 0 " DATA " --timeout %d", *rows[i][3] ? 5 : 0), 3, rows[i][2]);
		EXPECT_STR(rows[i][3], take_log(card));
		sim_set(card, "live", "0");
	}
}

TEST(a_write_is_carried_out_once_or_reported)
{
	static const struct {
		const char *fault, *complaint, *log;
		int writes;
	} rows[] = {
		{ "none", NULL, "3020202120", 1 },
		{ "flip,at=33", NULL, "3020202120", 1 },
		{ "drop,at=" AT_WRITE, NULL, "30202030202120", 1 },
		{ "flip,at=" AT_WRITE_REPLY, NULL, "302020213020", 1 },
		{ "power,at=" AT_READ_BACK, NULL, "302020213020", 1 },
		{ "flip,every=66,at=" AT_CONTROL, "stayed corrupt", "302030203020", 0 },
		{ "remove,at=" AT_CONTROL, "read block 17: the fob was pulled away", "3020", 0 },
		{ "remove,at=" AT_WRITE_REPLY, "outcome unknown", "30202021", 1 },
		{ "result,value=0x12,at=" AT_WRITE, "says that it is locked", "3020202120", 0 },
		{ "content,at=" AT_READ_BACK, "holds 0023456789abcdef", "3020202120", 1 },
		{ "length_crc,value=0,at=" AT_READ_CONTROL, "makes no sense", "3020", 0 },
		{ "length_crc,value=8,at=" AT_READ_CONTROL, "makes no sense", "3020", 0 },
		{ "length_crc,value=253,at=" AT_READ_CONTROL, "makes no sense", "3020", 0 },
	};
	struct chip *fob = new_fob("");

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		long writes = sim_number(fob, "eeprom_writes");

		context("%s", rows[i].fault);
		sim_set(fob, "present", "1");
		sim_set(fob, "memory", "");
		sim_set(fob, "fault", rows[i].fault);
		finish(start(str("fob write 3 " DATA " --json --timeout %d",
				 strstr(rows[i].fault, "remove") ? 1 : 5)),
		       rows[i].complaint ? 3 : 0,
		       rows[i].complaint ?: HEAD "\"block\":3,\"data\":\"" DATA "\"}\n");
		EXPECT_STR(rows[i].log, take_log(fob));
		EXPECT_EQ(writes + rows[i].writes, sim_number(fob, "eeprom_writes"));
		EXPECT_STR(rows[i].writes ? DATA : ZEROS, block_of(fob, 3));
	}

	sim_set(fob, "worn_out", "1");
	tool("fob write 3 " DATA, 3, "block 3 is unchanged");
	tool("fob protect 3 write --commit", 3, "block 17 is unchanged");
}

TEST(a_fob_that_is_swapped_in_is_left_alone)
{
	struct chip *first = new_fob("bus=desk fault=swap,at=" AT_LOCK);
	struct chip *other = new_fob("bus=desk present=0 id=e02b002987654320");

	tool("fob protect 0 write --commit", 3, "another card took the fob's place");
	expect_in(err, "outcome unknown");
	EXPECT_STR("30", take_log(other));

	/* With both there, neither can be selected. */
	sim_set(first, "present", "1");
	tool("fob info --timeout 0", 3, "put one alone");
}

static struct tool start_waiting(struct chip *fob)
{
	struct tool waiting;
	int steps = 0;

	sim_set(fob, "present", "0");
	sim_set(fob, "fault", "none");
	waiting = start("fob read 0 --timeout 600");
	while (!sim_number(fob, "wire_bytes"))
		keep_waiting(&steps, "the search");
	return waiting;
}

TEST(waiting_for_a_fob)
{
	struct chip *fob = new_fob("memory=" DATA);
	struct tool first = start_waiting(fob), second = start("fob read 0 --timeout 600");

	tool("fob info --timeout 0", 3, "busy");
	sim_set(fob, "present", "1");
	finish(first, 0, DATA "\n");
	finish(second, 0, DATA "\n");

	/* The adapter is left off if it was off, and on if it was on. */
	EXPECT_OK(adapter_command(NFC_CMD_DEV_UP));
	tool("fob read 0", 0, DATA "\n");
	EXPECT_OK(adapter_command(NFC_CMD_DEV_DOWN));

	first = start_waiting(fob);
	sim_set(fob, "live", "0");
	finish(first, 3, "the adapter has been removed");
}

TEST(another_program_keeps_its_card)
{
	struct chip *fob = new_fob("");

	connect_to_card();
	tool("fob info", 3, "such as neard");
	EXPECT_STR("", take_log(fob));
}

TEST(choosing_an_adapter)
{
	glob_t radio;

	new_fob("");
	new_fob("memory=" DATA);
	tool("fob read 0", 3, "there are 2 NFC adapters");
	tool("fob read 0 --adapter nfc1", 0, DATA "\n");
	tool("fob read 0 --adapter nfc2", 3, "no NFC adapter is called 'nfc2'");

	EXPECT_OK(glob("/sys/class/nfc/nfc0/rfkill*/soft", 0, NULL, &radio));
	EXPECT_OK(file_put(radio.gl_pathv[0], "1"));
	tool("fob read 0 --adapter nfc0", 3, "radio is blocked");
}

TEST(a_missing_capability_is_named)
{
	if (!strcmp(getenv("DEEPCOVER_KERNEL") ?: "", "qemu-5.10"))
		skip("this kernel lets anyone use an NFC adapter");
	new_fob("");
	EXPECT_OK(sys(prctl(PR_CAPBSET_DROP, CAP_NET_ADMIN, 0, 0, 0)));
	tool("fob read 0", 3, "CAP_NET_ADMIN");
}

/* Last, because the kernel's nfcsim stays loaded. Its two adapters have only NFC-DEP. */
TEST(adapters_without_type_b_are_passed_over)
{
	EXPECT_OK(run("modprobe nfcsim"));
	tool("fob info", 3, "offers no ISO 14443 Type B");
	new_fob("");
	tool("fob info", 0, "uid              " UID "\n");
}
