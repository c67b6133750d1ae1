/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <stdlib.h>
#include <string.h>

#include "libavcodec/bytestream.h"
#include "libavutil/avstring.h"
#include "libavutil/base64.h"
#include "libavutil/mem.h"
#include "libavutil/spherical.h"
#include "libavutil/stereo3d.h"

#include "avio_internal.h"
#include "demux.h"
#include "internal.h"
#include "mvd_photo.h"

#define MAX_VIEWS 64
#define HEAD_SIZE (256 << 10) ///< the segments that announce further views lie within it

enum { SOF0 = 0xC0, SOF2 = 0xC2, SOS = 0xDA, APP1 = 0xE1, APP2 = 0xE2, APP3 = 0xE3 };

/* Tags and types of images of the Multi-Picture Format, CIPA DC-007 */
enum { MP_ENTRIES = 0xB002, MP_INDIVIDUAL_NUMBER = 0xB101, MP_BASELINE_LENGTH = 0xB206 };
enum { MP_UNDEFINED = 0, MP_DISPARITY = 0x020002, MP_MULTI_ANGLE = 0x020003, MP_PRIMARY = 0x030000 };
#define MP_ENTRY_SIZE 16

typedef struct Span {
    const uint8_t *data; ///< NULL if there is none
    int size;
} Span;

typedef struct View {
    Span picture;
    int is_cut, is_default;
    unsigned number; ///< rises from left to right; 0 if the file does not say
    int part;        ///< of EXR
    Span layer;      ///< of EXR: what the names of its channels begin with
} View;

typedef struct Photo {
    View views[MAX_VIEWS];
    int nb_views;
    uint32_t baseline; ///< in micrometres
    uint8_t *embedded; ///< the picture from the XMP
    char *xmp;         ///< the standard packet, if it announces one
} Photo;

static Span span_from(Span s, uint64_t offset)
{
    return s.data && offset < (unsigned)s.size ? (Span){ s.data + offset, s.size - offset } : (Span){ 0 };
}

static int span_is(Span s, Span other)
{
    return s.size == other.size && (!s.size || !memcmp(s.data, other.data, s.size));
}

static View *add_view(Photo *p, Span picture)
{
    View *v = &p->views[FFMIN(p->nb_views, MAX_VIEWS - 1)];

    *v          = (View){ picture, .is_default = !p->nb_views };
    p->nb_views = v - p->views + 1;
    return v;
}

/* Take the next segment off the head of a JPEG picture; returns its marker, or 0 at the coded data. */
static int next_segment(Span *jpeg, Span *body)
{
    int marker, size;

    while (jpeg->size >= 4 && (AV_RB16(jpeg->data) == 0xFFD8 || AV_RB16(jpeg->data) == 0xFFFF))
        *jpeg = span_from(*jpeg, jpeg->data[1] == 0xFF ? 1 : 2);
    if (jpeg->size < 4 || jpeg->data[0] != 0xFF)
        return 0;
    marker = jpeg->data[1];
    size   = AV_RB16(jpeg->data + 2);
    if (marker == SOS || size < 2 || size + 2 > jpeg->size)
        return 0;
    *body = (Span){ jpeg->data + 4, size - 2 };
    *jpeg = span_from(*jpeg, size + 2);
    return marker;
}

/* What follows the identifier in the next segment that has it. */
static Span find_segment(Span *jpeg, int wanted, const char *id, int id_size)
{
    Span body;
    int marker;

    while ((marker = next_segment(jpeg, &body)))
        if (marker == wanted && body.size > id_size && !memcmp(body.data, id, id_size))
            return span_from(body, id_size);
    return (Span){ 0 };
}

/* The height and the width in one number. */
static uint32_t jpeg_size(Span jpeg)
{
    Span body;
    int marker;

    while ((marker = next_segment(&jpeg, &body)))
        if (marker >= SOF0 && marker <= SOF2 && body.size >= 5)
            return AV_RB32(body.data + 1);
    return 0;
}

/* The picture that follows one. Thumbnails lie in its segments, and its coded data holds no start marker. */
static Span next_jpeg(Span jpeg)
{
    Span body;

    while (next_segment(&jpeg, &body))
        continue;
    for (int i = 0; i + 3 <= jpeg.size; i++)
        if (AV_RB24(jpeg.data + i) == 0xFFD8FF)
            return span_from(jpeg, i);
    return (Span){ 0 };
}

