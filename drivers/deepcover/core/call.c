// SPDX-License-Identifier: GPL-2.0-only
/*
 * The one way from a user to a chip. A call is named by its ioctl number and
 * takes that ioctl's structure, whether it comes from the character device,
 * sysfs, nvmem or hwrng.
 */

#include <linux/string.h>

#include "../compat.h"
#include "core.h"

#include <trace/events/deepcover.h>

#define DEEPCOVER_PROT_ALL	(2 * DEEPCOVER_PROT_WRITE_HIGH - 1)
#define DEEPCOVER_SCAN_ALL	(DEEPCOVER_SCAN_RESET | DEEPCOVER_SCAN_TUNE | DEEPCOVER_SCAN_AFI)
#define DEEPCOVER_AUTH_ALL	(DEEPCOVER_AUTH_PAGE | DEEPCOVER_AUTH_CHALLENGE | \
				 DEEPCOVER_AUTH_DATA | DEEPCOVER_AUTH_NO_KEY | \
				 DEEPCOVER_AUTH_ANONYMOUS)

#define DEEPCOVER_RESET_MAX_MS	8000
#define DEEPCOVER_DELAY_MAX_MS	500

/* More than any authenticator has. Anyone may read a large tag, and that can take minutes. */
#define DEEPCOVER_TURN_PAGES	64

/**
 * struct deepcover_context - what a call has while it holds the gate
 * @dcdev: the device
 * @chip: its chip
 * @named: the key that the caller named, an ERR_PTR() if it is no good, or NULL
 * @from_user: it comes from a system call
 * @judge: the key that the call uses, if it takes one up
 */
struct deepcover_context {
	struct deepcover_device *dcdev;
	struct deepcover_chip *chip;
	struct key *named;
	bool from_user;
	struct deepcover_judge judge;
};

static int deepcover_check_id(struct deepcover_context *ctx, const u8 *id)
{
	return memcmp(id, ctx->chip->info.id, DEEPCOVER_ID_SIZE) ? -ESTALE : 0;
}

static int deepcover_check_io(struct deepcover_context *ctx, const struct deepcover_io *io)
{
	u32 size = ctx->chip->info.page_count * ctx->chip->info.page_size;

	if (io->flags)
		return -EINVAL;
	return io->offset > size || io->length > size - io->offset ? -ERANGE : 0;
}

static int deepcover_do_read(struct deepcover_context *ctx, void *arg)
{
	u32 page_size = ctx->chip->info.page_size;
	struct deepcover_transfer *xfer = arg;
	struct deepcover_io *io = &xfer->io;
	int ret = xfer->old ? -EINVAL : deepcover_check_io(ctx, io);
	unsigned int pages = DEEPCOVER_TURN_PAGES;

	while (!ret && io->done < io->length && pages--) {
		u32 offset = io->offset + io->done;
		u32 len = min(io->length - io->done, page_size - offset % page_size);

		ret = ctx->chip->ops->read(ctx->chip, offset, xfer->buf + io->done, len);
		if (!ret)
			io->done += len;
	}
	return ret;
}

static int deepcover_do_write(struct deepcover_context *ctx, void *arg)
{
	struct deepcover_transfer *xfer = arg;
	struct deepcover_io *io = &xfer->io;
	const struct deepcover_key *key;
	int ret;

	ret = deepcover_check_io(ctx, io);
	if (ret || !io->length)
		return ret;

	return deepcover_choose_clause(&ctx->judge, ctx->named, DEEPCOVER_USE_WRITE, &key) ?:
	       ctx->chip->ops->write(ctx->chip, xfer, key);
}

static int deepcover_do_get_protection(struct deepcover_context *ctx, void *arg)
{
	struct deepcover_protection *req = arg;

	if (req->page >= ctx->chip->info.page_count)
		return -ERANGE;
	return ctx->chip->ops->get_protection(ctx->chip, req->page, &req->protection);
}

