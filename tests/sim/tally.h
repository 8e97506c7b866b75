/* SPDX-License-Identifier: GPL-2.0 */
/* Counts of member I/O, as the disks saw it. */
#ifndef SIM_TALLY_H
#define SIM_TALLY_H

#include "rig.h"

/* Sets of kinds, and sets of operations. */
#define CELLS		(BIT(ARC_KIND_DATA) | BIT(ARC_KIND_PARITY))
#define ALL_KINDS	(BIT(ARC_NR_KINDS) - 1)
#define READS		BIT(ARC_IO_READ)
#define WRITES		(BIT(ARC_IO_WRITE) | BIT(ARC_IO_WRITE_FUA))
#define DISCARDS	BIT(ARC_IO_DISCARD)
#define TRANSFERS	(READS | WRITES)

struct tally {
	u64 ios;
	u64 bytes;
};

void tally_reset(struct rig *rig);
struct tally tally_disk(const struct sim_disk *disk, u32 kinds, u32 ops);
/* Over all the rig's disks, since the last reset. */
struct tally tally(const struct rig *rig, u32 kinds, u32 ops);
u64 tally_blocks(const struct rig *rig, u32 kinds, u32 ops);
/* Prints both, and fails the test unless @part is under @percent of @whole by each measure. */
void tally_expect_share(struct tally part, struct tally whole, unsigned int percent);

#endif
