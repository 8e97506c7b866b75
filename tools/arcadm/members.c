// SPDX-License-Identifier: GPL-2.0
/* add and replace: bringing a device into a running array. */
#include "arcadm.h"
#include "common/guard.h"
#include "progress.h"

/* A command that brings a device into an array. */
struct change {
	const struct options *options;
	struct running array;
	struct arc_super super;		/* the array's */
	struct device *device;		/* NULL once it is in array.line */
	char word[SHORT_TEXT_BYTES];	/* how the table names it */
	const char *path;
	bool supersedes;		/* the array holds all that the device does */
	bool copies;			/* from a member that stays in the table meanwhile */
	int member;			/* that it is to become, or -1 */
};

static enum outcome begin_change(struct change *change, const char *path)
{
	struct running *array = &change->array;
	const struct device *speaker;
	struct arc_error error;
	enum outcome outcome;

	change->path = path;
	change->device = device_at(path);
	outcome = running_open_to_change(array, change->options->operands[0]) ?:
		  guard_block_device(change->device) ?:
		  guard_writable(change->device);
	if (outcome)
		return outcome;
	speaker = running_speaker(array);
	if (!speaker)
		return FAILED;

	change->super = *speaker->super;
	device_word(change->device, change->word);
	if (!device_read_super(change->device) &&
	    same_array(change->device->super, speaker->super)) {
		struct device *pair[] = { (struct device *)speaker, change->device };

		change->supersedes = elect_speaker(pair, ARRAY_SIZE(pair), &error) == speaker;
		/* The table still holds a disk that has been replaced, until it is reloaded. */
		if (line_find(&array->line, change->device) < 0 && device_in_use(change->device))
			return running_reload(array);
	}
	return DONE;
}

static enum outcome check_fit(const struct change *change)
{
	sector_t needed = arc_geometry_member_sectors(&change->super.geometry);
	const struct arc_dev *dev = change->device->dev;

	if (arc_dev_sectors(dev) < needed)
		return failed("%s is too small: it has %s (%llu sectors), and a member of %s needs %llu sectors",
			      change->path, SECTORS_TEXT(arc_dev_sectors(dev)),
			      (u64)arc_dev_sectors(dev), change->array.name, (u64)needed);
	if (arc_dev_sector_bytes(dev) > change->super.geometry.block_bytes)
		return failed("%s has sectors of %u bytes, larger than the array's blocks",
			      change->path, arc_dev_sector_bytes(dev));
	return DONE;
}

/* A disk that this array has left behind holds nothing of value, unless it could still return. */
static enum outcome guard_contents(const struct change *change)
{
	int member = member_index(&change->super, change->device);
	const struct arc_super *super = change->device->super;

	if (change->options->force ||
	    (change->supersedes && (member < 0 || member == change->member)))
		return DONE;
	if (!super || !same_array(super, &change->super))
		return guard_empty(change->device);
	if (change->supersedes)
		return failed("%s is member %d of %s, or a copy of it; \"arcadm add\" takes a member back, and --force overwrites it",
			      change->path, member, change->array.name);
	return failed("%s has taken writes apart from %s; use --force to overwrite them",
		      change->path, change->array.name);
}

static enum outcome set_member(struct running *array, u32 member, struct device **device)
{
	device_free(array->line.devices[member]);
	array->line.devices[member] = *device;
	*device = NULL;
	return running_reload(array);
}

static enum outcome add_blank_spare(struct change *change)
{
	struct running *array = &change->array;
	const struct device *device = change->device;

	return check_fit(change) ?:
	       guard_unused(device) ?:
	       guard_contents(change) ?:
	       line_add_spare(&array->line, &change->device) ?:
	       wipe_device(device) ?:
	       running_reload(array);
}

static enum outcome copy_to_spare(struct change *change)
{
	char *message __autofree = text_of("replace %d %s", change->member, change->word);

	change->copies = true;
	return running_tell(&change->array, "move the member to the new spare", message);
}

static enum outcome rebuild_in_place(struct change *change, bool held)
{
	struct running *array = &change->array;
	enum outcome outcome;

	/* A failed member can be its own replacement, once the array has let go of it. */
	outcome = check_fit(change) ?:
		  (held ? DONE : guard_unused(change->device)) ?:
		  guard_contents(change) ?:
		  (held ? set_member(array, change->member, &(struct device *){ NULL }) : DONE) ?:
		  wipe_device(change->device);
	if (outcome)
		return outcome;
	__set_bit(change->member, array->line.table->rebuild);
	return set_member(array, change->member, &change->device);
}

/* Parity may be out of step, so a rebuild would give up every block that it cannot vouch for. */
static enum outcome guard_unsynced(const struct change *change)
{
	const struct running *array = &change->array;

