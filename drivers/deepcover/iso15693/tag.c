// SPDX-License-Identifier: GPL-2.0-only
/* Talking to one tag, and the standard commands that all kinds share */

#include <linux/string.h>

#include "tag.h"

/* Like iso15693_run_locked(), but a silent tag gives -ENOMEDIUM, unlike a silent reader. */
static int iso15693_ask(struct iso15693_tag *tag, const struct iso15693_command *cmd, int attempts)
{
	struct iso15693_request req = {
		.flags = tag->rate | cmd->flags,
		.command = cmd->code,
		.uid = tag->uid,
		.params = cmd->params,
		.len = cmd->len,
	};
	u8 request[ISO15693_FRAME_MAX], response[ISO15693_FRAME_MAX];
	struct iso15693_exchange air = {
		.request = request,
		.response = response,
		.response_max = ISO15693_OVERHEAD + cmd->data_len,
		.delay_us = cmd->delay_us,
		.once = cmd->once,
	};
	int attempt, ret;

	for (attempt = 0; attempt < attempts; attempt++) {
		/* A reader may decode short answers at the high rate, but not long ones. */
		if (attempt == ISO15693_ATTEMPTS - 1)
			req.flags &= ~ISO15693_HIGH_RATE;

		ret = iso15693_build(request, &req);
		if (ret < 0)
			return ret;
		air.request_len = ret;

		ret = tag->reader->ops->exchange(tag->reader, &air);
		if (ret >= 0)
			ret = iso15693_parse(response, ret);
		if (ret != -ENOMEDIUM && ret != -EBADMSG)
			break;
		if (ret == -ENOMEDIUM && attempt == 1)
			iso15693_suspect_restart(tag->reader);
	}

	if (ret > (int)cmd->data_len || (ret >= 0 && ret < cmd->data_len && !cmd->may_be_short))
		ret = -EPROTO;
	if (ret > 0)
		memcpy(cmd->data, response + 1, ret);

	memzero_explicit(request, sizeof(request));
	memzero_explicit(response, sizeof(response));
	return ret > 0 && !cmd->may_be_short ? 0 : ret;
}

/* For commands that must follow each other directly; the caller holds the reader's lock. */
int iso15693_run_locked(struct iso15693_tag *tag, const struct iso15693_command *cmd)
{
	int ret = iso15693_ask(tag, cmd, cmd->once ? 1 : ISO15693_ATTEMPTS);

	return ret == -ENOMEDIUM ? -ETIMEDOUT : ret;
}

int iso15693_run(struct iso15693_tag *tag, const struct iso15693_command *cmd)
{
	int ret;

	mutex_lock(&tag->reader->lock);
	ret = iso15693_run_locked(tag, cmd);
	mutex_unlock(&tag->reader->lock);
	return ret;
}

static int iso15693_read_any_locked(struct iso15693_tag *tag, int attempts)
{
	u8 block = 0, data[DEEPCOVER_PAGE_SIZE];
	const struct iso15693_command cmd = {
		.code = ISO15693_READ_BLOCK, .params = &block, .len = 1,
		.data = data, .data_len = sizeof(data), .may_be_short = true,
	};
	int ret = iso15693_ask(tag, &cmd, attempts);

	/* A refusal is an answer too. */
	return ret >= 0 || ret == -EOPNOTSUPP || ret == -ERANGE || ret == -EIO ? 0 : ret;
}

static int iso15693_read_any(struct iso15693_tag *tag, int attempts)
{
	int ret;

	mutex_lock(&tag->reader->lock);
	ret = iso15693_read_any_locked(tag, attempts);
	mutex_unlock(&tag->reader->lock);
	return ret;
}

/* Returns 0 if the tag answers, -ENOMEDIUM if it never does, or why there is no telling. */
int iso15693_ping(struct iso15693_tag *tag)
{
	return iso15693_read_any(tag, ISO15693_ATTEMPTS);
}

/* Asks once for a tag that has no device. Returns 1 if it may be there, 0 if not, or an error. */
int iso15693_hail(struct iso15693_tag *tag)
{
	int ret;

	tag->rate = 0;
	mutex_lock(&tag->reader->lock);
	ret = iso15693_read_any_locked(tag, 1);
	/* A garbled answer counts, but not a garbled message from the reader. */
	if (ret == -EBADMSG && !iso15693_line_garbled(tag->reader))
		ret = 0;
	mutex_unlock(&tag->reader->lock);

	if (ret == -ENOMEDIUM)
		return 0;
	return !ret || ret == -EPROTO ? 1 : ret;
}

/* It is not known whether the reader decodes the high rate, so try it on a harmless read. */
int iso15693_choose_rate(struct iso15693_tag *tag)
{
	/* A last attempt would be at the low rate. */
	tag->rate = ISO15693_HIGH_RATE;
	if (!iso15693_read_any(tag, ISO15693_ATTEMPTS - 1))
		return 0;

	tag->rate = 0;
	return iso15693_ping(tag);
}

