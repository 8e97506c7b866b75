/* SPDX-License-Identifier: GPL-2.0 */
/* A schedule of faults. */
#ifndef ARCSIM_FAULT_H
#define ARCSIM_FAULT_H

#include "machine.h"

enum fault_type {
	FAULT_FAIL,
	FAULT_REVIVE,
	FAULT_CORRUPT,
	FAULT_BAD_SECTORS,
	FAULT_MISHAP,
	FAULT_SCRUB,
	FAULT_CRASH,
	FAULT_POWER_OFF,
};

struct fault {
	const struct fault_form *form;
	enum fault_type type;
	bool timed;		/* or else it comes before the measurement */
	u64 ns;
	u32 first_disk;
	u32 end_disk;
	double share;
};

/* Starts zeroed. Ordered by time. */
struct schedule {
	struct fault *faults;
	size_t count;
};

/* From --faults and --fault. */
enum outcome schedule_load(struct schedule *schedule, const struct machine *machine);
void schedule_free(struct schedule *schedule);
bool schedule_is_timed(const struct schedule *schedule);
/* Applies the faults that have no time. */
void schedule_prepare(const struct schedule *schedule, struct machine *machine);

/* Notes the fault in the history and applies it. A power cut is the caller's to apply. */
void fault_apply(const struct fault *fault, struct machine *machine);

#endif
