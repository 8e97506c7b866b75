// SPDX-License-Identifier: GPL-2.0
#include "rank.h"
#include "status.h"
#include "super.h"

/* The log declares nothing shorter. */
#define MIN_DECLARED_BLOCKS	64

static struct arc_address address_of(const struct rig *rig, u64 block)
{
	return arc_scheme_map(rig->scheme, rig->shape.chunk_blocks, block);
}

const struct arc_group *block_group(const struct rig *rig, u64 block)
{
	return &rig->scheme->groups[address_of(rig, block).cell->group];
}

/* The member that has taken @member's cell of @row into a distributed spare, or @member. */
static u32 next_holder(const struct rig *rig, u32 member, u32 row)
{
	const struct arc_scheme *scheme = rig->scheme;
	u32 spare = rig->hazards.spare_of[member];

	return spare ? scheme->spare_members[row * scheme->nr_spares + spare - 1] : member;
}

static u32 holder_of(const struct rig *rig, const struct arc_cell *cell)
{
	u32 member = cell->member;

	for (u32 hops = 0; hops < rig->scheme->nr_spares; hops++)
		member = next_holder(rig, member, cell->row);
	return member;
}

static u64 member_block_of(const struct rig *rig, const struct arc_address *address,
			   const struct arc_cell *cell)
{
	return (address->stripe * rig->scheme->nr_rows + cell->row) * rig->shape.chunk_blocks +
	       address->offset;
}

struct spot codeword_spot(const struct rig *rig, u64 block, u32 index)
{
	const struct arc_cell *cell = arc_group_cell(rig->scheme, block_group(rig, block), index);
	struct arc_address address = address_of(rig, block);

	return (struct spot){ holder_of(rig, cell), member_block_of(rig, &address, cell) };
}

struct spot block_spot(const struct rig *rig, u64 block)
{
	return codeword_spot(rig, block, address_of(rig, block).cell->index);
}

void hazards_lose(struct rig *rig, u32 member)
{
	rig->hazards.down |= BIT(member);
}

bool hazards_suspect(struct rig *rig, struct suspect suspect)
{
	if (rig->hazards.nr_suspects == MAX_SUSPECTS)
		return false;
	rig->hazards.suspects[rig->hazards.nr_suspects++] = suspect;
	return true;
}

bool hazards_is_suspect(const struct rig *rig, struct spot spot)
{
	for (u32 i = 0; i < rig->hazards.nr_suspects; i++) {
		const struct suspect *suspect = &rig->hazards.suspects[i];

		if (suspect->member == spot.member &&
		    spot.member_block - suspect->member_block < suspect->nr_blocks)
			return true;
	}
	return false;
}

/* A copy-back may have moved the cell to any member on its way to the spare. */
static bool is_cell_suspect(const struct rig *rig, const struct arc_address *address,
			    const struct arc_cell *cell)
{
	struct spot spot = { cell->member, member_block_of(rig, address, cell) };

	for (u32 hops = 0; hops <= rig->scheme->nr_spares; hops++) {
		if (hazards_is_suspect(rig, spot))
			return true;
		spot.member = next_holder(rig, spot.member, cell->row);
	}
	return false;
}

/* With a NULL @address, suspect blocks are left out. */
static u64 erased_cells(const struct rig *rig, const struct arc_group *group,
			const struct arc_address *address, u32 more_down)
{
	u64 erased = 0;

	for (u32 i = 0; i < group->nr_cells; i++) {
		const struct arc_cell *cell = arc_group_cell(rig->scheme, group, i);

		if ((rig->hazards.down | more_down) & BIT(holder_of(rig, cell)) ||
		    (address && is_cell_suspect(rig, address, cell)))
			erased |= BIT_ULL(i);
	}
	return erased;
}

bool hazards_survivable(const struct rig *rig, u32 more_down)
{
	for (u32 i = 0; rig->hazards.down | more_down && i < rig->scheme->nr_groups; i++) {
		const struct arc_group *group = &rig->scheme->groups[i];

		if (undecodable_cells(group, erased_cells(rig, group, NULL, more_down)))
			return false;
	}
	return true;
}

static u64 undecodable_in_codeword(const struct rig *rig, u64 block, u32 more_down)
{
	const struct arc_group *group = block_group(rig, block);
	struct arc_address address = address_of(rig, block);

	return undecodable_cells(group, erased_cells(rig, group, &address, more_down));
}

bool hazards_harmless(const struct rig *rig, u32 more_down)
{
	u64 stripe_blocks = (u64)rig->scheme->nr_data * rig->shape.chunk_blocks;
	u64 nr_blocks = roundup(oracle_nr_blocks(rig->oracle), stripe_blocks);

	for (u64 block = 0; rig->hazards.nr_suspects && block < nr_blocks; block++)
		if (!address_of(rig, block).cell->index &&
		    undecodable_in_codeword(rig, block, more_down))
			return false;
	return hazards_survivable(rig, more_down);
}

static bool was_in_flux(const struct rig *rig, u64 block)
{
	return block < oracle_nr_blocks(rig->oracle) &&
	       oracle_nr_versions(rig->oracle, block, true) > 1;
}

static bool whole_codeword_was_in_flux(const struct rig *rig, u64 block)
{
	const struct arc_group *group = block_group(rig, block);
	struct arc_address address = address_of(rig, block);

	for (u32 i = 0; i < group->nr_data; i++) {
		u64 chunk = address.stripe * rig->scheme->nr_data + group->cells[i];

		if (!was_in_flux(rig, chunk * rig->shape.chunk_blocks + address.offset))
			return false;
	}
	return true;
}

