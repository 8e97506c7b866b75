/* SPDX-License-Identifier: GPL-2.0 */
/* Locks. The macros pass on their place in the source, for reports of misuse and deadlock. */
#ifndef ARC_BASE_LOCK_H
#define ARC_BASE_LOCK_H

#include "base-list.h"

struct arc_task;

void arc_might_sleep(const char *where);
void arc_cond_resched(const char *where);

#define might_sleep()	arc_might_sleep(ARC_HERE)
#define cond_resched()	arc_cond_resched(ARC_HERE)
/* A fatal signal ends a program by itself. */
#define fatal_signal_pending(...)	false

typedef struct {
	struct arc_task *owner;
	const char *taken_in_interrupt;
	const char *taken_interruptibly;
} spinlock_t;

enum arc_irq_mode { ARC_IRQ_KEEP, ARC_IRQ_SWITCH, ARC_IRQ_SAVE };

/* Returns the flags that an ARC_IRQ_SAVE unlock needs. */
unsigned long arc_spin_lock(spinlock_t *lock, enum arc_irq_mode mode, const char *where);
void arc_spin_unlock(spinlock_t *lock, enum arc_irq_mode mode, unsigned long flags,
		     const char *where);

#define DEFINE_SPINLOCK(name)		spinlock_t name = {}
#define spin_lock_init(lock)		((void)(*(lock) = (spinlock_t){}))
#define spin_lock(lock)			((void)arc_spin_lock(lock, ARC_IRQ_KEEP, ARC_HERE))
#define spin_lock_irq(lock)		((void)arc_spin_lock(lock, ARC_IRQ_SWITCH, ARC_HERE))
#define spin_lock_irqsave(lock, flags)	((flags) = arc_spin_lock(lock, ARC_IRQ_SAVE, ARC_HERE))
#define spin_unlock(lock)		arc_spin_unlock(lock, ARC_IRQ_KEEP, 0, ARC_HERE)
#define spin_unlock_irq(lock)		arc_spin_unlock(lock, ARC_IRQ_SWITCH, 0, ARC_HERE)
#define spin_unlock_irqrestore(lock, flags) arc_spin_unlock(lock, ARC_IRQ_SAVE, flags, ARC_HERE)

/* Fair: a reader queues behind a waiting writer, even if it already holds the lock. */
struct rw_semaphore {
	struct arc_task *writer;
	unsigned int nr_readers;
	struct list_head waiters;
};

void init_rwsem(struct rw_semaphore *sem);
void arc_rwsem_down(struct rw_semaphore *sem, bool write, const char *where);
bool arc_rwsem_try(struct rw_semaphore *sem, bool write);
void arc_rwsem_up(struct rw_semaphore *sem, bool write, const char *where);

#define down_read(sem)		arc_rwsem_down(sem, false, ARC_HERE)
#define down_write(sem)		arc_rwsem_down(sem, true, ARC_HERE)
#define down_write_trylock(sem)	arc_rwsem_try(sem, true)
#define up_read(sem)		arc_rwsem_up(sem, false, ARC_HERE)
#define up_write(sem)		arc_rwsem_up(sem, true, ARC_HERE)

struct mutex {
	struct rw_semaphore sem;
};

#define DEFINE_MUTEX(name) \
	struct mutex name = { .sem.waiters = LIST_HEAD_INIT(name.sem.waiters) }
#define mutex_init(mutex)	init_rwsem(&(mutex)->sem)
#define mutex_lock(mutex)	down_write(&(mutex)->sem)
#define mutex_trylock(mutex)	down_write_trylock(&(mutex)->sem)
#define mutex_unlock(mutex)	up_write(&(mutex)->sem)

bool arc_spin_held(const spinlock_t *lock);
bool arc_rwsem_held(const struct rw_semaphore *sem);
bool arc_mutex_held(const struct mutex *mutex);

#define lockdep_is_held(lock) _Generic(*(lock),		\
	spinlock_t : arc_spin_held,			\
	struct rw_semaphore : arc_rwsem_held,		\
	struct mutex : arc_mutex_held)(lock)
#define lockdep_assert_held(lock) \
	((void)arc_host_warn(!lockdep_is_held(lock), ARC_HERE, "not holding " #lock))

#endif
