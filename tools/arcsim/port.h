/* SPDX-License-Identifier: GPL-2.0 */
/* What lies between the core and a disk, simulated or real: a meter, and faults. */
#ifndef ARCSIM_PORT_H
#define ARCSIM_PORT_H

#include "arcsim.h"
#include "host-dev.h"
#include "rng.h"

enum direction { READS, WRITES, NR_DIRECTIONS };

/* An I/O counts under the kind of its first block, and each byte under its own. */
struct meter {
	u64 ios[ARC_NR_KINDS][NR_DIRECTIONS];
	u64 bytes[ARC_NR_KINDS][NR_DIRECTIONS];
	u64 flushes;
	u64 busy_ns;		/* with any I/O in flight */
};

enum mishap { READ_ERROR, BAD_READ, WRITE_ERROR, LOST_WRITE, NR_MISHAPS };

struct port {
	struct arc_dev dev;
	struct arc_dev *disk;
	struct meter meter;
	u32 nr_in_flight;
	u64 busy_since_ns;

	bool dead;
	bool unpowered;
	double chances[NR_MISHAPS];	/* for each I/O */
	unsigned long *unreadable;	/* a bit for each sector, or NULL */
	struct arc_rng rng;

	/* If not NULL, sees each I/O as it is submitted. */
	void (*observe)(void *context, const struct port *port, enum arc_io_op op, sector_t sector,
			const struct arc_io *io);
	void *context;
};

extern const char *const kind_names[ARC_NR_KINDS];

void port_init(struct port *port, struct arc_dev *disk, u64 seed);
void port_exit(struct port *port);
/* Brings meter.busy_ns up to now. */
void port_read_clock(struct port *port);
/* Reads of the sector fail until it is written. */
void port_spoil(struct port *port, sector_t sector);

void meter_add(struct meter *sum, const struct meter *meter);

/* At least 0, and below 1. */
static inline double draw_fraction(struct arc_rng *rng)
{
	return (arc_rng_next(rng) >> 11) * 0x1p-53;
}

#endif
