// SPDX-License-Identifier: GPL-2.0
/* The host platform behaves as the kernel does, and aborts where the kernel would complain. */
#include <stdlib.h>
#include <unistd.h>

#include "death.h"
#include "file-dev.h"
#include "run.h"

static DEFINE_SPINLOCK(spinlock);
static DEFINE_MUTEX(mutex);

struct job {
	struct delayed_work delayed;
	struct workqueue_struct *queue;
	u32 nr_runs;
	bool running;
	bool requeue;
};

static u32 nr_running, most_running;

static void run_job(struct work_struct *work)
{
	struct job *job = container_of(to_delayed_work(work), struct job, delayed);

	CHECK(!job->running);
	job->running = true;
	most_running = max(most_running, ++nr_running);
	if (job->requeue)
		queue_work(job->queue, work);
	arc_task_sleep(10 * NSEC_PER_MSEC);
	nr_running--;
	job->running = false;
	job->nr_runs++;
}

static struct workqueue_struct *set_up_jobs(struct job *jobs, u32 count)
{
	struct workqueue_struct *queue = arc_queue_create("test", ARC_QUEUE_ANY_CPU);

	for (u32 i = 0; i < count; i++) {
		jobs[i] = (struct job){ .queue = queue };
		INIT_DELAYED_WORK(&jobs[i].delayed, run_job);
	}
	return queue;
}

SIM_TEST(an_item_queued_while_it_runs_runs_once_more_afterwards, 50)
{
	struct job job;
	struct workqueue_struct *queue = set_up_jobs(&job, 1);

	CHECK(queue_work(queue, &job.delayed.work));
	while (!job.running)
		arc_task_sleep(NSEC_PER_USEC);
	CHECK(queue_work(queue, &job.delayed.work));
	CHECK(!queue_work(queue, &job.delayed.work));
	CHECK(flush_work(&job.delayed.work));
	CHECK_EQ(job.nr_runs, 2);
	destroy_workqueue(queue);
}

SIM_TEST(an_item_that_requeues_itself_can_be_flushed_and_cancelled, 50)
{
	struct job job;
	struct workqueue_struct *queue = set_up_jobs(&job, 1);

	job.requeue = true;
	queue_work(queue, &job.delayed.work);
	flush_workqueue(queue);
	CHECK(job.nr_runs > 0);
	cancel_work_sync(&job.delayed.work);
	CHECK(!job.running && !work_pending(&job.delayed.work));
	destroy_workqueue(queue);
}

SIM_TEST(delayed_work_waits_and_can_be_moved, 10)
{
	struct job job;
	struct workqueue_struct *queue = set_up_jobs(&job, 1);

	queue_delayed_work(queue, &job.delayed, HZ);
	CHECK(mod_delayed_work(queue, &job.delayed, 3 * HZ));
	arc_task_sleep(2 * NSEC_PER_SEC);
	CHECK_EQ(job.nr_runs, 0);
	arc_task_sleep(2 * NSEC_PER_SEC);
	CHECK_EQ(job.nr_runs, 1);
	queue_delayed_work(queue, &job.delayed, HZ);
	CHECK(cancel_delayed_work_sync(&job.delayed));
	destroy_workqueue(queue);
	CHECK_EQ(job.nr_runs, 1);
}

static u32 concurrency(bool serial)
{
	struct workqueue_struct *queue;
	struct job jobs[5];

	arc_sched_simulate(&(struct arc_sched_config){ .seed = sim_seed, .serial_queues = serial });
	queue = set_up_jobs(jobs, ARRAY_SIZE(jobs));
	most_running = 0;
	for (u32 i = 0; i < ARRAY_SIZE(jobs); i++)
		queue_work(queue, &jobs[i].delayed.work);
	destroy_workqueue(queue);
	return most_running;
}

SIM_TEST(a_serial_queue_runs_one_item_at_a_time, 4)
{
	CHECK_EQ(concurrency(false), 5);
	CHECK_EQ(concurrency(true), 1);
}

