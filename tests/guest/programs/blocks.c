// SPDX-License-Identifier: GPL-2.0

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "blocks.h"

#define BLOCK_WORDS	(BLOCK_BYTES / sizeof(uint64_t))

uint64_t mix(uint64_t value)
{
	value = (value ^ value >> 31) * 0x9e3779b97f4a7c15ULL + 1;
	value = (value ^ value >> 29) * 0xd6e8feb86659fd93ULL;
	return value ^ value >> 32;
}

uint64_t parse_number(const char *word)
{
	char *end;
	uint64_t value = strtoull(word, &end, 10);

	if (end == word || *end)
		errx(2, "%s is not a number", word);
	return value;
}

int blocks_open(const char *path, int flags)
{
	int fd = open(path, flags | O_DIRECT, 0600);

	if (fd < 0)
		err(1, "%s", path);
	return fd;
}

void *blocks_alloc(size_t count)
{
	void *buffer = aligned_alloc(BLOCK_BYTES, count * BLOCK_BYTES);

	if (!buffer)
		err(1, "%zu blocks", count);
	return buffer;
}

/* A block is its version, then the powers of this. */
static uint64_t generator(uint64_t block, uint64_t version)
{
	return version ? mix(mix(block) + version) | 3 : 0;
}

static void fill(uint64_t *words, uint64_t block, uint64_t version)
{
	uint64_t factor = generator(block, version), word = factor;

	words[0] = version;
	for (size_t i = 1; i < BLOCK_WORDS; i++, word *= factor)
		words[i] = word;
}

static uint64_t identify(const uint64_t *words, uint64_t block)
{
	uint64_t factor = generator(block, words[0]), word = factor, difference = 0;

	for (size_t i = 1; i < BLOCK_WORDS; i++, word *= factor)
		difference |= words[i] ^ word;
	return difference ? VERSION_WRONG : words[0];
}

void blocks_write(int fd, void *buffer, uint64_t first, size_t count, uint64_t version)
{
	for (size_t i = 0; i < count; i++)
		fill(buffer + i * BLOCK_BYTES, first + i, version);
	if (pwrite(fd, buffer, count * BLOCK_BYTES, first * BLOCK_BYTES) != count * BLOCK_BYTES)
		err(1, "writing %zu blocks at %" PRIu64, count, first);
}

void blocks_read(int fd, void *buffer, uint64_t first, size_t count, uint64_t *versions)
{
	ssize_t bytes = pread(fd, buffer, count * BLOCK_BYTES, first * BLOCK_BYTES);

	if (bytes < 0 && errno != EIO)
		err(1, "reading %zu blocks at %" PRIu64, count, first);

	if (bytes == count * BLOCK_BYTES) {
		for (size_t i = 0; i < count; i++)
			versions[i] = identify(buffer + i * BLOCK_BYTES, first + i);
	} else if (count > 1) {
		size_t lost = 0;

		for (size_t i = 0; i < count; i++) {
			blocks_read(fd, buffer, first + i, 1, &versions[i]);
			lost += versions[i] == VERSION_LOST;
		}
		if (!lost)
			errx(1, "%zu blocks at %" PRIu64 " read only one by one", count, first);
	} else if (bytes < 0) {
		versions[0] = VERSION_LOST;
	} else {
		errx(1, "block %" PRIu64 " is past the end", first);
	}
}
