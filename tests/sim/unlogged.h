/* SPDX-License-Identifier: GPL-2.0 */
/* Steps for stories of an array with log=off, under a file system that knows what it wrote. */
#ifndef SIM_UNLOGGED_H
#define SIM_UNLOGGED_H

#include "story.h"

#define GUIDED_SECONDS	60

struct shape unlogged_shape(u32 guided_seconds);
/* Writes to a few places without a flush, and takes a cut. */
struct cut *cut_while_writing(struct rig *rig);
/* Starts from @cut, with the tally at zero. */
void restart_from(struct rig *rig, const struct cut *cut);
/* Verifies those places, and says that the resync is done. */
void guide_resync(struct rig *rig);

#endif
