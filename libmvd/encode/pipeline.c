/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/*
 * original -> split -> [shape] -> [predict] -> Interleaver -> [KeyframeSync] -> Encoder -> [WeightInserter] -> sink
 *    |                    ^           ^                                           |              ^
 *    |                    +-- base ---+------------- base and depth ---------- Loopback          | weights
 *    |                    |                                                       v              |
 *    +--------------------+------------------------------------------------> RestoreLoop --------+-> restored views
 *
 * The stages in lower case are filter graphs. Only depth is shaped, and only side
 * views are predicted; a Fallback may stand between those stages.
 * All tracks but the base view's have a KeyframeSync.
 * Whatever is early waits in the queue of the part that needs it, so memory is
 * bounded by the delay of three encoders in a row, and the packets of a GOP.
 *
 * With layers, a side view passes a KeyframeSync and one more graph before the
 * Interleavers, and has a track for each layer.
 */

#include "libavutil/avassert.h"
#include "libavutil/mem.h"
#include "libavutil/mvd_rules.h"

#include "libmvd/plan/encoder_params.h"
#include "libmvdutil/coding/loopback.h"
#include "libmvdutil/core/interleave.h"

#include "fallback.h"
#include "keyframe_sync.h"
#include "packet_sync.h"
#include "pipeline.h"
#include "restore_loop.h"
#include "weight_inserter.h"

/* The depth itself matters less than the paper has it, and rendering more. */
#define VUO_TUNING "beta=0.3:gamma=4"
/* Each change of quantiser costs bits, which clean maps with few of their own feel. */
#define GIVEN_DEPTH_STRENGTH 0.5

typedef struct Counter {
    FrameSum bytes;
    int64_t nb_packets;
    int turns, ended;
    int64_t first_end; ///< of the pictures of the first time
} Counter;

typedef struct Track {
    Interleaver interleaver;
    KeyframeSync keys;
    Encoder encoder;
    Loopback loopback;
    Deinterleaver deinterleaver;
    int is_deinterleaved;
    WeightInserter inserter;
    Counter unweighted, written;
} Track;

typedef struct Picture {
    Outlet *original;
    Track *track;   ///< NULL if it is not coded; with layers, that of the highest
    int turn;
    unsigned depth_views, interleaved_views;
    int leads;        ///< its keyframes are those of all tracks
    AVMVDRig latest; ///< that of the frame before
    Outlet tagged;
    Outlet *to_code; ///< its last stage so far
    KeyframeSync keys; ///< marks where its layer map is renewed
} Picture;

struct Pipeline {
    const Host *host;
    Rig rig;
    Plan plan;
    unsigned flags;
    Picture pictures[MAX_RIG]; ///< by index in the rig
    int nb_pictures;
    Track tracks[MAX_TRACKS];
    Fallback fallback;
    Graph *split, *shape, *predict, *layer;
    PacketSync sync;
    RestoreLoop loop;
};

static int count_header(void *opaque, const AVCodecParameters *parameters, AVRational time_base)
{
    Counter *c = opaque;

    c->bytes.first = c->bytes.sum = parameters->extradata_size;
    return 0;
}

static int count_packet(void *opaque, const AVPacket *packet)
{
    Counter *c = opaque;

    if ((c->ended = !packet))
        return 0;
    if (!c->nb_packets++)
        c->first_end = packet->pts + (c->turns - 1) * packet->duration;
    c->bytes.sum   += packet->size;
    c->bytes.first += packet->pts <= c->first_end ? packet->size : 0;
    return 0;
}

static void count(PacketOutlet *packets, Counter *c, int turns)
{
    c->turns = turns;
    packet_outlet_connect(packets, (PacketPad){ count_header, count_packet, c });
}

static void wire_encoder(Pipeline *p, Track *t)
{
    if (t == p->tracks) {
        outlet_connect(&t->interleaver.outlet, encoder_pad(&t->encoder));
        return;
    }
    packet_outlet_connect(&p->tracks[0].encoder.outlet, keyframe_sync_leader_pad(&t->keys));
    outlet_connect(&t->interleaver.outlet, keyframe_sync_pad(&t->keys));
    outlet_connect(&t->keys.outlet, encoder_pad(&t->encoder));
}

