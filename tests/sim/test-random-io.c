// SPDX-License-Identifier: GPL-2.0
/* Concurrent random requests, on any scheme and settings, against the oracle. */
#include "audit.h"
#include "damage.h"
#include "status.h"
#include "traffic.h"

static struct rig *format_any(void)
{
	struct shape shape = any_shape();

	return rig_format(&shape);
}

static void read_back_after_restart(const char *matrices)
{
	struct shape shape = random_shape(matrices);
	struct rig *rig = rig_format(&shape);

	traffic_run(rig, 30);
	CHECK_EQ(rig_read_all(rig), 0);
	rig_restart(rig);
	CHECK_EQ(rig_read_all(rig), 0);
	rig_expect_clean_scrub(rig);
	CHECK_EQ(rig_status_number(rig, "repaired"), 0);
	CHECK_STR(rig_status(rig, "state"), "healthy");
	audit_some_loss(rig);
	rig_destroy(rig);
}

SIM_TEST(levels_return_what_was_written, BULK(200))
{
	read_back_after_restart(any_level_matrices());
}

SIM_TEST(random_codes_return_what_was_written, BULK(2000))
{
	read_back_after_restart(random_matrices());
}

SIM_TEST(every_survivable_loss_is_decoded, BULK(100))
{
	struct rig *rig = format_any();

	traffic_run(rig, 30);
	CHECK(audit_every_loss(rig));
	rig_destroy(rig);
}

SIM_TEST(members_may_fail_under_load, BULK(500))
{
	struct rig *rig = format_any();
	int member;

	traffic_run(rig, 10);
	while ((member = pick_expendable_member(rig)) >= 0) {
		traffic_start(rig, 20);
		arc_task_sleep(pick(3 * NSEC_PER_MSEC));
		sicken_member(rig, member);
		traffic_wait(rig);
	}
	CHECK_EQ(rig_read_all(rig), 0);
	rig_restart(rig);
	CHECK_EQ(rig_read_all(rig), 0);
	rig_destroy(rig);
}

static void damage_under_load(struct rig *rig, bool beyond_repair)
{
	if (chance(70))
		rig_fill(rig);
	for (u32 round = 0; round < 3; round++) {
		if (chance(40))
			rig_restart(rig);
		traffic_start(rig, 12);
		for (u32 i = 0; i < 3; i++) {
			damage_at_random(rig, beyond_repair);
			arc_task_sleep(pick(NSEC_PER_MSEC));
		}
		traffic_wait(rig);
	}
}

SIM_TEST(decodable_damage_is_never_seen, BULK(600))
{
	struct rig *rig = format_any();

	damage_under_load(rig, false);
	CHECK_EQ(rig_read_all(rig), 0);
	damage_heal(rig);
	rig_expect_clean_scrub(rig);
	CHECK_STR(rig_status(rig, "state"), "healthy");
	audit_some_loss(rig);
	rig_destroy(rig);
}

SIM_TEST(undecodable_damage_gives_eio_until_rewritten, BULK(400))
{
	struct rig *rig = format_any();

	damage_under_load(rig, true);
	rig_read_all(rig);
	damage_heal(rig);
	rig_read_all(rig);
	rig_fill(rig);
	rig_restart(rig);
	CHECK_EQ(rig_read_all(rig), 0);
	CHECK_EQ(rig_status_number(rig, "lost"), 0);
	rig_destroy(rig);
}

SIM_TEST(disks_may_complete_io_before_submission_returns, BULK(100))
{
	struct rig *rig = format_any();

	for_each_member(member, rig)
		rig_disk(rig, member)->model = NULL;
	damage_under_load(rig, false);
	rig_restart(rig);
	CHECK_EQ(rig_read_all(rig), 0);
	rig_destroy(rig);
}

int main(int argc, char **argv)
{
	static const struct tap_test tests[] = {
		TAP_TEST(levels_return_what_was_written),
		TAP_TEST(random_codes_return_what_was_written),
		TAP_TEST(every_survivable_loss_is_decoded),
		TAP_TEST(members_may_fail_under_load),
		TAP_TEST(decodable_damage_is_never_seen),
		TAP_TEST(undecodable_damage_gives_eio_until_rewritten),
		TAP_TEST(disks_may_complete_io_before_submission_returns),
	};

	return sim_main(tests, ARRAY_SIZE(tests), argc, argv);
}
