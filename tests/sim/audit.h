/* SPDX-License-Identifier: GPL-2.0 */
/* Checks that an array still has all the redundancy that its matrices promise. */
#ifndef SIM_AUDIT_H
#define SIM_AUDIT_H

#include "rig.h"

/* These stop the array, read it all through read-only tables, and leave it stopped. */
void audit_without(struct rig *rig, u32 members);
/* Without one largest set of members that it can do without. */
void audit_some_loss(struct rig *rig);
/* Without each such set in turn. Returns how many there are. */
u32 audit_every_loss(struct rig *rig);

#endif
