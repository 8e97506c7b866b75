/* SPDX-License-Identifier: GPL-2.0 */
/* The command line, parsed, and the commands that take it. */
#ifndef ARCSIM_H
#define ARCSIM_H

#include "common/options.h"

#define DEFAULT_SEED	1

struct settings {
	struct options options;		/* first, since the parser counts offsets from it */

	const char *drive;
	u64 disk_bytes;
	u32 nr_spares;
	u32 seed;
	bool blank;
	bool cold;
	bool verify;

	const char *profile;
	const char *trace;
	const char *fault_file;
	char *access_lines;
	char *fault_lines;
	const char *threads;
	const char *duration;
	u32 nr_requests;
	bool until_idle;

	const char *plot;
	bool dot;
};

static inline const struct settings *settings_of(const struct options *options)
{
	return container_of(options, const struct settings, options);
}

enum outcome plan_command(const struct options *options);
enum outcome run_command(const struct options *options);

/* Adds a zeroed element to an array that has only ever grown this way, and points to it. */
#define APPEND(array, count) ({							\
	if (!((count) & ((count) - 1)))						\
		(array) = must(reallocarray(array, 2 * (count) + 1, sizeof(*(array))));	\
	(typeof(array))memset(&(array)[(count)++], 0, sizeof(*(array)));	\
})

static inline double in_seconds(u64 ns)
{
	return (double)ns / NSEC_PER_SEC;
}

static inline double in_ms(u64 ns)
{
	return (double)ns / NSEC_PER_MSEC;
}

#endif
