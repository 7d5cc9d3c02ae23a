// SPDX-License-Identifier: GPL-2.0-only
/* The command table and the command line */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "bay/bay.h"
#include "check/check.h"
#include "cmd/cmd.h"
#include "fob/fob.h"
#include "sim/sim.h"

static const struct command *const commands[] = {
	&cmd_list,
	&cmd_info,
	&cmd_dump,
	&cmd_read,
	&cmd_random,
	&cmd_check,

	&cmd_keygen,
	&cmd_key_add,
	&cmd_key_list,
	&cmd_key_show,
	&cmd_key_remove,
	&cmd_key_load,
	&cmd_key_public,
	&cmd_key_certify,

	&cmd_bay_add,
	&cmd_bay_list,
	&cmd_bay_wait,
	&cmd_bay_watch,
	&cmd_bay_key,
	&cmd_bay_seal,
	&cmd_bay_remove,
	&cmd_bay_load,

	&cmd_auth,
	&cmd_verify,
	&cmd_uses,
	&cmd_monitor,

	&cmd_write,
	&cmd_setting,
	&cmd_counter,
	&cmd_protect,
	&cmd_secret,
	&cmd_disable,

	&cmd_provision,
	&cmd_report,

	&cmd_scan,
	&cmd_attach,

	&cmd_fob_info,
	&cmd_fob_dump,
	&cmd_fob_read,
	&cmd_fob_write,
	&cmd_fob_protect,
	&cmd_fob_afi,

	&cmd_sim_add,
	&cmd_sim_set,
	&cmd_sim_get,
	&cmd_sim_remove,
};

/* The overview has each heading before that command. */
static const struct {
	const struct command *first;
	const char *text;
} headings[] = {
	{ &cmd_list, "Looking, without proof" },
	{ &cmd_keygen, "Keys" },
	{ &cmd_bay_add, "Bays" },
	{ &cmd_auth, "Verdicts" },
	{ &cmd_write, "Changing a chip" },
	{ &cmd_provision, "Provisioning" },
	{ &cmd_scan, "Readers" },
	{ &cmd_fob_info, "The MAX66020 fob" },
	{ &cmd_sim_add, "The simulator" },
};

static const struct {
	const char *name;
	bool has_value;
} options[OPT_COUNT] = {
	[OPT_ADAPTER] = { "--adapter", true },
	[OPT_ADDRESS] = { "--address", true },
	[OPT_AFE] = { "--afe", true },
	[OPT_AFI] = { "--afi", true },
	[OPT_ANONYMOUS] = { "--anonymous", false },
	[OPT_BAN] = { "--ban", true },
	[OPT_BUS] = { "--bus", true },
	[OPT_CERTIFICATE] = { "--certificate", true },
	[OPT_CHALLENGE] = { "--challenge", true },
	[OPT_COMMIT] = { "--commit", false },
	[OPT_COMPUTE] = { "--compute", false },
	[OPT_CONSTANT] = { "--constant", true },
	[OPT_DATA] = { "--data", true },
	[OPT_DECREMENT_FROM] = { "--decrement-from", true },
	[OPT_DEVICE_KEY] = { "--device-key", false },
	[OPT_EXEC] = { "--exec", true },
	[OPT_EXPECT] = { "--expect", true },
	[OPT_HALF] = { "--half", true },
	[OPT_HELP] = { "--help", false },
	[OPT_JSON] = { "--json", false },
	[OPT_KEY] = { "--key", true },
	[OPT_KEY_FILE] = { "--key-file", true },
	[OPT_LIMIT] = { "--limit", true },
	[OPT_LOCK] = { "--lock", false },
	[OPT_LOG] = { "--log", true },
	[OPT_NO_KEY] = { "--no-key", false },
	[OPT_NO_WAIT] = { "--no-wait", false },
	[OPT_PAGE] = { "--page", true },
	[OPT_PAGES] = { "--pages", true },
	[OPT_PASSPHRASE_FILE] = { "--passphrase-file", true },
	[OPT_RESET] = { "--reset", false },
	[OPT_SEQUENCE_FILE] = { "--sequence-file", true },
	[OPT_SET] = { "--set", true },
	[OPT_SIGNER] = { "--signer", true },
	[OPT_SLOT] = { "--slot", true },
	[OPT_SPEND_FROM] = { "--spend-from", true },
	[OPT_TEST] = { "--test", false },
	[OPT_TEXT] = { "--text", true },
	[OPT_TIMEOUT] = { "--timeout", true },
	[OPT_TUNE] = { "--tune", false },
	[OPT_UID] = { "--uid", true },
	[OPT_UNITS] = { "--units", true },
	[OPT_USE] = { "--use", true },
	[OPT_USES] = { "--uses", true },
	[OPT_VERSION] = { "--version", false },
	[OPT_WATCH] = { "--watch", false },
};

