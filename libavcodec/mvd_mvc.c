/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/mem.h"

#include "decode.h"
#include "golomb.h"
#include "h264dec.h"
#include "mpegutils.h"
#include "mvd_mvc.h"
#include "mvd_mvc_sets.h"
#include "refstruct.h"

#define BASE_VIEW   1
#define SECOND_VIEW 2

static int add_second(H264Context *h)
{
    H264Context *second = h->mvc.second;
    int ret;

    if (second)
        return 0;
    second = av_mallocz(sizeof(*second));
    if (!second)
        return AVERROR(ENOMEM);
    ret = ff_h264_init_context(h->avctx, second);
    if (ret < 0) {
        ff_h264_free_context(second);
        av_free(second);
        return ret;
    }
    second->class          = h->class;
    second->base           = h;
    second->x264_build     = -1;
    second->ps.foreign_sps = UINT32_MAX;
    ff_h264_flush_change(second);
    h->mvc.second = second;
    return 0;
}

/* The stream does not say which eye a view is for, but its container may. */
static enum AVStereo3DView eye_of(const H264Context *h, int view)
{
    const AVPacketSideData *sd = ff_get_coded_side_data(h->avctx, AV_PKT_DATA_STEREO3D);
    const AVStereo3D *stereo = sd && sd->size >= sizeof(*stereo) ? (const AVStereo3D *)sd->data : NULL;
    int base_is_right;

    if (stereo && stereo->type == AV_STEREO3D_FRAMESEQUENCE)
        base_is_right = !!(stereo->flags & AV_STEREO3D_FLAG_INVERT);
    else if (stereo && stereo->primary_eye)
        base_is_right = stereo->primary_eye == AV_PRIMARY_EYE_RIGHT;
    else
        return AV_STEREO3D_VIEW_UNSPEC;
    return base_is_right == view ? AV_STEREO3D_VIEW_LEFT : AV_STEREO3D_VIEW_RIGHT;
}

static int set_array(unsigned **array, unsigned *count, const unsigned *values, unsigned nb_values)
{
    av_freep(array);
    *array = nb_values ? av_memdup(values, nb_values * sizeof(*values)) : NULL;
    *count = *array ? nb_values : 0;
    return *count == nb_values ? 0 : AVERROR(ENOMEM);
}

/* @return whether they have changed, or an error */
static int set_views(H264Context *h, int count, const unsigned id[2])
{
    MVDMVC *s = &h->mvc;
    const unsigned eyes[2] = { eye_of(h, 0), eye_of(h, 1) };
    int ret;

    if (count == s->nb_views && !memcmp(id, s->id, sizeof(s->id)))
        return 0;
    ret = set_array(&s->view_ids_available, &s->nb_view_ids_available, id, 2);
    if (ret >= 0)
        ret = set_array(&s->view_pos_available, &s->nb_view_pos_available, eyes, 2 * (eyes[0] != AV_STEREO3D_VIEW_UNSPEC));
    if (ret < 0)
        return ret;
    s->nb_views = count;
    memcpy(s->id, id, sizeof(s->id));
    return 1;
}

/* @return a mask of BASE_VIEW and SECOND_VIEW, or an error */
static int chosen_views(const H264Context *h, void *log)
{
    const MVDMVC *s = &h->mvc;
    int views = s->nb_view_ids ? 0 : BASE_VIEW;

    for (unsigned i = 0; i < s->nb_view_ids; i++) {
        const int id = s->view_ids[i];

        if (id >= 0 && id != s->id[0] && (!s->nb_views || id != s->id[1])) {
            if (log)
                av_log(log, AV_LOG_ERROR, "The stream has no view with the ID %d.\n", id);
            return AVERROR(EINVAL);
        }
        views |= id < 0 ? BASE_VIEW | SECOND_VIEW * !!s->nb_views : id == s->id[0] ? BASE_VIEW : SECOND_VIEW;
    }
    if (views & SECOND_VIEW && (s->nb_views > 2 || h->avctx->hwaccel)) {
        if (log && s->nb_views > 2)
            av_log(log, AV_LOG_ERROR, "This MVC has %d views, and only two are supported. Decode the base view alone.\n",
                   s->nb_views);
        else if (log)
            av_log(log, AV_LOG_ERROR, "The second view of MVC cannot be decoded in hardware. Leave -hwaccel out.\n");
        return AVERROR_PATCHWELCOME;
    }
    return views;
}

/*
 * The lists of inter-view references are not read. With two views they can name only the base view, and where they
 * do not, it takes a place in the reference list that no macroblock may use.
 */
