/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"
#include "libavutil/pixdesc.h"

#include "libavfilter/mvd/engine/ops.h"
#include "libavfilter/mvd/engine/resample.h"
#include "libavfilter/mvd/rig/pictures.h"

#include "extend.h"
#include "split.h"

#define MID_GREY (128 * MVD_LEVEL)

typedef struct Survey {
    const MVDPicture *view;
    MVDPlane depth;
} Survey;

static void build_survey(MVDRowGraph *graph, const MVDInstant *in, void *arg, int job)
{
    const Survey *survey = arg;
    const AVRational scale = survey->view->scale;
    const MVDPicking picking = { av_inv_q(scale), av_inv_q(scale) };

    ff_mvd_store(ff_mvd_pick(ff_mvd_depth(graph, in, survey->view->view, MVD_FULL_GRID), &picking,
                             ff_mvd_scaled(in->rig.width, scale), ff_mvd_scaled(in->rig.height,
                                                                                scale)), survey->depth);
}

static int is_map_due(const MVDLayerSplit *s, const MVDLayerMap *map, const AVFrame *frame, int64_t number)
{
    if (map->columns != AV_CEIL_RSHIFT(frame->width,  MVD_BLOCK_LOG2) ||
        map->rows    != AV_CEIL_RSHIFT(frame->height, MVD_BLOCK_LOG2))
        return 1;
    return s->gop ? !(number % s->gop) : frame->pict_type == AV_PICTURE_TYPE_I;
}

/* Returns 1 if the map is new. */
static int update_map(MVDLayerSplit *s, const MVDInstant *in, const MVDWorkers *w, int view)
{
    const AVFrame *frame = in->view[view].frame;
    Survey survey = {
        &in->view[view],
        { .linesize = frame->width, .width = frame->width, .height = frame->height, .bits = 8, .is_depth = 1 },
    };
    int ret;

    if (!is_map_due(s, &s->maps[view], frame, in->number))
        return 0;
    if (!(survey.depth.data = av_malloc_array(frame->width, frame->height)))
        return AVERROR(ENOMEM);
    ret = ff_mvd_run(w, in, build_survey, &survey);
    if (ret >= 0)
        ret = ff_mvd_layer_map_make(&s->maps[view], &s->rule, survey.depth);
    av_free(survey.depth.data);
    return ret < 0 ? ret : 1;
}

static int add_metadata(AVFrame *frame, const MVDLayerSplit *s, const MVDLayerMap *map)
{
    char thresholds[8 * AV_MVD_MAX_LAYERS] = "", shares[8 * AV_MVD_MAX_LAYERS] = "";
    int ret;

    for (int i = 0; i < s->rule.nb_layers; i++) {
        av_strlcatf(thresholds, sizeof(thresholds), "%s%d", i ? " " : "", map->threshold[i]);
        av_strlcatf(shares, sizeof(shares), "%s%.3f", i ? " " : "",
                    map->nb_blocks[i] / (double)(map->columns * map->rows));
    }
    ret = av_dict_set(&frame->metadata, "lavfi.depthlayer.thresholds", thresholds, 0);
    return ret < 0 ? ret : av_dict_set(&frame->metadata, "lavfi.depthlayer.shares", shares, 0);
}

/* Tell the encoder that the padding is not worth bits. Where regions overlap, the first counts. */
static int add_regions(AVFrame *frame, const AVMVDInfo *layer, int offset)
{
    const int range = 51 + 6 * (ff_mvd_view_plane(frame, 0).bits - 8);
    AVRegionOfInterest *region;
    AVFrameSideData *sd;
    int count = 1;

    av_frame_remove_side_data(frame, AV_FRAME_DATA_REGIONS_OF_INTEREST);
    if (!offset)
        return 0;
    for (MVDBlockRun run = { 0 }; ff_mvd_next_run(&run, layer);)
        count++;
    if (!(sd = av_frame_new_side_data(frame, AV_FRAME_DATA_REGIONS_OF_INTEREST, count * sizeof(*region))))
        return AVERROR(ENOMEM);

    region = (AVRegionOfInterest *)sd->data;
    for (MVDBlockRun run = { 0 }; ff_mvd_next_run(&run, layer);)
        *region++ = (AVRegionOfInterest) {
            sizeof(*region), run.y, run.y + run.height, run.x, run.x + run.width, { 0, 1 }
        };
    *region = (AVRegionOfInterest) { sizeof(*region), 0, frame->height, 0, frame->width, { offset, range } };
    return 0;
}

