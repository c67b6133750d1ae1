/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <string.h>

#include "buffer.h"
#include "common.h"
#include "mem.h"
#include "mvd.h"

#define MAX_MAP_SIDE (AV_MVD_MAX_SIZE / 16)

static int within(int64_t value, int64_t min, int64_t max)
{
    return value >= min && value <= max;
}

static int all_zero(const void *data, size_t size)
{
    const uint8_t *bytes = data;

    return !size || (!bytes[0] && !memcmp(bytes, bytes + 1, size - 1));
}

AVMVDInfo *av_mvd_info_alloc(int map_columns, int map_rows, size_t *size)
{
    AVMVDInfo *info;

    if (!within(map_columns, 0, MAX_MAP_SIDE) || !within(map_rows, 0, MAX_MAP_SIDE))
        return NULL;

    info = av_mallocz(sizeof(*info) + map_columns * map_rows);
    if (!info)
        return NULL;

    info->scale = av_make_q(1, 1);
    if (map_columns && map_rows) {
        info->map_columns = map_columns;
        info->map_rows    = map_rows;
        info->map_offset  = sizeof(*info);
    }
    if (size)
        *size = av_mvd_info_size(info);
    return info;
}

size_t av_mvd_info_size(const AVMVDInfo *info)
{
    return sizeof(*info) + (size_t)info->map_columns * info->map_rows;
}

void av_mvd_info_copy(AVMVDInfo *dst, const AVMVDInfo *src)
{
    AVMVDInfo copy = *src;

    copy.map_columns = dst->map_columns;
    copy.map_rows    = dst->map_rows;
    copy.map_offset  = dst->map_offset;
    *dst = copy;
}

/* Each field of AVMVDRig but the array of cameras, with the flag for a difference in it. */
#define RIG_FIELDS(X)             \
    X(nb_views,        SHAPE)     \
    X(base_view,       OTHER)     \
    X(depth_views,     OTHER)     \
    X(scheme,          OTHER)     \
    X(method,          OTHER)     \
    X(width,           SHAPE)     \
    X(height,          SHAPE)     \
    X(geometry,        OTHER)     \
    X(dmin,            DISPARITY) \
    X(dmax,            DISPARITY) \
    X(vertical_offset, DISPARITY) \
    X(baseline,        OTHER)     \
    X(field_of_view,   OTHER)

#define GET_FIELD(field, kind)  rig->field = info->field;
#define SET_FIELD(field, kind)  info->field = rig->field;
#define DIFF_FIELD(field, kind) diff |= a->field != b->field ? AV_MVD_RIG_DIFF_ ## kind : 0;

void av_mvd_info_get_rig(const AVMVDInfo *info, AVMVDRig *rig)
{
    *rig = (AVMVDRig) { 0 };
    RIG_FIELDS(GET_FIELD)
    for (int i = 0; i < AV_MVD_MAX_VIEWS; i++)
        rig->cameras[i] = info->cameras[i];
}

void av_mvd_info_set_rig(AVMVDInfo *info, const AVMVDRig *rig)
{
    RIG_FIELDS(SET_FIELD)
    for (int i = 0; i < AV_MVD_MAX_VIEWS; i++)
        info->cameras[i] = rig->cameras[i];
}

int av_mvd_rig_diff(const AVMVDRig *a, const AVMVDRig *b)
{
    int diff = memcmp(a->cameras, b->cameras, sizeof(a->cameras)) ? AV_MVD_RIG_DIFF_OTHER : 0;

    RIG_FIELDS(DIFF_FIELD)
    return diff;
}

/* The comparisons are written so that a NaN fails them. */
const char *av_mvd_camera_check(const AVMVDCamera *c)
{
    const float (*r)[3] = c->rotation;

    if (!(c->fx >= 1e-2f && c->fx <= 1e7f && c->fy >= 1e-2f && c->fy <= 1e7f))
        return "a focal length is not between 0.01 and 10^7 pixels";
    if (!(fabsf(c->cx) <= 1e6f && fabsf(c->cy) <= 1e6f && fabsf(c->skew) <= 1e6f))
        return "the principal point or the skew is beyond 10^6 pixels";
    for (int i = 0; i < 3; i++) {
        if (!(fabsf(c->translation[i]) <= 1e12f))
            return "the translation is beyond 10^12";
        for (int j = 0; j <= i; j++) {
            float dot = r[i][0] * r[j][0] + r[i][1] * r[j][1] + r[i][2] * r[j][2];
            if (!(fabsf(dot - (i == j)) <= 0.02f))
                return "the rotation matrix is not orthonormal";
        }
    }
    if (!(c->znear >= 1e-9f && c->znear < c->zfar))
        return "the Z range does not satisfy 0 < near < far";
    return NULL;
}

