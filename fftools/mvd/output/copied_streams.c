/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <inttypes.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "fftools/mvd/sys/log.h"

#include "container.h"
#include "copied_streams.h"
#include "sound_converter.h"
#include "subtitle_converter.h"

/** The streams of one input on their way to one output */
typedef struct Offer {
    Output *output;
    const Demuxer *input;
    int nb_before; ///< streams that the output had before
} Offer;

static int is_attached(const AVStream *st)
{
    return st->codecpar->codec_type == AVMEDIA_TYPE_ATTACHMENT || st->disposition & AV_DISPOSITION_ATTACHED_PIC;
}

static const char *kind_of(const AVCodecParameters *par)
{
    return par->codec_type == AVMEDIA_TYPE_AUDIO ? "sound" : par->codec_type == AVMEDIA_TYPE_SUBTITLE ? "subtitles" : "data";
}

/* Returns AVERROR(ENOSYS) if the file cannot have the stream in any form. A copy needs no converter. */
static int find_way(Converter **converter, const AVStream *from, const AVFormatContext *file)
{
    const enum AVMediaType type = from->codecpar->codec_type;
    int ret = AVERROR(ENOSYS);

    if (container_takes(file, from->codecpar))
        return 0;
    if (type == AVMEDIA_TYPE_AUDIO)
        ret = sound_converter_open(converter, from, file);
    else if (type == AVMEDIA_TYPE_SUBTITLE)
        ret = subtitle_converter_open(converter, from, file);
    if (ret < 0)
        converter_free(converter);
    return ret;
}

/* Returns the ending of a file that would keep the stream, or NULL. */
static const char *advise(const Output *o, const AVStream *from)
{
    static const char *const endings[] = { ".mkv", ".mov", ".mp4", ".ts" };

    for (size_t i = 0; i < FF_ARRAY_ELEMS(endings); i++) {
        AVFormatContext *file = NULL;
        Converter *converter = NULL;
        int ret;

        if (output_is_spatial(o) && !av_match_name(endings[i], ".mov,.mp4"))
            continue;
        ret = avformat_alloc_output_context2(&file, NULL, NULL, endings[i]);
        if (ret >= 0)
            ret = find_way(&converter, from, file);
        converter_free(&converter);
        avformat_free_context(file);
        if (ret >= 0)
            return endings[i];
    }
    return NULL;
}

static void tell_of_loss(const Offer *offer, const AVStream *from)
{
    const AVCodecParameters *par = from->codecpar;
    const char *advice = advise(offer->output, from);

    warn("Stream %d of '%s' is left out: '%s' cannot hold %s %s.%s%s%s", from->index, offer->input->name,
         output_name(offer->output), par->codec_id ? avcodec_get_name(par->codec_id) : av_fourcc2str(par->codec_tag),
         kind_of(par), advice ? " Write " : "", advice ? advice : "", advice ? " to keep it." : "");
}

static void tell_of_conversion(const Offer *offer, const AVStream *from, const Converter *c)
{
    const AVCodecParameters *par = from->codecpar;
    char how[96] = "";

    if (par->codec_type == AVMEDIA_TYPE_AUDIO && c->loses)
        snprintf(how, sizeof(how), " at %"PRId64" kb/s, with %d of its %d channels at %d Hz", c->result->bit_rate / 1000,
                 c->result->ch_layout.nb_channels, par->ch_layout.nb_channels, c->result->sample_rate);
    else if (par->codec_type == AVMEDIA_TYPE_AUDIO)
        av_strlcpy(how, " without loss", sizeof(how));
    else if (c->loses)
        av_strlcpy(how, c->result->codec_id == AV_CODEC_ID_DVD_SUBTITLE ? ", in four colours" : ", with plainer styles", sizeof(how));
    av_log(NULL, c->loses ? AV_LOG_WARNING : AV_LOG_INFO, "'%s' cannot hold %s %s, so stream %d of '%s' is converted to %s%s.\n",
           output_name(offer->output), avcodec_get_name(par->codec_id), kind_of(par), from->index, offer->input->name,
           avcodec_get_name(c->result->codec_id), how);
}

/* Whether an earlier input has given the output such a stream. Fonts are told apart by their bytes. */
static int has_alike(const Offer *offer, const AVStream *from)
{
    const AVFormatContext *file = output_context(offer->output);
    const AVCodecParameters *a = from->codecpar;

    for (int i = 0; i < offer->nb_before; i++) {
        const AVCodecParameters *b = file->streams[i]->codecpar;

        if (a->codec_type == b->codec_type && (a->codec_type != AVMEDIA_TYPE_ATTACHMENT ||
            (a->extradata_size == b->extradata_size && (!a->extradata_size || !memcmp(a->extradata, b->extradata, a->extradata_size)))))
            return 1;
    }
    return 0;
}

/* The statistics are those that mkvmerge writes. */
static void drop_stale_tags(AVDictionary **tags)
{
    static const char *const prefixes[] = { "encoder", "vendor_id", "BPS", "NUMBER_OF_", "_STATISTICS_" };

    for (size_t i = 0; i < FF_ARRAY_ELEMS(prefixes); i++)
        for (const AVDictionaryEntry *e; (e = av_dict_get(*tags, prefixes[i], NULL, AV_DICT_IGNORE_SUFFIX));)
            if (av_dict_set(tags, e->key, NULL, 0) < 0)
                return;
}