void iso15693_describe(const struct iso15693_tag *tag, struct deepcover_info *info)
{
	unsigned int i;

	for (i = 0; i < ISO15693_UID_SIZE; i++)
		info->uid[i] = tag->uid[ISO15693_UID_SIZE - 1 - i];
}

/* @code is ISO15693_SYSTEM_INFO, or ISO15693_FAR_INFO for the memory's size alone. */
int iso15693_read_info(struct iso15693_tag *tag, u8 code, struct iso15693_info *info)
{
	bool wide = tag->extension || code == ISO15693_FAR_INFO;
	u8 data[ISO15693_INFO_MAX];
	const struct iso15693_command cmd = {
		.code = code, .flags = tag->extension,
		.data = data, .data_len = sizeof(data), .may_be_short = true,
	};
	int ret = iso15693_run(tag, &cmd);

	return ret < 0 ? ret : iso15693_parse_info(data, ret, wide, info);
}

/* Sends a standard write or lock. Some makers' tags want the option flag; others refuse it. */
int iso15693_write(struct iso15693_tag *tag, u8 code, u8 flags, const u8 *params, size_t len)
{
	struct iso15693_command cmd = {
		.code = code, .flags = flags | tag->option, .params = params, .len = len,
		.delay_us = ISO15693_T_WRITE_US, .once = true,
	};
	int ret = iso15693_run(tag, &cmd);

	if (ret == -EOPNOTSUPP) {
		cmd.flags ^= ISO15693_OPTION;
		ret = iso15693_run(tag, &cmd);
		if (!ret)
			tag->option ^= ISO15693_OPTION;
	} else if (ret == -ETIMEDOUT || ret == -EIO) {
		/* Either may mean the same; the caller looks before it tries again. */
		tag->option ^= ISO15693_OPTION;
	}
	return ret;
}

/* Whether a write that shows no effect may be sent again. One that the tag took may not. */
bool iso15693_may_repeat(int result)
{
	return result && result != -EROFS && result != -EOPNOTSUPP;
}

int iso15693_get_setting(struct iso15693_tag *tag, enum deepcover_setting_id id, u32 *value)
{
	bool afi = id == DEEPCOVER_SETTING_AFI;
	struct iso15693_info info;
	int ret;

	ret = iso15693_read_info(tag, ISO15693_SYSTEM_INFO, &info);
	if (ret)
		return ret;
	if (!(info.has & (afi ? ISO15693_HAS_AFI : ISO15693_HAS_DSFID)))
		return -EPROTO;

	*value = afi ? info.afi : info.dsfid;
	return 0;
}

static int iso15693_write_setting(struct iso15693_tag *tag, enum deepcover_setting_id id, u8 value)
{
	u8 code = id == DEEPCOVER_SETTING_AFI ? ISO15693_WRITE_AFI : ISO15693_WRITE_DSFID;

	return iso15693_write(tag, code, 0, &value, 1);
}

int iso15693_set_setting(struct iso15693_tag *tag, enum deepcover_setting_id id, u32 value)
{
	bool refused = false;
	int attempt, ret;
	u32 now;

	ret = iso15693_get_setting(tag, id, &now);
	if (ret)
		return ret;

	for (attempt = 0; now != value; attempt++) {
		if (attempt == ISO15693_ATTEMPTS || (attempt && !iso15693_may_repeat(ret)))
			return !ret || (refused && ret != -EROFS) ? -EIO : ret;

		ret = iso15693_write_setting(tag, id, value);
		refused |= ret == -EIO;
		if (iso15693_get_setting(tag, id, &now))
			return -ECOMM;
	}
	return 0;
}

/*
 * A tag shows that the byte is locked by refusing to lock it again. But an ICODE
 * gives no reason for any refusal, and the reader cannot fetch a Tag-it's answer
 * to a lock. The last resort is to see whether the tag takes the value that it has.
 */
int iso15693_lock_setting(struct iso15693_tag *tag, enum deepcover_setting_id id, u32 value)
{
	u8 code = id == DEEPCOVER_SETTING_AFI ? ISO15693_LOCK_AFI : ISO15693_LOCK_DSFID;
	bool taken = false, refused = false, fixed = false;
	int attempt, ret;
	u32 now;

	for (attempt = 0; attempt <= ISO15693_ATTEMPTS; attempt++) {
		ret = iso15693_get_setting(tag, id, &now);
		if (ret)
			return attempt ? -ECOMM : ret;
		if (now != value)
			return -ESTALE;

		ret = iso15693_write(tag, code, 0, NULL, 0);
		if (ret == -EALREADY || (ret == -EIO && taken))
			return 0;
		if (ret == -EOPNOTSUPP)
			return ret;
		taken |= !ret;
		refused |= ret == -EIO;
	}

	/* With the option flag and without */
	for (attempt = 0; attempt < 2; attempt++) {
		ret = iso15693_write_setting(tag, id, value);
		if (!ret)
			return -EIO;
		if (ret == -EROFS)
			return 0;
		fixed |= ret == -EIO;
	}
	return refused && fixed ? 0 : -ECOMM;
}
