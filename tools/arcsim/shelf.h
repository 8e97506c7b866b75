/* SPDX-License-Identifier: GPL-2.0 */
/* The disks of an array, simulated or real: its members, then its hot spares. */
#ifndef ARCSIM_SHELF_H
#define ARCSIM_SHELF_H

#include "common/device.h"
#include "port.h"
#include "sim/drive.h"

struct bay {
	struct port port;
	struct device *device;		/* just a name, for a simulated disk */
	struct sim_disk *simulated;
	struct sim_drive drive;
};

/* Starts zeroed. */
struct shelf {
	struct bay *bays;
	u32 count;
};

/* I/O on these takes no time until shelf_start_clock(). */
void shelf_simulate(struct shelf *shelf, u32 count, u64 disk_bytes,
		    const struct sim_drive_spec *spec);
/* Looks at the devices, and refuses those that hold something, unless told to @force. */
enum outcome shelf_inspect(struct shelf *shelf, char *const *paths, u32 count, bool force);
/* Makes the disks ready for I/O, and wipes real ones. */
enum outcome shelf_take_over(struct shelf *shelf, u64 seed);
void shelf_free(struct shelf *shelf);

void shelf_start_clock(struct shelf *shelf);
void shelf_set_power(struct shelf *shelf, bool on);
sector_t bay_sectors(const struct bay *bay);
/* Puts garbage on the medium, unseen by the core and the meter. */
void bay_corrupt(struct bay *bay, sector_t sector, u32 bytes);

#endif
