/* SPDX-License-Identifier: GPL-2.0 */
/* All the helpers, and the steps that many stories share. */
#ifndef SIM_STORY_H
#define SIM_STORY_H

#include <stdlib.h>

#include "audit.h"
#include "cut.h"
#include "damage.h"
#include "status.h"
#include "tally.h"
#include "traffic.h"

#define CHECK_STATUS(rig, key, value)	CHECK_STR(rig_status(rig, key), value)

/* A running array that was never written. */
struct rig *new_array(const char *level, u32 nr_members);
/* A running array that was written all over and then restarted, so that it caches nothing. */
struct rig *full_array(const char *level, u32 nr_members);
struct rig *full_array_of(const struct shape *shape);
/* A large array, on clean disks, whose first @percent was written with zeros. */
struct rig *large_array_of(const struct shape *shape, unsigned int percent);

void fail_member(struct rig *rig, u32 member);
/* Restarts with a new disk for @member, which begins its rebuild. */
void begin_rebuild(struct rig *rig, u32 member);
/* Cuts the power, revives all members, and starts with whichever the array still trusts. */
void restart_after_outage(struct rig *rig);
/* Stops the array; the next table must be refused, naming @cause, and write nothing. */
void expect_refusal(struct rig *rig, const char *cause);
/* The array is healthy, all reads work, a scrub finds nothing, and any survivable loss is. */
void expect_whole(struct rig *rig);
/* The logical block at @index among those whose data lies on @member. */
u64 block_on_member(const struct rig *rig, u32 member, u64 index);
/* Runs @function in @count tasks at once, and waits for them. */
void run_in_parallel(u32 count, void (*function)(void *context), void *context);

#endif
