/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The writes that are not yet durable. A journaling file system knows as much,
 * and after a power cut it guides the resync of an array with no log to them.
 */
#ifndef ARCSIM_INTENTS_H
#define ARCSIM_INTENTS_H

#include "machine.h"

struct intents {
	struct list_head unflushed;	/* in the order that they ended */
	u64 nr_ended;
};

void intents_init(struct intents *intents);
void intents_free(struct intents *intents);
/* Does @access, and keeps the list up to date. */
int intents_access(struct intents *intents, struct machine *machine, struct arc_access access);
/* Has the array verify each write, and ends its resync. No access may be running. */
void intents_guide(struct intents *intents, struct machine *machine);

#endif
