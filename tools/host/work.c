// SPDX-License-Identifier: GPL-2.0
/*
 * Work queues. An item may be freed or reused by its own function, so a running
 * one is known only by its address and function, and is never touched again.
 */
#include "host.h"
#include "task.h"

#define MAX_WORKERS	256
#define RUN_HASH_BITS	8

struct workqueue_struct {
	struct list_head pending;	/* in the order of their tickets */
	struct list_head runs;
	unsigned int nr_pending;
	unsigned int nr_delayed;
	unsigned int nr_workers;
	unsigned int max_workers;
	bool draining;
};

struct run {
	struct hlist_node node;
	struct list_head link;
	const struct workqueue_struct *queue;
	const struct work_struct *work;
	work_func_t func;
	u64 ticket;
};

static struct hlist_head runs[1 << RUN_HASH_BITS];
static DECLARE_WAIT_QUEUE_HEAD(progress);
static u64 last_ticket;

static struct hlist_head *bucket_of(const struct work_struct *work)
{
	return &runs[hash_64((uintptr_t)work, RUN_HASH_BITS)];
}

/* Whether @work runs on the queue it was last given to, with a ticket up to @ticket. */
static bool is_running(const struct work_struct *work, u64 ticket)
{
	const struct run *run;

	hlist_for_each_entry(run, bucket_of(work), node)
		if (run->work == work && run->func == work->func && run->queue == work->queue &&
		    run->ticket <= ticket)
			return true;
	return false;
}

static void unqueue(struct work_struct *work)
{
	list_del_init(&work->link);
	work->queue->nr_pending--;
}

/* Items that different CPUs queued start in any order, so a simulation skips some. */
static struct work_struct *pick_work(const struct workqueue_struct *queue)
{
	struct work_struct *work, *choice = NULL;

	list_for_each_entry(work, &queue->pending, link) {
		if (is_running(work, U64_MAX))
			continue;
		choice = work;
		if (arc_sched_choose(3) != 2)
			break;
	}
	return choice;
}

static void run_work(struct workqueue_struct *queue, struct work_struct *work)
{
	struct run run = {
		.queue = queue, .work = work, .func = work->func, .ticket = work->ticket,
	};

	unqueue(work);
	work->pending = false;
	hlist_add_head(&run.node, bucket_of(work));
	list_add_tail(&run.link, &queue->runs);
	arc_current->name = work->name;
	arc_current->queue = queue;

	run.func(work);

	arc_task_check_clean();
	hlist_del(&run.node);
	list_del(&run.link);
	wake_up_all(&progress);
}

static void worker_main(void *context)
{
	struct workqueue_struct *queue = context;
	struct work_struct *work;

	while ((work = pick_work(queue)))
		run_work(queue, work);
	queue->nr_workers--;
	wake_up_all(&progress);
}

static void enqueue(struct workqueue_struct *queue, struct work_struct *work)
{
	if (queue->draining && (arc_current->queue != queue || arc_current->interrupt_depth))
		arc_host_die("%s is queued from outside a queue that is draining", work->name);
	work->queue = queue;
	work->ticket = ++last_ticket;
	list_add_tail(&work->link, &queue->pending);
	queue->nr_pending++;
	if (queue->nr_workers < queue->max_workers) {
		queue->nr_workers++;
		arc_task_start("idle worker", worker_main, queue);
	}
}

static void delay_expired(struct arc_timer *timer)
{
	struct work_struct *work = &container_of(timer, struct delayed_work, timer)->work;

	work->queue->nr_delayed--;
	enqueue(work->queue, work);
}

void arc_work_init(struct work_struct *work, work_func_t func, const char *name)
{
	*work = (struct work_struct){ .func = func, .name = name };
	INIT_LIST_HEAD(&work->link);
}

void arc_delayed_work_init(struct delayed_work *delayed, work_func_t func, const char *name)
{
	arc_work_init(&delayed->work, func, name);
	delayed->timer = (struct arc_timer){ .expire = delay_expired };
}

