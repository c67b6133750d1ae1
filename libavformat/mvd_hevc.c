/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/intreadwrite.h"

#include "libavcodec/bytestream.h"
#include "libavcodec/hevc/hevc.h"
#include "libavcodec/sei.h"
#include "libavcodec/startcode.h"

#include "mvd_hevc.h"

#define START_CODE_SIZE  3
#define NAL_HEADER_SIZE  2
#define HVCC_LENGTH_SIZE 21 ///< where an hvcC has the size of the lengths in packets
#define HVCC_ARRAYS      23
#define PROFILE_SIZE     12 ///< of the general profile, tier and level

/* Steps through the NAL units of a packet or of extradata, until one is malformed. */
typedef struct Reader {
    GetByteContext gb;
    int length_size;     ///< 0 for Annex B
    int in_arrays;       ///< the units are those of an hvcC
    int arrays, entries; ///< how many of them are left

    const uint8_t *unit;
    int size, type, layer;
} Reader;

static int is_hvcc(const uint8_t *extradata, int size)
{
    return size >= HVCC_ARRAYS && AV_RB24(extradata) > 1;
}

static Reader open_extradata(const uint8_t *data, int size)
{
    Reader r = { .in_arrays = is_hvcc(data, size) };

    bytestream2_init(&r.gb, data, size);
    if (r.in_arrays) {
        r.length_size = 2;
        r.arrays      = data[HVCC_ARRAYS - 1];
        bytestream2_skip(&r.gb, HVCC_ARRAYS);
    }
    return r;
}

static Reader open_packet(const AVPacket *pkt, const uint8_t *extradata, int size)
{
    Reader r = { .length_size = is_hvcc(extradata, size) ? (extradata[HVCC_LENGTH_SIZE] & 3) + 1 : 0 };

    bytestream2_init(&r.gb, pkt->data, pkt->size);
    return r;
}

static const uint8_t *find_start_code(const uint8_t *p, const uint8_t *end)
{
    uint32_t state = UINT32_MAX;

    p = avpriv_find_start_code(p, end, &state);
    return state >> 8 == 1 ? p - START_CODE_SIZE - 1 : end;
}

static int next_unit(Reader *r)
{
    GetByteContext *gb = &r->gb;
    uint32_t size = 0;

    while (r->in_arrays && !r->entries--) {
        if (!r->arrays--)
            return 0;
        bytestream2_skip(gb, 1);
        r->entries = bytestream2_get_be16(gb);
    }
    if (!bytestream2_get_bytes_left(gb))
        return 0;

    if (r->length_size) {
        for (int i = 0; i < r->length_size; i++)
            size = size << 8 | bytestream2_get_byte(gb);
    } else {
        bytestream2_skip(gb, find_start_code(gb->buffer, gb->buffer_end) - gb->buffer + START_CODE_SIZE);
        size = find_start_code(gb->buffer, gb->buffer_end) - gb->buffer;
    }
    if (size < NAL_HEADER_SIZE || size > bytestream2_get_bytes_left(gb))
        return 0;

    r->unit  = gb->buffer;
    r->size  = size;
    r->type  = r->unit[0] >> 1 & 0x3F;
    r->layer = AV_RB16(r->unit) >> 3 & 0x3F;
    /* Zeros at the end are those of a start code. Conversions may have left them in a unit with a length too. */
    while (r->size > NAL_HEADER_SIZE && !r->unit[r->size - 1])
        r->size--;
    bytestream2_skip(gb, r->length_size ? size : r->size);
    return 1;
}

static int is_parameter_set(const Reader *r)
{
    return r->type >= HEVC_NAL_VPS && r->type <= HEVC_NAL_PPS;
}

enum MVDLayering ff_mvd_hevc_layering(const uint8_t *extradata, int size)
{
    int has_layers = 0, has_eyes = 0;

    if (!extradata || size <= 0)
        return MVD_SINGLE_LAYER;
    for (Reader r = open_extradata(extradata, size); next_unit(&r);) {
        has_layers |= is_parameter_set(&r) && r.layer;
        has_eyes   |= r.type == HEVC_NAL_SEI_PREFIX && r.size > NAL_HEADER_SIZE &&
                      r.unit[NAL_HEADER_SIZE] == SEI_TYPE_THREE_DIMENSIONAL_REFERENCE_DISPLAYS_INFO;
    }
    return !has_layers ? MVD_SINGLE_LAYER : has_eyes ? MVD_STEREO : MVD_LAYERS;
}

