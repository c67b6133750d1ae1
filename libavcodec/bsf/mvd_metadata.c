/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Change, print or remove the MVD SEI of an H.264 or HEVC stream
 */

#include <math.h>
#include <string.h>

#include "libavutil/mem.h"
#include "libavutil/mvd.h"
#include "libavutil/opt.h"
#include "libavutil/timestamp.h"

#include "libavcodec/bsf.h"
#include "libavcodec/bsf_internal.h"
#include "libavcodec/mvd_stats.h"
#include "libavcodec/mvd_stream.h"

#define SIDE_DATA_ALIGN 8 ///< of each structure in packet side data

typedef struct MVDMetadataContext {
    const AVClass *class;
    char *weights_path, *fusion_path;
    double dmin, dmax;
    int print;
    int strip;

    MVDStream stream;
    MVDStats weights, fusion;
    int64_t key_time; ///< of the latest keyframe, in microseconds
    int seen_picture, seen_info;
    unsigned seen_views; ///< bit n is set if view n itself, not its depth, was met
    int warned_of_weights, warned_of_fusion;
} MVDMetadataContext;

static int sets_geometry(const MVDMetadataContext *s)
{
    return !isnan(s->dmin) || !isnan(s->dmax);
}

static int edits(const MVDMetadataContext *s)
{
    return s->weights_path || s->fusion_path || sets_geometry(s);
}

/* Fusion was fitted to the restored pictures, and can make others worse. */
static void drop_fusion(AVBSFContext *bsf, AVMVDInfo *info)
{
    MVDMetadataContext *s = bsf->priv_data;

    if (info->fusion.spacing)
        av_log_once(bsf, AV_LOG_WARNING, AV_LOG_DEBUG, &s->warned_of_fusion,
                    "View %d is now restored otherwise, so its fusion no longer fits and is removed.\n", info->view);
    memset(&info->fusion, 0, sizeof(info->fusion));
}

static int is_restored_with_depth(const AVMVDInfo *info)
{
    return info->depth_views && (info->weights.model != AV_MVD_MODEL_NONE || info->scale.num != info->scale.den ||
                                 info->scheme == AV_MVD_SCHEME_ROWS || info->nb_layers);
}

static int set_geometry(AVBSFContext *bsf, AVMVDInfo *info)
{
    MVDMetadataContext *s = bsf->priv_data;
    const int has_cameras = info->geometry == AV_MVD_GEOMETRY_CAMERAS;
    const int dmin = isnan(s->dmin) ? info->dmin : lrint(s->dmin * AV_MVD_DISPARITY_ONE);
    const int dmax = isnan(s->dmax) ? info->dmax : lrint(s->dmax * AV_MVD_DISPARITY_ONE);

    if (!has_cameras && dmin == info->dmin && dmax == info->dmax)
        return 0;
    if (has_cameras && (isnan(s->dmin) || isnan(s->dmax))) {
        av_log(bsf, AV_LOG_ERROR, "The stream has cameras. To replace them give both dmin and dmax.\n");
        return AVERROR(EINVAL);
    }
    if (dmin > dmax) {
        av_log(bsf, AV_LOG_ERROR, "dmin (%g) would be greater than dmax (%g). Give both, in order.\n",
               dmin / (double)AV_MVD_DISPARITY_ONE, dmax / (double)AV_MVD_DISPARITY_ONE);
        return AVERROR(EINVAL);
    }
    if (info->prediction.columns) {
        av_log(bsf, AV_LOG_ERROR, "View %d is predicted with the present geometry and cannot be "
               "decoded with another. Encode it again.\n", info->view);
        return AVERROR(EINVAL);
    }
    if (info->weights.model != AV_MVD_MODEL_NONE && !s->weights_path)
        av_log_once(bsf, AV_LOG_WARNING, AV_LOG_DEBUG, &s->warned_of_weights,
                    "The weights of view %d were fitted with the old geometry. Fit them again.\n", info->view);
    if (is_restored_with_depth(info))
        drop_fusion(bsf, info);

    info->geometry = AV_MVD_GEOMETRY_DISPARITY;
    info->dmin     = dmin;
    info->dmax     = dmax;
    return 0;
}

