// SPDX-License-Identifier: GPL-2.0-only
/* An NFC adapter is driven over generic netlink, and a card through an AF_NFC socket. */
#include <errno.h>
#include <fcntl.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <unistd.h>

#include <linux/nfc.h>

#include "nfc.h"

/* The shortest search: time for an adapter to try each of its protocols */
#define LOOK_MS		500
/* A card needs the field off for 5 ms to forget that it was selected. */
#define PAUSE_US	10000
/* Drivers give up on a card long before this. */
#define ANSWER_MS	5000

/* What the messages of one request, or the events of one search, came to */
struct reply {
	struct nfc *nfc;
	const char *wanted;
	int matches;
	uint32_t target;
	int err;
};

static uint32_t number_in(struct nl_msg *msg, int type)
{
	struct nlattr *attr = nlmsg_find_attr(nlmsg_hdr(msg), GENL_HDRLEN, type);

	if (!attr)
		return UINT32_MAX;
	return nla_len(attr) < (int)sizeof(uint32_t) ? nla_get_u8(attr) : nla_get_u32(attr);
}

static void take_adapter(struct nl_msg *msg, struct reply *reply)
{
	uint32_t index = number_in(msg, NFC_ATTR_DEVICE_INDEX);
	uint32_t protocols = number_in(msg, NFC_ATTR_PROTOCOLS);
	struct nfc *nfc = reply->nfc;
	char name[sizeof(nfc->name)];

	snprintf(name, sizeof(name), "nfc%u", index);
	if (reply->wanted && strcmp(name, reply->wanted))
		return;
	/* One without Type B is kept only to be named, for want of a better. */
	if (protocols & NFC_PROTO_ISO14443_B_MASK)
		reply->matches++;
	else if (reply->matches)
		return;
	memcpy(nfc->name, name, sizeof(name));
	nfc->index = index;
	nfc->protocols = protocols;
	nfc->was_on = number_in(msg, NFC_ATTR_DEVICE_POWERED);
}

static int on_message(struct nl_msg *msg, void *arg)
{
	struct reply *reply = arg;
	bool ours = number_in(msg, NFC_ATTR_DEVICE_INDEX) == reply->nfc->index;

	switch (genlmsg_hdr(nlmsg_hdr(msg))->cmd) {
	case NFC_CMD_GET_DEVICE:
		take_adapter(msg, reply);
		break;
	case NFC_CMD_GET_TARGET:
		reply->target = number_in(msg, NFC_ATTR_TARGET_INDEX);
		reply->matches++;
		break;
	case NFC_EVENT_TARGETS_FOUND:
		reply->matches += ours;
		break;
	case NFC_EVENT_DEVICE_REMOVED:
		if (ours)
			reply->err = -ENODEV;
		break;
	}
	return NL_OK;
}

/* libnl's own codes lump several errnos together. */
static int on_error(struct sockaddr_nl *from, struct nlmsgerr *error, void *arg)
{
	(void)from;
	((struct reply *)arg)->err = error->error;
	return NL_STOP;
}

static int receive(struct nl_sock *sock, struct reply *reply)
{
	nl_socket_modify_cb(sock, NL_CB_VALID, NL_CB_CUSTOM, on_message, reply);
	nl_socket_modify_err_cb(sock, NL_CB_CUSTOM, on_error, reply);
	return nl_recvmsgs_default(sock) < 0 ? reply->err ?: -EIO : reply->err;
}

/* With @list, the request is for a list, and each entry goes there. */
static int request(struct nfc *nfc, int command, uint32_t protocols, struct reply *list)
{
	struct nl_msg *msg = need(nlmsg_alloc());
	struct reply ack = { .nfc = nfc };
	bool sent;

	need(genlmsg_put(msg, NL_AUTO_PORT, NL_AUTO_SEQ, nfc->family, 0, list ? NLM_F_DUMP : 0,
			 command, NFC_GENL_VERSION));
	sent = !nla_put_u32(msg, NFC_ATTR_DEVICE_INDEX, nfc->index) &&
	       !(protocols && nla_put_u32(msg, NFC_ATTR_IM_PROTOCOLS, protocols)) &&
	       nl_send_auto(nfc->netlink, msg) >= 0;
	nlmsg_free(msg);
	return sent ? receive(nfc->netlink, list ?: &ack) : -EIO;
}

