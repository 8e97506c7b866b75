/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Service times of real drives, behind a queue. Each disk needs its own:
 *
 *	sim_drive_init(&drive, &sim_hdd_7200);
 *	disk->model = &drive.model;
 *
 * A write takes the time to reach the medium, so FUA costs nothing more.
 */
#ifndef SIM_DRIVE_H
#define SIM_DRIVE_H

#include "queue.h"

enum sim_drive_type { SIM_DRIVE_FIXED, SIM_DRIVE_HDD, SIM_DRIVE_SSD };

struct sim_drive_spec {
	enum sim_drive_type type;
	enum sim_discipline discipline;
	u64 channels;		/* I/Os served at once; 1 for a spinning disk */
	u64 flush_ns;
	u64 bytes_per_second;	/* not for a fixed delay */

	/* A fixed delay is all of an I/O's time; an SSD adds the transfer. */
	u64 read_ns;
	u64 write_ns;

	/* A spinning disk. */
	u64 rpm;
	u64 track_seek_ns;	/* the shortest seek */
	u64 mean_seek_ns;	/* between two random places; no less than the shortest */
	u64 stroke_bytes;	/* what the arm spans; with 0 the disk, however small it is */
};

extern const struct sim_drive_spec sim_fixed_10ms, sim_hdd_7200, sim_ssd_sata;

struct sim_drive {
	struct sim_model model;
	struct sim_drive_spec spec;
	struct sim_queue queue;
	u64 nr_serving;
	sector_t head;		/* the sector after the last one served */
	u64 link_free_ns;	/* when an SSD's last transfer ends */
	u64 spindle_ns;		/* set it to take the platters of an array out of step */
};

void sim_drive_init(struct sim_drive *drive, const struct sim_drive_spec *spec);

#endif
