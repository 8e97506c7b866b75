// SPDX-License-Identifier: GPL-2.0
#include <blkid/blkid.h>
#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <unistd.h>

#include "guard.h"

#define BLANK_BYTES	SZ_1M

enum outcome guard_block_device(struct device *device)
{
	enum outcome outcome = device_outcome(device, device_open(device));

	if (outcome)
		return outcome;
	if (!device->number)
		return bad_input("%s is a plain file; attach it with \"losetup --find --show\" first",
				 device->path);
	return DONE;
}

enum outcome guard_writable(const struct device *device)
{
	int fd = open(device->path, O_RDONLY | O_CLOEXEC);
	int read_only = 0;

	if (fd >= 0) {
		ioctl(fd, BLKROGET, &read_only);
		close(fd);
	}
	if (!read_only)
		return DONE;
	return failed("%s is read-only; leave it out, or see \"blockdev --setrw\"", device->path);
}

enum outcome guard_unused(const struct device *device)
{
	if (!device_in_use(device))
		return DONE;
	return failed("%s is in use: it is mounted, swap, or part of a running array; lsblk shows which",
		      device->path);
}

static blkid_probe probe_of(int fd)
{
	blkid_probe probe = must(blkid_new_probe());

	if (blkid_probe_set_device(probe, fd, 0, 0)) {
		blkid_free_probe(probe);
		return NULL;
	}
	blkid_probe_enable_superblocks(probe, true);
	blkid_probe_set_superblocks_flags(probe, BLKID_SUBLKS_TYPE | BLKID_SUBLKS_MAGIC |
					  BLKID_SUBLKS_BADCSUM);
	blkid_probe_enable_partitions(probe, true);
	blkid_probe_set_partitions_flags(probe, BLKID_PARTS_MAGIC | BLKID_PARTS_FORCE_GPT);
	return probe;
}

static enum outcome refuse_signature(const struct device *device, blkid_probe probe)
{
	int ret = probe ? blkid_do_probe(probe) : -1;
	const char *type = "unknown";
	bool partitions;

	if (ret > 0)
		return DONE;
	if (ret < 0)
		return failed("cannot tell what %s holds; use --force to overwrite it all the same",
			      device->path);
	partitions = !blkid_probe_lookup_value(probe, "PTTYPE", &type, NULL);
	if (!partitions)
		blkid_probe_lookup_value(probe, "TYPE", &type, NULL);
	return failed("%s holds %s of type %s; use --force to overwrite it", device->path,
		      partitions ? "a partition table" : "a file system or volume", type);
}

enum outcome guard_empty(struct device *device)
{
	int ret = device_read_super(device);
	enum outcome outcome;
	blkid_probe probe;
	int fd;

	if (!ret)
		return failed("%s belongs to the array \"%s\"; \"arcadm assemble\" starts that, and --force overwrites it",
			      device->path, device->super->name);
	if (ret != -ENODATA)
		return failed("%s; use --force to overwrite it all the same", device->cause.text);

	fd = open(device->path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return failed("cannot open %s: %s", device->path, strerror(errno));
	probe = probe_of(fd);
	outcome = refuse_signature(device, probe);
	blkid_free_probe(probe);
	close(fd);
	return outcome;
}

static bool wipe_signatures(int fd)
{
	blkid_probe probe = probe_of(fd);
	bool wiped = probe;

	while (wiped && !blkid_do_probe(probe))
		wiped = !blkid_do_wipe(probe, false);
	blkid_free_probe(probe);
	return wiped;
}

static bool wipe_ends(int fd, u64 device_bytes)
{
	void *zeros __autofree = must(calloc(1, BLANK_BYTES + ARC_ALIGN_BYTES));
	u64 head_bytes = min_t(u64, BLANK_BYTES, device_bytes);
	u64 tail = round_down(device_bytes - head_bytes, ARC_ALIGN_BYTES);
	ssize_t tail_bytes = device_bytes - tail;

	return pwrite(fd, zeros, head_bytes, 0) == head_bytes &&
	       pwrite(fd, zeros, tail_bytes, tail) == tail_bytes && !fsync(fd);
}

enum outcome wipe_device(const struct device *device)
{
	int fd = open(device->path, O_RDWR | O_EXCL | O_CLOEXEC);
	enum outcome outcome = DONE;

	if (fd < 0)
		return failed("cannot open %s to write: %s", device->path, strerror(errno));
	if (!wipe_signatures(fd) ||
	    !wipe_ends(fd, arc_dev_sectors(device->dev) << ARC_SECTOR_SHIFT))
		outcome = failed("cannot wipe %s: %s", device->path, strerror(errno));
	/* Makes the kernel forget old partitions; a device that cannot have any refuses. */
	ioctl(fd, BLKRRPART);
	close(fd);
	return outcome;
}
