// SPDX-License-Identifier: GPL-2.0
/*
 * Opens devices. The block layer sees all of device-mapper as one holder, so
 * keeping two arrays off one disk is left to the list of claims here.
 */

#include "dev.h"

static DEFINE_MUTEX(claims_lock);
static LIST_HEAD(claims);	/* of every open arc_dev; under claims_lock */

static bool overlap(struct block_device *a, struct block_device *b)
{
	if (a == b)
		return true;
	return a->bd_disk == b->bd_disk &&
	       get_start_sect(a) < get_start_sect(b) + bdev_nr_sectors(b) &&
	       get_start_sect(b) < get_start_sect(a) + bdev_nr_sectors(a);
}

static int check_unclaimed(const struct arc_dev *dev, const char *path, struct arc_error *error)
{
	const struct arc_dev *other;

	lockdep_assert_held(&claims_lock);
	list_for_each_entry(other, &claims, claim) {
		if (!overlap(dev->dm_dev->bdev, other->dm_dev->bdev))
			continue;
		if (other->ti == dev->ti)
			return arc_fail(error, -EINVAL, "%s is in the table twice, also as %s",
					path, arc_dev_name(other));
		/* Tables of one device share members, since only one of them runs. */
		if (dm_table_get_md(other->ti->table) != dm_table_get_md(dev->ti->table))
			return arc_fail(error, -EBUSY, "%s is in use by the array on %s", path,
					dm_table_device_name(other->ti->table));
	}
	return 0;
}

static int claim(struct arc_dev *dev, const char *path, struct arc_error *error)
{
	struct block_device *bdev = dev->dm_dev->bdev;
	int r;

	if (bdev_is_zoned(bdev))
		return arc_fail(error, -EINVAL, "%s is zoned, and members are written in place",
				path);
	if (bdev_read_only(bdev) && (dm_table_get_mode(dev->ti->table) & BLK_OPEN_WRITE))
		return arc_fail(error, -EROFS, "%s is read-only, and the table is not", path);
	if (bdev->bd_disk == dm_disk(dm_table_get_md(dev->ti->table)))
		return arc_fail(error, -EINVAL, "%s is the array itself", path);

	mutex_lock(&claims_lock);
	r = check_unclaimed(dev, path, error);
	if (!r)
		list_add(&dev->claim, &claims);
	mutex_unlock(&claims_lock);
	return r;
}

static int open_and_claim(struct arc_dev *dev, const char *path, struct arc_error *error)
{
	int r = dm_get_device(dev->ti, path, dm_table_get_mode(dev->ti->table), &dev->dm_dev);

	if (r)
		return arc_fail(error, r, "cannot open %s (%pe)", path, ERR_PTR(r));
	r = claim(dev, path, error);
	if (r)
		dm_put_device(dev->ti, dev->dm_dev);
	return r;
}

struct arc_dev *arc_dev_open(struct dm_target *ti, const char *path, struct arc_bio_pool *pool,
			     struct arc_error *error)
{
	struct arc_dev *dev = arc_alloc(1, sizeof(*dev));
	int r;

	if (!dev)
		return ERR_PTR(arc_fail(error, -ENOMEM, "no memory for %s", path));
	dev->ti = ti;
	dev->pool = pool;
	r = open_and_claim(dev, path, error);
	if (r) {
		arc_free(dev);
		return ERR_PTR(r);
	}
	return dev;
}

void arc_dev_close(struct arc_dev *dev)
{
	mutex_lock(&claims_lock);
	list_del(&dev->claim);
	mutex_unlock(&claims_lock);
	dm_put_device(dev->ti, dev->dm_dev);
	arc_free(dev);
}

const char *arc_dev_name(const struct arc_dev *dev)
{
	return dev->dm_dev->name;
}

sector_t arc_dev_sectors(const struct arc_dev *dev)
{
	return bdev_nr_sectors(dev->dm_dev->bdev);
}

unsigned int arc_dev_sector_bytes(const struct arc_dev *dev)
{
	return bdev_logical_block_size(dev->dm_dev->bdev);
}

bool arc_dev_can_discard(const struct arc_dev *dev)
{
	return bdev_max_discard_sectors(dev->dm_dev->bdev);
}
