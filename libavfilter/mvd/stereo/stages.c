/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <limits.h>
#include <string.h>

#include "libavfilter/mvd/engine/ops.h"

#include "stages.h"

/* A jump in disparity costs less where the picture has an edge. */
#define MAX_JUMP_PENALTY  60
#define MIN_JUMP_PENALTY  30
#define PENALTY_PER_LEVEL 8
#define OUTLINE_LEVELS    20 ///< from such an edge on, it costs less again
#define OUTLINE_RELIEF    20

/* Limits of ff_mvd_texture(). */
#define NO_TEXTURE    (MVD_LEVEL / 4) ///< below it, no match is believed
#define SCANT_TEXTURE (MVD_LEVEL / 2) ///< only a far one is
#define WEAK_TEXTURE  (MVD_LEVEL * 2) ///< a guess is made blindly
#define FAINT_TEXTURE (MVD_LEVEL * 5) ///< an island is not believed

#define DARK_LEVELS 80 ///< below this, the same texture counts for more, since a shadow has less contrast and less noise
#define BLACK_GAIN  4

#define ISLAND_RADIUS 10
#define SPECK_RADIUS  3
#define OUTLINE_STEP  (6 * MVD_CANDIDATE_ONE)

#define TO_LEVELS (32768 / MVD_LEVEL)

static void fill_keep(MVDRows *sink, int16_t *unused, int y)
{
    const MVDKept *kept = sink->priv;

    memcpy(kept->data + y * kept->width, ff_mvd_row(sink->input[0].rows, y), kept->width * sizeof(int16_t));
}

void ff_mvd_keep(MVDRows *rows, const MVDKept *kept)
{
    MVDRows *sink = ff_mvd_sink(rows->graph, kept->width, kept->height, fill_keep, sizeof(*kept));

    *(MVDKept *)sink->priv = *kept;
    ff_mvd_connect(sink, rows, 1, 1, 0, 0);
}

static void fill_recall(MVDRows *rows, int16_t *dst, int y)
{
    const MVDKept *kept = rows->priv;

    if (rows->data != kept->data)
        memcpy(dst, kept->data + y * kept->width, kept->width * sizeof(*dst));
}

MVDRows *ff_mvd_recall(MVDRowGraph *graph, const MVDKept *kept)
{
    MVDRows *rows = ff_mvd_stage(graph, kept->width, kept->height, fill_recall, sizeof(*kept));

    *(MVDKept *)rows->priv = *kept;
    rows->plane            = kept->data;
    return rows;
}

typedef struct Stage {
    const MVDStereoDSPContext *dsp;
    MVDRows *in[3];
    enum MVDWindowID window;
    MVDWindowParams param;
    int first, direction; ///< for MVDStereoDSPContext.check
} Stage;

static MVDRows *add_stage(MVDFill fill, const Stage *stage, int reach)
{
    const MVDRows *first = stage->in[0];
    MVDRows *rows = ff_mvd_stage(first->graph, first->width, first->height, fill, sizeof(*stage));

    *(Stage *)rows->priv = *stage;
    for (int i = 0; i < FF_ARRAY_ELEMS(stage->in) && stage->in[i]; i++)
        ff_mvd_connect(rows, stage->in[i], 1, 1, reach, reach);
    return rows;
}

static void fill_window(MVDRows *rows, int16_t *dst, int y)
{
    const Stage *s = rows->priv;
    const int16_t *src[9];

    for (int i = 0; i < 9 && s->in[i / 3]; i++)
        src[i] = ff_mvd_row(s->in[i / 3], y + (i % 3 - 1) * s->param.step);
    s->dsp->window[s->window](dst, src, &s->param, rows->width);
}

static MVDRows *window(const Stage *stage)
{
    return add_stage(fill_window, stage, stage->param.step);
}

static void fill_pack(MVDRows *rows, int16_t *dst, int y)
{
    const Stage *s = rows->priv;

    s->dsp->pack(dst, ff_mvd_row(s->in[0], y), ff_mvd_row(s->in[1], y), rows->width);
}

MVDRows *ff_mvd_pack(const MVDStereoDSPContext *dsp, MVDRows *low, MVDRows *high)
{
    return add_stage(fill_pack, &(Stage) { dsp, { low, high } }, 0);
}

