/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The range of disparity of a whole coded file, whose shots may each have their own
 */

#ifndef FFTOOLS_MVD_CODED_RANGE_SCAN_H
#define FFTOOLS_MVD_CODED_RANGE_SCAN_H

#include "coded_file.h"

/** In pixels. */
typedef struct DisparityRange {
    double dmin, dmax;
    int varies; ///< some shot has another
} DisparityRange;

/**
 * Open a file once more and look at its keyframes. Of a pipe, the range is that of the present instant.
 *
 * @param file at its first instant
 */
int range_scan(DisparityRange *range, const CodedFile *file);

#endif /* FFTOOLS_MVD_CODED_RANGE_SCAN_H */
