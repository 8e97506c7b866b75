// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: ledger run FILE LEDGER ROUND READY
 *        ledger audit|audit-degraded FILE LEDGER
 *
 * A load to cut the power under, and its audit. Each writer has a part of FILE
 * to itself, and a sequence of writes that the audit can work out again. After
 * each flush it notes how far it has come in LEDGER, which must lie where the
 * cut cannot reach. So every block must hold its last noted version, or one
 * from the single batch that was under way.
 *
 * "run" creates READY once all writers are well on their way, and never ends.
 * "audit-degraded" also accepts EIO from a block that was being overwritten.
 */

#include <err.h>
#include <fcntl.h>
#include <inttypes.h>
#include <pthread.h>
#include <string.h>
#include <unistd.h>

#include "blocks.h"

#define PART_BLOCKS	768
#define NR_WRITERS	4
#define NR_BLOCKS	(NR_WRITERS * PART_BLOCKS)
#define READY_BATCHES	4

static const struct writer {
	int flags;
	uint32_t max_blocks;
	uint32_t batch;		/* writes for each flush */
} writers[NR_WRITERS] = {
	{ .flags = O_DSYNC, .max_blocks = 4, .batch = 1 },
	{ .max_blocks = 2, .batch = 16 },
	{ .max_blocks = 48, .batch = 4 },
	{ .max_blocks = 512, .batch = 2 },
};

static struct ledger {
	uint64_t round;
	uint64_t flushed[NR_WRITERS];
	uint64_t before[NR_BLOCKS];	/* the versions when the round began */
} ledger;

static const char *file_path;
static int ledger_fd;
static pthread_barrier_t warmed_up;

struct write {
	uint64_t first;
	uint64_t count;
	uint64_t version;
};

static struct write nth_write(size_t writer, uint64_t n)
{
	struct write write = { .version = ledger.round << 40 | n };
	uint64_t random = mix(mix(write.version) + writer);

	write.count = 1 + random % writers[writer].max_blocks;
	write.first = writer * PART_BLOCKS + mix(random) % (PART_BLOCKS - write.count + 1);
	return write;
}

static void note(const void *field, size_t bytes)
{
	if (pwrite(ledger_fd, field, bytes, field - (const void *)&ledger) != bytes)
		err(1, "writing the ledger");
}

static void *write_forever(void *argument)
{
	const struct writer *writer = argument;
	size_t index = writer - writers;
	int fd = blocks_open(file_path, O_WRONLY | writer->flags);
	void *buffer = blocks_alloc(writer->max_blocks);

	for (uint64_t n = 0;;) {
		struct write write = nth_write(index, n++);

		blocks_write(fd, buffer, write.first, write.count, write.version);
		if (n % writer->batch)
			continue;
		if (!(writer->flags & O_DSYNC) && fdatasync(fd))
			err(1, "flush");
		ledger.flushed[index] = n;
		note(&ledger.flushed[index], sizeof(n));
		if (n == READY_BATCHES * writer->batch)
			pthread_barrier_wait(&warmed_up);
	}
	return NULL;
}

static void read_versions(uint64_t *versions)
{
	int fd = blocks_open(file_path, O_RDONLY);
	void *buffer = blocks_alloc(PART_BLOCKS);

	for (uint64_t first = 0; first < NR_BLOCKS; first += PART_BLOCKS)
		blocks_read(fd, buffer, first, PART_BLOCKS, versions + first);
	close(fd);
}

static void run(uint64_t round, const char *ready)
{
	ledger.round = round;
	read_versions(ledger.before);
	note(&ledger, sizeof(ledger));

	pthread_barrier_init(&warmed_up, NULL, NR_WRITERS + 1);
	for (size_t i = 0; i < NR_WRITERS; i++) {
		pthread_t thread;

		if (pthread_create(&thread, NULL, write_forever, (void *)&writers[i]))
			errx(1, "cannot start a thread");
	}
	pthread_barrier_wait(&warmed_up);
	if (creat(ready, 0600) < 0)
		err(1, "%s", ready);
	pause();
}

static bool was_under_way(uint64_t block, uint64_t found, bool may_be_lost)
{
	size_t writer = block / PART_BLOCKS;

	for (uint32_t i = 0; i < writers[writer].batch; i++) {
		struct write write = nth_write(writer, ledger.flushed[writer] + i);

		if (block >= write.first && block < write.first + write.count &&
		    (found == write.version || (may_be_lost && found == VERSION_LOST)))
			return true;
	}
	return false;
}

static int audit(bool may_be_lost)
{
	static uint64_t found[NR_BLOCKS];
	uint64_t *expected = ledger.before, bad = 0;

	if (pread(ledger_fd, &ledger, sizeof(ledger), 0) != sizeof(ledger))
		errx(1, "the ledger is not whole");
	for (size_t writer = 0; writer < NR_WRITERS; writer++) {
		for (uint64_t n = 0; n < ledger.flushed[writer]; n++) {
			struct write write = nth_write(writer, n);

			while (write.count--)
				expected[write.first++] = write.version;
		}
	}

	read_versions(found);
	for (uint64_t block = 0; block < NR_BLOCKS; block++) {
		if ((found[block] == expected[block] && found[block] < VERSION_WRONG) ||
		    was_under_way(block, found[block], may_be_lost))
			continue;
		if (bad++ < 10)
			warnx("block %" PRIu64 " has version %" PRIx64 ", not %" PRIx64, block,
			      found[block], expected[block]);
	}
	if (bad)
		errx(1, "%" PRIu64 " blocks are lost or wrong", bad);
	return 0;
}

int main(int argc, char **argv)
{
	if (argc < 4)
		errx(2, "usage: ledger run|audit|audit-degraded FILE LEDGER [ROUND READY]");
	file_path = argv[2];
	ledger_fd = open(argv[3], O_RDWR | O_CREAT, 0600);
	if (ledger_fd < 0)
		err(1, "%s", argv[3]);

	if (!strcmp(argv[1], "audit"))
		return audit(false);
	if (!strcmp(argv[1], "audit-degraded"))
		return audit(true);
	if (strcmp(argv[1], "run") || argc != 6)
		errx(2, "cannot %s with these arguments", argv[1]);
	run(parse_number(argv[4]), argv[5]);
	return 1;
}
