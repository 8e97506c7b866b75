/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The faults that may be in effect, and so the blocks that may read as EIO.
 *
 * A fault is noted before it is injected, and forgotten only when the array has
 * shown that it is over. So whatever decodes despite all of them must be readable.
 */
#ifndef SIM_HAZARDS_H
#define SIM_HAZARDS_H

#include "scheme.h"

#define RIG_MAX_MEMBERS	24
#define MAX_SUSPECTS	24

struct rig;

/* Blocks of a member's data space that may be unreadable, or fail their checksums. */
struct suspect {
	u32 member;
	u64 member_block;
	u64 nr_blocks;
};

struct hazards {
	u32 down;			/* members that may be anything but in sync and working */
	u32 absent;			/* those that have been away since the last start */
	u8 spare_of[RIG_MAX_MEMBERS];	/* 1 + the distributed spare that has its cells */
	struct suspect suspects[MAX_SUSPECTS];
	u32 nr_suspects;
	bool recovering;		/* from a cut until a writable start has returned */
	bool unsynced;			/* from a cut with log=off until the resync is done */
};

/* One block of a codeword. */
struct spot {
	u32 member;
	u64 member_block;
};

/* Where the cell at @index of the group lies, in the codeword of the logical @block. */
struct spot codeword_spot(const struct rig *rig, u64 block, u32 index);
struct spot block_spot(const struct rig *rig, u64 block);
const struct arc_group *block_group(const struct rig *rig, u64 block);

void hazards_lose(struct rig *rig, u32 member);
/* Returns false, noting nothing, if there are too many already. */
bool hazards_suspect(struct rig *rig, struct suspect suspect);
bool hazards_is_suspect(const struct rig *rig, struct spot spot);

/* Whether the members that are left, less those in @more_down, decode everything. */
bool hazards_survivable(const struct rig *rig, u32 more_down);
/* The same, with the suspect blocks erased too. */
bool hazards_harmless(const struct rig *rig, u32 more_down);
/* Whether the design lets a read of @block fail as things are. */
bool hazards_endanger(const struct rig *rig, u64 block);

/* The rig calls these: after restoring a cut, after a start, and when the array is idle. */
void hazards_after_cut(struct rig *rig);
void hazards_after_start(struct rig *rig);
void hazards_review(struct rig *rig);
/* To be called once a whole scrub, and the stop after it, have repaired all suspects. */
void hazards_clear_suspects(struct rig *rig);

#endif
