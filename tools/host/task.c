// SPDX-License-Identifier: GPL-2.0
/*
 * The scheduler. There is no scheduling fiber: a task that stops picks the next
 * one itself, and fires timers on its own stack while there is none. A task that
 * ends is parked, and its stack serves a later one.
 */
#include <stdlib.h>
#include <sys/random.h>

#include "rng.h"
#include "task.h"

#define MAX_TASKS		16384
#define MAX_STEPS_AT_ONE_TIME	200000000

static struct list_head live_tasks;
static struct arc_task main_task = { .name = "main", .link = { &live_tasks, &live_tasks } };
static struct list_head live_tasks = { &main_task.link, &main_task.link };
static LIST_HEAD(parked_tasks);
static unsigned int nr_tasks = 1;

static struct arc_task *runnable[MAX_TASKS];
static unsigned int nr_runnable;

static struct arc_sched_config config;
static bool simulating;
static unsigned int points_to_pass;
static struct arc_rng choices, entropy;

__thread struct arc_task *arc_current = &main_task;

const struct arc_sched_config *arc_sched_config(void)
{
	return &config;
}

unsigned int arc_sched_choose(unsigned int count)
{
	return simulating ? (arc_rng_next(&choices) >> 32) * count >> 32 : 0;
}

static __noreturn void die_stuck(const char *how)
{
	const struct arc_task *task;

	list_for_each_entry(task, &live_tasks, link)
		fprintf(stderr, "# %-24s holds %u locks and %s%s\n", task->name, task->nr_locks,
			task->blocked_at ? "waits at " : "can run", task->blocked_at ?: "");
	arc_host_die("%s, at %llu ms", how, arc_now_ns() / NSEC_PER_MSEC);
}

static void check_for_livelock(void)
{
	static u64 last_ns, steps;

	if (arc_now_ns() != last_ns) {
		last_ns = arc_now_ns();
		steps = 0;
	}
	if (simulating && ++steps > MAX_STEPS_AT_ONE_TIME)
		die_stuck("livelock: tasks run and time stands still");
}

/* Periodic timers keep a deadlock from ever running out of things to do. */
static void check_for_hang(void)
{
	if (config.hang_ns && main_task.blocked_at && !main_task.timeout.slot &&
	    arc_now_ns() - main_task.blocked_since_ns > config.hang_ns)
		die_stuck("hang: main has waited too long");
}

static bool timer_overtakes_tasks(void)
{
	return arc_timer_next_ns() <= arc_now_ns() + config.stall_ns && !arc_sched_choose(4);
}

static struct arc_task *pick_task(void)
{
	struct arc_task *task;
	unsigned int index;

	while (!nr_runnable || timer_overtakes_tasks()) {
		if (arc_clock_wait())
			continue;
		if (arc_timer_next_ns() == ARC_FOREVER)
			die_stuck("deadlock");
		arc_timer_fire_next();
		check_for_hang();
	}
	check_for_livelock();
	index = arc_sched_choose(nr_runnable--);
	task = runnable[index];
	if (simulating)
		runnable[index] = runnable[nr_runnable];
	else
		memmove(runnable, runnable + 1, nr_runnable * sizeof(*runnable));
	return task;
}

static void schedule(void)
{
	struct arc_task *from = arc_current;
	struct arc_task *to = pick_task();

	arc_current = to;
	if (to != from)
		arc_fiber_switch(&from->fiber, &to->fiber);
}

static void give_way(void)
{
	runnable[nr_runnable++] = arc_current;
	schedule();
}

/* Such a task draws no choices, so what it does leaves the rest of the run unchanged. */
static bool is_alone(void)
{
	return !nr_runnable && arc_timer_next_ns() == ARC_FOREVER;
}

/* One choice says how many points to pass, which is cheaper than a choice at each. */
void arc_preempt_point(void)
{
	if (!config.preempt_percent || arc_current->atomic_depth || arc_current->irqs_off ||
	    is_alone() || points_to_pass--)
		return;
	points_to_pass = arc_sched_choose(200 / config.preempt_percent);
	give_way();
}

void arc_might_sleep(const char *where)
{
	if (arc_current->atomic_depth)
		arc_host_die("%s may sleep, inside %s", where, arc_current->atomic_since);
	if (arc_current->testing_condition)
		arc_host_die("%s may sleep, in the condition of the wait at %s", where,
			     arc_current->testing_condition);
}

void arc_cond_resched(const char *where)
{
	arc_might_sleep(where);
	if (is_alone())
		return;
	/* Code that polls must let time pass. */
	if (!nr_runnable && !arc_sched_choose(64) &&
	    arc_timer_next_ns() <= arc_now_ns() + NSEC_PER_MSEC)
		arc_timer_fire_next();
	give_way();
}

void arc_task_wake(struct arc_task *task)
{
	if (!task->blocked_at)
		return;
	task->blocked_at = NULL;
	arc_timer_cancel(&task->timeout);
	runnable[nr_runnable++] = task;
}

static void timeout_expired(struct arc_timer *timer)
{
	arc_task_wake(container_of(timer, struct arc_task, timeout));
}

void arc_task_block(const char *where, u64 deadline_ns)
{
	struct arc_task *task = arc_current;

	arc_might_sleep(where);
	task->blocked_at = where;
	task->blocked_since_ns = arc_now_ns();
	if (deadline_ns != ARC_FOREVER) {
		task->timeout.expire = timeout_expired;
		arc_timer_set(&task->timeout, deadline_ns);
	}
	schedule();
}

void arc_task_sleep(u64 ns)
{
	u64 deadline_ns = arc_now_ns() + ns;

	do {
		arc_task_block(__func__, deadline_ns);
	} while (arc_now_ns() < deadline_ns);
}

void arc_task_check_clean(void)
{
	if (arc_current->nr_locks || arc_current->atomic_depth || arc_current->irqs_off)
		arc_host_die("%s ended with a lock held", arc_current->name);
}

static void task_main(void)
{
	for (;;) {
		arc_current->function(arc_current->context);
		arc_task_check_clean();
		list_move(&arc_current->link, &parked_tasks);
		schedule();
	}
}

static void park_new_task(void)
{
	struct arc_task *task = calloc(1, sizeof(*task));

	if (!task || ++nr_tasks > MAX_TASKS)
		arc_host_die("cannot make task number %u", nr_tasks);
	arc_fiber_init(&task->fiber, task_main);
	list_add(&task->link, &parked_tasks);
}

void arc_task_start(const char *name, void (*function)(void *context), void *context)
{
	struct arc_task *task;

	if (list_empty(&parked_tasks))
		park_new_task();
	task = list_first_entry(&parked_tasks, struct arc_task, link);
	list_move_tail(&task->link, &live_tasks);
	task->name = name;
	task->function = function;
	task->context = context;
	task->queue = NULL;
	runnable[nr_runnable++] = task;
}

void arc_sched_simulate(const struct arc_sched_config *new_config)
{
	/* A task whose work is done may still have to return. */
	while (nr_runnable)
		give_way();
	if (!list_is_singular(&live_tasks))
		die_stuck("tasks are left from the last simulation");
	arc_clock_reset();
	config = *new_config;
	simulating = true;
	points_to_pass = 0;
	choices.state = arc_mix(config.seed);
	entropy.state = arc_rng_next(&choices);
}

u64 arc_random(void)
{
	u64 value;

	if (simulating)
		return arc_rng_next(&entropy);
	if (getentropy(&value, sizeof(value)))
		arc_host_die("no random numbers: %s", strerror(errno));
	return value;
}

unsigned int arc_nr_cpus(void)
{
	return config.nr_cpus ?: 1;
}
