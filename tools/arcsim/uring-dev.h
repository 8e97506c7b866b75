/* SPDX-License-Identifier: GPL-2.0 */
/* A file or block device behind io_uring. Opening one puts the program on real time. */
#ifndef ARCSIM_URING_DEV_H
#define ARCSIM_URING_DEV_H

#include "common/device.h"
#include "host-dev.h"

/* @device has been opened, and must outlive the result. NULL once the cause is printed. */
struct arc_dev *uring_dev_open(const struct device *device);
void uring_dev_close(struct arc_dev *dev);

#endif
