/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>

#include "libavfilter/avfilter.h"

#include "fftools/mvd/sys/log.h"

#include "alignment.h"
#include "input_filters.h"

#define WATCH_INTERVAL 100 ///< frames between measurements, if they only serve to warn

/* From where a difference is worth a warning */
#define TIRING_HEIGHT 0.004 ///< of the height
#define TIRING_ROWS   2     ///< pixels
#define TIRING_TONE   8     ///< in levels of 8 bits
#define TIRING_COLOUR 4

int alignment_mode(const InputParams *params, const StreamProps *props, enum AlignMode usual)
{
    const enum AlignMode mode = params->align > 0 ? ALIGN_ON : params->align ? usual : ALIGN_OFF;

    if (!avfilter_get_by_name("stereoalign"))
        return params->align > 0 ? fail(AVERROR_FILTER_NOT_FOUND, "This build lacks the stereoalign filter. "
                                        "Leave -align out.") : ALIGN_OFF;
    if (!props->has_projection || props->projection.projection == AV_SPHERICAL_RECTILINEAR)
        return mode;
    if (mode == ALIGN_ON)
        av_log(NULL, params->align > 0 ? AV_LOG_WARNING : AV_LOG_INFO,
               "The eyes of spheres and fisheyes are not aligned: only flat pictures can be.\n");
    return ALIGN_OFF;
}

void alignment_put_filters(AVBPrint *text, enum AlignMode mode, int nb_views, const char *in, const char *out)
{
    for (int v = 0; v < nb_views; v++)
        av_bprintf(text, "[%s%d]sidedata=delete:type=%d[untagged%d];", in, v, AV_FRAME_DATA_MVD_INFO, v);
    av_bprintf(text, "[untagged0]null[reference0];");
    for (int v = 1; v < nb_views; v++) {
        if (mode == ALIGN_OFF) {
            av_bprintf(text, "[reference%d]null[reference%d];[untagged%d]null[%s%d];", v - 1, v, v, out, v);
            continue;
        }
        av_bprintf(text, "[reference%d][untagged%d]stereoalign", v - 1, v);
        if (mode == ALIGN_WATCH)
            av_bprintf(text, "=correct=none:interval=%d", WATCH_INTERVAL);
        av_bprintf(text, "[reference%d][%s%d];", v, out, v);
    }
    av_bprintf(text, "[reference%d]null[%s0];", nb_views - 1, out);
}

int alignment_put_pair(AVBPrint *text, const InputParams *params, const StreamProps *props, enum AlignMode usual,
                       const char *out)
{
    const int mode = alignment_mode(params, props, usual);

    if (mode >= 0)
        alignment_put_filters(text, mode, 2, "pair", out);
    return FFMIN(mode, 0);
}

void alignment_check(Alignment *a, const AVFrame *frame)
{
    const double rows   = metadata_number(frame, "lavfi.stereoalign.rows");
    const double tone   = metadata_number(frame, "lavfi.stereoalign.tone");
    const double colour = metadata_number(frame, "lavfi.stereoalign.colour");
    const double lag    = metadata_number(frame, "lavfi.stereoalign.lag");
    const double time   = frame_time(frame) / 1e6;

    if (a->mode == ALIGN_WATCH && !a->warned_rows && rows > fmax(TIRING_HEIGHT * frame->height, TIRING_ROWS)) {
        warn("At %.3f s the eyes are %.1f pixels apart vertically on average, which is uncomfortable to watch. "
             "-align 1 corrects it.", time, rows);
        a->warned_rows = 1;
    }
    if (a->mode == ALIGN_WATCH && !a->warned_colour && (tone > TIRING_TONE || colour > TIRING_COLOUR)) {
        warn("At %.3f s the eyes differ by %.0f levels in brightness and %.0f in colour, which is uncomfortable "
             "to watch. -align 1 corrects it.", time, tone, colour);
        a->warned_colour = 1;
    }
    if (!a->warned_lag && !isnan(lag)) {
        warn("The eyes are out of step in time: the %s one is %.0f frame%s late. Cut so much off its start, as with "
             "ffmpeg's -vf trim=start_frame=%.0f,setpts=PTS-STARTPTS, and give both with -view.",
             lag > 0 ? "right" : "left", fabs(lag), fabs(lag) > 1 ? "s" : "", fabs(lag));
        a->warned_lag = 1;
    }
}
