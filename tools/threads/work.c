// SPDX-License-Identifier: GPL-2.0
/*
 * Work queues, each with its own lock and threads. One thread is kept idle, since items
 * may sleep and since it is the idle ones that watch for delayed items.
 *
 * An item may be freed or reused by its own function, so a running one is known only
 * by its address and function. Two threads may not give it to different queues at once.
 */
#include <stdlib.h>

#include "thread.h"

#define MAX_WORKERS	64

struct workqueue_struct {
	pthread_mutex_t lock;		/* guards the rest, and the items given to this queue */
	pthread_cond_t work_came;
	pthread_cond_t work_went;
	struct list_head pending;	/* in the order of their tickets */
	struct list_head delayed;
	struct list_head runs;
	u64 last_ticket;
	unsigned int nr_workers;
	unsigned int nr_idle;
	bool closing;
};

struct run {
	struct list_head link;
	const struct work_struct *work;
	work_func_t func;
	u64 ticket;
};

static bool is_running(const struct workqueue_struct *queue, const struct work_struct *work)
{
	const struct run *run;

	list_for_each_entry(run, &queue->runs, link)
		if (run->work == work && run->func == work->func)
			return true;
	return false;
}

static void make_ready(struct workqueue_struct *queue, struct work_struct *work)
{
	work->ticket = ++queue->last_ticket;
	list_move_tail(&work->link, &queue->pending);
}

/* Returns when the next of the others is due. */
static u64 release_due_work(struct workqueue_struct *queue)
{
	struct delayed_work *delayed, *next;
	u64 next_ns = ARC_FOREVER;

	list_for_each_entry_safe(delayed, next, &queue->delayed, work.link) {
		if (delayed->timer.due_ns <= arc_now_ns())
			make_ready(queue, &delayed->work);
		else
			next_ns = min(next_ns, delayed->timer.due_ns);
	}
	return next_ns;
}

static struct work_struct *pick_work(const struct workqueue_struct *queue)
{
	struct work_struct *work;

	list_for_each_entry(work, &queue->pending, link)
		if (!is_running(queue, work))
			return work;
	return NULL;
}

static bool unqueue(struct work_struct *work)
{
	bool was_queued = !list_empty(&work->link);

	list_del_init(&work->link);
	work->pending = false;
	return was_queued;
}

static void worker_main(void *context);

static void add_worker(struct workqueue_struct *queue)
{
	queue->nr_workers++;
	queue->nr_idle++;
	arc_task_start("worker", worker_main, queue);
}

static void run_work(struct workqueue_struct *queue, struct work_struct *work)
{
	struct run run = { .work = work, .func = work->func, .ticket = work->ticket };

	unqueue(work);
	list_add(&run.link, &queue->runs);
	if (!--queue->nr_idle && queue->nr_workers < MAX_WORKERS)
		add_worker(queue);
	/* This may have been the only worker that knew of the other items. */
	else if (!list_empty(&queue->pending) || !list_empty(&queue->delayed))
		pthread_cond_signal(&queue->work_came);

	pthread_mutex_unlock(&queue->lock);
	run.func(work);
	pthread_mutex_lock(&queue->lock);

	queue->nr_idle++;
	list_del(&run.link);
	pthread_cond_broadcast(&queue->work_went);
}

static void await_work(struct workqueue_struct *queue, u64 deadline_ns)
{
	const struct timespec deadline = arc_timespec(deadline_ns);

	if (deadline_ns == ARC_FOREVER)
		pthread_cond_wait(&queue->work_came, &queue->lock);
	else
		pthread_cond_clockwait(&queue->work_came, &queue->lock, CLOCK_MONOTONIC, &deadline);
}

static void worker_main(void *context)
{
	struct workqueue_struct *queue = context;

	pthread_mutex_lock(&queue->lock);
	while (!queue->closing) {
		u64 next_ns = release_due_work(queue);
		struct work_struct *work = pick_work(queue);

		if (work)
			run_work(queue, work);
		else
			await_work(queue, next_ns);
	}
	queue->nr_workers--;
	pthread_cond_broadcast(&queue->work_went);
	pthread_mutex_unlock(&queue->lock);
}

void arc_work_init(struct work_struct *work, work_func_t func, const char *name)
{
	*work = (struct work_struct){ .func = func, .name = name };
	INIT_LIST_HEAD(&work->link);
}

