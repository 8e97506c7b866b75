/* SPDX-License-Identifier: GPL-2.0 */
/* The core's face to the dm target and to the tools. Everything here may sleep. */
#ifndef ARC_ARRAY_H
#define ARC_ARRAY_H

#include "request.h"
#include "table.h"

struct arc_array;

/*
 * Checks @table against the members and reserves all memory; writes nothing.
 * @devs runs parallel to table->devices. The table and the devices must outlive
 * the array. @event is called, from a work item, whenever the status is worth
 * reading again. @name is for log lines, and is the stored name of a new array
 * if the table gives none. Returns an ERR_PTR, with the cause in @error.
 */
struct arc_array *arc_array_create(const struct arc_table *table, struct arc_dev *const *devs,
				   const char *name, void (*event)(void *context),
				   void *context, struct arc_error *error);
/* The array must be stopped. Writes nothing. */
void arc_array_destroy(struct arc_array *array);

/*
 * Reads the members afresh, formats or recovers them, and begins to serve.
 * An array can be started and stopped any number of times. Starting one that
 * runs, or stopping one that does not, does nothing.
 */
int arc_array_start(struct arc_array *array, struct arc_error *error);
/* While this is set, and until the next start, a long message gives up. Does not sleep. */
void arc_array_will_stop(struct arc_array *array, bool will);
/* No request may be outstanding. Leaves the members clean, if they still work. */
void arc_array_stop(struct arc_array *array);

/* How many of @nr_blocks one read request may take: at least one. Does not sleep. */
u32 arc_array_read_limit(const struct arc_array *array, u64 logical_block, u32 nr_blocks);

/*
 * Ends with arc_request_end(), perhaps before returning. A write waits here for
 * room in the buffer, but never for an I/O that this same call submitted.
 */
void arc_array_submit(struct arc_array *array, struct arc_request *request);

/* Status, table and messages may be asked of a stopped array too. */
void arc_array_status(struct arc_array *array, struct arc_text *out);
/* The line with the devices as they serve now: a spare may have become a member. */
void arc_array_table(struct arc_array *array, struct arc_text *out);
/* @reply may share memory with @argv. On failure the cause is in @error. */
int arc_array_message(struct arc_array *array, unsigned int argc, char *const *argv,
		      struct arc_text *reply, struct arc_error *error);

#endif
