/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/*
 * original -> split -> [shape] -> [predict] -> Interleaver -> Encoder -> [WeightInserter] -> output
 *    |                    ^           ^                          |              ^
 *    |                    +-- base ---+---- base and depth -- Loopback          | weights
 *    |                    |                                      v              |
 *    +--------------------+---------------------------------> restore ----------+
 *
 * The stages in lower case are filter graphs. Only depth is shaped, and only side views are
 * predicted. All tracks but the base view's have a KeyframeSync before their encoder. With layers,
 * a side view passes one more graph, and has a track for each layer.
 *
 * Whatever is early waits in the queue of the part that needs it, so memory is bounded by the delay
 * of three encoders in a row, and the packets of a GOP.
 */

#include <string.h>

#include "libavutil/mem.h"
#include "libavutil/mvd_rules.h"

#include "libmvd/plan/encoder_params.h"

#include "pipeline.h"
#include "restore_loop.h"
#include "sync.h"
#include "weight_inserter.h"

/* The depth itself matters less than the paper has it, and rendering more. */
#define VUO_TUNING "beta=0.3:gamma=4"
/* Each change of quantiser costs bits, which count in clean maps that have few of their own. */
#define GIVEN_DEPTH_STRENGTH 0.5
/* How many frames after a keyframe are seen before it is settled how its GOP is predicted */
#define PREDICTION_LOOKAHEAD 15
/* Of the estimated bits. The originals flatter prediction, and fusion gains part of the same. */
#define MIN_SAVING 0.17
/* What is added to the quantiser of depth that nothing is predicted from */
#define UNUSED_DEPTH_OFFSET 8

enum Stage { SPLIT, SHAPE, FALL_BACK, PREDICT, LAYER, NB_STAGES };

typedef struct Counter {
    FrameSum bytes;
    int64_t nb_packets;
    int turns, ended;
    int64_t first_end; ///< of the pictures of the first time
} Counter;

typedef struct Track {
    struct Pipeline *pipeline;
    Interleaver interleaver;
    KeyframeSync keys;
    Encoder encoder;
    Loopback loopback;
    WeightInserter inserter;
    Counter unweighted, written;
    AVCodecParameters *parameters;
} Track;

typedef struct Picture {
    Outlet original, tagged, offset;
    Outlet *to_code;   ///< its last stage so far
    Track *track;      ///< NULL if it is not coded; with layers, that of the highest
    int turn;
    unsigned interleaved_views;
    AVMVDRig latest;   ///< that of the frame before
    double qp_offset;  ///< for GOPs that are not predicted
    KeyframeSync keys; ///< for a stage that must know where GOPs begin
} Picture;

struct Pipeline {
    const Host *host;
    Rig rig;
    Plan plan;
    unsigned flags;
    Picture pictures[MAX_RIG]; ///< by index in the rig
    int nb_pictures;
    unsigned base, sides, depths; ///< sets of those
    Track tracks[MAX_TRACKS];
    Graph *graphs[NB_STAGES];
    RestoreLoop loop;

    PacketSync to_decode, to_output;
    PacketQueue output;
    Outlet middle;
    PSNRMeter meter;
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

    c->ended = !packet;
    if (!packet)
        return 0;
    if (!c->nb_packets++)
        c->first_end = packet->pts + (c->turns - 1) * packet->duration;
    c->bytes.sum   += packet->size;
    c->bytes.first += packet->pts <= c->first_end ? packet->size : 0;
    return 0;
}

static int start_output(void *opaque, const AVCodecParameters *parameters, AVRational time_base)
{
    Track *t = opaque;

    t->parameters = avcodec_parameters_alloc();
    return t->parameters ? avcodec_parameters_copy(t->parameters, parameters) : AVERROR(ENOMEM);
}

static int put_output(void *opaque, const AVPacket *packet)
{
    Track *t = opaque;

    return packet ? packet_queue_push(&t->pipeline->output, packet) : 0;
}

/* What the restore loop is to fit. The packets of a first pass are thrown away. */
static unsigned loop_fits(const Pipeline *p)
{
    const PlanParams *c = &p->plan.params;

    if (plan_fuses_in_encoder(&p->plan) || (p->plan.extras && p->plan.extras->pass == 1))
        return 0;
    return (c->fit ? LOOP_FIT_WEIGHTS : 0) | (c->fusion ? LOOP_FIT_FUSION : 0);
}

