/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * ffmvd extract
 *
 * The file is read twice: to learn which track is which and what it costs, and to copy.
 */

#include <math.h>

#include "libavutil/mem.h"

#include "fftools/mvd/coded/survey.h"
#include "fftools/mvd/output/copied_streams.h"
#include "fftools/mvd/output/mux.h"
#include "fftools/mvd/sys/log.h"

#include "commands.h"

typedef struct Copy {
    int dropped;
    PacketPad pad;
    int64_t next_dts;
} Copy;

typedef struct Extract {
    CodedFile probe;
    Demuxer demuxer;
    Outputs outputs;
    Copy *copies; ///< by stream of the input
} Extract;

static int choose_layers(const LayerRates *rates, const Options *o)
{
    int count = 0;

    if (!rates->nb_layers && o->params.layers > 0)
        return fail(AVERROR(EINVAL), "'%s' has no layers. Encode it with -layers N, or give -layers 0 for its "
                    "base view and depth.", o->input);
    if (isnan(o->coding.bit_rate))
        return FFMIN(o->params.layers, rates->nb_layers);
    if (rates->layers[0].bit_rate > o->coding.bit_rate)
        return fail(AVERROR(EINVAL), "The base view and the depth of '%s' take %.1f kb/s, more than -b allows. "
                    "Raise -b, or encode at a lower rate.", o->input, rates->layers[0].bit_rate / 1000);
    while (count < FFMAX(rates->nb_layers, 1) && rates->layers[count + 1].bit_rate <= o->coding.bit_rate)
        count++;
    return count;
}

static int choose_tracks(Extract *e, const Options *o)
{
    static const char *const faults[] = {
        [LAYERS_OF_ROWS]     = "under -scheme rows the base view needs its neighbour",
        [LAYERS_INTERLEAVED] = "under -interview interleave the views share a track",
        [LAYERS_OF_SPATIAL]  = "in spatial video the views share a track",
        [LAYERS_LACK_BASE]   = "it lacks the base view",
    };
    CodedFile *c = &e->probe;
    LayerRates rates;
    int ret, count;

    ret = coded_file_open(c, o->input, CODED_FILE_AS_IT_IS);
    if (ret >= 0)
        ret = layer_rates_identify(c);
    if (ret >= 0)
        ret = demux_finish(&c->demuxer);
    if (ret < 0)
        return ret;
    layer_rates_measure(&rates, c);
    if (rates.fault)
        return fail(AVERROR(EINVAL), "No track of '%s' can be dropped: %s. Encode it with -layers N.",
                    o->input, faults[rates.fault]);
    if ((count = choose_layers(&rates, o)) < 0)
        return count;

    if (!(e->copies = av_calloc(c->demuxer.video.nb_streams, sizeof(*e->copies))))
        return AVERROR(ENOMEM);
    for (int i = 0; i < c->nb_tracks; i++)
        e->copies[coded_file_track(c, i)->stream_index].dropped = layer_of_track(coded_file_track(c, i)) > count;
    av_log(NULL, AV_LOG_INFO, "Keeping layers 0 to %d: %.1f kb/s.\n", count, rates.layers[count].bit_rate / 1000);
    return 0;
}

/* Matroska stores no decoding times, and the demuxer cannot work out the first few. */
static int put_packet(void *opaque, const AVPacket *packet)
{
    Extract *e = opaque;
    const int delay = e->demuxer.format->streams[packet->stream_index]->codecpar->video_delay;
    Copy *copy = &e->copies[packet->stream_index];
    AVPacket timed = *packet;

    if (!copy->pad.put)
        return 0;
    if (timed.dts == AV_NOPTS_VALUE && timed.pts != AV_NOPTS_VALUE)
        timed.dts = copy->next_dts != AV_NOPTS_VALUE ? copy->next_dts : av_sat_sub64(timed.pts, delay * timed.duration);
    if (timed.dts != AV_NOPTS_VALUE)
        copy->next_dts = av_sat_add64(timed.dts, timed.duration);
    return copy->pad.put(copy->pad.opaque, &timed);
}

static int extract(Extract *e, const Options *o)
{
    Demuxer *r = &e->demuxer;
    Output *file;
    int ret;

    ret = outputs_add_rig(&e->outputs, &file, o->output, o->format);
    if (ret >= 0)
        ret = choose_tracks(e, o);
    if (ret >= 0)
        ret = demux_open(r, o->input);
    if (ret < 0)
        return ret;
    if (r->video.nb_streams != e->probe.demuxer.video.nb_streams)
        return fail(AVERROR_INPUT_CHANGED, "'%s' changed while it was read. Wait until it is complete.", o->input);

    for (int i = 0; i < r->video.nb_streams && ret >= 0; i++) {
        e->copies[i].next_dts = AV_NOPTS_VALUE;
        if (demux_is_video(r, i) && !e->copies[i].dropped)
            ret = output_copy_video(file, r->format->streams[i], &e->copies[i].pad);
    }
    packet_outlet_connect(&r->undecoded, (PacketPad){ NULL, put_packet, e });
    if (ret >= 0)
        ret = tags_copy(file, &(StreamProps){ .file_tags = r->format->metadata }, 0, av_make_q(0, 1));
    if (ret >= 0)
        ret = copied_streams_add(&e->outputs, file, r);
    if (ret >= 0)
        ret = output_start(file);
    if (ret >= 0)
        ret = demux_finish(r);
    if (ret < 0)
        return ret;
    e->outputs.is_incomplete |= r->video.damaged || coded_file_is_damaged(&e->probe) || coded_file_lacks_packets(&e->probe);
    ret = outputs_commit(&e->outputs);
    return ret < 0 ? ret : e->outputs.is_incomplete;
}

int run_extract(const Options *o, FileSet *files)
{
    Extract e = { .outputs = command_outputs(o, files) };
    const int ret = extract(&e, o);

    outputs_free(&e.outputs);
    demux_close(&e.demuxer);
    coded_file_close(&e.probe);
    av_free(e.copies);
    return ret;
}
