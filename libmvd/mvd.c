/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "mvd.h"

unsigned mvd_version(void)
{
    return LIBMVD_VERSION_INT;
}
