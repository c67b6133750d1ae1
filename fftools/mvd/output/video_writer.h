/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Writes pictures to a file as ordinary video
 */

#ifndef FFTOOLS_MVD_OUTPUT_VIDEO_WRITER_H
#define FFTOOLS_MVD_OUTPUT_VIDEO_WRITER_H

#include "libavutil/mvd_grid.h"

#include "libmvdutil/coding/coding_params.h"
#include "libmvdutil/core/filtergraph.h"
#include "libmvdutil/core/video_encoder.h"

#include "forced_keys.h"
#include "mux.h"
#include "quality.h"

enum StereoLayout {
    STEREO_NONE = -1,
    STEREO_SBS,
    STEREO_TAB,
    STEREO_HALF_SBS,
    STEREO_HALF_TAB,
    STEREO_ANAGLYPH,
    STEREO_SPATIAL,
};

static inline int layout_is_sbs(enum StereoLayout layout)
{
    return layout == STEREO_SBS || layout == STEREO_HALF_SBS;
}

static inline int layout_is_tab(enum StereoLayout layout)
{
    return layout == STEREO_TAB || layout == STEREO_HALF_TAB;
}

/** How a Writer codes its pictures. */
typedef struct WriterParams {
    AVRational frame_rate;
    enum StereoLayout layout;   ///< what the pictures are tagged as
    const char *format;         ///< NULL to go by the name
    const char *codec;          ///< NULL for the container's default
    const CodingParams *coding; ///< if NULL, the default is lossless where the container allows
    StreamProps props;          ///< of the views
    enum StreamRole role;       ///< unless the layout tells it
    const char *keyframes;      ///< as -force_key_frames; may be NULL
    double source_qp;           ///< as KeyframeProbe.qp; it counts only with coding
} WriterParams;

/** Converts pictures to a format that the encoder takes, and to the size of the first. */
typedef struct Writer {
    Output *output;
    int is_damaged; ///< set it once the source has lost pictures, or may have wrong times

    AVFrame *last;
    int64_t origin, nb_placed; ///< the time of a picture in microseconds, and how many there are from it on
    int64_t nb_dropped, nb_uneven;
    int is_pictures;           ///< the output is picture files, and not video
    Quality quality;
    ForcedKeys keys;
    MVDFrameGrid grid;
    Interleaver eyes;
    Encoder encoder;
    Graph *converter;          ///< NULL if none is needed
    Shape input, coded;
    Shape scaled;              ///< as coded, before an odd row or column is cut off
    enum AVColorRange range;
    enum StereoLayout layout;
} Writer;

/** The writer must be all zero before, and be uninitialized on failure too. */
int writer_open(Writer *writer, Outputs *outputs, const char *name, const WriterParams *params);

/** As writer_open(), with number in place of the last "%d" of pattern. */
int writer_open_numbered(Writer *writer, Outputs *outputs, const char *pattern, int number,
                         const WriterParams *params);

/** @param eye 0, or for the right eye of spatial video 1 */
Pad writer_pad(Writer *writer, int eye);

/** End the pictures of all pads. A writer that was never opened is ignored. */
int writer_end(Writer *writer);

void writer_uninit(Writer *writer);

#endif /* FFTOOLS_MVD_OUTPUT_VIDEO_WRITER_H */