/* A number of 2 or 4 bytes in a TIFF structure, or 0 beyond its end. */
static uint32_t tiff_read(Span tiff, uint64_t offset, int size)
{
    const Span at = span_from(tiff, offset);

    if (at.size < size)
        return 0;
    if (tiff.data[0] == 'I')
        return size == 2 ? AV_RL16(at.data) : AV_RL32(at.data);
    return size == 2 ? AV_RB16(at.data) : AV_RB32(at.data);
}

/* The value of a tag in the first two directories, which is an offset if it has more than 4 bytes; or 0. */
static uint32_t tiff_find(Span tiff, unsigned tag, uint32_t *count)
{
    uint64_t at = tiff_read(tiff, 4, 4);

    for (int directory = 0; directory < 2 && at; directory++) {
        int nb_entries = tiff_read(tiff, at, 2);

        for (at += 2; nb_entries--; at += 12) {
            if (tiff_read(tiff, at, 2) == tag) {
                *count = tiff_read(tiff, at + 4, 4);
                return tiff_read(tiff, at + 8, 4);
            }
        }
        at = tiff_read(tiff, at, 4);
    }
    *count = 0;
    return 0;
}

static Span find_mp_segment(Span jpeg)
{
    return find_segment(&jpeg, APP2, "MPF", 4);
}

static void read_mp_attributes(Photo *p, View *v)
{
    const Span tiff = find_mp_segment(v->picture);
    uint32_t count;
    const uint64_t at = tiff_find(tiff, MP_BASELINE_LENGTH, &count);
    const uint32_t num = tiff_read(tiff, at, 4), den = tiff_read(tiff, at + 4, 4);

    /* In metres from the base view; all ones if it is unknown. */
    if (at && num < den)
        p->baseline = FFMAX(p->baseline, av_rescale(num, 1000000, den));
    v->number = tiff_find(tiff, MP_INDIVIDUAL_NUMBER, &count);
}

/* Take the images of one type from the index. Returns whether that has a type for any but the first. */
static int read_mp_index(Photo *p, Span file, unsigned wanted)
{
    const Span tiff = find_mp_segment(file);
    uint32_t size;
    const uint64_t table = tiff_find(tiff, MP_ENTRIES, &size);
    int has_types = 0;

    p->nb_views = 0;
    for (unsigned i = 0; i < FFMIN(size, (unsigned)tiff.size) / MP_ENTRY_SIZE; i++) {
        const uint64_t entry  = table + i * MP_ENTRY_SIZE;
        const unsigned type   = tiff_read(tiff, entry, 4) & 0xFFFFFF;
        const uint32_t length = tiff_read(tiff, entry + 4, 4), offset = tiff_read(tiff, entry + 8, 4);
        Span picture = i ? span_from(file, tiff.data - file.data + (uint64_t)offset) : file;
        View *v;

        has_types |= i && type != MP_UNDEFINED && type != MP_PRIMARY;
        if (type != wanted && (i || type != MP_PRIMARY))
            continue;
        /* An editor that changes the tags of the first picture leaves the offsets wrong. */
        if (i && (!offset || picture.size < 3 || AV_RB24(picture.data) != 0xFFD8FF)) {
            picture = file;
            for (unsigned n = 0; n < i; n++)
                picture = next_jpeg(picture);
        }
        v         = add_view(p, picture);
        v->is_cut = i && length > (unsigned)picture.size;
        read_mp_attributes(p, v);
    }
    return has_types;
}

static void read_mpo(Photo *p, Span file, const char *name)
{
    const int has_types = read_mp_index(p, file, MP_DISPARITY);

    if (p->nb_views < 2)
        read_mp_index(p, file, MP_MULTI_ANGLE);
    /* Some programs only put the pictures one behind the other. */
    if (!has_types && av_match_ext(name, "mpo")) {
        p->nb_views = 0;
        for (Span jpeg = file; jpeg.data; jpeg = next_jpeg(jpeg))
            if (jpeg_size(jpeg) == jpeg_size(file))
                add_view(p, jpeg);
    }
    for (int i = 0; i < p->nb_views; i++) {
        View *v = &p->views[i];
        const Span next = next_jpeg(v->picture);

        if (next.data)
            v->picture.size = next.data - v->picture.data;
    }
    for (int i = 1; i < p->nb_views; i++)
        for (View *v = &p->views[i]; v > p->views && v->number && v->number < v[-1].number; v--)
            FFSWAP(View, v[0], v[-1]);
}

