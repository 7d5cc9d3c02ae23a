// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * All input is decoded here: files as people save them, hex as they type it.
 * Either may be a secret, so no message quotes it and buffers are wiped.
 */
#include <fcntl.h>
#include <iconv.h>
#include <limits.h>
#include <openssl/crypto.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "internal.h"

#define UTF8_BOM	"\xef\xbb\xbf"
#define HEX_DIGITS	"0123456789abcdefABCDEF"

static int refuse_large(const char *name, size_t max, struct deepcover_error *err)
{
	return dcl_refuse(err, "%s is over %zu MiB; check that it is the right file", name,
			  max >> 20);
}

/* After this and the next two, call dcl_input_free(). That does no harm if they failed. */
int dcl_input_from_fd(struct dcl_input *in, const char *name, int fd, size_t max,
		      struct deepcover_error *err)
{
	ssize_t got;
	int ret = 0;

	/* Not stdio, and never resized: either would leave copies behind. */
	*in = (struct dcl_input){ .name = name, .data = calloc(1, max + 1) };
	if (!in->data)
		return dcl_no_memory(err);
	do {
		got = read(fd, in->data + in->size, max + 1 - in->size);
		in->size += got > 0 ? got : 0;
	} while (got > 0 || (got < 0 && errno == EINTR));

	if (got < 0)
		ret = dcl_fail_input(err, errno, "cannot read %s: %s", name, strerror(errno));
	else if (in->size > max)
		ret = refuse_large(name, max, err);
	if (ret)
		dcl_input_free(in);
	return ret;
}

int dcl_input_from_file(struct dcl_input *in, const char *path, size_t max,
			struct deepcover_error *err)
{
	int fd = open(path, O_RDONLY | O_NOCTTY | O_CLOEXEC), ret;

	*in = (struct dcl_input){ .name = path };
	if (fd < 0)
		return dcl_fail_input(err, errno, "cannot open %s: %s", path, strerror(errno));
	ret = dcl_input_from_fd(in, path, fd, max, err);
	close(fd);
	return ret;
}

int dcl_input_from_data(struct dcl_input *in, const char *name, const void *data, size_t size,
			struct deepcover_error *err)
{
	*in = (struct dcl_input){ .name = name };
	if (!data && size)
		return dcl_refuse(err, "%s is NULL", name);
	if (size > INPUT_MAX)
		return refuse_large(name, INPUT_MAX, err);
	in->data = calloc(1, size + 1);
	if (!in->data)
		return dcl_no_memory(err);
	if (size)
		memcpy(in->data, data, size);
	in->size = size;
	return 0;
}

void dcl_input_free(struct dcl_input *in)
{
	if (in->data)
		explicit_bzero(in->data, in->size);
	free(in->data);
	in->data = NULL;
	in->size = 0;
}

/* Without a byte-order mark, the zero half of the first character tells. */
static const char *wide_encoding(const struct dcl_input *in)
{
	if (in->size < 2)
		return NULL;
	if (!memcmp(in->data, "\xff\xfe", 2) || (in->data[0] && !in->data[1]))
		return "UTF-16LE";
	if (!memcmp(in->data, "\xfe\xff", 2) || (!in->data[0] && in->data[1]))
		return "UTF-16BE";
	return NULL;
}

static int convert_to_utf8(struct dcl_input *in, const char *encoding, struct deepcover_error *err)
{
	size_t left = in->size, room = 2 * in->size;
	char *from = in->data, *text = calloc(1, room + 1), *to = text;
	iconv_t converter;

	if (!text)
		return dcl_no_memory(err);
	converter = iconv_open("UTF-8", encoding);
	if (converter == (iconv_t)-1) {
		free(text);
		return dcl_fail(err, EILSEQ, "%s: this system cannot convert %s; save it as UTF-8",
				in->name, encoding);
	}
	iconv(converter, &from, &left, &to, &room);
	iconv_close(converter);

	dcl_input_free(in);
	in->data = text;
	in->size = to - text;
	if (left)
		return dcl_refuse(err, "%s is not valid %s; save it as UTF-8", in->name, encoding);
	return 0;
}