static MVDRows *jump_penalty(MVDRows *luma, int vertical)
{
    MVDRows *edge = ff_mvd_along(MVD_ABSDIFF, NULL, 0, luma, vertical, -1, 1, 2);

    return ff_mvd_add(ff_mvd_ramp(edge, -PENALTY_PER_LEVEL * TO_LEVELS, MAX_JUMP_PENALTY, MIN_JUMP_PENALTY, MAX_JUMP_PENALTY),
                      ff_mvd_ramp(edge, -TO_LEVELS / 2, OUTLINE_LEVELS / 2, -OUTLINE_RELIEF, 0));
}

/* The coarse census finds faint shading, where the fine one sees only noise. */
void ff_mvd_pixel_planes(MVDRows **planes, const MVDStereoDSPContext *dsp, MVDRows *luma, MVDRows *colour)
{
    planes[MVD_PLANE_FINE_CENSUS]   = window(&(Stage) { dsp, { luma },                 MVD_WINDOW_CENSUS, { 1 } });
    planes[MVD_PLANE_COARSE_CENSUS] = window(&(Stage) { dsp, { ff_mvd_blur(luma, 1) }, MVD_WINDOW_CENSUS, { 1 } });
    planes[MVD_PLANE_COLOUR]        = colour;
    planes[MVD_PLANE_GRADIENT]      = ff_mvd_ramp(ff_mvd_along(MVD_SUB, NULL, 0, luma, 0, -1, 2, 2),
                                                  TO_LEVELS, 128, 64, 191);
    planes[MVD_PLANE_PENALTY]       = ff_mvd_pack(dsp, jump_penalty(luma, 0), jump_penalty(luma, 1));
}

static void fill_check(MVDRows *rows, int16_t *dst, int y)
{
    const Stage *s = rows->priv;

    s->dsp->check(dst, ff_mvd_row(s->in[0], y), ff_mvd_row(s->in[1], y), rows->width, s->first, s->direction);
}

MVDRows *ff_mvd_texture(MVDRows *luma)
{
    MVDRows *change = ff_mvd_along(MVD_ABSDIFF, NULL, 0, luma, 0, -1, 2, 2);
    MVDRows *gain   = ff_mvd_ramp(luma, -32768 * (BLACK_GAIN - 1) / DARK_LEVELS, BLACK_GAIN * MVD_LEVEL,
                                  MVD_LEVEL, BLACK_GAIN * MVD_LEVEL);

    return ff_mvd_product(ff_mvd_blur(ff_mvd_blur(change, 1), 2), gain);
}

/* b where the texture is below a limit, else a. */
static MVDRows *where_flat(MVDRows *a, MVDRows *b, MVDRows *texture, int limit)
{
    return ff_mvd_select(a, b, ff_mvd_scale_by(texture, INT16_MAX, -limit));
}

/* Negative for a match that is more than a height in front of those at some distance around it. */
static MVDRows *is_island(MVDRows *matches, int r, int height)
{
    MVDRows *around = ff_mvd_apply_taps(MVD_MAX3, NULL, 0,
                                        (MVDTap[]) { { matches, -r }, { matches, r }, { matches, 0, -r } }, 3);

    around = ff_mvd_apply_taps(MVD_MAX3, NULL, 0, (MVDTap[]) { { around }, { around }, { matches, 0, r } }, 3);
    return ff_mvd_sub(ff_mvd_ramp(around, INT16_MAX, height, height, INT16_MAX), matches);
}

/* A speck that floats in front of all that is solid around it would spread into the gap that it lies in. */
static MVDRows *without_specks(const MVDStereoDSPContext *dsp, MVDRows *matches)
{
    MVDRows *solid   = window(&(Stage) { dsp, { matches }, MVD_WINDOW_SUPPORT, { 2, 2 * MVD_CANDIDATE_ONE, 5 } });
    MVDRows *nearest = ff_mvd_greatest(ff_mvd_greatest(solid, SPECK_RADIUS), 3 * SPECK_RADIUS);
    MVDRows *behind  = ff_mvd_sub(ff_mvd_scale_by(nearest, INT16_MAX, 2 * MVD_CANDIDATE_ONE), matches);

    return ff_mvd_select(matches, ff_mvd_select(solid, matches, nearest), behind);
}

