// SPDX-License-Identifier: GPL-2.0
/*
 * Writes an array in each state that the format can describe, into directories
 * under the current one: the members, and the contents that they must give.
 *
 * Where the log is dirty, homes are spoilt so that only the log has the data.
 */
#include <sys/stat.h>

#include "sim/directed.h"

#define NR_BLOCKS	(3 * LONG_RUN)

/* What was written, kept apart from the array. */
static u8 contents[NR_BLOCKS * SZ_4K];

static void write_version(struct rig *rig, u64 first, u32 count, u32 version)
{
	u32 bytes = rig->shape.block_bytes;
	u8 *data = memset(contents + first * bytes, 0, count * bytes);

	for (u32 i = 0; i < count; i++) {
		u8 *block = data + i * bytes;

		sprintf((char *)block + 8, "block %llu version %u\n", first + i, version);
		block[bytes - 1] = version;
		if (i == 1)
			put_unaligned_le64(ARC_RECORD_MAGIC, block);
	}
	CHECK_EQ(rig_request(rig, ARC_REQUEST_WRITE, true, first, count, data), 0);
}

static void discard(struct rig *rig, u64 first, u32 count)
{
	memset(contents + first * rig->shape.block_bytes, 0, count * rig->shape.block_bytes);
	CHECK_EQ(rig_request(rig, ARC_REQUEST_ZERO, true, first, count, NULL), 0);
}

static void spoil(struct rig *rig, struct spot spot)
{
	static const u8 junk[SZ_4K] = "spoilt";

	sim_disk_overwrite(rig_disk(rig, spot.member), spot_sector(rig, spot),
			   shape_block_sectors(&rig->shape), junk);
}

static struct shape golden_shape(const char *level, u32 nr_members)
{
	struct shape shape = level_shape(level, nr_members);

	shape.nr_blocks = NR_BLOCKS;
	shape.unit_blocks = 16;
	shape.zone_blocks = 16;
	shape.member_sectors = SZ_8K;
	return shape;
}

/* Its last blocks were never written, and some were discarded. */
static struct rig *begin(const struct shape *shape)
{
	struct rig *rig = rig_create(shape);

	memset(contents, 0, sizeof(contents));
	for_each_member(member, rig)
		rig_disk(rig, member)->dev.can_discard = false;
	rig_start(rig);
	write_version(rig, 0, 2 * LONG_RUN + 10, 1);
	discard(rig, 2 * LONG_RUN, 5);
	rig_restart(rig);
	return rig;
}

/* The usual garbage on a new disk would not compress. */
static void rebuild_on_zeros(struct rig *rig, u32 member)
{
	rig_stop(rig);
	rig_swap_in_new_disk(rig, member);
	sim_disk_soil(rig_disk(rig, member), 0, 0);
	rig_start(rig);
}

static void save(const char *directory, const char *name, const void *data, size_t bytes)
{
	char path[64];
	FILE *file;

	snprintf(path, sizeof(path), "%s/%s", directory, name);
	file = fopen(path, "wx");
	CHECK(file && fwrite(data, bytes, 1, file) == 1 && !fclose(file));
}

static void finish(struct rig *rig, const char *directory)
{
	rig_stop(rig);
	CHECK(!mkdir(directory, 0777));
	save(directory, "contents", contents, NR_BLOCKS * rig->shape.block_bytes);
	for_each_member(member, rig) {
		const struct sim_disk *disk = rig_disk(rig, member);
		void *data = sim_zalloc(disk->dev.sectors, ARC_SECTOR_BYTES);
		char name[16];

		sim_image_read(&disk->contents, 0, disk->dev.sectors, data);
		snprintf(name, sizeof(name), "member%u", member);
		if (!(rig->lineup.missing & BIT(member)))
			save(directory, name, data, disk->dev.sectors * ARC_SECTOR_BYTES);
		free(data);
	}
	rig_destroy(rig);
}

SIM_TEST(clean, 1)
{
	struct shape shape = golden_shape("raid5", 3);

	shape.unit_blocks = 0;
	shape.zone_blocks = 0;
	finish(begin(&shape), "clean");
}

/* A declared run that is settled, redo entries, a discard, and a run that is not settled. */
SIM_TEST(dirty_log, 1)
{
	struct shape shape = golden_shape("raid6", 4);
	struct rig *rig = begin(&shape);

	write_version(rig, 0, LONG_RUN, 2);
	write_version(rig, 2, 3, 3);
	discard(rig, 9, 2);
	write_version(rig, LONG_RUN, LONG_RUN, 4);
	cut_power(rig);
	for (u32 cell = 0; cell < rig->nr_members; cell++)
		if (cell != 1)
			spoil(rig, codeword_spot(rig, 3, cell));
	finish(rig, "dirty-log");
}

