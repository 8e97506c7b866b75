/* SPDX-License-Identifier: GPL-2.0 */
/* Decoding a codeword that has been fetched. No I/O, and nothing sleeps. */
#ifndef ARC_SOLVE_H
#define ARC_SOLVE_H

#include "fetch.h"

/*
 * The sum of row[i] * sheet->values[i] over the group's first @count cells.
 * Returns @to, or NULL if every term is zero; @to is cleared then.
 */
const void *arc_combine(const struct arc_codeword *codeword, const u8 *row, u32 count, void *to);
/* Either may be NULL, for zeros. */
bool arc_same_value(const struct arc_codeword *codeword, const void *a, const void *b);

enum arc_solve_mode {
	ARC_SOLVE_WANTED,
	ARC_SOLVE_CHECK,	/* and check the parity, though nothing is damaged */
};

/*
 * Solves the erased blocks that are wanted, where it can be sure of them, and
 * flags the repairs. Returns false if the parity is wrong and nobody is to blame.
 */
bool arc_solve(const struct arc_codeword *codeword, enum arc_solve_mode mode);

#endif
