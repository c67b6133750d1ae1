/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "fftools/mvd/sys/log.h"

#include "coded_file.h"

int coded_file_open(CodedFile *file, const char *name)
{
    const int ret = demux_open(&file->demuxer, name);

    return ret < 0 ? ret : track_reader_open(&file->reader, &file->demuxer.video);
}

void coded_file_close(CodedFile *file)
{
    track_reader_close(&file->reader);
    demux_close(&file->demuxer);
}

static int count_tracks(Demuxer *r, AVFrame *frame)
{
    StreamDecoder *d = &r->video;
    int count = 0, tagged = 0, ret = 0;

    for (int i = 0; i < d->nb_streams && ret >= 0; i++) {
        const AVCodecParameters *par = d->streams[i].parameters;

        if (par && (par->codec_id == AV_CODEC_ID_H264 || par->codec_id == AV_CODEC_ID_HEVC)) {
            ret = stream_decoder_open(d, i, 0);
            count++;
        }
    }
    for (int i = 0; i < d->nb_streams && ret >= 0 && !tagged; i++) {
        if (d->streams[i].decoder && (ret = stream_decoder_get(d, i, frame)) >= 0)
            tagged = !!av_mvd_info_get(frame);
        av_frame_unref(frame);
        ret = ret == AVERROR_EOF || ret == AVERROR(EAGAIN) ? 0 : ret;
    }
    /* No other input has more than two tracks, and a rig may have lost its first SEI. */
    return ret < 0 ? ret : tagged || (count > 2 && !demux_is_playlist(r)) ? count : 0;
}

int coded_file_probe(const char *name)
{
    const int level = log_quieten();
    AVFrame *frame  = av_frame_alloc();
    Demuxer demuxer = { .packed = 1 };
    int ret = frame ? demux_open(&demuxer, name) : AVERROR(ENOMEM);

    if (ret >= 0 && (ret = demux_start_sound(&demuxer)) >= 0) /* it goes nowhere */
        ret = count_tracks(&demuxer, frame);
    demux_close(&demuxer);
    av_frame_free(&frame);
    av_log_set_level(level);
    return ret;
}

StreamProps coded_file_props(const CodedFile *file)
{
    const TrackReader *c = &file->reader;
    const int picture = c->map.view[av_mvd_info_get(c->lead)->view];
    const AVStream *st = file->demuxer.format->streams[c->tracks[FFMAX(picture, 0) / AV_MVD_MAX_VIEWS].index];
    StreamProps props = stream_props_read(st->codecpar, c->lead);

    props.file_tags  = file->demuxer.format->metadata;
    props.track_tags = st->metadata;
    return props;
}
