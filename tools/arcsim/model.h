/* SPDX-License-Identifier: GPL-2.0 */
/* The drive that --drive describes. */
#ifndef ARCSIM_MODEL_H
#define ARCSIM_MODEL_H

#include "arcsim.h"
#include "sim/drive.h"

enum outcome model_parse(struct sim_drive_spec *spec, const char *text);

#endif
