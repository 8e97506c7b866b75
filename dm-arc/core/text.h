/* SPDX-License-Identifier: GPL-2.0 */
/* Text for people: errors that name their cause, and bounded output. */
#ifndef ARC_TEXT_H
#define ARC_TEXT_H

#include "platform.h"

struct arc_error {
	char text[256];
};

/* Words the cause into @error and returns @code, a negative errno. */
__printf(3, 4) int arc_fail(struct arc_error *error, int code, const char *format, ...);

/* @length counts all that was printed, also what did not fit into @size. */
struct arc_text {
	char *buffer;
	size_t size;
	size_t length;
};

__printf(2, 3) void arc_print(struct arc_text *text, const char *format, ...);

/* A whole string of decimal digits, at most @max. */
bool arc_parse_number(const char *word, u64 max, u64 *value);

#endif
