/* SPDX-License-Identifier: GPL-2.0 */
/* Work items. An item is pending on at most one queue, and never runs there twice at once. */
#ifndef ARC_BASE_WORK_H
#define ARC_BASE_WORK_H

#include "base-list.h"
#include "base-time.h"

struct workqueue_struct;
struct work_struct;

typedef void (*work_func_t)(struct work_struct *work);

struct work_struct {
	work_func_t func;
	const char *name;
	struct list_head link;
	struct workqueue_struct *queue;
	u64 ticket;
	bool pending;
};

struct delayed_work {
	struct work_struct work;
	struct arc_timer timer;
};

void arc_work_init(struct work_struct *work, work_func_t func, const char *name);
void arc_delayed_work_init(struct delayed_work *delayed, work_func_t func, const char *name);

#define INIT_WORK(work, func)		arc_work_init(work, func, #func)
#define INIT_DELAYED_WORK(delayed, func) arc_delayed_work_init(delayed, func, #func)
#define work_pending(work)		((work)->pending)

static inline struct delayed_work *to_delayed_work(struct work_struct *work)
{
	return container_of(work, struct delayed_work, work);
}

bool queue_work(struct workqueue_struct *queue, struct work_struct *work);
bool queue_delayed_work(struct workqueue_struct *queue, struct delayed_work *delayed,
			unsigned long ticks);
bool mod_delayed_work(struct workqueue_struct *queue, struct delayed_work *delayed,
		      unsigned long ticks);
bool cancel_delayed_work(struct delayed_work *delayed);

/* The rest sleep. */
bool flush_work(struct work_struct *work);
bool cancel_work_sync(struct work_struct *work);
bool cancel_delayed_work_sync(struct delayed_work *delayed);
void flush_workqueue(struct workqueue_struct *queue);
void drain_workqueue(struct workqueue_struct *queue);
void destroy_workqueue(struct workqueue_struct *queue);

#endif
