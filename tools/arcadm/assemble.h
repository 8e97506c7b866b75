/* SPDX-License-Identifier: GPL-2.0 */
/* Starting an array from a heap of devices. */
#ifndef ARCADM_ASSEMBLE_H
#define ARCADM_ASSEMBLE_H

#include "line.h"

/* Devices whose superblocks have been read. One that is taken out leaves a NULL. */
struct heap {
	struct device **devices;
	u32 count;
};

void heap_add(struct heap *heap, struct device *device);
void heap_free(struct heap *heap);
/* Moves all devices of one array into the empty @array. False if there are none left. */
bool heap_take_array(struct heap *heap, struct heap *array);
/* Fills the empty @array with one array's devices, from the operands after the first. */
enum outcome heap_gather_array(struct heap *array, const struct options *options, const char *name);

/* Moves the devices to their places in @line, and copies the newest superblock to @super. */
enum outcome assembly_plan(struct line *line, struct arc_super *super, struct heap *array,
			   const struct options *options);
/* Whether waiting for more devices would be of no use. */
bool assembly_is_complete(const struct heap *array);
/* With a NULL @name, the array gets the one that it has stored. */
enum outcome assemble(struct heap *array, const char *name, const struct options *options);
enum outcome assemble_by_scan(const struct options *options);

#endif