static int find_adapter(struct nfc *nfc, const char *name)
{
	struct reply list = { .nfc = nfc, .wanted = name };
	int err;

	nfc->family = genl_connect(nfc->netlink) ?: genl_ctrl_resolve(nfc->netlink, NFC_GENL_NAME);
	if (nfc->family < 0)
		return fail(STATUS_FAILED,
			    "no NFC adapter: the kernel lacks NFC; check CONFIG_NFC");
	nfc->group = genl_ctrl_resolve_grp(nfc->netlink, NFC_GENL_NAME, NFC_GENL_MCAST_EVENT_NAME);

	err = request(nfc, NFC_CMD_GET_DEVICE, 0, &list);
	if (err)
		return fail(STATUS_FAILED, "cannot list the NFC adapters: %s", strerror(-err));
	if (!*nfc->name && name)
		return fail(STATUS_FAILED, "no NFC adapter is called '%s'; see /sys/class/nfc",
			    name);
	if (!*nfc->name)
		return fail(STATUS_FAILED,
			    "no NFC adapter; plug in a reader for ISO 14443 Type B, such as a PN533");
	if (!list.matches)
		return fail(STATUS_FAILED,
			    "the driver of %s offers no ISO 14443 Type B; use a reader such as a PN533",
			    nfc->name);
	if (list.matches > 1)
		return fail(STATUS_FAILED,
			    "there are %d NFC adapters; choose from /sys/class/nfc with --adapter",
			    list.matches);
	return 0;
}

/* Whether there is time for another try, which may then follow */
static bool pause_before(int64_t deadline)
{
	if (dcl_now_ms() >= deadline)
		return false;
	usleep(PAUSE_US);
	return true;
}

/* The kernel lets anyone take a card between our finding it and our connecting. */
static int take_turn(struct nfc *nfc, int wait_ms)
{
	struct reply again = { .nfc = nfc, .wanted = nfc->name };
	int64_t deadline = dcl_now_ms() + wait_ms;
	char path[64];

	snprintf(path, sizeof(path), "/sys/class/nfc/%s", nfc->name);
	nfc->lock = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (nfc->lock < 0)
		return errno == ENOENT ? -ENODEV : -errno;
	while (flock(nfc->lock, LOCK_EX | LOCK_NB))
		if (!pause_before(deadline))
			return -EBUSY;

	/* It may have been on only for the run before ours. */
	return request(nfc, NFC_CMD_GET_DEVICE, 0, &again);
}

/* What an errno of the adapter means to a user */
const char *nfc_cause(int err)
{
	switch (err) {
	case -EPERM:
		return "not permitted; an NFC adapter takes root or CAP_NET_ADMIN";
	case -EBUSY:
		return "the adapter is busy; stop the program that has it, such as neard";
	case -ERFKILL:
		return "the adapter's radio is blocked; see 'rfkill list'";
	case -ENODEV:
		return "the adapter has been removed; check its cable";
	case -EIO:
		return "the adapter has failed; check the kernel log";
	default:
		return strerror(-err);
	}
}

static void release(struct nfc *nfc)
{
	if (nfc->lock >= 0)
		close(nfc->lock);
	nl_socket_free(nfc->netlink);
}

/* @name may be NULL if only one adapter has Type B. Call nfc_close() if this succeeds. */
int nfc_open(struct nfc *nfc, const char *name, int wait_ms)
{
	int ret, err;

	*nfc = (struct nfc){ .netlink = need(nl_socket_alloc()), .lock = -1, .card = -1 };
	ret = find_adapter(nfc, name);
	err = ret ? 0 : take_turn(nfc, wait_ms);
	if (err)
		ret = fail(STATUS_FAILED, "%s: %s", nfc->name, nfc_cause(err));
	if (ret)
		release(nfc);
	return ret;
}

static void drop_card(struct nfc *nfc)
{
	if (nfc->card >= 0)
		close(nfc->card);
	nfc->card = -1;
}