static int deepcover_do_protect(struct deepcover_context *ctx, void *arg)
{
	const struct deepcover_protect *req = arg;
	const struct deepcover_key *key;

	if (req->flags || req->protection & ~DEEPCOVER_PROT_ALL)
		return -EINVAL;
	if (req->page >= ctx->chip->info.page_count)
		return -ERANGE;
	if (!req->protection)
		return -EBADRQC;

	return deepcover_choose_clause(&ctx->judge, ctx->named, DEEPCOVER_USE_ALL, &key) ?:
	       deepcover_check_id(ctx, req->id) ?: ctx->chip->ops->protect(ctx->chip, req, key);
}

static int deepcover_do_auth(struct deepcover_context *ctx, void *arg)
{
	struct deepcover_auth *auth = arg;

	if (auth->flags & ~DEEPCOVER_AUTH_ALL)
		return -EINVAL;
	if (auth->flags & DEEPCOVER_AUTH_DATA && !(auth->flags & DEEPCOVER_AUTH_PAGE))
		return -EINVAL;
	if (auth->flags & DEEPCOVER_AUTH_PAGE && auth->page >= ctx->chip->provable_pages)
		return -ERANGE;

	/* Without a check of our own, a stale copy would go unnoticed. */
	if (auth->flags & DEEPCOVER_AUTH_NO_KEY)
		return auth->key ? -EINVAL : deepcover_challenge(&ctx->judge, auth, true);

	return deepcover_judge_get(&ctx->judge, ctx->named) ?: deepcover_verdict(&ctx->judge, auth);
}

static int deepcover_do_get_uses(struct deepcover_context *ctx, void *arg)
{
	return deepcover_judge_get(&ctx->judge, ctx->named) ?: deepcover_get_uses(&ctx->judge, arg);
}

static int deepcover_do_spend(struct deepcover_context *ctx, void *arg)
{
	return deepcover_judge_get(&ctx->judge, ctx->named) ?: deepcover_spend(&ctx->judge, arg);
}

static int deepcover_do_get_public_key(struct deepcover_context *ctx, void *arg)
{
	struct deepcover_public_key *req = arg;

	return ctx->chip->ops->get_public_key(ctx->chip, req->public_key);
}

static int deepcover_do_get_counter(struct deepcover_context *ctx, void *arg)
{
	struct deepcover_counter *req = arg;

	return ctx->chip->ops->get_counter(ctx->chip, &req->value);
}

static int deepcover_do_decrement(struct deepcover_context *ctx, void *arg)
{
	const struct deepcover_counter *req = arg;

	return ctx->chip->ops->decrement(ctx->chip, req->value);
}

static int deepcover_do_random(struct deepcover_context *ctx, void *arg)
{
	struct deepcover_random *req = arg;

	if (!req->length || req->length > sizeof(req->data))
		return -EINVAL;
	return ctx->chip->ops->random(ctx->chip, req->data, req->length);
}

static int deepcover_do_entropy_test(struct deepcover_context *ctx, void *arg)
{
	struct deepcover_entropy_test *req = arg;

	return ctx->chip->ops->entropy_test(ctx->chip, &req->healthy);
}

static int deepcover_do_authorize(struct deepcover_context *ctx, void *arg)
{
	const struct deepcover_authorize *req = arg;

	if (!req->customization_length || req->customization_length > sizeof(req->customization))
		return -EINVAL;
	return ctx->chip->ops->authorize(ctx->chip, req);
}

static int deepcover_do_signed_write(struct deepcover_context *ctx, void *arg)
{
	return ctx->chip->ops->signed_write(ctx->chip, arg);
}

static int deepcover_do_disable(struct deepcover_context *ctx, void *arg)
{
	const struct deepcover_disable *req = arg;

	if (req->flags & ~DEEPCOVER_DISABLE_SEQUENCE)
		return -EINVAL;
	return deepcover_check_id(ctx, req->id) ?:
	       ctx->chip->ops->disable(ctx->chip, req->flags ? req->sequence : NULL);
}