static int add_track(Pipeline *p, int index, const PipelineSink *sink)
{
    const PlanTrack *planned = &p->plan.tracks[index];
    const int turns = planned->turns;
    Track *t = &p->tracks[index];
    PacketOutlet *coded = &t->encoder.outlet;
    int ret;

    for (int i = 0; i < planned->nb_pictures; i++) {
        Picture *picture = &p->pictures[planned->picture[i]];

        picture->track             = t;
        picture->turn              = i;
        picture->leads             = !index && !i;
        picture->depth_views       = p->plan.depth_views;
        picture->interleaved_views = turns > 1 ? planned->views : 0;
    }
    t->interleaver.turns      = t->deinterleaver.turns = planned->nb_pictures;
    t->interleaver.frame_rate = p->rig.frame_rate;
    t->encoder.host           = p->host;
    t->encoder.global_header  = !sink || sink->global_header;
    if ((ret = encoder_params_set(&t->encoder, &p->plan, &p->rig, planned)) < 0)
        return ret;
    wire_encoder(p, t);

    count(coded, &t->unweighted, turns);
    if ((p->plan.params.fit || p->plan.params.fusion) && planned->kind != TRACK_DEPTH &&
        (!planned->layer || planned->layer == p->plan.nb_layers)) {
        packet_outlet_connect(coded, weight_inserter_pad(&t->inserter, p->host));
        coded = &t->inserter.outlet;
    }
    count(coded, &t->written, turns);
    if (sink)
        packet_outlet_connect(coded, sink->tracks[index]);
    return 0;
}

/* Depth is shaped for the base view as it will be decoded, where that restores the others. */
static int shapes_by_decoded(const Pipeline *p)
{
    const PlanParams *c = &p->plan.params;

    return c->vuo && p->rig.nb_views > 1 &&
           (c->interview == INTERVIEW_WARP || (c->scheme == AV_MVD_SCHEME_MIXED && c->ratio.den > 1));
}

/* The outlet of a track after decoding; the first use starts its decoder. */
static Outlet *decoded_track(Pipeline *p, Track *t)
{
    if (!t->loopback.host) {
        /* Tracks that another is made from cannot wait for it. */
        const int is_awaited = p->plan.params.interview == INTERVIEW_WARP || shapes_by_decoded(p);
        PacketOutlet *packets = is_awaited ? &t->encoder.outlet : packet_sync_join(&p->sync, &t->encoder.outlet);

        packet_outlet_connect(packets, loopback_pad(&t->loopback, p->host));
    }
    return &t->loopback.outlet;
}

static Outlet *decoded_picture(Pipeline *p, const Picture *picture)
{
    Track *t = picture->track;

    if (!t->is_deinterleaved++)
        outlet_connect(decoded_track(p, t), deinterleaver_pad(&t->deinterleaver));
    return &t->deinterleaver.outlets[picture->turn];
}

/* Adds to the side data what only the plan knows. Pictures inherit their geometry, so a new one takes a keyframe. */
static int tag(void *opaque, const AVFrame *frame)
{
    Picture *picture = opaque;
    const AVMVDInfo *old;
    AVMVDInfo *info;
    AVMVDRig rig;
    AVFrame *copy;
    int ret = AVERROR(ENOMEM);

    if (!frame)
        return outlet_put(&picture->tagged, NULL);
    if (!(old = av_mvd_info_get(frame)))
        return AVERROR_BUG;
    if ((copy = av_frame_clone(frame)) && (info = av_mvd_info_attach(copy, old))) {
        info->depth_views       = picture->depth_views;
        info->interleaved_views = picture->interleaved_views;
        av_mvd_info_get_rig(info, &rig);
        if (!picture->leads)
            copy->pict_type = AV_PICTURE_TYPE_NONE;
        else if (picture->latest.nb_views && av_mvd_rig_diff(&rig, &picture->latest) & AV_MVD_RIG_DIFF_DISPARITY)
            copy->pict_type = AV_PICTURE_TYPE_I;
        picture->latest = rig;
        ret = outlet_put(&picture->tagged, copy);
    }
    av_frame_free(&copy);
    return ret;
}