/* A chance match in the sky is rendered as a blob if it is near, and does little harm if it is far. */
MVDRows *ff_mvd_verify_matches(const MVDStereoDSPContext *dsp, MVDRows *own, MVDRows *other, MVDRows *texture,
                               MVDSearch search, int direction)
{
    const Stage check = { dsp, { own, other }, .first = search.first, .direction = direction };
    const int height  = search.count * MVD_CANDIDATE_ONE / 3;
    MVDRows *none = ff_mvd_constant(own->graph, own->width, own->height, MVD_UNMATCHED);
    MVDRows *rows = add_stage(fill_check, &check, 0), *mainland;

    rows = window(&(Stage) { dsp, { rows }, MVD_WINDOW_SUPPORT, { 1, MVD_CANDIDATE_ONE * 7 / 4, 3 } });
    rows = without_specks(dsp, rows);
    rows = where_flat(rows, ff_mvd_select(rows, none, ff_mvd_scale_by(rows, -INT16_MAX, height)), texture, SCANT_TEXTURE);
    rows = where_flat(rows, none, texture, NO_TEXTURE);

    /* Two islands can hold each other up at one distance, but not at both. */
    mainland = ff_mvd_select(rows,     none, is_island(rows, ISLAND_RADIUS,     height));
    mainland = ff_mvd_select(mainland, none, is_island(rows, ISLAND_RADIUS * 2, height));
    return where_flat(rows, mainland, texture, FAINT_TEXTURE);
}

MVDRows *ff_mvd_guided_median(const MVDStereoDSPContext *dsp, MVDRows *matches, MVDRows *luma, MVDRows *colour,
                              MVDWindowParams param)
{
    return window(&(Stage) { dsp, { matches, luma, colour }, MVD_WINDOW_MEDIAN, param });
}

/* A pixel on an outline has the colours of both sides and is guessed to be near, but the renderer adds those itself. */
static MVDRows *trim_outlines(MVDRows *matches, MVDRows *verified)
{
    MVDRows *farthest = ff_mvd_negate(ff_mvd_along(MVD_MAX3, NULL, 0, ff_mvd_negate(matches), 0, -1, 1, 3));
    MVDRows *is_edge  = ff_mvd_scale_by(ff_mvd_sub(farthest, matches), INT16_MAX, OUTLINE_STEP);

    return ff_mvd_select(matches, ff_mvd_select(matches, farthest, is_edge), verified);
}

MVDRows *ff_mvd_refine_matches(const MVDStereoDSPContext *dsp, MVDRows *matches, MVDRows *luma, MVDRows *colour,
                               MVDRows *texture, MVDRows *verified, int level)
{
    /* A wide median would wipe out thin objects, so it changes only what is least certain. */
    static const MVDWindowParams medians[] = { { 16, MVD_GUESSED_BLINDLY }, { 4, MVD_GUESSED }, { 2, MVD_GUESSED } };
    MVDRows *blind = ff_mvd_sub(matches, ff_mvd_constant(luma->graph, luma->width, luma->height,
                                                         MVD_GUESSED - MVD_GUESSED_BLINDLY));
    MVDRows *rows  = ff_mvd_select(matches, where_flat(matches, blind, texture, WEAK_TEXTURE), verified);

    for (int i = 0; i < FF_ARRAY_ELEMS(medians); i++)
        rows = ff_mvd_guided_median(dsp, rows, luma, colour, medians[i]);
    /* Texture frays the outlines, which is costly to code. */
    rows = ff_mvd_median(ff_mvd_median(rows, 3), 3);
    return level ? rows : trim_outlines(rows, verified);
}

MVDRows *ff_mvd_confidence(MVDRows *texture, MVDRows *verified)
{
    MVDRows *levels[3];

    for (int i = 0; i < 3; i++)
        levels[i] = ff_mvd_constant(texture->graph, texture->width, texture->height, MVD_DEPTH_MAX * i / 2);
    return ff_mvd_select(levels[2], where_flat(levels[1], levels[0], texture, WEAK_TEXTURE), verified);
}
