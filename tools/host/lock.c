// SPDX-License-Identifier: GPL-2.0
#include "task.h"

struct rwsem_waiter {
	struct list_head link;
	struct arc_task *task;
	bool write;
	bool granted;
};

/* A lock that an interrupt takes must never be held where one can arrive. */
static void check_interrupt_safety(spinlock_t *lock, const char *where)
{
	if (arc_current->interrupt_depth)
		lock->taken_in_interrupt = where;
	else if (!arc_current->irqs_off)
		lock->taken_interruptibly = where;

	if (lock->taken_in_interrupt && lock->taken_interruptibly)
		arc_host_die("a spinlock is taken in an interrupt at %s, and with them on at %s",
			     lock->taken_in_interrupt, lock->taken_interruptibly);
}

unsigned long arc_spin_lock(spinlock_t *lock, enum arc_irq_mode mode, const char *where)
{
	bool were_off = arc_current->irqs_off;

	arc_preempt_point();
	/* No task is preempted under a spinlock, so nobody is left to release it. */
	if (lock->owner)
		arc_host_die("%s: the spinlock is already held", where);
	if (mode == ARC_IRQ_SWITCH && (were_off || arc_current->interrupt_depth))
		arc_host_die("%s: spin_lock_irq() where interrupts may be off", where);
	if (mode != ARC_IRQ_KEEP)
		arc_current->irqs_off = true;
	check_interrupt_safety(lock, where);
	lock->owner = arc_current;
	arc_atomic_enter(where);
	return were_off;
}

void arc_spin_unlock(spinlock_t *lock, enum arc_irq_mode mode, unsigned long flags,
		     const char *where)
{
	if (!arc_spin_held(lock))
		arc_host_die("%s: the spinlock is not held", where);
	lock->owner = NULL;
	if (mode != ARC_IRQ_KEEP)
		arc_current->irqs_off = flags;
	arc_atomic_leave();
	arc_preempt_point();
}

bool arc_spin_held(const spinlock_t *lock)
{
	return lock->owner == arc_current;
}

void init_rwsem(struct rw_semaphore *sem)
{
	sem->writer = NULL;
	sem->nr_readers = 0;
	INIT_LIST_HEAD(&sem->waiters);
}

static bool take(struct rw_semaphore *sem, struct arc_task *task, bool write)
{
	if (sem->writer || (write && sem->nr_readers))
		return false;
	if (write)
		sem->writer = task;
	else
		sem->nr_readers++;
	task->nr_locks++;
	return true;
}

static void grant_to_waiters(struct rw_semaphore *sem)
{
	struct rwsem_waiter *waiter, *next;

	list_for_each_entry_safe(waiter, next, &sem->waiters, link) {
		if (!take(sem, waiter->task, waiter->write))
			break;
		list_del(&waiter->link);
		waiter->granted = true;
		arc_task_wake(waiter->task);
	}
}

bool arc_rwsem_try(struct rw_semaphore *sem, bool write)
{
	arc_preempt_point();
	return list_empty(&sem->waiters) && take(sem, arc_current, write);
}

void arc_rwsem_down(struct rw_semaphore *sem, bool write, const char *where)
{
	struct rwsem_waiter waiter = { .task = arc_current, .write = write };

	arc_might_sleep(where);
	if (sem->writer == arc_current)
		arc_host_die("%s: the task already holds this lock", where);
	if (arc_rwsem_try(sem, write))
		return;
	list_add_tail(&waiter.link, &sem->waiters);
	while (!waiter.granted)
		arc_task_block(where, ARC_FOREVER);
}

void arc_rwsem_up(struct rw_semaphore *sem, bool write, const char *where)
{
	if (!arc_current->nr_locks || (write ? sem->writer != arc_current : !sem->nr_readers))
		arc_host_die("%s: the task does not hold this lock", where);
	if (write)
		sem->writer = NULL;
	else
		sem->nr_readers--;
	arc_current->nr_locks--;
	grant_to_waiters(sem);
	arc_preempt_point();
}

bool arc_rwsem_held(const struct rw_semaphore *sem)
{
	return sem->writer == arc_current || (sem->nr_readers && arc_current->nr_locks);
}

bool arc_mutex_held(const struct mutex *mutex)
{
	return arc_rwsem_held(&mutex->sem);
}