static int deepcover_do_get_secret_lock(struct deepcover_context *ctx, void *arg)
{
	struct deepcover_secret_lock *req = arg;

	if (req->slot >= ctx->chip->info.secret_count)
		return -ERANGE;
	return ctx->chip->ops->get_secret_lock(ctx->chip, req->slot, &req->locked);
}

static int deepcover_do_set_secret(struct deepcover_context *ctx, void *arg)
{
	struct deepcover_judge *judge = &ctx->judge;
	const struct deepcover_secret *req = arg;
	int ret;

	if (req->flags & ~(DEEPCOVER_SECRET_LOCK | DEEPCOVER_SECRET_COMPUTE))
		return -EINVAL;
	if (req->slot >= ctx->chip->info.secret_count)
		return -ERANGE;

	ret = deepcover_judge_get(judge, ctx->named);
	if (ret)
		return ret;
	if (judge->use < DEEPCOVER_USE_ALL)
		return -EPERM;
	if (judge->keys.usable != BIT(judge->keys.first))
		return -ENOTUNIQ;
	if (deepcover_payload_bans(judge->payload, ctx->chip->info.id))
		return -EKEYREJECTED;

	return deepcover_check_id(ctx, req->id) ?:
	       ctx->chip->ops->set_secret(ctx->chip, req, &judge->keys.clauses[judge->keys.first]);
}

static int deepcover_check_setting(struct deepcover_context *ctx, u32 id)
{
	return id < 64 && ctx->chip->info.settings & BIT_ULL(id) ? 0 : -EOPNOTSUPP;
}

static int deepcover_check_value(struct deepcover_context *ctx, u32 id, u32 value)
{
	/* A setting that is not here can only be read. */
	static const u32 highest[] = {
		[DEEPCOVER_SETTING_PIO_MODE] = DEEPCOVER_PIO_RF_WRITE,
		[DEEPCOVER_SETTING_POWER_UP_PIO_MODE] = DEEPCOVER_PIO_RF_WRITE,
		[DEEPCOVER_SETTING_HARVESTING] = 1,
		[DEEPCOVER_SETTING_POWER_UP_HARVESTING] = 1,
		[DEEPCOVER_SETTING_AFI] = U8_MAX,
		[DEEPCOVER_SETTING_DSFID] = U8_MAX,
		[DEEPCOVER_SETTING_PERIPHERAL_BUS] = 1,
		[DEEPCOVER_SETTING_POLL_INTERVAL_MS] = DEEPCOVER_INTERVAL_MAX_MS,
		[DEEPCOVER_SETTING_AFE] = GENMASK(26, 0),
		[DEEPCOVER_SETTING_COIL] = 1,
	};

	if (deepcover_check_setting(ctx, id) || id >= ARRAY_SIZE(highest) || !highest[id])
		return -EOPNOTSUPP;
	return value > highest[id] ? -EINVAL : 0;
}

static int deepcover_do_get_setting(struct deepcover_context *ctx, void *arg)
{
	struct deepcover_setting *req = arg;

	return deepcover_check_setting(ctx, req->setting) ?:
	       ctx->chip->ops->get_setting(ctx->chip, req->setting, &req->value);
}

static int deepcover_do_set_setting(struct deepcover_context *ctx, void *arg)
{
	const struct deepcover_setting *req = arg;

	return deepcover_check_value(ctx, req->setting, req->value) ?:
	       ctx->chip->ops->set_setting(ctx->chip, req->setting, req->value);
}

static int deepcover_do_lock_setting(struct deepcover_context *ctx, void *arg)
{
	const struct deepcover_lock_setting *req = arg;

	if (req->setting != DEEPCOVER_SETTING_AFI && req->setting != DEEPCOVER_SETTING_DSFID)
		return -EOPNOTSUPP;

	return deepcover_check_value(ctx, req->setting, req->value) ?:
	       deepcover_check_id(ctx, req->id) ?:
	       ctx->chip->ops->lock_setting(ctx->chip, req->setting, req->value);
}