static int add_track(Pipeline *p, int index)
{
    const PlanTrack *planned = &p->plan.tracks[index];
    const int has_weights = loop_fits(p) && planned->kind != TRACK_DEPTH &&
                            (!planned->layer || planned->layer == p->plan.nb_layers);
    Track *t = &p->tracks[index];
    Outlet *frames = &t->interleaver.outlet;
    PacketOutlet *packets = &t->encoder.outlet;

    for (int i = 0; i < planned->nb_pictures; i++) {
        Picture *picture = &p->pictures[planned->picture[i]];

        picture->track             = t;
        picture->turn              = i;
        picture->interleaved_views = planned->turns > 1 ? planned->views : 0;
    }
    t->pipeline               = p;
    t->interleaver.turns      = t->loopback.turns = planned->nb_pictures;
    t->interleaver.frame_rate = p->rig.frame_rate;
    t->encoder.host           = t->inserter.host = p->host;
    t->encoder.global_header  = !!(p->flags & PIPELINE_GLOBAL_HEADER);
    t->inserter.has_fusion    = p->plan.params.fusion;
    t->unweighted.turns       = t->written.turns = planned->turns;

    if (index)
        frames = keyframe_sync_connect(&t->keys, &p->tracks[0].encoder.outlet, frames);
    outlet_connect(frames, encoder_pad(&t->encoder));
    packet_outlet_connect(packets, (PacketPad){ count_header, count_packet, &t->unweighted });
    if (has_weights)
        packets = weight_inserter_connect(&t->inserter, packets);
    packet_outlet_connect(packets, (PacketPad){ count_header, count_packet, &t->written });
    if (!(p->flags & PIPELINE_TRIAL))
        packet_outlet_connect(packet_sync_connect(&p->to_output, packets),
                              (PacketPad){ start_output, put_output, t });
    return encoder_params_set(&t->encoder, &p->plan, &p->rig, planned);
}

/* Depth is shaped for the base view as it will be decoded, where that restores the others. */
static int shapes_by_decoded(const Pipeline *p)
{
    const PlanParams *c = &p->plan.params;

    return c->vuo && p->rig.nb_views > 1 &&
           (c->interview == INTERVIEW_WARP || (c->scheme == AV_MVD_SCHEME_MIXED && c->ratio.den > 1));
}

/*
 * The first use starts a track's decoder. Packets take far less memory to keep waiting than their
 * pictures, so the tracks are decoded in step, unless one is made from another.
 */
static Loopback *decode_track(Pipeline *p, Track *t)
{
    PacketOutlet *packets = &t->encoder.outlet;

    if (t->loopback.host)
        return &t->loopback;
    if (p->plan.params.interview != INTERVIEW_WARP && !shapes_by_decoded(p))
        packets = packet_sync_connect(&p->to_decode, packets);
    packet_outlet_connect(packets, loopback_pad(&t->loopback, p->host));
    return &t->loopback;
}

/* Feeds a graph the pictures that are coded: as they are so far, or those of a set as decoded. */
static void read_pictures(Pipeline *p, Graph *g, unsigned decoded)
{
    for (int i = 0; i < p->nb_pictures; i++) {
        const Picture *picture = &p->pictures[i];

        if (picture->track && decoded >> i & 1)
            graph_read(g, &decode_track(p, picture->track)->by_turn[picture->turn], "in", i);
        else if (picture->track)
            graph_read(g, picture->to_code, "in", i);
    }
}

/* Names its outputs. Those of a set of pictures are what is coded from now on. */
static void write_pictures(Pipeline *p, Graph *g, unsigned replaced)
{
    for (int i = 0; i < p->nb_pictures; i++) {
        Outlet *outlet = p->pictures[i].track ? graph_write(g, "out", i) : NULL;

        if (replaced >> i & 1)
            p->pictures[i].to_code = outlet;
    }
}

static void put_filter(const Pipeline *p, Graph *g, const char *name)
{
    av_bprintf(graph_text(g), "%s=views=%d:depths=%d:size=%dx%d", name, p->rig.nb_views,
               av_popcount(p->plan.depth_views), p->rig.width, p->rig.height);
}

