/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * AVMVDInfo as text
 */

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "avstring.h"
#include "bprint.h"
#include "error.h"
#include "mem.h"
#include "mvd.h"

static const char *const role_names[AV_MVD_ROLE_NB]         = { "view", "depth", "restored" };
static const char *const scheme_names[AV_MVD_SCHEME_NB]     = { "mixed", "rows", "uniform" };
static const char *const sampling_names[AV_MVD_SAMPLING_NB] = { "fir", "lanczos", "point", "median" };
static const char *const geometry_names[AV_MVD_GEOMETRY_NB] = { "disparity", "cameras" };
static const char *const model_names[AV_MVD_MODEL_NB]       = { "none", "vsqm", "ddfu", "directional" };

char *av_mvd_weights_to_string(char *buf, const AVMVDWeights *weights)
{
    AVBPrint text;

    av_bprint_init_for_buffer(&text, buf, AV_MVD_WEIGHTS_STRING_SIZE);
    av_bprintf(&text, "%s", model_names[weights->model]);
    if (weights->model != AV_MVD_MODEL_NONE)
        av_bprintf(&text, "/%d", weights->reference);
    for (int c = 0; c < weights->nb_classes; c++)
        for (int t = 0; t < weights->nb_terms; t++)
            av_bprintf(&text, "%c%d", t ? ',' : '/', weights->weight[c][t]);
    return buf;
}

/* Read a separator and a number; on failure *str stays where it was. */
static int read_number(const char **str, char separator, int min, int max, int *value)
{
    const char *p = *str;
    char *end;
    long number;

    if (*p++ != separator || !av_isdigit(p[*p == '-']))
        return 0;
    number = strtol(p, &end, 10);
    if (number < min || number > max)
        return 0;
    *value = number;
    *str   = end;
    return 1;
}

static int read_table(AVMVDWeights *w, const char **str)
{
    if (!read_number(str, '/', 0, AV_MVD_MAX_VIEWS - 1, &w->reference))
        return 0;
    do {
        int terms = 0, value;

        while (terms < AV_MVD_MAX_TERMS && read_number(str, terms ? ',' : '/', INT8_MIN, INT8_MAX, &value))
            w->weight[w->nb_classes][terms++] = value;
        if (!terms || (w->nb_classes && terms != w->nb_terms))
            return 0;
        w->nb_terms = terms;
    } while (++w->nb_classes < AV_MVD_MAX_CLASSES && **str);
    return 1;
}

int av_mvd_weights_from_string(AVMVDWeights *weights, const char *str)
{
    AVMVDWeights w = { 0 };

    while (!av_strstart(str, model_names[w.model], &str))
        if (++w.model == AV_MVD_MODEL_NB)
            return AVERROR_INVALIDDATA;
    if ((w.model != AV_MVD_MODEL_NONE && !read_table(&w, &str)) || *str)
        return AVERROR_INVALIDDATA;
    *weights = w;
    return 0;
}

static void print_fusion(AVBPrint *text, const AVMVDFusion *f)
{
    static const int8_t zeros[AV_MVD_FUSION_CLASSES];

    av_bprintf(text, "%d/", f->spacing);
    for (int i = 0; i < f->nb_neighbours; i++)
        av_bprintf(text, "%s%d%+d", i ? "," : "", f->neighbours[i].view, f->neighbours[i].frames);
    for (int chroma = 0; chroma < 2; chroma++) {
        av_bprintf(text, "/");
        for (int row = 0, count = 0; row < AV_MVD_FUSION_ROWS(f->nb_neighbours); row++) {
            if (!memcmp(f->weight[chroma][row], zeros, sizeof(zeros)))
                continue;
            av_bprintf(text, "%s%d", count++ ? "_" : "", row);
            for (int i = 0; i < AV_MVD_FUSION_CLASSES; i++)
                av_bprintf(text, "%c%d", i ? ',' : '=', f->weight[chroma][row][i]);
        }
    }
}

