/* SPDX-License-Identifier: GPL-2.0 */
/* Edits the live records of the logs, and lays them out again with their sums right. */
#ifndef FUZZ_FORGE_LOG_H
#define FUZZ_FORGE_LOG_H

#include "edits.h"
#include "scene.h"

/* The index of an edit counts transactions. Its item counts a record's entries, or its blocks. */
extern const struct field record_fields[];
extern const struct field entry_fields[];
extern const struct field damage_fields[];

void forge_logs(struct stage *stage, const struct edits *edits);

#endif
