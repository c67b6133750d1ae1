/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/avstring.h"

#include "libavfilter/filters.h"
#include "libavfilter/formats.h"

#include "pads.h"

int ff_mvd_add_pads(AVFilterContext *ctx, const char *name, int count, int (*config_output)(AVFilterLink *))
{
    for (int i = 0; i < count; i++) {
        AVFilterPad pad = {
            .name         = av_asprintf("%s%d", name, i),
            .type         = AVMEDIA_TYPE_VIDEO,
            .config_props = config_output,
        };
        int ret;

        if (!pad.name)
            return AVERROR(ENOMEM);
        ret = config_output ? ff_append_outpad_free_name(ctx, &pad) : ff_append_inpad_free_name(ctx, &pad);
        if (ret < 0)
            return ret;
    }
    return 0;
}

int ff_mvd_negotiate_apart(AVFilterFormatsConfig *a, AVFilterFormatsConfig *b, const int *formats,
                           int full_range)
{
    int ret = ff_formats_ref(ff_make_format_list(formats), &a->formats);

    if (ret >= 0)
        ret = ff_formats_ref(ff_all_color_spaces(), &a->color_spaces);
    if (ret >= 0)
        ret = ff_formats_ref(full_range ? ff_make_formats_list_singleton(AVCOL_RANGE_JPEG) : ff_all_color_ranges(),
                             &a->color_ranges);
    if (ret >= 0 && b)
        ret = ff_formats_ref(a->formats, &b->formats);
    if (ret >= 0 && b)
        ret = ff_formats_ref(a->color_spaces, &b->color_spaces);
    if (ret >= 0 && b)
        ret = ff_formats_ref(a->color_ranges, &b->color_ranges);
    return ret;
}

int ff_mvd_any_output(AVFilterContext *ctx, int wanted)
{
    for (unsigned i = 0; i < ctx->nb_outputs; i++)
        if (!ff_outlink_get_status(ctx->outputs[i]) && (!wanted || ff_outlink_frame_wanted(ctx->outputs[i])))
            return 1;
    return 0;
}

int ff_mvd_request_inputs(AVFilterContext *ctx, unsigned inputs)
{
    if (!ff_mvd_any_output(ctx, 1))
        return FFERROR_NOT_READY;
    for (unsigned i = 0; i < ctx->nb_inputs; i++)
        if (inputs >> i & 1)
            ff_inlink_request_frame(ctx->inputs[i]);
    return 0;
}

int ff_mvd_close_pads(AVFilterContext *ctx, int status, int64_t pts)
{
    for (unsigned i = 0; i < ctx->nb_inputs; i++)
        ff_inlink_set_status(ctx->inputs[i], AVERROR_EOF);
    for (unsigned i = 0; i < ctx->nb_outputs; i++)
        if (!ff_outlink_get_status(ctx->outputs[i]))
            ff_outlink_set_status(ctx->outputs[i], status, pts);
    return 0;
}
