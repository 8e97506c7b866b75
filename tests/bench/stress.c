// SPDX-License-Identifier: GPL-2.0
/*
 * Threads that read, write, zero and flush at once, and check all that they read.
 * They own runs of blocks in turn, so they share codewords and checksums but no data.
 */
#include <stdlib.h>

#include "bank.h"
#include "rng.h"
#include "tap.h"
#include "threads/thread.h"

#define NR_CLIENTS	4
#define ARRAY_BLOCKS	6144
#define SHORT_RUN	3
#define LONG_RUN	192
/* Each client's requests cover about this many. */
#define CLIENT_BLOCKS	8192

struct client {
	struct arc_rng rng;
	u32 index;
	u8 data[LONG_RUN][STAND_BLOCK_BYTES];
};

static struct bank bank;
static struct client clients[NR_CLIENTS];
static struct completion client_done;
static u32 run_blocks;
static u64 seeds[ARRAY_BLOCKS];		/* of each block's contents; 0 for zeros */

static void make_contents(u64 block, u8 *data)
{
	if (seeds[block])
		arc_rng_fill(&(struct arc_rng){ seeds[block] }, data, STAND_BLOCK_BYTES);
	else
		memset(data, 0, STAND_BLOCK_BYTES);
}

static void read_and_check(struct client *client, u64 first, u32 count)
{
	u8 expected[STAND_BLOCK_BYTES];

	stand_read(&bank.stand, first, count, client->data);
	for (u32 i = 0; i < count; i++) {
		make_contents(first + i, expected);
		if (memcmp(client->data[i], expected, sizeof(expected)))
			arc_host_die("block %llu is not what was last written", first + i);
	}
}

static void write_anew(struct client *client, u64 first, u32 count)
{
	for (u32 i = 0; i < count; i++) {
		seeds[first + i] = arc_rng_next(&client->rng);
		make_contents(first + i, client->data[i]);
	}
	stand_write(&bank.stand, first, count, client->data);
}

/* Returns the blocks that it covered. */
static u32 make_request(struct client *client)
{
	struct arc_rng *rng = &client->rng;
	const u64 turn = arc_rng_below(rng, ARRAY_BLOCKS / run_blocks / NR_CLIENTS);
	const u32 count = arc_rng_range(rng, 1, run_blocks);
	const u64 first = (turn * NR_CLIENTS + client->index) * run_blocks +
			  arc_rng_range(rng, 0, run_blocks - count);

	if (arc_rng_percent(rng, 50)) {
		write_anew(client, first, count);
	} else if (arc_rng_percent(rng, 90)) {
		read_and_check(client, first, count);
	} else {
		memset(&seeds[first], 0, count * sizeof(*seeds));
		stand_zero(&bank.stand, first, count);
	}
	if (arc_rng_percent(rng, 5))
		stand_flush(&bank.stand);
	return count;
}

static void client_main(void *context)
{
	for (u32 covered = 0; covered < CLIENT_BLOCKS;)
		covered += make_request(context);
	complete(&client_done);
}

static void start_clients(u32 nr_run_blocks)
{
	run_blocks = nr_run_blocks;
	init_completion(&client_done);
	for (u32 i = 0; i < NR_CLIENTS; i++) {
		clients[i].index = i;
		clients[i].rng.state = arc_random();
		arc_task_start("client", client_main, &clients[i]);
	}
}

static void await_clients(void)
{
	for (u32 i = 0; i < NR_CLIENTS; i++)
		wait_for_completion(&client_done);
}

static void run_clients(u32 nr_run_blocks)
{
	start_clients(nr_run_blocks);
	await_clients();
}

static void scrub(char *mode)
{
	stand_message(&bank.stand, "scrub", mode);
	while (!stand_status_has(&bank.stand, "action=idle"))
		arc_task_sleep(10 * NSEC_PER_MSEC);
}

/* With so little buffer, cache and log, all three keep running out. */
static void begin(const char *level)
{
	const struct stand_plan plan = {
		.level = level, .nr_members = 5, .member_bytes = SZ_16M,
		.bytes = ARRAY_BLOCKS * STAND_BLOCK_BYTES,
		.buffer_bytes = SZ_4M, .cache_bytes = SZ_32K, .log_bytes = SZ_1M,
	};

	memset(seeds, 0, sizeof(seeds));
	bank_create(&bank, &plan, BANK_KEEPS_ALL);
}

static void expect_all_intact(void)
{
	stand_stop(&bank.stand);
	stand_start(&bank.stand);
	for (u64 block = 0; block < ARRAY_BLOCKS; block += LONG_RUN)
		read_and_check(&clients[0], block, LONG_RUN);
	scrub("check");
	CHECK(stand_status_has(&bank.stand, "repaired=0 lost=0 mismatches=0 damaged=0"));
	bank_destroy(&bank);
}

static void threads_share_codewords(void)
{
	begin("raid5");
	run_clients(LONG_RUN);
	run_clients(SHORT_RUN);
	expect_all_intact();
}

static void a_scrub_runs_among_threads(void)
{
	begin("raid6");
	run_clients(LONG_RUN);
	start_clients(SHORT_RUN);
	scrub("start");
	await_clients();
	expect_all_intact();
}

static void a_member_leaves_and_returns_among_threads(void)
{
	begin("raid6");
	run_clients(LONG_RUN);
	start_clients(SHORT_RUN);
	stand_message(&bank.stand, "fail", "1");
	await_clients();
	start_clients(LONG_RUN);
	stand_message(&bank.stand, "readmit", "1");
	await_clients();
	while (!stand_status_has(&bank.stand, "members=AAAAA action=idle"))
		arc_task_sleep(10 * NSEC_PER_MSEC);
	expect_all_intact();
}

int main(int argc, char **argv)
{
	static const struct tap_test tests[] = {
		TAP_TEST(threads_share_codewords),
		TAP_TEST(a_scrub_runs_among_threads),
		TAP_TEST(a_member_leaves_and_returns_among_threads),
	};

	return tap_main(tests, ARRAY_SIZE(tests), argc, argv);
}
