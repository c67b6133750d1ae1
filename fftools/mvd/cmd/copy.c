/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * ffmvd extract and ffmvd tag, which copy a file without decoding it
 *
 * extract reads it twice: to learn which track is which and what it costs, and to copy.
 */

#include <math.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"

#include "fftools/mvd/coded/survey.h"
#include "fftools/mvd/output/copied_streams.h"
#include "fftools/mvd/output/mux.h"
#include "fftools/mvd/output/spatial.h"
#include "fftools/mvd/sys/log.h"

#include "commands.h"
#include "libavcodec/bsf.h"

typedef struct Copy {
    int dropped;
    AVBSFContext *filter; ///< for tag
    PacketPad pad;
    int64_t next_dts;
} Copy;

typedef struct CopyJob {
    CodedFile probe;
    Demuxer demuxer;
    Outputs outputs;
    Copy *copies; ///< by stream of the input
} CopyJob;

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

static int choose_tracks(CopyJob *e, const Options *o)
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
    count = choose_layers(&rates, o);
    if (count < 0)
        return count;

    if (c->demuxer.video.nb_streams != e->demuxer.video.nb_streams)
        return fail(AVERROR_INPUT_CHANGED, "'%s' changed while it was read. Wait until it is complete.", o->input);
    for (int i = 0; i < c->nb_tracks; i++)
        e->copies[coded_file_track(c, i)->stream_index].dropped = layer_of_track(coded_file_track(c, i)) > count;
    av_log(NULL, AV_LOG_INFO, "Keeping layers 0 to %d: %.1f kb/s.\n", count, rates.layers[count].bit_rate / 1000);
    return 0;
}

static int filter_packet(const Copy *copy, const AVPacket *packet)
{
    AVPacket *own = av_packet_clone(packet);
    int ret = own ? av_bsf_send_packet(copy->filter, own) : AVERROR(ENOMEM);

    if (ret >= 0)
        ret = av_bsf_receive_packet(copy->filter, own);
    if (ret >= 0)
        ret = copy->pad.put(copy->pad.opaque, own);
    av_packet_free(&own);
    return ret;
}

/* Matroska stores no decoding times, and the demuxer cannot work out the first few. */
static int put_packet(void *opaque, const AVPacket *packet)
{
    CopyJob *e = opaque;
    const int delay = e->demuxer.format->streams[packet->stream_index]->codecpar->video_delay;
    Copy *copy = &e->copies[packet->stream_index];
    AVPacket timed = *packet;

    if (!copy->pad.put)
        return 0;
    if (timed.dts == AV_NOPTS_VALUE && timed.pts != AV_NOPTS_VALUE)
        timed.dts = copy->next_dts != AV_NOPTS_VALUE ? copy->next_dts : av_sat_sub64(timed.pts, delay * timed.duration);
    if (timed.dts != AV_NOPTS_VALUE)
        copy->next_dts = av_sat_add64(timed.dts, timed.duration);
    return copy->filter && timed.size ? filter_packet(copy, &timed) : copy->pad.put(copy->pad.opaque, &timed);
}

static int open_input(CopyJob *e, const Options *o)
{
    const int ret = demux_open(&e->demuxer, o->input);

    if (ret < 0)
        return ret;
    e->copies = av_calloc(e->demuxer.video.nb_streams + 1, sizeof(*e->copies));
    return e->copies ? 0 : AVERROR(ENOMEM);
}

static int copy_file(CopyJob *e, Output *file)
{
    Demuxer *r = &e->demuxer;
    int ret = 0;

    for (int i = 0; i < r->video.nb_streams && ret >= 0; i++) {
        e->copies[i].next_dts = AV_NOPTS_VALUE;
        if (demux_is_video(r, i) && !e->copies[i].dropped)
            ret = output_copy_video(file, r->format->streams[i], &e->copies[i].pad);
    }
    if (ret >= 0 && !output_context(file)->nb_streams)
        return fail(AVERROR_STREAM_NOT_FOUND, "'%s' holds no video.", r->name);
    packet_outlet_connect(&r->undecoded, (PacketPad){ NULL, put_packet, e });

    if (ret >= 0)
        ret = tags_copy(file, &(StreamProps){ .file_tags = r->format->metadata }, 0, av_make_q(0, 1));
    if (ret >= 0)
        ret = copied_streams_add(&e->outputs, file, r, 0);
    if (ret >= 0)
        ret = copied_streams_check(&e->outputs);
    if (ret >= 0)
        ret = output_start(file);
    if (ret >= 0)
        ret = demux_finish(r);
    e->outputs.is_incomplete |= r->video.damaged;
    return ret < 0 ? ret : outputs_commit(&e->outputs);
}

