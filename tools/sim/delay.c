// SPDX-License-Identifier: GPL-2.0
#include "delay.h"

#define STRAGGLER_FACTOR	20

static void delay_submit(struct sim_model *model, struct sim_io *io)
{
	const struct sim_delay *delay = container_of(model, struct sim_delay, model);
	u64 ns = arc_rng_range(&io->disk->rng, delay->min_ns, delay->max_ns);

	if (arc_rng_percent(&io->disk->rng, delay->straggler_percent))
		ns *= STRAGGLER_FACTOR;
	sim_io_end_at(io, arc_now_ns() + ns);
}

void sim_delay_init(struct sim_delay *delay, u64 min_ns, u64 max_ns)
{
	*delay = (struct sim_delay){
		.model.submit = delay_submit, .min_ns = min_ns, .max_ns = max_ns,
	};
}
