// SPDX-License-Identifier: GPL-2.0
#include "fetch.h"
#include "trim.h"

static bool can_trim(const struct arc_members *members, const struct arc_column *column)
{
	return column->readable &&
	       arc_dev_can_discard(arc_member_disk(members, column->member)->dev);
}

static void add_discards(struct arc_sheet *sheet, struct arc_slice *slice, u32 index,
			 struct arc_batch *batch)
{
	const struct arc_geometry *geometry = sheet->members->geometry;
	const struct arc_column *column = &slice->columns[index];
	u32 first = index * slice->count, i;

	for (i = 0; i < slice->count; i++) {
		struct arc_block *block = &slice->blocks[first + i];

		if (block->flags & ARC_BLANK || slice->slots[first + i].state != ARC_SLOT_UNWRITTEN)
			continue;
		arc_segment_set(&block->segment, NULL, geometry->block_bytes,
				arc_column_kind(slice, index));
		arc_member_add(sheet->members, batch, column->member,
			       arc_disk_block(geometry, column->member_block + i), &block->segment);
	}
}

static bool trim(struct arc_sheet *sheet)
{
	struct arc_slice *slice;
	struct arc_batch batch;
	bool all = true;
	u32 i;

	/* Until a checkpoint, recovery may still need what a discarded block held. */
	arc_for_each_slice(slice, sheet) {
		bool durable = !arc_log_is_named(sheet->parity->log, slice->band);

		all &= durable;
		for (i = 0; durable && !slice->unsynced && i < slice->group->nr_cells; i++)
			slice->columns[i].wants_slots =
				can_trim(sheet->members, &slice->columns[i]);
	}
	arc_fetch_slots(sheet);

	arc_batch_init(&batch, ARC_IO_DISCARD);
	arc_for_each_slice(slice, sheet)
		for (i = 0; i < slice->group->nr_cells; i++)
			if (slice->columns[i].has_slots)
				add_discards(sheet, slice, i, &batch);
	/* A discard is a hint, and one that fails harms nothing. */
	arc_batch_run(&batch);
	return all;
}

bool arc_trim_zone(struct arc_sheet *sheet, u64 zone)
{
	bool all = true;
	u64 band, end;

	arc_bands_of_zone(&sheet->parity->bands, sheet->members->geometry, zone, &band, &end);
	while (band < end && !arc_members_halted(sheet->members)) {
		arc_sheet_begin(sheet);
		band = arc_sheet_add_bands(sheet, band, end, NULL);
		all &= trim(sheet);
		arc_sheet_end(sheet);
	}
	return all;
}