typedef struct Work {
    const AVFrame *in;
    AVFrame *out;
    const AVMVDInfo *layer;
    int pad;
} Work;

static void build_layer(MVDRowGraph *graph, const MVDInstant *in, void *arg, int job)
{
    const Work *work = arg;

    for (int p = 0; p < av_pix_fmt_count_planes(work->out->format); p++) {
        const MVDGrid grid = ff_mvd_plane_grid(work->out, p);
        MVDRows *view = ff_mvd_load(graph, ff_mvd_view_plane(work->in, p)), *layer;

        if (work->pad) {
            layer = ff_mvd_extend(ff_mvd_scale_by(view, INT16_MAX, -MID_GREY), work->layer, grid, 0);
            layer = ff_mvd_scale_by(layer, INT16_MAX, MID_GREY);
        } else {
            layer = ff_mvd_select(view, ff_mvd_constant(graph, view->width, view->height, MID_GREY),
                                  ff_mvd_absent_plane(view, work->layer, grid));
        }
        ff_mvd_store(layer, ff_mvd_view_plane(work->out, p));
    }
}

static int make_layer(const MVDLayerSplit *s, const MVDInstant *in, const MVDWorkers *w, int view, int layer)
{
    const MVDPicture *picture = &in->view[view];
    const MVDLayerMap *map = &s->maps[view];
    AVFrame *out = picture->layers[layer - 1];
    Work work = { picture->frame, out, ff_mvd_tag_layer(out, &in->rig, picture, s->rule.nb_layers, layer),
                  s->pad };
    int ret;

    if (!work.layer)
        return AVERROR(ENOMEM);
    for (int i = 0; i < map->columns * map->rows; i++)
        av_mvd_layer_map(work.layer)[i] = map->layer[i] == layer;
    ret = add_metadata(out, s, map);
    if (ret >= 0)
        ret = add_regions(out, work.layer, s->pad_offset);
    return ret < 0 ? ret : ff_mvd_run(w, in, build_layer, &work);
}

int ff_mvd_split_layers(MVDLayerSplit *s, MVDInstant *instant, MVDWorkers *w, int view)
{
    MVDPicture *picture = &instant->view[view];
    const int renewed = update_map(s, instant, w, view);
    int ret = renewed;

    for (int i = 0; i < s->rule.nb_layers && ret >= 0; i++) {
        picture->layers[i] = ff_mvd_get_frame(w, picture->frame, picture->coded_width, picture->coded_height);
        if (!picture->layers[i])
            return AVERROR(ENOMEM);
        picture->layers[i]->pict_type = renewed ? AV_PICTURE_TYPE_I : AV_PICTURE_TYPE_NONE;
        ret = make_layer(s, instant, w, view, i + 1);
    }
    return ret;
}

static void draw_map(AVFrame *out, const MVDLayerMap *map, int nb_layers)
{
    for (int y = 0; y < out->height; y++) {
        const uint8_t *layer = map->layer + (y >> MVD_BLOCK_LOG2) * map->columns;

        for (int x = 0; x < out->width; x += 1 << MVD_BLOCK_LOG2)
            memset(out->data[0] + y * out->linesize[0] + x, 255 * (nb_layers + 1 - *layer++) / nb_layers,
                   FFMIN(1 << MVD_BLOCK_LOG2, out->width - x));
    }
}

int ff_mvd_draw_layers(MVDLayerSplit *s, const MVDInstant *in, MVDWorkers *w, int view, AVFrame *out)
{
    const int ret = update_map(s, in, w, view);

    if (ret < 0)
        return ret;
    draw_map(out, &s->maps[view], s->rule.nb_layers);
    return add_metadata(out, s, &s->maps[view]);
}

av_cold void ff_mvd_layer_split_uninit(MVDLayerSplit *s)
{
    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
        av_freep(&s->maps[v].layer);
}
