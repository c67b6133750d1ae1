/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "fftools/mvd/sys/log.h"

#include "container.h"
#include "copied_streams.h"

static int offer_sound(Output *o, const AVStream *from)
{
    const AVOutputFormat *format = output_format(o);
    const AVCodecParameters *par = from->codecpar;
    const char *advice;
    AVStream *st;
    int ret;

    if (!par->codec_id || par->sample_rate <= 0) {
        warn("Stream %d is sound that FFmpeg does not know (%s), so it is left out.", from->index,
             av_fourcc2str(par->codec_tag));
        return 0;
    }
    if ((ret = output_add_copy(o, from, &st)) < 0 || container_holds(format, st->codecpar))
        return ret;
    advice = container_advise(st->codecpar, output_allows_matroska(o));
    return invalid("'%s' cannot hold %s sound. %s%s, or leave the sound out with -an.", output_name(o),
                   avcodec_get_name(par->codec_id), advice ? "Write " : "Convert it with ffmpeg first", advice ? advice : "");
}

/* Attachments hold the fonts of subtitles. */
static int offer_text(Output *o, const AVStream *from)
{
    AVStream *st;

    if (container_holds(output_format(o), from->codecpar))
        return output_add_copy(o, from, &st);
    if (from->codecpar->codec_type == AVMEDIA_TYPE_SUBTITLE)
        warn("'%s' cannot hold %s subtitles, so they are left out. %s", output_name(o),
             avcodec_get_name(from->codecpar->codec_id), output_allows_matroska(o) ?
             "The input's kind of container keeps them." : "Add them afterwards with ffmpeg -c copy -c:s mov_text.");
    return 0;
}

/* Matroska's muxer would make a video track of it. */
static int attach_cover(Output *o, const AVStream *from)
{
    const AVCodecDescriptor *desc = avcodec_descriptor_get(from->codecpar->codec_id);
    const AVPacket *picture = &from->attached_pic;
    AVStream *st;
    char name[32];
    int ret = output_add_copy(o, from, &st);

    if (ret < 0)
        return ret;
    av_freep(&st->codecpar->extradata);
    if (!(st->codecpar->extradata = av_mallocz(picture->size + AV_INPUT_BUFFER_PADDING_SIZE)))
        return AVERROR(ENOMEM);
    memcpy(st->codecpar->extradata, picture->data, st->codecpar->extradata_size = picture->size);
    st->codecpar->codec_type = AVMEDIA_TYPE_ATTACHMENT;
    st->disposition          = 0;
    snprintf(name, sizeof(name), "cover.%s", desc->id == AV_CODEC_ID_MJPEG ? "jpg" : desc->name);
    ret = av_dict_set(&st->metadata, "filename", name, AV_DICT_DONT_OVERWRITE);
    return ret < 0 ? ret : av_dict_set(&st->metadata, "mimetype", desc->mime_types[0], AV_DICT_DONT_OVERWRITE);
}

static int offer_cover(Output *o, const AVStream *from)
{
    const char *format = output_format(o)->name;
    const int is_usual = from->attached_pic.size > 0 && av_match_name(avcodec_get_name(from->codecpar->codec_id), "mjpeg,png,bmp");
    AVPacket picture = from->attached_pic;
    AVStream *st;
    int ret;

    if (is_usual && !strcmp(format, "matroska"))
        return attach_cover(o, from);
    if (!is_usual || strcmp(format, "mp4")) {
        if (strcmp(format, "null"))
            warn("The cover picture is left out of '%s'. Only .mkv and .mp4 hold one, as JPEG or PNG.", output_name(o));
        return 0;
    }
    picture.stream_index = from->index;
    picture.time_base    = from->time_base;
    picture.pts          = picture.dts = 0;
    return (ret = output_add_copy(o, from, &st)) < 0 ? ret : output_put_copy(o, &picture);
}

static int offer_stream(const Outputs *set, Output *o, const AVStream *from)
{
    const enum AVMediaType type = from->codecpar->codec_type;

    if (from->disposition & AV_DISPOSITION_ATTACHED_PIC)
        return offer_cover(o, from);
    if (type == AVMEDIA_TYPE_AUDIO && !set->no_sound)
        return offer_sound(o, from);
    return (type == AVMEDIA_TYPE_SUBTITLE || type == AVMEDIA_TYPE_ATTACHMENT) && !set->no_subtitles ? offer_text(o, from) : 0;
}

static int copy_chapter(AVFormatContext *to, const AVChapter *from, const StreamCopy *span)
{
    const int64_t start = FFMAX(av_rescale_q(from->start, from->time_base, AV_TIME_BASE_Q), span->from);
    const int64_t end   = FFMIN(av_rescale_q(from->end,   from->time_base, AV_TIME_BASE_Q), span->chapters_to);
    AVChapter *chapter;
    int count = to->nb_chapters;

    if (start > end || (start == end && from->start != from->end))
        return 0;
    if (!(chapter = av_mallocz(sizeof(*chapter))) ||
        av_dynarray_add_nofree(&to->chapters, &count, chapter) < 0) {
        av_free(chapter);
        return AVERROR(ENOMEM);
    }
    to->nb_chapters = count;
    chapter->id        = from->id;
    chapter->time_base = AV_TIME_BASE_Q;
    chapter->start     = FFMAX(av_sat_sub64(start, span->origin), 0);
    chapter->end       = FFMAX(av_sat_sub64(end,   span->origin), 0);
    return av_dict_copy(&chapter->metadata, from->metadata, 0);
}

static int put_packet(void *opaque, const AVPacket *packet)
{
    return output_put_copy(opaque, packet);
}

int copied_streams_add(const Outputs *set, Output *o, Demuxer *demuxer)
{
    const AVFormatContext *from = demuxer->format;
    int ret = 0;

    if (output_format(o)->audio_codec == AV_CODEC_ID_NONE)
        return 0;
    for (int i = 0; i < demuxer->video.nb_streams && ret >= 0; i++)
        ret = offer_stream(set, o, from->streams[i]);
    for (unsigned i = 0; i < from->nb_chapters && ret >= 0; i++)
        ret = copy_chapter(output_context(o), from->chapters[i], &demuxer->sound);
    packet_outlet_connect(&demuxer->sound.outlet, (PacketPad){ NULL, put_packet, o });
    return ret;
}
