// SPDX-License-Identifier: GPL-2.0
#include "queue.h"

void sim_queue_init(struct sim_queue *queue, enum sim_discipline discipline)
{
	queue->discipline = discipline;
	INIT_LIST_HEAD(&queue->waiting);
}

void sim_queue_add(struct sim_queue *queue, struct sim_io *io)
{
	list_add_tail(&io->model_link, &queue->waiting);
}

/* The lowest goes first, and of equals the oldest. */
static u64 rank(const struct sim_queue *queue, const struct sim_io *io, sector_t head)
{
	if (queue->discipline == SIM_FIFO || io->op == ARC_IO_FLUSH)
		return 0;
	if (queue->discipline == SIM_SSTF && io->sector < head)
		return head - io->sector;
	/* For C-SCAN, what lies behind the head wraps around and comes last. */
	return io->sector - head;
}

struct sim_io *sim_queue_take(struct sim_queue *queue, sector_t head)
{
	struct sim_io *io, *best = NULL;

	list_for_each_entry(io, &queue->waiting, model_link) {
		if (!best || rank(queue, io, head) < rank(queue, best, head))
			best = io;
		if (!rank(queue, best, head))
			break;
	}
	if (best)
		list_del(&best->model_link);
	return best;
}