static bool long_run_was_in_flux(const struct rig *rig)
{
	u32 count = 0;

	for (u64 block = 0; block < oracle_nr_blocks(rig->oracle); block++)
		if (was_in_flux(rig, block) && ++count == MIN_DECLARED_BLOCKS)
			return true;
	return false;
}

/*
 * Whether a declared write may have been replacing the data in @block at the last cut.
 * A block that had no member was logged whole.
 */
static bool may_have_been_declared(const struct rig *rig, u64 block)
{
	return rig->hazards.recovering && shape_declares_overwrites(&rig->shape) &&
	       !(rig->hazards.absent & BIT(block_spot(rig, block).member)) &&
	       oracle_nr_versions(rig->oracle, block, false) > 1 &&
	       whole_codeword_was_in_flux(rig, block) && long_run_was_in_flux(rig);
}

bool hazards_endanger(const struct rig *rig, u64 block)
{
	struct arc_address address = address_of(rig, block);
	u64 erased = erased_cells(rig, block_group(rig, block), &address, 0);
	u64 itself = BIT_ULL(address.cell->index);

	if (!(erased & itself))
		return false;
	return undecodable_cells(block_group(rig, block), erased) & itself ||
	       rig->hazards.unsynced || may_have_been_declared(rig, block);
}

/* What is in danger now may get poisoned, and then stays lost when the danger is past. */
static void remember_dangers(struct rig *rig)
{
	if (!rig->hazards.down && !rig->hazards.nr_suspects)
		return;
	for (u64 block = 0; block < oracle_nr_blocks(rig->oracle); block++)
		if (hazards_endanger(rig, block))
			oracle_allow_loss(rig->oracle, block);
}

static bool is_torn_on(const struct rig *rig, u64 block, const struct sim_disk *disk)
{
	const struct arc_geometry *geometry = &rig->geometry;
	u64 disk_block = arc_disk_block(geometry, block_spot(rig, block).member_block);
	u8 data[ARC_MAX_BLOCK_BYTES];

	sim_image_read(&disk->contents, disk_block << geometry->block_shift,
		       shape_block_sectors(&rig->shape), data);
	return !oracle_knows(rig->oracle, block, data);
}

/* A spare may have taken a member's place since the lineup was last read. */
static bool is_torn(const struct rig *rig, u64 block)
{
	if (rig->shape.block_bytes == ARC_SECTOR_BYTES)
		return false;
	for (u32 i = 0; i < rig->lineup.nr_spares; i++)
		if (is_torn_on(rig, block, rig->lineup.spares[i]))
			return true;
	return is_torn_on(rig, block, rig_disk(rig, block_spot(rig, block).member));
}

void hazards_after_cut(struct rig *rig)
{
	rig->hazards.recovering = true;
	rig->hazards.unsynced = rig->shape.log == ARC_LOG_OFF;
	for (u64 block = 0; block < oracle_nr_blocks(rig->oracle); block++)
		if (may_have_been_declared(rig, block) && is_torn(rig, block))
			oracle_allow_loss(rig->oracle, block);
}

void hazards_after_start(struct rig *rig)
{
	if (!rig->read_only && rig->hazards.recovering) {
		remember_dangers(rig);
		rig->hazards.recovering = false;
	}
	if (!rig->read_only)
		rig->hazards.absent = rig->lineup.nr_spares || rig->scheme->nr_spares ?
				      0 : rig->lineup.missing;
	oracle_set_recovered(rig->oracle, !rig->hazards.recovering && !rig->hazards.unsynced);
}

static u32 sick_members(const struct rig *rig)
{
	u32 members = 0;

	for_each_member(member, rig) {
		const struct sim_faults *faults = &rig_disk(rig, member)->faults;

		if (faults->dead || faults->fail_writes || faults->fail_flushes ||
		    faults->drop_writes || faults->ios_to_live)
			members |= BIT(member);
	}
	return members;
}

/* The status names the members that are spared, but only a superblock says where to. */
static void read_spares(struct rig *rig, u32 working, u8 *spare_of)
{
	static struct arc_super super;
	struct sim_disk *disk;
	bool forbidden;

	if (!working || !strcmp(rig_status(rig, "spared"), "-"))
		return;
	disk = rig_disk(rig, __ffs(working));
	forbidden = arc_host_forbid_alloc(false);
	if (arc_super_read(sim_disk_probe(disk), &super, &rig->error))
		sim_fail("a member in sync has no superblock: %s", rig->error.text);
	arc_host_forbid_alloc(forbidden);
	for_each_member(member, rig)
		if (!(super.members[member].flags & ARC_MEMBER_SPARING))
			spare_of[member] = super.members[member].spare;
}

void hazards_review(struct rig *rig)
{
	struct hazards *hazards = &rig->hazards;
	bool unsynced = rig_status_number(rig, "unsynced");
	u32 down = rig_members_marked(rig, "aD-");
	u8 spare_of[RIG_MAX_MEMBERS] = {};

	if (down & ~hazards->down)
		sim_fail("a sound member was given up: %s", rig_status_line(rig));
	if (unsynced && !hazards->unsynced)
		sim_fail("a resync is owed for no reason: %s", rig_status_line(rig));
	remember_dangers(rig);
	rig_adopt_table(rig);
	down |= sick_members(rig);
	read_spares(rig, rig_all_members(rig) & ~down, spare_of);

	hazards->down = down;
	hazards->unsynced = unsynced;
	memcpy(hazards->spare_of, spare_of, sizeof(spare_of));
	oracle_set_recovered(rig->oracle, !hazards->recovering && !unsynced);
}

void hazards_clear_suspects(struct rig *rig)
{
	remember_dangers(rig);
	rig->hazards.nr_suspects = 0;
}