	if (!array->status.unsynced || status_is_whole(&array->status) || change->options->force)
		return DONE;
	return failed("%s owes a resync and lacks a member, whose blocks a rebuild would mark lost; \"arcadm add\" the old disk, or trust the parity with \"dmsetup message %s 0 resync done\", or use --force",
		      array->name, array->name);
}

/* A spare goes to a member that has failed before it goes to one that works. */
static enum outcome guard_order(const struct change *change)
{
	const char *members = change->array.status.members;
	const char *out = strpbrk(members, "D-");

	if (!out)
		return DONE;
	return failed("member %td of %s is out of use; replace it, or take it back, before member %d",
		      out - members, change->array.name, change->member);
}

static enum outcome replace(struct change *change)
{
	struct running *array = &change->array;
	enum outcome outcome;
	u32 member;
	int place;

	outcome = begin_change(change, change->options->operands[2]) ?:
		  running_find_member(array, change->options->operands[1], &member) ?:
		  guard_unsynced(change);
	if (outcome)
		return outcome;

	change->member = member;
	place = line_find(&array->line, change->device);
	if (place >= (int)line_nr_members(&array->line))
		return copy_to_spare(change);
	if (place >= 0 && (place != member || array->status.members[member] != 'D'))
		return failed("%s is member %d of %s already; give a new device", change->path,
			      place, array->name);
	if (array->status.members[member] == 'A')
		return guard_order(change) ?: add_blank_spare(change) ?: copy_to_spare(change);
	return rebuild_in_place(change, place >= 0);
}

static enum outcome take_back(struct change *change, int place)
{
	char *message __autofree = text_of("readmit %d", change->member);
	struct running *array = &change->array;

	if (!change->supersedes)
		return failed("%s has taken writes apart from %s; \"arcadm replace %s %d %s --force\" discards them",
			      change->path, array->name, array->name, change->member, change->path);
	if (place < 0 &&
	    (guard_unused(change->device) || set_member(array, change->member, &change->device)))
		return FAILED;
	if (array->status.members[change->member] != 'D')
		return DONE;
	return running_tell(array, "take the member back", message);
}

static enum outcome add(struct change *change)
{
	enum outcome outcome = begin_change(change, change->options->operands[1]);
	struct running *array = &change->array;
	int place, member;

	if (outcome)
		return outcome;
	place = line_find(&array->line, change->device);
	member = member_index(&change->super, change->device);

	if (member >= 0 && strchr("D-", array->status.members[member]) &&
	    (place < 0 || place == member)) {
		change->member = member;
		return take_back(change, place);
	}
	if (place < 0)
		return add_blank_spare(change);
	if (place < line_nr_members(&array->line) && array->status.members[place] == 'D')
		return failed("%s no longer says that it is a member; if it works, run \"arcadm replace %s %d %s\"",
			      change->path, array->name, place, change->path);
	return failed("%s is in %s already", change->path, array->name);
}

static enum outcome report(struct change *change)
{
	struct device *device __cleanup(device_free_pointer) = device_at(change->path);
	struct running *array = &change->array;
	int place;

	if (change->options->wait && wait_for_rebuild(array))
		return FAILED;
	running_close(array);
	if (running_open(array, array->name))
		return FAILED;
	/* That lets go of the old disk. */
	if (change->copies && change->options->wait && running_reload(array))
		return FAILED;

	place = line_find(&array->line, device);
	if (place >= 0 && place < line_nr_members(&array->line))
		change->member = place;
	if (place < 0 || (place == change->member && array->status.members[place] == 'D'))
		return failed("%s has failed already; dmesg has the cause", change->path);

	if (change->member < 0)
		printf("%s is a hot spare of %s.\n", change->path, array->name);
	else if (place == change->member && array->status.members[place] == 'A')
		printf("%s is in sync as member %d, and %s is %s.\n", change->path, place,
		       array->name, array->status.state);
	else if (!change->options->wait)
		printf("%s is becoming member %d; \"arcadm status %s --wait\" shows the progress.\n",
		       change->path, change->member, array->name);
	else
		return failed("%s did not come into sync; see \"arcadm status %s\" and dmesg",
			      change->path, array->name);
	return DONE;
}

static enum outcome run_change(const struct options *options,
			       enum outcome (*make)(struct change *change))
{
	struct change *change __autofree = must(calloc(1, sizeof(*change)));
	enum outcome outcome;

	change->options = options;
	change->member = -1;
	mapper_lock();
	outcome = make(change);
	mapper_unlock();

	outcome = outcome ?: report(change);
	running_close(&change->array);
	device_free(change->device);
	return outcome;
}

enum outcome replace_command(const struct options *options)
{
	return run_change(options, replace);
}

enum outcome add_command(const struct options *options)
{
	return run_change(options, add);
}
