/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <limits.h>
#include <string.h>

#include "libavutil/intreadwrite.h"
#include "libavutil/mem.h"
#include "libavutil/uuid.h"

#include "avcodec.h"
#include "bytestream.h"
#include "h264.h"
#include "hevc/hevc.h"
#include "mvd_nal.h"
#include "sei.h"
#include "startcode.h"

#define START_CODE_SIZE 3
#define RBSP_STOP_BYTE  0x80
#define HEVC_LAYER_BITS 0x1F8 ///< nuh_layer_id, in the 16 bits of a header

const AVUUID ff_mvd_uuid = {
    0x72, 0x4e, 0x01, 0xa6, 0xec, 0x7a, 0x49, 0xf7,
    0x87, 0x6f, 0x74, 0xb8, 0x26, 0x17, 0x0f, 0x2e,
};

typedef struct Unit {
    const uint8_t *prefix; ///< its three-byte start code, or its length
    const uint8_t *header;
    const uint8_t *end;    ///< not known for a slice
    int is_slice, is_keyframe, is_sei; ///< all 0 for a unit of the other layer
} Unit;

typedef struct Message {
    const uint8_t *start, *payload, *end;
    int type;
} Message;

/* A NAL unit that is being written, with emulation prevention. */
typedef struct UnitWriter {
    uint8_t *prefix, *header, *next;
    int zeros;
} UnitWriter;

void ff_mvd_nal_configure(MVDNALContext *s, enum AVCodecID codec_id,
                          const uint8_t *extradata, size_t size)
{
    s->is_hevc     = codec_id == AV_CODEC_ID_HEVC;
    s->length_size = 0;
    if (!s->is_hevc && size >= 7 && extradata[0] == 1)
        s->length_size = (extradata[4] & 3) + 1;
    /* Early hvcC records have version 0, but never begin like a start code. */
    if (s->is_hevc && size >= 23 && extradata[0] <= 1 && AV_RB24(extradata) > 1)
        s->length_size = (extradata[21] & 3) + 1;
}

void ff_mvd_nal_uninit(MVDNALContext *s)
{
    av_freep(&s->payload);
    av_freep(&s->rbsp);
    av_freep(&s->output);
    s->payload_allocated = s->rbsp_allocated = s->output_allocated = 0;
}

static int header_size(const MVDNALContext *s)
{
    return 1 + s->is_hevc;
}

/* Like the H.264 decoder, put up with Annex B where lengths were announced. */
static int length_size(const MVDNALContext *s, const AVPacket *pkt)
{
    return s->length_size == 4 && pkt->size > 4 && AV_RB32(pkt->data) == 1 ? 0 : s->length_size;
}

static const uint8_t *find_start_code(const uint8_t *p, const uint8_t *end)
{
    uint32_t state = UINT32_MAX;

    p = avpriv_find_start_code(p, end, &state);
    return state >> 8 == 1 ? p - START_CODE_SIZE - 1 : end;
}

static void classify(const MVDNALContext *s, Unit *unit)
{
    if (s->is_hevc) {
        const int type = unit->header[0] >> 1 & 0x3F;
        const int seen = !!(AV_RB16(unit->header) & HEVC_LAYER_BITS) == s->layer;
        unit->is_slice    = seen && type <= HEVC_NAL_RSV_VCL31;
        unit->is_keyframe = seen && type >= HEVC_NAL_BLA_W_LP && type <= HEVC_NAL_RSV_IRAP_VCL23;
        unit->is_sei      = seen && type == HEVC_NAL_SEI_PREFIX;
    } else {
        const int type = unit->header[0] & 0x1F;
        unit->is_slice    = type >= H264_NAL_SLICE && type <= H264_NAL_IDR_SLICE;
        unit->is_keyframe = type == H264_NAL_IDR_SLICE;
        unit->is_sei      = type == H264_NAL_SEI;
    }
}

