/* SPDX-License-Identifier: GPL-2.0 */
/* The scheduler's clock, its timers, and jiffies on top of them. */
#ifndef ARC_BASE_TIME_H
#define ARC_BASE_TIME_H

#include "base-math.h"

#define MSEC_PER_SEC	1000L
#define NSEC_PER_USEC	1000ULL
#define NSEC_PER_MSEC	1000000ULL
#define NSEC_PER_SEC	1000000000ULL

#define HZ		250
#define ARC_JIFFY_NS	(NSEC_PER_SEC / HZ)
#define ARC_FOREVER	U64_MAX

u64 arc_now_ns(void);

/* Starts just short of 2^32, to expose code that keeps it in 32 bits. */
#define jiffies		((unsigned long)(U32_MAX - HZ + arc_now_ns() / ARC_JIFFY_NS))

#define time_after(a, b)	((long)((a) - (b)) > 0)
#define time_before(a, b)	time_after(b, a)

static inline unsigned int jiffies_to_msecs(unsigned long ticks)
{
	return ticks * (MSEC_PER_SEC / HZ);
}

/* The time at which jiffies will have advanced by @ticks. */
static inline u64 arc_jiffies_deadline(unsigned long ticks)
{
	if (ticks > U32_MAX)
		return ARC_FOREVER;
	return (arc_now_ns() / ARC_JIFFY_NS + ticks) * ARC_JIFFY_NS;
}

/* A zeroed timer is idle. @expire runs as an interrupt does, and may not sleep. */
struct arc_timer {
	void (*expire)(struct arc_timer *timer);
	u64 due_ns;
	u64 order;
	u32 slot;
};

/* Moves the timer if it is already set. */
void arc_timer_set(struct arc_timer *timer, u64 due_ns);
/* Returns whether it was set. */
bool arc_timer_cancel(struct arc_timer *timer);

#endif