/* Turns the bytes into UTF-8 with LF line ends and no byte-order mark. */
int dcl_input_to_text(struct dcl_input *in, struct deepcover_error *err)
{
	const char *encoding = wide_encoding(in);
	int ret = encoding ? convert_to_utf8(in, encoding, err) : 0;
	char *to = in->data;

	if (ret)
		return ret;
	if (strlen(in->data) != in->size)
		return dcl_refuse(err, "%s is not text; check that it is the right file", in->name);

	for (const char *from = in->data; *from; from++) {
		/* Files that were joined have marks in the middle, too. */
		if (!strncmp(from, UTF8_BOM, 3))
			from += 2;
		else if (*from != '\r')
			*to++ = *from;
		else if (from[1] != '\n')
			*to++ = '\n';
	}
	explicit_bzero(to, in->data + in->size - to);
	in->size = to - in->data;
	return 0;
}

/* The length of the separator at @text, or 0. The program's locale has no say. */
static size_t separator(const char *text)
{
	if (!strncmp(text, UTF8_BOM, 3))
		return 3;
	if (!strncmp(text, "\xc2\xa0", 2))	/* no-break space, as copied from a PDF */
		return 2;
	return *text && strchr(" \t\n\v\f\r:,", *text);
}

/* Groups of whole bytes, each with or without 0x. "1 2" could be 12 or 0102, so it is refused. */
int dcl_scan_hex(const char *what, const char *text, uint8_t *bytes, size_t size, size_t *found,
		 struct deepcover_error *err)
{
	const char *at = text;
	size_t count = 0;

	while (*at) {
		size_t digits, skip = separator(at);

		if (skip) {
			at += skip;
			continue;
		}
		if (!strncasecmp(at, "0x", 2) && at[2] && strchr(HEX_DIGITS, at[2]))
			at += 2;
		digits = strspn(at, HEX_DIGITS);
		if (at[digits] && !separator(at + digits))
			return dcl_refuse(err, "%s: character %zu is not a hex digit", what,
					  at - text + digits + 1);
		if (digits % 2)
			return dcl_refuse(err,
					  "%s has an odd number of hex digits; each byte takes two",
					  what);
		for (; digits; digits -= 2, at += 2, count++)
			if (count < size)
				bytes[count] = OPENSSL_hexchar2int(at[0]) << 4 |
					       OPENSSL_hexchar2int(at[1]);
	}
	*found = count;
	return 0;
}

/* The same, for exactly @size bytes */
int dcl_parse_hex(const char *what, const char *text, uint8_t *bytes, size_t size,
		  struct deepcover_error *err)
{
	size_t count = 0;
	int ret = dcl_scan_hex(what, text, bytes, size, &count, err);

	if (!ret && count != size)
		return dcl_refuse(err, "%s must be %zu bytes (%zu hex digits), not %zu", what, size,
				  2 * size, count);
	return ret;
}

/*
 * Either alphabet of RFC 4648, with or without padding, blanks, and the "\n" of a JSON
 * string; OpenSSL's decoder takes none of that. Returns the number of bytes, of which
 * it stores up to @size, or -1.
 */
ssize_t dcl_parse_base64(const char *text, size_t length, uint8_t *bytes, size_t size)
{
	static const char digits[] =
		"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
	unsigned int value = 0, bits = 0, padding = 0;
	size_t count = 0;

	for (size_t i = 0; i < length; i++) {
		char c = text[i] == '-' ? '+' : text[i] == '_' ? '/' : text[i];
		const char *digit = memchr(digits, c, sizeof(digits) - 1);

		if (c == '\\' && i + 1 < length && (text[i + 1] == 'n' || text[i + 1] == 'r')) {
			i++;
		} else if (c == '=') {
			padding++;
		} else if (digit && !padding) {
			value = value << 6 | (digit - digits);
			bits += 6;
		} else if (separator(text + i) && !strchr(":,", c)) {
			i += separator(text + i) - 1;
		} else {
			return -1;
		}
		if (bits >= 8) {
			bits -= 8;
			if (count++ < size)
				bytes[count - 1] = value >> bits;
			value &= (1 << bits) - 1;
		}
	}
	return bits == 6 || value || (padding && 2 * padding != bits) ? -1 : (ssize_t)count;
}

/*
 * Whether @in is surely not text, in any encoding. Random bytes are full of control
 * characters and broken UTF-8, but not quite always.
 */
