/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/avstring.h"

#include "fftools/mvd/sys/log.h"

#include "seek.h"

/* In microseconds: the least that is worth a jump, and how long before a time a packet may begin that lasts beyond it */
#define MIN_JUMP         (2 * AV_TIME_BASE)
#define SOUND_PREROLL    AV_TIME_BASE
#define SUBTITLE_PREROLL (30 * AV_TIME_BASE)

static int is_format(const Demuxer *r, const char *names)
{
    return av_match_list(r->format->iformat->name, names, ',');
}

void seek_keep_sound(Demuxer *r, int no_sound, int no_subtitles)
{
    r->preroll = !no_subtitles && demux_has(r, AVMEDIA_TYPE_SUBTITLE) ? SUBTITLE_PREROLL :
                 !no_sound     && demux_has(r, AVMEDIA_TYPE_AUDIO)    ? SOUND_PREROLL : 0;
}

/* The clock of a transport stream may jump, so what its times mean is known only by reading it. */
int seek_should_jump(const Demuxer *r, int stream, int64_t position, int64_t time)
{
    AVStream *st = r->format->streams[stream];
    const int64_t target = av_sat_sub64(time, r->preroll);
    const AVIndexEntry *key = NULL;

    if (!demux_can_reopen(r) || !is_format(r, "matroska,mov,nut,yuv4mpegpipe") || av_sat_sub64(target, position) < MIN_JUMP)
        return 0;
    /* Matroska's index is read with the first seek. */
    if (is_format(r, r->has_seeked ? "mov,matroska" : "mov"))
        key = avformat_index_get_entry_from_timestamp(st, av_rescale_q(target, AV_TIME_BASE_Q, st->time_base), AVSEEK_FLAG_BACKWARD);
    return !key || av_rescale_q(key->timestamp, st->time_base, AV_TIME_BASE_Q) > position;
}

static int move_to(Demuxer *r, int stream, int64_t time, int flags)
{
    const int64_t ticks = av_rescale_q(time, AV_TIME_BASE_Q, r->format->streams[stream]->time_base);

    stream_copy_uninit(&r->sound);
    r->has_seeked  = 1;
    r->video.ended = 0;
    r->latest      = INT64_MIN;
    return av_seek_frame(r->format, stream, ticks, flags);
}

int seek_jump(Demuxer *r, int stream, int64_t time, int (*arrive)(void *opaque), void *opaque)
{
    const int64_t start = demux_start(r) == AV_NOPTS_VALUE ? 0 : demux_start(r);
    const int64_t end   = demux_duration(r) ? av_sat_add64(start, demux_duration(r)) : INT64_MAX;
    int64_t target = av_sat_sub64(FFMIN(time, end), r->preroll);
    int ret = 0;

    for (int64_t step = AV_TIME_BASE / 4; !ret && target > start; step = av_sat_add64(step, step)) {
        if (move_to(r, stream, target, AVSEEK_FLAG_BACKWARD) >= 0)
            ret = arrive(opaque);
        target = av_sat_sub64(target, step);
    }
    if (!ret && move_to(r, stream, start, AVSEEK_FLAG_BACKWARD) < 0 && (ret = move_to(r, stream, start, 0)) < 0)
        return fail(ret, "Cannot seek in '%s': %s. Copy it into a new file with ffmpeg -c copy.", r->name, av_err2str(ret));
    if (!ret)
        ret = arrive(opaque);
    return FFMIN(ret, 0);
}

typedef struct Landing {
    StreamDecoder *decoder;
    int stream;
    int64_t time;
    int64_t key_pts;
} Landing;

static int lands_on_key(void *opaque)
{
    Landing *l = opaque;
    const AVPacket *key;
    int ret;

    stream_decoder_restart(l->decoder, l->stream);
    if ((ret = stream_decoder_find_key(l->decoder, l->stream, &key)) < 0)
        return ret;
    l->key_pts = key ? key->pts : AV_NOPTS_VALUE;
    return l->key_pts != AV_NOPTS_VALUE && packet_time(key) <= l->time;
}

/* A picture that is missing or broken is stood in for by the one before, so some of those are read too. */
static int jump_in_sequence(Demuxer *r, int64_t time)
{
    ImageSequence *sequence = &r->sequence;
    CodedStream *s = r->video.streams;
    int64_t index = FFMIN(av_rescale_q(time, AV_TIME_BASE_Q, s->time_base), sequence->count) - 2;

    while (index > sequence->next && !sequence->pictures[index].name)
        index--;
    if (index <= sequence->next)
        return 0;
    stream_decoder_restart(&r->video, 0);
    s->resume_pts = s->nb_taken = s->nb_given = sequence->next = index;
    return 1;
}

