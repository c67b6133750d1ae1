/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The major version of libmvd
 */

#ifndef LIBMVD_VERSION_MAJOR_H
#define LIBMVD_VERSION_MAJOR_H

#define LIBMVD_VERSION_MAJOR 1

#endif /* LIBMVD_VERSION_MAJOR_H */
