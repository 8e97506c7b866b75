/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Changes to who holds what. Each shuts the gate and checkpoints first, so that
 * no transaction and no live record is older than the change, and the missed map
 * is complete. No sweep may be running. All sleep, and one caller comes at a time.
 */
#ifndef ARC_ADMIT_H
#define ARC_ADMIT_H

#include "sheet.h"

/* Makes @device the stale @member, to be rebuilt whole. */
int arc_admit_new(struct arc_parity *parity, u32 member, u32 device, struct arc_error *error);
/* Takes the stale @member's own device back. */
int arc_admit_returning(struct arc_parity *parity, u32 member, struct arc_error *error);
/* Begins to copy the working @member to the spare @device. */
int arc_admit_successor(struct arc_parity *parity, u32 member, u32 device, struct arc_error *error);
/* Moves the stale @member's cells to distributed spare number @spare. */
int arc_admit_spare(struct arc_parity *parity, u32 member, u32 spare);
/* Lets a spared member's new disk be the one that is copied back to. */
int arc_admit_copy_back(struct arc_parity *parity, u32 member);
/* Puts to use whatever a rebuild has filled to the end. */
int arc_admit_rebuilt(struct arc_parity *parity);

#endif
