/* SPDX-License-Identifier: GPL-2.0 */
/* Atomics and barriers. They are real ones, so that they hold under threads too. */
#ifndef ARC_BASE_ATOMIC_H
#define ARC_BASE_ATOMIC_H

#include "base-types.h"

#define READ_ONCE(place)		__atomic_load_n(&(place), __ATOMIC_RELAXED)
#define WRITE_ONCE(place, value)	__atomic_store_n(&(place), value, __ATOMIC_RELAXED)
#define ARC_FENCE(order)		__atomic_thread_fence(__ATOMIC_##order)

#define smp_load_acquire(from)		__atomic_load_n(from, __ATOMIC_ACQUIRE) /* then all else */
#define smp_store_release(to, value)	__atomic_store_n(to, value, __ATOMIC_RELEASE) /* last */
#define smp_mb()			ARC_FENCE(SEQ_CST)	/* loads and stores */
#define smp_rmb()			ARC_FENCE(ACQUIRE)	/* loads */
#define smp_wmb()			ARC_FENCE(RELEASE)	/* stores */
#define xchg(pointer, value)		__atomic_exchange_n(pointer, value, __ATOMIC_SEQ_CST)
#define cmpxchg(pointer, old, value)	__sync_val_compare_and_swap(pointer, old, value)

typedef struct {
	int counter;
} atomic_t;

typedef struct {
	s64 counter;
} atomic64_t;

#define ARC_DEFINE_ATOMIC(name, box_t, type)					\
static inline type name##_read(const box_t *const a)				\
{										\
	return READ_ONCE(a->counter);						\
}										\
static inline void name##_set(box_t *const a, type value)			\
{										\
	WRITE_ONCE(a->counter, value);						\
}										\
static inline type name##_add_return(type value, box_t *const a)		\
{										\
	return __atomic_add_fetch(&a->counter, value, __ATOMIC_SEQ_CST);	\
}										\
static inline type name##_sub_return(type value, box_t *const a)		\
{										\
	return __atomic_sub_fetch(&a->counter, value, __ATOMIC_SEQ_CST);	\
}

ARC_DEFINE_ATOMIC(atomic, atomic_t, int)
ARC_DEFINE_ATOMIC(atomic64, atomic64_t, s64)

#define atomic_add(value, a)		((void)atomic_add_return(value, a))
#define atomic_sub(value, a)		((void)atomic_sub_return(value, a))
#define atomic_inc(a)			atomic_add(1, a)
#define atomic_dec(a)			atomic_sub(1, a)
#define atomic_dec_return(a)		atomic_sub_return(1, a)
#define atomic_dec_and_test(a)		(!atomic_dec_return(a))

#define atomic64_add(value, a)		((void)atomic64_add_return(value, a))
#define atomic64_inc(a)			atomic64_add(1, a)

#endif
