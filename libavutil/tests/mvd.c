/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "libavutil/avassert.h"
#include "libavutil/lfg.h"
#include "libavutil/mem.h"
#include "libavutil/mvd.h"

/* A valid picture that uses every optional part. */
static AVMVDInfo *make_info(size_t *size)
{
    AVMVDInfo *info = av_mvd_info_alloc(3, 2, size);

    av_assert0(info);
    info->nb_views      = 2;
    info->depth_views   = 3;
    info->width         = 65;
    info->height        = 48;
    info->dmin          = -384;
    info->dmax          = 2561;
    info->baseline      = 65000;
    info->field_of_view = 63400;
    info->view          = 1;
    info->coded_width   = 34;
    info->coded_height  = 24;
    info->scale         = av_make_q(1, 2);
    info->weights       = (AVMVDWeights){ AV_MVD_MODEL_VSQM, 0, 2, 2, { { 64, -3 }, { 0, 12 } } };
    info->prediction    = (AVMVDPrediction){ 2, 2, 1, { { 8, 0 }, { 4, 5 } } };
    info->nb_layers     = 3;
    info->layer         = 2;
    av_mvd_layer_map(info)[4] = 1;
    for (int i = 0; i < 2; i++)
        info->cameras[i] = (AVMVDCamera){ 100, 101, 32, 23.5, 0, { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } },
                                          { -i, 0, 0 }, 2.5, INFINITY };
    return info;
}

#define REJECTS(change, word) do {                          \
    size_t size;                                            \
    AVMVDInfo *info = make_info(&size);                     \
    const char *fault;                                      \
    info->geometry = geometry;                              \
    av_assert0(!av_mvd_info_check(info, size));             \
    change;                                                 \
    fault = av_mvd_info_check(info, size);                  \
    av_assert0(fault && strstr(fault, word));               \
    av_free(info);                                          \
} while (0)

static void test_check(void)
{
    enum AVMVDGeometry geometry = AV_MVD_GEOMETRY_DISPARITY;

    REJECTS(size = sizeof(*info) - 1,             "too short");
    REJECTS(size--,                               "layer map");
    REJECTS(info->nb_views = 4,                   "number of views");
    REJECTS(info->base_view = 2,                  "base view");
    REJECTS(info->depth_views = 4,                "depth map");
    REJECTS(info->scheme = AV_MVD_SCHEME_NB,      "scheme");
    REJECTS(info->scheme = AV_MVD_SCHEME_ROWS,    "scale");
    REJECTS(info->height = AV_MVD_MAX_SIZE + 1,   "full size");
    REJECTS(info->geometry = AV_MVD_GEOMETRY_NB,  "geometry");
    REJECTS(info->dmin = info->dmax + 1,          "disparity");
    REJECTS(info->role = AV_MVD_ROLE_NB,          "role");
    REJECTS(info->view = -1,                      "not in the rig");
    REJECTS(info->interleaved_views = 1,          "interleaved");
    REJECTS(info->sampling = AV_MVD_SAMPLING_POINT, "sampling");
    REJECTS(info->scale = av_make_q(0, 1),        "scale");
    REJECTS(info->coded_width = 32,               "too small");
    REJECTS(info->weights.model = AV_MVD_MODEL_NONE, "without a model");
    REJECTS(info->weights.reference = 1,          "another view");
    REJECTS(info->weights.nb_terms = 9,           "number of weights");
    REJECTS(info->weights.weight[2][0] = 1,       "unused weight");
    REJECTS(info->prediction.columns = 0,         "without a grid");
    REJECTS(info->prediction.gain[0][0] = 9,      "gain");
    REJECTS(info->layer = 4,                      "layer is");
    REJECTS(info->map_offset = 0,                 "layer map");
    REJECTS(av_mvd_layer_map(info)[5] = 2,        "0 and 1");

    geometry = AV_MVD_GEOMETRY_CAMERAS;
    REJECTS(info->cameras[1].fx = NAN,             "focal length");
    REJECTS(info->cameras[0].cy = INFINITY,        "principal point");
    REJECTS(info->cameras[1].rotation[0][1] = 0.5, "orthonormal");
    REJECTS(info->cameras[1].translation[2] = NAN, "translation");
    REJECTS(info->cameras[0].zfar = 2.5,           "Z range");
}

