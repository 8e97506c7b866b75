/* SPDX-License-Identifier: GPL-2.0 */
#ifndef COMMON_HASH_SIZE_H
#define COMMON_HASH_SIZE_H

#include "output.h"

/* The size of a checksum function's digest, also if only the kernel has the function. */
enum outcome hash_size(const char *function, u32 *digest_bytes);
/* Refuses a function that this program cannot compute by itself. */
enum outcome hash_is_ours(const char *function);

#endif