static int check_line(AVBSFContext *bsf, const AVMVDInfo *info, MVDStatsLine *line, const char *path)
{
    const char *fault = av_mvd_info_check(info, av_mvd_info_size(info));

    line->used = 1;
    if (fault)
        av_log(bsf, AV_LOG_ERROR, "%s, line %d: %s. Fit the weights on this stream.\n", path, line->number, fault);
    return fault ? AVERROR_INVALIDDATA : 0;
}

static int set_weights(AVBSFContext *bsf, AVMVDInfo *info, int64_t time)
{
    MVDMetadataContext *s = bsf->priv_data;
    MVDStatsLine *line = ff_mvd_stats_find(&s->weights, info->view, time);

    if (!line)
        return 0;
    if (memcmp(&info->weights, &line->weights, sizeof(info->weights)))
        drop_fusion(bsf, info);
    info->weights = line->weights;
    return check_line(bsf, info, line, s->weights_path);
}

/* A line holds for all pictures that are decoded from its keyframe on. Of a view in layers, the highest has it. */
static int set_fusion(AVBSFContext *bsf, AVMVDInfo *info)
{
    MVDMetadataContext *s = bsf->priv_data;
    MVDStatsLine *line = ff_mvd_stats_find(&s->fusion, info->view, s->key_time);

    if (!line || info->layer < info->nb_layers)
        return 0;
    info->fusion = *line->fusion;
    return check_line(bsf, info, line, s->fusion_path);
}

static int edit(AVBSFContext *bsf, const AVPacket *pkt, const MVDNALContext *nal, AVMVDInfo *info)
{
    MVDMetadataContext *s = bsf->priv_data;
    int ret = sets_geometry(s) ? set_geometry(bsf, info) : 0;
    int64_t time;

    if (ret < 0 || info->role != AV_MVD_ROLE_VIEW || (!s->weights_path && !s->fusion_path))
        return ret;
    if (pkt->pts == AV_NOPTS_VALUE || bsf->time_base_in.num <= 0 || bsf->time_base_in.den <= 0) {
        av_log(bsf, AV_LOG_ERROR, "Weights are matched by timestamp, and a packet has none. "
               "Encode into a container such as Matroska, not a raw stream.\n");
        return AVERROR(EINVAL);
    }

    time = av_rescale_q(pkt->pts, bsf->time_base_in, AV_TIME_BASE_Q);
    if (nal->is_keyframe)
        s->key_time = time;
    if (info->layer == info->nb_layers || s->weights_path)
        s->seen_views |= 1 << info->view;
    ret = set_weights(bsf, info, time);
    return ret < 0 ? ret : set_fusion(bsf, info);
}

static int print_info(AVBSFContext *bsf, const MVDNALContext *nal, const AVPacket *pkt, const AVMVDInfo *info,
                      int payload_size)
{
    AVDictionary *dict = NULL;
    char *text = NULL;
    int ret = av_mvd_info_to_dict(info, &dict);

    if (ret >= 0)
        ret = av_dict_get_string(dict, &text, ':', ' ');
    if (ret >= 0)
        av_log(bsf, AV_LOG_INFO, "pts_time:%s%s key:%d payload_size:%d %s\n",
               av_ts2timestr(pkt->pts, &bsf->time_base_in), nal->layer ? " hevc_layer:1" : "",
               nal->is_keyframe, payload_size, text);
    av_dict_free(&dict);
    av_free(text);
    return ret;
}

/* A restored view brings only its weights, for whichever layer holds that view. */
static const char *take_weights(AVMVDInfo *info, const AVMVDInfo *restored)
{
    if (!info)
        return "it is that of a restored view, and the packet has no message to add its weights to";
    if (info->role != AV_MVD_ROLE_VIEW || info->view != restored->view)
        return NULL;
    info->weights = restored->weights;
    info->fusion  = restored->fusion;
    return av_mvd_info_check(info, av_mvd_info_size(info));
}