static int read_subset_sps(H264Context *h, const H2645NAL *nal)
{
    GetBitContext gb = nal->gb;
    unsigned count, id[2];
    int ret;

    h->ps.foreign_sps |= ff_mvd_subset_sps_bit(nal->data, nal->size);
    if (!ff_mvd_is_mvc_sps(nal->data, nal->size))
        return 0;
    ret = add_second(h);
    if (ret >= 0)
        ret = ff_h264_decode_seq_parameter_set(&gb, h->avctx, &h->mvc.second->ps, 0);
    if (ret < 0)
        return ret == AVERROR(ENOMEM) ? ret : 0;

    skip_bits1(&gb); /* bit_equal_to_one */
    count = get_ue_golomb_long(&gb) + 1;
    id[0] = get_ue_golomb_long(&gb);
    id[1] = get_ue_golomb_long(&gb);
    if (count < 2 || count > 1024 || FFMAX(id[0], id[1]) > 1023 || id[0] == id[1] || get_bits_left(&gb) < 0)
        return 0;
    ret = set_views(h, count, id);

    /* The caller chooses views in get_format(), which is otherwise called only for another kind of picture. */
    if (ret > 0 && h->context_initialized && !h->avctx->hwaccel)
        ret = ff_get_format(h->avctx, (const enum AVPixelFormat[]){ h->avctx->pix_fmt, AV_PIX_FMT_NONE });
    return FFMIN(ret, 0);
}

static int read_pps(H264Context *second, const H2645NAL *nal)
{
    GetBitContext gb = nal->gb;
    const int ret = ff_h264_decode_picture_parameter_set(&gb, second->avctx, &second->ps, nal->size_bits);

    return ret == AVERROR(ENOMEM) ? ret : 0;
}

static int read_sets(H264Context *h, const MVDMVCSets *sets, int type)
{
    const int prefix = sets->is_annexb ? 3 : 2;
    const int flags  = H2645_FLAG_SMALL_PADDING | (sets->is_annexb ? 0 : H2645_FLAG_IS_NALFF);
    H2645Packet packet = { 0 };
    int ret = 0;

    for (int i = 0; i < sets->count && ret != AVERROR(ENOMEM); i++) {
        if ((sets->set[i].data[0] & 0x1F) != type)
            continue;
        ret = ff_h2645_packet_split(&packet, sets->set[i].data - prefix, sets->set[i].size + prefix, h->avctx, prefix,
                                    AV_CODEC_ID_H264, flags);
        if (ret >= 0 && packet.nb_nals)
            ret = type == H264_NAL_PPS ? read_pps(h->mvc.second, packet.nals) : read_subset_sps(h, packet.nals);
    }
    ff_h2645_packet_uninit(&packet);
    return ret == AVERROR(ENOMEM) ? ret : 0;
}

int ff_mvd_mvc_read_extradata(H264Context *h, const uint8_t *extradata, int size)
{
    MVDMVCSets sets;
    int ret;

    avpriv_mvd_mvc_list_sets(&sets, extradata, size);
    ret = read_sets(h, &sets, H264_NAL_SUB_SPS);
    return ret < 0 || !h->mvc.second ? ret : read_sets(h, &sets, H264_NAL_PPS);
}

static int is_base_slice(const H2645NAL *nal)
{
    return nal->type == H264_NAL_SLICE || nal->type == H264_NAL_IDR_SLICE;
}

/* Read the rest of the header of a slice extension. @return whether it is of the second view */
static int make_plain_slice(const MVDMVC *s, H2645NAL *nal)
{
    int is_scalable, is_idr, id;

    if (nal->type != H264_NAL_EXTEN_SLICE || nal->size_bits <= 32)
        return 0;
    is_scalable = get_bits1(&nal->gb);
    is_idr      = !get_bits1(&nal->gb);
    skip_bits(&nal->gb, 6);
    id = get_bits(&nal->gb, 10);
    skip_bits(&nal->gb, 6);
    nal->type = is_idr ? H264_NAL_IDR_SLICE : H264_NAL_SLICE;
    return !is_scalable && id == s->id[1];
}

/*
 * What lies between a slice of the base view and one of the second belongs to that alone. On a disc it comes from
 * another stream, which may have the same IDs and its own picture timing.
 */