static int deepcover_do_scan(struct deepcover_context *ctx, void *arg)
{
	struct deepcover_scan *req = arg;

	if (req->flags & ~(ctx->from_user ? DEEPCOVER_SCAN_ALL : U32_MAX) ||
	    req->afi > (req->flags & DEEPCOVER_SCAN_AFI ? U8_MAX : 0) ||
	    req->reset_ms > (req->flags & DEEPCOVER_SCAN_RESET ? DEEPCOVER_RESET_MAX_MS : 0))
		return -EINVAL;
	return ctx->chip->ops->scan(ctx->chip, req);
}

static int deepcover_do_frame(struct deepcover_context *ctx, void *arg)
{
	struct deepcover_frame *req = arg;

	if (req->request_length < 2 || req->request_length > sizeof(req->request) ||
	    !req->response_length || req->response_length > sizeof(req->response) ||
	    req->delay_ms > DEEPCOVER_DELAY_MAX_MS)
		return -EINVAL;
	return ctx->chip->ops->frame(ctx->chip, req);
}

struct deepcover_call {
	unsigned int cmd;
	u16 reserved_offset;
	u16 reserved_size;
	u64 feature;
	const char *name;
	int (*run)(struct deepcover_context *ctx, void *arg);
};

#define DEEPCOVER_CALL(_cmd, _name, _type, _feature) {				\
	.cmd = DEEPCOVER_IOC_##_cmd,						\
	.reserved_offset = offsetof(struct deepcover_##_type, reserved),	\
	.reserved_size = sizeof_field(struct deepcover_##_type, reserved),	\
	.feature = _feature,							\
	.name = #_name,								\
	.run = deepcover_do_##_name,						\
}

static const struct deepcover_call deepcover_calls[] = {
	DEEPCOVER_CALL(READ, read, io, 0),
	DEEPCOVER_CALL(WRITE, write, io, 0),
	DEEPCOVER_CALL(GET_PROTECTION, get_protection, protection, 0),
	DEEPCOVER_CALL(PROTECT, protect, protect, DEEPCOVER_FEATURE_PROTECT),
	DEEPCOVER_CALL(AUTH, auth, auth, DEEPCOVER_FEATURE_AUTH),
	DEEPCOVER_CALL(GET_USES, get_uses, uses, DEEPCOVER_FEATURE_USES),
	DEEPCOVER_CALL(SPEND, spend, uses, DEEPCOVER_FEATURE_USES),
	DEEPCOVER_CALL(GET_PUBLIC_KEY, get_public_key, public_key, DEEPCOVER_FEATURE_PUBLIC_KEY),
	DEEPCOVER_CALL(GET_COUNTER, get_counter, counter, DEEPCOVER_FEATURE_COUNTER),
	DEEPCOVER_CALL(DECREMENT, decrement, counter, DEEPCOVER_FEATURE_COUNTER),
	DEEPCOVER_CALL(RANDOM, random, random, DEEPCOVER_FEATURE_RANDOM),
	DEEPCOVER_CALL(ENTROPY_TEST, entropy_test, entropy_test, DEEPCOVER_FEATURE_ENTROPY_TEST),
	DEEPCOVER_CALL(AUTHORIZE, authorize, authorize, DEEPCOVER_FEATURE_SIGNED_WRITE),
	DEEPCOVER_CALL(SIGNED_WRITE, signed_write, signed_write, DEEPCOVER_FEATURE_SIGNED_WRITE),
	DEEPCOVER_CALL(DISABLE, disable, disable, DEEPCOVER_FEATURE_DISABLE),
	DEEPCOVER_CALL(GET_SECRET_LOCK, get_secret_lock, secret_lock, DEEPCOVER_FEATURE_SECRET),
	DEEPCOVER_CALL(SET_SECRET, set_secret, secret, DEEPCOVER_FEATURE_SECRET),
	DEEPCOVER_CALL(GET_SETTING, get_setting, setting, 0),
	DEEPCOVER_CALL(SET_SETTING, set_setting, setting, 0),
	DEEPCOVER_CALL(LOCK_SETTING, lock_setting, lock_setting, 0),
	DEEPCOVER_CALL(SCAN, scan, scan, DEEPCOVER_FEATURE_READER),
	DEEPCOVER_CALL(FRAME, frame, frame, DEEPCOVER_FEATURE_READER),
};

u64 deepcover_features(const struct deepcover_ops *ops)
{
	return (ops->protect ? DEEPCOVER_FEATURE_PROTECT : 0) |
	       (ops->authenticate ? DEEPCOVER_FEATURE_AUTH : 0) |
	       (ops->get_public_key ? DEEPCOVER_FEATURE_PUBLIC_KEY : 0) |
	       (ops->get_counter ? DEEPCOVER_FEATURE_COUNTER : 0) |
	       (ops->random ? DEEPCOVER_FEATURE_RANDOM : 0) |
	       (ops->entropy_test ? DEEPCOVER_FEATURE_ENTROPY_TEST : 0) |
	       (ops->signed_write ? DEEPCOVER_FEATURE_SIGNED_WRITE : 0) |
	       (ops->disable ? DEEPCOVER_FEATURE_DISABLE : 0) |
	       (ops->set_secret ? DEEPCOVER_FEATURE_SECRET : 0) |
	       (ops->spend ? DEEPCOVER_FEATURE_USES : 0) |
	       (ops->scan ? DEEPCOVER_FEATURE_READER : 0);
}

static const struct deepcover_call *deepcover_find_call(unsigned int cmd)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(deepcover_calls); i++)
		if (deepcover_calls[i].cmd == cmd)
			return &deepcover_calls[i];
	return NULL;
}