void arc_delayed_work_init(struct delayed_work *delayed, work_func_t func, const char *name)
{
	arc_work_init(&delayed->work, func, name);
}

/* With @ticks, @work is part of a delayed item. Returns whether it was pending before. */
static bool enqueue(struct workqueue_struct *queue, struct work_struct *work, unsigned long ticks,
		    bool move)
{
	bool was_pending;

	pthread_mutex_lock(&queue->lock);
	was_pending = work->pending;
	if (!was_pending || (move && !list_empty(&work->link))) {
		work->pending = true;
		WRITE_ONCE(work->queue, queue);
		if (ticks) {
			to_delayed_work(work)->timer.due_ns = arc_jiffies_deadline(ticks);
			list_move(&work->link, &queue->delayed);
		} else {
			make_ready(queue, work);
		}
		pthread_cond_signal(&queue->work_came);
	}
	pthread_mutex_unlock(&queue->lock);
	return was_pending;
}

bool queue_work(struct workqueue_struct *queue, struct work_struct *work)
{
	return !enqueue(queue, work, 0, false);
}

bool queue_delayed_work(struct workqueue_struct *queue, struct delayed_work *delayed,
			unsigned long ticks)
{
	return !enqueue(queue, &delayed->work, ticks, false);
}

bool mod_delayed_work(struct workqueue_struct *queue, struct delayed_work *delayed,
		      unsigned long ticks)
{
	return enqueue(queue, &delayed->work, ticks, true);
}

bool cancel_work_sync(struct work_struct *work)
{
	struct workqueue_struct *queue = READ_ONCE(work->queue);
	bool was_queued;

	if (!queue)
		return false;
	pthread_mutex_lock(&queue->lock);
	was_queued = unqueue(work);
	pthread_cond_broadcast(&queue->work_went);
	/* Holding the pending bit keeps the item from queueing itself again. */
	work->pending = true;
	while (is_running(queue, work))
		pthread_cond_wait(&queue->work_went, &queue->lock);
	work->pending = false;
	pthread_mutex_unlock(&queue->lock);
	return was_queued;
}

bool cancel_delayed_work_sync(struct delayed_work *delayed)
{
	return cancel_work_sync(&delayed->work);
}

static u64 oldest_ticket(const struct workqueue_struct *queue)
{
	const struct run *run;
	u64 oldest = U64_MAX;

	if (!list_empty(&queue->pending))
		oldest = list_first_entry(&queue->pending, struct work_struct, link)->ticket;
	list_for_each_entry(run, &queue->runs, link)
		oldest = min(oldest, run->ticket);
	return oldest;
}

void flush_workqueue(struct workqueue_struct *queue)
{
	pthread_mutex_lock(&queue->lock);
	for (u64 ticket = queue->last_ticket; oldest_ticket(queue) <= ticket;)
		pthread_cond_wait(&queue->work_went, &queue->lock);
	pthread_mutex_unlock(&queue->lock);
}

void destroy_workqueue(struct workqueue_struct *queue)
{
	pthread_mutex_lock(&queue->lock);
	while (oldest_ticket(queue) != U64_MAX)
		pthread_cond_wait(&queue->work_went, &queue->lock);
	if (!list_empty(&queue->delayed))
		arc_host_die("a queue is destroyed while delayed work is set for it");
	queue->closing = true;
	pthread_cond_broadcast(&queue->work_came);
	while (queue->nr_workers)
		pthread_cond_wait(&queue->work_went, &queue->lock);
	pthread_mutex_unlock(&queue->lock);

	pthread_cond_destroy(&queue->work_came);
	pthread_cond_destroy(&queue->work_went);
	pthread_mutex_destroy(&queue->lock);
	free(queue);
}

/* The host's scheduler places the workers, whatever the @type. */
struct workqueue_struct *arc_queue_create(const char *name, enum arc_queue_type type)
{
	struct workqueue_struct *queue = calloc(1, sizeof(*queue));

	if (!queue)
		return NULL;
	pthread_mutex_init(&queue->lock, NULL);
	pthread_cond_init(&queue->work_came, NULL);
	pthread_cond_init(&queue->work_went, NULL);
	INIT_LIST_HEAD(&queue->pending);
	INIT_LIST_HEAD(&queue->delayed);
	INIT_LIST_HEAD(&queue->runs);
	add_worker(queue);
	return queue;
}
