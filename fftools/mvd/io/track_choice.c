/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "fftools/mvd/sys/log.h"

#include "conformer.h"
#include "track_choice.h"

int track_count(const Demuxer *r)
{
    int count = 0;

    for (int i = 0; i < r->video.nb_streams; i++)
        count += demux_is_video(r, i);
    return count;
}

static int find_named(const Demuxer *r, const char *specifier)
{
    for (int i = 0; i < r->video.nb_streams; i++) {
        const int ret = avformat_match_stream_specifier(r->format, r->format->streams[i], specifier);

        if (ret < 0)
            return invalid("'%s' is not a stream specifier. The second video track, for example, is v:1.", specifier);
        if (ret && demux_is_video(r, i))
            return i;
    }
    return fail(AVERROR_STREAM_NOT_FOUND, "'%s' has no video track that matches '%s'. It has %d, from v:0 on.",
                r->name, specifier, track_count(r));
}

/* In falling order: not in use, grey if and only if depth is wanted, marked as the default, and in a playlist large. */
static int64_t score(const Demuxer *r, int stream, const TrackWish *wish)
{
    const AVStream *st = r->format->streams[stream];
    const AVCodecParameters *par = st->codecpar;
    const int is_free = stream >= 64 || !(wish->taken >> stream & 1);
    const int suits   = (par->format >= 0 && is_grey(par->format)) == wish->is_depth;
    const int rank    = 4 * is_free + 2 * suits + !!(st->disposition & AV_DISPOSITION_DEFAULT);

    return (int64_t)rank << 32 | (demux_is_playlist(r) ? (int64_t)par->width * par->height : 0);
}

int track_choose(const Demuxer *r, const TrackWish *wish)
{
    int best = -1;

    if (wish->specifier)
        return find_named(r, wish->specifier);
    for (int i = 0; i < r->video.nb_streams; i++)
        if (demux_is_video(r, i) && (best < 0 || score(r, i, wish) > score(r, best, wish)))
            best = i;
    return best >= 0 ? best : fail(AVERROR_STREAM_NOT_FOUND, "'%s' holds no video.", r->name);
}
