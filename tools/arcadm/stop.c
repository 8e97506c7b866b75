// SPDX-License-Identifier: GPL-2.0
#include "arcadm.h"
#include "running.h"

enum outcome stop_command(const struct options *options)
{
	struct running array __cleanup(running_close) = {};

	return running_open(&array, options->operands[0]) ?: mapper_remove(array.name);
}
