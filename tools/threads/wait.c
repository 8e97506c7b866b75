// SPDX-License-Identifier: GPL-2.0
/* Wait queues and completions. */
#include "thread.h"

/* A thread waits on one queue at a time. */
static __thread spinlock_t *waiting_guard;

void init_waitqueue_head(wait_queue_head_t *queue)
{
	INIT_LIST_HEAD(&queue->waiters);
}

/* It takes no lock, as in the kernel, and so the sanitizer must not see it. */
__attribute__((no_sanitize("thread")))
bool wq_has_sleeper(const wait_queue_head_t *queue)
{
	/* Pairs with the barrier in arc_wait_prepare(). */
	smp_mb();
	return READ_ONCE(queue->waiters.next) != &queue->waiters;
}

static void wake_waiters(wait_queue_head_t *queue)
{
	struct arc_waiter *waiter, *next;

	list_for_each_entry_safe(waiter, next, &queue->waiters, link) {
		list_del_init(&waiter->link);
		WRITE_ONCE(waiter->woken, true);
		arc_task_wake(waiter->task);
	}
}

void wake_up_all(wait_queue_head_t *queue)
{
	spinlock_t *guard = arc_guard_of(queue);

	spin_lock(guard);
	wake_waiters(queue);
	spin_unlock(guard);
}

void arc_wait_prepare(wait_queue_head_t *queue, struct arc_waiter *waiter, const char *where)
{
	waiter->task = arc_current;
	waiter->woken = false;
	waiting_guard = arc_guard_of(queue);
	spin_lock(waiting_guard);
	list_add_tail(&waiter->link, &queue->waiters);
	spin_unlock(waiting_guard);
	/* The waiter is on the queue before it looks at its condition. */
	smp_mb();
}

void arc_wait_finish(struct arc_waiter *waiter)
{
	spin_lock(waiting_guard);
	list_del(&waiter->link);
	spin_unlock(waiting_guard);
}

void arc_wait_sleep(struct arc_waiter *waiter, spinlock_t *lock, u64 deadline_ns,
		    const char *where)
{
	if (lock)
		spin_unlock(lock);
	if (!READ_ONCE(waiter->woken))
		arc_task_block(where, deadline_ns);
	arc_wait_finish(waiter);
	if (lock)
		spin_lock(lock);
}

void init_completion(struct completion *completion)
{
	completion->done = 0;
	init_waitqueue_head(&completion->queue);
}

void complete(struct completion *completion)
{
	spinlock_t *guard = arc_guard_of(&completion->queue);

	spin_lock(guard);
	completion->done++;
	wake_waiters(&completion->queue);
	spin_unlock(guard);
}

/* Under the guard, so that complete() has finished before the caller frees the completion. */
static bool try_consume(struct completion *completion)
{
	spinlock_t *guard = arc_guard_of(&completion->queue);
	bool done;

	spin_lock(guard);
	done = completion->done;
	completion->done -= done;
	spin_unlock(guard);
	return done;
}

void arc_wait_for_completion(struct completion *completion, const char *where)
{
	arc_might_sleep(where);
	arc_wait_event(&completion->queue, try_consume(completion), NULL, ARC_FOREVER, where);
}
