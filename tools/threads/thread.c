// SPDX-License-Identifier: GPL-2.0
/* Tasks as threads, the CPUs that they run on, and the clock. */
#include <sched.h>
#include <semaphore.h>
#include <stdlib.h>
#include <sys/random.h>

#include "thread.h"

struct thread {
	struct arc_task task;
	sem_t wake;
};

static struct thread main_thread;
static cpu_set_t all_cpus;
static unsigned int nr_cpus;

__thread struct arc_task *arc_current = &main_thread.task;

/* As in a kernel that does not preempt, a woken task leaves the CPU to its waker. */
__attribute__((constructor)) static void adopt_main_thread(void)
{
	sem_init(&main_thread.wake, 0, 0);
	WARN_ON(sched_getaffinity(0, sizeof(all_cpus), &all_cpus));
	nr_cpus = CPU_COUNT(&all_cpus);
	sched_setscheduler(0, SCHED_BATCH, &(struct sched_param){});
}

bool arc_threads_confine(unsigned int count)
{
	cpu_set_t chosen = {};

	for (int cpu = 0; cpu < CPU_SETSIZE && CPU_COUNT(&chosen) < count; cpu++)
		if (CPU_ISSET(cpu, &all_cpus))
			CPU_SET(cpu, &chosen);
	if (CPU_COUNT(&chosen) < count || sched_setaffinity(0, sizeof(chosen), &chosen))
		return false;
	WRITE_ONCE(nr_cpus, count);
	return true;
}

unsigned int arc_nr_cpus(void)
{
	return READ_ONCE(nr_cpus);
}

u64 arc_random(void)
{
	u64 value;

	WARN_ON(getrandom(&value, sizeof(value), 0) != sizeof(value));
	return value;
}

u64 arc_now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}

static void *thread_main(void *context)
{
	struct thread *thread = context;

	arc_current = &thread->task;
	thread->task.function(thread->task.context);
	sem_destroy(&thread->wake);
	free(thread);
	return NULL;
}

void arc_task_start(const char *name, void (*function)(void *context), void *context)
{
	struct thread *thread = calloc(1, sizeof(*thread));
	pthread_t id;

	if (!thread)
		arc_host_die("no memory for the thread %s", name);
	thread->task = (struct arc_task){ .name = name, .function = function, .context = context };
	sem_init(&thread->wake, 0, 0);
	if (pthread_create(&id, NULL, thread_main, thread))
		arc_host_die("the thread %s cannot start", name);
	pthread_detach(id);
}

void arc_task_block(const char *where, u64 deadline_ns)
{
	struct thread *thread = container_of(arc_current, struct thread, task);
	const struct timespec deadline = arc_timespec(deadline_ns);

	if (deadline_ns == ARC_FOREVER)
		sem_wait(&thread->wake);
	else
		sem_clockwait(&thread->wake, CLOCK_MONOTONIC, &deadline);
}

void arc_task_wake(struct arc_task *task)
{
	sem_post(&container_of(task, struct thread, task)->wake);
}

void arc_task_sleep(u64 ns)
{
	const u64 deadline_ns = arc_now_ns() + ns;

	while (arc_now_ns() < deadline_ns)
		arc_task_block(ARC_HERE, deadline_ns);
}

void arc_might_sleep(const char *where)
{
	if (arc_current->atomic_depth)
		arc_host_die("%s may sleep, inside %s", where, arc_current->atomic_since);
}

/* The host's scheduler preempts threads by itself. */
void arc_cond_resched(const char *where)
{
	arc_might_sleep(where);
}

void arc_preempt_point(void)
{
}
