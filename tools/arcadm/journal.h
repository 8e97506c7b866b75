/* SPDX-License-Identifier: GPL-2.0 */
/* What an ext3 or ext4 file system may have been writing when it was cut off. */
#ifndef ARCADM_JOURNAL_H
#define ARCADM_JOURNAL_H

#include "common/output.h"

struct journal_visitor {
	/* Gets runs in rising order. Anything but DONE ends the walk. */
	enum outcome (*visit)(void *context, sector_t sector, sector_t sectors);
	/* If set, is asked to mend what cannot be read; the read is then tried again. */
	enum outcome (*mend)(void *context, sector_t sector, sector_t sectors);
	void *context;
};

/*
 * Reads the journal of the file system at @path, past the page cache.
 * @data_mode is the data= that it was mounted with, or NULL for its default.
 * Sets *@doubt to why there may have been other writes, or to NULL if there were none.
 */
enum outcome journal_walk(const char *path, const char *data_mode,
			  const struct journal_visitor *visitor, const char **doubt);

#endif