static int extract(CopyJob *e, const Options *o)
{
    Output *file;
    int ret = outputs_add_rig(&e->outputs, &file, o->output, o->format);

    if (ret >= 0)
        ret = open_input(e, o);
    if (ret >= 0)
        ret = choose_tracks(e, o);
    if (ret < 0)
        return ret;
    e->outputs.is_incomplete = coded_file_is_damaged(&e->probe) || coded_file_lacks_packets(&e->probe);
    return copy_file(e, file);
}

/* The stream gets the parameters that the filter gives. */
static int open_tagger(AVBSFContext **filter, AVStream *st, const InputParams *in)
{
    const struct { const char *key; double value; } settings[] = {
        { "baseline", in->baseline }, { "fov", in->fov }, { "disparity_adjustment", in->disparity_adjustment },
        { "projection", in->projection },
    };
    int ret = av_bsf_list_parse_str("stereo_metadata", filter);

    for (size_t i = 0; i < FF_ARRAY_ELEMS(settings) && ret >= 0; i++)
        if (!isnan(settings[i].value))
            ret = av_opt_set_double((*filter)->priv_data, settings[i].key, settings[i].value, 0);
    if (ret < 0)
        return ret;
    (*filter)->time_base_in = st->time_base;
    ret = avcodec_parameters_copy((*filter)->par_in, st->codecpar);
    if (ret >= 0)
        ret = av_bsf_init(*filter);
    return ret < 0 ? ret : avcodec_parameters_copy(st->codecpar, (*filter)->par_out);
}

static int tag_packing(AVStream *st, const InputParams *in)
{
    static const char *const modes[2][2] = { { "top_bottom", "bottom_top" }, { "left_right", "right_left" } };

    if (in->layout == INPUT_TAGGED)
        return 0;
    if (st->disposition & AV_DISPOSITION_MULTILAYER)
        return invalid("The video has a whole picture for each eye. Leave -in-layout out.");
    return av_dict_set(&st->metadata, "stereo_mode", modes[input_params_is_sbs(in)][in->swap], 0);
}

static int tag(CopyJob *e, const Options *o)
{
    const Demuxer *r = &e->demuxer;
    Output *file;
    int ret = outputs_add(&e->outputs, &file, o->output, o->format);

    if (ret >= 0 && !av_match_name(output_format(file)->name, "mov,mp4,matroska,webm,nut,mpegts,null"))
        return invalid("'%s' has no place for the camera's data. Write .mov, .mp4, .mkv or .ts.", o->output);
    if (ret >= 0)
        ret = open_input(e, o);
    for (int i = 0; i < r->video.nb_streams && ret >= 0; i++) {
        if (!demux_is_video(r, i))
            continue;
        if (r->format->streams[i]->disposition & AV_DISPOSITION_MULTILAYER &&
            r->format->streams[i]->codecpar->codec_id == AV_CODEC_ID_HEVC)
            output_set_spatial(file);
        ret = tag_packing(r->format->streams[i], &o->in);
        if (ret >= 0)
            ret = open_tagger(&e->copies[i].filter, r->format->streams[i], &o->in);
    }
    if (ret >= 0)
        ret = copy_file(e, file);
    if (ret >= 0 && output_is_spatial(file))
        spatial_report(file);
    return ret;
}

static int run_copy(const Options *o, FileSet *files, int (*run)(CopyJob *, const Options *))
{
    CopyJob e = { .outputs = command_outputs(o, files) };
    int ret;

    e.outputs.keeps_sound = 1;
    ret = run(&e, o);
    if (ret >= 0)
        ret = e.outputs.is_incomplete;

    outputs_free(&e.outputs);
    for (int i = 0; e.copies && i < e.demuxer.video.nb_streams; i++)
        av_bsf_free(&e.copies[i].filter);
    demux_close(&e.demuxer);
    coded_file_close(&e.probe);
    av_free(e.copies);
    return ret;
}

int run_extract(const Options *o, FileSet *files)
{
    return run_copy(o, files, extract);
}

int run_tag(const Options *o, FileSet *files)
{
    return run_copy(o, files, tag);
}
