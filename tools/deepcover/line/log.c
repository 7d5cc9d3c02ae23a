// SPDX-License-Identifier: GPL-2.0-only
/* The log's file, which stations may share and a crash may cut short */
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "line.h"

static int log_failed(const struct log *log, const char *action)
{
	return fail(STATUS_FAILED, "cannot %s %s: %s", action, log->path, strerror(errno));
}

/* A new log that a power cut took away would give its rows out again. */
static int sync_directory(const struct log *log)
{
	char *path = realpath(log->path, NULL);
	int fd = path ? open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;
	int ret = fd >= 0 && fsync(fd) && errno != EINVAL ? log_failed(log, "write to") : 0;

	if (fd >= 0)
		close(fd);
	free(path);
	return ret;
}

/* @path may be NULL, and then nothing is logged. */
int log_open(struct log *log, const char *path)
{
	struct stat st;

	*log = (struct log){ .path = path, .fd = -1 };
	if (!path)
		return 0;
	log->fd = open(path, O_RDWR | O_APPEND | O_CREAT | O_NOCTTY | O_CLOEXEC, 0666);
	if (log->fd < 0 || fstat(log->fd, &st))
		return log_failed(log, "write to");
	log->regular = S_ISREG(st.st_mode);
	return log->regular && !st.st_size ? sync_directory(log) : 0;
}

void log_close(struct log *log)
{
	if (log->path && log->fd >= 0)
		close(log->fd);
}

int log_lock(const struct log *log)
{
	return TEMP_FAILURE_RETRY(flock(log->fd, LOCK_EX)) ? log_failed(log, "lock") : 0;
}

void log_unlock(const struct log *log)
{
	flock(log->fd, LOCK_UN);
}

/* One write, so that stations can share a log; and on disk when this returns. */
int log_append(const struct log *log, json_object *record)
{
	int flags = JSON_C_TO_STRING_PLAIN | JSON_C_TO_STRING_NOSLASHESCAPE;
	char *line, last = '\n';
	int length, ret = 0;
	off_t end;

	if (!log->path)
		return 0;
	/* A line that a crash cut short must not take this one with it. */
	end = lseek(log->fd, 0, SEEK_END);
	if (end > 0 && pread(log->fd, &last, 1, end - 1) < 0)
		return log_failed(log, "write to");

	length = asprintf(&line, "%s%s\n", last == '\n' ? "" : "\n",
			  (char *)need((void *)json_object_to_json_string_ext(record, flags)));
	if (length < 0)
		need(NULL);
	errno = ENOSPC;
	if (write(log->fd, line, length) != length || (fdatasync(log->fd) && errno != EINVAL))
		ret = log_failed(log, "write to");
	free(line);
	return ret;
}

/* A member as text; empty if it is missing */
const char *record_text(json_object *record, const char *key)
{
	return json_object_get_string(json_object_object_get(record, key)) ?: "";
}

bool record_flag(json_object *record, const char *key)
{
	return json_object_get_boolean(json_object_object_get(record, key));
}

/* Leaves *@record NULL for a line that holds none, and does no harm. */
static int parse_line(json_tokener *tokener, const char *line, size_t size, json_object **record)
{
	json_object *values;
	size_t length;

	/* A power cut can leave zeros in place of the end, and an editor a byte-order mark. */
	while (size && strchr(" \t\r\n", line[size - 1]))
		size--;
	length = size >= 3 && !memcmp(line, "\xef\xbb\xbf", 3) ? 3 : 0;
	*record = NULL;
	if (size == length)
		return 0;

	json_tokener_reset(tokener);
	if (size <= INPUT_MAX && line[length] == '{') {
		*record = json_tokener_parse_ex(tokener, line + length, size - length);
		if (json_tokener_get_error(tokener) == json_tokener_continue) {
			note("this line was cut short, and is skipped");
			return 0;
		}
	}
	values = json_object_object_get(*record, "values");
	if (!*record || json_tokener_get_parse_end(tokener) != size - length ||
	    !*record_text(*record, "id") || !*record_text(*record, "result") ||
	    (values && !json_object_is_type(values, json_type_object)))
		return fail(STATUS_USAGE,
			    "this is not a record of 'deepcover provision'; check that it is the right file, or mend the line");
	if (json_object_get_int(json_object_object_get(*record, "version")) != RECORD_VERSION)
		return fail(STATUS_USAGE, "this record is not of version %d; get a newer tool",
			    RECORD_VERSION);
	return 0;
}

/* Gives @take each record in the rest of @file. Its messages start with the line. */
int log_read(struct log *log, FILE *file, int (*take)(void *context, json_object *record),
	     void *context)
{
	json_tokener *tokener = need(json_tokener_new());
	json_object *record;
	char *line = NULL;
	size_t room = 0;
	ssize_t size;
	int ret = 0;

	while (!ret && (size = getline(&line, &room, file)) > 0) {
		error_place(log->path, log->line + 1);
		ret = parse_line(tokener, line, size, &record);
		if (!ret && record)
			ret = take(context, record);
		json_object_put(record);
		log->offset += size;
		log->line += line[size - 1] == '\n';
	}
	error_place(NULL, 0);
	if (!ret && !feof(file))
		ret = log_failed(log, "read");
	json_tokener_free(tokener);
	free(line);
	return ret;
}

/* The same for what any station has appended since the last call. Hold the lock. */
int log_read_on(struct log *log, int (*take)(void *context, json_object *record), void *context)
{
	struct stat ours, named;
	FILE *file;
	int ret;

	if (fstat(log->fd, &ours) || stat(log->path, &named) || ours.st_dev != named.st_dev ||
	    ours.st_ino != named.st_ino || ours.st_size < log->offset)
		return fail(STATUS_FAILED,
			    "%s was moved, replaced or shortened, and is the only record of what the chips have got; put it back",
			    log->path);

	file = fdopen(fcntl(log->fd, F_DUPFD_CLOEXEC, 0), "r");
	if (!file)
		return log_failed(log, "read");
	ret = fseeko(file, log->offset, SEEK_SET) ? log_failed(log, "read") :
						    log_read(log, file, take, context);
	fclose(file);
	return ret;
}
