/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The version of libmvd
 */

#ifndef LIBMVD_VERSION_H
#define LIBMVD_VERSION_H

#include "libavutil/version.h"

#include "version_major.h"

#define LIBMVD_VERSION_MINOR   1
#define LIBMVD_VERSION_MICRO 100

#define LIBMVD_VERSION_INT AV_VERSION_INT(LIBMVD_VERSION_MAJOR, LIBMVD_VERSION_MINOR, LIBMVD_VERSION_MICRO)
#define LIBMVD_VERSION     AV_VERSION(LIBMVD_VERSION_MAJOR, LIBMVD_VERSION_MINOR, LIBMVD_VERSION_MICRO)

#endif /* LIBMVD_VERSION_H */
