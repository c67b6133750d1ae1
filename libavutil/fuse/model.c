/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "model.h"
#include "terms.h"

#define NB_LEADING 6 ///< neighbours whose detail and mean get weights

/* Larger pictures lose less by a wide spacing, and have less time for each sample. */
static const struct {
    int area, spacing, nb_neighbours;
    double neighbour_share;
} efforts[] = {
    { 1024 * 576, AV_MVD_SPACING_FINE,   13, 3e-4 },
    { 1280 * 960, AV_MVD_SPACING_SPARSE, 5,  1e-3 },
    { INT_MAX,    AV_MVD_SPACING_SPARSE, 4,  3e-3 },
};

/* In the order of their worth. Later pictures bring more than earlier ones, from which this one was predicted. */
static const struct {
    int8_t other_view, frames, for_chroma;
} candidates[] = {
    { 1,  0, 1 }, { 0,  1 }, { 0, -1 }, { 0, 4, 1 }, { 1, 1 }, { 1, -1 }, { 0, 8 }, { 0, -4, 1 }, { 0, -8 },
    { 1,  4 },    { 1, -4 }, { 0,  2 }, { 0, -2 },   { 1, 8 }, { 1, -8 },
};

/* Returns those that chroma uses. */
static unsigned list_neighbours(AVMVDFusion *f, int nb_views, int view, int limit)
{
    const int other = view ? view - 1 : 1;
    unsigned for_chroma = 0;

    for (int i = 0; i < FF_ARRAY_ELEMS(candidates) && f->nb_neighbours < limit; i++) {
        if (candidates[i].other_view && nb_views < 2)
            continue;
        for_chroma |= candidates[i].for_chroma << f->nb_neighbours;
        f->neighbours[f->nb_neighbours++] = (AVMVDNeighbour) { candidates[i].other_view ? other : view,
                                                               candidates[i].frames };
        if (!i && view == 1 && nb_views == 3 && f->nb_neighbours < limit)
            f->neighbours[f->nb_neighbours++] = (AVMVDNeighbour) { 2, 0 };
    }
    return for_chroma;
}

/* Chroma gains enough with one row for all shapes and one for all sharpnesses. */
static void list_unknowns(MVDFuseUnknowns *u, unsigned neighbours, int chroma)
{
    u->neighbours = neighbours;
    for (int row = 0; row < AV_MVD_FUSION_OWN_ROWS; row++)
        u->row[row] = chroma && row % MVD_NB_SHAPES ? u->nb_rows - 1 : u->nb_rows++;

    for (int i = 0; i < AV_MVD_FUSION_MAX_NEIGHBOURS; i++) {
        int16_t *rows = u->row + AV_MVD_FUSION_ROWS(i);

        for (int row = 0; row < AV_MVD_FUSION_NEIGHBOUR_ROWS; row++) {
            if (!(neighbours >> i & 1) || (row >= MVD_ROW_DETAIL && i >= NB_LEADING))
                rows[row] = -1;
            else
                rows[row] = chroma && row < MVD_ROW_DETAIL && row % MVD_NB_SHARPNESSES ? u->nb_rows - 1 : u->nb_rows++;
        }
    }
}

static int effort_for(const AVMVDInfo *rig)
{
    int effort = 0;

    while (rig->width * rig->height > efforts[effort].area)
        effort++;
    return effort;
}

int ff_mvd_fuse_usual_neighbours(const AVMVDInfo *rig)
{
    return efforts[effort_for(rig)].nb_neighbours;
}

void ff_mvd_fuse_model_init(MVDFuseModel *model, const AVMVDInfo *rig, int view, int spacing, int nb_neighbours)
{
    const int effort = effort_for(rig);
    unsigned for_chroma;

    *model = (MVDFuseModel) {
        .fusion.spacing  = spacing ? spacing : efforts[effort].spacing,
        .neighbour_share = efforts[effort].neighbour_share,
    };
    for_chroma = list_neighbours(&model->fusion, rig->nb_views, view, nb_neighbours);
    list_unknowns(&model->unknowns[0], (1 << model->fusion.nb_neighbours) - 1, 0);
    list_unknowns(&model->unknowns[1], for_chroma, 1);
}
