/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/mem.h"

#include "subtitle_converter.h"

#define MAX_CUES        32
#define MAX_RECTS       256
#define MAX_PACKET_SIZE (4 << 20)
#define MAX_PICTURE_MS  60000 ///< how long a picture stays that nothing ends

typedef struct Cue {
    AVSubtitle subtitle;
    int64_t end;
} Cue;

/* MP4's text cannot overlap, and a disc's picture ends with the next. So a packet is written when what is shown changes. */
typedef struct SubtitleConverter {
    Converter base;
    int has_pictures;
    Cue shown[MAX_CUES];
    int nb_shown;
    int64_t since; ///< when that last changed, in microseconds
    uint8_t *buffer;
} SubtitleConverter;

static int encode(SubtitleConverter *s, AVSubtitleRect **rects, int count, int64_t start, int64_t end)
{
    Converter *c = &s->base;
    const AVSubtitle subtitle = { .end_display_time = (end - start) / 1000, .num_rects = count, .rects = rects, .pts = start };
    const int size = avcodec_encode_subtitle(c->encoder, s->buffer, MAX_PACKET_SIZE, &subtitle);
    const int is_too_large = c->encoder->codec_id == AV_CODEC_ID_DVD_SUBTITLE && size > UINT16_MAX;
    int ret;

    if (size <= 0 || is_too_large) {
        c->is_damaged |= size != 0;
        return size == AVERROR(ENOMEM) ? size : 0;
    }
    ret = av_new_packet(c->packet, size);
    if (ret < 0)
        return ret;
    memcpy(c->packet->data, s->buffer, size);
    c->packet->time_base = AV_TIME_BASE_Q;
    c->packet->pts       = c->packet->dts = start;
    c->packet->duration  = end - start;
    c->packet->flags     = AV_PKT_FLAG_KEY;
    ret = c->output.put(c->output.opaque, c->packet);
    av_packet_unref(c->packet);
    return ret;
}

static int encode_shown(SubtitleConverter *s, int64_t end)
{
    AVSubtitleRect line_break = { .type = SUBTITLE_ASS, .ass = (char[]){ "0,0,Default,,0,0,0,,\\N" } };
    AVSubtitleRect *rects[MAX_RECTS];
    int count = 0;

    for (int i = 0; i < s->nb_shown; i++) {
        for (unsigned j = 0; j < s->shown[i].subtitle.num_rects && count < MAX_RECTS - 1; j++) {
            if (count && !s->has_pictures)
                rects[count++] = &line_break;
            rects[count++] = s->shown[i].subtitle.rects[j];
        }
    }
    return encode(s, rects, count, s->since, end);
}

static int64_t first_end(const SubtitleConverter *s)
{
    int64_t end = INT64_MAX;

    for (int i = 0; i < s->nb_shown; i++)
        end = FFMIN(end, s->shown[i].end);
    return end;
}

static void remove_ended(SubtitleConverter *s, int64_t time)
{
    int count = 0;

    for (int i = 0; i < s->nb_shown; i++) {
        if (s->shown[i].end > time)
            s->shown[count++] = s->shown[i];
        else
            avsubtitle_free(&s->shown[i].subtitle);
    }
    s->nb_shown = count;
}

/* Write all that is shown before a time. */
static int show_until(SubtitleConverter *s, int64_t time)
{
    int ret = 0;

    while (ret >= 0 && s->nb_shown && s->since < time) {
        const int64_t end = FFMIN(first_end(s), time);

        ret      = encode_shown(s, end);
        s->since = end;
        remove_ended(s, end);
    }
    return ret;
}

/* DVB's picture stays until an empty one follows. */
static int clear_screen(SubtitleConverter *s, int64_t next)
{
    return s->base.encoder->codec_id == AV_CODEC_ID_DVB_SUBTITLE && s->since < next ? encode(s, NULL, 0, s->since, s->since) : 0;
}

/* Takes the subtitle. */
static int show(SubtitleConverter *s, AVSubtitle *subtitle, int64_t start, int64_t end)
{
    const int was_shown = s->nb_shown;
    int ret = show_until(s, start);

    if (ret >= 0 && was_shown)
        ret = clear_screen(s, subtitle->num_rects ? start : INT64_MAX);
    if (s->has_pictures)
        remove_ended(s, INT64_MAX);
    s->since = FFMAX(s->since, start);
    if (subtitle->num_rects && end > s->since && s->nb_shown < MAX_CUES)
        s->shown[s->nb_shown++] = (Cue){ *subtitle, end };
    else
        avsubtitle_free(subtitle);
    return ret;
}

