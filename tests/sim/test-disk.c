// SPDX-License-Identifier: GPL-2.0
/* Simulated disks keep exactly the promises of real ones, and no more. */
#include "death.h"
#include "run.h"
#include "sim/delay.h"

#define NR_DRAWS	300

/* An I/O whose sectors all hold one byte. */
struct request {
	struct arc_io io;
	struct completion done;
};

static struct sim_delay delay;

static struct sim_disk *new_disk(const char *name)
{
	struct sim_disk *disk = sim_disk_create(name, SZ_1T / ARC_SECTOR_BYTES, sim_seed);

	sim_delay_init(&delay, NSEC_PER_SEC, NSEC_PER_SEC);
	disk->model = &delay.model;
	return disk;
}

static void end_request(struct arc_io *io)
{
	complete(&container_of(io, struct request, io)->done);
}

static void begin(struct request *request, struct sim_disk *disk, enum arc_io_op op,
		  sector_t sector, u32 count, u8 byte)
{
	u32 bytes = count * ARC_SECTOR_BYTES;

	request->io = (struct arc_io){
		.data = memset(arc_alloc_io(bytes), byte, bytes), .bytes = bytes,
		.end_io = end_request,
	};
	init_completion(&request->done);
	arc_dev_submit(&disk->dev, op, sector, &request->io);
}

static int finish(struct request *request)
{
	wait_for_completion(&request->done);
	arc_free(request->io.data);
	return request->io.error;
}

static int perform(struct sim_disk *disk, enum arc_io_op op, sector_t sector, u32 count, u8 byte)
{
	struct request request;

	begin(&request, disk, op, sector, count, byte);
	return finish(&request);
}

static u8 byte_at(const struct sim_disk *disk, sector_t sector)
{
	u8 data[ARC_SECTOR_BYTES];

	sim_image_read(&disk->contents, sector, 1, data);
	return data[0];
}

/* A bit for each outcome that cuts leave in the sectors; each holds a digit of base 4. */
static u64 outcomes(const struct sim_disk *disk, sector_t sector, u32 count)
{
	struct sim_disk *copy = new_disk("copy");
	struct sim_snapshot snapshot = {};
	u64 seen = 0;

	sim_disk_snapshot(disk, &snapshot);
	for (u32 draw = 0; draw < NR_DRAWS; draw++) {
		u32 outcome = 0;

		sim_disk_restore(copy, &snapshot, &sim_rng);
		for (u32 i = 0; i < count; i++)
			outcome = 4 * outcome + byte_at(copy, sector + i);
		seen |= BIT_ULL(outcome);
	}
	sim_snapshot_free(&snapshot);
	sim_disk_destroy(copy);
	return seen;
}

SIM_TEST(a_cut_keeps_any_sectors_of_unflushed_writes, 2)
{
	struct sim_disk *disk = new_disk("disk");
	sector_t last = disk->dev.sectors - 2;

	perform(disk, ARC_IO_WRITE, last, 2, 1);
	CHECK_EQ(outcomes(disk, last, 2), BIT(0) | BIT(1) | BIT(4) | BIT(5));
	perform(disk, ARC_IO_WRITE, last, 1, 2);
	CHECK_EQ(outcomes(disk, last, 1), BIT(0) | BIT(1) | BIT(2));
	sim_disk_destroy(disk);
}

SIM_TEST(a_flush_covers_only_writes_that_ended_before_it_began, 2)
{
	struct sim_disk *disk = new_disk("disk");
	struct request late;

	perform(disk, ARC_IO_WRITE, 0, 1, 1);
	begin(&late, disk, ARC_IO_WRITE, 1, 1, 1);
	CHECK_EQ(outcomes(disk, 1, 1), BIT(0) | BIT(1));
	perform(disk, ARC_IO_FLUSH, 0, 0, 0);
	finish(&late);
	CHECK_EQ(outcomes(disk, 0, 1), BIT(1));
	CHECK_EQ(outcomes(disk, 1, 1), BIT(0) | BIT(1));
	sim_disk_destroy(disk);
}

SIM_TEST(fua_covers_only_itself, 2)
{
	struct sim_disk *disk = new_disk("disk");

	perform(disk, ARC_IO_WRITE, 0, 2, 1);
	perform(disk, ARC_IO_WRITE_FUA, 1, 1, 2);
	CHECK_EQ(outcomes(disk, 0, 1), BIT(0) | BIT(1));
	CHECK_EQ(outcomes(disk, 1, 1), BIT(2));
	perform(disk, ARC_IO_FLUSH, 0, 0, 0);
	CHECK_EQ(outcomes(disk, 0, 2), BIT(4 + 2));
	sim_disk_destroy(disk);
}