/* A socket that has just been closed may hold on to its card for a moment. */
static int switch_off(struct nfc *nfc)
{
	int64_t deadline = dcl_now_ms() + LOOK_MS;
	int err;

	drop_card(nfc);
	do
		err = request(nfc, NFC_CMD_DEV_DOWN, 0, NULL);
	while (err == -EBUSY && pause_before(deadline));
	return err;
}

void nfc_close(struct nfc *nfc)
{
	drop_card(nfc);
	if (!nfc->was_on)
		switch_off(nfc);
	release(nfc);
}

static int await_card(struct nfc *nfc, struct nl_sock *events, int wait_ms)
{
	struct pollfd file = { .fd = nl_socket_get_fd(events), .events = POLLIN };
	int64_t deadline = dcl_now_ms() + (wait_ms > LOOK_MS ? wait_ms : LOOK_MS);
	struct reply seen = { .nfc = nfc };
	int err = 0;

	while (!err && !seen.matches) {
		int64_t left = deadline - dcl_now_ms();

		err = poll(&file, 1, left > 0 ? left : 0) > 0 ? receive(events, &seen) : -ETIMEDOUT;
	}
	if (err)
		request(nfc, NFC_CMD_STOP_POLL, 0, NULL);
	return err;
}

/* A card that was selected before ignores a search until it has lost the field. */
static int search(struct nfc *nfc, uint32_t protocols, int wait_ms)
{
	struct nl_sock *events;
	int err = switch_off(nfc);

	if (!err)
		usleep(PAUSE_US);
	if (!err || err == -EALREADY)
		err = request(nfc, NFC_CMD_DEV_UP, 0, NULL);
	if (err)
		return err;

	/* A new socket, which has no event of an earlier search */
	events = need(nl_socket_alloc());
	nl_socket_disable_seq_check(events);
	if (genl_connect(events) || nl_socket_add_membership(events, nfc->group))
		err = -EIO;
	else
		err = request(nfc, NFC_CMD_START_POLL, protocols, NULL) ?:
		      await_card(nfc, events, wait_ms);
	nl_socket_free(events);
	return err;
}

/* Activates a Type B card, in place of the last one. -ETIMEDOUT says that none came. */
int nfc_select(struct nfc *nfc, int wait_ms)
{
	struct sockaddr_nfc address = {
		.sa_family = AF_NFC,
		.dev_idx = nfc->index,
		.nfc_protocol = NFC_PROTO_ISO14443_B,
	};
	struct reply list = { .nfc = nfc };
	int err;

	err = search(nfc, NFC_PROTO_ISO14443_B_MASK, wait_ms) ?:
	      request(nfc, NFC_CMD_GET_TARGET, 0, &list);
	/* A driver whose search has failed reports an empty list. */
	if (err || !list.matches)
		return err ?: -EIO;

	address.target_idx = list.target;
	nfc->card = socket(AF_NFC, SOCK_SEQPACKET | SOCK_CLOEXEC, NFC_SOCKPROTO_RAW);
	if (nfc->card < 0 || connect(nfc->card, (struct sockaddr *)&address, sizeof(address)))
		return -errno;
	return 0;
}

bool nfc_sees_other_card(struct nfc *nfc)
{
	uint32_t others = nfc->protocols & ~(NFC_PROTO_ISO14443_B_MASK | NFC_PROTO_NFC_DEP_MASK);

	return others && !search(nfc, others, 0);
}

/*
 * @size is the room in @response, and then the length of the answer, cut to fit.
 * After a failure the kernel has shut the socket, so the card must be selected anew.
 */
bool nfc_exchange(struct nfc *nfc, const uint8_t *request, size_t request_size,
		  uint8_t *response, size_t *size)
{
	struct pollfd file = { .fd = nfc->card, .events = POLLIN };
	uint8_t header;
	struct iovec parts[] = { { &header, NFC_HEADER_SIZE }, { response, *size } };
	ssize_t got;

	if (write(nfc->card, request, request_size) < 0 || poll(&file, 1, ANSWER_MS) <= 0)
		return false;
	got = readv(nfc->card, parts, ARRAY_SIZE(parts));
	if (got < NFC_HEADER_SIZE)
		return false;
	*size = got - NFC_HEADER_SIZE;
	return true;
}