/*
 * getopt_long() would take abbreviations: "--com" would lock a chip, and each
 * new option could break a script.
 */
static int parse_option(char ***cursor, struct args *args)
{
	const char *word = strcmp(**cursor, "-h") ? **cursor : "--help";
	int length = strcspn(word, "=");
	const char *value = word[length] ? word + length + 1 : NULL;
	int id;

	for (id = 0; id < OPT_COUNT; id++)
		if (!strncmp(options[id].name, word, length) && !options[id].name[length])
			break;
	if (id == OPT_COUNT)
		return fail(STATUS_USAGE, "unknown option %.*s; see 'deepcover --help'",
			    length, word);
	if (args->opt[id] && (id != OPT_SET || args->set_count == ARRAY_SIZE(args->set)))
		return fail(STATUS_USAGE, "%s is given %s", options[id].name,
			    id == OPT_SET ? "too often" : "twice");

	if (!options[id].has_value) {
		if (value)
			return fail(STATUS_USAGE, "%s takes no value", options[id].name);
		value = "";
	} else if (!value) {
		value = *++*cursor;
		if (!value || !strncmp(value, "--", 2))
			return fail(STATUS_USAGE, "%s needs a value", options[id].name);
	}
	args->opt[id] = value;
	if (id == OPT_SET)
		args->set[args->set_count++] = value;
	return 0;
}

static int parse_line(char **words, struct args *args)
{
	bool only_words = false;

	args->arg = words;
	for (; *words; words++) {
		if (only_words || **words != '-' || !strcmp(*words, "-"))
			args->arg[args->count++] = *words;
		else if (!strcmp(*words, "--"))
			only_words = true;
		else if (parse_option(&words, args))
			return STATUS_USAGE;
	}
	args->arg[args->count] = NULL;
	return 0;
}

static bool in_group(const struct command *cmd, const char *word)
{
	size_t length = strcspn(cmd->name, " ");

	return !strncmp(cmd->name, word, length) && !word[length];
}

/* Takes the command's name off the front of @args. */
static const struct command *take_command(struct args *args)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		const char *second = strchr(commands[i]->name, ' ');
		int words = second ? 2 : 1;

		if (args->count < words || !in_group(commands[i], args->arg[0]) ||
		    (second && strcmp(second + 1, args->arg[1])))
			continue;
		args->arg += words;
		args->count -= words;
		return commands[i];
	}
	return NULL;
}

static void print_usage(FILE *out, const struct command *cmd)
{
	fprintf(out, "usage: deepcover %s%s%s\n", cmd->name, *cmd->usage ? " " : "", cmd->usage);
}

