/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>

#include "libavutil/mem.h"

#include "libmvdutil/core/video_encoder.h"

#include "fftools/mvd/sys/library_host.h"

#include "anchor.h"

#define DEPTH_OFFSET 8

typedef struct Track {
    Interleaver interleaver;
    Encoder encoder;
    Loopback loopback;
    InfoTagger tagger;
} Track;

struct Anchor {
    Rig rig;
    const AVCodec *codec;
    Outlet *originals[MAX_RIG], *decoded[MAX_RIG];
    Track tracks[MAX_RIG]; ///< by the index in the rig of their first picture
    Graph *before, *after, *renderer;
    int64_t bytes;
};

static int count_header(void *opaque, const AVCodecParameters *parameters, AVRational time_base)
{
    *(int64_t *)opaque += parameters->extradata_size;
    return 0;
}

static int count_packet(void *opaque, const AVPacket *packet)
{
    *(int64_t *)opaque += packet ? packet->size : 0;
    return 0;
}

static int add_track(Anchor *a, Track *t, const CodingParams *c, int turns, int crf, enum StreamRole role)
{
    Encoder *e = &t->encoder;
    int ret;

    t->interleaver.turns      = t->loopback.turns = turns;
    t->interleaver.frame_rate = a->rig.frame_rate;
    e->host                   = &library_host;
    e->codec                  = a->codec;
    e->frame_rate             = av_mul_q(a->rig.frame_rate, av_make_q(turns, 1));
    e->global_header          = 1;
    e->props                  = stream_props_for(a->rig.props, role);
    outlet_connect(&t->interleaver.outlet, encoder_pad(e));
    packet_outlet_connect(&e->outlet, (PacketPad){ count_header, count_packet, &a->bytes });
    packet_outlet_connect(&e->outlet, loopback_pad(&t->loopback, &library_host));

    ret = av_dict_set(&e->options, "preset", c->preset, 0);
    if (ret >= 0)
        ret = av_dict_set(&e->options, "tune", c->tune, 0);
    if (ret >= 0)
        ret = av_dict_set(&e->options, "mvd_sei", "0", 0);
    if (ret >= 0)
        ret = av_dict_set_int(&e->options, "g", (isnan(c->gop) ? DEFAULT_GOP : c->gop) * turns, 0);
    return ret < 0 ? ret : coding_params_set_crf(&e->options, crf, turns);
}

/* mrsplit only pairs the views by time and pads odd sizes. */
static void describe_before(Anchor *a)
{
    const Rig *rig = &a->rig;
    AVBPrint *text = graph_text(a->before);

    for (int i = 0; i < rig->nb_views; i++)
        graph_read(a->before, a->originals[i], "original", i);
    av_bprintf(text, "mrsplit=views=%d:depths=0:ratio=1", rig->nb_views);
    for (int i = 0; i < rig->nb_views; i++)
        graph_write(a->before, "in", i);
    for (int i = rig->nb_views; i < rig->nb_views + rig->nb_depths; i++) {
        av_bprintf(text, ";");
        graph_read(a->before, a->originals[i], "original", i);
        av_bprintf(text, "scale=%d:%d:flags=neighbor:out_range=pc,format=gray",
                   (rig->width + 1) / 2, (rig->height + 1) / 2);
        graph_write(a->before, "in", i);
    }
}

static void connect_picture(Anchor *a, int index, Track *t, int turn)
{
    outlet_connect(graph_output(a->before, "in", index), interleaver_pad(&t->interleaver, turn));
    a->decoded[index] = &t->loopback.by_turn[turn];
    if (index >= a->rig.nb_views) {
        outlet_connect(a->decoded[index], info_tagger_pad(&t->tagger));
        a->decoded[index] = &t->tagger.outlet;
        return;
    }
    graph_read(a->after, a->decoded[index], "padded", index);
    av_bprintf(graph_text(a->after), "crop=%d:%d:0:0:exact=1", a->rig.width, a->rig.height);
    a->decoded[index] = graph_write(a->after, "view", index);
    av_bprintf(graph_text(a->after), ";");
}

int anchor_alloc(Anchor **anchor, const Rig *rig, const AVCodec *codec, const CodingParams *coding, Outlet *const *originals,
                 const InfoTagger *taggers, int interleaved)
{
    Anchor *a = *anchor = av_mallocz(sizeof(*a));

    if (!a || !(a->before = graph_alloc(&library_host, rig->frame_rate)) ||
        !(a->after = graph_alloc(&library_host, rig->frame_rate)))
        return AVERROR(ENOMEM);
    a->rig   = *rig;
    a->codec = codec;
    for (int i = 0; i < rig->nb_views + rig->nb_depths; i++) {
        a->originals[i]         = originals[i];
        a->tracks[i].tagger.tag = taggers[i].tag;
    }
    describe_before(a);

    for (int i = 0; i < rig->nb_views + rig->nb_depths; i++) {
        const int is_depth = i >= rig->nb_views, together = interleaved && !is_depth, turn = together ? i : 0;
        const int ret = turn ? 0 : add_track(a, &a->tracks[i], coding, together ? rig->nb_views : 1,
                                             lrint(coding->crf) + is_depth * DEPTH_OFFSET, is_depth ? ROLE_DEPTH : ROLE_VIEW);

        if (ret < 0)
            return ret;
        connect_picture(a, i, &a->tracks[i - turn], turn);
    }
    return 0;
}

void anchor_free(Anchor **anchor)
{
    Anchor *a = *anchor;

    if (!a)
        return;
    graph_free(&a->before);
    graph_free(&a->after);
    graph_free(&a->renderer);
    for (int i = 0; i < MAX_RIG; i++) {
        interleaver_uninit(&a->tracks[i].interleaver);
        encoder_uninit(&a->tracks[i].encoder);
        loopback_uninit(&a->tracks[i].loopback);
    }
    av_freep(anchor);
}

int anchor_measure(Anchor *a, PSNRMeter *meter, Outlet *middle)
{
    Outlet *rendered;
    int ret = 0;

    for (int i = 0; i < a->rig.nb_views && ret >= 0; i++)
        ret = psnr_meter_connect(meter, &library_host, &a->rig, i, a->decoded[i], a->originals[i]);
    if (ret < 0 || !a->rig.nb_depths)
        return ret;
    ret = render_middle(&a->renderer, &library_host, &a->rig, a->decoded, &rendered);
    return ret < 0 ? ret : psnr_meter_connect(meter, &library_host, &a->rig, MIDDLE_VIEW, rendered, middle);
}

int64_t anchor_bytes(const Anchor *a)
{
    return a->bytes;
}