char *av_mvd_fusion_to_string(const AVMVDFusion *fusion)
{
    AVBPrint text;
    char *str = NULL;

    if (!fusion->spacing)
        return av_strdup("none");
    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    print_fusion(&text, fusion);
    av_bprint_finalize(&text, av_bprint_is_complete(&text) ? &str : NULL);
    return str;
}

/* Each list starts with a slash, and may be empty. */
static int read_neighbours(AVMVDFusion *f, const char **str)
{
    for (; f->nb_neighbours < AV_MVD_FUSION_MAX_NEIGHBOURS; f->nb_neighbours++) {
        AVMVDNeighbour *n = &f->neighbours[f->nb_neighbours];

        if (!read_number(str, f->nb_neighbours ? ',' : '/', 0, AV_MVD_MAX_VIEWS - 1, &n->view))
            break;
        if (read_number(str, '-', 1, AV_MVD_FUSION_MAX_REACH, &n->frames))
            n->frames = -n->frames;
        else if (!read_number(str, '+', 0, AV_MVD_FUSION_MAX_REACH, &n->frames))
            return 0;
    }
    return f->nb_neighbours || av_strstart(*str, "/", str);
}

static int read_rows(AVMVDFusion *f, int chroma, const char **str)
{
    int row = -1, value;

    while (read_number(str, row < 0 ? '/' : '_', row + 1, AV_MVD_FUSION_ROWS(f->nb_neighbours) - 1, &row)) {
        for (int i = 0; i < AV_MVD_FUSION_CLASSES; i++) {
            if (!read_number(str, i ? ',' : '=', -AV_MVD_FUSION_MAX_WEIGHT, AV_MVD_FUSION_MAX_WEIGHT, &value))
                return 0;
            f->weight[chroma][row][i] = value;
        }
    }
    return row >= 0 || av_strstart(*str, "/", str);
}

int av_mvd_fusion_from_string(AVMVDFusion *fusion, const char *str)
{
    AVMVDFusion f = { 0 };

    f.spacing = av_strstart(str, "8", &str) ? 8 : av_strstart(str, "16", &str) ? 16 :
                av_strstart(str, "32", &str) ? 32 : 0;
    if (f.spacing ? !read_neighbours(&f, &str) || !read_rows(&f, 0, &str) || !read_rows(&f, 1, &str) || *str
                  : strcmp(str, "none"))
        return AVERROR_INVALIDDATA;
    *fusion = f;
    return 0;
}

typedef struct Description {
    AVDictionary **dict;
    AVBPrint value; ///< the beginning of the next value
    int error;
} Description;

static void finish(Description *d, const char *key)
{
    if (d->error >= 0)
        d->error = av_bprint_is_complete(&d->value) ? av_dict_set(d->dict, key, d->value.str, 0)
                                                    : AVERROR(ENOMEM);
    av_bprint_clear(&d->value);
}

static av_printf_format(3, 4) void add(Description *d, const char *key, const char *format, ...)
{
    va_list args;

    va_start(args, format);
    av_vbprintf(&d->value, format, args);
    va_end(args);
    finish(d, key);
}

static void add_views(Description *d, const char *key, unsigned views)
{
    for (int i = 0; i < AV_MVD_MAX_VIEWS; i++)
        if (views >> i & 1)
            av_bprintf(&d->value, "%s%d", d->value.len ? "," : "", i);
    add(d, key, "%s", views ? "" : "none");
}

static void add_floats(Description *d, int view, const char *name, const float *values, int count)
{
    char key[32];

    for (int i = 0; i < count; i++)
        av_bprintf(&d->value, "%s%.9g", i ? "," : "", values[i]);
    snprintf(key, sizeof(key), "camera%d_%s", view, name);
    finish(d, key);
}

