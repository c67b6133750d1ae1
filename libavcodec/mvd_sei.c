/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The syntax is written down once, for both directions. Each element is a call
 * that is given the value to write and returns the value that is in the
 * bitstream; when reading, what it is given is ignored.
 */

#include <assert.h>
#include <limits.h>
#include <math.h>
#include <stddef.h>
#include <string.h>

#include "libavutil/crc.h"
#include "libavutil/intreadwrite.h"
#include "libavutil/mem.h"
#include "libavutil/mvd_rules.h"

#include "get_bits.h"
#include "mvd_sei.h"
#include "put_bits.h"

#define VERSION         5    ///< the latest; a picture takes the earliest that holds it
#define CHECKSUM_SIZE   2
#define CHECKSUM_START  0xFFFF
#define MAX_FIXED_SIZE  1024 ///< bounds a payload without its layer map and fusion
#define MAX_FUSION_SIZE 4608 ///< a weight takes at most 17 bits
#define CAMERA_FLOATS   19

static_assert(AV_MVD_MAX_VIEWS == 3 && AV_MVD_SCHEME_NB == 3 && AV_MVD_SAMPLING_NB == 4 &&
              AV_MVD_METHOD_NB == 2 && AV_MVD_GEOMETRY_NB == 2 && AV_MVD_MODEL_NB == 4 && AV_MVD_MAX_LAYERS == 8 &&
              AV_MVD_MAX_CLASSES == 16 && AV_MVD_MAX_TERMS == 8 && AV_MVD_MAX_GRID == 16 &&
              AV_MVD_GAIN_ONE == 8 && sizeof(AVMVDCamera) == CAMERA_FLOATS * sizeof(uint32_t) &&
              AV_MVD_FUSION_MAX_NEIGHBOURS == 16 && AV_MVD_FUSION_MAX_REACH == 8 && AV_MVD_FUSION_MAX_WEIGHT == 64 &&
              AV_MVD_FUSION_CLASSES == 6 && AV_MVD_FUSION_ROWS(0) == 36 && AV_MVD_FUSION_ROWS(1) == 44,
              "AVMVDInfo has outgrown this version of the syntax");

typedef struct Coder {
    PutBitContext *pb; ///< NULL when reading
    GetBitContext gb;
    int version;
    int bad;           ///< the data ran out, or a value was out of range
} Coder;

static unsigned reject(Coder *c)
{
    c->bad = 1;
    return 0;
}

static unsigned u(Coder *c, int bits, unsigned value)
{
    if (!bits)
        return 0;
    if (c->pb) {
        put_bits64(c->pb, bits, value);
        return value;
    }
    return get_bits_left(&c->gb) < bits ? reject(c) : get_bits_long(&c->gb, bits);
}

static int flag(Coder *c, int value)
{
    return u(c, 1, !!value);
}

/* One of count values, in the fewest bits that hold them all. */
static int choice(Coder *c, int count, unsigned value)
{
    value = u(c, av_ceil_log2(count), value);
    return value < count ? value : reject(c);
}

static unsigned ue(Coder *c, int order, unsigned max, unsigned value)
{
    uint64_t code = value + (UINT64_C(1) << order);
    int bits = order;

    while (!flag(c, code >> bits == 1))
        if (++bits > 32)
            return reject(c);
    code  = (UINT64_C(1) << bits) + u(c, bits, code - (UINT64_C(1) << bits));
    code -=  UINT64_C(1) << order;
    return code <= max ? code : reject(c);
}

static int se(Coder *c, int order, int max, int value)
{
    int code = ue(c, order, 2 * max, value > 0 ? 2 * value - 1 : -2 * value);

    return code & 1 ? (code + 1) / 2 : -code / 2;
}