static void hide_from_base(H2645Packet *packet)
{
    int first = 0, last = packet->nb_nals - 1, is_second = 0;

    while (first < packet->nb_nals && !is_base_slice(&packet->nals[first]))
        first++;
    for (; last > first && !is_base_slice(&packet->nals[last]); last--)
        is_second |= packet->nals[last].type == MVD_NAL_VIEW_DELIMITER || packet->nals[last].type == H264_NAL_SUB_SPS;

    for (int i = packet->nb_nals - 1; i > first; i--) {
        H2645NAL *nal = &packet->nals[i];

        if (is_base_slice(nal) || nal->type == H264_NAL_EXTEN_SLICE)
            is_second = !is_base_slice(nal);
        else if (is_second && (nal->type == H264_NAL_PPS || nal->type == H264_NAL_SEI))
            nal->type = H264_NAL_FILLER_DATA;
    }
}

int ff_mvd_mvc_take_units(H264Context *h)
{
    MVDMVC *s = &h->mvc;
    H264Context *second;
    H2645NAL *units;
    int has_slice = 0;

    for (int i = 0; i < h->pkt.nb_nals; i++) {
        const int ret = h->pkt.nals[i].type == H264_NAL_SUB_SPS ? read_subset_sps(h, &h->pkt.nals[i]) : 0;

        if (ret < 0)
            return ret;
    }
    second = s->second;
    if (!second || !h->pkt.nb_nals)
        return 0;

    units = av_fast_realloc(s->units, &s->units_allocated, h->pkt.nb_nals * sizeof(*units));
    if (!units)
        return AVERROR(ENOMEM);
    s->units = units;
    for (int i = 0; i < h->pkt.nb_nals; i++) {
        H2645NAL nal = h->pkt.nals[i];
        const int is_pps = nal.type == H264_NAL_PPS;

        if (!is_pps && !make_plain_slice(s, &nal))
            continue;
        units[s->nb_units++] = nal;
        if (is_pps || !has_slice || show_bits1(&nal.gb)) /* first_mb_in_slice is 0 */
            s->nb_setup_units = s->nb_units;
        has_slice |= !is_pps;
    }
    hide_from_base(&h->pkt);

    second->flags                = h->flags;
    second->enable_er            = h->enable_er;
    second->has_slice            = 0;
    second->setup_finished       = 0;
    second->current_slice        = 0;
    second->nb_slice_ctx_queued  = 0;
    if (!second->first_field)
        second->cur_pic_ptr = NULL;
    return 0;
}

int ff_mvd_mvc_activate(H264Context *second, int pps_id, int first_slice)
{
    const H264Context *h = second->base;
    const PPS *pps = first_slice ? second->ps.pps_list[pps_id] : second->ps.pps;
    const SPS *sps = pps->sps, *base = h->ps.sps;
    int is_new;

    if (sps->mb_width != base->mb_width || sps->mb_height != base->mb_height ||
        sps->bit_depth_luma != base->bit_depth_luma || sps->chroma_format_idc != base->chroma_format_idc) {
        av_log(h->avctx, AV_LOG_ERROR, "The second view has another size or format than the base view.\n");
        return AVERROR_INVALIDDATA;
    }
    is_new = !second->context_initialized || second->width != h->width || second->height != h->height ||
             second->bit_depth_luma != sps->bit_depth_luma || second->chroma_format_idc != sps->chroma_format_idc;
    if (is_new && !first_slice)
        return AVERROR_INVALIDDATA;
    if (is_new && second->context_initialized)
        ff_h264_flush_change(second);

    ff_refstruct_replace(&second->ps.pps, pps);
    second->ps.sps      = sps;
    second->width       = h->width;
    second->height      = h->height;
    second->mb_width    = h->mb_width;
    second->mb_height   = h->mb_height;
    second->mb_num      = h->mb_num;
    second->mb_stride   = h->mb_stride;
    second->b_stride    = h->b_stride;
    second->crop_left   = h->crop_left;
    second->crop_right  = h->crop_right;
    second->crop_top    = h->crop_top;
    second->crop_bottom = h->crop_bottom;

    /* Decoding can start wherever it can for the base view. */
    second->sei.recovery_point = h->sei.recovery_point;
    second->frame_recovered    = h->frame_recovered;
    return is_new;
}

static void free_frame(FFRefStructOpaque opaque, void *frame)
{
    av_frame_free(frame);
}

