/* SPDX-License-Identifier: GPL-2.0 */
/* The devices of a table, and the bios that go to them. */
#ifndef ARC_DEV_H
#define ARC_DEV_H

#include <linux/bio.h>
#include <linux/device-mapper.h>

#include "../core/text.h"

/* One for each table: arrays that are stacked must not wait for each other's reserves. */
struct arc_bio_pool {
	struct bio_set heads;		/* the first bio of each I/O */
	struct bio_set tails;		/* the others */
	struct workqueue_struct *queue;	/* submits tails that map cannot */
};

int arc_bio_pool_init(struct arc_bio_pool *pool);
/* Safe on a zeroed pool, and on one that failed to initialise. */
void arc_bio_pool_exit(struct arc_bio_pool *pool);

struct arc_dev {
	struct dm_dev *dm_dev;
	struct dm_target *ti;
	struct arc_bio_pool *pool;
	struct list_head claim;
};

/* Both sleep. Opening returns an ERR_PTR, with the cause in @error. */
struct arc_dev *arc_dev_open(struct dm_target *ti, const char *path, struct arc_bio_pool *pool,
			     struct arc_error *error);
void arc_dev_close(struct arc_dev *dev);

#endif
