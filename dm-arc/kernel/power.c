// SPDX-License-Identifier: GPL-2.0
/* Reboot and hibernation. */

#include <linux/reboot.h>
#include <linux/suspend.h>

#include "target.h"

/* A disk's driver empties its cache at shutdown, and sync(2) on a bare device counts on that. */
static int flush_before_reboot(struct notifier_block *block, unsigned long event, void *unused)
{
	struct arc_power *power = container_of(block, struct arc_power, reboot);

	mutex_lock(&power->lock);
	if (power->serving && blkdev_issue_flush(dm_disk(power->md)->part0))
		DMERR("%s: the last flush failed", power->name);
	mutex_unlock(&power->lock);
	return NOTIFY_DONE;
}

/*
 * The members change after the image is taken: by our workers, by the image's own
 * writes, or when the booting kernel assembles them. The array would wake with an
 * old log position and old checksums. A suspended one reads its members afresh.
 */
static int refuse_hibernation(struct notifier_block *block, unsigned long event, void *unused)
{
	struct arc_power *power = container_of(block, struct arc_power, hibernation);

	if (event != PM_HIBERNATION_PREPARE || !READ_ONCE(power->serving))
		return NOTIFY_DONE;
	DMERR("%s: cannot hibernate while the array runs; stop it first", power->name);
	return notifier_from_errno(-EBUSY);
}

void arc_power_set_serving(struct arc_power *power, bool serving)
{
	mutex_lock(&power->lock);
	WRITE_ONCE(power->serving, serving);
	mutex_unlock(&power->lock);
}

void arc_power_init(struct arc_power *power, struct mapped_device *md, const char *name)
{
	*power = (struct arc_power) {
		.md = md,
		.name = name,
		.reboot.notifier_call = flush_before_reboot,
		.hibernation.notifier_call = refuse_hibernation,
	};
	mutex_init(&power->lock);
	register_reboot_notifier(&power->reboot);
	register_pm_notifier(&power->hibernation);
}

void arc_power_exit(struct arc_power *power)
{
	unregister_pm_notifier(&power->hibernation);
	unregister_reboot_notifier(&power->reboot);
	mutex_destroy(&power->lock);
}
