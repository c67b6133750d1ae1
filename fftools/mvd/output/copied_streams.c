/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"
#include "libavutil/timecode.h"

#include "fftools/mvd/sys/log.h"

#include "container.h"
#include "copied_streams.h"

/* Tags that describe the bytes of a file, and so are not true of another. The timecode goes to the track. */
#define OF_THE_CONTAINER "major_brand,minor_version,compatible_brands,encoder,duration,timecode," \
                         "WMFSDKVersion,WMFSDKNeeded,DeviceConformanceTemplate,IsVBR,AspectRatioX,AspectRatioY," \
                         "com.android.video.temporal_layers_count"
#define OF_THE_PICTURES  "title,language,creation_time"

/** The streams of one input on their way to one output */
typedef struct Offer {
    Outputs *set;
    Output *output;
    const Demuxer *input;
    int nb_before; ///< streams that the output had before
} Offer;

static const char *kind_of(const AVCodecParameters *par)
{
    if (par->codec_type == AVMEDIA_TYPE_AUDIO)
        return "sound";
    return par->codec_type == AVMEDIA_TYPE_SUBTITLE ? "subtitles" : "data";
}

static int plays_on_apple(const AVFormatContext *file, enum AVCodecID codec)
{
    const char *name = avcodec_get_name(codec);

    return av_match_name(name, "aac,ac3,eac3,alac,mp3") || (av_strstart(name, "pcm_", NULL) && !strcmp(file->oformat->name, "mov"));
}

/* Returns AVERROR(ENOSYS) if the file cannot have the stream in any form. A copy needs no converter. */
static int choose_converter(Converter **converter, const AVStream *from, const AVFormatContext *file,
                            SoundWishes wishes)
{
    const AVCodecParameters *par = from->codecpar;
    const int is_unwanted = wishes.codec || wishes.bit_rate || (wishes.for_apple && !plays_on_apple(file, par->codec_id));

    if (!is_unwanted && container_takes(file, par))
        return 0;
    if (par->codec_type != AVMEDIA_TYPE_AUDIO && par->codec_type != AVMEDIA_TYPE_SUBTITLE)
        return AVERROR(ENOSYS);
    return converter_open(converter, from, file, wishes);
}

static SoundWishes wishes_for(const Offer *offer, const AVStream *from)
{
    const SoundParams *given = offer->set->sound;

    if (from->codecpar->codec_type != AVMEDIA_TYPE_AUDIO)
        return (SoundWishes){ 0 };
    return (SoundWishes){
        .codec     = given->codec ? avcodec_find_encoder_by_name(given->codec) : NULL,
        .bit_rate  = isnan(given->bit_rate) ? 0 : given->bit_rate,
        .for_apple = !given->codec && !offer->set->keeps_sound && output_is_spatial(offer->output) &&
                     av_match_name(output_format(offer->output)->name, "mov,mp4"),
    };
}

static int note_fate(const Offer *offer, const AVStream *from, int is_lost, const Converter *c)
{
    const StreamFate fate = {
        offer->input->name, from->index, from->codecpar->codec_type, from->codecpar->codec_id,
        is_lost ? FATE_LOST : c ? FATE_CONVERTED : FATE_COPIED, c ? c->result->codec_id : 0, c && c->loses,
    };
    Outputs *set = offer->set;

    if (!av_dynarray2_add((void **)&set->fates, &set->nb_fates, sizeof(fate), (const uint8_t *)&fate))
        return AVERROR(ENOMEM);
    return 0;
}

/* Returns the ending of a file that would keep the stream, or NULL. */
static const char *advise(const AVStream *from)
{
    static const char *const endings[] = { ".mkv", ".mov", ".mp4", ".ts" };

    for (size_t i = 0; i < FF_ARRAY_ELEMS(endings); i++) {
        AVFormatContext *file = NULL;
        Converter *converter = NULL;
        int ret;

        ret = avformat_alloc_output_context2(&file, NULL, NULL, endings[i]);
        if (ret >= 0)
            ret = choose_converter(&converter, from, file, (SoundWishes){ 0 });
        converter_free(&converter);
        avformat_free_context(file);
        if (ret >= 0)
            return endings[i];
    }
    return NULL;
}

