/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/parseutils.h"

#include "fftools/mvd/sys/log.h"

#include "picture_clocks.h"

/* The first with timestamps, or else the first that states a rate; NULL if there is neither. */
static const InputFile *find_reference(const InputFile *files, int count)
{
    for (int pass = 0; pass < 2; pass++)
        for (const InputFile *s = files; s < files + count; s++)
            if (pass ? s->states_rate : !s->untimed)
                return s;
    return NULL;
}

/* Returns 0 if it cannot be known. */
static int64_t count_frames(const InputFile *s)
{
    int64_t count = s->demuxer.sequence.count ? s->demuxer.sequence.count : s->demuxer.format->streams[s->stream]->nb_frames;
    Demuxer again = { .packed = 1 };
    const int level = log_quieten();

    if (!count && demux_can_reopen(&s->demuxer) && demux_open(&again, s->demuxer.name) >= 0 &&
        s->stream < again.video.nb_streams && demux_finish(&again) >= 0)
        count = again.video.streams[s->stream].nb_packets;
    demux_close(&again);
    av_log_set_level(level);
    return count;
}

/* Pictures are made for the frames of a clip, however those are spaced, unless ffmpeg has evened out their rate. */
static int goes_by_index(const InputFile *s, const InputFile *first)
{
    const int count = s->demuxer.sequence.count;
    const int64_t even = av_rescale_q(input_file_duration(first), AV_TIME_BASE_Q, av_inv_q(first->rate));

    if (s == first || count < 2 || s->states_rate || (first->untimed && !first->clock.epoch))
        return 0;
    return FFABS(count - even) > 1 || count == count_frames(first);
}

int picture_clocks_set(InputFile *files, int count, const char *given_rate)
{
    const InputFile *reference = find_reference(files, count);
    PictureClock common = { reference ? reference->rate : av_make_q(25, 1) };
    int any_untimed = 0;

    if (reference && !reference->untimed)
        common.start = input_file_time(reference);
    for (int i = count - 1; i >= 0; i--) {
        any_untimed |= files[i].untimed;
        if (files[i].demuxer.sequence.is_timed && !given_rate)
            common.epoch = files[i].demuxer.sequence.pictures[0].number;
    }
    if (given_rate && !any_untimed)
        return invalid("-r is the rate of picture sequences and bare streams, and there is none. Leave it out.");
    if (given_rate && (av_parse_video_rate(&common.rate, given_rate) < 0 || av_q2d(common.rate) > 100000))
        return invalid("-r takes a rate up to 100000, such as 30 or 30000/1001, not '%s'.", given_rate);
    if (!given_rate && !reference && (files->demuxer.sequence.count > 1 || !demux_is_pictures(&files->demuxer)))
        av_log(NULL, AV_LOG_INFO, "'%s' has no frame rate; assuming -r 25.\n", files->demuxer.name);

    for (InputFile *s = files; s < files + count; s++) {
        PictureClock clock = common;

        if (s->states_rate && !given_rate)
            clock.rate = s->rate;
        if (!s->demuxer.sequence.is_timed)
            clock.epoch = 0;
        if (!given_rate && goes_by_index(s, files)) {
            s->leader            = files;
            files->counts_frames = 1;
        }
        input_file_set_clock(s, clock);
    }
    return 0;
}
