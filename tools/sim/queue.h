/* SPDX-License-Identifier: GPL-2.0 */
/* The I/Os that wait for a drive, and the order in which it takes them. */
#ifndef SIM_QUEUE_H
#define SIM_QUEUE_H

#include "disk.h"

enum sim_discipline {
	SIM_FIFO,
	SIM_SSTF,	/* the nearest first */
	SIM_CSCAN,	/* upwards, then back to the lowest */
};

struct sim_queue {
	enum sim_discipline discipline;
	struct list_head waiting;	/* oldest first */
};

void sim_queue_init(struct sim_queue *queue, enum sim_discipline discipline);
void sim_queue_add(struct sim_queue *queue, struct sim_io *io);
/* Removes the I/O to serve next with the head at @head. NULL if none waits. */
struct sim_io *sim_queue_take(struct sim_queue *queue, sector_t head);

#endif