bool deepcover_call_exists(unsigned int cmd)
{
	return deepcover_find_call(cmd);
}

static key_serial_t deepcover_named_serial(unsigned int cmd, const void *arg)
{
	switch (cmd) {
	case DEEPCOVER_IOC_WRITE:
		return ((const struct deepcover_transfer *)arg)->io.key;
	case DEEPCOVER_IOC_PROTECT:
		return ((const struct deepcover_protect *)arg)->key;
	case DEEPCOVER_IOC_AUTH:
		return ((const struct deepcover_auth *)arg)->key;
	case DEEPCOVER_IOC_GET_USES:
	case DEEPCOVER_IOC_SPEND:
		return ((const struct deepcover_uses *)arg)->key;
	case DEEPCOVER_IOC_SET_SECRET:
		return ((const struct deepcover_secret *)arg)->key;
	default:
		return 0;
	}
}

static bool deepcover_seal_forbids(const struct deepcover_device *dcdev, unsigned int cmd)
{
	if (!READ_ONCE(dcdev->sealed))
		return false;

	/* A reader's page can be part of a key: its binding. */
	if (cmd == DEEPCOVER_IOC_WRITE)
		return dcdev->info.features & DEEPCOVER_FEATURE_READER;

	return cmd == DEEPCOVER_IOC_PROTECT || cmd == DEEPCOVER_IOC_LOCK_SETTING ||
	       cmd == DEEPCOVER_IOC_SET_SECRET || cmd == DEEPCOVER_IOC_DISABLE ||
	       cmd == DEEPCOVER_IOC_FRAME;
}

/* Whether a call has shown trouble with the chip, or may have changed its verdict */
static bool deepcover_raises_doubt(unsigned int cmd, int result)
{
	switch (result) {
	case 0:
		return cmd == DEEPCOVER_IOC_WRITE || cmd == DEEPCOVER_IOC_PROTECT ||
		       cmd == DEEPCOVER_IOC_SIGNED_WRITE || cmd == DEEPCOVER_IOC_SET_SECRET ||
		       cmd == DEEPCOVER_IOC_DISABLE;
	case -EACCES:
	case -EINVAL:
	case -ENOKEY:
	case -EPERM:
	case -ERANGE:
		return false;
	default:
		return true;
	}
}