static void test_fusion_check(void)
{
    const enum AVMVDGeometry geometry = AV_MVD_GEOMETRY_DISPARITY;
    const AVMVDFusion good = { 8, 1, { { 0, 0 } } };

#define REJECTS_FUSION(change, word) REJECTS((info->fusion = good, info->change), word)
    REJECTS_FUSION(fusion.spacing = 0,                "without a spacing");
    REJECTS_FUSION(fusion.spacing = 12,               "spacing or number");
    REJECTS_FUSION(fusion.nb_neighbours = 17,         "spacing or number");
    REJECTS_FUSION(role = AV_MVD_ROLE_DEPTH,          "depth map has");
    REJECTS_FUSION(fusion.neighbours[0].view = 1,     "another picture");
    REJECTS_FUSION(fusion.neighbours[0].view = 2,     "another picture");
    REJECTS_FUSION(fusion.neighbours[0].frames = -9,  "within reach");
    REJECTS_FUSION(fusion.neighbours[1].frames = 1,   "unused neighbour");
    REJECTS_FUSION(fusion.weight[1][43][5] = -65,     "fusion weight");
    REJECTS_FUSION(fusion.weight[0][44][0] = 1,       "fusion weight");
}

static void test_fusion_strings(void)
{
    static const char *const good[] = {
        "none", "8///", "16/0-8//43=1,0,0,0,0,0", "8/1+0,2+8/0=64,-64,0,1,2,3_51=0,0,0,0,0,1/7=1,1,1,1,1,1",
    };
    static const char *const bad[] = {
        "", "none/", "8", "8//", "8////", "12///", "88///", "8/0//", "8/3+0//", "8/0+9//", "8/0-0//", "8/0+1,//",
        "8//36=1,1,1,1,1,1/", "8//0=1,1,1,1,1/", "8//0=1,1,1,1,1,1,1/", "8//0=65,0,0,0,0,0/", "8//0=1,1,1,1,1,1_/",
        "8//1=1,1,1,1,1,1_1=1,1,1,1,1,1/", "8/0+1,0+1,0+1,0+1,0+1,0+1,0+1,0+1,0+1,0+1,0+1,0+1,0+1,0+1,0+1,0+1,0+1//",
    };
    AVMVDFusion f;

    for (int i = 0; i < FF_ARRAY_ELEMS(bad); i++)
        av_assert0(av_mvd_fusion_from_string(&f, bad[i]) == AVERROR_INVALIDDATA);
    for (int i = 0; i < FF_ARRAY_ELEMS(good); i++) {
        char *text;

        av_assert0(!av_mvd_fusion_from_string(&f, good[i]));
        av_assert0((text = av_mvd_fusion_to_string(&f)) && !strcmp(text, good[i]));
        av_free(text);
    }
    av_assert0(f.spacing == 8 && f.nb_neighbours == 2 && f.neighbours[1].view == 2 && f.neighbours[1].frames == 8 &&
               f.weight[0][0][1] == -64 && f.weight[0][51][5] == 1 && f.weight[1][7][0] == 1);
}

static void test_frame(void)
{
    size_t size;
    AVMVDInfo *info = make_info(&size), *copy;
    AVFrame *frame  = av_frame_alloc();

    av_assert0(frame && !av_mvd_info_get(frame));
    frame->width  = info->coded_width;
    frame->height = info->coded_height;
    av_assert0(copy = av_mvd_info_attach(frame, info));
    av_assert0(copy = av_mvd_info_attach(frame, copy));
    av_assert0(frame->nb_side_data == 1 && av_mvd_info_get(frame) == copy && !memcmp(copy, info, size));
    frame->width++;
    av_assert0(!av_mvd_info_get(frame));
    frame->width--;
    copy->role    = AV_MVD_ROLE_RESTORED;
    frame->width  = info->width;
    frame->height = info->height;
    av_assert0(av_mvd_info_get(frame) == copy);
    frame->height++;
    av_assert0(!av_mvd_info_get(frame));
    av_frame_free(&frame);
    av_free(info);
}

