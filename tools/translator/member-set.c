// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "member-set.h"

/* The number of sets, or something over @limit. */
static u64 count_sets(u32 nr_members, u32 count, u64 limit)
{
	u32 smaller = min(count, nr_members - count);
	u64 sets = 1;

	for (u32 i = 0; i < smaller && sets <= limit; i++)
		sets = sets * (nr_members - i) / (i + 1);
	return sets;
}

struct arc_set_walk arc_set_walk(u32 nr_members, u32 count, u64 limit)
{
	u64 sets = count_sets(nr_members, count, limit);
	struct arc_set_walk walk = {
		.set.count = count,
		.sampled = sets > limit,
		.nr_members = nr_members,
		.left = min(sets, limit),
		.random = { 1, nr_members, count },
	};

	for (u32 i = 0; i < count; i++)
		walk.set.members[i] = i;
	return walk;
}

static void draw_set(struct arc_set_walk *walk)
{
	for (u32 member = 0, taken = 0; taken < walk->set.count; member++)
		if (nrand48(walk->random) % (walk->nr_members - member) < walk->set.count - taken)
			walk->set.members[taken++] = member;
}

static void advance_set(struct arc_set_walk *walk)
{
	struct arc_member_set *set = &walk->set;
	u32 i = set->count - 1;

	while (set->members[i] == walk->nr_members - set->count + i)
		i--;
	for (set->members[i++]++; i < set->count; i++)
		set->members[i] = set->members[i - 1] + 1;
}

bool arc_set_walk_next(struct arc_set_walk *walk)
{
	if (!walk->left)
		return false;
	if (walk->sampled)
		draw_set(walk);
	else if (walk->started)
		advance_set(walk);
	walk->started = true;
	walk->left--;
	return true;
}