bool queue_work(struct workqueue_struct *queue, struct work_struct *work)
{
	if (work->pending)
		return false;
	work->pending = true;
	enqueue(queue, work);
	arc_preempt_point();
	return true;
}

bool queue_delayed_work(struct workqueue_struct *queue, struct delayed_work *delayed,
			unsigned long ticks)
{
	if (!ticks || delayed->work.pending)
		return queue_work(queue, &delayed->work);
	delayed->work.pending = true;
	delayed->work.queue = queue;
	queue->nr_delayed++;
	arc_timer_set(&delayed->timer, arc_jiffies_deadline(ticks));
	return true;
}

static bool cancel_pending(struct work_struct *work)
{
	bool was_pending = work->pending;

	if (!list_empty(&work->link))
		unqueue(work);
	work->pending = false;
	return was_pending;
}

static bool cancel_delay(struct delayed_work *delayed)
{
	if (!arc_timer_cancel(&delayed->timer))
		return false;
	delayed->work.queue->nr_delayed--;
	return true;
}

bool cancel_delayed_work(struct delayed_work *delayed)
{
	/* With no timer and no place in a queue, a pending bit is cancel_work_sync()'s. */
	if (!cancel_delay(delayed) && list_empty(&delayed->work.link))
		return false;
	return cancel_pending(&delayed->work);
}

bool mod_delayed_work(struct workqueue_struct *queue, struct delayed_work *delayed,
		      unsigned long ticks)
{
	bool was_pending = cancel_delayed_work(delayed);

	queue_delayed_work(queue, delayed, ticks);
	return was_pending;
}

static bool is_unfinished(const struct work_struct *work, u64 ticket)
{
	return (!list_empty(&work->link) && work->ticket <= ticket) || is_running(work, ticket);
}

bool flush_work(struct work_struct *work)
{
	u64 ticket = last_ticket;
	bool busy = is_unfinished(work, ticket);

	wait_event(progress, !is_unfinished(work, ticket));
	return busy;
}

bool cancel_work_sync(struct work_struct *work)
{
	bool was_pending = cancel_pending(work);

	/* Holding the pending bit keeps the item from queueing itself again. */
	work->pending = true;
	flush_work(work);
	work->pending = false;
	return was_pending;
}

bool cancel_delayed_work_sync(struct delayed_work *delayed)
{
	cancel_delay(delayed);
	return cancel_work_sync(&delayed->work);
}

static bool has_work_up_to(const struct workqueue_struct *queue, u64 ticket)
{
	const struct run *run;

	list_for_each_entry(run, &queue->runs, link)
		if (run->ticket <= ticket)
			return true;
	return queue->nr_pending &&
	       list_first_entry(&queue->pending, struct work_struct, link)->ticket <= ticket;
}

void flush_workqueue(struct workqueue_struct *queue)
{
	u64 ticket = last_ticket;

	wait_event(progress, !has_work_up_to(queue, ticket));
}

void drain_workqueue(struct workqueue_struct *queue)
{
	queue->draining = true;
	wait_event(progress, !queue->nr_workers);
	queue->draining = false;
}

void destroy_workqueue(struct workqueue_struct *queue)
{
	drain_workqueue(queue);
	if (queue->nr_delayed)
		arc_host_die("a queue is destroyed while delayed work is set for it");
	arc_free(queue);
}

struct workqueue_struct *arc_queue_create(const char *name, enum arc_queue_type type)
{
	struct workqueue_struct *queue = arc_alloc(1, sizeof(*queue));

	if (!queue)
		return NULL;
	INIT_LIST_HEAD(&queue->pending);
	INIT_LIST_HEAD(&queue->runs);
	queue->max_workers = arc_sched_config()->serial_queues ? 1 : MAX_WORKERS;
	return queue;
}
