/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Makes the output of an encode from its chunks
 */

#include <stdio.h>
#include <unistd.h>

#include "libavutil/mem.h"

#include "libmvdutil/coding/coding_params.h"

#include "fftools/mvd/coded/coded_file.h"
#include "fftools/mvd/sys/log.h"

#include "chunks.h"
#include "commands.h"

typedef struct Join {
    const Options *options;
    Chunk *chunks;
    int nb_chunks;
    RigReader input;
    Outputs outputs;
    Output *file;
    CodedFile first; ///< the first chunk, whose tracks all must have
    PacketPad tracks[MAX_TRACKS];
    int64_t nb_packets[MAX_TRACKS];
    RateCheck rate;
    int64_t offset; ///< of the present chunk in the output, in microseconds
} Join;

/* Returns 1 if it is whole, else 0, or a negative AVERROR code. */
static int is_whole(Join *j, const char *name, int number)
{
    enum ChunkMark mark = CHUNK_OF_OTHER;
    CodedFile file = { 0 };
    int64_t nb_frames = 0;
    int ret;

    log_mute(1);
    ret = coded_file_open(&file, name, CODED_FILE_AS_IT_IS);
    if (ret >= 0)
        mark = chunk_read_mark(file.demuxer.format, j->options, number);
    if (ret >= 0 && mark == CHUNK_OF_OTHER)
        ret = AVERROR_INVALIDDATA;
    while (ret >= 0 && (ret = coded_file_next(&file)) >= 0)
        nb_frames++;
    log_mute(0);
    if (ret != AVERROR(ENOMEM) && ret != AVERROR_EXIT)
        ret = ret == AVERROR_EOF && nb_frames == j->chunks[number].nb_frames && !coded_file_is_damaged(&file);
    if (ret > 0 && mark == CHUNK_INCOMPLETE) {
        warn("The inputs were damaged or incomplete in chunk %d.", number);
        j->outputs.is_incomplete = 1;
    }
    coded_file_close(&file);
    return ret;
}

static int check_chunks(Join *j)
{
    int nb_bad = 0;

    for (int i = 0; i < j->nb_chunks; i++) {
        char name[MAX_NAME], bad[MAX_NAME + sizeof(".bad")];
        const int exists = !access(chunk_name(name, j->options, i), F_OK);
        const int ret = exists ? is_whole(j, name, i) : 0;

        if (ret < 0)
            return ret;
        snprintf(bad, sizeof(bad), "%s.bad", name);
        if (!exists)
            report("The chunk '%s' is missing.", name);
        else if (!ret)
            report("The chunk '%s' is damaged, is that of another job, or does not hold its %"PRId64" frames. %s",
                   name, j->chunks[i].nb_frames, rename(name, bad) ? "Remove it." : "It has been set aside.");
        nb_bad += !ret;
    }
    if (nb_bad)
        return fail(AVERROR_INVALIDDATA, "%d of %d chunks must be coded again before the join.", nb_bad, j->nb_chunks);
    return 0;
}

/* What MP4 does not keep is taken from the inputs. */
static int add_track(Join *j, int index)
{
    AVStream *st = j->first.demuxer.format->streams[index];
    const AVMVDInfo *info = coded_track_info(coded_file_track(&j->first, index));
    const int turns = av_clip64(st->nb_frames / j->chunks[0].nb_frames, 1, AV_MVD_MAX_VIEWS);

    st->avg_frame_rate = av_mul_q(j->input.rig.frame_rate, av_make_q(turns, 1));
    if (info && info->role != AV_MVD_ROLE_DEPTH) {
        st->codecpar->field_order = j->input.rig.props.field_order;
        st->codecpar->color_range = j->input.rig.props.range;
    }
    if (coded_file_track(&j->first, index)->multiview)
        output_set_spatial(j->file);
    av_dict_free(&st->metadata);
    return output_copy_video(j->file, st, &j->tracks[index]);
}

static int put_packet(void *opaque, const AVPacket *packet)
{
    Join *j = opaque;
    const int64_t offset = av_rescale_q(j->offset, AV_TIME_BASE_Q, packet->time_base);
    const PacketPad *track = &j->tracks[packet->stream_index];
    AVPacket moved = *packet;
    int ret;

    moved.pts = av_sat_add64(packet->pts, offset);
    moved.dts = av_sat_add64(packet->dts, offset);
    j->nb_packets[packet->stream_index]++;
    if (rate_check_put(&j->rate, &j->options->coding, &moved))
        return invalid("The chunks exceed -maxrate at %.3f s. Code longer chunks or raise the cap, or to accept "
                       "them as they are, run -join without it.", FFMAX(j->rate.time, 0) / 1e6);
    ret = rig_reader_read_sound(&j->input, av_sat_add64(packet_time(&moved), j->input.origin));
    if (ret < 0)
        return ret;
    return track->put(track->opaque, &moved);
}

