/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/avstring.h"
#include "libavutil/mvd.h"
#include "libavutil/opt.h"

#include "ffmpeg_rig.h"

/* These hold several video tracks. */
#define RIG_MUXERS "matroska,mov,mp4,mpegts,nut"

/* The tiles of a picture are dependent too, but have a stream group. */
static int is_further_track(const InputStream *ist)
{
    return ist->st->disposition & AV_DISPOSITION_DEPENDENT && !ist->file->ctx->nb_stream_groups &&
           (ist->par->codec_id == AV_CODEC_ID_H264 || ist->par->codec_id == AV_CODEC_ID_HEVC);
}

int rig_has_track(const InputStream *first, const InputStream *ist)
{
    AVFormatContext *ic = first->file->ctx;

    return ist->file == first->file && is_further_track(ist) && !is_further_track(first) &&
           ist->par->codec_id == first->par->codec_id && ist->user_set_discard != AVDISCARD_ALL &&
           av_find_program_from_stream(ic, NULL, ist->index) ==
           av_find_program_from_stream(ic, NULL, first->index);
}

int rig_follows(OutputStream *ost, const AVOutputFormat *format)
{
    const InputFile *file = ost->ist->file;
    int count = 0;

    for (int i = 0; i < file->nb_streams; i++)
        count += rig_has_track(ost->ist, file->streams[i]);
    if (!count)
        return 0;
    if (!ost->enc_ctx && av_match_name(format->name, RIG_MUXERS))
        return 1;
    av_log(ost, AV_LOG_WARNING, "Input #%d has %d more track%s with other views or depth, which this "
           "output leaves out. Give -map %d:v for all, or -map %d:%d for this view alone.\n",
           file->index, count, count > 1 ? "s" : "", file->index, file->index, ost->ist->index);
    return 0;
}

static int count_videos(const OutputFile *of)
{
    int count = 0;

    for (int i = 0; i < of->nb_streams; i++)
        count += of->streams[i]->type == AVMEDIA_TYPE_VIDEO;
    return count;
}

static int check_track(OutputStream *ost)
{
    const OutputFile *of = ost->file;

    if (!ost->enc_ctx && count_videos(of) == 1 && ost->ist->index) {
        av_log(ost, AV_LOG_WARNING, "This track of a rig is copied without the first. It may be a depth "
               "map, or a part of a view that is no picture by itself. Map all video tracks, or get "
               "the view with ffmvd decode.\n");
        return 1;
    }
    for (int i = 0; i < of->nb_streams; i++) {
        const OutputStream *first = of->streams[i];

        if (first->ist && rig_has_track(first->ist, ost->ist) && !first->enc_ctx != !ost->enc_ctx) {
            av_log(ost, AV_LOG_WARNING, "Some tracks of a rig are copied and others are encoded again. "
                   "The prediction and the weights of the copies were made for the old pictures, so the "
                   "views may be spoilt. Decode the views, and encode all of them.\n");
            return 1;
        }
    }
    return 0;
}

void rig_check_output(OutputFile *of, const AVOutputFormat *format)
{
    of->is_discarded = av_match_name(format->name, "null");
    for (int i = 0; i < of->nb_streams && !of->is_discarded; i++) {
        OutputStream *ost = of->streams[i];

        if (ost->ist && is_further_track(ost->ist) && check_track(ost))
            return;
    }
}

int rig_check_frame(OutputStream *ost, const AVFrame *frame)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_MVD_INFO);
    const AVMVDInfo *info = sd ? (const AVMVDInfo *)sd->data : NULL;
    int64_t writes_sei = 0;
    int is_alone, is_stale, has_option;

    if (!info || sd->size < sizeof(*info) || info->role == AV_MVD_ROLE_RESTORED || ost->file->is_discarded)
        return 0;
    is_alone   = count_videos(ost->file) == 1;
    is_stale   = !av_mvd_info_get(frame);
    has_option = av_opt_get_int(ost->enc_ctx, "mvd_sei", AV_OPT_SEARCH_CHILDREN, &writes_sei) >= 0;

    if ((info->prediction.columns || (info->layer && info->nb_layers > 1)) &&
        (is_alone || is_stale || !writes_sei)) {
        av_log(ost, AV_LOG_WARNING, "This track holds only %s, and is written as if it were a picture. "
               "Restore the view first, with the mvdrestore filter or ffmvd decode.\n",
               info->layer ? "one layer of a view" : "the difference of a view from its prediction");
        return 1;
    }
    /* One view is ordinary video, and so is spatial video without depth. */
    if (is_alone || (av_frame_get_side_data(frame, AV_FRAME_DATA_VIEW_ID) && !info->depth_views))
        return 0;
    if (is_stale && writes_sei) {
        av_log(ost, AV_LOG_WARNING, "A filter has changed the pictures, so their MVD side data is untrue "
               "and is not written. The views cannot be restored from this output. Filter whole views, "
               "after mvdrestore or before mrsplit.\n");
        return 1;
    }
    if (!has_option && ost->ist) {
        av_log(ost, AV_LOG_WARNING, "This encoder does not write MVD side data, so the views cannot be "
               "restored from this output. Use libx264 or libx265.\n");
        return 1;
    }
    return 0;
}

RigShape rig_shape(const AVFrame *frame)
{
    const AVMVDInfo *info = av_mvd_info_get(frame);

    if (!info)
        return (RigShape){ 0 };
    return (RigShape){ info->width, info->height, av_popcount(info->interleaved_views) };
}

int rig_describe(const AVFilterInOut *in, RigShape shape, AVRational track_rate)
{
    void *options = in->filter_ctx->priv;
    int ret = 0;

    if (in->pad_idx || !shape.width || strcmp(in->filter_ctx->filter->name, "mvdrestore"))
        return 0;
    if (av_opt_is_set_to_default_by_name(options, "size", 0) > 0)
        ret = av_opt_set_image_size(options, "size", shape.width, shape.height, 0);
    if (ret >= 0 && shape.turns > 1 && track_rate.num > 0 && track_rate.den > 0 &&
        av_opt_is_set_to_default_by_name(options, "rate", 0) > 0)
        ret = av_opt_set_q(options, "rate", av_div_q(track_rate, av_make_q(shape.turns, 1)), 0);
    return ret;
}
