// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <liburing.h>
#include <limits.h>
#include <time.h>
#include <unistd.h>

#include "host.h"
#include "uring-dev.h"

#define RING_ENTRIES	4096

struct uring_dev {
	struct arc_dev dev;
	int fd;
};

/* A chain with more segments than one call takes goes out in several parts, in turn. */
struct transfer {
	int fd;
	enum arc_io_op op;
	struct arc_io *io;
	const struct arc_io *unsent;
	u64 offset;
	u32 part_bytes;
	struct iovec vectors[];
};

static struct io_uring ring;
static u64 origin_ns;

static u64 real_now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NSEC_PER_SEC + now.tv_nsec - origin_ns;
}

static unsigned int gather(struct transfer *transfer)
{
	unsigned int count = 0;

	transfer->offset += transfer->part_bytes;
	transfer->part_bytes = 0;
	for (; transfer->unsent && count < IOV_MAX; transfer->unsent = transfer->unsent->next) {
		const struct arc_io *segment = transfer->unsent;

		transfer->vectors[count++] = (struct iovec){ segment->data, segment->bytes };
		transfer->part_bytes += segment->bytes;
	}
	return count;
}

/* Each entry is submitted at once, so the ring always has a free one. */
static void send_part(struct transfer *transfer)
{
	struct io_uring_sqe *entry = io_uring_get_sqe(&ring);
	unsigned int count = gather(transfer);
	int result;

	if (transfer->op == ARC_IO_FLUSH)
		io_uring_prep_fsync(entry, transfer->fd, IORING_FSYNC_DATASYNC);
	else if (transfer->op == ARC_IO_READ)
		io_uring_prep_readv(entry, transfer->fd, transfer->vectors, count,
				    transfer->offset);
	else
		io_uring_prep_writev2(entry, transfer->fd, transfer->vectors, count,
				      transfer->offset,
				      transfer->op == ARC_IO_WRITE_FUA ? RWF_DSYNC : 0);
	io_uring_sqe_set_data(entry, transfer);
	result = io_uring_submit(&ring);
	if (result < 0)
		exit(failed("io_uring takes no more I/O: %s; try fewer threads",
			    strerror(-result)));
}

static void end_part(struct transfer *transfer, int result)
{
	int error = result == transfer->part_bytes ? 0 : -EIO;

	if (!error && transfer->unsent) {
		send_part(transfer);
		return;
	}
	arc_dev_end_io(transfer->io, error);
	free(transfer);
}

static void wait_for_ends(u64 deadline_ns)
{
	u64 left_ns = min(deadline_ns - min(deadline_ns, real_now_ns()), NSEC_PER_SEC);
	struct __kernel_timespec timeout = { left_ns / NSEC_PER_SEC, left_ns % NSEC_PER_SEC };
	struct io_uring_cqe *completion;

	io_uring_wait_cqe_timeout(&ring, &completion, &timeout);
	while (!io_uring_peek_cqe(&ring, &completion)) {
		struct transfer *transfer = io_uring_cqe_get_data(completion);
		int result = completion->res;

		io_uring_cqe_seen(&ring, completion);
		end_part(transfer, result);
	}
}

static void uring_submit(struct arc_dev *dev, enum arc_io_op op, sector_t sector,
			 struct arc_io *io)
{
	struct transfer *transfer;
	size_t count = 0;

	WARN_ON(op == ARC_IO_DISCARD);
	for (const struct arc_io *segment = io; segment && count < IOV_MAX; segment = segment->next)
		count++;
	transfer = must(malloc(struct_size(transfer, vectors, count)));
	*transfer = (struct transfer){
		.fd = container_of(dev, struct uring_dev, dev)->fd,
		.op = op, .io = io, .unsent = io, .offset = sector << ARC_SECTOR_SHIFT,
	};
	send_part(transfer);
}

static enum outcome start_ring(void)
{
	static const struct arc_real_clock clock = { real_now_ns, wait_for_ends };
	int error;

	if (origin_ns)
		return DONE;
	error = io_uring_queue_init(RING_ENTRIES, &ring, 0);
	if (error)
		return failed("io_uring is not available: %s; see the sysctl kernel.io_uring_disabled",
			      strerror(-error));
	origin_ns = real_now_ns() - arc_now_ns();
	arc_sched_use_real_clock(&clock);
	return DONE;
}

static int open_uncached(const struct device *device)
{
	int flags = O_RDWR | O_CLOEXEC | (device->number ? O_EXCL : 0);
	int fd = open(device->path, flags | O_DIRECT);

	if (fd >= 0 || errno != EINVAL)
		return fd;
	warning("%s cannot bypass the page cache, whose speed will show", device->path);
	return open(device->path, flags);
}

struct arc_dev *uring_dev_open(const struct device *device)
{
	static const struct arc_dev_ops ops = { .submit = uring_submit };
	struct uring_dev *file;
	int fd;

	if (start_ring())
		return NULL;
	fd = open_uncached(device);
	if (fd < 0) {
		failed("cannot open %s to write: %s", device->path, strerror(errno));
		return NULL;
	}
	file = must(malloc(sizeof(*file)));
	*file = (struct uring_dev){ .dev = *device->dev, .fd = fd };
	file->dev.ops = &ops;
	file->dev.can_discard = false;
	return &file->dev;
}

void uring_dev_close(struct arc_dev *dev)
{
	struct uring_dev *file = container_of(dev, struct uring_dev, dev);

	close(file->fd);
	free(file);
}
