/* SPDX-License-Identifier: GPL-2.0 */
/* Clients that send random requests, all at once and often to the same blocks. */
#ifndef SIM_TRAFFIC_H
#define SIM_TRAFFIC_H

#include "io.h"

/* Starts a few clients, with about @nr_requests between them, and returns. */
void traffic_start(struct rig *rig, u32 nr_requests);
void traffic_wait(struct rig *rig);
void traffic_run(struct rig *rig, u32 nr_requests);

#endif