/* Where the value of a property begins, be that an attribute or an element; or NULL. */
static char *xmp_find(const char *xmp, const char *name)
{
    char *value = strstr(xmp, name);

    return value ? value + strlen(name) + strspn(value + strlen(name), "=\"'> \t\r\n") : NULL;
}

/* Base64 up to the end of the value, which may be broken into lines. */
static int decode_embedded(Photo *p, char *text, View *v)
{
    int length = 0, size;

    for (const char *c = text; *c && !strchr("\"'<", *c); c++) {
        if (*c == '&' && strchr(c, ';'))
            c = strchr(c, ';');
        else if (!av_isspace(*c))
            text[length++] = *c;
    }
    text[length] = 0;
    p->embedded = av_malloc(length + 1);
    if (!p->embedded)
        return AVERROR(ENOMEM);
    size = av_base64_decode(p->embedded, text, length);
    if (size > 0)
        v->picture = (Span){ p->embedded, size };
    return 0;
}

/* VR180 and Cardboard Camera have the right eye in GImage:Data. Beside a depth map, that is no eye. */
static int read_xmp(Photo *p, Span file)
{
    static const char standard[] = "http://ns.adobe.com/xap/1.0/", extended[] = "http://ns.adobe.com/xmp/extension/";
    enum { GUID_SIZE = 32, HEADER_SIZE = GUID_SIZE + 8 };
    Span rest = file, piece = find_segment(&rest, APP1, standard, sizeof(standard));
    char *text, *data;
    int ret = 0;

    if (!piece.data || !av_strnstr(piece.data, "GImage:", piece.size) || av_strnstr(piece.data, "GDepth:", piece.size))
        return 0;
    p->xmp = av_strndup(piece.data, piece.size);
    text   = av_mallocz(file.size + 1);
    if (!p->xmp || !text) {
        av_free(text);
        return AVERROR(ENOMEM);
    }
    for (rest = file; (piece = find_segment(&rest, APP1, extended, sizeof(extended))).size > HEADER_SIZE;) {
        const uint64_t offset = AV_RB32(piece.data + GUID_SIZE + 4);

        if (offset + piece.size - HEADER_SIZE <= (unsigned)file.size)
            memcpy(text + offset, piece.data + HEADER_SIZE, piece.size - HEADER_SIZE);
    }
    if (!strstr(text, "GImage:Data"))
        av_strlcpy(text, p->xmp, file.size);
    data = xmp_find(text, "GImage:Data");

    p->nb_views = 0;
    add_view(p, file);
    add_view(p, (Span){ 0 });
    if (data)
        ret = decode_embedded(p, data, &p->views[1]);
    av_free(text);
    return ret;
}

static Span take_bytes(GetByteContext *gb, unsigned size)
{
    const Span bytes = { gb->buffer, FFMIN(size, (unsigned)bytestream2_get_bytes_left(gb)) };

    bytestream2_skip(gb, bytes.size);
    return bytes;
}

static Span take_string(GetByteContext *gb)
{
    const uint8_t *end = memchr(gb->buffer, 0, bytestream2_get_bytes_left(gb));
    const Span text = take_bytes(gb, (end ? end : gb->buffer_end) - gb->buffer);

    bytestream2_skip(gb, 1);
    return text;
}

#define TEXT_SPAN(text) ((Span){ text, sizeof(text) - 1 })

/* A channel is named [LAYER.][VIEW.]CHANNEL, and those of the default view may leave its name out. */
static Span find_layer(Span channels, Span view, int is_default)
{
    Span best = { 0 };
    int best_rank = -1;
    GetByteContext gb;

    bytestream2_init(&gb, channels.data, channels.size);
    for (Span name; (name = take_string(&gb)).size; bytestream2_skip(&gb, 16)) {
        Span layer = name;
        int start, rank;

        while (layer.size && name.data[--layer.size] != '.')
            continue;
        start = layer.size - view.size;
        if (start < 0 ? layer.size || !is_default
                      : (start && name.data[start - 1] != '.') || memcmp(name.data + start, view.data, view.size))
            continue;
        /* Colour goes before depth and other passes, and the main picture before layers. */
        rank = 4 * (name.data[name.size - 1] == 'R') + 2 * (start <= 0) + !!av_strnstr(name.data, "Combined", name.size);
        if (rank > best_rank) {
            best      = layer;
            best_rank = rank;
        }
    }
    return best;
}