enum MVDLayering ff_mvd_stream_layering(const AVCodecParameters *par)
{
    return par->codec_id == AV_CODEC_ID_HEVC ? ff_mvd_hevc_layering(par->extradata, par->extradata_size)
                                             : MVD_SINGLE_LAYER;
}

/* Returns whether the extradata has it. An hvcC and an SPS both have one byte before it. */
static int read_profile(uint8_t *profile, const uint8_t *extradata, int size)
{
    if (is_hvcc(extradata, size)) {
        memcpy(profile, extradata + 1, PROFILE_SIZE);
        return 1;
    }
    for (Reader r = open_extradata(extradata, size); next_unit(&r);) {
        int count = 0;

        if (r.type != HEVC_NAL_SPS || r.layer)
            continue;
        for (int i = NAL_HEADER_SIZE + 1; i < r.size && count < PROFILE_SIZE; i++)
            if (AV_RB24(r.unit + i - 2) != 3) // emulation prevention
                profile[count++] = r.unit[i];
        return count == PROFILE_SIZE;
    }
    return 0;
}

int ff_mvd_hevc_codec_string(const AVCodecParameters *par, char *text, size_t size)
{
    static const char *const spaces[] = { "", "A", "B", "C" };
    const int is_hvc1 = !par->codec_tag && ff_mvd_stream_layering(par) != MVD_SINGLE_LAYER;
    uint8_t profile[PROFILE_SIZE];
    const uint8_t *constraints = profile + 5;
    uint32_t compatible = 0;
    int nb_constraints = 6;

    if (!par->extradata || !read_profile(profile, par->extradata, par->extradata_size))
        return AVERROR_INVALIDDATA;
    for (int i = 0; i < 32; i++)
        compatible = compatible << 1 | (AV_RB32(profile + 1) >> i & 1);
    while (nb_constraints > 1 && !constraints[nb_constraints - 1])
        nb_constraints--;

    snprintf(text, size, "%s.%s%d.%"PRIX32".%c%d",
             par->codec_tag ? av_fourcc2str(par->codec_tag) : is_hvc1 ? "hvc1" : "hev1", spaces[profile[0] >> 6],
             profile[0] & 0x1F, compatible, profile[0] & 0x20 ? 'H' : 'L', profile[PROFILE_SIZE - 1]);
    for (int i = 0; i < nb_constraints; i++)
        av_strlcatf(text, size, ".%02X", constraints[i]);
    return 0;
}

static int is_in_extradata(const Reader *set, const uint8_t *extradata, int size)
{
    for (Reader r = open_extradata(extradata, size); next_unit(&r);)
        if (r.size == set->size && !memcmp(r.unit, set->unit, r.size))
            return 1;
    return 0;
}

int ff_mvd_hevc_drop_repeated_sets(AVPacket *pkt, const uint8_t *extradata, int size, int *changed)
{
    int has_sets = 0, has_others = 0, ret;
    const uint8_t *in;
    uint8_t *out;

    for (Reader r = open_packet(pkt, extradata, size); !*changed && next_unit(&r);) {
        has_sets   |=  is_parameter_set(&r);
        has_others |= !is_parameter_set(&r);
        *changed    =  is_parameter_set(&r) && !is_in_extradata(&r, extradata, size);
    }
    if (*changed || !has_sets || !has_others)
        return 0;

    ret = av_packet_make_writable(pkt);
    if (ret < 0)
        return ret;
    in = out = pkt->data;
    for (Reader r = open_packet(pkt, extradata, size); next_unit(&r); in = r.gb.buffer) {
        if (!is_parameter_set(&r)) {
            memmove(out, in, r.gb.buffer - in);
            out += r.gb.buffer - in;
        }
    }
    memmove(out, in, pkt->data + pkt->size - in);
    av_shrink_packet(pkt, pkt->size - (in - out));
    return 0;
}
