/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What all work of the program shares: its threads, and the signals that ask it to stop
 */

#ifndef FFTOOLS_MVD_SYS_LIBRARY_HOST_H
#define FFTOOLS_MVD_SYS_LIBRARY_HOST_H

#include "libmvdutil/core/host.h"

/** Its threads are set before a command runs. */
extern Host library_host;

void signals_init(void);

/** @return the signal that asked the program to stop, or 0; an AVIOInterruptCB */
int interrupted(void *unused);

#endif /* FFTOOLS_MVD_SYS_LIBRARY_HOST_H */