int ff_mvd_mvc_begin_picture(H264Context *second)
{
    const H264Picture *own = second->cur_pic_ptr;
    H264Picture *base = second->base->cur_pic_ptr, *ref = &second->inter_view;
    AVFrame *frame;
    int ret;

    ff_refstruct_unref(&base->second_view);
    ret = ff_h264_replace_picture(ref, base);
    if (ret < 0)
        return ret;
    /* This thread has decoded it by the time it is used, and a picture that is no reference reports no progress. */
    ff_refstruct_unref(&ref->tf.progress);
    ref->reference = PICT_FRAME;
    ref->long_ref  = H264_INTER_VIEW;
    ref->frame_num = ref->pic_id = -1;
    /* The counts of the views are equal, unless one has lost pictures. */
    ref->poc       = own->poc;
    memcpy(ref->field_poc, own->field_poc, sizeof(ref->field_poc));

    frame = av_frame_clone(own->f);
    if (frame)
        base->second_view = ff_refstruct_alloc_ext(sizeof(*base->second_view), 0, NULL, free_frame);
    if (!base->second_view) {
        av_frame_free(&frame);
        return AVERROR(ENOMEM);
    }
    *base->second_view = frame;
    return 0;
}

static void decode_queued(MVDMVC *s)
{
    if (s->second->nb_slice_ctx_queued)
        s->damaged |= ff_h264_execute_decode_slices(s->second) < 0;
}

static int queue_slice(MVDMVC *s, const H2645NAL *nal)
{
    H264Context *second = s->second;
    int ret;

    if (nal->type == H264_NAL_IDR_SLICE && !second->has_slice)
        ff_h264_reset_references(second);
    second->nal_ref_idc   = nal->ref_idc;
    second->nal_unit_type = nal->type;
    second->has_slice     = 1;

    ret = ff_h264_queue_decode_slice(second, nal);
    if (ret < 0) {
        H264SliceContext *sl = &second->slice_ctx[second->nb_slice_ctx_queued];

        av_log(second->avctx, AV_LOG_ERROR, "A slice of the second view cannot be decoded.\n");
        sl->ref_count[0] = sl->ref_count[1] = 0;
        s->damaged = 1;
    }
    return ret == AVERROR(ENOMEM) ? ret : 0;
}

/* The last slice is left in the queue. */
static int read_units(H264Context *h, int end)
{
    MVDMVC *s = &h->mvc;
    const int views = chosen_views(h, NULL);
    const int decodes = views > 0 && views & SECOND_VIEW && h->cur_pic_ptr && h->current_slice && h->context_initialized;
    int ret = 0;

    while (s->next_unit < end && ret >= 0) {
        const H2645NAL *nal = &s->units[s->next_unit++];

        if (s->second->nb_slice_ctx_queued == s->second->nb_slice_ctx)
            decode_queued(s);
        if (nal->type == H264_NAL_PPS)
            ret = read_pps(s->second, nal);
        else if (decodes)
            ret = queue_slice(s, nal);
    }
    return ret;
}

/* Whether the setup would decode a slice of the second view before the picture that it refers to. */
static int sets_up_late(const H264Context *h)
{
    const MVDMVC *s = &h->mvc;
    int nb_pictures = 0;

    for (int i = 0; i < s->nb_setup_units; i++) {
        if (s->units[i].type == H264_NAL_PPS)
            continue;
        nb_pictures += !nb_pictures || show_bits1(&s->units[i].gb);
    }
    return nb_pictures && (s->units[s->nb_setup_units - 1].type == H264_NAL_PPS ||
                           nb_pictures > 1 + (FIELD_PICTURE(h) && !h->first_field));
}

int ff_mvd_mvc_set_up(H264Context *h)
{
    MVDMVC *s = &h->mvc;

    if (!s->nb_units)
        return 1;
    if (sets_up_late(h))
        return 0;
    s->error = read_units(h, s->nb_setup_units);
    /* If a slice has failed to begin its picture, the next may do so. */
    s->second->setup_finished = s->error >= 0 && (!s->second->has_slice || s->second->current_slice);
    return s->second->setup_finished;
}

int ff_mvd_mvc_decode(H264Context *h)
{
    MVDMVC *s = &h->mvc;
    H264Context *second = s->second;
    int ret = s->error;

    if (ret >= 0 && s->nb_units)
        ret = read_units(h, s->nb_units);
    if (s->nb_units && second->has_slice) {
        decode_queued(s);
        ret = ff_h264_end_slices(second, ret, second->cur_pic_ptr && (s->damaged || second->er.error_occurred));
        if (second->cur_pic_ptr)
            ff_h264_field_end(second, second->slice_ctx, 0);
        ff_h264_unref_picture(&second->inter_view);
    }
    s->nb_units = s->next_unit = s->nb_setup_units = s->damaged = s->error = 0;
    if (ret >= 0 && h->cur_pic_ptr)
        ret = chosen_views(h, h->avctx);
    return FFMIN(ret, 0);
}

