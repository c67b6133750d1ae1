/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/mvd_rules.h"

#include "layer_rates.h"

int layer_rates_identify(CodedFile *c)
{
    int ret = 0;

    for (int i = 0; i < c->nb_tracks; i++)
        while (ret >= 0 && !coded_file_track(c, i)->picture)
            ret = coded_file_next(c);
    return ret == AVERROR_EOF ? 0 : ret;
}

int layer_of_track(const MVDTrack *t)
{
    const AVMVDInfo *info = coded_track_info(t);

    if (!info || info->role == AV_MVD_ROLE_DEPTH || info->view == info->base_view)
        return 0;
    return FFMAX(info->layer, 1);
}

void layer_rates_measure(LayerRates *l, const CodedFile *c)
{
    int64_t nb_frames = 1, sum = 0;
    int has_base = 0;

    *l = (LayerRates){ 0 };
    for (int i = 0; i < c->nb_tracks; i++) {
        const MVDTrack *t = coded_file_track(c, i);
        const AVMVDInfo *info = coded_track_info(t);
        const CodedStream *s = &c->demuxer.video.streams[t->stream_index];

        if (!info)
            continue;
        l->layers[layer_of_track(t)].bytes += s->bytes + s->parameters->extradata_size;
        l->nb_layers = FFMAX(l->nb_layers, info->layer);
        nb_frames    = FFMAX(nb_frames, s->nb_packets / ff_mvd_turns(info));
        if (info->role == AV_MVD_ROLE_DEPTH)
            continue;
        has_base |= info->view == info->base_view;
        if (info->scheme == AV_MVD_SCHEME_ROWS)
            l->fault = LAYERS_OF_ROWS;
        else if (t->multiview)
            l->fault = LAYERS_OF_SPATIAL;
        else if (info->interleaved_views >> info->base_view & 1)
            l->fault = LAYERS_INTERLEAVED;
    }
    if (!has_base && !l->fault)
        l->fault = LAYERS_LACK_BASE;
    for (int i = 0; i <= AV_MVD_MAX_LAYERS; i++) {
        sum += l->layers[i].bytes;
        l->layers[i].bit_rate = 8 * sum * av_q2d(c->frame_rate) / nb_frames;
    }
}
