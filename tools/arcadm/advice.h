/* SPDX-License-Identifier: GPL-2.0 */
#ifndef ARCADM_ADVICE_H
#define ARCADM_ADVICE_H

#include "running.h"

/* What to do next, most urgent first: paragraphs, ending in a NULL, for free_list(). */
char **advise(const struct running *array);

#endif
