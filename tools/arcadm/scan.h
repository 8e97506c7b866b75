/* SPDX-License-Identifier: GPL-2.0 */
/* Finding arrays on all of the machine's block devices, and starting them. */
#ifndef ARCADM_SCAN_H
#define ARCADM_SCAN_H

#include "common/options.h"

enum outcome assemble_by_scan(const struct options *options);

#endif
