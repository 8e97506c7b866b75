/* SPDX-License-Identifier: GPL-2.0 */
/* Memory that is not the core's, to be freed with free(). Aborts if there is none. */
#ifndef SIM_ALLOC_H
#define SIM_ALLOC_H

#include <arc-base.h>

void *sim_resize(void *memory, size_t count, size_t size);
void *sim_zalloc(size_t count, size_t size);

#endif
