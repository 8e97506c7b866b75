/* SPDX-License-Identifier: GPL-2.0 */
/* Assembles an array from forged disks, as arcadm would, uses it and stops it. */
#ifndef FUZZ_TRIAL_H
#define FUZZ_TRIAL_H

#include "edits.h"
#include "scene.h"

/* Edits to these do not forge anything, but vary what the administrator does. */
extern const struct field trial_fields[];

void trial_run(struct stage *stage, const struct edits *edits);

#endif
