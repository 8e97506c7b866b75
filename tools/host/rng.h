/* SPDX-License-Identifier: GPL-2.0 */
/* A small seeded generator (SplitMix64). Any seed will do. */
#ifndef ARC_RNG_H
#define ARC_RNG_H

#include <arc-base.h>

struct arc_rng {
	u64 state;
};

static inline u64 arc_mix(u64 value)
{
	value = (value ^ value >> 30) * 0xbf58476d1ce4e5b9ULL;
	value = (value ^ value >> 27) * 0x94d049bb133111ebULL;
	return value ^ value >> 31;
}

static inline u64 arc_rng_next(struct arc_rng *rng)
{
	rng->state += 0x9e3779b97f4a7c15ULL;
	return arc_mix(rng->state);
}

static inline u64 arc_rng_below(struct arc_rng *rng, u64 limit)
{
	return arc_rng_next(rng) % limit;
}

/* Both ends are included. */
static inline u64 arc_rng_range(struct arc_rng *rng, u64 low, u64 high)
{
	return low + arc_rng_below(rng, high - low + 1);
}

static inline bool arc_rng_percent(struct arc_rng *rng, unsigned int percent)
{
	return arc_rng_below(rng, 100) < percent;
}

/* @bytes is a multiple of 8. */
void arc_rng_fill(struct arc_rng *rng, void *memory, size_t bytes);

#endif
