/* SPDX-License-Identifier: GPL-2.0 */
/* Blocks whose contents tell where they belong, and which write made them. */
#ifndef BLOCKS_H
#define BLOCKS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define BLOCK_BYTES	4096

/* Version 0 is all zeros. The other two are results of blocks_read(). */
#define VERSION_LOST	UINT64_MAX
#define VERSION_WRONG	(UINT64_MAX - 1)

uint64_t mix(uint64_t value);
uint64_t parse_number(const char *word);

/* All of these exit on an error that is not the device's EIO. */
int blocks_open(const char *path, int flags);
void *blocks_alloc(size_t count);
void blocks_write(int fd, void *buffer, uint64_t first, size_t count, uint64_t version);
void blocks_read(int fd, void *buffer, uint64_t first, size_t count, uint64_t *versions);

#endif