static void report_loss(const Offer *offer, const AVStream *from)
{
    const AVCodecParameters *par = from->codecpar;
    const char *advice = advise(from);

    warn("Stream %d of '%s' is left out: '%s' cannot hold %s %s.%s%s%s", from->index, offer->input->name,
         output_name(offer->output), par->codec_id ? avcodec_get_name(par->codec_id) : av_fourcc2str(par->codec_tag),
         kind_of(par), advice ? " Write " : "", advice ? advice : "", advice ? " to keep it." : "");
}

static void report_conversion(const Offer *offer, const AVStream *from, const Converter *c)
{
    const AVCodecParameters *par = from->codecpar;
    const int is_asked = c->wishes.codec || c->wishes.bit_rate;
    char why[MAX_NAME], how[96] = "";

    if (par->codec_type == AVMEDIA_TYPE_AUDIO && c->loses)
        snprintf(how, sizeof(how), " at %"PRId64" kb/s, with %d of its %d channels at %d Hz", c->result->bit_rate / 1000,
                 c->result->ch_layout.nb_channels, par->ch_layout.nb_channels, c->result->sample_rate);
    else if (par->codec_type == AVMEDIA_TYPE_AUDIO)
        av_strlcpy(how, " without loss", sizeof(how));
    else if (c->loses)
        av_strlcpy(how, c->result->codec_id == AV_CODEC_ID_DVD_SUBTITLE ? ", in four colours" : ", with plainer styles", sizeof(how));
    if (is_asked)
        av_strlcpy(why, "As asked,", sizeof(why));
    else if (c->wishes.for_apple && container_takes(output_context(offer->output), par))
        snprintf(why, sizeof(why), "Apple's players do not decode %s sound, so", avcodec_get_name(par->codec_id));
    else
        snprintf(why, sizeof(why), "'%s' cannot hold %s %s, so", output_name(offer->output),
                 avcodec_get_name(par->codec_id), kind_of(par));
    av_log(NULL, c->loses && !is_asked ? AV_LOG_WARNING : AV_LOG_INFO, "%s stream %d of '%s' is converted to %s%s.\n",
           why, from->index, offer->input->name, avcodec_get_name(c->result->codec_id), how);
}