static int has_same_tracks(const AVFormatContext *a, const AVFormatContext *b)
{
    for (unsigned i = 0; i < a->nb_streams && a->nb_streams == b->nb_streams; i++) {
        const AVCodecParameters *x = a->streams[i]->codecpar, *y = b->streams[i]->codecpar;

        if (x->extradata_size != y->extradata_size || (x->extradata_size && memcmp(x->extradata, y->extradata, x->extradata_size)))
            return 0;
    }
    return a->nb_streams == b->nb_streams;
}

static int copy_chunk(Join *j, int number)
{
    char name[MAX_NAME];
    Demuxer chunk = { 0 };
    int ret = demux_open(&chunk, chunk_name(name, j->options, number));

    if (ret >= 0 && !has_same_tracks(chunk.format, j->first.demuxer.format))
        ret = fail(AVERROR_INVALIDDATA, "The tracks of '%s' differ from those of the first chunk. Code all chunks with "
                   "the same options and the same build.", name);
    j->offset = j->input.zero + j->chunks[number].start - j->input.origin;
    packet_outlet_connect(&chunk.undecoded, (PacketPad){ NULL, put_packet, j });
    if (ret >= 0)
        ret = demux_finish(&chunk);
    demux_close(&chunk);
    return ret;
}

/* Read the output back, before it gets its name. */
static int check_result(const Join *j)
{
    const char *name = output_draft(j->file);
    Demuxer result = { 0 };
    int ret = name ? demux_open(&result, name) : 0;

    if (name && ret >= 0)
        ret = demux_finish(&result);
    for (int i = 0; name && ret >= 0 && i < j->first.demuxer.video.nb_streams; i++)
        if (i >= result.video.nb_streams || result.video.streams[i].nb_packets != j->nb_packets[i] || result.video.damaged)
            ret = fail(AVERROR(EIO), "'%s' does not read back as it was written. Check the disk.", output_name(j->file));
    demux_close(&result);
    return ret;
}

static int start_output(Join *j, const char *first_name)
{
    const int64_t end = j->chunks[j->nb_chunks - 1].end;
    int ret = rig_reader_open_times(&j->input, &j->options->in);

    if (ret >= 0)
        ret = coded_file_open(&j->first, first_name, CODED_FILE_AS_IT_IS);
    if (ret >= 0)
        ret = coded_file_next(&j->first);
    if (ret < 0)
        return ret;
    if (j->first.demuxer.video.nb_streams != j->first.nb_tracks || j->first.nb_tracks > MAX_TRACKS)
        return fail(AVERROR_INVALIDDATA, "'%s' has more tracks than a chunk. Remove it.", first_name);

    rig_reader_end_sound(&j->input, end == INT64_MAX ? end : j->input.zero + end);
    for (int i = 0; i < j->first.nb_tracks && ret >= 0; i++)
        ret = add_track(j, i);
    if (ret >= 0)
        ret = command_copy_rest(&j->outputs, j->file, &j->input);
    return ret < 0 ? ret : output_start(j->file);
}

int chunks_join(const Options *o, FileSet *files)
{
    Join j = { o, .outputs = command_outputs(o, files) };
    char first_name[MAX_NAME];
    int ret = command_add_coded_output(&j.outputs, &j.file, o);

    if (ret >= 0)
        ret = j.nb_chunks = chunks_open(&j.chunks, o);
    if (ret >= 0)
        ret = check_chunks(&j);
    if (ret >= 0)
        ret = start_output(&j, chunk_name(first_name, o, 0));
    for (int i = 0; i < j.nb_chunks && ret >= 0; i++)
        ret = copy_chunk(&j, i);
    if (ret >= 0)
        ret = rig_reader_finish_sound(&j.input);
    if (ret >= 0)
        ret = outputs_finish(&j.outputs);
    if (ret >= 0)
        ret = check_result(&j);
    if (ret >= 0)
        ret = outputs_commit(&j.outputs);
    if (ret >= 0)
        ret = j.outputs.is_incomplete || input_layout_is_damaged(&j.input.layout);

    outputs_free(&j.outputs);
    coded_file_close(&j.first);
    rig_reader_close(&j.input);
    av_free(j.chunks);
    return ret;
}
