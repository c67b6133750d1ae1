/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/avstring.h"

#include "seek.h"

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
