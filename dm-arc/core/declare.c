// SPDX-License-Identifier: GPL-2.0
/*
 * A data block with no member exists only in its parity, and a cut that leaves a
 * codeword half old and half new would destroy it. So it is logged, as a stand-in,
 * beside each parity that covers it. While the block can be decoded at all, one
 * of those members is left.
 */
#include "declare.h"
#include "store.h"

/* Shorter runs are not worth the exception that declaring makes to the promises. */
#define MIN_DECLARED_BLOCKS	64

/* The first data cell from @cell on that has no member, under the parity in @column. */
static int next_missing(const struct arc_slice *slice, u32 column, u32 cell)
{
	const struct arc_group *group = slice->group;

	for (; column >= group->nr_data && cell < group->nr_data; cell++)
		if (!slice->columns[cell].writable &&
		    arc_group_row(group, column - group->nr_data)[cell])
			return cell;
	return -1;
}

int arc_stand_in_cell(const struct arc_slice *slice, u32 column)
{
	return next_missing(slice, column, 0);
}

/* With more than one to a parity, they would soon take more of the log than redo does. */
static bool has_few_stand_ins(const struct arc_slice *slice)
{
	u32 i;

	for (i = slice->group->nr_data; i < slice->nr_columns; i++) {
		int cell = next_missing(slice, i, 0);

		if (slice->columns[i].writable && cell >= 0 && next_missing(slice, i, cell + 1) >= 0)
			return false;
	}
	return true;
}

static bool may_declare(const struct arc_sheet *sheet, const struct arc_slice *slice)
{
	const struct arc_digest *digest = sheet->parity->checksums->digest;
	u32 i;

	/* A torn block passes for whole under these too often. */
	if (digest->type == ARC_DIGEST_SUM || digest->type == ARC_DIGEST_CSUM)
		return false;
	if (sheet->parity->log->mode != ARC_LOG_AUTO || !slice->full ||
	    slice->nr_columns > slice->group->nr_cells ||
	    arc_log_is_named(sheet->parity->log, slice->band) || arc_slice_has_discards(slice))
		return false;

	for (i = 0; i < slice->nr_columns; i++) {
		const struct arc_column *column = &slice->columns[i];

		/* What recovery decodes for a missing member, no checksum of its own confirms. */
		if (!column->writable && !arc_digest_is_strong(digest))
			return false;
		/* After a cut a rebuild falls back, and what it had filled counts as missing. */
		if (column->writable &&
		    arc_member_state(sheet->members, column->member) != ARC_MEMBER_IN_SYNC)
			return false;
	}
	return !arc_members_sparing(sheet->members);
}

bool arc_choose_declared(struct arc_sheet *sheet)
{
	struct arc_slice *last = arc_whole_sheet(sheet).end;
	struct arc_slice *first, *end;
	bool any = false;

	for (first = sheet->slices; first < last; first = max(end, first + 1)) {
		struct arc_slice *slice;
		u32 nr_blocks = 0;

		for (end = first; end < last && end->band == first->band + (end - first) &&
				  may_declare(sheet, end); end++)
			nr_blocks += end->group->nr_data * end->count;
		for (slice = first; slice < end && nr_blocks >= MIN_DECLARED_BLOCKS; slice++)
			slice->declare = true;
		any |= first->declare;
	}
	return any;
}

/*
 * Over unwritten blocks, recovery can always fall back. Otherwise it must be able to
 * tell two versions apart; and a first write must not share the risk of an overwrite.
 */
void arc_confirm_declared(const struct arc_sheet *sheet, struct arc_slice *slice)
{
	bool all_unwritten = true, first_write = false, degraded = false;
	u32 column, i;

	for (column = 0; column < slice->nr_columns; column++) {
		degraded |= !slice->columns[column].writable;
		for (i = 0; slice->columns[column].writable && i < slice->count; i++) {
			if (slice->slots[column * slice->count + i].state != ARC_SLOT_UNWRITTEN)
				all_unwritten = false;
			else if (column < slice->group->nr_data)
				first_write = true;
		}
	}
	if (all_unwritten)
		return;
	slice->stand_ins = degraded;
	slice->declare = !first_write && arc_digest_is_strong(sheet->parity->checksums->digest) &&
			 (!degraded || has_few_stand_ins(slice));
}