/* Step to the next unit, or from a zeroed one to the first. A slice is the last. */
static int next_unit(const MVDNALContext *s, const AVPacket *pkt, Unit *unit)
{
    const int prefix_size = length_size(s, pkt);
    const uint8_t *p = unit->end ? unit->end : pkt->data, *end;
    uint32_t length = 0;

    if (!p || unit->is_slice)
        return 0;
    end          = pkt->data + pkt->size;
    unit->prefix = prefix_size ? p : find_start_code(p, end);
    if (end - unit->prefix < (prefix_size ? prefix_size : START_CODE_SIZE) + header_size(s))
        return 0;
    unit->header = unit->prefix + (prefix_size ? prefix_size : START_CODE_SIZE);
    classify(s, unit);

    if (prefix_size) {
        for (int i = 0; i < prefix_size; i++)
            length = length << 8 | unit->prefix[i];
        if (length < header_size(s))
            unit->is_slice = unit->is_keyframe = unit->is_sei = 0;
        unit->end = unit->header + FFMIN(length, end - unit->header);
    } else if (!unit->is_slice) {
        unit->end = find_start_code(unit->header, end);
        while (unit->end > unit->header && !unit->end[-1])
            unit->end--;
    }
    return 1;
}

static int open_sei(MVDNALContext *s, const Unit *unit, GetByteContext *gb)
{
    int size = 0, zeros = 0;

    av_fast_padded_malloc(&s->rbsp, &s->rbsp_allocated, unit->end - unit->header);
    if (!s->rbsp)
        return AVERROR(ENOMEM);
    for (const uint8_t *p = unit->header + header_size(s); p < unit->end; p++) {
        if (zeros < 2 || *p != 3)
            s->rbsp[size++] = *p;
        zeros = *p ? 0 : zeros + 1;
    }
    bytestream2_init(gb, s->rbsp, size);
    return 0;
}

static int read_sei_number(GetByteContext *gb)
{
    int value = 0, byte;

    do {
        byte   = bytestream2_get_byte(gb);
        value += byte;
    } while (byte == 255 && value < INT_MAX - 255);
    return value;
}

/* A message that claims more bytes than there are is cut short. */
static int next_message(GetByteContext *gb, Message *message)
{
    int size;

    if (bytestream2_get_bytes_left(gb) < 2)
        return 0;
    message->start   = gb->buffer;
    message->type    = read_sei_number(gb);
    size             = read_sei_number(gb);
    message->payload = gb->buffer;
    bytestream2_skip(gb, size);
    message->end     = gb->buffer;
    return 1;
}

static int is_ours(const Message *message)
{
    return message->type == SEI_TYPE_USER_DATA_UNREGISTERED &&
           message->end - message->payload >= AV_UUID_LEN && av_uuid_equal(message->payload, ff_mvd_uuid);
}

static int scan_sei(MVDNALContext *s, const Unit *unit)
{
    GetByteContext gb;
    Message message;
    int ret = open_sei(s, unit, &gb);

    if (ret < 0)
        return ret;
    while (next_message(&gb, &message)) {
        s->is_keyframe |= !s->is_hevc && message.type == SEI_TYPE_RECOVERY_POINT;
        if (!is_ours(&message))
            continue;
        s->payload_size = message.end - message.payload - AV_UUID_LEN;
        av_fast_padded_malloc(&s->payload, &s->payload_allocated, s->payload_size);
        if (!s->payload)
            return AVERROR(ENOMEM);
        memcpy(s->payload, message.payload + AV_UUID_LEN, s->payload_size);
        s->nb_messages++;
    }
    return 0;
}

int ff_mvd_nal_scan(MVDNALContext *s, const AVPacket *pkt)
{
    Unit unit = { 0 };

    s->has_picture = s->is_keyframe = s->nb_messages = s->payload_size = 0;
    while (next_unit(s, pkt, &unit)) {
        int ret = unit.is_sei ? scan_sei(s, &unit) : 0;
        if (ret < 0)
            return ret;
        s->has_picture |= unit.is_slice;
        s->is_keyframe |= unit.is_keyframe;
    }
    return 0;
}

static void put_escaped(UnitWriter *w, const uint8_t *data, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        if (w->zeros == 2 && data[i] <= 3) {
            *w->next++ = 3;
            w->zeros   = 0;
        }
        *w->next++ = data[i];
        w->zeros   = data[i] ? 0 : w->zeros + 1;
    }
}

static void put_byte(UnitWriter *w, uint8_t byte)
{
    put_escaped(w, &byte, 1);
}

