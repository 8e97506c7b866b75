// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>

#include "output.h"

void *must(void *memory)
{
	if (!memory) {
		fprintf(stderr, "%s: out of memory\n", PROGRAM);
		exit(FAILED);
	}
	return memory;
}

char *text_of(const char *format, ...)
{
	va_list arguments;
	char *text;
	int length;

	va_start(arguments, format);
	length = vasprintf(&text, format, arguments);
	va_end(arguments);
	return must(length < 0 ? NULL : text);
}

char *plain_text(const char *text)
{
	char *plain = must(calloc(strlen(text) + 1, sizeof("\\xNN")));
	char *out = plain;

	for (const u8 *c = (const u8 *)text; *c; c++)
		out += sprintf(out, *c >= ' ' && *c <= '~' ? "%c" : "\\x%02x", *c);
	return plain;
}

/* A message may quote a disk, which must not be able to steer the terminal. */
__printf(1, 0) static void complain(const char *format, va_list arguments)
{
	char *text;

	if (vasprintf(&text, format, arguments) < 0)
		text = NULL;
	for (char *c = must(text); *c; c++)
		if ((u8)*c < ' ' || *c == '\x7f')
			*c = '?';
	fflush(stdout);
	fprintf(stderr, "%s: %s\n", PROGRAM, text);
	free(text);
}

enum outcome failed(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	complain(format, arguments);
	va_end(arguments);
	return FAILED;
}

enum outcome bad_input(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	complain(format, arguments);
	va_end(arguments);
	return BAD_INPUT;
}

void warning(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	complain(format, arguments);
	va_end(arguments);
}

const char *format_size(u64 bytes, char *buffer)
{
	static const char *const units[] = { "bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB" };
	unsigned int power = bytes ? ilog2(bytes) / 10 : 0;
	u64 unit = 1ULL << (10 * power);

	snprintf(buffer, SHORT_TEXT_BYTES, "%.*f %s", bytes % unit ? 1 : 0, (double)bytes / unit,
		 units[power]);
	return buffer;
}
