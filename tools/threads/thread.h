/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The host platform on real threads, in real time.
 *
 * This directory implements tools/host's headers a second time, so a program links
 * the same core with either. It has the primitives that the core uses, and none of the
 * simulation's checks: those would cost time, and ThreadSanitizer has its own.
 */
#ifndef ARC_THREAD_H
#define ARC_THREAD_H

#include <pthread.h>
#include <time.h>

#include "task.h"

/* Confines this thread, and those that it starts, to @count CPUs. False if there are fewer. */
bool arc_threads_confine(unsigned int count);

/* Private to the platform: the lock of an object that has none of its own. */
spinlock_t *arc_guard_of(const void *object);

static inline struct timespec arc_timespec(u64 ns)
{
	return (struct timespec){ ns / NSEC_PER_SEC, ns % NSEC_PER_SEC };
}

#endif
