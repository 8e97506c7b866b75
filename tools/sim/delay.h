/* SPDX-License-Identifier: GPL-2.0 */
/* The simplest service times: a delay for each I/O, however many are in flight. */
#ifndef SIM_DELAY_H
#define SIM_DELAY_H

#include "disk.h"

/* Keeps no state, so disks may share one. Equal bounds give a fixed delay. */
struct sim_delay {
	struct sim_model model;
	u64 min_ns;
	u64 max_ns;
	unsigned int straggler_percent;	/* of I/Os that take twenty times as long */
};

void sim_delay_init(struct sim_delay *delay, u64 min_ns, u64 max_ns);

#endif
