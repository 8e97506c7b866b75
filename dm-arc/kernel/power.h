/* SPDX-License-Identifier: GPL-2.0 */
/* What a running array does when the machine goes down. */
#ifndef ARC_POWER_H
#define ARC_POWER_H

#include <linux/device-mapper.h>
#include <linux/mutex.h>
#include <linux/notifier.h>

struct arc_power {
	struct mapped_device *md;
	const char *name;
	struct notifier_block reboot;
	struct notifier_block hibernation;
	struct mutex lock;	/* held across a flush, which a suspend would defer for good */
	bool serving;		/* under the lock */
};

/* All three sleep. */
void arc_power_init(struct arc_power *power, struct mapped_device *md, const char *name);
void arc_power_exit(struct arc_power *power);
void arc_power_set_serving(struct arc_power *power, bool serving);

#endif