static void code_full_size(Coder *c, AVMVDInfo *info)
{
    const int shift = 3 * flag(c, !((info->width | info->height) & 7));
    const int max   = (AV_MVD_MAX_SIZE >> shift) - 1;

    info->width  = (ue(c, 9 - shift, max, (info->width  >> shift) - 1) + 1) << shift;
    info->height = (ue(c, 9 - shift, max, (info->height >> shift) - 1) + 1) << shift;
}

static void code_disparities(Coder *c, AVMVDInfo *info)
{
    static const uint8_t shifts[4] = { 8, 6, 4, 0 };
    const int range = info->dmax - info->dmin;
    int precision = 0, shift, unit, max;

    while (av_zero_extend(info->dmin | info->dmax, shifts[precision]))
        precision++;
    shift = shifts[u(c, 2, precision)];
    unit  = 1 << shift;
    max   = AV_MVD_MAX_DISPARITY * AV_MVD_DISPARITY_ONE / unit;

    info->dmin = se(c, 12 - shift, max, info->dmin / unit) * unit;
    info->dmax = ue(c, 13 - shift, 2 * max, range / unit) * unit + info->dmin;
}

static void code_cameras(Coder *c, AVMVDInfo *info)
{
    const AVMVDCamera initial = {
        .fx       = 1,
        .cx       = (info->width  - 1) * 0.5f,
        .cy       = (info->height - 1) * 0.5f,
        .rotation = { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } },
        .znear    = 1,
        .zfar     = INFINITY,
    };
    uint32_t previous[CAMERA_FLOATS], current[CAMERA_FLOATS];

    memcpy(previous, &initial, sizeof(previous));
    for (int view = 0; view < info->nb_views; view++) {
        memcpy(current, &info->cameras[view], sizeof(current));
        for (int i = 0; i < CAMERA_FLOATS; i++) {
            if (!view && i == 1)
                previous[1] = previous[0]; /* square pixels: fy is fx */
            if (!flag(c, current[i] == previous[i]))
                previous[i] = u(c, 32, current[i]);
        }
        memcpy(&info->cameras[view], previous, sizeof(previous));
    }
}

static void code_rig(Coder *c, AVMVDInfo *info)
{
    info->nb_views    = choice(c, AV_MVD_MAX_VIEWS, info->nb_views - 1) + 1;
    info->base_view   = choice(c, info->nb_views, info->base_view);
    info->depth_views = u(c, info->nb_views, info->depth_views);
    info->scheme      = choice(c, AV_MVD_SCHEME_NB, info->scheme);
    code_full_size(c, info);

    info->geometry = u(c, 1, info->geometry);
    if (info->geometry == AV_MVD_GEOMETRY_CAMERAS)
        code_cameras(c, info);
    else
        code_disparities(c, info);

    if (flag(c, info->baseline || info->field_of_view)) {
        info->baseline      = ue(c, 16, UINT_MAX, info->baseline);
        info->field_of_view = ue(c, 16, UINT_MAX, info->field_of_view);
    }
}

static int code_coded_size(Coder *c, int full, int num, int den, int coded)
{
    const int least = (full * num + den - 1) / den;

    return least + ue(c, num ? 0 : 9, AV_MVD_MAX_SIZE, coded - least);
}

static void code_picture(Coder *c, AVMVDInfo *info)
{
    static const AVRational scales[] = { { 1, 1 }, { 1, 2 }, { 1, 4 }, { 3, 4 }, { 0, 1 } };
    const int last_scale = FF_ARRAY_ELEMS(scales) - 1;
    int scale = 0, is_depth, is_rows;

    info->role = u(c, 1, info->role);
    info->view = choice(c, info->nb_views, info->view);
    is_depth   = info->role == AV_MVD_ROLE_DEPTH;
    is_rows    = !is_depth && info->scheme == AV_MVD_SCHEME_ROWS;

    while (scale < last_scale && av_cmp_q(scales[scale], info->scale))
        scale++;
    info->scale    = scales[ue(c, 0, last_scale, scale)];
    info->sampling = u(c, 1 + is_depth, info->sampling);

    info->coded_width  = code_coded_size(c, info->width, info->scale.num,
                                         info->scale.den, info->coded_width);
    info->coded_height = code_coded_size(c, info->height, info->scale.num,
                                         info->scale.den << is_rows, info->coded_height);
    if (flag(c, info->interleaved_views))
        info->interleaved_views = u(c, info->nb_views, info->interleaved_views);
}

