/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/error.h"
#include "libavutil/intreadwrite.h"
#include "libavutil/mem.h"

#include "bytestream.h"
#include "defs.h"
#include "golomb.h"
#include "h264.h"
#include "mvd_mvc_sets.h"
#include "startcode.h"

static int is_subset_sps(const uint8_t *nal, int size)
{
    return size > 4 && (nal[0] & 0x1F) == H264_NAL_SUB_SPS;
}

uint32_t ff_mvd_subset_sps_bit(const uint8_t *nal, int size)
{
    uint8_t padded[2 + AV_INPUT_BUFFER_PADDING_SIZE] = { 0 };
    GetBitContext gb;
    unsigned id;

    if (!is_subset_sps(nal, size))
        return 0;
    /* The ID follows the profile, its constraints and the level. */
    memcpy(padded, nal + 4, FFMIN(size - 4, 2));
    init_get_bits8(&gb, padded, 2);
    id = get_ue_golomb_long(&gb);
    return id < H264_MAX_SPS_COUNT ? 1U << id : 0;
}

int ff_mvd_is_mvc_sps(const uint8_t *nal, int size)
{
    return is_subset_sps(nal, size) && (nal[1] == AV_PROFILE_H264_MULTIVIEW_HIGH || nal[1] == AV_PROFILE_H264_STEREO_HIGH);
}

static void add_set(MVDMVCSets *s, const uint8_t *data, int size)
{
    if (size < 1 || s->count == MVD_MVC_MAX_SETS)
        return;
    s->set[s->count].data   = data;
    s->set[s->count++].size = size;
    s->subset_ids   |= ff_mvd_subset_sps_bit(data, size);
    s->is_multiview |= ff_mvd_is_mvc_sps(data, size);
}

static void list_annexb(MVDMVCSets *s, const uint8_t *p, const uint8_t *end)
{
    const uint8_t *unit = NULL;

    while (p < end) {
        uint32_t state = UINT32_MAX;
        const uint8_t *unit_end;
        int found;

        p        = avpriv_find_start_code(p, end, &state);
        found    = state >> 8 == 1;
        unit_end = found ? p - 4 : end;
        while (unit && unit_end > unit && !unit_end[-1])
            unit_end--;
        if (unit)
            add_set(s, unit, unit_end - unit);
        unit = found ? p - 1 : NULL;
    }
}

/* The two kinds of record differ only in how many bits count the SPS. */
static void list_record(MVDMVCSets *s, GetByteContext *gb, int count_mask)
{
    bytestream2_skip(gb, 5);
    for (int list = 0; list < 2; list++) {
        for (int count = bytestream2_get_byte(gb) & (list ? 0xFF : count_mask); count > 0; count--) {
            const int size = bytestream2_get_be16(gb);

            if (size <= bytestream2_get_bytes_left(gb))
                add_set(s, gb->buffer, size);
            bytestream2_skip(gb, size);
        }
    }
}

void avpriv_mvd_mvc_list_sets(MVDMVCSets *s, const uint8_t *extradata, int size)
{
    GetByteContext gb;

    *s = (MVDMVCSets){ .base_size = size };
    if (size <= 0)
        return;
    s->is_annexb = extradata[0] != 1;
    if (s->is_annexb) {
        list_annexb(s, extradata, extradata + size);
        s->nb_base = s->count;
        return;
    }

    bytestream2_init(&gb, extradata, size);
    list_record(s, &gb, 0x1F);
    s->nb_base = s->count;
    /* Writers differ on whether an avcC has its last fields, so the tag is searched for. */
    for (; bytestream2_get_bytes_left(&gb) > 8; bytestream2_skip(&gb, 1)) {
        if (AV_RL32(gb.buffer + 4) == MKTAG('m', 'v', 'c', 'C')) {
            s->base_size = bytestream2_tell(&gb);
            bytestream2_skip(&gb, 8);
            s->record = gb.buffer;
            list_record(s, &gb, 0x7F);
            return;
        }
    }
}

static int repeats_base_set(const MVDMVCSets *s, int index)
{
    for (int i = 0; i < s->nb_base; i++)
        if (s->set[i].size == s->set[index].size && !memcmp(s->set[i].data, s->set[index].data, s->set[i].size))
            return 1;
    return 0;
}

int ff_mvd_mvc_append_sets(uint8_t **out, uint32_t *out_size, const uint8_t *extradata, int size)
{
    MVDMVCSets s;

    avpriv_mvd_mvc_list_sets(&s, extradata, size);
    for (int i = s.nb_base; i < s.count; i++) {
        uint8_t *grown;

        if (repeats_base_set(&s, i))
            continue;
        grown = av_realloc(*out, *out_size + 4 + s.set[i].size + AV_INPUT_BUFFER_PADDING_SIZE);
        if (!grown)
            return AVERROR(ENOMEM);
        AV_WB32(grown + *out_size, 1);
        memcpy(grown + *out_size + 4, s.set[i].data, s.set[i].size);
        *out       = grown;
        *out_size += 4 + s.set[i].size;
    }
    return 0;
}