static int make_split(Pipeline *p)
{
    const PlanParams *c = &p->plan.params;
    AVBPrint *text;

    if (!(p->split = graph_alloc(p->host, p->rig.frame_rate)))
        return AVERROR(ENOMEM);
    text = graph_text(p->split);

    for (int i = 0; i < p->nb_pictures; i++)
        graph_read(p->split, p->pictures[i].original, "rig", i);
    av_bprintf(text, "mrsplit=views=%d:depths=%d%s:scheme=%s:depth_ratio=%d/%d", p->rig.nb_views,
               p->rig.nb_depths, p->rig.geometry, scheme_name(plan_coded_scheme(&p->plan)),
               c->depth_ratio.num, c->depth_ratio.den);
    if (c->method == AV_MVD_METHOD_PUBLISHED)
        av_bprintf(text, ":method=published");
    if (p->rig.depth_bits)
        av_bprintf(text, ":depth_bits=%d", p->rig.depth_bits);
    if (c->ratio.num)
        av_bprintf(text, ":ratio=%d/%d", c->ratio.num, c->ratio.den);
    for (int i = 0; i < p->nb_pictures; i++) {
        Picture *picture = &p->pictures[i];
        Outlet *reduced = graph_write(p->split, "reduced", i);

        if (picture->track)
            outlet_connect(reduced, (Pad){ tag, picture });
        picture->to_code = &picture->tagged;
    }
    return 0;
}

static void put_filter(const Pipeline *p, Graph *g, const char *name)
{
    av_bprintf(graph_text(g), "%s=views=%d:depths=%d:size=%dx%d", name, p->rig.nb_views,
               av_popcount(p->plan.depth_views), p->rig.width, p->rig.height);
}

static int is_side_view(const Pipeline *p, int index)
{
    return index < p->rig.nb_views && index != rig_base_view(&p->rig);
}

static int make_shape(Pipeline *p)
{
    if (!(p->shape = graph_alloc(p->host, p->rig.frame_rate)))
        return AVERROR(ENOMEM);
    for (int i = 0; i < p->nb_pictures; i++)
        if (p->pictures[i].track)
            graph_read(p->shape, i == rig_base_view(&p->rig) && shapes_by_decoded(p) ? decoded_picture(p, &p->pictures[i]) :
                       p->pictures[i].to_code, "reduced", i);
    for (int i = 0; i < p->rig.nb_views; i++)
        graph_read(p->shape, p->pictures[i].original, "original", i);
    put_filter(p, p->shape, "vuo");
    av_bprintf(graph_text(p->shape), ":fast=1:" VUO_TUNING ":strength=%g:predicted=%d:crf=%g:depth_crf=%g",
               p->rig.estimated_depth ? 1 : GIVEN_DEPTH_STRENGTH, p->plan.params.interview == INTERVIEW_WARP,
               plan_crf(&p->plan, TRACK_BASE), plan_crf(&p->plan, TRACK_DEPTH));
    for (int i = 0; i < p->nb_pictures; i++) {
        Outlet *shaped = p->pictures[i].track ? graph_write(p->shape, "shaped", i) : NULL;

        if (i >= p->rig.nb_views)
            p->pictures[i].to_code = shaped;
    }
    return 0;
}

static int make_fallback(Pipeline *p)
{
    Outlet *pictures[MAX_RIG];
    int ret;

    for (int i = 0; i < p->nb_pictures; i++)
        pictures[i] = p->pictures[i].track ? p->pictures[i].to_code : NULL;
    ret = fallback_init(&p->fallback, p->host, &p->rig, &p->plan, &p->tracks[0].encoder.outlet, pictures);
    for (int i = 0; i < p->nb_pictures; i++)
        p->pictures[i].to_code = pictures[i];
    return ret;
}