static int common_shift(const AVMVDWeights *w)
{
    int bits = 1 << 3;

    for (int i = 0; i < w->nb_classes; i++)
        for (int t = 0; t < w->nb_terms; t++)
            bits |= w->weight[i][t];
    return ff_ctz(bits);
}

static void code_weights(Coder *c, AVMVDInfo *info)
{
    AVMVDWeights *w = &info->weights;
    int8_t previous[AV_MVD_MAX_TERMS] = { 0 };
    int unit;

    if (!flag(c, w->model != AV_MVD_MODEL_NONE))
        return;
    w->model      = choice(c, AV_MVD_MODEL_NB - 1, w->model - 1) + 1;
    w->reference  = u(c, 2, w->reference);
    w->nb_classes = u(c, 4, w->nb_classes - 1) + 1;
    w->nb_terms   = u(c, 3, w->nb_terms - 1) + 1;
    unit          = 1 << u(c, 2, common_shift(w));

    for (int i = 0; i < w->nb_classes; i++) {
        if (!flag(c, !memcmp(w->weight[i], previous, w->nb_terms))) {
            for (int t = 0; t < w->nb_terms; t++) {
                int weight = previous[t] + se(c, 0, 255, (w->weight[i][t] - previous[t]) / unit) * unit;
                previous[t] = weight == av_clip_int8(weight) ? weight : (int)reject(c);
            }
        }
        memcpy(w->weight[i], previous, w->nb_terms);
    }
}

static void code_prediction(Coder *c, AVMVDInfo *info)
{
    AVMVDPrediction *p = &info->prediction;
    int previous = AV_MVD_GAIN_ONE;

    if (!flag(c, p->columns))
        return;
    p->columns   = u(c, 4, p->columns - 1) + 1;
    p->rows      = u(c, 4, p->rows - 1) + 1;
    p->smoothing = u(c, 2, p->smoothing);

    for (int y = 0; y < p->rows; y++) {
        for (int x = 0; x < p->columns; x++) {
            int gain = p->gain[y][x];
            if (!flag(c, gain == previous)) {
                gain     = u(c, 3, gain - (gain > previous));
                previous = gain + (gain >= previous);
            }
            p->gain[y][x] = previous;
        }
    }
}

static void code_layer(Coder *c, AVMVDInfo *info)
{
    if (!flag(c, info->nb_layers))
        return;
    info->nb_layers = u(c, 3, info->nb_layers - 1) + 1;
    info->layer     = choice(c, info->nb_layers + 1, info->layer);
}

typedef int8_t FusionRow[AV_MVD_FUSION_CLASSES];

static int any_weight(FusionRow *rows, int nb_rows)
{
    int bits = 0;

    for (int row = 0; row < nb_rows; row++)
        for (int i = 0; i < AV_MVD_FUSION_CLASSES; i++)
            bits |= rows[row][i];
    return bits;
}

static int repeats(FusionRow *rows, int row)
{
    return row && !memcmp(rows[row], rows[row - 1], sizeof(*rows));
}

/* The order of the code that takes the fewest bits. */
static int best_order(FusionRow *rows, int nb_rows, int unit)
{
    int bits[4] = { 0 }, best = 0;

    for (int row = 0; row < nb_rows; row++) {
        if (!any_weight(rows + row, 1) || repeats(rows, row))
            continue;
        for (int i = 0; i < AV_MVD_FUSION_CLASSES; i++)
            for (int order = 0; order < FF_ARRAY_ELEMS(bits); order++)
                bits[order] += ff_mvd_signed_bits((rows[row][i] - (i ? rows[row][i - 1] : 0)) / unit, order);
    }
    for (int order = 1; order < FF_ARRAY_ELEMS(bits); order++)
        if (bits[order] < bits[best])
            best = order;
    return best;
}

