/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <string.h>

#include "libavutil/avassert.h"
#include "libavutil/common.h"
#include "libavutil/intreadwrite.h"
#include "libavutil/lfg.h"
#include "libavutil/mem.h"

#include "libavcodec/defs.h"
#include "libavcodec/mvd_sei.h"

static const MVDKeyframe no_key;
static AVLFG lfg;

static int pick(int min, int max)
{
    return min + av_lfg_get(&lfg) % (max - min + 1);
}

/* Bit by bit, from the specification. */
static unsigned crc16(unsigned crc, const uint8_t *data, int size)
{
    for (int i = 0; i < 8 * size; i++)
        crc = (crc << 1 & 0xFFFF) ^ ((crc >> 15 ^ data[i / 8] >> (7 - i % 8)) & 1) * 0x1021;
    return crc;
}

static void seal(uint8_t *payload, int size, const MVDKeyframe *key)
{
    AV_WB16(payload + size - 2, crc16(key->info ? key->checksum : 0xFFFF, payload, size - 2));
}

static int assemble(uint8_t *payload, const char *bits, const MVDKeyframe *key)
{
    int count = 0;

    for (; *bits; bits++) {
        if (*bits == ' ')
            continue;
        payload[count / 8] |= (*bits == '1') << (7 - count % 8);
        count++;
    }
    seal(payload, (count + 7) / 8 + 2, key);
    return (count + 7) / 8 + 2;
}

static int equal(const AVMVDInfo *a, const AVMVDInfo *b)
{
    return !a || !b ? a == b : av_mvd_info_size(a) == av_mvd_info_size(b) && !memcmp(a, b, av_mvd_info_size(a));
}

/* bits and info must turn into each other. Returns the checksum. */
static int check_known(const char *bits, const AVMVDInfo *info, const MVDKeyframe *key)
{
    uint8_t expected[64 + AV_INPUT_BUFFER_PADDING_SIZE] = { 0 }, *payload;
    const int size = assemble(expected, bits, key);
    AVMVDInfo *read;

    av_assert0(ff_mvd_sei_write(&payload, info, key) == size && !memcmp(payload, expected, size));
    av_assert0(!ff_mvd_sei_read(&read, expected, size, key) && equal(read, info));
    av_free(payload);
    av_free(read);
    return AV_RB16(expected + size - 2);
}

static int read_bits(const char *bits, const MVDKeyframe *sealed_with, const MVDKeyframe *key)
{
    uint8_t payload[64 + AV_INPUT_BUFFER_PADDING_SIZE] = { 0 };
    AVMVDInfo *info;
    int ret = ff_mvd_sei_read(&info, payload, assemble(payload, bits, sealed_with), key);

    av_assert0(!info);
    return ret;
}

static AVMVDInfo *example(int map_columns, int map_rows)
{
    AVMVDInfo *info = av_mvd_info_alloc(map_columns, map_rows, NULL);

    av_assert0(info);
    info->nb_views     = 2;
    info->depth_views  = 3;
    info->width        = 448;
    info->height       = 368;
    info->dmin         =  3 * AV_MVD_DISPARITY_ONE;
    info->dmax         = 40 * AV_MVD_DISPARITY_ONE;
    info->view         = 1;
    info->scale        = av_make_q(1, 2);
    info->coded_width  = 224;
    info->coded_height = 184;
    return info;
}

#define EXAMPLE_RIG     "01 0 11 00  1 1110111 1101101  0 00 10101 01000101  0 "
#define EXAMPLE_PICTURE "0 1 010 0 1 1 0 "
#define EXAMPLE         "1 0 " EXAMPLE_RIG EXAMPLE_PICTURE "0 0 0"
#define FLOAT_512       "0 01000100000000000000000000000000 "
#define FLOAT_MINUS_2   "0 11000000000000000000000000000000 "

