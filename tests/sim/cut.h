/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Power cuts. A cut is a snapshot of a rig, taken while its array carries on; the
 * rig can later be put back to any state that losing power then could have left.
 */
#ifndef SIM_CUT_H
#define SIM_CUT_H

#include "rig.h"

struct cut;

struct cut *cut_take(const struct rig *rig);
/* Stops the array, and leaves the rig as the cut may have. Differs from call to call. */
void cut_restore(struct rig *rig, const struct cut *cut);
void cut_free(struct cut *cut);
/* Cuts the power now. */
void cut_power(struct rig *rig);

struct cuts {
	struct cut **list;
	u32 count;
	u32 limit;
	u32 nr_moments;
};

#define EVERY_MOMENT	U32_MAX

/* Takes cuts at up to @limit moments, evenly drawn from those that come before cuts_end(). */
void cuts_begin(struct rig *rig, struct cuts *cuts, u32 limit);
/* There is at least one cut afterwards, since this is a moment too. */
void cuts_end(struct rig *rig);
void cuts_free(struct cuts *cuts);

#endif