static void code_fusion_rows(Coder *c, FusionRow *rows, int nb_rows, int unit, int order)
{
    if (!flag(c, any_weight(rows, nb_rows)))
        return;
    for (int row = 0; row < nb_rows; row++) {
        if (!flag(c, any_weight(rows + row, 1)))
            continue;
        if (row && flag(c, repeats(rows, row))) {
            memcpy(rows[row], rows[row - 1], sizeof(*rows));
            continue;
        }
        for (int i = 0, weight = 0; i < AV_MVD_FUSION_CLASSES; i++) {
            weight += se(c, order, 2 * AV_MVD_FUSION_MAX_WEIGHT, (rows[row][i] - weight) / unit) * unit;
            rows[row][i] = FFABS(weight) <= AV_MVD_FUSION_MAX_WEIGHT ? weight : (int)reject(c);
        }
    }
}

static void code_fusion(Coder *c, AVMVDInfo *info)
{
    AVMVDFusion *f = &info->fusion;

    if (c->version > 2 && !flag(c, f->spacing))
        return;
    f->spacing       = 8 << choice(c, c->version < 5 ? 2 : 3, av_log2(f->spacing / 8));
    f->nb_neighbours = choice(c, AV_MVD_FUSION_MAX_NEIGHBOURS + 1, f->nb_neighbours);
    for (int i = 0; i < f->nb_neighbours; i++) {
        f->neighbours[i].view   = choice(c, info->nb_views, f->neighbours[i].view);
        f->neighbours[i].frames = se(c, 1, AV_MVD_FUSION_MAX_REACH, f->neighbours[i].frames);
    }

    for (int chroma = 0; chroma < 2; chroma++) {
        FusionRow *rows   = f->weight[chroma];
        const int nb_rows = AV_MVD_FUSION_ROWS(f->nb_neighbours);
        int unit, order;

        if (!flag(c, any_weight(rows, nb_rows)))
            continue;
        unit  = 1 << u(c, 2, ff_ctz(any_weight(rows, nb_rows) | 1 << 3));
        order = u(c, 2, best_order(rows, nb_rows, unit));
        code_fusion_rows(c, rows, AV_MVD_FUSION_OWN_ROWS, unit, order);
        for (int i = 0; i < f->nb_neighbours; i++)
            code_fusion_rows(c, rows + AV_MVD_FUSION_ROWS(i), AV_MVD_FUSION_NEIGHBOUR_ROWS, unit, order);
    }
}

static void code_offset(Coder *c, AVMVDInfo *info)
{
    info->vertical_offset = se(c, 0, AV_MVD_MAX_OFFSET * AV_MVD_OFFSET_ONE, info->vertical_offset);
}

static void code_method(Coder *c, AVMVDInfo *info)
{
    info->method = ue(c, 0, AV_MVD_METHOD_NB - 1, info->method);
}

/* Each section codes the fields from one offset of AVMVDInfo up to the next. */
static const struct {
    void (*code)(Coder *c, AVMVDInfo *info);
    size_t start, end;
    int version; ///< the first that has it
} sections[] = {
#define FIELDS(first, next) offsetof(AVMVDInfo, first), offsetof(AVMVDInfo, next)
    { code_rig,        FIELDS(nb_views,   role),        1 },
    { code_picture,    FIELDS(role,       weights),     1 },
    { code_weights,    FIELDS(weights,    prediction),  1 },
    { code_prediction, FIELDS(prediction, nb_layers),   1 },
    { code_layer,      FIELDS(nb_layers,  map_columns), 1 },
    { code_fusion,     FIELDS(fusion,     vertical_offset), 2 },
    { code_offset,     FIELDS(vertical_offset, method), 3 },
    { code_method,     offsetof(AVMVDInfo, method), offsetof(AVMVDInfo, method) + sizeof(enum AVMVDMethod), 4 },
};

