// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "drive.h"

/* The mean square root of the distance between two random points of a unit line. */
#define MEAN_ROOT_DISTANCE	(8.0 / 15)
/* Times are whole nanoseconds, and their rounding must not cost a revolution. */
#define ROUNDING_NS		1000

const struct sim_drive_spec sim_fixed_10ms = {
	.type = SIM_DRIVE_FIXED,
	.channels = 1,
	.read_ns = 10 * NSEC_PER_MSEC,
	.write_ns = 10 * NSEC_PER_MSEC,
};

const struct sim_drive_spec sim_hdd_7200 = {
	.type = SIM_DRIVE_HDD,
	.discipline = SIM_CSCAN,
	.channels = 1,
	.bytes_per_second = 150 * SZ_1M,
	.rpm = 7200,
	.track_seek_ns = 800 * NSEC_PER_USEC,
	.mean_seek_ns = 8500 * NSEC_PER_USEC,
};

const struct sim_drive_spec sim_ssd_sata = {
	.type = SIM_DRIVE_SSD,
	.channels = 8,
	.flush_ns = 500 * NSEC_PER_USEC,
	.bytes_per_second = 500 * SZ_1M,
	.read_ns = 90 * NSEC_PER_USEC,
	.write_ns = 200 * NSEC_PER_USEC,
};

static double transfer_ns(const struct sim_drive_spec *spec, u64 sectors)
{
	return (double)sectors * ARC_SECTOR_BYTES * NSEC_PER_SEC / spec->bytes_per_second;
}

static double revolution_ns(const struct sim_drive_spec *spec)
{
	return 60.0 * NSEC_PER_SEC / spec->rpm;
}

/* An arm that accelerates and then brakes takes a time that grows as the root of the distance. */
static double seek_ns(const struct sim_drive *drive, const struct sim_io *io)
{
	const struct sim_drive_spec *spec = &drive->spec;
	sector_t stroke = max(spec->stroke_bytes / ARC_SECTOR_BYTES, io->disk->dev.sectors);
	sector_t distance = max(io->sector, drive->head) - min(io->sector, drive->head);

	if (transfer_ns(spec, distance) < revolution_ns(spec))
		return 0;
	return spec->track_seek_ns + (spec->mean_seek_ns - spec->track_seek_ns) *
	       sqrt((double)distance / stroke) / MEAN_ROOT_DISTANCE;
}

/* The sectors lie on one spiral, so a run crosses tracks without a pause. */
static u64 hdd_end_ns(const struct sim_drive *drive, const struct sim_io *io)
{
	const struct sim_drive_spec *spec = &drive->spec;
	double on_track_ns = arc_now_ns() + seek_ns(drive, io);
	double passes_ns = drive->spindle_ns + transfer_ns(spec, io->sector);
	double turns = ceil((on_track_ns - ROUNDING_NS - passes_ns) / revolution_ns(spec));

	return passes_ns + turns * revolution_ns(spec) + transfer_ns(spec, io->count);
}

static u64 access_ns(const struct sim_drive_spec *spec, const struct sim_io *io)
{
	return io->op == ARC_IO_READ ? spec->read_ns : spec->write_ns;
}

/* The channels work side by side, but share one link. */
static u64 ssd_end_ns(struct sim_drive *drive, const struct sim_io *io)
{
	drive->link_free_ns = max(drive->link_free_ns, arc_now_ns()) +
			      (u64)transfer_ns(&drive->spec, io->count);
	return drive->link_free_ns + access_ns(&drive->spec, io);
}

static u64 serve(struct sim_drive *drive, const struct sim_io *io)
{
	u64 end_ns;

	if (io->op == ARC_IO_FLUSH)
		return arc_now_ns() + drive->spec.flush_ns;
	if (io->op == ARC_IO_DISCARD)
		return arc_now_ns();

	if (drive->spec.type == SIM_DRIVE_HDD)
		end_ns = hdd_end_ns(drive, io);
	else if (drive->spec.type == SIM_DRIVE_SSD)
		end_ns = ssd_end_ns(drive, io);
	else
		end_ns = arc_now_ns() + access_ns(&drive->spec, io);
	drive->head = io->sector + io->count;
	return end_ns;
}

static void serve_next(struct sim_drive *drive)
{
	struct sim_io *io;

	if (drive->nr_serving == drive->spec.channels)
		return;
	io = sim_queue_take(&drive->queue, drive->head);
	if (!io)
		return;
	drive->nr_serving++;
	sim_io_end_at(io, serve(drive, io));
}

static void drive_submit(struct sim_model *model, struct sim_io *io)
{
	struct sim_drive *drive = container_of(model, struct sim_drive, model);

	sim_queue_add(&drive->queue, io);
	serve_next(drive);
}

static void drive_ended(struct sim_model *model, struct sim_io *io)
{
	struct sim_drive *drive = container_of(model, struct sim_drive, model);

	drive->nr_serving--;
	serve_next(drive);
}

void sim_drive_init(struct sim_drive *drive, const struct sim_drive_spec *spec)
{
	*drive = (struct sim_drive){
		.model = { .submit = drive_submit, .ended = drive_ended },
		.spec = *spec,
	};
	sim_queue_init(&drive->queue, spec->discipline);
}
