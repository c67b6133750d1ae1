/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/avstring.h"
#include "libavutil/mem.h"
#include "libavutil/pixdesc.h"

#include "libmvdutil/core/video_decoder.h"

#include "intake.h"

void frame_run_free(FrameRun *run)
{
    for (int i = 0; i < MAX_RIG; i++)
        frame_queue_free(&run->pictures[i]);
    *run = (FrameRun){ 0 };
}

typedef struct Timing {
    AVRational time_base;
    int64_t pts, duration;
} Timing;

static Timing timing_of(const Rig *rig, const FrameRun *run, const AVFrame *lead)
{
    const AVRational period = av_inv_q(rig->frame_rate);
    const AVRational own = lead->time_base.num > 0 && lead->time_base.den > 0 ? lead->time_base : period;
    Timing t = { run->nb_frames ? run->time_base : own, run->next_pts };

    if (lead->pts != AV_NOPTS_VALUE)
        t.pts = av_rescale_q(lead->pts, own, t.time_base);
    t.duration = lead->duration > 0 ? av_rescale_q(lead->duration, own, t.time_base)
                                    : av_rescale_q(1, period, t.time_base);
    return t;
}

static int check_picture(const Host *host, const Rig *rig, int index, const AVFrame *f)
{
    const int is_depth = index >= rig->nb_views;
    const AVPixFmtDescriptor *desc = f ? av_pix_fmt_desc_get(f->format) : NULL;

    if (!desc || !f->data[0] || desc->flags & AV_PIX_FMT_FLAG_HWACCEL)
        return host_fail(host, AVERROR(EINVAL), "An instant lacks %s %d. Send all pictures that views and "
                         "depth_views name, in main memory.", is_depth ? "the depth of view" : "view", rig_view_of(rig, index));
    if (is_depth && (FFMIN(f->width, f->height) < 1 || FFMAX(f->width, f->height) > AV_MVD_MAX_SIZE))
        return host_fail(host, AVERROR(EINVAL), "A depth map is %dx%d, and the limit is %d pixels a side. "
                         "Scale it down.", f->width, f->height, AV_MVD_MAX_SIZE);
    if (!is_depth && (f->width != rig->width || f->height != rig->height || without_yuvj(f->format) != rig->format))
        return host_fail(host, AVERROR(EINVAL), "View %d is %dx%d %s. Convert it to the %dx%d %s of video_size "
                         "and pixel_format.", index, f->width, f->height, desc->name, rig->width, rig->height,
                         av_get_pix_fmt_name(rig->format));
    return 0;
}

int intake_check(const Host *host, const Rig *rig, const FrameRun *run, AVFrame *const *pictures)
{
    Timing t;

    for (int i = 0; i < rig->nb_views + rig->nb_depths; i++) {
        const int ret = check_picture(host, rig, i, pictures[rig_place_of(rig, i)]);

        if (ret < 0)
            return ret;
    }
    t = timing_of(rig, run, pictures[0]);
    if (t.pts == AV_NOPTS_VALUE || (run->nb_frames && t.pts <= run->last_pts))
        return host_fail(host, AVERROR(EINVAL), "The time of view 0 does not rise after %.3f s. Give each instant "
                         "a later pts, or none.", run->last_pts * av_q2d(t.time_base));
    return 0;
}

/*
 * Side data carries what the filters cannot be told by options. A single view gets no camera's
 * data, which may disagree with the geometry that is made up for it.
 */
static int tag_picture(const Rig *rig, int index, AVFrame *frame)
{
    const StereoCamera *c = &rig->props.camera;
    const int has_camera = index < rig->nb_views && rig->nb_views > 1 && (c->baseline || c->field_of_view);
    const AVMVDInfo *given = av_mvd_info_get(frame);
    AVMVDInfo *tag;
    int ret;

    if ((given && given->role != AV_MVD_ROLE_RESTORED) || (!has_camera && !rig_needs_tag(rig, index)))
        return 0;
    tag = rig_make_tag(rig, index, c->baseline, c->field_of_view);
    ret = tag ? rig_attach_tag(frame, tag) : AVERROR(ENOMEM);
    av_free(tag);
    return ret;
}

int intake_add(const Rig *rig, FrameRun *run, AVFrame *const *pictures)
{
    const Timing t = timing_of(rig, run, pictures[0]);
    int ret = 0;

    for (int i = 0; i < rig->nb_views + rig->nb_depths && ret >= 0; i++) {
        AVFrame *frame = av_frame_clone(pictures[rig_place_of(rig, i)]);

        if (!frame)
            return AVERROR(ENOMEM);
        frame->pts       = t.pts;
        frame->duration  = t.duration;
        frame->time_base = t.time_base;
        frame->pict_type = pictures[0]->pict_type == AV_PICTURE_TYPE_I ? AV_PICTURE_TYPE_I : AV_PICTURE_TYPE_NONE;
        frame_drop_yuvj(frame);
        av_frame_remove_side_data(frame, AV_FRAME_DATA_STEREO3D);
        av_frame_remove_side_data(frame, AV_FRAME_DATA_VIEW_ID);
        ret = tag_picture(rig, i, frame);
        if (ret >= 0)
            ret = frame_queue_move(&run->pictures[i], frame);
        av_frame_free(&frame);
    }
    run->nb_frames++;
    run->time_base = t.time_base;
    run->last_pts  = t.pts;
    run->next_pts  = av_sat_add64(t.pts, FFMAX(t.duration, 1));
    return ret;
}
