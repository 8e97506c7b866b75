/* SPDX-License-Identifier: GPL-2.0 */
/* Layout and parity matrices, as the two words of a table line. */
#ifndef SIM_MATRICES_H
#define SIM_MATRICES_H

#include "run.h"

/* The translator's matrices for a level. The text lasts for good. */
const char *level_matrices(const char *level, u32 nr_members);
/* Those of some level, on a few members. */
const char *any_level_matrices(void);
/* A layout and a code that nobody designed. The text lasts until the next call. */
const char *random_matrices(void);

#endif
