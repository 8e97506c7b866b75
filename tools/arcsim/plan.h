/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What one request became. Every I/O takes the same time here, however many are
 * in flight, so those that the core sends together form a step, and a later step
 * is one that had to wait.
 */
#ifndef ARCSIM_PLAN_H
#define ARCSIM_PLAN_H

#include "machine.h"

struct plan_io {
	u32 step;		/* from 1 */
	bool deferred;		/* to the next checkpoint, which other requests share */
	u32 disk;
	const char *op;
	const char *kind;	/* NULL for a flush */
	sector_t sector;
	u64 bytes;
	char *cells;		/* of the layout, as in "D0 P0"; empty for other kinds */
};

struct plan {
	const struct machine *machine;
	struct arc_access access;
	struct plan_io *ios;
	size_t nr_ios;
	u32 nr_steps;
	u64 step_ns;
	bool deferring;
	u32 ends_after;		/* the step */
	int error;
};

void plan_print_text(const struct plan *plan);
void plan_print_json(const struct plan *plan);
void plan_print_dot(const struct plan *plan);

#endif