static int same_sections(const AVMVDInfo *a, const AVMVDInfo *b)
{
    for (int i = 0; i < FF_ARRAY_ELEMS(sections); i++)
        if (memcmp((const uint8_t *)a + sections[i].start, (const uint8_t *)b + sections[i].start,
                   sections[i].end - sections[i].start))
            return 0;
    return 1;
}

static void code_sections(Coder *c, AVMVDInfo *info, const AVMVDInfo *key)
{
    for (int i = 0; i < FF_ARRAY_ELEMS(sections) && sections[i].version <= c->version; i++) {
        const size_t start = sections[i].start, size = sections[i].end - start;
        uint8_t *fields = (uint8_t *)info + start;

        if (key && flag(c, !memcmp(fields, (const uint8_t *)key + start, size)))
            memcpy(fields, (const uint8_t *)key + start, size);
        else
            sections[i].code(c, info);
    }
}

static int map_size(const AVMVDInfo *info)
{
    return info->map_columns * info->map_rows;
}

static int same_map_shape(const AVMVDInfo *a, const AVMVDInfo *b)
{
    return a->map_columns == b->map_columns && a->map_rows == b->map_rows;
}

static int same_map(const AVMVDInfo *a, const AVMVDInfo *b)
{
    return same_map_shape(a, b) && !memcmp(av_mvd_layer_map(a), av_mvd_layer_map(b), map_size(a));
}

static void code_map(Coder *c, AVMVDInfo *info, const AVMVDInfo *key)
{
    uint8_t *map = av_mvd_layer_map(info);
    int left = map_size(info);

    if (!left)
        return;
    if (key && same_map_shape(info, key) && flag(c, same_map(info, key))) {
        memcpy(map, av_mvd_layer_map(key), left);
        return;
    }
    for (int held = flag(c, map[0]); left && !c->bad; held ^= 1) {
        const uint8_t *change = c->pb ? memchr(map, held ^ 1, left) : NULL;
        const int run = ue(c, 0, left - 1, (change ? change - map : left) - 1) + 1;

        memset(map, held, run);
        map  += run;
        left -= run;
    }
}

static uint16_t checksum(uint16_t start, const uint8_t *data, int size)
{
    /* av_crc() keeps the register of a big-endian CRC with its bytes swapped. */
    return av_bswap16(av_crc(av_crc_get_table(AV_CRC_16_CCITT), av_bswap16(start), data, size));
}

AVMVDInfo *ff_mvd_info_clone(const AVMVDInfo *info)
{
    AVMVDInfo *copy = av_memdup(info, av_mvd_info_size(info));
    const int nb_cameras = info->geometry == AV_MVD_GEOMETRY_CAMERAS ? info->nb_views : 0;

    if (!copy)
        return NULL;
    if (nb_cameras)
        copy->dmin = copy->dmax = 0;
    memset(copy->cameras + nb_cameras, 0, (AV_MVD_MAX_VIEWS - nb_cameras) * sizeof(*copy->cameras));
    return copy;
}

static int earliest_version(const AVMVDInfo *info)
{
    if (info->fusion.spacing == AV_MVD_SPACING_SPARSE)
        return 5;
    return info->method ? 4 : info->vertical_offset ? 3 : info->fusion.spacing ? 2 : 1;
}

