// SPDX-License-Identifier: GPL-2.0
#include <uuid/uuid.h>

#include "arcadm.h"
#include "assembly.h"
#include "common/guard.h"
#include "scan.h"

static enum outcome assemble_by_name(const struct options *options)
{
	struct heap array __cleanup(heap_free) = {};
	const char *name = options->operands[0];
	enum outcome outcome;

	outcome = mapper_check_name(name) ?: heap_gather_array(&array, options, name);
	if (!outcome && mapper_has(name))
		return failed("/dev/mapper/%s exists already; stop it, or choose another name",
			      name);
	for (u32 i = 0; !outcome && i < array.count; i++)
		outcome = guard_block_device(array.devices[i]) ?: guard_unused(array.devices[i]);
	return outcome ?: assemble(&array, name, options);
}

enum outcome assemble_command(const struct options *options)
{
	enum outcome outcome;
	uuid_t uuid;

	if (options->scan ? options->nr_operands : options->nr_operands < 2)
		return bad_input("usage: arcadm assemble (NAME DEVICE... | --scan) [OPTION...]");
	if (options->timeout_seconds && !options->scan)
		return bad_input("--timeout goes with --scan");
	if (options->uuid && uuid_parse(options->uuid, uuid))
		return bad_input("\"%s\" is not a UUID; \"arcadm examine\" shows an array's",
				 options->uuid);
	if (options->scan)
		return assemble_by_scan(options);

	mapper_lock();
	outcome = assemble_by_name(options);
	mapper_unlock();
	return outcome;
}
