/* SPDX-License-Identifier: GPL-2.0 */
/* Counts the memory that the platform hands out. The linker's --wrap puts it in the way. */
#ifndef BENCH_METER_H
#define BENCH_METER_H

#include <stddef.h>

struct meter {
	size_t bytes;
	size_t peak_bytes;
};

extern struct meter meter;

void *__real_arc_alloc(size_t count, size_t size);
void *__real_arc_alloc_io(size_t bytes);
void __real_arc_free(const void *memory);
void *__wrap_arc_alloc(size_t count, size_t size);
void *__wrap_arc_alloc_io(size_t bytes);
void __wrap_arc_free(const void *memory);

#endif
