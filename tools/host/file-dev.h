/* SPDX-License-Identifier: GPL-2.0 */
/* A device over a plain file or a block device. Each I/O is done before submission returns. */
#ifndef ARC_FILE_DEV_H
#define ARC_FILE_DEV_H

#include "host-dev.h"

/* Returns an ERR_PTR on failure: -ENOTBLK if @path is neither kind of file. */
struct arc_dev *arc_file_dev_open(const char *path, bool read_only);
/* Takes NULL too. */
void arc_file_dev_close(struct arc_dev *dev);

#endif