/* Change *info as the packet's side data says for a layer. */
static int take_side_data(AVBSFContext *bsf, const AVPacket *pkt, int layer, AVMVDInfo **info)
{
    size_t size, offset = 0;
    const uint8_t *data = av_packet_get_side_data(pkt, AV_PKT_DATA_MVD_INFO, &size);

    for (int i = 0; data && (!i || offset < size); i++) {
        const AVMVDInfo *given = (const AVMVDInfo *)(data + offset);
        const char *fault = av_mvd_info_check(given, size - offset);

        if (!fault && given->role == AV_MVD_ROLE_RESTORED) {
            fault = take_weights(*info, given);
        } else if (!fault && i == layer) {
            av_free(*info);
            *info = ff_mvd_info_clone(given);
            if (!*info)
                return AVERROR(ENOMEM);
        }
        if (fault) {
            av_log(bsf, AV_LOG_ERROR, "The MVD side data of a packet cannot be written: %s.\n", fault);
            return AVERROR(EINVAL);
        }
        offset += FFALIGN(av_mvd_info_size(given), SIDE_DATA_ALIGN);
    }
    return 0;
}

static int update_layer(AVBSFContext *bsf, MVDStream *stream, AVPacket *pkt, AVMVDInfo **info)
{
    MVDMetadataContext *s = bsf->priv_data;
    const AVCodecParameters *par = bsf->par_in;
    const MVDNALContext *nal = &stream->nal;
    int ret, read_error;

    ret = ff_mvd_stream_scan(stream, par->codec_id, par->extradata, par->extradata_size, pkt);
    if (ret < 0 || (nal->layer && !nal->has_picture && !nal->nb_messages))
        return ret;
    read_error = !s->strip || s->print ? ff_mvd_stream_read(stream, bsf, info) : 0;
    if (read_error == AVERROR(ENOMEM))
        return read_error;
    ret = take_side_data(bsf, pkt, nal->layer, info);
    if (ret < 0)
        return ret;

    s->seen_picture |= nal->has_picture;
    s->seen_info    |= *info || read_error;
    /* A message that cannot be read is kept as it is. Before the first
     * keyframe that is normal; elsewhere an edit would be left half done. */
    if (read_error && !*info && !s->strip)
        return edits(s) && read_error != AVERROR(ENOENT) ? read_error : 0;

    ret = *info ? edit(bsf, pkt, nal, *info) : 0;
    if (ret < 0)
        return ret;
    ret = ff_mvd_stream_write(stream, bsf, pkt, s->strip ? NULL : *info);
    if (ret >= 0 && s->print && *info)
        ret = print_info(bsf, nal, pkt, *info, s->strip ? nal->payload_size : ret);
    return ret;
}

static int mvd_metadata_filter(AVBSFContext *bsf, AVPacket *pkt)
{
    MVDMetadataContext *s = bsf->priv_data;
    int ret = ff_bsf_get_packet_ref(bsf, pkt);

    if (ret < 0)
        return ret;
    for (MVDStream *stream = &s->stream; stream && ret >= 0; stream = stream->layer1) {
        AVMVDInfo *info = NULL;

        ret = update_layer(bsf, stream, pkt, &info);
        av_free(info);
    }
    av_packet_side_data_remove(pkt->side_data, &pkt->side_data_elems, AV_PKT_DATA_MVD_INFO);
    if (ret >= 0)
        ret = av_packet_make_refcounted(pkt);
    if (ret < 0)
        av_packet_unref(pkt);
    return ret;
}

static av_cold int mvd_metadata_init(AVBSFContext *bsf)
{
    MVDMetadataContext *s = bsf->priv_data;
    int ret;

    if (s->strip && edits(s)) {
        av_log(bsf, AV_LOG_ERROR, "strip removes what the other options set. Give one or the other.\n");
        return AVERROR(EINVAL);
    }
    if (bsf->par_in->codec_id == AV_CODEC_ID_HEVC && !ff_mvd_stream_layer1(&s->stream))
        return AVERROR(ENOMEM);

    s->key_time          = INT64_MIN;
    s->fusion.has_fusion = 1;
    ret = s->weights_path ? ff_mvd_stats_load(&s->weights, bsf, s->weights_path) : 0;
    return ret < 0 || !s->fusion_path ? ret : ff_mvd_stats_load(&s->fusion, bsf, s->fusion_path);
}