static void print_overview(FILE *out)
{
	fputs("usage: deepcover COMMAND [ARGUMENT...] [--json]\n\n", out);
	for (size_t i = 0, next = 0; i < ARRAY_SIZE(commands); i++) {
		if (next < ARRAY_SIZE(headings) && headings[next].first == commands[i])
			fprintf(out, "%s:\n", headings[next++].text);
		fprintf(out, "  %-12s%s\n", commands[i]->name, commands[i]->summary);
	}
	fputs("\n'deepcover COMMAND --help' describes a command, and 'deepcover --version' prints\n"
	      "the version. Options may stand anywhere, and cannot be abbreviated. With --json\n"
	      "the result is a line of JSON; json.rst in the manual lists its keys. A dry run\n"
	      "shows what it would do, changes nothing, and gives status 0.\n"
	      "\n"
	      "DEVICE is deepcoverN, the path of its node or in sysfs, the chip's ID, a tag's\n"
	      "UID, its name on its bus as in 4d-30244b555154 or 1-0019, or its bay's name. An\n"
	      "ID that two devices have is an error. A name that has the form of an ID or of\n"
	      "deepcoverN never stands for a bay.\n"
	      "\n"
	      "Hex may be in either case, in groups of whole bytes with 0x, blanks, colons or\n"
	      "commas. Numbers are decimal, or hex after 0x. Text files may be UTF-8 or UTF-16,\n"
	      "with any line ends, and most may have up to 1 MiB. '-' is standard input.\n"
	      "\n"
	      "Exit status:\n"
	      "  0  success, or genuine\n"
	      "  1  not genuine; only from auth, verify, uses and bay wait\n"
	      "  2  bad usage or input; nothing has changed\n"
	      "  3  anything else: no such device or key, a chip that refuses, trouble\n"
	      "     on the bus, or output that could not be written\n", out);
}

static int no_command(const struct args *args)
{
	FILE *out = args->opt[OPT_HELP] ? stdout : stderr;
	bool known = !args->count;

	if (!args->count)
		print_overview(out);
	for (size_t i = 0; args->count && i < ARRAY_SIZE(commands); i++) {
		if (in_group(commands[i], args->arg[0])) {
			print_usage(out, commands[i]);
			known = true;
		}
	}
	if (!known)
		return fail(STATUS_USAGE, "unknown command '%s'; see 'deepcover --help'",
			    args->arg[0]);
	return args->opt[OPT_HELP] ? 0 : STATUS_USAGE;
}

static int run_on_device(const struct command *cmd, const struct args *args, bool writes)
{
	struct deepcover_device *dev;
	int ret = device_open(&dev, args->arg[0], writes);

	if (ret)
		return ret;
	ret = cmd->run_device(args, dev);
	deepcover_close(dev);
	return ret;
}

static int run(char **words)
{
	const struct command *cmd;
	struct args args = {};
	uint64_t given = 0;

	if (parse_line(words, &args))
		return STATUS_USAGE;
	if (args.opt[OPT_VERSION] && !args.count) {
		printf(args.opt[OPT_JSON] ? "{\"version\":\"%s\"}\n" : "deepcover %s\n", VERSION);
		return 0;
	}
	if (args.count && !strcmp(args.arg[0], "help")) {
		args.opt[OPT_HELP] = "";
		args.arg++;
		args.count--;
	}

	cmd = take_command(&args);
	if (!cmd)
		return no_command(&args);
	if (args.opt[OPT_HELP]) {
		print_usage(stdout, cmd);
		printf("\n%s.\n%s", cmd->summary, cmd->help ?: "");
		return 0;
	}

	for (int id = 0; id < OPT_COUNT; id++) {
		if (args.opt[id])
			given |= 1ULL << id;
		if (given & ~(cmd->options | OPT(JSON)))
			return fail(STATUS_USAGE, "'%s' does not take %s; see 'deepcover %s -h'",
				    cmd->name, options[id].name, cmd->name);
	}
	if (args.count < cmd->min_args || args.count > cmd->max_args) {
		note("too %s arguments", args.count < cmd->min_args ? "few" : "many");
		print_usage(stderr, cmd);
		return STATUS_USAGE;
	}
	if (cmd->run_device)
		return run_on_device(cmd, &args, cmd->writes || given & cmd->write_options);
	return cmd->run(&args);
}

/*
 * A device must not end up as stdin, stdout or stderr because the caller closed
 * one. Each stand-in is open the wrong way, so using it still fails.
 */
static void reserve_standard_files(void)
{
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		if (fcntl(fd, F_GETFD) < 0)
			open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY);
}

int main(int argc, char **argv)
{
	int status;

	reserve_standard_files();
	/* A reader that goes away must not stop a change half-way. */
	signal(SIGPIPE, SIG_IGN);

	status = run(argc ? argv + 1 : argv);

	errno = EIO;
	if (fflush(stdout) || ferror(stdout)) {
		note("cannot write to standard output: %s", strerror(errno));
		return status ?: STATUS_FAILED;
	}
	return status;
}
