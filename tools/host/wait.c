// SPDX-License-Identifier: GPL-2.0
#include "task.h"

void init_waitqueue_head(wait_queue_head_t *queue)
{
	INIT_LIST_HEAD(&queue->waiters);
}

bool wq_has_sleeper(const wait_queue_head_t *queue)
{
	return !list_empty(&queue->waiters);
}

static void wake_waiters(wait_queue_head_t *queue)
{
	struct arc_waiter *waiter, *next;

	list_for_each_entry_safe(waiter, next, &queue->waiters, link) {
		list_del_init(&waiter->link);
		waiter->woken = true;
		arc_task_wake(waiter->task);
	}
	arc_preempt_point();
}

void wake_up_all(wait_queue_head_t *queue)
{
	/* A waiter may see its condition, and free the queue, before the wake-up comes. */
	arc_preempt_point();
	wake_waiters(queue);
}

void arc_wait_prepare(wait_queue_head_t *queue, struct arc_waiter *waiter, const char *where)
{
	waiter->task = arc_current;
	waiter->woken = false;
	list_add_tail(&waiter->link, &queue->waiters);
	arc_current->testing_condition = where;
}

void arc_wait_finish(struct arc_waiter *waiter)
{
	arc_current->testing_condition = NULL;
	list_del(&waiter->link);
}

void arc_wait_sleep(struct arc_waiter *waiter, spinlock_t *lock, u64 deadline_ns,
		    const char *where)
{
	arc_current->testing_condition = NULL;
	if (lock)
		arc_spin_unlock(lock, ARC_IRQ_SWITCH, 0, where);
	if (!waiter->woken)
		arc_task_block(where, deadline_ns);
	arc_wait_finish(waiter);
	if (lock)
		arc_spin_lock(lock, ARC_IRQ_SWITCH, where);
}

void init_completion(struct completion *completion)
{
	completion->done = 0;
	init_waitqueue_head(&completion->queue);
}

void complete(struct completion *completion)
{
	arc_preempt_point();
	completion->done++;
	wake_waiters(&completion->queue);
}

void arc_wait_for_completion(struct completion *completion, const char *where)
{
	arc_might_sleep(where);
	arc_wait_event(&completion->queue, completion->done, NULL, ARC_FOREVER, where);
	completion->done--;
}