static int make_predict(Pipeline *p)
{
    if (!(p->predict = graph_alloc(p->host, p->rig.frame_rate)))
        return AVERROR(ENOMEM);
    for (int i = 0; i < p->nb_pictures; i++)
        if (p->pictures[i].track)
            graph_read(p->predict, is_side_view(p, i) ? p->pictures[i].to_code :
                       decoded_picture(p, &p->pictures[i]), "in", i);
    put_filter(p, p->predict, "viewpred");
    av_bprintf(graph_text(p->predict), ":mode=subtract:crf=%g:lookahead=%d", plan_crf(&p->plan, TRACK_SIDE),
               PREDICTION_LOOKAHEAD);
    for (int i = 0; i < p->nb_pictures; i++) {
        Outlet *residual = p->pictures[i].track ? graph_write(p->predict, "residual", i) : NULL;

        if (is_side_view(p, i))
            p->pictures[i].to_code = residual;
    }
    return 0;
}

/* The shares count blocks, so that each layer's part of a bit rate is known beforehand. */
static int make_layer(Pipeline *p)
{
    if (!(p->layer = graph_alloc(p->host, p->rig.frame_rate)))
        return AVERROR(ENOMEM);
    for (int i = 0; i < p->nb_pictures; i++) {
        Picture *picture = &p->pictures[i];

        if (is_side_view(p, i)) {
            packet_outlet_connect(&p->tracks[0].encoder.outlet, keyframe_sync_leader_pad(&picture->keys));
            outlet_connect(picture->to_code, keyframe_sync_pad(&picture->keys));
        }
        if (picture->track)
            graph_read(p->layer, is_side_view(p, i) ? &picture->keys.outlet : &picture->tagged, "whole", i);
    }
    put_filter(p, p->layer, "depthlayer");
    av_bprintf(graph_text(p->layer), ":layers=%d:share=%g:count=blocks:gop=0", p->plan.nb_layers,
               p->plan.params.layer_share);
    /* x265 has one quantiser for several blocks, so what is added to the padding's spills over. */
    if (p->plan.codec->id == AV_CODEC_ID_H264)
        av_bprintf(graph_text(p->layer), ":pad_offset=20");
    graph_write(p->layer, "base", 0);
    for (int i = 1; p->plan.tracks[i].layer; i++)
        outlet_connect(graph_write(p->layer, "layer", i), interleaver_pad(&p->tracks[i].interleaver, 0));
    for (int i = 0; i < av_popcount(p->plan.depth_views); i++)
        graph_write(p->layer, "depth", i);
    return 0;
}

static int connect_loop(Pipeline *p, unsigned flags)
{
    Outlet *tracks[MAX_TRACKS] = { 0 }, *originals[AV_MVD_MAX_VIEWS];
    int ret;

    for (int i = 0; i < p->plan.nb_tracks; i++)
        if (restore_loop_reads(&p->plan, i, flags))
            tracks[i] = decoded_track(p, &p->tracks[i]);
    for (int i = 0; i < p->rig.nb_views; i++)
        originals[i] = p->pictures[i].original;
    if ((ret = restore_loop_init(&p->loop, p->host, &p->rig, &p->plan, tracks, originals, flags)) < 0)
        return ret;
    for (int i = 0; i < p->rig.nb_views && flags & (LOOP_FIT_WEIGHTS | LOOP_FIT_FUSION); i++)
        outlet_connect(restore_loop_output(&p->loop, i),
                       weight_inserter_weights_pad(&p->pictures[i].track->inserter, i, flags & LOOP_FIT_FUSION));
    return 0;
}

static int make_loop(Pipeline *p)
{
    const unsigned fits  = (p->plan.params.fit ? LOOP_FIT_WEIGHTS : 0) | (p->plan.params.fusion ? LOOP_FIT_FUSION : 0);
    const unsigned shows = (p->flags ? LOOP_RESTORE : 0) | (p->flags & PIPELINE_RENDER ? LOOP_RENDER : 0);

    av_assert0(!shows || !p->plan.params.fusion);
    return fits | shows ? connect_loop(p, fits | shows) : 0;
}

