/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Fuzz target: the stereo boxes of a sample entry, with the XML and the stereo tag in them.
 * What is written of them must be written the same when it has been read again.
 */

#include <string.h>

#include "libavformat/mvd_boxes.h"
#include "libavutil/avassert.h"
#include "libavutil/mem.h"

#include "fuzz.h"

/* Returns the size of *written, which is for av_free(). */
static int rewrite(uint8_t **written, const uint8_t *boxes, int size)
{
    AVCodecParameters *par = avcodec_parameters_alloc();
    AVIOContext *pb;

    av_assert0(par);
    av_assert0(ff_mvd_boxes_read(par, boxes, size) >= 0);
    av_assert0(avio_open_dyn_buf(&pb) >= 0);
    av_assert0(ff_mvd_boxes_write(NULL, pb, par, MVD_SINGLE_LAYER, "") >= 0);
    avcodec_parameters_free(&par);
    return avio_close_dyn_buf(pb, written);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    uint8_t *written[3];
    int sizes[3];

    fuzz_silence();
    /* The first round may settle contradictions, and values that are out of range. */
    sizes[0] = rewrite(&written[0], data, size);
    for (int i = 1; i < 3; i++)
        sizes[i] = rewrite(&written[i], written[i - 1], sizes[i - 1]);
    av_assert0(sizes[1] == sizes[2] && (!sizes[1] || !memcmp(written[1], written[2], sizes[1])));
    for (int i = 0; i < 3; i++)
        av_free(written[i]);
    return 0;
}