static u64 order;

static void sign_in(void *context)
{
	for (u32 i = 0; i < 10; i++) {
		mutex_lock(&mutex);
		order = arc_mix(order + (uintptr_t)context);
		mutex_unlock(&mutex);
	}
}

static u64 order_for(u64 seed)
{
	arc_sched_simulate(&(struct arc_sched_config){ .seed = seed, .preempt_percent = 30 });
	order = 0;
	for (uintptr_t task = 1; task <= 4; task++)
		arc_task_start("signer", sign_in, (void *)task);
	arc_task_sleep(1);
	return order;
}

SIM_TEST(the_seed_alone_decides_the_order_of_tasks, 4)
{
	CHECK(order_for(sim_seed) == order_for(sim_seed));
	CHECK(order_for(sim_seed) != order_for(sim_seed + 1));
}

SIM_TEST(a_wait_times_out_in_virtual_time, 2)
{
	DECLARE_WAIT_QUEUE_HEAD(queue);
	unsigned long start = jiffies;

	CHECK_EQ(wait_event_idle_timeout(queue, false, 600 * HZ), 0);
	CHECK_EQ(jiffies_to_msecs(jiffies - start), 600000);
	CHECK_EQ(wait_event_idle_timeout(queue, true, HZ), HZ);
}

static void write_lock(void *sem)
{
	down_write(sem);
}

static void read_twice_around_a_writer(void)
{
	struct rw_semaphore sem;

	init_rwsem(&sem);
	down_read(&sem);
	arc_task_start("writer", write_lock, &sem);
	arc_task_sleep(NSEC_PER_SEC);
	down_read(&sem);
}

static void sleep_under_spinlock(void)
{
	spin_lock(&spinlock);
	mutex_lock(&mutex);
}

static void sleep_with_vector_registers(void)
{
	arc_simd_begin();
	cond_resched();
}

static void take_mutex(struct arc_io *io)
{
	mutex_lock(&mutex);
}

static void sleep_in_end_io(void)
{
	arc_dev_end_io(&(struct arc_io){ .end_io = take_mutex }, 0);
}

static void take_spinlock(struct arc_io *io)
{
	spin_lock(&spinlock);
	spin_unlock(&spinlock);
}

static void share_spinlock_with_end_io(void)
{
	take_spinlock(NULL);
	arc_dev_end_io(&(struct arc_io){ .end_io = take_spinlock }, 0);
}

static void allocate_when_forbidden(void)
{
	arc_host_forbid_alloc(true);
	arc_alloc(1, 1);
}

SIM_TEST(broken_rules_are_fatal, 1)
{
	expect_death(read_twice_around_a_writer, "deadlock");
	expect_death(sleep_under_spinlock, "may sleep");
	expect_death(sleep_with_vector_registers, "arc_simd_begin");
	expect_death(sleep_in_end_io, "end_io");
	expect_death(share_spinlock_with_end_io, "interrupt");
	expect_death(allocate_when_forbidden, "I/O path");
}

SIM_TEST(hashes_give_their_published_values, 1)
{
	static const u8 sha1_of_alphabet[] = { 0x32, 0xd1, 0x0c, 0x7b, 0x8c, 0xf9, 0x65, 0x70 };
	static const char alphabet[] = "abcdefghijklmnopqrstuvwxyz";
	struct arc_hash *hash = arc_hash_open("sha1");
	u8 digest[20];

	CHECK_EQ(~crc32c(~0, "123456789", 9), 0xe3069283);
	CHECK_EQ(arc_hash_bytes(hash), sizeof(digest));
	arc_hash_digest(hash, get_unaligned_le64(alphabet), alphabet + 8, 18, digest);
	CHECK(!memcmp(digest, sha1_of_alphabet, sizeof(sha1_of_alphabet)));
	arc_hash_close(hash);
	CHECK_EQ(PTR_ERR(arc_hash_open("nonesuch")), -ENOENT);
}