static int write_payload(uint8_t **payload, AVMVDInfo *info, const MVDKeyframe *key)
{
    /* The dearest runs in a map are those of two blocks, at three bits. */
    int size = MAX_FIXED_SIZE + MAX_FUSION_SIZE + (info ? map_size(info) / 4 : 0);
    PutBitContext pb;
    Coder c = { .pb = &pb, .version = info ? earliest_version(info) : 1 };

    *payload = av_mallocz(size + AV_INPUT_BUFFER_PADDING_SIZE);
    if (!*payload)
        return AVERROR(ENOMEM);
    init_put_bits(&pb, *payload, size);

    ue(&c, 0, UINT_MAX, c.version - 1);
    if (flag(&c, !!key->info))
        flag(&c, !!info);
    if (info) {
        code_sections(&c, info, key->info);
        code_map(&c, info, key->info);
    }
    flush_put_bits(&pb);

    size = put_bytes_output(&pb);
    AV_WB16(*payload + size, checksum(key->info ? key->checksum : CHECKSUM_START, *payload, size));
    return size + CHECKSUM_SIZE;
}

int ff_mvd_sei_write(uint8_t **payload, const AVMVDInfo *info, const MVDKeyframe *key)
{
    AVMVDInfo *copy;
    int ret = 0;

    *payload = NULL;
    if (!info)
        return key->info ? write_payload(payload, NULL, key) : 0;

    copy = ff_mvd_info_clone(info);
    if (!copy)
        return AVERROR(ENOMEM);
    if (!key->info || !same_sections(copy, key->info) || !same_map(copy, key->info))
        ret = write_payload(payload, copy, key);
    av_free(copy);
    return ret;
}

/* Move the fields to an allocation that has room for their layer map. */
static int add_map(AVMVDInfo **info)
{
    AVMVDInfo *mapped = av_mvd_info_alloc(AV_CEIL_RSHIFT((*info)->coded_width,  4),
                                          AV_CEIL_RSHIFT((*info)->coded_height, 4), NULL);

    if (!mapped)
        return AVERROR(ENOMEM);
    av_mvd_info_copy(mapped, *info);
    av_free(*info);
    *info = mapped;
    return 0;
}

static int read_info(Coder *c, AVMVDInfo **info, const AVMVDInfo *key)
{
    *info = av_mvd_info_alloc(0, 0, NULL);
    if (!*info)
        return AVERROR(ENOMEM);

    code_sections(c, *info, key);
    if (c->bad || FFMAX((*info)->coded_width, (*info)->coded_height) > AV_MVD_MAX_SIZE)
        return AVERROR_INVALIDDATA;
    if ((*info)->nb_layers && add_map(info) < 0)
        return AVERROR(ENOMEM);
    code_map(c, *info, key);
    return av_mvd_info_check(*info, av_mvd_info_size(*info)) ? AVERROR_INVALIDDATA : 0;
}

static int ends_cleanly(Coder *c)
{
    const int left = get_bits_left(&c->gb);

    return left < 8 && !u(c, left, 0) && !c->bad;
}

int ff_mvd_sei_read(AVMVDInfo **info, const uint8_t *payload, int size, const MVDKeyframe *key)
{
    Coder c = { 0 };
    int64_t version;
    int dependent, ret = 0;

    *info = NULL;
    size -= CHECKSUM_SIZE;
    if (size < 1 || init_get_bits8(&c.gb, payload, size) < 0)
        return AVERROR_INVALIDDATA;

    version   = ue(&c, 0, UINT_MAX, 0) + INT64_C(1);
    dependent = flag(&c, 0);
    if (c.bad)
        return AVERROR_INVALIDDATA;
    if (dependent && !key->info)
        return AVERROR(ENOENT);
    if (checksum(dependent ? key->checksum : CHECKSUM_START, payload, size) != AV_RB16(payload + size))
        return AVERROR_INVALIDDATA;
    if (version > VERSION)
        return AVERROR_PATCHWELCOME;

    c.version = version;
    if (!dependent || flag(&c, 0))
        ret = read_info(&c, info, dependent ? key->info : NULL);
    if (ret >= 0 && !ends_cleanly(&c))
        ret = AVERROR_INVALIDDATA;
    if (ret < 0)
        av_freep(info);
    return ret;
}
