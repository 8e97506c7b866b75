// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: share-buffer write|read DEVICE COUNT
 *
 * Treats O_DIRECT buffers as careless programs do: writes the first COUNT blocks
 * while another thread changes the buffer, or reads them all into one block.
 */

#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

#include "blocks.h"

#define STEP		64
#define STEP_BYTES	(STEP * BLOCK_BYTES)

static atomic_ulong passes;

static void *scribble(void *buffer)
{
	for (;;)
		memset(buffer, atomic_fetch_add(&passes, 1), STEP_BYTES);
	return NULL;
}

static void write_while_changing(int fd, uint64_t count)
{
	void *buffer = blocks_alloc(STEP);
	pthread_t thread;

	if (pthread_create(&thread, NULL, scribble, buffer))
		errx(1, "cannot start a thread");
	while (!atomic_load(&passes))
		usleep(1000);

	for (uint64_t block = 0, length; block < count; block += length) {
		length = 1 + mix(block) % STEP;
		if (pwrite(fd, buffer, length * BLOCK_BYTES, block * BLOCK_BYTES) < 0)
			err(1, "write");
	}
	if (fdatasync(fd))
		err(1, "flush");
}

static void read_into_one_block(int fd, uint64_t count)
{
	const struct iovec one = { .iov_base = blocks_alloc(1), .iov_len = BLOCK_BYTES };
	struct iovec vectors[STEP];

	for (size_t i = 0; i < STEP; i++)
		vectors[i] = one;
	for (uint64_t block = 0; block < count; block += STEP)
		if (preadv(fd, vectors, STEP, block * BLOCK_BYTES) != STEP_BYTES)
			err(1, "read");
}

int main(int argc, char **argv)
{
	if (argc == 4 && !strcmp(argv[1], "write"))
		write_while_changing(blocks_open(argv[2], O_WRONLY), parse_number(argv[3]));
	else if (argc == 4 && !strcmp(argv[1], "read"))
		read_into_one_block(blocks_open(argv[2], O_RDONLY), parse_number(argv[3]));
	else
		errx(2, "usage: share-buffer write|read DEVICE COUNT");
	return 0;
}