static void mvd_metadata_flush(AVBSFContext *bsf)
{
    MVDMetadataContext *s = bsf->priv_data;

    ff_mvd_stream_flush(&s->stream);
}

/* The lines of views that are in other streams are not this filter's to match. */
static av_cold void report_unused_lines(AVBSFContext *bsf, const MVDStats *stats, const char *path)
{
    const MVDMetadataContext *s = bsf->priv_data;
    int nb_ours = 0, nb_unused = 0, first = INT_MAX;

    for (int i = 0; i < stats->nb_lines; i++) {
        const MVDStatsLine *line = &stats->lines[i];

        if (!(s->seen_views >> line->view & 1))
            continue;
        nb_ours++;
        if (!line->used) {
            nb_unused++;
            first = FFMIN(first, line->number);
        }
    }
    if (nb_unused)
        av_log(bsf, AV_LOG_WARNING, "%s: %d of the %d lines for this stream matched no packet, first "
               "line %d. Fit and insert with the same timestamps.\n", path, nb_unused, nb_ours, first);
    else if (path && s->seen_views && !nb_ours)
        av_log(bsf, AV_LOG_WARNING, "%s has no line for view %d, which this stream holds.\n",
               path, av_log2(s->seen_views));
}

static av_cold void mvd_metadata_close(AVBSFContext *bsf)
{
    MVDMetadataContext *s = bsf->priv_data;

    if (s->seen_picture && !s->seen_info && (edits(s) || s->print))
        av_log(bsf, AV_LOG_WARNING, "The stream has no MVD SEI. Encode it through mrsplit.\n");
    report_unused_lines(bsf, &s->weights, s->weights_path);
    report_unused_lines(bsf, &s->fusion,  s->fusion_path);
    ff_mvd_stream_uninit(&s->stream);
    ff_mvd_stats_free(&s->weights);
    ff_mvd_stats_free(&s->fusion);
}

#define OFFSET(x) offsetof(MVDMetadataContext, x)
#define FLAGS (AV_OPT_FLAG_VIDEO_PARAM | AV_OPT_FLAG_BSF_PARAM)
static const AVOption mvd_metadata_options[] = {
    { "weights", "insert the blend weights from this stats file", OFFSET(weights_path), AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, FLAGS },
    { "dmin",    "set the disparity of the lowest depth code, in pixels",  OFFSET(dmin), AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, -AV_MVD_MAX_DISPARITY, AV_MVD_MAX_DISPARITY, FLAGS },
    { "dmax",    "set the disparity of the highest depth code, in pixels", OFFSET(dmax), AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, -AV_MVD_MAX_DISPARITY, AV_MVD_MAX_DISPARITY, FLAGS },
    { "print",   "log the MVD information of each picture", OFFSET(print), AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, FLAGS },
    { "strip",   "remove the MVD SEI",                      OFFSET(strip), AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, FLAGS },
    { "fusion",  "insert the fusion from this stats file",  OFFSET(fusion_path), AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, FLAGS },
    { NULL }
};

static const AVClass mvd_metadata_class = {
    .class_name = "mvd_metadata",
    .item_name  = av_default_item_name,
    .option     = mvd_metadata_options,
    .version    = LIBAVUTIL_VERSION_INT,
};

const FFBitStreamFilter ff_mvd_metadata_bsf = {
    .p.name         = "mvd_metadata",
    .p.codec_ids    = (const enum AVCodecID[]){ AV_CODEC_ID_H264, AV_CODEC_ID_HEVC, AV_CODEC_ID_NONE },
    .p.priv_class   = &mvd_metadata_class,
    .priv_data_size = sizeof(MVDMetadataContext),
    .init           = mvd_metadata_init,
    .filter         = mvd_metadata_filter,
    .flush          = mvd_metadata_flush,
    .close          = mvd_metadata_close,
};