int ff_mvd_mvc_tag(const H264Context *h, AVFrame *frame)
{
    const MVDMVC *s = h->base ? &h->base->mvc : &h->mvc;
    AVFrameSideData *sd;

    if (!s->nb_views)
        return 0;
    sd = av_frame_side_data_new(&frame->side_data, &frame->nb_side_data, AV_FRAME_DATA_VIEW_ID, sizeof(int),
                                AV_FRAME_SIDE_DATA_FLAG_REPLACE);
    if (!sd)
        return AVERROR(ENOMEM);
    *(int *)sd->data = s->id[!!h->base];
    return 0;
}

/* Matroska describes MVC as frames that take turns, which is untrue of what is decoded. */
static int set_eye(AVFrame *frame, enum AVStereo3DView eye)
{
    AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_STEREO3D);
    AVStereo3D *stereo;

    if (eye == AV_STEREO3D_VIEW_UNSPEC || !sd || sd->size < sizeof(*stereo))
        return 0;
    if (av_buffer_make_writable(&sd->buf) < 0)
        return AVERROR(ENOMEM);
    sd->data = sd->buf->data;
    stereo   = (AVStereo3D *)sd->data;
    stereo->type  = AV_STEREO3D_UNSPEC;
    stereo->flags = 0;
    stereo->view  = eye;
    return 0;
}

static int output_second(H264Context *h, AVFrame *frame, const AVFrame *picture, const AVFrame *base)
{
    const int shared = AV_FRAME_FLAG_KEY | AV_FRAME_FLAG_INTERLACED | AV_FRAME_FLAG_TOP_FIELD_FIRST;
    const int ret = av_frame_ref(frame, picture);

    if (ret < 0)
        return ret;
    frame->flags       = (frame->flags & ~shared) | (base->flags & (shared | AV_FRAME_FLAG_CORRUPT | AV_FRAME_FLAG_DISCARD));
    frame->repeat_pict = base->repeat_pict;
    frame->pts         = base->pts;
    frame->duration    = base->duration;
    return set_eye(frame, eye_of(h, 1));
}

int ff_mvd_mvc_output(H264Context *h, AVFrame *frame, const H264Picture *picture)
{
    const int views = chosen_views(h, NULL);
    AVFrame *next;
    int ret;

    if (views < 0) {
        av_frame_unref(frame);
        return 0;
    }
    if (!h->mvc.nb_views)
        return 1;

    next = ff_decode_next_frame(h->avctx);
    ret  = next ? set_eye(frame, eye_of(h, 0)) : AVERROR(ENOMEM);
    if (ret >= 0 && views & SECOND_VIEW && picture->second_view)
        ret = output_second(h, next, *picture->second_view, frame);
    if (ret < 0 || !(views & BASE_VIEW))
        av_frame_unref(frame);
    if (ret >= 0 && !(views & BASE_VIEW))
        av_frame_move_ref(frame, next);
    if (next && (ret < 0 || next->flags & AV_FRAME_FLAG_DISCARD))
        av_frame_unref(next);
    return ret < 0 ? ret : !!frame->buf[0];
}

int ff_mvd_mvc_copy(H264Context *h, const H264Context *from)
{
    const MVDMVC *source = &from->mvc;
    MVDMVC *s = &h->mvc;
    int ret = 0;

    h->ps.foreign_sps = from->ps.foreign_sps;
    if (s->nb_view_ids || source->nb_view_ids)
        ret = set_array((unsigned **)&s->view_ids, &s->nb_view_ids, (const unsigned *)source->view_ids, source->nb_view_ids);
    if (ret >= 0)
        ret = set_views(h, source->nb_views, source->id);
    if (ret < 0 || !source->second)
        return FFMIN(ret, 0);

    ret = add_second(h);
    if (ret >= 0)
        ret = ff_h264_copy_context(s->second, source->second);
    /* Its references have now been marked, which must not happen again if the next packet lacks it. */
    if (ret >= 0 && !s->second->first_field)
        s->second->cur_pic_ptr = NULL;
    return ret == AVERROR(ENOMEM) ? ret : 0;
}

void ff_mvd_mvc_flush(H264Context *h)
{
    if (h->mvc.second)
        ff_h264_flush_context(h->mvc.second);
}

void ff_mvd_mvc_uninit(H264Context *h)
{
    if (h->mvc.second)
        ff_h264_free_context(h->mvc.second);
    av_freep(&h->mvc.second);
    av_freep(&h->mvc.units);
}