static const char *check_rig(const AVMVDInfo *info)
{
    const int max_disparity = AV_MVD_MAX_DISPARITY * AV_MVD_DISPARITY_ONE;
    const int max_offset    = info->geometry == AV_MVD_GEOMETRY_DISPARITY ? AV_MVD_MAX_OFFSET * AV_MVD_OFFSET_ONE : 0;

    if (!within(info->nb_views, 1, AV_MVD_MAX_VIEWS))
        return "the number of views is out of range";
    if (!within(info->base_view, 0, info->nb_views - 1) || info->depth_views >> info->nb_views)
        return "the base view or a depth map is not in the rig";
    if (!within(info->scheme, 0, AV_MVD_SCHEME_NB - 1))
        return "the scheme is unknown";
    if (!within(info->method, 0, AV_MVD_METHOD_NB - 1))
        return "the method is unknown";
    if (!within(info->width, 1, AV_MVD_MAX_SIZE) || !within(info->height, 1, AV_MVD_MAX_SIZE))
        return "the full size is out of range";
    if (!within(info->vertical_offset, -max_offset, max_offset))
        return "the vertical offset is out of range";

    switch (info->geometry) {
    case AV_MVD_GEOMETRY_DISPARITY:
        if (!within(info->dmax, -max_disparity, max_disparity) ||
            !within(info->dmin, -max_disparity, info->dmax))
            return "the disparity range is reversed or too large";
        return NULL;
    case AV_MVD_GEOMETRY_CAMERAS:
        for (int i = 0; i < info->nb_views; i++) {
            const char *fault = av_mvd_camera_check(&info->cameras[i]);
            if (fault)
                return fault;
        }
        return NULL;
    default:
        return "the kind of geometry is unknown";
    }
}

static const char *check_picture(const AVMVDInfo *info)
{
    const int num = info->scale.num, den = info->scale.den;
    const int is_depth = info->role == AV_MVD_ROLE_DEPTH;
    const int is_rows  = !is_depth && info->scheme == AV_MVD_SCHEME_ROWS;

    if (!within(info->role, 0, AV_MVD_ROLE_NB - 1))
        return "the role is unknown";
    if (!within(info->view, 0, info->nb_views - 1) || info->interleaved_views >> info->nb_views)
        return "the view is not in the rig";
    if (info->interleaved_views && !(info->interleaved_views >> info->view & 1))
        return "the view is not among those interleaved in its track";
    if (!within(info->sampling, 0, is_depth ? AV_MVD_SAMPLING_NB - 1 : AV_MVD_SAMPLING_LANCZOS))
        return "the sampling is unknown";
    if (!(num == 1 && den == 1) &&
        (is_rows || !((num == 1 && (den == 2 || den == 4)) || (num == 3 && den == 4) ||
                      (num == 0 && den == 1 && is_depth))))
        return "the scale is not supported";
    if (!within(info->coded_width, 1, AV_MVD_MAX_SIZE) || !within(info->coded_height, 1, AV_MVD_MAX_SIZE))
        return "the coded size is out of range";
    if (info->coded_width * den < info->width * num ||
        info->coded_height * den * (1 + is_rows) < info->height * num)
        return "the coded size is too small for the full size";
    return NULL;
}

static const char *check_weights(const AVMVDInfo *info)
{
    const AVMVDWeights *w = &info->weights;

    if (w->model == AV_MVD_MODEL_NONE)
        return all_zero(w, sizeof(*w)) ? NULL : "there are weights without a model";
    if (!within(w->model, 0, AV_MVD_MODEL_NB - 1))
        return "the model of the weights is unknown";
    if (!within(w->reference, 0, info->nb_views - 1) || w->reference == info->view)
        return "the weights do not refer to another view of the rig";
    if (!within(w->nb_classes, 1, AV_MVD_MAX_CLASSES) || !within(w->nb_terms, 1, AV_MVD_MAX_TERMS))
        return "the number of weights is out of range";
    for (int c = 0; c < AV_MVD_MAX_CLASSES; c++) {
        int used = c < w->nb_classes ? w->nb_terms : 0;
        if (!all_zero(w->weight[c] + used, AV_MVD_MAX_TERMS - used))
            return "an unused weight is not 0";
    }
    return NULL;
}

