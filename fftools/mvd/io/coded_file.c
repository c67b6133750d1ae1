/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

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
