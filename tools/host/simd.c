// SPDX-License-Identifier: GPL-2.0
#include "task.h"

static __thread bool in_use;

enum arc_simd arc_simd_best(void)
{
#ifdef CONFIG_X86_64
	if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
	    __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("gfni"))
		return ARC_SIMD_AVX512_GFNI;
	if (__builtin_cpu_supports("avx2"))
		return ARC_SIMD_AVX2;
#endif
	return ARC_SIMD_NONE;
}

void arc_simd_begin(void)
{
	WARN_ON(in_use || arc_current->interrupt_depth);
	in_use = true;
	arc_atomic_enter(__func__);
}

void arc_simd_end(void)
{
	WARN_ON(!in_use);
	in_use = false;
	arc_atomic_leave();
}