/* A field that is added to AVMVDRig, and is not copied or compared, fails here. */
static void test_rig(void)
{
    const AVMVDRig zero = { 0 };
    AVMVDInfo *info = av_mvd_info_alloc(0, 0, NULL), *mapped = av_mvd_info_alloc(3, 2, NULL);

    av_assert0(info && mapped);
    info->view = 2;
    for (size_t i = 0; i < offsetof(AVMVDRig, reserved); i++) {
        AVMVDRig rig = zero, back;

        ((uint8_t *)&rig)[i] = 1;
        memset(&back, 0xff, sizeof(back));
        av_mvd_info_set_rig(info, &rig);
        av_mvd_info_copy(mapped, info);
        av_mvd_info_get_rig(mapped, &back);
        av_assert0(!memcmp(&rig, &back, sizeof(rig)) && !av_mvd_rig_diff(&rig, &back));
        av_assert0(av_mvd_rig_diff(&rig, &zero) ==
                   (rig.nb_views || rig.width || rig.height      ? AV_MVD_RIG_DIFF_SHAPE     :
                    rig.dmin || rig.dmax || rig.vertical_offset ? AV_MVD_RIG_DIFF_DISPARITY :
                                                                  AV_MVD_RIG_DIFF_OTHER));
    }
    av_assert0(mapped->view == 2 && mapped->map_columns == 3 && mapped->map_rows == 2 && mapped->map_offset);
    av_free(info);
    av_free(mapped);
}

static void test_weights_strings(void)
{
    static const char *const bad[] = {
        "", "None", "none/0", "vsqm", "vsqm/0", "vsqm/0/", "vsqm/3/1", "vsqm/0/128", "vsqm/0/-129",
        "vsqm/0/1,", "vsqm/0/1,2/3", "vsqm/0/1/2,3", "vsqm/0/ 1", "vsqm/0/1.5", "vsqm/0/1 ", "vsqmx/0/1",
        "vsqm/0/99999999999999999999", "vsqm/0/1,2,3,4,5,6,7,8,9", "ddfu/0/1/1/1/1/1/1/1/1/1/1/1/1/1/1/1/1/1",
    };
    const AVMVDWeights known = { AV_MVD_MODEL_DDFU, 2, 2, 2, { { 64, -128 }, { 0, 127 } } };
    char text[AV_MVD_WEIGHTS_STRING_SIZE];
    AVMVDWeights w, back;
    AVLFG lfg;

    for (int i = 0; i < FF_ARRAY_ELEMS(bad); i++)
        av_assert0(av_mvd_weights_from_string(&w, bad[i]) == AVERROR_INVALIDDATA);
    av_assert0(!strcmp(av_mvd_weights_to_string(text, &known), "ddfu/2/64,-128/0,127"));
    av_assert0(!av_mvd_weights_from_string(&w, "none") && w.model == AV_MVD_MODEL_NONE);

    /* The first table has the longest string there is. */
    av_lfg_init(&lfg, 1);
    for (int i = 0; i < 500; i++) {
        w = (AVMVDWeights){ AV_MVD_MODEL_DIRECTIONAL - i % 3, i / 3 % 3,
                            AV_MVD_MAX_CLASSES - i % 16, AV_MVD_MAX_TERMS - i / 16 % 8 };
        for (int c = 0; c < w.nb_classes; c++)
            for (int t = 0; t < w.nb_terms; t++)
                w.weight[c][t] = i ? (int8_t)av_lfg_get(&lfg) : INT8_MIN;
        av_assert0(!av_mvd_weights_from_string(&back, av_mvd_weights_to_string(text, &w)));
        av_assert0(!memcmp(&w, &back, sizeof(w)));
    }
}

static void print_dict(enum AVMVDGeometry geometry)
{
    AVMVDInfo *info = make_info(NULL);
    const AVDictionaryEntry *entry = NULL;
    AVDictionary *dict = NULL;

    info->geometry = geometry;
    av_assert0(!av_mvd_info_to_dict(info, &dict));
    while ((entry = av_dict_iterate(dict, entry)))
        printf("%s=%s\n", entry->key, entry->value);
    av_dict_free(&dict);
    av_free(info);
}

int main(void)
{
    test_check();
    test_fusion_check();
    test_fusion_strings();
    test_frame();
    test_rig();
    test_weights_strings();
    print_dict(AV_MVD_GEOMETRY_DISPARITY);
    print_dict(AV_MVD_GEOMETRY_CAMERAS);
    return 0;
}