static int compare_numbers(const void *a, const void *b)
{
	return *(const int *)a - *(const int *)b;
}

SIM_TEST(sort_agrees_with_qsort, 50)
{
	int ours[40], theirs[40];
	size_t count = pick(ARRAY_SIZE(ours));

	for (size_t i = 0; i < count; i++)
		ours[i] = theirs[i] = pick(30);
	sort(ours, count, sizeof(*ours), compare_numbers, NULL);
	qsort(theirs, count, sizeof(*theirs), compare_numbers);
	CHECK(!memcmp(ours, theirs, count * sizeof(*ours)));
}

SIM_TEST(bits_past_the_end_of_a_bitmap_do_not_count, 1)
{
	DECLARE_BITMAP(full, 70);
	DECLARE_BITMAP(map, 70) = {};

	bitmap_fill(full, 70);
	bitmap_set(map, 0, 70);
	CHECK(bitmap_equal(full, map, 70) && bitmap_subset(full, map, 70));
	CHECK_EQ(bitmap_weight(full, 70), 70);
	CHECK(!bitmap_andnot(full, full, map, 70));
	CHECK_EQ(find_first_zero_bit(map, 68), 68);
	clear_bit(65, map);
	CHECK_EQ(find_next_zero_bit(map, 70, 3), 65);
	CHECK_EQ(find_next_bit(map, 70, 65), 66);
}

static void count_end(struct arc_io *io)
{
	nr_running++;
}

static int transfer(struct arc_dev *dev, enum arc_io_op op, void *data)
{
	struct arc_io io = { .data = data, .bytes = SZ_4K, .end_io = count_end };

	nr_running = 0;
	arc_dev_submit(dev, op, 8, &io);
	CHECK_EQ(nr_running, 1);
	return io.error;
}

SIM_TEST(a_file_serves_as_a_device, 1)
{
	u8 *data = arc_alloc_io(2 * SZ_4K);
	char path[] = "/tmp/arc-file-dev-XXXXXX";
	struct arc_dev *writable, *read_only;
	int fd = mkstemp(path);

	CHECK(fd >= 0 && !ftruncate(fd, SZ_1M));
	writable = arc_file_dev_open(path, false);
	read_only = arc_file_dev_open(path, true);
	unlink(path);
	close(fd);
	CHECK_EQ(arc_dev_sectors(writable), 2048);
	arc_rng_fill(&sim_rng, data, SZ_4K);
	CHECK_EQ(transfer(writable, ARC_IO_WRITE_FUA, data), 0);
	CHECK_EQ(transfer(read_only, ARC_IO_READ, data + SZ_4K), 0);
	CHECK(!memcmp(data, data + SZ_4K, SZ_4K));
	CHECK(transfer(read_only, ARC_IO_WRITE, data) < 0);
	CHECK_EQ(PTR_ERR(arc_file_dev_open(path, true)), -ENOENT);
	arc_file_dev_close(writable);
	arc_file_dev_close(read_only);
	arc_free(data);
}

int main(int argc, char **argv)
{
	static const struct tap_test tests[] = {
		TAP_TEST(an_item_queued_while_it_runs_runs_once_more_afterwards),
		TAP_TEST(an_item_that_requeues_itself_can_be_flushed_and_cancelled),
		TAP_TEST(delayed_work_waits_and_can_be_moved),
		TAP_TEST(a_serial_queue_runs_one_item_at_a_time),
		TAP_TEST(the_seed_alone_decides_the_order_of_tasks),
		TAP_TEST(a_wait_times_out_in_virtual_time),
		TAP_TEST(broken_rules_are_fatal),
		TAP_TEST(hashes_give_their_published_values),
		TAP_TEST(sort_agrees_with_qsort),
		TAP_TEST(bits_past_the_end_of_a_bitmap_do_not_count),
		TAP_TEST(a_file_serves_as_a_device),
	};

	return sim_main(tests, ARRAY_SIZE(tests), argc, argv);
}
