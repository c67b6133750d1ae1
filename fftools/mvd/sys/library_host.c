/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "library_host.h"
#include "signals.h"

Host library_host = { .interrupted = interrupted };