static void test_known(void)
{
    MVDKeyframe key = { example(0, 0) }, other;
    AVMVDInfo *info = example(14, 12);

    av_assert0(crc16(0xFFFF, (const uint8_t *)"123456789", 9) == 0x29B1);
    key.checksum = check_known(EXAMPLE, key.info, &no_key);
    check_known("1 1 0", NULL, &key);

    info->weights    = (AVMVDWeights){ AV_MVD_MODEL_VSQM, 0, 3, 2, { { 8, -4 }, { 8, -4 }, { 12, -4 } } };
    info->prediction = (AVMVDPrediction){ 3, 1, 2, { { 8, 2, 5 } } };
    info->nb_layers  = 3;
    info->layer      = 2;
    memset(av_mvd_layer_map(info) + 4, 1, 2);
    check_known("1 1 1  1  1 "
                "0 1 00 00 0010 001 10  0 00100 011  1  0 010 1 "
                "0 1 0010 0000 10  1 0010 0100 "
                "0 1 010 10  0 00100 010 000000010100010", info, &key);
    av_free(info);

    info = example(0, 0);
    info->geometry = AV_MVD_GEOMETRY_CAMERAS;
    info->dmin     = info->dmax = 0;
    info->baseline = 65000;
    for (int i = 0; i < 2; i++)
        info->cameras[i] = (AVMVDCamera){ 512, 512, 223.5, 183.5, 0, { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } },
                                          { -2 * i, 0, 0 }, 1, INFINITY };
    check_known("1 1 1  0 01 0 11 00  1 1110111 1101101  1 "
                FLOAT_512 "1111 111111111 111 11  11111 111111111 " FLOAT_MINUS_2 "11 11 "
                "1 11111110111101000 10000000000000000  1 1 1 1", info, &key);
    av_free(info);

    other = (MVDKeyframe){ key.info, key.checksum ^ 1 };
    av_assert0(read_bits("1 1 0", &key, &other)  == AVERROR_INVALIDDATA);
    av_assert0(read_bits("1 1 0", &key, &no_key) == AVERROR(ENOENT));
    av_assert0(read_bits("00110 0 11", &no_key, &no_key) == AVERROR_PATCHWELCOME);
    av_assert0(read_bits(EXAMPLE "1", &no_key, &no_key) == AVERROR_INVALIDDATA);
    av_assert0(read_bits(EXAMPLE "00000000", &no_key, &no_key) == AVERROR_INVALIDDATA);
    av_free(key.info);
}

static void test_known_fusion(void)
{
    MVDKeyframe key = { example(0, 0) };
    AVMVDInfo *info = example(0, 0);

    av_assert0(!av_mvd_fusion_from_string(&key.info->fusion, "16/0+0,1-1/36=16,16,12,12,0,0_37=16,16,12,12,0,0/"));
    key.checksum = check_known("010 0 " EXAMPLE_RIG EXAMPLE_PICTURE "0 0 0  1 00010  0 10  1 0100 "
                               "1 10 00  0  1  1 0001000 1 011 1 00111 1  1 1  0 0 0 0 0 0  0  0", key.info, &no_key);

    /* Version 1 says that a picture has none, whatever its keyframe has. */
    check_known("1 1 1  1 1 1 1 1", info, &key);
    info->fusion     = key.info->fusion;
    info->prediction = (AVMVDPrediction){ 1, 1, 0, { { 8 } } };
    check_known("010 1 1  1 1 1  0 1 0000 0000 00 1  1 1", info, &key);

    /* Version 3: a right view that is 3/4 of a pixel higher, with its keyframe's fusion and without any */
    info->prediction      = (AVMVDPrediction){ 0 };
    info->vertical_offset = -3;
    check_known("011 1 1  1 1 1 1 1 1  0 00111", info, &key);
    info->fusion = (AVMVDFusion){ 0 };
    check_known("011 0 " EXAMPLE_RIG EXAMPLE_PICTURE "0 0 0  0  00111", info, &no_key);

    /* Version 4: the published method, and one that is not known */
    info->vertical_offset = 0;
    info->method          = AV_MVD_METHOD_PUBLISHED;
    check_known("00100 0 " EXAMPLE_RIG EXAMPLE_PICTURE "0 0 0  0  1  010", info, &no_key);
    av_assert0(read_bits("00100 0 " EXAMPLE_RIG EXAMPLE_PICTURE "0 0 0  0  1  011", &no_key, &no_key) == AVERROR_INVALIDDATA);

    /* Version 5: sparse fusion with one neighbour and no weights, and a spacing that is not known */
    info->method = 0;
    info->fusion = (AVMVDFusion){ AV_MVD_SPACING_SPARSE, 1, { { 0, 0 } } };
    check_known("00101 0 " EXAMPLE_RIG EXAMPLE_PICTURE "0 0 0  1 10 00001  0 10  0 0  1  1", info, &no_key);
    av_assert0(read_bits("00101 0 " EXAMPLE_RIG EXAMPLE_PICTURE "0 0 0  1 11 00001  0 10  0 0  1  1",
                         &no_key, &no_key) == AVERROR_INVALIDDATA);

    /* A neighbour that is the picture itself, and a weight of 72 */
    av_assert0(read_bits("010 0 " EXAMPLE_RIG EXAMPLE_PICTURE "0 0 0  1 00001  1 10  0 0",
                         &no_key, &no_key) == AVERROR_INVALIDDATA);
    av_assert0(read_bits("010 0 " EXAMPLE_RIG EXAMPLE_PICTURE "0 0 0  1 00001  0 10 "
                         "1 11 00  0  1  1 000010010 1 1 1 1 1  0 0 0 0 0 0 0  0",
                         &no_key, &no_key) == AVERROR_INVALIDDATA);
    av_free(key.info);
    av_free(info);
}