static void add_camera(Description *d, int view, const AVMVDCamera *c)
{
    float rotation[9];

    memcpy(rotation, c->rotation, sizeof(rotation));
    add_floats(d, view, "focal_length",    (const float[]){ c->fx, c->fy }, 2);
    add_floats(d, view, "principal_point", (const float[]){ c->cx, c->cy }, 2);
    add_floats(d, view, "skew",            &c->skew, 1);
    add_floats(d, view, "rotation",        rotation, 9);
    add_floats(d, view, "translation",     c->translation, 3);
    add_floats(d, view, "z_range",         (const float[]){ c->znear, c->zfar }, 2);
}

static void add_rig(Description *d, const AVMVDInfo *info)
{
    add(d, "nb_views",  "%d", info->nb_views);
    add(d, "base_view", "%d", info->base_view);
    add_views(d, "depth_views", info->depth_views);
    add(d, "scheme",    "%s", scheme_names[info->scheme]);
    add(d, "full_size", "%dx%d", info->width, info->height);
    add(d, "geometry",  "%s", geometry_names[info->geometry]);
    if (info->geometry == AV_MVD_GEOMETRY_CAMERAS) {
        for (int i = 0; i < info->nb_views; i++)
            add_camera(d, i, &info->cameras[i]);
    } else {
        add(d, "dmin", "%.12g", info->dmin / (double)AV_MVD_DISPARITY_ONE);
        add(d, "dmax", "%.12g", info->dmax / (double)AV_MVD_DISPARITY_ONE);
    }
    if (info->vertical_offset)
        add(d, "vertical_offset", "%g", info->vertical_offset / (double)AV_MVD_OFFSET_ONE);
    if (info->method == AV_MVD_METHOD_PUBLISHED)
        add(d, "method", "published");
    if (info->baseline)
        add(d, "baseline", "%u", info->baseline);
    if (info->field_of_view)
        add(d, "field_of_view", "%.10g", info->field_of_view / 1000.0);
}

static void add_prediction(Description *d, const AVMVDPrediction *p)
{
    for (int y = 0; y < p->rows; y++)
        for (int x = 0; x < p->columns; x++)
            av_bprintf(&d->value, "%s%d", x ? "," : y ? "/" : "", p->gain[y][x]);
    finish(d, "prediction_gains");
    add(d, "prediction_smoothing", "%d", p->smoothing);
}

static void add_layer(Description *d, const AVMVDInfo *info)
{
    const int nb_blocks = info->map_columns * info->map_rows;
    int nb_held = 0;

    for (int i = 0; i < nb_blocks; i++)
        nb_held += av_mvd_layer_map(info)[i];
    add(d, "layer",        "%d", info->layer);
    add(d, "nb_layers",    "%d", info->nb_layers);
    add(d, "layer_blocks", "%d/%d", nb_held, nb_blocks);
}

int av_mvd_info_to_dict(const AVMVDInfo *info, AVDictionary **dict)
{
    char weights[AV_MVD_WEIGHTS_STRING_SIZE];
    Description d = { dict };

    av_bprint_init(&d.value, 0, AV_BPRINT_SIZE_UNLIMITED);
    add(&d, "role", "%s", role_names[info->role]);
    add(&d, "view", "%d", info->view);
    add_rig(&d, info);
    add(&d, "coded_size", "%dx%d", info->coded_width, info->coded_height);
    add(&d, "scale",      "%d/%d", info->scale.num, info->scale.den);
    add(&d, "sampling",   "%s", sampling_names[info->sampling]);
    if (info->interleaved_views)
        add_views(&d, "interleaved_views", info->interleaved_views);
    add(&d, "weights", "%s", av_mvd_weights_to_string(weights, &info->weights));
    if (info->prediction.columns)
        add_prediction(&d, &info->prediction);
    if (info->nb_layers)
        add_layer(&d, info);
    if (info->fusion.spacing) {
        print_fusion(&d.value, &info->fusion);
        finish(&d, "fusion");
    }
    av_bprint_finalize(&d.value, NULL);
    return d.error;
}