/* Whether an earlier input has given the output such a stream. Fonts are told apart by their bytes. */
static int has_alike(const Offer *offer, const AVStream *from)
{
    const AVCodecParameters *a = from->codecpar;

    for (int i = 0; i < offer->nb_before; i++) {
        const AVStream *st = output_context(offer->output)->streams[i];
        const AVCodecParameters *b = st->codecpar;
        int is_alike = a->codec_type == b->codec_type;

        if (a->codec_type == AVMEDIA_TYPE_VIDEO) /* a cover, which in Matroska is an attachment */
            is_alike = st->disposition & AV_DISPOSITION_ATTACHED_PIC ||
                       (!is_alike && avcodec_get_type(b->codec_id) == AVMEDIA_TYPE_VIDEO);
        else if (is_alike && a->codec_type == AVMEDIA_TYPE_ATTACHMENT)
            is_alike = a->extradata_size == b->extradata_size &&
                       (!a->extradata_size || !memcmp(a->extradata, b->extradata, a->extradata_size));
        if (is_alike)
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
    const AVFormatContext *file = output_context(offer->output);
    const char *codec = from->codecpar->codec_type == AVMEDIA_TYPE_AUDIO ? offer->set->sound->codec : NULL;
    const SoundWishes wishes = wishes_for(offer, from);
    Converter *converter = NULL;
    AVStream *st;
    int ret;

    if (codec && !wishes.codec && !container_takes(file, from->codecpar))
        return invalid("'%s' cannot hold the %s sound of '%s' as it is. Leave -c:a copy out, or write .mkv.",
                       output_name(offer->output), avcodec_get_name(from->codecpar->codec_id), offer->input->name);
    ret = choose_converter(&converter, from, file, wishes);
    if (ret == AVERROR(ENOSYS) && (wishes.codec || wishes.bit_rate))
        return invalid("Stream %d of '%s' cannot be coded for '%s' as -c:a and -b:a say. Choose others, or leave "
                       "it out with -map.", from->index, offer->input->name, output_name(offer->output));
    /* What cannot be decoded may still be copied. */
    if (ret == AVERROR(ENOSYS) && wishes.for_apple)
        ret = choose_converter(&converter, from, file, (SoundWishes){ 0 });
    if (ret == AVERROR(ENOSYS)) {
        report_loss(offer, from);
        return note_fate(offer, from, 1, NULL);
    }
    if (ret >= 0)
        ret = output_add_copy(offer->output, &offer->input->sound, from, converter, &st);
    if (ret < 0)
        return ret;
    if (has_alike(offer, from))
        st->disposition &= ~AV_DISPOSITION_DEFAULT;
    if (converter) {
        report_conversion(offer, from, converter);
        drop_stale_tags(&st->metadata);
    }
    return note_fate(offer, from, 0, converter);
}

static int offer_sound(const Offer *offer, AVStream *from)
{
    AVCodecParameters *par = from->codecpar;
    const int count = par->ch_layout.nb_channels;

    if (!par->codec_id || par->sample_rate <= 0 || count <= 0) {
        warn("Stream %d of '%s' is sound that FFmpeg does not know (%s), so it is left out.", from->index,
             offer->input->name, av_fourcc2str(par->codec_tag));
        return note_fate(offer, from, 1, NULL);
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
    return note_fate(offer, from, 1, NULL);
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

static int offer_cover(const Offer *offer, const AVStream *from)
{
    Output *o = offer->output;
    const char *format = output_format(o)->name;
    const int is_usual = from->attached_pic.size > 0 && av_match_name(avcodec_get_name(from->codecpar->codec_id), "mjpeg,png,bmp");
    AVPacket picture = from->attached_pic;
    AVStream *st;
    int ret;

    if (has_alike(offer, from))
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

static int offer_stream(const Offer *offer, AVStream *from)
{
    const Outputs *set = offer->set;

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
    chapter = av_mallocz(sizeof(*chapter));
    if (!chapter || av_dynarray_add_nofree(&to->chapters, &count, chapter) < 0) {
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

static int holds_sound(const Output *o)
{
    return output_format(o)->audio_codec != AV_CODEC_ID_NONE;
}

static int is_chosen_by_map(const AVStream *st)
{
    return st->codecpar->codec_type == AVMEDIA_TYPE_AUDIO || st->codecpar->codec_type == AVMEDIA_TYPE_SUBTITLE;
}

/* [-][INPUT:]SPECIFIER[?]. Returns 1 if a stream matches, 0 if not, or a negative AVERROR code. */
static int matches_map(const char *map, const Demuxer *from, int number, int stream)
{
    const char *text = map + (*map == '-');
    char *specifier;
    int ret;

    if (av_isdigit(*text)) {
        if (strtol(text, &specifier, 10) != number)
            return 0;
        text = specifier + (*specifier == ':');
    }
    specifier = av_strndup(text, strlen(text) - (*text && text[strlen(text) - 1] == '?'));
    if (!specifier)
        return AVERROR(ENOMEM);
    ret = avformat_match_stream_specifier(from->format, from->format->streams[stream], specifier);
    av_free(specifier);
    return ret < 0 ? invalid("-map takes a stream specifier such as a:1 or a:m:language:eng, not '%s'.", map) : ret;
}

int copied_streams_choose(int *indices, const TagList *maps, const Demuxer *from, int number, uint64_t *used)
{
    int count = 0;

    for (int i = 0; i < from->video.nb_streams && (!maps->count || *maps->pair[0] == '-'); i++)
        if (is_chosen_by_map(from->format->streams[i]))
            indices[count++] = i;

    for (int m = 0; m < maps->count; m++) {
        for (int i = 0; i < from->video.nb_streams; i++) {
            const int ret = matches_map(maps->pair[m], from, number, i);
            int place = 0;

            if (ret < 0)
                return ret;
            *used |= (uint64_t)ret << m;
            while (place < count && indices[place] != i)
                place++;
            if (ret && *maps->pair[m] == '-' && place < count)
                memmove(indices + place, indices + place + 1, (--count - place) * sizeof(*indices));
            else if (ret && *maps->pair[m] != '-' && place == count && is_chosen_by_map(from->format->streams[i]))
                indices[count++] = i;
        }
    }
    return count;
}

int copied_streams_check(const Outputs *set)
{
    for (int i = 0; i < set->sound->maps.count; i++) {
        const char *map = set->sound->maps.pair[i];

        if (!(set->used_maps >> i & 1) && *map != '-' && !(*map && map[strlen(map) - 1] == '?'))
            return fail(AVERROR_STREAM_NOT_FOUND, "-map %s matches no stream. 'ffprobe FILE' lists them, and a ? at "
                        "its end makes it optional.", map);
    }
    return 0;
}

/* Each place of sound or subtitles in the input goes to the next of those that are chosen. */
static int offer_streams(const Offer *offer, int number)
{
    const Demuxer *input = offer->input;
    int *chosen = av_calloc(input->video.nb_streams + 1, sizeof(*chosen));
    int count, ret;

    if (!chosen)
        return AVERROR(ENOMEM);
    ret = count = copied_streams_choose(chosen, &offer->set->sound->maps, input, number, &offer->set->used_maps);
    for (int i = 0, next = 0; i < input->video.nb_streams && ret >= 0 && holds_sound(offer->output); i++) {
        if (!is_chosen_by_map(input->format->streams[i]))
            ret = offer_stream(offer, input->format->streams[i]);
        else if (next < count)
            ret = offer_stream(offer, input->format->streams[chosen[next++]]);
    }
    av_free(chosen);
    return FFMIN(ret, 0);
}

int copied_streams_add(Outputs *set, Output *o, Demuxer *demuxer, int number)
{
    const AVFormatContext *from = demuxer->format;
    AVFormatContext *to = output_context(o);
    const Offer offer = { set, o, demuxer, to->nb_streams };
    const int skips_chapters = to->nb_chapters || !holds_sound(o);
    int ret = offer_streams(&offer, number);

    for (unsigned i = 0; i < from->nb_chapters && !skips_chapters && ret >= 0; i++)
        ret = copy_chapter(to, from->chapters[i], &demuxer->sound);
    if ((int)to->nb_streams > offer.nb_before)
        packet_outlet_connect(&demuxer->sound.outlet, (PacketPad){ NULL, output_put_copy, o });
    return ret;
}

/* The packing is written anew for each output. */
static int tells_packing(const char *key, const Output *output)
{
    return av_stristart(key, "stereoscopic", NULL) || av_match_name(key, "stereo_mode,stereomode,stereo3d") ||
           (av_stristart(key, "com.apple.quicktime.spatial.", NULL) && !output_is_spatial(output));
}

static int copy_timecode(AVDictionary **to, const StreamProps *from, int64_t first_frame, AVRational rate)
{
    const AVDictionaryEntry *own = av_dict_get(from->track_tags, "timecode", NULL, 0);
    const AVDictionaryEntry *e = own ? own : av_dict_get(from->file_tags, "timecode", NULL, 0);
    char text[AV_TIMECODE_STR_SIZE];
    AVTimecode timecode;
    int ret;

    if (!e || !first_frame)
        return e ? av_dict_set(to, "timecode", e->value, 0) : 0;
    log_mute(1);
    ret = av_timecode_init_from_string(&timecode, rate, e->value, NULL);
    log_mute(0);
    if (ret < 0 || first_frame > INT_MAX / 2 || timecode.start > INT_MAX / 2) {
        warn("The timecode %s does not fit the frame rate, and is left out.", e->value);
        return 0;
    }
    return av_dict_set(to, "timecode", av_timecode_make_string(&timecode, text, first_frame), 0);
}

int tags_copy(Output *output, const StreamProps *from, int64_t first_frame, AVRational rate)
{
    AVFormatContext *to = output_context(output);
    AVDictionary **track = &to->streams[0]->metadata;
    int ret = 0;

    for (const AVDictionaryEntry *e = NULL; ret >= 0 && (e = av_dict_iterate(from->file_tags, e));)
        if (!av_match_name(e->key, OF_THE_CONTAINER) && !tells_packing(e->key, output))
            ret = av_dict_set(&to->metadata, e->key, e->value, 0);
    for (const AVDictionaryEntry *e = NULL; ret >= 0 && (e = av_dict_iterate(from->track_tags, e));)
        if (av_match_name(e->key, OF_THE_PICTURES))
            ret = av_dict_set(track, e->key, e->value, 0);
    return ret < 0 ? ret : copy_timecode(track, from, first_frame, rate);
}