static int put_packet(Converter *c, const AVPacket *packet)
{
    SubtitleConverter *s = (SubtitleConverter *)c;
    AVSubtitle subtitle;
    int64_t start, end;
    int has_subtitle;
    int ret = avcodec_decode_subtitle2(c->decoder, &subtitle, &has_subtitle, packet);

    c->is_damaged |= ret < 0;
    if (ret < 0 || !has_subtitle)
        return ret == AVERROR(ENOMEM) ? ret : 0;
    if (subtitle.pts == AV_NOPTS_VALUE)
        subtitle.pts = packet_time(packet);
    if (s->has_pictures && (!subtitle.end_display_time || subtitle.end_display_time == UINT32_MAX))
        subtitle.end_display_time = MAX_PICTURE_MS;
    start = FFMAX(av_sat_add64(subtitle.pts, subtitle.start_display_time * INT64_C(1000)), 0);
    end   = FFMAX(av_sat_add64(subtitle.pts, subtitle.end_display_time   * INT64_C(1000)), start);
    if (s->has_pictures || c->encoder->codec_id == AV_CODEC_ID_MOV_TEXT)
        return show(s, &subtitle, start, end);

    ret = 0;
    for (unsigned i = 0; i < subtitle.num_rects && ret >= 0; i++)
        ret = encode(s, &subtitle.rects[i], 1, start, end);
    avsubtitle_free(&subtitle);
    return ret;
}

static int advance(Converter *c, int64_t time, int is_end)
{
    SubtitleConverter *s = (SubtitleConverter *)c;
    const int was_shown = s->nb_shown;
    int ret = is_end ? show_until(s, s->has_pictures ? time : INT64_MAX) : 0;

    while (ret >= 0 && s->nb_shown && first_end(s) <= time)
        ret = show_until(s, first_end(s));
    return ret >= 0 && was_shown && (is_end || !s->nb_shown) ? clear_screen(s, INT64_MAX) : ret;
}

static void uninit(Converter *c)
{
    SubtitleConverter *s = (SubtitleConverter *)c;

    remove_ended(s, INT64_MAX);
    av_free(s->buffer);
}

static int try_codec(Converter *c, const AVFormatContext *file, enum AVCodecID codec)
{
    const AVCodecContext *d = c->decoder;
    AVCodecContext *e;
    const int ret = converter_set_encoder(c, avcodec_find_encoder(codec));

    if (ret < 0)
        return ret;
    e = c->encoder;
    e->time_base = av_make_q(1, 1000);
    e->width     = d->width;
    e->height    = d->height;
    /* The size is known only from the first picture, which may come late. That of Blu-ray is the largest. */
    if (((SubtitleConverter *)c)->has_pictures && !d->width) {
        e->width  = d->codec_id == AV_CODEC_ID_HDMV_PGS_SUBTITLE ? 1920 : 720;
        e->height = d->codec_id == AV_CODEC_ID_HDMV_PGS_SUBTITLE ? 1080 : 576;
    }
    if (d->subtitle_header) {
        e->subtitle_header      = (uint8_t *)av_strndup((const char *)d->subtitle_header, d->subtitle_header_size);
        e->subtitle_header_size = e->subtitle_header ? strlen((const char *)e->subtitle_header) : 0;
        if (!e->subtitle_header)
            return AVERROR(ENOMEM);
    }
    c->loses = codec == AV_CODEC_ID_DVD_SUBTITLE || d->codec_id == AV_CODEC_ID_ASS;
    return converter_open_encoder(c, file);
}

int subtitle_converter_open(Converter **converter, const AVStream *from, const AVFormatContext *file)
{
    static const enum AVCodecID texts[]    = { AV_CODEC_ID_ASS, AV_CODEC_ID_MOV_TEXT, AV_CODEC_ID_WEBVTT, 0 };
    static const enum AVCodecID pictures[] = { AV_CODEC_ID_DVB_SUBTITLE, AV_CODEC_ID_DVD_SUBTITLE, 0 };
    int ret = converter_alloc(converter, sizeof(SubtitleConverter), from);
    Converter *c = *converter;
    SubtitleConverter *s = (SubtitleConverter *)c;

    if (ret < 0)
        return ret;
    c->put          = put_packet;
    c->advance      = advance;
    c->uninit       = uninit;
    s->has_pictures = !c->decoder->subtitle_header;
    s->buffer       = av_malloc(MAX_PACKET_SIZE);
    ret = s->buffer ? AVERROR(ENOSYS) : AVERROR(ENOMEM);
    for (const enum AVCodecID *codec = s->has_pictures ? pictures : texts; *codec && ret == AVERROR(ENOSYS); codec++)
        ret = try_codec(c, file, *codec);
    return ret;
}
