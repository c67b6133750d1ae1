/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * How the parts of libmvdutil reach the user of ffmvd
 */

#ifndef FFTOOLS_MVD_SYS_LIBRARY_HOST_H
#define FFTOOLS_MVD_SYS_LIBRARY_HOST_H

#include "libmvdutil/core/host.h"

/** Its threads are set before a command runs. */
extern Host library_host;

#endif /* FFTOOLS_MVD_SYS_LIBRARY_HOST_H */