static UnitWriter begin_unit(uint8_t *out, int prefix_size)
{
    uint8_t *header = out + (prefix_size ? prefix_size : START_CODE_SIZE);

    return (UnitWriter){ out, header, header };
}

static int end_unit(UnitWriter *w, int prefix_size, uint8_t **out)
{
    size_t prefix;

    put_byte(w, RBSP_STOP_BYTE);
    prefix = prefix_size ? w->next - w->header : 1;
    for (uint8_t *p = w->header; p > w->prefix; prefix >>= 8)
        *--p = prefix;
    *out = w->next;
    return prefix ? AVERROR(ERANGE) : 0;
}

static int write_message(const MVDNALContext *s, const Unit *slice, int prefix_size,
                         const uint8_t *payload, int size, uint8_t **out)
{
    UnitWriter w = begin_unit(*out, prefix_size);
    int left;

    if (s->is_hevc) {
        /* In the slice's layer and sub-layer */
        put_byte(&w, HEVC_NAL_SEI_PREFIX << 1 | (slice->header[0] & 1));
        put_byte(&w, slice->header[1]);
    } else {
        put_byte(&w, H264_NAL_SEI);
    }
    put_byte(&w, SEI_TYPE_USER_DATA_UNREGISTERED);
    for (left = AV_UUID_LEN + size; left >= 255; left -= 255)
        put_byte(&w, 255);
    put_byte(&w, left);
    put_escaped(&w, ff_mvd_uuid, AV_UUID_LEN);
    put_escaped(&w, payload, size);
    return end_unit(&w, prefix_size, out);
}

/* Copy an SEI unit without our messages; other tools may have added theirs to it. */
static int write_other_messages(MVDNALContext *s, const Unit *unit, int prefix_size, uint8_t **out)
{
    UnitWriter w = begin_unit(*out, prefix_size);
    int nb_ours = 0, nb_others = 0;
    GetByteContext gb;
    Message message;
    int ret = open_sei(s, unit, &gb);

    if (ret < 0)
        return ret;
    put_escaped(&w, unit->header, header_size(s));
    while (next_message(&gb, &message)) {
        if (is_ours(&message)) {
            nb_ours++;
        } else {
            put_escaped(&w, message.start, message.end - message.start);
            nb_others++;
        }
    }
    if (!nb_ours)
        bytestream_put_buffer(out, unit->prefix, unit->end - unit->prefix);
    return nb_ours && nb_others ? end_unit(&w, prefix_size, out) : 0;
}

int ff_mvd_nal_replace(MVDNALContext *s, AVPacket *pkt, const uint8_t *payload, int size)
{
    /* Emulation prevention adds at most half; a unit's own bytes are far fewer than 64. */
    const int64_t capacity = 2 * ((int64_t)pkt->size + size) + 64;
    const int prefix_size  = length_size(s, pkt);
    const uint8_t *in = pkt->data;
    Unit unit = { 0 };
    uint8_t *out;

    if (s->nb_messages == !!size && s->payload_size == size && (!size || !memcmp(s->payload, payload, size)))
        return 0;

    if (capacity > INT_MAX - AV_INPUT_BUFFER_PADDING_SIZE)
        return AVERROR(ERANGE);
    av_fast_padded_malloc(&s->output, &s->output_allocated, capacity);
    if (!(out = s->output))
        return AVERROR(ENOMEM);

    /* A zero byte before a start code stays where it is, so that the first
     * unit of the packet has it, whichever that now is, and none is added. */
    while (next_unit(s, pkt, &unit)) {
        int ret = 0;

        bytestream_put_buffer(&out, in, unit.prefix - in);
        in = unit.is_sei ? unit.end : unit.prefix;
        if (unit.is_sei)
            ret = write_other_messages(s, &unit, prefix_size, &out);
        else if (unit.is_slice && size)
            ret = write_message(s, &unit, prefix_size, payload, size, &out);
        if (ret < 0)
            return ret;
    }
    bytestream_put_buffer(&out, in, pkt->data + pkt->size - in);

    av_buffer_unref(&pkt->buf);
    pkt->data = s->output;
    pkt->size = out - s->output;
    return 0;
}