static int offer_track(const Offer *offer, const AVStream *from)
{
    Converter *converter = NULL;
    AVStream *st;
    int ret = find_way(&converter, from, output_context(offer->output));

    if (ret == AVERROR(ENOSYS)) {
        tell_of_loss(offer, from);
        return 0;
    }
    if (ret >= 0)
        ret = output_add_copy(offer->output, &offer->input->sound, from, converter, &st);
    if (ret < 0)
        return ret;
    if (has_alike(offer, from))
        st->disposition &= ~AV_DISPOSITION_DEFAULT;
    if (converter) {
        tell_of_conversion(offer, from, converter);
        drop_stale_tags(&st->metadata);
    }
    return 0;
}

static int offer_sound(const Offer *offer, AVStream *from)
{
    AVCodecParameters *par = from->codecpar;
    const int count = par->ch_layout.nb_channels;

    if (!par->codec_id || par->sample_rate <= 0 || count <= 0) {
        warn("Stream %d of '%s' is sound that FFmpeg does not know (%s), so it is left out.", from->index,
             offer->input->name, av_fourcc2str(par->codec_tag));
        return 0;
    }
    /* Matroska and AVI do not name the channels of PCM. Other numbers of them have no usual meaning. */
    if (par->ch_layout.order == AV_CHANNEL_ORDER_UNSPEC && (count <= 2 || count == 6 || count == 8))
        av_channel_layout_default(&par->ch_layout, count);
    return offer_track(offer, from);
}

/* Timecode and chapters are written anew, and the rest is about the bytes of the input. */
static int is_about_file(const AVStream *st)
{
    return st->discard == AVDISCARD_ALL || st->codecpar->codec_id == AV_CODEC_ID_DVD_NAV ||
           av_match_name(av_fourcc2str(st->codecpar->codec_tag), "tmcd,text,fdsc,rtp ,mp4s");
}

static int offer_attachment(const Offer *offer, const AVStream *from)
{
    const AVDictionaryEntry *name = av_dict_get(from->metadata, "filename", NULL, 0);
    AVStream *st;

    if (has_alike(offer, from))
        return 0;
    if (container_takes(output_context(offer->output), from->codecpar))
        return output_add_copy(offer->output, NULL, from, NULL, &st);
    av_log(NULL, AV_LOG_INFO, "The attachment '%s' is left out of '%s'. Only .mkv holds fonts and other files.\n",
           name ? name->value : "", output_name(offer->output));
    return 0;
}

/* Matroska's muxer would make a video track of it. */
static int attach_cover(Output *o, const AVStream *from)
{
    const AVCodecDescriptor *desc = avcodec_descriptor_get(from->codecpar->codec_id);
    const AVPacket *picture = &from->attached_pic;
    AVStream *st;
    char name[32];
    int ret = output_add_copy(o, NULL, from, NULL, &st);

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

static int has_cover(const Offer *offer)
{
    AVStream *const *streams = output_context(offer->output)->streams;

    for (int i = 0; i < offer->nb_before; i++)
        if (is_attached(streams[i]) && avcodec_get_type(streams[i]->codecpar->codec_id) == AVMEDIA_TYPE_VIDEO)
            return 1;
    return 0;
}

static int offer_cover(const Offer *offer, const AVStream *from)
{
    Output *o = offer->output;
    const char *format = output_format(o)->name;
    const int is_usual = from->attached_pic.size > 0 && av_match_name(avcodec_get_name(from->codecpar->codec_id), "mjpeg,png,bmp");
    AVPacket picture = from->attached_pic;
    AVStream *st;
    int ret;

    if (has_cover(offer))
        return 0;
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
    picture.opaque       = (void *)&offer->input->sound;
    ret = output_add_copy(o, &offer->input->sound, from, NULL, &st);
    return ret < 0 ? ret : output_put_copy(o, &picture);
}

static int offer_stream(const Outputs *set, const Offer *offer, AVStream *from)
{
    if (from->disposition & AV_DISPOSITION_ATTACHED_PIC)
        return offer_cover(offer, from);
    switch (from->codecpar->codec_type) {
    case AVMEDIA_TYPE_AUDIO:      return set->no_sound       ? 0 : offer_sound(offer, from);
    case AVMEDIA_TYPE_SUBTITLE:   return set->no_subtitles   ? 0 : offer_track(offer, from);
    case AVMEDIA_TYPE_ATTACHMENT: return set->no_subtitles   ? 0 : offer_attachment(offer, from);
    case AVMEDIA_TYPE_DATA:       return is_about_file(from) ? 0 : offer_track(offer, from);
    default:                      return 0;
    }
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
    AVFormatContext *to = output_context(o);
    const Offer offer = { o, demuxer, to->nb_streams };
    const int has_chapters = to->nb_chapters;
    int ret = 0;

    if (to->oformat->audio_codec == AV_CODEC_ID_NONE)
        return 0;
    for (int i = 0; i < demuxer->video.nb_streams && ret >= 0; i++)
        ret = offer_stream(set, &offer, from->streams[i]);
    for (unsigned i = 0; i < from->nb_chapters && !has_chapters && ret >= 0; i++)
        ret = copy_chapter(to, from->chapters[i], &demuxer->sound);
    if ((int)to->nb_streams > offer.nb_before)
        packet_outlet_connect(&demuxer->sound.outlet, (PacketPad){ NULL, put_packet, o });
    return ret;
}