int seek_jump_decoding(Demuxer *r, int stream, int64_t time, int nb_unused)
{
    CodedStream *s = &r->video.streams[stream];
    const int64_t wanted = av_sat_add64(s->last_pts, !nb_unused);
    Landing landing = { &r->video, stream, time, AV_NOPTS_VALUE };
    int ret;

    if (r->sequence.count)
        return jump_in_sequence(r, time);
    if (s->last_pts == AV_NOPTS_VALUE || !seek_should_jump(r, stream, av_rescale_q(wanted, s->time_base, AV_TIME_BASE_Q), time))
        return 0;
    if ((ret = seek_jump(r, stream, time, lands_on_key, &landing)) < 0)
        return ret;
    s->resume_pts = FFMAX(landing.key_pts, wanted);
    s->nb_given  -= nb_unused;
    if (landing.key_pts > wanted) {
        const int64_t since = av_sat_sub64(av_rescale_q(landing.key_pts, s->time_base, AV_TIME_BASE_Q), demux_stream_start(r, stream));

        s->nb_given = FFMAX(av_rescale_q(since, AV_TIME_BASE_Q, av_inv_q(s->frame_rate)), s->nb_given + 1);
    }
    s->nb_taken = s->nb_given;
    return 1;
}

typedef struct Keyframe {
    const AVPacket *packet;
    int nb_leading; ///< frames that are decoded after it but shown before it
    int64_t index;  ///< how many frames of the stream are shown before it
} Keyframe;

/* Whether each packet is one frame, and a keyframe a place to start. */
static int can_skip(const AVCodecParameters *par)
{
    const AVCodecDescriptor *desc = avcodec_descriptor_get(par->codec_id);

    if (!desc || desc->props & AV_CODEC_PROP_INTRA_ONLY)
        return !!desc;
    return par->field_order <= AV_FIELD_PROGRESSIVE && av_match_name(desc->name, "av1,ffv1,h264,hevc,png,vp9");
}

static int is_shown(const AVPacket *packet)
{
    return !(packet->flags & AV_PKT_FLAG_DISCARD);
}

/*
 * Find the first keyframe after the head of the queue. Its index is known only
 * at the next packet that is shown after it, since leading frames come between.
 * Returns 1, or 0 if there is none up to the index and the time.
 */
static int find_keyframe(StreamDecoder *d, int stream, int64_t index, int64_t time, Keyframe *key)
{
    int64_t nb_frames = d->streams[stream].nb_taken; /* before the packet at hand */

    *key = (Keyframe){ 0 };
    for (int place = 0;; place++) {
        const AVPacket *packet;
        const int ret = stream_decoder_peek(d, stream, place, &packet);

        if (ret < 0 || !packet || packet->pts == AV_NOPTS_VALUE)
            return ret;
        if (key->packet && packet->pts > key->packet->pts)
            return key->index <= index;
        if (packet_time(packet) > time || nb_frames > index)
            return 0;

        if (key->packet) {
            key->nb_leading += is_shown(packet);
            key->index      += is_shown(packet);
        } else if (place && packet->flags & AV_PKT_FLAG_KEY && is_shown(packet)) {
            *key = (Keyframe){ packet, 0, nb_frames };
        }
        nb_frames += stream_decoder_counts(&d->streams[stream], packet);
    }
}

/* One keyframe at a time, so that the queue never holds more than a GOP. */
int seek_forward(Demuxer *r, int stream, int64_t index, int64_t time)
{
    Keyframe key;
    int skipped = 0, ret;

    if (!r->sequence.count && !can_skip(r->video.streams[stream].parameters))
        return 0;
    while ((ret = find_keyframe(&r->video, stream, index, time, &key)) > 0) {
        r->sound.from = FFMAX(r->sound.from, packet_time(key.packet));
        if ((ret = stream_decoder_skip_to(&r->video, stream, key.packet, key.nb_leading)) < 0 ||
            (ret = stream_copy_flush(&r->sound)) < 0)
            return ret;
        skipped = 1;
    }
    return ret < 0 ? ret : skipped;
}
