// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: pattern [-b BLOCKS] [-s] write|check|count DEVICE FIRST COUNT VERSION
 *
 * Writes and flushes a version of some blocks; checks that they all hold it; or
 * counts those that do, that give EIO, and that hold anything else.
 *
 *   -b  blocks in each I/O
 *   -s  skew the buffer by a sector, so that every block spans two pages
 */

#include <err.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "blocks.h"

#define MAX_STEP	4096

struct job {
	const char *path;
	uint64_t first;
	uint64_t end;
	uint64_t version;
	uint64_t step;
	void *buffer;
};

static int write_range(const struct job *job)
{
	int fd = blocks_open(job->path, O_WRONLY);

	for (uint64_t block = job->first; block < job->end; block += job->step)
		blocks_write(fd, job->buffer, block, MIN(job->step, job->end - block),
			     job->version);
	if (fdatasync(fd))
		err(1, "flushing %s", job->path);
	return 0;
}

static int read_range(const struct job *job, bool must_be_right)
{
	static uint64_t versions[MAX_STEP];
	int fd = blocks_open(job->path, O_RDONLY);
	uint64_t right = 0, lost = 0, wrong = 0;

	for (uint64_t block = job->first; block < job->end; block += job->step) {
		size_t count = MIN(job->step, job->end - block);

		blocks_read(fd, job->buffer, block, count, versions);
		for (size_t i = 0; i < count; i++) {
			if (versions[i] == job->version)
				right++;
			else if (versions[i] == VERSION_LOST)
				lost++;
			else if (!wrong++)
				warnx("block %" PRIu64 " has version %" PRId64, block + i,
				      versions[i]);
		}
	}
	if (must_be_right && !lost && !wrong)
		return 0;
	printf("right=%" PRIu64 " lost=%" PRIu64 " wrong=%" PRIu64 "\n", right, lost, wrong);
	return must_be_right;
}

int main(int argc, char **argv)
{
	struct job job = { .step = 256 };
	size_t skew = 0;
	int option;

	while ((option = getopt(argc, argv, "b:s")) != -1) {
		if (option == 'b')
			job.step = parse_number(optarg);
		else if (option == 's')
			skew = 512;
		else
			return 2;
	}
	if (argc - optind != 5 || !job.step || job.step > MAX_STEP)
		errx(2, "usage: pattern [-b BLOCKS] [-s] ACTION DEVICE FIRST COUNT VERSION");

	argv += optind;
	job.path = argv[1];
	job.first = parse_number(argv[2]);
	job.end = job.first + parse_number(argv[3]);
	job.version = parse_number(argv[4]);
	job.buffer = blocks_alloc(job.step + 1) + skew;

	if (!strcmp(argv[0], "write"))
		return write_range(&job);
	if (!strcmp(argv[0], "check"))
		return read_range(&job, true);
	if (!strcmp(argv[0], "count"))
		return read_range(&job, false);
	errx(2, "unknown action %s", argv[0]);
}
