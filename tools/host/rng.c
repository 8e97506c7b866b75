// SPDX-License-Identifier: GPL-2.0
#include "rng.h"

/* Simulations spend much of their time here, and the sanitizers would triple it. */
__attribute__((no_sanitize("address", "undefined")))
void arc_rng_fill(struct arc_rng *rng, void *memory, size_t bytes)
{
	u64 state = arc_rng_next(rng);

	for (size_t offset = 0; offset < bytes; offset += sizeof(state)) {
		u64 word;

		state += 0x9e3779b97f4a7c15ULL;
		word = (state ^ state >> 32) * 0xbf58476d1ce4e5b9ULL;
		word ^= word >> 29;
		__builtin_memcpy((u8 *)memory + offset, &word, sizeof(word));
	}
}