static Outlet *sync_keyframes(Pipeline *p, Picture *picture)
{
    return keyframe_sync_connect(&picture->keys, &p->tracks[0].encoder.outlet, picture->to_code);
}

/*
 * Adds to the side data what only the plan knows. Pictures inherit their geometry, so a new one
 * takes a keyframe. Only the first picture of the first track may ask for one.
 */
static int tag_picture(void *opaque, const AVFrame *frame)
{
    Picture *picture = opaque;
    const Pipeline *p = picture->track->pipeline;
    const AVMVDInfo *old;
    AVMVDInfo *info;
    AVFrame *copy;
    int ret = AVERROR(ENOMEM);

    if (!frame)
        return outlet_put(&picture->tagged, NULL);
    old = av_mvd_info_get(frame);
    if (!old)
        return AVERROR_BUG;
    copy = av_frame_clone(frame);
    info = copy ? av_mvd_info_attach(copy, old) : NULL;
    if (info) {
        AVMVDRig rig;

        av_mvd_info_get_rig(info, &rig);
        info->depth_views       = p->plan.depth_views;
        info->interleaved_views = picture->interleaved_views;
        if (picture->track != p->tracks || picture->turn)
            copy->pict_type = AV_PICTURE_TYPE_NONE;
        else if (picture->latest.nb_views &&
                 av_mvd_rig_diff(&rig, &picture->latest) & AV_MVD_RIG_DIFF_DISPARITY)
            copy->pict_type = AV_PICTURE_TYPE_I;
        picture->latest = rig;
        ret = outlet_put(&picture->tagged, copy);
    }
    av_frame_free(&copy);
    return ret;
}

static void build_split(Pipeline *p, Graph *g)
{
    const PlanParams *c = &p->plan.params;
    AVBPrint *text = graph_text(g);

    for (int i = 0; i < p->nb_pictures; i++)
        graph_read(g, &p->pictures[i].original, "original", i);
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
        Outlet *reduced = graph_write(g, "out", i);

        if (picture->track)
            outlet_connect(reduced, (Pad){ tag_picture, picture });
        picture->to_code = &picture->tagged;
    }
}

static void build_shape(Pipeline *p, Graph *g)
{
    read_pictures(p, g, shapes_by_decoded(p) ? p->base : 0);
    for (int i = 0; i < p->rig.nb_views; i++)
        graph_read(g, &p->pictures[i].original, "original", i);
    put_filter(p, g, "vuo");
    av_bprintf(graph_text(g), ":fast=1:" VUO_TUNING ":strength=%g:predicted=%d:crf=%g:depth_crf=%g",
               p->rig.estimated_depth ? 1 : GIVEN_DEPTH_STRENGTH,
               p->plan.params.interview == INTERVIEW_WARP,
               plan_crf(&p->plan, TRACK_BASE), plan_crf(&p->plan, TRACK_DEPTH));
    write_pictures(p, g, p->depths);
}

static int offset_unpredicted(void *opaque, const AVFrame *frame)
{
    const Picture *picture = opaque;
    const AVDictionaryEntry *views =
        frame ? av_dict_get(frame->metadata, "lavfi.viewpred.views", NULL, 0) : NULL;
    AVFrame *copy;
    int ret;

    if (!views || strcmp(views->value, "0"))
        return outlet_put(&picture->offset, frame);
    copy = av_frame_clone(frame);
    ret  = copy ? encoder_add_offset(copy, picture->qp_offset) : AVERROR(ENOMEM);
    if (ret >= 0)
        ret = outlet_put(&picture->offset, copy);
    av_frame_free(&copy);
    return ret;
}

/*
 * Gives the GOPs in which prediction does not pay the quantisers of simulcast. Depth is coded
 * before anything is predicted from it, so this judges by the originals.
 */
static void build_fall_back(Pipeline *p, Graph *g)
{
    const double side_offset = plan_crf(&p->plan, TRACK_BASE) - plan_crf(&p->plan, TRACK_SIDE);
    Picture *base = &p->pictures[rig_base_view(&p->rig)];
    Outlet *unsynced = base->to_code;

    base->to_code = sync_keyframes(p, base);
    read_pictures(p, g, 0);
    base->to_code = unsynced;
    put_filter(p, g, "viewpred");
    av_bprintf(graph_text(g), ":mode=measure:crf=%g:lookahead=%d:min_saving=%g",
               plan_crf(&p->plan, TRACK_SIDE), PREDICTION_LOOKAHEAD, MIN_SAVING);
    write_pictures(p, g, p->sides | p->depths);
    for (int i = 0; i < p->nb_pictures; i++) {
        Picture *picture = &p->pictures[i];

        if (!picture->track || picture == base)
            continue;
        picture->qp_offset = i < p->rig.nb_views ? side_offset : UNUSED_DEPTH_OFFSET;
        outlet_connect(picture->to_code, (Pad){ offset_unpredicted, picture });
        picture->to_code = &picture->offset;
    }
}

