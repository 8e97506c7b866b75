/* SPDX-License-Identifier: GPL-2.0 */
/* What arcadm and arcsim do before and after a command. */
#ifndef COMMON_PROGRAM_H
#define COMMON_PROGRAM_H

#include "common/options.h"

#define ARCADM_VERSION		"1.0"

struct program {
	const struct command *commands;
	size_t nr_commands;
	const char *examples;
};

/* Takes the arguments of main(), and gives its exit status. @options starts zeroed. */
enum outcome program_run(const struct program *program, struct options *options, int argc,
			 char **argv);

#endif