static void add_exr_view(Photo *p, Span file, int part, Span channels, Span name, int is_default)
{
    const Span layer = find_layer(channels, name, is_default);
    View *v = add_view(p, layer.data ? file : (Span){ 0 });

    v->part   = part;
    v->layer  = layer;
    v->number = span_is(name, TEXT_SPAN("left")) ? 1 : span_is(name, TEXT_SPAN("right")) ? 3 : 2;
    for (; v > p->views && v->number < v[-1].number; v--)
        FFSWAP(View, v[0], v[-1]);
}

/* A part lists its views in "multiView", or is of the one in "view". The first part of each view counts. */
static void read_exr(Photo *p, Span file)
{
    Span seen[MAX_VIEWS];
    GetByteContext gb, list;
    int is_multipart;

    bytestream2_init(&gb, file.data, file.size);
    bytestream2_skip(&gb, 4);
    is_multipart = bytestream2_get_le32(&gb) & 0x1000;
    for (int part = 0; bytestream2_peek_byte(&gb) && (!part || is_multipart) && p->nb_views < MAX_VIEWS; part++) {
        Span channels = { file.data }, views = { file.data }, view = { 0 };

        for (Span name; (name = take_string(&gb)).size;) {
            Span value;

            take_string(&gb); /* the type */
            value    = take_bytes(&gb, bytestream2_get_le32(&gb));
            channels = span_is(name, TEXT_SPAN("channels"))  ? value : channels;
            views    = span_is(name, TEXT_SPAN("multiView")) ? value : views;
            view     = span_is(name, TEXT_SPAN("view"))      ? value : view;
        }
        for (int i = 0; i < p->nb_views && is_multipart; i++)
            view.size *= !span_is(view, seen[i]);
        if (is_multipart && view.size) {
            seen[p->nb_views] = view;
            add_exr_view(p, file, part, channels, view, 1);
        }
        bytestream2_init(&list, views.data, is_multipart ? 0 : views.size);
        while (bytestream2_get_bytes_left(&list) > 4)
            add_exr_view(p, file, 0, channels, take_bytes(&list, bytestream2_get_le32(&list)), !p->nb_views);
    }
}

static void photo_uninit(Photo *p)
{
    av_freep(&p->embedded);
    av_freep(&p->xmp);
}

/* Of the head of a file, this gives the number of views but not their pictures. */
static int photo_read(Photo *p, enum AVCodecID codec, Span file, const char *name)
{
    photo_uninit(p);
    *p = (Photo){ 0 };
    if (codec == AV_CODEC_ID_EXR)
        read_exr(p, file);
    if (codec != AV_CODEC_ID_MJPEG)
        return 0;
    read_mpo(p, file, name);
    return p->nb_views > 1 ? 0 : read_xmp(p, file);
}

static int add_side_data(AVStream *st, enum AVPacketSideDataType type, void *data, size_t size)
{
    if (av_packet_side_data_add(&st->codecpar->coded_side_data, &st->codecpar->nb_coded_side_data, type, data, size, 0))
        return 0;
    av_free(data);
    return AVERROR(ENOMEM);
}

static int add_stereo(AVStream *st, AVStereo3D tag)
{
    size_t size;
    AVStereo3D *stereo = av_stereo3d_alloc_size(&size);

    if (!stereo)
        return AVERROR(ENOMEM);
    stereo->type     = tag.type;
    stereo->flags    = tag.flags;
    stereo->view     = tag.view;
    stereo->baseline = tag.baseline;
    return add_side_data(st, AV_PKT_DATA_STEREO3D, stereo, size);
}