static void random_camera(AVMVDCamera *c)
{
    const float angle = pick(0, 1) * pick(-300, 300) / 100.f, cosine = cosf(angle), sine = sinf(angle);

    *c = (AVMVDCamera){ pick(1, 3) * 333.3f, pick(1, 3) * 333.3f, pick(-999, 999) / 7.f, pick(0, 1), pick(0, 1),
                        { { cosine, 0, sine }, { 0, 1, 0 }, { -sine, 0, cosine } },
                        { pick(-99, 99) / 3.f, 0, pick(0, 1) }, pick(1, 9) / 3.f, pick(0, 1) ? INFINITY : 77 };
}

static void random_rig(AVMVDInfo *info)
{
    const int side = pick(0, 99) ? 300 : AV_MVD_MAX_SIZE, step = pick(0, 1) ? 8 : 1;
    const int unit = 1 << pick(0, 8), limit = AV_MVD_MAX_DISPARITY * AV_MVD_DISPARITY_ONE / unit;

    info->nb_views    = pick(1, AV_MVD_MAX_VIEWS);
    info->base_view   = pick(0, info->nb_views - 1);
    info->depth_views = pick(0, (1 << info->nb_views) - 1);
    info->scheme      = pick(0, AV_MVD_SCHEME_NB - 1);
    info->width       = pick(1, side / step) * step;
    info->height      = pick(1, side / step) * step;
    info->geometry    = pick(0, 1);
    for (int i = 0; i < info->nb_views * info->geometry; i++)
        random_camera(&info->cameras[i]);
    if (!info->geometry) {
        info->dmin = av_clip(pick(-2 * limit, 2 * limit), -limit, limit) * unit;
        info->dmax = (pick(0, 3) ? pick(info->dmin / unit, limit) : limit) * unit;
    }
    info->baseline      = pick(0, 1) * (av_lfg_get(&lfg) >> pick(0, 31));
    info->field_of_view = pick(0, 3) ? 0 : UINT32_MAX;
}

static int random_coded_size(int full, AVRational scale)
{
    const int size = (full * scale.num + scale.den - 1) / scale.den + pick(0, 1) * pick(0, 40);

    return av_clip(size, 1, AV_MVD_MAX_SIZE);
}

