/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What the packets of a coded file tell: its quantiser, its range of disparity, its black bars, and what its layers cost
 */

#ifndef FFTOOLS_MVD_CODED_SURVEY_H
#define FFTOOLS_MVD_CODED_SURVEY_H

#include "fftools/mvd/io/edit.h"

#include "coded_file.h"

/** In pixels. */
typedef struct DisparityRange {
    double dmin, dmax;
    int varies; ///< some shot has another
} DisparityRange;

/** Decodes keyframes of H.264 or HEVC. */
typedef struct KeyframeProbe {
    const Demuxer *demuxer;
    int stream;
    DisparityRange *range; ///< if set, it is widened by all keyframes; else only the first is read
    double qp;             ///< on the scale of 8 bits; NaN if unknown, and -INFINITY if lossless

    AVCodecContext *decoder;
    int done;
} KeyframeProbe;

/** Measure the next keyframe of a stream that demux_read() passes over. The probe must not move. */
void qp_probe_attach(KeyframeProbe *probe, Demuxer *demuxer, int stream);

/** Measure a stream of an open file by reading its start again, if that is possible. */
int qp_probe_file(double *qp, const Demuxer *demuxer, int stream);

/**
 * Find the range of all shots by reading the file again. Of a pipe, it is that of the present instant.
 *
 * @param file at its first instant
 */
int range_scan(DisparityRange *range, const CodedFile *file);

/**
 * Find what is not black in the upright views, by reading the file again here and there.
 *
 * @param stored the properties of the views
 */
int content_scan(Content *content, const CodedFile *file, const StreamProps *stored);

typedef struct LayerRate {
    int64_t bytes;   ///< of this layer alone
    double own_rate; ///< the same in bits a second, over the length of the file
    double bit_rate; ///< of this layer and all below it
} LayerRate;

/** Why layer 0 cannot stand alone. */
enum LayerFault { LAYERS_OK, LAYERS_OF_ROWS, LAYERS_INTERLEAVED, LAYERS_OF_SPATIAL, LAYERS_LACK_BASE };

/** Layer 0 is the base view and the depth. A side view that is not split counts as layer 1. */
typedef struct LayerRates {
    int nb_layers; ///< the highest that the file has of a split view
    LayerRate layers[AV_MVD_MAX_LAYERS + 1];
    enum LayerFault fault;
} LayerRates;

/** Decode on until each track has shown a picture or the file has ended; a layer may start late. */
int layer_rates_identify(CodedFile *file);

/** @return the layer of a track; 0 for one that is no part of a rig */
int layer_of_track(const MVDTrack *track);

/** The file must have been read to its end. */
void layer_rates_measure(LayerRates *rates, const CodedFile *file);

#endif /* FFTOOLS_MVD_CODED_SURVEY_H */