/* Photo Sphere XMP gives the part of an equirectangular picture that a photo covers. */
static int add_projection(AVStream *st, const char *xmp)
{
    static const char *const names[2][3] = {
        { "GPano:FullPanoWidthPixels",  "GPano:CroppedAreaLeftPixels", "GPano:CroppedAreaImageWidthPixels"  },
        { "GPano:FullPanoHeightPixels", "GPano:CroppedAreaTopPixels",  "GPano:CroppedAreaImageHeightPixels" },
    };
    uint32_t before[2], after[2];
    AVSphericalMapping *map;
    size_t size;

    for (int axis = 0; axis < 2; axis++) {
        int64_t n[3];

        for (int i = 0; i < 3; i++) {
            const char *value = xmp_find(xmp, names[axis][i]);

            n[i] = value ? av_clip64(strtoll(value, NULL, 10), -1, INT_MAX) : -1;
        }
        if (n[1] < 0 || n[2] <= 0 || n[1] + n[2] > n[0])
            return 0;
        before[axis] = (n[1] << 32) / n[0];
        after[axis]  = ((n[0] - n[1] - n[2]) << 32) / n[0];
    }
    map = av_spherical_alloc(&size);
    if (!map)
        return AVERROR(ENOMEM);
    map->bound_left   = before[0];
    map->bound_right  = after[0];
    map->bound_top    = before[1];
    map->bound_bottom = after[1];
    map->projection   = before[0] | after[0] | before[1] | after[1] ? AV_SPHERICAL_EQUIRECTANGULAR_TILE
                                                                    : AV_SPHERICAL_EQUIRECTANGULAR;
    return add_side_data(st, AV_PKT_DATA_SPHERICAL, map, size);
}

/* The decoder reads it: "view", the part in 32 bits, and the layer. */
static int add_exr_extradata(AVStream *st, const View *v)
{
    const int ret = ff_alloc_extradata(st->codecpar, 8 + v->layer.size + 1);

    if (ret < 0)
        return ret;
    memcpy(st->codecpar->extradata, "view", 4);
    AV_WB32(st->codecpar->extradata + 4, v->part);
    memcpy(st->codecpar->extradata + 8, v->layer.data, v->layer.size);
    st->codecpar->extradata[8 + v->layer.size] = 0;
    return 0;
}

static int add_stream(AVFormatContext *s, const Photo *p, int index)
{
    const AVStream *first = s->streams[0];
    const View *v = &p->views[index];
    AVStream *st = index ? avformat_new_stream(s, NULL) : s->streams[0];
    int ret = 0;

    if (!st)
        return AVERROR(ENOMEM);
    avpriv_set_pts_info(st, 64, first->time_base.num, first->time_base.den);
    st->avg_frame_rate       = first->avg_frame_rate;
    st->r_frame_rate         = first->r_frame_rate;
    st->start_time           = first->start_time;
    st->duration             = first->duration;
    st->disposition          = v->is_default ? AV_DISPOSITION_DEFAULT : 0;
    st->codecpar->codec_type = AVMEDIA_TYPE_VIDEO;
    st->codecpar->codec_id   = first->codecpar->codec_id;
    ffstream(st)->need_parsing = AVSTREAM_PARSE_NONE;
    if (index && p->embedded && v->picture.size > 4 && !memcmp(p->embedded, "\x89PNG", 4))
        st->codecpar->codec_id = AV_CODEC_ID_PNG;

    if (v->layer.data)
        ret = add_exr_extradata(st, v);
    else if (p->xmp)
        ret = add_projection(st, p->xmp);
    else if (p->baseline && p->nb_views == 2)
        ret = add_stereo(st, (AVStereo3D){ .view = index ? AV_STEREO3D_VIEW_RIGHT : AV_STEREO3D_VIEW_LEFT,
                                           .baseline = p->baseline });
    return ret < 0 ? ret : av_dict_set_int(&st->metadata, "viewpoint", index + 1, 0);
}

static int leave_unsplit(AVFormatContext *s, const Photo *p)
{
    if (p->nb_views < 2)
        return 0;
    av_log(s, AV_LOG_WARNING, "The photo has %d views. They can be told apart only in a whole file of its own.\n",
           p->nb_views);
    return av_dict_set(&s->streams[0]->metadata, "viewpoint", "1", 0);
}

/* Whether JPEG pictures of its size follow those of a photo, as in a stream of several. */
static int has_sequel(const Photo *p, Span file)
{
    int count = !!p->xmp;

    for (Span jpeg = file; jpeg.data && jpeg_size(file); jpeg = next_jpeg(jpeg))
        count += jpeg_size(jpeg) == jpeg_size(file);
    return count > p->nb_views;
}

static int add_streams(AVFormatContext *s, const Photo *p, Span file)
{
    int is_whole = s->iformat->flags & AVFMT_NOFILE || !has_sequel(p, file), ret = 0;

    for (int i = 0; i < p->nb_views; i++)
        is_whole &= !!p->views[i].picture.data;
    if (!is_whole)
        return leave_unsplit(s, p);
    for (int i = 0; i < p->nb_views && ret >= 0; i++)
        ret = add_stream(s, p, i);
    return ret;
}

