/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Bringing the right view to the left one's geometry and colours.
 */

#ifndef AVFILTER_MVD_ALIGN_CORRECT_H
#define AVFILTER_MVD_ALIGN_CORRECT_H

#include "libavfilter/mvd/rig/workers.h"

#include "colour.h"

/** What fills the parts that the right camera did not see. */
enum MVDBorder { MVD_BORDER_EDGE, MVD_BORDER_BLACK };

/** All zero changes nothing. */
typedef struct MVDCorrection {
    MVDPose pose;
    MVDGrade grade;
} MVDCorrection;

/** Replace the frame of the right view, unless the correction changes nothing. */
int ff_mvd_correct(MVDInstant *instant, MVDWorkers *workers, const MVDCorrection *correction, enum MVDBorder border);

#endif /* AVFILTER_MVD_ALIGN_CORRECT_H */