static int make_graphs(Pipeline *p)
{
    const PlanParams *c = &p->plan.params;
    int ret;

    if ((ret = make_split(p)) < 0 ||
        (c->vuo && (ret = make_shape(p)) < 0) ||
        (plan_falls_back(&p->plan) && (ret = make_fallback(p)) < 0) ||
        (c->interview == INTERVIEW_WARP && (ret = make_predict(p)) < 0) ||
        (p->plan.nb_layers && (ret = make_layer(p)) < 0))
        return ret;
    for (int i = 0; i < p->nb_pictures; i++) {
        const Picture *picture = &p->pictures[i];

        if (picture->track && !(p->layer && is_side_view(p, i)))
            outlet_connect(picture->to_code, interleaver_pad(&picture->track->interleaver, picture->turn));
    }
    return make_loop(p);
}

static void use_threads(Pipeline *p)
{
    Graph *const busy[] = { p->shape, p->predict, p->loop.graph };

    for (size_t i = 0; i < FF_ARRAY_ELEMS(busy); i++)
        if (busy[i])
            graph_use_thread(busy[i]);
}

int pipeline_alloc(Pipeline **pipeline, const Host *host, const Rig *rig, const Plan *plan,
                   Outlet *const *originals, const PipelineSink *sink, unsigned flags)
{
    Pipeline *p = *pipeline = av_mallocz(sizeof(*p));
    int ret = 0;

    if (!p)
        return AVERROR(ENOMEM);
    p->host        = host;
    p->rig         = *rig;
    p->plan        = *plan;
    p->flags       = flags;
    p->nb_pictures = rig->nb_views + rig->nb_depths;
    for (int i = 0; i < p->nb_pictures; i++)
        p->pictures[i].original = originals[i];
    for (int i = 0; i < plan->nb_tracks && ret >= 0; i++)
        ret = add_track(p, i, sink);
    if (ret >= 0 && (ret = make_graphs(p)) >= 0 && sink)
        use_threads(p);
    return ret;
}

void pipeline_free(Pipeline **pipeline)
{
    Pipeline *p = *pipeline;

    if (!p)
        return;
    graph_free(&p->split);
    graph_free(&p->shape);
    fallback_uninit(&p->fallback);
    graph_free(&p->predict);
    graph_free(&p->layer);
    restore_loop_uninit(&p->loop);
    packet_sync_uninit(&p->sync);
    for (int i = 0; i < p->nb_pictures; i++)
        keyframe_sync_uninit(&p->pictures[i].keys);
    for (int i = 0; i < p->plan.nb_tracks; i++) {
        interleaver_uninit(&p->tracks[i].interleaver);
        keyframe_sync_uninit(&p->tracks[i].keys);
        encoder_uninit(&p->tracks[i].encoder);
        loopback_uninit(&p->tracks[i].loopback);
        weight_inserter_uninit(&p->tracks[i].inserter);
    }
    av_freep(pipeline);
}

int pipeline_measure(Pipeline *p, PSNRMeter *meter, Outlet *middle)
{
    int ret = 0;

    for (int i = 0; i < p->rig.nb_views && ret >= 0; i++)
        ret = psnr_meter_connect(meter, p->host, &p->rig, i, restore_loop_output(&p->loop, i), p->pictures[i].original);
    if (ret >= 0 && p->flags & PIPELINE_RENDER)
        ret = psnr_meter_connect(meter, p->host, &p->rig, MIDDLE_VIEW, restore_loop_output(&p->loop, MIDDLE_VIEW), middle);
    return ret;
}

int pipeline_ended(const Pipeline *p)
{
    for (int i = 0; i < p->plan.nb_tracks; i++)
        if (!p->tracks[i].written.ended)
            return 0;
    return restore_loop_ended(&p->loop);
}

PipelineStats pipeline_stats(const Pipeline *p)
{
    PipelineStats stats = { 0 };

    for (int i = 0; i < p->plan.nb_tracks; i++) {
        const Track *t = &p->tracks[i];

        stats.bytes[i]       = t->written.bytes;
        stats.weights.first += t->written.bytes.first - t->unweighted.bytes.first;
        stats.weights.sum   += t->written.bytes.sum   - t->unweighted.bytes.sum;
    }
    return stats;
}