static int deepcover_run(struct deepcover_device *dcdev, unsigned int cmd, void *arg,
			 bool from_user)
{
	const struct deepcover_call *call = deepcover_find_call(cmd);
	key_serial_t serial = deepcover_named_serial(cmd, arg);
	struct deepcover_context ctx = { .dcdev = dcdev, .judge.dcdev = dcdev };
	struct deepcover_ticket ticket;
	int ret;

	if (call->feature & ~dcdev->info.features)
		return -EOPNOTSUPP;
	if (memchr_inv(arg + call->reserved_offset, 0, call->reserved_size))
		return -EINVAL;

	if (serial)
		ctx.named = deepcover_key_get(&deepcover_key_type, serial);
	if (ctx.named == ERR_PTR(-ERESTARTSYS))
		return -ERESTARTSYS;

	ret = deepcover_enter(dcdev, &ticket, from_user);
	if (ret)
		goto out;

	ctx.chip = dcdev->chip;
	ctx.from_user = from_user;
	ret = deepcover_seal_forbids(dcdev, cmd) ? -EPERM : call->run(&ctx, arg);
	WRITE_ONCE(dcdev->info.manufacturer_id, ctx.chip->info.manufacturer_id);
	if (deepcover_raises_doubt(cmd, ret))
		deepcover_tell(DEEPCOVER_EVENT_DOUBT, dcdev);
	deepcover_leave(&ticket);
	deepcover_payload_put(ctx.judge.payload);

	/* These are how a removal looks from inside an operation. */
	if (READ_ONCE(dcdev->removed) && (ret == -ETIMEDOUT || ret == -ENOLINK || ret == -EBADMSG))
		ret = -ENODEV;

	trace_deepcover_call(MINOR(dcdev->dev.devt), call->name, ret);
out:
	if (!IS_ERR(ctx.named))
		key_put(ctx.named);
	return ret;
}

/**
 * deepcover_call() - check a request and run it as one operation
 * @dcdev: the device
 * @cmd: a DEEPCOVER_IOC_* number for which deepcover_call_exists()
 * @arg: that ioctl's structure; for READ and WRITE a &struct deepcover_transfer
 *
 * Only a long read takes several turns. The caller has checked the user's
 * permission, and passes the error on to a system call: if nothing has been
 * changed yet, it may ask for a restart.
 *
 * Return: 0 or a negative error.
 */
int deepcover_call(struct deepcover_device *dcdev, unsigned int cmd, void *arg)
{
	const struct deepcover_transfer *xfer = cmd == DEEPCOVER_IOC_READ ? arg : NULL;
	int ret;

	do {
		ret = deepcover_run(dcdev, cmd, arg, true);
	} while (!ret && xfer && xfer->io.done < xfer->io.length);
	return ret;
}
EXPORT_SYMBOL_FOR_TESTS(deepcover_call);

/* The same for a caller that would not try again: the freezer waits for it. */
int deepcover_kernel_call(struct deepcover_device *dcdev, unsigned int cmd, void *arg)
{
	return deepcover_run(dcdev, cmd, arg, false);
}

int deepcover_read(struct deepcover_device *dcdev, unsigned int offset, u8 *buf, size_t len)
{
	struct deepcover_transfer xfer = { .io.offset = offset, .io.length = len, .buf = buf };

	return deepcover_call(dcdev, DEEPCOVER_IOC_READ, &xfer);
}

/* For sysfs and nvmem, which use the bound key and can only report an error or none */
int deepcover_write(struct deepcover_device *dcdev, unsigned int offset, u8 *buf, size_t len)
{
	struct deepcover_transfer xfer = { .io.offset = offset, .io.length = len, .buf = buf };
	int ret = deepcover_call(dcdev, DEEPCOVER_IOC_WRITE, &xfer);

	if (ret && xfer.io.done)
		dev_warn_ratelimited(&dcdev->dev, "write at %u failed after %u of %zu bytes\n",
				     offset, xfer.io.done, len);
	else if (xfer.io.result & DEEPCOVER_RESULT_UNCONFIRMED)
		dev_notice_ratelimited(&dcdev->dev,
				       "write at %u to read-protected memory is unconfirmed\n",
				       offset);
	return ret;
}
