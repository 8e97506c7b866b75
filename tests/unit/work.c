// SPDX-License-Identifier: GPL-2.0
/* The host's work queues, which must do as the kernel's do. */
#include "host.h"
#include "tap.h"

#define RUN_NS		NSEC_PER_SEC

static struct workqueue_struct *queue;
static struct delayed_work item;
static unsigned int nr_runs;

static void run_and_come_back(struct work_struct *work)
{
	arc_task_sleep(RUN_NS);
	if (!nr_runs++)
		mod_delayed_work(queue, &item, HZ);
}

static void an_item_cannot_come_back_while_it_is_cancelled(void)
{
	queue = arc_queue_create("test", ARC_QUEUE_ANY_CPU);
	INIT_DELAYED_WORK(&item, run_and_come_back);
	queue_delayed_work(queue, &item, 0);
	arc_task_sleep(RUN_NS / 2);

	cancel_delayed_work_sync(&item);
	arc_task_sleep(10 * RUN_NS);
	CHECK_EQ(nr_runs, 1);

	CHECK(!mod_delayed_work(queue, &item, HZ));
	arc_task_sleep(10 * RUN_NS);
	CHECK_EQ(nr_runs, 2);
	destroy_workqueue(queue);
}

static const struct tap_test tests[] = {
	TAP_TEST(an_item_cannot_come_back_while_it_is_cancelled),
};

int main(int argc, char **argv)
{
	return tap_main(tests, ARRAY_SIZE(tests), argc, argv);
}
