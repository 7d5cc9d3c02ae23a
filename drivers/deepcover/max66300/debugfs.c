// SPDX-License-Identifier: GPL-2.0-only
/* The reader's commands for RF engineers, in debugfs as deepcoverN/ */

#include <linux/debugfs.h>
#include <linux/device.h>
#include <linux/seq_file.h>

#include "max66300.h"

#define MAX66300_ID_DEBUG_DATA		0xf6
#define MAX66300_ID_RAW_DATA		0xf7
#define MAX66300_ID_CAPTURE_DATA	0xf8
#define MAX66300_ID_DEBUG_MODE		0xf9

#define MAX66300_DEBUG_MODE_MAX		2

static int max66300_dump(struct seq_file *m, u8 id)
{
	struct max66300 *reader = m->private;
	u8 data[MAX66300_BODY_MAX - 2];
	struct max66300_message msg = {
		.body = &id, .len = 1, .data = data, .data_max = sizeof(data),
	};
	size_t i;
	int ret;

	if (mutex_lock_killable(&reader->iso.lock))
		return -EINTR;
	ret = max66300_exchange(reader, &msg);
	mutex_unlock(&reader->iso.lock);
	if (ret || msg.ack != MAX66300_ACK_OK)
		return ret ?: -EPROTO;

	for (i = 0; i < msg.data_len; i++)
		seq_printf(m, "%02x", data[i]);
	seq_putc(m, '\n');
	return 0;
}

static int max66300_status_show(struct seq_file *m, void *unused)
{
	return max66300_dump(m, MAX66300_ID_STATUS);
}
DEFINE_SHOW_ATTRIBUTE(max66300_status);

static int max66300_debug_data_show(struct seq_file *m, void *unused)
{
	return max66300_dump(m, MAX66300_ID_DEBUG_DATA);
}
DEFINE_SHOW_ATTRIBUTE(max66300_debug_data);

static int max66300_raw_data_show(struct seq_file *m, void *unused)
{
	return max66300_dump(m, MAX66300_ID_RAW_DATA);
}
DEFINE_SHOW_ATTRIBUTE(max66300_raw_data);

static int max66300_capture_data_show(struct seq_file *m, void *unused)
{
	return max66300_dump(m, MAX66300_ID_CAPTURE_DATA);
}
DEFINE_SHOW_ATTRIBUTE(max66300_capture_data);

static int max66300_set_debug_mode(struct max66300 *reader, u8 mode)
{
	const u8 body[] = { MAX66300_ID_DEBUG_MODE, mode };

	return max66300_command(reader, body, sizeof(body), 0, NULL, 0);
}

static int max66300_debug_mode_set(void *data, u64 mode)
{
	struct max66300 *reader = data;
	int ret;

	if (mode > MAX66300_DEBUG_MODE_MAX)
		return -EINVAL;

	if (mutex_lock_killable(&reader->iso.lock))
		return -EINTR;
	ret = max66300_set_debug_mode(reader, mode);
	mutex_unlock(&reader->iso.lock);
	return ret;
}
DEFINE_DEBUGFS_ATTRIBUTE(max66300_debug_mode_fops, NULL, max66300_debug_mode_set, "%llu\n");

/* What the driver has found on the points that the data sheet leaves open */
static int max66300_findings_show(struct seq_file *m, void *unused)
{
	struct max66300 *reader = m->private;

	if (mutex_lock_killable(&reader->iso.lock))
		return -EINTR;

	seq_printf(m, "inventory: %s\n", reader->inventory_failures ? "host" :
		   reader->with_crc ? "with-crc" : "without-crc");
	seq_printf(m, "lost-messages: %u\n", reader->mishaps);
	mutex_unlock(&reader->iso.lock);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(max66300_findings);

void max66300_debugfs_add(struct max66300 *reader)
{
	const char *name = dev_name(deepcover_chip_device(&reader->chip));
	struct dentry *dir = debugfs_create_dir(name, NULL);

	debugfs_create_file("status", 0400, dir, reader, &max66300_status_fops);
	debugfs_create_file("debug_data", 0400, dir, reader, &max66300_debug_data_fops);
	debugfs_create_file("raw_data", 0400, dir, reader, &max66300_raw_data_fops);
	debugfs_create_file("capture_data", 0400, dir, reader, &max66300_capture_data_fops);
	debugfs_create_file("findings", 0400, dir, reader, &max66300_findings_fops);
	debugfs_create_file_unsafe("debug_mode", 0200, dir, reader, &max66300_debug_mode_fops);
	reader->debugfs = dir;
}
