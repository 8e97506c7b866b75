// SPDX-License-Identifier: GPL-2.0
/* Spinlocks, and sleeping locks on top of them. There are no interrupts to turn off. */
#include <sched.h>

#include "thread.h"

#define GUARD_BITS		10
#define SPINS_BEFORE_YIELD	200

struct sleeper {
	struct list_head link;
	struct arc_task *task;
};

spinlock_t *arc_guard_of(const void *object)
{
	static struct {
		spinlock_t lock;
	} __aligned(64) guards[1 << GUARD_BITS];

	return &guards[hash_64((uintptr_t)object, GUARD_BITS)].lock;
}

/* Unlike the kernel's, a holder can lose its CPU. With only one, it has. */
static void await_release(const spinlock_t *lock)
{
	for (unsigned int spins = 0; READ_ONCE(lock->owner); spins++) {
		if (spins >= SPINS_BEFORE_YIELD || arc_nr_cpus() == 1)
			sched_yield();
#ifdef CONFIG_X86_64
		__builtin_ia32_pause();
#endif
	}
}

unsigned long arc_spin_lock(spinlock_t *lock, enum arc_irq_mode mode, const char *where)
{
	while (cmpxchg(&lock->owner, NULL, arc_current))
		await_release(lock);
	return 0;
}

void arc_spin_unlock(spinlock_t *lock, enum arc_irq_mode mode, unsigned long flags,
		     const char *where)
{
	/* Pairs with the exchange that takes the lock. */
	smp_store_release(&lock->owner, NULL);
}

bool arc_spin_held(const spinlock_t *lock)
{
	return READ_ONCE(lock->owner) == arc_current;
}

void init_rwsem(struct rw_semaphore *sem)
{
	*sem = (struct rw_semaphore){ .waiters = LIST_HEAD_INIT(sem->waiters) };
}

/* A reader queues behind any sleeper but itself, so that writers do not starve. */
static bool take(struct rw_semaphore *sem, bool write, const struct sleeper *self)
{
	if (sem->writer || (write && sem->nr_readers))
		return false;
	if (write)
		sem->writer = arc_current;
	else if (list_first_entry_or_null(&sem->waiters, struct sleeper, link) == self)
		sem->nr_readers++;
	else
		return false;
	return true;
}

/* The lock is not handed over: a running thread may take it first, which avoids convoys. */
static void wake_first(const struct rw_semaphore *sem)
{
	if (!sem->writer && !list_empty(&sem->waiters))
		arc_task_wake(list_first_entry(&sem->waiters, struct sleeper, link)->task);
}

bool arc_rwsem_try(struct rw_semaphore *sem, bool write)
{
	spinlock_t *guard = arc_guard_of(sem);
	bool taken;

	spin_lock(guard);
	taken = take(sem, write, NULL);
	spin_unlock(guard);
	return taken;
}

void arc_rwsem_down(struct rw_semaphore *sem, bool write, const char *where)
{
	struct sleeper self = { .task = arc_current };
	spinlock_t *guard = arc_guard_of(sem);

	arc_might_sleep(where);
	spin_lock(guard);
	list_add_tail(&self.link, &sem->waiters);
	while (!take(sem, write, &self)) {
		spin_unlock(guard);
		arc_task_block(where, ARC_FOREVER);
		spin_lock(guard);
	}
	list_del(&self.link);
	wake_first(sem);
	spin_unlock(guard);
}

void arc_rwsem_up(struct rw_semaphore *sem, bool write, const char *where)
{
	spinlock_t *guard = arc_guard_of(sem);

	spin_lock(guard);
	if (write)
		sem->writer = NULL;
	else
		sem->nr_readers--;
	if (!sem->nr_readers)
		wake_first(sem);
	spin_unlock(guard);
}

bool arc_rwsem_held(const struct rw_semaphore *sem)
{
	spinlock_t *guard = arc_guard_of(sem);
	bool held;

	spin_lock(guard);
	held = sem->writer == arc_current || sem->nr_readers;
	spin_unlock(guard);
	return held;
}

bool arc_mutex_held(const struct mutex *mutex)
{
	return arc_rwsem_held(&mutex->sem);
}