static void build_predict(Pipeline *p, Graph *g)
{
    read_pictures(p, g, p->base | p->depths);
    put_filter(p, g, "viewpred");
    av_bprintf(graph_text(g), ":mode=subtract:crf=%g:lookahead=%d",
               plan_crf(&p->plan, TRACK_SIDE), PREDICTION_LOOKAHEAD);
    write_pictures(p, g, p->sides);
}

/* The shares count blocks, so that each layer's part of a bit rate is known beforehand. */
static void build_layer(Pipeline *p, Graph *g)
{
    for (int i = 0; i < p->nb_pictures; i++) {
        Picture *picture = &p->pictures[i];

        if (p->sides >> i & 1) {
            graph_read(g, sync_keyframes(p, picture), "in", i);
            picture->to_code = NULL;
        } else if (picture->track) {
            graph_read(g, &picture->tagged, "in", i);
        }
    }
    put_filter(p, g, "depthlayer");
    av_bprintf(graph_text(g), ":layers=%d:share=%g:count=blocks:gop=0", p->plan.nb_layers,
               p->plan.params.layer_share);
    /* x265 has one quantiser for several blocks, so what is added to the padding's spills over. */
    if (p->plan.codec->id == AV_CODEC_ID_H264)
        av_bprintf(graph_text(g), ":pad_offset=20");
    graph_write(g, "base", 0);
    for (int i = 1; p->plan.tracks[i].layer; i++)
        outlet_connect(graph_write(g, "layer", i), interleaver_pad(&p->tracks[i].interleaver, 0));
    for (int i = 0; i < av_popcount(p->plan.depth_views); i++)
        graph_write(g, "depth", i);
}

static int build_loop(Pipeline *p)
{
    const unsigned fits  = loop_fits(p);
    const unsigned flags = fits | (p->flags & PIPELINE_TRIAL ? LOOP_RESTORE : 0) |
                           (p->flags & PIPELINE_RENDER ? LOOP_RENDER : 0);
    Outlet *tracks[MAX_TRACKS] = { 0 }, *originals[AV_MVD_MAX_VIEWS];
    int ret;

    if (!flags)
        return 0;
    for (int i = 0; i < p->plan.nb_tracks; i++)
        if (restore_loop_reads(&p->plan, i, flags))
            tracks[i] = &decode_track(p, &p->tracks[i])->outlet;
    for (int i = 0; i < p->rig.nb_views; i++)
        originals[i] = &p->pictures[i].original;
    ret = restore_loop_init(&p->loop, p->host, &p->rig, &p->plan, tracks, originals, flags);
    if (ret < 0)
        return ret;
    for (int i = 0; i < p->rig.nb_views && fits; i++)
        weight_inserter_add_view(&p->pictures[i].track->inserter, restore_loop_output(&p->loop, i));
    if (!(p->flags & PIPELINE_TRIAL))
        graph_use_thread(p->loop.graph);
    return 0;
}

static int connect_meter(Pipeline *p)
{
    int ret = 0;

    for (int i = 0; i < p->rig.nb_views && ret >= 0; i++)
        ret = psnr_meter_connect(&p->meter, p->host, &p->rig, i, restore_loop_output(&p->loop, i),
                                 &p->pictures[i].original);
    if (ret >= 0 && p->flags & PIPELINE_RENDER)
        ret = psnr_meter_connect(&p->meter, p->host, &p->rig, MIDDLE_VIEW,
                                 restore_loop_output(&p->loop, MIDDLE_VIEW), &p->middle);
    return ret;
}

