// SPDX-License-Identifier: GPL-2.0
#include <arc-base.h>
#include <malloc.h>

#include "meter.h"

struct meter meter;

static void *count_in(void *memory)
{
	meter.bytes += malloc_usable_size(memory);
	meter.peak_bytes = max(meter.peak_bytes, meter.bytes);
	return memory;
}

void *__wrap_arc_alloc(size_t count, size_t size)
{
	return count_in(__real_arc_alloc(count, size));
}

void *__wrap_arc_alloc_io(size_t bytes)
{
	return count_in(__real_arc_alloc_io(bytes));
}

void __wrap_arc_free(const void *memory)
{
	meter.bytes -= malloc_usable_size((void *)memory);
	__real_arc_free(memory);
}