static void random_picture(AVMVDInfo *info)
{
    static const AVRational scales[] = { { 1, 1 }, { 3, 4 }, { 1, 2 }, { 1, 4 }, { 0, 1 } };
    const int is_depth = pick(0, 1), is_rows = !is_depth && info->scheme == AV_MVD_SCHEME_ROWS;

    info->role              = is_depth ? AV_MVD_ROLE_DEPTH : AV_MVD_ROLE_VIEW;
    info->view              = pick(0, info->nb_views - 1);
    info->scale             = scales[is_rows ? 0 : pick(0, 3 + is_depth)];
    info->sampling          = pick(0, 1 + 2 * is_depth);
    info->coded_width       = random_coded_size(info->width, info->scale);
    info->coded_height      = random_coded_size(info->height, is_rows ? av_make_q(1, 2) : info->scale);
    info->interleaved_views = pick(0, 1) * (pick(0, (1 << info->nb_views) - 1) | 1 << info->view);
}

static void random_weights(AVMVDInfo *info)
{
    AVMVDWeights *w = &info->weights;
    const int mask = -(1 << pick(0, 5));

    memset(w, 0, sizeof(*w));
    if (info->nb_views == 1 || !(w->model = pick(0, AV_MVD_MODEL_NB - 1)))
        return;
    w->reference  = (info->view + pick(1, info->nb_views - 1)) % info->nb_views;
    w->nb_classes = pick(1, AV_MVD_MAX_CLASSES);
    w->nb_terms   = pick(1, AV_MVD_MAX_TERMS);
    for (int c = 0; c < w->nb_classes; c++)
        for (int t = 0, repeat = c && !pick(0, 3); t < w->nb_terms; t++)
            w->weight[c][t] = repeat ? w->weight[c - 1][t] : av_clip_int8(pick(-200, 200)) & mask;
}

static void random_prediction(AVMVDPrediction *p)
{
    memset(p, 0, sizeof(*p));
    if (pick(0, 1))
        *p = (AVMVDPrediction){ pick(1, AV_MVD_MAX_GRID), pick(1, AV_MVD_MAX_GRID), pick(0, 3) };
    for (int i = 0; i < p->rows * p->columns; i++)
        p->gain[i / p->columns][i % p->columns] = pick(0, AV_MVD_GAIN_ONE);
}

/* With only the extremes, a full set is the longest there is. */
static void random_fusion(AVMVDInfo *info)
{
    const int limit = AV_MVD_FUSION_MAX_WEIGHT, unit = 1 << pick(0, 4), extreme = !pick(0, 9), rarity = pick(0, 9);
    AVMVDFusion *f = &info->fusion;

    memset(f, 0, sizeof(*f));
    if (info->role == AV_MVD_ROLE_DEPTH || !(f->spacing = 4 << pick(0, 3) & ~4))
        return;
    f->nb_neighbours = extreme ? AV_MVD_FUSION_MAX_NEIGHBOURS : pick(0, AV_MVD_FUSION_MAX_NEIGHBOURS);
    for (int i = 0; i < f->nb_neighbours; i++) {
        AVMVDNeighbour *n = &f->neighbours[i];

        n->view   = pick(0, info->nb_views - 1);
        n->frames = pick(n->view == info->view, AV_MVD_FUSION_MAX_REACH) * (pick(0, 1) ? 1 : -1);
    }
    for (int chroma = pick(0, 1) * !extreme; chroma < 2; chroma++) {
        for (int row = 0; row < AV_MVD_FUSION_ROWS(f->nb_neighbours); row++) {
            const int repeat = row && !pick(0, 3), empty = pick(0, rarity);

            for (int i = 0; i < AV_MVD_FUSION_CLASSES; i++)
                f->weight[chroma][row][i] = extreme ? ((i + row) & 1 ? limit - 1 : -limit) :
                                            repeat  ? f->weight[chroma][row - 1][i] :
                                            empty   ? 0 : pick(-limit / unit, limit / unit) * unit;
        }
    }
}