SIM_TEST(dirty_log_degraded, 1)
{
	struct shape shape = golden_shape("raid5", 3);
	struct rig *rig = begin(&shape);

	rig_stop(rig);
	unplug_members(rig, BIT(block_spot(rig, 0).member));
	rig_start(rig);
	write_version(rig, 0, LONG_RUN, 2);
	cut_power(rig);
	for (u64 block = 0; block < shape.chunk_blocks; block++)
		spoil(rig, codeword_spot(rig, block, 2));
	finish(rig, "dirty-log-degraded");
}

SIM_TEST(mid_rebuild, 1)
{
	struct shape shape = golden_shape("raid5", 3);
	static struct arc_super super;
	struct rig *rig;

	shape.buffer_bytes = SZ_256K;
	shape.max_rate_kib = 16;
	rig = begin(&shape);
	rebuild_on_zeros(rig, 1);
	do {
		arc_task_sleep(NSEC_PER_SEC);
		read_super(rig, rig_disk(rig, 0), &super);
	} while (super.members[1].position < rig->geometry.nr_stripes / 4);
	write_version(rig, 4, 2, 2);
	write_version(rig, 2 * LONG_RUN - 4, 4, 2);
	CHECK_STATUS(rig, "members", "AaA");
	cut_power(rig);
	finish(rig, "mid-rebuild");
}

/* Member 2 holds an old version, and the missed map says where. */
SIM_TEST(stale_member, 1)
{
	struct shape shape = golden_shape("evenodd", 5);
	struct rig *rig = begin(&shape);

	fail_member(rig, 2);
	write_version(rig, 10, 30, 2);
	finish(rig, "stale-member");
}

SIM_TEST(spared, 1)
{
	struct shape shape = golden_shape("declustered:2+1:1", 5);
	struct rig *rig = begin(&shape);

	fail_member(rig, 1);
	rig_wait_idle(rig);
	CHECK_STATUS(rig, "spared", "1");
	write_version(rig, 10, 30, 2);
	rig_stop(rig);
	unplug_members(rig, BIT(1));
	finish(rig, "spared");
}

SIM_TEST(no_log, 1)
{
	struct shape shape = golden_shape("raid5", 3);
	struct rig *rig;

	shape.log = ARC_LOG_OFF;
	rig = begin(&shape);
	write_version(rig, 7, 3, 2);
	cut_power(rig);
	finish(rig, "no-log");
}

/* A rebuild has poisoned blocks 0 and 4. */
SIM_TEST(lost_blocks, 1)
{
	struct shape shape = golden_shape("raid5", 3);
	struct rig *rig = begin(&shape);

	rig_stop(rig);
	spoil(rig, block_spot(rig, 0));
	rebuild_on_zeros(rig, block_spot(rig, 4).member);
	rig_wait_idle(rig);
	CHECK_STATUS(rig, "lost", "2");
	memset(contents, 0, SZ_4K);
	memset(contents + 4 * SZ_4K, 0, SZ_4K);
	finish(rig, "lost-blocks");
}

static void with_checksums(struct shape *shape, const char *directory)
{
	struct rig *rig = begin(shape);

	write_version(rig, 2, 3, 2);
	cut_power(rig);
	finish(rig, directory);
}

SIM_TEST(checksums, 1)
{
	struct shape shape = golden_shape("raid5", 3);

	shape.function = "sha256";
	with_checksums(&shape, "sha256");

	shape.function = "sum";
	shape.unit_blocks = 3;
	shape.slot_bytes = 1024;
	with_checksums(&shape, "sum-wide-slots");

	shape = golden_shape("raid5", 3);
	shape.block_bytes = ARC_SECTOR_BYTES;
	shape.log_bytes = SZ_128K;
	shape.function = "csum";
	with_checksums(&shape, "csum-512");

	shape.function = "crc32c";
	shape.peer = true;
	with_checksums(&shape, "crc32c-peer-512");
}

/* No version will ever know this feature. */
static void add_unknown_feature(struct arc_disk_label *label)
{
	label->incompat = cpu_to_le64(BIT_ULL(63));
	strscpy(label->incompat_names, "reserved-for-tests", sizeof(label->incompat_names));
}

SIM_TEST(unknown_feature, 1)
{
	struct shape shape = golden_shape("raid1", 2);
	struct rig *rig = begin(&shape);

	rig_stop(rig);
	forge_labels(rig, add_unknown_feature);
	finish(rig, "unknown-feature");
}

int main(int argc, char **argv)
{
	static const struct tap_test tests[] = {
		TAP_TEST(clean),
		TAP_TEST(dirty_log),
		TAP_TEST(dirty_log_degraded),
		TAP_TEST(mid_rebuild),
		TAP_TEST(stale_member),
		TAP_TEST(spared),
		TAP_TEST(no_log),
		TAP_TEST(lost_blocks),
		TAP_TEST(checksums),
		TAP_TEST(unknown_feature),
	};

	return sim_main(tests, ARRAY_SIZE(tests), argc, argv);
}