static const char *check_prediction(const AVMVDPrediction *p)
{
    if (!p->columns)
        return all_zero(p, sizeof(*p)) ? NULL : "there is prediction without a grid";
    if (!within(p->columns, 1, AV_MVD_MAX_GRID) || !within(p->rows, 1, AV_MVD_MAX_GRID) ||
        !within(p->smoothing, 0, 3))
        return "the prediction's grid or smoothing is out of range";
    for (int y = 0; y < AV_MVD_MAX_GRID; y++)
        for (int x = 0; x < AV_MVD_MAX_GRID; x++)
            if (p->gain[y][x] > (y < p->rows && x < p->columns ? AV_MVD_GAIN_ONE : 0))
                return "a prediction gain is out of range";
    return NULL;
}

static const char *check_fusion(const AVMVDInfo *info)
{
    const AVMVDFusion *f = &info->fusion;
    int nb_rows;

    if (!f->spacing)
        return all_zero(f, sizeof(*f)) ? NULL : "there is fusion without a spacing";
    if (info->role == AV_MVD_ROLE_DEPTH)
        return "a depth map has fusion weights";
    if (!AV_MVD_IS_SPACING(f->spacing) || !within(f->nb_neighbours, 0, AV_MVD_FUSION_MAX_NEIGHBOURS))
        return "the fusion's spacing or number of neighbours is out of range";
    for (int i = 0; i < AV_MVD_FUSION_MAX_NEIGHBOURS; i++) {
        const AVMVDNeighbour *n = &f->neighbours[i];

        if (i >= f->nb_neighbours && (n->view || n->frames))
            return "an unused neighbour is not 0";
        if (i < f->nb_neighbours && (!within(n->view, 0, info->nb_views - 1) || (n->view == info->view && !n->frames) ||
                                     !within(n->frames, -AV_MVD_FUSION_MAX_REACH, AV_MVD_FUSION_MAX_REACH)))
            return "a neighbour is not another picture of the rig within reach";
    }
    nb_rows = AV_MVD_FUSION_ROWS(f->nb_neighbours);
    for (int chroma = 0; chroma < 2; chroma++)
        for (int row = 0; row < FF_ARRAY_ELEMS(f->weight[0]); row++)
            for (int i = 0; i < AV_MVD_FUSION_CLASSES; i++)
                if (FFABS(f->weight[chroma][row][i]) > (row < nb_rows ? AV_MVD_FUSION_MAX_WEIGHT : 0))
                    return "a fusion weight is out of range";
    return NULL;
}

static const char *check_layers(const AVMVDInfo *info, size_t size)
{
    const int layered = info->nb_layers > 0;

    if (!within(info->nb_layers, 0, AV_MVD_MAX_LAYERS) || !within(info->layer, 0, info->nb_layers))
        return "the layer is out of range";
    if (info->map_columns != layered * AV_CEIL_RSHIFT(info->coded_width,  4) ||
        info->map_rows    != layered * AV_CEIL_RSHIFT(info->coded_height, 4) ||
        info->map_offset  != layered * sizeof(*info) || size < av_mvd_info_size(info))
        return "the layer map does not match the picture";
    for (int i = 0; i < info->map_columns * info->map_rows; i++)
        if (av_mvd_layer_map(info)[i] > 1)
            return "the layer map holds more than 0 and 1";
    return NULL;
}

const char *av_mvd_info_check(const AVMVDInfo *info, size_t size)
{
    const char *fault;

    if (size < sizeof(*info))
        return "the data is too short";
    if ((fault = check_rig(info))     ||
        (fault = check_picture(info)) ||
        (fault = check_weights(info)) ||
        (fault = check_fusion(info))  ||
        (fault = check_prediction(&info->prediction)))
        return fault;
    return check_layers(info, size);
}

const AVMVDInfo *av_mvd_info_get(const AVFrame *frame)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_MVD_INFO);
    const AVMVDInfo *info = sd ? (const AVMVDInfo *)sd->data : NULL;

    if (!info || av_mvd_info_check(info, sd->size))
        return NULL;
    if (info->role == AV_MVD_ROLE_RESTORED)
        return frame->width == info->width && frame->height == info->height ? info : NULL;
    return frame->width == info->coded_width && frame->height == info->coded_height ? info : NULL;
}

AVMVDInfo *av_mvd_info_attach(AVFrame *frame, const AVMVDInfo *info)
{
    AVBufferRef *buf = av_buffer_alloc(av_mvd_info_size(info));

    if (!buf)
        return NULL;
    memcpy(buf->data, info, buf->size);

    av_frame_remove_side_data(frame, AV_FRAME_DATA_MVD_INFO);
    if (!av_frame_new_side_data_from_buf(frame, AV_FRAME_DATA_MVD_INFO, buf)) {
        av_buffer_unref(&buf);
        return NULL;
    }
    return (AVMVDInfo *)buf->data;
}
