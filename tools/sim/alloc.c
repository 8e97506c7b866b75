// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "alloc.h"

void *sim_resize(void *memory, size_t count, size_t size)
{
	size_t bytes = size_mul(count, size);
	void *resized = bytes <= PTRDIFF_MAX ? realloc(memory, bytes ?: 1) : NULL;

	if (!resized)
		arc_host_die("the simulation is out of memory");
	return resized;
}

void *sim_zalloc(size_t count, size_t size)
{
	return memset(sim_resize(NULL, count, size), 0, count * size);
}
