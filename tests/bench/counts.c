// SPDX-License-Identifier: GPL-2.0
/*
 * Member I/Os for each 4 KiB request, with all checksums in the cache ("warm") and
 * with room for a twentieth of them ("cold"). Writes are counted until the array has
 * stopped, so nothing is left for later.
 */
#include "rng.h"
#include "shelf.h"
#include "tap.h"

#define ARRAY_BYTES		(2ULL * SZ_1G)
#define COLD_CACHE_BYTES	SZ_256K
/* Twice what the buffer holds, and in sequence a whole number of codewords. */
#define NR_REQUESTS		32000
#define SIM_CPUS		2
#define DELAY_NS		(100 * NSEC_PER_USEC)

#define MAX_COLD_READ_IOS	2
#define MAX_COLD_WRITE_IOS	8.5

/* I/Os that are issued together end together. */
static const struct sim_drive_spec no_queueing = {
	.type = SIM_DRIVE_FIXED, .channels = U32_MAX, .read_ns = DELAY_NS, .write_ns = DELAY_NS,
};

static struct shelf *warm, *cold;
static struct arc_rng rng;
static u8 zeros[STAND_BLOCK_BYTES];

static struct shelf *full_shelf(u64 cache_bytes)
{
	const struct stand_plan plan = {
		.level = "raid5", .nr_members = 5, .member_bytes = SZ_1G, .bytes = ARRAY_BYTES,
		.cache_bytes = cache_bytes,
	};
	struct shelf *shelf = shelf_create(&plan, &no_queueing, SIM_CPUS);

	stand_fill(&shelf->stand, shelf->stand.nr_blocks);
	stand_stop(&shelf->stand);
	return shelf;
}

static u64 random_block(const struct shelf *shelf)
{
	return arc_rng_below(&rng, shelf->stand.nr_blocks);
}

/* Leaves the cache as full as it gets. */
static void begin(struct shelf *shelf)
{
	rng = (struct arc_rng){};
	stand_start(&shelf->stand);
	for (u32 i = 0; i < NR_REQUESTS; i++)
		stand_read(&shelf->stand, random_block(shelf), 1, zeros);
	shelf_take_counts(shelf);
}

static double reads_each(const struct sim_counts *counts, enum arc_io_kind kind)
{
	return (double)counts->ios[kind][ARC_IO_READ] / NR_REQUESTS;
}

static double writes_each(const struct sim_counts *counts, enum arc_io_kind kind)
{
	return (double)(counts->ios[kind][ARC_IO_WRITE] + counts->ios[kind][ARC_IO_WRITE_FUA]) /
	       NR_REQUESTS;
}

/* Prints and returns the I/Os for each request. */
static double note_counts(const struct shelf *shelf, const struct sim_counts *counts)
{
	double ios = 0, flushes = 0;

	for (u32 kind = 0; kind < ARC_NR_KINDS; kind++) {
		ios += reads_each(counts, kind) + writes_each(counts, kind);
		flushes += (double)counts->ios[kind][ARC_IO_FLUSH] / NR_REQUESTS;
	}
	tap_note("%s: %.3f I/Os and %.3f flushes", shelf == cold ? "cold" : "warm", ios, flushes);
	tap_note("      reads %.3f home, %.3f checksum; writes %.3f home, %.3f checksum, %.3f log",
		 reads_each(counts, ARC_KIND_DATA) + reads_each(counts, ARC_KIND_PARITY),
		 reads_each(counts, ARC_KIND_CHECKSUM),
		 writes_each(counts, ARC_KIND_DATA) + writes_each(counts, ARC_KIND_PARITY),
		 writes_each(counts, ARC_KIND_CHECKSUM), writes_each(counts, ARC_KIND_LOG));
	return ios;
}

static double random_reads(struct shelf *shelf)
{
	struct sim_counts counts;
	u64 longest_ns = 0;

	begin(shelf);
	for (u32 i = 0; i < NR_REQUESTS; i++) {
		u64 start_ns = arc_now_ns();

		stand_read(&shelf->stand, random_block(shelf), 1, zeros);
		longest_ns = max(longest_ns, arc_now_ns() - start_ns);
	}
	CHECK_EQ(longest_ns, DELAY_NS);
	counts = shelf_take_counts(shelf);
	stand_stop(&shelf->stand);
	return note_counts(shelf, &counts);
}

static double random_writes(struct shelf *shelf, bool flush_each)
{
	struct sim_counts counts;

	begin(shelf);
	for (u32 i = 0; i < NR_REQUESTS; i++) {
		stand_write(&shelf->stand, random_block(shelf), 1, zeros);
		if (flush_each)
			stand_flush(&shelf->stand);
	}
	stand_stop(&shelf->stand);
	counts = shelf_take_counts(shelf);
	return note_counts(shelf, &counts);
}

static void sequential_writes(struct shelf *shelf)
{
	struct sim_counts counts;

	begin(shelf);
	for (u32 block = 0; block < NR_REQUESTS; block++)
		stand_write(&shelf->stand, block, 1, zeros);
	stand_stop(&shelf->stand);
	counts = shelf_take_counts(shelf);
	note_counts(shelf, &counts);
	CHECK_EQ(counts.ios[ARC_KIND_DATA][ARC_IO_READ], 0);
	CHECK_EQ(counts.ios[ARC_KIND_PARITY][ARC_IO_READ], 0);
}

static void a_random_read_waits_for_one_round_of_io(void)
{
	tap_note("random reads; target: at most %d cold, issued together", MAX_COLD_READ_IOS);
	CHECK(random_reads(warm) <= 1);
	CHECK(random_reads(cold) <= MAX_COLD_READ_IOS);
}

static void a_random_write_costs_little_more_than_its_checksums(void)
{
	tap_note("random writes; target: at most %.1f cold", MAX_COLD_WRITE_IOS);
	random_writes(warm, false);
	CHECK(random_writes(cold, false) <= MAX_COLD_WRITE_IOS);
}

static void flushing_a_random_write_adds_two_log_writes(void)
{
	tap_note("random writes, each flushed; target: at most %.1f cold", MAX_COLD_WRITE_IOS + 2);
	random_writes(warm, true);
	CHECK(random_writes(cold, true) <= MAX_COLD_WRITE_IOS + 2);
}

static void sequential_small_writes_read_no_old_data(void)
{
	tap_note("sequential writes; target: no reads from home");
	sequential_writes(warm);
	sequential_writes(cold);
}

int main(int argc, char **argv)
{
	static const struct tap_test tests[] = {
		TAP_TEST(a_random_read_waits_for_one_round_of_io),
		TAP_TEST(a_random_write_costs_little_more_than_its_checksums),
		TAP_TEST(flushing_a_random_write_adds_two_log_writes),
		TAP_TEST(sequential_small_writes_read_no_old_data),
	};
	int status;

	warm = full_shelf(0);
	cold = full_shelf(COLD_CACHE_BYTES);
	status = tap_main(tests, ARRAY_SIZE(tests), argc, argv);
	shelf_destroy(warm);
	shelf_destroy(cold);
	return status;
}