/* JPS and PNS are for crossed eyes, unless they say otherwise. */
static int tag_by_name(AVStream *st, Span head, const char *name)
{
    Span jpeg = head;

    if (!av_match_ext(name, "jps,pns") || find_segment(&jpeg, APP3, "_JPSJPS_", 8).data)
        return 0;
    if (st->codecpar->codec_id == AV_CODEC_ID_PNG) {
        for (Span c = span_from(head, 8); c.size >= 8; c = span_from(c, AV_RB32(c.data) + UINT64_C(12)))
            if (!memcmp(c.data + 4, "sTER", 4))
                return 0;
    }
    return add_stereo(st, (AVStereo3D){ .type = AV_STEREO3D_SIDEBYSIDE, .flags = AV_STEREO3D_FLAG_INVERT });
}

/* Up to size bytes, without moving on. Of a pipe only those that have arrived, so that live video does not wait. */
static int peek(AVIOContext *pb, AVPacket *packet, int64_t size)
{
    const int64_t start = avio_tell(pb);
    int64_t ret;

    av_packet_unref(packet);
    size = FFMIN(size, pb->seekable & AVIO_SEEKABLE_NORMAL ? INT_MAX / 2 : pb->buf_end - pb->buf_ptr);
    if (size <= 0)
        return 0;
    ret = ffio_ensure_seekback(pb, FFMIN(size, HEAD_SIZE));
    if (ret < 0)
        return ret;
    ret = av_get_packet(pb, packet, size);
    if (ret < 0 && ret != AVERROR_EOF)
        return ret;
    ret = avio_seek(pb, start, SEEK_SET);
    return FFMIN(ret, 0);
}

static int read_header(AVFormatContext *s, AVIOContext *pb, const char *name, AVPacket *file, Photo *p)
{
    const enum AVCodecID codec = s->streams[0]->codecpar->codec_id;
    int ret = peek(pb, file, HEAD_SIZE);

    if (ret < 0 || !file->size)
        return ret;
    ret = photo_read(p, codec, (Span){ file->data, file->size }, name);
    if (ret < 0)
        return ret;
    if (p->nb_views < 2 && !av_match_ext(name, "mpo"))
        return tag_by_name(s->streams[0], (Span){ file->data, file->size }, name);
    if (!(pb->seekable & AVIO_SEEKABLE_NORMAL))
        return leave_unsplit(s, p);

    ret = peek(pb, file, avio_size(pb));
    if (ret < 0 || !file->size)
        return ret;
    ret = photo_read(p, codec, (Span){ file->data, file->size }, name);
    if (ret < 0 || p->nb_views < 2)
        return ret;
    return add_streams(s, p, (Span){ file->data, file->size });
}

int ff_mvd_photo_read_header(AVFormatContext *s, AVIOContext *pb, const char *name)
{
    AVPacket *file = av_packet_alloc();
    Photo p = { 0 };
    const int ret = file ? read_header(s, pb, name, file, &p) : AVERROR(ENOMEM);

    photo_uninit(&p);
    av_packet_free(&file);
    return ret;
}

static int queue_view(AVFormatContext *s, const AVPacket *file, const View *v, int index)
{
    AVPacket *packet = av_packet_alloc();
    int ret = packet ? av_new_packet(packet, v->picture.size) : AVERROR(ENOMEM);

    if (ret >= 0)
        ret = av_packet_copy_props(packet, file);
    if (ret >= 0) {
        memcpy(packet->data, v->picture.data, packet->size);
        packet->stream_index = index;
        packet->flags       |= v->is_cut ? AV_PKT_FLAG_CORRUPT : 0;
        ret = ff_buffer_packet(s, packet);
    }
    av_packet_free(&packet);
    return ret;
}

int ff_mvd_photo_split(AVFormatContext *s, AVPacket *file, const char *name)
{
    const Span whole = { file->data, file->size };
    Photo p = { 0 };
    int ret = photo_read(&p, s->streams[0]->codecpar->codec_id, whole, name);

    if (!p.nb_views)
        add_view(&p, whole);
    for (unsigned i = 0; i < s->nb_streams && ret >= 0; i++) {
        if (i < (unsigned)p.nb_views && p.views[i].picture.data)
            ret = queue_view(s, file, &p.views[i], i);
        else
            av_log(s, AV_LOG_WARNING, "'%s' lacks view %u.\n", name, i + 1);
    }
    photo_uninit(&p);
    av_packet_unref(file);
    return ret < 0 ? ret : FFERROR_REDO;
}
