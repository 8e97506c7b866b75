// SPDX-License-Identifier: GPL-2.0
#include <glob.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "assembly.h"
#include "running.h"
#include "scan.h"

static bool read_attribute(const char *directory, const char *name, char *value, size_t size)
{
	char *path __autofree = text_of("%s/%s", directory, name);
	FILE *file = fopen(path, "re");
	bool read = file && fgets(value, size, file);

	if (file)
		fclose(file);
	return read;
}

/* A read of a suspended device would wait until it is resumed. */
static struct device *readable_device(const char *directory)
{
	char value[SHORT_TEXT_BYTES];
	unsigned int major, minor;

	if (read_attribute(directory, "dm/suspended", value, sizeof(value)) && *value == '1')
		return NULL;
	if (!read_attribute(directory, "size", value, sizeof(value)) || *value == '0')
		return NULL;
	if (!read_attribute(directory, "dev", value, sizeof(value)) ||
	    sscanf(value, "%u:%u", &major, &minor) != 2)
		return NULL;
	return device_numbered(makedev(major, minor));
}

static void find_devices(struct heap *heap, const char *uuid)
{
	glob_t found = {};

	glob("/sys/class/block/*", 0, NULL, &found);
	for (size_t i = 0; i < found.gl_pathc; i++) {
		struct device *device = readable_device(found.gl_pathv[i]);
		int ret = device ? device_read_super(device) : -ENODATA;

		if (ret == -EPROTONOSUPPORT)
			warning("%s", device->cause.text);
		if (!ret && (!uuid || !strcasecmp(uuid, UUID_TEXT(device->super))))
			heap_add(heap, device);
		else
			device_free(device);
	}
	globfree(&found);
}

static bool is_running(const struct heap *array, char *const *names)
{
	for (; *names; names++) {
		struct running running __cleanup(running_close) = {};

		if (running_open(&running, *names))
			continue;
		for (u32 i = 0; i < array->count; i++)
			if (line_find(&running.line, array->devices[i]) >= 0)
				return true;
	}
	return false;
}

/* The paths of a multipath device show its superblock too, and are held by it. */
static void drop_held_devices(struct heap *array)
{
	u32 count = 0;

	for (u32 i = 0; i < array->count; i++) {
		if (device_in_use(array->devices[i]))
			device_free(array->devices[i]);
		else
			array->devices[count++] = array->devices[i];
	}
	array->count = count;
}

struct tally {
	u32 found;
	u32 incomplete;
	enum outcome outcome;
};

/* While @patient, an array that lacks members is only counted. */
static struct tally scan_once(const struct options *options, bool patient)
{
	char **names __cleanup(free_list) = mapper_list();
	struct heap heap __cleanup(heap_free) = {}, array = {};
	struct tally tally = { .outcome = names ? DONE : FAILED };

	if (names)
		find_devices(&heap, options->uuid);
	for (; heap_take_array(&heap, &array); heap_free(&array)) {
		tally.found++;
		if (is_running(&array, names))
			continue;
		drop_held_devices(&array);
		if (patient && !assembly_is_complete(&array))
			tally.incomplete++;
		else if (array.count)
			tally.outcome = max(tally.outcome, assemble(&array, NULL, options));
	}
	return tally;
}

enum outcome assemble_by_scan(const struct options *options)
{
	u32 seconds_left = options->timeout_seconds;
	struct tally tally;

	for (;; seconds_left--) {
		mapper_lock();
		tally = scan_once(options, seconds_left);
		mapper_unlock();
		if (!seconds_left || !(tally.incomplete || (options->uuid && !tally.found)))
			break;
		if (seconds_left == options->timeout_seconds)
			warning("waiting up to %u seconds for missing members", seconds_left);
		sleep(1);
	}

	if (tally.outcome || tally.found)
		return tally.outcome;
	if (options->uuid)
		return failed("no device belongs to the array %s", options->uuid);
	puts("No device belongs to an array.");
	return DONE;
}