static int build_graphs(Pipeline *p)
{
    const PlanParams *c = &p->plan.params;
    const int is_trial = p->flags & PIPELINE_TRIAL;
    const struct {
        void (*build)(Pipeline *p, Graph *g);
        int is_used, is_busy;
    } stages[NB_STAGES] = {
        [SPLIT]     = { build_split,     1 },
        [SHAPE]     = { build_shape,     c->vuo, 1 },
        [FALL_BACK] = { build_fall_back, plan_falls_back(&p->plan) },
        [PREDICT]   = { build_predict,   c->interview == INTERVIEW_WARP, 1 },
        [LAYER]     = { build_layer,     p->plan.nb_layers },
    };
    int ret;

    for (int i = 0; i < NB_STAGES; i++) {
        if (!stages[i].is_used)
            continue;
        p->graphs[i] = graph_alloc(p->host, p->rig.frame_rate);
        if (!p->graphs[i])
            return AVERROR(ENOMEM);
        stages[i].build(p, p->graphs[i]);
        if (stages[i].is_busy && !is_trial)
            graph_use_thread(p->graphs[i]);
    }
    for (Picture *picture = p->pictures; picture < p->pictures + p->nb_pictures; picture++)
        if (picture->track && picture->to_code)
            outlet_connect(picture->to_code,
                           interleaver_pad(&picture->track->interleaver, picture->turn));
    ret = build_loop(p);
    return ret >= 0 && is_trial ? connect_meter(p) : ret;
}

int pipeline_alloc(Pipeline **pipeline, const Host *host, const Rig *rig, const Plan *plan,
                   unsigned flags)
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
    p->base        = 1 << rig_base_view(rig);
    p->sides       = ((1 << rig->nb_views) - 1) & ~p->base;
    p->depths      = ((1 << rig->nb_depths) - 1) << rig->nb_views;
    for (int i = 0; i < plan->nb_tracks && ret >= 0; i++)
        ret = add_track(p, i);
    return ret < 0 ? ret : build_graphs(p);
}

void pipeline_free(Pipeline **pipeline)
{
    Pipeline *p = *pipeline;

    if (!p)
        return;
    for (int i = 0; i < NB_STAGES; i++)
        graph_free(&p->graphs[i]);
    restore_loop_uninit(&p->loop);
    for (int i = 0; i < p->nb_pictures; i++)
        keyframe_sync_uninit(&p->pictures[i].keys);
    for (Track *t = p->tracks; t < p->tracks + p->plan.nb_tracks; t++) {
        interleaver_uninit(&t->interleaver);
        keyframe_sync_uninit(&t->keys);
        encoder_uninit(&t->encoder);
        loopback_uninit(&t->loopback);
        weight_inserter_uninit(&t->inserter);
        avcodec_parameters_free(&t->parameters);
    }
    packet_sync_uninit(&p->to_decode);
    packet_sync_uninit(&p->to_output);
    packet_queue_free(&p->output);
    psnr_meter_uninit(&p->meter);
    av_freep(pipeline);
}

Outlet *pipeline_input(Pipeline *p, int index)
{
    return index == PIPELINE_MIDDLE ? &p->middle : &p->pictures[index].original;
}

int pipeline_ended(const Pipeline *p)
{
    for (int i = 0; i < p->plan.nb_tracks; i++)
        if (!p->tracks[i].written.ended)
            return 0;
    return restore_loop_ended(&p->loop);
}

int pipeline_receive(Pipeline *p, AVPacket *packet)
{
    AVPacket *next = p ? packet_queue_pop(&p->output) : NULL;

    if (!next)
        return p && pipeline_ended(p) ? AVERROR_EOF : AVERROR(EAGAIN);
    av_packet_move_ref(packet, next);
    av_packet_free(&next);
    return 0;
}

const AVCodecParameters *pipeline_parameters(const Pipeline *p, int track, AVRational *time_base)
{
    *time_base = p->tracks[track].encoder.context->time_base;
    return p->tracks[track].parameters;
}

PipelineStats pipeline_stats(const Pipeline *p)
{
    PipelineStats stats = { .meter = &p->meter };

    for (int i = 0; i < p->plan.nb_tracks; i++) {
        const Track *t = &p->tracks[i];

        stats.bytes[i]       = t->written.bytes;
        stats.weights.first += t->written.bytes.first - t->unweighted.bytes.first;
        stats.weights.sum   += t->written.bytes.sum   - t->unweighted.bytes.sum;
    }
    return stats;
}