bool dcl_input_is_binary(const struct dcl_input *in)
{
	const uint8_t *bytes = (const uint8_t *)in->data;
	size_t foreign = 0, broken = 0;

	if (!strncmp(in->data, "\xff\xfe", 2) || !strncmp(in->data, "\xfe\xff", 2))
		return false;
	for (size_t i = 0; i < in->size; i++) {
		uint8_t c = bytes[i];

		if (!c || (c >= '\t' && c <= '\r') || (c >= ' ' && c <= '~'))
			continue;
		foreign++;
		if (c >= 0xc0)
			broken += (bytes[i + 1] & 0xc0) != 0x80;
		else
			broken += c < 0x80 || !i || bytes[i - 1] < 0x80;
	}
	return broken >= 3 && 4 * foreign >= in->size;
}

/* Decimal, or hex after 0x. A leading zero does not mean octal. */
int dcl_parse_number(const char *what, const char *text, uint32_t min, uint32_t max,
		     uint32_t *value, struct deepcover_error *err)
{
	unsigned long long number;
	char *end;

	number = strtoull(text, &end, strncasecmp(text, "0x", 2) ? 10 : 16);
	if (*text < '0' || *text > '9' || end[strspn(end, " \t\r\n")])
		return dcl_refuse(err, "%s must be a number from %u to %u, not '%s'", what, min,
				  max, text);
	if (number < min || number > max)
		return dcl_refuse(err, "%s %s is out of range: it goes from %u to %u", what, text,
				  min, max);
	*value = number;
	return 0;
}

/* @text needs HEX_SIZE(@size) bytes. */
char *dcl_format_hex(char *text, const uint8_t *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++) {
		text[2 * i] = HEX_DIGITS[bytes[i] >> 4];
		text[2 * i + 1] = HEX_DIGITS[bytes[i] & 0xf];
	}
	text[2 * size] = '\0';
	return text;
}

/* Reads a sysfs or configfs file without its last newline. Returns 0 or a positive errno. */
int dcl_read_attribute(const char *dir, const char *name, char *value, size_t size)
{
	char path[PATH_MAX];
	ssize_t got;
	int fd = -1, code;

	*value = '\0';
	errno = ENAMETOOLONG;
	if (snprintf(path, sizeof(path), "%s/%s", dir, name) < (int)sizeof(path))
		fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return errno;
	got = read(fd, value, size - 1);
	code = errno;
	close(fd);
	if (got < 0)
		return code;
	if (got && value[got - 1] == '\n')
		got--;
	value[got] = '\0';
	return 0;
}

/* For a program's own buffer, which must not get less than the whole */
int dcl_copy_attribute(const char *dir, const char *name, char *value, size_t size,
		       struct deepcover_error *err)
{
	char text[ATTRIBUTE_SIZE];
	int code;

	if (!name || strchr(name, '/') || !size)
		return dcl_refuse(err, "give the name of one of the files in %s, and room for it",
				  dir);
	*value = '\0';
	code = dcl_read_attribute(dir, name, text, sizeof(text));
	if (code)
		return dcl_fail(err, access(dir, F_OK) ? ENODEV : code, "cannot read %s/%s: %s",
				dir, name, strerror(code));
	if (strlen(text) >= size)
		return dcl_fail_input(err, ERANGE, "%s needs %zu bytes", name, strlen(text) + 1);
	memcpy(value, text, strlen(text) + 1);
	return 0;
}

/* The same as dcl_read_attribute() for a write. The newline lets an empty value through. */
int dcl_write_attribute(const char *dir, const char *name, const char *value)
{
	char path[PATH_MAX], *line;
	int fd, length, code;

	snprintf(path, sizeof(path), "%s/%s", dir, name);
	length = asprintf(&line, "%s\n", value);
	if (length < 0)
		return errno;
	errno = EINVAL;
	fd = open(path, O_WRONLY | O_CLOEXEC);
	code = fd >= 0 && write(fd, line, length) == length ? 0 : errno;
	free(line);
	if (fd >= 0)
		close(fd);
	return code;
}

/* @name ends with "=". Leaves @value alone if the variable is missing. */
void dcl_get_variable(const char *uevent, size_t size, const char *name, char *value, size_t room)
{
	for (const char *at = uevent; at < uevent + size; at += strlen(at) + 1)
		if (!strncmp(at, name, strlen(name)))
			snprintf(value, room, "%s", at + strlen(name));
}

/* Whether @name is @prefix and then a number, as in "i2c-1" */
bool dcl_is_numbered(const char *name, const char *prefix)
{
	const char *number = name + strnlen(name, strlen(prefix));

	return !strncmp(name, prefix, strlen(prefix)) && *number &&
	       !number[strspn(number, "0123456789")];
}

int64_t dcl_now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}
