// SPDX-License-Identifier: GPL-2.0
/*
 * The XOR codes for two failures: EVENODD and row-diagonal parity. Both have
 * p - 1 rows for a prime p, a column of row parity and one of diagonal parity.
 * The cell in row r and column c lies on diagonal (r + c) mod p, and the last
 * diagonal is not stored. Data columns that there is no disk for count as zeros.
 */
#include "level.h"

/* With the next prime, a stripe would not fit in one group of the core. */
#define MAX_PRIME	31

static u32 odd_prime_from(u32 number)
{
	for (number = max(number, 3U);; number++) {
		u32 divisor = 2;

		while (number % divisor)
			divisor++;
		if (divisor == number)
			return number;
	}
}

/* The layout and the row parities, P0 to P(p-2). */
static void write_rows(struct arc_level *level, u32 prime)
{
	u32 width = level->nr_members - 2;

	for (u32 row = 0; row < prime - 1; row++) {
		arc_level_cells(level, 'D', row * width, width);
		arc_level_cell(level, 'P', row);
		arc_level_cell(level, 'P', prime - 1 + row);
	}
	for (u32 row = 0; row < prime - 1; row++)
		arc_level_mds(level, row * width, width, row, 1);
}

static void add_diagonal(struct arc_level *level, u32 prime, u32 diagonal)
{
	u32 width = level->nr_members - 2;

	for (u32 column = 0; column < width; column++) {
		u32 row = (diagonal + prime - column) % prime;

		if (row < prime - 1)
			arc_level_term(level, 1, 'D', row * width + column);
	}
}

int arc_level_evenodd(struct arc_level *level)
{
	u32 prime = odd_prime_from(level->nr_members - 2);
	int ret = arc_level_at_most(level, MAX_PRIME + 2);

	if (ret)
		return ret;
	write_rows(level, prime);
	arc_level_equation(level, 'T', 0);
	add_diagonal(level, prime, prime - 1);
	for (u32 diagonal = 0; diagonal < prime - 1; diagonal++) {
		arc_level_equation(level, 'P', prime - 1 + diagonal);
		arc_level_term(level, 1, 'T', 0);
		add_diagonal(level, prime, diagonal);
	}
	return 0;
}

int arc_level_rdp(struct arc_level *level)
{
	u32 prime = odd_prime_from(level->nr_members - 1);
	int ret = arc_level_at_most(level, MAX_PRIME + 1);

	if (ret)
		return ret;
	write_rows(level, prime);
	for (u32 diagonal = 0; diagonal < prime - 1; diagonal++) {
		arc_level_equation(level, 'P', prime - 1 + diagonal);
		add_diagonal(level, prime, diagonal);
		/* Row parity is column p - 1. */
		if (diagonal + 1 < prime - 1)
			arc_level_term(level, 1, 'P', diagonal + 1);
	}
	return 0;
}