/* A new picture, which keeps some parts of key if that is given. */
static AVMVDInfo *random_info(const AVMVDInfo *key)
{
    const int new_picture = !key || !pick(0, 2), longest_run = 1 << pick(0, 10);
    AVMVDInfo fields = { 0 }, *info;
    int layered, blocks;

    if (key && pick(0, 3)) {
        fields = *key;
    } else {
        random_rig(&fields);
        if (fields.geometry == AV_MVD_GEOMETRY_DISPARITY && pick(0, 1))
            fields.vertical_offset = pick(-AV_MVD_MAX_OFFSET * AV_MVD_OFFSET_ONE, AV_MVD_MAX_OFFSET * AV_MVD_OFFSET_ONE);
        fields.method = !pick(0, 3);
        key = NULL;
    }
    if (!key || new_picture)
        random_picture(&fields);
    if (!key || new_picture || pick(0, 1))
        random_weights(&fields);
    if (!key || new_picture || pick(0, 1))
        random_fusion(&fields);
    if (!key || pick(0, 1))
        random_prediction(&fields.prediction);
    if (!key || !pick(0, 3)) {
        fields.nb_layers = pick(0, 1) * pick(1, AV_MVD_MAX_LAYERS);
        fields.layer     = pick(0, fields.nb_layers);
    }

    layered = !!fields.nb_layers;
    info    = av_mvd_info_alloc(layered * (fields.coded_width + 15) / 16,
                                layered * (fields.coded_height + 15) / 16, NULL);
    av_assert0(info);
    memcpy(info, &fields, offsetof(AVMVDInfo, map_columns));
    info->fusion          = fields.fusion;
    info->vertical_offset = fields.vertical_offset;
    info->method          = fields.method;
    blocks = info->map_columns * info->map_rows;
    for (int i = 0, run = 0, held = pick(0, 1); i < blocks; i++, run--) {
        if (!run) {
            run  = pick(FFMIN(2, longest_run), longest_run);
            held = !held;
        }
        av_mvd_layer_map(info)[i] = held;
    }
    if (key && av_mvd_info_size(key) == av_mvd_info_size(info) && pick(0, 1))
        memcpy(av_mvd_layer_map(info), av_mvd_layer_map(key), blocks);
    av_assert0(!av_mvd_info_check(info, av_mvd_info_size(info)));
    return info;
}

/* Damage is refused; with the checksum made good, what is read is at least valid. */
static void test_damage(uint8_t *payload, int size, const MVDKeyframe *key)
{
    const int bit = pick(0, 8 * size - 1), shorter = pick(0, size - 1);
    AVMVDInfo *info;

    av_assert0(ff_mvd_sei_read(&info, payload, shorter, key) < 0 && !info);
    payload[bit / 8] ^= 1 << bit % 8;
    av_assert0(ff_mvd_sei_read(&info, payload, size, key) < 0 && !info);

    for (int i = 0; i < 8; i++) {
        seal(payload, size, key);
        if (ff_mvd_sei_read(&info, payload, size, key) < 0)
            av_assert0(!info);
        av_assert0(!info || !av_mvd_info_check(info, av_mvd_info_size(info)));
        av_free(info);
        payload[pick(0, size - 1)] = pick(0, 1) * pick(0, 255);
    }
}

static int round_trip(const AVMVDInfo *info, const MVDKeyframe *key)
{
    uint8_t *payload;
    const int size = ff_mvd_sei_write(&payload, info, key);
    AVMVDInfo *read;
    int checksum;

    av_assert0(size >= 0 && (size == 0) == equal(info, key->info));
    if (!size)
        return 0;
    av_assert0(!ff_mvd_sei_read(&read, payload, size, key) && equal(read, info));
    checksum = AV_RB16(payload + size - 2);
    test_damage(payload, size, key);
    av_free(payload);
    av_free(read);
    return checksum;
}

int main(void)
{
    test_known();
    test_known_fusion();

    av_lfg_init(&lfg, 1);
    for (int i = 0; i < 2000; i++) {
        MVDKeyframe key = { random_info(NULL) };

        key.checksum = round_trip(key.info, &no_key);
        round_trip(key.info, &key);
        for (int j = 0; j < 3; j++) {
            AVMVDInfo *info = random_info(key.info);
            round_trip(info, &key);
            av_free(info);
        }
        av_free(key.info);
    }
    return 0;
}
