// SPDX-License-Identifier: GPL-2.0
#include "tally.h"

void tally_reset(struct rig *rig)
{
	for (u32 i = 0; i < rig->nr_disks; i++)
		rig->disks[i]->counts = (struct sim_counts){};
}

static void add_disk(struct tally *sum, const struct sim_disk *disk, u32 kinds, u32 ops)
{
	for (u32 kind = 0; kind < ARC_NR_KINDS; kind++) {
		for (u32 op = 0; op < SIM_NR_OPS; op++) {
			if (!(kinds & BIT(kind)) || !(ops & BIT(op)))
				continue;
			sum->ios += disk->counts.ios[kind][op];
			sum->bytes += disk->counts.bytes[kind][op];
		}
	}
}

struct tally tally_disk(const struct sim_disk *disk, u32 kinds, u32 ops)
{
	struct tally sum = {};

	add_disk(&sum, disk, kinds, ops);
	return sum;
}

struct tally tally(const struct rig *rig, u32 kinds, u32 ops)
{
	struct tally sum = {};

	for (u32 i = 0; i < rig->nr_disks; i++)
		add_disk(&sum, rig->disks[i], kinds, ops);
	return sum;
}

u64 tally_blocks(const struct rig *rig, u32 kinds, u32 ops)
{
	return tally(rig, kinds, ops).bytes / rig->shape.block_bytes;
}

void tally_expect_share(struct tally part, struct tally whole, unsigned int percent)
{
	tap_note("%llu of %llu I/Os (%.2f%%), %llu of %llu KiB (%.2f%%)", part.ios, whole.ios,
		 100.0 * part.ios / whole.ios, part.bytes / SZ_1K, whole.bytes / SZ_1K,
		 100.0 * part.bytes / whole.bytes);
	CHECK(part.ios * 100 < whole.ios * percent);
	CHECK(part.bytes * 100 < whole.bytes * percent);
}
