/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * How finely H.264 or HEVC is quantised, as one keyframe tells
 */

#ifndef FFTOOLS_MVD_CODED_QP_PROBE_H
#define FFTOOLS_MVD_CODED_QP_PROBE_H

#include "fftools/mvd/io/demux.h"

typedef struct QPProbe {
    const Demuxer *demuxer;
    int stream;
    int done;
    double qp; ///< on the scale of 8 bits; NaN if it is not known, and -INFINITY for lossless video
} QPProbe;

/** Measure the next keyframe of a stream that demux_read() passes over. The probe must not move. */
void qp_probe_attach(QPProbe *probe, Demuxer *demuxer, int stream);

/** Measure a stream of an open file by reading its start again, if that is possible. */
int qp_probe_file(double *qp, const Demuxer *demuxer, int stream);

#endif /* FFTOOLS_MVD_CODED_QP_PROBE_H */