SIM_TEST(a_write_heals_the_bad_sectors_that_it_covers, 2)
{
	struct sim_disk *disk = new_disk("disk");

	sim_flaws_add(&disk->flaws, (struct sim_flaw){ SIM_BAD_SECTORS, 10, 3 });
	CHECK_EQ(perform(disk, ARC_IO_READ, 11, 1, 0), -EIO);
	perform(disk, ARC_IO_WRITE, 11, 1, 1);
	CHECK_EQ(perform(disk, ARC_IO_READ, 11, 1, 0), 0);
	CHECK_EQ(perform(disk, ARC_IO_READ, 9, 2, 0), -EIO);
	CHECK_EQ(perform(disk, ARC_IO_READ, 12, 2, 0), -EIO);
	sim_disk_destroy(disk);
}

SIM_TEST(a_misdirected_write_strikes_once, 2)
{
	struct sim_disk *disk = new_disk("disk");

	sim_flaws_add(&disk->flaws, (struct sim_flaw){ SIM_MISDIRECTED_WRITE, 1, 1, 100 });
	CHECK_EQ(perform(disk, ARC_IO_WRITE, 0, 3, 7), 0);
	CHECK(byte_at(disk, 0) == 7 && !byte_at(disk, 1) && byte_at(disk, 2) == 7);
	CHECK_EQ(byte_at(disk, 100), 7);
	perform(disk, ARC_IO_WRITE, 1, 1, 8);
	CHECK_EQ(byte_at(disk, 1), 8);
	sim_disk_destroy(disk);
}

SIM_TEST(a_discard_destroys_data_but_not_in_a_snapshot, 2)
{
	struct sim_disk *disk = new_disk("disk");
	struct sim_snapshot snapshot = {};

	perform(disk, ARC_IO_WRITE_FUA, 0, 24, 7);
	sim_disk_snapshot(disk, &snapshot);
	perform(disk, ARC_IO_DISCARD, 3, 18, 0);
	for (sector_t sector = 0; sector < 24; sector++)
		CHECK_EQ(byte_at(disk, sector) == 7, sector < 3 || sector >= 21);
	sim_disk_restore(disk, &snapshot, NULL);
	CHECK_EQ(byte_at(disk, 12), 7);
	sim_snapshot_free(&snapshot);
	sim_disk_destroy(disk);
}

SIM_TEST(a_disk_that_dies_fails_io_and_keeps_what_was_flushed, 8)
{
	struct sim_disk *disk = new_disk("disk");
	struct request doomed;

	perform(disk, ARC_IO_WRITE_FUA, 0, 1, 1);
	begin(&doomed, disk, ARC_IO_WRITE, 1, 1, 1);
	sim_disk_kill(disk);
	sim_disk_revive(disk);
	CHECK_EQ(finish(&doomed), -EIO);
	CHECK_EQ(byte_at(disk, 0), 1);
	sim_disk_destroy(disk);
}

static void change_buffer_in_flight(void)
{
	struct request request;

	begin(&request, new_disk("disk"), ARC_IO_WRITE, 0, 1, 1);
	*(u8 *)request.io.data = 2;
	finish(&request);
}

SIM_TEST(a_buffer_that_changes_in_flight_is_fatal, 1)
{
	expect_death(change_buffer_in_flight, "changed in flight");
}

int main(int argc, char **argv)
{
	static const struct tap_test tests[] = {
		TAP_TEST(a_cut_keeps_any_sectors_of_unflushed_writes),
		TAP_TEST(a_flush_covers_only_writes_that_ended_before_it_began),
		TAP_TEST(fua_covers_only_itself),
		TAP_TEST(a_write_heals_the_bad_sectors_that_it_covers),
		TAP_TEST(a_misdirected_write_strikes_once),
		TAP_TEST(a_discard_destroys_data_but_not_in_a_snapshot),
		TAP_TEST(a_disk_that_dies_fails_io_and_keeps_what_was_flushed),
		TAP_TEST(a_buffer_that_changes_in_flight_is_fatal),
	};

	return sim_main(tests, ARRAY_SIZE(tests), argc, argv);
}
