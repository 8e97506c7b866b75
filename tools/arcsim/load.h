/* SPDX-License-Identifier: GPL-2.0 */
/* One run: threads that issue requests, and beside them the faults. */
#ifndef ARCSIM_LOAD_H
#define ARCSIM_LOAD_H

#include "fault.h"
#include "result.h"

/* It ends at whichever of its limits comes first. */
struct job {
	struct profile profile;		/* its numbers hold for a trace too */
	struct trace trace;
	struct schedule schedule;
	bool until_idle;
};

/* result->threads says how many to run. */
enum outcome load_run(struct machine *machine, struct job *job, struct result *result);

#endif
