/* SPDX-License-Identifier: GPL-2.0 */
/* Passing discards on to the members. */
#ifndef ARC_TRIM_H
#define ARC_TRIM_H

#include "sheet.h"

/*
 * Discards a zone's unwritten blocks, on an empty sheet. Returns false if some
 * must wait for a checkpoint. Sleeps.
 */
bool arc_trim_zone(struct arc_sheet *sheet, u64 zone);

#endif
