/* SPDX-License-Identifier: GPL-2.0 */
/* Strings, sorting and the two built-in hashes. */
#ifndef ARC_BASE_LIB_H
#define ARC_BASE_LIB_H

#include <ctype.h>
#include <stdio.h>
#include <strings.h>

#include "base-types.h"

void *memchr_inv(const void *memory, int byte, size_t bytes);
ssize_t strscpy(char *to, const char *from, size_t size);

/* Not stable. @exchange may be NULL. */
void sort(void *base, size_t count, size_t size, int (*compare)(const void *a, const void *b),
	  void (*exchange)(void *a, void *b, int size));

u64 xxh64(const void *data, size_t bytes, u64 seed);
/* Inverts neither @crc nor the result. */
u32 crc32c(u32 crc, const void *data, unsigned int bytes);

#endif
